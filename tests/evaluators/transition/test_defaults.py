import pytest

from tests.evaluators.transition.cases import planned, study_of


def test_a_default_that_moves_the_answer_is_named_with_where_it_leads():
    scenario = {"carbon_price_per_t": 55, "diesel_price": 3, "wage_per_hour": 17.28}
    found = study_of(**scenario).explain({})
    rows = {row["default"]: row for row in found.table("defaults").rows}
    assert "carbon_price_per_t goes from 55 to 114 in year 5" in " ".join(found.notes)
    assert rows.keys().isdisjoint({*scenario, "full_charge_min", "max_gap"})
    # The plan burns no diesel, so this default moves only the saving.
    other = planned(**scenario, diesel_price_growth=0).metrics["saving"]
    assert rows["diesel_price_growth"]["cost_change"] == 0
    assert rows["diesel_price_growth"]["saving_change"] == pytest.approx(other - found.metrics["saving"], abs=0.1)
