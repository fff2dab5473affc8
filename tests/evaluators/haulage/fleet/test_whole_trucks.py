"""Fleets of whole trucks, bodies and long trips, against costs and limits that are worked out here."""

import pytest

from tests.evaluators.haulage.fleet import dispatcher
from tests.evaluators.haulage.fleet.random_studies import ONE_DIESEL, ONE_ELECTRIC, answer_of
from tests.evaluators.haulage.studies import flow, road
from tests.evaluators.trucks.quotes import DIESEL_QUOTE, ELECTRIC_QUOTE, QUOTES, leased, yearly_payment

HOME = {"name": "A", "depot": True}
ONE_ROUND_TRIP = {
    "catalogue": "germany",
    "trucks": QUOTES,
    "sites": [HOME],
    "roads": [road("A", "B", 100, kind="motorway", tolled_share=0.8)],
    "flows": [flow("A", "B", 20), flow("B", "A", 20)],
    "scenario": {"min_paid_hours": 8},
    "space": {"handling": "wait", "charger_kw": 0},
}
"""Both quotes drive all day at the mass and on the road of their stated consumption."""


def checked(document):
    fleet = answer_of(document)
    dispatcher.check(document, fleet)
    return fleet


def rows_of(fleet, activity):
    return [row for row in fleet["timetable"] if row["activity"] == activity]


def hours(row):
    return row["end_h"] - row["start_h"]


@pytest.fixture(scope="module")
def round_trip():
    return checked(ONE_ROUND_TRIP)


def test_a_quoted_diesel_costs_what_a_spreadsheet_says(round_trip):
    km = 200 * 250
    by_hand = yearly_payment(150_000, 30_000, 0.06, 8) + 6000 + 8 * 30 * 250
    by_hand += km * (0.31 * 1.35 + 0.17 + 0.8 * 0.348)
    assert round_trip["diesel"]["tco_per_year"] == pytest.approx(by_hand, rel=1e-3)


def test_a_quoted_electric_truck_costs_what_a_spreadsheet_says(round_trip):
    """The truck stands at its depot for all but its drives and its stay at B, and charges evenly on a 25 kW plug."""
    fleet, km = round_trip["electric"], 200 * 250
    kwh_per_day, drives = 200 * 1.15 / 0.93, rows_of(fleet, "drive")
    peak_kw = kwh_per_day / (24 - (drives[-1]["end_h"] - drives[0]["start_h"]))
    equipment = 14_000 + 200 * peak_kw
    by_hand = yearly_payment(290_000, 40_000, 0.06, 8) + 7000 + 8 * 30 * 250 + km * 0.12
    by_hand += yearly_payment(km * 0.8 * 0.168 * (0.5 * 1.06**-5 + 1.06**-6 + 1.06**-7 + 1.06**-8), 0, 0.06, 8)
    by_hand += 250 * kwh_per_day * 0.23 + 152 * peak_kw + yearly_payment(equipment, 0.22 * equipment, 0.06, 8)
    assert fleet["tco_per_year"] == pytest.approx(by_hand, rel=1e-3)


def test_at_each_turning_point_the_two_fleets_cost_the_same(round_trip):
    turns = {row["name"]: row for row in round_trip["turning_points"]}
    assert {"diesel_price", "electricity_price", "toll_diesel_per_km", "life_years"} <= turns.keys()
    assert not {"maintenance_engine_per_km", "simulated kwh_per_km", "price of Ox"} & turns.keys()
    moves = [abs(row["change_percent"]) for row in turns.values()]
    assert moves == sorted(moves)
    for name in ("toll_diesel_per_km", "life_years"):
        turned = answer_of(ONE_ROUND_TRIP | {"scenario": {"min_paid_hours": 8, name: turns[name]["turns_at"]}})
        assert turned["electric"]["tco_per_year"] == pytest.approx(turned["diesel"]["tco_per_year"], rel=1e-4)
        assert name not in [row["name"] for row in turned["turning_points"]]


def test_an_electric_toll_of_zero_is_the_first_turning_point_where_batteries_win(round_trip):
    assert "toll_electric_per_km" not in [row["name"] for row in round_trip["turning_points"]]
    fleet = answer_of(ONE_ROUND_TRIP | {"scenario": {"min_paid_hours": 8, "diesel_price": 2.2, "first_year": 2023}})
    toll, tolled_km = fleet["turning_points"][0], 0.8 * 200 * 250
    saving = fleet["diesel"]["tco_per_year"] - fleet["tco_per_year"]
    assert (toll["name"], toll["now"], toll["change_percent"]) == ("toll_electric_per_km", 0, None)
    assert toll["turns_at"] == pytest.approx(saving / tolled_km)


def test_a_generic_trucks_price_and_consumption_are_among_the_turning_points():
    fleet = answer_of(ONE_ROUND_TRIP | {"trucks": [ELECTRIC_QUOTE]})
    turns = {row["name"]: row["turns_at"] for row in fleet["turning_points"]}
    diesel, dearer_by = fleet["diesel"], fleet["tco_per_year"] - fleet["diesel"]["tco_per_year"]
    assert diesel["summary"] == "1 diesel-40t"
    assert "the catalogue's diesel-40t" in " ".join(fleet["notes"])
    assert turns["price of diesel-40t"] == pytest.approx(178_600 + dearer_by / yearly_payment(1, 0.22, 0.06, 8))
    assert turns["simulated fuel_l_per_km"] == pytest.approx((diesel["fuel_l_per_year"] + dearer_by / 1.35) / 50_000)


def test_an_owned_truck_is_named_and_costs_no_capital(round_trip):
    fleet = checked(ONE_ROUND_TRIP | {"fleet": {"owned_vehicles": [{"truck": "ox"}]}})
    saved = round_trip["diesel"]["tco_per_year"] - fleet["tco_per_year"]
    assert [(row["truck"], row["owned"]) for row in fleet["vehicles"]] == [("Ox", True)]
    assert saved == pytest.approx(yearly_payment(150_000, 30_000, 0.06, 8))


def test_a_cheap_lease_is_chosen_and_its_row_gives_it():
    (row,) = answer_of(ONE_ROUND_TRIP | {"trucks": [DIESEL_QUOTE, leased(ELECTRIC_QUOTE, 2000)]})["vehicles"]
    assert (row["truck"], row["lease_per_month"], row["price_each"]) == ("Hare", 2000, 0)


def test_a_quote_that_is_forced_into_parts_is_compared_with_a_real_diesel():
    """An invented diesel, with this truck's price and an engine on top, would make it look 13% cheaper."""
    chassis = {"name": "B", "gross_mass_t": 40, "curb_mass_t": 13.8, "first_body_m3": 90, "drag_area_m2": 5.8}
    chassis |= {"price": 230_000, "tractor_pack_kg": 2700, "max_drive_ratio": 35}
    motor = {"name": "own", "power_kw": 200, "torque_nm": 900, "mass_kg": 1, "price": 0, "efficiency": 0.94}
    pack = {"name": "own", "energy_kwh": 375, "least_charge": 0, "most_charge": 1, "charge_kw": 350}
    pack |= {"discharge_kw": 500, "mass_kg": 2700, "price": 0}
    lane = {"roads": [road("A", "B", 100)], "flows": [flow("A", "B", 200)], "scenario": {"working_hours": 11}}
    space = ONE_ELECTRIC | {"chassis": "B", "motor": "own", "pack": "own", "packs": 1}
    fleet = checked(lane | {"space": space, "parts": {"chassis": [chassis], "motors": [motor], "packs": [pack]}})
    real_diesels = checked(lane | {"space": {"chassis": "semi40", "powertrain": "diesel", "handling": "wait"}})
    assert fleet["diesel"]["tco_per_year"] == pytest.approx(real_diesels["tco_per_year"])
    assert real_diesels["tco_per_year"] == pytest.approx(572_120, abs=1)
    assert fleet["tco_per_year"] == pytest.approx(608_558, rel=0.005)  # With no search, its chargers may differ.


@pytest.mark.parametrize(("catalogue", "space"), [("current", {"powertrain": "diesel"}), ("germany", {})])
def test_three_tonnes_a_day_get_a_small_truck_and_a_least_paid_shift(catalogue, space):
    lane = {"roads": [road("A", "B", 40, speed_kmh=60)], "flows": [flow("A", "B", 3)], "catalogue": catalogue}
    fleet = checked(lane | {"space": space, "scenario": {"min_paid_hours": 4}})
    assert fleet["summary"] in ("1 diesel rigid7", "1 diesel-7.5t")
    assert fleet["cost_by_item"]["driver"] == pytest.approx(4 * 30 * 250)


def test_a_tipper_takes_its_time_to_load_and_starts_downhill_with_room_in_its_battery():
    space = {name: value for name, value in ONE_ELECTRIC.items() if name != "handling"} | {"charger_kw": 0}
    quarry = {"sites": [HOME], "roads": [road("A", "B", file="hill.csv")], "flows": [flow("A", "B", 130)]}
    fleet = checked(quarry | {"space": space, "scenario": {"body": "tipper"}})
    load_t = max(row["load_t"] for row in fleet["timetable"])
    minutes = [60 * hours(row) for row in rows_of(fleet, "handle") if row["site"] == "B"]
    assert {row["equipment"] for row in fleet["equipment"]} == {"charger"}
    assert max(minutes) == pytest.approx(5 + 10 * (load_t / 1.5) / 33)
    assert max(row["braked_away_kwh"] for row in fleet["duties"]) < 0.01


def test_trailers_that_are_swapped_for_freight_with_no_body_get_a_note():
    lane = {"roads": [road("A", "B", 20)], "flows": [flow("A", "B", 40)], "space": ONE_DIESEL | {"handling": "swap"}}
    assert 'set body = "tipper" or "tanker"' in " ".join(answer_of(lane)["notes"])
    assert answer_of(lane | {"scenario": {"body": "general"}})["notes"] == []


def test_a_trip_of_1800_km_lasts_several_days_within_the_law():
    """Its 22.5 hours at the wheel are three days for one driver, and two days for two."""
    lane = {"sites": [HOME], "roads": [road("A", "B", 900)], "flows": [flow("A", "B", 24)], "space": ONE_DIESEL}
    fleet = checked(lane | {"scenario": {"working_hours": 24, "driving_rules": "eu"}})
    rests = [row for row in fleet["timetable"] if row["activity"] == "break" and hours(row) >= 11 - 1e-6]
    assert (fleet["summary"], len(rests), fleet["warnings"]) == ("3 diesel semi40", 2, [])
    assert sum(row["km"] for row in fleet["timetable"]) == pytest.approx(1800)


def test_a_truck_does_not_pull_in_at_every_charger_on_its_road():
    """Each stop can give 80% of the battery at full power, which sets the fewest stops."""
    document = {"trucks": [ELECTRIC_QUOTE | {"usable_kwh": 250}], "sites": [HOME], "flows": [flow("A", "B", 20)]}
    document |= {"roads": [road("A", "B", 300)], "space": {"handling": "wait", "charger_kw": 0}}
    fleet = checked(document | {"scenario": {"working_hours": 13, "public_charger_kw": 350, "public_price": 0.4}})
    public = [row for row in fleet["charging"] if row["plug"] == "public"]
    lacking_kwh = 0.93 * sum(row["grid_kw"] * hours(row) for row in public)
    assert lacking_kwh > 250
    assert len({row["site"] for row in public}) <= lacking_kwh // (0.8 * 250) + 2


@pytest.mark.parametrize(
    ("services", "scenario"),
    [({"public_charger_kw": 400}, {"public_price": 0.4}), ({}, {"public_charger_kw": 400, "public_price": 0.4})],
)
def test_a_truck_charges_in_public_by_the_kwh_and_buys_no_charger_there(services, scenario):
    roads = [road("A", "Services", 170, kind="motorway"), road("Services", "B", 130, kind="motorway")]
    document = {"trucks": [ELECTRIC_QUOTE | {"usable_kwh": 450}], "sites": [HOME, {"name": "Services"} | services]}
    document |= {"roads": roads, "flows": [flow("A", "B", 20)], "space": {"handling": "wait", "charger_kw": 0}}
    fleet = checked(document | {"scenario": scenario | {"working_hours": 13, "driving_rules": "eu"}})
    kwh = dict.fromkeys((True, False), 0.0)
    for row in fleet["charging"]:
        kwh[row["site"] == "A"] += row["grid_kw"] * hours(row)
    assert {row["site"] for row in fleet["equipment"]} == {"A"}
    assert kwh[False] > 50
    assert fleet["cost_by_item"]["electricity"] == pytest.approx(250 * (0.18 * kwh[True] + 0.4 * kwh[False]))
