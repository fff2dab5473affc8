"""A plan that starts from a depot run. With no growth in prices, it must agree with that run."""

import json

import pytest
import tomlkit

import explorer
from evaluators.errors import InfeasibleError, InputError
from evaluators.readers.files import Files
from evaluators.transition.inputs.run_vehicles import SiteCosts
from evaluators.transition.inputs.scenario import Scenario
from explorer.study.study import Study
from tests.evaluators.depot.studies import DIESEL, ELECTRIC, HEADER, SCENARIO
from tests.evaluators.transition.cases import column

NO_GROWTH = {name: 0 for name in Scenario.model_fields if name.endswith("_growth") or name == "inflation"}
VAN = DIESEL | {"name": "van", "price": 30_000, "gross_mass_t": 3.5, "payload_t": 1, "l_per_100km": 10}
SOLAR_PRICES = {"solar_price_per_kwp": 1000, "solar_life_years": 25, "upkeep_share": 0.01}
ROWS = [
    "Ash,06:00,18:00,300",
    "Birch,06:00,18:00,450",
    "Cedar,06:00,18:00,40",
    "Elm,06:00,18:00,360",
    "Van,07:00,15:00,90",
]
AGES = [
    {"vehicle": name, "age_years": age}
    for name, age in (("Ash", 5), ("Birch", 4), ("Cedar", 3), ("Elm", 6), ("Van", 1))
]


def depot_run(folder, scenario, **keys):
    (folder / "log.csv").write_text("\n".join([HEADER, *ROWS]))
    study = {"model": "depot", "log": "log.csv", "trucks": [DIESEL, VAN, ELECTRIC], "scenario": SCENARIO | scenario}
    study |= {
        "vehicles": [{"vehicle": "Van", "today": "van", "keep": True}],
        "chargers": [{"power_kw": 50, "price": 20_000}],
    }
    study |= {"space": {"co2_value": 0, "plugs": "each", "charging": "even"} | keys.pop("space", {})}
    (folder / "study.toml").write_text(tomlkit.dumps(study | keys))
    explorer.run(folder, out=folder / "result", workers=0)


def planned(folder, fleet=(), **scenario):
    scenario = NO_GROWTH | {"horizon_years": 10, "whole_trucks": True, "max_gap": 0} | scenario
    document = {"model": "transition", "run": "result", "run_fleet": "best", "fleet": list(fleet), "scenario": scenario}
    return Study(document, Files(folder)).model.explain_plan()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("depot")
    depot_run(folder, {"grid_connection_per_kw": 1000})
    return folder


def test_each_vehicle_keeps_its_own_costs_and_the_connection_is_capital(folder):
    """Birch buys 50 kWh a day in public, which takes 10 minutes. The three take 1,060 kWh in 12 hours, on 90 kW."""
    found = planned(folder)
    by_hand = 250 * (1110 * 0.7 - 1060 * 0.23 - 50 * 0.6 - 5) - 3 * 12_000 - 90 * 100 - 1060 / 12 * 100
    assert found.metrics["saving"] == pytest.approx(10 * by_hand)
    assert found.metrics["cost_grid_connection"] == pytest.approx(90_000)
    assert found.metrics["peak_capital"] == pytest.approx(3 * 220_000 + 90_000 + 100_000 + 30_000)


def test_a_budget_for_one_truck_a_year_takes_the_longest_day_first(folder):
    rows = planned(folder, AGES, capital_budget=260_000).table("roll_out").rows
    assert {row["vehicle"]: row["year"] for row in rows} == {"Birch": 1, "Elm": 2, "Ash": 3, "Cedar": None, "Van": None}


def test_the_connection_counts_against_the_budget(folder):
    with pytest.raises(InfeasibleError, match="capital_budget"):
        planned(folder, AGES, capital_budget=3 * 220_000 + 80_000, min_green_ratio=0.6, green_ratio_year=1)


def test_rows_with_no_vehicle_are_dealt_out_and_growth_adds_whole_vehicles(folder):
    found = planned(folder, [{"type": "diesel", "age_years": 2, "count": 5}], demand_growth=0.05)
    assert [sum(column(found, year, "duties")) for year in ("first_year", "last_year")] == [5, round(5 * 1.05**9)]


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        ([{"vehicle": "Oak", "age_years": 1}], "unknown vehicle 'Oak'"),
        (AGES[:1] * 2, "listed twice"),
        ([{"type": "diesel", "age_years": 1, "count": 6}], "more 'diesel' trucks"),
        ([{"age_years": 1, "count": 6}], "type is missing"),
    ],
)
def test_a_fleet_that_does_not_fit_the_run_is_refused(folder, fleet, words):
    with pytest.raises(InputError, match=words):
        planned(folder, fleet)


def test_with_interest_grants_wear_and_solar_the_saving_is_the_runs_net_present_value_less_the_buildings(tmp_path):
    """The trucks are away while the sun shines. The building takes the 500 kW of 1,000 kWp for 6 hours a day."""
    scenario = {"interest_rate": 0.06, "rest_value_share": 0.2, "subsidy_electric": 20_000, "cycle_life": 1500}
    sun = [{"from_h": 10, "kw_per_kwp": 0.5}, {"from_h": 16, "kw_per_kwp": 0}]
    depot_run(tmp_path, scenario | SOLAR_PRICES, building_load=[{"kw": 500}], solar=sun)
    run, found = json.loads((tmp_path / "result/fleets.json").read_text())[0], planned(tmp_path)
    solar_per_year = 500 * 6 * 365 * 0.23 - 1_000_000 * (0.06 / (1 - 1.06**-25) + 0.01)
    assert run["solar_size_kwp"] == pytest.approx(1000)
    assert column(found, "chargers") == [run["plug_count"]] * 10
    assert found.metrics["saving"] == pytest.approx(run["npv"] - solar_per_year * (1 - 1.06**-10) / 0.06, rel=1e-6)
    assert column(found, "capital")[0] == pytest.approx(run["capital"] - 1_000_000 + 100_000 + 30_000)
    assert any(f"costs 1,000,000 to buy, and saves {solar_per_year:,.0f} a year" in note for note in found.notes)


def test_the_trucks_get_the_money_and_the_co2_of_only_the_solar_that_is_built_for_them(tmp_path):
    """This sun shines in just the 12 hours in which the trucks take 1,060 kWh. They buy only Birch's 50 in public."""
    sun = [{"from_h": 18, "kw_per_kwp": 0.5}, {"from_h": 6, "kw_per_kwp": 0}]
    depot_run(
        tmp_path,
        {"grid_co2_kg_per_kwh": 0.4, "battery_co2_kg_per_kwh": 0} | SOLAR_PRICES,
        building_load=[{"kw": 500}],
        solar=sun,
    )
    found, kwp = planned(tmp_path), 1060 / 12 / 0.5
    by_hand = 250 * (1110 * 0.7 - 50 * 0.6 - 5) - 3 * 12_000 - kwp * 1000 * (1 / 25 + 0.01)
    assert found.metrics["saving"] == pytest.approx(10 * by_hand)
    assert column(found, "capital")[0] == pytest.approx(3 * 220_000 + 100_000 + 30_000 + 1000 * kwp)
    case = Study({"model": "transition", "run": "result", "run_fleet": "best"}, Files(tmp_path)).model.case
    assert case.scenario.grid_co2_kg_per_kwh == pytest.approx(0.4 * 50 / 1110)


def test_a_site_battery_that_the_trucks_make_smaller_is_a_yearly_saving_and_no_price_below_zero():
    def site(price):
        storage = {"price": price, "life_years": 10, "per_year": price / 10}
        return SiteCosts(
            connection_price=0, own_power={"storage": storage}, cost_per_year={"storage_upkeep": price / 100}
        )

    added = site(20_000).beyond(site(50_000))
    assert (added.own_power, added.cost_per_year) == ({}, {"storage_upkeep": -3000 - 300})


def test_a_plan_keeps_the_runs_currency_and_its_prices_by_year(tmp_path):
    years = [{"year": 2027, "diesel_price": 2, "electricity_price": 0.2, "income_electric_per_year": 3000}]
    years.append({"year": 2029, "diesel_price": 2.5, "electricity_price": 0.1, "income_electric_per_year": 0})
    depot_run(
        tmp_path, {"interest_rate": 0.06, "max_public_share": 0, "diesel_price": 1.35}, years=years, currency="CHF"
    )
    study = Study({"model": "transition", "run": "result", "run_fleet": "best"}, Files(tmp_path))
    outlook = study.model.case.outlook
    assert study.settings.currency == "CHF"
    assert outlook.diesel_price.tolist() == pytest.approx([2, 2] + [2.5] * 13)
    assert outlook.electricity_price.tolist() == pytest.approx([0.2, 0.2] + [0.1] * 13)
    assert column(planned(tmp_path), "income", "spending")[:3] == pytest.approx([-6000, -6000, 0], abs=1e-6)
    assert column(planned(tmp_path, diesel_price=1.8), "diesel_price", "outlook") == [1.8] * 10
