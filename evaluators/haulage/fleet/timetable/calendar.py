"""When each unit of equipment is free, minute by minute on a clock that repeats each day or each week.

A booking takes every minute that it touches, so times need not be whole minutes.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Flags, Floats, Ints
from evaluators.haulage.fleet.duties.equipment import EquipmentGroup, Hold, UnitType

DAY = 1440
EVERY_MINUTE_H = np.arange(DAY) / 60
_MINUTES = np.arange(2 * 7 * DAY, dtype=np.int16)
_ALWAYS = 3 * 7 * DAY
_SLACK = 1e-7


def minute_of(hours: Floats) -> Ints:
    return np.asarray(np.floor(hours * 60 + _SLACK)).astype(np.int64)


def _span(start_h: float, hours: float, period: int) -> tuple[int, int]:
    """The first minute that a booking touches, and how many."""
    first, end = math.floor(start_h * 60 + _SLACK), math.ceil((start_h + hours) * 60 - _SLACK)
    return first, min(max(end - first, 1), period)


def minutes_touched(start_h: float, hours: float, period: int) -> Ints:
    first, count = _span(start_h, hours, period)
    return np.arange(first, first + count) % period


def minutes_until(marked: Flags) -> Ints:
    """From each minute of the period to the next marked one. It is more than the period if none is marked."""
    period = len(marked)
    following = np.where(np.concatenate([marked, marked]), _MINUTES[: 2 * period], np.int16(_ALWAYS))
    return np.asarray(np.minimum.accumulate(following[::-1])[: period - 1 : -1] - _MINUTES[:period])


def minutes_for(hours: Floats | float) -> Ints:
    """The most minutes that a booking of this length can touch."""
    return np.asarray(np.ceil(np.multiply(hours, 60) - _SLACK) + 1).astype(np.int64)


@dataclass(eq=False)
class Booked:
    """One unit, and its bookings."""

    type: UnitType
    busy: Flags
    free_for: Ints
    """The free minutes in a row from each minute."""

    def book(self, start_h: float, hours: float, *, is_busy: bool = True) -> None:
        self.busy[minutes_touched(start_h, hours, len(self.busy))] = is_busy
        self.free_for = minutes_until(self.busy)

    def free_since(self, hour: float) -> float:
        """The hour from which it has been free, up to a booking that starts at this one."""
        first, _ = _span(hour, 0.0, len(self.busy))
        backwards = np.roll(self.busy, -first)[::-1]
        return (first - int(backwards.argmax())) / 60


class Calendar:
    def __init__(self, days: int = 1) -> None:
        self.period = days * DAY
        """In minutes."""
        self.units: dict[EquipmentGroup, list[Booked]] = defaultdict(list)

    def add(self, unit: UnitType) -> Booked:
        self.units[unit.pool].append(
            booked := Booked(unit, np.zeros(self.period, bool), np.full(self.period, _ALWAYS, np.int16))
        )
        return booked

    def remove(self, booked: Booked) -> None:
        self.units[booked.type.pool].remove(booked)

    def join_plugs(self) -> dict[Booked, Booked]:
        """Moves all bookings of a plug to one that is as strong and free at those times. Returns where each went."""
        moved: dict[Booked, Booked] = {}
        for units in (units for pool, units in self.units.items() if pool.is_charger):
            used = sorted((one for one in units if one.busy.any()), key=lambda one: (one.type.kw, one.type.owned))
            for at, weak in enumerate(used):
                strong = next((one for one in used[at + 1 :] if not (one.busy & weak.busy).any()), None)
                if strong is not None:
                    strong.busy, weak.busy = strong.busy | weak.busy, np.zeros_like(weak.busy)
                    strong.free_for, weak.free_for = minutes_until(strong.busy), minutes_until(weak.busy)
                    moved = {old: strong if new is weak else new for old, new in moved.items()} | {weak: strong}
        return moved

    def serving(self, hold: Hold) -> list[Booked]:
        return [booked for booked in self.units[hold.pool] if booked.type.kw >= hold.kw]

    def free_for(self, hold: Hold) -> Ints:
        """From each minute, for how long enough units are free."""
        serving = self.serving(hold)
        if len(serving) < hold.units:
            return np.zeros(self.period, dtype=np.int64)
        lengths = np.array([booked.free_for for booked in serving])
        return np.asarray(lengths.max(axis=0) if hold.units == 1 else np.sort(lengths, axis=0)[-hold.units])

    def pick(self, hold: Hold, start_h: float, hours: float) -> list[Booked] | None:
        """The free units that it is best to take: the smallest, and of those the ones with the tightest fit."""
        first, count = _span(start_h, hours, self.period)
        minute = first % self.period
        free = [booked for booked in self.serving(hold) if booked.free_for[minute] >= count]
        free.sort(key=lambda booked: (booked.type.kw, booked.free_for[minute], not booked.type.owned))
        return free[: hold.units] if len(free) >= hold.units else None
