"""Every kind of cost, with its words, its colour, and its name in each model's results."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from evaluators.formatting import listed


class Item(NamedTuple):
    """A model adds up the items to which it gives one name, and has no name for those that it never pays."""

    words: str
    colour: str
    """The kind of cost whose colour it has in charts."""
    haulage: str | None = None
    depot: str | None = None
    transition: str | None = None


ITEMS = {
    "trucks": Item("trucks", "trucks", "chassis", "trucks", "trucks"),
    "drivetrains": Item("engines and motors", "powertrain", "powertrain", "trucks", "trucks"),
    "batteries": Item("batteries", "batteries", "battery", "trucks", "trucks"),
    "new_batteries": Item("new batteries", "batteries", "battery", "battery_wear", "battery_wear"),
    "handling": Item("loading equipment", "handling", "handling"),
    "chargers": Item("chargers", "chargers", "chargers", "chargers", "chargers"),
    "stations": Item("fuel stations", "chargers", "chargers"),
    "truck_grants": Item("grants", "grants", "subsidy", "trucks", "grants"),
    "charger_grants": Item("grants for chargers", "grants", "subsidy", "chargers", "grants"),
    "truck_resale": Item("trucks sold", "sales", transition="truck_resale"),
    "charger_resale": Item("chargers sold", "sales", transition="charger_resale"),
    "facility_fees": Item("fees for charging sites", "chargers", transition="facility_fees"),
    "facility_upkeep": Item("upkeep of charging sites", "chargers", transition="facility_upkeep"),
    "fuel": Item("fuel", "diesel", "fuel", "fuel", "diesel"),
    "electricity": Item("electricity", "electricity", "electricity", "electricity", "electricity"),
    "public_charging": Item("public charging", "electricity", "electricity", "public_charging", "electricity"),
    "grid_connection": Item("grid connection", "grid", "grid", "grid_connection", "grid_connection"),
    "demand_charge": Item("charge for grid power", "grid", "grid", "demand_charge", "demand_charge"),
    "solar": Item("solar panels", "solar", depot="solar", transition="solar"),
    "solar_upkeep": Item("their upkeep", "solar", depot="solar", transition="solar"),
    "solar_left": Item("their rest value", "solar", transition="solar"),
    "storage": Item("site batteries", "batteries", depot="storage", transition="storage"),
    "storage_upkeep": Item("their upkeep", "batteries", depot="storage", transition="storage"),
    "storage_left": Item("their rest value", "batteries", transition="storage"),
    "drivers": Item("drivers", "drivers", "driver", transition="drivers"),
    "overtime": Item("overtime", "overtime", "overtime"),
    "lost_time": Item("lost time", "drivers", depot="lost_time"),
    "plug_changes": Item("moving trucks to plugs", "overtime", depot="plug_changes"),
    "maintenance": Item("maintenance", "maintenance", "maintenance", "maintenance", "maintenance"),
    "insurance": Item("tax and insurance", "tax and insurance", "tax_insurance", "insurance", "other"),
    "leases": Item("leases", "trucks", "chassis", "trucks", "other"),
    "tolls": Item("tolls", "tolls", "tolls", "tolls", "tolls"),
    "income": Item("income of trucks", "grants", "income", "income", "income"),
    "carbon_driving": Item("carbon price on driving", "carbon", transition="carbon_driving"),
    "carbon_manufacture": Item("carbon price on making trucks", "carbon", transition="carbon_manufacture"),
}


class Line(NamedTuple):
    """The items that a model reports under one name. The first gives the line its words and its colour."""

    words: str
    colour: str
    items: tuple[str, ...]

    @property
    def meaning(self) -> str:
        return listed([self.words, *(ITEMS[item].words for item in self.items[1:])])


def lines_of(model: Literal["haulage", "depot", "transition"]) -> dict[str, Line]:
    """The lines of a model's results, by their names."""
    lines: dict[str, Line] = {}
    for key, item in ITEMS.items():
        if name := getattr(item, model):
            line = lines.get(name, Line(item.words, item.colour, ()))
            lines[name] = line._replace(items=(*line.items, key))
    return lines


def by_line(by_item: Mapping[str, Any], lines: Mapping[str, Line], nothing: Any = 0.0) -> dict[str, Any]:
    """Adds amounts up to a model's lines. A line of which nothing was paid gets ``nothing``."""
    left = dict(by_item)
    totals = {}
    for name, line in lines.items():
        totals[name] = sum((left.pop(item) for item in line.items if item in left), nothing)
    if lost := [item for item, amount in left.items() if np.any(amount)]:
        raise KeyError(f"the model pays for {listed(lost)}, and the table of items gives it no name there")
    return totals
