from dataclasses import replace

from evaluators.routing.assignment import assign
from tests.evaluators.routing.cases import REEV, VAN, on_a_line


def test_a_reev_gets_the_longest_route_and_a_bev_the_longest_within_range():
    for electric, stop in ((REEV, 2), (replace(REEV, battery_only=True), 3)):
        routes = assign(on_a_line([2, 20, 6], [9, 9, 9], [VAN, electric]), [(1,), (2,), (3,)])
        assert [route.stops for route in routes if route.vehicle == 1] == [(stop,)]
