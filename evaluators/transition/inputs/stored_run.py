"""Trucks, chargers and yearly costs from the fleets that a haulage or depot run has stored.

The run holds two ways to do the same work: with diesel trucks alone, and with a fleet that has electric ones. A depot
run has each vehicle's year in both, and otherwise each fleet gives an average truck. Running all of either fleet then
costs in a year what the run says.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from pydantic import ValidationError

from evaluators.errors import InputError
from evaluators.formatting import listed
from evaluators.readers.files import Files
from evaluators.transition.inputs.run_parts import Crew, RunDuty, RunType, StoredRun, Trend
from evaluators.transition.inputs.run_vehicles import (
    Amount,
    SiteCosts,
    SiteWithoutTrucks,
    Stored,
    StoredTrend,
    Vehicle,
    as_themselves,
)
from evaluators.trucks.powertrains import DIESEL, ELECTRIC

_BOUGHT = {"chassis", "powertrain", "battery", "truck", "trucks", "vehicles", "chargers", "subsidy"}
"""Items that spread a purchase over the years. A transition plan counts the purchase itself."""
_WAGES = {"driver", "overtime"}
_ELECTRICITY = {"electricity", "public_charging"}
"""A fleet's kWh are those of both, so their price is the mean of both."""
_TAKEN_AS_LEVEL = ("maintenance", "driver", "demand_charge")
_NAMED = {"fuel", "battery_wear", "maintenance", "tolls", "income", *_ELECTRICITY}

_COUNTED_ALREADY = {
    **dict.fromkeys(("tolled_share", "charger_efficiency"), 1.0),
    **dict.fromkeys(("battery_co2_kg_per_kwh", "demand_charge_per_kw_year", "grid_connection_per_kw"), 0.0),
    "cycle_life": None,
}
"""The run's tolls are for all km, its kWh are at the meter, and its totals hold the batteries and the grid."""


class _Vehicles(Stored):
    count: Amount
    powertrain: str
    fuel: str | None = None
    price_each: Amount
    km_per_year: Amount
    battery_kwh: Amount | None = None
    battery_replacements: Amount | None = None
    paid_battery_replacements: Amount | None = None
    lease_per_month: Amount | None = None
    grant_each: Amount = 0.0
    rest_value_each: Amount | None = None
    new_batteries_each_per_year: Amount | None = None

    @property
    def batteries_paid_for(self) -> float:
        """The new batteries that no warranty covers."""
        paid = self.paid_battery_replacements
        return (self.battery_replacements or 0.0) if paid is None else paid


class _Equipment(Stored):
    equipment: str
    count: Amount
    price_each: Amount


class _Terms(Stored):
    """The run's scalars that a plan takes over."""

    interest_rate: Amount
    life_years: Amount
    rest_value_share: Amount
    subsidy_charger_share: Amount = 0.0
    first_year: int | None = None


class _Fleet(Stored):
    vehicles: list[_Vehicles]
    equipment: list[_Equipment]
    cost_by_item: dict[str, float]
    fuel_l_per_year: Amount
    electricity_kwh_per_year: Amount
    co2_t_per_year: float
    """Solar for a building can take it below zero."""
    feasible: bool = True
    by_vehicle: list[Vehicle] = []
    site_costs: SiteCosts | None = None
    site_costs_without_trucks: SiteWithoutTrucks | None = None
    toll_trends: dict[str, StoredTrend] = {}
    paid_by_item: dict[str, list[float]] = {}

    def of(self, powertrain: str) -> list[_Vehicles]:
        return [row for row in self.vehicles if row.powertrain == powertrain and row.count]

    def cost(self, items: set[str]) -> float:
        return math.fsum(self.cost_by_item.get(item, 0.0) for item in items)

    @property
    def other_items(self) -> set[str]:
        return {item for item, cost in self.cost_by_item.items() if cost} - _BOUGHT - _WAGES - _NAMED


def read_run(files: Files, run: str, number: int | None, which: str) -> StoredRun:
    """Reads RUN/fleets.json. ``number`` picks one of several stored results, and ``which`` the fleet to move to."""
    return files.once(("run", run, number, which), lambda: _read_run(files, run, number, which))


def _read_run(files: Files, run: str, number: int | None, which: str) -> StoredRun:
    name = run if run.casefold().endswith(".json") else f"{run.rstrip('/')}/fleets.json"
    result = _chosen_result(files, name, number)
    if not result.get("diesel"):
        raise InputError(f"{name} has no all-diesel fleet to start from. Allow diesel trucks in that study")
    if which == "electric" and not result.get("electric"):
        raise InputError(f"{name} has no all-electric fleet. To move to the run's own choice, give run_fleet = 'best'")
    diesel = _fleet(result["diesel"], f"{name}: diesel")
    target = _fleet(result["electric"], f"{name}: electric") if which == "electric" else _fleet(result, name)
    if not target.feasible:
        raise InputError(f"{name}: the {which} fleet breaks that study's limits. Ease them, or give run_fleet = 'best'")
    if any(row.fuel or row.powertrain not in (DIESEL.name, ELECTRIC.name) for row in target.vehicles) or not target.of(
        ELECTRIC.name
    ):
        raise InputError(
            f"{name}: the {which} fleet must have electric trucks and no hybrids or other fuels. Change run_fleet"
        )
    if not (_km(diesel.vehicles) and diesel.fuel_l_per_year and _km(target.of(ELECTRIC.name))):
        raise InputError(f"{name}: its trucks drive no km_per_year, or its diesel fleet burns no fuel")
    if _count(diesel.vehicles) <= _count(target.of(DIESEL.name)) or diesel.fuel_l_per_year <= target.fuel_l_per_year:
        raise InputError(f"{name}: its electric trucks replace no diesel ones, so there is no transition to plan")
    terms, currency = _terms_of(files, name, result), result.get("currency")
    source = f"{name}, in {currency}" if currency else name
    chargers = [row for row in target.equipment if row.equipment == "charger"]
    target, left_out = _without_the_buildings_part(target)
    scenario = _prices(diesel, target, chargers, terms)
    if target.site_costs and any(one.electric for one in target.by_vehicle):
        found = as_themselves(target.by_vehicle, target.site_costs, _count(chargers), scenario, source)
    else:
        found = _as_average_trucks(diesel, target, terms, _count(chargers), scenario, source)
    found = replace(found, notes=[*found.notes, *left_out], currency=currency if isinstance(currency, str) else None)
    if terms is None:
        note = f"No run.json lies beside {name}, so the interest rate, life and rest value are not the run's."
        return replace(found, notes=[*found.notes, note])
    return _with_trends(replace(found, first_year=terms.first_year), diesel, target, terms)


def _without_the_buildings_part(fleet: _Fleet) -> tuple[_Fleet, list[str]]:
    """Takes out the solar and storage that pay with no electric truck, and what they save. A note says so."""
    alone = fleet.site_costs_without_trucks
    if not (fleet.site_costs and alone and alone.own_power):
        return fleet, []
    cost = fleet.cost({"electricity"}) - alone.cost_per_year.get("electricity", 0.0)
    payments = zip_longest(fleet.paid_by_item.get("electricity", ()), alone.electricity_paid, fillvalue=0.0)
    changes = {
        "site_costs": fleet.site_costs.beyond(alone),
        "co2_t_per_year": fleet.co2_t_per_year - alone.co2_t_per_year,
        "cost_by_item": fleet.cost_by_item | {"electricity": cost},
        "paid_by_item": fleet.paid_by_item | {"electricity": [paid - anyway for paid, anyway in payments]},
    }
    price = math.fsum(own.price for own in alone.own_power.values())
    note = (
        f"The plan and its budgets leave out the {listed(list(alone.own_power))} that would pay with no electric "
        f"truck. That costs {price:,.0f} to buy, and saves {alone.saving_per_year:,.0f} a year."
    )
    return fleet.model_copy(update=changes), [note]


def _with_trends(run: StoredRun, diesel: _Fleet, target: _Fleet, terms: _Terms) -> StoredRun:
    """Prices that change over the run's years do so in the plan too, in place of the paper's growth."""
    found = {
        "diesel_price": _trend(diesel, {"fuel"}, terms),
        "electricity_price": _trend(target, _ELECTRICITY, terms),
        "income": _trend(target, {"income"}, terms),
    }
    trends = {name: trend for name, trend in found.items() if trend}
    growth = {f"{name}_growth": 0.0 for name in trends if name != "income"}
    notes = [f"The plan follows the run's years for {listed(list(trends))}."] if trends else []
    if level := [item for item in _TAKEN_AS_LEVEL if _trend(diesel, {item}, terms) or _trend(target, {item}, terms)]:
        notes.append(f"The run's costs of {listed(level)} change over the years. The plan takes their level ones.")
    return replace(run, scenario=run.scenario | growth, trends=trends, notes=[*run.notes, *notes])


def _trend(fleet: _Fleet, items: set[str], terms: _Terms) -> Trend | None:
    """Of what a fleet pays for these items in its whole years. None if that is the same in each."""
    years = int(terms.life_years)
    paid = [item for item in sorted(items) if fleet.cost({item}) and len(fleet.paid_by_item.get(item, ())) > years]
    if not paid or terms.first_year is None:
        return None
    levels = np.array([fleet.cost({item}) for item in paid])
    flows = np.array([fleet.paid_by_item[item][1 : years + 1] for item in paid])
    # With solar an item can be below zero, and must still not cancel another.
    factors = np.maximum(np.sign(levels) @ flows / np.abs(levels).sum(), 0)
    return None if np.allclose(factors, 1) else list(enumerate(factors.tolist(), terms.first_year))


def _terms_of(files: Files, name: str, result: dict[str, Any]) -> _Terms | None:
    """From the manifest beside the fleets, with the result's own values of any axes. None for a lone fleets.json."""
    try:
        manifest = json.loads(
            files.read(str(PurePosixPath(name.replace("\\", "/")).with_name("run.json")), "run").text()
        )
        return _Terms.model_validate(
            manifest["study"]["scenario"] | result.get("scenario", {}) | result.get("design", {})
        )
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def _chosen_result(files: Files, name: str, number: int | None) -> dict[str, Any]:
    try:
        stored = json.loads(files.read(name, "run").text())
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    results = stored if isinstance(stored, list) else [stored]
    if not results or (number is None and len(results) > 1) or (number or 1) > len(results):
        raise InputError(f"{name} holds {len(results)} results. Choose one with run_result, counted from 1")
    result = results[(number or 1) - 1]
    if not isinstance(result, dict):
        raise InputError(f"{name} does not hold a run's fleets. Name the folder of a haulage or depot run")
    return result


def _fleet(data: object, where: str) -> _Fleet:
    try:
        return _Fleet.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{where}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def _as_average_trucks(
    diesel: _Fleet, target: _Fleet, terms: _Terms | None, chargers: float, scenario: dict[str, Any], source: str
) -> StoredRun:
    """The diesel trucks that stay in ``target`` are taken as average ones, and the electric trucks get the rest."""
    electric, staying = target.of(ELECTRIC.name), _count(target.of(DIESEL.name))
    diesels, diesel_km = _count(diesel.vehicles), _km(diesel.vehicles)
    electrics, electric_km = _count(electric), _km(electric)
    km_share = target.fuel_l_per_year / diesel.fuel_l_per_year if staying else 0.0
    other_items = diesel.other_items | target.other_items

    def per_km(items: set[str]) -> tuple[float, float]:
        return diesel.cost(items) / diesel_km, max(target.cost(items) - km_share * diesel.cost(items), 0) / electric_km

    def per_truck(items: set[str], sign: int = 1) -> tuple[float, float]:
        each = sign * diesel.cost(items) / diesels
        return each, max(sign * target.cost(items) - staying * each, 0) / electrics

    columns = {
        "price": (_mean_truck_price(diesel.vehicles), _mean_truck_price(electric)),
        "lease_per_year": (_mean_lease(diesel.vehicles), _mean_lease(electric)),
        "fuel_l_per_km": (diesel.fuel_l_per_year / diesel_km, None),
        "kwh_per_km": (None, target.electricity_kwh_per_year / electric_km),
        "battery_kwh": (None, math.fsum(row.count * (row.battery_kwh or 0) for row in electric) / electrics or None),
        "maintenance_per_km": per_km({"maintenance"}),
        "toll_per_km": per_km({"tolls"}),
        "other_cost_per_year": per_truck(other_items),
        "income_per_year": per_truck({"income"}, -1),
        "resale_share": (_own_resale_share(diesel.vehicles, terms), _own_resale_share(electric, terms)),
    }
    wages, wear_per_km = per_truck(_WAGES), (0.0, _battery_replacements_cost(target) / electric_km)
    types = []
    for at, kind in enumerate((DIESEL.name, ELECTRIC.name)):
        values: dict[str, Any] = {"name": kind, "powertrain": kind} | {key: pair[at] for key, pair in columns.items()}
        if values["lease_per_year"]:  # What is left of its price may be less than a battery's.
            values["price_growth"] = 0.0
        types.append(RunType(values, wages[at], wear_per_km[at], toll_trend=(diesel, target)[at].toll_trends.get(kind)))
    leaving = diesels - staying
    crews = Crew(0, leaving, (1 - km_share) * diesel_km / leaving), Crew(1, electrics, electric_km / electrics)
    duties = [RunDuty("can go electric", *crews)]
    if staying:
        duties.append(RunDuty("stays diesel", Crew(0, staying, km_share * diesel_km / staying)))
    notes = [
        f"From {source}: {electrics:g} electric trucks with {chargers:g} chargers can replace {leaving:g} of "
        f"{diesels:g} diesel trucks. Each type is that fleet's average truck."
    ]
    if any(columns["lease_per_year"]):
        notes.append("A type with leased trucks keeps its price over the years, and its lease grows with inflation.")
    if other_items:
        notes.append(f"The run's yearly costs of {', '.join(sorted(other_items))} count as other costs of each truck.")
    return StoredRun(types, duties, chargers / electrics, scenario, notes)


def _battery_replacements_cost(fleet: _Fleet) -> float:
    """The part of the yearly cost of batteries that is not for the first ones, which come with the trucks."""
    if all(row.new_batteries_each_per_year is not None for row in fleet.vehicles):
        return math.fsum(row.count * (row.new_batteries_each_per_year or 0) for row in fleet.vehicles)
    # Earlier revisions did not store it. The depot model had an item for it, and haulage paid for all batteries alike.
    not_leased = [row for row in fleet.vehicles if row.lease_per_month is None]
    first_kwh = [row.count * (row.battery_kwh or 0) for row in not_leased]
    later_kwh = math.fsum(kwh * row.batteries_paid_for for kwh, row in zip(first_kwh, not_leased, strict=True))
    return fleet.cost({"battery_wear"}) + fleet.cost({"battery"}) * later_kwh / max(later_kwh + sum(first_kwh), 1e-9)


def _prices(diesel: _Fleet, target: _Fleet, chargers: Sequence[_Equipment], terms: _Terms | None) -> dict[str, Any]:
    kg_per_l = 1000 * max(diesel.co2_t_per_year, 0) / diesel.fuel_l_per_year
    prices: dict[str, Any] = {
        "diesel_price": diesel.cost({"fuel"}) / diesel.fuel_l_per_year,
        "diesel_co2_kg_per_l": kg_per_l,
    }
    if kwh := target.electricity_kwh_per_year:
        prices["electricity_price"] = target.cost(_ELECTRICITY) / kwh
        prices["grid_co2_kg_per_kwh"] = max(1000 * target.co2_t_per_year - kg_per_l * target.fuel_l_per_year, 0) / kwh
    granted = terms.subsidy_charger_share if terms else 0.0
    if charger_price := _mean_price(chargers):
        prices["charger_price"] = charger_price / (1 - granted)
    if terms:
        life_years = min(max(round(terms.life_years), 1), 40)
        prices |= {"truck_life_years": life_years, "charger_life_years": life_years, "subsidy_charger_share": granted}
        prices |= {"discount_rate": min(terms.interest_rate, 0.9), "resale_share": min(terms.rest_value_share, 0.95)}
    electric = target.of(ELECTRIC.name)
    prices["electric_grant"] = math.fsum(row.count * row.grant_each for row in electric) / _count(electric)
    return prices | _COUNTED_ALREADY


def _own_resale_share(rows: Sequence[_Vehicles], terms: _Terms | None) -> float | None:
    """Where quotes give the trucks another rest value than the run's usual one."""
    price = math.fsum(row.count * (row.price_each + row.grant_each) for row in rows)
    if not price or any(row.rest_value_each is None for row in rows):
        return None
    share = math.fsum(row.count * (row.rest_value_each or 0) for row in rows) / price
    return None if terms and math.isclose(share, terms.rest_value_share) else min(share, 0.95)


def _count(rows: Sequence[_Vehicles | _Equipment]) -> float:
    return math.fsum(row.count for row in rows)


def _km(rows: Sequence[_Vehicles]) -> float:
    return math.fsum(row.count * row.km_per_year for row in rows)


def _mean_lease(rows: Sequence[_Vehicles]) -> float | None:
    """A year's lease of the average truck, if any is leased."""
    return 12 * math.fsum(row.count * (row.lease_per_month or 0) for row in rows) / _count(rows) or None


def _mean_truck_price(rows: Sequence[_Vehicles]) -> float | None:
    """The price of the average truck, before its grant. A leased one adds nothing to it."""
    not_leased = [row for row in rows if row.lease_per_month is None]
    price = (
        _mean_price([row.model_copy(update={"price_each": row.price_each + row.grant_each}) for row in not_leased])
        if not_leased
        else 0.0
    )
    return None if price is None else price * _count(not_leased) / _count(rows)


def _mean_price(rows: Sequence[_Vehicles | _Equipment]) -> float | None:
    """Of those that the run buys. What is already owned has a price of zero there."""
    bought = [row for row in rows if row.price_each and row.count]
    return math.fsum(row.count * row.price_each for row in bought) / _count(bought) if bought else None
