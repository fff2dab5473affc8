"""PyVRP's perturbation and local search under the exact cost, steered by simulated annealing."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvrp
from pyvrp.search import OPERATORS, LocalSearch, PerturbationManager, PerturbationParams

from evaluators.arrays import Floats, Ints
from evaluators.routing.assignment import assign
from evaluators.routing.budget import Budget
from evaluators.routing.problem import SLACK, Problem, Route, Stops, typical_route_length

_NEIGHBOURS = 20
_MOST_PERTURBED = 20
_COOLING, _COLD = 0.05, 0.015
_FEASIBLE_SHARE = 0.5
_PENALTY_EVERY = 40
_POOLED_WITHIN = 1.015
_ROUTE_COST = 1e11
_LIMIT = 1e11
_NO_LIMIT = 2**60


class Annealer:
    """Searches one problem with PyVRP, and keeps a pool of the good routes that it meets.

    PyVRP counts in integers. Amounts are rounded up and limits down, so what is feasible there is so in floats.

    Its only cost with two slopes is that of overtime. With a range extender in the fleet, distance therefore goes
    into its durations, where the shift stands for the electric range, and time goes into its distances.
    """

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.pool: dict[Stops, float] = {}
        """Routes that were met, each with the cost of the best plan that it was in, in PyVRP's units."""
        vehicles = [problem.vehicles[index] for index in problem.fleet]
        swapped = any(vehicle.rates[0] < vehicle.rates[1] for vehicle in vehicles)
        self._approximate = any(vehicle.rates[0] > vehicle.rates[1] for vehicle in vehicles)
        typical = typical_route_length(problem.distance)
        capacity = min(max(vehicle.capacity for vehicle in vehicles), float(problem.demand.sum()))
        per_distance, per_time, per_load = _scale(1e7, typical), _scale(_LIMIT, problem.shift), _scale(_LIMIT, capacity)
        per_money = _ROUTE_COST / (max(v.fixed_cost + max(v.rates) * typical for v in vehicles) or 1.0)
        shift = _rounded_down(problem.shift, per_time)
        distance = _rounded_up(problem.distance, per_distance, 3e9)
        timed = math.isfinite(problem.shift)
        duration = _rounded_up(problem.duration, per_time, 2 * _LIMIT) if timed else np.zeros_like(distance)
        demand = _rounded_up(problem.demand, per_load, 2 * _LIMIT)
        types = []
        for vehicle in vehicles:
            rates, fixed_cost = vehicle.rates, vehicle.fixed_cost
            if rates[0] > rates[1] and vehicle.electric_range < typical:
                # Overtime cannot be cheaper, so a falling rate is searched by its likelier straight piece.
                rates, fixed_cost = (rates[1], rates[1]), fixed_cost + (rates[0] - rates[1]) * vehicle.electric_range
            first, last = (math.ceil(rate * per_money / per_distance) for rate in rates)
            reach = _rounded_down(vehicle.reach, per_distance)
            limits: dict[str, Any]
            if not swapped:
                limits = {"unit_distance_cost": first, "max_distance": reach, "shift_duration": shift}
            else:
                limits = {"unit_distance_cost": 0, "max_distance": shift, "unit_duration_cost": first}
                limits["shift_duration"] = (
                    _rounded_down(vehicle.electric_range, per_distance) if last > first else reach
                )
                if last > first:
                    limits |= {"max_overtime": _NO_LIMIT, "unit_overtime_cost": last - first}
            load, fixed = [_rounded_down(vehicle.capacity, per_load)], round(fixed_cost * per_money)
            types.append(pyvrp.VehicleType(min(vehicle.count, problem.size), load, fixed_cost=fixed, **limits))
        matrices: list[Any] = [duration, distance] if swapped else [distance, duration]
        self._data = pyvrp.ProblemData(
            [pyvrp.Location(0, 0)] * len(demand),
            [pyvrp.Client(stop, [amount]) for stop, amount in enumerate(demand.tolist()) if stop],
            [pyvrp.Depot(0)],
            types,
            matrices[:1],
            matrices[1:],
        )
        # Penalties for load, time warp and distance. They start where a full vehicle's excess costs a few routes.
        sizes = np.array([capacity * per_load or 1.0, min(shift, _LIMIT), typical * per_distance])
        self._sizes = sizes[[0, 2, 1]] if swapped else sizes
        self._penalties = 3 * _ROUTE_COST / self._sizes
        self._most_penalties = 1e18 / (problem.size + 10) / np.where(self._sizes == sizes[2], 1e9, self._sizes * 4)
        self._search = self._local_search()

    def _local_search(self) -> LocalSearch:
        clients = [pyvrp.Activity(pyvrp.ActivityType.CLIENT, index) for index in range(self.problem.size)]
        nearest = (self.problem.neighbours(_NEIGHBOURS)[1:] - 1).tolist()
        neighbours = {client: [clients[other] for other in row] for client, row in zip(clients, nearest, strict=True)}
        rng = pyvrp.RandomNumberGenerator(seed=int(self.rng.integers(2**31)))
        search = LocalSearch(self._data, rng, neighbours, PerturbationManager(PerturbationParams(1, _MOST_PERTURBED)))
        for operator in OPERATORS:
            if operator.supports(self._data):
                search.add_operator(operator(self._data))
        return search

    def anneal(
        self, start: Sequence[Route], budget: Budget, heat: float, *, pooled: bool = False, first_only: bool = False
    ) -> list[Route] | None:
        """The best feasible plan met, if any. ``start`` may leave stops out.

        ``heat`` is the first temperature, as a share of the plan's cost per stop.
        """
        problem, search = self.problem, self._search
        given = self._solution(start)
        best = list(start) if given.is_complete() and math.isfinite(problem.cost(start)) else None
        best_cost = problem.cost(best)
        evaluator = self._cost_evaluator()
        record = evaluator.cost(given)
        current = candidate = search(given, evaluator, exhaustive=True)
        current_cost = evaluator.penalised_cost(current)
        per_stop = (current.distance_cost() + current.duration_cost()) / problem.size
        within_limits, seen, cooling = np.zeros(3), 0, min(_COOLING, _COLD / heat)
        while True:
            cost = evaluator.penalised_cost(candidate)
            if candidate.is_feasible():
                if cost < record or (self._approximate and cost != current_cost):
                    record, found = min(cost, record), assign(problem, self._stops(candidate))
                    if (found_cost := problem.cost(found)) < best_cost:
                        best, best_cost = found, found_cost
                if pooled and cost < record * _POOLED_WITHIN and (cost != current_cost or not seen):
                    for stops in self._stops(candidate):
                        self.pool[stops] = min(cost, self.pool.get(stops, cost))
            if (progress := budget.progress) >= 1 or (first_only and best):
                return best
            if cost < current_cost + heat * per_stop * cooling**progress * self.rng.exponential():
                current, current_cost = candidate, cost
            within_limits += (
                not candidate.has_excess_load(),
                not candidate.has_time_warp(),
                not candidate.has_excess_distance(),
            )
            seen += 1
            if seen % _PENALTY_EVERY == 0:
                factors = np.select(
                    [within_limits == 0, within_limits < _FEASIBLE_SHARE * _PENALTY_EVERY], [2.0, 1.2], 0.85
                )
                self._penalties = np.maximum(self._penalties * factors, 0.01 * _ROUTE_COST / self._sizes)
                within_limits[:], evaluator = 0, self._cost_evaluator()
                current_cost = evaluator.penalised_cost(current)
            candidate = search(current, evaluator)
            budget.count()

    def _cost_evaluator(self) -> pyvrp.CostEvaluator:
        self._penalties = np.minimum(self._penalties, self._most_penalties)  # Costs must fit into 64 bits.
        load, time_warp, distance = self._penalties.tolist()
        return pyvrp.CostEvaluator([load], time_warp, distance)

    def _solution(self, routes: Sequence[Route]) -> pyvrp.Solution:
        fleet = self.problem.fleet
        made = [pyvrp.Route(self._data, [stop - 1 for stop in stops], fleet.index(kind)) for kind, stops in routes]
        return pyvrp.Solution(self._data, made)

    def _stops(self, solution: pyvrp.Solution) -> list[Stops]:
        return [tuple([visit.idx + 1 for visit in route.schedule()[1:-1]]) for route in solution.routes()]


def _scale(target: float, amount: float) -> float:
    """A power of ten, so that decimals stay exact."""
    return float(10.0 ** math.floor(math.log10(target / amount))) if 0 < amount < math.inf else 1.0


def _rounded_up(amounts: Floats, scale: float, most: float) -> Ints:
    scaled = amounts * (scale * (1 - 1e-14))
    return np.ceil(np.minimum(scaled, most, out=scaled), out=scaled).astype(np.int64)


def _rounded_down(limit: float, scale: float) -> int:
    return int(min(limit * scale * (1 + 0.9 * (SLACK - 1)), _NO_LIMIT))
