"""Trucks that are hard to save."""

import math
from unittest.mock import Mock

import numpy as np
import pytest

import explorer
from evaluators.haulage.fleet.planner.planner import Helpers, Planner
from evaluators.haulage.fleet.planner.request import Request
from evaluators.haulage.fleet.planner.rounds import COLD, WARM, Progress, trucks_in
from tests.evaluators.haulage.fleet.operations.contracts import contract, size, to
from tests.evaluators.haulage.fleet.random_studies import answer_of, study_of
from tests.evaluators.haulage.studies import flow, road


def test_one_truck_with_quick_handling_does_the_dry_ports_long_day(tmp_path):
    """The paper's rules, which have no clock, need one truck too. Two would cost about a tenth more."""
    settings = {"working_hours": 16, "scheduling": "timetable", "space.powertrain": ["diesel"]}
    settings |= {"space.chassis": ["HCV2", "HCV4"], "space.vehicles": [1]}
    fleet = explorer.run("dryport", out=tmp_path, workers=0, budget=1500, seed=1, settings=settings).fleet()
    assert fleet.json["summary"] == "1 diesel HCV4"


def test_the_searches_go_on_from_the_cheapest_whole_fleet_with_fewer_trucks():
    def fleet(trucks, cost_each, share=1.0):
        return {Mock(cost=cost_each, days=1, carried={0: share / trucks}): trucks}

    best, lean = fleet(4, 100), fleet(3, 140)
    met = [fleet(4, 110), fleet(3, 150), lean, fleet(2, 100, share=0.9)]
    progress = Progress(Request([]), [], math.inf, best=Mock(duties=best), met=met)
    assert [progress.cheapest_with(most, flows=1) for most in (4, 3, 2)] == [best, lean, None]


@pytest.mark.parametrize(("km", "can_be_done"), [(200, True), (400, False)])
def test_a_capped_round_keeps_to_one_truck_though_two_are_cheaper(km, can_be_done):
    """Each depot has a customer next door. One truck must drive to the other depot and back, in 5 h or in 10 h."""
    document = contract([to("A", 10), flow("Far", "B", 10)], {"A": 10, "Far": km}, sites={"Far": {"depot": True}})
    document["roads"].append(road("Far", "B", 10, speed_kmh=80))
    document["scenario"]["nights_away"] = False
    study = study_of(document)
    planner = Planner(study.model, [], study.goal, Helpers())
    progress = planner.begin(Request(list(study.model.network.sites)))
    planner.advance(progress, [COLD, WARM._replace(most_trucks=1)])
    assert trucks_in(progress.best.duties) == 2
    assert (progress.cheapest_with(1, flows=2) is not None) == can_be_done


def test_whole_trips_are_packed_into_days_that_they_just_fill():
    """Each customer gets a full load. By construction, threes of the trips take 9.98 h of a day of 10."""
    rng = np.random.default_rng(0)
    trips_h = [hours for a, b in rng.uniform(2.6, 3.9, (8, 2)) for hours in (a, b, 9.98 - a - b)]
    km = {f"C{number}": 40 * (hours - 1) for number, hours in enumerate(trips_h)}
    document = contract([to(name, 25, volume_m3_per_day=50) for name in km], km, scenario={"driving_rules": "none"})
    for row in document["roads"]:
        row["time_min"] = 60 * row["distance_km"] / row.pop("speed_kmh")
    assert size(answer_of(document)) == 8
