"""Planning again after an accident, from where the first plan has brought each truck."""

import math
from collections.abc import Callable
from dataclasses import replace

from evaluators.corridor.problem import Problem, Trip
from evaluators.corridor.replay import Day, Journey, Stop, replay
from evaluators.corridor.solver.solve import Result


def replanned(problem: Problem, before: Day, solver: Callable[[Problem], Result]) -> Result:
    """The whole day: ``before`` until the accident, and the solver's plan from then on.

    A truck on the road ends its leg as planned. One that is charging may go on, or give up its plug.
    The bound is on days that share this past.
    """
    assert problem.accident is not None
    now = problem.accident.from_h
    states = [_state(problem, trip, journey, now) for trip, journey in zip(problem.trips, before.journeys, strict=True)]
    plan = [list(stops) for stops in before.plan]
    moving = [index for index, (trip, _) in enumerate(states) if trip.start < problem.legs]
    if not moving:
        return Result(day := replay(problem, plan), day.cost)
    rest = solver(replace(problem, trips=tuple(states[index][0] for index in moving)))
    numbered = max((stop.platoon or 0 for stops in plan for stop in stops), default=0)
    for index, stops in zip(moving, rest.day.plan, strict=True):
        future = [replace(stop, platoon=stop.platoon and stop.platoon + numbered) for stop in stops]
        future[0] = replace(future[0], charges=_joined(states[index][1].charges + future[0].charges))
        plan[index][-len(future) :] = future
    day = replay(problem, plan)
    return Result(day, day.cost - (rest.day.cost - rest.bound), rest.timed_out)


def _state(problem: Problem, trip: Trip, journey: Journey, now: float) -> tuple[Trip, Stop]:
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
    kwh = visit.arrive_kwh + place.charger_kw * sum(end_h - begin_h for begin_h, end_h in charges)
    earliest_h = max(visit.arrive_h, now)
    latest_h = max(trip.latest_h, earliest_h) if visit.place == 0 else math.inf
    left = replace(
        trip, start=visit.place, start_kwh=kwh, earliest_h=earliest_h, latest_h=latest_h, rests_h=tuple(rests_h)
    )
    return left, Stop(now, charges)


def _joined(charges: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if len(charges) == 2 and abs(charges[1][0] - charges[0][1]) < 1e-9:
        return ((charges[0][0], charges[1][1]),)
    return charges
