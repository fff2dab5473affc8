"""How long a search may go on."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Budget:
    """Seconds, iterations, or whichever ends first. With iterations alone, results repeat exactly."""

    def __init__(self, seconds: float = math.inf, iterations: float = math.inf, within: "Budget | None" = None) -> None:
        self.seconds = max(seconds, 1e-9)
        self.iterations = max(iterations, 1)
        self.done = 0
        self._within = within
        self._start = time.perf_counter()

    @property
    def seconds_left(self) -> float:
        return max(self.seconds - (time.perf_counter() - self._start), 0.0)

    @property
    def progress(self) -> float:
        """The share that is used, of the seconds or of the iterations, whichever is greater."""
        return max((time.perf_counter() - self._start) / self.seconds, self.done / self.iterations)

    @property
    def spent(self) -> bool:
        return self.progress >= 1

    def count(self, iterations: int = 1) -> None:
        """Records iterations that are done."""
        self.done += iterations
        if self._within:
            self._within.count(iterations)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Time that is spent within this context counts neither here nor in the budgets that this is a share of."""
        start = time.perf_counter()
        yield
        self._postpone(time.perf_counter() - start)

    def _postpone(self, seconds: float) -> None:
        self._start += seconds
        if self._within:
            self._within._postpone(seconds)

    def share(self, share: float, most_iterations: float = math.inf) -> "Budget":
        """A share of what is left. Its iterations count here too."""
        return Budget(self.seconds_left * share, min((self.iterations - self.done) * share, most_iterations), self)
