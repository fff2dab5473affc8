"""The three kinds of design variable."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Value: TypeAlias = str | int | float | bool
Condition: TypeAlias = Mapping[str, Sequence[Value]]

MOST_VALUES = 1_000_000


class SpaceError(ValueError):
    """A variable, space or design that breaks a rule."""


class _Conditional:
    when: Condition

    def only_when(self, when: Condition) -> Self:
        """A copy under another condition."""
        return dataclasses.replace(self, when=when)  # type: ignore[type-var]


class Discrete(_Conditional):
    """A variable with a finite list of values, coded by position. The code -1 means that it is switched off."""

    name: str
    values: Sequence[Value]

    @cached_property
    def ordered(self) -> bool:
        """Whether neighbouring codes are neighbouring values."""
        return all(isinstance(value, int | float) and not isinstance(value, bool) for value in self.values)

    @cached_property
    def table(self) -> NDArray[Any]:
        """The values by code. The last entry is what a switched-off variable reads as: zero, False or no text."""
        return np.array([*self.values, type(self.values[0])()])

    @cached_property
    def _codes(self) -> dict[Value, int]:
        return {value: code for code, value in enumerate(self.values)}

    def code(self, value: Value) -> int:
        """The position of one of the values."""
        if value not in self._codes:
            shown = ", ".join(map(str, self.values[:20])) + (", ..." if len(self.values) > 20 else "")
            raise SpaceError(f"{self.name} = {value!r} is not one of its values: {shown}")
        return self._codes[value]


@dataclass(frozen=True)
class Choice(Discrete):
    """One of some listed values. With ``when``, it exists only where earlier variables take the given values."""

    name: str
    values: Sequence[Value]
    when: Condition = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        values = [value.item() if isinstance(value, np.generic) else value for value in self.values]
        if not values:
            raise SpaceError(f"{self.name} needs at least one value")
        kinds = {"number" if type(value) in (int, float) else type(value).__name__ for value in values}
        if len(kinds) > 1 or not kinds <= {"number", "str", "bool"}:
            raise SpaceError(f"{self.name} must list only numbers, only text or only true and false, not {values}")
        if len(set(values)) < len(values):
            raise SpaceError(f"{self.name} lists a value twice: {values}")
        if kinds == {"number"} and not np.isfinite(values).all():
            raise SpaceError(f"{self.name} must list finite numbers, not {values}")
        object.__setattr__(self, "values", tuple(sorted(values) if kinds == {"number"} else values))


@dataclass(frozen=True)
class Range(Discrete):
    """The numbers from ``low`` to ``high``, both included, ``step`` apart."""

    name: str
    low: float
    high: float
    step: float = 1
    when: Condition = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        _check_bounds(self.name, self.low, self.high)
        if not self.step > 0:
            raise SpaceError(f"{self.name}: the step must be above 0, not {self.step}")
        count = math.floor((self.high - self.low) / self.step + 1e-9) + 1
        if count > MOST_VALUES:
            raise SpaceError(f"{self.name} has {count:,} values; the most is {MOST_VALUES:,}. Use a larger step")
        # Rounding makes 0.1 + 2 * 0.1 the 0.3 that a user will type.
        smallest = min(self.step, abs(self.low) or self.step)
        decimals = 12 if smallest >= 1e-6 else 12 - math.floor(math.log10(smallest))
        object.__setattr__(self, "values", tuple(round(self.low + i * self.step, decimals) for i in range(count)))


@dataclass(frozen=True)
class Continuous(_Conditional):
    """Any number from ``low`` to ``high``. It is its own code, and NaN where it is switched off."""

    name: str
    low: float
    high: float
    when: Condition = field(default_factory=dict, kw_only=True)
    log: bool = field(default=False, kw_only=True)
    """Whether searches spread their designs evenly over its orders of magnitude."""

    def __post_init__(self) -> None:
        _check_bounds(self.name, self.low, self.high)
        if self.log and self.low <= 0:
            raise SpaceError(f"{self.name}: a log scale needs ends above 0, not {self.low}")
        if self.low == self.high:
            raise SpaceError(f"{self.name}: both ends are {self.low}; give a fixed value as a choice of one")

    def at(self, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        """The values that lie these shares of the way from ``low`` to ``high``, on the variable's own scale."""
        values = self.low * (self.high / self.low) ** shares if self.log else self.low + shares * (self.high - self.low)
        return np.asarray(np.clip(values, self.low, self.high))

    def share_of(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """The inverse of ``at``."""
        if self.log:
            return np.asarray(np.log(values / self.low) / math.log(self.high / self.low))
        return np.asarray((values - self.low) / (self.high - self.low))

    def code(self, value: Value) -> float:
        if isinstance(value, str) or not self.low <= value <= self.high:
            raise SpaceError(f"{self.name} = {value!r} is not a number from {self.low} to {self.high}")
        return float(value)


Variable: TypeAlias = Choice | Range | Continuous


def _check_bounds(name: str, low: float, high: float) -> None:
    if not (math.isfinite(low) and math.isfinite(high) and low <= high):
        raise SpaceError(f"{name}: the ends must be finite, the lower first, not {low} and {high}")
