"""A fleet's days while a search changes them, and the means to undo a step."""

import math
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Flags, Floats, Ints, Record, Records, record_type
from evaluators.haulage.fleet.search.problem import CALL, DAY, SLACK_T, Problem
from evaluators.haulage.fleet.search.walk import STOP, Scratch, scratch_for, walk
from evaluators.jit import piece, piece_inlined

TRIAL, WINNER = -1, -2
"""The last two rows of a plan are for trying days out."""

OFFER = record_type(real="tonnes hope", whole="row kind stop_at call_at", flags="call_first")
"""A place for a load. ``hope`` is the least that a tonne can cost there. ``call_at`` is -1 where no call is added."""

STATE = record_type(real="cost lowest", whole="rows most_trucks offers")
"""``rows`` counts the plan's rows that have ever had a day."""


class Plan(NamedTuple):
    stops: Records
    days: Records
    """A size of zero marks a free row."""
    left: Floats
    """The tonnes of each flow that no truck carries."""
    used: Floats
    """Of each cap."""


class Desk(NamedTuple):
    """Room to work in, so that the search allocates nothing."""

    state: Records
    before: Plan
    scratch: Scratch
    touched: Flags
    """The rows that this step has changed. ``before`` has them as they were."""
    nearness: Ints
    """Of each row to the flow that is being placed."""
    holder: Ints
    """For each flow, a row that has some of it."""
    offers: Records
    queue: Ints
    rank: Floats
    missed: Floats
    """How often each flow has been left out."""


def empty_plan(p: Problem, rows: int, width: int) -> Plan:
    stops, days = np.zeros((rows + 2, width + 1), STOP), np.zeros(rows + 2, DAY)
    return Plan(stops, days, p.flows["tonnes"].copy(), np.zeros(len(p.caps)))


def desk_for(p: Problem, rows: int, width: int) -> Desk:
    state, flows = np.zeros(1, STATE), len(p.flows)
    state["most_trucks"] = rows
    by_row = np.zeros(rows, bool), np.zeros(rows, np.int64)
    queue, rank, missed = np.zeros(flows, np.int64), np.zeros(flows), np.zeros(flows)
    before, holder = empty_plan(p, rows, width), np.zeros(flows, np.int64)
    return Desk(state, before, scratch_for(p, width), *by_row, holder, np.zeros(20_000, OFFER), queue, rank, missed)


@piece_inlined
def put(stop: Record, flow: int, site: int, tonnes: float) -> None:
    stop.flow, stop.site, stop.tonnes = flow, site, tonnes


@piece_inlined
def note_carried(p: Problem, plan: Plan, flow: int, tonnes: float) -> None:
    """A rest that is only rounding counts as carried too."""
    left_t = plan.left[flow] - tonnes
    plan.left[flow] = left_t if left_t > 1e-9 * p.flows[flow].tonnes else 0.0


@piece
def copy_day(source: Plan, row: int, target: Plan, to: int) -> None:
    target.days[to] = source.days[row]
    for at in range(source.days[row].size + 1):
        target.stops[to, at] = source.stops[row, at]


@piece
def copy_totals(source: Plan, target: Plan) -> None:
    for flow in range(len(source.left)):
        target.left[flow] = source.left[flow]
    for cap in range(len(source.used)):
        target.used[cap] = source.used[cap]


@piece
def copy_plan(source: Plan, target: Plan, rows: int) -> None:
    copy_totals(source, target)
    for row in range(rows):
        copy_day(source, row, target, row)


@piece_inlined
def touch(plan: Plan, desk: Desk, row: int) -> None:
    if not desk.touched[row]:
        desk.touched[row] = True
        desk.state[0].rows = max(desk.state[0].rows, row + 1)
        copy_day(plan, row, desk.before, row)


@piece_inlined
def note_holder(plan: Plan, desk: Desk, row: int) -> None:
    for at in range(plan.days[row].size):
        if plan.stops[row, at].flow != CALL:
            desk.holder[plan.stops[row, at].flow] = row


@piece
def end_step(plan: Plan, desk: Desk, keep: bool) -> None:
    """Undoes the step, unless it is to be kept."""
    for row in range(desk.state[0].rows):
        if desk.touched[row] and not keep:
            copy_day(desk.before, row, plan, row)
            note_holder(plan, desk, row)
        desk.touched[row] = False
    if keep:
        copy_totals(plan, desk.before)
    else:
        copy_totals(desk.before, plan)


@piece_inlined
def use_of(p: Problem, day: Record, cap: int) -> float:
    if day.size == 0:
        return 0.0
    w = p.weights[day.kind, cap]
    return float(
        w[0] * day.trucks + w[1] * day.litres + w[2] * day.stored_kwh + w[3] * day.home_kwh + w[4] * day.night_kw
    )


@piece_inlined
def fine_for(cap: Record, used: float) -> float:
    excess = used - cap.most
    return float(cap.step + cap.fine * excess) if excess > 1e-7 * (1 + abs(cap.most)) else 0.0


@piece_inlined
def gain_of_change(p: Problem, plan: Plan, old: Record, new: Record) -> float:
    """What the plan saves, fines included, if one day takes the place of another."""
    gain = old.cost - new.cost
    for cap in range(len(p.caps)):
        used = plan.used[cap] + use_of(p, new, cap) - use_of(p, old, cap)
        gain += fine_for(p.caps[cap], plan.used[cap]) - fine_for(p.caps[cap], used)
    return float(gain)


@piece
def adopt(p: Problem, plan: Plan, desk: Desk, row: int, source: int, size: int, kind: int) -> bool:
    """Makes a row's day that of the stops in row ``source``. Where that is impossible, the row is left free."""
    stops, day = plan.stops[row], plan.days[row]
    for cap in range(len(p.caps)):
        plan.used[cap] -= use_of(p, day, cap)
    for at in range(size if source != row else 0):
        stop = plan.stops[source, at]
        put(stops[at], stop.flow, stop.site, stop.tonnes)
    if size == 0 or walk(p, stops, size, kind, desk.scratch, day) == math.inf:
        for at in range(size):
            if stops[at].flow != CALL:
                plan.left[stops[at].flow] += stops[at].tonnes
        day.size, day.cost, day.over_h = 0, 0.0, 0.0
        return False
    for cap in range(len(p.caps)):
        plan.used[cap] += use_of(p, day, cap)
    _note_loads(stops, size)
    _note_times(p, stops, day, desk.scratch)
    return True


@piece_inlined
def _note_loads(stops: Records, size: int) -> None:
    stops[0].out_t = stops[0].out_m3 = stops[0].in_t = stops[0].in_m3 = 0.0
    for at in range(size):
        stop, after = stops[at], stops[at + 1]
        if stop.flow == CALL:
            after.out_t, after.out_m3 = stop.out_t + stop.on_t, stop.out_m3 + stop.on_m3
            after.in_t, after.in_m3 = stop.in_t - stop.off_t, stop.in_m3 - stop.off_m3
        else:
            after.out_t, after.out_m3 = stop.out_t - stop.off_t, stop.out_m3 - stop.off_m3
            after.in_t, after.in_m3 = stop.in_t + stop.on_t, stop.in_m3 + stop.on_m3


@piece
def _note_times(p: Problem, stops: Records, day: Record, scratch: Scratch) -> None:
    """Hopeful times, with no breaks or charging, of the day that was walked last."""
    visits, clock, size, truck_h = scratch.visits, scratch.clock[0], day.size, p.law[0].truck_h
    has_parted_visits = stops[size].visit < clock.at
    if clock.first == -math.inf or clock.away or has_parted_visits:
        for at in range(size + 1):
            stops[at].leaves, stops[at].latest = -math.inf, math.inf
        return
    last = stops[size].visit
    # A further load may move the morning's loading to the evening before.
    first_work_h = 0.0 if p.settings[0].has_returns else visits[0].work_h
    starts = max(clock.first + day.firm_h - clock.added_break_h - truck_h, visits[0].from_h)
    here = 0
    for at in range(size + 1):
        stops[at].leaves = starts
        if stops[at].visit != here:
            stops[at].leaves = starts + (visits[here].work_h if here else first_work_h)
            here += 1
            starts = max(stops[at].leaves + visits[here].drive_h, visits[here].from_h)
    latest = clock.last + clock.span_h - day.firm_h + clock.added_break_h + truck_h
    latest = min(latest, visits[last].until_h)
    for at in range(size, -1, -1):
        visit = visits[stops[at].visit]
        is_within_visit = stops[at].visit == (stops[at - 1].visit if at else 0)
        stops[at].latest = latest + (visit.work_h if is_within_visit and at else 0.0)
        if not is_within_visit:
            before = visits[stops[at].visit - 1]
            work_h = before.work_h if stops[at].visit > 1 else first_work_h
            latest = min(latest - visit.drive_h - work_h, before.until_h + before.work_h - work_h)


@piece
def try_kind(p: Problem, plan: Plan, desk: Desk, row: int, kind: int) -> None:
    """Gives a day to another kind of truck, if that is cheaper."""
    day, trial = plan.days[row], plan.days[TRIAL]
    if day.size == 0 or kind == day.kind or day.heaviest_t > p.kinds[kind].payload_t + SLACK_T:
        return
    if (
        walk(p, plan.stops[row], day.size, kind, desk.scratch, trial) < math.inf
        and gain_of_change(p, plan, day, trial) > 1e-9
    ):
        adopt(p, plan, desk, row, row, day.size, kind)
