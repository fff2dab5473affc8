import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from evaluators.errors import InfeasibleError
from evaluators.highs import SolverError
from evaluators.transition.accounts import accounts_of
from evaluators.transition.program import Formulation
from tests.evaluators.transition.cases import FLEET, column, planned, study_of

SCENARIOS = st.fixed_dictionaries(
    {
        "spacing_km": st.sampled_from([15, 30, 60]),
        "battery_kwh": st.sampled_from([200, 300, 700]),
        "charging": st.sampled_from(["fast", "full"]),
        "demand_growth": st.sampled_from([-0.2, 0, 0.1]),
        "carbon_price_per_t": st.sampled_from([0, 50, 400]),
        "diesel_price": st.sampled_from([0.5, 1.0, 2.0]),
        "discount_rate": st.sampled_from([0, 0.1]),
        "charger_life_years": st.integers(1, 8),
        "subsidised_facilities": st.booleans(),
    }
)
OWNED = {
    "fleet": [*FLEET, {"type": "electric", "age_years": 0, "count": 2}],
    "chargers": [{"age_years": 1, "count": 1}],
}


def test_a_year_of_diesel_by_hand():
    found = planned(horizon_years=1, truck_life_years=7, policy="diesel")
    trucks, km = 120 / (12 * 10 / 10.25), 120 * 80 * 250
    litres = km / 1.609344 / 7 * 3.785411784
    co2_t = litres * 2.64e-3 + trucks * 0.35
    running = km / 1.609344 * (2.5 / 7 + 0.2) + trucks * 3000 * 17.28 + 20 * co2_t
    assert found.metrics["cost"] == pytest.approx(trucks * 120_000 * (1 - 30 / 56 / 1.1) + running)
    assert found.metrics["co2_t"] == pytest.approx(co2_t)


def printed_model(carbon_price: float, spacing: float) -> float:
    """The dense base case as eqs. 4 to 16 stand, with stocks and sales by age, and the numbers of section 3.5."""
    years, life = 15, 7
    stock, sale = np.arange(2 * 3 * (years + 1) * (life + 1)).reshape(2, 3, years + 1, life + 1)
    cost, rows, sides, covers = np.zeros(2 * stock.size), [], [], []
    productive = [10 / 10.25, 3.5 / (4.25 + spacing / 40)]
    km = [240_000 * 10 / 10.25, 240_000 * 3.5 / 4.25]

    def price(k, t):
        return [120e3 * 1.008**t, 120e3 * 1.008**t + 60e3 * 0.92**t, 15e3 * 1.02**t][k]

    for k, t, age in itertools.product(range(3), range(years + 1), range(life + 1)):
        beta, bought, carbon = 1.1**-t, max(t - age, 0), carbon_price / 1000 * 1.2**t
        if age == 0:
            cost[stock[k, t, 0]] += beta * (price(k, t) + carbon * [350, 30_350, 0][k])
        else:
            share = max(6 - age, 0) / 7 if k == 2 else (6 - age) * (7 - age) / 56
            cost[sale[k, t, age]] -= beta * share * price(k, bought)
            rows.append(row := np.zeros(len(cost)))
            row[[stock[k, t, age], sale[k, t, age]]] = 1
            row[stock[k, t - 1, age - 1]] -= t > 0
            sides.append(205 * ((k, t, age) == (0, 0, 5)))
        if k < 2:
            gallons = 1 / (7 * 1.015**bought * 1.609344)
            fuel = gallons * (2.5 * 1.032**t + carbon * 2.64 * 3.785411784)
            power = 300 / 350 * (0.1 * 1.02**t + carbon * 0.456 * 0.95**t)
            upkeep = 0.2 / 1.609344 * 1.02**t * (1 + 0.2 * age) * [1, 0.7 * 0.97**t][k]
            cost[stock[k, t, age]] += beta * (km[k] * ([fuel, power][k] + upkeep) + 3000 * 17.28)
    for t in range(years):
        demand, (work, network) = 2400 * 1.03**t, np.zeros((2, len(cost)))
        facilities = productive[1] * 12 / demand * 160_000 / spacing**2
        a = 80 / 280 / facilities * 0.5
        gamma = next(m for m in itertools.count(1) if m > a and (a / m) ** ((2 * m + 2) ** 0.5 - 1) / (m - a) <= 1)
        work[stock[0, t]], work[stock[1, t]] = -12 * productive[0] / demand, -12 * productive[1] / demand
        network[stock[1, t]], network[stock[2, t]] = gamma * facilities, -1
        cost[stock[1, t]] += 1.1**-t * facilities * (15e3 + 10e3 * 1.02**t)
        covers += [work, network]
    bounds = np.tile([0, np.inf], (len(cost), 1))
    bounds[stock[:, years], 1] = bounds[stock[:, :, life], 1] = 0
    return linprog(cost, covers, [-1, 0] * years, rows, sides, bounds).fun


@pytest.mark.parametrize(("carbon_price", "spacing"), [(20, 40), (100, 70), (0, 10)])
def test_it_agrees_with_the_model_as_printed(cli, carbon_price, spacing):
    settings = [f"carbon_price_per_t={carbon_price}", f"spacing_km={spacing}", "fast_charge_shortens_range=true"]
    found = cli("evaluate", "transition", *settings, "--json").json
    assert found["metrics"]["cost"] == pytest.approx(printed_model(carbon_price, spacing), rel=1e-8)


@pytest.mark.parametrize("diesel_price", [0.5, 1.5, 2.0, 4.0])
def test_whole_trucks_agree_with_trying_every_fleet(diesel_price):
    def cost(diesel, electric):
        facilities = math.ceil(electric * 8 / 50 * 4000 / 40**2)
        diesel_km, litres = 240_000 * 10 / 10.25, 3.785411784 / 7 / 1.609344
        diesel_hour = diesel_km * (litres * diesel_price + 0.2 / 1.609344) / (120 / 10.25)
        electric_hour = 240_000 * 3.5 / 4.25 * (0.1 * 6 / 7 + 0.14 / 1.609344) / 8
        # Only the 50 hours are driven, and the cheaper trucks drive as many of them as they can.
        electric_hours = min(8 * electric, 50) if electric_hour < diesel_hour else max(50 - diesel * 120 / 10.25, 0)
        driving = electric_hours * electric_hour + (50 - electric_hours) * diesel_hour
        trucks = (diesel * 120e3 + electric * 180e3) * (1 - 30 / 56 / 1.1)
        network = facilities * (25e3 + 15e3 * (1 - 5 / 7 / 1.1))  # One charger is enough at 0.71 arrivals an hour.
        return trucks + driving + (diesel + electric) * 3000 * 17.28 + network

    fleets = [pair for pair in itertools.product(range(9), repeat=2) if pair[0] * 120 / 10.25 + pair[1] * 8 >= 50]
    best = min(fleets, key=lambda pair: cost(*pair))
    scenario = {"horizon_years": 1, "truck_life_years": 7, "demand_hours_per_day": 50, "carbon_price_per_t": 0}
    found = planned(**scenario, diesel_price=diesel_price, whole_trucks=True, max_gap=0)
    assert found.metrics["cost"] == pytest.approx(cost(*best))
    assert (*column(found, "diesel_trucks"), *column(found, "electric_trucks")) == best


@given(SCENARIOS, st.sampled_from([False, False, False, True]))
def test_trucks_balance_and_demand_is_met(scenario, whole):
    found = planned(None, OWNED, **scenario, whole_trucks=whole, max_gap=0.05)
    stock = {"diesel": 8, "electric": 2, "chargers": 1}
    diesel, electric = found.table("trucks").rows
    for t, year in enumerate(found.table("plan").rows):
        for trade in found.table("trades").rows:
            if trade["year"] == year["year"]:
                stock[trade["type"]] += trade["buy"] - trade["sell"]
        owned = [year["diesel_trucks"], year["electric_trucks"], year["chargers"]]
        assert owned == pytest.approx(list(stock.values()), abs=1e-6)
        demand = 120 * (1 + scenario["demand_growth"]) ** t
        green_hours = 12 * electric["productive_share"] * year["electric_trucks"]
        assert 12 * diesel["productive_share"] * year["diesel_trucks"] + green_hours >= demand - 1e-5
        needed = green_hours / demand * 4000 / scenario["spacing_km"] ** 2
        assert year["facilities"] == pytest.approx(math.ceil(needed - 1e-6) if whole else needed, abs=1e-6)
        assert year["chargers"] >= year["facilities"] - 1e-6
    for holding in found.table("holdings").rows:
        life = scenario["charger_life_years"] if holding["type"] == "chargers" else 4
        assert holding["year_sold"] - holding["year_bought"] <= life


@given(SCENARIOS)
def test_the_cost_by_plain_arithmetic_is_the_solvers(scenario):
    case = study_of(None, OWNED, **scenario).model.case
    formulation = Formulation(case)
    plan = formulation.plan([], solution := formulation.solve([], whole=False))
    assert accounts_of(case, plan).cost == pytest.approx(solution.objective, rel=1e-9)
    with pytest.raises(SolverError, match="the plan costs"):
        accounts_of(case, replace(plan, objective=plan.objective * 1.0001))


LOOSE_AND_TIGHT = {
    "capital_budget": (2.5e6, 0.4e6),
    "operating_budget": (4e6, 1e6),
    "min_green_ratio": (0, 1),
    "max_co2_t": (3000, 400),
    "co2_cut_per_year": (0, 0.25),
}


@given(SCENARIOS, st.sampled_from(list(LOOSE_AND_TIGHT)), st.lists(st.integers(0, 20), min_size=2, max_size=2))
def test_a_tighter_limit_never_lowers_the_cost(scenario, name, steps):
    def cost(**limit):
        return study_of(None, OWNED, **scenario, **limit).model.measure({}).get("cost", math.inf)

    loose, tight = LOOSE_AND_TIGHT[name]
    looser, tighter = (cost(**{name: loose + (tight - loose) * step / 20}) for step in sorted(steps))
    assert cost() <= looser * (1 + 1e-8)
    assert looser <= tighter * (1 + 1e-8)


def test_whole_trucks_cost_a_little_more_and_never_more_than_diesel():
    found = planned(None, {"fleet": FLEET}, whole_trucks=True, max_gap=0.2)
    fractional = planned(None, {"fleet": FLEET}).metrics["cost"]
    assert fractional * (1 - 1e-9) <= found.metrics["cost"] * (1 - found.metrics["gap"]) <= found.metrics["cost"]
    assert found.metrics["saving"] >= 0
    assert all(isinstance(count, int) for count in column(found, "count", "holdings"))


def test_a_subsidy_moves_the_facilities_cost_to_the_public():
    own, helped = (planned(policy="electric", subsidised_facilities=side).metrics for side in (False, True))
    assert helped["public_cost"] == pytest.approx(sum(2.5 * (15e3 + 10e3 * 1.02**t) / 1.1**t for t in range(5)))
    assert helped["cost"] + helped["public_cost"] == pytest.approx(own["cost"])


def test_a_truck_that_cannot_reach_a_charger_is_not_used():
    assert planned(spacing_km=300, diesel_price=50).metrics["green_ratio"] == 0
    with pytest.raises(InfeasibleError, match="a charge lasts 280 km, and spacing_km = 300"):
        planned(spacing_km=300, policy="electric")
