"""A plan as fleets.json holds it. The transition model reads these keys, as it does those of a haulage run."""

from dataclasses import replace
from typing import Any

import numpy as np

from evaluators.depot.accounts import ITEMS, Accounts
from evaluators.depot.answer.metrics import metrics_of
from evaluators.depot.economy import grid_rate, own_power_rate, plug_rate
from evaluators.depot.plan import DIESEL
from evaluators.economy.fuel_prices import fuel_amounts
from evaluators.economy.items import by_line
from evaluators.economy.ledger import Rate
from evaluators.economy.summary import figures_of_each, trend_json
from evaluators.energy.site import Sizes
from evaluators.trucks.quotes import TruckRow

_OWN = ("solar", "storage")
_YEARLY_AT_DEPOTS = ("electricity", "demand_charge", "solar_upkeep", "storage_upkeep")


def fleet_json(accounts: Accounts, today: Accounts) -> dict[str, Any]:
    metrics = metrics_of(accounts, today)
    return {
        **{name: value for name, value in metrics.items() if not name.startswith(("cost_", "violation_"))},
        **accounts.against(today),
        "first_year": accounts.fleet.scenario.first_year,
        "feasible": not any(accounts.violations.values()),
        "vehicles": _vehicles(accounts),
        "equipment": _equipment(accounts),
        "cost_by_item": accounts.cost_by_item,
        "paid_by_item": accounts.paid_by_item,
        "fuel_l_per_year": float(accounts.fuel_l.sum()),
        "fuel_per_year": fuel_amounts({key: np.sum(amounts) for key, amounts in accounts.vehicles.measures.items()}),
        "electricity_kwh_per_year": float(accounts.vehicles.measures["electricity_kwh"].sum()),
    }


def with_each_vehicle(accounts: Accounts, today: Accounts, without_trucks: Accounts) -> dict[str, Any]:
    """With what the transition model needs to keep each vehicle as itself."""
    return fleet_json(accounts, today) | {
        "by_vehicle": _by_vehicle(accounts, today),
        "site_costs": _sites(accounts),
        "site_costs_without_trucks": _sites(without_trucks)
        | {
            "saving_per_year": today.tco - without_trucks.tco,
            "co2_t_per_year": without_trucks.total_co2_t - today.total_co2_t,
            "electricity_paid": without_trucks.paid_by_item.get("electricity", []),
        },
    }


def _vehicles(accounts: Accounts) -> list[dict[str, Any]]:
    """A row for each type of truck. Prices are after grants, and a leased truck has none."""
    fleet = accounts.fleet
    members: dict[str, tuple[TruckRow, list[int]]] = {}
    for vehicle, truck in enumerate(accounts.trucks):
        members.setdefault(truck.name, (truck, []))[1].append(vehicle)
    return [
        {
            "truck": truck.name,
            "powertrain": truck.powertrain,
            "count": len(vehicles),
            **figures_of_each([accounts.vehicles], vehicles),
            "lease_per_month": truck.lease_per_month,
            "battery_kwh": truck.usable_kwh,
            "names": [fleet.log.vehicle_names[vehicle] for vehicle in vehicles],
        }
        for truck, vehicles in members.values()
    ]


def _equipment(accounts: Accounts) -> list[dict[str, Any]]:
    fleet, rows = accounts.fleet, []
    for depot, own in zip(fleet.depots.each, accounts.plan.equipment, strict=True):
        bought: list[tuple[str, dict[str, float], int, Rate]] = [
            ("charger", {"power_kw": kw}, count, plug_rate(fleet, kw)) for kw, count in own.sizes
        ]
        kwp, kwh, kw = depot.meter.own.sizes
        if kwp:
            bought.append(("solar", {"power_kw": kwp}, 1, own_power_rate(fleet, Sizes(kwp))))
        if kwh:
            bought.append(("storage", {"power_kw": kw, "energy_kwh": kwh}, 1, own_power_rate(fleet, Sizes(0, kwh, kw))))
        rows += [
            {"equipment": kind, "site": depot.name, **size, "count": count, "price_each": rate.capital}
            for kind, size, count, rate in bought
        ]
    return rows


def _sites(accounts: Accounts) -> dict[str, Any]:
    """What the depots cost besides their plugs: the purchases with their lives, and the yearly items."""
    by_item, s = accounts.depots.by_item, accounts.fleet.scalars
    prices = {kind: sum(row["price_each"] for row in _equipment(accounts) if row["equipment"] == kind) for kind in _OWN}
    return {
        "connection_price": grid_rate(accounts.fleet, 0, new_kw=float(accounts.new_grid_kw.sum())).capital,
        "own_power": {
            kind: {"price": price, "life_years": s[f"{kind}_life_years"], "per_year": float(np.sum(by_item[kind]))}
            for kind, price in prices.items()
            if price
        },
        "cost_per_year": {item: float(np.sum(by_item[item])) for item in _YEARLY_AT_DEPOTS if item in by_item},
    }


def _by_vehicle(accounts: Accounts, today: Accounts) -> list[dict[str, Any]]:
    """Each vehicle as a diesel, and as any electric truck that takes its trips. Those that save most are first."""
    fleet, as_diesels = accounts.fleet, replace(today, vehicle=accounts.vehicle)

    def year_of(own: Accounts, vehicle: int, truck: TruckRow) -> dict[str, Any]:
        ledger = own.vehicles
        costs = {item: float(np.take(cost, vehicle, mode="clip")) for item, cost in ledger.by_item.items()}
        return {
            "truck": truck.name,
            **figures_of_each([ledger], [vehicle]),
            "lease_per_month": truck.lease_per_month,
            "battery_kwh": truck.usable_kwh,
            "fuel_l_per_year": float(own.fuel_l[vehicle]),
            "electricity_kwh_per_year": float(ledger.measures["electricity_kwh"][vehicle]),
            "cost_by_item": by_line(costs, ITEMS),
            "toll_trend": trend_json(fleet.offers.paths[truck.name].toll, fleet.scalars),
        }

    return [
        {
            "vehicle": fleet.log.vehicle_names[vehicle],
            "diesel": year_of(as_diesels, vehicle, fleet.today[vehicle]),
            "electric": None if truck == DIESEL else year_of(accounts, vehicle, fleet.offers.electric[truck]),
        }
        for vehicle in np.argsort(accounts.cost_of_vehicle - as_diesels.cost_of_vehicle, kind="stable").tolist()
        for truck in [accounts.plan.trucks[vehicle]]
    ]
