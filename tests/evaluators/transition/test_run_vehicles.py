"""A plan that starts from a depot run. With no growth in prices, it must agree with that run."""

import json

import pytest
import tomlkit

import explorer
from evaluators.errors import InfeasibleError, InputError
from evaluators.readers.files import Files
from evaluators.transition.inputs.scenario import Scenario
from explorer.study.study import Study
from tests.evaluators.depot.studies import DIESEL, ELECTRIC, HEADER, SCENARIO
from tests.evaluators.transition.cases import column

NO_GROWTH = {name: 0 for name in Scenario.model_fields if name.endswith("_growth") or name == "inflation"}
VAN = DIESEL | {"name": "van", "price": 30_000, "gross_mass_t": 3.5, "payload_t": 1, "l_per_100km": 10}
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


def test_with_interest_grants_wear_and_solar_the_saving_is_the_runs_net_present_value(tmp_path):
    """The solar saves the building more than the chargers cost, and still no spare charger is bought."""
    scenario = {"interest_rate": 0.06, "rest_value_share": 0.2, "subsidy_electric": 20_000, "cycle_life": 1500}
    sun = [{"from_h": 10, "kw_per_kwp": 0.5}, {"from_h": 16, "kw_per_kwp": 0}]
    depot_run(tmp_path, scenario, building_load=[{"kw": 500}], solar=sun)
    run, found = json.loads((tmp_path / "result/fleets.json").read_text())[0], planned(tmp_path)
    assert run["solar_size_kwp"] == pytest.approx(1000)
    assert column(found, "chargers") == [run["plug_count"]] * 10
    assert found.metrics["saving"] == pytest.approx(run["npv"], rel=1e-6)
    assert column(found, "capital")[0] == pytest.approx(run["capital"] + 100_000 + 30_000)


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
