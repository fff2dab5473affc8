"""Small contracts whose right answers can be counted by hand."""

import csv
import io

from tests.evaluators.haulage.studies import flow, road

TRACTOR = {"name": "Tractor", "powertrain": "diesel", "price": 160_000, "gross_mass_t": 40, "payload_t": 25}
TRACTOR |= {"body_m3": 90, "power_kw": 340, "l_per_100km": 32}
RIGID = TRACTOR | {"name": "Rigid", "price": 96_000, "gross_mass_t": 12, "payload_t": 6, "body_m3": 40}
RIGID |= {"power_kw": 180, "l_per_100km": 18}
VOLT = {key: value for key, value in TRACTOR.items() if key != "l_per_100km"}
VOLT |= {"name": "Volt", "powertrain": "electric", "price": 230_000, "usable_kwh": 450, "charge_kw": 300}
WRITE_OFF = 160_000 * 0.9 / 8
"""Of a new tractor in a year, with no interest."""


def contract(flows, km, *, trucks=(TRACTOR,), sites=None, scenario=None, **tables):
    """Level roads of these lengths lead from the depot, at 80 km/h. Each stay takes half an hour."""
    names = ["Depot", *km]
    return {
        "trucks": list(trucks),
        "sites": [
            {"name": name, "loading_min": 30, "depot": name == "Depot"} | (sites or {}).get(name, {}) for name in names
        ],
        "roads": [road("Depot", name, length, speed_kmh=80) for name, length in km.items()],
        "flows": flows,
        "scenario": {"driving_rules": "eu", "working_hours": 10, "interest_rate": 0} | (scenario or {}),
        "space": {"handling": "wait"},
        **tables,
    }


def to(site, tonnes, **terms):
    return flow("Depot", site, tonnes) | terms


def through_the_hub(truck, due_h=24.5):
    """A load must reach the hub before the sort, and the load for the way back is ready at 02:00."""
    flows = [to("Hub", 20, earliest_h=20, deadline_h=due_h), flow("Hub", "Depot", 18) | {"earliest_h": 26}]
    return contract(flows, {"Hub": 140}, trucks=[truck])


def size(fleet):
    return sum(row["count"] for row in fleet["vehicles"])


def cost(fleet):
    return fleet["tco_per_year"]


def rows_of(fleet, activity):
    return [row for row in fleet["timetable"] if row["activity"] == activity]


def hours(row):
    return row["end_h"] - row["start_h"]


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
