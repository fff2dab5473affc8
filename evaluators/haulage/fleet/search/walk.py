"""``walk`` costs a day for a kind of truck. It is the one place where the search meets the rules of a day."""

import math
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats, Record, Records, record_type
from evaluators.haulage.fleet.drivers.gates import set_windows
from evaluators.haulage.fleet.drivers.records import CLOCK, EVENT, SLACK_H, VISIT
from evaluators.haulage.fleet.drivers.shifts import schedule
from evaluators.haulage.fleet.search.problem import CALL, SLACK_T, Problem
from evaluators.haulage.fleet.search.recharging import hours_to, kwh_after, recharge
from evaluators.haulage.fleet.search.refuelling import refuel
from evaluators.jit import piece, piece_inlined

STOP = record_type(real="tonnes on_t on_m3 off_t off_m3 out_t out_m3 in_t in_m3 leaves latest", whole="flow site visit")
"""An errand, with what is loaded and unloaded there. The rest describes the way to it, and is set for the way home too:
the loads that go out from hubs and in to them, and the earliest and latest times, for the search to rule places out.
"""
_NIGHT_TRIES = 3
_MOST_NIGHT_H = 23.5


class Scratch(NamedTuple):
    visits: Records
    clock: Records
    no_log: Records
    waiting: Floats
    """For each hub, the tonnes and m3 that no call has handled yet. It is all zeros between two uses."""


def scratch_for(p: Problem, width: int) -> Scratch:
    return Scratch(
        np.zeros(2 * width + 2, VISIT), np.zeros(1, CLOCK), np.zeros(0, EVENT), np.zeros((p.places.shape[1], 2))
    )


@piece
def stow(p: Problem, stops: Records, size: int, waiting: Floats) -> bool:
    """Gives each load to the nearest call at its hub. Returns whether all have one."""
    is_whole = True
    for outbound in (True, False):
        unhandled = 0.0
        for step in range(size):
            stop = stops[size - 1 - step if outbound else step]
            tonnes = m3 = 0.0
            if stop.flow == CALL:
                tonnes, m3 = waiting[stop.site, 0], waiting[stop.site, 1]
                waiting[stop.site, 0] = waiting[stop.site, 1] = 0.0
                unhandled -= tonnes
            elif p.flows[stop.flow].outbound == outbound:
                flow = p.flows[stop.flow]
                tonnes, m3 = stop.tonnes, stop.tonnes * flow.m3_per_t
                waiting[flow.hub, 0] += tonnes
                waiting[flow.hub, 1] += m3
                unhandled += tonnes
            else:
                continue
            if (stop.flow == CALL) == outbound:
                stop.on_t, stop.on_m3 = tonnes, m3
            else:
                stop.off_t, stop.off_m3 = tonnes, m3
            if stop.flow != CALL and outbound:
                stop.on_t = stop.on_m3 = 0.0
            elif stop.flow != CALL:
                stop.off_t = stop.off_m3 = 0.0
        for at in range(size if unhandled > 1e-10 else 0):
            is_whole = False
            if stops[at].flow != CALL:
                waiting[p.flows[stops[at].flow].hub, 0] = waiting[p.flows[stops[at].flow].hub, 1] = 0.0
    return is_whole


@piece_inlined
def _begin_visit(visit: Record, site: int, home: int, load_t: float) -> None:
    visit.site, visit.is_home, visit.load_t = site, site == home, load_t
    visit.loaded_m3 = visit.unloaded_m3 = 0.0
    visit.ready, visit.due, visit.is_second_part = -math.inf, math.inf, False


@piece_inlined
def _rides_alone(p: Problem, stops: Records, size: int, at: int, load_t: float) -> bool:
    """Whether a load goes straight between its two ends with nothing else. ``load_t`` is on board before its errand."""
    stop, flow = stops[at], p.flows[stops[at].flow]
    call = at - 1 if flow.outbound else at + 1
    others_t = load_t - stop.off_t
    return bool(0 <= call < size and stops[call].flow == CALL and stops[call].site == flow.hub and others_t <= SLACK_T)


@piece
def _lay_out(p: Problem, stops: Records, size: int, kind: int, visits: Records, day: Record) -> int:
    """Joins the errands at one site into a visit. Returns the number of visits, or zero if the loads do not fit."""
    truck, last, lifted = p.kinds[kind], 0, 0
    load_t = load_m3 = heaviest_t = 0.0
    payload_t = math.inf
    _begin_visit(visits[0], truck.home, truck.home, 0.0)
    for at in range(size + 1):
        stop = stops[at]
        site = stop.site if at < size else truck.home
        if site != visits[last].site:
            visit, place = visits[last], p.places[kind, visits[last].site]
            moved_m3, staying_m3 = max(visit.loaded_m3, visit.unloaded_m3), load_m3 - visit.loaded_m3
            if load_m3 > truck.body_m3 + SLACK_T:
                return 0
            if moved_m3 > 0 and (moved_m3 > place.room_m3 + SLACK_T or staying_m3 > place.kept_m3 + SLACK_T):
                return 0
            heaviest_t, last = max(heaviest_t, load_t), last + 1
            _begin_visit(visits[last], site, truck.home, max(load_t, 0.0))
            lifted += p.places[kind, site].lifts
        stop.visit = last
        if at == size:
            break
        if stop.flow == CALL:
            lifted = 0
        else:
            flow = p.flows[stop.flow]
            payload_t = min(payload_t, p.payload_t[kind, stop.flow])
            if lifted > truck.most_lifted or (flow.piece_t > 0 and abs(stop.tonnes - flow.piece_t) > SLACK_T):
                return 0
            if flow.alone and not _rides_alone(p, stops, size, at, load_t):
                return 0
        load_t, load_m3 = load_t + stop.on_t - stop.off_t, load_m3 + stop.on_m3 - stop.off_m3
        visits[last].loaded_m3 += stop.on_m3
        visits[last].unloaded_m3 += stop.off_m3
    day.heaviest_t = heaviest_t
    return last + 1 if heaviest_t <= payload_t + SLACK_T and last > 0 else 0


@piece
def _set_freight_times(p: Problem, stops: Records, size: int, visits: Records) -> None:
    """Gives each load's ready time to the visit that loads it, and its deadline to the one that unloads it."""
    for at in range(size):
        if stops[at].flow != CALL:
            flow, call = p.flows[stops[at].flow], at
            while stops[call].flow != CALL or stops[call].site != flow.hub:
                call += -1 if flow.outbound else 1
            loaded, unloaded = (call, at) if flow.outbound else (at, call)
            start, end = visits[stops[loaded].visit], visits[stops[unloaded].visit]
            start.ready, end.due = max(start.ready, flow.ready), min(end.due, flow.due)


@piece
def _part_visits(visits: Records, count: int) -> int:
    """Makes two of each visit whose new load is ready only after its old one is due. Returns the number of visits."""
    for at in range(count - 2, 0, -1):
        if visits[at].ready > visits[at].due:
            for later in range(count, at, -1):
                visits[later] = visits[later - 1]
            first, second, count = visits[at], visits[at + 1], count + 1
            first.loaded_m3, first.ready = 0.0, -math.inf
            second.unloaded_m3, second.due, second.is_second_part = 0.0, math.inf, True
    return count


@piece
def _time_visits(p: Problem, kind: int, visits: Records, count: int) -> float:
    """Sets each visit's work. Returns its share of the cost of the handling equipment."""
    first, last, cost = visits[0], visits[count - 1], 0.0
    if last.unloaded_m3 > 0 and p.kinds[kind].loads_in_the_evening and first.ready == -math.inf:
        # A truck that unloads at home in the evening takes on tomorrow's first load in the same stay.
        last.loaded_m3, first.loaded_m3 = first.loaded_m3, 0.0
    for at in range(count):
        visit, place = visits[at], p.places[kind, visits[at].site]
        moved_m3 = max(visit.loaded_m3, visit.unloaded_m3)
        visit.work_h, visit.driver_free = place.service_h, place.driver_free
        if moved_m3 > 0:
            visit.work_h = max(place.service_h, place.handling_h + place.handling_h_per_m3 * moved_m3)
            cost += place.equipment_cost
    # The night joins the last visit and the first into one.
    if first.loaded_m3 == 0:
        first.work_h = 0.0
    elif last.unloaded_m3 == 0:
        last.work_h = 0.0
    return cost


@piece_inlined
def _set_windows(p: Problem, kind: int, visits: Records, count: int) -> None:
    for at in range(count):
        visit, place = visits[at], p.places[kind, visits[at].site]
        is_plugged = 0 < at < count - 1 and visit.charged_kwh > 0 and place.plug_open_h > 0
        most_h = place.plug_open_h if is_plugged else 24.0
        open_h, stay_h = min(place.open_h, most_h), visit.work_h + (visit.wait_h if is_plugged else 0.0)
        closes_2 = min(place.opens_2 + place.open_2_h, place.opens + most_h) if place.open_2_h > 0 else -math.inf
        opens = place.opens if open_h < 24 else -math.inf
        set_windows(visit, opens, place.opens + open_h - stay_h, place.opens_2, closes_2 - stay_h)


@piece
def _put_on_the_clock(p: Problem, kind: int, may_stay_away: bool, scratch: Scratch, count: int) -> int:
    """Returns the trucks that the day takes, which is the days that it lasts. Zero says that it is impossible."""
    law, clock, visits = p.law[0], scratch.clock[0], scratch.visits
    _set_windows(p, kind, visits, count)
    clock.away = False
    if not (may_stay_away and p.settings[0].always_away) and schedule(law, visits, count, clock, scratch.no_log):
        return 1
    clock.away = True
    if may_stay_away and schedule(law, visits, count, clock, scratch.no_log) and clock.nights:
        return int(np.ceil((clock.span_h + law.rest_h) / 24))
    return 0


@piece
def _night_cost(p: Problem, kind: int, start_kwh: float, night_kwh: float, night_h: float) -> float:
    """The cost of the weakest plug that refills the battery, or infinity."""
    usable_kwh = p.kinds[kind].usable_kwh
    if night_kwh <= 1e-6:
        return 0.0
    for size in range(p.night_plugs.shape[1]):
        plug = p.night_plugs[kind, size]
        if plug.curve < 0:
            break
        curve = p.curves[plug.curve]
        if hours_to(curve, usable_kwh, start_kwh) - hours_to(curve, usable_kwh, start_kwh - night_kwh) <= night_h:
            return float(plug.cost)
    return math.inf


@piece
def _most_in_a_night(p: Problem, kind: int, night_h: float) -> float:
    most_kwh = 0.0
    for size in range(p.night_plugs.shape[1]):
        curve = p.night_plugs[kind, size].curve
        if curve >= 0:
            most_kwh = kwh_after(p.curves[curve], p.kinds[kind].usable_kwh, night_h)
    return most_kwh


@piece
def _charged_day(p: Problem, kind: int, may_stay_away: bool, scratch: Scratch, count: int, day: Record) -> float:
    """Puts a day with a battery on the clock. Returns the cost of its electricity and plugs, or infinity."""
    truck, visits = p.kinds[kind], scratch.visits
    start_kwh = truck.usable_kwh
    for _ in range(_NIGHT_TRIES):
        cost = recharge(p, kind, visits, count, start_kwh, day)
        day.trucks = _put_on_the_clock(p, kind, may_stay_away, scratch, count) if cost < math.inf else 0
        if day.trucks == 0:
            break
        night_h = 24 * day.trucks - scratch.clock[0].span_h + visits[0].work_h + visits[count - 1].work_h
        night_h, night_kwh = min(max(night_h, 1e-3), _MOST_NIGHT_H), visits[0].charged_kwh
        plug_cost = _night_cost(p, kind, start_kwh, night_kwh, night_h)
        if plug_cost < math.inf:
            day.stored_kwh, day.home_kwh = day.stored_kwh + night_kwh, day.home_kwh + night_kwh
            day.night_kw = night_kwh / night_h
            return float(cost + plug_cost + night_kwh * truck.night_price + day.night_kw * truck.per_night_kw)
        # Where the night cannot fill the battery, each day starts with less.
        start_kwh = min(_most_in_a_night(p, kind, 0.98 * night_h), 0.99 * start_kwh)
    return math.inf


@piece_inlined
def _wear_cost(p: Problem, kind: int, kwh: float) -> float:
    place = kwh / p.kinds[kind].wear_step_kwh
    below = min(int(place), p.wear.shape[1] - 2)
    return float(p.wear[kind, below] + (place - below) * (p.wear[kind, below + 1] - p.wear[kind, below]))


@piece
def walk(p: Problem, stops: Records, size: int, kind: int, scratch: Scratch, day: Record) -> float:
    """The cost of a day, or infinity if it breaks a rule. ``day`` gets its totals."""
    truck, settings, visits, clock = p.kinds[kind], p.settings[0], scratch.visits, scratch.clock[0]
    count = _lay_out(p, stops, size, kind, visits, day) if stow(p, stops, size, scratch.waiting) else 0
    if count == 0:
        return math.inf
    if settings.has_times:
        _set_freight_times(p, stops, size, visits)
        count = _part_visits(visits, count)
    equipment_cost = _time_visits(p, kind, visits, count)

    running = litres = kwh = hard_kwh = driving_h = work_h = 0.0
    visits[0].drive_h = visits[0].kwh = visits[0].dip_kwh = visits[0].road_kw = 0.0
    for at in range(count):
        visit = visits[at]
        visit.wait_h = visit.road_wait_h = visit.charged_kwh = 0.0
        work_h += visit.work_h
        if at == 0:
            continue
        leg, load_t = p.legs[truck.table, visits[at - 1].site, visit.site], visit.load_t
        if load_t > leg.most_t:
            return math.inf
        visit.drive_h = leg.hours + leg.hours_per_t * load_t
        driving_h, running = driving_h + visit.drive_h, running + leg.cost
        litres += leg.litres + leg.litres_per_t * load_t
        if truck.plugs_in:
            cooling_kwh = 0.0 if truck.burns_fuel else truck.cooling_kw * visits[at - 1].work_h
            visit.kwh = leg.hard_kwh + leg.hard_kwh_per_t * load_t + cooling_kwh
            visit.dip_kwh, visit.road_kw = max(visit.kwh + leg.dip_kwh, 0.0), leg.public_kw
            kwh, hard_kwh = kwh + leg.kwh + leg.kwh_per_t * load_t + cooling_kwh, hard_kwh + visit.kwh

    if truck.tank_l > 0:
        work_h += refuel(p, kind, visits, count)
        if work_h == math.inf:
            return math.inf
    may_stay_away = False
    for at in range(size if driving_h > p.law[0].daily_driving_h else 0):
        may_stay_away |= stops[at].flow != CALL and p.is_far[kind, stops[at].flow]
    if driving_h + work_h > p.law[0].truck_h + SLACK_H and not may_stay_away:
        return math.inf
    day.stored_kwh = day.home_kwh = day.night_kw = charging = 0.0
    if truck.plugs_in:
        charging = _charged_day(p, kind, may_stay_away, scratch, count, day)
    else:
        day.trucks = _put_on_the_clock(p, kind, may_stay_away, scratch, count)
    if day.trucks == 0 or charging == math.inf:
        return math.inf

    if truck.burns_fuel:
        litres += settings.cooling_litres_per_kwh * truck.cooling_kw * (clock.span_h - driving_h)
        litres = max(litres - truck.litres_per_kwh * day.stored_kwh, 0.0)
    elif hard_kwh > kwh > 0:  # The day is planned for winter, and costed for the usual weather.
        charging -= (hard_kwh - kwh) * truck.night_price
        day.stored_kwh *= kwh / hard_kwh
    wear = _wear_cost(p, kind, day.stored_kwh / day.trucks) if truck.plugs_in else 0.0
    running += truck.per_paid_h * clock.paid_h + truck.per_litre * litres + charging
    if clock.span_h > settings.working_h and not clock.away:
        running *= 1 + settings.overtime_penalty * (clock.span_h - settings.working_h) / clock.span_h
    day.size, day.kind, day.litres, day.driving_h = size, kind, litres, driving_h
    day.firm_h = driving_h + work_h + clock.added_break_h
    day.slack_h = max(clock.paid_h / max(clock.crew, 1) - day.firm_h, 0.0)
    day.over_h = 0.0 if clock.away or clock.span_h <= settings.lawful_h + SLACK_H else clock.span_h - settings.lawful_h
    day.cost = day.trucks * (truck.fixed + wear) + running + equipment_cost + clock.nights * truck.per_night_away
    day.cost += settings.per_h_over * day.over_h
    return float(day.cost)
