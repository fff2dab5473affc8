import csv
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.readers.roads.formats import read_road
from evaluators.readers.roads.kinds import road_of_kind
from tests.evaluators.readers.forms import delimited, source

VECTO = {"s": [0, 40, 1000, 1500], "v": [0, 72, 0, 72], "grad": [0.1, 0.1, 0, 0], "stop": [2, 0, 30, 0]}


def road(text, name="road.csv"):
    return read_road(source(text, name))


def figures(read):
    return pytest.approx((read.km, read.climb_m, read.speed_mps.max()), rel=1e-3)


@pytest.mark.parametrize("title", ["<{}>", "{}", " < {} > ", "<{}> [{}]", "{} [{}]"])
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_vecto_columns_in_any_order_and_spelling(title, case):
    units = {"s": "m", "v": "km/h", "grad": "%", "stop": "s"}
    for order in list(itertools.permutations(VECTO))[::5]:
        header = [case(title.format(name, units[name])) for name in order]
        read = road(delimited([header, *zip(*(VECTO[name] for name in order), strict=True)]))
        assert read.summary() == "road.csv: 1.5 km, 1 m of climb, 0 m of descent, steepest 0.1%, 1 stop"
        assert (read.speed_mps.max(), read.stop_s.sum()) == (20, 32)


def test_vecto_comments_and_extra_columns():
    text = "# s, v\n#made up\n<s>,<v>,<grad>,<stop>,<Padd> # units\n0,20,1,0,3\n#5,9,9,9,9\n300,20,0,0,3 # end, top"
    assert (
        road(text).summary()
        == "road.csv: 0.3 km, 3 m of climb, 0 m of descent, steepest 1.0%, 0 stops; no use for the column '<Padd>'"
    )


@pytest.mark.parametrize(
    ("header", "speed", "grade"),
    [
        ("cycSecs,cycMps,cycGrade,cycRoadType", 20, 0.02),
        ("CYCSECS,CYCMPS,CYCGRADE,CYCROADTYPE", 20, 0.02),
        ("Cyc Secs,Cyc Mps,Cyc Grade,Cyc Road Type", 20, 0.02),
        ("time_s,mps,grade,road_type", 20, 0.02),
        ("time_seconds,speed_meters_per_second,grade,pwr_max_chrg_watts", 20, 0.02),
        ("Time_Seconds,Speed_Meters_Per_Second,Grade,Notes", 20, 0.02),
        ("cycSecs,cycMps,cycGrade (%),Notes", 20, 2),
        ("<t>,<v>,<grad>,Notes", 72, 2),
        ("Time (s),Speed (mph),Slope (‰),Notes", 44.739, 20),
    ],
)
def test_cycles_in_time(header, speed, grade):
    read = road("\n".join([header, *(f"{second},{speed},{grade},0" for second in range(101))]))
    assert figures(read) == (2, 40, 20)
    assert read.recorded
    assert read.repairs == ()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("km,Altitude (m),km/h\n0,0,72\n1.5,30,72", (1.5, 30, 20)),
        ("Miles,Elevation (ft),mph\n0,0,50\n10,100,50", (16.093, 30.48, 22.352)),
        ("km (km),grade (fraction)\n0,0.01\n2,0", (2, 20, 22.22)),
        ("distance_m,grade\n0,1%\n150,0%", (0.15, 1.5, 22.22)),
        ("distance,elevation\n0,10\n200,12\n400,15\n600,15\n900,11", (0.9, 5, 22.22)),
        ("distance_km,speed_kmh\n100,20\n100.05,20", (0.05, 0, 5.556)),
        ("distance_km,elevation_m\n0,0\n1,200\n2,0", (2, 200, 22.22)),
    ],
)
def test_tables_in_any_unit_and_short_roads(text, expected):
    assert figures(road(text)) == expected


def test_the_summary_tells_what_was_assumed_and_repaired():
    assert road("Distance,Speed,Surface\n0,50,a\n3000,50,a\n3000,70,b\n5000,70,b").repairs == (
        "'Distance' is taken to be in m",
        "'Speed' is taken to be in kmh",
        "no use for the column 'Surface'",
        "merged 1 row with a repeated distance",
        "no grade or elevation, so it is taken as level",
    )


def test_a_log_with_distance_and_time_keeps_its_halt():
    read = road("time_s,distance_m,speed_mps\n0,0,10\n10,50,0\n55,50,0\n65,100,10")
    assert (read.km, read.stops, read.stop_s.sum()) == (0.1, 1, 45)


def test_noisy_elevation_is_smoothed_to_the_hill_beneath():
    distance = np.arange(0, 5001, 10)
    heights = 0.02 * distance + np.random.default_rng(1).normal(0, 2, len(distance))
    read = road(delimited([["distance_m", "elevation_m"], *zip(distance.tolist(), heights.tolist(), strict=True)]))
    assert read.climb_m == pytest.approx(100, abs=4)
    assert "noisy elevation smoothed" in read.repairs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("distance,grade_percent\n0,1\n120,1", "row 3, column 'distance': a length of 120 is implausible in m"),
        ("distance,elevation\n0,10\n100,90\n200,40\n300,70\n450,20", "a length of 450 is implausible in m"),
        ("km,grade\n0,0.02\n9,0.05", "row 3, column 'grade': the largest value, 0.05, is implausible in percent"),
        ("km,speed\n0,22\n9,20", "row 2, column 'speed': the largest value, 22, is implausible in kmh"),
        ("miles,elevation\n0,900\n9,1200", "column 'elevation': m is doubtful beside 'miles'"),
        ("km,grade (degrees)\n0,2\n9,2", "unknown unit"),
        ("km,grade (°)\n0,2\n9,2", "unknown unit"),
        ("cycSecs,cycMps,cycGrade\n0,9,2\n9,9,2", "row 2, column 'cycGrade': 200 as grade_percent is outside"),
        ("distance_m,elevation_m\n0,0\n100,400", "row 3: the elevation changes by 400 m in 100 m"),
        ("km,elevation_m\n0,0\n5,\n9,0", "row 3, column 'elevation_m': the cell is empty"),
        ("km\n0\n5\n3", "row 4, column 'km': the value is lower"),
        ("time_s,speed_kmh\n0,0\n9,0", "has no length"),
        ("time_s,speed_kmh\n0,50", "has no length"),
        ("km,speed_kmh\n0,0\n9,0", "zero everywhere"),
        ("km\n5", "has no length"),
        ("east,north\n57,12\n58,12", "is not a road.*'east', 'north'"),
        ("<?xml version='1.0'?><trip><a/></trip>", "XML file with the root 'trip'"),
    ],
)
def test_a_doubtful_road_is_refused(text, message):
    with pytest.raises(InputError, match=f"^road.csv.*{message}"):
        road(text)


@given(
    st.lists(st.tuples(st.integers(1, 5000), st.integers(-120, 120), st.booleans()), min_size=1, max_size=20),
    st.sampled_from([("m", 1), ("km", 1000), ("miles", 1609.344), ("ft", 0.3048)]),
    st.sampled_from([("%", 10), ("fraction", 1000)]),
)
def test_length_climb_and_stops_are_the_sums_over_the_rows(stretches, length_unit, grade_unit):
    rows, at = [[f"Distance ({length_unit[0]})", f"Grade ({grade_unit[0]})", "Stop (s)"]], 0
    for metres, permille, stop in [*stretches, (0, 0, False)]:
        rows.append([(at + 0.5) / length_unit[1], permille / grade_unit[1], 20 * stop])
        at += metres + 1
    read = road(delimited(rows))
    rises = [(metres + 1) * math.sin(math.atan(permille / 1000)) for metres, permille, _ in stretches]
    assert read.km == pytest.approx((at - 1) / 1000)
    assert read.climb_m == pytest.approx(sum(rise for rise in rises if rise > 0), abs=1e-6)
    assert read.reversed().climb_m == pytest.approx(-sum(rise for rise in rises if rise < 0), abs=1e-6)
    assert read.stops == sum(stop for _, _, stop in stretches[1:])


@given(
    st.sampled_from(["distance_m,speed_kmh,elevation_m", "time_s,speed_kmh,grade_percent", "<s>,<v>,<stop>"]),
    st.lists(st.tuples(*[st.sampled_from([0, 0, 1e-4, 1, 30, 90, 4000])] * 3), min_size=1, max_size=6),
)
def test_any_numbers_give_a_road_that_can_be_driven_or_a_message(header, rows):
    try:
        read = road(f"{header}\n{delimited(sorted(rows))}")
    except InputError:
        return
    assert (np.abs(np.diff(read.elevation_m)) < np.diff(read.distance_m)).all()
    assert (read.speed_mps[1:] + read.speed_mps[:-1] > 0).all()
    assert "nan" not in read.summary()


@pytest.mark.parametrize(
    "name", ["LongHaul.vdri", "RegionalDelivery.vdri", "Regional_Delivery_1m.vdri", "MunicipalUtility.vdri"]
)
def test_public_vecto_cycles(public_data, name):
    path = public_data / "roads" / name
    rows = [[float(cell) for cell in row] for row in list(csv.reader(path.read_text().splitlines()))[1:]]
    read = read_road(Source.read(path))
    assert read.km == pytest.approx(rows[-1][0] / 1000)
    climb = sum((after[0] - row[0]) * max(row[2], 0) / 100 for row, after in itertools.pairwise(rows))
    assert read.climb_m == pytest.approx(climb, rel=0.002)
    assert read.stops == sum(row[3] > 0 for row in rows[1:-1])
    assert read.stop_s.sum() == pytest.approx(sum(row[3] for row in rows))
    assert read.repairs == ()


@pytest.mark.parametrize(
    ("name", "km"),
    [("EPA_Ph2_urban_highway_55mph.csv", 20.04), ("EPA_Ph2_transient.csv", 4.574), ("longHaulDriveCycle.csv", 804.6)],
)
def test_public_fastsim_cycles_have_the_length_that_fastsim_reports(public_data, name, km):
    path = public_data / "roads" / name
    _, speed, grade = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2)).T
    read = read_road(Source.read(path))
    assert read.km == pytest.approx(km, rel=0.002)
    assert read.climb_m == pytest.approx((speed * grade.clip(min=0)).sum(), rel=0.01)
    assert read.stops == max(sum(moving for moving, _ in itertools.groupby(speed >= 0.01)) - 1, 0)
    # Only the long haul has hours of parking in it.
    assert bool(read.repairs) == (name == "longHaulDriveCycle.csv")


@pytest.mark.parametrize("drive", ["1_2", "1_9", "2_14", "2_31", "3_24", "3_33"])
def test_measured_drives_are_read_as_they_are(public_data, drive):
    path = public_data / "measured" / f"pepsi_{drive.replace('_', '_drive_cycle_')}.csv"
    seconds, kmh, _ = np.loadtxt(path, delimiter=",", skiprows=1).T
    assert read_road(Source.read(path)).km == pytest.approx(np.trapezoid(kmh, seconds) / 3600, rel=0.001)


def test_a_road_of_a_few_long_stretches_says_that_its_energy_may_be_too_low():
    def summary(step_km):
        return road("distance_km,elevation_m\n" + "".join(f"{km},100\n" for km in range(0, 61, step_km))).summary()

    assert "even stretches of up to 20 km, so the energy will be too low" in summary(20)
    assert "too low" not in summary(2)
    assert "too low" not in road_of_kind("A to B", 600, "motorway").summary()
