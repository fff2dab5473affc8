"""A study's freight, as the amounts of one working day."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Floats
from evaluators.errors import InputError
from evaluators.haulage.inputs.study import Flow, HaulageInputs
from evaluators.readers.files import Files
from evaluators.readers.tables.rows import rows_of

DEFAULT_DENSITY_KG_M3 = 300.0


@dataclass(frozen=True)
class Freight:
    """A day's freight from one site to another."""

    origin: str
    destination: str
    tonnes: float
    m3: float


def load_freight(
    inputs: HaulageInputs, files: Files, named: Callable[[str, str], str]
) -> tuple[list[Freight], list[str]]:
    """Reads the flows. Rows between the same two sites are added up."""
    scenario, totals = inputs.scenario, dict[tuple[str, str], Floats]()
    for number, flow in enumerate(rows_of(inputs.flows, Flow, files, "flows"), 1):
        where = f"{inputs.flows if isinstance(inputs.flows, str) else files.study}: flows[{number}]"
        ends = named(flow.origin, where), named(flow.destination, where)
        if ends[0] == ends[1]:
            raise InputError(f"{where}: from and to are both {ends[0]!r}. Correct one")
        if 0 < flow.mass_t_per_day < 1e-6:
            raise InputError(f"{where}: mass_t_per_day = {flow.mass_t_per_day:g} is under a gram. Correct it")
        m3 = flow.mass_t_per_day * 1000 / (scenario.freight_density_kg_m3 or DEFAULT_DENSITY_KG_M3)
        if flow.volume_m3_per_day and not scenario.freight_density_kg_m3:
            m3 = flow.volume_m3_per_day
        if flow.mass_t_per_day > 0:
            totals[ends] = totals.get(ends, 0) + scenario.demand_factor * np.array([flow.mass_t_per_day, m3])
    if not totals:
        raise InputError(f"{files.study}: flows: there is no freight to carry. Give a flow a mass_t_per_day above 0")
    return [Freight(*ends, *amounts.tolist()) for ends, amounts in totals.items()], []
