"""The times of a log as seconds, however its column writes them."""

import numpy as np

from evaluators.arrays import Floats
from evaluators.readers.roads.road_table import DATE, LATITUDE, TIME
from evaluators.readers.tables.header import naming_advice
from evaluators.readers.tables.sheet import Sheet
from evaluators.readers.tables.time_columns import read_times
from evaluators.readers.times import DAY_S, times_of_numbers

_HOUR_S = 3600.0


def log_seconds(sheet: Sheet, repairs: list[str]) -> Floats | None:
    """Reads the column of times, or of dates with times. None if the table has neither."""
    if TIME.name in sheet.numbers:
        return _from_numbers(sheet, repairs)
    name = TIME.name if TIME.name in sheet.texts else DATE.name
    if not any(":" in text for text in sheet.texts.get(name, ())[:100]) and name == DATE.name:
        return None
    date = DATE.name if name == TIME.name and DATE.name in sheet.texts else None
    # A journey lasts hours or days and not months, which shows whether the day or the month comes first.
    times = read_times(sheet, name, date=date, order="dmy")
    if times.dated and np.nanmax(times.local_s) - np.nanmin(times.local_s) > 20 * DAY_S:
        other = read_times(sheet, name, date=date, order="mdy")
        times = min(times, other, key=lambda read: np.nanmax(read.local_s) - np.nanmin(read.local_s))
    if not times.dated:
        return _past_midnight(_from_clock(sheet, name, times.elapsed_s))
    return times.elapsed_s if np.isfinite(times.offset_s).any() else _without_clock_change(times.local_s, repairs)


def _from_numbers(sheet: Sheet, repairs: list[str]) -> Floats:
    values, title = sheet.numbers[TIME.name], sheet.titles[TIME.name]
    known = values[~np.isnan(values)]
    is_open = TIME.name in sheet.assumed_units and len(known) > 1
    if "hhmmss" in sheet.matches[TIME.name].time_forms or (is_open and _are_clock_digits(known)):
        if len(odd := np.flatnonzero((values % 100 >= 60) | (values // 100 % 100 >= 60))):
            raise sheet.fault(odd[0], TIME.name, f"{values[odd[0]]:g} is not a time as hhmmss. Correct it")
        sheet.assumed_units.pop(TIME.name, None)
        repairs.append(f"{title!r} is read as the digits of a clock, hhmmss")
        return _past_midnight(values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100)
    # Seconds since midnight are as large as a spreadsheet's day numbers, but they grow by more than a little.
    may_be_dates = is_open and (known.min() > 1e8 or np.ptp(known) < min(30, 0.01 * len(known)))
    if may_be_dates and (times := times_of_numbers(values)):
        del sheet.assumed_units[TIME.name]
        repairs.append(f"{title!r} is read as times from {np.datetime64(int(np.nanmin(times.local_s)), 's')}")
        return times.local_s
    return values


def _are_clock_digits(values: Floats) -> bool:
    """Seconds that count on would reach 60 to 99 in their last two digits, and a clock's never do."""
    is_valid = (values >= 0) & (values % 100 < 60) & (values // 100 % 100 < 60) & (values < 240_000)
    if not is_valid.all() or np.ptp(values) < 100:
        return False
    is_varied = len(values) >= 20 and len(np.unique(values % 100)) > 2 and np.median(np.abs(np.diff(values))) <= 30
    return bool(is_varied or (len(values) >= 5 and values.min() >= 10_000))


def _from_clock(sheet: Sheet, name: str, seconds: Floats) -> Floats:
    """12:30 is hours and minutes, or minutes and seconds."""
    forms, first = sheet.matches[name].time_forms, next(filter(None, sheet.texts[name]))
    if first.count(":") > 1 or "hhmm" in forms:
        return seconds
    if "mmss" in forms:
        return seconds / 60
    if (np.nanmin(seconds) < 120 or np.nanmax(seconds) > DAY_S) and LATITUDE.name not in sheet.numbers:
        advice = naming_advice("time_mmss", sheet.titles[name])
        raise sheet.fault(0, name, f"it could be minutes and seconds. If so, {advice}; if not, as time_hhmm")
    return seconds


def _past_midnight(seconds: Floats) -> Floats:
    known, result = ~np.isnan(seconds), seconds.copy()
    if np.nanmax(seconds) <= DAY_S:
        result[known] = np.unwrap(seconds[known], period=DAY_S)
    return result


def _without_clock_change(seconds: Floats, repairs: list[str]) -> Floats:
    """Local clocks go back an hour on the night when summer time ends."""
    steps = np.nan_to_num(np.diff(seconds))
    back = np.flatnonzero(steps < 0)
    if len(back) == 1 and -_HOUR_S <= steps[back[0]] < 300 - _HOUR_S and seconds[back[0]] % DAY_S < 4 * _HOUR_S:
        repairs.append("its clock goes back an hour, which is taken as the end of summer time")
        return np.where(np.arange(len(seconds)) > back[0], seconds + _HOUR_S, seconds)
    return seconds
