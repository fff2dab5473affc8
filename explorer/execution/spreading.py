"""Work that the driver leads itself, a round at a time, while the workers evaluate each round in pieces."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from explorer.execution.pace import Pace
from explorer.execution.part_writer import PartWriter
from explorer.execution.search_loop import PART_SECONDS, Round, stored_batch
from explorer.execution.worker import Piece
from explorer.searches.protocol import FAILED
from explorer.store.archive import Part, PartFile, read_table
from explorer.study.evaluation import Batch, Timing
from explorer.study.plan import SearchPlan
from explorer.study.study import Study


class Rounds(Protocol):
    """A source of rounds, such as a ``SearchRun``."""

    @property
    def done(self) -> bool: ...

    def next_round(self) -> Round: ...

    def record(self, batch: Batch) -> list[Part]: ...


class Spread:
    """Cuts rounds into pieces, and records their results in order, whichever worker finishes first."""

    def __init__(self, rounds: Rounds, plan: SearchPlan, owner: int, *, one_at_a_time: bool) -> None:
        self.rounds, self._plan, self._owner, self._one_at_a_time = rounds, plan, owner, one_at_a_time
        self._pace = Pace()
        self._early: dict[int, Batch] = {}  # By the number of the first design.
        self.awaited = np.empty(0, dtype=np.int64)
        """The numbers of the round's designs that are not recorded yet."""

    def next_round(self, workers: int) -> Iterator[Piece]:
        """The pieces of the next round. They are cut as they are taken, to suit the pace by then."""
        matrix, self.awaited = self.rounds.next_round()
        return self._cut(Round(matrix, self.awaited), workers)

    def _cut(self, whole: Round, workers: int) -> Iterator[Piece]:
        start, count = 0, len(whole.numbers)
        while start < count:
            # Pieces shrink towards the round's end, so that the workers finish together.
            even = max(math.ceil((count - start) / workers), math.ceil(count / workers / 4))
            stop = start + (1 if self._one_at_a_time else min(self._pace.size, even))
            yield Piece(self._plan, self._owner, whole.matrix[start:stop], whole.numbers[start:stop])
            start = stop

    def receive(self, batch: Batch) -> list[Part]:
        """Takes a piece's results, and returns the parts that are now complete."""
        if batch.timings:
            self._pace.fit(len(batch.numbers), batch.seconds, PART_SECONDS / 2)
        self._early[int(batch.numbers[0])] = batch
        parts = []
        while len(self.awaited) and (due := self._early.pop(int(self.awaited[0]), None)):
            self.awaited = self.awaited[len(due.numbers) :]
            parts += self.rounds.record(due)
        return parts


class Retry:
    """One round: the failed designs of a stored part. The part is then made again with their new results."""

    def __init__(self, study: Study, plan: SearchPlan, part: Part) -> None:
        assert part.rows is not None
        space = study.space(plan.cell)
        stored = stored_batch(study, space, read_table(part.rows.tobytes()))
        timings = tuple(Timing(*timing) for timing in PartFile(part.shortlist).timings())
        has_failed = stored.violation >= FAILED
        self._round = Round(stored.matrix[has_failed], stored.numbers[has_failed])
        self._batches = [dataclasses.replace(stored.take(~has_failed), timings=timings)]
        self._writer = PartWriter(study, plan, space)
        self._unrecorded = len(self._round.numbers)

    @property
    def done(self) -> bool:
        return self._unrecorded == 0

    def next_round(self) -> Round:
        return self._round

    def record(self, batch: Batch) -> list[Part]:
        self._batches.append(batch)
        self._unrecorded -= len(batch.numbers)
        return [self.part()] if self.done else []

    def part(self) -> Part:
        joined = Batch.joined(self._batches)
        self._writer.add(joined.take(np.argsort(joined.numbers)))
        return self._writer.part()
