"""Drives one search to its budget. No design is evaluated twice, and stored results are replayed, not recomputed."""

import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from explorer.execution.pace import Pace
from explorer.execution.part_writer import PartWriter, stored_batch
from explorer.execution.proposals import Proposals, Round
from explorer.fits.blas import blas_threads
from explorer.searches import is_users_own, search_class
from explorer.searches.protocol import Problem, Search
from explorer.store.archive import Part, PartFile
from explorer.study.evaluation import Batch
from explorer.study.plan import SearchPlan, problem_of
from explorer.study.study import Study
from searchspaces import Designs

Evaluate = Callable[[Designs, NDArray[np.int64]], Batch]

PART_SECONDS = 2.0


class SearchRun:
    """A search in progress. The caller takes rounds for as long as it gets any, and records results in any order."""

    def __init__(self, study: Study, plan: SearchPlan, stored: Sequence[bytes]) -> None:
        problem = problem_of(study, plan)
        self._study, self._plan, self.space = study, plan, problem.space
        batches = [stored_batch(study, self.space, PartFile(data)) for data in stored]
        self._proposals = Proposals(study, problem, search_maker(study, plan), plan.budget, batches)
        self._unwritten = self._proposals.unused_numbers
        self._early: dict[int, Batch] = {}  # By the number of the first design.
        self._writer = PartWriter(study, plan, self.space)

    @property
    def done(self) -> bool:
        return not len(self._unwritten)

    def next_round(self) -> Round | None:
        """There is none while the search waits for results, or once its budget is handed out."""
        with blas_threads(1):
            return self._proposals.next_round()

    def record(self, batch: Batch) -> list[Part]:
        """Takes the results of some designs that follow each other in a round, and returns the parts they complete."""
        self._proposals.remember(batch)
        if self._study.model.solver_bound:  # A solver's run is too dear to wait in memory for an earlier one.
            self._unwritten = self._unwritten[~np.isin(self._unwritten, batch.numbers)]
            return [part for stretch in _stretches(batch) for part in self._write(stretch, is_due=True)]
        self._early |= {int(stretch.numbers[0]): stretch for stretch in _stretches(batch)}
        parts = []
        while not self.done and (due := self._early.pop(int(self._unwritten[0]), None)):
            self._unwritten = self._unwritten[len(due.numbers) :]
            ends_stretch = self.done or self._unwritten[0] > due.numbers[-1] + 1
            parts += self._write(due, is_due=ends_stretch or time.monotonic() > self._writer.began + PART_SECONDS)
        return parts

    def _write(self, stretch: Batch, *, is_due: bool) -> list[Part]:
        self._writer.add(stretch)
        if not is_due:
            return []
        part, self._writer = self._writer.part(), PartWriter(self._study, self._plan, self.space)
        return [part]


def search_maker(study: Study, plan: SearchPlan) -> Callable[[Problem], Search]:
    return study.own_search if study.own_search and is_users_own(plan.method) else search_class(plan.method)


def _stretches(batch: Batch) -> list[Batch]:
    """Batches with consecutive numbers. There are gaps only where an earlier run has stored later designs."""
    gaps = np.flatnonzero(np.diff(batch.numbers) > 1) + 1
    return [batch.take(rows) for rows in np.split(np.arange(len(batch.numbers)), gaps)] if len(gaps) else [batch]


def search_parts(
    study: Study, plan: SearchPlan, stored: Sequence[bytes], evaluate: Evaluate, pace: Pace | None = None
) -> Iterator[tuple[Part, bool]]:
    """Runs a search in this process. It gives the parts that ``stored`` lacks, each with whether it is the last."""
    run, pace = SearchRun(study, plan, stored), pace or Pace()
    for matrix, numbers, _ in iter(run.next_round, None):
        while len(numbers):
            size = pace.size
            batch = evaluate(Designs(run.space, matrix[:size]), numbers[:size])
            pace.fit(len(batch.numbers), batch.seconds, PART_SECONDS / 2)
            matrix, numbers = matrix[size:], numbers[size:]
            parts = run.record(batch)
            for part in parts:
                yield part, run.done and part is parts[-1]
