"""Many routes as one array of arcs, so that their lengths, loads and times are found without a loop over routes."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from evaluators.arrays import Floats

Stops: TypeAlias = tuple[int, ...]
"""A route's places, without the depot at its ends. A 0 among them is a return to the depot to reload."""


class Arcs:
    """The arcs of some routes, route after route. A trip runs from one call at the depot to the next."""

    def __init__(self, routes: Sequence[Stops]) -> None:
        self.heads = np.array([place for stops in routes for place in (*stops, 0)], dtype=np.int64)
        self.tails = np.roll(self.heads, 1)
        self.counts = np.array([len(stops) + 1 for stops in routes])
        self.lasts = np.cumsum(self.counts) - 1
        self.firsts = self.lasts - self.counts + 1
        self.trip_firsts = np.flatnonzero(self.tails == 0)
        self.trip_lasts = np.flatnonzero(self.heads == 0)
        self.reloads = np.setdiff1d(self.trip_lasts, self.lasts, assume_unique=True)
        """The arcs that end in a reload."""

    def sums(self, values: Floats) -> Floats:
        """Each route's sum of a value given for each arc."""
        return np.add.reduceat(values, self.firsts)

    def peak_loads(self, deliveries: Floats, pickups: Floats | None) -> Floats:
        """The most that is ever on board, by route and unit of load."""
        trip = np.cumsum(self.tails == 0) - 1
        on_board = np.add.reduceat(deliveries[self.heads], self.trip_firsts)[trip]
        if pickups is not None:
            changes = np.cumsum((pickups - deliveries)[self.tails], axis=0)
            on_board += changes - changes[self.trip_firsts][trip]
        return np.maximum.reduceat(on_board, self.firsts)

    def least_durations(self, durations: Floats, opens: Floats, closes: Floats, first_start: Floats) -> Floats:
        """Each route's duration with its waits, from its best time of departure. Infinite if it misses a window.

        Each arc takes its duration, and must end between ``opens`` and ``closes``.
        """
        missing_road = np.isinf(self.sums(durations))
        durations = np.nan_to_num(durations, posinf=0.0)
        # So far, each route takes `total` if it leaves between `earliest` and `latest`.
        total, earliest, latest = np.zeros(len(self.firsts)), first_start.copy(), np.full(len(self.firsts), np.inf)
        too_late = np.zeros(len(self.firsts), dtype=bool)
        for position in range(self.counts.max()):
            routes = np.flatnonzero(self.counts > position)
            arcs = self.firsts[routes] + position
            reached = total[routes] + durations[arcs]
            too_late[routes] |= np.maximum(earliest[routes] + reached, opens[arcs]) > closes[arcs]
            wait = np.maximum(opens[arcs] - reached - latest[routes], 0.0)
            total[routes] = reached + wait
            earliest[routes] = np.maximum(opens[arcs] - reached, earliest[routes]) - wait
            latest[routes] = np.minimum(closes[arcs] - reached, latest[routes])
        return np.where(too_late | missing_road, np.inf, total)
