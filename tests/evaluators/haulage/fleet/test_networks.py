"""What must hold on seeded networks of stores with opening hours."""

import json
import math
from collections import Counter
from functools import cache

import numpy as np
import pytest

from evaluators.haulage.fleet import verdict
from evaluators.haulage.fleet.assembly import TimetableAssembler
from evaluators.haulage.fleet.planner.planner import Helpers
from explorer.builtin.haulage.from_run import fleet_answer
from explorer.execution.stage_workers import StageWorkers
from tests.evaluators.haulage.fleet import dispatcher
from tests.evaluators.haulage.fleet.random_studies import ONE_DIESEL, ONE_ELECTRIC, answer_of, study_of
from tests.evaluators.haulage.studies import flow, road

SEEDS = range(3)
DIESEL = {"name": "Rigid", "powertrain": "diesel", "price": 120_000, "gross_mass_t": 18, "payload_t": 9.5}
DIESEL |= {"body_m3": 48, "power_kw": 220, "l_per_100km": 23}
ELECTRIC = {key: value for key, value in DIESEL.items() if key != "l_per_100km"}
ELECTRIC |= {
    "name": "Volt",
    "powertrain": "electric",
    "price": 190_000,
    "payload_t": 8.4,
    "usable_kwh": 260,
    "charge_kw": 150,
}


def network(seed, stores=9):
    rng = np.random.default_rng(seed)
    sites = [
        {"name": "Yard", "depot": True, "latitude": 50, "longitude": 8, "opens": 4, "closes": 22, "max_grid_kw": 30}
    ]
    for number in range(stores):
        north, east, opens = *rng.uniform(-0.4, 0.4, 2).tolist(), int(rng.integers(6, 12))
        hours = {"opens": opens, "closes": opens + int(rng.integers(3, 7)), "max_grid_kw": 0}
        sites.append({"name": f"Store {number}", "latitude": 50 + north, "longitude": 8 + east} | hours)
    return {
        "sites": sites,
        "flows": [flow("Yard", site["name"], round(rng.uniform(1, 6), 1)) for site in sites[1:]],
        "trucks": [DIESEL, ELECTRIC],
        "scenario": {"driving_rules": "eu", "working_hours": 10, "diesel_price": 1.9, "freight_density_kg_m3": 400},
        "space": {"handling": "wait"},
    }


@cache
def fleet_of(seed):
    return answer_of(network(seed))


def hurried(seed):
    """With little effort, the result turns on each random choice, so whatever changes one shows."""
    return network(seed) | {"fleet": {"effort": 0.05}}


@cache
def hurried_fleet(seed):
    return answer_of(hurried(seed))


def cost(fleet):
    return fleet["tco_per_year"]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_dispatcher_can_run_it_and_no_proof_is_claimed(seed):
    fleet = fleet_of(seed)
    dispatcher.check(network(seed), fleet)
    assert not fleet["proved"] and "not proved" in " ".join(verdict.notes(fleet))
    assert cost(fleet) <= cost(fleet["diesel"])


@pytest.mark.parametrize("seed", SEEDS)
def test_names_and_the_order_of_rows_change_nothing(seed):
    document = json.loads(
        json.dumps(hurried(seed)).replace("Yard", "Zed").replace("Store 1", "A").replace("Volt", "Amp")
    )
    for table in ("sites", "flows", "trucks"):
        document[table].reverse()
    assert cost(answer_of(document)) == pytest.approx(cost(hurried_fleet(seed)), rel=1e-9)


def test_rays_workers_change_nothing():
    class Eager(StageWorkers):
        def map(self, function, tasks, *, seconds_each):
            return super().map(function, tasks, seconds_each=100)

    study = study_of(hurried(0))
    with Eager(workers=2) as workers:
        fleet = fleet_answer(TimetableAssembler(study.model, [], study.goal, Helpers(0, workers)), study, {})
    assert fleet == hurried_fleet(0)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_further_truck_a_listed_mission_and_a_looser_limit_cost_no_more(seed):
    document = network(seed)
    names = [site["name"] for site in document["sites"]]
    document["trucks"] = [*document["trucks"], DIESEL | {"name": "Van", "price": 100_000, "payload_t": 4}]
    document["missions"] = [{"name": "all", "sites": names}, {"name": "two", "sites": names[:3]}]
    document["sites"][0]["max_grid_kw"] += 15
    assert cost(answer_of(document)) <= 1.005 * cost(fleet_of(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_baseline_costs_what_a_run_of_its_powertrain_alone_does(seed):
    document = network(seed)
    del document["sites"][0]["max_grid_kw"]
    alone = answer_of(document | {"space": {"handling": "wait", "powertrain": ["electric"]}})
    assert cost(alone) == pytest.approx(cost(fleet_of(seed)["electric"]), rel=0.005)
    assert cost(alone["diesel"]) == pytest.approx(cost(fleet_of(seed)["diesel"]), rel=0.005)


def test_forty_stores_need_no_listed_missions():
    document = network(1, stores=40) | {"trucks": [DIESEL], "fleet": {"effort": 0.1}}
    fleet = answer_of(document)
    dispatcher.check(document, fleet)
    assert {row["site"] for row in fleet["timetable"]} == {site["name"] for site in document["sites"]}
    assert 1 < fleet["least_trucks"] <= len(fleet["duties"])


@pytest.mark.parametrize(("split_loads", "trips"), [(True, 2), (False, 3)])
def test_three_loads_that_fill_two_trucks_take_three_trips_unless_they_may_be_split(split_loads, trips):
    names = ["A", "B", "C"]
    document = {
        "roads": [road("Yard", "A", 100), road("A", "B", 1), road("B", "C", 1)],
        "flows": [flow("Yard", name, 16) for name in names],
        "freight": {"split_loads": split_loads},
        "space": ONE_DIESEL,
    }
    fleet = answer_of(document)
    visits = Counter(row["site"] for row in fleet["timetable"] if row["activity"] == "handle" and row["site"] in names)
    assert (sum(row["trips"] for row in fleet["duties"]), visits.total() > 3) == (trips, split_loads)


def test_a_lane_is_proved_and_its_hours_give_the_least_trucks():
    """Twelve trips of two hours on the road and one of loading fill four days of nine hours."""
    sites = [{"name": "A", "depot": True, "loading_min": 30}, {"name": "B", "loading_min": 30}]
    document = {"sites": sites, "roads": [road("A", "B", 50, time_min=60)], "flows": [flow("A", "B", 12 * 25.4, 12)]}
    fleet = answer_of(document | {"space": ONE_DIESEL, "scenario": {"working_hours": 9.01}})
    assert (fleet["proved"], fleet["search_spread"], fleet["least_trucks"], len(fleet["duties"])) == (True, 0, 4, 4)


@pytest.mark.parametrize(("spread", "is_close"), [(0.01, False), (0.03, True)])
def test_a_saving_within_the_spread_is_too_close_to_call(spread, is_close):
    diesel = fleet_of(0)["diesel"] | {"search_spread": spread}
    fleet = fleet_of(0) | {"diesel": diesel, "tco_per_year": 0.98 * cost(diesel), "search_spread": 0.0}
    assert ("too close to call" in verdict.headline(fleet)) == is_close


def test_a_free_night_under_a_grid_limit_is_warned_of():
    document = {"sites": [{"name": "A", "depot": True, "max_grid_kw": 1}], "roads": [road("A", "B")]}
    document |= {"flows": [flow("A", "B", 10)], "space": ONE_ELECTRIC, "scenario": {"overnight_charging": "free"}}
    assert any("outside the grid limit of 1 kW at A" in warning for warning in answer_of(document)["warnings"])


def test_only_a_typed_limit_stops_the_planner_by_the_clock():
    assert math.isfinite(cost(answer_of(network(0) | {"fleet": {"seconds": 1e-6}})))
    assert fleet_of(0)["stopped_by"] != "time"
