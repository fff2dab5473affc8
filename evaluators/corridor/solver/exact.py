"""The whole problem as a mixed-integer program, for small cases.

Platoons have no indices: a pair of trucks either leaves together or does not. Each big M is a truck's own window.
"""

import itertools
import math

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.corridor.problem import DAY_H
from evaluators.corridor.solver.arrays import CLEAR_H, Road, Schedule, Trucks, price_periods
from evaluators.corridor.solver.bound import (
    add_accident,
    add_breaks,
    add_least_taper,
    add_meetings,
    earliest_lags,
    ideal_bound,
)
from evaluators.corridor.solver.breaks import break_windows
from evaluators.corridor.solver.formulation import Formulation, formulate, highest_kwh
from evaluators.corridor.solver.taper import EXTRA_H
from evaluators.highs import Program


def binary_count(trucks: Trucks, road: Road) -> int:
    """Roughly the number of binary variables."""
    count, legs = trucks.use_kwh.shape
    limited = int((road.plugs[1:] < count).sum())
    pairs = count * (count - 1) // 2
    own_choices = 2 * (len(road.edges_h) - 2) + (road.break_after_h < math.inf) + int(trucks.least_charge_h.any())
    return int(pairs * (legs * (road.saving > 0) + 2 * limited) + count * legs * own_choices)


def can_solve_exactly(trucks: Trucks, road: Road) -> bool:
    """The program cannot bill a charge whose power falls while the price changes."""
    return not (trucks.tapers and len(road.edges_h) > 2)


def solve_exactly(
    trucks: Trucks, road: Road, known_cost: float, gap: float, nodes: int, seconds: float
) -> tuple[float, Schedule | None]:
    """Returns a lower bound, infinite if there is no plan, and the best schedule found.

    A plan of ``known_cost`` exists.
    """
    model, count = formulate(trucks, road), len(trucks.start)
    program, shape = model.program, model.depart.shape
    high = _latest_lags(trucks, road, known_cost)
    arrive, low = earliest_lags(trucks, road)
    program.add(program.rows(shape, low, high[:, None]), model.depart)
    add_accident(model, trucks, road)
    add_meetings(model, trucks, road, np.ones(count, dtype=np.int64))
    begin = program.columns(shape, lower=arrive[:, :-1], upper=high[:, None])
    rows = program.rows((2, *shape), 0)
    program.add(rows, np.stack([begin, model.depart]))
    program.add(rows, np.stack([model.arrive[:, :-1], begin]), -1)
    program.add(rows[1], model.plugged, -1)
    pairs = _add_platoons(model, trucks, road, low, high)
    _add_plugs(model, trucks, road, begin, arrive, high)
    _add_rates(model, trucks, road, begin, arrive, high)
    breaks = add_breaks(model, trucks, road, whole=True) if road.break_after_h < math.inf else None
    _add_slowdown(model, trucks, road, high, breaks)
    add_least_taper(model, trucks, road)
    _add_least_charge(model, trucks)
    _add_charge_limit(model, trucks, road)

    options = {"mip_max_nodes": nodes, "mip_feasibility_tolerance": 1e-8}
    if math.isfinite(known_cost):
        options["objective_bound"] = known_cost + 1e-6 * max(abs(known_cost), 1.0)
    solution = program.solve(seconds=seconds, gap=gap, options=options)
    bound = min(solution.bound, known_cost)
    if (values := solution.values) is None:
        return bound, None
    return bound, _read_schedule(model, trucks, road, values, begin, pairs)


def _read_schedule(
    model: Formulation, trucks: Trucks, road: Road, values: Floats, begin: Ints, pairs: dict[tuple[int, int, int], int]
) -> Schedule:
    """The solution's schedule. Its binaries say what was meant, where its times are only within tolerance."""
    count, legs = model.depart.shape
    depart, group = values[model.depart], np.tile(np.arange(count)[:, None], legs)
    for (one, other, leg), column in pairs.items():
        if values[column] > 0.5:
            group[group[:, leg] == group[other, leg], leg] = group[one, leg]
    for truck in np.flatnonzero((trucks.start <= road.jam_leg) & (road.jam_h > 0)):
        side = (
            (-math.inf, road.jam_until - CLEAR_H)
            if values[model.jam[truck]] > road.jam_h / 2
            else (road.jam_until, math.inf)
        )
        depart[truck, road.jam_leg] = np.clip(depart[truck, road.jam_leg], *side)
    hours = np.where(values[model.hours] > 1e-6, values[model.hours], 0.0)
    return Schedule(depart, values[begin], values[model.plugged] * (hours > 0), hours * trucks.power_kw, group)


def _add_slowdown(model: Formulation, trucks: Trucks, road: Road, high: Floats, breaks: Ints | None) -> None:
    """Adds that a truck is slowed exactly when it enters the accident's leg before the road clears."""
    program = model.program
    for truck in np.flatnonzero(trucks.start <= road.jam_leg):  # 2a to 2e, in both directions
        slowed, leaves = _binary(program), model.depart[truck, road.jam_leg]
        program.row([model.jam[truck], slowed], [1, -road.jam_h], 0, 0)
        program.row([leaves, slowed], [1, max(road.jam_until - trucks.ready[truck], 0)], lower=road.jam_until)
        span = max(high[truck] - road.jam_until + CLEAR_H, 0)
        program.row([leaves, slowed], [1, span], upper=road.jam_until - CLEAR_H + span)
        if breaks is not None:  # Crawling is driving, so it may call for further breaks.
            for window in break_windows(trucks, road, int(truck), slowed=True):
                program.row([*breaks[truck, window], slowed], [*[1] * len(window), -1], lower=0)


def _add_least_charge(model: Formulation, trucks: Trucks) -> None:
    """Adds that a truck either stays on the plug for the least length of a charge, or does not charge."""
    for truck, place in np.argwhere(trucks.drives & (trucks.power_kw > 0) & (trucks.least_charge_h > 0)):
        charges, most_h = _binary(model.program), trucks.max_kwh[truck] / trucks.power_kw[truck, place]
        model.program.row([model.hours[truck, place], charges], [1, -most_h], upper=0)
        model.program.row([model.plugged[truck, place], charges], [1, -trucks.least_charge_h[truck, place]], lower=0)


def _add_charge_limit(model: Formulation, trucks: Trucks, road: Road) -> None:
    """Adds that a truck which starts above its limit does not charge until it has fallen below it."""
    program = model.program
    excess = highest_kwh(trucks, road.saving * trucks.use_kwh) - trucks.max_kwh[:, None]
    for truck, place in np.argwhere((excess > 0) & (trucks.power_kw > 0)):
        above, max_kwh = _binary(program), trucks.max_kwh[truck]
        program.row([model.level[truck, place], above], [1, -excess[truck, place]], upper=max_kwh)
        program.row([model.hours[truck, place], above], [trucks.power_kw[truck, place], max_kwh], upper=max_kwh)


def _binary(program: Program) -> int:
    return int(program.columns(1, upper=1, integer=True)[0])


def _latest_lags(trucks: Trucks, road: Road, known_cost: float) -> Floats:
    """For each truck, a lag that some optimal plan does not exceed."""
    count, legs = trucks.use_kwh.shape
    # While no truck charges or rests, all can be moved earlier; by whole days, where prices vary.
    slowest_kw = trucks.power_kw[:, 1:].min(initial=math.inf)
    busy_h = (trucks.use_kwh.sum() + trucks.max_kwh.sum()) / slowest_kw + trucks.rests_h.sum() + count * road.jam_h
    busy_h += (trucks.break_h + trucks.least_charge_h + trucks.taper[:, :, EXTRA_H].max(axis=-1, initial=0.0)).sum()
    idle_h = DAY_H * count * legs * (len(road.edges_h) > 2)
    high = np.full(count, max(trucks.ready.max(), road.jam_until) + busy_h + idle_h)
    for truck in np.flatnonzero(trucks.delay_cost > 0) if math.isfinite(known_cost) else ():
        others = ideal_bound(trucks._replace(delay_cost=trucks.delay_cost * (np.arange(count) != truck)), road)[0]
        high[truck] = min(high[truck], trucks.due[truck] + (known_cost - others) / trucks.delay_cost[truck] + 1e-4)
    return high


def _add_platoons(
    model: Formulation, trucks: Trucks, road: Road, low: Floats, high: Floats
) -> dict[tuple[int, int, int], int]:
    """Adds a binary for each two trucks on each leg, which makes them leave together. Returns those columns."""
    program, pairs = model.program, {}
    company = program.rows(low.shape, 0, 0 if road.pairs_only else math.inf)
    program.add(company, model.saved, -1)
    for leg, drives in enumerate(trucks.drives.T if road.saving else ()):
        for one, other in itertools.combinations(np.flatnonzero(drives).tolist(), 2):
            together = pairs[one, other, leg] = _binary(program)
            for a, b in ((one, other), (other, one)):
                span = max((min(high[a], trucks.latest[a]) if leg == 0 else high[a]) - low[b, leg], 0)
                program.row([model.depart[a, leg], model.depart[b, leg], together], [1, -1, span], upper=span)  # 1r
                program.row([model.saved[a, leg], together], [1, -1], lower=0)
                program.add(company[a, leg], together)
    return pairs


def _add_plugs(model: Formulation, trucks: Trucks, road: Road, begin: Ints, low: Floats, high: Floats) -> None:
    """Adds that each charge takes one plug, and of two on the same plug one ends before the other begins."""
    program = model.program
    for place in range(1, len(road.plugs)):
        visitors, plugs = np.flatnonzero(trucks.start <= place), road.plugs[place]
        if plugs >= len(visitors):
            continue
        usable = np.arange(plugs) <= np.arange(len(visitors))[:, None]  # Plugs are alike, so number them by first use.
        takes = program.columns(usable.shape, upper=usable, integer=True)
        program.add(program.rows((len(visitors), 1), upper=1), takes)
        rows = program.rows(len(visitors), upper=0)
        program.add(rows, model.hours[visitors, place], trucks.power_kw[visitors, place])
        program.add(rows[:, None], takes, -trucks.max_kwh[visitors, None])
        for one, other in itertools.combinations(range(len(visitors)), 2):
            orders = [_binary(program), _binary(program)]
            for (a, b), before in zip((visitors[[one, other]], visitors[[other, one]]), orders, strict=True):
                span = max(high[a] - low[b, place], 0)
                columns = [begin[a, place], model.plugged[a, place], begin[b, place], before]
                program.row(columns, [1, 1, -1, span], upper=span)
            for plug in range(plugs):
                program.row([takes[one, plug], takes[other, plug], *orders], [1, 1, -1, -1], upper=1)


def _add_rates(model: Formulation, trucks: Trucks, road: Road, begin: Ints, low: Floats, high: Floats) -> None:
    """Adds prices by time of day.

    The bill is the difference of a piecewise linear function at a charge's two ends, whose pieces fill in order.
    """
    program = model.program
    for truck, place in np.argwhere(trucks.drives & (np.ptp(road.prices, axis=1) > 0)):
        first, last = low[truck, place], max(high[truck], low[truck, place] + 1e-6)
        edges, prices = price_periods(road, place, first, last)
        widths = np.diff(np.clip(edges, first, last))
        widths, cost = widths[widths > 0], trucks.power_kw[truck, place] * (prices - prices.min())[widths > 0]
        pieces = program.columns((2, len(widths)), np.stack([-cost, cost]), upper=widths)
        filled = program.columns((2, len(widths) - 1), upper=1, integer=True)
        rows = program.rows(2, -first, -first)
        program.add(rows[:, None], pieces)
        program.add(rows, begin[truck, place], -1)
        program.add(rows[1], model.hours[truck, place], -1)
        for part, sign in ((slice(None, -1), 1), (slice(1, None), -1)):
            rows = program.rows(filled.shape, 0)
            program.add(rows, pieces[:, part], sign)
            program.add(rows, filled, -sign * widths[part])
        program.add(program.rows(len(widths), 0), pieces, [[-1], [1]])
