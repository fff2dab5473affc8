from dataclasses import replace

import numpy as np
import pytest

from evaluators.routing.heuristics import hybrid
from evaluators.routing.problem import Problem
from tests.evaluators.routing.cases import REEV, VAN, solve_quickly


@pytest.mark.parametrize("returns", [True, False], ids=["by strings and parts", "by parts alone"])
def test_the_search_for_large_problems_keeps_the_fleet_and_beats_its_start(returns, monkeypatch):
    monkeypatch.setattr(hybrid, "_WHOLE_UP_TO", 50)
    monkeypatch.setattr(hybrid, "_PART_STOPS", 25)
    rng = np.random.default_rng(0)
    points = rng.uniform(-9, 9, (91, 2))
    km = np.hypot(*(points[:, None] - points).T)
    vehicles = [replace(VAN, count=20), replace(REEV, count=3, returns=returns)]
    problem = Problem(
        [str(place) for place in range(91)], km, km / 10, np.append(0, rng.uniform(1, 3, 90)), vehicles, 5
    )
    first, second = solve_quickly(problem), solve_quickly(problem)
    assert first.cost < 0.99 * problem.cost(hybrid.first_routes(problem))
    assert first.routes == second.routes
