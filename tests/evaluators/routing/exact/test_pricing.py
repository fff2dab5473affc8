"""Pricing with short memories and many labels, against a walk through every route that the memories allow."""

import math

import numpy as np
import pytest

from evaluators.routing.budget import Budget
from evaluators.routing.exact import pricing
from evaluators.routing.exact.pricing import EXACT, Pricer
from evaluators.routing.exact.rows import Duals, SubsetRow
from evaluators.routing.problem import Problem
from evaluators.routing.vehicle import Vehicle
from tests.evaluators.routing.cases import route_cost

PLACES = 12


def crowded_problem(rng, vehicle):
    """Load and time both allow about five stops. One stop has no load."""
    km = rng.uniform(2, 12, (PLACES, PLACES)) * (1 - np.eye(PLACES))
    hours = rng.uniform(0.7, 1.6, km.shape) * (1 - np.eye(PLACES))
    demand = np.append([0.0, 0.0], rng.uniform(1, 3, PLACES - 2))
    return Problem([str(place) for place in range(PLACES)], km, hours, demand, [vehicle], rng.uniform(5.5, 6.5))


def every_route(problem, ng_sets, stops=(), remembered=frozenset(), hours=0.0, load=0.0):
    last = stops[-1] if stops else 0
    if stops and hours + problem.duration[last, 0] <= problem.shift:
        yield stops
    for stop in set(range(1, PLACES)) - remembered:
        later, heavier = hours + problem.duration[last, stop], load + problem.demand[stop]
        if later <= problem.shift and heavier <= problem.vehicles[0].capacity:
            yield from every_route(
                problem, ng_sets, (*stops, stop), remembered & ng_sets[stop] | {stop}, later, heavier
            )


def pairs_of_visits(row, stops):
    pairs = visits = 0
    for stop in stops:
        visits = visits + row.members[stop] if row.memory[stop] else 0
        if visits == 2:
            pairs, visits = pairs + 1, 0
    return pairs


def reduced_cost(problem, duals, stops):
    way = ((0, *stops), (*stops, 0))
    cost = route_cost(problem.vehicles[0], problem.distance[way].sum(), problem.demand[list(stops)].sum())
    return cost - duals.arcs[0][way].sum() - sum(dual * pairs_of_visits(row, stops) for row, dual in duals.subsets)


def random_subset_row(rng):
    members = np.isin(np.arange(PLACES), rng.choice(np.arange(1, PLACES), 3, replace=False))
    return SubsetRow(members, members | np.append(False, rng.random(PLACES - 1) < 0.6))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "vehicle",
    [
        Vehicle("diesel", 1, 9.0, 0.3),
        Vehicle("small diesel", 1, 6.0, 0.3),
        Vehicle("range extender", 1, 9.0, 0.6, 0.1, 30.0),
        Vehicle("dear electricity", 1, 9.0, 0.1, 0.6, 30.0),
        Vehicle("battery only", 1, 9.0, 0.0, 0.1, 35.0, battery_only=True),
    ],
    ids=lambda vehicle: vehicle.name,
)
def test_it_finds_the_least_reduced_cost_through_each_arc(vehicle, seed, monkeypatch):
    # The labels outgrow their room, and the work is often interrupted.
    monkeypatch.setattr(pricing, "_FIRST_ROOM", 33)
    monkeypatch.setattr(pricing, "_WORK_PER_CALL", 200)
    rng = np.random.default_rng(seed)
    problem = crowded_problem(rng, vehicle)
    pricer = Pricer(problem, 1.0, Budget())
    arcs = np.where(pricer.usable_arcs(), rng.uniform(3, 7, PLACES), -np.inf)
    duals = Duals(arcs, [(random_subset_row(rng), -rng.uniform(0, 3)) for _ in range(10 * seed)])
    ng_sets = [set(np.flatnonzero(bits).tolist()) for bits in pricer.memories().bit]
    through = np.full((PLACES, PLACES), np.inf)
    for stops in every_route(problem, ng_sets):
        way = ((0, *stops), (*stops, 0))
        through[way] = np.minimum(through[way], reduced_cost(problem, duals, stops))

    routes, least = pricer.price(0, duals, EXACT)
    assert least == pytest.approx(through.min(), abs=1e-9)
    assert reduced_cost(problem, duals, routes[0].stops) == pytest.approx(least, abs=1e-9)
    for gap in least + np.array([0.51, 2.01, 4.01]):
        assert (pricer.arcs_within(0, duals, gap, math.inf) == (through < gap)).all()
