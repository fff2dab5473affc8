"""Chooses a day's shifts and breaks, so that it keeps the rules and its drivers are paid least."""

import math

from evaluators.arrays import Record, Records
from evaluators.haulage.fleet.drivers.clock import follow
from evaluators.haulage.fleet.drivers.gates import limit_starts
from evaluators.haulage.fleet.drivers.records import LATE, NIGHT_WORK, SHIFT_TOO_LONG, SLACK_H
from evaluators.jit import compiled, piece

_LATER_STARTS, _MOMENT_H = 5, 1e-6
_EVENER_SHIFTS = (1.1, 1.3)
"""Shifts are tried with at most these multiples of an even share of the work."""


@compiled
def schedule_one(laws: Records, visits: Records, clocks: Records, log: Records) -> bool:
    """``schedule`` for a caller in Python, with the events of the best way."""
    is_possible = schedule(laws[0], visits, len(visits), clocks[0], log[:0])
    return is_possible and follow(laws[0], visits, len(visits), clocks[0], log)


@piece
def schedule(law: Record, visits: Records, size: int, clock: Record, no_log: Records) -> bool:
    """Whether the day is possible. ``clock.away`` asks for one driver who rests on the road."""
    all_work_h = 0.0
    for at in range(size):
        all_work_h += visits[at].drive_h + (0.0 if visits[at].driver_free else visits[at].work_h)
    most_work_h = math.inf
    for _ in range(2):
        _assign_shifts(law, visits, size, clock.away, most_work_h)
        if _place_breaks(law, visits, size, clock, no_log):
            return True
        if clock.away or clock.fault not in (NIGHT_WORK, SHIFT_TOO_LONG):
            break
        most_work_h = law.night_work_h if clock.fault == NIGHT_WORK else min(law.night_work_h, 0.8 * all_work_h)
    return False


@piece
def _strain(law: Record, visits: Records, first: int, last: int, most_work_h: float) -> float:
    """The share of one driver's limits that these visits take."""
    driving_h = work_h = span_h = 0.0
    for at in range(first, last + 1):
        visit = visits[at]
        driving_h += visit.drive_h
        work_h += visit.drive_h + (0.0 if visit.driver_free else visit.work_h)
        span_h += visit.drive_h + visit.road_wait_h + visit.work_h + visit.wait_h
    span_h += math.floor(driving_h / law.break_after_h) * law.break_h
    if not law.binding and span_h <= law.shift_h and first == 0 and visits[last].crew_that_ends:
        return 0.0
    return float(max(driving_h / law.daily_driving_h, span_h / law.shift_h, work_h / most_work_h))


@piece
def _longest_shifts(law: Record, visits: Records, size: int, most_work_h: float, most_strain: float) -> int:
    """Ends each shift at the last call at home that keeps it within the strain. Returns the number of drivers."""
    first, home, drivers = 0, 0, 0
    for at in range(size):
        visits[at].crew_that_ends = 0
    for at in range(1, size + 1):
        if at < size and not visits[at].is_home:
            continue
        if home > 0 and (at == size or _strain(law, visits, first, at, most_work_h) > most_strain):
            needs_two = law.binding and _strain(law, visits, first, home, most_work_h) > 1 + SLACK_H
            visits[home].crew_that_ends = 2 if needs_two else 1
            first, drivers = home + 1, drivers + visits[home].crew_that_ends
        home = at
    return drivers


@piece
def _assign_shifts(law: Record, visits: Records, size: int, away: bool, most_work_h: float) -> None:
    """As few drivers as the limits allow, with the work spread evenly."""
    for at in range(size):
        visits[at].crew_that_ends = 1 if at == size - 1 else 0
    strain = _strain(law, visits, 0, size - 1, most_work_h)
    if away or strain <= 1 + SLACK_H:
        return
    fewest = _longest_shifts(law, visits, size, most_work_h, 1.0)
    for more in _EVENER_SHIFTS:
        if _longest_shifts(law, visits, size, most_work_h, min(more * strain / fewest, 1.0)) == fewest:
            return
    _longest_shifts(law, visits, size, most_work_h, 1.0)


@piece
def _paid_h(law: Record, visits: Records, size: int, clock: Record, no_log: Records) -> float:
    """What the drivers are paid for, or infinity. Of days that are paid alike, the shorter is the better.

    Each day of a long trip takes a truck, which counts like a shift.
    """
    if not follow(law, visits, size, clock, no_log):
        return math.inf
    further_days = math.ceil((clock.span_h + law.rest_h) / 24) if clock.away else 0
    return float(clock.paid_h + 1e-3 * clock.span_h + 8 * further_days)


@piece
def _place_breaks(law: Record, visits: Records, size: int, clock: Record, no_log: Records) -> bool:
    """Takes breaks as they fall due, and earlier wherever that fills a wait or keeps a closing hour."""
    for at in range(size):
        visit = visits[at]
        visit.break_before = visit.break_after = visit.helps_before = visit.helps_after = False
    clock.early_rests, clock.long_days, clock.ignores_breaks = True, False, False
    limit_starts(law, visits, size, clock)
    best_h = _paid_h(law, visits, size, clock, no_log)
    if clock.away:
        best_h = _choose_rests(law, visits, size, clock, no_log, best_h)
    if clock.gate_wait_h > 0 and clock.had_choice:
        best_h = _choose_windows(law, visits, size, clock, no_log, best_h)
    while (
        clock.added_break_h > 0 and not clock.away and (clock.gate_wait_h + clock.credit_h > 0 or clock.fault == LATE)
    ):
        if best_h == math.inf and not _is_possible_without_breaks(law, visits, size, clock, no_log):
            return False
        slot = _best_early_break(law, visits, size, clock, no_log, best_h)
        if slot >= 0:
            _mark(visits, slot, True)
        best_h = _paid_h(law, visits, size, clock, no_log)
        if slot < 0:
            break
    return best_h < math.inf


@piece
def _choose_rests(law: Record, visits: Records, size: int, clock: Record, no_log: Records, best_h: float) -> float:
    """Tries a long trip with its rests at the last moment, and with longer days."""
    best_way = 0
    for way in range(1, 4):
        clock.early_rests, clock.long_days = way % 2 == 0, way >= 2
        paid_h = _paid_h(law, visits, size, clock, no_log)
        if paid_h < best_h - SLACK_H:
            best_way, best_h = way, paid_h
    clock.early_rests, clock.long_days = best_way % 2 == 0, best_way >= 2
    return _paid_h(law, visits, size, clock, no_log)


@piece
def _choose_windows(law: Record, visits: Records, size: int, clock: Record, no_log: Records, best_h: float) -> float:
    """A day that waits may do better if it starts too late for the window that holds it back, and takes the next."""
    best_start, limit = clock.earliest_start, min(clock.latest_start, clock.first + 24)
    for _ in range(_LATER_STARTS):
        if clock.gate_wait_h == 0 or not clock.earliest_start <= clock.last < limit - _MOMENT_H:
            break
        clock.earliest_start = clock.last + _MOMENT_H
        paid_h = _paid_h(law, visits, size, clock, no_log)
        if paid_h < best_h - SLACK_H:
            best_start, best_h = clock.earliest_start, paid_h
    if clock.earliest_start == best_start:
        return best_h
    clock.earliest_start = best_start
    return _paid_h(law, visits, size, clock, no_log)


@piece
def _is_possible_without_breaks(law: Record, visits: Records, size: int, clock: Record, no_log: Records) -> bool:
    clock.ignores_breaks = True
    is_possible = follow(law, visits, size, clock, no_log)
    clock.ignores_breaks = False
    return is_possible


@piece
def _mark(visits: Records, slot: int, taken: bool) -> None:
    """Slots count the times before and after each visit's work."""
    if slot % 2:
        visits[slot // 2].break_after = taken
    else:
        visits[slot // 2].break_before = taken


@piece
def _best_early_break(law: Record, visits: Records, size: int, clock: Record, no_log: Records, best_h: float) -> int:
    """The slot in which a break makes the day cheapest, or -1 if none makes it cheaper."""
    best_slot = -1
    # From the last slot back, since a trial leaves the marks of what helps unchanged up to its own break.
    for slot in range(2 * size - 2, 1, -1):
        visit = visits[slot // 2]
        if slot % 2:
            is_worth_it = visit.helps_after and not visit.break_after and (visit.driver_free or visit.wait_h > 0)
        else:
            is_worth_it = visit.helps_before and not visit.break_before and max(visit.opens, visit.ready) > -math.inf
        if is_worth_it:
            _mark(visits, slot, True)
            paid_h = _paid_h(law, visits, size, clock, no_log)
            _mark(visits, slot, False)
            if paid_h < best_h - SLACK_H:
                best_slot, best_h = slot, paid_h
                if clock.added_break_h == 0 or clock.gate_wait_h + clock.credit_h == 0:
                    break
    return best_slot
