"""Keeps all that a command prints, messages and result together, within one screen."""

import dataclasses
import math
import sys
from collections.abc import Sequence

from evaluators.explanation import Table
from evaluators.wording import counted
from explorer.cli.printing import lines_of_table, print_lines, print_printout, say, with_codes, wrapped
from explorer.extensions import Printout
from explorer.output.display import Display
from explorer.store.folder import RunFolder
from explorer.study.study import Study

_LINES = 48
"""Of 50. The rest is for what a library may print."""
_MOST_MESSAGE_LINES = 8
_MOST_ANSWER_LINES = 12
_MOST_REMARK_LINES = 8
_LEAST_ROWS = 3
_MORE = "--verbose prints the rest."


@dataclasses.dataclass(eq=False)
class _Shown:
    """A table, and how many of its rows are printed."""

    table: Table
    rows: int


class Screen:
    """With ``verbose``, it leaves nothing out."""

    def __init__(self, verbose: bool) -> None:
        self.verbose = verbose
        self._used = self._message_lines = self._held_back = 0

    def say(self, message: str) -> None:
        """Prints what the user must know at once, as long as it leaves room for the result."""
        lines = wrapped([message], sys.stderr)
        if self.verbose:
            say(message)
        elif self._message_lines + len(lines) <= _MOST_MESSAGE_LINES:
            self._message_lines += len(lines)
            self.log(message)
        else:
            self._held_back += 1

    def log(self, message: str) -> None:
        """Prints a line of progress."""
        lines = wrapped([message], sys.stderr)
        self._used += len(lines)
        say("\n".join(lines))

    def note(self, message: str) -> None:
        """Prints lesser news, if there is no limit."""
        if self.verbose:
            say(message)

    def show(self, printout: Printout, source: Study | RunFolder, last: Sequence[str] = ()) -> None:
        """Prints the result, and ends with the ``last`` lines."""
        if self.verbose:
            print_printout(printout, source)
            print_lines(["", *last] if last else [])
            return
        key_tables, display = with_codes(printout.key_tables or printout.tables, printout, source)
        sentences, room = display.units.lines(printout.lines), _LINES - self._used
        end, _ = self._ending(sentences, _MOST_ANSWER_LINES, last)
        tables = _fitted([table for table in key_tables if table.name != "codes"], display, room - len(end))
        # Warnings that have not fitted yet come before any remark.
        answer, _ = _as_many_as_fit(sentences, _MOST_ANSWER_LINES)
        end, left_out = self._ending(sentences, len(answer) + room - len(end) - len(tables), last)
        room -= len(end)
        remarks, _ = _as_many_as_fit(
            display.units.lines([] if left_out else printout.remarks), min(room - len(tables) - 1, _MOST_REMARK_LINES)
        )
        # How sure the answer is matters more than what the names mean, so those get the room that is left.
        codes = [table for table in key_tables if table.name == "codes"]
        tables += _fitted(codes, display, room - len(tables) - len(remarks) - 1)
        print(*tables, *[""] * bool(remarks), *remarks, *end, sep="\n")

    def _ending(self, sentences: Sequence[str], room: int, last: Sequence[str]) -> tuple[list[str], int]:
        """The answer and its warnings in ``room`` lines, and then the ``last`` ones. Also how many did not fit."""
        answer, left_out = _as_many_as_fit(sentences, room)
        unsaid = self._held_back + left_out
        more = f"There {'is' if unsaid == 1 else 'are'} {counted(unsaid, 'more warning')}. {_MORE}" if unsaid else _MORE
        return ["", *answer, "", *wrapped([*last[:-1], " ".join([*last[-1:], more])])], left_out


def _as_many_as_fit(sentences: Sequence[str], room: int) -> tuple[list[str], int]:
    """The lines of the first sentences, and the number of the others."""
    lines: list[str] = []
    sentences = [sentence for sentence in sentences if sentence]
    for count, sentence in enumerate(sentences):
        if len(lines) + len(further := wrapped([sentence])) > room:
            return lines, len(sentences) - count
        lines += further
    return lines, 0


def _fitted(tables: Sequence[Table], display: Display, room: int) -> list[str]:
    """The lines of as much of the tables as there is room for."""
    shown = [_Shown(one, min(len(one.rows), max(room, 1))) for one in tables if one.filled_columns and one.printed]
    while shown:
        lines = [line for one in shown for line in lines_of_table(_first_rows(one.table, one.rows), display)]
        if len(lines) <= room:
            return lines
        _shorten(shown, excess=len(lines) - room)
    return []


def _shorten(shown: list[_Shown], excess: int) -> None:
    """The longest lists lose rows first. Then all lists but the first go, and then the costs lose rows."""
    lists = [one for one in shown if one.table.name != "costs"]
    longest = max(lists or shown, key=lambda one: one.rows)
    if longest.rows <= _LEAST_ROWS and len(lists) <= 1:
        longest = max(shown, key=lambda one: one.rows)
    if longest.rows > _LEAST_ROWS:
        longest.rows = max(_LEAST_ROWS, longest.rows - math.ceil(excess / 8))
    else:
        shown.remove(lists[-1] if len(lists) > 1 else shown[-1])


def _first_rows(table: Table, most: int) -> Table:
    """A table of costs keeps its last rows, which are its totals."""
    if most >= len(table.rows):
        return table
    end, rows = ("last", table.rows[-most:]) if table.name == "costs" else ("first", table.rows[:most])
    return dataclasses.replace(table, title=f"{table.title} (the {end} {most} of {len(table.rows):,} rows)", rows=rows)
