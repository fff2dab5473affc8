import pytest

from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.readers.roads.formats import read_road
from tests.evaluators.readers.forms import delimited
from tests.evaluators.readers.roads.journeys import METRES_PER_DEGREE


def log(header, rows, **columns):
    return read_road(Source("log.csv", delimited([header.split(","), *rows]).encode(), columns=columns))


def north(metres):
    return 57 + metres / METRES_PER_DEGREE


def test_a_gap_that_starts_at_rest_is_a_halt():
    rows = [[s, 36] for s in range(100)] + [[100, 0]] + [[s, 36] for s in range(7300, 7401)]
    road = log("time_s,speed_kmh", rows)
    assert (road.km, road.stop_s.sum()) == pytest.approx((1.99, 180))


@pytest.mark.parametrize(
    ("header", "place", "km"), [("odometer_m", lambda m: [m], 304), ("lat,lon", lambda m: [north(m), 12], 4)]
)
def test_an_odometer_shows_that_a_long_gap_was_driven_and_positions_do_not(header, place, km):
    rows = [[s, 72, *place(20 * s)] for s in range(101)]
    rows += [[500_000 + s, 72, *place(302_000 + 20 * s)] for s in range(101)]
    assert log(f"time_s,speed_kmh,{header}", rows).km == pytest.approx(km, abs=0.03)


def test_speeds_in_another_unit_are_found_out_by_the_positions():
    rows = [[s, 44.74, north(20 * s), 12] for s in range(200)]
    with pytest.raises(InputError, match=r"speeds add up to 2\.47 km, and 'lat' to 3\.98.*speed_mph"):
        log("time_s,Speed,lat,lon", rows)
    assert log("time_s,Speed,lat,lon", rows, speed_mph="Speed").km == pytest.approx(3.98, abs=0.01)


def test_a_sparse_log_goes_by_its_positions():
    rows = [[60 * minute, 0 if minute % 2 else 90, north(1200 * minute), 12] for minute in range(30)]
    road = log("time_s,speed_kmh,lat,lon", rows)
    assert (road.km, road.speed_mps.max()) == pytest.approx((34.8, 20))


def test_empty_cells_and_lost_fixes_do_no_harm():
    rows = [[s, 72, north(20 * s), 12, 100] for s in range(201)]
    rows[50][1:], rows[90][2:4] = ["", "", "", ""], [0, 0]
    road = log("time_s,speed_kmh,lat,lon,alt_m", rows)
    assert (road.km, road.climb_m) == pytest.approx((4, 0))


def test_a_telematics_export_with_words_where_roads_have_numbers():
    rows = [[f"2026030206{s // 60:02}{s % 60:02}", 72, "High St 1", "No", 16.5, 90 if s else -9999] for s in range(201)]
    road = log("Timestamp,speed_kmh,Position,Stop,Length (m),Altitude (m a.s.l.)", rows)
    assert (road.km, road.climb_m) == pytest.approx((4, 0))


def test_the_end_of_summer_time_is_no_step_back():
    minutes = [*range(150, 180), *range(120, 150)]
    rows = [[f"2026-10-25 {minute // 60:02}:{minute % 60:02}", 60] for minute in minutes]
    assert log("Time,speed_kmh", rows).km == pytest.approx(59)


def test_seconds_since_midnight_are_neither_a_clock_nor_a_date():
    assert log("time,speed_kmh", [[40_000 + s, 36] for s in range(301)]).km == pytest.approx(3)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("time_s,speed_kmh", [[s % 100, 50 + s // 100] for s in range(200)], "row 102: the time starts again"),
        ("time_s,speed_kmh,Vehicle", [[s, 50, "AB"[s % 2]] for s in range(50)], r"several vehicles \(A, B\)"),
        ("Time,speed_kmh", [[f"00:{s:02}", 50] for s in range(50)], "could be minutes and seconds.*time_mmss"),
        ("distance_km,speed_kmh", [[2, 50], [5, 80], [12, 80], [30, 85]], "could be 28 or 49 km long.*length_km"),
    ],
)
def test_a_log_that_could_mean_two_things_is_questioned(header, rows, message):
    with pytest.raises(InputError, match=message):
        log(header, rows)


def test_the_answers_to_those_questions_work():
    assert log("Time,speed_kmh", [[f"00:{s:02}", 72] for s in range(51)], time_mmss="Time").km == pytest.approx(1)
    rows = [[2, 1], [5, 0], [12, 0], [30, 1]]
    stretches = log("km,grade_percent", rows, length_km="km")
    assert (stretches.km, stretches.climb_m) == pytest.approx((49, 320), rel=1e-3)
    assert log("km,grade_percent", rows, position_km="km").km == 28
