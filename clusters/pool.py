"""A pool of Ray actors that outlives lost actors, lost nodes and hung tasks, and grows with its cluster."""

import ctypes
import itertools
import math
import os
import platform
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeAlias, TypeVar

from clusters.connection import ClusterError, connect, local_cores

Task = TypeVar("Task")
Item = TypeVar("Item")
Worker: TypeAlias = Callable[[Task], Iterator[tuple[Item, bool]]]
"""Does a task in steps. Each step gives an item, and whether it is the last."""

ATTEMPTS = 4
_POLL_S = 1.0
_LOOKAHEAD = 24


@dataclass(frozen=True)
class Lost:
    """Stands in for the rest of a task that killed or hung one actor after another."""

    reason: str


def keep_freed_memory() -> None:
    """glibc hands each batch's arrays back to the system, and faulting them in again can double a batch's time."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        ctypes.CDLL(None).mallopt(trim_threshold, 1 << 28)
        ctypes.CDLL(None).mallopt(mmap_threshold, 1 << 25)


class _Actor:
    def __init__(self) -> None:
        # Numba and BLAS would each take every core of the node. They are imported with the worker, after this.
        os.environ.update(dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))
        keep_freed_memory()

    def start(self, make: Callable[[], Worker[Any, Any]]) -> None:
        self._worker = make()

    def answer(self) -> None:
        """Shows that the actor lives."""

    def begin(self, task: Any) -> tuple[Any, bool]:
        self._steps = self._worker(task)
        return next(self._steps)

    def proceed(self) -> tuple[Any, bool]:
        return next(self._steps)


@dataclass
class _Call(Generic[Task]):
    actor: Any
    task: Task | None
    """None while the actor starts, or is asked whether it lives."""
    attempt: int = 0
    deadline: float = math.inf


class Pool(Generic[Task, Item]):
    """``make`` builds the worker in each actor. With no ``workers``, there is one for each core of the cluster."""

    def __init__(
        self,
        make: Callable[[], Worker[Task, Item]],
        *,
        address: str | None = None,
        workers: int | None = None,
        most_workers: float = math.inf,
        step_seconds: float = math.inf,
    ) -> None:
        self._embedded = connect(address)
        import ray

        self._ray = ray
        # An embedded Ray is ours alone, so the user may have more workers than cores.
        self._class: Any = ray.remote(num_cpus=0 if self._embedded else 1)(_Actor)
        self._make = ray.put(make)
        self._workers, self._step_seconds = workers, step_seconds
        self.most_workers = most_workers
        self._idle: list[Any] = []
        self._calls: dict[Any, _Call[Task]] = {}
        self._topics: dict[Any, Hashable] = {}
        self._polled = -math.inf
        self._failed_starts = 0
        self.size = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for actor in [*self._idle, *(call.actor for call in self._calls.values())]:
            self._ray.kill(actor)

    def warm_up(self) -> None:
        """Waits until the first actor is ready, and on this machine until all are."""
        self._grow()
        while not self._idle or (self._embedded and self._calls):
            self._collect(deque())

    def stream(
        self,
        tasks: Iterable[Task],
        renew: Callable[[Task], Task] = lambda task: task,
        topic: Callable[[Task], Hashable] = id,
    ) -> Iterator[tuple[Task, Item | Lost]]:
        """Each task's items as they come. A task whose actor is lost starts again as ``renew`` gives it.

        Tasks of one ``topic`` go to one actor where that leaves none idle, so that they share its caches.
        """
        waiting = iter(tasks)
        upcoming: list[Task] = []
        again: deque[tuple[Task, int]] = deque()
        done: list[tuple[Task, Item | Lost]] = []
        while True:
            # New tasks go out before results are handed over, so that no actor waits for the caller.
            while self._idle:
                upcoming += itertools.islice(waiting, _LOOKAHEAD - len(upcoming))
                if not upcoming:
                    break
                actor = self._idle[-1]
                own, taken = self._topics.get(actor), set(self._topics.values())
                fit = [0 if about == own else 1 + (about in taken) for about in map(topic, upcoming)]
                self._begin(task := upcoming.pop(fit.index(min(fit))), 0)
                self._topics[actor] = topic(task)
            yield from done
            while self._idle and again:
                task, attempt = again.popleft()
                self._begin(renew(task), attempt)
            if self._idle and not again and all(call.task is None for call in self._calls.values()):
                return
            done = self._collect(again)

    def _begin(self, task: Task, attempt: int) -> None:
        actor = self._idle.pop()
        self._calls[actor.begin.remote(task)] = _Call(actor, task, attempt, time.monotonic() + self._step_seconds)

    def _grow(self) -> None:
        wanted = self._workers or (
            local_cores() if self._embedded else int(self._ray.cluster_resources().get("CPU", 0))
        )
        while self.size < max(min(wanted, self.most_workers), 1):
            actor = self._class.remote()
            self._calls[actor.start.remote(self._make)] = _Call(actor, None)
            self.size += 1

    def _collect(self, again: deque[tuple[Task, int]]) -> list[tuple[Task, Item | Lost]]:
        ray, done = self._ray, list[tuple[Task, Item | Lost]]()

        def lose(call: _Call[Task], reason: str) -> None:
            ray.kill(call.actor)
            self.size -= 1
            self._topics.pop(call.actor, None)
            if call.task is None:
                self._failed_starts += 1
                if self._failed_starts >= ATTEMPTS * (self.size + 1):
                    raise ClusterError(f"workers cannot start. Is this package installed on every node?\n{reason}")
            elif call.attempt + 1 < ATTEMPTS:
                again.append((call.task, call.attempt + 1))
            else:
                done.append((call.task, Lost(reason)))
            # Idle actors may have gone with the same node. Sent to them, a task would soon use up its tries.
            while call.task is not None and self._idle:
                actor = self._idle.pop()
                self._calls[actor.answer.remote()] = _Call(actor, None)
            self._grow()

        references = list(self._calls)
        ready = ray.wait(references, timeout=_POLL_S)[0] if references else []
        if ready and len(references) > 8:  # One wait costs as much for one result as for all that are there.
            ready = ray.wait(references, num_returns=len(references), timeout=0)[0]
        for reference in ready:
            call = self._calls.pop(reference)
            try:
                result = ray.get(reference)
            except ray.exceptions.RayTaskError as error:
                ray.kill(call.actor)
                raise ClusterError(f"a worker failed:\n{error}") from None
            except ray.exceptions.RayError as error:
                lose(call, f"its worker died ({str(error).strip().splitlines()[0]})")
                continue
            self._failed_starts = 0
            if call.task is not None:
                done.append((call.task, result[0]))
            if call.task is None or result[1]:
                self._idle.append(call.actor)
            else:
                deadline = time.monotonic() + self._step_seconds
                self._calls[call.actor.proceed.remote()] = _Call(call.actor, call.task, 0, deadline)
        if (now := time.monotonic()) > self._polled + _POLL_S:
            self._polled = now
            for reference in [reference for reference, call in self._calls.items() if call.deadline < now]:
                if not ray.wait([reference], timeout=0)[0]:
                    lose(self._calls.pop(reference), f"it gave no result within {self._step_seconds:g} s")
            self._grow()
        return done
