"""Estimates where a day charges and how long it waits for that. ``duties/energy.py`` plans it exactly."""

import math

from evaluators.arrays import Floats, Record, Records
from evaluators.haulage.fleet.search.problem import Problem
from evaluators.jit import piece, piece_inlined

_SLACK_KWH = 1e-6
_USED_BY_THE_ROAD = 0.7
"""The share of its battery that a truck fills at one roadside charger, before the power falls."""


@piece_inlined
def hours_to(curve: Floats, usable_kwh: float, kwh: float) -> float:
    """From empty."""
    place = min(max(kwh / usable_kwh, 0.0), 1.0) * (len(curve) - 1)
    below = min(int(place), len(curve) - 2)
    return float(curve[below] + (place - below) * (curve[below + 1] - curve[below]))


@piece_inlined
def kwh_after(curve: Floats, usable_kwh: float, hours: float) -> float:
    """From empty."""
    if hours >= curve[-1]:
        return usable_kwh
    below, above = 0, len(curve) - 1
    while above - below > 1:
        middle = (below + above) // 2
        below, above = (middle, above) if curve[middle] <= hours else (below, middle)
    share = max(hours - curve[below], 0.0) / (curve[above] - curve[below])
    return float((below + share) / (len(curve) - 1) * usable_kwh)


@piece
def _needed(p: Problem, kind: int, visits: Records, size: int, at: int, least_kw: float) -> float:
    """The least with which to leave a visit, to reach a plug of ``least_kw`` or else home. Weaker plugs help."""
    truck, until = p.kinds[kind], at + 1
    while until < size - 1 and (visits[until].is_second_part or p.places[kind, visits[until].site].plug_kw < least_kw):
        if visits[until].road_kw >= least_kw:
            break
        until += 1
    needed = 0.0
    for leg in range(until, at, -1):
        visit, curve = visits[leg], p.places[kind, visits[leg].site].curve
        if leg < until and curve >= 0 and not visit.is_second_part:
            hours = hours_to(p.curves[curve], truck.usable_kwh, needed) - visit.work_h
            needed = kwh_after(p.curves[curve], truck.usable_kwh, hours)
        needed = 0.0 if visit.road_kw >= least_kw else max(needed + visit.kwh, visit.dip_kwh)
    return needed


@piece
def recharge(p: Problem, kind: int, visits: Records, size: int, start_kwh: float, day: Record) -> float:
    """Sets the waits and the kWh charged at each visit. Returns what the charging by day costs, or infinity.

    The truck charges in its stays what the day needs beyond ``start_kwh``. It waits only for the energy that takes it
    to the next plug that is as strong. A hybrid takes what its stays give. ``day.stored_kwh`` gets the sum.
    """
    truck, stored, cost, lacking = p.kinds[kind], start_kwh, 0.0, visits[size - 1].dip_kwh - visits[size - 1].kwh
    for at in range(size):
        visits[at].wait_h = visits[at].road_wait_h = visits[at].charged_kwh = 0.0
        lacking += visits[at].kwh
    lacking, day.stored_kwh, day.home_kwh = lacking - start_kwh, 0.0, 0.0
    for at in range(size - 1):
        visit, following, place = visits[at], visits[at + 1], p.places[kind, visits[at].site]
        if at and place.curve >= 0 and not visit.is_second_part and lacking > _SLACK_KWH:
            curve = p.curves[place.curve]
            from_h = hours_to(curve, truck.usable_kwh, stored)
            level = min(kwh_after(curve, truck.usable_kwh, from_h + visit.work_h), stored + lacking)
            if not truck.burns_fuel:
                level = max(level, min(_needed(p, kind, visits, size, at, place.plug_kw), truck.usable_kwh))
            gain = level - stored
            if gain > _SLACK_KWH:
                visit.wait_h = max(hours_to(curve, truck.usable_kwh, level) - from_h - visit.work_h, 0.0)
                visit.wait_h += p.settings[0].changeover_h if visit.work_h == 0 else 0.0
                visit.charged_kwh, stored, lacking = gain, level, lacking - gain
                cost += gain * place.plug_price + place.plug_cost
                day.stored_kwh += gain
                day.home_kwh += gain if visit.is_home else 0.0
        if following.road_kw > 0 and not truck.burns_fuel:
            has_plug = at + 2 < size and p.places[kind, following.site].curve >= 0
            onwards = 0.0 if has_plug or at + 2 == size else _needed(p, kind, visits, size, at + 1, 1e-9)
            gain = max(following.kwh + onwards, following.dip_kwh) - stored
            if gain > _SLACK_KWH:
                stops = math.ceil(gain / (_USED_BY_THE_ROAD * truck.usable_kwh))
                following.road_wait_h = (
                    gain / min(following.road_kw, truck.road_kw) + stops * p.settings[0].changeover_h
                )
                stored, lacking, cost = stored + gain, lacking - gain, cost + gain * truck.road_price
                day.stored_kwh += gain
        if stored < following.dip_kwh - _SLACK_KWH and not truck.burns_fuel:
            return math.inf
        stored = min(max(stored - following.kwh, 0.0), truck.usable_kwh)
    visits[0].charged_kwh = max(start_kwh - stored, 0.0)
    return cost
