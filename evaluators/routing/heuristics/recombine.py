"""The cheapest plan made of known routes: the set partitioning model (2) over a pool, on HiGHS."""

import math
from collections.abc import Sequence

import numpy as np

from evaluators.arrays import Floats
from evaluators.highs import Program
from evaluators.routing.arcs import Stops
from evaluators.routing.budget import Budget
from evaluators.routing.problem import SLACK, Problem, Route

_MOST_NODES = 200
_KNOWN_COST = 1e4  # Costs are scaled so that the known plan has this one.


def recombine(problem: Problem, pool: Sequence[Stops], best: list[Route], budget: Budget, most: int) -> list[Route]:
    """A plan no dearer than ``best``. The integer program gets the ``most`` columns of least reduced cost."""
    known = problem.cost(best)
    if budget.spent or known <= 0:
        return best
    routes, costs = _columns(problem, [*(route.stops for route in best), *pool])
    costs *= _KNOWN_COST / known
    relaxed = _partitioning(problem, routes, costs).solve(
        seconds=budget.seconds_left / 2, relaxed=True, options={"presolve": "off"}
    )
    room = _KNOWN_COST - relaxed.bound
    if relaxed.reduced_costs is None or not 1e-4 <= room < math.inf or budget.spent:
        return best
    reduced = relaxed.reduced_costs
    promising = np.argsort(reduced, kind="stable")[: min(most, np.count_nonzero(reduced < room))]
    used = {(route.vehicle, frozenset(route.served)) for route in best}
    start = np.array([(route.vehicle, frozenset(route.served)) in used for route in routes])
    columns = np.union1d(promising, np.flatnonzero(start))
    options = {"mip_max_nodes": _MOST_NODES, "presolve": "off", "mip_pscost_minreliable": 0}
    program = _partitioning(problem, [routes[column] for column in columns], costs[columns])
    found = program.solve(seconds=budget.seconds_left, start=start[columns].astype(float), options=options)
    if found.values is None:
        return best
    plan = [routes[column] for column in columns[found.values > 0.5]]
    return plan if problem.cost(plan) < known else best


def cheapest_partition(problem: Problem, pool: Sequence[Stops]) -> list[Route] | None:
    """The cheapest plan of these routes, with no limit on the effort. None if they make no plan."""
    routes, costs = _columns(problem, pool)
    if not routes:
        return None
    values = _partitioning(problem, routes, costs).solve().values
    return None if values is None else [routes[column] for column in np.flatnonzero(values > 0.5)]


def _columns(problem: Problem, pool: Sequence[Stops]) -> tuple[list[Route], Floats]:
    """For each set of stops and each type of vehicle that can serve it, the cheapest order and its cost."""
    costs = problem.costs(pool)
    numbers: dict[frozenset[int], int] = {}
    sets = np.array([numbers.setdefault(frozenset(stops) - {0}, len(numbers)) for stops in pool])
    rows, types = np.nonzero(np.isfinite(costs) & [vehicle.count > 0 for vehicle in problem.vehicles])
    order = np.argsort(costs[rows, types], kind="stable")
    _, first = np.unique((sets[rows] * len(problem.vehicles) + types)[order], return_index=True)
    rows, types = rows[order[first]], types[order[first]]
    return [Route(kind, pool[row]) for row, kind in zip(rows.tolist(), types.tolist(), strict=True)], costs[rows, types]


def _partitioning(problem: Problem, routes: Sequence[Route], costs: Floats) -> Program:
    """The program that chooses routes so that each stop is in one, within the fleet and the depots' capacities."""
    program, served = Program(), [route.served for route in routes]
    used = program.columns(len(routes), costs, integer=True)
    visits = program.rows(problem.size, 1.0, 1.0)  # Eq. 2b
    fleet = program.rows(len(problem.vehicles), upper=[vehicle.count for vehicle in problem.vehicles])  # 2c, 2d
    program.add(visits[np.concatenate(served) - 1], np.repeat(used, [len(stops) for stops in served]))
    program.add(fleet[[route.vehicle for route in routes]], used)
    if problem.depots_can_fill:
        depots = program.rows(len(problem.depots), upper=[depot.capacity * SLACK for depot in problem.depots])
        loads = [problem.demand[stops].sum() for stops in served]
        program.add(depots[[problem.vehicles[route.vehicle].depot for route in routes]], used, loads)
    return program
