"""Puts the loads that no truck carries back, each where a tonne costs least."""

import math
from typing import NamedTuple

from evaluators.arrays import Record
from evaluators.haulage.fleet.search.lots import draw, lot
from evaluators.haulage.fleet.search.offers import Load, offer, offer_day
from evaluators.haulage.fleet.search.plan import (
    TRIAL,
    WINNER,
    Desk,
    Plan,
    adopt,
    gain_of_change,
    note_carried,
    put,
    touch,
)
from evaluators.haulage.fleet.search.problem import CALL, SLACK_T, Problem
from evaluators.haulage.fleet.search.ruin import refit
from evaluators.haulage.fleet.search.walk import walk
from evaluators.jit import piece, piece_inlined

_BLINK = 0.01
"""How often a place is overlooked."""
_SPLITTING = 0.25
"""The share of steps in which a load that would fit one truck may be split."""
_EVEN_LOADS = 0.3
"""The share of steps that cut a heavy flow into equal loads, and not into full ones and a rest."""
_FORCED_TRUCK = 0.2
"""How often a kind that is drawn by lot gets the first load, whatever that costs."""
_SMALLEST_PIECE = 0.05
"""Of a truck."""
_NEAREST, _NEAR, _FAR = range(3)
_NEAREST_FLOWS = 3
_MOST_WALKS = 3
"""Of possible days for one load. Estimates leave out the weight and the fines, so later places seldom win."""


class Mood(NamedTuple):
    """What is drawn by lot for a whole step."""

    splits: bool
    lightness: float
    """Zero for full loads. Otherwise a heavy flow is cut into this many times the fewest equal loads."""
    new_kind: int
    """That a new truck must have, or -1."""
    other_kind: int
    """That a day may change to."""


class _Best(NamedTuple):
    cost: float
    """Of a tonne."""
    row: int
    tonnes: float


@piece_inlined
def _capacity_t(p: Problem, kind: int, flow: int) -> float:
    return float(min(p.payload_t[kind, flow], p.kinds[kind].body_m3 / p.flows[flow].m3_per_t))


@piece_inlined
def _load_for(p: Problem, plan: Plan, flow: int, row: int, kind: int, mood: Mood, best: _Best) -> Load:
    """The most and the least of a flow that one stop may take. The most is zero where it can take none."""
    left_t, capacity_t, freight = plan.left[flow], _capacity_t(p, kind, flow), p.flows[flow]
    most_t = least_t = left_t if left_t <= capacity_t + SLACK_T else capacity_t
    if freight.piece_t > 0:
        most_t = least_t = freight.piece_t if freight.piece_t <= capacity_t + SLACK_T else 0.0
    elif capacity_t > 0:
        if mood.lightness > 0:
            loads = math.ceil(math.ceil(freight.tonnes / capacity_t - 1e-9) * mood.lightness - 0.5)
            most_t = least_t = most_t if most_t <= freight.tonnes / loads + SLACK_T else freight.tonnes / loads
        if mood.splits or freight.tonnes > capacity_t:
            least_t = min(most_t, _SMALLEST_PIECE * capacity_t)
    base_cost, day = 0.0, plan.days[row]
    if day.size and kind != day.kind:
        new, old = p.kinds[kind], p.kinds[day.kind]
        base_cost = new.fixed - old.fixed + (new.per_driving_h - old.per_driving_h) * day.driving_h
    return Load(flow, row, kind, most_t, least_t, base_cost, best.cost)


@piece
def _try(p: Problem, plan: Plan, desk: Desk, place: Record, flow: int) -> float:
    """Writes the day with the load in that place into the trial's row, and returns what it adds for each tonne."""
    old, new, size, freight = plan.stops[place.row], plan.stops[TRIAL], 0, p.flows[flow]
    old_size = plan.days[place.row].size
    for at in range(old_size + 1):
        if at == place.call_at and place.call_first:
            put(new[size], CALL, freight.hub, 0.0)
            size += 1
        if at == place.stop_at and size and new[size - 1].flow == flow:
            new[size - 1].tonnes += place.tonnes
        elif at == place.stop_at:
            put(new[size], flow, freight.customer, place.tonnes)
            size += 1
        if at == place.call_at and not place.call_first:
            put(new[size], CALL, freight.hub, 0.0)
            size += 1
        if at < old_size and at == place.stop_at and new[size - 1].flow == old[at].flow == flow:
            new[size - 1].tonnes += old[at].tonnes
        elif at < old_size:
            put(new[size], old[at].flow, old[at].site, old[at].tonnes)
            size += 1
    if walk(p, new, size, place.kind, desk.scratch, plan.days[TRIAL]) == math.inf:
        return math.inf
    return float(-gain_of_change(p, plan, plan.days[place.row], plan.days[TRIAL]) / place.tonnes)


@piece
def _best_offer(p: Problem, plan: Plan, desk: Desk, flow: int, best: _Best) -> _Best:
    """Walks the offers in the order of their hope, until none can win. The winner's day stays in its row."""
    state, walks = desk.state[0], 0
    while walks < _MOST_WALKS:
        pick, hope, count = -1, best.cost - 1e-9, 0
        for at in range(state.offers):
            if desk.offers[at].hope < best.cost:
                desk.offers[count] = desk.offers[at]
                if desk.offers[count].hope < hope:
                    pick, hope = count, desk.offers[count].hope
                count += 1
        state.offers = count
        if pick < 0:
            break
        place, is_new = desk.offers[pick], plan.days[desk.offers[pick].row].size == 0
        place.hope = math.inf
        if not is_new and lot() < _BLINK:
            continue
        cost, loads = _try(p, plan, desk, place, flow), math.ceil(plan.left[flow] / place.tonnes - 1e-9)
        smallest_t = _SMALLEST_PIECE * _capacity_t(p, place.kind, flow)
        while cost == math.inf and is_new and p.flows[flow].piece_t == 0 and place.tonnes > smallest_t:
            # A lighter load may be within the truck's range, or its hours.
            loads = max(loads + 1, int(1.2 * loads))
            place.tonnes = plan.left[flow] / loads
            cost = _try(p, plan, desk, place, flow)
        walks += cost < math.inf
        if cost < best.cost:
            best, plan.days[WINNER] = _Best(cost, place.row, place.tonnes), plan.days[TRIAL]
            for at in range(plan.days[TRIAL].size):
                stop = plan.stops[TRIAL, at]
                put(plan.stops[WINNER, at], stop.flow, stop.site, stop.tonnes)
    state.offers = 0
    return best


@piece
def _offer_days(p: Problem, plan: Plan, desk: Desk, flow: int, mood: Mood, nearness: int, best: _Best) -> None:
    for row in range(desk.state[0].rows):
        day = plan.days[row]
        if day.size == 0 or desk.nearness[row] != nearness or day.size + 3 > plan.stops.shape[1]:
            continue
        for turn in range(1 if mood.other_kind == day.kind else 2):
            load = _load_for(p, plan, flow, row, mood.other_kind if turn else day.kind, mood, best)
            can_carry = load.most_t > 0 and day.heaviest_t <= p.payload_t[load.kind, flow] + SLACK_T
            if can_carry and load.base_cost < best.cost * load.most_t:
                offer_day(p, plan, desk, load)


@piece
def _offer_new_truck(p: Problem, plan: Plan, desk: Desk, flow: int, mood: Mood, best: _Best) -> None:
    free, trucks, freight = desk.state[0].rows, 0, p.flows[flow]
    for row in range(desk.state[0].rows - 1, -1, -1):
        free, trucks = (free, trucks + 1) if plan.days[row].size else (row, trucks)
    for kind in range(len(p.kinds) if trucks < desk.state[0].most_trucks else 0):
        load, truck = _load_for(p, plan, flow, free, kind, mood, best), p.kinds[kind]
        if load.most_t > 0 and (mood.new_kind < 0 or mood.new_kind == kind):
            first, second = (freight.hub, freight.customer) if freight.outbound else (freight.customer, freight.hub)
            cost = truck.fixed
            for origin, destination in ((truck.home, first), (first, second), (second, truck.home)):
                leg = p.legs[truck.table, origin, destination]
                cost += leg.least_cost + truck.per_paid_h * leg.hours
            offer(desk, load, 0, 0, freight.outbound, load.most_t, cost)


@piece
def _insert(p: Problem, plan: Plan, desk: Desk, flow: int, mood: Mood, alone: bool) -> bool:
    """Places the flow, or a piece of it. Returns whether there was a place."""
    for row in range(desk.state[0].rows):
        desk.nearness[row] = _NEAR if desk.touched[row] or p.near.shape[1] == len(p.flows) else _FAR
    for rank in range(p.near.shape[1] - 1, -1, -1):
        desk.nearness[desk.holder[p.near[flow, rank]]] = _NEAREST if rank < _NEAREST_FLOWS else _NEAR
    best = _Best(math.inf, -1, 0.0)
    # A good place among the nearest days rules out most places in the others.
    for nearness in (_NEAREST, _NEAR, _FAR):
        if nearness == _NEAR:
            _offer_new_truck(p, plan, desk, flow, mood, best)
        # Far days are asked only before a truck is added.
        if not alone and (nearness != _FAR or best.row < 0 or plan.days[best.row].size == 0):
            _offer_days(p, plan, desk, flow, mood, nearness, best)
        best = _best_offer(p, plan, desk, flow, best)
    if best.row < 0:
        return False
    touch(plan, desk, best.row)
    adopt(p, plan, desk, best.row, WINNER, plan.days[WINNER].size, plan.days[WINNER].kind)
    note_carried(p, plan, flow, best.tonnes)
    desk.holder[flow] = best.row
    return True


@piece
def _queue_up(p: Problem, plan: Plan, desk: Desk) -> int:
    """Sorts the flows that are left: by lot, the heaviest, the farthest or the nearest first, or by their windows."""
    order, count, table = draw(13), 0, p.kinds[0].table
    for flow in range(len(p.flows)):
        if plan.left[flow] > 0:
            freight, rank = p.flows[flow], lot()
            if 4 <= order < 8:
                rank = -plan.left[flow]
            elif 8 <= order < 11:
                rank = p.legs[table, freight.hub, freight.customer].hours * (1.0 if order == 10 else -1.0)
            elif order >= 11:
                rank = p.places[0, freight.customer].open_h + 1e-3 * rank
            at = count
            while at and desk.rank[at - 1] > rank:
                desk.rank[at], desk.queue[at] = desk.rank[at - 1], desk.queue[at - 1]
                at -= 1
            desk.rank[at], desk.queue[at], count = rank, flow, count + 1
    return count


@piece
def recreate(p: Problem, plan: Plan, desk: Desk) -> None:
    lightness = 1 + lot() ** 4 if lot() < _EVEN_LOADS else 0.0
    # The cheapest truck for one load is always the smallest, so a new truck's kind is often drawn by lot.
    new_kind = draw(len(p.kinds)) if lot() < 0.5 else -1
    mood = Mood(lot() < _SPLITTING, lightness, new_kind, draw(len(p.kinds)))
    alone = new_kind >= 0 and lot() < _FORCED_TRUCK
    for turn in range(_queue_up(p, plan, desk)):
        flow = desk.queue[turn]
        while plan.left[flow] > 0:
            is_placed = _insert(p, plan, desk, flow, mood, alone)
            if not is_placed and new_kind >= 0:
                is_placed = _insert(p, plan, desk, flow, Mood(mood.splits, lightness, -1, mood.other_kind), False)
            alone = False
            if not is_placed:
                break
    for row in range(desk.state[0].rows):
        if desk.touched[row]:
            refit(p, plan, desk, row)
