"""A log's hours, and the local clock that goes with them."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from evaluators.arrays import Floats, Ints
from evaluators.readers.times import DAY_S, Times

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class Clock:
    """Hours run evenly from the first day's midnight. The local clock is ahead of them or behind with summer time."""

    first_day: date | None
    """None for a day of clock times that repeats."""
    origin_s: float
    """Hour zero, as ``Times.elapsed_s`` counts."""
    ahead_h: Floats
    """For each day, how far the local clock is ahead of the hours."""

    @classmethod
    def of(cls, starts: Times, zone: str | None) -> Self:
        """The clock of trips with these starts. Without a zone, each day takes the offset of its own trips."""
        if not starts.dated:
            return cls(None, 0.0, np.zeros(1))
        days = (starts.local_s // DAY_S).astype(np.int64)
        first_day = _EPOCH + timedelta(days=int(days.min()))
        if zone is None:
            offsets_s = _usual_offsets(days - days.min(), np.nan_to_num(starts.offset_s))
        else:
            noon = datetime(first_day.year, first_day.month, first_day.day, 12, tzinfo=ZoneInfo(zone))
            offsets = [(noon + timedelta(days=day)).utcoffset() or timedelta() for day in range(np.ptp(days) + 8)]
            offsets_s = np.array([offset.total_seconds() for offset in offsets])
        return cls(first_day, days.min() * DAY_S - offsets_s[0], (offsets_s - offsets_s[0]) / 3600)

    @property
    def repeats(self) -> bool:
        return self.first_day is None

    def hours(self, times: Times) -> Floats:
        return (times.elapsed_s - self.origin_s) / 3600

    def local_h(self, hours: ArrayLike) -> Floats:
        """The same moments as the local clock counts them from the first day's midnight."""
        at = np.asarray(hours, dtype=np.float64)
        return np.asarray(at + self.ahead_h[np.clip(at // 24, 0, len(self.ahead_h) - 1).astype(np.int64)])

    def days(self, hours: ArrayLike) -> Ints:
        """The local day of each moment, counted from zero."""
        return np.asarray(self.local_h(hours) // 24, dtype=np.int64)

    def months(self, hours: ArrayLike) -> Ints:
        """The month of each moment of a dated log, with January as zero."""
        dates = np.datetime64(self.first_day) + self.days(hours)
        return np.asarray(dates.astype("datetime64[M]").astype(np.int64) % 12)

    def day_name(self, day: int) -> str:
        return "every day" if self.first_day is None else (self.first_day + timedelta(days=day)).isoformat()

    def stamps(self, hours: ArrayLike) -> list[str]:
        """Moments as people read them: ``2026-01-31 08:00``, or only ``08:00`` if the day repeats."""
        minutes = np.round(60 * self.local_h(hours)).astype("timedelta64[m]")
        texts = np.datetime_as_string(np.datetime64(self.first_day or _EPOCH, "m") + minutes).tolist()
        return [text[-5:] if self.repeats else text.replace("T", " ") for text in texts]


def _usual_offsets(days: Ints, offsets_s: Floats) -> Floats:
    """Each day's median offset. A day without trips keeps that of the day before."""
    order = np.lexsort((offsets_s, days))
    logged, first, count = np.unique(days[order], return_index=True, return_counts=True)
    medians = offsets_s[order][first + count // 2]
    return np.asarray(medians[np.searchsorted(logged, np.arange(days.max() + 1), side="right") - 1])
