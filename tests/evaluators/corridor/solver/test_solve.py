from dataclasses import replace

import pytest

from evaluators.corridor.problem import Accident
from evaluators.corridor.solver.solve import Limits, solve, uncoordinated_day
from evaluators.errors import InfeasibleError
from tests.evaluators.corridor.cases import plain, seeded, trip
from tests.evaluators.corridor.paper import paper_cost

EXACT = Limits(gap=0)
ALONE = 25 + 10 + 25  # 50 kWh on the way, 100 kWh at the hub, and 2.5 hours.


def optimum(problem):
    result = solve(problem, EXACT)
    assert result.gap == 0
    return result.day.cost


@pytest.mark.parametrize("seed", range(9))
def test_equals_the_papers_formulation(seed):
    problem = seeded(seed, trucks=2 + seed % 3)
    assert optimum(problem) == pytest.approx(paper_cost(problem), rel=1e-7)


def test_equals_the_papers_formulation_with_platoons_that_never_stop():
    problem = seeded(3, trucks=2)
    assert optimum(problem) == pytest.approx(paper_cost(problem, moving_platoons=problem.legs), rel=1e-7)


def test_trucks_queue_for_a_plug_in_order_of_their_delay_cost():
    problem = plain(trip("A"), trip("B", delay_cost_per_h=30.0), trip("C", delay_cost_per_h=20.0), plugs=1)
    assert optimum(problem) == pytest.approx(3 * 35 + 30 * 2.5 + 20 * 3.5 + 10 * 4.5)


@pytest.mark.parametrize(("ready_h", "waits"), [(0.5, True), (5.0, False)])
def test_a_truck_waits_for_a_platoon_only_where_that_pays(ready_h, waits):
    problem = plain(trip(), trip("B", earliest_h=ready_h), platoon_saving=0.2)
    together = 2 * (20 * 0.5 + 10 + 10 * (ready_h + 1.9))
    assert optimum(problem) == pytest.approx(together if waits else 2 * ALONE + 10 * ready_h)


def test_with_pairs_only_the_third_truck_drives_alone():
    trips = [trip(name, delay_cost_per_h=0.0) for name in "ABC"]
    assert optimum(plain(*trips, platoon_saving=0.2, max_platoon=2)) == pytest.approx(2 * 20 + 35)


@pytest.mark.parametrize(("drop_h", "cost"), [(1.5, 5 + 10 + 30), (9.0, ALONE)])
def test_a_truck_waits_for_a_lower_price_only_where_that_pays(drop_h, cost):
    assert optimum(plain(rates=((0.0, 0.5), (drop_h, 0.1)))) == pytest.approx(cost)


def test_a_truck_fills_up_where_energy_is_cheaper_than_at_the_hub():
    assert optimum(plain(trip(delay_cost_per_h=0.0), rates=((0.0, 0.04),))) == pytest.approx(100 * 0.04 + 50 * 0.1)


@pytest.mark.parametrize(("until_h", "lost_h"), [(2.5, 0.5), (9.0, 1.5), (1.5, 0.0)])
def test_a_truck_waits_out_an_accident_or_crawls_through_it(until_h, lost_h):
    assert optimum(plain(accident=Accident(1, 0.0, until_h, 25.0))) == pytest.approx(ALONE + 10 * lost_h)


def test_a_stretch_that_takes_a_platoon_is_crossed_in_one():
    trips = [trip(kwh_per_km=1.1), trip("B", kwh_per_km=1.1, earliest_h=3.0)]
    problem = plain(*trips, platoon_saving=0.2)
    assert optimum(problem) == pytest.approx(2 * (32 * 0.5 + 10 + 10 * (4.5 + 32 / 50)))
    assert uncoordinated_day(problem) is None
    with pytest.raises(InfeasibleError, match=r"no plan exists.*'A'.*lacks 10\.0 kWh"):
        solve(replace(problem, trips=(replace(trips[0], latest_h=1.0), trips[1])), EXACT)


def test_uncoordinated_drivers_queue_as_they_come():
    day = uncoordinated_day(plain(trip("A", earliest_h=0.1), trip("B"), plugs=1))
    assert [stops[1].charges for stops in day.itineraries] == [((2.0, 3.0),), ((1.0, 2.0),)]


def test_a_time_limit_gives_a_valid_plan_and_a_true_bound():
    problem = seeded(1, trucks=10, stations=6, plugs=2)
    hurried, patient = solve(problem, Limits(seconds=1e-9)), solve(problem, Limits(effort=3))
    assert hurried.timed_out and not patient.timed_out
    assert hurried.bound <= patient.bound <= patient.day.cost < hurried.day.cost


def test_repeats_exactly():
    problem = seeded(2, trucks=8, stations=6, plugs=2)
    assert solve(problem, Limits(effort=2)) == solve(problem, Limits(effort=2))
