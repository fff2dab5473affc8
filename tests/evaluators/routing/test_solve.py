import math
from dataclasses import replace

import numpy as np
import pytest

from evaluators.errors import InfeasibleError
from evaluators.routing.problem import Problem
from evaluators.routing.solve import METHODS, solve, solve_file
from tests.evaluators.routing.cases import REEV, VAN, instance_of, on_a_line, solve_quickly, solved


@pytest.mark.parametrize("method", ["hybrid", "tabu"])
@pytest.mark.parametrize("seed", range(16))
def test_heuristics_find_the_optimum_of_small_cases(method, seed, monkeypatch):
    problem, optimum = solved(seed)
    if math.isfinite(optimum):  # Otherwise every route would be tried, and the search not tested.
        monkeypatch.setattr("evaluators.routing.heuristics.hybrid.is_tiny", lambda problem: False)
    if math.isinf(optimum):
        with pytest.raises(InfeasibleError):
            solve_quickly(problem, method)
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
    assert solve_quickly(on_a_line(places, demand), method).cost == pytest.approx(cost)


@pytest.mark.parametrize("method", METHODS)
def test_a_stop_that_is_near_only_by_way_of_another_is_served(method):
    km = np.array([[0, 1, 100], [1, 0, 1], [1, 100, 0.0]])
    problem = Problem("012", km, km, np.array([0, 1, 1.0]), [VAN], shift=3)
    assert [route["stops"] for route in solve_quickly(problem, method).routes] == [[1, 2]]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (on_a_line([1, 2], [3, 11]), "stop B is too heavy: its demand is 11"),
        (on_a_line([1, 50], [1, 1], shift=8), "stop B is too far: there and back takes 10 h"),
        (on_a_line([7], [1], [replace(REEV, battery_only=True)]), "stop A is too far: there and back is 14 km"),
        (replace(on_a_line([1], [1]), distance=np.array([[0, 1], [np.inf, 0]]), depots=()), "stop A is unreachable"),
        (on_a_line([1, 2, 3, 4], [6] * 4, [replace(VAN, count=1)]), "fleet of 1 is too small. 4 vehicles would do"),
        (on_a_line([1, 2, 3], [6] * 3, [replace(VAN, count=2)]), "3 vehicles would do: add 1 of type diesel"),
        (on_a_line([1], [1], [replace(VAN, count=0)]), "add 1 of type diesel"),
    ],
)
def test_an_impossible_day_is_explained(method, problem, words):
    with pytest.raises(InfeasibleError, match=words):
        solve_quickly(problem, method)


def test_it_keeps_the_length_limit_of_cmt6(public_data):
    result = solve_file(public_data / "routing/cvrplib/CMT6.vrp", iterations=3000)
    assert 555.42 < result.cost < 555.43 * 1.005
    assert max(route["distance"] + 10 * len(route["stops"]) for route in result.routes) <= 200


def test_it_matches_the_best_found_on_an_instance_of_the_paper(public_data):
    result = solve_file(public_data / "routing/reevrp/I1_N25_M5_Q80_D33_T8_Demands.csv", iterations=1000)
    assert result.cost == pytest.approx(55.624, abs=1e-3)
