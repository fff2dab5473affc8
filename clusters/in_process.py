"""A pool of one worker that runs in this process, without Ray."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, Self

from clusters.actor import Item, Task, Worker


class InProcess(Generic[Task, Item]):
    """It is used as ``Pool`` is. It has no time limit, and a crash of the worker is a crash of the caller."""

    capacity = 1

    def __init__(self, make: Callable[[], Worker[Task, Item]]) -> None:
        self._worker = make()
        self._waiting: deque[Iterator[Task]] = deque()
        self.most_workers = 1.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def warm_up(self) -> None:
        """The worker is ready at once."""

    def add(self, tasks: Iterable[Task]) -> None:
        self._waiting.appendleft(iter(tasks))

    def stream(self, tasks: Iterable[Task], *_: object) -> Iterator[tuple[Task, Item]]:
        self.add(tasks)
        while self._waiting:
            task = next(self._waiting[0], None)
            if task is None:
                self._waiting.popleft()
                continue
            for item, is_last in self._worker(task):
                yield task, item
                if is_last:
                    break
