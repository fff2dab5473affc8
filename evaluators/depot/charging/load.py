"""A depot's load over time, from the pieces of charging."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from evaluators.arrays import Floats


@dataclass(frozen=True, eq=False)
class Load:
    """Power at the meter. Each value holds from its hour until the next."""

    from_h: Floats
    kw: Floats

    @classmethod
    def of(cls, start_h: Floats, end_h: Floats, kw: Floats, *, repeats: bool) -> Self:
        """Adds up pieces of constant power. If the day ``repeats``, the result runs from 0 to 24."""
        if repeats:
            midnights = 24 * (start_h // 24)
            start_h, end_h = start_h - midnights, end_h - midnights
            start_h = np.append(start_h, np.zeros(len(kw)))
            end_h, kw = np.append(np.minimum(end_h, 24), np.maximum(end_h - 24, 0)), np.tile(kw, 2)
        # Rounding makes the end of one piece and the start of the next the same moment.
        from_h, moment = np.unique(np.round(np.concatenate([[0.0], start_h, end_h]), 7), return_inverse=True)
        return cls(from_h, np.maximum(np.cumsum(np.bincount(moment, np.concatenate([[0.0], kw, -kw]))), 0))

    @property
    def peak_kw(self) -> float:
        return float(self.kw.max())

    def mean_kw(self, edges_h: Floats) -> Floats:
        """The mean power between each edge and the next, along the last axis."""
        kwh = np.append(0.0, np.cumsum(self.kw[:-1] * np.diff(self.from_h)))
        return np.asarray(np.diff(np.interp(edges_h, self.from_h, kwh)) / np.diff(edges_h))
