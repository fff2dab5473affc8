"""The Python API: what the command line does, with pandas frames for tables."""

import logging
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from evaluators.errors import InputError
from evaluators.explanation import Explanation, Table
from explorer.output.exports import export
from explorer.store import queries
from explorer.store.archive import ROWS
from explorer.store.disk import local_folder
from explorer.store.folder import RunFolder
from explorer.study.summary import study_summary
from explorer.workflows.open_study import (
    StudySource,
    filled_rows,
    open_study,
    out_folder,
    search_overrides,
    start_rows,
)
from explorer.workflows.write_example import write_example

if TYPE_CHECKING:
    import optuna

StrPath: TypeAlias = str | PathLike[str]
Settings: TypeAlias = Mapping[str, Any] | None


@dataclass(frozen=True)
class Result:
    """One design, vehicle, set of routes or fleet in full."""

    design: dict[str, Any]
    metrics: dict[str, float]
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    feasible: bool
    json: dict[str, Any]
    """What the command prints with ``--json``."""


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame(list(table.rows), columns=table.columns)


def _exported(table: Table, output: StrPath | None) -> Table:
    if output is not None:
        export(Path(output), [table], table.rows)
    return table


def _result(found: Explanation, json: dict[str, Any] | None = None) -> Result:
    tables = {table.name: _frame(table) for table in found.tables}
    return Result(
        dict(found.design), dict(found.metrics), tables, list(found.notes), found.feasible, json or found.as_json()
    )


def _path(path: StrPath | None) -> Path | None:
    return None if path is None else Path(path)


class Run:
    """A run's folder. Get one from ``run`` or ``open_run``."""

    def __init__(self, path: StrPath) -> None:
        RunFolder(Path(path))  # It refuses a folder that is not a run.
        self.path = Path(path).absolute()  # The program may change its working folder later.

    def __repr__(self) -> str:
        return f"Run({str(self.path)!r})"

    def status(self) -> pd.DataFrame:
        """A row for each search."""
        return _frame(queries.status(RunFolder(self.path)))

    def best(self) -> dict[str, Any]:
        """The ``design`` and ``metrics`` that are best in the first objective."""
        return queries.best(RunFolder(self.path))

    def front(
        self,
        *,
        objectives: Sequence[str] | None = None,
        filters: Sequence[str] = (),
        cell: Settings = None,
        per_cell: bool = False,
        output: StrPath | None = None,
    ) -> pd.DataFrame:
        """The Pareto front. A row can be given to ``evaluate``."""
        table = Table("front", "", queries.front(RunFolder(self.path), objectives, filters, cell, per_cell=per_cell))
        return _frame(_exported(table, output))

    def archive(self, *, cell: Settings = None) -> pd.DataFrame:
        """Every stored evaluation. A large sweep may not fit in memory; pick a cell, or read its Parquet files."""
        folder = RunFolder(self.path)
        parts = [table for plan in queries.selected(folder, cell) for table in queries.tables(folder, plan, ROWS)]
        return pd.concat([table.to_pandas() for table in parts], ignore_index=True) if parts else pd.DataFrame()

    def fleet(
        self,
        *,
        front: bool = False,
        cell: Settings = None,
        settings: Settings = None,
        output: StrPath | None = None,
        workers: int | None = None,
        address: str | None = None,
        **limits: Any,
    ) -> Result:
        """A haulage run's fleet. ``limits`` are the keys of a study's [fleet] table, such as ``max_co2_t=100``."""
        from explorer.builtin.haulage.what_if import explained, reassemble
        from explorer.execution.stage_workers import StageWorkers

        with StageWorkers(address, workers) as stage_workers:
            data = reassemble(
                self.path, limits, settings or {}, cell or {}, front=front, output=_path(output), workers=stage_workers
            )
        return _result(explained(data), data)

    def fleets(self, *, output: StrPath | None = None) -> pd.DataFrame:
        """A row for each scenario, with its fleet or the reason that it has none. It works during a run."""
        from explorer.fleets.stored import FIGURES, StoredFleets
        from explorer.fleets.table import fleets_table

        table = _exported(fleets_table(StoredFleets(RunFolder(self.path))), output)
        # The columns have the same types whichever scenarios are pending.
        texts = {
            name: pd.Series([row[name] for row in table.rows], dtype=object) for name in ("reason", "fleet", "summary")
        }
        return _frame(table).astype(dict.fromkeys((*FIGURES, "began", "seconds"), float)).assign(**texts)

    def regret(
        self, *, output: StrPath | None = None, workers: int | None = None, address: str | None = None
    ) -> pd.DataFrame:
        """A row for each fleet and scenario: what that purchase costs there, and how much more than the cheapest."""
        from explorer.execution.stage_workers import StageWorkers
        from explorer.fleets.regret import regret_table
        from explorer.fleets.stored import StoredFleets

        stored = StoredFleets(RunFolder(self.path))
        with StageWorkers(address, workers) as stage_workers:
            table = _exported(regret_table(stored, stage_workers), output)
        figures = dict.fromkeys(("tco_per_year", "regret_per_year"), float)
        return pd.DataFrame(list(table.rows), columns=["fleet", "scenario", *stored.axes, *figures]).astype(figures)

    def importances(
        self, *, metrics: Sequence[str] | None = None, cell: Settings = None, fleets: bool = False
    ) -> pd.DataFrame:
        """For each search and metric, Sobol's first-order and total index of each variable, over the whole space.

        With ``fleets``, they are those of the fleets' cost over the axes. Where the designs cannot tell, it gives no
        figure and warns.
        """
        from explorer.fleets.stored import StoredFleets
        from explorer.fleets.table import fleet_importances
        from explorer.store.importances import importances_of

        folder = RunFolder(self.path)
        if fleets and cell:
            raise InputError("the fleets' importances are over all scenarios, so they take no cell")
        if fleets:
            where, found = [], {"": fleet_importances(StoredFleets(folder), metrics)}
        else:
            where, plans = ["search", *queries.cell_keys(folder)], queries.selected(folder, cell)
            found = {f"Search {plan.index}: ": importances_of(folder, plan, metrics) for plan in plans}
        for doubt in (lead + doubt for lead, one in found.items() for doubt in one.doubts):
            warnings.warn(doubt, stacklevel=2)
        rows = [row for one in found.values() for row in one.rows]
        columns = [*where, "metric", "variable", "importance", "total", "designs"]
        return pd.DataFrame(rows, columns=columns).astype({"total": float})

    def report(self) -> Path:
        """Writes report.html again, and returns its path."""
        from explorer.report.page import write_report

        return write_report(RunFolder(self.path))

    def studies(self) -> "dict[str, optuna.Study]":
        """A copy of each search's Optuna study, by its name. What is done to it leaves the run as it is."""
        from explorer.store.optuna_studies import load_studies

        return load_studies(RunFolder(self.path).path)

    def dashboard(self, *, port: int = 8080) -> None:
        """Serves optuna-dashboard on loopback until interrupted."""
        from explorer.output.dashboard import serve

        serve(self.path, port, print)


def open_run(path: StrPath) -> Run:
    """Opens a stored run."""
    return Run(path)


def compare(a: Run | StrPath, b: Run | StrPath) -> Result:
    """What differs in two runs' studies, best designs and fleets, and their hypervolumes up to one reference point."""
    from explorer.workflows.compare_runs import compare_runs

    found = compare_runs(*(RunFolder(one.path if isinstance(one, Run) else Path(one)) for one in (a, b)))
    metrics = {f"hypervolume_{name}": found.hypervolume[name] for name in "ab" if found.hypervolume}
    return _result(Explanation({}, metrics, found.tables, found.notes), found.as_json())


def init(
    example: str,
    folder: StrPath,
    *,
    road: StrPath | None = None,
    tonnes: float | None = None,
    flows: StrPath | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    **options: Any,
) -> Path:
    """Writes an editable study, and returns its folder. It takes the options that ``init --help`` lists."""
    if "column" in options:
        raise InputError("in Python, name the columns as columns={NAME: TITLE}")
    named = {"road": road, "tonnes": tonnes, "flows": flows, "column": columns}
    write_example(example, local_folder(folder), options | named)
    return Path(folder)


def check(study: StudySource, *, settings: Settings = None) -> pd.DataFrame:
    """Raises ``InputError`` for a bad study. Otherwise gives a row for each search that would run."""
    return pd.DataFrame(study_summary(open_study(study, settings))["searches"])


def _start_rows(
    start: Run | StrPath | pd.DataFrame | Sequence[Mapping[str, Any]] | None,
) -> list[dict[str, Any]] | None:
    if start is None:
        return None
    if isinstance(start, Run | str | PathLike):
        return start_rows(start.path if isinstance(start, Run) else start)
    return filled_rows(start.to_dict("records") if isinstance(start, pd.DataFrame) else start)


def run(
    study: StudySource,
    out: StrPath | None = None,
    *,
    search: str | Callable[[int], Any] | None = None,
    budget: int | None = None,
    seed: int | None = None,
    samples: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    settings: Settings = None,
    progress: Callable[[int, int], None] | None = None,
    start: Run | StrPath | pd.DataFrame | Sequence[Mapping[str, Any]] | None = None,
    retry_failed: bool = False,
) -> Run:
    """Runs or resumes a study, or an evaluator given as a class or an object.

    ``workers=0`` runs in this process. ``progress`` is told the evaluations stored and planned. ``start`` gives designs
    to begin with: rows, a frame, an exported front or an earlier run. ``search`` is a method's name, or a function
    that takes a seed and returns an Optuna sampler or a pymoo algorithm.
    """
    from explorer.workflows.run_study import run_study

    overrides = search_overrides(
        settings or {}, method=search, budget=budget, seed=seed, samples=samples, start=_start_rows(start)
    )
    folder = out_folder(study, out).absolute()  # An evaluator or ``progress`` may change the working folder.
    opened = open_study(study, overrides, to_run=True)
    run_study(
        opened,
        folder,
        address=address,
        workers=workers,
        progress=progress or (lambda *_: None),
        say=lambda message: warnings.warn(message.removeprefix("warning: "), stacklevel=2),
        note=logging.getLogger("explorer").info,
        retry_failed=retry_failed,
    )
    return Run(folder)


def submit(
    study: StrPath | None,
    address: str,
    out: StrPath | None = None,
    *,
    attach: str | None = None,
    workers: int | None = None,
    settings: Settings = None,
    python: str = "python",
) -> Run | str:
    """Sends a study as a Ray job, or attaches to one. With ``out`` it waits for the run; without, it returns the id."""
    from clusters.jobs import Jobs
    from explorer.workflows import submit as submitting

    if (study is None) == (attach is None):
        raise InputError("give either a study or attach")
    if out is not None:
        submitting.check_destination(local_folder(out))
    jobs = Jobs(address, python)
    job = attach or submitting.send(open_study(study or "", settings), jobs, workers)
    if out is None:
        return job
    submitting.attach(jobs, job, Path(out), lambda line: None)
    return Run(out)


def evaluate(study: StudySource, design: Any = None, /, *, settings: Settings = None, **values: Any) -> Result:
    """One design in full. ``design`` is a mapping or a row of a front, and ``values`` add to it."""
    opened = open_study(study, settings)
    opened.refuse_metrics(values)
    return _result(opened.explain({**dict({} if design is None else design), **values}))


def sensitivity(
    study: StudySource,
    design: Any = None,
    /,
    *,
    vary: Sequence[str] | Mapping[str, Sequence[Any]] = (),
    grid: bool = False,
    settings: Settings = None,
) -> pd.DataFrame:
    """Each of ``vary`` swept around a design; all its variables by default. With ``grid``, two of them together."""
    from explorer.study.sensitivity import sensitivity_table

    values = vary if isinstance(vary, Mapping) else dict.fromkeys(vary)
    return _frame(
        sensitivity_table(open_study(study, settings), dict({} if design is None else design), values, grid=grid)
    )


def simulate(
    road: StrPath,
    /,
    *,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    leg: int | None = None,
    between: tuple[str, str] | None = None,
    from_rest: bool = False,
    **vehicle: Any,
) -> Result:
    """One vehicle on one road: all of it, one ``leg``, or the way ``between`` two of its waypoints.

    ``columns`` gives our name for a column with its title in the file, as in ``{"speed_mph": "Spd"}``.
    With ``from_rest`` the truck stands at both ends, as it does in a study.
    """
    from evaluators.readers.files import Source
    from evaluators.readers.roads.formats import read_road
    from explorer.builtin.haulage.commands import simulate_road

    driven = read_road(Source.read(Path(road), columns=columns), leg=leg, between=between)
    return _result(simulate_road(driven, vehicle, from_rest=from_rest))


def route(
    instance: StrPath,
    /,
    *,
    method: str = "hybrid",
    seconds: float | None = None,
    seed: int = 0,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    **settings: Any,
) -> Result:
    """Solves one routing file, in 10 s unless ``seconds`` says otherwise.

    ``columns`` gives our name for a column with its title, as in ``{"id": "Kunde", "distances.from": "Von"}``.
    """
    from explorer.builtin.routing.commands import find_routes

    solved = find_routes(Path(instance), method=method, seconds=seconds, seed=seed, settings=settings, columns=columns)
    return _result(solved.explanation(), solved.as_json())
