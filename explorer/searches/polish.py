"""An evolutionary search that polishes its fronts by trying each member's neighbours.

Each value of ``front_per`` is an island, so that a powertrain that starts badly is not lost. Half of each round
goes to neighbours of front members not yet explored, and the rest to children of good and varied parents.
"""

import moocore
import numpy as np
from numpy.typing import NDArray

from evaluators.jit import compiled
from explorer.searches.protocol import Problem
from searchspaces import Continuous
from searchspaces.sampling import at_random, neighbours, row_keys
from searchspaces.space import Matrix

_PARENTS = 48
_FIRST_ROUND = 3


class Polish:
    def __init__(self, problem: Problem) -> None:
        self._space = space = problem.space
        self._rng = np.random.default_rng(problem.seed)
        self._batch = 8 if problem.solver_bound else 384
        self._island_column = space.names.index(problem.front_per) if problem.front_per in space.names else None
        self._seen: set[bytes] = set()
        self._explored: set[bytes] = set()
        self._continuous = np.array([isinstance(variable, Continuous) for variable in space])
        self._ordered = np.array([getattr(variable, "ordered", True) for variable in space])
        self._low = np.array([v.low if isinstance(v, Continuous) else 0 for v in space], dtype=np.float64)
        self._high = np.array([v.high if isinstance(v, Continuous) else len(v.values) - 1 for v in space], np.float64)
        # Each island's designs, costs and violations, the best first.
        self._islands: dict[float, tuple[Matrix, Matrix, Matrix]] = {}

    def ask(self) -> Matrix:
        if not self._islands:
            return self._unseen(
                at_random(self._space, _FIRST_ROUND * self._batch, self._rng), _FIRST_ROUND * self._batch
            )
        proposed = []
        for share, (designs, costs, violation) in zip(self._shares(), self._islands.values(), strict=True):
            count = max(round(share * self._batch), 1)
            near = self._neighbours(designs, costs, violation, count // 2)
            children = max(count - len(near), count // 2, 1)
            proposed += [near, self._unseen(self._children(designs, 3 * children), children)]
        return np.vstack(proposed)

    def tell(self, designs: Matrix, costs: Matrix, violation: Matrix) -> None:
        island_codes = np.zeros(len(designs)) if self._island_column is None else designs[:, self._island_column]
        for code in np.unique(island_codes).tolist():
            joined = [part[island_codes == code] for part in (designs, costs, violation)]
            if code in self._islands:
                joined = [np.concatenate(parts) for parts in zip(self._islands[code], joined, strict=True)]
            rows = self._survivors(*joined)
            self._islands[code] = (joined[0][rows], joined[1][rows], joined[2][rows])

    def _shares(self) -> Matrix:
        """Islands that hold part of the whole front get more of a round."""
        costs = [costs[violation == 0] for _, costs, violation in self._islands.values()]
        owner = np.repeat(np.arange(len(costs)), [len(part) for part in costs])
        weights = np.ones(len(costs))
        if len(owner):
            weights[owner[_ranks(np.vstack(costs)) == 0]] = 2.0
        return np.asarray(weights / weights.sum())

    def _survivors(self, designs: Matrix, costs: Matrix, violation: Matrix) -> NDArray[np.int64]:
        """The front, then the best of each kind of design: near copies of a leader would crowd out other basins."""
        rank = np.full(len(designs), np.inf)
        if (feasible := violation == 0).any():
            rank[feasible] = _ranks(costs[feasible])
            # A long front would otherwise leave no parents around its ends.
            for column in costs[feasible].T:
                rank[feasible] = np.minimum(rank[feasible], column.argsort(kind="stable").argsort() / 4)
        order = np.lexsort((costs[:, 0], rank, violation))[: 8 * _PARENTS]
        leaders = int((rank[order] == 0).sum())
        copies = _near_copies(np.ascontiguousarray(designs[order])) * (np.arange(len(order)) >= leaders)
        return np.asarray(order[np.argsort(np.arange(len(order)) + 12 * copies, kind="stable")][: leaders + _PARENTS])

    def _neighbours(self, designs: Matrix, costs: Matrix, violation: Matrix, count: int) -> Matrix:
        """Of the best designs not yet explored; the best in each objective first."""
        ends = np.argmin(np.where(violation[:, None] == 0, costs, np.inf), axis=0).tolist()
        keys, found = row_keys(designs), [designs[:0]]
        for row in [*ends, *range(min(len(designs), 24))]:
            if sum(map(len, found)) >= count:
                break
            if keys[row] not in self._explored:
                self._explored.add(keys[row])
                found.append(self._unseen(neighbours(self._space, designs[row]), 4 * self._batch))
        return np.vstack(found)

    def _children(self, parents: Matrix, count: int) -> Matrix:
        """Uniform crossover, then one or more variables moved by a step or drawn anew."""
        rng, shape = self._rng, (count, len(self._space))
        mothers, fathers = (parents[(rng.random(count) ** power * len(parents)).astype(int)] for power in (2, 1))
        children = np.where(rng.random(shape) < 0.35, fathers, mothers)
        drawn = self._low + rng.random(shape) * (self._high - self._low + ~self._continuous)
        fine = rng.normal(size=shape) * (self._high - self._low) * 10 ** rng.uniform(-3, -0.5, shape)
        stepped = children + np.where(self._continuous, fine, rng.choice([-1, 1], shape) * rng.geometric(0.6, shape))
        moved = np.where(self._ordered & (rng.random(shape) < 0.7), stepped, drawn)
        free = (self._high > self._low) & (np.arange(shape[1]) != self._island_column)
        active = free & ~np.isnan(children) & (self._continuous | (children >= 0))
        change = active & (
            rng.random(shape) * np.maximum(active.sum(axis=1), 1)[:, None] < rng.uniform(0.5, 3.5, (count, 1))
        )
        children = np.where(change, moved, np.where(active | ~free, children, drawn))
        children = np.where(self._continuous, children, np.floor(children))
        return self._space.canonical(np.clip(children, self._low, self._high))

    def _unseen(self, designs: Matrix, most: int) -> Matrix:
        rows = []
        for row, key in enumerate(row_keys(designs)):
            if key not in self._seen:
                self._seen.add(key)
                rows.append(row)
                if len(rows) == most:
                    break
        return designs[rows]


@compiled
def _near_copies(designs: Matrix) -> NDArray[np.int64]:
    """For each design, how many of those before it differ in at most one variable."""
    copies = np.zeros(len(designs), np.int64)
    for row in range(len(designs)):
        for other in range(row):
            differences = 0
            for column in range(designs.shape[1]):
                differences += designs[row, column] != designs[other, column]
            copies[row] += differences <= 1
    return copies


def _ranks(costs: Matrix) -> Matrix:
    """Zero for the front, one for the front of the rest, and so on."""
    if costs.shape[1] == 1:
        return np.asarray(np.unique(costs[:, 0], return_inverse=True)[1], dtype=np.float64)
    ranks = np.asarray(moocore.pareto_rank(costs), dtype=np.float64)
    return np.asarray(ranks - ranks.min())
