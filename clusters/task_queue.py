"""The tasks that wait for a worker, and which of them each worker should get."""

import itertools
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Generic

from clusters.actor import Task

LOOKAHEAD = 24


class TaskQueue(Generic[Task]):
    """Tasks are made only shortly before they are needed, since a sweep can have very many."""

    def __init__(self) -> None:
        self._waiting: deque[Iterator[Task]] = deque()
        self._upcoming: list[Task] = []
        self._cache_keys: dict[Hashable, Hashable] = {}  # Of each worker's last task.

    def __bool__(self) -> bool:
        """Whether there is a task to take."""
        return bool(self._upcoming)

    def add(self, tasks: Iterable[Task]) -> None:
        """Puts tasks ahead of those that are not made yet."""
        self._waiting.appendleft(iter(tasks))

    def look_ahead(self, count: int = LOOKAHEAD) -> None:
        """Makes tasks until this many can be taken, or none is left."""
        while self._waiting and len(self._upcoming) < count:
            self._upcoming += itertools.islice(self._waiting[0], count - len(self._upcoming))
            if len(self._upcoming) < count:
                self._waiting.popleft()

    def take(self, worker: Hashable, cache_key: Callable[[Task], Hashable]) -> Task:
        """A task for which the worker holds the cache, or else one for which no other worker does."""
        own, held = self._cache_keys.get(worker), set(self._cache_keys.values())
        keys = [cache_key(task) for task in self._upcoming]
        if own in keys:
            place = keys.index(own)
        else:
            place = next((place for place, key in enumerate(keys) if key not in held), 0)
        task = self._upcoming.pop(place)
        self._cache_keys[worker] = keys[place]
        return task

    def forget(self, worker: Hashable) -> None:
        """The worker is gone, and its cache with it."""
        self._cache_keys.pop(worker, None)
