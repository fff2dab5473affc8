"""One depot's day: its stops, the roads between them, and its vehicles (section 4.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from evaluators.arrays import Floats, Ints

Stops: TypeAlias = tuple[int, ...]

SLACK = 1 + 1e-9
"""Limits are multiplied by this, so that loads of 0.1 and 0.2 fit a capacity of 0.3."""
MOST_STOPS = 6000


@dataclass(frozen=True)
class Vehicle:
    """A type of vehicle. It drives on its battery first, so a diesel is one with no electric range."""

    name: str
    count: int
    capacity: float
    fuel_rate: float
    """Cost per unit of distance beyond the electric range."""
    electric_rate: float = 0.0
    electric_range: float = 0.0
    battery_only: bool = False
    fixed_cost: float = 0.0

    @property
    def reach(self) -> float:
        """The longest route that it can drive."""
        return self.electric_range if self.battery_only else math.inf

    @property
    def rates(self) -> tuple[float, float]:
        """The cost of the first unit of distance, and of the last on a long route."""
        first = self.electric_rate if self.electric_range > 0 else self.fuel_rate
        return first, first if self.battery_only else self.fuel_rate

    def costs(self, distance: Floats, load: Floats) -> Floats:
        """Eq. 1 for several routes. It is infinite for those that this vehicle cannot drive."""
        first, last = self.rates
        able = (load <= self.capacity * SLACK) & (distance <= self.reach * SLACK) & np.isfinite(distance)
        driven = np.where(able, distance, 0.0)
        cost = self.fixed_cost + first * driven + (last - first) * np.maximum(driven - self.electric_range, 0.0)
        return np.where(able, cost, np.inf)


class Route(NamedTuple):
    """The stops that one vehicle serves, with the index of its type."""

    vehicle: int
    stops: Stops
    """Without the depot."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A depot's stops and vehicles, in the form that every method takes.

    Place 0 is the depot. An arc includes the service distance and time at its end; with no road it is infinite.
    """

    ids: Sequence[str]
    distance: Floats
    duration: Floats
    demand: Floats
    vehicles: Sequence[Vehicle]
    shift: float = math.inf
    physical: bool = True
    """Whether distances are in km and times in hours. VRPLIB has no units."""
    members: Sequence[Sequence[str]] | None = None
    """For superlocations: the customers of each place, in the order of delivery."""

    @property
    def size(self) -> int:
        """The number of stops."""
        return len(self.demand) - 1

    @cached_property
    def fleet(self) -> list[int]:
        """The types of which there is a vehicle."""
        return [index for index, vehicle in enumerate(self.vehicles) if vehicle.count]

    def totals(self, routes: Sequence[Stops]) -> tuple[Floats, Floats, Floats]:
        """Each route's distance, duration and load."""
        tails, heads, starts = arcs_of(routes)
        return (
            np.add.reduceat(self.distance[tails, heads], starts),
            np.add.reduceat(self.duration[tails, heads], starts),
            np.add.reduceat(self.demand[heads], starts),
        )

    def costs(self, routes: Sequence[Stops]) -> Floats:
        """A row for each route and a column for each type of vehicle; infinite where a limit is broken."""
        distance, duration, load = self.totals(routes)
        distance = np.where(duration <= self.shift * SLACK, distance, np.inf)
        return np.column_stack([vehicle.costs(distance, load) for vehicle in self.vehicles])

    def cost(self, routes: Sequence[Route] | None) -> float:
        """The cost of a set of routes. It is infinite where there are none, or one breaks a limit."""
        if not routes:
            return math.inf
        costs = self.costs([route.stops for route in routes])
        return float(costs[np.arange(len(routes)), [route.vehicle for route in routes]].sum())

    def subproblem(self, stops: Sequence[int], counts: Sequence[int]) -> "Problem":
        """Some of the stops, numbered from 1 in the order given, with ``counts`` vehicles of each type."""
        places = [0, *stops]
        grid = np.ix_(places, places)
        vehicles = [replace(vehicle, count=count) for vehicle, count in zip(self.vehicles, counts, strict=True)]
        ids = [self.ids[place] for place in places]
        return Problem(ids, self.distance[grid], self.duration[grid], self.demand[places], vehicles, self.shift)

    def neighbours(self, count: int) -> Ints:
        """For each place, the nearest other stops, nearest first. Service distance does not make a stop far."""
        count = min(count, self.size - 1)
        least = least_arc_into(self.distance)
        least[np.isinf(least)] = 0.0
        nearest = np.empty((self.size + 1, count), dtype=np.int64)
        for start in range(0, self.size + 1 if count else 0, 256):
            rows = np.arange(start, min(start + 256, self.size + 1))
            apart = np.minimum(self.distance[rows] + self.distance[:, rows].T - least, 1e300)
            apart[:, 0] = apart[np.arange(len(rows)), rows] = np.inf
            some = np.argpartition(apart, count - 1, axis=1)[:, :count]
            order = np.argsort(np.take_along_axis(apart, some, axis=1), axis=1, kind="stable")
            nearest[rows] = np.take_along_axis(some, order, axis=1)
        return nearest


def arcs_of(routes: Sequence[Stops]) -> tuple[Ints, Ints, Ints]:
    """The tails and heads of all arcs, route after route, and where each route starts among them."""
    heads = np.array([place for stops in routes for place in (*stops, 0)], dtype=np.int64)
    tails = np.roll(heads, 1)
    return tails, heads, np.flatnonzero(tails == 0)


def with_service(travel: Floats, service: Floats) -> Floats:
    """Adds each place's service to the arcs into it. The diagonal is zero, as no route stays where it is."""
    arcs = travel + service
    np.fill_diagonal(arcs, 0.0)
    return arcs


def least_arc_into(matrix: Floats) -> Floats:
    """The least arc into each place."""
    least: Floats = matrix.min(axis=0, initial=np.inf, where=~np.eye(len(matrix), dtype=bool))
    return least


def shortest_from_depot(matrix: Floats) -> Floats:
    """The shortest way to each place. Without the triangle inequality it may pass other stops."""
    shortest: Floats = matrix[0].copy()
    done = np.zeros(len(matrix), dtype=bool)
    shortest[0], done[0] = 0.0, True
    for _ in range(len(matrix) - 1):
        place = int(np.argmin(np.where(done, np.inf, shortest)))
        done[place] = True
        np.minimum(shortest, shortest[place] + matrix[place], out=shortest)
    return shortest


def typical_route_length(distance: Floats) -> float:
    """The scale of a route's length. The huge numbers that stand for closed roads do not sway it."""
    trips = distance[0, 1:] + distance[1:, 0]
    least = least_arc_into(distance) + least_arc_into(distance.T)
    usual = np.sort(trips[np.isfinite(trips)])
    middle = float(usual[len(usual) // 4]) if len(usual) else 0.0
    return max(2 * middle, float(least[np.isfinite(least)].max(initial=0.0))) or float(usual.max(initial=1.0))
