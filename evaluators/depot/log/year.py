"""Scales a log to a year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.depot.inputs import Scenario
from evaluators.depot.log.mending import some_of
from evaluators.depot.log.trip_log import TripLog
from evaluators.depot.log.working_days import WEEK
from evaluators.wording import counted

_SATURDAY, _SUNDAY = 5, 6
_YEAR, _WEEKDAYS_IN_A_YEAR = 365, 261
_REST_DAY_SHARE = 0.1
"""A weekday is a day of rest if it has less than this share of the busiest weekday's trips."""


@dataclass(frozen=True, eq=False)
class Year:
    """For each vehicle, the days on which it was logged, and how often its trips come in a year."""

    first_day: Ints
    last_day: Ints
    days: Ints
    """From the first day to the last, with the days of rest that complete the last week."""
    factor: Floats
    words: str


def year_of(log: TripLog, scenario: Scenario) -> Year:
    """A log of a week or more is scaled by the calendar, and a shorter one by the working days.

    All trips are driven, but days that the export has cut short do not count towards the yearly distance.
    """
    count, day = len(log.vehicle_names), log.working_days.of_trip
    cut_short = {} if scenario.log_has_whole_days else log.working_days.cut_short
    begins, ends = int(log.day.min()), int(log.day.max())
    first, last = np.full(count, begins), np.full(count, ends)
    if np.ptp(day) + 1 < WEEK:
        days = counted(len(np.unique(day)), "working day")
        logged = "The log is one day that repeats" if log.clock.repeats else f"The log has {days}"
        words = f"{logged}. Yearly figures are for {scenario.working_days:g} working days."
        factor = scenario.working_days / _days_in_short_log(log, cut_short)
        return Year(first, last, np.full(count, np.ptp(day) + 1), factor, words + _words_on_cuts(log, cut_short))
    if scenario.logged_period == "own":
        own_first = log.day[log.first_trips]
        own_last = np.minimum(log.clock.days(log.end_h[log.last_trips]), ends)
        # A vehicle that is idle for the log's first or last days was most likely logged on them too.
        first = np.where(own_first - begins < WEEK, begins, own_first)
        last = np.where(ends - own_last < WEEK, ends, own_last)
    own_begins = np.where(first == begins, day.min(), day[log.first_trips])
    own_ends = np.where(last == ends, day.max(), np.maximum(last, day[log.last_trips]))
    logged_days = np.maximum(own_ends - own_begins + 1 + _rest_days_between(log, own_ends, own_begins), WEEK)
    periods = [
        range(start, start + days) for start, days in zip(own_begins.tolist(), logged_days.tolist(), strict=True)
    ]
    cut_short = {vehicle: days for vehicle, days in cut_short.items() if any(day in periods[vehicle] for day in days)}
    factor = np.array([_times_a_year(log, own, period, cut_short.get(own, ())) for own, period in enumerate(periods)])
    words = f"The log runs from {log.clock.day_name(begins)} to {log.clock.day_name(ends)}. {_scaling(logged_days)}"
    return Year(first, last, logged_days, factor, words + _words_on_cuts(log, cut_short))


def _trips_of(log: TripLog, vehicle: int) -> slice:
    return slice(log.first_trips[vehicle], log.last_trips[vehicle] + 1)


def _days_in_short_log(log: TripLog, cut_short: Mapping[int, Sequence[int]]) -> Floats:
    """For each vehicle, how many of its whole working days its logged distance makes."""
    logged = np.unique(log.working_days.of_trip)
    days = np.full(len(log.vehicle_names), float(len(logged)))
    for vehicle, cut in cut_short.items():
        own = _trips_of(log, vehicle)
        km, start_h = log.km[own], log.start_h[own]
        if whole_km := km[~np.isin(log.working_days.of_trip[own], cut)].sum():
            days[vehicle] = len(np.setdiff1d(logged, cut)) * km.sum() / whole_km
        elif first_km := km[start_h < start_h[0] + 24].sum():  # The end of one day and the start of the next.
            days[vehicle] = km.sum() / first_km
    return days


def _times_a_year(log: TripLog, vehicle: int, period: range, cut_short: Sequence[int]) -> float:
    """How often a vehicle's trips come in a year of usual weeks, in which each weekday has its mean distance."""
    own = _trips_of(log, vehicle)
    day, km = log.working_days.of_trip[own], log.km[own]
    is_whole = ~np.isin(day, cut_short)
    if not km[is_whole].sum() or (len(period) == _YEAR and not cut_short):
        return _YEAR / len(period)
    times = np.bincount(np.setdiff1d(period, cut_short) % WEEK, minlength=WEEK)
    mean_km = np.bincount(day[is_whole] % WEEK, km[is_whole], WEEK) / np.maximum(times, 1)
    # A weekday that was logged only in part is like the vehicle's others. A weekend is off unless the log shows
    # otherwise: work on a Sunday speaks for a Saturday too, but many trucks drive six days a week.
    assert log.clock.first_day is not None
    weekday, is_seen = (log.clock.first_day.weekday() + np.arange(WEEK)) % WEEK, np.isin(np.arange(WEEK), day % WEEK)
    is_worked = (weekday < _SATURDAY) | is_seen | (is_seen[weekday == _SUNDAY] & (mean_km[times > 0] > 0).all())
    mean_km[(times == 0) & is_worked] = mean_km[mean_km > 0].mean()
    return float(_YEAR / WEEK * mean_km.sum() / km.sum())


def _scaling(logged_days: Ints) -> str:
    if (logged_days == _YEAR).all():
        return "That is one year."
    weekdays = " Each weekday counts with its mean distance." if (logged_days % WEEK).any() else ""
    if logged_days.min() == logged_days.max():
        return f"Yearly figures are scaled from its {logged_days[0]:,} days to {_YEAR}.{weekdays}"
    return (
        f"Its vehicles were logged for {logged_days.min():,} to {logged_days.max():,} days, and each is scaled "
        f"from its own period to {_YEAR} days.{weekdays}"
    )


def _words_on_cuts(log: TripLog, cut_short: Mapping[int, Sequence[int]]) -> str:
    if not cut_short:
        return ""
    days = " and ".join(map(log.clock.day_name, sorted({day for days in cut_short.values() for day in days})))
    return (
        f" The log seems to hold only a part of {days}, which is left out of the yearly distance of vehicle "
        f"{some_of([log.vehicle_names[vehicle] for vehicle in cut_short])}. If nothing is missing, set "
        "log_has_whole_days = true."
    )


def _rest_days_between(log: TripLog, last: Ints, first: Ints) -> Ints:
    """The days of rest that complete a period's last week, as the weekend does for a log from Monday to Friday."""
    trips = np.bincount(log.working_days.of_trip % WEEK, minlength=WEEK)
    rests = trips < _REST_DAY_SHARE * trips.max()
    after = np.arange(1, WEEK)
    follows = np.cumprod(rests[(last[:, None] + after) % WEEK], axis=1).sum(axis=1)
    return np.asarray(np.minimum(follows, (first - last - 1) % WEEK))


def doubts_about_weekends(log: TripLog, scenario: Scenario) -> list[str]:
    """A weekend that a short log does not show is taken as free, which is wrong for a vehicle that works every day."""
    if log.clock.first_day is None or log.clock.repeats:
        return []
    day, cut_short = log.working_days.of_trip, {} if scenario.log_has_whole_days else log.working_days.cut_short
    weekday = (log.clock.first_day.weekday() + day) % WEEK
    is_short, doubted = np.ptp(day) + 1 < WEEK, []
    for vehicle, name in enumerate(log.vehicle_names):
        worked = set(weekday[_trips_of(log, vehicle)].tolist())
        whole_days = np.setdiff1d(np.arange(day.min(), day.max() + 1), cut_short.get(vehicle, ()))
        shown = set(((log.clock.first_day.weekday() + whole_days) % WEEK).tolist())
        if is_short:
            is_doubted = max(worked) >= _SATURDAY and scenario.working_days <= _WEEKDAYS_IN_A_YEAR
        else:
            is_doubted = _SATURDAY in worked and _SUNDAY not in shown | worked
        if is_doubted and shown <= worked:
            doubted.append(name)
    if not doubted:
        return []
    cause = f"{log.name}: vehicle {some_of(doubted)} works on every logged day, and at the weekend too"
    if is_short:
        return [
            f"{cause}. A year of {scenario.working_days:g} working days is too short for that. "
            "Set working_days, or give a log of a whole week"
        ]
    return [
        f"{cause}. The log holds no whole Sunday, so Sundays are taken to be free. If they are not, its yearly "
        "distance is a seventh too low. Give a longer log"
    ]


def doubts_about_periods(log: TripLog, year: Year, home: Ints) -> list[str]:
    """Warnings on vehicles that were logged briefly, or not at the same time as the others of their depot."""
    doubts = []
    days = year.last_day - year.first_day + 1
    if brief := [log.vehicle_names[vehicle] for vehicle in np.flatnonzero(days < np.median(days) / 3).tolist()]:
        doubts.append(
            f"{log.name}: vehicle {some_of(brief)} has trips for under a third of the usual period, and is scaled to "
            "a year from that. If it stood still for the rest, set logged_period = 'whole'"
        )
    together = (year.first_day[:, None] <= year.first_day) & (year.first_day <= year.last_day[:, None])
    at_once = sum(int(together[home == depot].sum(axis=0).max()) for depot in np.unique(home))
    if at_once < len(home):
        doubts.append(
            f"{log.name}: at most {at_once} of the {len(home)} vehicles were logged at the same time. They never all "
            "meet at the plugs, so the plugs and the peak may be too low for the whole fleet"
        )
    return doubts
