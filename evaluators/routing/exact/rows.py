"""The master problem's rows besides the visits, and their coefficients for routes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from evaluators.arrays import Flags, Floats, Ints
from evaluators.routing.problem import Route

ANY_VEHICLE = -1
MOST_SUBSET_ROWS = 63
"""A label has one bit for each."""


@dataclass(frozen=True, eq=False)
class ArcRow:
    """Limits the use of the arcs from some places to others. Fleet limits, capacity cuts and branches are such rows."""

    tails: Flags
    heads: Flags
    lower: float = -math.inf
    upper: float = math.inf
    vehicle: int = ANY_VEHICLE
    is_cut: bool = False


@dataclass(frozen=True, eq=False)
class SubsetRow:
    """At most one route visits two of three stops. A route forgets its first visit on leaving ``memory``."""

    members: Flags
    memory: Flags
    lower = -math.inf
    upper = 1.0
    is_cut = True


Row: TypeAlias = ArcRow | SubsetRow


class Duals(NamedTuple):
    """The dual values in the form that pricing needs."""

    arcs: Floats
    """Each arc's worth to each type of vehicle. It is minus infinity where a branch closes the arc."""
    subsets: list[tuple[SubsetRow, float]]


def padded_paths(routes: Sequence[Route]) -> Ints:
    """A row of places for each route, from the depot and filled up with it."""
    paths = np.zeros((len(routes), max((len(route.stops) for route in routes), default=0) + 2), dtype=np.int64)
    for path, route in zip(paths, routes, strict=True):
        path[1 : len(route.stops) + 1] = route.stops
    return paths


def coefficients(rows: Sequence[Row], paths: Ints, vehicles: Ints) -> Floats:
    """How much each route counts in each row, by row and route."""
    values = np.zeros((len(rows), len(paths)))
    if arcs := {index: row for index, row in enumerate(rows) if isinstance(row, ArcRow)}:
        tails, heads = np.array([row.tails for row in arcs.values()]), np.array([row.heads for row in arcs.values()])
        driven = tails.T[paths[:, :-1]] & heads.T[paths[:, 1:]] & (paths[:, :-1] != paths[:, 1:])[:, :, None]
        wanted = np.array([[row.vehicle] for row in arcs.values()])
        values[list(arcs)] = driven.sum(axis=1, dtype=np.int16).T * ((wanted == ANY_VEHICLE) | (wanted == vehicles))
    if subsets := {index: row for index, row in enumerate(rows) if isinstance(row, SubsetRow)}:
        members = np.array([row.members for row in subsets.values()]).T
        memory = np.array([row.memory for row in subsets.values()]).T
        odd = np.zeros((len(paths), len(subsets)), dtype=bool)
        pairs = np.zeros(odd.shape, dtype=np.int16)
        for places in paths.T:
            odd &= memory[places]
            pairs += odd & members[places]
            odd ^= members[places]
        values[list(subsets)] = pairs.T
    return values
