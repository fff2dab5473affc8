from datetime import UTC, datetime

import pytest

from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.readers.tables.rows import Column, Header, read_sheet
from evaluators.readers.tables.time_columns import read_times

COLUMNS = [Column(name, numeric=False, header=Header(holds_times=True)) for name in ("start", "end")]


def sheet(*cells, title="Start", **names):
    return read_sheet(
        Source("trips.csv", "\n".join([f"{title};x", *(f"{c};1" for c in cells)]).encode(), columns=names), COLUMNS
    )


def utc(*fields):
    return datetime(*fields, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-14 15:30", "2026-03-14T15:30:00Z", "2026-03-14 17:30:00.000+02:00", "20260314T153000"),
        *("14.03.2026 15:30", "14/3/26 15:30:00", "3/14/2026 3:30 PM", "2026/03/14 16:30 CET", "14-Mar-26 15:30"),
        *("Sat, 14 March 2026 10:30 -0500", "March 14th, 2026 3:30pm", "1773502200", "1773502200000"),
        "46095.6458333333",
    ],
)
def test_one_moment_in_many_forms(cell):
    assert read_times(sheet(cell), "start").elapsed_s == pytest.approx([utc(2026, 3, 14, 15, 30)], abs=0.01)


def test_one_date_settles_the_order_for_all():
    assert read_times(sheet("01/02/2026", "13/02/2026"), "start").local_s[0] == utc(2026, 2, 1)
    assert read_times(sheet("01/02/2026", "02/13/2026"), "start").local_s[0] == utc(2026, 1, 2)


def test_a_title_or_a_name_settles_the_order():
    assert read_times(sheet("01/02/2026", title="Start (dd/mm/yyyy)"), "start").local_s[0] == utc(2026, 2, 1)
    assert read_times(sheet("01/02/2026", title="Ab", start_mdy="ab"), "start").local_s[0] == utc(2026, 1, 2)


def test_clock_times_have_no_date_and_may_pass_24():
    times = read_times(sheet("06:30", "25:00:30"), "start")
    assert (times.dated, times.local_s.tolist()) == (False, [23_400, 90_030])


def test_summer_time_is_taken_from_the_zone():
    times = read_times(
        sheet("2026-03-29 01:30", "2026-03-29 03:30", "2026-03-29T02:30Z"), "start", zone="Europe/Berlin"
    )
    assert times.elapsed_s.tolist() == [utc(2026, 3, 29, hour, 30) for hour in (0, 1, 2)]
    assert times.local_s[2] == utc(2026, 3, 29, 4, 30)


def test_the_hour_that_comes_twice_follows_the_start():
    for start_minute, hour in ((5, 0), (50, 1)):
        start = [utc(2026, 10, 25, 0, start_minute)]
        times = read_times(sheet("2026-10-25 02:10"), "start", zone="Europe/Berlin", not_before_s=start)
        assert times.elapsed_s[0] == utc(2026, 10, 25, hour, 10)


@pytest.mark.parametrize(
    ("cells", "zone", "message"),
    [
        (["01/02/2026"], None, "row 2, .* could be 1 February or 2 January.*start_dmy"),
        (["13/02/2026", "02/14/2026"], None, "row 3, .* another order"),
        (["2026-02-30"], None, "row 2, .* is not a date"),
        (["2026-02-03 08:00", "09:00"], None, "row 3, .* has no date"),
        (["2026-02-03 08:00Z", "2026-02-03 09:00"], None, "row 3, .* has no time zone"),
        (["2026-03-29 02:30"], "Europe/Berlin", "row 2, .* is skipped"),
        (["2026-03-29 02:30"], "Berlin", "unknown time zone"),
    ],
)
def test_doubt_is_refused(cells, zone, message):
    with pytest.raises(InputError, match=message):
        read_times(sheet(*cells), "start", zone=zone)
