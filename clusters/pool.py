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
    """Stops glibc handing each batch's arrays back to the system. Faulting them in again can double a batch's time."""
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
        self._cache_keys: dict[Any, Hashable] = {}
        self._retries: deque[tuple[Task, int]] = deque()
        self._finished: list[tuple[Task, Item | Lost]] = []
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
            self._collect()

    def stream(
        self,
        tasks: Iterable[Task],
        renew: Callable[[Task], Task] = lambda task: task,
        cache_key: Callable[[Task], Hashable] = id,
    ) -> Iterator[tuple[Task, Item | Lost]]:
        """Each task's items as they come. A task whose actor is lost starts again as ``renew`` gives it.

        Tasks with one ``cache_key`` go to one actor where that leaves none idle, so that they share its caches.
        """
        waiting = iter(tasks)
        upcoming: list[Task] = []
        while True:
            # New tasks go out before results are handed over, so that no actor waits for the caller.
            while self._idle:
                upcoming += itertools.islice(waiting, _LOOKAHEAD - len(upcoming))
                if not upcoming:
                    break
                self._begin_best_fit(upcoming, cache_key)
            finished, self._finished = self._finished, []
            yield from finished
            while self._idle and self._retries:
                task, attempt = self._retries.popleft()
                self._begin(renew(task), attempt)
            if self._idle and not self._retries and all(call.task is None for call in self._calls.values()):
                return
            self._collect()

    def _begin_best_fit(self, upcoming: list[Task], cache_key: Callable[[Task], Hashable]) -> None:
        """Gives an idle actor a task for which it holds the cache, or else one for which no other actor does."""
        actor = self._idle[-1]
        own, held = self._cache_keys.get(actor), set(self._cache_keys.values())
        misfits = [(key != own, key in held) for key in map(cache_key, upcoming)]
        task = upcoming.pop(misfits.index(min(misfits)))
        self._cache_keys[actor] = cache_key(task)
        self._begin(task, 0)

    def _begin(self, task: Task, attempt: int) -> None:
        actor = self._idle.pop()
        self._calls[actor.begin.remote(task)] = _Call(actor, task, attempt, time.monotonic() + self._step_seconds)

    def _grow(self) -> None:
        """Starts actors until there are as many as are wanted."""
        wanted = self._workers or (
            local_cores() if self._embedded else int(self._ray.cluster_resources().get("CPU", 0))
        )
        while self.size < max(min(wanted, self.most_workers), 1):
            actor = self._class.remote()
            self._calls[actor.start.remote(self._make)] = _Call(actor, None)
            self.size += 1

    def _collect(self) -> None:
        """Waits a moment for results. Now and then it also replaces hung actors and uses new nodes."""
        ray, references = self._ray, list(self._calls)
        ready = ray.wait(references, timeout=_POLL_S)[0] if references else []
        if ready and len(references) > 8:  # One wait costs as much for one result as for all that are there.
            ready = ray.wait(references, num_returns=len(references), timeout=0)[0]
        for reference in ready:
            self._receive(reference)
        if (now := time.monotonic()) > self._polled + _POLL_S:
            self._polled = now
            for reference in [reference for reference, call in self._calls.items() if call.deadline < now]:
                if not ray.wait([reference], timeout=0)[0]:
                    self._replace(self._calls.pop(reference), f"it gave no result within {self._step_seconds:g} s")
            self._grow()

    def _receive(self, reference: Any) -> None:
        ray, call = self._ray, self._calls.pop(reference)
        try:
            result = ray.get(reference)
        except ray.exceptions.RayTaskError as error:
            ray.kill(call.actor)
            raise ClusterError(f"a worker failed:\n{error}") from None
        except ray.exceptions.RayError as error:
            self._replace(call, f"its worker died ({str(error).strip().splitlines()[0]})")
            return
        self._failed_starts = 0
        if call.task is None:
            self._idle.append(call.actor)
            return
        item, is_last = result
        self._finished.append((call.task, item))
        if is_last:
            self._idle.append(call.actor)
        else:
            deadline = time.monotonic() + self._step_seconds
            self._calls[call.actor.proceed.remote()] = _Call(call.actor, call.task, 0, deadline)

    def _replace(self, call: _Call[Task], reason: str) -> None:
        """Ends a dead or hung actor and starts another. Its task is tried again, or given up."""
        self._ray.kill(call.actor)
        self.size -= 1
        self._cache_keys.pop(call.actor, None)
        if call.task is None:
            self._failed_starts += 1
            if self._failed_starts >= ATTEMPTS * (self.size + 1):
                raise ClusterError(f"workers cannot start. Is this package installed on every node?\n{reason}")
        elif call.attempt + 1 < ATTEMPTS:
            self._retries.append((call.task, call.attempt + 1))
        else:
            self._finished.append((call.task, Lost(reason)))
        # Idle actors may have gone with the same node. Sent to them, a task would soon use up its tries.
        while call.task is not None and self._idle:
            actor = self._idle.pop()
            self._calls[actor.answer.remote()] = _Call(actor, None)
        self._grow()
