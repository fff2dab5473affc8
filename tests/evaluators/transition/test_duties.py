import functools

import pytest

from evaluators.errors import InfeasibleError, InputError
from explorer.builtin.transition import report
from explorer.builtin.transition.decision import decision
from explorer.output.display import Display
from tests.evaluators.transition.cases import column, planned, study_of

TRUCKS = [
    {"name": "diesel", "powertrain": "diesel", "price": 100_000, "price_growth": 0, "fuel_l_per_km": 0.3},
    {"name": "electric", "powertrain": "electric", "price": 220_000, "price_growth": -0.1, "battery_kwh": 400},
]
TRUCKS[0] |= {"maintenance_per_km": 0.1, "toll_per_km": 0.2, "other_cost_per_year": 3000, "resale_share": 0.3}
TRUCKS[1] |= {"maintenance_per_km": 0.08, "kwh_per_km": 1.0, "grant": 40_000, "resale_share": 0.1}
PLAIN = dict.fromkeys(["demand_growth", "inflation", "diesel_price_growth", "electricity_price_growth"], 0)
PLAIN |= dict.fromkeys(["carbon_price_per_t", "fuel_economy_growth", "electric_maintenance_growth"], 0)
PLAIN |= {"diesel_price": 1.2, "electricity_price": 0.2, "charger_price": 4000, "charger_life_years": 1}
PLAIN |= {"wage_per_hour": 20, "working_hours": 8, "grant_until_year": 2, "whole_trucks": True, "max_gap": 0}
DAYS = {60: 2, 180: 1, 300: 3, 450: 1}
FLEET = [{"type": "diesel", "age_years": 9, "count": count, "km_per_day": km} for km, count in DAYS.items()]


def one_trucks_least_cost(km_per_day):
    """Tries every type and every time to keep it, from each of the five years on."""

    @functools.cache
    def from_year(start):
        costs = []
        for electric in (False, True) if km_per_day <= 400 else (False,):
            price = 220_000 * 0.9**start - (40_000 if start < 2 else 0) if electric else 100_000
            per_km, upkeep, per_year, rest = (0.2, 0.08, 4000, 0.1) if electric else (0.36 + 0.2, 0.1, 3000, 0.3)
            for kept in range(1, min(4, 5 - start) + 1):
                years = [
                    250 * km_per_day * (per_km + upkeep * (1 + 0.2 * age)) + per_year + 40_000 for age in range(kept)
                ]
                own = price * (1 - rest ** (kept / 4) / 1.1**kept) + sum(
                    cost / 1.1**age for age, cost in enumerate(years)
                )
                costs.append(own / 1.1**start + from_year(start + kept))
        return min(costs, default=0.0)

    return from_year(0)


@pytest.mark.parametrize("km", DAYS)
def test_a_regional_fleet_costs_what_the_best_replacement_of_each_truck_does(km):
    found = planned(None, {"trucks": TRUCKS}, **PLAIN, km_per_day=km, trucks_needed=3)
    assert found.metrics["cost"] == pytest.approx(3 * one_trucks_least_cost(km))
    assert column(found, "chargers") == column(found, "electric_trucks")


def test_every_truck_keeps_its_day_and_only_those_in_range_go_electric():
    found = planned(None, {"trucks": TRUCKS, "fleet": FLEET}, **PLAIN | {"diesel_price": 30})
    assert (column(found, "diesel_trucks"), column(found, "electric_trucks")) == ([1] * 5, [6] * 5)
    assert column(found, "driving_co2_t")[0] == pytest.approx(250 * (450 * 0.3 * 2.64 + 1200 * 0.456) / 1000)
    assert found.design == {"policy": "optimal", "battery_kwh": 400, "charging": "overnight"}
    assert any("sells 7 trucks at once" in note for note in found.notes)
    assert any("too little for 1 of the trucks' days" in note for note in found.notes)


def test_a_slow_charger_shortens_the_day():
    with pytest.raises(InfeasibleError, match="gets 176 km from a night's charge"):
        planned(
            None, {"trucks": TRUCKS}, km_per_day=180, trucks_needed=1, charger_kw=11, working_hours=8, policy="electric"
        )


@pytest.mark.parametrize("whole", [True, False])
def test_the_yard_costs_the_same_for_one_truck_as_for_all(whole):
    scenario = PLAIN | {"diesel_price": 30, "whole_trucks": whole}
    free, paid = (
        planned(None, {"trucks": TRUCKS, "fleet": FLEET}, **scenario, yard_cost_per_year=cost) for cost in (0, 9000)
    )
    assert paid.metrics["cost"] - free.metrics["cost"] == pytest.approx(sum(9000 / 1.1**t for t in range(5)))
    assert column(free, "facilities") == column(paid, "facilities") == [1] * 5


def test_a_plan_in_fractions_builds_no_yard_that_costs_more_than_its_one_electric_truck_saves():
    fleet = [
        {"type": "diesel", "age_years": 9, "count": count, "km_per_day": km} for km, count in ((300, 1), (450, 19))
    ]
    scenario = PLAIN | {"whole_trucks": False}
    assert planned(None, {"trucks": TRUCKS, "fleet": fleet}, **scenario).metrics["green_ratio"] > 0
    # The truck's diesel and tolls are only 300 * 250 * 0.56 = 42,000 a year.
    found = planned(None, {"trucks": TRUCKS, "fleet": fleet}, **scenario, yard_cost_per_year=60_000)
    assert (found.metrics["green_ratio"], found.metrics["saving"]) == (0, 0)


def test_parked_trucks_do_not_meet_a_green_target():
    with pytest.raises(InfeasibleError, match=r"min_green_ratio = 0\.9"):
        planned(None, {"trucks": TRUCKS, "fleet": FLEET}, min_green_ratio=0.9)


def test_a_long_register_keeps_its_km_and_its_range():
    fleet = [{"type": "diesel", "age_years": 9, "count": 1, "km_per_day": km} for km in range(350, 450)]
    found = planned(None, {"trucks": TRUCKS, "fleet": fleet}, **PLAIN | {"diesel_price": 30, "horizon_years": 1})
    assert column(found, "electric_trucks") == [51]
    assert found.metrics["cost_diesel"] == pytest.approx(sum(range(401, 450)) * 250 * 0.3 * 30)


def test_spare_hours_of_whole_trucks_burn_no_fuel():
    found = planned(policy="diesel", horizon_years=1, demand_hours_per_day=13, whole_trucks=True, fuel_l_per_km=0.3)
    assert column(found, "diesel_trucks") == [2]
    assert column(found, "driving_co2_t") == pytest.approx([13 * 80 * 250 * 0.3 * 2.64 / 1000])


@pytest.mark.parametrize(("owned", "is_told"), [(2, False), (8, True)])
def test_a_fleet_that_hours_of_demand_shrink_is_pointed_to_km_per_day(owned, is_told):
    fleet = [{"type": "diesel", "age_years": 1, "count": owned}]
    found = planned(None, {"fleet": fleet}, policy="diesel", demand_hours_per_day=13, whole_trucks=True)
    assert any(f"keeps 2 trucks in place of today's {owned}" in note for note in found.notes) == is_told


def test_the_report_speaks_of_the_yard():
    study = study_of(None, {"trucks": TRUCKS, "fleet": FLEET}, **PLAIN | {"diesel_price": 30})
    assert "with 6 chargers at the yard" in report.headline(study, study.model.explain_plan())


@pytest.mark.parametrize(
    ("tables", "scenario", "words"),
    [
        ({}, {"km_per_day": 200}, "needs a number of trucks"),
        ({}, {"charging": "overnight"}, "give km_per_day"),
        ({"fleet": [*FLEET, {"type": "diesel", "age_years": 1, "count": 1}]}, {}, "of age 1 have no km_per_day"),
        ({"fleet": FLEET}, {"trucks_needed": 9}, "trucks_needed goes with"),
        ({}, {"electric_grant": 170_000}, "less than its grant"),
    ],
)
def test_faults_are_named(tables, scenario, words):
    with pytest.raises(InputError, match=words):
        study_of(None, tables, **scenario)


def test_the_report_does_not_say_that_a_default_changes_the_plan_where_it_changes_only_the_co2():
    scenario = PLAIN | {"diesel_price": 30, "horizon_years": 1, "discount_rate": 0.05, "truck_life_years": 5}
    study = study_of(None, {"trucks": TRUCKS, "fleet": FLEET}, **scenario)
    changes = decision(study.explain({}), Display.of_study(study), "").cards[1].points
    # The one diesel drives 450 km on 250 days at 0.3 L a km, and each litre gives 0.66 kg more.
    assert any(point.endswith("and not 2.64, the CO2 rises by 22.3 t, at the same cost.") for point in changes)
    assert "working year" in changes[0]


@pytest.mark.parametrize(("row_gives_km", "is_told"), [(True, True), (False, False)])
def test_a_scenarios_day_that_no_truck_takes_is_said_to_have_no_effect(row_gives_km, is_told):
    last = {"type": "diesel", "age_years": 1, "count": 1} | ({"km_per_day": 90} if row_gives_km else {})
    found = planned(None, {"trucks": TRUCKS, "fleet": [*FLEET, last]}, **PLAIN, km_per_day=200)
    assert any("km_per_day has no effect" in note for note in found.notes) == is_told
