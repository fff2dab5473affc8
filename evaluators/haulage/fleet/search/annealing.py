"""The search's main loops: ruin and recreate under simulated annealing, and the same with a truck less."""

import math
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints, Records
from evaluators.haulage.fleet.search.lots import lot, seed_lots
from evaluators.haulage.fleet.search.plan import (
    TRIAL,
    Desk,
    Plan,
    adopt,
    copy_plan,
    end_step,
    fine_for,
    note_holder,
    put,
    touch,
    use_of,
)
from evaluators.haulage.fleet.search.problem import CALL, Problem
from evaluators.haulage.fleet.search.recreate import recreate
from evaluators.haulage.fleet.search.ruin import close_up, ruin, take_out
from evaluators.haulage.fleet.search.trips import exchange_trips
from evaluators.haulage.fleet.search.walk import walk
from evaluators.jit import compiled, piece

_FINE_FOR_LEAVING = 1000.0
"""In days' costs, for a flow that no truck carries."""
_TIMES_A_TRIP, _FOR_ANY_REST = 3.0, 0.2
_TRIP_STEPS = 0.5
"""The share of steps that move whole trips, where days have several. They are quick."""
_STEPS_FOR_A_PRICE, _LAWFUL_SHARE, _DEARER, _CHEAPER = 50, 0.2, 1.12, 0.9
_LEAST_PRICE, _MOST_PRICE = 0.3, 20.0
"""Of an hour too many, against a truck's usual hour."""
BEGIN, SQUEEZE, SQUEEZE_ONCE, ANNEAL = range(4)


class Met(NamedTuple):
    """The days that a search has met, in a table by a hash of their loads. A new day pushes out any in its slot."""

    keys: Ints
    costs: Floats
    sizes: Ints
    errands: Records


class Stint(NamedTuple):
    """A part of a search, after which Python can look at the clock."""

    phase: int
    steps: int
    hot: float
    cold: float
    """The temperatures at its start and its end."""
    seed: int


@piece
def _cost(p: Problem, plan: Plan, desk: Desk) -> float:
    """With the fines for passing caps."""
    cost = 0.0
    for row in range(desk.state[0].rows):
        cost += plan.days[row].cost
    for cap in range(len(p.caps)):
        cost += fine_for(p.caps[cap], plan.used[cap])
    return cost


@piece
def _left_out(p: Problem, plan: Plan, desk: Desk) -> tuple[float, float]:
    """A count of the flows that are not carried in full, and one that weighs each by how often it was left out."""
    count = stubborn = 0.0
    for flow in range(len(p.flows)):
        if plan.left[flow] > 0:
            share = 0.5 + 0.5 * plan.left[flow] / p.flows[flow].tonnes
            count, stubborn = count + share * p.flows[flow].weight, stubborn + share * desk.missed[flow]
    return count, stubborn


@piece
def _price_of_leaving(p: Problem, plan: Plan) -> float:
    """A few times what the freight that is left would cost on trips of its own."""
    price = 0.0
    for flow in range(len(p.flows)):
        if plan.left[flow] > 0:
            price += p.flows[flow].trip_cost * (_FOR_ANY_REST + plan.left[flow] / p.flows[flow].full_t)
    return _TIMES_A_TRIP * price


@piece
def _score(p: Problem, plan: Plan, desk: Desk) -> float:
    return float(_cost(p, plan, desk) + _FINE_FOR_LEAVING * p.settings[0].day_cost * _left_out(p, plan, desk)[0])


@piece
def _over_h(plan: Plan, desk: Desk) -> float:
    over_h = 0.0
    for row in range(desk.state[0].rows):
        over_h += plan.days[row].over_h
    return over_h


@piece
def _fine_for_long_days(p: Problem, plan: Plan, desk: Desk) -> float:
    """It ranks any plan with too long a day below all lawful ones."""
    over_h = _over_h(plan, desk)
    return float(_FINE_FOR_LEAVING * p.settings[0].day_cost * (1 + over_h)) if over_h > 0 else 0.0


@piece
def _reprice_long_days(p: Problem, plan: Plan, desk: Desk, lawful_share: float) -> None:
    """Steers the price of an hour too many, so that some of the plans that the search passes through are lawful."""
    settings = p.settings[0]
    usual = settings.day_cost / settings.lawful_h
    price = settings.per_h_over * (_DEARER if lawful_share < _LAWFUL_SHARE else _CHEAPER)
    price = min(max(price, _LEAST_PRICE * usual), _MOST_PRICE * usual)
    for row in range(desk.state[0].rows):
        plan.days[row].cost += (price - settings.per_h_over) * plan.days[row].over_h
    settings.per_h_over, desk.state[0].cost = price, _score(p, plan, desk)


@piece
def _remember(plan: Plan, row: int, met: Met) -> None:
    """Keeps the cheapest order of each set of loads."""
    day, key = plan.days[row], np.uint64(plan.days[row].kind)
    for at in range(day.size):
        stop = plan.stops[row, at]
        if stop.flow != CALL:
            mixed = np.uint64(stop.flow * 1_000_003 + int(stop.tonnes * 1e4) + 1) * np.uint64(0x9E3779B97F4A7C15)
            key += (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    short_key = np.int64(key >> np.uint64(20))
    slot = short_key % len(met.keys)
    if day.size and day.over_h == 0 and (met.keys[slot] != short_key or day.cost < met.costs[slot]):
        met.keys[slot], met.costs[slot], met.sizes[slot] = short_key, day.cost, day.size
        for at in range(day.size):
            stop = plan.stops[row, at]
            put(met.errands[slot, at], stop.flow, stop.site, stop.tonnes)


@piece
def _drop_idlest(p: Problem, plan: Plan, desk: Desk) -> None:
    idlest, least_h, trucks = 0, math.inf, 0
    for row in range(desk.state[0].rows):
        trucks += plan.days[row].size > 0
        if plan.days[row].size and plan.days[row].firm_h < least_h:
            idlest, least_h = row, plan.days[row].firm_h
    for at in range(plan.days[idlest].size):
        take_out(plan, idlest, at)
    close_up(p, plan, desk, idlest)
    desk.state[0].most_trucks = trucks - 1
    end_step(plan, desk, True)


@piece
def _begin(p: Problem, plan: Plan, best: Plan, desk: Desk) -> None:
    """Takes up the days whose stops, size and kind stand in ``best``, and places whatever they leave."""
    state = desk.state[0]
    for row in range(len(desk.touched)):
        size = best.days[row].size
        if size:
            for at in range(size):
                stop = best.stops[row, at]
                put(plan.stops[TRIAL, at], stop.flow, stop.site, stop.tonnes)
                if stop.flow != CALL:
                    plan.left[stop.flow] -= stop.tonnes
            touch(plan, desk, row)
            adopt(p, plan, desk, row, TRIAL, size, best.days[row].kind)
            note_holder(plan, desk, row)
    for flow in range(len(p.flows)):
        plan.left[flow] = plan.left[flow] if plan.left[flow] > 1e-8 * p.flows[flow].tonnes else 0.0
    recreate(p, plan, desk)
    end_step(plan, desk, True)
    state.cost = state.lowest = _score(p, plan, desk)
    copy_plan(plan, best, state.rows)


@compiled
def advance(p: Problem, plan: Plan, best: Plan, desk: Desk, met: Met, stint: Stint) -> None:
    """Does a stint. ``best`` holds the best plan so far.

    A squeeze takes away the least busy truck whenever all freight is carried, and favours the loads that were left out
    most often. One with a temperature anneals instead, with a price on what it leaves. In both,
    ``best`` holds the last plan that carried all. ``SQUEEZE_ONCE`` ends when one truck is gone.
    """
    state = desk.state[0]
    seed_lots(stint.seed)
    if stint.phase == BEGIN:
        _begin(p, plan, best, desk)
    elif stint.phase == ANNEAL and state.most_trucks < len(desk.touched):
        copy_plan(best, plan, state.rows)
        for row in range(state.rows):
            note_holder(plan, desk, row)
        end_step(plan, desk, True)
        state.most_trucks = len(desk.touched)
        state.cost = _score(p, plan, desk)
        state.lowest = state.cost + _fine_for_long_days(p, plan, desk)
    squeezes, lawful_steps = stint.phase in (SQUEEZE, SQUEEZE_ONCE), 0
    for step in range(stint.steps):
        left, stubborn = _left_out(p, plan, desk) if squeezes else (1.0, 0.0)
        if left == 0:
            copy_plan(plan, best, state.rows)
            if stint.phase == SQUEEZE_ONCE and state.most_trucks < len(desk.touched):
                return
            _drop_idlest(p, plan, desk)
            continue
        is_priced = squeezes and stint.hot > 0
        before = _cost(p, plan, desk) + _price_of_leaving(p, plan) if is_priced else 0.0
        if lot() >= _TRIP_STEPS or not exchange_trips(p, plan, desk):
            ruin(p, plan, desk)
        recreate(p, plan, desk)
        if squeezes:
            new_left, new_stubborn = _left_out(p, plan, desk)
            keep = new_left < left or new_stubborn < stubborn
            if is_priced:
                worse = _cost(p, plan, desk) + _price_of_leaving(p, plan) - before
                keep = new_left == 0 or worse < -stint.hot * math.log(1 - lot())
            end_step(plan, desk, keep)
            for flow in range(len(p.flows)):
                desk.missed[flow] += plan.left[flow] > 0
            continue
        cost, heat = _score(p, plan, desk), stint.hot * (stint.cold / stint.hot) ** (step / stint.steps)
        keep = cost < state.cost - heat * math.log(1 - lot())
        for row in range(state.rows if keep or cost < state.lowest + 3 * heat else 0):
            if desk.touched[row]:
                _remember(plan, row, met)
        state.cost = cost if keep else state.cost
        fined_cost = cost + _fine_for_long_days(p, plan, desk)
        if fined_cost < state.lowest - 1e-9:
            state.lowest = fined_cost
            copy_plan(plan, best, state.rows)
        end_step(plan, desk, keep)
        lawful_steps += _over_h(plan, desk) == 0
        if step % _STEPS_FOR_A_PRICE == _STEPS_FOR_A_PRICE - 1 and p.settings[0].per_h_over > 0:
            _reprice_long_days(p, plan, desk, lawful_steps / _STEPS_FOR_A_PRICE)
            lawful_steps = 0


@compiled
def cost_days(p: Problem, plan: Plan, desk: Desk, starts: Ints, errands: Records, table: Floats) -> None:
    """For each day and kind, writes the cost, the number of trucks and the use of each cap."""
    stops, day = plan.stops[TRIAL], plan.days[TRIAL]
    for number in range(len(starts) - 1):
        size = starts[number + 1] - starts[number]
        for at in range(size):
            errand = errands[starts[number] + at]
            put(stops[at], errand.flow, errand.site, errand.tonnes)
        for kind in range(len(p.kinds)):
            table[number, kind, 0] = walk(p, stops, size, kind, desk.scratch, day)
            if table[number, kind, 0] < math.inf:
                table[number, kind, 1] = day.trucks
                for cap in range(len(p.caps)):
                    table[number, kind, 2 + cap] = use_of(p, day, cap)
