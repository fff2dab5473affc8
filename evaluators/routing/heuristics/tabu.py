"""The paper's iterated tabu search (algorithm 1), as a baseline."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from evaluators.arrays import Floats
from evaluators.routing.arcs import Stops
from evaluators.routing.assignment import assign
from evaluators.routing.budget import Budget
from evaluators.routing.heuristics import tabu_moves as moves
from evaluators.routing.heuristics.enumeration import is_tiny
from evaluators.routing.heuristics.hybrid import Outcome, hybrid, renumbered, settle_tiny
from evaluators.routing.problem import SLACK, Problem, Route, least_arc_into, typical_route_length
from evaluators.routing.vehicle import Vehicle

_NEIGHBOURS = 20
_RESTART_AFTER = 50
_CLOSE_SHARE = 0.6


def tabu(problem: Problem, budget: Budget, seed: int) -> Outcome:
    """Runs the iterated tabu search until the budget is spent."""
    if len(problem.depots) > 1:
        return _depot_by_depot(problem, budget, seed)
    routes = _Search(problem, budget, np.random.default_rng(seed)).run()
    return settle_tiny(problem) if routes is None and is_tiny(problem) else Outcome(routes)


def _depot_by_depot(problem: Problem, budget: Budget, seed: int) -> Outcome:
    """The paper's search knows one depot, so a short run of the default method shares out the stops first."""
    shared = hybrid(problem, budget.share(0.2, 10 * problem.size), seed)
    if shared.routes is None:
        return shared
    routes, stops_left = [], problem.size
    for depot in range(len(problem.depots)):
        own = [route for route in shared.routes if problem.vehicles[route.vehicle].depot == depot]
        if stops := sorted(stop for route in own for stop in route.stops):
            counts = [vehicle.count if vehicle.depot == depot else 0 for vehicle in problem.vehicles]
            share = budget.share(len(stops) / stops_left)
            found = _Search(problem.subproblem(stops, counts), share, np.random.default_rng(seed)).run()
            routes += renumbered(found, stops) if found else own
            stops_left -= len(stops)
    return Outcome(routes)


@cache
def compiled_tabu() -> Callable[[Problem, Budget, int], Outcome]:
    """Returns ``tabu`` after a tiny run, so that compiling does not use up a time limit."""
    distance = 1 - np.eye(3)
    tabu(
        Problem("012", distance, distance, np.array([0.0, 1.0, 1.0]), [Vehicle("", 2, 2.0, 1.0)]),
        Budget(iterations=3),
        0,
    )
    return tabu


class _Search:
    """One run of the search, with the best feasible routes so far."""

    def __init__(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> None:
        self.problem, self.budget, self.rng = problem, budget, rng
        self.best: list[Route] | None = None
        self._best_cost = math.inf
        size, trip = problem.size, typical_route_length(problem.distance)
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
        self._data = moves.TabuProblem(
            _without_infinity(problem.distance, 1e4 * trip),
            _without_infinity(problem.duration, 10 * problem.shift if problem.shift < math.inf else 0.0),
            np.array(problem.demand),
            np.array(rows, dtype=np.float64),
            float(problem.shift * SLACK),
            1e4 * self._trip_cost / self._sizes,
            problem.neighbours(_NEIGHBOURS),
            np.append(keys[: size + 1], keys[size + 1 :][types]),
        )
        count, room = len(types), max(2 * _most_stops(problem, capacity), math.ceil(size / len(types))) + 3
        self._table = moves.RouteTable(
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
        """Builds routes, then searches and perturbs them in turn. It starts afresh when that stops helping."""
        while True:
            self._empty(np.flatnonzero(self._table.sizes).tolist())
            self._construct()
            record, failures = self._tabu_search(), 0
            while failures < _RESTART_AFTER and not self.budget.spent:
                self._perturb()
                merit = self._tabu_search()
                record, failures = min(merit, record), 0 if merit < record else failures + 1
            if self.budget.spent:
                return self.best

    def _construct(self) -> None:
        """Fills the empty vehicles with the unrouted stops, and forces in any that are left (section 5.1)."""
        data, table, rng = self._data, self._table, self.rng
        weights = rng.random(3) * np.append(1 / self._trip_cost, 0.5 / self._sizes[:2])
        unrouted = np.count_nonzero(table.where[1:, 0] < 0)
        for vehicle in np.flatnonzero(table.sizes == 0).tolist():
            while unrouted and moves.insert_one(data, table, vehicle, vehicle, weights, rng.random(), False):
                unrouted -= 1
        for _ in range(unrouted):
            moves.insert_one(data, table, 0, len(table.sizes) - 1, np.array([1.0, 0.0, 0.0]), rng.random(), True)

    def _tabu_search(self) -> float:
        """Moves stops until nothing improves (section 5.2). It leaves the best plan met, and returns its merit."""
        data, table = self._data, self._table
        tabu_list = np.zeros(moves.TENURE, dtype=np.int64)
        merit = least = float(table.merits.sum())
        kept, idle = self._routes(), 0
        while idle < moves.PATIENCE and not self.budget.spent:
            kind, first_stop = divmod(int(self.rng.integers(3 * self.problem.size)), self.problem.size)
            moves.step(data, table, kind, first_stop, tabu_list, least - merit - 1e-9 * self._trip_cost)
            self.budget.count()
            merit, idle = float(table.merits.sum()), idle + 1
            if merit < least - 1e-9 * self._trip_cost:
                least, kept, idle = merit, self._routes(), 0
        self._empty(np.flatnonzero(table.sizes).tolist())
        for vehicle, stops in kept.items():
            table.places[vehicle, 1 : len(stops) + 1], table.sizes[vehicle] = stops, len(stops)
            moves.refresh(data, table, vehicle)
        found = assign(self.problem, list(self._routes().values()))
        if (cost := self.problem.cost(found)) < self._best_cost:
            self.best, self._best_cost = found, cost
        return least

    def _perturb(self) -> None:
        """Rebuilds the route that is dearest for its load, with those close to it (section 5.3)."""
        table, routes = self._table, self._routes()
        worst = max(routes, key=lambda v: table.merits[v] / (table.sums[v, table.sizes[v], moves.LOAD] + 1e-9))
        farthest = self._data.distance[list(routes.pop(worst))].max(axis=0)
        apart = {vehicle: farthest[list(stops)].max() for vehicle, stops in routes.items()}
        close = [vehicle for vehicle in apart if apart[vehicle] < self._close]
        self._empty([worst, *(close or sorted(apart, key=apart.__getitem__)[:1])])
        self._construct()

    def _routes(self) -> dict[int, Stops]:
        places, sizes = self._table.places, self._table.sizes
        return {v: tuple(places[v, 1 : sizes[v] + 1].tolist()) for v in np.flatnonzero(sizes).tolist()}

    def _empty(self, vehicles: list[int]) -> None:
        table = self._table
        for vehicle in vehicles:
            table.where[table.places[vehicle, 1 : table.sizes[vehicle] + 1], 0] = -1
            table.sizes[vehicle] = 0
            moves.refresh(self._data, table, vehicle)


def _without_infinity(matrix: Floats, missing: float) -> Floats:
    """Makes a missing road merely very long, since running sums cannot hold infinity."""
    return np.ascontiguousarray(matrix if np.isfinite(matrix).all() else np.nan_to_num(matrix, posinf=missing))


def _most_stops(problem: Problem, capacity: float) -> int:
    """The most stops that fit into one route."""
    by_load = np.cumsum(np.sort(problem.demand[1:])) <= capacity * SLACK
    by_time = np.cumsum(np.sort(least_arc_into(problem.duration)[1:])) <= problem.shift * SLACK
    return int(np.count_nonzero(by_load & by_time))
