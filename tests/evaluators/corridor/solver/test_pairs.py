import pytest

from evaluators.corridor.solver.solve import Limits, solve
from tests.evaluators.corridor.cases import plain, trip


def test_like_trucks_go_through_two_plugs_in_pairs():
    """Each truck saves 20% and so charges 20 kWh, in 0.4 h. Each pair waits for those before it."""
    problem = plain(*(trip(str(number)) for number in range(12)), plugs=2, platoon_saving=0.2)
    hours = 2 * sum(1.5 + 0.4 * turn for turn in range(1, 7))
    assert solve(problem, Limits(effort=1)).day.cost == pytest.approx(12 * (10 + 10) + 10 * hours)
