import itertools
import math

import numpy as np
import pytest

from evaluators.errors import InfeasibleError
from evaluators.routing.budget import Budget
from evaluators.routing.checker import check
from evaluators.routing.diagnosis import refuse_unservable
from evaluators.routing.exact import pricing, tree
from evaluators.routing.exact.pricing import EXACT, Pricer, StoppedError
from evaluators.routing.exact.rows import Duals, SubsetRow
from evaluators.routing.heuristics.hybrid import Outcome, first_routes
from evaluators.routing.problem import Problem
from evaluators.routing.solve import solve_file
from evaluators.routing.vehicle import Vehicle
from tests.evaluators.routing.cases import brute_force, random_problem, route_cost, solved


def proved(problem, start=None):
    """With no good plan to start from, so that the tree has to find the optimum itself."""
    try:
        refuse_unservable(problem)
    except InfeasibleError:
        return math.inf, math.inf
    found = tree.branch_and_price(problem, Budget(), Outcome(start))
    return sum(trip.cost for trip in check(problem, found.routes)) if found.routes else math.inf, found.bound


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_brute_force(seed):
    problem, optimum = solved(seed)
    assert proved(problem) == pytest.approx((optimum, optimum), rel=1e-7)


@pytest.mark.parametrize("seed", range(40, 60))
def test_branching_alone_reaches_the_optimum_with_short_memories(seed, monkeypatch):
    monkeypatch.setattr(pricing, "_FIRST_NG", 2)
    monkeypatch.setattr(tree._Tree, "_tighten", lambda *_, **__: False)
    problem, optimum = solved(seed)
    start = first_routes(problem)
    whole = sum(len(route.stops) for route in start) == problem.size
    assert proved(problem, start if whole else None) == pytest.approx((optimum, optimum), rel=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_it_equals_brute_force_when_pricing_counts_as_hard_and_duals_are_shrunk(seed, monkeypatch):
    monkeypatch.setattr(tree, "_EASY_WORK", 100)
    problem, optimum = solved(seed)
    assert proved(problem) == pytest.approx((optimum, optimum), rel=1e-7)


def test_it_equals_brute_force_when_tightening_is_taken_back(monkeypatch):
    restored, restore = [], Pricer.restore
    monkeypatch.setattr(Pricer, "restore", lambda *arguments: restored.append(restore(*arguments)))
    monkeypatch.setattr(tree, "_UNDONE_ABOVE", 0)
    for seed in range(40):
        problem, optimum = solved(seed)
        assert proved(problem) == pytest.approx((optimum, optimum), rel=1e-7), seed
    assert restored


@pytest.mark.parametrize("seed", range(8))
def test_pricing_finds_the_least_reduced_cost_of_all_routes(seed, monkeypatch):
    monkeypatch.setattr(pricing, "_FIRST_NG", 6)  # Every stop is remembered, so routes are elementary.
    problem, rng = random_problem(seed, size=6), np.random.default_rng(seed)
    pricer = Pricer(problem, 1.0, Budget())
    arcs = np.where(pricer.usable_arcs(), rng.uniform(0, 9, (2, 7, 7)), -np.inf)
    triples = [rng.choice(np.arange(1, 7), 3, replace=False) for _ in range(4)]
    rows = [(SubsetRow(np.isin(np.arange(7), triple), np.arange(7) > 0), -rng.uniform(0, 4)) for triple in triples]
    for kind in problem.fleet:
        least, through = 0.0, np.full((7, 7), np.inf)
        for stops in (order for length in range(1, 7) for order in itertools.permutations(range(1, 7), length)):
            way = ((0, *stops), (*stops, 0))
            if problem.duration[way].sum() <= problem.shift:
                cost = route_cost(
                    problem.vehicles[kind], problem.distance[way].sum(), problem.demand[list(stops)].sum()
                )
                cost -= arcs[kind][way].sum() + sum(dual * (row.members[list(stops)].sum() // 2) for row, dual in rows)
                least, through[way] = min(least, cost), np.minimum(through[way], cost)
        assert pricer.price(kind, Duals(arcs, rows), EXACT)[1] == pytest.approx(least, abs=2e-6)
        assert (pricer.arcs_within(kind, Duals(arcs, rows), least + 5, math.inf) == (through < least + 5)).all()


@pytest.mark.parametrize("calls", [0, 100, 400, 800, 1600])
def test_the_bound_holds_wherever_it_is_stopped(calls, monkeypatch):
    count = itertools.count()

    def spend(*_):
        if next(count) >= calls:
            raise StoppedError

    monkeypatch.setattr(Pricer, "_spend", spend)
    problem, optimum = solved(1)
    assert 0 < tree.branch_and_price(problem, Budget(), Outcome(None)).bound <= optimum * (1 + 1e-9) < math.inf


def test_stops_that_use_nothing_do_not_cycle_for_ever(monkeypatch):
    monkeypatch.setattr(pricing, "_FIRST_NG", 2)
    distance = random_problem(2, size=6).distance
    problem = Problem("0123456", distance, distance * 0, np.zeros(7), [Vehicle("van", 2, 1.0, 1.0)])
    assert proved(problem) == pytest.approx((brute_force(problem),) * 2)


@pytest.mark.parametrize(("name", "optimum"), [("E-n13-k4", 247), ("P-n16-k8", 450), ("A-n32-k5", 784)])
def test_it_proves_published_optima(public_data, name, optimum):
    result = solve_file(public_data / f"routing/cvrplib/{name}.vrp", method="exact", seconds=300, iterations=1000)
    assert (result.cost, result.bound, result.optimal) == (optimum, optimum, True)
