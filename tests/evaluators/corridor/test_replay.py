from dataclasses import replace

import pytest

from evaluators.corridor.problem import Accident
from evaluators.corridor.replay import InvalidPlanError, Stop, replay
from tests.evaluators.corridor.cases import plain, trip

SOUND = [Stop(0.0), Stop(2.0, ((1.0, 2.0),))]
TOGETHER = [Stop(0.0, platoon=1), Stop(2.0, ((1.0, 2.0),))]


def resting(hours):
    problem = plain(trip(rests_h=(hours,)))
    origin, station, destination = problem.places
    return replace(problem, places=(origin, replace(station, section=0), destination))


def test_costs_energy_on_the_way_at_the_hub_and_delay():
    (journey,) = replay(plain(), [SOUND]).journeys
    assert (journey.cost_enroute, journey.cost_hub, journey.cost_delay) == pytest.approx((50 * 0.5, 100 * 0.1, 25))


def test_a_platoon_saves_only_on_its_leg():
    day = replay(plain(trip(), trip("B"), platoon_saving=0.2), [TOGETHER, TOGETHER])
    assert [visit.arrive_kwh for visit in day.journeys[0].visits] == pytest.approx([100, 20, 20])


def test_a_charge_is_billed_at_each_price_that_it_spans():
    problem = plain(rates=((0.0, 0.2), (6.0, 0.9), (23.0, 0.4)))
    day = replay(problem, [[Stop(0.0), Stop(25.0, ((23.75, 24.75),))]])
    assert day.total("cost_enroute") == pytest.approx(50 * (0.25 * 0.4 + 0.75 * 0.2))


@pytest.mark.parametrize(("until_h", "arrive_h"), [(2.1, 4.0), (2.0, 2.5)])
def test_an_accident_slows_those_that_enter_before_it_clears(until_h, arrive_h):
    day = replay(plain(accident=Accident(1, 1.5, until_h, 25.0)), [SOUND])
    assert day.journeys[0].visits[-1].arrive_h == pytest.approx(arrive_h)


def test_a_plug_passes_straight_to_the_next_truck():
    day = replay(plain(trip(), trip("B"), plugs=1), [SOUND, [Stop(0.0), Stop(3.0, ((2.0, 3.0),))]])
    assert day.peak_plugs[1] == 1


@pytest.mark.parametrize(
    ("problem", "plan", "fault"),
    [
        (plain(), [[Stop(0.0), Stop(2.0, ((1.0, 1.9),))]], "too little charge"),
        (plain(trip(arrival_kwh=1.0)), [SOUND], "arrives with too little"),
        (plain(), [[Stop(0.0), Stop(4.0, ((1.0, 3.1),))]], "beyond its limit"),
        (plain(), [[Stop(0.0), Stop(2.0, ((0.9, 2.0),))]], "charges when it cannot"),
        (plain(), [[Stop(1.0, ((0.0, 1.0),)), Stop(3.0, ((2.0, 3.0),))]], "charges when it cannot"),
        (plain(), [[Stop(0.0), Stop(1.9, ((1.0, 2.0),))]], "before it is ready"),
        (plain(trip(earliest_h=0.1)), [SOUND], "before it is ready"),
        (plain(trip(latest_h=0.5)), [[Stop(1.0), Stop(3.0, ((2.0, 3.0),))]], "after its window"),
        (plain(), [SOUND[:1]], "does not reach"),
        (plain(trip(), trip("B")), [SOUND], "every truck"),
        (resting(1.1), [SOUND], "rests too little"),
        (plain(), [TOGETHER], "has 1 trucks"),
        (plain(trip(), trip("B"), trip("C"), max_platoon=2), [TOGETHER] * 3, "has 3 trucks"),
        (plain(trip(), trip("B")), [TOGETHER, [Stop(0.1, platoon=1), Stop(3.0, ((2.0, 3.0),))]], "leave together"),
        # They overlap for 36 seconds, between the paper's half-hour marks.
        (
            plain(trip(), trip("B"), plugs=1),
            [[Stop(0.0), Stop(2.2, ((1.2, 2.2),))], [Stop(0.0), Stop(3.2, ((2.19, 3.19),))]],
            "more trucks charging than plugs",
        ),
    ],
)
def test_refuses_a_plan_that_breaks_a_rule(problem, plan, fault):
    with pytest.raises(InvalidPlanError, match=fault):
        replay(problem, plan)
