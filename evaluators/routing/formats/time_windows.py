"""The times in a table of stops: windows and release times, as hours after the midnight that starts the day."""

import re

import numpy as np

from evaluators.arrays import Floats
from evaluators.errors import InputError
from evaluators.readers.cell_values import CellError
from evaluators.readers.numbers import clock_hours, parse_number
from evaluators.readers.tables.rows import Column, Header, Sheet
from evaluators.readers.times import DAY_S, DateOrderError, looks_like_a_time, parse_times

_LAST_HOUR = 48
_QUARTER_HOURS = (15, 30, 45)
"""After a decimal point, these digits are more likely minutes than hundredths of an hour."""
_ALIASES = {
    "earliest_h": "ready ready_time opens open window_start tw_start time_from earliest_time delivery_from",
    "latest_h": "due due_time closes close window_end tw_end time_to latest_time deadline delivery_until",
    "release_h": "release_time",
}
TIME_COLUMNS = tuple(_ALIASES)
COLUMNS = (
    *(
        Column(name, header=Header(tuple(f"{alias}_h" for alias in aliases.split()), holds_times=True))
        for name, aliases in _ALIASES.items()
    ),
    Column("window", numeric=False, header=Header(("time_window", "delivery_window", "opening_hours"))),
)
_TWELVE_HOUR = re.compile(r"(1[0-2]|0?[1-9])(?::([0-5]\d))?(?::00)?\s*([ap])\.?m\.?", re.IGNORECASE | re.ASCII)
_ONE_END = re.compile(r"(?:(?P<opens>from|after)|by|before|until)\s+", re.IGNORECASE)
_BETWEEN = re.compile(r"\s*(?:[-\u2013]|to)\s*")


def read_times_of_day(sheet: Sheet) -> tuple[Floats, Floats, Floats]:
    """Each row's earliest and latest start of service, and its release time. NaN where it gives none."""
    if "window" in sheet.titles and sheet.titles.keys() & {"earliest_h", "latest_h"}:
        raise InputError(f"{sheet.name} gives times both in {sheet.titles['window']!r} and in another column. Keep one")
    _refuse_minutes_after_a_point(sheet)
    dated = _dated_cells(sheet)
    earliest, latest, release = (_column(sheet, name, dated) for name in TIME_COLUMNS)
    for index, text in enumerate(sheet.texts.get("window", [])):
        if not text:
            continue
        if (ends := _window(text)) is None:
            raise sheet.fault(index, "window", f"{text!r} is not one window. Write it as 08:00-12:00, or as by 12:00")
        earliest[index], latest[index] = ends
    if (backwards := latest < earliest).any():
        cause = "the window closes before it opens. Write 02:00 on the next day as 26:00"
        raise sheet.fault(int(backwards.argmax()), "window" if "window" in sheet.texts else "latest_h", cause)
    return earliest, latest, release


def _clock_time(text: str) -> float | None:
    """Reads 14:30 or 2:30 PM. None for anything else."""
    if match := _TWELVE_HOUR.fullmatch(text):
        return int(match[1]) % 12 + int(match[2] or 0) / 60 + (12 if match[3].casefold() == "p" else 0)
    return clock_hours(text)


def _window(text: str) -> tuple[float, float] | None:
    """Reads 08:00-12:00, 8-12, by 12:00 or after 8:00. An open end is NaN."""
    one_end = _ONE_END.match(text)
    ends = _BETWEEN.split(text[one_end.end() :] if one_end else text)
    read = [_clock_time(f"{end}:00" if end.isdigit() else end) for end in ends]
    hours = [hour for hour in read if hour is not None and hour <= _LAST_HOUR]
    if len(hours) < len(ends):
        return None
    # In "1-3 PM" the window opens in the afternoon, and in "9-3 PM" in the morning.
    if len(hours) == 2 and _TWELVE_HOUR.fullmatch(ends[1]) and not _TWELVE_HOUR.fullmatch(ends[0]):
        hours[0] += 12 if hours[0] + 12 < hours[1] else 0
    if len(hours) == 2:
        return hours[0], hours[1]
    if len(hours) == 1 and one_end:
        return (hours[0], np.nan) if one_end["opens"] else (np.nan, hours[0])
    return None


def _column(sheet: Sheet, name: str, dated: dict[str, float]) -> Floats:
    if name in sheet.numbers:
        return _from_numbers(sheet, name)
    hours = np.full(len(sheet.row_numbers), np.nan)
    for index, text in enumerate(sheet.texts.get(name, [])):
        if text:
            hours[index] = dated[text] if text in dated else _from_text(sheet, name, index)
    if (too_late := hours > _LAST_HOUR).any() and dated:
        text = sheet.texts[name][too_late.argmax()]
        cause = f"{text!r} is over {_LAST_HOUR} hours after the start of the first day. Give the orders of one day"
        raise sheet.fault(int(too_late.argmax()), name, cause)
    return hours


def _from_text(sheet: Sheet, name: str, index: int) -> float:
    """A cell of a column that begins with a clock time or a date."""
    text = sheet.texts[name][index]
    if (hours := _clock_time(text)) is not None:
        return hours
    try:
        hours = parse_number(text, sheet.mark)
    except ValueError:
        hours = np.nan
    match = sheet.matches[name]
    is_doubtful = match.unit != "h" or (not match.stated and round(hours % 1 * 100, 6) in _QUARTER_HOURS)
    if is_doubtful or not 0 <= hours <= _LAST_HOUR:
        raise sheet.fault(index, name, f"{text!r} is not a time of day. Write it as 08:30")
    return hours


def _from_numbers(sheet: Sheet, name: str) -> Floats:
    """Decimal hours, or digits such as 0830 where the title says hhmm."""
    values = sheet.numbers[name].copy()
    if name not in sheet.assumed_units:
        return values
    if "hhmm" in sheet.matches[name].time_forms:
        hours, minutes = np.divmod(values, 100)
        if (odd := (minutes >= 60) | (minutes % 1 > 0) | (hours > _LAST_HOUR)).any():
            raise sheet.fault(int(odd.argmax()), name, f"{values[odd.argmax()]:g} is not a time such as 0830")
        return np.asarray(hours + minutes / 60)
    if (odd := values > _LAST_HOUR).any():
        title = sheet.titles[name]
        cause = (
            f"{values[odd.argmax()]:g} is implausible in h. If 0830 means 08:30, head the column '{title} (hhmm)'. "
            f"If it counts minutes after midnight, head it '{title} (min)'"
        )
        raise sheet.fault(int(odd.argmax()), name, cause)
    return values


def _refuse_minutes_after_a_point(sheet: Sheet) -> None:
    """Many write half past eight as 8.30, which as decimal hours would be 08:18."""
    hundredths = {
        name: np.nan_to_num(sheet.numbers[name] % 1 * 100).round(6)
        for name in TIME_COLUMNS
        if name in sheet.assumed_units
    }
    if any((values >= 60).any() for values in hundredths.values()):
        return
    for name, values in hundredths.items():
        if (doubtful := np.isin(values, _QUARTER_HOURS)).any():
            index = int(doubtful.argmax())
            value = sheet.numbers[name][index]
            on_the_clock = f"{int(value):02d}:{values[index]:02.0f}"
            cause = (
                f"{value:.2f} could be {on_the_clock} or decimal hours. Write it as {on_the_clock}, "
                f"or for decimal hours head the column '{sheet.titles[name]} (h)'"
            )
            raise sheet.fault(index, name, cause)


def _dated_cells(sheet: Sheet) -> dict[str, float]:
    """The hours of each cell that has both a date and a time. The day is that of the earliest."""
    places = {
        text: (index, name)
        for name in TIME_COLUMNS
        for index, text in enumerate(sheet.texts.get(name, []))
        if ":" in text and _clock_time(text) is None and looks_like_a_time(text)
    }
    if not places:
        return {}
    texts = list(places)
    try:
        try:
            readings = [parse_times(texts).local_s]
        except DateOrderError:
            readings = [parse_times(texts, order).local_s for order in ("dmy", "mdy")]
    except CellError as error:
        raise sheet.fault(*places[texts[error.index]], f"{texts[error.index]!r} {error}") from None
    # With day and month the wrong way round, tomorrow would be a month away.
    seconds = min(readings, key=lambda reading: float(np.ptp(reading)))
    return dict(zip(texts, ((seconds - seconds.min() // DAY_S * DAY_S) / 3600).tolist(), strict=True))
