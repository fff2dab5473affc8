"""Cuts sweeps into slices: enough to keep workers even, small enough to send, and large enough to spare the driver.

A sweep goes in rounds. A worker stops a slice that takes too long and stores what it has. The next round cuts the rest
to suit the pace that was reached, so a slow evaluator still spreads over a large cluster and loses little to a kill.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from explorer.execution.pace import CHUNK
from explorer.execution.worker import Slice
from explorer.store.archive import Part
from explorer.study.plan import SearchPlan
from explorer.study.study import Study

Gaps = Mapping[int, Sequence[tuple[int, int]]]
"""The stretches that each search lacks, by its index."""

MOST_KEPT = 16 * CHUNK
"""The largest slice whose rows are all sent back."""
MOST_SIFTED = 1024 * CHUNK
"""The largest slice of which only the shortlist is."""
_FIRST_SECONDS = 5.0
_SECONDS_WHILE_OTHERS_WAIT = 1.0
_LATER_SECONDS = 20.0


class Slicer:
    def __init__(self, study: Study, planned: int, gaps: Gaps) -> None:
        search = study.settings.search
        self._gaps = gaps
        self._left: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._reached, self._reached_seconds = 0, 0.0
        # What a shortlist holds beside the fronts depends on where its slice ends. Where shortlists are all that is
        # kept, the clock must have no say in that.
        limits = [min(seconds, search.timeout_s / 4) for seconds in (_FIRST_SECONDS, _LATER_SECONDS)]
        self._seconds, self._later_seconds = limits if search.keep == "all" else (math.inf, math.inf)
        # Slices grow in number and in size alike.
        whole_chunks = 128 * math.isqrt(planned) // CHUNK * CHUNK
        size = min(whole_chunks, planned // 16 // CHUNK * CHUNK, MOST_KEPT if search.keep == "all" else MOST_SIFTED)
        self.size = 1 if study.model.solver_bound else max(size, min(CHUNK, max(planned // 8, 256)))

    def count(self) -> int:
        """The number of slices in this round."""
        return sum(math.ceil((stop - start) / self.size) for gaps in self._gaps.values() for start, stop in gaps)

    def suit(self, workers: int) -> None:
        """Makes the first round a short one if it leaves workers idle."""
        if self.count() < workers and math.isfinite(self._seconds):
            self._seconds = min(self._seconds, _SECONDS_WHILE_OTHERS_WAIT)

    def slices(self, alike: Sequence[SearchPlan]) -> Iterator[Slice]:
        """This round's. The same stretch of alike cells has the same hardware, so those slices go out together."""
        return heapq.merge(*map(self._of, alike), key=lambda task: task.start)

    def _of(self, plan: SearchPlan) -> Iterator[Slice]:
        for start, stop in self._gaps.get(plan.index, ()):
            for low in range(start, stop, self.size):
                yield Slice(plan, low, min(low + self.size, stop), self._seconds)

    def came_back(self, task: Slice, part: Part) -> None:
        if part.stop < task.stop:
            self._left[part.search].append((part.stop, task.stop))
            self._reached += part.stop - part.start
            self._reached_seconds += part.tally.seconds

    def next_round(self, workers: int) -> bool:
        """Cuts what the stopped slices left, a few slices for each worker at least. Returns whether there is any."""
        if not self._left:
            return False
        self._gaps, self._left = {index: sorted(gaps) for index, gaps in self._left.items()}, defaultdict(list)
        left = sum(stop - start for gaps in self._gaps.values() for start, stop in gaps)
        by_pace = self._reached / self._reached_seconds * self._later_seconds / 4
        self.size = max(int(min(by_pace, left / (4 * workers), MOST_KEPT)), 1)
        self._seconds, self._reached, self._reached_seconds = self._later_seconds, 0, 0.0
        return True
