"""The cheapest plan made of known routes: the set partitioning model (2) over a pool, on HiGHS."""

import math
from collections.abc import Sequence

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.highs import Program
from evaluators.routing.budget import Budget
from evaluators.routing.problem import Problem, Route, Stops, arcs_of

_MOST_NODES = 200


def recombine(problem: Problem, pool: Sequence[Stops], best: list[Route], budget: Budget, most: int) -> list[Route]:
    """A plan no dearer than ``best``. The integer program gets the ``most`` columns of least reduced cost."""
    known = problem.cost(best)
    if budget.spent or known <= 0:
        return best
    routes = [*(route.stops for route in best), *pool]
    costs = problem.costs(routes) / known * 1e4
    # Of the orders in which one set of stops was visited, each type of vehicle needs only its cheapest.
    numbers: dict[frozenset[int], int] = {}
    sets = np.array([numbers.setdefault(frozenset(stops), len(numbers)) for stops in routes])
    rows, types = np.nonzero(np.isfinite(costs) & [vehicle.count > 0 for vehicle in problem.vehicles])
    order = np.argsort(costs[rows, types], kind="stable")
    keys, first = np.unique((sets[rows] * len(problem.vehicles) + types)[order], return_index=True)
    rows, types = rows[order[first]], types[order[first]]
    start = np.isin(keys, sets[: len(best)] * len(problem.vehicles) + [route.vehicle for route in best])

    def program(columns: Ints) -> Program:
        chosen = [routes[row] for row in rows[columns]]
        return _partitioning(problem, chosen, types[columns], costs[rows[columns], types[columns]])

    relaxed = program(np.arange(len(rows))).solve(
        seconds=budget.seconds_left / 2, relaxed=True, options={"presolve": "off"}
    )
    if relaxed.duals is None or not math.isfinite(relaxed.bound) or relaxed.bound > 1e4 - 1e-4 or budget.spent:
        return best
    _, heads, starts = arcs_of(routes)
    prizes = np.add.reduceat(np.append(0.0, relaxed.duals[: problem.size])[heads], starts)
    reduced = costs[rows, types] - prizes[rows] - relaxed.duals[problem.size + types]
    promising = np.argsort(reduced, kind="stable")[: min(most, np.count_nonzero(reduced < 1e4 - relaxed.bound))]
    columns = np.union1d(promising, np.flatnonzero(start))
    options = {"mip_max_nodes": _MOST_NODES, "presolve": "off", "mip_pscost_minreliable": 0}
    found = program(columns).solve(seconds=budget.seconds_left, start=start[columns].astype(float), options=options)
    if found.values is None:
        return best
    plan = [Route(int(types[column]), routes[rows[column]]) for column in columns[found.values > 0.5]]
    return plan if problem.cost(plan) < known else best


def _partitioning(problem: Problem, routes: Sequence[Stops], types: Ints, costs: Floats) -> Program:
    """The program that chooses routes so that each stop is in one, within the fleet."""
    program = Program()
    used = program.columns(len(routes), costs, integer=True)
    visits = program.rows(problem.size, 1.0, 1.0)  # Eq. 2b
    fleet = program.rows(len(problem.vehicles), upper=[vehicle.count for vehicle in problem.vehicles])  # 2c, 2d
    program.add(visits[np.concatenate(routes) - 1], np.repeat(used, [len(stops) for stops in routes]))
    program.add(fleet[types], used)
    return program
