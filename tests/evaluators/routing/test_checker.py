from dataclasses import replace

import pytest

from evaluators.routing.checker import BrokenRoutesError, check
from evaluators.routing.problem import Route
from tests.evaluators.routing.cases import REEV, VAN, on_a_line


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
    with pytest.raises(BrokenRoutesError, match=words):
        check(problem, [Route(*route) for route in routes])
