"""Ways to reach designs: from the unit cube, and from a neighbour."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from searchspaces.designs import Designs
from searchspaces.space import OFF, Matrix, Space
from searchspaces.variables import Continuous

_WHOLE_LIST = 8
_MOST_DESCENTS = 200
_STEPS = (-4, -2, -1, 1, 2, 4)


def from_unit(space: Space, points: Matrix) -> Matrix:
    """The designs at points of the unit cube. Each value of a variable gets an equal share of its axis."""
    matrix = np.empty_like(points)
    for column, variable in enumerate(space):
        if isinstance(variable, Continuous):
            matrix[:, column] = variable.at(points[:, column])
        else:
            count = len(variable.values)
            matrix[:, column] = np.clip(np.floor(points[:, column] * count), 0, count - 1)
    return space.canonical(matrix)


def to_unit(space: Space, matrix: Matrix) -> Matrix:
    """Points of the unit cube that give these designs. A variable that is switched off gets the middle of its axis."""
    points = np.empty_like(matrix)
    for column, variable in enumerate(space):
        codes = matrix[:, column]
        if isinstance(variable, Continuous):
            points[:, column] = np.nan_to_num(variable.share_of(codes), nan=0.5)
        else:
            points[:, column] = np.where(codes == OFF, 0.5, (codes + 0.5) / len(variable.values))
    return points


def at_random(space: Space, count: int, rng: np.random.Generator) -> Matrix:
    return from_unit(space, rng.random((count, len(space))))


def neighbours(space: Space, design: Matrix) -> Matrix:
    """Designs that differ from one in a single variable: every other value of a short list, near ones of a long one."""
    columns, codes = [], []
    for column, (variable, code) in enumerate(zip(space, design.tolist(), strict=True)):
        if isinstance(variable, Continuous):
            others = [] if np.isnan(code) else [other for other in _nudged(variable, code).tolist() if other != code]
        else:
            others = _other_codes(int(code), len(variable.values), variable.ordered)
        columns += [column] * len(others)
        codes += others
    matrix = np.tile(design, (len(codes), 1))
    matrix[np.arange(len(codes)), columns] = codes
    return space.canonical(matrix)


@lru_cache(maxsize=4096)
def _other_codes(code: int, count: int, is_ordered: bool) -> list[int]:
    """The neighbours of one of a variable's ``count`` codes."""
    if code == OFF:
        return []
    near = {0, count - 1, *(code + step for step in _STEPS)} if is_ordered and count > _WHOLE_LIST else range(count)
    return sorted(other for other in near if 0 <= other < count and other != code)


def _nudged(variable: Continuous, value: float) -> Matrix:
    """The value moved up and down by a hundredth and a tenth of its scale."""
    shares = np.array([-0.1, -0.01, 0.01, 0.1])
    if variable.log:
        return variable.at(variable.share_of(np.array(value)) + shares)
    return np.asarray(np.clip(value + (variable.high - variable.low) * shares, variable.low, variable.high))


def descend(start: Designs, rank: Callable[[Designs], Sequence[Matrix]]) -> Designs:
    """A design that no neighbour beats, reached from the best of ``start``. ``rank`` gives keys, the chief first."""
    designs = start
    for round_ in range(_MOST_DESCENTS):
        best = int(np.lexsort(list(rank(designs))[::-1])[0]) if designs.count > 1 else 0
        design = designs.matrix[best : best + 1]
        if round_ > 0 and best == 0:
            break
        designs = Designs(start.space, np.vstack([design, neighbours(start.space, design[0])]))
    return Designs(start.space, design)


def row_keys(matrix: Matrix) -> list[bytes]:
    """A hashable key for each design."""
    rows = np.add(matrix, 0.0, order="C")  # Adding zero turns -0.0 into 0.0.
    if rows.shape[1] == 0:
        return [b""] * len(rows)
    keys: list[bytes] = rows.view(f"V{rows.shape[1] * 8}").ravel().tolist()
    return keys
