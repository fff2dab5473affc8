"""A space of designs, and their coding as the rows of a matrix."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from searchspaces.variables import Continuous, SpaceError, Value, Variable

Matrix: TypeAlias = NDArray[np.float64]

OFF = -1
"""The code of a discrete variable that is switched off."""


class _Codes(NamedTuple):
    """The consecutive codes that a variable takes in one branch of a space."""

    first: int
    length: int | float


class _Switch(NamedTuple):
    """The variables that one condition switches on and off."""

    condition: dict[int, list[int]]
    """The codes that each parent's column must have."""
    columns: list[int]
    first_codes: Matrix
    off_codes: Matrix


class Space:
    """Variables in order. A condition may name only earlier, discrete variables.

    A switched-off variable always has the same code, so equivalent designs are equal rows.
    """

    def __init__(self, variables: Iterable[Variable]) -> None:
        self.variables = tuple(variables)
        self.names = tuple(variable.name for variable in self.variables)
        self._columns: dict[str, int] = {}
        self._conditions: list[dict[int, list[int]]] = []
        for column, variable in enumerate(self.variables):
            if variable.name in self._columns:
                raise SpaceError(f"the variable {variable.name} is defined twice")
            self._conditions.append(dict(self._condition(variable)))
            self._columns[variable.name] = column

    def _condition(self, variable: Variable) -> Iterator[tuple[int, list[int]]]:
        for name, values in variable.when.items():
            parent = self.variables[self._columns[name]] if name in self else None
            if parent is None or isinstance(parent, Continuous):
                raise SpaceError(f"{variable.name} depends on {name}, which is not an earlier, discrete variable")
            yield self._columns[name], [parent.code(value) for value in values]

    def __len__(self) -> int:
        return len(self.variables)

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __getitem__(self, name: str) -> Variable:
        return self.variables[self._columns[name]]

    def __iter__(self) -> Iterator[Variable]:
        return iter(self.variables)

    @cached_property
    def size(self) -> int | float:
        """The number of different designs; infinite with a continuous variable."""
        return sum(math.prod(codes.length for codes in branch) for branch in self._branches)

    @cached_property
    def _branches(self) -> list[list[_Codes]]:
        """The space as plain products, one for each setting of the variables that others depend on."""
        parents = {column for condition in self._conditions for column in condition}
        branches: list[list[_Codes]] = [[]]
        for column, variable in enumerate(self.variables):
            grown = []
            for branch in branches:
                if any(branch[parent].first not in codes for parent, codes in self._conditions[column].items()):
                    grown.append([*branch, _Codes(OFF, 1)])
                elif isinstance(variable, Continuous):
                    grown.append([*branch, _Codes(0, math.inf)])
                elif column in parents:
                    grown += [[*branch, _Codes(code, 1)] for code in range(len(variable.values))]
                else:
                    grown.append([*branch, _Codes(0, len(variable.values))])
            branches = grown
        return branches

    def grid(self, start: int, stop: int) -> Matrix:
        """Designs number ``start`` to ``stop`` of the whole grid. The last variable changes fastest."""
        if self.size == math.inf:
            raise SpaceError("a space with a continuous variable cannot be enumerated; give that variable a step")
        matrix = np.empty((max(min(stop, int(self.size)) - start, 0), len(self)), order="F")
        before = 0  # The designs in earlier branches.
        for branch in self._branches:
            stride = size = int(math.prod(codes.length for codes in branch))
            low, high = max(start - before, 0), min(stop - before, size)
            if low < high:
                rows = slice(before + low - start, before + high - start)
                for column, codes in enumerate(branch):
                    stride //= int(codes.length)
                    matrix[rows, column] = _digits(low, high, stride, int(codes.length), codes.first)
            before += size
        return matrix

    def canonical(self, matrix: Matrix) -> Matrix:
        """A copy with each variable switched off where its condition fails. Where it holds, off becomes the first."""
        matrix = np.array(matrix, dtype=np.float64, order="F")
        for condition, columns, first, off in self._switches:
            holds = np.ones((len(matrix), 1), dtype=bool)
            for parent, codes in condition.items():
                holds[:, 0] &= (matrix[:, parent] == np.array(codes)[:, None]).any(axis=0)
            matrix[:, columns] = np.where(holds, np.fmax(matrix[:, columns], first), off)
        return matrix

    @cached_property
    def _switches(self) -> list[_Switch]:
        """The conditions, each once. A condition comes after those that its parents depend on."""
        columns_of: dict[str, list[int]] = defaultdict(list)
        for column, condition in enumerate(self._conditions):
            if condition:
                columns_of[repr(condition)].append(column)
        first = np.array([variable.low if isinstance(variable, Continuous) else 0 for variable in self])
        off = np.array([math.nan if isinstance(variable, Continuous) else OFF for variable in self])
        return [
            _Switch(self._conditions[columns[0]], columns, first[columns], off[columns])
            for columns in columns_of.values()
        ]

    def encode(self, designs: Iterable[Mapping[str, Value | None]]) -> Matrix:
        """Rows for designs given by value. Values of switched-off variables are dropped."""
        rows = []
        for design in designs:
            row: list[float] = []
            for variable, condition in zip(self.variables, self._conditions, strict=True):
                value = design.get(variable.name)
                if any(row[parent] not in codes for parent, codes in condition.items()):
                    row.append(math.nan if isinstance(variable, Continuous) else OFF)
                elif value is None:
                    raise SpaceError(f"the design has no value for {variable.name}")
                else:
                    row.append(variable.code(value))
            rows.append(row)
        return np.array(rows, dtype=np.float64, order="F").reshape(len(rows), len(self))

    def nearest(self, designs: Iterable[Mapping[str, Value]]) -> Matrix:
        """Rows for designs from another space. A value that this one lacks becomes the variable's first."""

        def code(variable: Variable, value: Value | None) -> float:
            if isinstance(variable, Continuous):
                return variable.low if isinstance(value, str | None) else min(max(value, variable.low), variable.high)
            return variable.code(value) if value is not None and value in variable.values else 0

        rows = [[code(variable, design.get(variable.name)) for variable in self] for design in designs]
        return self.canonical(np.array(rows, dtype=np.float64).reshape(len(rows), len(self)))


def _digits(low: int, high: int, stride: int, count: int, base: int) -> Matrix:
    """``base + i // stride % count`` for i from low to high, by repeating runs: dividing each i is ten times slower."""
    first, last = low // stride, (high - 1) // stride
    period = stride * count
    if period < high - low:
        cycle = np.repeat(np.arange(base, base + count, dtype=np.float64), stride)
        return np.tile(cycle, (high - low) // period + 2)[low % period :][: high - low]
    edges = [low, *range((first + 1) * stride, high, stride), high]
    lengths = [after - before for before, after in itertools.pairwise(edges)]
    return np.repeat(base + (first % count + np.arange(last - first + 1.0)) % count, lengths)
