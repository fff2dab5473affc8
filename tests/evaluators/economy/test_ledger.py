"""The ledger against sums that are written out year by year."""

import numpy as np
import pytest

from evaluators.economy.cash_flow import payback_years
from evaluators.economy.items import by_line, lines_of
from evaluators.economy.ledger import Ledger


def test_a_purchase_is_spread_as_a_loan_is():
    ledger = Ledger(0.06, 8)
    ledger.invest("trucks", 112_000, 20_000 / 112_000)
    assert ledger.cost == pytest.approx(16_015, abs=0.5)
    assert (ledger.capital, ledger.rest_value) == pytest.approx((112_000, 20_000))


def test_with_no_interest_a_purchase_is_divided_by_its_years():
    ledger = Ledger(0, 10)
    ledger.invest("trucks", 100_000, 0.2)
    assert ledger.cost == pytest.approx(8000)


def test_the_cash_flow_has_each_payment_in_its_year():
    truck, fleet = Ledger(0.05, 4), Ledger(0.05, 4)
    truck.invest("trucks", 100, 0.3)
    truck.pay_yearly("fuel", 10)
    truck.pay_repeatedly("new_batteries", 40, first_year=1.5, every_years=1.5, times=2)
    fleet.add(truck, 2)
    later = 80 * (1 - 1.05**-0.5) / (1 - 1.05**-1)  # A payment in the middle of a year keeps its sum and its worth.
    assert fleet.cash_flow() == {
        "trucks": pytest.approx([200, 0, 0, 0, -60]),
        "fuel": pytest.approx([0, 20, 20, 20, 20]),
        "new_batteries": pytest.approx([0, 80 - later, later, 80, 0]),
    }
    by_hand = 100 - 30 / 1.05**4 + sum(10 / 1.05**year for year in range(1, 5)) + 40 / 1.05**1.5 + 40 / 1.05**3
    assert (fleet.present_value, fleet.capital) == pytest.approx((2 * by_hand, 200))


def test_a_column_gives_what_each_of_its_numbers_gives():
    rates, years = np.array([0, 0.03, 0.2]), np.array([1, 7.5, 30])

    def cost(rate, life):
        ledger = Ledger(rate, life)
        ledger.invest("trucks", 1000, 0.1)
        ledger.pay("new_batteries", 50, at_year=1)
        return ledger.cost

    assert cost(rates, years) == pytest.approx([cost(*pair) for pair in zip(rates, years, strict=True)])


def test_money_for_which_a_model_has_no_name_is_not_dropped():
    with pytest.raises(KeyError, match="overtime"):
        by_line({"fuel": 1.0, "overtime": 2.0}, lines_of("depot"))


@pytest.mark.parametrize("life", [3, 8, 25])
def test_a_thing_with_a_life_of_its_own_costs_that_lifes_annuity(life):
    ledger = Ledger(0.06, 8)
    ledger.invest_for("solar", 1000, life)
    assert ledger.cost == pytest.approx(1000 * 0.06 / (1 - 1.06**-life))
    assert ledger.cash_flow()["solar"] @ 1.06 ** -np.arange(9) == pytest.approx(ledger.present_value)


@pytest.mark.parametrize(
    ("net", "years"),
    [([-100, 40, 40, 40], 2.5), ([-100, 60, 60, -40, 40, 40], 3.5), ([0, 5], 0), ([-100, 40, 40], None)],
)
def test_the_payback_is_when_the_sum_stays_above_zero(net, years):
    assert payback_years(np.array(net, dtype=float)) == years


@pytest.mark.parametrize(("saving", "years"), [(40, 2.5), (20, 3), (-10, 3)])
def test_a_sale_at_the_end_does_not_pay_back_before_the_end(saving, years):
    assert payback_years(np.array([-100.0, saving, saving, saving + 200])) == years
