"""Scales a log to a year."""

from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.depot.inputs import Scenario
from evaluators.depot.log.mending import some_of
from evaluators.depot.log.trip_log import TripLog
from evaluators.wording import counted

_WEEK = 7
_YEAR = 365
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
    """A log of a week or more is scaled by the calendar, and a shorter one by the working days."""
    count = len(log.vehicle_names)
    begins, ends = int(log.day.min()), int(log.day.max())
    first, last = np.full(count, begins), np.full(count, ends)
    if ends - begins + 1 < _WEEK:
        days = len(np.unique(log.day))
        logged = "The log is one day that repeats" if log.clock.repeats else f"The log has {counted(days, 'day')}"
        words = f"{logged}. Yearly figures are for {scenario.working_days:g} working days."
        return Year(first, last, last - first + 1, np.full(count, scenario.working_days / days), words)
    if scenario.logged_period == "own":
        own_first = log.day[log.first_trips]
        own_last = np.minimum(log.clock.days(log.end_h[log.last_trips]), ends)
        # A vehicle that is idle for the log's first or last days was most likely logged on them too.
        first = np.where(own_first - begins < _WEEK, begins, own_first)
        last = np.where(ends - own_last < _WEEK, ends, own_last)
    logged_days = np.maximum(last - first + 1 + _rest_days_between(log, last, first), _WEEK)
    words = f"The log runs from {log.clock.day_name(begins)} to {log.clock.day_name(ends)}. "
    if (logged_days == _YEAR).all():
        words += "That is one year."
    elif logged_days.min() == logged_days.max():
        words += f"Yearly figures are scaled from its {logged_days[0]:,} days to {_YEAR}."
    else:
        words += (
            f"Its vehicles were logged for {logged_days.min():,} to {logged_days.max():,} days, and each is scaled "
            f"from its own period to {_YEAR} days."
        )
    return Year(first, last, logged_days, _YEAR / logged_days, words)


def _rest_days_between(log: TripLog, last: Ints, first: Ints) -> Ints:
    """The days of rest that complete a period's last week, as the weekend does for a log from Monday to Friday."""
    trips = np.bincount(log.day % _WEEK, minlength=_WEEK)
    rests = trips < _REST_DAY_SHARE * trips.max()
    after = np.arange(1, _WEEK)
    follows = np.cumprod(rests[(last[:, None] + after) % _WEEK], axis=1).sum(axis=1)
    return np.asarray(np.minimum(follows, (first - last - 1) % _WEEK))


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
