"""The first screen of a depot report."""

import re

import pytest

from explorer.builtin.depot.best import answer_to
from explorer.builtin.depot.decision import decision
from explorer.output.display import Display
from tests.evaluators.depot.studies import study_of

LOG = ["A,2025-03-03 06:00,2025-03-03 16:00,300"]


def answer_at(**scenario):
    study = study_of(LOG, scenario=scenario)
    return answer_to(study, {"electric": "all", "charger_kw": 50}), Display.of_study(study)


def test_the_investment_is_rounded_as_in_the_headline():
    answer, display = answer_at(electric_price_factor=1.00021)
    figures = {figure.title: figure.value for figure in decision(answer, None, display, "").key_figures}
    assert f"All this costs {figures['Investment']} to buy" in answer.headline


def test_the_saving_is_gone_at_the_diesel_price_that_the_first_screen_names():
    answer, display = answer_at()
    purchases, changes = decision(answer, None, display, "").cards
    assert purchases.points[0] == "1 x electric (electric truck, 400 kWh battery), at 200,000 EUR each"
    assert changes.lead.startswith("Keeping the diesels becomes cheaper than this plan")
    price = float(re.fullmatch(r"The diesel price falls from 2 to ([\d.]+) EUR a litre", changes.points[0])[1])
    there, _ = answer_at(diesel_price=price)
    assert there.accounts.tco == pytest.approx(there.today.tco, abs=0.005 * there.today.fuel_l.sum())


def test_the_board_is_told_of_the_range_and_of_what_is_left_without_the_grant():
    """The truck saves 75,000 x 0.47 less 10,000 for itself, and 8,000 for its plug and its power."""
    answer, display = answer_at(subsidy_electric=50_000)
    risks = " ".join(decision(answer, None, display, "").board.risks.points)
    assert "With no grant for the trucks, this plan would save only 17,300 EUR a year" in risks
    assert "public charger" not in risks
    assert "no margin for winter" in " ".join(decision(answer, None, display, "").warnings)
    answer, display = answer_at(usable_kwh=200)
    assert "public charger is needed on 250 trips" in " ".join(decision(answer, None, display, "").board.risks.points)
