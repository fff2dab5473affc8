"""PyVRP's perturbation and local search under the exact cost, steered by simulated annealing."""

import math
import operator
from collections.abc import Sequence

import numpy as np
import pyvrp
from pyvrp.search import OPERATORS, LocalSearch, PerturbationManager, PerturbationParams

from evaluators.arrays import Flags
from evaluators.routing.arcs import Stops
from evaluators.routing.assignment import assign
from evaluators.routing.budget import Budget
from evaluators.routing.heuristics.pyvrp_model import ROUTE_COST, PyvrpModel
from evaluators.routing.problem import Problem, Route

_NEIGHBOURS = 20
_MOST_PERTURBED = 20
_COOLING, _COLD = 0.05, 0.015
_FEASIBLE_SHARE = 0.5
_PENALTY_EVERY = 40
_POOLED_WITHIN = 1.015


class _Penalties:
    """The prices of too much load, time and distance. Each moves until half of the candidates keep its limit."""

    def __init__(self, model: PyvrpModel) -> None:
        self._model = model
        # They start where a full vehicle's excess costs a few routes, and end where costs would leave 64 bits.
        self._prices = 3 * ROUTE_COST / model.sizes
        self._least = 0.01 * ROUTE_COST / model.sizes
        self._most = 1e18 / (model.problem.size + 10) / np.append(4 * model.sizes[:-1], 1e9)
        self._kept, self._seen = np.zeros(len(model.sizes)), 0
        self.evaluator = self._evaluator()

    def _evaluator(self) -> pyvrp.CostEvaluator:
        self._prices = np.clip(self._prices, self._least, self._most)
        *loads, time_warp, distance = self._prices.tolist()
        return pyvrp.CostEvaluator(loads, time_warp, self._model.extender_penalty or distance)

    def limits_kept(self, solution: pyvrp.Solution) -> Flags:
        overloaded = map(operator.gt, solution.excess_load(), self._model.allowances)
        return np.logical_not([*overloaded, solution.has_time_warp(), self._model.exceeds_a_range(solution)])

    def cost(self, solution: pyvrp.Solution) -> float:
        """The true cost, with penalties only for the limits that are broken."""
        cost: float = self.evaluator.penalised_cost(solution)
        if any(self._model.allowances):
            for kind, allowed in enumerate(map(min, solution.excess_load(), self._model.allowances)):
                cost -= self.evaluator.load_penalty(allowed, 0, kind)
        return cost

    def record(self, limits_kept: Flags) -> bool:
        """Counts one candidate. True if the prices have changed."""
        self._kept += limits_kept
        self._seen += 1
        if self._seen < _PENALTY_EVERY:
            return False
        self._prices *= np.select([self._kept == 0, self._kept < _FEASIBLE_SHARE * self._seen], [2.0, 1.2], 0.85)
        self._kept[:], self._seen = 0, 0
        self.evaluator = self._evaluator()
        return True


class Annealer:
    """Searches one problem with PyVRP, and keeps a pool of the good routes that it meets."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.pool: dict[Stops, float] = {}
        """Routes that were met, each with the cost of the best plan that it was in, in PyVRP's units."""
        self.last_routes: list[Route] = []
        """Where the last search stood when it ended. These routes may break limits."""
        self._model = PyvrpModel(problem)
        self._penalties = _Penalties(self._model)
        self._search = self._local_search()

    def reset_penalties(self) -> None:
        self._penalties = _Penalties(self._model)

    def _solution(self, routes: Sequence[Route]) -> pyvrp.Solution:
        solution = self._model.solution(routes, self.rng)
        if self._model.windowed_shifts:
            self._search = self._local_search()
        return solution

    def _local_search(self) -> LocalSearch:
        data = self._model.data
        clients = [pyvrp.Activity(pyvrp.ActivityType.CLIENT, index) for index in range(self.problem.size)]
        nearest = (self.problem.neighbours(_NEIGHBOURS)[1:] - 1).tolist()
        neighbours = {client: [clients[other] for other in row] for client, row in zip(clients, nearest, strict=True)}
        rng = pyvrp.RandomNumberGenerator(seed=int(self.rng.integers(2**31)))
        search = LocalSearch(data, rng, neighbours, PerturbationManager(PerturbationParams(1, _MOST_PERTURBED)))
        for move in OPERATORS:
            if move.supports(data):
                search.add_operator(move(data))
        return search

    def anneal(
        self, start: Sequence[Route], budget: Budget, heat: float, *, pooled: bool = False, first_only: bool = False
    ) -> list[Route] | None:
        """The best feasible plan met, if any. ``start`` may leave stops out.

        ``heat`` is the first temperature, as a share of the plan's cost per stop.
        """
        problem, model, penalties = self.problem, self._model, self._penalties
        given = self._solution(start)
        best = list(start) if given.is_complete() and math.isfinite(problem.cost(start)) else None
        best_cost, record = problem.cost(best), penalties.cost(given) if best else math.inf
        current = candidate = self._search(given, penalties.evaluator, exhaustive=True)
        current_cost = penalties.cost(current)
        per_stop = (current.distance_cost() + model.extender_penalty * current.excess_distance()) / problem.size
        cooling = min(_COOLING, _COLD / heat)
        while True:
            cost, limits_kept = penalties.cost(candidate), penalties.limits_kept(candidate)
            if limits_kept.all():
                is_new = cost != current_cost or candidate is current
                if cost < record or (is_new and not model.is_exact):
                    record = min(cost, record)
                    found, found_cost = self._with_best_vehicles(model.routes(candidate))
                    if found_cost < best_cost:
                        best, best_cost = found, found_cost
                if pooled and is_new and cost < record * _POOLED_WITHIN:
                    for _, stops in model.routes(candidate):
                        self.pool[stops] = min(cost, self.pool.get(stops, cost))
            if (progress := budget.progress) >= 1 or (first_only and best):
                self.last_routes = model.routes(current)
                return best
            if cost < current_cost + heat * per_stop * cooling**progress * self.rng.exponential():
                current, current_cost = candidate, cost
            if penalties.record(limits_kept):
                if model.windowed_shifts:
                    current = self._solution(model.routes(current))
                current_cost = penalties.cost(current)
            candidate = self._search(current, penalties.evaluator)
            budget.count()

    def _with_best_vehicles(self, routes: list[Route]) -> tuple[list[Route], float]:
        """The routes with their cheapest vehicles, unless that overfills a depot; and their true cost."""
        reassigned = assign(self.problem, [route.stops for route in routes]) or routes
        if math.isfinite(cost := self.problem.cost(reassigned)):
            return reassigned, cost
        return routes, self.problem.cost(routes)
