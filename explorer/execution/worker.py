"""The work that goes to an actor. A task's result depends only on the study and the task, never on the actor."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from explorer.execution.part_writer import PartWriter
from explorer.execution.search_loop import Evaluate, search_parts
from explorer.searches import search_class
from explorer.store.archive import Part
from explorer.study.evaluation import Batch, evaluate_batch
from explorer.study.plan import SearchPlan
from explorer.study.study import Study
from searchspaces import Designs, Space
from searchspaces.space import Matrix

CHUNK = 16_384
"""The most designs evaluated together: enough to hide Python's overhead, and few enough to stay in the cache."""


@dataclass(frozen=True)
class Slice:
    """A stretch of a cell's grid."""

    plan: SearchPlan
    start: int
    stop: int
    seconds: float
    """After this long, the worker gives back what it has."""


@dataclass(frozen=True)
class WholeSearch:
    plan: SearchPlan
    stored: tuple[bytes, ...]


@dataclass(frozen=True)
class Single:
    """One design of a search that the driver steers, where an evaluation is a solver run."""

    plan: SearchPlan
    matrix: Matrix
    numbers: NDArray[np.int64]


Task = Slice | WholeSearch | Single


class _Chunks:
    """An evaluator may take a microsecond or a minute for a design, so chunks start at one and grow as time allows."""

    def __init__(self) -> None:
        self.size = 1
        self._quickest = math.inf

    def fit(self, designs: int, took: float, allowed: float) -> bool:
        """Sizes the next chunk by the last. Returns whether it is much larger."""
        # Where even the smallest chunk is slow, the cost may be for each call. Shrinking would only add calls.
        self._quickest = min(self._quickest, took)
        room, before = max(allowed, 2 * self._quickest) / max(took, 1e-9), self.size
        if designs == self.size or room < 1:
            self.size = max(int(min(designs * min(room, 128), CHUNK)), 1)
        return self.size > 1.5 * before


class Worker:
    def __init__(self, study: Study, plans: list[SearchPlan]) -> None:
        """``plans`` has one plan of each method, whose code is loaded now and not in the first task."""
        self._study = study
        self._space = lru_cache(maxsize=64)(lambda index: study.space(study.cells[index]))
        self._chunks = _Chunks()
        for plan in plans:
            search_class(plan.method)
        warm_up(study, plans[0])

    def __call__(self, task: Task) -> Iterator[tuple[Part | Batch, bool]]:
        study, plan, space = self._study, task.plan, self._space(task.plan.index)
        evaluate = partial(evaluate_batch, study, plan.cell)
        if isinstance(task, WholeSearch):
            yield from search_parts(study, plan, task.stored, evaluate)
        elif isinstance(task, Single):
            yield evaluate(Designs(space, task.matrix), task.numbers), True
        else:
            yield self._sweep(task, space, evaluate), True

    def _sweep(self, task: Slice, space: Space, evaluate: Evaluate) -> Part:
        writer, start = PartWriter(self._study, task.plan, space), task.start
        while start < task.stop:
            stop, began = min(start + self._chunks.size, task.stop), time.perf_counter()
            writer.add(evaluate(Designs(space, space.grid(start, stop)), np.arange(start, stop)))
            growing = self._chunks.fit(stop - start, time.perf_counter() - began, task.seconds / 2)
            if not growing and time.monotonic() > writer.began + task.seconds:
                break
            start = stop
        return writer.part()


def warm_up(study: Study, plan: SearchPlan) -> None:
    """Compiles or loads the machine code that tasks need."""
    space = study.space(plan.cell)
    writer = PartWriter(study, plan, space)
    columns = {name: np.zeros(1) for name in study.model.metrics}
    writer.add(Batch(np.zeros(1, dtype=np.int64), np.zeros((1, len(space))), columns, np.zeros(1)))
    writer.part()
    study.model.warm_up()
