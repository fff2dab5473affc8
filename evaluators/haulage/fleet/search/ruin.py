"""Takes strings of neighbouring stops out of a few days (after Christiaens and Vanden Berghe, 2020)."""

import math

from evaluators.arrays import Records
from evaluators.haulage.fleet.search.lots import draw, lot
from evaluators.haulage.fleet.search.plan import TRIAL, Desk, Plan, adopt, gain_of_change, put, touch, try_kind
from evaluators.haulage.fleet.search.problem import CALL, Problem
from evaluators.haulage.fleet.search.walk import stow, walk
from evaluators.jit import piece, piece_inlined

_MEAN_REMOVED, _LONGEST_STRING = 10, 10
"""The paper's values."""
_KINDS_TRIED = 3
_OTHER_TRUCK = 0.15
"""How often a day gets a kind that is drawn by lot. A larger truck pays only once it has been filled."""
_DIVIDING, _REMOVED_TO_DIVIDE = 0.8, 4
"""Around a heavy flow, most steps take fewer stops, with all pieces of their flows. That saved 4% on bulky freight."""


@piece
def refit(p: Problem, plan: Plan, desk: Desk, row: int) -> None:
    """Tries a few other kinds of truck on a day."""
    first = draw(len(p.kinds))
    for turn in range(min(_KINDS_TRIED + 1, len(p.kinds))):
        try_kind(p, plan, desk, row, (first + turn) % len(p.kinds))


@piece_inlined
def take_out(plan: Plan, row: int, at: int) -> None:
    """Takes a stop's load off its truck. ``close_up`` then drops the stop."""
    stop = plan.stops[row, at]
    if stop.flow != CALL:
        plan.left[stop.flow] += stop.tonnes
        stop.tonnes = 0.0


@piece
def tidy(p: Problem, stops: Records, old_size: int, desk: Desk) -> int:
    """Drops the stops with no load and the calls with nothing to do. Returns how many are kept."""
    size = 0
    for at in range(old_size):
        stop = stops[at]
        is_repeat = size > 0 and stops[size - 1].flow == stop.flow and stops[size - 1].site == stop.site
        if is_repeat:
            stops[size - 1].tonnes += stop.tonnes
        elif stop.flow == CALL or stop.tonnes > 0:
            put(stops[size], stop.flow, stop.site, stop.tonnes)
            size += 1
    stow(p, stops, size, desk.scratch.waiting)
    kept = 0
    for at in range(size):
        stop = stops[at]
        if stop.flow != CALL or stop.on_t + stop.off_t > 0:
            put(stops[kept], stop.flow, stop.site, stop.tonnes)
            kept += 1
    return kept


@piece
def close_up(p: Problem, plan: Plan, desk: Desk, row: int) -> None:
    """Tidies a day. One that is then impossible is given up."""
    adopt(p, plan, desk, row, row, tidy(p, plan.stops[row], plan.days[row].size, desk), plan.days[row].kind)


@piece
def _change_truck(p: Problem, plan: Plan, desk: Desk, row: int, kind: int) -> None:
    """Gives a day to another kind whatever that costs, without the loads that this kind may not carry."""
    for at in range(plan.days[row].size):
        flow = plan.stops[row, at].flow
        if flow != CALL and p.payload_t[kind, flow] == 0:
            take_out(plan, row, at)
    adopt(p, plan, desk, row, row, tidy(p, plan.stops[row], plan.days[row].size, desk), kind)


@piece
def _join_trips(p: Problem, plan: Plan, desk: Desk, row: int, near: int) -> None:
    """Drops the call that is nearest to a place in the day, if the day is then cheaper."""
    day, call = plan.days[row], -1
    for at in range(1, day.size - 1):
        if plan.stops[row, at].flow == CALL and (call < 0 or abs(at - near) < abs(call - near)):
            call = at
    if call < 0:
        return
    for at in range(day.size - 1):
        stop = plan.stops[row, at + (at >= call)]
        put(plan.stops[TRIAL, at], stop.flow, stop.site, stop.tonnes)
    is_possible = walk(p, plan.stops[TRIAL], day.size - 1, day.kind, desk.scratch, plan.days[TRIAL]) < math.inf
    if is_possible and gain_of_change(p, plan, day, plan.days[TRIAL]) > 0:
        adopt(p, plan, desk, row, TRIAL, day.size - 1, day.kind)


@piece
def _take_string(plan: Plan, row: int, flow: int, longest: float) -> int:
    """Takes out a string that holds a stop of this flow, if the day has one. Returns where it starts."""
    size = plan.days[row].size
    around, seen = draw(size), 0
    for at in range(size):
        if plan.stops[row, at].flow == flow:
            seen += 1
            around = at if draw(seen) == 0 else around
    length, spared = min(int(1 + lot() * min(size, longest)), size), 0
    if 1 < length < size and lot() < 0.5:
        spared = 1 + draw(size - length)
    lowest, highest = max(0, around - length - spared + 1), min(around, size - length - spared)
    start = lowest + draw(highest - lowest + 1)
    gap = start + 1 + draw(length - 1) if spared else 0
    for at in range(start, start + length + spared):
        if not gap <= at < gap + spared:
            take_out(plan, row, at)
    return start


@piece
def _take_other_pieces(p: Problem, plan: Plan, desk: Desk) -> None:
    """Takes out what other days carry of the flows that are left, so that they can be divided anew."""
    for row in range(desk.state[0].rows):
        is_changed = False
        for at in range(plan.days[row].size):
            stop = plan.stops[row, at]
            if stop.flow != CALL and plan.left[stop.flow] > 0 and p.flows[stop.flow].piece_t == 0:
                touch(plan, desk, row)
                take_out(plan, row, at)
                is_changed = True
        if is_changed:
            close_up(p, plan, desk, row)


@piece
def ruin(p: Problem, plan: Plan, desk: Desk) -> None:
    rows, trucks, stops = desk.state[0].rows, 0, 0
    for row in range(rows):
        trucks, stops = trucks + (plan.days[row].size > 0), stops + plan.days[row].size
    if trucks == 0:
        return
    near, refits = p.near[draw(len(p.flows))], lot() < 0.5
    divides = p.flows[near[0]].is_heavy and lot() < _DIVIDING
    longest = min(_LONGEST_STRING, stops / trucks)
    strings = int(1 + lot() * (4 * (_REMOVED_TO_DIVIDE if divides else _MEAN_REMOVED) / (1 + longest) - 1))
    for turn in range(len(near) + trucks):
        # A flow that fills many trucks has only one holder, so other days are drawn by lot.
        flow = near[turn % len(near)]
        row = desk.holder[flow] if turn < len(near) else draw(rows)
        if plan.days[row].size == 0 or desk.touched[row]:
            continue
        touch(plan, desk, row)
        start = _take_string(plan, row, flow, longest)
        if trucks < strings and turn + 1 < len(near):
            # With few trucks, neighbours lie in other trips of the same day.
            _take_string(plan, row, near[turn + 1 + draw(min(len(near) - turn - 1, _MEAN_REMOVED))], longest)
        close_up(p, plan, desk, row)
        if lot() < 0.5:
            _join_trips(p, plan, desk, row, start)
        if turn == 0 and lot() < _OTHER_TRUCK:
            _change_truck(p, plan, desk, row, draw(len(p.kinds)))
        elif refits:  # Otherwise the truck counts as paid for, and is filled again.
            refit(p, plan, desk, row)
        strings -= 1
        if strings == 0:
            break
    if divides:
        _take_other_pieces(p, plan, desk)
