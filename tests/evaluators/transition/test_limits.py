import itertools

import pytest

from evaluators.errors import InfeasibleError
from tests.evaluators.transition.cases import FLEET, column, planned, study_of

OWNED = {"fleet": FLEET}


def conflict(tables=OWNED, **scenario) -> str:
    with pytest.raises(InfeasibleError) as error:
        planned(None, tables, **scenario)
    return str(error.value)


@pytest.mark.parametrize(("name", "most"), [("capital", 700_000), ("operating", 1_050_000)])
def test_a_budget_binds_and_holds(name, most):
    assert max(column(planned(None, OWNED), name)) > most
    assert max(column(planned(None, OWNED, **{f"{name}_budget": most}), name)) == pytest.approx(most)


def test_the_green_ratio_holds_from_its_year():
    found = planned(None, OWNED, diesel_price=0.2, min_green_ratio=0.4, green_ratio_year=3)
    assert column(found, "green_ratio") == pytest.approx([0, 0, 0.4, 0.4, 0.4])
    assert found.metrics["green_ratio"] == pytest.approx(0.24)
    assert found.metrics["saving"] < 0


def test_co2_does_not_rise_after_an_absolute_target():
    co2 = column(planned(None, OWNED, diesel_price=0.2, max_co2_t=2000, co2_target_year=3), "driving_co2_t")
    assert co2[1] > 2000
    assert co2[2:] == pytest.approx([2000] * 3)


def test_progressive_cuts_end_in_their_year():
    co2 = column(planned(None, OWNED, diesel_price=0.2, co2_cut_per_year=0.1, co2_cut_until_year=4), "driving_co2_t")
    ratios = [after / before for before, after in itertools.pairwise(co2)]
    assert ratios[:3] == pytest.approx([0.9] * 3)
    assert ratios[3] > 1


def test_a_cut_is_not_met_by_driving_needless_trucks_first():
    message = conflict(policy="diesel", co2_cut_per_year=0.1)
    assert "co2_cut_per_year = 0.1 in year" in message


def test_a_table_of_limits_may_skip_years():
    found = planned(None, {"years": [{"year": 2029, "min_green_ratio": 1}]}, first_year=2027, diesel_price=0.2)
    assert dict(zip(column(found, "year"), column(found, "green_ratio"), strict=True))[2029] == pytest.approx(1)


def test_only_the_limits_in_conflict_are_named():
    years = [{"year": 2, "min_green_ratio": 1}, {"year": 5, "min_green_ratio": 0.1}]
    message = conflict(OWNED | {"years": years}, capital_budget=1e6, operating_budget=1e9)
    assert message.splitlines()[1:3] == [
        "  capital_budget = 1,000,000 in years 1 to 2",
        "  min_green_ratio = 1 in year 2",
    ]
    assert "operating" not in message
    assert "year 5" not in message


def test_the_least_that_can_be_reached_is_given():
    least_t = 120 / 8 * 240_000 * 3.5 / 4.25 * 300 / 350 * 0.456 / 1000
    assert f"the least CO2 in year 1 is {least_t:,.1f} t" in conflict(max_co2_t=0, co2_target_year=1)


def test_a_conflict_that_only_whole_trucks_have():
    scenario = {"horizon_years": 1, "capital_budget": 1_250_000, "policy": "diesel"}  # 10.25 trucks at 120,000.
    assert planned(**scenario).feasible
    message = conflict({}, **scenario, whole_trucks=True)
    assert "no plan of whole trucks" in message
    assert "the least capital spending in year 1 is 1,320,000" in message


def test_years_without_trucks_on_sale_are_named():
    trucks = [{"name": "diesel", "powertrain": "diesel", "available_until": 1}]
    assert "for the demand of year 5" in conflict({"trucks": trucks})


def test_a_search_gets_a_violation():
    assert study_of(capital_budget=1).model.measure({}) == {"violation_no_solution": 1}
