"""Simulated annealing by removing strings of stops, for one depot whose routes are limited by load, time and range."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from evaluators.routing.arcs import Arcs, Stops
from evaluators.routing.assignment import assign
from evaluators.routing.budget import Budget
from evaluators.routing.heuristics import string_moves
from evaluators.routing.heuristics.string_moves import MOST_REMOVED, NOWHERE, Network, Rings, Scratch
from evaluators.routing.problem import SLACK, Problem, Route

_NEIGHBOURS = 100
_MOST_HEAT = 0.8
"""The first temperature of a long search, as a share of the plan's cost of driving per stop."""
_LONG_STEPS_PER_STOP = 1200
"""A shorter search could not mend what so much heat destroys, so it starts cooler in proportion."""
_FEWEST_STEPS_PER_STOP = 200
"""With fewer, the time is better spent on PyVRP's local search."""
_PACE_KNOWN_FROM = 0.05
"""Until this share of the budget is spent, one slow batch can make a long search look short."""
_COOLING = 0.03
"""The last temperature, as a share of the first."""
_BATCH_STEPS_PER_STOP, _FEWEST_BATCHES = 5, 10
_STEPS_PER_ITERATION = 50
"""So many steps take about as long as one iteration of PyVRP."""
_SPARE_VEHICLES = 2
_ROOM = 1 + (SLACK - 1) / 2  # The other half of the slack is for the rounding errors that running totals gather.


def anneal_strings(problem: Problem, start: list[Route], budget: Budget, rng: np.random.Generator) -> list[Route]:
    """The best plan met on the way from ``start``, which must keep every limit.

    The steps come in batches. After each, the routes get their cheapest vehicles and the temperature falls. If the
    budget proves too short for annealing, the rest of it is left unspent.
    """
    network, scratch = _network(problem), _scratch(rng)
    with budget.paused():  # The first call compiles.
        string_moves.anneal(network, _rings(problem, start), scratch, 0.0, 0)
    budget = budget.share(1.0)  # Its progress must measure the steps alone.
    best = current = start
    best_cost = problem.cost(best)
    per_stop = (best_cost - sum(problem.vehicles[route.vehicle].fixed_cost for route in start)) / problem.size
    batch = min(_BATCH_STEPS_PER_STOP * problem.size / _STEPS_PER_ITERATION, budget.iterations / _FEWEST_BATCHES)
    iterations, heat = math.ceil(batch), 0.0  # The first batch shows the pace, and so how long the search will be.
    while not budget.spent:
        rings = _rings(problem, current)
        string_moves.anneal(network, rings, scratch, heat * per_stop, iterations * _STEPS_PER_ITERATION)
        budget.count(iterations)
        current = assign(problem, _stops(rings, problem.size)) or current
        if (cost := problem.cost(current)) < best_cost:
            best, best_cost = current, cost
        steps_per_stop = _STEPS_PER_ITERATION * budget.done / budget.progress / problem.size
        if budget.progress >= _PACE_KNOWN_FROM and steps_per_stop < _FEWEST_STEPS_PER_STOP:
            break
        heat = _MOST_HEAT * min(steps_per_stop / _LONG_STEPS_PER_STOP, 1.0) * _COOLING**budget.progress
    return best


def _network(problem: Problem) -> Network:
    """Arrays of one kind, since any other would be compiled anew."""
    arrays = (problem.distance, problem.duration, problem.demand)
    distance, duration, demand = (np.require(array, np.float64, ["C", "W"]) for array in arrays)
    return Network(distance, duration, demand, problem.neighbours(_NEIGHBOURS))


def _scratch(rng: np.random.Generator) -> Scratch:
    return Scratch(
        removed=np.zeros((MOST_REMOVED, 2), dtype=np.int64),
        keys=np.zeros(MOST_REMOVED),
        returned=np.zeros(MOST_REMOVED, dtype=np.int64),
        random_state=rng.integers(2**62, size=1),
    )


def _rings(problem: Problem, routes: Sequence[Route]) -> Rings:
    """The routes, and a few empty ones for each type of vehicle that has any to spare."""
    busy, places = Counter(route.vehicle for route in routes), problem.size + 1
    spare = {kind: min(problem.vehicles[kind].count - busy[kind], _SPARE_VEHICLES) for kind in problem.fleet}
    slots = [*routes, *(Route(kind, ()) for kind, count in spare.items() for _ in range(count))]
    after, before, route_of = np.full((3, places + len(slots)), NOWHERE, dtype=np.int64)
    for index, route in enumerate(slots):
        ring = np.array([places + index, *route.stops, places + index])
        after[ring[:-1]], before[ring[1:]], route_of[ring] = ring[1:], ring[:-1], index
    arcs, totals = Arcs([route.stops for route in routes]), np.zeros((len(slots), 3))
    amounts = problem.distance[arcs.tails, arcs.heads], problem.duration[arcs.tails, arcs.heads]
    totals[: len(routes)] = np.column_stack([arcs.sums(each) for each in (*amounts, problem.demand[arcs.heads])])
    vehicles, kinds = problem.vehicles, [route.vehicle for route in slots]
    limits = np.array([(v.reach, problem.shift_of(v), v.capacity) for v in vehicles], dtype=np.float64) * _ROOM
    terms = np.array([(v.fixed_cost, *v.rates, v.electric_range) for v in vehicles], dtype=np.float64)
    sizes = np.array([len(route.stops) for route in slots], dtype=np.int64)
    return Rings(after, before, route_of, sizes, totals, limits[kinds], terms[kinds])


def _stops(rings: Rings, size: int) -> list[Stops]:
    """The stops of each route that has any."""
    after, routes = rings.after.tolist(), []
    for node in after[size + 1 :]:
        stops = []
        while node <= size:
            stops.append(node)
            node = after[node]
        if stops:
            routes.append(tuple(stops))
    return routes
