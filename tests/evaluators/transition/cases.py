"""Small transition studies."""

from pathlib import Path

from evaluators.readers.files import Files
from explorer.study.study import Study

SMALL = {"horizon_years": 5, "truck_life_years": 4, "demand_hours_per_day": 120, "area_km2": 4000}
FLEET = [{"type": "diesel", "age_years": 2, "count": 8}]


def study_of(folder: Path | None = None, tables: dict | None = None, **scenario) -> Study:
    return Study({"model": "transition", "scenario": SMALL | scenario, **(tables or {})}, Files(folder))


def planned(folder: Path | None = None, tables: dict | None = None, **scenario):
    return study_of(folder, tables, **scenario).model.explain_plan()


def column(explanation, name: str, table: str = "plan") -> list:
    return [row[name] for row in explanation.table(table).rows]
