"""A study's freight, as the flows of one working day or of each weekday."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, cast

import numpy as np

from evaluators.arrays import Floats
from evaluators.errors import InputError
from evaluators.haulage.inputs.bodies import body_named
from evaluators.haulage.inputs.study import HaulageInputs
from evaluators.readers.files import Files
from evaluators.readers.freight.calendar import WorkingDays
from evaluators.readers.freight.daily import DailyFreight, daily_freight, volume_m3
from evaluators.readers.freight.history import DailyFlow
from evaluators.readers.freight.table import read_freight_sheet
from evaluators.readers.freight.terms import Terms, bodies_of
from evaluators.readers.freight.week import working_weekdays
from evaluators.readers.tables.sheet import Sheet
from evaluators.trucks.quotes import BodyName

_FOR_ROWS_TOO = {"split_loads", "whole_loads", "sized_for", "days_per_week"}


class Freight(NamedTuple):
    """A day's freight from one site to another. Two sites may have several, which differ in the fields after ``m3``."""

    origin: str
    destination: str
    tonnes: float
    m3: float
    terms: Terms = Terms()
    """Its body is always named."""
    loads: int = 0
    """The like loads that each travel alone. Zero for freight that may be divided and mixed."""
    day: int = 0
    """Where several days are planned, its own. In a week, Monday is 0."""


class Lane(NamedTuple):
    """All the freight from one site to another, on a mean working day."""

    origin: str
    destination: str
    tonnes: float
    m3: float


def lanes_of(flows: Iterable[Freight], days: int) -> list[Lane]:
    totals: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(2))
    for flow in flows:
        totals[flow.origin, flow.destination] += flow.tonnes, flow.m3
    return [Lane(*ends, *(amounts / days).tolist()) for ends, amounts in totals.items()]


def bodies_named(inputs: HaulageInputs, files: Files) -> set[str]:
    """Those that the rows of freight name. A row that names none gives the empty text."""
    if isinstance(inputs.flows, str):
        return set(bodies_of(_sheet(inputs.flows, files)))
    return {flow.body or "" for flow in inputs.flows}


def read_freight(inputs: HaulageInputs, files: Files) -> DailyFreight:
    freight = _from_table(inputs.flows, inputs, files) if isinstance(inputs.flows, str) else _from_rows(inputs, files)
    for warning in freight.warnings:
        files.warn(warning)
    if not any(flow.tonnes for flow in freight.flows):
        raise InputError(f"{files.study}: flows: there is no freight to carry. Give a flow a mass_t_per_day above 0")
    if inputs.freight.whole_loads and not any(flow.loads for flow in freight.flows):
        raise InputError(
            f"{files.study}: freight.whole_loads needs rows that count their loads or have dates. Give loads_per_day"
        )
    return freight


def added_up(
    rows: Iterable[DailyFlow], inputs: HaulageInputs, named: Callable[[str, str], str], warn: Callable[[str], None]
) -> list[Freight]:
    """Adds up the like rows between the same two sites."""
    totals: dict[tuple[str, str, Terms, int, object], Floats] = defaultdict(lambda: np.zeros(3))
    for row in rows:
        ends = named(row.origin, row.where), named(row.destination, row.where)
        if ends[0] == ends[1]:
            raise InputError(f"{row.where}: from and to are both {ends[0]!r}. Correct one")
        if 0 < row.tonnes < 1e-6:
            raise InputError(f"{row.where}: mass_t_per_day = {row.tonnes:g} is under a gram. Correct it")
        if row.tonnes > 0:
            terms = row.terms._replace(body=row.terms.body or inputs.scenario.body or "general")
            each = row.loads and (round(row.tonnes / row.loads, 6), round(row.m3 / row.loads, 6))
            totals[*ends, terms, row.day, each] += row.tonnes, row.m3, row.loads
    flows, more_loads = [], 0.0
    for (origin, destination, terms, day, _), amounts in totals.items():
        tonnes, m3, loads = (inputs.scenario.demand_factor * amounts).tolist()
        whole = max(math.ceil(loads - 1e-9), loads > 0)
        factor, more_loads = whole / loads if loads else 1.0, more_loads + whole - loads
        flows.append(Freight(origin, destination, factor * tonnes, factor * m3, terms, whole, day))
    if more_loads > 1e-6:
        warn(f"each flow's loads are rounded up to a whole number for the day, which adds {more_loads:.3g} loads")
    return flows


def _sheet(file: str, files: Files) -> Sheet:
    return files.once(("freight", file), lambda: read_freight_sheet(files.read(file, "flows")))


def _usual_kg_m3(inputs: HaulageInputs, body: str | None) -> float:
    return body_named(cast(BodyName, body) or inputs.scenario.body).density_kg_m3


def _from_table(file: str, inputs: HaulageInputs, files: Files) -> DailyFreight:
    settings = inputs.freight, inputs.scenario.working_days, inputs.scenario.freight_density_kg_m3
    return files.once(
        ("freight", file, settings, inputs.scenario.body),
        lambda: daily_freight(_sheet(file, files), *settings, lambda body: _usual_kg_m3(inputs, body)),
    )


def _from_rows(inputs: HaulageInputs, files: Files) -> DailyFreight:
    assert not isinstance(inputs.flows, str)
    settings, notes = inputs.freight, list[str]()
    is_a_week = settings.sized_for == "week"
    if changed := settings.model_dump(
        exclude_defaults=True, exclude=_FOR_ROWS_TOO if is_a_week else _FOR_ROWS_TOO - {"sized_for"}
    ):
        raise InputError(f"{files.study}: freight.{min(changed)} is for a table of flows, and there is none. Remove it")
    listed = {day for flow in inputs.flows for day in flow.weekdays}
    if listed and not is_a_week:
        raise InputError(
            f'{files.study}: flows: days needs a timetable for each weekday. Set freight.sized_for = "week"'
        )
    weekdays: Sequence[int] = ()
    if is_a_week:
        weekdays = working_weekdays(listed, WorkingDays.of(inputs.scenario.working_days, settings), notes)
    flows = []
    for number, flow in enumerate(inputs.flows, 1):
        where, tonnes = f"{files.study}: flows[{number}]", flow.mass_t_per_day
        if flow.loads_per_day and not settings.whole_loads:
            raise InputError(f"{where}: loads_per_day counts loads that travel alone. Set freight.whole_loads = true")
        densities = inputs.scenario.freight_density_kg_m3, _usual_kg_m3(inputs, flow.body)
        m3 = volume_m3(tonnes, flow.volume_m3_per_day, *densities)
        row = DailyFlow(flow.origin, flow.destination, tonnes, m3, where, flow.terms, flow.loads_per_day or 0)
        days = flow.weekdays or weekdays or [0]
        flows += [row._replace(day=day) for day in days]
    return DailyFreight(flows, [], [f"flows: {note}" for note in notes], weekdays)
