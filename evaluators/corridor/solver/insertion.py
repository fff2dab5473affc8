"""One truck's best plan among the fixed plans of the others, by labels carried from station to station.

A label is a way to reach a place. At each station it may pass, charge and leave alone, or charge until a group
leaves and join it. One label is kept for each group and for each short span of lag, with its exact time and charge,
so the plan is valid though it may not be the very best.
"""

import math
import random
from typing import NamedTuple

from evaluators.arrays import Flags, Floats, Ints
from evaluators.corridor.problem import DAY_H
from evaluators.corridor.solver.arrays import CLEAR_H, TINY_H, Road, Trucks
from evaluators.jit import compiled, internal

STRANDED = 1e7
"""The cost of driving alone a leg that takes a platoon's saving to cross."""
SPANS = 40
LAG, KWH, COST, REST, CHARGED, SCORE, PARENT, DEPART, BEGIN, HOURS, GROUP, COUNTED = range(12)
FIELDS = 12


class State(NamedTuple):
    """A schedule under repair, by truck and leg."""

    times: Floats
    """Departure, start of charging and its hours."""
    group: Ints
    """Below the number of trucks; -1 for a truck that has no plan."""
    counted: Flags
    """Whether the truck's plan counts on a platoon's saving."""
    cost: Floats


class Scratch(NamedTuple):
    labels: Floats
    sizes: Ints
    """By leg and group."""
    groups: Floats
    """The lag, number and gain to others of each group that can be joined, in order of lag."""
    events: Floats
    gaps: Floats
    """The starts and ends of the spans in which a plug is free."""
    needy: Flags
    """By truck and leg: it cannot be crossed alone."""
    worth: Floats
    """By truck: roughly what a kWh saved is worth to it."""


class Taste(NamedTuple):
    """How labels are judged in one try. Chance in these makes each try a little different."""

    price: float
    """Of the energy that is still to be charged."""
    haste: float
    """The worth of an hour, besides any delay."""
    regard: float
    """The weight of what a platoon saves the other truck."""
    step_h: float
    hope: float
    """Above zero, the truck counts on a follower wherever it is alone, and values the saving at this share."""
    margin: float
    power_kw: float
    """At which it expects to charge the rest."""
    prices_vary: bool
    spare_plugs: int
    """Left free for the follower that it hopes for."""


@internal
def bill(edges_h: Floats, prices: Floats, place: int, from_h: float, hours: float) -> float:
    """For one kW."""
    if len(edges_h) == 2:
        return float(prices[place, 0] * hours)
    total, midnight = 0.0, math.floor(from_h / DAY_H) * DAY_H
    while midnight < from_h + hours:
        for period in range(len(edges_h) - 1):
            span = min(from_h + hours, midnight + edges_h[period + 1]) - max(from_h, midnight + edges_h[period])
            total += max(span, 0.0) * prices[place, period]
        midnight += DAY_H
    return total


@internal
def _free_gaps(times: Floats, group: Ints, place: int, plugs: int, events: Floats, gaps: Floats) -> None:
    count = 0
    for other in range(len(group) if plugs < len(group) else 0):
        if group[other, place] >= 0 and times[2, other, place] > TINY_H:
            for side in range(2):
                lag, at = times[1, other, place] + side * times[2, other, place], count
                while at > 0 and events[side, at - 1] > lag:
                    events[side, at], at = events[side, at - 1], at - 1
                events[side, at] = lag
            count += 1
    gaps[0, 0], found = -math.inf, 0
    for at in range(plugs - 1, count):
        # All plugs are taken from the start of this charge until all but plugs - 1 of those so far have ended.
        full, freed = events[0, at], events[1, at - plugs + 1]
        if freed > full + TINY_H:
            if full > gaps[0, found]:
                gaps[1, found], found = full, found + 1
            gaps[0, found] = freed
    gaps[1, found] = math.inf


@internal
def _open_groups(trucks: Trucks, road: Road, state: State, scratch: Scratch, leg: int, regard: float) -> int:
    groups, count = scratch.groups, 0
    listed = scratch.events[0]
    for other in range(len(state.cost)):
        listed[other] = 0.0
    for other in range(len(state.cost) if road.saving > 0 else 0):
        number = state.group[other, leg]
        if number < 0 or listed[number] or (road.pairs_only and scratch.sizes[leg, number] > 1):
            continue
        listed[number], gain = 1.0, 0.0
        if scratch.sizes[leg, number] == 1:
            gain = regard * road.saving * trucks.use_kwh[other, leg] * scratch.worth[other]
            gain += STRANDED * scratch.needy[other, leg]
        lag, at = state.times[0, other, leg], count
        while at > 0 and groups[0, at - 1] > lag:
            groups[0, at], groups[1, at], groups[2, at] = groups[0, at - 1], groups[1, at - 1], groups[2, at - 1]
            at -= 1
        groups[0, at], groups[1, at], groups[2, at] = lag, number, gain
        count += 1
    return count


@internal
def _first_fit(gaps: Floats, lag: float, hours: float) -> float:
    """The earliest start, from ``lag``, at which a plug is free for long enough. The last gap is endless."""
    gap = 0
    while max(lag, gaps[0, gap]) + hours > gaps[1, gap] + TINY_H:
        gap += 1
    return float(max(lag, gaps[0, gap]))


@internal
def _longest_fit(gaps: Floats, lag: float, depart: float, wanted_h: float, at_end: bool) -> tuple[float, float]:
    """The start and length of the longest charge, up to ``wanted_h``, that fits before ``depart``."""
    begin, hours, gap = lag, 0.0, 0
    while hours < wanted_h and gaps[0, gap] < depart:
        opens, shuts = max(lag, gaps[0, gap]), min(depart, gaps[1, gap])
        span = min(shuts - opens, wanted_h)
        if span > hours:
            begin, hours = shuts - span if at_end else opens, span
        if gaps[1, gap] >= depart:
            break
        gap += 1
    return begin, hours


@internal
def _wait_for_drop(edges_h: Floats, prices: Floats, place: int, clock_h: float, changes: int) -> float:
    """The hours until the price has changed this many times, or -1 if that change is not to a lower one."""
    periods, period = len(edges_h) - 1, 0
    while period < periods - 1 and edges_h[period + 1] <= clock_h % DAY_H:
        period += 1
    later = (period + changes) % periods
    if prices[place, later] >= prices[place, (later + periods - 1) % periods]:
        return -1.0
    return float((edges_h[later] - clock_h) % DAY_H)


@internal
def _draw_taste(trucks: Trucks, road: Road, worth: float, truck: int, hope: float) -> Taste:
    need_kwh, slowest, fastest, cheapest, dearest = 0.0, math.inf, 0.0, math.inf, -math.inf
    for leg in range(trucks.start[truck], len(road.power_kw)):
        need_kwh += trucks.use_kwh[truck, leg]
        if leg > 0 or len(road.power_kw) == 1:
            slowest, fastest = min(slowest, max(road.power_kw[leg], 1.0)), max(fastest, road.power_kw[leg], 1.0)
            for period in range(len(road.edges_h) - 1):
                cheapest, dearest = min(cheapest, road.prices[leg, period]), max(dearest, road.prices[leg, period])
    charge_kwh = max(need_kwh + trucks.floor_kwh[truck, -1] - trucks.start_kwh[truck], 0.3 * trucks.max_kwh[truck])
    power_kw = slowest * (fastest / slowest) ** (0.8 * random.random())
    # The more that stations differ, the less a label's score says of how it will end, so the more are kept.
    doubt = dearest - cheapest + trucks.delay_cost[truck] * (1 / slowest - 1 / fastest)
    return Taste(
        max(cheapest + random.random() * (dearest - cheapest), 0.0),
        (0.02 + 0.3 * random.random() ** 2) * max(trucks.delay_cost[truck], 1.0),
        0.6 + 0.7 * random.random(),
        (0.06 + 0.08 * random.random()) * max(charge_kwh, 1.0) / power_kw,
        hope,
        (0.02 + 0.3 * road.saving) * need_kwh * worth + 0.3 * doubt * min(charge_kwh, trucks.max_kwh[truck]),
        power_kw,
        dearest > cheapest,
        int(hope > 0 and random.random() < 0.5),
    )


@internal
def _extend(
    trucks: Trucks, road: Road, state: State, scratch: Scratch, taste: Taste, truck: int, leg: int, alive: int
) -> int:
    """Carries the first ``alive`` labels of a place over its leg. Returns how many are worth carrying further."""
    here, there, groups, gaps = scratch.labels[leg], scratch.labels[leg + 1], scratch.groups, scratch.gaps
    prices, edges_h, driven_h, power = road.prices, road.edges_h, road.driven_h[leg], road.power_kw[leg]
    legs, periods, section, saving = len(road.power_kw), len(edges_h) - 1, road.section[leg], road.saving
    delay_cost, due, worth = trucks.delay_cost[truck], trucks.due[truck], scratch.worth[truck]
    use, floor, final = trucks.use_kwh[truck, leg], trucks.floor_kwh[truck, leg], trucks.floor_kwh[truck, -1]
    joinable = _open_groups(trucks, road, state, scratch, leg, taste.regard)
    _free_gaps(state.times, state.group, leg, max(road.plugs[leg] - taste.spare_plugs, 1), scratch.events, gaps)
    closes = section >= 0 and (leg == legs - 1 or road.section[leg + 1] != section)
    rest_h = trucks.rests_h[truck, section] if closes else 0.0
    latest = trucks.latest[truck] if leg == 0 else math.inf
    hoping = taste.hope > 0 or scratch.needy[truck, leg]
    alone_kwh, shared_kwh = use * (1 - saving * hoping), use * (1 - saving)
    alone_cost = STRANDED if scratch.needy[truck, leg] else (1 - taste.hope) * saving * worth * use * hoping
    later_kwh, base = 0.0, math.inf
    for later in range(leg + 1, legs):
        later_kwh += trucks.use_kwh[truck, later]
    ahead_kwh, target_kwh = later_kwh * (1 - saving) + final, min(trucks.max_kwh[truck], use + later_kwh + final)
    for period in range(periods):
        if prices[leg, period] < 0:  # Cheaper than the hub.
            target_kwh = trucks.max_kwh[truck]
    # Stations differ a little, by chance, so that trucks do not always crowd the same one.
    toll = 0.02 * worth * random.random() * (road.plugs[leg] < len(state.cost))
    haste, jammed = taste.haste * (1.0 if leg < legs - 1 else 0.01), leg == road.jam_leg
    for at in range(alive):
        base = min(base, here[at, LAG])
    for slot in range(joinable + SPANS):
        there[slot, SCORE] = math.inf

    for at in range(alive):
        lag, kwh = here[at, LAG], here[at, KWH]
        ready = lag + max(rest_h - here[at, REST], 0.0)
        most = max(target_kwh - kwh, 0.0) * (power > 0)
        step_kwh = max(taste.step_h * power, most / 12)
        telling = (0.0, alone_kwh + floor - kwh, shared_kwh + ahead_kwh - kwh, alone_kwh + ahead_kwh - kwh, most)
        amounts = len(telling) + int(most / step_kwh) if most > 0 else 1
        ways = periods + jammed
        for slot in range(-amounts, joinable):
            if slot >= 0:
                if groups[0, slot] < ready - TINY_H:
                    continue
                ways = 1 + taste.prices_vary + (periods > 1)
            for way in range(ways):
                if slot < 0:  # Leave alone: at once, after waiting for a lower price, or when the road is clear.
                    amount = slot + amounts
                    charge = telling[amount] if amount < len(telling) else (amount - len(telling) + 1) * step_kwh
                    wait_h = _wait_for_drop(edges_h, prices, leg, lag + driven_h, way) if 0 < way < periods else 0.0
                    if wait_h < 0 or (amount > 0 and not 0 < charge <= most + 1e-9) or (amount == 0 and wait_h > 0):
                        continue
                    hours = charge / power if amount else 0.0
                    begin = _first_fit(gaps, lag + wait_h, hours) if amount else lag
                    depart = max(begin + hours, ready, road.jam_until if way == periods else ready)
                    used, cost = alone_kwh, alone_cost
                else:  # Join a group: with all the charge that fits, with the least, or charging last.
                    depart, used, cost = groups[0, slot], shared_kwh, -groups[2, slot]
                    wanted = min(max(used + floor - kwh, 0.0), most) if way == 1 else most
                    begin, hours = _longest_fit(gaps, lag, depart, wanted / power if most else 0.0, way == 2)
                    charge = hours * power
                left = kwh + charge - used
                if left < floor - 1e-7 or depart > latest + TINY_H:
                    continue
                cost += here[at, COST] + road.hub_price * used + toll * charge
                cost += (
                    charge * prices[leg, 0]
                    if periods == 1
                    else power * bill(edges_h, prices, leg, begin + driven_h, hours)
                )
                arrive = depart + road.jam_h * (jammed and depart < road.jam_until - CLEAR_H / 10)
                lacking = max(ahead_kwh - left, -here[at, CHARGED] - charge)  # A surplus is taken back at the end.
                finish = arrive + max(lacking, 0.0) / taste.power_kw
                score = cost + taste.price * lacking + delay_cost * max(finish - due, 0.0) + haste * finish
                to = slot if slot >= 0 else joinable + min(int((arrive - base) / taste.step_h), SPANS - 1)
                if score < there[to, SCORE]:
                    there[to, LAG], there[to, KWH], there[to, COST], there[to, SCORE] = arrive, left, cost, score
                    there[to, REST] = 0.0 if closes or section < 0 else here[at, REST] + depart - lag
                    there[to, CHARGED], there[to, PARENT] = here[at, CHARGED] + charge, at
                    there[to, DEPART], there[to, BEGIN], there[to, HOURS] = depart, begin, hours
                    there[to, GROUP] = groups[1, slot] if slot >= 0 else -1.0
                    there[to, COUNTED] = slot >= 0 or hoping
    return _prune(there, joinable + SPANS, taste.margin if leg < legs - 1 else 0.0)


@internal
def _prune(labels: Floats, count: int, margin: float) -> int:
    """Moves the labels within ``margin`` of the best to the front."""
    best, kept = math.inf, 0
    for at in range(count):
        best = min(best, labels[at, SCORE])
    for at in range(count if best < math.inf else 0):
        if labels[at, SCORE] <= best + margin:
            for field in range(FIELDS):
                labels[kept, field] = labels[at, field]
            kept += 1
    return kept


@internal
def insert(trucks: Trucks, road: Road, state: State, scratch: Scratch, truck: int, hope: float) -> bool:
    """Plans a truck that has no plan. False if no label reaches the destination."""
    taste = _draw_taste(trucks, road, scratch.worth[truck], truck, hope)
    root, alive = (
        scratch.labels[trucks.start[truck], 0],
        len(scratch.labels[0, :1]),
    )  # A literal 1 would compile _extend twice.
    root[LAG], root[KWH] = trucks.ready[truck], trucks.start_kwh[truck]
    root[COST], root[REST], root[CHARGED] = 0.0, 0.0, 0.0
    for leg in range(trucks.start[truck], len(road.power_kw)):
        alive = _extend(trucks, road, state, scratch, taste, truck, leg, alive)
    if alive:
        _adopt(trucks, road, state, scratch, truck)
    return alive > 0


@internal
def _adopt(trucks: Trucks, road: Road, state: State, scratch: Scratch, truck: int) -> None:
    """Follows the best label back from the destination, taking any surplus off the last charges."""
    legs, times, at = state.group.shape[1], state.times, 0
    surplus = scratch.labels[legs, at, KWH] - trucks.floor_kwh[truck, -1]
    for leg in range(legs - 1, trucks.start[truck] - 1, -1):
        label = scratch.labels[leg + 1, at]
        hours, number = label[HOURS], int(label[GROUP])
        surplus = min(surplus, label[KWH] - trucks.floor_kwh[truck, leg])
        if (
            hours > 0
            and surplus > 0
            and bill(road.edges_h, road.prices, leg, label[BEGIN] + road.driven_h[leg], hours) > 0
        ):
            cut = min(hours, surplus / road.power_kw[leg])
            hours, surplus = hours - cut, surplus - cut * road.power_kw[leg]
        if number < 0:
            number = 0
            while scratch.sizes[leg, number]:
                number += 1
        times[0, truck, leg], times[1, truck, leg], times[2, truck, leg] = label[DEPART], label[BEGIN], hours
        state.group[truck, leg], state.counted[truck, leg] = number, label[COUNTED] > 0
        scratch.sizes[leg, number] += 1
        at = int(label[PARENT])
    state.cost[truck] = own_cost(trucks, road, state, truck)


@compiled
def own_cost(trucks: Trucks, road: Road, state: State, truck: int) -> float:
    legs, times, cost = state.group.shape[1], state.times, 0.0
    for leg in range(trucks.start[truck], legs):
        cost += road.hub_price * trucks.use_kwh[truck, leg] * (1 - road.saving * state.counted[truck, leg])
        from_h = times[1, truck, leg] + road.driven_h[leg]
        cost += road.power_kw[leg] * bill(road.edges_h, road.prices, leg, from_h, times[2, truck, leg])
    arrive = times[0, truck, legs - 1]
    arrive += road.jam_h * (road.jam_leg == legs - 1 and arrive < road.jam_until - CLEAR_H / 10)
    return float(cost + trucks.delay_cost[truck] * max(arrive - trucks.due[truck], 0.0))
