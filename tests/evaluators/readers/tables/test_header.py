import pytest

from evaluators.errors import InputError
from evaluators.haulage.inputs.study import Link
from evaluators.readers.files import Source
from evaluators.readers.tables.rows import read_rows


def link(text, warn=print, **names):
    (row,) = read_rows(Source("roads.csv", text.encode(), columns=names), Link, warn)
    return row


def test_longer_titles_are_recognised():
    row = link("Pickup location,Delivery,Total road distance (miles),Average speed (km/h)\nA,B,10,60")
    assert (row.origin, row.destination, row.distance_km, row.speed_kmh) == ("A", "B", pytest.approx(16.09344), 60)


def test_a_plain_title_goes_before_a_longer_one():
    warnings = []
    assert link("from,to,km,GPS speed (km/h),Speed (km/h)\nA,B,9,50,60", warnings.append).speed_kmh == 60
    assert "no use for the column 'GPS speed (km/h)'" in warnings[0]


@pytest.mark.parametrize(
    ("title", "key"), [("Strecke", "distance_m"), ("Strecke (m)", "distance"), ("Strecke [m]", "distance_km")]
)
def test_the_user_names_columns_and_their_units(title, key):
    names = {"from": "von", "to": "Nach", key: "strecke", "ignore": ["Speed class"]}
    row = link(f"Fahrten\nVon,Nach,{title},km,Speed class\nA,B,2500,7,3", **names)
    assert (row.origin, row.distance_km, row.speed_kmh) == ("A", 2.5, None)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"distance": "Wege"}, "unknown title 'Wege'"),
        ({"distanse": "Weg (m)"}, r"unknown name 'distanse'\. Did you mean 'distance_km'"),
        ({"distance_mi": "Weg (m)"}, "the two disagree"),
        ({"distance": "Ruten (rd)"}, "unknown unit"),
    ],
)
def test_a_wrong_name_is_refused(names, message):
    with pytest.raises(InputError, match=message):
        link("from,to,Weg (m),Ruten (rd)\nA,B,2500,9", **names)


def test_all_doubtful_titles_are_reported_at_once_and_only_close_ones_get_a_suggestion():
    with pytest.raises(InputError) as caught:
        link("from,distanse,speed (furlongs),colour\nA,1,2,red")
    misspelt, unit, missing = str(caught.value).splitlines()
    assert "'distanse'. Did you mean 'distance_km'" in misspelt
    assert "unknown unit for speed_kmh" in unit
    assert "no column for to" in missing


def test_a_header_in_another_language_is_shown_and_not_the_heading_above_it():
    with pytest.raises(InputError, match=r"row 2: no column for from, to\. The header has 'Von', 'Nach', 'Weg'"):
        link("Fahrten, Mai\nVon;Nach;Weg\nA;B;12,5")
