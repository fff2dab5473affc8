"""One vehicle on one road, with its energy audit."""

import dataclasses
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from evaluators.arrays import Floats
from evaluators.errors import InfeasibleError, InputError, unknown
from evaluators.explanation import Explanation, Table
from evaluators.haulage.inputs.catalogue import Catalogue, load_catalogue, read_catalogue
from evaluators.haulage.inputs.parts import Chassis, Parts
from evaluators.haulage.inputs.scenario import NonNegative, Positive, Scenario
from evaluators.haulage.vehicle.drive_kernel import (
    GRAVITY,
    HYBRID,
    POWERTRAINS,
    ROOM,
    STORED,
    Driveline,
    State,
    StepPowers,
    Truck,
    trace,
)
from evaluators.haulage.vehicle.hardware import J_PER_KWH, Hardware, driveline, joules_per_litre
from evaluators.haulage.vehicle.road_steps import Steps, road_steps
from evaluators.readers.files import Files
from evaluators.readers.roads.road import Road
from evaluators.schema import Section, Share, changed, validated
from searchspaces.variables import Value

_PHYSICS = (
    *("air_density", "rolling_resistance", "auxiliary_kw", "max_speed_kmh", "acceleration_mps2", "braking_mps2"),
    *("transmission_efficiency", "fuel_mj_per_kg", "fuel_kg_per_l"),
)
_COASTDOWN = ("coastdown_a_n", "coastdown_b_n_per_mps", "coastdown_c_n_per_mps2")
_KW_PER_TONNE = 8.0
Count = Annotated[int, Field(ge=1, le=250)]


class Vehicle(Section):
    """What ``simulate`` takes, besides the scenario's physics."""

    catalogue: str = "current"
    """`current`, `paper`, or a catalogue's path."""
    powertrain: Literal["diesel", "electric", "hybrid"] | None = None
    """Diesel, unless motors or packs are named."""
    chassis: str | None = None
    """The one whose gross mass is nearest to mass_kg, or to 40 t, if not given."""
    mass_kg: Annotated[float, Field(ge=500, le=500_000)] | None = None
    """Laden, with everything. The chassis's gross mass if not given."""
    engine: str | None = None
    """The smallest with 8 kW a tonne if not given."""
    motor: str | None = None
    """The strongest if not given."""
    motors: Count | None = None
    """Pairs enough for 8 kW a tonne if not given."""
    pack: str | None = None
    """The largest if not given."""
    packs: Count | None = None
    """As many as fit on the truck if not given; one for a hybrid."""
    max_power_kw: Positive | None = None
    """Scales the engine, or an electric truck's motors and its packs' power limits, to this."""
    start_charge: Share | None = None
    """The usable share at the start. Otherwise a hybrid's battery is full, and an electric truck's never fills."""
    drag_area_m2: NonNegative | None = None
    """In place of the chassis's."""
    coastdown_a_n: NonNegative | None = None
    """With the next two, in place of drag area and rolling resistance: the force a + b v + c v2 at this mass."""
    coastdown_b_n_per_mps: float | None = None
    """In N per m/s."""
    coastdown_c_n_per_mps2: NonNegative | None = None
    """In N per (m/s)2."""


class Simulation(Explanation):
    def as_json(self) -> dict[str, Any]:
        """Scripts read a simulation's metrics at the top level."""
        return {**self.metrics, **super().as_json()}


def simulate(road: Road, settings: Mapping[str, Value], files: Files) -> Explanation:
    for name in settings:
        if name not in Vehicle.model_fields and name not in _PHYSICS:
            raise InputError(unknown("name", name, [*Vehicle.model_fields, *_PHYSICS]))
    vehicle = changed(Vehicle(), {name: value for name, value in settings.items() if name not in _PHYSICS})
    physics: dict[str, Any] = {name: value for name, value in settings.items() if name in _PHYSICS}
    if vehicle.coastdown_a_n is not None and (clash := {"air_density", "rolling_resistance"} & physics.keys()):
        raise InputError(f"{min(clash)} has no effect beside coast-down coefficients. Leave it out")
    if road.recorded and (clash := {"acceleration_mps2", "braking_mps2"} & physics.keys()):
        raise InputError(f"{min(clash)} has no effect on {road.name}, whose recorded speeds are followed. Leave it out")
    follow = {"max_speed_kmh": 1000} if road.recorded else {}
    scenario = validated(Scenario, read_catalogue(vehicle.catalogue, files).scenario | follow | physics, "setting")
    hardware, mass_kg = _hardware(vehicle, load_catalogue(vehicle.catalogue, Parts(), files))
    kind, usable = int(hardware.powertrain[0]), float(hardware.usable_kwh[0])
    fields = hardware.trucks(np.array([mass_kg]), scenario)[0]
    start = vehicle.start_charge if vehicle.start_charge is not None else 1.0 if kind == HYBRID else None
    if start is not None:
        fields[STORED], fields[ROOM] = start * usable * J_PER_KWH, (1 - start) * usable * J_PER_KWH
    steps, line = road_steps(road, scenario, from_rest=False), driveline(hardware.catalogue.engine_curve, scenario)
    states, flows = trace_columns(kind, fields, line, steps)
    if states["stalled"][-1] > 0:
        step = int(np.argmax(states["stalled"] > 0)) // 2
        raise InfeasibleError(
            f"{road.name}: the truck stalls at km {steps.length_m[:step].sum() / 1000:.2f}, on a grade of "
            f"{steps.sine[step] / steps.cosine[step]:.1%}. Lower mass_kg = {mass_kg:g}, or give it more power"
        )
    audit = _audit(kind, Truck(*fields), line, steps, states, flows)
    fuel_l, battery_kwh = states["fuel"][-1] / joules_per_litre(scenario), states["used"][-1] / J_PER_KWH
    metrics = {
        "distance_km": road.km,
        "time_s": states["time"][-1],
        "mean_speed_kmh": 3600 * road.km / states["time"][-1],
        "wheel_positive_kwh": flows["wheels"].clip(min=0) @ flows["seconds"] / J_PER_KWH,
        "aero_kwh": audit["air resistance"],
        "rolling_kwh": audit["rolling resistance"],
        "fuel_l": fuel_l,
        "battery_kwh": battery_kwh,
        "fuel_l_per_100_km": 100 * fuel_l / road.km,
        "battery_kwh_per_km": battery_kwh / road.km,
        "audit_residual_kwh": sum(audit.values()),
    }
    notes = [road.summary()]
    if kind != HYBRID and (dip := states["dip"][-1] / J_PER_KWH) > (held := usable * (1 if start is None else start)):
        notes.append(
            f"The road takes {dip:.0f} kWh and the packs hold {held:.0f}, so the truck must charge on the way."
        )
    rows: list[dict[str, Value | None]] = [{"item": name, "kwh": kwh} for name, kwh in audit.items() if abs(kwh) > 1e-9]
    table = Table("audit", "Energy audit (sources are negative)", rows)
    return Simulation(_design(hardware, mass_kg), {k: float(v) for k, v in metrics.items()}, [table], notes)


def trace_columns(
    kind: int, fields: Floats, line: Driveline, steps: Steps
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """The columns of ``State`` and of ``StepPowers`` along a road."""
    columns, split = trace(kind, fields, line, steps).T, len(State._fields)
    return dict(zip(State._fields, columns[:split], strict=True)), dict(
        zip(StepPowers._fields, columns[split:], strict=True)
    )


def _audit(
    kind: int, truck: Truck, line: Driveline, steps: Steps, states: dict[str, Floats], flows: dict[str, Floats]
) -> dict[str, float]:
    """Each loss comes from its own law, not as a remainder, so the sum tests the kernel's bookkeeping."""
    wheels, engine, motor, eta = flows["wheels"], flows["engine"], flows["motor"], line.efficiency
    shaft = np.where(motor > 0, motor / eta, motor * eta)
    terminal = 2 * flows["battery"] / (1 + np.sqrt(1 + 4 * truck.pack_loss * flows["battery"]))
    on_battery = (terminal - shaft - truck.motor_loss * np.abs(shaft)) > truck.auxiliary / 2
    # What the engine passes to the wheels, or takes from them for the auxiliaries while coasting.
    geared = engine - truck.auxiliary * ~on_battery
    at_wheels = np.where(geared > 0, geared * eta, geared / eta)
    powers = {
        "fuel": -flows["fuel"],
        "air resistance": flows["aero"],
        "rolling resistance": flows["rolling"],
        "auxiliaries": np.full(len(wheels), truck.auxiliary),
        "engine losses": flows["fuel"] - engine,
        "transmission losses": shaft - motor + geared - at_wheels,
        "motor losses": truck.motor_loss * np.abs(shaft),
        "pack losses": truck.pack_loss * terminal**2,
        "brakes and surplus engine power": (motor + at_wheels - wheels).clip(min=0),
    }
    joules = {name: float(power @ flows["seconds"]) for name, power in powers.items()}
    joules["brakes and surplus engine power"] += states["used"][-1] - flows["battery"] @ flows["seconds"]
    joules["battery"] = -states["used"][-1]
    joules["height gained"] = truck.mass * GRAVITY * float(steps.sine @ steps.length_m)
    joules["speed gained"] = truck.mass / 2 * (states["speed"][-1] ** 2 - steps.start_mps**2)
    return {name: float(value) / J_PER_KWH for name, value in joules.items()}


def _hardware(vehicle: Vehicle, catalogue: Catalogue) -> tuple[Hardware, float]:
    def pick(kind: str, parts: list[Any], otherwise: Any) -> Any:
        name, names = getattr(vehicle, kind), {part.name: part for part in parts}
        if name is not None and name not in names:
            raise InputError(unknown(kind, name, names))
        return names.get(name, otherwise)

    battery = [
        name for name in ("motor", "motors", "pack", "packs", "start_charge") if getattr(vehicle, name) is not None
    ]
    powertrain = vehicle.powertrain or (("hybrid" if vehicle.engine else "electric") if battery else "diesel")
    for name in battery if powertrain == "diesel" else ["engine"] * (powertrain == "electric" and bool(vehicle.engine)):
        raise InputError(f"{name} does not apply where powertrain = {powertrain!r}. Leave it out")
    nearest = min(catalogue.chassis, key=lambda part: abs(1000 * part.gross_mass_t - (vehicle.mass_kg or 40_000)))
    chassis: Chassis = pick("chassis", catalogue.chassis, nearest)
    mass_kg = vehicle.mass_kg or 1000 * chassis.gross_mass_t
    if shape := vehicle.model_dump(include={"drag_area_m2", *_COASTDOWN}, exclude_none=True):
        tested = {"coastdown_mass_kg": None if "drag_area_m2" in shape else mass_kg}
        chassis = changed(chassis, dict.fromkeys(("drag_area_m2", *_COASTDOWN)) | tested | shape)
    wanted_kw = vehicle.max_power_kw or _KW_PER_TONNE * mass_kg / 1000
    engines = sorted(catalogue.engines, key=lambda part: part.power_kw)
    engine = pick("engine", engines, next((part for part in engines if part.power_kw >= wanted_kw), engines[-1]))
    motor = pick("motor", catalogue.motors, max(catalogue.motors, key=lambda part: part.power_kw))
    pack = pick("pack", catalogue.packs, max(catalogue.packs, key=lambda part: part.energy_kwh))
    electric = powertrain == "electric"
    motors = vehicle.motors or (
        min(2 * int(np.ceil(wanted_kw / motor.power_kw / 2)), chassis.most_motors) if electric else 2
    )
    packs = vehicle.packs or (max(int(chassis.tractor_pack_kg // pack.mass_kg), 1) if electric else 1)
    if vehicle.max_power_kw and electric:
        motor = _scaled(motor, vehicle.max_power_kw / (motors * motor.power_kw), "power_kw", "torque_nm")
        factor = max(1.3 * (vehicle.max_power_kw + 100) / (packs * pack.discharge_kw), 1.0)
        pack = _scaled(_scaled(pack, factor, "charge_kw", "discharge_kw"), 1 / factor, "resistance_ohm")
    elif vehicle.max_power_kw:
        engine = _scaled(engine, vehicle.max_power_kw / engine.power_kw, "power_kw", "torque_nm")
    chosen = dataclasses.replace(catalogue, engines=[engine], motors=[motor], packs=[pack])
    counts = (0, 0) if powertrain == "diesel" else (motors, packs)
    codes = (POWERTRAINS.index(powertrain), 0, 0, counts[0], 0, counts[1], 0)
    return Hardware(chosen, chassis, *(np.array([code]) for code in codes)), mass_kg


def _scaled(part: Any, factor: float, *fields: str) -> Any:
    return part.model_copy(update={field: getattr(part, field) * factor for field in fields})


def _design(hardware: Hardware, mass_kg: float) -> dict[str, Value]:
    powertrain, parts = POWERTRAINS[hardware.powertrain[0]], hardware.catalogue
    design: dict[str, Value] = {"powertrain": powertrain, "chassis": hardware.chassis.name, "mass_kg": mass_kg}
    if powertrain != "electric":
        design |= {"engine": parts.engines[0].name, "engine_kw": parts.engines[0].power_kw}
    if powertrain != "diesel":
        motors, packs = int(hardware.motors[0]), int(hardware.packs[0])
        design |= {"motor": parts.motors[0].name, "motors": motors, "motor_kw": motors * parts.motors[0].power_kw}
        design |= {"pack": parts.packs[0].name, "packs": packs}
    return design
