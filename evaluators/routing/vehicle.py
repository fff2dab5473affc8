"""A type of vehicle, as the solvers see it."""

import math
from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Floats


@dataclass(frozen=True)
class Vehicle:
    """A type of vehicle at one depot. It drives on its battery first, so a diesel is one with no electric range."""

    name: str
    count: int
    capacity: float
    """In the first unit of load."""
    fuel_rate: float
    """Cost per unit of distance beyond the electric range."""
    electric_rate: float = 0.0
    electric_range: float = 0.0
    battery_only: bool = False
    fixed_cost: float = 0.0
    electric: bool = False
    """Whether the output counts it among the electric vehicles."""
    depot: int = 0
    """An index into the problem's depots."""
    more_capacity: tuple[float, ...] = ()
    """In each further unit of load."""
    shift: float = math.inf
    """Its own longest day, where that is shorter than the problem's."""
    reloads: bool = False
    """Whether it may come back to its depot for another trip."""
    returns: bool = True
    """False for an open route, which ends at its last stop."""

    @property
    def capacities(self) -> tuple[float, ...]:
        return (self.capacity, *self.more_capacity)

    @property
    def reach(self) -> float:
        """The longest route that it can drive."""
        return self.electric_range if self.battery_only else math.inf

    @property
    def rates(self) -> tuple[float, float]:
        """The cost of the first unit of distance, and of the last on a long route."""
        first = self.electric_rate if self.electric_range > 0 else self.fuel_rate
        return first, first if self.battery_only else self.fuel_rate

    def costs(self, distance: Floats) -> Floats:
        """The costs of routes of these lengths (eq. 1), whether or not it can drive them."""
        first, last = self.rates
        return self.fixed_cost + first * distance + (last - first) * np.maximum(distance - self.electric_range, 0.0)
