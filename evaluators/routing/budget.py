"""How long a search may go on."""

import math
import time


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

    def count(self) -> None:
        """Records one iteration."""
        self.done += 1
        if self._within:
            self._within.count()

    def share(self, share: float, most_iterations: float = math.inf) -> "Budget":
        """A share of what is left. Its iterations count here too."""
        return Budget(self.seconds_left * share, min((self.iterations - self.done) * share, most_iterations), self)
