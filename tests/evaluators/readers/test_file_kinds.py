import pytest

from evaluators.errors import InputError
from evaluators.haulage.inputs.study import Flow
from evaluators.readers import archives
from evaluators.readers.roads.formats import read_road
from evaluators.readers.tables.rows import read_rows
from tests.evaluators.readers.forms import source
from tests.evaluators.readers.roads.journeys import zipped


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"\x0e\x10\x00\x00\x00\x00\x00\x00.FIT", "a Garmin FIT file"),
        (b"$GPRMC,060000,A,5700.0,N,01200.0,E", "an NMEA log"),
        (b"\x00\x00\x27\x0a" + bytes(90), "an ESRI shapefile"),
        (b"%PDF-1.7", "a PDF document"),
        (b"<!DOCTYPE html><html></html>", "a web page"),
        (zipped("x", "mimetype"), "an OpenDocument file"),
        (zipped("x", "road.csv"), "a zip archive"),
        (b'{"routes": []}', "a JSON file"),
    ],
    ids=range(8),
)
def test_a_format_that_is_not_read_is_named(data, kind):
    for read in (read_road, lambda file: read_rows(file, Flow)):
        with pytest.raises(InputError, match=f"^table.csv is {kind}"):
            read(source(data))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("[" * 100_000, "nested more than 32"),
        ('{"a":' * 33 + "1" + "}" * 33, "nested more than 32"),
        ('{"type": "LineString", "coordinates": [[1, 2], [3', "not valid JSON"),
        ('{"type": "LineString", "coordinates": [1, 2]}', "not valid GeoJSON"),
        ('{"type": "LineString", "coordinates": [[319000, 6400000], [1, 2]]}', "point 1: lat = '6400000'"),
        (zipped("<kml>" + "<a>" * 33), "nested more than 32"),
        (zipped('<!DOCTYPE kml [<!ENTITY a "a">]><kml>&a;</kml>'), "entities, which are never expanded"),
        ('<!DOCTYPE t [<!ENTITY a "a">]><TrainingCenterDatabase>&a;', "entities, which are never expanded"),
        (zipped("<kml/>")[:-9], "cannot be read"),
    ],
    ids=range(9),
)
def test_the_limits_hold_for_maps(data, message):
    with pytest.raises(InputError, match=f"^table.csv.*{message}"):
        read_road(source(data))


def test_brackets_in_a_name_are_no_nesting():
    line = '{"name": "' + "[" * 99 + '", "type": "LineString", "coordinates": [[0, 50], [0, 51]]}'
    assert read_road(source(line)).km == pytest.approx(111.195, rel=1e-5)


def test_a_kmz_is_not_unpacked_past_the_limit(monkeypatch):
    monkeypatch.setattr(archives, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read_road(source(zipped(" " * 2000)))
