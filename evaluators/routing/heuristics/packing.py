"""Shares the stops among the vehicles so that the loads fit, without a thought for their order.

Local search is poor at filling a tight fleet to the brim, and HiGHS is good at it. Every rule here also holds for true
routes, so where no sharing exists, no plan does.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.highs import Program
from evaluators.routing.arcs import Stops
from evaluators.routing.budget import Budget
from evaluators.routing.problem import SLACK, Problem, Route, least_arc_into, shortest_from_depot

_MOST_CHOICES = 30_000
_MOST_NODES = 2000


class Packing(NamedTuple):
    routes: list[Route] | None
    """Their loads fit. They may still take too long."""
    impossible: bool = False


def pack(problem: Problem, guide: Sequence[Route], budget: Budget) -> Packing:
    """Keeps each stop near the vehicle that has it in ``guide``, a plan that breaks some limit."""
    routes = list(guide)
    for kind in problem.fleet:
        idle = min(problem.vehicles[kind].count, problem.size) - sum(route.vehicle == kind for route in guide)
        routes += [Route(kind, ())] * idle
    if len(routes) * problem.size > _MOST_CHOICES or budget.spent:
        return Packing(None)
    program = Program()
    allowed = np.array([problem.open_to(problem.vehicles[route.vehicle].depot)[1:] for route in routes])
    detours = np.array([_detours(problem, route) for route in routes])
    takes = program.columns(allowed.shape, detours / (detours.mean() or 1.0), upper=allowed, integer=True)
    program.add(program.rows(problem.size, 1.0, 1.0), takes)
    _add_limits(program, problem, routes, takes)
    options = {"mip_max_nodes": _MOST_NODES, "mip_max_improving_sols": 3, "mip_feasibility_tolerance": 1e-9}
    solution = program.solve(seconds=budget.seconds_left, gap=0.2, options=options)
    if solution.values is None:
        return Packing(None, solution.infeasible)
    shares = [np.flatnonzero(row > 0.5) + 1 for row in solution.values[takes]]
    pairs = zip(routes, shares, strict=True)
    return Packing([Route(route.vehicle, _in_order(problem, stops)) for route, stops in pairs if len(stops)])


def _detours(problem: Problem, route: Route) -> Floats:
    """Roughly what each stop adds to a route: the way there and back from the nearest place on it."""
    spokes = problem.depots[problem.vehicles[route.vehicle].depot].distance
    apart = np.vstack([spokes.out + spokes.back, problem.distance[route.served] + problem.distance.T[route.served]])
    least: Floats = apart.min(axis=0)[1:]
    least[np.isinf(least)] = 10 * least[np.isfinite(least)].max(initial=1.0)
    return least


def _add_limits(program: Program, problem: Problem, routes: Sequence[Route], takes: Ints) -> None:
    vehicles = [problem.vehicles[route.vehicle] for route in routes]

    def limit(amounts: Floats, limits: Sequence[float]) -> None:
        scale = amounts.max() or 1.0
        rows = program.rows((len(limits), 1), upper=np.array(limits)[:, None] * SLACK / scale)
        program.add(rows, takes, amounts[1:] / scale)

    for loads in (problem.deliveries, problem.pickups):
        for unit, amounts in enumerate([] if loads is None else loads.T):
            limit(amounts, [np.inf if vehicle.reloads else vehicle.capacities[unit] for vehicle in vehicles])
    for matrix, limits in (
        (problem.duration, [problem.shift_of(vehicle) for vehicle in vehicles]),
        (problem.distance, [vehicle.reach for vehicle in vehicles]),
    ):
        way_home = shortest_from_depot(matrix.T)[1:].min()
        limit(np.nan_to_num(least_arc_into(matrix), posinf=0.0), [max(most - way_home, 0.0) for most in limits])
    for index, depot in enumerate(problem.depots):
        own = [vehicle.depot == index for vehicle in vehicles]
        program.row(takes[own], problem.demand[1:], upper=depot.capacity * SLACK)


def _in_order(problem: Problem, stops: Ints) -> Stops:
    """Goes to the nearest stop each time. Local search does the rest."""
    left, order = stops.tolist(), [0]
    while left:
        order.append(left.pop(int(problem.distance[order[-1], left].argmin())))
    return tuple(order[1:])
