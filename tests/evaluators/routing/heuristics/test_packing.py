from dataclasses import replace

import numpy as np
import pytest

from evaluators.errors import InfeasibleError
from evaluators.routing.heuristics import hybrid
from evaluators.routing.heuristics.packing import Packing
from evaluators.routing.problem import Problem
from evaluators.routing.solve import solve
from tests.evaluators.routing.cases import VAN, instance_of


def scattered(demand, vehicles):
    points = np.random.default_rng(0).uniform(0, 100, (len(demand) + 1, 2))
    km = np.hypot(*(points[:, None] - points).T)
    return instance_of(Problem([str(place) for place in range(len(km))], km, km, np.array([0.0, *demand]), vehicles))


def brim_full(count):
    """Each vehicle's capacity is cut into three loads, so a plan exists and has no room to spare."""
    cuts = np.sort(np.random.default_rng(1).integers(150, 850, (count, 2)))
    loads = np.diff(cuts, prepend=0, append=1000).ravel()
    return scattered(loads, [replace(VAN, count=count, capacity=1000.0)])


def test_a_fleet_that_is_full_to_the_brim_is_not_called_too_small():
    assert [route["load"] for route in solve(brim_full(6), iterations=20).routes] == [1000] * 6


def test_a_search_that_ends_early_advises_no_vehicle(monkeypatch):
    monkeypatch.setattr(hybrid, "pack", lambda *_: Packing(None))
    with pytest.raises(InfeasibleError, match=r"a plan may exist\. Allow more iterations") as error:
        solve(brim_full(12), iterations=5)
    assert "would do" not in str(error.value)


def test_loads_that_fit_in_all_but_not_in_pairs_are_proved_too_many():
    with pytest.raises(InfeasibleError, match=r"a fleet of 8 is too small\. 9 vehicles would do"):
        solve(scattered([6] * 9, [replace(VAN, count=8)]), iterations=100)
