"""A worker in a plain child process, which is ready several seconds sooner than a Ray actor.

The two processes exchange pickles through the child's standard input and output. The child ends when its input closes,
so it does not outlive a parent that is killed.
"""

import contextlib
import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, Generic

from clusters.actor import Actor, Item, Setup, Task


class HelperLost(Exception):
    """The helper's process has ended."""


class Helper(Generic[Task, Item]):
    """Starts the process. Its output is added to the file ``log``."""

    def __init__(self, log: str) -> None:
        folders = [folder for folder in sys.path if isinstance(folder, str)]  # Python itself ignores other entries.
        with Path(log).open("ab") as errors:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, log],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(folders)},
                start_new_session=True,  # Ctrl-C is for the parent, which then ends its helpers.
            )

    def start(self, make: bytes) -> None:
        """Sends a pickled function that makes the worker, and waits until the process has called it."""
        self._tell(make)
        self._hear()

    def __call__(self, task: Task) -> Iterator[tuple[Item, bool]]:
        self._tell(task)
        is_last = False
        while not is_last:
            item, is_last = self._hear()
            yield item, is_last

    def _tell(self, message: object) -> None:
        assert self._process.stdin is not None
        try:
            _send(message, self._process.stdin)
        except OSError:
            raise HelperLost from None

    def _hear(self) -> Any:
        assert self._process.stdout is not None
        try:
            return pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            raise HelperLost from None

    def kill(self) -> None:
        """Ends the process. A call that waits for it raises ``HelperLost``."""
        self._process.kill()

    def close(self) -> None:
        """Frees the pipes, once the process is killed and no call waits for it."""
        with contextlib.suppress(BrokenPipeError), self._process:
            pass


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _serve(log: str) -> None:
    """The child's side."""
    gc.set_threshold(100_000)  # A worker makes many objects, and little garbage.
    requests = sys.stdin.buffer
    answers = os.fdopen(os.dup(1), "wb")  # The actor sends standard output to the log.
    actor = Actor(Setup(threads=1, environment={}, log=log))
    actor.start(pickle.loads(pickle.load(requests)))
    _send("ready", answers)
    while True:
        step = actor.begin(pickle.load(requests))
        _send((step.item, step.is_last), answers)
        while not step.is_last:
            step = actor.proceed()
            _send((step.item, step.is_last), answers)


if __name__ == "__main__":
    with contextlib.suppress(BrokenPipeError, EOFError):  # The parent is gone.
        _serve(sys.argv[1])
    os._exit(0)
