"""Evaluated designs. An evaluator's failures stop here: they mark single designs and go no further."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evaluators.model import Cell, Columns
from explorer.searches.protocol import FAILED
from explorer.study.study import Study
from searchspaces import Designs
from searchspaces.space import Matrix

STATUSES = ("feasible", "infeasible", "failed")


@dataclass(frozen=True)
class Batch:
    """Designs with their metrics."""

    numbers: NDArray[np.int64]
    """Each design's place in the order of its search."""
    matrix: Matrix
    columns: Columns
    violation: Matrix
    """Zero where feasible, and ``FAILED`` where the evaluation failed."""
    error: str = ""
    """Why the first failed design failed."""

    @property
    def status(self) -> NDArray[np.int8]:
        return np.asarray((self.violation > 0).astype(np.int8) + (self.violation >= FAILED))

    def take(self, rows: NDArray[Any]) -> "Batch":
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Batch(self.numbers[rows], self.matrix[rows], columns, self.violation[rows], self.error)

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        if len(batches) == 1:
            return batches[0]
        numbers, matrix, violation = (
            np.concatenate([getattr(batch, field) for batch in batches]) for field in ("numbers", "matrix", "violation")
        )
        columns = {name: np.concatenate([batch.columns[name] for batch in batches]) for name in batches[0].columns}
        return cls(numbers, matrix, columns, violation, next((batch.error for batch in batches if batch.error), ""))


def evaluate_batch(study: Study, cell: Cell, designs: Designs, numbers: NDArray[np.int64]) -> Batch:
    """Evaluates designs. A batch that raises is halved until the designs at fault stand alone."""
    try:
        columns = study.evaluate(cell, designs)
    except Exception as error:
        if designs.count == 1:
            return failed(study, designs, numbers, f"{type(error).__name__}: {error}")
        halves = slice(designs.count // 2), slice(designs.count // 2, None)
        return Batch.joined([evaluate_batch(study, cell, designs.take(half), numbers[half]) for half in halves])
    with np.errstate(all="ignore"):
        violation, message = np.minimum(study.goal.violation(columns), FAILED / 2), ""
        for name, values in columns.items():
            # A sum is finite only if its terms are, and is the faster test.
            if not math.isfinite(values.sum()) and (odd := ~np.isfinite(values)).any():
                message = message or f"{name} is {values[odd][0]} at {designs.row(int(odd.argmax()))}"
                violation[odd] = FAILED
    return Batch(numbers, designs.matrix, columns, violation, message)


def failed(study: Study, designs: Designs, numbers: NDArray[np.int64], reason: str) -> Batch:
    """The designs, marked as failed."""
    columns = {name: np.full(designs.count, np.nan) for name in study.model.metrics}
    return Batch(numbers, designs.matrix, columns, np.full(designs.count, FAILED), f"{reason} at {designs.row(0)}")
