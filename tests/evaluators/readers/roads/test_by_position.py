import math
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.readers.roads.formats import read_road
from tests.evaluators.readers.forms import source

METRES_PER_DEGREE = 111_195.08


def point(north_m, height=None, second=None, east_m=0.0, tag="trkpt"):
    """On the way north from 57 N, 12 E."""
    longitude = 12 + east_m / METRES_PER_DEGREE / math.cos(math.radians(57))
    inner = f"<ele>{height}</ele>" * (height is not None)
    if second is not None:
        inner += f"<time>{datetime.fromtimestamp(1.8e9 + second, UTC).isoformat()}</time>"
    return f'<{tag} lat="{57 + north_m / METRES_PER_DEGREE:.8f}" lon="{longitude:.8f}">{inner}</{tag}>'


def drive(start_m, end_m, start_s=0):
    """At 20 m/s, up 1%."""
    return [point(at, at / 100, start_s + (at - start_m) / 20) for at in range(start_m, end_m + 1, 20)]


def gpx(*tracks):
    body = "".join(f"<trk><name>Borås</name><trkseg>{''.join(track)}</trkseg></trk>\n" for track in tracks)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<gpx xmlns="http://www.topografix.com/GPX/1/1">\n{body}</gpx>'


def road(*tracks):
    return read_road(source(gpx(*tracks), "trip.gpx"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_plain_drive(encoding, end):
    read = read_road(source(gpx(drive(0, 3000)).replace("\n", end).encode(encoding), "trip.gpx"))
    assert read.summary().startswith(
        "trip.gpx: 3.0 km, 30 m of climb, 0 m of descent, steepest 1.0%, 0 stops; its own speeds, 72 km/h"
    )
    assert read.speed_mps == pytest.approx(20, rel=1e-3)


def test_a_name_in_another_code_page_does_no_harm():
    data = gpx(drive(0, 3000)).replace("Borås", "Москва").encode("cp1251")
    assert read_road(source(data)).km == pytest.approx(3)


@pytest.mark.parametrize("height", [None, 0])
def test_a_planned_route_with_no_times_or_elevation(height):
    text = f"<gpx><rte>{''.join(point(at, height, tag='rtept') for at in (0, 500, 9000))}</rte></gpx>"
    read = read_road(source(text), speed_kmh=54)
    assert (read.km, read.climb_m, read.speed_mps.max()) == pytest.approx((9, 0, 15))
    assert read.repairs == (
        "8.5 km are straight lines between distant points",
        "no usable times, so 54 km/h is the target",
        "no elevation, so it is taken as level",
    )


def test_the_way_between_two_tracks_is_left_out():
    read = road(drive(0, 2000), drive(50_000, 53_000, start_s=86_400))
    assert (read.km, read.climb_m) == pytest.approx((5, 50), rel=0.01)
    assert "left out 1 jump between tracks (48.0 km)" in read.repairs


def test_a_tunnel_between_two_tracks_is_driven():
    assert road(drive(0, 2000), drive(3500, 5000, start_s=175)).km == pytest.approx(5)


def test_a_gap_in_the_times_does_not_slow_the_road():
    read = road(drive(0, 2000) + drive(3000, 5000, start_s=1000))
    assert read.km == pytest.approx(5)
    assert read.speed_mps == pytest.approx(20, rel=1e-3)


@given(st.integers(0, 1000), st.integers(90, 900), st.floats(0, 6))
def test_a_parked_receiver_adds_one_stop_and_no_length(seed, seconds, scatter_m):
    noise = np.random.default_rng(seed).normal(0, scatter_m, (seconds, 2))
    parked = [point(1000 + north, 10, 51 + at, east) for at, (north, east) in enumerate(noise)]
    read = road(drive(0, 1000) + parked + drive(1000, 2000, start_s=51 + seconds))
    assert read.km == pytest.approx(2, abs=0.04)
    assert read.stops == 1
    assert read.stop_s.sum() == pytest.approx(min(seconds, 180), abs=8)


def test_a_short_halt_is_a_stop():
    read = road(drive(0, 1000) + [point(1001, 10, 51 + at) for at in range(30)] + drive(1020, 2000, start_s=81))
    assert (read.stops, read.stop_s.sum()) == (1, 30)


@pytest.mark.parametrize("at", [0, 70, 150])
@pytest.mark.parametrize("lost", [True, False])
def test_a_stray_fix_adds_no_length(at, lost):
    points = drive(0, 3000)
    points[at] = '<trkpt lat="0" lon="0"/>' if lost else point(20 * at, 0, at, east_m=9000)
    read = road(points)
    assert read.km == pytest.approx(3, abs=0.021)
    assert "dropped 1 stray point" in read.repairs


def test_the_far_end_of_a_return_trip_is_no_stray():
    assert road([point(at, second=0) for at in (0, 20, 40, 5000, 40, 20, 0)]).km == pytest.approx(10)


@given(st.integers(0, 1000))
def test_noise_spikes_and_holes_in_elevation_do_not_become_hills(seed):
    random = np.random.default_rng(seed)
    heights = (np.arange(250) * 0.4 + random.normal(0, 2, 250)).tolist()
    heights[random.integers(30, 220)] += 300
    heights[random.integers(250)] = None
    assert road([point(20 * at, height) for at, height in enumerate(heights)]).climb_m == pytest.approx(100, abs=10)


def test_a_road_across_the_date_line():
    read = road(['<trkpt lat="0" lon="179.995"/>', '<trkpt lat="0" lon="-179.995"/>'])
    assert read.km == pytest.approx(METRES_PER_DEGREE / 1e5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (gpx([point(0), '<trkpt lat="57,1" lon="12"/>']), "point 2: lat = '57,1' must be a number"),
        (gpx([point(0), '<trkpt lat="57"/>']), "point 2: lon = '' must be a number"),
        (gpx([point(0), '<trkpt lat="57" lon="12"><time>noon</time></trkpt>']), "point 2: time = 'noon'"),
        (gpx([point(0), point(1)]), "does not move"),
        (gpx([point(0, 0, 0), point(1, 0, 100)]), "does not move"),
        (f"<gpx>{point(0, tag='wpt')}{point(900, tag='wpt')}</gpx>", "Waypoints alone"),
        (gpx(drive(0, 100))[:-30], "not valid XML: .* line 3"),
    ],
    ids=range(7),
)
def test_a_broken_track_is_refused(text, message):
    with pytest.raises(InputError, match=f"^trip.gpx.*{message}"):
        read_road(source(text, "trip.gpx"))


@given(
    st.lists(
        st.lists(
            st.tuples(
                st.sampled_from([0, 3, 15, 25, 400, 9000]),
                st.sampled_from([None, 0, 5, 900]),
                st.sampled_from([None, 0, 1, 20, 70, 5000]),
            ),
            max_size=6,
        ),
        max_size=3,
    )
)
def test_any_points_give_a_road_that_can_be_driven_or_a_message(tracks):
    try:
        read = road(*([point(*values) for values in track] for track in tracks))
    except InputError:
        return
    assert (np.abs(np.diff(read.elevation_m)) < 0.121 * np.diff(read.distance_m)).all()
    assert (read.speed_mps[1:] + read.speed_mps[:-1] > 0).all()
    assert (read.stop_s >= 0).all()


# The raw points lie 2.73 km and 67.8 km apart in all, and span 43 m and 159 m of elevation.
@pytest.mark.parametrize(("name", "km", "span_m"), [("around-visnjan-with-car", 2.73, 43), ("gdb-sample", 67.8, 159)])
def test_public_tracks(public_data, name, km, span_m):
    read = read_road(Source.read(public_data / "roads" / f"{name}.gpx"))
    assert read.km == pytest.approx(km, rel=0.03)
    assert np.ptp(read.elevation_m) == pytest.approx(span_m, rel=0.2)
    assert read.steepest()[0] < 0.08


def test_garmins_points_between_route_points_are_the_road():
    bend = point(1500, east_m=2000, tag="gpxx:rpt")
    first = point(0, tag="rtept").replace("</rtept>", f"<extensions>{bend}</extensions></rtept>")
    assert read_road(source(f"<gpx><rte>{first}{point(3000, tag='rtept')}</rte></gpx>")).km == pytest.approx(
        5, rel=1e-3
    )


def test_times_in_the_yard_alone_do_not_slow_the_road():
    read = road([point(at, second=at / 3 if at <= 200 else None) for at in range(0, 9000, 20)])
    assert (read.speed_mps[0], read.speed_mps[-1]) == pytest.approx((3, 80 / 3.6), rel=1e-3)


def test_a_receiver_that_was_moved_while_off_adds_no_length():
    assert road(drive(0, 2000) + drive(300_000, 301_000, start_s=600_000)).km == pytest.approx(3, abs=0.01)


def test_a_road_at_sea_level_keeps_its_zeros():
    heights = [max(abs(at - 50) - 10, 0) for at in range(101)]
    assert "missing" not in road([point(100 * at, height) for at, height in enumerate(heights)]).summary()
