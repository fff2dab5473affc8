"""Fleets on HVO, hydrogen, gas and electric roads, against amounts that are worked out here."""

import dataclasses
import itertools

import numpy as np
import pytest
from pytest import approx

from evaluators.errors import InfeasibleError, InputError
from evaluators.haulage.fleet.assembly import TimetableAssembler
from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.fleet.duties.refuelling import fills
from evaluators.haulage.fleet.fleet import AuditError
from evaluators.haulage.fleet.replay.replay import replay
from evaluators.haulage.fleet.verdict import headline
from tests.evaluators.haulage.fleet.random_studies import answer_of
from tests.evaluators.haulage.fleet.test_whole_trucks import HOME, ONE_ROUND_TRIP, hours, rows_of
from tests.evaluators.haulage.studies import flow, metrics, road, study
from tests.evaluators.trucks.quotes import DIESEL_QUOTE, ELECTRIC_QUOTE, as_csv, yearly_payment

KM = 200 * 250
ENGINE = {key: value for key, value in DIESEL_QUOTE.items() if key != "l_per_100km"}
HVO = DIESEL_QUOTE | {"name": "Green", "fuel": "HVO", "l_per_100km": 32}
FUEL_CELL = ENGINE | {"name": "Cell", "powertrain": "fuel_cell", "kg_per_100km": 8, "tank_kg": 40, "refuel_min": 20}
SELLS = HOME | {"fuels": ["hydrogen"]}
ONLY_HYDROGEN = ONE_ROUND_TRIP | {"trucks": [FUEL_CELL], "sites": [SELLS]}


@pytest.fixture(scope="module")
def three_fuels():
    return answer_of(ONLY_HYDROGEN | {"trucks": [DIESEL_QUOTE, HVO, FUEL_CELL]})


def test_each_fuel_has_a_baseline_that_buys_what_its_quote_states(three_fuels):
    assert three_fuels["other_baselines"] == ["hvo", "fuel_cell"]
    for name, fuel, per_km, price, co2_kg in (
        ("diesel", "diesel", 0.31, 1.35, 3.08),
        ("hvo", "hvo", 0.32, 1.42, 0.55),
        ("fuel_cell", "hydrogen", 0.08, 12.85, 0),
    ):
        fleet = three_fuels[name]
        assert fleet["fuel_per_year"] == approx({fuel: per_km * KM}, rel=2e-3)
        assert fleet["fuel_l_per_year"] == approx(per_km * KM * (fuel == "diesel"), rel=2e-3)
        assert fleet["cost_by_item"]["fuel"] == approx(per_km * KM * price, rel=2e-3)
        assert fleet["co2_t_per_year"] == approx(per_km * KM * co2_kg / 1000, rel=2e-3)


def test_a_fuel_cell_pays_an_electric_trucks_toll_and_an_hvo_truck_a_diesels(three_fuels):
    from_2031 = yearly_payment(0.168 * (0.5 * 1.06**-5 + 1.06**-6 + 1.06**-7 + 1.06**-8), 0, 0.06, 8)
    tolls = [three_fuels[name]["cost_by_item"]["tolls"] for name in ("fuel_cell", "hvo")]
    assert tolls == approx([0.8 * KM * from_2031, 0.8 * KM * 0.348])


def test_hydrogen_wins_just_below_its_break_even_price(three_fuels):
    (price,) = (row["break_even"] for row in three_fuels["break_even"] if row["price"] == "hydrogen_price")
    for factor, fuel in ((0.99, "hydrogen"), (1.01, "diesel")):
        scenario = {"min_paid_hours": 8, "hydrogen_price": factor * price}
        fleet = answer_of(ONLY_HYDROGEN | {"trucks": [DIESEL_QUOTE, FUEL_CELL], "scenario": scenario})
        assert list(fleet["fuel_per_year"]) == [fuel]


def test_a_limit_on_co2_is_met_with_hvo_whose_price_follows_diesels():
    changes = {"trucks": [DIESEL_QUOTE, HVO], "fleet": {"max_co2_t": 20}, "scenario": {"diesel_price": 2}}
    fleet = answer_of(ONE_ROUND_TRIP | changes)
    assert fleet["cost_by_item"]["fuel"] == approx(0.32 * KM * 2.07, rel=2e-3)
    assert headline(fleet).startswith("Buy 1 HVO truck.")


def test_a_small_tank_is_filled_in_passing_on_the_way_out_and_back():
    roads = [road("A", "Pump", 100, kind="motorway"), road("Pump", "B", 100, kind="motorway")]
    sites = [HOME, {"name": "Pump", "fuels": "hydrogen"}]
    document = ONLY_HYDROGEN | {"trucks": [FUEL_CELL | {"tank_kg": 20}], "roads": roads, "sites": sites}
    stops = rows_of(answer_of(document), "refuel")
    assert [(row["site"], hours(row)) for row in stops] == [("Pump", approx(1 / 3))] * 2


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"sites": [HOME]}, "No site on its way has hydrogen"), ({"trucks": [FUEL_CELL | {"tank_kg": 5}]}, "gives 5 kg")],
)
def test_a_truck_that_cannot_get_its_fuel_is_infeasible(changes, words):
    with pytest.raises(InfeasibleError, match=words):
        answer_of(ONLY_HYDROGEN | changes)


def test_two_trucks_share_the_station_that_the_fleet_buys():
    changes = {"sites": [HOME | {"may_build": ["hydrogen"]}], "flows": [flow("A", "B", 60), flow("B", "A", 60)]}
    fleet = answer_of(ONLY_HYDROGEN | changes)
    assert sum(row["count"] for row in fleet["vehicles"]) > 1
    assert [(row["equipment"], row["count"]) for row in fleet["equipment"]] == [("hydrogen station", 1)]
    assert fleet["cost_by_item"]["chargers"] == approx(yearly_payment(2e6, 0.22 * 2e6, 0.06, 8) + 0.022 * 2e6)


def test_the_replay_refuses_a_day_whose_stop_for_fuel_is_a_wait():
    model = study(**ONLY_HYDROGEN).model
    schedule = TimetableAssembler(model, []).cheapest().replayed.schedule
    (truck,) = schedule.trucks
    waiting = [dataclasses.replace(one, kind="wait") if one.kind == "refuel" else one for one in truck.activities]
    with pytest.raises(AuditError, match="runs out of hydrogen"):
        replay(model, dataclasses.replace(schedule, trucks=[dataclasses.replace(truck, activities=waiting)]))


def test_a_gas_truck_needs_only_rows_of_data():
    gas = {"name": "Bio-LNG", "unit": "kg", "kwh_per_unit": 13.8, "price": 1.1, "co2_kg_per_unit": 1.5}
    truck = ENGINE | {"name": "Gas", "fuel": "bio lng", "kg_per_100km": 25, "tank_kg": 200}
    sites = [HOME, {"name": "B", "fuels": ["Bio-LNG"]}]
    fleet = answer_of(ONE_ROUND_TRIP | {"fuels": [gas], "trucks": [DIESEL_QUOTE, truck], "sites": sites})["bio_lng"]
    assert fleet["cost_by_item"]["fuel"] == approx(0.25 * KM * 1.1, rel=2e-3)
    assert fleet["co2_t_per_year"] == approx(0.25 * KM * 1.5 / 1000, rel=2e-3)
    assert [row["site"] for row in rows_of(fleet, "refuel")] == ["B"]


def test_from_parts_the_cheapest_tank_that_lasts_is_chosen_and_hvo_has_diesels_energy():
    engine = {"name": "H11", "power_kw": 325, "torque_nm": 2150, "mass_kg": 1550, "price": 35_000, "fuel": "hvo"}
    space = {"chassis": ["semi40"], "powertrain": ["diesel", "fuel_cell"], "engine": ["D11", "H11"], "handling": "wait"}
    document = {"sites": [SELLS], "roads": [road("A", "B", 300)], "flows": [flow("A", "B", 20)], "space": space}
    document |= {"parts": {"engines": [engine]}, "scenario": {"working_hours": 12}}
    fleet = answer_of(document)
    assert 30 < fleet["fuel_cell"]["fuel_per_year"]["hydrogen"] / 250 < 50
    assert fleet["fuel_cell"]["vehicles"][0]["tank"] == "H50"
    assert 9.63 * fleet["hvo"]["fuel_per_year"]["hvo"] == approx(
        42.7 * 0.836 / 3.6 * fleet["diesel"]["fuel_l_per_year"]
    )
    parts = {"stack": "FC300", "motor": "M210", "motors": 2, "pack": "NMC90", "packs": 1}
    lacking = [metrics(study(**document), parts, tank=tank)["violation_range"] for tank in ("H30", "H50")]
    assert lacking[0] > lacking[1] == 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"trucks": [HVO | {"fuel": "ammonia"}]}, "unknown fuel 'ammonia'"),
        ({"trucks": [HVO | {"fuel": "hydrogen"}]}, "has l_per_100km, and its fuel hydrogen is measured in kg"),
        ({"trucks": [FUEL_CELL | {"tank_kg": None}]}, "needs tank_kg"),
        ({"sites": [HOME | {"fuels": ["hydrogn"]}]}, "unknown fuel 'hydrogn'"),
        ({"scenario": {"scheduling": "pooled"}}, "needs a timetable"),
    ],
)
def test_bad_input_names_its_cause(changes, words):
    with pytest.raises(InputError, match=words):
        answer_of(ONLY_HYDROGEN | changes)


def test_a_studys_own_row_for_diesel_replaces_the_catalogues():
    row = {"name": "diesel", "unit": "l", "kwh_per_unit": 9.8, "price": 2, "co2_kg_per_unit": 2.5}
    fleet = answer_of(ONE_ROUND_TRIP | {"trucks": [DIESEL_QUOTE], "fuels": [row]})
    assert [fleet["cost_by_item"]["fuel"], fleet["co2_t_per_year"]] == approx([0.62 * KM, 0.775 * KM / 1000], rel=2e-3)


@pytest.mark.parametrize("seed", range(40))
def test_the_fills_are_as_few_as_brute_force_finds(seed):
    random = np.random.default_rng(seed)
    litres, stops = random.uniform(5, 45, 8).tolist(), sorted(random.choice(range(1, 9), 5, replace=False).tolist())

    def lasts(plan):
        reached = np.cumsum([0, *litres])[list(plan)]
        return np.diff([*reached, reached[0] + sum(litres)]).max() <= 80

    possible = [plan for count in range(1, 6) for plan in itertools.combinations(stops, count) if lasts(plan)]
    if possible:
        plan = fills(litres, [stops], 80, repeats=True)
        assert (lasts(plan), len(plan)) == (True, len(possible[0]))
    else:
        with pytest.raises(Obstacle):
            fills(litres, [stops], 80, repeats=True)


def on_an_electric_road(share, price, usable_kwh, **scenario):
    truck = ELECTRIC_QUOTE | {"usable_kwh": usable_kwh, "road_charge_kw": 300}
    roads = [road("A", "B", 100, kind="motorway", electrified_share=share)]
    scenario |= {"road_electricity_price": price}
    return ONE_ROUND_TRIP | {"trucks": [truck], "roads": roads, "scenario": scenario}


@pytest.mark.parametrize(
    ("share", "price", "usable_kwh", "least", "most"),
    [(1, 0.1, 400, 0.95, 1.02), (1, 2, 400, 0, 0), (1, 2, 150, 0.34, 0.42), (0.1, 0.1, 400, 0.31, 0.36)],
)
def test_a_truck_takes_from_the_road_what_is_cheap_or_what_it_lacks(share, price, usable_kwh, least, most):
    """The day takes 230 kWh in about 2.55 hours."""
    document, yearly_kwh = on_an_electric_road(share, price, usable_kwh), 1.15 * KM / 0.93
    fleet = answer_of(document)
    road_kwh, plugged_kwh = fleet["road_kwh_per_year"], fleet["electricity_kwh_per_year"]
    assert least <= road_kwh / yearly_kwh <= most
    assert road_kwh + plugged_kwh == approx(yearly_kwh, rel=0.02)
    assert fleet["cost_by_item"]["electricity"] == approx(price * road_kwh + 0.23 * plugged_kwh)


def test_an_electric_road_carries_a_small_battery_through_the_winter():
    fleet = answer_of(on_an_electric_road(0.5, 0.5, 60, winter_auxiliary_kw=10, aged_capacity=0.8))
    assert fleet["road_kwh_per_year"] + fleet["electricity_kwh_per_year"] == approx(1.15 * KM / 0.93, rel=0.02)


def test_a_charger_that_is_there_goes_before_a_dear_road_and_the_roads_price_has_a_break_even():
    document = on_an_electric_road(1, 0.9, 150, demand_charge_per_kw_year=0, grid_connection_per_kw=0)
    document["space"] = {"handling": "wait", "charger_kw": [0, 350]}
    document["trucks"].append(DIESEL_QUOTE)
    fleet = answer_of(document | {"fleet": {"owned_chargers": [{"site": "B", "power_kw": 350}]}})
    assert fleet["electric"]["road_kwh_per_year"] < 0.05 * fleet["electric"]["electricity_kwh_per_year"]
    fleet = answer_of(document | {"space": ONE_ROUND_TRIP["space"]})
    saving = fleet["diesel"]["tco_per_year"] - fleet["electric"]["tco_per_year"]
    (price,) = (row["break_even"] for row in fleet["break_even"] if row["price"] == "road_electricity_price")
    assert price == approx(0.9 + saving / fleet["electric"]["road_kwh_per_year"])


def test_a_station_can_be_built_where_trucks_only_pass():
    roads = [road("A", "Plot", 60, kind="motorway"), road("Plot", "B", 60, kind="motorway")]
    fleet = answer_of(ONLY_HYDROGEN | {"roads": roads, "sites": [HOME, {"name": "Plot", "may_build": "hydrogen"}]})
    assert [(row["site"], row["equipment"]) for row in fleet["equipment"]] == [("Plot", "hydrogen station")]


def test_a_fuel_that_cannot_be_had_is_a_warning_beside_the_answer():
    fleet = answer_of(ONE_ROUND_TRIP | {"trucks": [DIESEL_QUOTE, FUEL_CELL]})
    assert "No site on its way has hydrogen" in " ".join(fleet["warnings"])


def test_an_electric_road_needs_a_price():
    with pytest.raises(InputError, match="Give road_electricity_price"):
        answer_of(on_an_electric_road(1, None, 100))


def test_an_exported_timetable_with_stops_for_fuel_is_read_as_todays_plan():
    roads = [road("A", "Pump", 150, kind="motorway"), road("Pump", "B", 60, kind="motorway")]
    document = ONLY_HYDROGEN | {"roads": roads, "sites": [HOME, {"name": "Pump", "fuels": "hydrogen"}]}
    document["scenario"] = {"driving_rules": "eu", "working_hours": 12}
    fleet, keys = answer_of(document), ("truck", "kind", "activity", "site", "start_h", "end_h")
    plan = as_csv([{key: row[key] for key in keys} for row in fleet["timetable"]]).decode()
    current = answer_of(document | {"fleet": {"current": "plan.csv"}, "files": {"plan.csv": plan}})["current"]
    assert (current["breaks"], current["tco_per_year"]) == ([], approx(fleet["tco_per_year"], rel=1e-3))
