"""The best times and amounts for a schedule's platoons and its order at each plug: a linear program."""

import math

import numpy as np

from evaluators.arrays import Ints
from evaluators.corridor.solver.arrays import CLEAR_H, TINY_H, Road, Schedule, Trucks, price_periods
from evaluators.corridor.solver.breaks import breaks_in
from evaluators.corridor.solver.formulation import Formulation, add_break_times, add_extra_time, formulate
from evaluators.corridor.solver.taper import chords, tangent_at
from evaluators.highs import SolverError

_EARLINESS = 1e-6  # Of equally cheap plans, take one with no idle waiting.
_RELUCTANCE = 1e-3
_OVERLAP_H = 1e-6


def retime(
    trucks: Trucks,
    road: Road,
    schedule: Schedule,
    seconds: float = math.inf,
    *,
    tidy: bool = False,
    same_charges: bool = False,
) -> Schedule | None:
    """The cheapest schedule with the same platoons and order at each plug. None if none fits, or time runs out.

    ``tidy`` moves energy from short charges to long ones where that is free, so that drivers stop less often.
    ``same_charges`` keeps the length and the energy of every charge.
    """
    uneven = 1 + np.arange(schedule.hours.shape[1]) * 0.618 % 0.5  # Or charges of equal length would all stay.
    reluctance = _RELUCTANCE * uneven / (schedule.hours + 0.05) if tidy else 0.0
    model = formulate(trucks, road, together=schedule.together(), earliness=_EARLINESS, reluctance=reluctance)
    program, shape = model.program, schedule.depart.shape
    begin, end = _add_charge_times(model, trucks, road, schedule)
    if same_charges:
        fixed = np.stack([schedule.hours, schedule.kwh / np.maximum(trucks.power_kw, 1e-9)])
        program.add(program.rows(fixed.shape, fixed, fixed), np.stack([model.plugged, model.hours]))
    else:
        _keep_charges(model, trucks, road, schedule)
    if road.break_after_h < math.inf:
        if (breaks := breaks_in(trucks, road, schedule)) is None:
            return None
        add_break_times(model, trucks, program.columns(shape, 0, breaks, breaks))

    def ordered(before: Ints, after: Ints, most: float = math.inf) -> Ints:
        rows = program.rows(before.shape, 0, most)
        program.add(rows, after)
        program.add(rows, before, -1)
        return rows

    ordered(model.arrive[:, :-1], begin)
    ordered(end, model.depart)
    program.add(ordered(begin, end, 0), model.plugged, -1)
    for place in range(shape[1]):
        _, leaders, group = np.unique(schedule.group[:, place], return_index=True, return_inverse=True)
        followers = np.flatnonzero(leaders[group] != np.arange(shape[0]))
        ordered(model.depart[leaders[group[followers]], place], model.depart[followers, place], 0)  # 1r
        if 0 < road.plugs[place] < shape[0]:
            if (queues := _queues(trucks, road, schedule, place)) is None:
                return None
            pairs, unplugged = queues
            ordered(end[pairs[:, 0], place], begin[pairs[:, 1], place])
            program.row(model.plugged[unplugged, place], upper=0)
    _keep_sides_of_accident(model, trucks, road, schedule)
    options = {"primal_feasibility_tolerance": 1e-9, "solver": "ipm" if schedule.depart.size > 1000 else "simplex"}
    try:
        values = program.solve(seconds=seconds, options=options).values
    except SolverError:  # After numerical trouble, the schedule stands as it is.
        return None
    if values is None:
        return None
    hours, kwh = np.maximum(values[model.plugged], 0), np.maximum(values[model.hours], 0) * trucks.power_kw
    return Schedule(values[model.depart], values[begin], hours, kwh, schedule.group)


def _keep_charges(model: Formulation, trucks: Trucks, road: Road, schedule: Schedule) -> None:
    """Adds the least length of a charge, and the time that a charging curve takes.

    Neither is linear unless it is known where a truck charges, so the schedule's places for that stay.
    """
    charges, program = schedule.kwh > 1e-7, model.program
    if trucks.least_charge_h.any():
        rows = program.rows(charges.shape, trucks.least_charge_h * charges, np.where(charges, math.inf, 0))
        program.add(rows, model.hours)
    if trucks.tapers:
        at_start = tangent_at(trucks.taper, schedule.arrival_kwh(trucks, road))
        add_extra_time(model, trucks, chords(trucks.taper), at_start, charges)
        program.row(model.plugged[~charges], upper=0)


def _add_charge_times(model: Formulation, trucks: Trucks, road: Road, schedule: Schedule) -> Ints:
    """Adds columns for the lags at which each charge begins and ends, and returns them."""
    program = model.program
    lags = np.stack([schedule.begin, schedule.begin + schedule.hours])
    cost, lower, upper = np.zeros(lags.shape), np.full(lags.shape, -math.inf), np.full(lags.shape, math.inf)
    for place in np.flatnonzero(np.ptp(road.prices, axis=1)).tolist():
        # Each end of a charge stays within its price period, where the bill is linear.
        edges, prices = price_periods(road, place, lags.min(), lags.max())
        first = np.searchsorted(edges, lags[0, :, place] + 1e-7) - 1
        periods = np.stack([first, np.maximum(first, np.searchsorted(edges, lags[1, :, place] - 1e-7) - 1)])
        cost[:, :, place] = np.array([[-1], [1]]) * trucks.power_kw[:, place] * (prices - prices.min())[periods]
        charges = schedule.hours[:, place] > TINY_H
        lower[:, :, place] = np.where(charges, edges[periods], -math.inf)
        upper[:, :, place] = np.where(charges, edges[periods + 1], math.inf)
        program.row(model.plugged[~charges, place], upper=0)
    cost[0] += _EARLINESS
    return program.columns(lags.shape, cost, lower, upper)


def _keep_sides_of_accident(model: Formulation, trucks: Trucks, road: Road, schedule: Schedule) -> None:
    """Adds that a truck which the accident slows stays slowed, and one that waits it out still does."""
    program = model.program
    for truck in np.flatnonzero(trucks.start <= road.jam_leg):
        leaves = model.depart[truck, road.jam_leg]
        if schedule.depart[truck, road.jam_leg] < road.jam_until - CLEAR_H / 10:
            program.row(leaves, upper=max(road.jam_until - CLEAR_H, schedule.depart[truck, road.jam_leg]))
            program.row(model.jam[truck], lower=road.jam_h)
        else:
            program.row(leaves, lower=road.jam_until)
            program.row(model.jam[truck], upper=0)


def _queues(trucks: Trucks, road: Road, schedule: Schedule, place: int) -> tuple[Ints, Ints] | None:
    """The pairs of trucks that follow each other on a plug, and the trucks that get none.

    A truck that does not charge gets a turn of no length if a plug is free, which the program may lengthen.
    """
    begin, hours = schedule.begin[:, place], schedule.hours[:, place]
    free, last = [-math.inf] * road.plugs[place], [-1] * road.plugs[place]
    pairs, unplugged = [], []
    for truck in np.lexsort((hours, begin)).tolist():
        plug = free.index(min(free))
        if trucks.start[truck] <= place and free[plug] <= begin[truck] + _OVERLAP_H:
            if last[plug] >= 0:
                pairs.append((last[plug], truck))
            free[plug], last[plug] = begin[truck] + hours[truck], truck
        elif hours[truck] > _OVERLAP_H:
            return None
        else:
            unplugged.append(truck)
    return np.array(pairs, dtype=np.int64).reshape(-1, 2), np.array(unplugged, dtype=np.int64)
