"""A vehicle's yearly cost, capital and CO2 (eq. 3 to 6 and 14), apart from the equipment at the sites."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from evaluators.arrays import Floats
from evaluators.haulage.inputs.study import Site
from evaluators.haulage.operation.design_batch import DesignBatch, Scalars
from evaluators.haulage.operation.working_day import Day
from evaluators.haulage.vehicle.drive_kernel import ELECTRIC, HYBRID

ITEMS = {
    "chassis": "chassis and trailers",
    "powertrain": "engine and motors",
    "battery": "packs, with replacements",
    "handling": "lifts, carriers, spare trailers and containers",
    "chargers": "chargers",
    "subsidy": "purchase grants, as a negative cost",
    "fuel": "diesel",
    "electricity": "electricity at the meter",
    "grid": "demand charges",
    "driver": "drivers",
    "overtime": "the penalty on overtime",
    "maintenance": "maintenance and tyres",
    "tax_insurance": "tax and insurance",
    "tolls": "road tolls",
}


@dataclass(frozen=True)
class VehicleYear:
    items: dict[str, Floats]
    capital: Floats
    co2_t: Floats
    fuel_l: Floats
    electricity_kwh: Floats
    km: Floats
    replacements: Floats

    @property
    def cost(self) -> Floats:
        return np.asarray(sum(self.items.values()))


def annuity(s: Scalars, *, rest_value: bool = True) -> Any:
    """Eq. 5: the yearly cost of each unit of price."""
    rate, years = np.maximum(s["interest_rate"], 1e-12), s["life_years"]
    paid_off = -np.expm1(-years * np.log1p(rate))
    return (1 - rest_value * s["rest_value_share"] * (1 - paid_off)) * rate / paid_off


def site_scalar(site: Site, name: str, s: Scalars) -> Any:
    own = getattr(site, name)
    return s[name] if own is None else own


def vehicle_year(batch: DesignBatch, day: Day, *, owned: bool = False) -> VehicleYear:
    """An ``owned`` vehicle is paid for and made already. Its lifts and replacement packs are not."""
    new = not owned
    s, setup, kinds, group = batch.scalars, batch.setup, batch.trucks, batch.truck_of_design
    chassis, days, yearly = setup.chassis, s["working_days"], annuity(s)
    electric, hybrid = (batch.choices.hardware.powertrain == kind for kind in (ELECTRIC, HYBRID))

    battery_kwh = kinds.battery_kwh[group]
    cycle_life = kinds.of_pack("cycle_life")[group] if s["cycle_life"] is None else s["cycle_life"]
    cycles = day.throughput_kwh * days * s["life_years"] / (2 * np.maximum(battery_kwh, 1e-9))  # A43
    replacements = np.maximum(np.ceil(cycles / cycle_life) - 1, 0)  # A44
    battery = (kinds.packs * kinds.of_pack("price"))[group] * s["battery_price_factor"]
    powertrain = (kinds.of_engine("price") + kinds.motors * kinds.motor_price)[group]
    lifts = batch.choices.hardware.lifts * setup.catalogue.handling.lift.price
    price = new * (chassis.price + powertrain + battery) + lifts  # 6
    grant = new * np.minimum(electric * s["subsidy_electric"] + hybrid * s["subsidy_hybrid"], price)

    prices = [site_scalar(setup.tour.sites[site], "electricity_price", s) for site in setup.tour.stops]
    at_meter = days / s["charger_efficiency"]
    bill = sum(price * kwh for price, kwh in zip(prices, day.charged_kwh, strict=True)) + prices[-1] * day.night_kwh
    electricity = bill * (at_meter * s["electricity_price_factor"])
    electricity_kwh = (day.charged_kwh.sum(axis=0) + day.night_kwh) * at_meter
    fuel_l, trips = day.fuel_l * days, day.trips * days
    fuel, driver, km = (
        fuel_l * s["diesel_price"],
        day.hours * (days * s["driver_per_hour"]),
        trips * setup.route_km[batch.choices.route],
    )
    per_km = np.where(electric, s["maintenance_electric_per_km"], s["maintenance_engine_per_km"])
    maintenance = s["maintenance_energy_share"] * (fuel + electricity) + per_km * km
    overtime = (day.hours - s["working_hours"]).clip(0, s["overtime_hours"]) / np.maximum(day.hours, 1e-9)
    toll = np.where(
        electric, s["toll_electric_per_km"], np.where(hybrid, s["toll_hybrid_per_km"], s["toll_diesel_per_km"])
    )
    items = {
        "chassis": np.full(len(group), new * chassis.price * yearly),
        "powertrain": new * powertrain * yearly,
        "battery": battery * (new * yearly + replacements * annuity(s, rest_value=False)),
        "handling": lifts * yearly,
        "subsidy": 0.0 - grant * annuity(s, rest_value=False),
        "fuel": fuel,
        "electricity": electricity,
        "driver": driver,
        "overtime": s["overtime_penalty"] * overtime * (fuel + electricity + driver + maintenance),
        "maintenance": maintenance,
        "tax_insurance": np.full(len(group), chassis.tax_per_day * days + chassis.insurance_per_year),
        "tolls": toll * trips * setup.route_tolled_km[batch.choices.route],
    }
    making = battery_kwh * (new + replacements) * (s["battery_co2_kg_per_kwh"] / s["life_years"])
    co2_kg = fuel_l * s["diesel_co2_kg_per_l"] + electricity_kwh * s["grid_co2_kg_per_kwh"] + making
    return VehicleYear(items, price - grant, co2_kg / 1000, fuel_l, electricity_kwh, km, replacements)
