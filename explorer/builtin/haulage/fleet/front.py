"""Fleets from the cheapest to the cleanest."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from explorer.builtin.haulage.fleet.fleet import Assembler, Fleet, FleetT
from explorer.builtin.haulage.fleet.limits import LEAST_CO2, Limit

_STEPS = 10


def front_fleets(assembler: Assembler[FleetT], cheapest: FleetT, *, rough: bool) -> list[FleetT]:
    """Lowers a cap on CO2 in even steps, under the study's limits."""
    cleanest = assembler.least(LEAST_CO2, assembler.limits, rough=rough)
    assert cleanest is not None
    steps = _STEPS // 2 if rough and assembler.large else _STEPS
    fleets = [cheapest]
    for cap in np.linspace(cheapest.co2_t, cleanest.co2_t, steps)[1:].tolist():
        if fleets[-1].co2_t > cap * (1 + 1e-6):
            limits = [*assembler.limits, Limit("co2_t", cap)]
            if fleet := assembler.cheapest_under(limits, cleanest, rough=rough):
                fleets.append(fleet)
    return [
        fleet for place, fleet in enumerate(fleets) if all(fleet.cost < later.cost for later in fleets[place + 1 :])
    ]


def front_rows(fleets: Sequence[Fleet]) -> list[dict[str, Any]]:
    """A row for each fleet, with the cost of a tonne avoided against the first fleet and against the one before."""
    return [
        {
            "tco_per_year": fleet.cost,
            "co2_t_per_year": fleet.co2_t,
            "capital": fleet.accounts.measures["capital"],
            "cost_per_t_avoided": _cost_per_t_avoided(fleet, fleets[0]),
            "cost_per_further_t": _cost_per_t_avoided(fleet, before),
            "gap": fleet.gap,
            "vehicles": fleet.summary,
        }
        for before, fleet in itertools.pairwise([fleets[0], *fleets])
    ]


def _cost_per_t_avoided(fleet: Fleet, other: Fleet) -> float | None:
    avoided = other.co2_t - fleet.co2_t
    return (fleet.cost - other.cost) / avoided if avoided > 0 else None
