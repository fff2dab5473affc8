"""Each depot's load, day by day on the local clock."""

from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Floats
from evaluators.depot.accounts import Accounts
from evaluators.depot.charging.load import Load

STEPS_IN_A_DAY = 96
"""Quarters of an hour, as a grid operator meters them."""


@dataclass(frozen=True, eq=False)
class LoadCurves:
    depot: int
    kw: Floats
    """For each day of the log and each quarter of an hour, the mean power at the meter."""
    kwh: Floats
    """For each day."""

    @property
    def hardest_day(self) -> int:
        """The day with the highest load, and among several the one with the most energy."""
        return int(np.lexsort((self.kwh.round(3), self.kw.max(axis=1).round(3)))[-1])

    @property
    def hourly_kw(self) -> Floats:
        return np.asarray(self.kw.reshape(len(self.kw), 24, -1).mean(axis=2))


def load_curves(accounts: Accounts) -> list[LoadCurves]:
    """The curves of the depots at which any truck charges."""
    pieces, clock = accounts.outcome.pieces, accounts.fleet.log.clock
    pieces = pieces.take(pieces.grid_kw > 0)
    depot_of_piece = accounts.outcome.schedule.trips.depot[pieces.trip]
    curves = []
    for depot in np.unique(depot_of_piece).tolist():
        here = pieces.take(depot_of_piece == depot)
        load = Load.of(here.start_h, here.end_h, here.grid_kw, repeats=clock.repeats)
        days = 1 if clock.repeats else int(clock.days(here.end_h.max())) + 1
        midnights_h: Floats = np.arange(0, 24 * days + 1, 24, dtype=np.float64)
        midnights_h -= clock.local_h(midnights_h) - midnights_h
        # A day on which the clocks change has 23 or 25 hours. Its energy is exact, and its curve shows the first 24.
        edges_h = np.asarray(midnights_h[:-1, None] + np.linspace(0, 24, STEPS_IN_A_DAY + 1), dtype=np.float64)
        curves.append(LoadCurves(depot, load.mean_kw(edges_h), load.mean_kw(midnights_h) * np.diff(midnights_h)))
    return curves
