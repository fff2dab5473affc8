import pytest

from evaluators.errors import InputError
from evaluators.readers.roads.formats import read_road
from tests.evaluators.readers.forms import source
from tests.evaluators.readers.roads.journeys import METRES_PER_DEGREE, day, gpx


def waypoints(**km):
    return "".join(
        f'<wpt lat="{57 + 1000 * at / METRES_PER_DEGREE}" lon="12"><name>{name}</name></wpt>' for name, at in km.items()
    )


def test_a_day_is_split_at_its_long_halts():
    track = source(gpx(day(0, 8, 20, 0)))
    assert [read_road(track, leg=leg).km for leg in (1, 2, 3)] == pytest.approx([8, 12, 20])
    assert read_road(track, leg=2).climb_m == pytest.approx(120, abs=2)
    assert "a round trip of 3 legs (8.0, 12.0, 20.0 km)" in read_road(track).summary()
    with pytest.raises(InputError, match=r"has 3 legs .* and no leg 4"):
        read_road(track, leg=4)


def test_a_round_trip_without_a_halt_is_split_where_it_turns():
    assert read_road(source(gpx(day(0, 9, 0, halt_s=0))), leg=2).km == pytest.approx(9)


@pytest.mark.parametrize(("ends", "km", "climb_m"), [(("Yard", "mill"), 8, 80), (("Port", "Mill"), 12, 0)])
def test_a_day_is_cut_at_named_waypoints(ends, km, climb_m):
    for calls in ((0, 20, 0), (0, 20)):
        road = read_road(source(gpx(day(*calls), waypoints(Yard=0, Mill=8, Port=20))), between=ends)
        assert (road.km, road.climb_m) == pytest.approx((km, climb_m), abs=1)


@pytest.mark.parametrize(("name", "message"), [("Mil", "Did you mean 'Mill'"), ("Far", "no nearer to 'Far' than 30.0")])
def test_a_place_that_the_track_lacks_is_named(name, message):
    with pytest.raises(InputError, match=message):
        read_road(source(gpx(day(0, 20), waypoints(Yard=0, Mill=8, Far=50))), between=("Yard", name))


def test_two_ways_between_the_same_places_need_a_choice():
    ways = ("12,57 12,57.1", "12,57 12.03,57.05 12,57.1")
    lines = "".join(f"<Placemark><LineString><coordinates>{way}</coordinates></LineString></Placemark>" for way in ways)
    with pytest.raises(InputError, match=r"several ways between the same two places.*leg = 1"):
        read_road(source(f"<kml>{lines}</kml>"))
    assert read_road(source(f"<kml>{lines}</kml>"), leg=1).km == pytest.approx(METRES_PER_DEGREE / 1e4)
