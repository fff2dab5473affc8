"""A quick first pass for Pareto fronts. Sorting every row of a sweep would cost as much as evaluating it."""

import numpy as np
from numpy.typing import NDArray

from evaluators.jit import compiled

_GUARDS = 8


def front_candidates(costs: NDArray[np.float64], groups: NDArray[np.int64]) -> NDArray[np.int64]:
    """Rows that may be on their group's front: those that none of a few recent survivors equals or beats.

    ``costs`` has a row for each objective. A group below zero is left out.
    """
    # Made here, since Numba takes seconds to compile NumPy's functions.
    guards = np.full((max(groups.max(), 0) + 1, _GUARDS, len(costs)), np.inf)
    kept = np.empty(len(groups), np.int64)
    return kept[: _keep_unbeaten(costs, groups, guards, kept)]


@compiled
def _keep_unbeaten(
    costs: NDArray[np.float64], groups: NDArray[np.int64], guards: NDArray[np.float64], kept: NDArray[np.int64]
) -> int:
    """Fills ``kept`` from its start, and returns how many rows that took."""
    width, count = costs.shape
    found = 0
    for row in range(count):
        group = groups[row]
        if group < 0:
            continue
        guard = 0
        while guard < _GUARDS:
            beaten = True
            for objective in range(width):
                beaten &= guards[group, guard, objective] <= costs[objective, row]
            if beaten:
                break
            guard += 1
        if guard == _GUARDS:
            guard -= 1
            for objective in range(width):
                guards[group, guard, objective] = costs[objective, row]
            kept[found] = row
            found += 1
        if guard > 0:  # A guard that is of use moves up.
            for objective in range(width):
                above = guards[group, guard - 1, objective]
                guards[group, guard - 1, objective] = guards[group, guard, objective]
                guards[group, guard, objective] = above
    return found
