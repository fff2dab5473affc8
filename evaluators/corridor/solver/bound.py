"""Lower bounds on the cost. Each is a relaxation of the problem in continuous time, so no valid plan is cheaper."""

import math

import numpy as np
from numpy.typing import ArrayLike

from evaluators.arrays import Floats, Ints
from evaluators.corridor.solver.arrays import CLEAR_H, Road, Schedule, Trucks, groups_by_departure, price_periods
from evaluators.corridor.solver.breaks import break_windows
from evaluators.corridor.solver.flows import add_busy_times, add_flows
from evaluators.corridor.solver.formulation import Formulation, add_break_times, add_extra_time, formulate, highest_kwh
from evaluators.corridor.solver.taper import on_chord, tangents
from evaluators.highs import SolverError

_MOST_MEETINGS = 6000
_MOST_SHARES = 6000
_FEWEST_SLOTS = 12
_MOST_FLOWS, _MOST_BUSY_TIMES = 36, 14  # Kinds of truck times legs.


def distinct_trucks(trucks: Trucks) -> tuple[Trucks, Ints, Ints]:
    """One truck of each kind, each truck's kind, and the kinds' sizes.

    A linear program that treats like trucks alike has an optimum in which they do the same.
    """
    figures = np.hstack([field.reshape(len(trucks.start), -1) for field in trucks if field.size])
    _, first, kind, counts = np.unique(figures, axis=0, return_index=True, return_inverse=True, return_counts=True)
    return trucks.take(first), kind.ravel(), counts


def ideal_bound(trucks: Trucks, road: Road) -> tuple[float, Schedule]:
    """The cost if every truck always finds a platoon, a plug and the lowest price, and the schedule it hopes for."""
    kinds, kind, counts = distinct_trucks(trucks)
    model = _relaxation(kinds, road, counts)
    solution = model.program.solve()
    assert solution.values is not None  # Stretches, rests and breaks were checked before.
    depart, begin, hours = (solution.values[columns][kind] for columns in (model.depart, model.arrive, model.plugged))
    kwh = solution.values[model.hours][kind] * trucks.power_kw
    return solution.bound, Schedule(depart, begin[:, :-1], hours, kwh, groups_by_departure(trucks, road, depart))


def coupled_bound(trucks: Trucks, road: Road, horizon: float, seconds: float, *, flows: bool = False) -> float:
    """A bound that also sees the wait for a platoon, the plugs and the time of day.

    Any ``horizon`` is valid; a plan's end is best. ``flows`` makes it tighter and slower, for few kinds of truck.
    """
    kinds, _, counts = distinct_trucks(trucks)
    model = _relaxation(kinds, road, counts)
    add_meetings(model, kinds, road, counts)
    if (road.plugs[1:] < len(trucks.start)).any() or len(road.edges_h) > 2:
        _add_slots(model, kinds, road, counts, horizon, flows)
    try:
        return model.program.solve(seconds=seconds, options={"solver": "ipm"}).bound
    except SolverError:  # Numerical trouble proves nothing, and the simpler bound still stands.
        return -math.inf


def flows_can_help(trucks: Trucks, road: Road) -> bool:
    """Whether plugs are scarce, and the kinds of truck few enough to follow each through the stations."""
    kinds, _, _ = distinct_trucks(trucks)
    return kinds.use_kwh.size <= _MOST_FLOWS and bool((road.plugs[1:] < len(trucks.start)).any())


def _relaxation(kinds: Trucks, road: Road, counts: Ints) -> Formulation:
    model = formulate(kinds, road, counts)
    add_accident(model, kinds, road)
    add_least_taper(model, kinds, road)
    if road.break_after_h < math.inf:
        add_breaks(model, kinds, road, whole=False)
    return model


def add_breaks(model: Formulation, trucks: Trucks, road: Road, *, whole: bool) -> Ints:
    """Adds a column for a break at each place, and that enough are taken on a clear road. Returns those columns."""
    breaks = model.program.columns(model.depart.shape, upper=trucks.drives, integer=whole)
    add_break_times(model, trucks, breaks)
    for truck in range(len(breaks)):
        for window in break_windows(trucks, road, truck):
            model.program.row(breaks[truck, window], lower=1)
    return breaks


def add_least_taper(model: Formulation, trucks: Trucks, road: Road) -> None:
    """Adds no more extra time than a charging curve takes, whatever a truck has on arrival."""
    if trucks.tapers:
        least_use_kwh = trucks.use_kwh * (1 - road.saving)
        on_arrival = highest_kwh(trucks, road.saving * trucks.use_kwh) - least_use_kwh
        most_kwh = np.maximum(np.column_stack([trucks.start_kwh, on_arrival[:, :-1]]), 1e-6)
        # The chord from an empty battery to the most that it can hold on arrival.
        chord = np.zeros(most_kwh.shape), on_chord(trucks.taper, most_kwh) / most_kwh
        add_extra_time(model, trucks, tangents(trucks.taper), chord, trucks.drives & (trucks.power_kw > 0))


def earliest_lags(trucks: Trucks, road: Road) -> tuple[Floats, Floats]:
    """The least lags with which each truck can reach each place, and leave it."""
    count, legs = trucks.use_kwh.shape
    arrive, depart = np.tile(trucks.ready[:, None], legs + 1), np.tile(trucks.ready[:, None], legs)
    for truck in range(count):
        # The battery holds options on energy, by the power that would deliver it. The fastest is used first.
        options, floor_kwh = {math.inf: trucks.start_kwh[truck]}, 0.0
        charged, rested = trucks.ready[truck], trucks.ready[truck]
        for leg in range(trucks.start[truck], legs):
            if power_kw := trucks.power_kw[truck, leg]:
                options = {faster_kw: kwh for faster_kw, kwh in options.items() if faster_kw > power_kw}
                options[power_kw] = max(trucks.max_kwh[truck] - floor_kwh - sum(options.values()), 0)
            needed_kwh = trucks.use_kwh[truck, leg] * (1 - road.saving) + trucks.floor_kwh[truck, leg] - floor_kwh
            floor_kwh = trucks.floor_kwh[truck, leg]
            for option_kw, offered_kwh in options.items():
                kwh = min(offered_kwh, needed_kwh)
                charged += kwh / option_kw
                needed_kwh -= kwh
                options[option_kw] -= kwh
            section = road.section[leg]
            if section >= 0 and section != road.section[leg - 1]:
                rested = arrive[truck, leg]
            closes = section >= 0 and section not in road.section[leg + 1 :]
            lag = max(arrive[truck, leg], charged, rested + trucks.rests_h[truck, section] if closes else -math.inf)
            depart[truck, leg] = arrive[truck, leg + 1] = lag
            if leg == road.jam_leg and lag < road.jam_until - CLEAR_H:
                arrive[truck, leg + 1] = min(lag + road.jam_h, road.jam_until - CLEAR_H)
    return arrive, depart


def add_accident(model: Formulation, trucks: Trucks, road: Road) -> None:
    """Adds the convex hull of a truck's two choices: be slowed, or wait for the road to clear."""
    if road.jam_leg >= 0:
        wait_h = road.jam_until - CLEAR_H / 10 - earliest_lags(trucks, road)[1][:, road.jam_leg]
        for truck in np.flatnonzero((trucks.start <= road.jam_leg) & (wait_h > CLEAR_H)):
            slope = road.jam_h / wait_h[truck]
            columns = [model.jam[truck], model.depart[truck, road.jam_leg]]
            model.program.row(columns, [1, slope], lower=slope * (road.jam_until - CLEAR_H / 10))


def add_meetings(model: Formulation, trucks: Trucks, road: Road, counts: Ints) -> None:
    """Adds that a platoon leaves no sooner than its last member can. That one is its leader, and needs a follower.

    This bites near the ends of the route, where a truck cannot spend its wait charging, so those legs come first.
    """
    program, earliest, legs = model.program, earliest_lags(trucks, road)[1], len(road.leg_h)
    budget = _MOST_MEETINGS if road.saving else 0
    for leg in sorted(range(legs), key=lambda leg: min(leg, legs - 1 - leg)):
        order = np.flatnonzero(trucks.start <= leg)
        order = order[np.argsort(earliest[order, leg], kind="stable")]
        follower, leader = np.triu_indices(len(order), 1)
        if len(order) < 2 or (budget := budget - len(leader)) < 0:
            continue
        lags, sizes = earliest[order, leg], counts[order]
        leads, follows = program.columns(len(order), upper=1), program.columns(len(leader), upper=1)
        rows = program.rows(len(order), 0, 0)
        program.add(rows, model.saved[order, leg], -1)
        program.add(rows, leads)
        program.add(rows[follower], follows)
        rows = program.rows(len(order), lags)
        program.add(rows, model.depart[order, leg])
        program.add(rows[follower], follows, lags[follower] - lags[leader])
        rows = program.rows(len(leader), upper=0)
        program.add(rows, follows)
        program.add(rows, leads[leader], -sizes[leader])
        rows = program.rows(len(order), np.where(sizes > 1, -math.inf, 0))  # Like trucks can follow each other.
        program.add(rows, leads, -1)
        program.add(rows[leader], follows, sizes[follower])


def _add_slots(model: Formulation, trucks: Trucks, road: Road, counts: Ints, horizon: float, flows: bool) -> None:
    """Shares each charge out among slots of lag, the last of them endless, as if it could be interrupted.

    Within a slot, a station gives no more than its plugs can, and its energy is costed at the lowest price there.
    """
    program, (count, legs) = model.program, trucks.use_kwh.shape
    arrive, low = earliest_lags(trucks, road)[0][:, :-1], trucks.ready.min()
    horizon, slots = max(horizon, trucks.ready.max() + 0.1), min(_MOST_SHARES // (count * legs), 60)
    in_full = slots >= _FEWEST_SLOTS
    dues = np.unique(trucks.due[(trucks.due > low) & (trucks.due < horizon)])
    edges = np.linspace(
        low, horizon, (slots if in_full else min(max(_MOST_SHARES // (2 * count), _FEWEST_SLOTS), 60)) + 1
    )
    edges = np.unique(np.r_[edges, dues if len(dues) <= 2 else []])

    def open_h(lags: Floats) -> Floats:
        """The part of each slot after these lags."""
        spans = np.maximum(edges[1:] - np.maximum(edges[:-1], lags[..., None]), 0)
        return np.concatenate([spans, np.full((*lags.shape, 1), math.inf)], axis=-1)

    surcharge = np.zeros((legs, len(edges)))
    for place in np.flatnonzero(np.ptp(road.prices, axis=1)).tolist():
        changes, prices = price_periods(road, place, low, horizon)
        inside = (changes[:-1] < edges[1:, None]) & (changes[1:] > edges[:-1, None])
        surcharge[place, :-1] = np.where(inside, prices, prices.max()).min(axis=1) - prices.min()
    most_h = np.maximum(road.plugs, 1)[:, None] * open_h(arrive.min(axis=0))
    by_station = program.columns(most_h.shape, trucks.power_kw.min(axis=0)[:, None] * surcharge, upper=most_h)
    by_truck = program.columns((count, len(edges)))

    def equal_sums(shape: tuple[int, ...], *terms: tuple[Ints, int | None, ArrayLike]) -> None:
        rows = program.rows(shape, 0, 0)
        for columns, summed_axis, factor in terms:
            program.add(rows if summed_axis is None else np.expand_dims(rows, summed_axis), columns, factor)

    if in_full:
        shares = program.columns((count, legs, len(edges)), upper=open_h(arrive))
        equal_sums((count, legs), (shares, 2, 1), (model.hours, None, -1))
        equal_sums(by_truck.shape, (shares, 1, 1), (by_truck, None, -1))
        equal_sums(by_station.shape, (shares, 0, counts[:, None, None]), (by_station, None, -1))
        if flows:
            add_flows(model, trucks, road, shares, edges)
        if flows and count * legs <= _MOST_BUSY_TIMES:
            add_busy_times(model, trucks, road, counts, shares, edges)
    else:  # Too many trucks to follow each through each station: only the totals must agree.
        equal_sums((count,), (by_truck, 1, 1), (model.hours, 1, -1))
        equal_sums((legs,), (by_station, 1, 1), (model.hours, 0, -counts[:, None]))
        equal_sums((len(edges),), (by_station, 0, 1), (by_truck, 0, -counts[:, None]))
    _add_busy(model, trucks, road, by_truck, edges)


def _add_busy(model: Formulation, trucks: Trucks, road: Road, charge: Ints, edges: Floats) -> None:
    """Adds that a truck charges only in the share of each slot that passes before it leaves its last station."""
    program, count = model.program, len(charge)
    span_h = np.maximum(edges[1:] - np.maximum(edges[:-1], trucks.ready[:, None]), 0)
    busy = program.columns(span_h.shape, upper=1)
    rows = program.rows(span_h.shape, upper=0)
    program.add(rows, charge[:, :-1])
    program.add(rows, busy, -span_h)
    rows = program.rows((count, len(edges) - 2), 0)
    program.add(rows, busy[:, :-1])
    program.add(rows, busy[:, 1:], -1)
    # A truck is busy throughout a slot if it charges after it, or has not yet charged the least that it needs.
    total_kwh, stations_kw = trucks.use_kwh.sum(axis=1), trucks.power_kw[:, 1:]
    least_h = (total_kwh * (1 - road.saving) + trucks.floor_kwh[:, -1] - trucks.start_kwh) / stations_kw.max(axis=1)
    # A surplus can be taken off a plan's last charges, unless it undercuts the hub or makes a charge long enough.
    may_keep_surplus = road.prices[1:].min() < 0 or trucks.least_charge_h.any()
    final_kwh = trucks.max_kwh if may_keep_surplus else trucks.floor_kwh[:, -1]
    most_h = np.maximum(total_kwh + final_kwh - trucks.start_kwh, 0) / stations_kw.min(axis=1)
    so_far = program.columns(charge.shape)
    rows = program.rows(charge.shape, 0, 0)
    program.add(rows, so_far, -1)
    program.add(rows, charge)
    program.add(rows[:, 1:], so_far[:, :-1])
    rows = program.rows(span_h.shape, upper=0)
    program.add(rows, so_far[:, -1:])
    program.add(rows, so_far[:, :-1], -1)
    program.add(rows, busy, -most_h[:, None])
    rows = program.rows(span_h.shape, np.maximum(least_h, 0)[:, None])
    program.add(rows, so_far[:, :-1])
    program.add(rows, busy, np.maximum(least_h, 0)[:, None])
    rows = program.rows(count, trucks.ready)
    program.add(rows, model.depart[:, -1])
    program.add(rows[:, None], busy, -span_h)
    program.add(rows, charge[:, -1], -1)
    rows = program.rows(count, 0)
    program.add(rows, model.late)
    program.add(rows[:, None], busy, -span_h * (edges[:-1] >= trucks.due[:, None]))
    program.add(rows, charge[:, -1], -1.0 * (edges[-1] >= trucks.due))
