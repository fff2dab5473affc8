"""The work that goes to an actor. A task's result depends only on the study and the task, never on the actor."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from explorer.execution.pace import Pace
from explorer.execution.part_writer import PartWriter
from explorer.execution.search_loop import Evaluate, search_parts
from explorer.searches import search_class
from explorer.store.archive import Part
from explorer.study.evaluation import Batch, evaluate_batch
from explorer.study.plan import SearchPlan
from explorer.study.study import Study
from searchspaces import Designs, Space
from searchspaces.space import Matrix

_WORTH_SPREADING_S = 3.0
"""A search with less evaluation left than this is finished where it is."""


@dataclass(frozen=True)
class Slice:
    """A stretch of a cell's grid."""

    plan: SearchPlan
    start: int
    stop: int
    seconds: float
    """After this long, the worker gives back what it has."""
    suspect: bool = False
    """Whether it was cut from a task that crashed or hung."""


@dataclass(frozen=True)
class WholeSearch:
    """A search that one worker runs by itself."""

    plan: SearchPlan
    stored: tuple[bytes, ...]
    slow_s: float
    """If a design takes longer than this, the worker hands the search back to be spread over all workers."""


@dataclass(frozen=True)
class Piece:
    """Some designs of a round that the driver spreads over the workers."""

    plan: SearchPlan
    owner: int
    """Tells the driver's rounds apart."""
    matrix: Matrix
    numbers: NDArray[np.int64]
    suspect: bool = False


class HandedBack:
    """Ends a ``WholeSearch`` that is too slow for one worker."""


Task: TypeAlias = Slice | WholeSearch | Piece
Result: TypeAlias = Part | Batch | HandedBack


class Worker:
    def __init__(self, study: Study, plans: list[SearchPlan]) -> None:
        """``plans`` has one plan of each method, whose code is loaded now and not in the first task."""
        self._study = study
        self._space = lru_cache(maxsize=64)(lambda index: study.space(study.cells[index]))
        self._pace = Pace()
        for plan in plans:
            search_class(plan.method)
        warm_up(study, plans[0])

    def __call__(self, task: Task) -> Iterator[tuple[Result, bool]]:
        space = self._space(task.plan.index)
        evaluate = partial(evaluate_batch, self._study, task.plan.cell)
        if isinstance(task, WholeSearch):
            yield from self._search(task, evaluate)
        elif isinstance(task, Piece):
            yield evaluate(Designs(space, task.matrix), task.numbers), True
        else:
            yield self._sweep(task, space, evaluate), True

    def _search(self, task: WholeSearch, evaluate: Evaluate) -> Iterator[tuple[Result, bool]]:
        for part, is_last in search_parts(self._study, task.plan, task.stored, evaluate, self._pace):
            yield part, is_last
            each = self._pace.seconds_each
            if each > task.slow_s and each * (task.plan.budget - part.stop) > _WORTH_SPREADING_S:
                yield HandedBack(), True
                return

    def _sweep(self, task: Slice, space: Space, evaluate: Evaluate) -> Part:
        writer, start = PartWriter(self._study, task.plan, space), task.start
        while start < task.stop:
            stop, began = min(start + self._pace.size, task.stop), time.perf_counter()
            writer.add(evaluate(Designs(space, space.grid(start, stop)), np.arange(start, stop)))
            growing = self._pace.fit(stop - start, time.perf_counter() - began, task.seconds / 2)
            # A pace that still doubles is given some more time to settle.
            if time.monotonic() > writer.began + task.seconds * (3 if growing else 1):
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
