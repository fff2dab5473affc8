"""Costs and checks a fleet with the evaluator alone. It takes only the counts from the program, never its figures."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evaluators.haulage.costs.equipment import CHARGER, equipment_needs, night_charger_kw, open_hours, units_for
from evaluators.haulage.costs.vehicle import ITEMS, vehicle_year
from evaluators.haulage.model import Haulage
from evaluators.haulage.operation.design_batch import DesignBatch, scalars_of
from evaluators.haulage.operation.working_day import Day
from explorer.builtin.haulage.fleet.assignments import Assignment
from explorer.builtin.haulage.fleet.milp import EquipmentType, FleetSolution, Limit, unit_year

_TOLERANCE = 1e-6


class AuditError(RuntimeError):
    """The evaluator does not confirm the program's fleet. That is a fault of this package, never of the input."""


@dataclass
class Audit:
    items: dict[str, float] = field(default_factory=lambda: dict.fromkeys(ITEMS, 0.0))
    measures: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """capital, co2_t, fuel_l, electricity_kwh, km, site_kw, types and electric_share."""
    site_kw: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    site_kwh: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    vehicles: list[dict[str, Any]] = field(default_factory=list)
    equipment: list[dict[str, Any]] = field(default_factory=list)

    @property
    def cost(self) -> float:
        return sum(self.items.values())

    def measure(self, limit: Limit) -> float:
        return self.site_kw[limit.site] if limit.site else self.measures[limit.measure]


def replay_assignment(
    model: Haulage, option: Assignment, scalars: Mapping[str, Any] | None = None
) -> tuple[DesignBatch, list[Day]]:
    """An option's batch and days: once, or once for each value in the columns of ``scalars``."""
    count = max((len(column) for column in (scalars or {}).values()), default=1)
    designs = model.designs(option.design, [option.design]).take(np.zeros(count, dtype=np.int64))
    batch = model.batch(option.design, designs, full=option.full, scalars=scalars)
    return batch, batch.days(np.full(count, option.trips))


def costs_under(model: Haulage, purchase: FleetSolution, scalars: Mapping[str, Any]) -> Any:
    """The fleet's yearly cost for each value in the columns of ``scalars``."""
    total: Any = 0.0
    for option, count in purchase.vehicles.items():
        batch, days = replay_assignment(model, option, scalars)
        total = total + count * vehicle_year(batch, days[0], owned=option.owned is not None).cost
    prices = scalars_of(model.inputs.scenario, scalars)
    return total + sum(
        count * sum(unit_year(model, unit, prices)[0].values()) for unit, count in purchase.equipment.items()
    )


def audit_fleet(model: Haulage, purchase: FleetSolution, limits: Sequence[Limit] = (), *, costed: bool = True) -> Audit:
    """``costed`` says that the program's objective was the cost, which must then be the evaluator's too."""
    audit, scalars = Audit(), scalars_of(model.inputs.scenario, {})
    carried = np.zeros(len(model.network.flows))
    demands: dict[EquipmentType, list[tuple[float, int, float, float]]] = defaultdict(list)
    for option, count in purchase.vehicles.items():
        batch, days = replay_assignment(model, option)
        if broken := [name for name, values in batch.violations(days).items() if values[0] > 0]:
            raise AuditError(f"{dict(option.design)} with {option.trips} trips breaks {', '.join(broken)}")
        tour = batch.setup.tour
        carried[tour.flows] += count * option.trips * batch.share[0]
        _add_vehicles(audit, option, count, batch, days[0])
        holder = None if model.inputs.fleet.sharing else option.design_key
        for need in equipment_needs(batch, days) if option.trips else ():
            if need.count[0]:
                kw, price, hours = (float(np.ravel(value)[0]) for value in (need.kw, need.price, need.hours))
                pool = EquipmentType(need.site.name, need.kind, 0.0 if need.kind == CHARGER else price, holder=holder)
                demands[pool].append((kw, count, float(need.count[0]), hours))
        if night_kw := float(night_charger_kw(batch, days)[0]):
            demands[EquipmentType(tour.sites[0].name, CHARGER, 0.0, holder=holder)].append((night_kw, count, 0, 0))
    if carried.min() < 1 - _TOLERANCE:
        raise AuditError(f"only {carried.min():.1%} of {model.network.flows[carried.argmin()]} is carried")
    for pool, users in demands.items():
        _check_equipment(pool, users, purchase.equipment, open_hours(model.network.sites[pool.site], scalars))
    _add_equipment(audit, model, purchase, scalars)

    counts = purchase.vehicles
    audit.measures["site_kw"] = max(audit.site_kw.values(), default=0.0)
    audit.measures["types"] = len({option.vehicle_type for option in counts})
    electric = sum(count for option, count in counts.items() if option.design["powertrain"] == "electric")
    audit.measures["electric_share"] = electric / sum(counts.values())
    for index, row in enumerate(model.owned_vehicles()):
        if sum(count for option, count in counts.items() if option.owned == index) > row.count:
            raise AuditError(f"the fleet uses more than the {row.count} owned {row.chassis}")
    for limit in limits:
        excess = (audit.measure(limit) - limit.value) * (-1 if limit.measure == "electric_share" else 1)
        if excess > _TOLERANCE * max(limit.value, 1):
            raise AuditError(f"the fleet has {audit.measure(limit)} against {limit.name} = {limit.value}")
    if costed and not math.isclose(audit.cost, purchase.objective, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE):
        raise AuditError(f"the evaluator costs the fleet at {audit.cost}, and the program at {purchase.objective}")
    return audit


def _add_vehicles(audit: Audit, option: Assignment, count: int, batch: DesignBatch, day: Day) -> None:
    year, tour = vehicle_year(batch, day, owned=option.owned is not None), batch.setup.tour
    for item, values in year.items.items():
        audit.items[item] += count * float(values[0])
    for name in ("capital", "co2_t", "fuel_l", "electricity_kwh", "km"):
        audit.measures[name] += count * float(getattr(year, name)[0])
    at_meter = count * batch.scalars["working_days"] / batch.scalars["charger_efficiency"]
    for site, kwh in zip([*tour.stops, 0], [*day.charged_kwh[:, 0], day.night_kwh[0]], strict=True):
        audit.site_kwh[tour.sites[site].name] += at_meter * float(kwh)
    row = {"count": count, **option.design, "loading": "full" if option.full else "even", "trips": option.trips}
    row |= {"owned": option.owned is not None, "battery_kwh": float(batch.trucks.battery_kwh[0])}
    row |= {"load_t": float(batch.share[0] * tour.leg_t.max()), "hours_per_day": float(day.hours[0])}
    row |= {"km_per_year": float(year.km[0]), "battery_replacements": int(year.replacements[0])}
    audit.vehicles.append(row | {"price_each": float(year.capital[0]), "cost_each_per_year": float(year.cost[0])})


def _check_equipment(
    pool: EquipmentType,
    users: list[tuple[float, int, float, float]],
    equipment: Mapping[EquipmentType, int],
    hours_open: float,
) -> None:
    there = [
        (unit.size, count)
        for unit, count in equipment.items()
        if unit._replace(owned=False, size=0.0 if unit.kind == CHARGER else unit.size) == pool
    ]
    for level in {kw for kw, _, _, _ in users}:
        _, count, at_once, hours = np.array([user for user in users if user[0] >= level]).T
        by_day = units_for(at_once.max(), count @ at_once, count @ hours - _TOLERANCE * hours_open, hours_open)
        needed, present = max(by_day, count @ (at_once == 0)), sum(count for size, count in there if size >= level)
        if present < needed:
            raise AuditError(f"{pool.site} needs {needed:g} of {pool.kind} at {level:g} kW, and has {present}")


def _add_equipment(audit: Audit, model: Haulage, purchase: FleetSolution, scalars: Mapping[str, Any]) -> None:
    merged: dict[EquipmentType, int] = defaultdict(int)
    for unit, count in purchase.equipment.items():
        merged[unit._replace(holder=None)] += count
    for unit, count in sorted(merged.items()):
        items, capital = unit_year(model, unit, scalars)
        for item, cost in items.items():
            audit.items[item] += count * float(cost)
        audit.measures["capital"] += count * float(capital)
        kw = unit.size if unit.kind == CHARGER else None
        audit.site_kw[unit.site] += count * (kw or 0.0) / scalars["charger_efficiency"]
        row = {"site": unit.site, "equipment": unit.kind, "count": count, "power_kw": kw, "owned": unit.owned}
        audit.equipment.append(row | {"price_each": float(capital), "cost_each_per_year": float(sum(items.values()))})
