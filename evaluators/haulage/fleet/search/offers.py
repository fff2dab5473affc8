"""Lists the places in a day where a load might go, each with the least that a tonne could cost there.

A gap is the way to a stop, or the way home. These estimates only rule places out and rank them; ``walk`` decides.
"""

import math
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Record, Records
from evaluators.haulage.fleet.search.plan import Desk, Plan
from evaluators.haulage.fleet.search.problem import CALL, SLACK_T, Problem
from evaluators.jit import piece, piece_inlined

_SLACK_H = 1e-6


class Load(NamedTuple):
    """A flow as it is offered to one day with one kind of truck."""

    flow: int
    row: int
    kind: int
    most_t: float
    least_t: float
    base_cost: float
    """Of changing the truck."""
    to_beat: float
    """The best cost of a tonne so far."""


class _Detour(NamedTuple):
    cost: float
    hours: float
    leaves: float
    """The earliest time at which the truck can leave the last of the new sites."""
    site: int


@piece_inlined
def offer(desk: Desk, load: Load, stop_at: int, call_at: int, call_first: bool, room_t: float, cost: float) -> None:
    state, tonnes = desk.state[0], load.most_t if room_t > load.most_t - SLACK_T else room_t
    if state.offers < len(desk.offers) and cost < load.to_beat * tonnes:
        new = desk.offers[state.offers]
        new.row, new.kind, new.stop_at, new.call_at, new.call_first = load.row, load.kind, stop_at, call_at, call_first
        new.tonnes, new.hope = tonnes, cost / tonnes
        state.offers += 1


@piece_inlined
def _via(legs: Records, places: Records, so_far: _Detour, site: int, m3: float, then: int) -> _Detour:
    """Goes on to a further site. At the site where the truck stands or goes next, the visit is there already."""
    if site == so_far.site:
        return so_far
    leg, place = legs[so_far.site, site], places[site]
    stay_h, starts = 0.0, so_far.leaves + leg.hours
    if site != then:
        stay_h = max(place.service_h, place.handling_h + place.handling_h_per_m3 * m3)
        if place.open_h < 24 and place.open_2_h == 0 and -math.inf < starts < math.inf:
            days = np.ceil((starts + stay_h - place.opens - place.open_h - _SLACK_H) * (1 / 24))
            starts = max(starts, place.opens + 24 * days)
    return _Detour(so_far.cost + leg.least_cost, so_far.hours + leg.hours + stay_h, starts + stay_h, site)


@piece_inlined
def _rejoin(legs: Records, so_far: _Detour, before: int, after: int) -> _Detour:
    """Ends a detour at the stop after its gap, and takes off the direct way."""
    leg, direct = legs[so_far.site, after], legs[before, after]
    cost, hours = so_far.cost + leg.least_cost - direct.least_cost, so_far.hours + leg.hours - direct.hours
    return _Detour(cost, hours, so_far.leaves + leg.hours, after)


@piece_inlined
def _room_t(truck: Record, payload_t: float, m3_per_t: float, tonnes: float, m3: float) -> float:
    return float(min(payload_t - tonnes, (truck.body_m3 - m3) * (1 / m3_per_t)))


@piece_inlined
def _has_time(p: Problem, day: Record, load: Load, hours: float) -> bool:
    return bool(day.firm_h + hours <= p.law[0].truck_h + _SLACK_H or day.trucks > 1 or p.is_far[load.kind, load.flow])


@piece_inlined
def _least_cost(p: Problem, plan: Plan, load: Load, way: _Detour, gap: int) -> float:
    """Of a detour that ends in this gap. It is infinite where the day has no time for it."""
    day = plan.days[load.row]
    if way.leaves > plan.stops[load.row, gap].latest + _SLACK_H or not _has_time(p, day, load, way.hours):
        return math.inf
    settings, wages = p.settings[0], p.kinds[load.kind].per_paid_h * max(way.hours - day.slack_h, 0.0)
    over_h = max(day.firm_h + way.hours - settings.lawful_h - day.over_h, 0.0)
    return float(load.base_cost + way.cost + wages + settings.per_h_over * over_h)


@piece
def offer_day(p: Problem, plan: Plan, desk: Desk, load: Load) -> None:
    """Goes through the gaps in the direction in which the load rides away from its hub."""
    stops, size, flow, truck = plan.stops[load.row], plan.days[load.row].size, p.flows[load.flow], p.kinds[load.kind]
    legs, places, payload_t = p.legs[truck.table], p.places[load.kind], p.payload_t[load.kind, load.flow]
    m3, least_t = load.least_t * flow.m3_per_t, load.least_t - SLACK_T
    hub, day = places[flow.hub], plan.days[load.row]
    has_time_to_call = _has_time(p, day, load, max(hub.service_h, hub.handling_h))
    has_call, room_t = False, 0.0
    for step in range(size + 1):
        at = step if flow.outbound else size - step
        gap, hub_side = stops[at], at - 1 if flow.outbound else at
        before, after = stops[at - 1].site if at else truck.home, gap.site if at < size else truck.home
        is_at_call = 0 <= hub_side < size and stops[hub_side].flow == CALL and stops[hub_side].site == flow.hub
        here_t = _room_t(truck, payload_t, flow.m3_per_t, gap.out_t + gap.in_t, gap.out_m3 + gap.in_m3)
        has_call, room_t = has_call or is_at_call, here_t if is_at_call else min(room_t, here_t)
        may_call = not is_at_call and (has_time_to_call or before == flow.hub or after == flow.hub or not has_call)
        if not may_call and room_t < least_t:
            continue
        if before == after and before != flow.hub and 0 < at < size and stops[at - 1].flow != CALL and gap.flow != CALL:
            continue
        start = _Detour(0.0, 0.0, gap.leaves, before)
        way = _rejoin(legs, _via(legs, places, start, flow.customer, m3, after), before, after)
        cost = _least_cost(p, plan, load, way, at)
        if cost >= load.to_beat * load.most_t:  # A further call would only add to it.
            continue
        if has_call and room_t >= least_t:
            offer(desk, load, at, -1, False, room_t, cost)
        if not may_call:
            continue
        if not has_call and here_t >= least_t:
            _offer_rides(p, plan, desk, load, at, way)
        if not has_call and not (0 < at < size and (before == flow.hub or after == flow.hub)) and step:
            continue
        # A new call takes over the loads that go the same way beyond it, and frees the truck of the others.
        same_t, same_m3 = (gap.out_t, gap.out_m3) if flow.outbound else (gap.in_t, gap.in_m3)
        for call_first in (True, False):
            if call_first == flow.outbound:
                new_room_t = _room_t(truck, payload_t, flow.m3_per_t, same_t, same_m3)
            else:
                new_room_t = room_t + min(same_t, same_m3 / flow.m3_per_t) if has_call and same_t > SLACK_T else 0.0
            if new_room_t >= least_t and new_room_t > SLACK_T:
                first, second = (flow.hub, flow.customer) if call_first else (flow.customer, flow.hub)
                way = _via(legs, places, _via(legs, places, start, first, m3, -1), second, m3, after)
                cost = _least_cost(p, plan, load, _rejoin(legs, way, before, after), at)
                offer(desk, load, at, at, call_first, new_room_t, cost)


@piece
def _offer_rides(p: Problem, plan: Plan, desk: Desk, load: Load, stop_at: int, own: _Detour) -> None:
    """For a stop that has no call at its hub yet: each gap for that call. ``own`` is the stop's detour."""
    stops, size, flow, truck = plan.stops[load.row], plan.days[load.row].size, p.flows[load.flow], p.kinds[load.kind]
    legs, places, payload_t = p.legs[truck.table], p.places[load.kind], p.payload_t[load.kind, load.flow]
    m3, room_t = load.least_t * flow.m3_per_t, math.inf
    for step in range(stop_at + 1 if flow.outbound else size + 1 - stop_at):
        at = stop_at - step if flow.outbound else stop_at + step
        gap = stops[at]
        before, after = stops[at - 1].site if at else truck.home, gap.site if at < size else truck.home
        room_t = min(room_t, _room_t(truck, payload_t, flow.m3_per_t, gap.out_t + gap.in_t, gap.out_m3 + gap.in_m3))
        if room_t < load.least_t - SLACK_T:
            return
        start = _Detour(0.0, 0.0, gap.leaves, before)
        if step == 0:
            first, second = (flow.hub, flow.customer) if flow.outbound else (flow.customer, flow.hub)
            way = _via(legs, places, _via(legs, places, start, first, m3, -1), second, m3, after)
            cost = _least_cost(p, plan, load, _rejoin(legs, way, before, after), at)
            offer(desk, load, at, at, flow.outbound, room_t, cost)
            continue
        call = _rejoin(legs, _via(legs, places, start, flow.hub, m3, after), before, after)
        if call.leaves <= gap.latest + _SLACK_H:
            both = _Detour(own.cost + call.cost, own.hours + call.hours, -math.inf, after)
            offer(desk, load, stop_at, at, flow.outbound, room_t, _least_cost(p, plan, load, both, at))
