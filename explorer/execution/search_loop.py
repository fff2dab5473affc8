"""Drives one search to its budget. No design is evaluated twice, and stored results are replayed, not recomputed."""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from explorer.execution.pace import Pace
from explorer.execution.part_writer import PartWriter
from explorer.searches import make_search
from explorer.searches.protocol import FAILED, Problem
from explorer.store.archive import Part, has_status, read_table
from explorer.study.evaluation import Batch
from explorer.study.plan import SearchPlan
from explorer.study.study import Study
from searchspaces import Designs, Space
from searchspaces.sampling import at_random, row_keys
from searchspaces.space import Matrix

Evaluate = Callable[[Designs, NDArray[np.int64]], Batch]

PART_SECONDS = 2.0
_MOST_PROPOSALS_EACH = 4


class Round(NamedTuple):
    """Designs that can be evaluated side by side."""

    matrix: Matrix
    numbers: NDArray[np.int64]


class SearchRun:
    """A search in progress. The caller takes a round, records its results in order, and takes the next."""

    def __init__(self, study: Study, plan: SearchPlan, stored: Sequence[bytes]) -> None:
        self._study, self._plan, self.space = study, plan, study.space(plan.cell)
        self._numbers: dict[bytes, int] = {}  # Of the designs that are stored or handed out, by their keys.
        self._costs, self._violation = np.empty((plan.budget, len(study.goal.objectives))), np.empty(plan.budget)
        is_free = np.ones(plan.budget, dtype=bool)
        for data in stored:
            self._remember(batch := stored_batch(study, self.space, read_table(data)))
            self._numbers.update(zip(row_keys(batch.matrix), batch.numbers.tolist(), strict=True))
            is_free[batch.numbers] = False
        self._free = np.flatnonzero(is_free)
        self._is_free = np.append(is_free, False)
        self._unrecorded = len(self._free)
        seed, model = study.seed(plan.cell), study.model
        start = study.start_designs(plan.cell)
        self._problem = Problem(
            self.space, len(study.goal.objectives), seed, model.front_per, model.solver_bound, start
        )
        self._search = make_search(plan.method, self._problem)
        self._rng = np.random.default_rng([seed, 1])
        self._proposals = self._propose()
        self._writer = PartWriter(study, plan, self.space)

    @property
    def done(self) -> bool:
        return self._unrecorded == 0

    def next_round(self) -> Round:
        """The next designs that have no result yet."""
        while True:
            matrix, keys = next(self._proposals)
            if fresh := {key: row for row, key in enumerate(keys) if key not in self._numbers}:
                numbers, self._free = self._free[: len(fresh)], self._free[len(fresh) :]
                self._numbers.update(zip(fresh, numbers.tolist(), strict=False))  # The budget may end in this round.
                return Round(matrix[list(fresh.values())[: len(numbers)]], numbers)

    def _propose(self) -> Generator[tuple[Matrix, list[bytes]], None, None]:
        """Designs with their keys. When it is resumed, they all have results, which it tells the search."""
        if self._problem.start is not None:
            yield self._problem.start, row_keys(self._problem.start)
        asked, proposed = set[bytes](), 0
        while proposed <= _MOST_PROPOSALS_EACH * (len(asked) + 100):
            matrix = self._search.ask()
            keys = row_keys(matrix)
            proposed += len(keys) or 100
            asked.update(keys)
            yield matrix, keys
            numbers = np.array([self._numbers[key] for key in keys], dtype=np.int64)
            self._search.tell(matrix, self._costs[numbers], self._violation[numbers])
        # A search that has converged proposes mostly what it has seen. The rest of its budget goes to random designs.
        while True:
            matrix = _anywhere(self.space, asked, self._rng, self._problem.solver_bound)
            asked.update(keys := row_keys(matrix))
            yield matrix, keys

    def record(self, batch: Batch) -> list[Part]:
        """Takes the results of the round's next designs, and returns the parts that they complete."""
        self._remember(batch)
        self._unrecorded -= len(batch.numbers)
        if self.done:
            self._proposals.close()  # It refers back to this object, which would keep all its keys in memory.
        # Numbers have gaps only where a stored part was lost.
        gaps = np.flatnonzero(np.diff(batch.numbers) > 1) + 1
        stretches = map(batch.take, np.split(np.arange(len(batch.numbers)), gaps)) if len(gaps) else [batch]
        parts = []
        for stretch in stretches:
            self._writer.add(stretch)
            is_due = self._problem.solver_bound or time.monotonic() > self._writer.began + PART_SECONDS
            if is_due or not self._is_free[self._writer.stop]:
                parts.append(self._writer.part())
                self._writer = PartWriter(self._study, self._plan, self.space)
        return parts

    def _remember(self, batch: Batch) -> None:
        has_failed = batch.violation[:, None] >= FAILED
        self._costs[batch.numbers] = np.where(has_failed, 0.0, self._study.goal.costs(batch.columns))
        self._violation[batch.numbers] = batch.violation


def stored_batch(study: Study, space: Space, table: pa.Table) -> Batch:
    """The rows of a stored part."""
    columns = {name: table[name].to_numpy() for name in study.model.metrics}
    violation = np.minimum(study.goal.violation(columns), FAILED / 2)
    violation[has_status(table, "failed")] = FAILED
    designs = table.select(space.names).to_pylist() if space.names else [{}] * len(table)
    return Batch(table["evaluation"].to_numpy(), space.encode(designs), columns, violation)


def search_parts(
    study: Study, plan: SearchPlan, stored: Sequence[bytes], evaluate: Evaluate, pace: Pace | None = None
) -> Iterator[tuple[Part, bool]]:
    """Runs a search in this process. It gives the parts that ``stored`` lacks, each with whether it is the last."""
    run, pace = SearchRun(study, plan, stored), pace or Pace()
    while not run.done:
        matrix, numbers = run.next_round()
        while len(numbers):
            size = pace.size
            batch = evaluate(Designs(run.space, matrix[:size]), numbers[:size])
            pace.fit(len(batch.numbers), batch.seconds, PART_SECONDS / 2)
            matrix, numbers = matrix[size:], numbers[size:]
            parts = run.record(batch)
            for part in parts:
                yield part, run.done and part is parts[-1]


def _anywhere(space: Space, seen: set[bytes], rng: np.random.Generator, solver_bound: bool) -> Matrix:
    """Random designs; of a small or nearly spent space, those that are left."""
    count = 16 if solver_bound else 1024
    if space.size > max(4 * len(seen), 100_000):
        return at_random(space, count, rng)
    grid = space.grid(0, int(space.size))
    left = [row for row, key in enumerate(row_keys(grid)) if key not in seen]
    return grid[rng.permutation(left)[: max(count, len(left) // 8)].astype(np.int64)]
