import math

import pytest

from evaluators.corridor.replay import replay
from evaluators.corridor.solver import bound, exact
from evaluators.corridor.solver.arrays import as_arrays, as_itineraries
from evaluators.corridor.solver.solve import Limits, solve
from evaluators.corridor.solver.timing import retime
from tests.evaluators.corridor.cases import plain, seeded, trip


@pytest.mark.parametrize("seed", range(10))
def test_no_bound_is_above_the_optimum(seed, monkeypatch):
    problem = seeded(seed, 2 + seed % 2, 2, plugs=1, rates=seed % 4 == 0, accident=seed % 3 == 0, odd=seed % 5 > 2)
    trucks, road = as_arrays(problem)
    with monkeypatch.context() as patch:  # The optimum must not rest on the inequalities under test.
        patch.setattr(exact, "add_meetings", lambda *_: None)
        patch.setattr(exact, "add_accident", lambda *_: None)
        least, schedule = exact.solve_exactly(trucks, road, math.inf, 0, 10**6, math.inf)
    assert replay(problem, as_itineraries(problem, road, retime(trucks, road, schedule))).cost == pytest.approx(least)
    bounds = [bound.coupled_bound(trucks, road, horizon, math.inf) for horizon in (0.0, 2.0, 6.0)]
    bounds.append(bound.coupled_bound(trucks, road, 3.0, math.inf, flows=True))
    monkeypatch.setattr(bound, "_MOST_SHARES", 0)  # As for a large fleet.
    bounds.append(bound.coupled_bound(trucks, road, 3.0, math.inf))
    assert bound.ideal_bound(trucks, road)[0] - 1e-6 <= min(bounds) <= max(bounds) <= least + 1e-6
    assert solve(problem, Limits(gap=0)).day.cost == pytest.approx(least)


def test_sees_the_wait_for_a_platoon():
    arrays = as_arrays(plain(trip(), trip("B", earliest_h=0.5), platoon_saving=0.2))
    assert bound.coupled_bound(*arrays, 1.0, math.inf) == pytest.approx(2 * (10 + 10 + 24))
    assert bound.ideal_bound(*arrays)[0] == pytest.approx(2 * (10 + 10 + 24) - 5)


def test_sees_the_queue_for_a_plug():
    """Six trucks wait 15 hours in all. Sharing the plug in slots hides half an hour for each but the last."""
    arrays = as_arrays(plain(*(trip(name) for name in "ABCDEF"), plugs=1))
    assert 6 * 60 + 10 * 11.9 < bound.coupled_bound(*arrays, 6.0, math.inf) <= 6 * 60 + 10 * 15
    assert bound.coupled_bound(*arrays, 6.0, math.inf, flows=True) == pytest.approx(6 * 60 + 10 * 15)
