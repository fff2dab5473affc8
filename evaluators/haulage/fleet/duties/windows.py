"""Sites' opening times, and the waiting that they cause."""

import math
from collections.abc import Sequence

import numpy as np

from evaluators.arrays import Floats
from evaluators.haulage.fleet.drivers.roster import Moment
from evaluators.haulage.fleet.duties.duty import Duty, Slot, Window
from evaluators.haulage.inputs.study import Site
from evaluators.operations.driving_rules import NIGHT_ENDS_H

USUAL_START_H = 6.0
NEVER_H = 1e3
"""The wait for a stop that can never start."""
_SLACK_H = 1e-9


def window_of(site: Site, *, uses_equipment: bool) -> Window | None:
    """When a truck can be served at a site. None is always."""
    parts = site.windows or [(USUAL_START_H, USUAL_START_H + 24)]
    opens, closes = parts[0][0], parts[-1][1]
    if uses_equipment and site.open_hours is not None:
        closes = min(closes, opens + site.open_hours)
    if len(parts) == 2 and closes > parts[1][0]:
        return Window(opens, closes, (parts[0][1], parts[1][0]))
    closes = min(closes, parts[0][1])
    return Window(opens, closes) if closes < opens + 24 else None


def when_open(slot: Slot, arrivals_h: Floats) -> Floats:
    """The earliest times at which a stop can start and still finish before its site closes."""
    if slot.window is None:
        return arrivals_h
    served_h = arrivals_h + NEVER_H
    for opens, closes in slot.window.parts:
        if slot.within_h <= closes - opens + _SLACK_H:
            since_opening = (arrivals_h - opens + _SLACK_H) % 24 - _SLACK_H
            too_late = since_opening + slot.within_h > closes - opens + _SLACK_H
            served_h = np.minimum(served_h, np.where(too_late, arrivals_h + 24 - since_opening, arrivals_h))
    return served_h


def when_ready(slot: Slot, arrivals_h: Floats) -> Floats:
    """The same, once its freight is ready."""
    return when_open(slot, np.maximum(arrivals_h, slot.ready_h))


def within_limits(duty: Duty, starts_h: Floats, waits_h: Floats) -> Floats:
    """The total of the waits in each column, which has a row for each stop. It is infinite where they break a limit."""
    total = waits_h.sum(axis=0)
    allowed = (total <= duty.spare_h + _SLACK_H) & (waits_h[0] <= _SLACK_H)
    for slot, served_h in zip(duty.slots, starts_h, strict=True):
        if slot.due_h < math.inf:
            allowed &= served_h <= slot.due_h + _SLACK_H
    periods = np.array(duty.roster.stop_period)
    for period, spare_h in enumerate(duty.period_spare_h):
        if spare_h < duty.spare_h:
            allowed &= waits_h[periods == period].sum(axis=0) <= spare_h + _SLACK_H
    for moments in _shifts_by_day(duty):
        begins_h, ends_h = (starts_h[moment.stop] + _after_its_start_h(duty, moment) for moment in moments)
        after_the_night_h = (begins_h - NIGHT_ENDS_H + _SLACK_H) % 24
        allowed &= after_the_night_h + ends_h - begins_h <= 24 - NIGHT_ENDS_H + 2 * _SLACK_H
    return np.asarray(np.where(allowed, total, math.inf))


def _shifts_by_day(duty: Duty) -> list[tuple[Moment, Moment]]:
    """The start and the end of each shift that must keep clear of the night."""
    return [period.by_day_only for period in duty.roster.periods if period.by_day_only]


def _after_its_start_h(duty: Duty, moment: Moment) -> float:
    return moment.hours + duty.slots[moment.stop].hours * moment.after_its_end


def telling_starts(duty: Duty) -> Floats:
    """The hours of the day from which a stop just meets one of its limits. One of them waits least."""
    starts, offset_h, after_the_night = [0.0], 0.0, [begins for begins, _ in _shifts_by_day(duty)]
    for stop, slot in enumerate(duty.slots):
        starts += [
            NIGHT_ENDS_H - offset_h - _after_its_start_h(duty, one) for one in after_the_night if one.stop == stop
        ]
        for opens, closes in slot.window.parts if slot.window else ():
            starts += [opens - offset_h, closes - slot.within_h - offset_h]
        starts += [hour - offset_h for hour in (slot.ready_h, slot.due_h) if math.isfinite(hour)]
        offset_h += slot.hours + slot.then_h
    return np.append(np.array(starts) % 24, 24 - 1e-3)


def on_its_days(duty: Duty, hours: Floats) -> Floats:
    """These hours of each day on which a duty may start: its freight's, and any later one on which that gets ready."""
    last = max(24 * duty.on_day, *(slot.ready_h for slot in duty.slots)) // 24
    return np.asarray((24 * np.arange(duty.on_day, last + 1)[:, None] + hours).ravel())


def least_gate_waits(duty: Duty) -> list[float] | None:
    """Each stop's wait for its site and its freight, from the start that waits least. None if no start will do."""
    clock, starts_h, waits_h = on_its_days(duty, telling_starts(duty)), [], []
    for slot in duty.slots:
        served = when_ready(slot, clock)
        starts_h.append(served)
        waits_h.append(served - clock)
        clock = served + slot.hours + slot.then_h
    totals_h = within_limits(duty, np.array(starts_h), np.array(waits_h))
    best = int(totals_h.argmin())
    return [float(of_stop[best]) for of_stop in waits_h] if totals_h[best] < math.inf else None


def margins_h(slots: Sequence[Slot], starts_h: Floats) -> Floats:
    """How much later each stop could start, before its site closes or its freight is due. It has a row for each."""
    margins = []
    for slot, served_h in zip(slots, starts_h, strict=True):
        margin_h = slot.due_h - served_h
        if slot.window:
            parts = slot.window.parts
            left_h = [closes - opens - (served_h - opens + _SLACK_H) % 24 for opens, closes in parts]
            margin_h = np.minimum(margin_h, np.max(left_h, axis=0) - slot.within_h)
        margins.append(margin_h)
    return np.array(margins)
