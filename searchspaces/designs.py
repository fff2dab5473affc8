"""A batch of designs, read as columns."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from searchspaces.space import OFF, Matrix, Space
from searchspaces.variables import Continuous, Value


class Designs(Mapping[str, NDArray[Any]]):
    """Maps each variable's name to its values, one for each design. Switched off, it reads as zero or no text."""

    def __init__(self, space: Space, matrix: Matrix) -> None:
        self.space = space
        self.matrix = matrix

    @property
    def count(self) -> int:
        """The number of designs."""
        return len(self.matrix)

    def __len__(self) -> int:
        return len(self.space)

    def __iter__(self) -> Iterator[str]:
        return iter(self.space.names)

    def __contains__(self, name: object) -> bool:
        return name in self.space

    def __getitem__(self, name: str) -> NDArray[Any]:
        variable = self.space[name]
        if isinstance(variable, Continuous):
            return np.nan_to_num(self.matrix[:, self.space.names.index(name)])
        return variable.table[self.codes(name)]

    def codes(self, name: str) -> NDArray[np.int64]:
        """A discrete variable's positions in its list of values, and -1 where it is switched off."""
        return self.matrix[:, self.space.names.index(name)].astype(np.int64)

    def take(self, rows: NDArray[Any] | slice) -> "Designs":
        """Some of the designs."""
        return Designs(self.space, self.matrix[rows])

    def row(self, index: int) -> dict[str, Value]:
        """One design by value, without its switched-off variables."""
        design: dict[str, Value] = {}
        for variable, code in zip(self.space, self.matrix[index].tolist(), strict=True):
            if isinstance(variable, Continuous):
                if not np.isnan(code):
                    design[variable.name] = code
            elif code != OFF:
                design[variable.name] = variable.values[int(code)]
        return design
