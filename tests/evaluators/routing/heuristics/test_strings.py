import math
from dataclasses import replace

import numpy as np
import pytest

from evaluators.routing.budget import Budget
from evaluators.routing.checker import check
from evaluators.routing.heuristics import string_moves, strings
from evaluators.routing.heuristics.hybrid import first_routes, hybrid
from evaluators.routing.problem import Route
from tests.evaluators.routing.cases import random_problem, solved


def checked_cost(problem, routes):
    return sum(route.cost for route in check(problem, routes))


def test_it_reaches_the_optimum_of_small_problems_from_their_first_routes():
    """Every step keeps the plan drivable, so missing roads could cut off the optimum. These problems have all roads."""
    improved = 0
    for seed in range(60):
        problem, optimum = solved(seed)
        start = first_routes(problem)
        if sum(len(route.stops) for route in start) == problem.size and np.isfinite(problem.distance).all():
            found = strings.anneal_strings(problem, start, Budget(iterations=400), np.random.default_rng(seed))
            assert checked_cost(problem, found) == pytest.approx(optimum), seed
            improved += checked_cost(problem, start) > 1.001 * optimum
    assert improved >= 10


@pytest.mark.parametrize("seed", [0, 1, 9, 14, 17, 24])
@pytest.mark.parametrize("temperature", [0.0, 5.0])
def test_steps_keep_every_limit_and_the_running_totals(seed, temperature):
    """The seeds have missing roads, short cuts past a third stop, fixed costs, and batteries with no extender."""
    problem = with_enough_diesels(random_problem(seed, size=60))
    start = hybrid(problem, Budget(iterations=20), seed).routes
    network, rings = strings._network(problem), strings._rings(problem, start)
    scratch, cost = strings._scratch(np.random.default_rng(seed)), checked_cost(problem, start)
    spare = [kind for kind in problem.fleet for _ in range(min(spare_vehicles(problem, start, kind), 2))]
    kinds = [route.vehicle for route in start] + spare
    for _ in range(20):
        string_moves.anneal(network, rings, scratch, temperature, 100)
        used = np.flatnonzero(rings.sizes)
        routes = [Route(kinds[slot], stops) for slot, stops in zip(used, strings._stops(rings, 60), strict=True)]
        before, cost = cost, checked_cost(problem, routes)
        assert temperature or cost <= before + 1e-9
        for slot, (_, stops) in zip(used, routes, strict=True):
            way = ((0, *stops), (*stops, 0))
            totals = problem.distance[way].sum(), problem.duration[way].sum(), problem.demand[list(stops)].sum()
            assert rings.totals[slot] == pytest.approx(totals, abs=1e-9)
    assert not math.isclose(cost, checked_cost(problem, start))


def test_it_leaves_most_of_a_budget_that_is_too_short_for_annealing():
    problem = with_enough_diesels(random_problem(0, size=60))
    start, budget = first_routes(problem), Budget(iterations=100)
    found = strings.anneal_strings(problem, start, budget, np.random.default_rng(0))
    assert checked_cost(problem, found) < checked_cost(problem, start)
    assert budget.progress <= 0.1


def with_enough_diesels(problem):
    diesel, electric = problem.vehicles
    return replace(problem, vehicles=[replace(diesel, count=problem.size), electric])


def spare_vehicles(problem, routes, kind):
    return problem.vehicles[kind].count - sum(route.vehicle == kind for route in routes)
