"""Finds how many designs to give an evaluator in one call."""

import math

CHUNK = 16_384
"""The most designs evaluated together: enough to hide Python's overhead, and few enough to stay in the cache."""


class Pace:
    """An evaluator may take a microsecond or a minute for a design, so calls start with one and grow as time allows."""

    def __init__(self) -> None:
        self.size = 1
        self.seconds_each = 0.0
        """The time of a design in the last call."""
        self._quickest = math.inf

    def fit(self, designs: int, took: float, allowed: float) -> bool:
        """Sizes the next call by the last. Returns whether it is much larger."""
        self.seconds_each = took / designs
        # Where even the smallest call is slow, the cost may be for each call. Shrinking would only add calls.
        self._quickest = min(self._quickest, took)
        room, before = max(allowed, 2 * self._quickest) / max(took, 1e-9), self.size
        if designs == self.size or room < 1:
            self.size = max(int(min(designs * min(room, 128), CHUNK)), 1)
        return self.size > 1.5 * before
