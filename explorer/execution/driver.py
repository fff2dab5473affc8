"""Runs a study's searches on Ray and stores each part as it comes. Run again, it does only what is missing."""

import contextlib
import itertools
import math
import signal
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from clusters.connection import ClusterError
from clusters.pool import Lost, Pool
from explorer.execution.part_writer import PartWriter
from explorer.execution.search_loop import search_parts
from explorer.execution.slicing import Slicer
from explorer.execution.worker import Single, Slice, Task, WholeSearch, Worker, warm_up
from explorer.store.archive import Part
from explorer.store.folder import RunFolder
from explorer.store.journal import Journal
from explorer.study.evaluation import Batch, failed
from explorer.study.plan import SearchPlan
from explorer.study.study import Study
from searchspaces import Designs

Progress = Callable[[int, int], None]
"""Told the evaluations stored and planned."""


@dataclass(frozen=True)
class Effort:
    evaluations: int
    """Made now, not found stored."""
    seconds: float
    """From when the workers were ready."""


def run_searches(
    study: Study, folder: RunFolder, address: str | None, workers: int | None, progress: Progress
) -> Effort:
    """Evaluates and stores what the folder lacks. The caller holds its lock."""
    return _Driver(study, folder, progress).run(address, workers)


class _Driver:
    """Hands out the tasks of one run, and stores what comes back."""

    def __init__(self, study: Study, folder: RunFolder, progress: Progress) -> None:
        self._study, self._archive, self._progress = study, folder.archive, progress
        missing = {plan.index: folder.archive.missing(plan) for plan in folder.plans}
        self._planned = sum(plan.budget for plan in folder.plans)
        self._stored = self._planned - sum(stop - start for gaps in missing.values() for start, stop in gaps)
        progress(self._stored, self._planned)
        self._journal = Journal(folder, study)
        self._journal.catch_up()
        self._plans = [plan for plan in folder.plans if missing[plan.index]]
        self._sweeps = [plan for plan in self._plans if plan.method == "exhaustive"]
        # The driver steers a search of solver runs itself, and spreads each batch over the workers.
        self._steered = [plan for plan in self._plans if study.model.solver_bound and plan.method != "exhaustive"]
        self._slicer = Slicer(study, self._planned, missing)
        self._given_up: list[str] = []
        self._ctrl_cs: list[int] = []

    def run(self, address: str | None, workers: int | None) -> Effort:
        if not self._plans:
            return Effort(0, 0.0)
        stored_before = self._stored
        warm_up(self._study, self._plans[0])
        one_of_each_method = list({plan.method: plan for plan in self._plans}.values())
        pool: Pool[Task, Part | Batch] = Pool(
            partial(Worker, self._study, one_of_each_method),
            address=address,
            workers=workers,
            most_workers=self._useful_workers(),
            step_seconds=self._study.settings.search.timeout_s,
        )
        with pool, _ctrl_c() as self._ctrl_cs:
            pool.warm_up()
            began = time.perf_counter()
            self._run_round(pool, self._plans)
            while self._slicer.next_round():
                self._run_round(pool, self._sweeps)
            for plan in self._steered:
                self._steer(pool, plan)
            seconds = time.perf_counter() - began
        if self._given_up:
            raise ClusterError(
                f"{len(self._given_up)} tasks were given up after several tries, such as {self._given_up[0]}. All else "
                "is stored. Run again to retry them, with a larger search.timeout_s if they are only slow"
            )
        return Effort(self._stored - stored_before, seconds)

    def _useful_workers(self) -> int:
        """The most workers that could be kept busy."""
        spread = (plan.budget if plan.method == "exhaustive" or self._steered else 0 for plan in self._plans)
        return sum(max(math.ceil(designs / self._slicer.size), 1) for designs in spread)

    def _run_round(self, pool: Pool[Task, Part | Batch], plans: list[SearchPlan]) -> None:
        pool.most_workers = self._useful_workers()
        for task, item in pool.stream(self._tasks(plans), self._with_stored_rows, self._cache_key):
            if isinstance(item, Part):
                self._store(item)
                if isinstance(task, Slice):
                    self._slicer.came_back(task, item)
            elif isinstance(item, Lost) and isinstance(task, Slice) and task.stop == task.start + 1:
                self._store(_failed_part(self._study, task, item.reason))
            elif isinstance(item, Lost):
                self._given_up.append(f"{task.plan.name}: {item.reason}")

    def _steer(self, pool: Pool[Task, Part | Batch], plan: SearchPlan) -> None:
        evaluate = partial(_spread, self._study, plan, pool)
        for part, _ in search_parts(self._study, plan, self._archive.stored(plan), evaluate):
            self._store(part)

    def _tasks(self, plans: list[SearchPlan]) -> Iterator[Task]:
        """Slices and whole searches. Those of cells that share a cache follow each other."""
        for _, group in itertools.groupby(plans, lambda plan: self._study.model.cache_key(plan.cell) or plan.index):
            alike = list(group)
            yield from self._slicer.slices([plan for plan in alike if plan.method == "exhaustive"])
            for plan in alike:
                if plan.method != "exhaustive" and plan not in self._steered:
                    yield WholeSearch(plan, self._archive.stored(plan))

    def _with_stored_rows(self, task: Task) -> Task:
        """The task for another try. A search replays what is stored by now."""
        return WholeSearch(task.plan, self._archive.stored(task.plan)) if isinstance(task, WholeSearch) else task

    def _cache_key(self, task: Task) -> Hashable:
        return self._study.model.cache_key(task.plan.cell), task.start if isinstance(task, Slice) else None

    def _store(self, part: Part) -> None:
        self._archive.write(part)
        self._journal.add(part)
        self._stored += part.stop - part.start
        self._progress(self._stored, self._planned)
        if self._ctrl_cs:
            raise KeyboardInterrupt


@contextlib.contextmanager
def _ctrl_c() -> Iterator[list[int]]:
    """Lists the Ctrl-Cs so far. Python drops one that lands in a destructor, and Ray runs many."""
    pressed: list[int] = []
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return

    def stop(number: int, _: object) -> None:
        pressed.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, stop)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _spread(
    study: Study, plan: SearchPlan, pool: Pool[Task, Part | Batch], designs: Designs, numbers: NDArray[np.int64]
) -> Batch:
    """Evaluates a batch on the workers, one design a task."""
    singles = [Single(plan, designs.matrix[row : row + 1], numbers[row : row + 1]) for row in range(designs.count)]
    batches = []
    for task, item in pool.stream(singles):
        assert isinstance(task, Single)
        assert not isinstance(item, Part)
        alone = Designs(designs.space, task.matrix)
        batches.append(failed(study, alone, task.numbers, item.reason) if isinstance(item, Lost) else item)
    return Batch.joined(sorted(batches, key=lambda batch: int(batch.numbers[0])))


def _failed_part(study: Study, task: Slice, reason: str) -> Part:
    space = study.space(task.plan.cell)
    writer = PartWriter(study, task.plan, space)
    writer.add(failed(study, Designs(space, space.grid(task.start, task.stop)), np.array([task.start]), reason))
    return writer.part()
