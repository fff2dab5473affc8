from dataclasses import replace

import pytest

from evaluators.corridor.accident import replan_after_accident
from evaluators.corridor.problem import Accident
from evaluators.corridor.solver.solve import Limits, solve
from tests.evaluators.corridor.cases import plain, seeded


def before_and_after(problem, accident, limits):
    before = solve(problem, limits).day
    return before, replan_after_accident(replace(problem, accident=accident), before, lambda rest: solve(rest, limits))


@pytest.mark.parametrize(("from_h", "lost_h"), [(0.5, 0.75), (1.5, 0.75), (2.2, 0.0)])
def test_a_truck_on_the_road_at_a_plug_or_past_the_last_station(from_h, lost_h):
    _, after = before_and_after(plain(), Accident(1, from_h, 2.75, 25.0), Limits(gap=0))
    assert (after.day.cost, after.bound) == pytest.approx((60 + 10 * lost_h,) * 2)


@pytest.mark.parametrize("seed", range(6))
def test_the_past_stays_as_it_was(seed):
    now = 0.6 + 1.3 * seed
    problem = seeded(seed, trucks=8, stations=6, plugs=2, rates=seed % 2 == 0)
    before, after = before_and_after(problem, Accident(4, now, now + 5, 30.0), Limits(effort=1))

    def past(day):
        stops = [stop for stops in day.itineraries for stop in stops]
        charged_h = sum(min(end, now) - begin for stop in stops for begin, end in stop.charges if begin < now)
        return [stop for stop in stops if stop.depart_h < now - 1e-6], round(charged_h, 6)

    assert past(after.day) == past(before)
    assert after.bound <= after.day.cost
