"""One truck's best plan among the fixed plans of the others, by labels carried from station to station.

A label is a way to reach a place. At each station it may pass, charge and leave alone, or charge until a group
leaves and join it. One label is kept for each group and for each short span of lag, with its exact time and charge,
so the plan is valid though it may not be the very best.
"""

import math
import random
from typing import NamedTuple

from evaluators.arrays import Flags, Floats, Ints
from evaluators.corridor.solver.arrays import CLEAR_H, TINY_H, Road, Trucks
from evaluators.corridor.solver.charge_times import charge_in, hours_for
from evaluators.corridor.solver.draft import CHARGES_FOR, LEAVES, PLUGS_IN, TAKES_KWH, Draft, own_cost
from evaluators.corridor.solver.free_plugs import first_fit, free_gaps, longest_fit
from evaluators.corridor.solver.prices import bill_per_kw, mean_price, wait_for_drop
from evaluators.jit import internal

STRANDED = 1e7
"""The cost of driving alone a leg that takes a platoon's saving to cross."""
SPANS = 40
"""The short spans of lag at each place, in each of which one label is kept."""
# The fields of a label: the truck's state on reaching a place, how promising that is, and the stop that led to it.
LAG, KWH, COST, REST, DRIVEN, CHARGED, SCORE, PARENT, DEPART, BEGIN, HOURS, GAINED_KWH, GROUP, COUNTED = range(14)
FIELDS = 14
# The rows of ``Scratch.groups``.
GROUP_LAG, GROUP_NUMBER, GROUP_GAIN = range(3)


class Scratch(NamedTuple):
    """Arrays that the compiled code works in, since it makes none of its own."""

    labels: Floats
    sizes: Ints
    """By leg and group."""
    groups: Floats
    """The lag, number and gain to others of each group that can be joined, in order of lag."""
    events: Floats
    gaps: Floats
    """The starts and ends of the spans in which a plug is free."""
    needs_platoon: Flags
    """By truck and leg: it cannot be crossed alone."""
    kwh_value: Floats
    """By truck: roughly what a kWh saved is worth to it."""
    breaks_ahead: Floats
    """By place: the breaks that a fresh driver still needs, and the most driving so far that adds none."""


class Preferences(NamedTuple):
    """How labels are judged in one try. Chance in these makes each try a little different."""

    price: float
    """Of the energy that is still to be charged."""
    haste: float
    """The worth of an hour, besides any delay."""
    altruism: float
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
def _open_groups(trucks: Trucks, road: Road, draft: Draft, scratch: Scratch, leg: int, altruism: float) -> int:
    """Lists the groups that a truck could join on a leg in ``scratch.groups``, and returns their number."""
    groups, count = scratch.groups, 0
    listed = scratch.events[0]
    for other in range(len(draft.cost)):
        listed[other] = 0.0
    for other in range(len(draft.cost) if road.saving > 0 else 0):
        number = draft.group[other, leg]
        if number < 0 or listed[number] or (road.pairs_only and scratch.sizes[leg, number] > 1):
            continue
        listed[number], gain = 1.0, 0.0
        if scratch.sizes[leg, number] == 1:
            gain = altruism * road.saving * trucks.use_kwh[other, leg] * scratch.kwh_value[other]
            gain += STRANDED * scratch.needs_platoon[other, leg]
        lag, at = draft.times[LEAVES, other, leg], count
        while at > 0 and groups[GROUP_LAG, at - 1] > lag:
            groups[GROUP_LAG, at], groups[GROUP_NUMBER, at], groups[GROUP_GAIN, at] = (
                groups[GROUP_LAG, at - 1],
                groups[GROUP_NUMBER, at - 1],
                groups[GROUP_GAIN, at - 1],
            )
            at -= 1
        groups[GROUP_LAG, at], groups[GROUP_NUMBER, at], groups[GROUP_GAIN, at] = lag, number, gain
        count += 1
    return count


@internal
def _draw_preferences(trucks: Trucks, road: Road, kwh_value: float, truck: int, hope: float) -> Preferences:
    """Draws the preferences for one try, on the scale of this truck's energy, prices and delay."""
    need_kwh, slowest, fastest, cheapest, dearest = 0.0, math.inf, 0.0, math.inf, -math.inf
    for leg in range(trucks.start[truck], len(road.leg_h)):
        need_kwh += trucks.use_kwh[truck, leg]
        if leg > 0 or len(road.leg_h) == 1:
            slowest, fastest = (
                min(slowest, max(trucks.power_kw[truck, leg], 1.0)),
                max(fastest, trucks.power_kw[truck, leg], 1.0),
            )
            for period in range(len(road.edges_h) - 1):
                cheapest, dearest = min(cheapest, road.prices[leg, period]), max(dearest, road.prices[leg, period])
    charge_kwh = max(need_kwh + trucks.floor_kwh[truck, -1] - trucks.start_kwh[truck], 0.3 * trucks.max_kwh[truck])
    power_kw = slowest * (fastest / slowest) ** (0.8 * random.random())
    # The more that stations differ, the less a label's score says of how it will end, so the more are kept.
    doubt = dearest - cheapest + trucks.delay_cost[truck] * (1 / slowest - 1 / fastest)
    return Preferences(
        max(cheapest + random.random() * (dearest - cheapest), 0.0),
        (0.02 + 0.3 * random.random() ** 2) * max(trucks.delay_cost[truck], 1.0),
        0.6 + 0.7 * random.random(),
        (0.06 + 0.08 * random.random()) * max(charge_kwh, 1.0) / power_kw,
        hope,
        (0.02 + 0.3 * road.saving) * need_kwh * kwh_value + 0.3 * doubt * min(charge_kwh, trucks.max_kwh[truck]),
        power_kw,
        dearest > cheapest,
        int(hope > 0 and random.random() < 0.5),
    )


@internal
def _extend_labels(
    trucks: Trucks,
    road: Road,
    draft: Draft,
    scratch: Scratch,
    preferences: Preferences,
    truck: int,
    leg: int,
    alive: int,
) -> int:
    """Carries the first ``alive`` labels of a place over its leg. Returns how many are worth carrying further."""
    # Stage 1: what is the same for every label. This is one function because a call would copy all of it.
    here, there, groups, gaps = scratch.labels[leg], scratch.labels[leg + 1], scratch.groups, scratch.gaps
    prices, edges_h, driven_h, power = road.prices, road.edges_h, road.driven_h[leg], trucks.power_kw[truck, leg]
    legs, periods, section, saving = len(road.leg_h), len(edges_h) - 1, road.section[leg], road.saving
    delay_cost, due, kwh_value = trucks.delay_cost[truck], trucks.due[truck], scratch.kwh_value[truck]
    use, floor, final = trucks.use_kwh[truck, leg], trucks.floor_kwh[truck, leg], trucks.floor_kwh[truck, -1]
    joinable = _open_groups(trucks, road, draft, scratch, leg, preferences.altruism)
    free_gaps(draft.times, draft.group, leg, max(road.plugs[leg] - preferences.spare_plugs, 1), scratch.events, gaps)
    closes = section >= 0 and (leg == legs - 1 or road.section[leg + 1] != section)
    rest_h = trucks.rests_h[truck, section] if closes else 0.0
    latest = trucks.latest[truck] if leg == 0 else math.inf
    hoping = preferences.hope > 0 or scratch.needs_platoon[truck, leg]
    alone_kwh, shared_kwh = use * (1 - saving * hoping), use * (1 - saving)
    alone_cost = (
        STRANDED if scratch.needs_platoon[truck, leg] else (1 - preferences.hope) * saving * kwh_value * use * hoping
    )
    later_kwh, base = 0.0, math.inf
    for later in range(leg + 1, legs):
        later_kwh += trucks.use_kwh[truck, later]
    ahead_kwh, target_kwh = later_kwh * (1 - saving) + final, min(trucks.max_kwh[truck], use + later_kwh + final)
    for period in range(periods):
        if prices[leg, period] < 0:  # Cheaper than the hub.
            target_kwh = trucks.max_kwh[truck]
    # Stations differ a little, by chance, so that trucks do not always crowd the same one.
    toll = 0.02 * kwh_value * random.random() * (road.plugs[leg] < len(draft.cost))
    haste, jammed = preferences.haste * (1.0 if leg < legs - 1 else 0.01), leg == road.jam_leg
    table, least_kwh = trucks.taper[truck, leg], trucks.least_charge_h[truck, leg] * power
    break_h, takes_breaks = trucks.break_h[truck, leg], road.break_after_h < math.inf
    later_breaks, spare_driving_h = scratch.breaks_ahead[0, leg + 1], scratch.breaks_ahead[1, leg + 1]
    for at in range(alive):
        base = min(base, here[at, LAG])
    for slot in range(joinable + SPANS):
        there[slot, SCORE] = math.inf

    for at in range(alive):
        # Stage 2: the amounts worth charging, which are a few that just reach something, and even steps between.
        lag, kwh = here[at, LAG], here[at, KWH]
        ready = lag + max(rest_h - here[at, REST], 0.0)
        most = max(target_kwh - kwh, 0.0) * (power > 0)
        if 0 < most < least_kwh:
            most = least_kwh if kwh + least_kwh <= trucks.max_kwh[truck] else 0.0
        during_break = charge_in(table, power, kwh, break_h) if takes_breaks and most > 0 else 0.0
        step_kwh = max(preferences.step_h * power, most / 12)
        to_the_end = (shared_kwh + ahead_kwh - kwh, alone_kwh + ahead_kwh - kwh)
        key_amounts = (0.0, alone_kwh + floor - kwh, *to_the_end, most, during_break)
        amounts = len(key_amounts) + int(most / step_kwh) if most > 0 else 1
        ways_alone = periods + jammed
        ways = ways_alone * (1 + (takes_breaks and leg > 0))  # Each again with a break.
        # Stage 3: each way to leave. A slot below zero stands for an amount, any other for a group.
        for slot in range(-amounts, joinable):
            if slot >= 0:
                if groups[GROUP_LAG, slot] < ready - TINY_H:
                    continue
                ways = 1 + preferences.prices_vary + (periods > 1)
            for way in range(ways):
                if slot < 0:  # Leave alone: at once, after waiting for a lower price, or when the road is clear.
                    amount = slot + amounts
                    charge = (
                        key_amounts[amount] if amount < len(key_amounts) else (amount - len(key_amounts) + 1) * step_kwh
                    )
                    charge = max(charge, least_kwh) if charge > 0 else charge
                    when = way % ways_alone
                    wait_h = wait_for_drop(edges_h, prices, leg, lag + driven_h, when) if 0 < when < periods else 0.0
                    if wait_h < 0 or (amount > 0 and not 0 < charge <= most + 1e-9) or (amount == 0 and wait_h > 0):
                        continue
                    hours = hours_for(table, power, kwh, charge) if amount else 0.0
                    begin = first_fit(gaps, lag + wait_h, hours) if amount else lag
                    depart = max(begin + hours, ready, road.jam_until if when == periods else ready)
                    depart = max(depart, lag + break_h) if way >= ways_alone else depart
                    used, cost = alone_kwh, alone_cost
                else:  # Join a group: with all the charge that fits, with the least, or charging last.
                    depart, used, cost = groups[GROUP_LAG, slot], shared_kwh, -groups[GROUP_GAIN, slot]
                    wanted = min(max(used + floor - kwh, 0.0), most) if way == 1 else most
                    wanted_h = hours_for(table, power, kwh, max(wanted, least_kwh)) if wanted > 0 else 0.0
                    begin, hours = longest_fit(gaps, lag, depart, wanted_h, way == 2)
                    charge = charge_in(table, power, kwh, hours) if hours > 0 else 0.0
                    if charge < max(least_kwh - 1e-9, 1e-12):
                        begin, hours, charge = lag, 0.0, 0.0
                # Stage 4: cost it, guess the cost of the rest, and keep it if it is the best of its group or span.
                left = kwh + charge - used
                arrive = depart + road.jam_h * (jammed and depart < road.jam_until - CLEAR_H / 10)
                driven = (
                    (0.0 if depart - lag >= break_h - TINY_H else here[at, DRIVEN]) + road.leg_h[leg] + arrive - depart
                )
                if left < floor - 1e-7 or depart > latest + TINY_H or driven > road.break_after_h + TINY_H:
                    continue
                cost += here[at, COST] + road.hub_price * used + toll * charge
                cost += charge * mean_price(edges_h, prices, leg, begin + driven_h, hours)
                lacking = max(ahead_kwh - left, -here[at, CHARGED] - charge)  # A surplus is taken back at the end.
                breaks_h = (later_breaks + (driven > spare_driving_h + TINY_H)) * trucks.break_h[truck, -1]
                finish = arrive + max(lacking / preferences.power_kw, breaks_h)  # A truck charges during its breaks.
                score = cost + preferences.price * lacking + delay_cost * max(finish - due, 0.0) + haste * finish
                to = slot if slot >= 0 else joinable + min(int((arrive - base) / preferences.step_h), SPANS - 1)
                if score < there[to, SCORE]:
                    there[to, LAG], there[to, KWH], there[to, COST], there[to, SCORE] = arrive, left, cost, score
                    there[to, REST] = 0.0 if closes or section < 0 else here[at, REST] + depart - lag
                    there[to, DRIVEN], there[to, GAINED_KWH] = driven, charge
                    there[to, CHARGED], there[to, PARENT] = here[at, CHARGED] + charge, at
                    there[to, DEPART], there[to, BEGIN], there[to, HOURS] = depart, begin, hours
                    there[to, GROUP] = groups[GROUP_NUMBER, slot] if slot >= 0 else -1.0
                    there[to, COUNTED] = slot >= 0 or hoping
    return _prune(there, joinable + SPANS, preferences.margin if leg < legs - 1 else 0.0)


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
def insert(trucks: Trucks, road: Road, draft: Draft, scratch: Scratch, truck: int, hope: float) -> bool:
    """Plans a truck that has no plan. False if no label reaches the destination."""
    preferences = _draw_preferences(trucks, road, scratch.kwh_value[truck], truck, hope)
    root = scratch.labels[trucks.start[truck], 0]
    alive = len(scratch.labels[0, :1])  # A literal 1 would compile _extend_labels twice.
    root[LAG], root[KWH] = trucks.ready[truck], trucks.start_kwh[truck]
    root[COST], root[REST], root[CHARGED] = 0.0, 0.0, 0.0
    root[DRIVEN] = trucks.since_break_h[truck]
    for leg in range(trucks.start[truck], len(road.leg_h)):
        alive = _extend_labels(trucks, road, draft, scratch, preferences, truck, leg, alive)
    if alive:
        _adopt_best_label(trucks, road, draft, scratch, truck)
    return alive > 0


@internal
def _adopt_best_label(trucks: Trucks, road: Road, draft: Draft, scratch: Scratch, truck: int) -> None:
    """Follows the best label back from the destination, taking any surplus off the last charges."""
    legs, times, at = draft.group.shape[1], draft.times, 0
    surplus = scratch.labels[legs, at, KWH] - trucks.floor_kwh[truck, -1]
    for leg in range(legs - 1, trucks.start[truck] - 1, -1):
        label = scratch.labels[leg + 1, at]
        hours, charge, number = label[HOURS], label[GAINED_KWH], int(label[GROUP])
        surplus = min(surplus, label[KWH] - trucks.floor_kwh[truck, leg])
        if (
            hours > 0
            and surplus > 0
            and bill_per_kw(road.edges_h, road.prices, leg, label[BEGIN] + road.driven_h[leg], hours) > 0
        ):
            power = trucks.power_kw[truck, leg]
            cut = (
                charge
                if surplus >= charge
                else min(surplus, max(charge - trucks.least_charge_h[truck, leg] * power, 0.0))
            )
            hours, charge, surplus = hours - cut / power if cut < charge else 0.0, charge - cut, surplus - cut
        if number < 0:
            number = 0
            while scratch.sizes[leg, number]:
                number += 1
        times[LEAVES, truck, leg], times[PLUGS_IN, truck, leg] = label[DEPART], label[BEGIN]
        times[CHARGES_FOR, truck, leg], times[TAKES_KWH, truck, leg] = hours, charge
        draft.group[truck, leg], draft.counts_on_platoon[truck, leg] = number, label[COUNTED] > 0
        scratch.sizes[leg, number] += 1
        at = int(label[PARENT])
    draft.cost[truck] = own_cost(trucks, road, draft, truck)
