"""A replayed timetable as rows, for a fleet's JSON object. In a week, each row's hours count from its ``day``."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from evaluators.haulage.fleet.drivers.weeks import drivers_needed, shifts_in
from evaluators.haulage.fleet.duties.trucks import truck_key
from evaluators.haulage.fleet.duties.windows import margins_h
from evaluators.haulage.fleet.replay.accounts import Work, by_truck
from evaluators.haulage.fleet.replay.replay import Replayed
from evaluators.haulage.fleet.schedule import Activity, TruckDay
from evaluators.haulage.fleet.timetable.placed import Placed
from evaluators.haulage.fleet.timetable.warnings import warnings_of
from evaluators.haulage.inputs.scenario import Scenario
from evaluators.haulage.showroom import kind_name
from evaluators.operations.driving_rules import EU, RULES
from evaluators.readers.freight.calendar import WorkingDays
from evaluators.readers.times import WEEKDAY_LABELS
from evaluators.trucks.powertrains import DIESEL_FUEL, powertrain_named

Row = dict[str, Any]


def timetable_json(replayed: Replayed, placed: Sequence[Placed]) -> Row:
    """The keys that a timetabled fleet adds to its JSON object."""
    is_a_week, for_a_week = bool(replayed.model.network.weekdays), _drivers_for_a_week(replayed)
    duties = sorted(zip(replayed.work, placed, strict=False), key=lambda pair: pair[0].truck.on_day)

    def dated(day: int, row: Row) -> Row:
        times = {key: row[key] - 24 * day for key in ("start_h", "end_h")}
        return {"day": WEEKDAY_LABELS[day], **row, **times} if is_a_week else row

    in_a_day = sum(one.truck.days * len({stint.driver for stint in one.stints}) for one in replayed.work)
    return {
        "drivers": for_a_week if is_a_week else in_a_day,
        "drivers_for_a_week": for_a_week,
        "sold": _sold(replayed),
        "duties": [
            dated(work.truck.on_day, _duty_row(work, own, replayed.model.inputs.scenario)) for work, own in duties
        ],
        "timetable": [
            dated(work.truck.on_day, _with_charge(row, work))
            for work, _ in duties
            for row in _activity_rows(work.truck)
        ],
        "charging": [
            dated(work.truck.on_day, _with_charge({"truck": work.truck.name, **charge._asdict()}, work))
            for work, _ in duties
            for charge in work.truck.usual.charges
        ],
        "load_curves": [dated(*pair) for pair in _load_rows(replayed.load_curves, replayed.model.network.period_days)],
        "warnings": warnings_of(replayed, placed),
    }


def _with_charge(row: Row, work: Work) -> Row:
    """The row, with what the battery holds at its end."""
    if not powertrain_named(work.truck.design["powertrain"]).plugs_in:
        return row | {"charge_kwh": None}
    hours, kwh = zip(*work.energy.charge, strict=True)
    return row | {"charge_kwh": max(float(np.interp(row["end_h"], hours, kwh)), 0.0)}


def _drivers_for_a_week(replayed: Replayed) -> int:
    """Where one day repeats, it does so on each working day of the week. Without a law, the EU's limits count."""
    inputs, network = replayed.model.inputs, replayed.model.network
    days = range(1 if network.weekdays else WorkingDays.of(inputs.scenario.working_days, inputs.freight).per_week)
    drivers = 0
    for depot in network.depots:
        trucks = [truck for truck in replayed.schedule.trucks if truck.depot == depot]
        shifts = [shift for truck in trucks for shift in shifts_in(truck.activities).values()]
        week = [shift.later(24 * day) for shift in shifts for day in days]
        drivers += drivers_needed(week, RULES.get(inputs.scenario.driving_rules, EU))
    return drivers


def _sold(replayed: Replayed) -> list[Row]:
    """The owned trucks that the fleet does not keep."""
    kept, sold = Counter[int | None](), Counter[str]()
    for first, *_ in by_truck(replayed.work).values():
        kept[first.truck.owned] += first.trucks
    for number, row in enumerate(replayed.model.owned_vehicles()):
        sold[kind_name(dict(truck_key(row.model_dump())))] += row.count - kept[number]
    return [{"truck": name, "count": count} for name, count in sold.items() if count]


def _load_rows(curves: Mapping[str, list[tuple[float, float]]], days: int) -> Iterator[tuple[int, Row]]:
    """Each with its day, and cut at midnight."""
    for site, steps in curves.items():
        for (start_h, kw), (end_h, _) in zip(steps, [*steps[1:], (24.0 * days, 0.0)], strict=True):
            for day in range(int(start_h // 24), math.ceil(end_h / 24)):
                within = max(start_h, 24.0 * day), min(end_h, 24.0 * day + 24)
                yield day, {"site": site, "start_h": within[0], "end_h": within[1], "grid_kw": kw}


def _slack_min(placed: Placed) -> int | None:
    """The longest hold-up at the start that misses no closing hour or deadline. A wait takes up some of it."""
    slack_h = (margins_h(placed.duty.slots, np.array(placed.starts_h)[:, None])[:, 0] + np.cumsum(placed.waits_h)).min()
    return max(math.floor(60 * slack_h + 1e-3), 0) if slack_h < math.inf else None


def _duty_row(work: Work, placed: Placed, scenario: Scenario) -> Row:
    truck, activities = work.truck, work.truck.activities
    plugs_in = powertrain_named(truck.design["powertrain"]).plugs_in
    fuel, amount = work.hardware.fuel, work.hardware.amount(work.energy.fuel_l, scenario)
    other_fuel = {"fuel": fuel.name, f"{fuel.name}_{fuel.unit}": amount} if fuel and fuel.name != DIESEL_FUEL else {}
    return {
        "truck": truck.name,
        "powertrain": truck.design["powertrain"],
        "calls": " > ".join(placed.duty.route.calls),
        "trips": placed.duty.route.trips,
        "start_h": activities[0].start_h,
        "end_h": activities[-1].end_h,
        "km": work.km,
        "driving_h": sum(activity.hours for activity in activities if activity.kind == "drive"),
        "waiting_h": sum(activity.hours for activity in activities if activity.kind == "wait"),
        "slack_min": _slack_min(placed),
        "drivers": len({stint.driver for stint in work.stints}),
        "repeats_after_days": truck.days,
        "fuel_l": 0.0 if other_fuel else amount,
        **other_fuel,
        "usable_kwh": float(work.hardware.usable_kwh[0]) if plugs_in else None,
        "start_kwh": truck.usual.start_kwh if plugs_in else None,
        "lowest_kwh": max(work.energy.lowest_kwh, 0.0) if plugs_in else None,
        "braked_away_kwh": work.energy.braked_away_kwh if plugs_in else None,
    }


def _activity_rows(truck: TruckDay) -> list[Row]:
    """A drive past public chargers at which the truck does not stop is one row."""
    rows: list[Row] = []
    last: Activity | None = None
    kind = kind_name(truck.design)
    for activity in truck.activities:
        drives_on = last is not None and last.kind == activity.kind == "drive" and last.driver == activity.driver
        if drives_on and last is not None and last.stretch is not None and last.stretch.passes_its_end:
            rows[-1] |= {"site": activity.site, "end_h": activity.end_h, "km": rows[-1]["km"] + activity.km}
        else:
            names = {
                "truck": truck.name,
                "kind": kind,
                "driver": activity.driver,
                "activity": activity.kind,
                "site": activity.site,
            }
            figures = {
                "start_h": activity.start_h,
                "end_h": activity.end_h,
                "km": activity.km,
                "load_t": activity.load_t,
            }
            rows.append(
                names | figures | {"second_driver": activity.second_driver, "uses": ", ".join(activity.units) or None}
            )
        rows[-1]["plug_kw"] = activity.plug_kw
        last = activity
    return rows
