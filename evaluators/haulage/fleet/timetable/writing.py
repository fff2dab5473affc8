"""Writes placed trucks and their charging down as a schedule."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from evaluators.haulage.costs.equipment import STATION
from evaluators.haulage.fleet.drivers.weeks import rostered, shifts_in
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.duties.outfit import Posting
from evaluators.haulage.fleet.schedule import (
    Activity,
    Charge,
    ChargingDay,
    Kind,
    Schedule,
    TruckDay,
    Unit,
)
from evaluators.haulage.fleet.timetable.calendar import Booked
from evaluators.haulage.fleet.timetable.placed import Placed
from evaluators.haulage.fleet.timetable.power import PlannedDay
from evaluators.haulage.fleet.timetable.rota import Line
from evaluators.operations.driving_rules import DrivingRules

_LEAST_H = 1e-9


def write_schedule(
    maker: DutyMaker,
    lines: Sequence[Line],
    idle: Mapping[Posting, int],
    spare: Mapping[Posting, int],
    units: Sequence[Booked],
    usual: Mapping[Placed, PlannedDay],
    hard: Mapping[Placed, PlannedDay],
) -> Schedule:
    named = _name_units(units, list(maker.model.network.sites))
    scenario = maker.model.inputs.scenario
    hard_capacity, has_free_nights = scenario.hard_capacity, scenario.overnight_charging == "free"
    days, drivers = [], (f"D{number}" for number in itertools.count(1))
    given = {line[0].duty.truck_name for line in lines}
    names = (name for number in itertools.count(1) if (name := f"T{number}") not in given)
    for line in lines:
        name = line[0].duty.truck_name or next(names)
        for placed in line:
            duty, reserve_kwh = placed.duty, placed.duty.truck.reserve_kwh
            days.append(
                dataclasses.replace(
                    _standing(name, duty.posting),
                    days=duty.days,
                    activities=_Diary(placed, named, drivers, has_free_nights).activities(),
                    usual=_charging_day(usual[placed], named, reserve_kwh) if placed in usual else ChargingDay(0.0, ()),
                    hard=_charging_day(hard[placed], named, reserve_kwh * hard_capacity) if placed in hard else None,
                    on_day=duty.on_day,
                )
            )
    if maker.model.network.weekdays:
        days = _with_weekly_drivers(days, maker.rules.law)
    days += [_standing(next(names), posting) for posting in Counter(idle).elements()]
    days += [dataclasses.replace(_standing(next(names), posting), spare=True) for posting in Counter(spare).elements()]
    return Schedule(days, list(named.values()))


def _standing(name: str, posting: Posting) -> TruckDay:
    return TruckDay(name, posting.truck.design | {"lifts": posting.lifts}, posting.truck.owned, posting.home)


def _with_weekly_drivers(days: Sequence[TruckDay], law: DrivingRules) -> list[TruckDay]:
    """Each shift has had a driver of its own. Now the drivers of a depot share its shifts."""
    names: dict[str | None, str] = {}
    numbers: dict[tuple[str, int], int] = {}
    for depot in dict.fromkeys(day.depot for day in days):
        shifts = shifts_in(activity for day in days if day.depot == depot for activity in day.activities)
        for name, driver in zip(shifts, rostered(list(shifts.values()), law), strict=True):
            names[name] = f"D{numbers.setdefault((depot, driver), len(numbers) + 1)}"

    def renamed(one: Activity) -> Activity:
        return dataclasses.replace(one, driver=names[one.driver], second_driver=names.get(one.second_driver))

    return [dataclasses.replace(day, activities=list(map(renamed, day.activities))) for day in days]


def _name_units(units: Sequence[Booked], sites: Sequence[str]) -> dict[Booked, Unit]:
    named, counts = {}, Counter[tuple[str, str]]()
    for booked in sorted(
        units, key=lambda unit: (sites.index(unit.type.pool.site), unit.type.pool.kind, -unit.type.kw)
    ):
        pool = booked.type.pool
        counts[pool.site, pool.kind] += 1
        name = f"{pool.site} {'plug' if pool.is_charger else pool.kind} {counts[pool.site, pool.kind]}"
        named[booked] = Unit(name, pool.site, pool.kind, booked.type.kw, pool.price, pool.pack_price, booked.type.owned)
    return named


def _charging_day(day: PlannedDay, named: Mapping[Booked, Unit], reserve_kwh: float) -> ChargingDay:
    charges = [
        Charge(stay.place, named[stay.plug].name if isinstance(stay.plug, Booked) else stay.plug, *piece)
        for stay, charged in zip(day.stays, day.charged, strict=True)
        for piece in charged.pieces
    ]
    return ChargingDay(reserve_kwh + day.start_kwh, charges)


class _Diary:
    """Lists one truck's activities in the order of time."""

    def __init__(
        self, placed: Placed, named: Mapping[Booked, Unit], drivers: Iterator[str], has_free_nights: bool
    ) -> None:
        self._may_have_a_night_plug = placed.duty.truck.powertrain.plugs_in and not has_free_nights
        self._placed, self._duty, self._named = placed, placed.duty, named
        periods = self._duty.roster.periods
        crews = {period.shift: period.drivers for period in periods}
        names = {shift: [next(drivers) for _ in range(count)] for shift, count in crews.items()}
        self._crews = [names[period.shift] for period in periods]
        self._speed_mps = self._duty.route.gradeability_mps
        self._clock, self._load_t = placed.starts_h[0], 0.0
        self._listed: list[Activity] = []

    def activities(self) -> list[Activity]:
        for index in range(len(self._duty.slots)):
            self._stop(index)
            if index < len(self._duty.route.drives):
                self._drive(index)
        plug, night_kw = self._placed.night_plug, 0.0 if self._may_have_a_night_plug else None
        if plug is not None and plug in self._named:
            night_kw = plug.type.kw
        return [*self._listed[:-1], dataclasses.replace(self._listed[-1], plug_kw=night_kw)]

    def _add(self, kind: Kind, site: str, hours: float, crew: Sequence[str], **more: Any) -> None:
        if hours > _LEAST_H or more.get("schemes"):
            second = crew[1] if len(crew) > 1 else None
            self._listed.append(
                Activity(kind, site, self._clock, self._clock + hours, crew[0], second, self._load_t, **more)
            )
            self._clock += hours

    def _stop(self, index: int) -> None:
        duty, stop = self._duty, self._duty.route.stops[index]
        crew = self._crews[duty.roster.stop_period[index]][:: -1 if index in duty.roster.second_at else 1]
        self._add("wait", stop.place, self._placed.waits_h[index], crew)
        unloads, loads = stop.exchange.unloads, stop.exchange.loads
        self._load_t = max(self._load_t - sum(t for _, t in unloads) + sum(t for _, t in loads), 0.0)
        self._load_t = round(self._load_t, 9)
        units = [self._named[booked].name for booked in self._placed.units[index] if not booked.type.pool.is_charger]
        pumps = [name for name in units if name.rpartition(" ")[0].endswith(STATION)]
        handled: dict[str, Any] = {
            "unloads": unloads,
            "loads": loads,
            "units": [name for name in units if name not in pumps],
        }
        # A plug on which no truck ever charges is not bought, and so has no name.
        has_plug = any(booked.type.pool.is_charger and booked in self._named for booked in self._placed.units[index])
        add = partial(self._add, site=stop.place, crew=crew, plug_kw=duty.slots[index].plug_kw if has_plug else None)
        add("handle", hours=stop.work_h - stop.refuel_h, schemes=stop.schemes, **handled)
        add("refuel", hours=stop.refuel_h, units=pumps)
        pause_h, charging_h = duty.roster.pause_h[index], duty.charging.waits_h[index]
        if index in duty.roster.rests_at:
            pause_h, charging_h = pause_h + charging_h, 0.0
        add("break", hours=pause_h)
        add("wait", hours=charging_h)

    def _drive(self, index: int) -> None:
        drive = self._duty.route.drives[index]
        self._load_t, going_to = drive.load_t, drive.stretch.destination
        for part in self._duty.roster.parts[index]:
            crew = self._crews[part.period][:: -1 if part.second_driver else 1]
            if part.kind == "drive":
                km = drive.stretch.km * part.hours / drive.hours
                self._add(
                    "drive",
                    going_to,
                    part.hours,
                    crew,
                    km=km,
                    stretch=drive.stretch,
                    gradeability_mps=self._speed_mps,
                    road_kw=drive.road_kw,
                )
            else:
                self._add("wait" if part.kind == "wait" else "break", going_to, part.hours, crew)
