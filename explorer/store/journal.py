"""Keeps a run's Optuna studies, one for each search, in step with its archive.

A study holds every trial that Optuna drove. Of other searches it holds the front, and an even sample that is large
enough for Optuna's plots and importances.
"""

import bisect
import time
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from evaluators.protocol import VIOLATION
from explorer.pareto import front_rows
from explorer.searches import OPTUNA_DRIVEN
from explorer.store.archive import Part, PartFile, has_status, is_in_share, numbers_of, take_rows
from explorer.store.disk import JOURNAL
from explorer.store.folder import RunFolder
from explorer.store.journal_file import JournalFile, distribution, parameters
from explorer.study.plan import SearchPlan
from explorer.study.study import Study

_MOST_SAMPLED_FROM_ROWS = 200_000
"""A larger sweep takes its sample from its shortlists, which spares the driver from reading all its rows."""


def sample_size(searches: int) -> int:
    """The trials sampled from each search. The dashboard needs a second for each thousand in the whole journal."""
    if searches <= 25:
        return min(1000, 2500 // searches)
    return max(min(100, 10_000 // searches), 5)


class Journal:
    def __init__(self, folder: RunFolder, study: Study) -> None:
        self._folder, self._goal = folder, study.goal
        (folder.path / f"{JOURNAL}.lock").unlink(missing_ok=True)
        self._file = JournalFile(folder.path / JOURNAL)
        self._attributes = [name for name in study.model.metrics if not name.startswith(VIOLATION)]
        self._fronts: dict[int, np.ndarray] = {}
        self._space = lru_cache(maxsize=256)(lambda index: study.space(folder.plans[index].cell))

    def catch_up(self) -> None:
        """Adds the studies and trials that the archive has and the journal lacks."""
        archive = self._folder.archive
        for plan in self._folder.plans:
            self._create_study(plan)
            for span in archive.spans(plan.index):
                self.add(archive.part(plan.index, span, with_rows=self._samples_rows(plan)))
        self._file.flush()

    def _create_study(self, plan: SearchPlan) -> None:
        file, goal = self._file, self._goal
        if plan.name not in file.study_ids:
            file.create_study(plan.name, [objective.sign for objective in goal.objectives])
        study_id = file.study_ids[plan.name]
        if "method" not in file.user_attributes[study_id]:  # It is written last.
            file.name_objectives(study_id, [objective.metric for objective in goal.objectives])
            constraints = [str(limit) for limit in goal.constraints]
            for key, value in {"constraints": constraints, **plan.cell, "method": plan.method}.items():
                file.set_user_attribute(study_id, key, value)

    def _samples_rows(self, plan: SearchPlan) -> bool:
        is_small = plan.method != "exhaustive" or plan.budget <= _MOST_SAMPLED_FROM_ROWS
        return is_small and self._folder.archive.keeps_rows

    def add(self, part: Part) -> None:
        """Adds the trials of a part that the journal lacks."""
        plan = self._folder.plans[part.search]
        shortlist = PartFile(part.shortlist)
        source = PartFile(part.rows.data) if part.rows is not None and self._samples_rows(plan) else shortlist
        # Most parts of a large sweep add no trial, and a few columns tell.
        objectives = [objective.metric for objective in self._goal.objectives]
        rows = self._new_rows(plan, source.read(["evaluation", "status", *objectives]))
        if len(rows):
            # A part from before calls were timed has only its whole time.
            calls = shortlist.timings() or [[part.start, part.stop - part.start, time.time(), part.tally.seconds]]
            self._add_trials(plan, take_rows(source.read(), rows), sorted(calls))
            self._file.flush()

    def _new_rows(self, plan: SearchPlan, table: pa.Table) -> NDArray[np.int64]:
        """The rows that become trials. It brings the search's front up to date."""
        numbers, feasible = numbers_of(table["evaluation"]), np.flatnonzero(has_status(table, "feasible"))
        share = 1.0 if plan.method in OPTUNA_DRIVEN else sample_size(len(self._folder.plans)) / plan.budget
        wanted = is_in_share(numbers, share)
        known = self._fronts.get(plan.index, np.empty((0, len(self._goal.objectives))))
        metrics = {objective.metric: numbers_of(table[objective.metric]) for objective in self._goal.objectives}
        costs = np.vstack([known, self._goal.costs(metrics)[feasible]])
        front = front_rows(costs)
        self._fronts[plan.index] = costs[front]
        wanted[feasible[front[front >= len(known)] - len(known)]] = True
        held, failed = self._file.trials[self._file.study_ids[plan.name]], has_status(table, "failed")
        new = [row for row in np.flatnonzero(wanted).tolist() if (int(numbers[row]), bool(failed[row])) not in held]
        return np.array(new, dtype=np.int64)

    def _add_trials(self, plan: SearchPlan, table: pa.Table, calls: list[list[Any]]) -> None:
        """Works by column as far as it can, since the driver has thousands of trials to write."""
        space, goal, study_id = self._space(plan.index), self._goal, self._file.study_ids[plan.name]
        objectives, count = [objective.metric for objective in goal.objectives], len(table)
        needed = dict.fromkeys(["evaluation", "status", *space.names, *objectives, *self._attributes])
        columns = table.select(list(needed)).to_pydict()
        distributions = {variable.name: distribution(variable) for variable in space}
        rules = {str(rule).removesuffix(" <= 0"): rule for rule in goal.constraints}
        params = _by_row({variable.name: parameters(variable, columns[variable.name]) for variable in space}, count)
        excesses = _by_row(
            {name: rule.excess(numbers_of(table[rule.name])).tolist() for name, rule in rules.items()}, count
        )
        attributes = _by_row({name: columns[name] for name in ("evaluation", *self._attributes)}, count)
        for row, (began, seconds) in enumerate(_times(calls, columns["evaluation"])):
            own_params = {name: value for name, value in params[row].items() if value is not None}
            has_failed = columns["status"][row] == "failed"
            self._file.add_trial(
                study_id,
                params=own_params,
                distributions={name: distributions[name] for name in own_params},
                values=None if has_failed else [columns[name][row] for name in objectives],
                excesses={} if has_failed else excesses[row],
                attributes={"evaluation": columns["evaluation"][row]} if has_failed else attributes[row],
                began=began,
                seconds=seconds,
            )


def _by_row(columns: dict[str, list[Any]], count: int) -> list[dict[str, Any]]:
    rows = zip(*columns.values(), strict=True) if columns else [()] * count
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _times(calls: list[list[Any]], numbers: list[int]) -> Iterator[tuple[float, float]]:
    """When each of these evaluations began, and its seconds. The designs of one call share its time evenly."""
    firsts = [first for first, *_ in calls]
    for number in numbers:
        first, designs, began, seconds = calls[max(bisect.bisect(firsts, number) - 1, 0)]
        yield began + (number - first) * seconds / designs, seconds / designs
