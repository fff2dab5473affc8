"""Results go to stdout; progress and warnings go to stderr."""

import contextlib
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as RichTable

from evaluators.explanation import Explanation, Table
from evaluators.protocol import VIOLATION
from explorer.output.exports import as_json, export_explanation, pairs
from explorer.output.formatting import shown
from explorer.study.units import METRIC, Units

_PIPED_WIDTH = 160
_LOG_EVERY_S = 10.0


def _console() -> Console:
    # Users' names must not be read as markup.
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else _PIPED_WIDTH)


def _plain(text: str) -> str:
    """The text without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", text)


def say(message: str) -> None:
    """Prints a line of progress or a warning."""
    print(_plain(message), file=sys.stderr, flush=True)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        say(f"warning: {message}")


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(_plain(line))


def print_json(value: Any) -> None:
    print(as_json(value))


def print_tables(tables: Iterable[Table]) -> None:
    console = _console()
    for table in (table for table in tables if table.rows and table.printed):
        drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        columns = table.filled_columns
        for name in columns:
            drawn.add_column(_plain(name), justify="right" if table.is_numeric(name) else "left", overflow="fold")
        whole_from = 100_000 if table.name == "metrics" else 1000
        for row in table.rows:
            drawn.add_row(*(_plain(shown(row.get(name), whole_from)) for name in columns))
        print(f"\n{_plain(table.title)}")
        console.print(drawn)


def print_explanation(
    explanation: Explanation, *, json: bool, output: Path | None = None, units: Units = METRIC
) -> None:
    if output is not None:
        export_explanation(output, explanation)
    if json:
        print_json(explanation.as_json())
        return
    explanation = units.explanation(explanation)
    print_lines([settings_line(explanation.design)])
    itemised = {f"cost_{row['item']}" for table in explanation.tables for row in table.rows if "item" in row}
    metrics = {
        name: value
        for name, value in explanation.metrics.items()
        if not name.startswith(VIOLATION) and name not in itemised and (value or not name.startswith("cost_"))
    }
    print_tables([*explanation.tables, pairs("metrics", "Metrics", metrics)])
    print_lines(["", *explanation.notes])
    if explanation.violations:
        broken = ", ".join(f"{name} ({value:.3g})" for name, value in explanation.violations.items())
        print_lines([f"Not feasible. It violates: {broken}."])


def settings_line(design: Mapping[str, object]) -> str:
    """The words that give the design back to ``evaluate``."""
    import shlex

    return " ".join(shlex.quote(f"{name}={value}") for name, value in design.items())


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and a line now and then in a log."""
    if not sys.stderr.isatty():
        last = -_LOG_EVERY_S

        def log(done: int, planned: int) -> None:
            nonlocal last
            if done == planned or time.monotonic() > last + _LOG_EVERY_S:
                last = time.monotonic()
                say(f"Evaluated {done:,} of {planned:,} designs ({done / planned:.0%})")

        yield log
        return
    from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Searching", total=None)

        def advance(done: int, planned: int) -> None:
            bar.update(task, completed=done, total=planned, description="Searching" if done < planned else "Finishing")

        yield advance
