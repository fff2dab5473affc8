"""A pool that needs no Ray: a worker in this process, and perhaps helpers in child processes."""

import contextlib
import math
import os
import pickle
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from pathlib import Path
from typing import Generic, Self

from clusters.actor import Item, Task, Worker
from clusters.helper import Helper, HelperLost
from clusters.task_queue import LOOKAHEAD, TaskQueue


class InProcess(Generic[Task, Item]):
    """It is used as ``Pool`` is. Its own worker has no time limit, and a crash there is a crash of the caller.

    A helper takes tasks once it is ready, and nobody waits for that. One that keeps this process waiting for
    ``step_seconds`` is ended. The task of a lost helper goes to the other workers. What helpers print is added to the
    file ``log``.
    """

    capacity = 1
    """The workers over which one search may be spread. Helpers do not count: a search so slow is worth starting Ray."""

    def __init__(
        self,
        make: Callable[[], Worker[Task, Item]],
        *,
        helpers: int = 0,
        step_seconds: float = math.inf,
        log: Path | None = None,
        say: Callable[[str], None] = lambda message: None,
    ) -> None:
        self.most_workers = 1.0
        self._make, self._wanted_helpers, self._say = make, helpers, say
        self._step_seconds = min(step_seconds, threading.TIMEOUT_MAX)
        self._log = str(log.absolute() if log else os.devnull)
        self._threads: dict[Helper[Task, Item], threading.Thread] = {}
        self._changed = threading.Condition()
        """Guards the fields below, which the helpers' threads share."""
        self._queue = TaskQueue[Task]()
        self._cache_key: Callable[[Task], Hashable] = id
        self._arrived: list[tuple[Task, Item]] = []
        self._lost: list[Task] = []
        self._busy: set[Helper[Task, Item]] = set()
        self._is_closed = False

    def __enter__(self) -> Self:
        try:
            if self._wanted_helpers:
                self._start_helpers()
            self._worker = self._make()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        for helper in self._threads:
            helper.kill()
        for helper, thread in self._threads.items():
            thread.join()
            helper.close()

    def _start_helpers(self) -> None:
        make = pickle.dumps(self._make)  # Here, before this thread's work can change what it refers to.
        with contextlib.suppress(OSError):  # The work then takes longer, and that is all.
            for _ in range(self._wanted_helpers):
                helper = Helper[Task, Item](self._log)
                thread = threading.Thread(target=self._keep_busy, args=[helper, make], daemon=True)
                thread.start()
                self._threads[helper] = thread

    def add(self, tasks: Iterable[Task]) -> None:
        with self._changed:
            self._queue.add(tasks)

    def stream(
        self,
        tasks: Iterable[Task],
        renew: Callable[[Task], Task] = lambda task: task,
        cache_key: Callable[[Task], Hashable] = id,
        tries: object = None,
    ) -> Iterator[tuple[Task, Item]]:
        """Each task's items. Those of the helpers come between the steps of this process's own worker.

        Lost helpers are not replaced, so no task needs a limit on its ``tries``.
        """
        self._cache_key = cache_key
        self.add(tasks)
        while True:
            yield from self._from_helpers(renew)
            if (task := self._own_task()) is not None:
                for item, is_last in self._worker(task):
                    yield task, item
                    if is_last:
                        break
                    yield from self._from_helpers(renew)
            elif not self._wait_for_helpers():
                return

    def _from_helpers(self, renew: Callable[[Task], Task]) -> Iterator[tuple[Task, Item]]:
        with self._changed:
            arrived, lost, self._arrived, self._lost = self._arrived, self._lost, [], []
        yield from arrived
        if lost:  # The caller has now seen all that these tasks gave.
            self._say("A helper was lost, so the other processes do its work.")
            self.add([renew(task) for task in lost])

    def _own_task(self) -> Task | None:
        """Takes a task, and makes more for the helpers. Making them runs the caller's code, so no other thread does."""
        with self._changed:
            self._queue.look_ahead(LOOKAHEAD if self._threads else 1)
            self._changed.notify_all()
            return self._queue.take(self, self._cache_key) if self._queue else None

    def _wait_for_helpers(self) -> bool:
        """Waits for their next item or loss. Returns whether there is any."""
        with self._changed:
            while not self._changed.wait_for(lambda: self._arrived or self._lost or not self._busy, self._step_seconds):
                for helper in self._busy:
                    helper.kill()
            return bool(self._arrived or self._lost)

    def _keep_busy(self, helper: Helper[Task, Item], make: bytes) -> None:
        """Runs on a thread for each helper, so that none waits for a step of this process to end."""
        with contextlib.suppress(HelperLost):
            helper.start(make)
            while (task := self._task_for(helper)) is not None:
                self._follow(helper, task)

    def _task_for(self, helper: Helper[Task, Item]) -> Task | None:
        """Waits for a task. There is none once the pool is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._is_closed)
            if self._is_closed:
                return None
            task = self._queue.take(helper, self._cache_key)
            self._busy.add(helper)
            return task

    def _follow(self, helper: Helper[Task, Item], task: Task) -> None:
        is_done = False
        try:
            for item, _ in helper(task):
                with self._changed:
                    self._arrived.append((task, item))
                    self._changed.notify_all()
            is_done = True
        finally:
            with self._changed:
                self._busy.remove(helper)
                if not is_done:
                    self._lost.append(task)
                    self._queue.forget(helper)
                self._changed.notify_all()
