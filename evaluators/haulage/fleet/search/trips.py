"""Moves whole trips between days. Full trucks leave no room to do that one stop at a time."""

import math

from evaluators.arrays import Records
from evaluators.haulage.fleet.search.lots import draw
from evaluators.haulage.fleet.search.plan import (
    TRIAL,
    Desk,
    Plan,
    adopt,
    gain_of_change,
    note_carried,
    note_holder,
    put,
    touch,
)
from evaluators.haulage.fleet.search.problem import CALL, Problem
from evaluators.haulage.fleet.search.ruin import close_up, take_out, tidy
from evaluators.haulage.fleet.search.walk import walk
from evaluators.jit import piece


@piece
def _trips_in(stops: Records, size: int) -> int:
    """A trip is a run of errands with no call between them."""
    trips = 0
    for at in range(size):
        trips += stops[at].flow != CALL and (at == 0 or stops[at - 1].flow == CALL)
    return trips


@piece
def _trip(stops: Records, size: int, number: int) -> tuple[int, int]:
    """Where it starts, and where the rest of the day does."""
    start = end = 0
    for _ in range(number + 1):
        start = end
        while stops[start].flow == CALL:
            start += 1
        end = start
        while end < size and stops[end].flow != CALL:
            end += 1
    return start, end


@piece
def _with_trip(p: Problem, plan: Plan, desk: Desk, row: int, trip: Records, gap: int) -> int:
    """Writes a day with the trip in this gap into the trial's row, and returns its size."""
    old, new, size = plan.stops[row], plan.stops[TRIAL], plan.days[row].size
    for at in range(size):
        put(new[at if at < gap else at + len(trip) + 2], old[at].flow, old[at].site, old[at].tonnes)
    for at in range(len(trip)):
        put(new[gap + 1 + at], trip[at].flow, trip[at].site, trip[at].tonnes)
    put(new[gap], CALL, p.flows[trip[0].flow].hub, 0.0)
    put(new[gap + len(trip) + 1], CALL, p.flows[trip[len(trip) - 1].flow].hub, 0.0)
    return tidy(p, new, size + len(trip) + 2, desk)


@piece
def _give(p: Problem, plan: Plan, desk: Desk, row: int, trip: Records) -> None:
    """Puts a trip between those of a day, where it costs least. If it fits nowhere, its loads stay left."""
    day, stops, best_gap, best_gain = plan.days[row], plan.stops[row], -1, -math.inf
    for gap in range(day.size + 1 if day.size + len(trip) + 3 <= plan.stops.shape[1] else 0):
        ends_a_trip = gap > 0 and stops[gap - 1].flow != CALL and (gap == day.size or stops[gap].flow == CALL)
        if gap == 0 or ends_a_trip:
            size = _with_trip(p, plan, desk, row, trip, gap)
            if walk(p, plan.stops[TRIAL], size, day.kind, desk.scratch, plan.days[TRIAL]) < math.inf:
                gain = gain_of_change(p, plan, day, plan.days[TRIAL])
                if gain > best_gain:
                    best_gap, best_gain = gap, gain
    if best_gap >= 0:
        adopt(p, plan, desk, row, TRIAL, _with_trip(p, plan, desk, row, trip, best_gap), day.kind)
        note_holder(plan, desk, row)
        for stop in trip:
            note_carried(p, plan, stop.flow, stop.tonnes)


@piece
def _take(p: Problem, plan: Plan, desk: Desk, row: int, first: int, count: int) -> None:
    """Takes some of a day's trips out. They stay readable in ``desk.before``."""
    touch(plan, desk, row)
    for number in range(first, first + count):
        start, end = _trip(plan.stops[row], plan.days[row].size, number)
        for at in range(start, end):
            take_out(plan, row, at)
    close_up(p, plan, desk, row)


@piece
def _hand_over(p: Problem, plan: Plan, desk: Desk, giver: int, first: int, count: int, taker: int) -> None:
    stops = desk.before.stops[giver]
    for number in range(first, first + count):
        start, end = _trip(stops, desk.before.days[giver].size, number)
        _give(p, plan, desk, taker, stops[start:end])


@piece
def exchange_trips(p: Problem, plan: Plan, desk: Desk) -> bool:
    """Moves a trip within its day, or to another day for up to two of that one's. Returns whether it drew such days."""
    one, other = draw(desk.state[0].rows), draw(desk.state[0].rows)
    trips = _trips_in(plan.stops[one], plan.days[one].size)
    other_trips = _trips_in(plan.stops[other], plan.days[other].size)
    if min(trips, other_trips) == 0 or max(trips, other_trips) == 1:
        return False
    moved, count = draw(trips), 0 if one == other else draw(min(other_trips, 2) + 1)
    first = draw(other_trips - count + 1)
    _take(p, plan, desk, one, moved, 1)
    if one != other:
        _take(p, plan, desk, other, first, count)
    _hand_over(p, plan, desk, one, moved, 1, other)
    _hand_over(p, plan, desk, other, first, count, one)
    return True
