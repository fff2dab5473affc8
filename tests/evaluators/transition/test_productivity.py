import math

import pytest

from evaluators.transition.productivity import chargers_for, mean_wait_h
from tests.evaluators.transition.cases import study_of


def productivities(**scenario):
    return study_of(demand_hours_per_day=2400, area_km2=160_000, **scenario).model.case.productivities


def test_a_fast_charge_lasts_280_km_throughout():
    diesel, electric = productivities()
    assert diesel.productive_share == pytest.approx(10 / 10.25)
    assert electric.productive_share == pytest.approx(3.5 / (3.5 + 1 + 0.25 + 0.5))
    assert electric.km_per_year == pytest.approx(3.5 / 4.25 * 80 * 12 * 250)
    assert electric.facilities_per_truck[0] == pytest.approx(8 / 2400 * 100)


def test_the_papers_reading_shortens_only_the_driving_share():
    electric = productivities(fast_charge_shortens_range=False)[1]
    assert electric.productive_share == pytest.approx(4.375 / 6.125)
    assert electric.km_per_year == pytest.approx(3.5 / 4.25 * 80 * 12 * 250)


def test_a_detour_that_uses_range_leaves_200_of_280_km_for_work():
    electric = productivities(detour_uses_range=True)[1]
    assert electric.work_hours_per_day * 80 * 250 / electric.km_per_year == pytest.approx(200 / 280)
    assert not productivities(detour_uses_range=True, spacing_km=140)[1].reaches_chargers


def test_a_weak_charger_lengthens_the_stop():
    assert productivities(charger_kw=120)[1].stop_min == pytest.approx(120)
    assert productivities(charger_kw=1000)[1].stop_min == 30


@pytest.mark.parametrize("load", [0.1, 0.5, 0.9])
def test_one_charger_waits_as_pollaczek_and_khinchine_say(load):
    assert mean_wait_h(1, load / 0.5, 0.5, 1) == pytest.approx(load * 0.5 / (2 * (1 - load)))


@pytest.mark.parametrize(("chargers", "busy"), [(2, 1.5), (5, 4.0), (20, 18.0)])
def test_several_chargers_wait_about_half_of_erlang_c(chargers, busy):
    queued = busy**chargers / math.factorial(chargers) * chargers / (chargers - busy)
    chance = queued / (queued + sum(busy**n / math.factorial(n) for n in range(chargers)))
    assert mean_wait_h(chargers, busy, 1, 1) == pytest.approx(chance / (chargers - busy) / 2, rel=0.06)


def test_a_second_charger_comes_when_one_would_keep_trucks_too_long():
    # With one charger and half-hour charges, the wait is 15 minutes at one arrival an hour.
    assert [chargers_for(rate, 0.5, 0.25, 1) for rate in (0.99, 1.01)] == [1, 2]
    assert chargers_for(8, 0.5, 0.25, 0) == 5
