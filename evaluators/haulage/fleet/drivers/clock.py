"""Follows a day on the clock, with its shifts and any early breaks given. Other breaks are taken as they fall due.

The day may start at any time. Windows narrow the range of starts, and a wait counts only once no later start avoids it.
"""

import math

from evaluators.arrays import Record, Records
from evaluators.haulage.fleet.drivers.breaks import (
    break_length,
    breaks_left,
    helps,
    idle,
    missing_pauses_h,
    note,
    stand,
    take_break,
    work,
)
from evaluators.haulage.fleet.drivers.gates import check_gate, next_window, pass_gate, wait_for, window_for
from evaluators.haulage.fleet.drivers.records import (
    BY_DAY_ONLY,
    CLOSED,
    DRIVE,
    NEW_SHIFT,
    NIGHT_WORK,
    NO_FAULT,
    REST,
    SHIFT_TOO_LONG,
    SLACK_H,
    STAY,
    TOO_LONG,
)
from evaluators.jit import piece, piece_inlined
from evaluators.operations.driving_rules import NIGHT_ENDS_H

_MOST_NIGHTS = 60
_WEEK_H = 168.0


@piece
def follow(law: Record, visits: Records, size: int, clock: Record, log: Records) -> bool:
    """Whether the day keeps the rules. If not, ``clock.fault`` says why. Events go into ``log`` while it has room."""
    clock.first, clock.last, clock.span_h, clock.paid_h = clock.earliest_start, clock.latest_start, 0.0, 0.0
    clock.gate_wait_h = clock.added_break_h = clock.credit_h = 0.0
    clock.at, clock.nights, clock.logged, clock.fault, clock.had_choice = 0, 0, 0, NO_FAULT, False
    clock.week_began_h = clock.week_driven_h = clock.week_worked_h = clock.last_week_driven_h = 0.0
    _begin_shift(law, visits, 0, clock, log)
    for at in range(size):
        visit, clock.at = visits[at], at
        if at and visit.drive_h > 0:
            _drive(law, visit, clock, log)
        _serve(law, visit, clock, log)
        if not clock.away and clock.span_h + clock.drive_left_h > law.truck_h + SLACK_H:
            clock.fault = CLOSED if clock.gate_wait_h else TOO_LONG
        if visit.crew_that_ends:
            _end_period(law, clock, log)
            if at < size - 1:
                _begin_shift(law, visits, at + 1, clock, log)
        else:
            _before_leaving(law, visit, visits[at + 1], clock, log)
        if clock.fault:
            return False
    return True


@piece
def _begin_shift(law: Record, visits: Records, at: int, clock: Record, log: Records) -> None:
    clock.drive_left_h = clock.work_left_h = clock.stays_left_h = 0.0
    while True:
        clock.drive_left_h += visits[at].drive_h
        clock.stays_left_h += visits[at].work_h
        clock.work_left_h += visits[at].drive_h + (0.0 if visits[at].driver_free else visits[at].work_h)
        if visits[at].crew_that_ends:
            break
        at += 1
    clock.crew, clock.second_drives = visits[at].crew_that_ends, False
    # A day on a long trip does not know its total of work, so each of its pauses is a full break.
    clock.least_pause_h = law.break_h if clock.away else min(law.least_pause_h, law.break_h)
    _begin_period(clock)
    clock.needs_breaks = not clock.ignores_breaks and breaks_left(law, clock, 0.0, 0.0) > 0
    note(clock, log, NEW_SHIFT, 0.0)


@piece_inlined
def _begin_period(clock: Record) -> None:
    clock.began_h, clock.stint_began_h = clock.span_h, -math.inf
    clock.off_h = clock.paused_h = clock.since_break_h = clock.since_pause_h = 0.0
    clock.driven_h = clock.worked_h = clock.other_driven_h = clock.other_worked_h = 0.0


@piece
def _end_period(law: Record, clock: Record, log: Records) -> None:
    """Pays a driver's day, and checks it."""
    hours = clock.span_h - clock.began_h
    clock.paid_h += clock.crew * max(hours, law.min_paid_h)
    if clock.fault or not (law.binding or clock.away):
        return
    most_h = law.day_away_h if clock.away else law.team_shift_h if clock.crew == 2 else law.shift_h
    if hours > most_h + SLACK_H or max(clock.driven_h, clock.other_driven_h) > law.daily_driving_h + SLACK_H:
        clock.fault = SHIFT_TOO_LONG
    elif max(clock.worked_h, clock.other_worked_h) > law.night_work_h + SLACK_H:
        opens, closes = NIGHT_ENDS_H + hours, 24.0
        if clock.first > -math.inf:
            opens, closes = next_window(clock.first + clock.span_h, opens, closes)
        if wait_for(clock, opens) > SLACK_H:
            clock.fault = NIGHT_WORK
        pass_gate(clock, opens, closes)
        note(clock, log, BY_DAY_ONLY, 0.0)


@piece
def _rest(law: Record, clock: Record, log: Records) -> None:
    _end_period(law, clock, log)
    hours = law.rest_h
    clock.week_driven_h += clock.driven_h
    clock.week_worked_h += clock.driven_h
    if _is_end_of_week(law, clock):
        rest_of_week_h = _WEEK_H - (clock.span_h - clock.week_began_h) if law.rest_due_h < math.inf else 0.0
        hours, clock.last_week_driven_h = max(law.weekly_rest_h, rest_of_week_h), clock.week_driven_h
        clock.week_began_h, clock.week_driven_h, clock.week_worked_h = clock.span_h + hours, 0.0, 0.0
    clock.span_h += hours
    clock.nights += math.ceil(hours / 24)
    _begin_period(clock)
    note(clock, log, REST, hours)


@piece_inlined
def _is_end_of_week(law: Record, clock: Record) -> bool:
    """Whether one more day of a long trip could break a weekly limit. A calendar week ends with its weekly rest."""
    driven_h = clock.week_driven_h + min(law.daily_driving_h, clock.drive_left_h)
    worked_h = clock.week_worked_h + min(law.day_away_h, clock.drive_left_h + clock.stays_left_h)
    allowed_h = law.fortnight_driving_h - clock.last_week_driven_h
    if clock.week_driven_h + clock.drive_left_h > allowed_h:
        allowed_h -= law.daily_driving_h  # The calendar's two weeks may take in a part of the trip's third.
    ends_h = clock.span_h - clock.week_began_h + law.rest_h + law.day_away_h
    return bool(
        driven_h > min(law.weekly_driving_h, allowed_h) + SLACK_H
        or worked_h > law.weekly_work_h + SLACK_H
        or (law.rest_due_h < math.inf and ends_h > _WEEK_H - law.weekly_rest_h)
    )


@piece_inlined
def _until_rest_h(law: Record, clock: Record) -> float:
    """How much longer the driver of a long trip may be at work today."""
    until_night_limit_h = math.inf if clock.long_days else law.night_work_h - clock.worked_h
    return float(min(law.day_away_h - (clock.span_h - clock.began_h), until_night_limit_h))


@piece_inlined
def _drive(law: Record, visit: Record, clock: Record, log: Records) -> None:
    """Books a drive, cut wherever a break, a rest or a change of seats falls due."""
    left_h, charging_h = visit.drive_h, visit.road_wait_h
    while True:
        hours, until_rest_h = left_h, math.inf
        if clock.needs_breaks:
            hours = min(hours, law.break_after_h - clock.since_break_h, law.pause_after_h - clock.since_pause_h)
        if clock.away:
            until_rest_h = min(
                law.daily_driving_h - clock.driven_h, _until_rest_h(law, clock) - charging_h * hours / left_h
            )
        hours = max(min(hours, until_rest_h), 0.0)
        work(clock, hours)
        clock.since_break_h, clock.driven_h = clock.since_break_h + hours, clock.driven_h + hours
        clock.drive_left_h, left_h = clock.drive_left_h - hours, left_h - hours
        note(clock, log, DRIVE, hours)
        if left_h <= SLACK_H or clock.fault:
            break
        if clock.away and (until_rest_h - hours <= SLACK_H or _until_rest_h(law, clock) <= law.break_h):
            charged_h = min(charging_h, max(_until_rest_h(law, clock), 0.0))
            clock.span_h, charging_h = clock.span_h + charged_h, charging_h - charged_h
            _rest(law, clock, log)
            if clock.nights > _MOST_NIGHTS:
                clock.fault = TOO_LONG
        else:
            before_h = clock.span_h
            take_break(law, clock, log, break_length(law, clock))
            charging_h = max(charging_h - (clock.span_h - before_h), 0.0)
    clock.span_h += charging_h


@piece_inlined
def _serve(law: Record, visit: Record, clock: Record, log: Records) -> None:
    """Books any break on arrival, the wait for the site to open, the work and the wait for charging."""
    work_h = 0.0 if visit.driver_free else visit.work_h
    is_due = clock.needs_breaks and work_h > 0 and clock.since_pause_h + work_h > law.pause_after_h + SLACK_H
    if clock.away and clock.at:
        waits_h = wait_for(clock, window_for(visit, clock)[0]) + (law.break_h if is_due else 0.0)
        if waits_h + visit.work_h > _until_rest_h(law, clock) + SLACK_H:
            _rest(law, clock, log)
            is_due = False
    if clock.needs_breaks:
        visit.helps_before = helps(law, clock)
        if is_due or visit.break_before:
            take_break(law, clock, log, break_length(law, clock))
        if work_h > law.pause_after_h:
            clock.fault = SHIFT_TOO_LONG
    opens, last_start = window_for(visit, clock)
    visit.from_h, visit.until_h = (visit.ready, visit.due) if visit.has_two_windows else (opens, last_start)
    if opens > -math.inf or last_start < math.inf:
        wait_h = wait_for(clock, opens)
        if wait_h > 0:
            clock.gate_wait_h += wait_h
            stand(law, clock, log, wait_h, visit.work_h if visit.driver_free else 0.0)
        pass_gate(clock, opens, last_start)
        check_gate(visit, clock)
    note(clock, log, STAY, visit.work_h)
    clock.week_worked_h, clock.stays_left_h = clock.week_worked_h + visit.work_h, clock.stays_left_h - visit.work_h
    if visit.driver_free:
        clock.span_h += visit.work_h
        clock.credit_h += visit.work_h
        idle(law, clock, visit.work_h)
    else:
        work(clock, work_h)
    if visit.wait_h > 0 and not (clock.away and visit.wait_h > _until_rest_h(law, clock)):
        clock.credit_h += visit.wait_h
        stand(law, clock, log, visit.wait_h, 0.0)
    elif visit.wait_h > 0:
        _rest(law, clock, log)  # The truck charges while its driver sleeps.
        clock.span_h = clock.began_h = clock.span_h + max(visit.wait_h - law.rest_h, 0.0)


@piece_inlined
def _before_leaving(law: Record, visit: Record, following: Record, clock: Record, log: Records) -> None:
    """A break or a rest that would fall due on the next road is taken here, if the day then needs no more of them."""
    if clock.away and clock.early_rests and clock.driven_h > 0:
        needed_h = following.drive_h + following.work_h + following.wait_h
        needed_h += law.break_h if clock.since_break_h + following.drive_h > law.break_after_h else 0.0
        too_far = clock.driven_h + following.drive_h > law.daily_driving_h
        if (too_far or needed_h > _until_rest_h(law, clock)) and needed_h < law.day_away_h / 2:
            _rest(law, clock, log)
    if not clock.needs_breaks:
        return
    visit.helps_after = helps(law, clock)
    until_due_h = min(law.break_after_h - clock.since_break_h, law.pause_after_h - clock.since_pause_h)
    if visit.break_after or (visit.helps_after and following.drive_h > until_due_h + SLACK_H):
        take_break(law, clock, log, break_length(law, clock))
    elif following.crew_that_ends == 1 and not clock.away:
        # Short waits may have ended each stretch of work in time, and still not add up to the day's pauses.
        is_last_chance = breaks_left(law, clock, clock.since_break_h, clock.since_pause_h) == 0
        if is_last_chance and missing_pauses_h(law, clock) > SLACK_H:
            take_break(law, clock, log, break_length(law, clock))
