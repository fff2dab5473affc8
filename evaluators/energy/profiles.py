"""A price, a load or a limit at any date and time: by a pattern of hours, weekdays and months, or from dated rows."""

import calendar
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.energy.period import QUARTER_H, QUARTERS_H, WEEK, months, repeated, weekdays
from evaluators.errors import InputError
from evaluators.formatting import clock_time

ALL_DAYS, ALL_MONTHS = tuple(range(WEEK)), tuple(range(12))
_MINUTE_H = 1 / 60
_SAMPLES_H = QUARTERS_H[:, None] + QUARTER_H * np.array([1, 3, 5]) / 6
"""Three moments in each quarter of an hour, which is exact for readings of five minutes."""


class Span(NamedTuple):
    """A row's value, and when it holds. Days and months count from zero."""

    value: float
    from_h: float | None = None
    to_h: float | None = None
    days: tuple[int, ...] = ALL_DAYS
    months: tuple[int, ...] = ALL_MONTHS

    @property
    def is_plain(self) -> bool:
        return self.to_h is None and (self.days, self.months) == (ALL_DAYS, ALL_MONTHS)


class Series(NamedTuple):
    """Dated values. Each holds until the next, and the last for the usual time between two."""

    first_day: int
    from_h: Floats
    """On the local clock, from the first day's midnight."""
    values: Floats

    @property
    def usual_step_h(self) -> float:
        return float(np.median(np.diff(self.from_h))) if len(self.from_h) > 1 else 24.0

    @property
    def length(self) -> int:
        """In days. A last day that has only begun is left out, since its last value would have to stand for it all."""
        return max(math.floor((self.from_h[-1] + self.usual_step_h + 1e-6) / 24), 1)

    def at(self, days: Ints, hours: Floats) -> Floats:
        moments = 24 * repeated(days - self.first_day, self.length)[:, None] + hours
        # What is missing before the first row is taken from a week later, or else from a day later.
        moments += (moments < self.from_h[0]) * (24 * WEEK if self.length > WEEK else 24)
        return np.asarray(self.values[np.maximum(np.searchsorted(self.from_h, moments, side="right") - 1, 0)])


@dataclass(frozen=True, eq=False)
class Profile:
    from_h: Floats
    """The times of day at which the pattern may change. The first is midnight."""
    pattern: Floats
    """For each month, weekday and such time. It is NaN where nothing lies over the series."""
    series: Series | None = None

    @classmethod
    def flat(cls, value: float) -> Self:
        return cls(np.zeros(1), np.full((12, WEEK, 1), value))

    @classmethod
    def of(cls, spans: Sequence[Span], series: Series | None = None) -> Self:
        """Plain rows go first. The others lie over them, and a later one over an earlier one."""
        ended = _with_ends(spans)
        from_h = np.unique([0.0, *(hour % 24 for _, *hours in ended for hour in hours)])
        pattern = np.full((12, WEEK, len(from_h)), np.nan)
        for span, start_h, end_h in sorted(ended, key=lambda one: not one[0].is_plain):
            covered = (from_h - start_h) % 24 < ((end_h - start_h) % 24 or 24)
            pattern[np.ix_(np.array(span.months), np.array(span.days), np.flatnonzero(covered))] = span.value
        return cls(from_h, pattern, series)

    @property
    def is_daily(self) -> bool:
        """Whether every day is the same."""
        return self.series is None and bool((self.pattern == self.pattern[0, 0]).all())

    @property
    def changes_h(self) -> Floats:
        """The times of day at which it is looked up."""
        return self.from_h if self.series is None else np.union1d(self.from_h, QUARTERS_H)

    def filled(self, value: float) -> Self:
        """With this value wherever no row holds."""
        return self if self.series else replace(self, pattern=np.where(np.isnan(self.pattern), value, self.pattern))

    def whole(self, where: str) -> Self:
        """Raises ``InputError`` if some time has no price."""
        if self.series is None and np.isnan(self.pattern).any():
            month, day, at = np.argwhere(np.isnan(self.pattern))[0].tolist()
            until = [*self.from_h[at + 1 :], 0.0][0]
            hours = f" from {clock_time(self.from_h[at])} to {clock_time(until)}" if len(self.from_h) > 1 else ""
            some = f" on some days, such as a {calendar.day_name[day]} in {calendar.month_name[month + 1]}"
            raise InputError(
                f"{where}: no row has a price{hours}{'' if np.isnan(self.pattern[:, :, at]).all() else some}. "
                "Add a row with from_h = 0 and no to_h, which then holds wherever no other row does"
            )
        return self

    def times(self, factor: float) -> Self:
        series = self.series and self.series._replace(values=factor * self.series.values)
        return replace(self, pattern=factor * self.pattern, series=series)

    def at(self, days: Ints, hours: Floats) -> Floats:
        """A row for each day, and a column for each time of day."""
        values = self.pattern[months(days), weekdays(days)][:, np.searchsorted(self.from_h, hours, side="right") - 1]
        return values if self.series is None else np.where(np.isnan(values), self.series.at(days, hours), values)

    def by_quarter(self, days: Ints, *, least: bool = False) -> Floats:
        """The mean of each quarter of an hour of these days, or its least value."""
        samples = self.at(days, _SAMPLES_H.ravel()).reshape(len(days), *_SAMPLES_H.shape)
        lowest = samples.min(axis=2)
        return np.asarray(lowest if least else np.where(lowest == samples.max(axis=2), lowest, samples.mean(axis=2)))


def _with_ends(spans: Sequence[Span]) -> list[tuple[Span, float, float]]:
    """A row with no end holds until the next that has the same days and months. The last holds past midnight."""
    starts: dict[object, list[float]] = defaultdict(list)
    for span in spans:
        if span.to_h is None:
            starts[span.days, span.months].append(span.from_h or 0.0)
    ended = []
    for span in spans:
        start_h, others = span.from_h or 0.0, starts[span.days, span.months]
        if span.to_h is not None:
            # Price lists end a price at 21:59 that holds until 22:00.
            end_h = float(math.ceil(span.to_h)) if span.to_h % 1 > 1 - 1.01 * _MINUTE_H else span.to_h
        elif len(others) == 1 and not span.is_plain:
            end_h = 24.0
        else:
            end_h = min((hour for hour in others if hour > start_h), default=min(others))
        ended.append((span, start_h, end_h))
    return ended
