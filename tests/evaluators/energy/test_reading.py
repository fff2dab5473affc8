"""Timed rows, and the values that they give on each day of 2027, which starts on a Friday."""

import numpy as np
import pytest

from evaluators.energy.period import repeated
from evaluators.errors import InputError
from evaluators.readers.files import Files
from tests.evaluators.energy.sites import site_of

FRIDAY, SATURDAY, MONDAY, JULY_MONDAY = 0, 1, 3, 185
FLAT = {"from_h": 0, "price_per_kwh": 0.1}


def at(values, day, *hours):
    return [pytest.approx(float(values[day, int(4 * hour)])) for hour in hours]


def test_a_row_with_days_and_months_lies_over_the_plain_ones_and_a_later_row_wins():
    peak = {"from_h": 16, "to_h": 21, "days": "Mon-Fri", "price_per_kwh": 0.3}
    price = site_of(tariff=[peak, peak | {"months": "6-9", "price_per_kwh": 0.4}, FLAT]).price
    assert at(price, FRIDAY, 15.75, 16, 20.75, 21) == [0.1, 0.3, 0.3, 0.1]
    assert at(price, SATURDAY, 16) + at(price, JULY_MONDAY, 16) == [0.1, 0.4]


@pytest.mark.parametrize(
    ("keys", "days"),
    [
        ({"days": "Sat,Sun"}, 104),
        ({"days": "weekend"}, 104),
        ({"days": "Fri-Mon"}, 209),
        ({"days": "monday to wednesday"}, 156),
        ({"months": "11-2"}, 120),
        ({"months": "Jun, Jul"}, 61),
        ({"months": 2}, 28),
    ],
)
def test_a_row_with_no_hours_holds_all_day(keys, days):
    price = site_of(tariff=[FLAT, keys | {"price_per_kwh": 1}]).price
    assert (price == 1).sum() == 96 * days


def test_the_rows_of_a_season_end_at_each_other():
    price = site_of(tariff="months,from_h,price\n10-3,6,0.3\n10-3,22,0.1\n4-9,8,0.2\n4-9,20,-0.05\n").price
    assert at(price, MONDAY, 5, 6, 21, 22) + at(price, JULY_MONDAY, 7, 8, 20) == [0.1, 0.3, 0.3, 0.1, -0.05, 0.2, -0.05]


def test_a_demand_charge_beside_a_price_holds_for_that_prices_hours():
    rows = [{"from_h": 8, "price_per_kwh": 0.3, "demand_charge_per_kw_month": 9}, {"from_h": 20, "price_per_kwh": 0.1}]
    ((_, when),) = site_of(tariff=rows).demand
    assert at(when, MONDAY, 7.75, 8, 19.75, 20) == [0, 1, 1, 0]


def test_a_week_of_readings_repeats_by_weekday_with_a_warning():
    files = Files(None)
    rows = "".join(
        f"2027-03-{day:02} {hour:02}:00,{day}\n" for day in range(1, 8) for hour in range(24)
    )  # From Monday.
    building_kw = site_of(files=files, building_load=f"time,kw\n{rows}").building_kw
    assert building_kw[[FRIDAY, SATURDAY, MONDAY, JULY_MONDAY], 0].tolist() == [5, 6, 1, 1]
    assert "covers 7 days" in files.warnings[0]


@pytest.mark.parametrize(
    "table",
    [
        "Timestamp,Load (kW)\n2027-01-01 00:00,20\n2027-01-01 12:00,40\n",
        "time,kWh\n2027-01-01 00:00,240\n2027-01-01 12:00,480\n",
        "Date;Time;kW\n01.01.2027;00:00;20,0\n01.01.2027;12:00;40,0\n",
        "date,hour,kw\n2027-01-01,0,20\n2027-01-01,12,40\n",
        "time,kw\n00:00,20\n12:00,40\n",
        "time,kw\n2026-12-31T23:00Z,20\n2027-01-01T11:00Z,40\n",
    ],
)
def test_a_meters_readings_in_any_form(table):
    assert at(site_of(building_load=table, zone="Europe/Berlin").building_kw, FRIDAY, 11.75, 12) == [20, 40]


def test_a_limit_holds_only_where_a_row_does_and_at_its_least_in_a_quarter_of_an_hour():
    limit_kw = site_of(grid_limit=[{"from_h": 16.1, "to_h": 20, "kw": 50}]).limit_kw
    assert at(limit_kw, MONDAY, 15.75, 16, 20) == [np.inf, 50, np.inf]


@pytest.mark.parametrize("length", [7, 10, 28, 200, 364, 365, 366, 800])
def test_a_record_repeats_on_its_own_weekdays_and_a_whole_year_in_its_own_season(length):
    days = np.arange(-4000, 4000)
    source = repeated(days, length)
    assert ((source >= 0) & (source < length) & ((source - days) % 7 == 0)).all()
    assert (source[4000 : 4000 + length] == np.arange(length)).all()
    if length >= 364:
        assert np.abs((source - days + 180) % 365.2425 - 180).max() < 7


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"tariff": [{"days": "Mon-Fri", "price_per_kwh": 0.2}]},
            "no row has a price on some days, such as a Saturday in January",
        ),
        ({"tariff": "from_h,days,price\n0,Werktag,0.2\n"}, "row 2.*'Werktag' is not understood"),
        ({"tariff": "from_h,Preis\n0,0.2\n"}, "no column price_per_kwh.*Preis"),
        ({"tariff": "season,from_h,price\nwinter,6,0.3\nsummer,7,0.2\n"}, "'season'.*columns days and months"),
        ({"tariff": [FLAT, {"time": "2027-01-01 00:00", "price_per_kwh": 1}]}, "some rows have a date"),
        ({"tariff": [FLAT | {"site": "Port"}]}, "unknown site 'Port'"),
        ({"building_load": "Zeitpunkt,kw\n2027-01-01 00:00,1\n2027-01-01 01:00,2\n"}, "2 rows hold at the same times"),
        ({"building_load": "from_h,kwh\n0,5\n"}, "kwh and a time"),
        ({"building_load": "time,kw\n2027-01-01 00:00,1\n9999-12-31 00:00,2\n"}, "years apart"),
        ({"building_load": [{"time": "soon", "kw": 1}]}, r"building_load\[1\]: 'soon'"),
        ({"solar": "from_h,kw_per_kwp\n12,800\n"}, "kw_per_kwp = 800"),
    ],
)
def test_faults_are_named(tables, words):
    with pytest.raises(InputError, match=words):
        site_of(**tables)


@pytest.mark.parametrize(
    "rows",
    [
        ["Time,Rate (p/kWh)", "00:00-07:00,10", "07:00-13:00,30", "13:00 - 24:00,20"],
        ["Hour ending,Price ($/MWh)", *(f"{h},{100 if h <= 7 else 300 if h <= 13 else 200}" for h in range(1, 25))],
        [
            "MTU,Price [EUR/MWh]",
            *(
                f"01.01.2027 {h:02}:00 - 01.01.2027 {h + 1:02}:00,{100 if h < 7 else 300 if h < 13 else 200}"
                for h in range(24)
            ),
        ],
    ],
)
def test_a_row_may_give_a_range_of_times_or_the_end_of_its_hour(rows):
    assert at(site_of(tariff="\n".join(rows)).price, FRIDAY, 0, 6.75, 7, 12.75, 13, 23.75) == [
        0.1,
        0.1,
        0.3,
        0.3,
        0.2,
        0.2,
    ]


def test_the_column_that_is_advised_as_the_price_has_numbers():
    with pytest.raises(InputError, match='as price_per_kwh = "Day-ahead"'):
        site_of(tariff="time,Day-ahead,Currency,Zone\n00:00,-5.01,EUR,\n")
