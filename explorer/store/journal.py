"""A run's Optuna studies, one for each search, in one journal file; and the dashboard that shows them.

A study holds every trial that Optuna drove. Of other searches it holds the front and a sample.
"""

import json
import math
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import pyarrow as pa
from numpy.typing import NDArray
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.storages import JournalStorage
from optuna.storages.journal import BaseJournalBackend, JournalFileBackend

from evaluators.protocol import VIOLATION
from explorer.pareto import front_rows
from explorer.searches import OPTUNA_DRIVEN
from explorer.store.archive import SHORTLIST, Part, has_status, is_sampled, read_table
from explorer.store.disk import JOURNAL
from explorer.store.folder import RunFolder
from explorer.study.plan import SearchPlan
from explorer.study.study import Study
from searchspaces import Choice
from searchspaces.variables import Variable

_SAMPLE = 50


class _Buffered(BaseJournalBackend):
    """Optuna's file backend locks and syncs for each record, at 11 trials a second. This appends a part's at once."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._logs: list[dict[str, Any]] = []
        self._first = 0
        size = 0
        # A kill can leave half a line, after which the next append would make the file unreadable.
        with path.open("a+b") as file:
            file.seek(0)
            for line in file:
                try:
                    self._logs.append(json.loads(line if line.endswith(b"\n") else b""))
                except ValueError:
                    break
                size += len(line)
            file.truncate(size)
        self._written = len(self._logs)

    def read_logs(self, log_number_from: int) -> Iterable[dict[str, Any]]:
        return self._logs[log_number_from - self._first :]

    def append_logs(self, logs: list[dict[str, Any]]) -> None:
        self._logs += logs

    def flush(self) -> None:
        lines = [json.dumps(log, separators=(",", ":")) + "\n" for log in self._logs[self._written - self._first :]]
        with self._path.open("a", encoding="utf-8", newline="\n") as file:
            file.write("".join(lines))
        self._first = self._written = self._first + len(self._logs)
        self._logs = []


class Journal:
    def __init__(self, folder: RunFolder, study: Study) -> None:
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._folder, self._study = folder, study
        (folder.path / f"{JOURNAL}.lock").unlink(missing_ok=True)
        self._backend = _Buffered(folder.path / JOURNAL)
        self._storage = JournalStorage(self._backend)
        self._ids = {found.study_name: found._study_id for found in self._storage.get_all_studies()}
        self._held: dict[int, set[Any]] = {}  # At the start: a damaged part is evaluated and offered again.
        self._fronts: dict[int, np.ndarray] = {}
        self._distributions = lru_cache(maxsize=256)(
            lambda index: {v.name: _distribution(v) for v in study.space(folder.plans[index].cell)}
        )

    def catch_up(self) -> None:
        """Adds the studies and trials that the archive has and the journal lacks."""
        goal, storage = self._study.goal, self._storage
        directions = [
            optuna.study.StudyDirection.MINIMIZE if o.sign > 0 else optuna.study.StudyDirection.MAXIMIZE
            for o in goal.objectives
        ]
        for plan in self._folder.plans:
            if plan.name not in self._ids:
                self._ids[plan.name] = storage.create_new_study(directions, plan.name)
            study_id = self._ids[plan.name]
            if "method" not in storage.get_study_user_attrs(study_id):
                storage.set_study_system_attr(study_id, "study:metric_names", [o.metric for o in goal.objectives])
                storage.set_study_user_attr(study_id, "constraints", [str(limit) for limit in goal.constraints])
                for key, value in {**plan.cell, "method": plan.method}.items():
                    storage.set_study_user_attr(study_id, key, value)
            self._held[plan.index] = {
                trial.user_attrs.get("evaluation") for trial in storage.get_all_trials(study_id, deepcopy=False)
            }
            for table in self._folder.archive.tables(plan.index, SHORTLIST):
                self._add(plan, table.filter(self._wanted(plan, table)))
        self._backend.flush()

    def add(self, part: Part) -> None:
        plan, objectives = self._folder.plans[part.search], [o.metric for o in self._study.goal.objectives]
        # Most parts of a large sweep add no trial, and a few columns tell.
        wanted = self._wanted(plan, read_table(part.shortlist, ["evaluation", "status", *objectives]))
        if wanted.any():
            self._add(plan, read_table(part.shortlist).filter(wanted))
            self._backend.flush()

    def _wanted(self, plan: SearchPlan, table: pa.Table) -> NDArray[np.bool_]:
        """The rows that become trials. It brings the search's front up to date."""
        goal = self._study.goal
        wanted = is_sampled(table["evaluation"].to_numpy(), plan, _SAMPLE) | (plan.method in OPTUNA_DRIVEN)
        feasible = np.flatnonzero(has_status(table, "feasible"))
        known = self._fronts.get(plan.index, np.empty((0, len(goal.objectives))))
        costs = np.vstack([known, goal.costs(table)[feasible]])
        front = front_rows(costs)
        self._fronts[plan.index] = costs[front]
        wanted[feasible[front[front >= len(known)] - len(known)]] = True
        return np.asarray(wanted)

    def _add(self, plan: SearchPlan, table: pa.Table) -> None:
        for row in table.to_pylist():
            if row["evaluation"] not in self._held[plan.index]:
                self._storage.create_new_trial(self._ids[plan.name], self._trial(row, self._distributions(plan.index)))

    def _trial(self, row: dict[str, Any], distributions: dict[str, BaseDistribution]) -> optuna.trial.FrozenTrial:
        goal = self._study.goal
        attributes = {"evaluation": row["evaluation"]}
        if row["status"] == "failed":
            trial = optuna.trial.create_trial(state=optuna.trial.TrialState.FAIL, user_attrs=attributes)
        else:
            attributes |= {name: row[name] for name in self._study.model.metrics if not name.startswith(VIOLATION)}
            excess = {str(rule).removesuffix(" <= 0"): float(rule.excess(row[rule.name])) for rule in goal.constraints}
            values = [row[objective.metric] for objective in goal.objectives]
            trial = optuna.trial.create_trial(values=values, user_attrs=attributes, constraints=excess)
            # optuna-dashboard reads only this older form, and would otherwise draw an infeasible trial as feasible.
            if excess:
                trial.system_attrs["constraints"] = [max(excess.values())]
        # Given to create_trial, each distribution would be compared with itself, which is half the cost of a trial.
        trial.params = {name: row[name] for name in distributions if row[name] is not None}
        trial.distributions = {name: distributions[name] for name in trial.params}
        return trial


def _distribution(variable: Variable) -> BaseDistribution:
    if isinstance(variable, Choice):
        return CategoricalDistribution(variable.values)
    values = getattr(variable, "values", None)
    if values is not None and all(isinstance(value, int) for value in values[:2]):
        return IntDistribution(values[0], values[-1], step=math.ceil(getattr(variable, "step", 1)))
    return FloatDistribution(
        min(variable.low, *(values or [variable.low])[:1]), max(variable.high, *(values or [variable.high])[-1:])
    )


def open_storage(folder: Path) -> JournalStorage:
    return JournalStorage(JournalFileBackend(str(folder / JOURNAL)))


def load_studies(folder: Path) -> dict[str, optuna.Study]:
    storage = open_storage(folder)
    return {name: optuna.load_study(study_name=name, storage=storage) for name in optuna.get_all_study_names(storage)}


def dashboard_app(folder: Path) -> Any:
    """optuna-dashboard as a WSGI application."""
    import optuna_dashboard

    return optuna_dashboard.wsgi(open_storage(folder))
