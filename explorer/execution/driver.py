"""Runs a study's searches on Ray and stores each part as it comes. Run again, it does only what is missing."""

import contextlib
import dataclasses
import itertools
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
from explorer.execution.part_writer import Packer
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
    """The caller holds the folder's lock."""
    plans = folder.plans
    missing = {plan.index: folder.archive.missing(plan) for plan in plans}
    planned = sum(plan.budget for plan in plans)
    done = before = planned - sum(stop - start for gaps in missing.values() for start, stop in gaps)
    progress(done, planned)
    journal = Journal(folder, study)
    journal.catch_up()
    open_plans = [plan for plan in plans if missing[plan.index]]
    if not open_plans:
        return Effort(0, 0.0)

    def store(part: Part) -> None:
        nonlocal done
        folder.archive.write(part)
        journal.add(part)
        done += part.stop - part.start
        progress(done, planned)
        if pressed:
            raise KeyboardInterrupt

    def renewed(task: Task) -> Task:
        return (
            dataclasses.replace(task, stored=folder.archive.stored(task.plan))
            if isinstance(task, WholeSearch)
            else task
        )

    slicer = Slicer(study, planned, missing)
    sweeps = [plan for plan in open_plans if plan.method == "exhaustive"]
    steered = [plan for plan in open_plans if study.model.solver_bound and plan.method != "exhaustive"]

    def tasks(of: list[SearchPlan]) -> Iterator[Task]:
        for _, group in itertools.groupby(of, lambda plan: study.model.cache_key(plan.cell) or plan.index):
            alike = list(group)
            yield from slicer.slices([plan for plan in alike if plan.method == "exhaustive"])
            yield from (renewed(WholeSearch(p, ())) for p in alike if p.method != "exhaustive" and p not in steered)

    def cache_key(task: Task) -> Hashable:
        return study.model.cache_key(task.plan.cell), getattr(task, "start", None)

    def useful_workers() -> int:
        spread = (plan.budget if plan.method == "exhaustive" or steered else 0 for plan in open_plans)
        return sum(max(-(-designs // slicer.size), 1) for designs in spread)

    warm_up(study, open_plans[0])
    make = partial(Worker, study, list({plan.method: plan for plan in open_plans}.values()))
    timeout = study.settings.search.timeout_s
    pool: Pool[Task, Part | Batch]
    with (
        Pool(make, address=address, workers=workers, most_workers=useful_workers(), step_seconds=timeout) as pool,
        _ctrl_c() as pressed,
    ):
        pool.warm_up()
        began, lost = time.perf_counter(), []
        this_round = open_plans
        while this_round:
            pool.most_workers = useful_workers()
            for task, item in pool.stream(tasks(this_round), renewed, cache_key):
                if isinstance(item, Part):
                    store(item)
                    if isinstance(task, Slice):
                        slicer.came_back(task, item)
                elif isinstance(item, Lost) and isinstance(task, Slice) and task.stop == task.start + 1:
                    store(_failed_part(study, task, item.reason))
                elif isinstance(item, Lost):
                    lost.append(f"{task.plan.name}: {item.reason}")
            this_round = sweeps if slicer.next_round() else []
        for plan in steered:
            for part, _ in search_parts(study, plan, folder.archive.stored(plan), partial(_spread, study, plan, pool)):
                store(part)
        seconds = time.perf_counter() - began
    if lost:
        raise ClusterError(
            f"{len(lost)} tasks were given up after several tries, such as {lost[0]}. All else is stored. "
            "Run again to retry them, with a larger search.timeout_s if they are only slow"
        )
    return Effort(done - before, seconds)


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
    packer = Packer(study, task.plan, space)
    packer.add(failed(study, Designs(space, space.grid(task.start, task.stop)), np.array([task.start]), reason))
    return packer.part()
