import math
from dataclasses import replace

import numpy as np
import pytest

from evaluators.errors import InfeasibleError
from evaluators.routing.assignment import assign
from evaluators.routing.budget import Budget
from evaluators.routing.checker import BrokenPlanError, check
from evaluators.routing.heuristics import hybrid
from evaluators.routing.heuristics.recombine import recombine
from evaluators.routing.problem import Problem, Route, Vehicle
from evaluators.routing.solve import METHODS, solve, solve_file
from tests.evaluators.routing.cases import instance_of, solved

VAN = Vehicle("diesel", 9, 10.0, 1.0)
REEV = Vehicle("reev", 1, 10.0, 0.5, 0.1, 12.0)


def on_a_line(places, demand, vehicles=(VAN,), shift=math.inf):
    """An hour for each 10 km."""
    km = np.abs(np.subtract.outer(*[np.array([0.0, *places])] * 2))
    return Problem(["depot", *"ABCDEFGH"[: len(places)]], km, km / 10, np.array([0.0, *demand]), vehicles, shift)


def run(problem, method="hybrid"):
    return solve(instance_of(problem), method=method, iterations=400)


@pytest.mark.parametrize("method", ["hybrid", "tabu"])
@pytest.mark.parametrize("seed", range(16))
def test_heuristics_find_the_optimum_of_small_cases(method, seed):
    problem, optimum = solved(seed)
    if math.isinf(optimum):
        with pytest.raises(InfeasibleError):
            run(problem, method)
    else:
        assert solve(instance_of(problem), method=method, iterations=1500).cost == pytest.approx(optimum)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("places", "demand", "cost"),
    [
        ([5], [3], 10),
        ([0], [0], 0),
        ([5, 5, 5], [4, 4, 4], 20),
        ([5, 7], [0, 0], 14),
        ([5, 5, 5], [10 / 3] * 3, 10),
        ([5, 5, 5], [9.7, 0.1, 0.2], 10),
        ([5, 5], [5, 5.0000001], 20),
    ],
)
def test_odd_but_valid_days(method, places, demand, cost):
    assert run(on_a_line(places, demand), method).cost == pytest.approx(cost)


@pytest.mark.parametrize("method", METHODS)
def test_a_stop_that_is_near_only_by_way_of_another_is_served(method):
    km = np.array([[0, 1, 100], [1, 0, 1], [1, 100, 0.0]])
    problem = Problem("012", km, km, np.array([0, 1, 1.0]), [VAN], shift=3)
    assert [route["stops"] for route in run(problem, method).routes] == [[1, 2]]


def test_the_checker_costs_both_slopes_and_the_fixed_cost():
    (trip,) = check(on_a_line([10], [3], [replace(REEV, fixed_cost=2.0)]), [Route(0, (1,))])
    assert (trip.electric_distance, trip.fuel_distance, trip.duration) == (12, 8, 2)
    assert trip.cost == pytest.approx(2 + 12 * 0.1 + 8 * 0.5)


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([(0, (1,)), (0, (2,))], "exactly once"),
        ([(0, (1, 1)), (0, (2,)), (0, (3,))], "exactly once"),
        ([(0, (1, 2)), (0, (3,))], "load"),
        ([(0, (1,)), (0, (2, 3))], "duration"),
        ([(1, (1,)), (1, (2,)), (0, (3,))], "there are 1"),
        ([(0, (1,)), (0, (2,)), (1, (3,))], "distance"),
    ],
)
def test_the_checker_refuses_broken_plans(routes, words):
    problem = on_a_line([2, 4, -10], [6, 6, 1], [VAN, replace(REEV, battery_only=True)], shift=2.5)
    with pytest.raises(BrokenPlanError, match=words):
        check(problem, [Route(*route) for route in routes])


def test_a_reev_gets_the_longest_route_and_a_bev_the_longest_within_range():
    for electric, stop in ((REEV, 2), (replace(REEV, battery_only=True), 3)):
        routes = assign(on_a_line([2, 20, 6], [9, 9, 9], [VAN, electric]), [(1,), (2,), (3,)])
        assert [route.stops for route in routes if route.vehicle == 1] == [(stop,)]


def test_recombining_takes_the_good_halves_of_two_plans():
    problem = on_a_line([5, 6, -5, -6], [5] * 4)
    start = [Route(0, (1, 2)), Route(0, (3,)), Route(0, (4,))]
    assert problem.cost(recombine(problem, [(1,), (2,), (3, 4), (1, 3)], start, Budget(), 100)) == 24


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (on_a_line([1, 2], [3, 11]), "stop B is too heavy: its demand is 11"),
        (on_a_line([1, 50], [1, 1], shift=8), "stop B is too far: there and back takes 10 h"),
        (on_a_line([7], [1], [replace(REEV, battery_only=True)]), "stop A is too far: there and back is 14 km"),
        (replace(on_a_line([1], [1]), distance=np.array([[0, 1], [np.inf, 0]])), "stop A is unreachable"),
        (on_a_line([1, 2, 3, 4], [6] * 4, [replace(VAN, count=1)]), "fleet of 1 is too small. 4 vehicles would do"),
        (on_a_line([1, 2, 3], [6] * 3, [replace(VAN, count=2)]), "3 vehicles would do: add 1 of type diesel"),
        (on_a_line([1], [1], [replace(VAN, count=0)]), "add 1 of type diesel"),
    ],
)
def test_an_impossible_day_is_explained(method, problem, words):
    with pytest.raises(InfeasibleError, match=words):
        run(problem, method)


def test_improving_by_parts_keeps_the_fleet_and_beats_its_start(monkeypatch):
    monkeypatch.setattr(hybrid, "_WHOLE_UP_TO", 50)
    monkeypatch.setattr(hybrid, "_PART_STOPS", 25)
    rng = np.random.default_rng(0)
    points = rng.uniform(-9, 9, (91, 2))
    km = np.hypot(*(points[:, None] - points).T)
    vehicles = [replace(VAN, count=20), replace(REEV, count=3)]
    problem = Problem(
        [str(place) for place in range(91)], km, km / 10, np.append(0, rng.uniform(1, 3, 90)), vehicles, 5
    )
    first, second = run(problem), run(problem)
    assert first.cost < 0.99 * problem.cost(hybrid.first_routes(problem))
    assert first.routes == second.routes


def test_it_keeps_the_length_limit_of_cmt6(public_data):
    result = solve_file(public_data / "routing/cvrplib/CMT6.vrp", iterations=3000)
    assert 555.42 < result.cost < 555.43 * 1.005
    assert max(route["distance"] + 10 * len(route["stops"]) for route in result.routes) <= 200


def test_it_matches_the_best_found_on_an_instance_of_the_paper(public_data):
    result = solve_file(public_data / "routing/reevrp/I1_N25_M5_Q80_D33_T8_Demands.csv", iterations=1000)
    assert result.cost == pytest.approx(55.624, abs=1e-3)
