"""Budgets and targets (section 3.4 of the paper), one for each year in which they hold."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from evaluators.transition.case import Case

LimitKind: TypeAlias = Literal["capital", "operating", "green", "co2", "cut", "green_work"]

_COLUMNS: dict[str, LimitKind] = {
    "capital_budget": "capital",
    "operating_budget": "operating",
    "min_green_ratio": "green",
    "max_co2_t": "co2",
}


@dataclass(frozen=True)
class Limit:
    """One budget or target in one year."""

    kind: LimitKind
    t: int
    """The year of the plan, from 0."""
    value: float
    words: str
    """The limit as the user gave it, without its year."""


def limits_of(case: Case) -> list[Limit]:
    """The study's budgets and targets, in the order of their years."""
    scenario, years = case.scenario, case.outlook.years
    limits: list[Limit] = []

    def add(name: str, t: int, value: float, kind: LimitKind | None = None) -> None:
        limits.append(Limit(kind or _COLUMNS[name], t, value, f"{name} = {value:,.12g}"))

    def plan_year(year: int | None) -> int:
        """Counts from 0. A target with no year is for the last one."""
        return years.index(years[-1] if year is None else year)

    for t, year in enumerate(years):
        for name in _COLUMNS:
            value = getattr(case.outlook.rows.get(year), name, None)
            if value is None and name.endswith("_budget"):
                value = getattr(scenario, name)
            if value is not None:
                add(name, t, value)
        if scenario.min_green_ratio is not None and t >= plan_year(scenario.green_ratio_year):
            add("min_green_ratio", t, scenario.min_green_ratio)
        if scenario.max_co2_t is not None and t == plan_year(scenario.co2_target_year):
            add("max_co2_t", t, scenario.max_co2_t)
        if scenario.max_co2_t is not None and t > plan_year(scenario.co2_target_year):
            limits.append(Limit("cut", t, 0.0, "no rise in CO2 after co2_target_year"))
        if scenario.co2_cut_per_year is not None and 0 < t <= plan_year(scenario.co2_cut_until_year):
            add("co2_cut_per_year", t, scenario.co2_cut_per_year, "cut")
    # Otherwise a share could be met by buying electric trucks and leaving them parked.
    limits += [replace(limit, kind="green_work") for limit in limits if limit.kind == "green"]
    return sorted(limits, key=lambda limit: limit.t)
