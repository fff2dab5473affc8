"""A type of truck, and what each stretch of road takes of it."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from evaluators.arrays import Floats
from evaluators.energy.charging import CURVE_MARGIN
from evaluators.haulage.model import Haulage
from evaluators.haulage.network.stretches import Stretch
from evaluators.haulage.operation.design_space import HARDWARE
from evaluators.haulage.vehicle import drive_kernel as kernel
from evaluators.haulage.vehicle.hardware import J_PER_KWH, driveline, joules_per_litre
from evaluators.haulage.vehicle.road_steps import Roads
from evaluators.haulage.vehicle.standards import standard_shortfalls
from evaluators.trucks.charging_curve import Battery, ChargingCurve, FastestCharge
from evaluators.trucks.powertrains import powertrain_named
from searchspaces.variables import Value

TruckKey: TypeAlias = tuple[tuple[str, Value], ...]

_CHARGES = 16
"""A hybrid that runs empty is driven from this many starting charges."""
_MASS, _ROLLING, _VISCOUS, _AERO = map(kernel.Truck._fields.index, ("mass", "rolling", "viscous", "aero"))
_AUXILIARY = kernel.Truck._fields.index("auxiliary")


def truck_key(design: Mapping[str, Value | None]) -> TruckKey:
    """The part of a design that says which truck it is."""
    return tuple((name, value) for name in ("truck", "chassis", *HARDWARE) if (value := design.get(name)))


class StretchEnergy(NamedTuple):
    """What a stretch takes, in litres of diesel and kWh. The kernel's ``State`` explains the energies."""

    fuel_l: float
    used: float
    dip: float
    rise: float
    drawdown: float
    throughput: float


NO_EFFORT = StretchEnergy(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@dataclass(slots=True)
class Drive:
    """A stretch driven with one load."""

    stretch: Stretch
    load_t: float
    hours: float
    """On the slowest day and with the emptiest battery, so that a timetable always holds."""
    stalls: bool
    usual: StretchEnergy
    """With a battery that neither fills nor empties."""
    hard: StretchEnergy
    """The same in winter."""
    fields: Floats
    """The laden truck, for the kernel."""
    by_charge: list[StretchEnergy]
    """For a hybrid: from charges evenly spaced between zero and ``top_kwh``."""
    top_kwh: float
    rolling_h: float = 0.0
    """As simulated on the usual day."""
    road_kw: tuple[float, float] = (0.0, 0.0)
    """The mean power that it takes from an electric road, on the usual day and on the hard one."""

    def standing_after(self, load_t: float) -> "Drive":
        """The way between two parts of a stay at its end, which takes no time and no energy."""
        nowhere = dataclasses.replace(self.stretch, origin=self.stretch.destination, km=0.0, tolled_km=0.0)
        return Drive(nowhere, load_t, 0.0, False, NO_EFFORT, NO_EFFORT, self.fields, [], 0.0)


class Truck:
    """A chassis with its powertrain. There is one object for each type, and one more for each row of owned ones."""

    def __init__(self, model: Haulage, key: TruckKey, owned: int | None = None) -> None:
        self.key, self.owned = key, owned
        self.design = dict(key)
        self.powertrain = powertrain_named(self.design["powertrain"])
        self.hardware = hardware = model.hardware_of(self.design)
        self.chassis = hardware.chassis
        self.option, self.fuel = hardware.option, hardware.fuel
        self.is_for_sale = model.showroom.can_buy(self.chassis, self.option)
        self.tank_l, self.refuel_h = float(hardware.tank_l(model.inputs.scenario)[0]), float(hardware.refuel_h[0])
        """Both are zero if it can fill up anywhere."""
        self.payload_kg = float(hardware.payload_kg(model.inputs.scenario)[0])
        self.empty_kg = float(hardware.empty_kg[0])
        self.battery_kwh = float(hardware.battery_kwh[0])
        self.fits = bool(hardware.misfit()[0] == 0)
        self._scenario = scenario = model.inputs.scenario
        self.body, self.cooling_kw = model.showroom.body_of(self.chassis), hardware.cooling_kw(scenario)
        pack = hardware.catalogue.packs[hardware.pack[0]]
        curve, charge_kw = ChargingCurve.from_input(pack.charging_curve), float(hardware.packs[0] * pack.charge_kw)
        reserve = scenario.battery_reserve if self.powertrain.battery_only else 0.0
        # The planner sees only the part of the battery that lies above the reserve.
        self.battery = Battery(float(hardware.usable_kwh[0]) * (1 - reserve), charge_kw, curve.above(reserve))
        self.hard_battery = Battery(self.battery.usable_kwh * scenario.hard_capacity, charge_kw, self.battery.curve)
        self.reserve_kwh = float(hardware.usable_kwh[0]) * reserve
        self._driveline = driveline(model.catalogue, scenario)
        self._drives: dict[tuple[Stretch, float, float], Drive] = {}
        self._most_kg: dict[float, float] = {}
        self._charges: dict[tuple[float, bool], FastestCharge] = {}

    def __repr__(self) -> str:
        return " ".join(str(value) for _, value in self.key)

    def charge(self, plug_kw: float, *, hard: bool) -> FastestCharge:
        """How it charges on a plug. It is a little slow, so that the plan on the clock can always keep up."""
        if (plug_kw, hard) not in self._charges:
            battery = self.hard_battery if hard else self.battery
            planned = Battery(battery.usable_kwh, battery.charge_kw, battery.curve.concave)
            self._charges[plug_kw, hard] = FastestCharge(planned, plug_kw, CURVE_MARGIN)
        return self._charges[plug_kw, hard]

    def most_freight_kg(self, gradeability_mps: float) -> float:
        """Its payload, or less if that is all with which it meets the performance standards."""
        if gradeability_mps not in self._most_kg:
            low, high = 0.0, max(self.payload_kg, 0.0)
            for _ in range(4):
                loads = np.linspace(low, high, 33)
                trucks = self.hardware.take(np.zeros(len(loads), dtype=np.int64))
                missed = standard_shortfalls(trucks, self.empty_kg + loads, gradeability_mps, self._scenario)
                passing = int((np.sum(list(missed.values()), axis=0) == 0).sum())
                if passing in (0, len(loads)):
                    low = high if passing else low
                    break
                low, high = loads[passing - 1], loads[passing]
            self._most_kg[gradeability_mps] = float(low)
        return self._most_kg[gradeability_mps]

    def drive(self, stretch: Stretch, load_t: float, lifts_kg: float) -> Drive:
        key = stretch, load_t, lifts_kg
        if key not in self._drives:
            self._drives[key] = self._simulate(stretch, load_t, self.empty_kg + 1000 * load_t + lifts_kg)
        return self._drives[key]

    def on_road_power(self, drive: Drive, usual_kw: float, hard_kw: float) -> Drive:
        """The drive with this power from an electric road. The motors use it first, and the battery gets the rest."""
        fields = self._fields_of_one_kg[[0, -1]]
        fields[:, [_MASS, _ROLLING]] *= drive.fields[_MASS] / fields[0, _MASS]
        fields[:, _AUXILIARY] -= [1000 * usual_kw, 1000 * hard_kw]
        usual, hard = self._efforts(self._run(fields, drive.stretch))
        return dataclasses.replace(drive, usual=usual, hard=hard, road_kw=(usual_kw, hard_kw))

    def hybrid_effort(self, drive: Drive, kwh: float, *, exact: bool) -> StretchEnergy:
        """What a stretch takes of a hybrid that starts with this energy. ``used`` is what the battery really loses."""
        free, usable = drive.usual, self.battery.usable_kwh
        if kwh >= free.dip and usable >= free.drawdown:
            spilt = max(kwh + free.rise - usable, 0.0)
            return StretchEnergy(
                free.fuel_l, free.used + spilt, free.dip, free.rise, free.drawdown, free.throughput - spilt
            )
        if exact:
            return self._efforts(self._run(self._charged(drive.fields, np.array([kwh])), drive.stretch))[0]
        place = min(kwh / max(drive.top_kwh, 1e-9), 1.0) * (_CHARGES - 1)
        below = min(int(place), _CHARGES - 2)
        pairs = zip(drive.by_charge[below], drive.by_charge[below + 1], strict=True)
        return StretchEnergy(*(low + (place - below) * (high - low) for low, high in pairs))

    def survey(self, roads: Roads, loads_t: Floats) -> dict[str, Any]:
        """Drives all roads with all loads at once. Each field of a ``State`` has a row for each road.

        The battery neither fills nor empties on the ``usual`` and the ``hard`` day. A hybrid has an ``empty`` one too.
        """
        days = {"usual": self._fields_of_one_kg[0], "hard": self._fields_of_one_kg[-1]}
        if self.powertrain.is_hybrid:
            days["empty"] = self._charged(days["usual"], np.zeros(1))[0]
            days["hard"] = self._charged(days["hard"], np.zeros(1))[0]
        fields, which = np.unique(list(days.values()), axis=0, return_inverse=True)
        rows = np.repeat(fields, len(loads_t), axis=0)
        rows[:, [_MASS, _ROLLING]] *= np.tile(self.empty_kg + 1000 * loads_t, len(fields))[:, None]
        count = len(roads.start_mps)
        road_of_row = np.repeat(np.arange(count), len(rows))
        ends = kernel.drive_roads(self.powertrain.code, np.tile(rows, (count, 1)), self._driveline, roads, road_of_row)
        ends = ends.reshape(count, len(fields), len(loads_t), -1)
        return {name: kernel.State(*np.moveaxis(ends[:, at], 2, 0)) for name, at in zip(days, which, strict=True)}

    @cached_property
    def _fields_of_one_kg(self) -> Floats:
        """The kernel's row for the usual day, and one for any harder day."""
        scenario, one_kg = self._scenario, np.ones(1)
        rows = [self.hardware.trucks(one_kg, scenario)[0]]
        if scenario.has_hard_day:
            rows.append(self.hardware.trucks(one_kg, scenario.in_winter())[0])
            rows[1][[_ROLLING, _VISCOUS, _AERO]] *= scenario.winter_resistance_factor
        return np.array(rows)

    def _simulate(self, stretch: Stretch, load_t: float, mass_kg: float) -> Drive:
        fields = self._fields_of_one_kg.copy()
        fields[:, [_MASS, _ROLLING]] *= mass_kg
        ends = self._run(fields, stretch)
        usual, hard = self._efforts(ends)[0], self._efforts(ends)[-1]
        by_charge, top_kwh, rolling_h = [], 0.0, kernel.State(*ends[0].tolist()).time / 3600
        if self.powertrain.is_hybrid:
            top_kwh = usual.dip if usual.drawdown <= self.battery.usable_kwh else self.battery.usable_kwh
            rows = self._charged(fields[0], np.linspace(0, top_kwh, _CHARGES))
            if len(fields) > 1:
                rows = np.vstack([rows, self._charged(fields[-1], np.zeros(1))])
            ends = np.vstack([self._run(rows, stretch), ends])
            by_charge = self._efforts(ends[:_CHARGES])
        state = kernel.State(*ends.max(axis=0).tolist())
        hours = (stretch.stated_h or state.time / 3600) * self._scenario.driving_time_factor
        return Drive(stretch, load_t, hours, state.stalled > 0, usual, hard, fields[0], by_charge, top_kwh, rolling_h)

    def _charged(self, fields: Floats, kwh: Floats) -> Floats:
        rows = np.tile(fields, (len(kwh), 1))
        rows[:, kernel.STORED], rows[:, kernel.ROOM] = kwh * J_PER_KWH, (self.battery.usable_kwh - kwh) * J_PER_KWH
        return rows

    def _run(self, rows: Floats, stretch: Stretch) -> Floats:
        return kernel.drive(self.powertrain.code, rows, self._driveline, stretch.steps)

    def _efforts(self, ends: Floats) -> list[StretchEnergy]:
        efforts = []
        for end in map(kernel.State._make, ends.tolist()):
            joules = (end.used, end.dip, end.rise, end.drawdown, end.throughput)
            efforts.append(StretchEnergy(end.fuel / joules_per_litre(self._scenario), *(j / J_PER_KWH for j in joules)))
        return efforts
