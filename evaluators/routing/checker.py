"""Verifies and costs every answer, in plain floats. It shares no arithmetic with the solvers."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from evaluators.routing.problem import SLACK, Problem, Route, Stops, Vehicle


class BrokenRoutesError(RuntimeError):
    """A solver returned routes that break a rule. It is a fault of this program, not of the input."""


@dataclass(frozen=True)
class CheckedRoute:
    """A route that has passed the checks."""

    vehicle: Vehicle
    stops: Stops
    load: float
    duration: float
    distance: float
    electric_distance: float
    fuel_distance: float
    cost: float


def check(problem: Problem, routes: Sequence[Route]) -> list[CheckedRoute]:
    """Costs the routes, or raises if they break conditions C1 to C3, D1 or D2 of section 4.1, or a battery's range."""
    if sorted(stop for route in routes for stop in route.stops) != list(range(1, len(problem.ids))):
        raise BrokenRoutesError("the routes do not visit every stop exactly once")
    for index, used in Counter(route.vehicle for route in routes).items():
        if used > (vehicle := problem.vehicles[index]).count:
            raise BrokenRoutesError(
                f"{used} routes use a vehicle of type {vehicle.name}, and there are {vehicle.count}"
            )
    return [_check_route(problem, problem.vehicles[route.vehicle], route.stops) for route in routes]


def _check_route(problem: Problem, vehicle: Vehicle, stops: Stops) -> CheckedRoute:
    if not stops:
        raise BrokenRoutesError("a route has no stops")
    arcs = list(itertools.pairwise([0, *stops, 0]))
    distance = math.fsum(problem.distance[arc] for arc in arcs)
    duration = math.fsum(problem.duration[arc] for arc in arcs)
    load = math.fsum(problem.demand[stop] for stop in stops)
    for what, value, limit in (
        ("load", load, vehicle.capacity),
        ("duration", duration, problem.shift),
        ("distance", distance, vehicle.electric_range if vehicle.battery_only else math.inf),
    ):
        if not (math.isfinite(value) and value <= limit * SLACK):
            raise BrokenRoutesError(
                f"the route to {problem.ids[stops[0]]} has a {what} of {value}; the most is {limit}"
            )
    electric = distance if vehicle.battery_only else min(distance, vehicle.electric_range)
    fuel = distance - electric
    cost = vehicle.fixed_cost + vehicle.electric_rate * electric + vehicle.fuel_rate * fuel  # Eq. 1
    return CheckedRoute(vehicle, stops, load, duration, distance, electric, fuel, cost)
