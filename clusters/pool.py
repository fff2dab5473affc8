"""A pool of Ray actors that outlives lost actors, lost nodes and hung tasks, and grows with its cluster."""

import itertools
import math
import os
import shutil
import tempfile
import time
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Self

from clusters.actor import Actor, Item, Setup, Task, Worker
from clusters.connection import ClusterError, connect
from clusters.resources import Needs, local_cores, local_gpus
from clusters.task_queue import TaskQueue

ATTEMPTS = 4
_POLL_S = 1.0
_PATIENCE_S = 30.0
_ONE_CPU = Needs()


@dataclass(frozen=True)
class Lost:
    """Stands in for the rest of a task that killed or hung its actor at each try."""

    reason: str


@dataclass
class _Call(Generic[Task]):
    actor: Any
    task: Task | None
    """None while the actor starts, or is asked whether it lives."""
    attempt: int = 0
    deadline: float = math.inf


class Pool(Generic[Task, Item]):
    """``make`` builds the worker in each actor. With no ``workers``, there are as many as the cluster has room for.

    What the workers print is added to the file ``log``.
    """

    def __init__(
        self,
        make: Callable[[], Worker[Task, Item]],
        *,
        address: str | None = None,
        workers: int | None = None,
        most_workers: float = math.inf,
        step_seconds: float = math.inf,
        needs: Needs = _ONE_CPU,
        log: Path | None = None,
        say: Callable[[str], None] = lambda message: None,
    ) -> None:
        self._embedded = connect(address)
        import ray

        self._ray: Any = ray
        self._needs, self._log, self._say = needs, log, say
        self._gpus = local_gpus() if self._embedded and needs.gpus else []
        if self._embedded and len(self._gpus) < needs.gpus:
            raise ClusterError(
                f"each evaluation needs {needs.gpus:g} GPUs, and this machine shows {len(self._gpus)}. "
                "Set CUDA_VISIBLE_DEVICES, or use a cluster that has them"
            )
        # An embedded Ray is ours alone, so the user may have more workers than cores.
        reserved = {"num_cpus": 0} if self._embedded else {"num_cpus": needs.cpus, "num_gpus": needs.gpus}
        self._class: Any = ray.remote(**reserved)(Actor)
        self._make = ray.put(make)
        self._scratch = tempfile.mkdtemp(prefix="fx") if self._embedded else None
        self._workers, self._step_seconds = workers, step_seconds
        self.most_workers = most_workers
        self.capacity = 1
        """How many workers there could be."""
        self._numbers: dict[Any, int] = {}  # Of the living actors, counted from 0.
        self._idle: list[Any] = []
        self._calls: dict[Any, _Call[Task]] = {}
        self._queue = TaskQueue[Task]()
        self._retries: deque[tuple[Task, int]] = deque()
        self._finished: list[tuple[Task, Item | Lost]] = []
        self._tries: Callable[[Task], int | None] = lambda task: None
        self._polled = -math.inf
        self._failed_starts = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for actor in self._numbers:
            if actor in self._idle and not self._embedded:
                actor.__ray_terminate__.remote()  # It removes its own temporary files.
            else:
                self._ray.kill(actor)
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)

    def warm_up(self) -> None:
        """Waits until the first actor is ready, and on this machine until all are."""
        self._grow()
        speak_at = math.inf if self._embedded else time.monotonic() + _PATIENCE_S
        while not self._idle or (self._embedded and self._calls):
            self._collect()
            if time.monotonic() > speak_at:
                self._say(f"Waiting for a node with {self._needs.cpus} CPUs and {self._needs.gpus:g} GPUs free.")
                speak_at = math.inf

    def add(self, tasks: Iterable[Task]) -> None:
        """Puts more tasks into the running stream, ahead of those that wait."""
        self._queue.add(tasks)
        if len(self._numbers) < min(self.capacity, self.most_workers):
            self._grow()

    def stream(
        self,
        tasks: Iterable[Task],
        renew: Callable[[Task], Task] = lambda task: task,
        cache_key: Callable[[Task], Hashable] = id,
        tries: Callable[[Task], int | None] = lambda task: None,
    ) -> Iterator[tuple[Task, Item | Lost]]:
        """Each task's items as they come.

        A task whose actor is lost starts again as ``renew`` gives it, up to its ``tries`` or else ``ATTEMPTS`` times.
        Tasks with one ``cache_key`` go to one actor where that leaves none idle, so that they share its caches.
        """
        self._tries = tries
        self.add(tasks)
        while True:
            # New tasks go out before results are handed over, so that no actor waits for the caller.
            self._dispatch(cache_key)
            finished, self._finished = self._finished, []
            yield from finished
            while self._idle and self._retries:
                task, attempt = self._retries.popleft()
                self._begin(renew(task), attempt)
            self._dispatch(cache_key)
            if self._idle and not self._retries and all(call.task is None for call in self._calls.values()):
                return
            self._collect()

    def _dispatch(self, cache_key: Callable[[Task], Hashable]) -> None:
        """Gives waiting tasks to idle actors."""
        while self._idle:
            self._queue.look_ahead()
            if not self._queue:
                return
            self._begin(self._queue.take(self._idle[-1], cache_key), 0)

    def _begin(self, task: Task, attempt: int) -> None:
        actor = self._idle.pop()
        self._calls[actor.begin.remote(task)] = _Call(actor, task, attempt, time.monotonic() + self._step_seconds)

    def _grow(self) -> None:
        """Starts actors until there are as many as are wanted."""
        self.capacity = max(self._workers or self._room(), 1)
        while len(self._numbers) < max(min(self.capacity, self.most_workers), 1):
            taken = set(self._numbers.values())
            number = next(number for number in itertools.count() if number not in taken)
            actor = self._class.remote(self._setup(number))
            self._numbers[actor] = number
            self._calls[actor.start.remote(self._make)] = _Call(actor, None)

    def _room(self) -> int:
        if self._embedded:
            return self._needs.workers_within(local_cores(), len(self._gpus))
        nodes = [node["Resources"] for node in self._ray.nodes() if node["Alive"]]
        return sum(self._needs.workers_within(node.get("CPU", 0), node.get("GPU", 0)) for node in nodes)

    def _setup(self, number: int) -> Setup:
        if not self._embedded:
            return Setup(self._needs.cpus, {})
        # Ray's processes have a private home, and the environment as it was when Ray started.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        environment = {name: value for name, value in environment.items() if not name.endswith("_NUM_THREADS")}
        if self._gpus:
            environment["CUDA_VISIBLE_DEVICES"] = ",".join(self._needs.devices_of(number, self._gpus))
        return Setup(
            self._needs.cpus, environment, self._scratch, str(self._log.absolute() if self._log else os.devnull)
        )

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
            raise ClusterError(f"a worker failed:\n{error}") from None
        except ray.exceptions.RayError as error:
            self._replace(call, f"its worker died ({str(error).strip().splitlines()[0]})")
            return
        self._failed_starts = 0
        if call.task is None:
            self._idle.append(call.actor)
            return
        item, is_last, output = result
        if output and self._log:
            with self._log.open("ab") as log:
                log.write(output)
        self._finished.append((call.task, item))
        if is_last:
            self._idle.append(call.actor)
        else:
            deadline = time.monotonic() + self._step_seconds
            self._calls[call.actor.proceed.remote()] = _Call(call.actor, call.task, 0, deadline)

    def _replace(self, call: _Call[Task], reason: str) -> None:
        """Ends a dead or hung actor and starts another. Its task is tried again, or given up."""
        self._ray.kill(call.actor)
        del self._numbers[call.actor]
        self._queue.forget(call.actor)
        if call.task is None:
            self._failed_starts += 1
            if self._failed_starts >= ATTEMPTS * (len(self._numbers) + 1):
                raise ClusterError(f"workers cannot start. Is this package installed on every node?\n{reason}")
        elif call.attempt + 1 < (self._tries(call.task) or ATTEMPTS):
            self._retries.append((call.task, call.attempt + 1))
        else:
            self._finished.append((call.task, Lost(reason)))
        # Idle actors may have gone with the same node. Sent to them, a task would soon use up its tries.
        while call.task is not None and self._idle:
            actor = self._idle.pop()
            self._calls[actor.answer.remote()] = _Call(actor, None)
        self._grow()
