"""Shows on stderr that a long command is at work, and how far it has come."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

from explorer.cli.printing import say

Advance = Callable[[int, int], None]
"""Is told how many designs are evaluated, and how many are planned."""

_LOG_EVERY_S = 10.0
_QUIET_START_S = 1.0
"""A command that ends sooner shows no moving line."""


def progress(activity: str) -> contextlib.AbstractContextManager[Advance]:
    """A moving line on a terminal, and a line now and then in a log. ``activity`` is such as "Planning the fleet"."""
    return _on_a_terminal(activity) if sys.stderr.isatty() else _in_a_log(activity)


@contextlib.contextmanager
def _every(seconds: float, action: Callable[[], None]) -> Iterator[None]:
    """Repeats the action in the background, since a solver does not come back to report."""
    finished = threading.Event()

    def repeat() -> None:
        while not finished.wait(seconds):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


def _counts(done: int, planned: int) -> str:
    return f"Evaluated {done:,} of {planned:,} designs ({done / planned:.0%})"


@contextlib.contextmanager
def _in_a_log(activity: str) -> Iterator[Advance]:
    started, state = time.monotonic(), activity

    def advance(done: int, planned: int) -> None:
        nonlocal state
        if state == activity or done == planned:  # The first count, and the last.
            say(_counts(done, planned))
        state = _counts(done, planned) if done < planned else activity

    with _every(_LOG_EVERY_S, lambda: say(f"{state}: {time.monotonic() - started:,.0f} s so far")):
        yield advance


@contextlib.contextmanager
def _on_a_terminal(activity: str) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn("line"), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True, soft_wrap=True), transient=True, redirect_stdout=False)
    working = bar.add_task(activity, total=None)
    searching = bar.add_task("", visible=False)

    def advance(done: int, planned: int) -> None:
        bar.update(searching, completed=done, total=planned, description=_counts(done, planned), visible=done < planned)
        bar.update(working, visible=done == planned)

    try:
        with _every(_QUIET_START_S, bar.start):
            yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
