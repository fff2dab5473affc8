"""Results go to stdout; progress and warnings go to stderr."""

import dataclasses
import re
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TextIO

from evaluators.explanation import Explanation, Table
from evaluators.formatting import shown
from evaluators.protocol import VIOLATION
from evaluators.wording import as_arguments
from explorer.cli.text_table import table_lines, wrap
from explorer.output.display import Display
from explorer.output.exports import as_json, pairs

if TYPE_CHECKING:
    from explorer.extensions import Printout
    from explorer.store.folder import RunFolder
    from explorer.study.study import Study

_MOST_WIDTH = 120
_FIXED_SPACE = "\N{NO-BREAK SPACE}"
_COMMAND = re.compile(r"`[^`]+`")


def _width(stream: TextIO | None = None) -> int:
    is_a_terminal = (stream or sys.stdout).isatty()
    return min(shutil.get_terminal_size().columns, _MOST_WIDTH) if is_a_terminal else _MOST_WIDTH


def _plain(text: str) -> str:
    """The text without control characters, which a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", text)


def say(message: str) -> None:
    """Prints a line of progress or a warning."""
    print(_plain(message), file=sys.stderr, flush=True)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        say("\n".join(wrapped([f"warning: {message}"], sys.stderr)))


def unbroken(text: object) -> str:
    """A path or a command that ``wrapped`` keeps on one line, so that it can be copied."""
    return str(text).replace(" ", _FIXED_SPACE)


def wrapped(sentences: Iterable[str], stream: TextIO | None = None) -> list[str]:
    """The lines that the sentences take on the stream, which is stdout by default. What is in backticks stays whole."""
    paragraphs = [paragraph for sentence in sentences for paragraph in _plain(sentence).split("\n")]
    paragraphs = [_COMMAND.sub(lambda command: unbroken(command[0]), paragraph) for paragraph in paragraphs]
    lines = [line for paragraph in paragraphs for line in wrap(paragraph, _width(stream), indent="  ")]
    return [line.replace(_FIXED_SPACE, " ") for line in lines]


def print_lines(lines: Iterable[str]) -> None:
    """Prints sentences, which wrap between words."""
    for line in wrapped(lines):
        print(line)


def print_json(value: Any) -> None:
    print(as_json(value))


def lines_of_table(table: Table, display: Display) -> list[str]:
    """An empty line, the title and the table."""
    columns = [
        dataclasses.replace(column, title=_one_line(column.title), cells=[*map(_one_line, column.cells)])
        for column in display.columns(table)
    ]
    return ["", *wrapped([table.title]), *table_lines(columns, _width())]


def print_tables(tables: Iterable[Table], display: Display) -> None:
    for table in (table for table in tables if table.filled_columns and table.printed):
        print(*lines_of_table(table, display), sep="\n")


def _one_line(text: str) -> str:
    return re.sub(r"[\t\n]", " ", _plain(text))


def with_codes(
    tables: Sequence[Table], printout: "Printout", source: "Study | RunFolder"
) -> tuple[list[Table], Display]:
    """The tables, with one that explains the codes in the designs, and how to show them. Only a study knows codes."""
    from explorer.study.study import Study

    if not isinstance(source, Study):
        return list(tables), Display.of_run(source)
    display = Display.of_study(source)
    return [*tables, display.codes(source, printout.designs)], display


def print_printout(printout: "Printout", source: "Study | RunFolder") -> None:
    """Prints all that a stage has found. The answer comes last, where it stays in view."""
    tables, display = with_codes(printout.tables, printout, source)
    print_tables(tables, display)
    for lines in filter(None, (printout.remarks, printout.lines)):
        print_lines(["", *display.units.lines(lines)])


def print_explanation(explanation: Explanation, display: Display, study: "Study | None" = None) -> None:
    """Prints one design in full. With its ``study``, its codes and the limits that it breaks are explained."""
    print(_plain(as_arguments(explanation.design)))  # It stays on one line, so that it can be copied.
    itemised = {f"cost_{row['item']}" for table in explanation.tables for row in table.rows if "item" in row}
    metrics = {
        name: value
        for name, value in explanation.metrics.items()
        if not name.startswith(VIOLATION) and name not in itemised and (value or not name.startswith("cost_"))
    }
    codes = [display.codes(study, [explanation.design])] if study else []
    print_tables([*codes, *explanation.tables, pairs("metrics", "Results", metrics)], display)
    print_lines(["", *display.units.lines(explanation.notes)])
    if explanation.violations:
        print_lines(["Not feasible. It breaks these limits:"])
    for name, excess in explanation.violations.items():
        meaning = study.model.metrics.get(VIOLATION + name) if study else None
        print_lines([f"- {name.replace('_', ' ')}: {shown(excess, 3)}" + (f" ({meaning})" if meaning else "")])
