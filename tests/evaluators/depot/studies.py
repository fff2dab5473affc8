"""Small depot studies with round numbers, so that their results can be worked out by hand."""

from datetime import datetime, timedelta

import numpy as np

from evaluators.readers.files import Files
from explorer.study.study import Study

DIESEL = {"name": "diesel", "powertrain": "diesel", "price": 100_000, "gross_mass_t": 40, "payload_t": 25}
DIESEL |= {"l_per_100km": 30, "maintenance_per_km": 0.2, "insurance_per_year": 0, "toll_per_km": 0}
ELECTRIC = {"name": "electric", "powertrain": "electric", "price": 200_000, "gross_mass_t": 40, "payload_t": 22}
ELECTRIC |= {"usable_kwh": 400, "charge_kw": 400, "kwh_per_km": 1}
ELECTRIC |= {"maintenance_per_km": 0.1, "insurance_per_year": 0, "toll_per_km": 0}
SCENARIO = {
    "diesel_price": 2,
    "electricity_price": 0.23,
    "public_price": 0.6,
    "public_charger_kw": 300,
    "public_stop_min": 0,
    "driver_per_hour": 30,
    "demand_charge_per_kw_year": 100,
    "grid_connection_per_kw": 200,
    "charger_efficiency": 1,
    "taper": False,
    "changeover_min": 0,
    "life_years": 10,
    "interest_rate": 0,
    "rest_value_share": 0,
    "working_days": 250,
}
HEADER = "vehicle,start,end,distance_km"
WITH_SITE = f"{HEADER},site"


def study_of(rows, header=HEADER, scenario=None, **keys):
    """A study of a log with these rows. Owning a thing costs a tenth of its price in a year."""
    document = {
        "model": "depot",
        "log": "log.csv",
        "trucks": [DIESEL, ELECTRIC],
        "chargers": [{"power_kw": 50, "price": 20_000}, {"power_kw": 150, "price": 50_000}],
        "scenario": SCENARIO | (scenario or {}),
    }
    return Study(document | keys, Files(None, {"log.csv": "\n".join([header, *rows, ""]).encode()}))


def explained(rows, header=HEADER, scenario=None, keys=None, **design):
    """One design of such a study. Every vehicle is replaced, unless the design says otherwise."""
    return study_of(rows, header, scenario, **(keys or {})).explain({"electric": "all", **design})


def column(found, table, name):
    return [row.get(name) for row in found.table(table).rows]


def random_rows(seed, vehicles, days=0, sites=("Yard",)):
    """Trips with a site. With no ``days`` they are one day that repeats. Times are whole minutes."""
    rng, rows = np.random.default_rng(seed), []

    def stamp(minute):
        moment = datetime(2025, 3, 3) + timedelta(minutes=int(minute))
        return f"{moment:%Y-%m-%d %H:%M}" if days else f"{moment:%H:%M}"

    for vehicle in range(vehicles):
        leaves, usual_km, trips = rng.integers(4 * 60, 12 * 60), rng.uniform(60, 560), rng.integers(1, 3)
        for day in range(days or 1):
            minute = 24 * 60 * day + leaves + rng.integers(0, 60)
            for trip in range(trips):
                km = round(usual_km * rng.uniform(0.6, 1.2) / trips)
                back = minute + round(km * rng.uniform(0.85, 1.2)) + 10
                site = sites[vehicle % len(sites)] if trip == trips - 1 else rng.choice([*sites, "Customer"])
                rows.append(f"V{vehicle},{stamp(minute)},{stamp(back)},{km},{site}")
                minute = back + rng.integers(20, 100)
    return rows
