"""Tries every route of a tiny problem. That settles whether a plan exists, under any of the rules."""

import itertools

from evaluators.routing.arcs import Stops
from evaluators.routing.heuristics.recombine import cheapest_partition
from evaluators.routing.problem import Problem, Route

_MOST_STOPS, _MOST_STOPS_WITH_RELOADS = 7, 6


def is_tiny(problem: Problem) -> bool:
    reloads = any(vehicle.reloads for vehicle in problem.available)
    return problem.size <= (_MOST_STOPS_WITH_RELOADS if reloads else _MOST_STOPS)


def best_of_all_routes(problem: Problem) -> list[Route] | None:
    """The cheapest plan, or None if there is none."""
    stops = range(1, problem.size + 1)
    routes = [order for length in stops for order in itertools.permutations(stops, length)]
    if any(vehicle.reloads for vehicle in problem.available):
        routes = [route for order in routes for route in _with_any_reloads(order)]
    return cheapest_partition(problem, routes)


def _with_any_reloads(order: Stops) -> list[Stops]:
    routes = [order[:1]]
    for stop in order[1:]:
        routes = [(*route, *step) for route in routes for step in ((stop,), (0, stop))]
    return routes
