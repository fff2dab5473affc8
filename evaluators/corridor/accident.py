"""Planning again after an accident, from where the first plan has brought each truck."""

import math
from collections.abc import Callable
from dataclasses import replace

from evaluators.corridor.problem import Problem, Trip
from evaluators.corridor.replay import Day, Journey, Stop, replay
from evaluators.corridor.solver.solve import SolvedDay


def replan_after_accident(problem: Problem, before: Day, solver: Callable[[Problem], SolvedDay]) -> SolvedDay:
    """The whole day: ``before`` until the accident, and the solver's plan from then on.

    A truck on the road ends its leg as planned. One that is charging may go on, or give up its plug.
    The bound is on days that share this past.
    """
    assert problem.accident is not None
    now = problem.accident.from_h
    remaining = [
        _remaining_trip(problem, trip, journey, now)
        for trip, journey in zip(problem.trips, before.journeys, strict=True)
    ]
    trips, stops_so_far = zip(*remaining, strict=True)
    itineraries = [list(stops) for stops in before.itineraries]
    moving = [index for index, trip in enumerate(trips) if trip.start < problem.legs]
    if not moving:
        day = replay(problem, itineraries)
        return SolvedDay(day, day.cost)
    rest = solver(replace(problem, trips=tuple(trips[index] for index in moving)))
    numbered = max((stop.platoon or 0 for stops in itineraries for stop in stops), default=0)
    for index, stops in zip(moving, rest.day.itineraries, strict=True):
        future = [replace(stop, platoon=stop.platoon and stop.platoon + numbered) for stop in stops]
        future[0] = replace(future[0], charges=_joined(stops_so_far[index].charges + future[0].charges))
        itineraries[index][-len(future) :] = future
    day = replay(problem, itineraries)
    return SolvedDay(day, day.cost - (rest.day.cost - rest.bound), rest.timed_out)


def _remaining_trip(problem: Problem, trip: Trip, journey: Journey, now: float) -> tuple[Trip, Stop]:
    """What is left of a trip, and what has been done so far at the place where that starts."""
    rests_h = list(trip.rests_h)
    for visit in journey.visits:
        place, stop = problem.places[visit.place], visit.stop
        if place.section >= 0:
            rested_h = max(min(stop.depart_h, now) - visit.arrive_h, 0.0)
            left_h = rests_h[place.section] - rested_h
            rests_h[place.section] = left_h if left_h > 1e-7 else 0.0
        if stop.depart_h >= now - 1e-7:
            break
    charges = tuple((begin_h, min(end_h, now)) for begin_h, end_h in stop.charges if begin_h < now)
    kwh = trip.charging_at(place).after(visit.arrive_kwh, sum(end_h - begin_h for begin_h, end_h in charges))
    earliest_h = max(visit.arrive_h, now)
    latest_h = max(trip.latest_h, earliest_h) if visit.place == 0 else math.inf
    left = replace(
        trip, start=visit.place, start_kwh=kwh, earliest_h=earliest_h, latest_h=latest_h, rests_h=tuple(rests_h)
    )
    plugged_in = any(end_h >= now for _, end_h in charges)
    left = replace(
        left, since_break_h=visit.since_break_h, stopped_h=earliest_h - visit.arrive_h, plugged_in=plugged_in
    )
    return left, Stop(now, charges)


def _joined(charges: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    """Makes one charge of two where the second starts as the first ends."""
    if len(charges) == 2 and abs(charges[1][0] - charges[0][1]) < 1e-9:
        return ((charges[0][0], charges[1][1]),)
    return charges
