"""Replays a schedule under one of the rules `at_once`, `even` and `timer`.

A dated log is driven once, from full batteries. A day that repeats is driven until it has settled.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.depot.charging.kernel.events import replay_events
from evaluators.depot.charging.kernel.yard import CURVE_BANDS, DEPOT, PIECE, RESULT, SPAN, TRUCK, Rules
from evaluators.depot.charging.schedule import LATE_H, Outcome, Pieces, Schedule, bought_at_depots
from evaluators.depot.fleet import LoggedFleet
from evaluators.depot.plan import Plan
from evaluators.energy.meter import Meter
from evaluators.trucks.charging_curve import Battery

_SHORT_TRIAL, _LONG_TRIAL = (2, 1), (18, 12)
"""For a day that repeats: the days that are driven first, and the days that then count."""
_DAYS_AFTER = 2
_PIECES_FOR_A_TRIP = 24
"""Room that is seldom too little. If it is, the kernel runs again."""
_SMALL_KWH = 1e-4


class _Replayed(NamedTuple):
    results: Any
    pieces: Pieces
    peak_kw: Floats
    final_kwh: Floats
    """Each truck's energy after its last stay."""


class _Spans(NamedTuple):
    records: Any
    has_a_limit: bool
    limit_varies: bool
    other_load_varies: bool


def replay(fleet: LoggedFleet, plan: Plan, schedule: Schedule) -> Outcome:
    if not fleet.log.clock.repeats:
        return _replay_once(fleet, plan, schedule)
    outcome, has_settled = _replay_days(fleet, plan, schedule, *_SHORT_TRIAL)
    return outcome if has_settled else _replay_days(fleet, plan, schedule, *_LONG_TRIAL)[0]


def public_kw(fleet: LoggedFleet, schedule: Schedule) -> Floats:
    """Each truck's power at a public charger."""
    charge_kw = np.array([battery.charge_kw for battery in fleet.offers.batteries])
    return np.asarray(np.minimum(charge_kw[schedule.trucks], fleet.scenario.public_charger_kw))


def buy_what_is_missing(fleet: LoggedFleet, outcome: Outcome, missing_kwh: Floats) -> None:
    """Counts as public what each truck's battery has lost over the log. Otherwise that energy would be free."""
    schedule = outcome.schedule
    missing_kwh = np.where(missing_kwh > _SMALL_KWH, missing_kwh, 0)
    stops_h = (missing_kwh > 0) * fleet.scenario.public_stop_min / 60
    outcome.public_kwh[schedule.last_trips] += missing_kwh
    outcome.lost_h[schedule.last_trips] += missing_kwh / public_kw(fleet, schedule) + stops_h


def _replay_once(fleet: LoggedFleet, plan: Plan, schedule: Schedule) -> Outcome:
    results, pieces, peak_kw, final_kwh = _run_kernel(fleet, plan, schedule, -math.inf, math.inf)
    late_h = results["left_h"] - schedule.trips.start_h
    depot_kwh, depot_cost = bought_at_depots(fleet, schedule.trips, pieces)
    outcome = Outcome(
        schedule=schedule,
        leaves_kwh=results["leaves_kwh"],
        arrives_kwh=results["arrives_kwh"],
        public_kwh=results["public_kwh"],
        lost_h=results["lost_h"],
        late_h=late_h,
        late_departures=(late_h > LATE_H).astype(np.float64),
        plug_changes=results["plug_changes"],
        night_plug_changes=results["night_plug_changes"],
        depot_kwh=depot_kwh,
        depot_cost=depot_cost,
        peak_kw=peak_kw,
        pieces=pieces,
    )
    buy_what_is_missing(fleet, outcome, fleet.offers.capacity_kwh[schedule.trucks] - final_kwh)
    return outcome


def _replay_days(fleet: LoggedFleet, plan: Plan, day: Schedule, first: int, count: int) -> tuple[Outcome, bool]:
    """The mean of ``count`` days after the ``first`` ones, and whether the days after them are all alike."""
    schedule, places = day.repeated(first + count + _DAYS_AFTER)
    results, pieces, peak_kw, _ = _run_kernel(fleet, plan, schedule, 24.0 * first, 24.0 * (first + count))
    counted, leaves_kwh = places[first : first + count], results["leaves_kwh"][places]
    late_h = (results["left_h"] - schedule.trips.start_h)[places]
    has_settled = bool(
        np.abs(leaves_kwh[first:] - leaves_kwh[first]).max(initial=0) < _SMALL_KWH
        and np.abs(late_h[first:] - late_h[first]).max(initial=0) < LATE_H
    )
    depot_kwh, depot_cost = bought_at_depots(fleet, schedule.trips, pieces)
    outcome = Outcome(
        schedule=day,
        leaves_kwh=leaves_kwh[first],
        arrives_kwh=results["arrives_kwh"][places[first]],
        public_kwh=results["public_kwh"][counted].mean(axis=0),
        lost_h=results["lost_h"][counted].mean(axis=0),
        late_h=late_h[first],
        late_departures=(late_h[first : first + count] > LATE_H).mean(axis=0),
        plug_changes=results["plug_changes"][counted].mean(axis=0),
        night_plug_changes=results["night_plug_changes"][counted].mean(axis=0),
        depot_kwh=depot_kwh[counted].mean(axis=0),
        depot_cost=depot_cost[counted].mean(axis=0),
        peak_kw=peak_kw,
        pieces=_pieces_of_one_day(pieces, places, first),
        averaged_days=1 if has_settled else count,
    )
    lost_kwh = (leaves_kwh[first] - leaves_kwh[first + count])[day.first_trips] / count
    if lost_kwh.sum() > 0:  # Trucks that take turns at a plug gain and lose. Only the fleet's net loss is missing.
        losses = np.maximum(lost_kwh, 0)
        buy_what_is_missing(fleet, outcome, losses * lost_kwh.sum() / losses.sum())
    return outcome, has_settled


def _pieces_of_one_day(pieces: Pieces, places: Ints, day: int) -> Pieces:
    """What happens between two midnights, with the hours counted from the day of each piece's own trip."""
    day_of, trip_of = np.divmod(np.argsort(places, axis=None), max(places.shape[1], 1))
    start_h, end_h = np.maximum(pieces.start_h, 24 * day), np.minimum(pieces.end_h, 24 * day + 24)
    midnight_h = 24 * day_of[pieces.trip]
    shifted = Pieces(trip_of[pieces.trip], pieces.plug, start_h - midnight_h, end_h - midnight_h, pieces.grid_kw)
    return shifted.take(start_h < end_h)


@lru_cache(256)
def _curve_kw(battery: Battery) -> Floats:
    band_ends = np.arange(1, CURVE_BANDS + 1) / CURVE_BANDS
    return np.asarray(battery.charge_kw * np.interp(band_ends, battery.curve.charge, battery.curve.power))


def _run_kernel(fleet: LoggedFleet, plan: Plan, schedule: Schedule, peak_from_h: float, peak_to_h: float) -> _Replayed:
    scenario, efficiency = fleet.scenario, fleet.scenario.charger_efficiency
    minutes = scenario.changeover_min / 60, scenario.public_stop_min / 60
    rules = Rules(
        plan.charging == "even", plan.charging == "timer", *minutes, peak_from_h, peak_to_h, fleet.log.clock.ahead_h
    )
    curves_kw = np.array([_curve_kw(battery) for battery in fleet.offers.batteries])
    spans = [_spans(depot.meter, plan.charging == "timer") for depot in fleet.depots.each]
    all_spans = spans[0].records if len(spans) == 1 else np.concatenate([own.records for own in spans])
    room = _PIECES_FOR_A_TRIP * len(schedule) + len(all_spans)
    while True:
        trucks, depots = _trucks(fleet, schedule), _depots(fleet, plan, len(schedule.trucks), spans)
        pieces, results = np.empty(room, PIECE), np.zeros(len(schedule), RESULT)
        needed = replay_events(schedule.trips, rules, trucks, depots, all_spans, curves_kw, pieces, results)
        if needed <= room:
            break
        room = needed
    pieces = pieces[:needed]
    at_meter = Pieces(pieces["trip"], pieces["plug"], pieces["start_h"], pieces["end_h"], pieces["kw"] / efficiency)
    return _Replayed(results, at_meter, depots["peak_kw"] / efficiency, trucks["kwh"])


def _trucks(fleet: LoggedFleet, schedule: Schedule) -> Any:
    trucks = np.zeros(len(schedule.trucks), TRUCK)
    trucks["capacity_kwh"] = trucks["kwh"] = fleet.offers.capacity_kwh[schedule.trucks]
    trucks["public_kw"], trucks["curve"] = public_kw(fleet, schedule), schedule.trucks
    trucks["trip"], trucks["last_trip"] = schedule.first_trips, schedule.last_trips
    trucks["plug"] = np.arange(len(trucks))
    return trucks


@lru_cache(128)
def _spans(meter: Meter, by_timer: bool) -> _Spans:
    steps = {"other_kw": meter.other_kw, "room_kw": meter.room_kw} | ({"price": meter.timer_price} if by_timer else {})
    changes_h = np.unique(np.concatenate([own.from_h[1:] for own in steps.values()]))
    spans = np.zeros(len(changes_h) + 1, SPAN)
    spans["from_h"], spans["to_h"] = np.append(-np.inf, changes_h), np.append(changes_h, np.inf)
    for name, own in steps.items():
        spans[name] = own.at(spans["from_h"])
    return _Spans(spans, bool(spans["room_kw"].min() < np.inf), not meter.room_kw.is_flat, not meter.other_kw.is_flat)


def _depots(fleet: LoggedFleet, plan: Plan, trucks: int, spans: Sequence[_Spans]) -> Any:
    depots, first = np.zeros(len(plan.equipment), DEPOT), 0
    for depot, site, equipment, own in zip(depots, fleet.depots.each, plan.equipment, spans, strict=True):
        limit_kw, efficiency = site.limit_kw(equipment.grid_kw), fleet.scenario.charger_efficiency
        has_a_connection = limit_kw < math.inf
        depot["plug_kw"], depot["grid_kw"], depot["efficiency"] = equipment.charger_kw, limit_kw, efficiency
        depot["plugs"], depot["shares_plugs"] = min(equipment.plugs, trucks), equipment.plugs < trucks
        depot["fast_kw"], depot["fast_plugs"] = equipment.fast
        depot["is_limited"] = has_a_connection or own.has_a_limit
        depot["limit_varies"] = own.limit_varies or (has_a_connection and own.other_load_varies)
        depot["span"], depot["last_span"] = first, first + len(own.records) - 1
        first += len(own.records)
    return depots
