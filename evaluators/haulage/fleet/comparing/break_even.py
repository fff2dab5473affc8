"""The prices at which a fleet with batteries costs what the diesel fleet does, and the same for other fuels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from evaluators.economy.fuel_prices import OTHER_PRICES, fuel_amounts, fuel_price
from evaluators.haulage.costs.vehicle import vehicles_of
from evaluators.haulage.fleet.fleet import Fleet
from evaluators.haulage.model import Haulage
from evaluators.haulage.operation.design_batch import scalars_of


def break_even(model: Haulage, fleet: Fleet, diesel: Fleet) -> list[dict[str, Any]]:
    """A row each for diesel, electricity, packs and any electric road. Both fleets and all other prices stay."""
    scenario, accounts = model.inputs.scenario, fleet.accounts
    # The factor moves only the price at the fleet's own sites.
    kwh = (accounts.measures["electricity_kwh"] - accounts.measures["public_kwh"]) * scenario.electricity_price_factor
    bill = accounts.items["electricity"] - accounts.measures["public_bill"]
    prices = (
        ("diesel_per_l", "diesel_price", 1.0),
        ("electricity_per_kwh", "electricity_price_factor", bill / max(kwh, 1e-9)),
        ("battery_per_kwh", "battery_price_factor", _pack_price_per_kwh(model, fleet)),
    )
    on_roads = [("road_electricity_price", "road_electricity_price", 1.0)] if accounts.measures.get("road_kwh") else []
    rows = []
    for label, scalar, unit_price in (*prices, *on_roads):
        if label == "battery_per_kwh" and not unit_price:  # The lessor pays for them.
            continue
        now = getattr(scenario, scalar)
        # Cost is linear in each price, so two points fix the crossing.
        points = {scalar: np.array([now, now + 1.0])}
        excess, later = np.broadcast_to(fleet.cost_under(points) - diesel.cost_under(points), 2).tolist()
        crossing = now - excess / (later - excess) if abs(later - excess) > 1e-6 else -1.0
        if crossing >= 0:
            value, wins = crossing * unit_price, "below" if later > excess else "above"
        else:
            value, wins = None, "always" if excess < 0 else "never"
        rows.append({"price": label, "now": now * unit_price, "break_even": value, "batteries_win": wins})
    return rows


def fuel_break_even(model: Haulage, fleets: Mapping[str, Fleet]) -> list[dict[str, Any]]:
    """For each other fuel, the price below which a fleet on it is cheaper than all of these that do without it."""
    rows = []
    for fuel in model.showroom.other_fuels:
        users = {name: one for name, one in fleets.items() if fuel.name in fuel_amounts(one.accounts.measures)}
        rivals = {name: one for name, one in fleets.items() if name not in users}
        if not (users and rivals):
            continue
        rival = min(rivals, key=lambda name: rivals[name].cost)
        now, crossings = float(fuel_price(fuel, scalars_of(model.inputs.scenario, {}))), []
        for fleet in users.values():
            free, at_one = np.broadcast_to(fleet.cost_under({OTHER_PRICES: {fuel.name: np.array([0.0, 1.0])}}), 2)
            crossings.append(float((rivals[rival].cost - free) / (at_one - free)))
        row = {
            "price": f"{fuel.name}_price",
            "now": now,
            "break_even": max(crossings) if max(crossings) >= 0 else None,
        }
        rows.append(row | {"batteries_win": None, "fuel": fuel.name, "unit": fuel.unit, "against": rival})
    return rows


def _pack_price_per_kwh(model: Haulage, fleet: Fleet) -> float:
    trucks = [(model.hardware_of(row), row["count"]) for row in fleet.accounts.vehicles]
    as_listed = scalars_of(model.inputs.scenario, {"battery_price_factor": 1.0})
    price = sum(count * vehicles_of(truck, as_listed).terms.battery.price for truck, count in trucks)
    return float(price / max(sum(count * truck.battery_kwh[0] for truck, count in trucks), 1e-9))
