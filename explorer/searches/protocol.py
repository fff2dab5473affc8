"""What the explorer asks of a search."""

from dataclasses import dataclass
from typing import Protocol

from searchspaces.space import Matrix, Space

FAILED = 1e9
"""The violation of a design whose evaluation failed. Its costs are zero."""


@dataclass(frozen=True)
class Problem:
    """What a search is told. Its budget is left out, so that a longer search starts as a shorter one did."""

    space: Space
    objectives: int
    seed: int
    front_per: str | None = None
    """A variable whose every value deserves a front of its own."""
    solver_bound: bool = False
    """Whether evaluations are so slow that batches should be small."""
    start: Matrix | None = None
    """Known designs. They are evaluated first in any case, and a search that learns should propose them first."""


class Search(Protocol):
    """Proposes designs and learns their results. The same seed and results must give the same proposals."""

    def ask(self) -> Matrix:
        """Canonical rows. Repeats cost nothing, since they are answered from memory."""

    def tell(self, designs: Matrix, costs: Matrix, violation: Matrix) -> None:
        """The results of the last ``ask``: finite costs to minimise, and a violation that is zero where feasible."""
