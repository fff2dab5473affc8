"""Drives one search to its budget. No design is evaluated twice, and stored results are replayed, not recomputed."""

import itertools
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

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


class _Memory:
    """The costs and violation of each design seen so far."""

    def __init__(self, study: Study) -> None:
        self._goal = study.goal
        self.results: dict[bytes, list[float]] = {}

    def add(self, matrix: Matrix, columns: dict[str, Matrix], violation: Matrix) -> None:
        costs = np.where(violation[:, None] >= FAILED, 0.0, self._goal.costs(columns))
        self.results.update(zip(row_keys(matrix), np.column_stack([costs, violation]).tolist(), strict=True))

    def restore(self, table: pa.Table, space: Space) -> None:
        columns = {name: table[name].to_numpy() for name in table.column_names if name not in (*space.names, "status")}
        violation = np.minimum(self._goal.violation(columns), FAILED / 2)
        violation[has_status(table, "failed")] = FAILED
        self.add(space.encode(table.select(space.names).to_pylist()), columns, violation)


def search_parts(
    study: Study, plan: SearchPlan, stored: Sequence[bytes], evaluate: Evaluate
) -> Iterator[tuple[Part, bool]]:
    """The parts that ``stored`` lacks, each with whether it is the last."""
    space, memory, taken = study.space(plan.cell), _Memory(study), set[int]()
    for data in stored:
        memory.restore(table := read_table(data), space)
        taken.update(table["evaluation"].to_pylist())
    free = np.array([number for number in range(plan.budget) if number not in taken], dtype=np.int64)
    seed = study.seed(plan.cell)
    problem = Problem(space, len(study.goal.objectives), seed, study.model.front_per, study.model.solver_bound)
    search, rng = make_search(plan.method, problem), np.random.default_rng([seed, 1])
    asked, proposed, stalled = set[bytes](), 0, False
    writer = PartWriter(study, plan, space)
    while len(free):
        # A search that has converged proposes mostly what it has seen. The rest of its budget goes to random designs.
        stalled = stalled or proposed > _MOST_PROPOSALS_EACH * (len(asked) + 100)
        matrix = _anywhere(space, asked, rng, problem.solver_bound) if stalled else search.ask()
        keys = row_keys(matrix)
        proposed += len(keys) or 100
        asked.update(keys)
        fresh = list({key: row for row, key in enumerate(keys) if key not in memory.results}.values())[: len(free)]
        numbers, free = free[: len(fresh)], free[len(fresh) :]
        # Numbers have gaps only where a stored part was lost.
        edges = [0, *(np.flatnonzero(np.diff(numbers) > 1) + 1), len(fresh)] if fresh else []
        for low, high in itertools.pairwise(edges):
            batch = evaluate(Designs(space, matrix[fresh[low:high]]), numbers[low:high])
            memory.add(batch.matrix, batch.columns, batch.violation)
            writer.add(batch)
            last = high == len(fresh) and not len(free)
            if last or writer.stop in taken or time.monotonic() > writer.began + PART_SECONDS or problem.solver_bound:
                yield writer.part(), last
                writer = PartWriter(study, plan, space)
        if len(free) and not stalled:
            results = np.array([memory.results[key] for key in keys]).reshape(len(keys), problem.objectives + 1)
            search.tell(matrix, results[:, :-1], results[:, -1])


def _anywhere(space: Space, seen: set[bytes], rng: np.random.Generator, solver_bound: bool) -> Matrix:
    """Random designs; of a small or nearly spent space, those that are left."""
    count = 16 if solver_bound else 1024
    if space.size > max(4 * len(seen), 100_000):
        return at_random(space, count, rng)
    grid = space.grid(0, int(space.size))
    left = [row for row, key in enumerate(row_keys(grid)) if key not in seen]
    return grid[rng.permutation(left)[: max(count, len(left) // 8)].astype(np.int64)]
