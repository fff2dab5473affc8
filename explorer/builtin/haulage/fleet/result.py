"""An assembled fleet, as the terminal, the exports and the report show it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from evaluators.explanation import Table
from evaluators.haulage.costs.vehicle import ITEMS
from evaluators.haulage.model import Haulage
from explorer.builtin.haulage.fleet.fleet import Fleet


def fleet_json(model: Haulage, fleet: Fleet) -> dict[str, Any]:
    """A fleet's JSON object."""
    accounts = fleet.accounts
    tonnes = sum(flow.tonnes for flow in model.network.flows) * model.inputs.scenario.working_days
    sites = [
        {"site": site, "grid_kw": accounts.site_kw[site], "electricity_kwh_per_year": accounts.site_kwh[site]}
        for site in model.network.sites
        if accounts.site_kw[site] or accounts.site_kwh[site]
    ]
    return {
        "summary": fleet.summary,
        "tco_per_year": accounts.cost,
        "co2_t_per_year": accounts.measures["co2_t"],
        "gap": fleet.gap,
        "capital": accounts.measures["capital"],
        "cost_per_tonne": accounts.cost / tonnes,
        "tonnes_per_year": tonnes,
        "fuel_l_per_year": accounts.measures["fuel_l"],
        "electricity_kwh_per_year": accounts.measures["electricity_kwh"],
        "peak_site_kw": accounts.measures["site_kw"],
        "electric_share": accounts.measures["electric_share"],
        "types": int(accounts.measures["types"]),
        "cost_by_item": accounts.items,
        "vehicles": accounts.vehicles,
        "equipment": accounts.equipment,
        "sites": sites,
        **fleet.details(),
    }


@dataclass(frozen=True)
class FleetResult:
    """A view of the JSON object, so that a stored fleet is shown as a new one is."""

    data: Mapping[str, Any]

    def headline(self) -> str:
        fleet, diesel, money = self.data, self.data["diesel"], self.data["currency"]
        verb = "Run" if any(row["owned"] for row in fleet["vehicles"]) else "Buy"
        words = (
            f"{verb} {fleet['summary']}: {fleet['tco_per_year']:,.0f} {money} a year "
            f"({fleet['cost_per_tonne']:,.2f} a tonne), "
            f"{fleet['capital']:,.0f} {money} of capital, {fleet['co2_t_per_year']:,.1f} t of CO2 a year."
        )
        if diesel is None:
            return f"{words} No diesel fleet can do this work."
        cost, co2 = (
            fleet["tco_per_year"] / max(diesel["tco_per_year"], 1e-9) - 1,
            diesel["co2_t_per_year"] - fleet["co2_t_per_year"],
        )
        if abs(cost) < 1e-6 and abs(co2) < 1e-6:
            return f"{words} That is the best all-diesel fleet."
        return (
            f"{words} That is {abs(cost):.1%} {'dearer' if cost > 0 else 'cheaper'} than the best all-diesel fleet "
            f"({diesel['summary']}), with {abs(co2):,.1f} t {'less' if co2 >= 0 else 'more'} CO2."
        )

    def notes(self) -> list[str]:
        scope = (
            "the study's whole space"
            if self.data["whole_space"]
            else f"the {self.data['candidates']:,} candidate designs"
        )
        scope = f"a shortlist from {scope}" if self.data["shortlisted"] else scope
        notes = [
            f"Optimality gap {self.data['gap']:.2%} over {scope}. The evaluator has costed and checked the fleet again."
        ]
        if spread := self.data.get("uncertainty"):
            if "beats_diesel" in spread:
                notes.append(
                    f"It beats the diesel fleet in {spread['beats_diesel']:.0%} of {spread['samples']:,} futures."
                )
            if spread["needs_more_vehicles"]:
                notes.append(f"In {spread['needs_more_vehicles']:.0%} of the futures, demand calls for more vehicles.")
            if lost := spread["tco_per_year"]["cannot_carry"]:
                notes.append(f"In {lost:.0%}, its designs cannot carry the heavier loads. The spread leaves those out.")
        return [*notes, *self.data["notes"]]

    def comparison(self) -> Table:
        fleets = {"fleet": self.data} | {
            name: self.data[name] for name in ("diesel", "hybrid", "electric") if self.data.get(name)
        }
        rows: list[dict[str, Any]] = [
            {"item": item, **{name: fleet["cost_by_item"][item] for name, fleet in fleets.items()}}
            for item in ITEMS
            if any(fleet["cost_by_item"][item] for fleet in fleets.values())
        ]
        for label, key in (
            ("total a year", "tco_per_year"),
            ("capital", "capital"),
            ("CO2, t a year", "co2_t_per_year"),
        ):
            rows.append({"item": label, **{name: fleet[key] for name, fleet in fleets.items()}})
        return Table("costs", f"Cost by item, {self.data['currency']} a year", rows)

    def brief(self) -> Table:
        """The vehicles in few enough columns for a page."""
        rows = []
        for row in self.data["vehicles"]:
            parts = [f"{row['powertrain']} {row['chassis']}" + (" (owned)" if row["owned"] else ""), row.get("engine")]
            if row.get("packs"):
                parts += [
                    f"{row['motors']} x {row['motor']}",
                    f"{row['packs']} x {row['pack']} ({row['battery_kwh']:,.0f} kWh)",
                ]
            stops: dict[str, list[str]] = {}
            for name, value in row.items():
                if name.startswith(("handling", "charger_kw")) and value:
                    stops.setdefault(name.partition(".")[2], []).append(
                        value if isinstance(value, str) else f"{value:g} kW"
                    )
            mission = row["mission"] + (f", {row['route']}" if row["route"] != "only" else "")
            brief = {
                "count": row["count"],
                "mission": mission,
                "vehicle": ", ".join(filter(None, parts)),
                "trips": row["trips"],
            }
            sites = "; ".join(f"{site}: {', '.join(words)}" for site, words in stops.items())
            rows.append(brief | {"load_t": row["load_t"], "hours": row["hours_per_day"], "at_the_sites": sites})
        return Table("vehicles", "Vehicles", rows)

    def tables(self, *, brief: bool = False) -> list[Table]:
        data = self.data
        tables = [
            self.brief() if brief else Table("vehicles", "Vehicles", data["vehicles"]),
            Table("equipment", "Chargers and handling equipment", data["equipment"]),
            Table("sites", "Electricity at the meter", data["sites"]),
            self.comparison(),
            Table("break_even", "Prices at which batteries and diesel cost the same", data.get("break_even", [])),
            Table("front", "The fleet's cost against its CO2", data.get("front", [])),
        ]
        if spread := data.get("uncertainty"):
            names = {"fleet": "tco_per_year", "diesel": "diesel_tco_per_year"}
            rows = [{"fleet": name, **spread[key]} for name, key in names.items() if key in spread]
            tables.append(Table("uncertainty", f"Cost under uncertainty, {data['currency']} a year", rows))
        return [table for table in tables if table.rows]
