"""A log's year does not depend on where its export was cut."""

import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evaluators.depot.inputs import Scenario
from evaluators.depot.log.reading import read_log
from evaluators.depot.log.year import year_of
from evaluators.readers.files import Source
from tests.evaluators.depot.studies import HEADER, column, explained, study_of

MONDAY = datetime(2026, 3, 2)
WEEKS = 365 / 7
EXPORTS = {
    "what had started": lambda trip, low, high: trip if low <= trip[1] < high else None,
    "what had ended": lambda trip, low, high: trip if low < trip[2] <= high else None,
    "what lay within": lambda trip, low, high: clipped(trip, max(trip[1], low), min(trip[2], high)),
}


def clipped(trip, start, end):
    return (trip[0], start, end, trip[3] * (end - start) / (trip[2] - trip[1])) if end > start else None


def rows_of(trips):
    def stamp(hours):
        return f"{MONDAY + timedelta(hours=hours):%Y-%m-%d %H:%M:%S}"

    return [f"{vehicle},{stamp(start)},{stamp(end)},{km}" for vehicle, start, end, km in trips]


def shifts(days, *tours, vehicle="A"):
    """On each of these days, the same tours of a start, an end and a distance."""
    return [(vehicle, 24 * day + start, 24 * day + end, km) for day in days for start, end, km in tours]


def yearly_km(trips, **scenario):
    log = read_log(Source("log.csv", "\n".join([HEADER, *rows_of(trips)]).encode()), None, lambda _: None)
    year = year_of(log, Scenario.model_construct(**{"working_days": 250, **scenario}))
    return dict(zip(log.vehicle_names, np.bincount(log.vehicle, log.km) * year.factor, strict=True))


def random_fleet(seed, days):
    """Day and night trucks that work five days a week, each with its own tours, give or take some minutes."""
    rng, trips, daily_km = np.random.default_rng(seed), [], {}
    for vehicle in "ABCD"[: rng.integers(1, 5)]:
        count = rng.integers(1, 5)
        hours = rng.uniform(0.5, 2.5, 2 * count).cumsum() * min(1, 3 / count) + rng.uniform(1, 21)
        tours = [(start, end, 60 * (end - start)) for start, end in hours.reshape(-1, 2).tolist()]
        daily_km[vehicle] = sum(km for _, _, km in tours)
        for day in (day for day in range(days) if day % 7 < 5):
            late = rng.uniform(0, 1 / 60)
            trips += shifts([day], *((start + late, end + late, km) for start, end, km in tours), vehicle=vehicle)
    return trips, daily_km


@pytest.mark.parametrize("export", EXPORTS)
@settings(max_examples=100)
@given(seed=st.integers(0, 10**6), start_h=st.integers(0, 24 * 7), length_h=st.integers(24 * 3, 24 * 20))
def test_a_log_that_is_cut_at_any_hour_gives_the_whole_logs_year(export, seed, start_h, length_h):
    trips, daily_km = random_fleet(seed, 28)
    if length_h < 24 * 9:  # A short log is taken from one week, so that it has a whole working day.
        start_h %= 24
    cut = list(filter(None, (EXPORTS[export](trip, start_h, start_h + length_h) for trip in trips)))
    whole = {vehicle: 5 * WEEKS * km for vehicle, km in daily_km.items()}
    assert yearly_km(trips) == pytest.approx(whole)
    assert yearly_km(cut, working_days=5 * WEEKS) == pytest.approx(whole, rel=0.03)


def test_five_nights_are_five_working_days():
    assert yearly_km(shifts(range(5), (20, 23.5, 200), (24.5, 28, 200))) == {"A": 250 * 400}


def test_a_week_that_is_cut_short_keeps_each_weekdays_share():
    trips = shifts([0, 1, 2, 3, 7, 8, 9, 10], (6, 15, 300)) + shifts([4], (6, 9, 100)) + shifts([5], (6, 8, 50))
    assert yearly_km(trips) == pytest.approx({"A": WEEKS * (4 * 300 + 100 + 50)})


def test_a_day_off_at_the_end_counts_where_the_others_show_that_the_log_goes_on():
    trips = shifts(range(4), (6, 12, 100)) + shifts(range(5), (8, 16, 200), vehicle="B")
    assert yearly_km(trips) == {"A": 250 * 80, "B": 250 * 200}


def test_a_log_from_noon_to_noon_is_one_day():
    assert yearly_km([("A", 12, 15, 150), ("A", 30, 35, 200)]) == {"A": 250 * 350}


def test_the_answer_says_which_day_is_left_out_and_how_to_count_it():
    rows = rows_of([*shifts([0, 1], (6, 10, 150), (11, 15, 150)), ("A", 54, 54.5, 30)])
    found = explained(rows)
    assert column(found, "vehicles", "km_per_year") == [250 * 300]
    assert any("only a part of 2026-03-04" in note and "log_has_whole_days = true" in note for note in found.notes)
    assert column(explained(rows, log_has_whole_days=True), "vehicles", "km_per_year") == [250 * 630 / 3]


def test_a_sunday_on_which_the_log_begins_late_is_no_seventh_working_day():
    trips = shifts(range(6), (5, 7.5, 120), (15, 17.5, 120)) + shifts(range(-1, 4), (20, 29, 360), vehicle="Night")
    assert yearly_km(trips) == pytest.approx({"A": WEEKS * 6 * 240, "Night": WEEKS * 5 * 360})


NIGHTS = shifts(range(-1, 4), (20, 29, 360), vehicle="Night")


@pytest.mark.parametrize(
    ("trips", "scenario", "words"),
    [
        (
            shifts(range(6), (5, 7.5, 120), (15, 17.5, 120)) + NIGHTS,
            {},
            "A works on every logged day.*a seventh too low",
        ),
        (shifts(range(6), (6, 15, 300)), {}, "A works on every logged day.*250 working days is too short"),
        (shifts(range(6), (6, 15, 300)), {"working_days": 310}, None),
        (shifts(range(5), (6, 15, 300)), {}, None),
        (shifts(range(7), (6, 15, 300)), {}, None),
        (shifts([*range(6), 7], (6, 15, 300)), {}, None),
    ],
)
def test_a_log_that_may_hide_work_at_weekends_says_so_beside_the_answer(trips, scenario, words):
    doubts = [doubt for doubt in study_of(rows_of(trips), scenario=scenario).model.fleet.doubts if "weekend" in doubt]
    assert [bool(re.search(words or "", doubt)) for doubt in doubts] == ([True] if words else [])
