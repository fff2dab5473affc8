"""A cell's metrics: some vehicles of one design share a mission's trips and its equipment (section 4.1)."""

from collections import defaultdict
from typing import Any

import numpy as np

from evaluators.haulage.costs.equipment import (
    CHARGER,
    equipment_needs,
    equipment_year,
    night_charger_kw,
    open_hours,
    units_for,
)
from evaluators.haulage.costs.vehicle import ITEMS, vehicle_year
from evaluators.haulage.operation.design_batch import DesignBatch
from evaluators.haulage.vehicle.drive_kernel import ELECTRIC
from evaluators.model import Columns

METRICS = {
    "cost_per_tonne": "cost of ownership over tonnes carried; each flow's tonnes count once",
    "co2_kg_per_tonne": "CO2 of fuel, electricity and battery making over tonnes carried",
    "tco_per_year": "cost of ownership of the cell's vehicles and equipment",
    "co2_t_per_year": "their CO2",
    "capital": "their price less grants, without replacement packs",
    "peak_grid_kw": "the greatest power that one site's chargers can draw together",
    "vehicle_cost_per_tonne": "cost_per_tonne without the equipment at the sites",
    "tonnes_per_day": "freight carried",
    "trips_per_day": "trips of the busiest vehicle",
    "hours_per_day": "its working hours",
    "battery_kwh": "a vehicle's nominal capacity",
    "vehicle_price": "a vehicle's price less its grant",
    "payload_t": "the most freight that a vehicle may carry",
    "kwh_per_km": "from the battery, over the busiest vehicle's day",
    "fuel_l_per_km": "over that day",
    "range_km": "usable capacity over kwh_per_km for an electric truck; zero for others",
    "battery_replacements": "of the busiest vehicle, over its life",
    "fuel_l_per_year": "diesel burnt",
    "electricity_kwh_per_year": "electricity at the meter",
    **{f"cost_{item}": f"a year, for {meaning}" for item, meaning in ITEMS.items()},
    "violation_startability": "the share of the starting force that is lacking",
    "violation_gradeability": "the share of the climbing force that is lacking",
    "violation_acceleration": "the share of the time for 100 m that is too much",
    "violation_downgrade": "the share of the braking force that is lacking",
    "violation_payload": "the share of the gross mass lacking for half a tonne of freight",
    "violation_fit": "the share of motors and packs that have no room",
    "violation_handling": "handling rules broken",
    "violation_climb": "km on which the truck stalls",
    "violation_range": "the share of the needed energy that the battery lacks",
    "violation_hours": "the share by which the day is too long",
    "violation_overnight": "the share of the overnight charging power that is lacking",
    "violation_grid": "the share of a site's charging power that is over its max_grid_kw",
}


def cell_metrics(batch: DesignBatch, vehicles: int, trips: int | None = None) -> Columns:
    """The vehicles carry all the freight if they can, with trips spread evenly. ``trips`` fixes each one's instead."""
    s, tour, count = batch.scalars, batch.setup.tour, len(batch.truck_of_design)
    wanted = np.ceil(batch.trips_needed / vehicles) if trips is None else np.full(count, trips)
    days = batch.days(wanted.astype(np.int64), or_fewer=trips is None)
    most = days[0].trips
    all_trips = np.minimum(most * vehicles, batch.trips_needed if trips is None else np.inf)
    fewer = most * vehicles - all_trips  # The vehicles that make one trip less.
    shifts = [(vehicles - fewer, days)]
    if fewer.any():
        shifts.append((fewer, batch.days(((most - 1) * (fewer > 0)).astype(np.int64))))

    total: dict[str, Any] = defaultdict(float)
    years = [vehicle_year(batch, shift[0]) for _, shift in shifts]
    for (number, _), year in zip(shifts, years, strict=True):
        sums = {"capital": year.capital, "co2": year.co2_t, "fuel_l": year.fuel_l, "kwh": year.electricity_kwh}
        for name, values in (year.items | sums).items():
            total[name] = total[name] + number * values
    vehicle_cost = sum(total[item] for item in years[0].items)
    grid_kw = _add_equipment(batch, shifts, total)

    tonnes = np.minimum(all_trips * batch.share, 1.0 if trips is None else np.inf) * tour.tonnes
    yearly_tonnes, cost = tonnes * s["working_days"], sum(total[item] for item in ITEMS)
    over = [(kw - site.max_grid_kw) / np.maximum(kw, 1e-9) for site, kw in grid_kw if site.max_grid_kw is not None]
    violations = batch.violations(days) | {"grid": np.max([np.zeros(count), *(share - 1e-9 for share in over)], axis=0)}
    km, electric = most * batch.setup.route_km[batch.choices.route], batch.choices.hardware.powertrain == ELECTRIC
    kwh_per_km = (days[0].charged_kwh.sum(axis=0) + days[0].night_kwh) / km
    return {
        "cost_per_tonne": cost / yearly_tonnes,  # 13
        "co2_kg_per_tonne": 1000 * total["co2"] / yearly_tonnes,
        "tco_per_year": cost,
        "co2_t_per_year": total["co2"],
        "capital": total["capital"],
        "peak_grid_kw": np.max([kw for _, kw in grid_kw], axis=0),
        "vehicle_cost_per_tonne": vehicle_cost / yearly_tonnes,
        "tonnes_per_day": tonnes,
        "trips_per_day": most,
        "hours_per_day": days[0].hours,
        "battery_kwh": batch.trucks.battery_kwh[batch.truck_of_design],
        "vehicle_price": years[0].capital,
        "payload_t": batch.trucks.payload_kg(batch.setup.scenario)[batch.truck_of_design] / 1000,
        "kwh_per_km": kwh_per_km,
        "fuel_l_per_km": days[0].fuel_l / km,
        "range_km": electric * batch.day_inputs[0].usable_kwh / np.maximum(kwh_per_km, 1e-3),
        "battery_replacements": years[0].replacements,
        "fuel_l_per_year": total["fuel_l"],
        "electricity_kwh_per_year": total["kwh"],
        **{f"cost_{item}": total[item] for item in ITEMS},
        **{f"violation_{name}": values for name, values in violations.items()},
    }


def _add_equipment(batch: DesignBatch, shifts: list[Any], total: dict[str, Any]) -> list[Any]:
    """Adds the equipment's cost to ``total``, and returns each site with its grid power."""
    s, depot = batch.scalars, batch.setup.tour.sites[0]
    working = [number * (days[0].trips > 0) for number, days in shifts]
    vehicles = sum(working)
    spent: dict[str, Any] = defaultdict(float)
    grid_kw = []
    for same in zip(*(equipment_needs(batch, days) for _, days in shifts), strict=True):
        need = same[0]
        if need.kind != CHARGER and not need.count.any():
            continue
        hours = sum(number * other.hours for number, other in zip(working, same, strict=True))
        units = units_for(need.count, need.count * vehicles, hours, open_hours(need.site, s))
        if need.kind != CHARGER:
            spent[need.kind] = spent[need.kind] + units * need.price
            continue
        price, kw = units * need.price, units * need.kw
        for number, days in shifts if need.site is depot else ():
            # At night each vehicle needs a plug of its own. The day's chargers serve where they are strong enough.
            night_kw = night_charger_kw(batch, days)
            served = np.minimum(units, number) * (need.kw >= night_kw) * (night_kw > 0)
            price = price + (number - served) * batch.setup.catalogue.charger_price(night_kw)
            kw, units = kw + (number - served) * night_kw, units - served
        _add(total, *equipment_year(need.site, CHARGER, price, kw, s))
        grid_kw.append((need.site, kw / s["charger_efficiency"]))
    _add(total, *equipment_year(depot, "handling", sum(spent.values()), 0.0, s))
    return grid_kw


def _add(total: dict[str, Any], items: dict[str, Any], capital: Any) -> None:
    for name, values in (items | {"capital": capital}).items():
        total[name] = total[name] + values
