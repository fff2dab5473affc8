"""The tuned path against the plain one."""

import pytest
from pytest import approx

from tests.evaluators.haulage.random_cases import compared

pytestmark = pytest.mark.parametrize("catalogue", ["current", "paper"])


def test_diesels_agree(catalogue):
    for seed in range(3):
        for tuned, plain, _ in compared(seed, catalogue, "diesel", 4):
            assert tuned == approx(plain, rel=1e-7)


def test_electric_trucks_agree_as_they_fill_wait_and_run_short(catalogue):
    rows = [row for seed in range(8) for row in compared(seed, catalogue, "electric", 8, pack_kwh=1.2)]
    for tuned, plain, _ in rows:
        assert tuned["short"] == plain["short"]
        if not plain["short"]:
            assert tuned == approx(plain, rel=1e-7, abs=1e-9)
    assert sum(plain["short"] for _, plain, _ in rows) > 5
    assert sum(tally.spilt > 0 and not plain["short"] for _, plain, tally in rows) > 5
    assert sum(tally.waited > 0 and not plain["short"] for _, plain, tally in rows) > 2


def test_hybrids_agree_exactly_unless_they_run_empty(catalogue):
    rows = [row for seed in range(6) for row in compared(seed, catalogue, "hybrid", 8, pack_kwh=1.0)]
    for tuned, plain, tally in rows:
        # A few steps more or less on the engine are 0.02 litres, which shows on so short a road.
        assert tuned == (approx(plain, rel=0.01, abs=0.03) if tally.ran_empty else approx(plain, rel=1e-7, abs=1e-9))
    assert 5 < sum(tally.ran_empty for *_, tally in rows) < len(rows) - 5
    assert sum(tally.spilt > 0 for *_, tally in rows) > 5


def test_hybrids_that_run_empty_on_long_roads_are_within_half_a_percent(catalogue):
    rows = list(compared(0, catalogue, "hybrid", 4, km=15, pack_kwh=4))
    assert sum(tally.ran_empty for *_, tally in rows) > 1
    for tuned, plain, _ in rows:
        assert tuned == approx(plain, rel=0.005)
