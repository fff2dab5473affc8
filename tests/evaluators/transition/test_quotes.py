"""The shared table of whole trucks, in a transition study."""

import pytest

from evaluators.errors import InputError
from tests.evaluators.transition.cases import planned, study_of
from tests.evaluators.trucks.quotes import DIESEL_QUOTE, ELECTRIC_QUOTE, QUOTES, as_csv, leased, without

OX = {"name": "Ox", "powertrain": "diesel", "price": 150_000, "fuel_l_per_km": 0.31, "resale_share": 0.2}
OX |= {"maintenance_per_km": 0.17, "other_cost_per_year": 6000}
HARE = {"name": "Hare", "powertrain": "electric", "price": 290_000, "battery_kwh": 550, "kwh_per_km": 1.15}
HARE |= {"maintenance_per_km": 0.12, "other_cost_per_year": 7000, "resale_share": 40 / 290}
YARD = {"km_per_day": 400, "trucks_needed": 3}


@pytest.mark.parametrize("policy", ["diesel", "electric"])
def test_quotes_give_the_plan_of_the_same_types_written_out(tmp_path, policy):
    (tmp_path / "trucks.csv").write_bytes(as_csv(QUOTES))
    written_out = planned(tables={"trucks": [OX, HARE]}, policy=policy, **YARD).metrics
    for trucks in ("trucks.csv", QUOTES):
        assert planned(tmp_path, {"trucks": trucks}, policy=policy, **YARD).metrics == pytest.approx(written_out)


def test_a_lease_is_paid_in_each_year_and_takes_no_capital():
    def cost(per_month):
        tables = {"trucks": [leased(DIESEL_QUOTE, per_month)]}
        metrics = planned(tables=tables, inflation=0, discount_rate=0, demand_growth=0, **YARD).metrics
        assert metrics["peak_capital"] == 0
        return metrics["cost"]

    assert cost(3000) - cost(1000) == pytest.approx(2000 * 12 * 3 * 5)


def test_a_fast_charge_is_no_quicker_than_the_quoted_power_allows():
    case = study_of(tables={"trucks": [DIESEL_QUOTE, ELECTRIC_QUOTE]}).model.case
    assert case.productivities[1].stop_min == pytest.approx(60 * 0.8 * 550 / 350)


def test_a_fault_in_a_quote_is_named_as_such():
    with pytest.raises(InputError, match=r"trucks\[1\]: payload_t = 50 must be below gross_mass_t"):
        study_of(tables={"trucks": [DIESEL_QUOTE | {"payload_t": 50}]})


def test_another_fuel_is_bought_at_its_own_price():
    hvo = {"name": "hvo", "unit": "l", "kwh_per_unit": 9.6, "price": 3, "co2_kg_per_unit": 0.5}
    tables = {"trucks": [DIESEL_QUOTE | {"fuel": "hvo"}], "fuels": [hvo]}
    level = {"inflation": 0, "discount_rate": 0, "demand_growth": 0, "fuel_economy_growth": 0, "working_days": 250}
    found = planned(tables=tables, **level, **YARD).metrics
    assert found["cost_diesel"] == pytest.approx(3 * 0.31 * 400 * 250 * 3 * 5)


def test_trucks_on_another_fuel_are_not_counted_as_diesels():
    gas = {"name": "cng", "unit": "kg", "kwh_per_unit": 13.3, "price": 0.1, "co2_kg_per_unit": 1}
    truck = without(DIESEL_QUOTE, "l_per_100km") | {"name": "Gas", "fuel": "cng", "kg_per_100km": 27, "tank_kg": 200}
    found = planned(tables={"trucks": [DIESEL_QUOTE, truck], "fuels": [gas]}, demand_growth=0, **YARD)
    last = found.table("plan").rows[-1]
    assert (last["diesel_trucks"], last["cng_trucks"]) == (0, pytest.approx(3))
    assert found.table("trucks").rows[1]["fuel_kg_per_km"] == pytest.approx(0.27)


def test_a_fuel_cell_truck_is_green_and_needs_no_charger():
    truck = without(DIESEL_QUOTE, "l_per_100km") | {"name": "Cell", "powertrain": "fuel_cell", "kg_per_100km": 8}
    tables = {"trucks": [DIESEL_QUOTE, truck], "catalogue": "germany"}
    found = planned(
        tables=tables, policy="electric", inflation=0, discount_rate=0, demand_growth=0, fuel_economy_growth=0, **YARD
    ).metrics
    assert found["cost_diesel"] == pytest.approx(12.85 * 0.08 * 400 * 250 * 3 * 5)
    assert found["cost_chargers"] == 0
