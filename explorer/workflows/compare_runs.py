"""Sets two stored runs side by side. They are called a and b, and nothing of them is solved again."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from evaluators.errors import InfeasibleError
from evaluators.explanation import Table
from evaluators.formatting import is_number, shown
from explorer.fleets.stored import StoredFleets, stage_of
from explorer.fleets.table import fleets_table
from explorer.pareto import hypervolume, reference_point
from explorer.store import queries
from explorer.store.changes import differences
from explorer.store.folder import RunFolder

Row = dict[str, Any]

_OF_A_FLEET = ("status", "fleet", "summary", "tco_per_year", "co2_t_per_year", "capital")
_MOST_PRINTED_ROWS = 40


@dataclass(frozen=True)
class ComparedRuns:
    tables: list[Table]
    hypervolume: Row
    """That of ``a`` and of ``b``, and the ``reference`` point. It is empty if the runs have different metrics."""
    notes: list[str]

    def as_json(self) -> Row:
        return {table.name: table.rows for table in self.tables} | {
            "hypervolume": self.hypervolume,
            "notes": self.notes,
        }


def compare_runs(a: RunFolder, b: RunFolder) -> ComparedRuns:
    notes = [f"Run a is {a.path}, and run b is {b.path}."]
    notes += [f"Run {name} is unfinished." for name, run in (("a", a), ("b", b)) if run.unfinished]
    study = _changed_rows("key", _described(a), _described(b))
    if not study:
        notes.append("Their studies are the same.")
    volumes, fronts = _hypervolumes(a, b)
    if volumes:
        point = " and ".join(f"{name} = {shown(value)}" for name, value in volumes["reference"].items())
        notes.append(
            f"Up to {point}, the hypervolume of a is {shown(volumes['a'])} and that of b {shown(volumes['b'])}."
        )
    else:
        notes.append("There is no hypervolume, since b lacks an objective of a or neither has a feasible design.")
    tables = [
        Table("study", "What differs in the studies", study),
        Table("best", "What differs in the best designs", _changed_rows("name", _best(a), _best(b))),
        Table("fronts", "The hypervolume of each front", fronts),
        Table("fleets", "The fleets", _fleets(a, b) if stage_of(a) and stage_of(b) else []),
    ]
    return ComparedRuns(tables, volumes, notes)


def _described(run: RunFolder) -> Row:
    files = {name: entry["sha256"][:12] for name, entry in run.manifest["files"].items()}
    varied = {*run.document["axes"], *run.document["space"]}  # The scenario's values of these were never used.
    scenario = {name: value for name, value in run.document.get("scenario", {}).items() if name not in varied}
    return run.document | {"scenario": scenario, "revision": run.revision, "files": files}


def _best(run: RunFolder) -> Row:
    try:
        best = queries.best(run)
    except InfeasibleError:
        return {}
    return {**best["design"], **best["metrics"]}


def _changed_rows(column: str, a: Row, b: Row) -> list[Row]:
    def cell(value: Any) -> Any:
        return json.dumps(_as_given(value), ensure_ascii=False) if isinstance(value, list | dict) else value

    return [{column: one.key, "a": cell(one.before), "b": cell(one.now)} for one in differences(a, b, ())]


def _as_given(value: Any) -> Any:
    """Without the keys that have no value."""
    if isinstance(value, dict):
        return {key: _as_given(inner) for key, inner in value.items() if inner is not None}
    return list(map(_as_given, value)) if isinstance(value, list) else value


def _hypervolumes(a: RunFolder, b: RunFolder) -> tuple[Row, list[Row]]:
    """In the objectives of a: of all the designs on each run's fronts, and of each front where there are several."""
    goal = a.goal
    if any(objective.metric not in b.metrics for objective in goal.objectives):
        return {}, []
    rows = {name: _front(run, [str(objective) for objective in goal.objectives]) for name, run in (("a", a), ("b", b))}
    if not any(rows.values()):
        return {}, []
    reference = reference_point(queries.costs_of([*rows["a"], *rows["b"]], goal))

    def volumes(members: Mapping[str, Sequence[Row]]) -> Row:
        return {name: hypervolume(queries.costs_of(members[name], goal), reference) for name in rows}

    keys = [key for key in queries.cell_keys(a) if key not in a.shared_front_keys and key in queries.cell_keys(b)]
    fronts: dict[tuple[Any, ...], dict[str, list[Row]]] = {}
    for name, members in rows.items():
        for row in members:
            fronts.setdefault(tuple(row[key] for key in keys), {"a": [], "b": []})[name].append(row)
    each = [dict(zip(keys, cell, strict=True)) | volumes(members) for cell, members in fronts.items()]
    point = {one.metric: one.sign * value for one, value in zip(goal.objectives, reference.tolist(), strict=True)}
    return volumes(rows) | {"reference": point}, each if len(each) > 1 else []


def _front(run: RunFolder, objectives: Sequence[str]) -> list[Row]:
    try:
        return queries.front(run, objectives)
    except InfeasibleError:
        return []


def _fleets(a: RunFolder, b: RunFolder) -> list[Row]:
    """Scenarios are paired where they agree in every axis that both runs have."""
    first, second = StoredFleets(a), StoredFleets(b)
    shared = [name for name in first.axes if name in second.axes]
    sides: dict[tuple[Any, ...], tuple[list[Any], list[Any]]] = {}
    for side, stored in enumerate((first, second)):
        for row in fleets_table(stored).rows:
            sides.setdefault(tuple(row[name] for name in shared), ([], []))[side].append(row)
    axes = dict.fromkeys([*first.axes, *second.axes])
    return [
        _pair(axes, one, other) for ones, others in sides.values() for one in ones or [{}] for other in others or [{}]
    ]


def _pair(axes: Mapping[str, None], a: Row, b: Row) -> Row:
    row = {name: (a | b).get(name) for name in axes}
    row |= {f"{key}_{name}": side.get(key) for key in _OF_A_FLEET for name, side in (("a", a), ("b", b))}
    costs = a.get("tco_per_year"), b.get("tco_per_year")
    return row | {"change_per_year": None if None in costs else b["tco_per_year"] - a["tco_per_year"]}


def in_brief(found: ComparedRuns) -> list[Table]:
    """The tables for a terminal. Each value is rounded by itself, since a column holds many kinds."""
    tables = []
    for table in found.tables:
        rows = [
            {key: shown(value, 6) if key in ("a", "b") and is_number(value) else value for key, value in row.items()}
            for row in table.rows[:_MOST_PRINTED_ROWS]
        ]
        left_out = ("status_", "fleet_", "co2_t_per_year_", "capital_") if table.name == "fleets" else ()
        rows = [{key: value for key, value in row.items() if not key.startswith(left_out)} for row in rows]
        cut = f" (the first {len(rows)} of {len(table.rows):,})" if len(rows) < len(table.rows) else ""
        tables.append(Table(table.name, table.title + cut, rows))
    return tables
