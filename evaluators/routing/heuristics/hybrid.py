"""The default method: PyVRP's search under the exact cost, with set partitioning over the routes that it meets."""

import heapq
import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from evaluators.routing.assignment import assign, assign_most
from evaluators.routing.budget import Budget
from evaluators.routing.heuristics.annealing import Annealer
from evaluators.routing.heuristics.recombine import recombine
from evaluators.routing.heuristics.savings import savings_routes
from evaluators.routing.problem import Problem, Route, Stops

GIVE_UP_AT = 0.7
"""The share of the budget after which a search with no feasible plan ends, to leave time for finding out why."""
_WHOLE_UP_TO = 300
_PART_STOPS = 120
_ROUND_ITERATIONS_PER_STOP = 40
_HEAT = 0.3
_HEATS = (_HEAT, 1.5, 1.0, _HEAT, 3.0)
"""Some depots need a hot round to change which vehicle serves which district; others only lose by it."""
_MOST_POOLED = 4000
_MOST_COLUMNS = 600


@dataclass(frozen=True)
class Outcome:
    """What a method returns. Nothing in it has been checked yet."""

    routes: list[Route] | None
    bound: float | None = None
    """No plan costs less. It is infinite where none exists."""
    pool: list[Stops] = field(default_factory=list)


def hybrid(problem: Problem, budget: Budget, seed: int) -> Outcome:
    """Finds first routes, and improves them: a small problem as a whole, a large one part by part."""
    rng = np.random.default_rng(seed)
    start = first_routes(problem)
    best = start if sum(len(route.stops) for route in start) == problem.size else None
    if best and problem.size > _WHOLE_UP_TO and problem.size / len(best) < _PART_STOPS:
        return Outcome(_improve_by_parts(problem, best, budget, rng))
    annealer = Annealer(problem, rng)
    best = best or annealer.anneal(start, budget.share(GIVE_UP_AT), _HEAT, first_only=True)
    if best is None:
        return Outcome(None)
    if problem.size > _WHOLE_UP_TO and problem.size / len(best) < _PART_STOPS:
        return Outcome(_improve_by_parts(problem, best, budget, rng))
    return _improve_in_rounds(annealer, best, budget)


def first_routes(problem: Problem) -> list[Route]:
    """Savings routes for the type of vehicle that serves most stops, then most cheaply. Some may be left out."""
    kinds = {(problem.vehicles[index].capacity, problem.vehicles[index].reach): index for index in problem.fleet}
    plans = [assign_most(problem, savings_routes(problem, problem.vehicles[index])) for index in kinds.values()]
    return min(plans, key=lambda plan: (-sum(len(route.stops) for route in plan), problem.cost(plan)))


def _improve_in_rounds(annealer: Annealer, best: list[Route], budget: Budget) -> Outcome:
    """Each round heats the best plan and cools it again. Recombining then keeps what any round did well."""
    problem, rounds = annealer.problem, 0
    pool: list[Stops] = []
    most_rounds = problem.size**2 if problem.size <= 12 else math.inf  # A tiny depot has nothing more to find.
    while not budget.spent and rounds < most_rounds:
        heat = _HEATS[rounds % len(_HEATS)]
        rounds += 1
        part = budget.share(_round_share(rounds, budget.progress), _ROUND_ITERATIONS_PER_STOP * problem.size)
        best = annealer.anneal(best, part, heat, pooled=True) or best
        pool = heapq.nsmallest(_MOST_POOLED, annealer.pool, key=annealer.pool.__getitem__)
        annealer.pool = {stops: annealer.pool[stops] for stops in pool}
        if len(best) > 1:
            allowed = Budget(min(budget.seconds_left, 0.3 * (budget.seconds * part.done / max(budget.done, 1))))
            best = recombine(problem, pool, best, allowed, _MOST_COLUMNS)
    return Outcome(best, pool=pool)


def _round_share(number: int, progress: float) -> float:
    """The share of the remaining budget that a round gets. Late rounds get more, or they would be too short."""
    if number == 1:
        return 0.35
    if progress < 0.65:
        return 0.6
    return 0.85 if progress < 0.93 else 1.0


def _improve_by_parts(problem: Problem, best: list[Route], budget: Budget, rng: np.random.Generator) -> list[Route]:
    """Improves a few neighbouring routes at a time: an iteration on the whole costs in proportion to all its stops."""
    visits = np.zeros(problem.size + 1)
    visits[0] = np.inf
    while not budget.spent:
        centre = int(np.argmin(visits + rng.random(len(visits))))
        apart = problem.distance[centre] + problem.distance[:, centre]
        nearness = [apart[list(route.stops)] for route in best]
        order = np.argsort([0.5 * (near.min() + near.mean()) * rng.uniform(1, 1.3) for near in nearness])
        sizes = np.cumsum([len(best[index].stops) for index in order])
        taken = max(int(np.searchsorted(sizes, _PART_STOPS)) + 1, 4)
        inside, outside = [best[index] for index in order[:taken]], [best[index] for index in order[taken:]]
        stops = [stop for route in inside for stop in route.stops]
        visits[stops] += 1
        visits[centre] += 1
        busy = Counter(route.vehicle for route in outside)
        counts = [min(vehicle.count - busy[index], taken + 2) for index, vehicle in enumerate(problem.vehicles)]
        number = {stop: index for index, stop in enumerate(stops, 1)}
        start = [Route(kind, tuple(number[stop] for stop in visited)) for kind, visited in inside]
        # Every stop should come up several times, however short the budget.
        share = min(len(stops) / problem.size / 6 / max(1 - budget.progress, 1e-9), 1.0)
        part = budget.share(share, 10 * len(stops))
        found = Annealer(problem.subproblem(stops, counts), rng).anneal(start, part, _HEAT / 3) or start
        budget.count()
        improved = [Route(kind, tuple(stops[index - 1] for index in visited)) for kind, visited in found]
        best = assign(problem, [route.stops for route in outside + improved]) or outside + improved
    return best
