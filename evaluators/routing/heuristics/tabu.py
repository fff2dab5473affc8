"""The paper's iterated tabu search (algorithm 1), as a baseline."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from evaluators.arrays import Floats
from evaluators.routing.assignment import assign
from evaluators.routing.budget import Budget
from evaluators.routing.heuristics import tabu_moves as moves
from evaluators.routing.heuristics.hybrid import GIVE_UP_AT, Found
from evaluators.routing.problem import SLACK, Problem, Route, Stops, Vehicle, least_into, typical_trip

_NEIGHBOURS = 20
_RESTART_AFTER = 50
_CLOSE_SHARE = 0.6


def tabu(problem: Problem, budget: Budget, seed: int) -> Found:
    return Found(_Search(problem, budget, np.random.default_rng(seed)).run())


@cache
def compiled_tabu() -> Callable[[Problem, Budget, int], Found]:
    distance = 1 - np.eye(3)
    tabu(
        Problem("012", distance, distance, np.array([0.0, 1.0, 1.0]), [Vehicle("", 2, 2.0, 1.0)]),
        Budget(iterations=3),
        0,
    )
    return tabu


class _Search:
    def __init__(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> None:
        self.problem, self.budget, self.rng = problem, budget, rng
        self.best: list[Route] | None = None
        self._best_cost = math.inf
        size, trip = problem.size, typical_trip(problem.distance)
        # REEV routes are opened first, as in the paper: here, the types that cost least on a typical trip.
        kinds = sorted(
            problem.fleet, key=lambda k: problem.vehicles[k].fixed_cost + problem.vehicles[k].rates[0] * trip
        )
        types = [kind for kind in kinds for _ in range(min(problem.vehicles[kind].count, size))]
        vehicles = [problem.vehicles[kind] for kind in types]
        rows = [[v.capacity * SLACK, v.reach * SLACK, *v.rates, v.electric_range, v.fixed_cost] for v in vehicles]
        self._trip_cost = max(v.fixed_cost + max(v.rates) * trip for v in vehicles) or 1.0
        capacity = max(vehicle.capacity for vehicle in vehicles)
        self._sizes = np.array([capacity, min(problem.shift, 1e12), trip])
        keys = rng.integers(2**62, size=size + 1 + len(problem.vehicles))
        self._data = moves.Data(
            _finite(problem.distance, 1e4 * trip),
            _finite(problem.duration, 10 * problem.shift if problem.shift < math.inf else 0.0),
            np.array(problem.demand),
            np.array(rows, dtype=np.float64),
            float(problem.shift * SLACK),
            1e4 * self._trip_cost / self._sizes,
            problem.neighbours(_NEIGHBOURS),
            np.append(keys[: size + 1], keys[size + 1 :][types]),
        )
        count, room = len(types), max(2 * _most_stops(problem, capacity), math.ceil(size / len(types))) + 3
        self._plan = moves.Plan(
            np.zeros((count, room), dtype=np.int64),
            np.zeros(count, dtype=np.int64),
            np.zeros((count, room, 5)),
            np.zeros(count),
            np.zeros(count, dtype=np.int64),
            np.full((size + 1, 2), -1, dtype=np.int64),
        )
        between = problem.distance[1:, 1:]
        self._close = _CLOSE_SHARE * between.max(initial=0.0, where=np.isfinite(between))

    def run(self) -> list[Route] | None:
        while True:
            self._empty(np.flatnonzero(self._plan.sizes).tolist())
            self._construct()
            record, failures = self._tabu_search(), 0
            while failures < _RESTART_AFTER and not self._over():
                self._perturb()
                merit = self._tabu_search()
                record, failures = min(merit, record), 0 if merit < record else failures + 1
            if self._over():
                return self.best

    def _over(self) -> bool:
        return self.budget.progress >= (1 if self.best else GIVE_UP_AT)

    def _construct(self) -> None:
        """Section 5.1."""
        data, plan, rng = self._data, self._plan, self.rng
        weights = rng.random(3) * np.append(1 / self._trip_cost, 0.5 / self._sizes[:2])
        unrouted = np.count_nonzero(plan.where[1:, 0] < 0)
        for vehicle in np.flatnonzero(plan.sizes == 0).tolist():
            while unrouted and moves.insert_one(data, plan, vehicle, vehicle, weights, rng.random(), False):
                unrouted -= 1
        for _ in range(unrouted):
            moves.insert_one(data, plan, 0, len(plan.sizes) - 1, np.array([1.0, 0.0, 0.0]), rng.random(), True)

    def _tabu_search(self) -> float:
        """Section 5.2. It leaves the best plan that it met, and returns its merit."""
        data, plan = self._data, self._plan
        tabu_list = np.zeros(moves.TENURE, dtype=np.int64)
        merit = least = float(plan.merits.sum())
        used = np.flatnonzero(plan.sizes)
        kept, idle = (used, plan.places[used], plan.sizes[used]), 0
        while idle < moves.PATIENCE and not self._over():
            kind, first_stop = divmod(int(self.rng.integers(3 * self.problem.size)), self.problem.size)
            moves.step(data, plan, kind, first_stop, tabu_list, least - merit - 1e-9 * self._trip_cost)
            self.budget.count()
            merit, idle = float(plan.merits.sum()), idle + 1
            if merit < least - 1e-9 * self._trip_cost:
                used = np.flatnonzero(plan.sizes)
                least, kept, idle = merit, (used, plan.places[used], plan.sizes[used]), 0
        self._empty(np.flatnonzero(plan.sizes).tolist())
        plan.places[kept[0]], plan.sizes[kept[0]] = kept[1], kept[2]
        for vehicle in kept[0].tolist():
            moves.refresh(data, plan, vehicle)
        found = assign(self.problem, list(self._routes().values()))
        if (cost := self.problem.cost(found)) < self._best_cost:
            self.best, self._best_cost = found, cost
        return least

    def _perturb(self) -> None:
        """Section 5.3: the route that is dearest for its load goes, with those close to it."""
        plan, routes = self._plan, self._routes()
        worst = max(routes, key=lambda v: plan.merits[v] / (plan.sums[v, plan.sizes[v], moves.LOAD] + 1e-9))
        farthest = self._data.distance[list(routes.pop(worst))].max(axis=0)
        apart = {vehicle: farthest[list(stops)].max() for vehicle, stops in routes.items()}
        close = [vehicle for vehicle in apart if apart[vehicle] < self._close]
        self._empty([worst, *(close or sorted(apart, key=apart.__getitem__)[:1])])
        self._construct()

    def _routes(self) -> dict[int, Stops]:
        places, sizes = self._plan.places, self._plan.sizes
        return {v: tuple(places[v, 1 : sizes[v] + 1].tolist()) for v in np.flatnonzero(sizes).tolist()}

    def _empty(self, vehicles: list[int]) -> None:
        plan = self._plan
        for vehicle in vehicles:
            plan.where[plan.places[vehicle, 1 : plan.sizes[vehicle] + 1], 0] = -1
            plan.sizes[vehicle] = 0
            moves.refresh(self._data, plan, vehicle)


def _finite(matrix: Floats, missing: float) -> Floats:
    """Running sums cannot hold infinity, so a missing road is merely very long."""
    return np.ascontiguousarray(matrix if np.isfinite(matrix).all() else np.nan_to_num(matrix, posinf=missing))


def _most_stops(problem: Problem, capacity: float) -> int:
    by_load = np.cumsum(np.sort(problem.demand[1:])) <= capacity * SLACK
    by_time = np.cumsum(np.sort(least_into(problem.duration)[1:])) <= problem.shift * SLACK
    return int(np.count_nonzero(by_load & by_time))
