"""Drives a truck's day with its real battery, and checks each charge."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from evaluators.haulage.fleet.replay.day import SLACK_H, Day, Run, Stand, grace_h, require
from evaluators.haulage.fleet.replay.freight import Use, is_open
from evaluators.haulage.fleet.schedule import FREE_PLUG, PUBLIC_PLUG, Activity, Charge, Unit
from evaluators.haulage.model import Haulage
from evaluators.haulage.vehicle import drive_kernel as kernel
from evaluators.haulage.vehicle.hardware import COOLING_L_PER_KWH, J_PER_KWH, Hardware, driveline, joules_per_litre
from evaluators.trucks.charging_curve import ChargingCurve
from evaluators.trucks.powertrains import POWERTRAINS

_SLACK_KWH = 1e-3
_HYBRID_SLACK = 1e-3
"""A hybrid is timed at 16 charges, and may be this much slower between two of them."""


@dataclass
class Energy:
    """What a day takes."""

    fuel_l: float = 0.0
    road_kwh: float = 0.0
    throughput_kwh: float = 0.0
    lowest_kwh: float = 0.0
    braked_away_kwh: float = 0.0
    """Because the battery was full."""
    charge: list[tuple[float, float]] = field(default_factory=list)
    """Hours, each with the kWh in the battery. The charge changes evenly between them."""


class Roads:
    """Drives runs, and remembers those on which the battery neither filled nor emptied."""

    def __init__(self, model: Haulage) -> None:
        self._scenario = model.inputs.scenario
        self._driveline = driveline(model.catalogue, self._scenario)
        self._free: dict[object, tuple[kernel.Truck, kernel.State]] = {}

    def drive(
        self, day: Day, hardware: Hardware, run: Run, kwh: float, usable: float, hard: bool
    ) -> tuple[kernel.State, float]:
        """The state at the run's end, and the kWh that a full battery could not take."""
        load_t, road_kw = run.drives[0].load_t, run.drives[0].road_kw[hard]
        key = tuple(day.truck.design.items()), run.stretch, load_t, hard, road_kw
        if key not in self._free:
            scenario = self._scenario.in_winter() if hard else self._scenario
            truck = kernel.Truck(*hardware.trucks(hardware.empty_kg + 1000 * load_t, scenario)[0].tolist())
            factor = scenario.winter_resistance_factor if hard else 1.0
            truck = truck._replace(
                rolling=factor * truck.rolling, viscous=factor * truck.viscous, aero=factor * truck.aero
            )
            truck = truck._replace(auxiliary=truck.auxiliary - 1000 * road_kw)
            self._free[key] = truck, self._run(hardware, truck, run)
        truck, free = self._free[key]
        stored, room = kwh * J_PER_KWH, (usable - kwh) * J_PER_KWH
        has_both = hardware.has("is_hybrid")[0]
        if free.rise <= max(room, 0.0) and not (has_both and free.dip > stored):
            return free, 0.0
        if has_both and free.dip <= stored and free.drawdown <= usable * J_PER_KWH:
            stored = kernel.UNLIMITED_J  # It never runs empty, so it has no reason to start its engine early.
        real = self._run(hardware, truck._replace(stored=stored, room=max(room, 0.0)), run)
        return real, max(free.rise - room, 0.0) / J_PER_KWH

    def _run(self, hardware: Hardware, truck: kernel.Truck, run: Run) -> kernel.State:
        ends = kernel.drive(int(hardware.powertrain[0]), np.array([truck]), self._driveline, run.stretch.steps)
        return kernel.State(*ends[0].tolist())


class EnergyCheck:
    """One truck on the usual day, or on the hard one."""

    def __init__(
        self, model: Haulage, roads: Roads, day: Day, hardware: Hardware, units: Mapping[str, Unit], *, hard: bool
    ) -> None:
        self._model, self._roads, self._day, self._hardware, self._units = model, roads, day, hardware, units
        self._scenario, self._truck, self._kind = model.inputs.scenario, day.truck, POWERTRAINS[hardware.powertrain[0]]
        self._hard = hard
        self._plan, self._next_plan = ((hard and one.truck.hard) or one.truck.usual for one in (day, day.following))
        pack = hardware.catalogue.packs[hardware.pack[0]]
        self._usable = float(hardware.usable_kwh[0]) * (self._scenario.hard_capacity if hard else 1.0)
        self._charge_kw, self._curve = hardware.packs[0] * pack.charge_kw, ChargingCurve.from_input(pack.charging_curve)
        self._cooling_kw = hardware.cooling_kw(self._scenario)
        self._kwh, self._reserve = self._plan.start_kwh, self._scenario.battery_reserve * self._usable
        self.energy, self.uses = Energy(lowest_kwh=self._kwh), list[Use]()
        self.energy.charge += [(first.start_h, self._kwh) for first in day.truck.activities[:1]]

    def check(self) -> None:
        day = self._day
        if self._hard and self._kind.burns_fuel:
            # An engine makes up for any energy that the hard day lacks, so only the times can fail.
            for run in day.runs:
                self._kwh = 0.0
                self._drive(run)
            return
        require(
            -_SLACK_KWH <= self._kwh <= self._usable + _SLACK_KWH, self._truck, "it starts with an impossible charge"
        )
        charges = list(self._plan.charges)
        served_from = [0, *(stand.rows_at_the_gate for stand in day.stands[1:])]
        for index, run in enumerate(day.runs):
            if index:
                self._charge(day.stands[index], charges, day.runs[index - 1].stretch.public_kw)
            # The truck must hold what cooling takes until it is on its next plug.
            at_the_next_gate = day.stands[index + 1].activities[: served_from[index + 1]]
            self._cool([*day.stands[index].activities[served_from[index] :], *run.activities])
            self._drive(run, self._cool(at_the_next_gate))
            self.energy.charge += [(last.end_h, self._kwh) for last in at_the_next_gate[-1:]]
        self._cool(day.stands[-1].activities[served_from[-1] :])
        self._charge(day.night, charges, 0.0, at_night=True)
        require(not charges, self._truck, "it charges where or when it does not stand")
        require(
            self._kwh >= self._next_plan.start_kwh - _SLACK_KWH, self._truck, "it starts the next day with less charge"
        )

    def _drive(self, run: Run, held_kwh: float = 0.0) -> None:
        """``held_kwh`` are set aside for after the drive, and are still in the battery."""
        end, braked_away = self._roads.drive(self._day, self._hardware, run, self._kwh, self._usable, self._hard)
        allowed_h = sum(drive.hours for drive in run.drives)
        allowed_h += grace_h(self._truck, allowed_h)
        if self._kind.is_hybrid:
            allowed_h *= 1 + _HYBRID_SLACK
        needed_h = (run.stretch.stated_h or end.time / 3600) * self._scenario.driving_time_factor
        require(needed_h <= allowed_h, self._truck, f"it cannot reach {run.stretch.destination} so fast")
        require(end.stalled == 0, self._truck, f"it stalls on the way to {run.stretch.destination}")
        road_kw, most_kw = run.drives[0].road_kw[self._hard], self._hardware.chassis.road_charge_kw
        is_possible = 0 <= road_kw <= most_kw * run.stretch.electrified_share + _SLACK_KWH
        require(is_possible, self._truck, f"it takes too much from the road to {run.stretch.destination}")
        self.energy.road_kwh += road_kw * end.time / 3600
        self.energy.lowest_kwh = min(self.energy.lowest_kwh, self._kwh - end.dip / J_PER_KWH)
        if self._kind.battery_only:
            is_enough = self.energy.lowest_kwh >= self._reserve - _SLACK_KWH
            require(is_enough, self._truck, f"it runs empty before {run.stretch.destination}")
        at_the_start, self._kwh = self._kwh, min(max(self._kwh - end.used / J_PER_KWH, 0.0), self._usable)
        self._note_charge_along(run, at_the_start + held_kwh, self._kwh + held_kwh)
        self.energy.fuel_l += end.fuel / joules_per_litre(self._scenario)
        self.energy.throughput_kwh += end.throughput / J_PER_KWH
        self.energy.braked_away_kwh += braked_away

    def _note_charge_along(self, run: Run, kwh: float, at_the_end: float) -> None:
        kwh_per_km = (kwh - at_the_end) / (sum(drive.km for drive in run.drives) or 1.0)
        for drive in run.drives:
            self.energy.charge += [(drive.start_h, kwh), (drive.end_h, kwh := kwh - kwh_per_km * drive.km)]

    def _cool(self, activities: Sequence[Activity]) -> float:
        """Returns what that takes from the battery."""
        kwh = self._cooling_kw * sum(activity.hours for activity in activities if activity.kind != "drive")
        if self._kind.burns_fuel:
            self.energy.fuel_l += COOLING_L_PER_KWH * kwh
            return 0.0
        self._kwh -= kwh
        self.energy.throughput_kwh += kwh
        require(self._kwh >= self._reserve - _SLACK_KWH, self._truck, "its cooling empties the battery")
        return kwh

    def _charge(self, stand: Stand, charges: list[Charge], public_kw: float, *, at_night: bool = False) -> None:
        """Takes this stand's charges off the list, and checks them."""
        here: list[Charge] = []
        while charges and charges[0].site == stand.place and charges[0].end_h <= stand.end_h + SLACK_H:
            here.append(charges.pop(0))
        clock = stand.start_h
        for charge in here:
            require(clock - SLACK_H <= charge.start_h < charge.end_h, self._truck, "it charges before it has arrived")
            require(charge.plug == here[0].plug, self._truck, "it changes plugs within a stay")
            kw, clock = charge.grid_kw * self._scenario.charger_efficiency, charge.end_h
            gained = kw * (charge.end_h - charge.start_h)
            self.energy.charge += [(charge.start_h, self._kwh), (charge.end_h, self._kwh + gained)]
            self._kwh += gained
            self.energy.throughput_kwh += gained
            most_kw = min(
                self._plug_kw(charge, public_kw, at_night),
                self._charge_kw * self._curve.power_share(self._kwh / self._usable),
            )
            require(0 <= kw <= most_kw * (1 + 1e-6) + _SLACK_KWH, self._truck, f"it charges too fast at {charge.site}")
            require(self._kwh <= self._usable + _SLACK_KWH, self._truck, f"its battery overflows at {charge.site}")
        if here and here[0].plug in self._units:
            self.uses.append(self._use(stand, here, at_night))

    def _plug_kw(self, charge: Charge, public_kw: float, at_night: bool) -> float:
        if charge.plug == PUBLIC_PLUG:
            return public_kw
        if charge.plug == FREE_PLUG:
            return np.inf if at_night and self._scenario.overnight_charging == "free" else 0.0
        unit = self._units.get(charge.plug)
        return unit.kw if unit is not None and unit.site == charge.site else 0.0

    def _use(self, stand: Stand, charges: Sequence[Charge], at_night: bool) -> Use:
        """A parked truck keeps its plug, unless staff move it or the next truck of a long trip's rota does."""
        site, first, last = self._model.network.sites[stand.place], charges[0], charges[-1]
        resting = self._truck.days > 1 and stand.end_h - stand.start_h > 9
        if not at_night and not resting:
            require(is_open(site, first.start_h, last.end_h, for_equipment=True), self._truck, f"{site.name} is closed")
        if site.staff_move_trucks or (at_night and self._truck.days > 1):
            return Use(first.plug, self._truck.name, first.start_h, last.end_h)
        # It may queue before it gets the plug. Otherwise nobody is there to plug it in later.
        queued = [done.end_h for done in _in_the_queue(stand) if done.end_h <= first.start_h + SLACK_H]
        end_h = stand.end_h
        if len(handled := [done for done in stand.activities if done.kind == "handle"]) > 1:
            end_h = max(handled[0].end_h, last.end_h)  # Its driver waits for the next load, and moves it.
        if at_night:
            queued = [done.end_h for done in _in_the_queue(self._day.stands[-1])]
            # A truck that is not due out by the hour at which it last left is moved once it has charged.
            end_h = min(end_h, max(self._day.stands[0].end_h + 24, last.end_h))
        return Use(first.plug, self._truck.name, min(queued[-1], first.start_h) if queued else stand.start_h, end_h)


def _in_the_queue(stand: Stand) -> Iterator[Activity]:
    """What comes before a truck is served. A driver may take a break in place of waiting."""
    return itertools.takewhile(lambda activity: activity.kind in ("wait", "break"), stand.activities)
