"""Seeded contracts that mix the terms of real operations at random."""

import numpy as np

from tests.evaluators.haulage.fleet.operations.contracts import RIGID, TRACTOR, VOLT
from tests.evaluators.haulage.fleet.random_studies import random_study

CELL = {key: value for key, value in TRACTOR.items() if key != "l_per_100km"}
CELL |= {"name": "Cell", "powertrain": "fuel_cell", "kg_per_100km": 8, "tank_kg": 30, "refuel_min": 20}


def random_contract(seed):
    """A random study with quoted trucks, times on its freight, and often chilled freight beside dry."""
    document, rng = random_study(seed), np.random.default_rng([seed, 11])
    volt = VOLT | {"usable_kwh": int(rng.choice([200, 300, 450]))}
    trucks = [[TRACTOR, RIGID], [volt], [TRACTOR, volt], [CELL]][rng.integers(4)]
    if trucks == [CELL]:
        document["sites"][rng.integers(2)]["fuels"] = ["hydrogen"]
    for row in document["flows"]:
        row["mass_t_per_day"] = min(row["mass_t_per_day"], 40)
        if rng.random() < 0.5:
            row["earliest_h"] = ready_h = int(rng.integers(3, 16))
            row["deadline_h"] = ready_h + int(rng.integers(4, 10))
    if rng.random() < 0.4:
        document["flows"][0]["body"] = "refrigerated"
        trucks = [*trucks, *(one | {"name": f"Cold {one['name']}", "body": "refrigerated"} for one in trucks)]
    space = {"handling": str(rng.choice(["wait", "wait", "swap"]))}
    return document | {"trucks": trucks, "space": space, "fleet": {"effort": 0.1}}
