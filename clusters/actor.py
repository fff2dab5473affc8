"""What holds a worker, as a Ray actor or in a helper. It first sets up its process: threads, environment and output."""

import ctypes
import faulthandler
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, TypeVar

Task = TypeVar("Task")
Item = TypeVar("Item")
Worker: TypeAlias = Callable[[Task], Iterator[tuple[Item, bool]]]
"""Does a task in steps. Each step gives an item, and whether it is the last."""

_MOST_OUTPUT_BYTES = 1_000_000


@dataclass(frozen=True)
class Setup:
    """What an actor's process gets before its worker is made."""

    threads: int
    environment: Mapping[str, str]
    scratch: str | None = None
    """The folder for temporary files, where the driver is on the same machine and removes it."""
    log: str | None = None
    """The file that takes its output, likewise. Without one, the output goes back with each step."""


class Step(NamedTuple):
    item: Any
    is_last: bool
    output: bytes


def keep_freed_memory() -> None:
    """Stops glibc handing each batch's arrays back to the system. Faulting them in again can double a batch's time."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_threshold = -1, -3
        ctypes.CDLL(None).mallopt(trim_threshold, 1 << 28)
        ctypes.CDLL(None).mallopt(mmap_threshold, 1 << 25)


class Actor:
    def __init__(self, setup: Setup) -> None:
        # Numba and BLAS would each take every core of the node. They are imported with the worker, after this.
        limits = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
        os.environ.update(dict.fromkeys(limits, str(setup.threads)) | dict(setup.environment))
        keep_freed_memory()
        if setup.scratch:
            tempfile.tempdir = setup.scratch
        self._sends_output = setup.log is None
        # It stays open for as long as the process lives.
        self._output = open(setup.log, "ab", 0) if setup.log else tempfile.TemporaryFile("a+b", 0)  # noqa: SIM115, PTH123
        for descriptor in (1, 2):
            os.dup2(self._output.fileno(), descriptor)
        faulthandler.enable(self._output, all_threads=False)  # A crash then names its line.

    def start(self, make: Callable[[], Worker[Any, Any]]) -> None:
        self._worker = make()

    def answer(self) -> None:
        """Shows that the actor lives."""

    def begin(self, task: Any) -> Step:
        self._steps = self._worker(task)
        return self.proceed()

    def proceed(self) -> Step:
        item, is_last = next(self._steps)
        sys.stdout.flush()
        sys.stderr.flush()
        return Step(item, is_last, self._take_output() if self._sends_output else b"")

    def _take_output(self) -> bytes:
        """What was printed since the last step; of a great deal, the end."""
        size = self._output.seek(0, os.SEEK_END)
        self._output.seek(max(size - _MOST_OUTPUT_BYTES, 0))
        output = self._output.read()
        self._output.truncate(0)
        return output
