"""The cells of a CSV, TSV or xlsx file, before any meaning is given to them."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from evaluators.errors import InputError
from evaluators.readers.bulk import without_garbage_collection
from evaluators.readers.cell_values import BLANKS, MOST_COLUMNS, MOST_ROWS, Cell, Percent, Row, refuse_too_large
from evaluators.readers.file_kinds import FileKind, kind_of
from evaluators.readers.files import Source
from evaluators.readers.tables.xlsx import sheets

__all__ = ["MOST_ROWS", "Cell", "Cells", "Percent", "Row", "read_cells"]

HEADER_WITHIN = 50
_COMMENTS_ABOVE = 1000


@dataclass(frozen=True)
class Cells:
    """The header and the rows below it that hold anything, each with its row number in the file."""

    name: str
    header: Row
    rows: list[Row]
    delimiter: str | None
    """None for a workbook."""
    margin: int = 0
    """How many empty columns on the left were dropped."""
    cut_short: int | None = None
    """The number of the first line of text that ends before the header's last column."""
    remarks: list[Row] = field(default_factory=list)
    """The rows above the header, the comments below it, and a sheet's name as if it stood in the header's row."""


@dataclass(frozen=True)
class _Reading:
    """The file's top as one sheet, or as split by one delimiter."""

    label: str
    top: list[Row]
    header: int
    score: int
    titles: int
    """For a header with no known title, how many of its cells could be titles."""
    rest: Iterator[Row]
    error: InputError | None


@without_garbage_collection()
def read_cells(
    source: Source,
    score: Callable[[Sequence[Cell]], int],
    fits: Callable[[Sequence[Cell]], bool] = lambda _: False,
) -> Cells:
    """Reads a table. Its header is the row near the top with the highest ``score``.

    That also settles the delimiter or the sheet. ``fits`` tells whether a row would do as the header. Two tables that
    would both do are refused.
    """
    kind = kind_of(source)
    if kind not in (FileKind.TEXT, FileKind.XLSX):
        raise InputError(f"{source.name} is {kind.value}, which is not read as a table. Save the table as xlsx or CSV")
    is_workbook = kind is FileKind.XLSX
    readings = [_reading(label, rows, score) for label, rows in (sheets if is_workbook else _splits)(source)]
    usual = [one for one in readings if one.label == source.usual_sheet and one.top and fits(one.top[one.header][1])]
    readings = usual or readings
    best = max(readings, key=lambda reading: (reading.score, reading.error is None, reading.titles), default=None)
    # Quotes that are sound with the right delimiter look broken with a wrong one, so only its errors count.
    for reading in readings:
        if reading.error and (reading is best or is_workbook):
            raise reading.error
    if best is None or not best.top:
        raise InputError(f"{source.name} is empty. It needs a header row and rows below it")
    header = best.top[best.header]
    if is_workbook:
        _refuse_rival_sheets(source.name, best, readings, fits)
    for number, cells in best.top[: max(best.header - 1, 0)]:
        if fits(cells) and not _is_comment(cells):
            raise InputError(f"{source.name}: rows {number} and {header[0]} both look like the header. Keep one table")
    remarks = best.top[: best.header]
    if is_workbook:
        remarks.insert(0, (header[0], [best.label]))
    rows: list[Row] = []
    for row in itertools.chain(best.top[best.header + 1 :], best.rest):
        (remarks if _is_comment(row[1]) else rows).append(row)
    refuse_too_large(source.name, rows=len(rows))
    if not is_workbook and best.label == ",":
        _refuse_split_numbers(source.name, len(header[1]), rows)
    width = len(_trimmed(header[1]))
    cut_short = None if is_workbook else next((number for number, cells in rows if len(cells) < width), None)
    margin = 0
    while header[1][margin] == "" and all(cells[margin] == "" for _, cells in rows):
        margin += 1
    for _, cells in (header, *rows):
        del cells[:margin]
        while cells[-1] == "":
            cells.pop()
    return Cells(source.name, header, rows, None if is_workbook else best.label, margin, cut_short, remarks)


def _reading(label: str, rows: Iterator[Row], score: Callable[[Sequence[Cell]], int]) -> _Reading:
    """Reads the top rows and picks the best header among them."""
    top: list[Row] = []
    error = None
    try:
        for row in rows:
            top.append(row)
            if len(top) >= (_COMMENTS_ABOVE if _is_comment(row[1]) else HEADER_WITHIN):
                break
    except InputError as caught:
        error = caught
    scores = [score(_trimmed(cells)) for _, cells in top]
    ranks = [
        (points, not _is_comment(cells), 0 if points else _count_titles(cells))
        for points, (_, cells) in zip(scores, top, strict=True)
    ] or [(-1, False, 0)]
    best_score, _, titles = max(ranks)
    return _Reading(label, top, ranks.index(max(ranks)), best_score, titles, rows, error)


def _count_titles(cells: Sequence[Cell]) -> int:
    """A message about unknown titles should show the likeliest header, and not a heading above it."""
    return sum(isinstance(cell, str) and cell[:1].isalpha() for cell in cells)


def _trimmed(cells: list[Cell]) -> list[Cell]:
    return cells[: max(at for at, cell in enumerate(cells) if cell != "") + 1]


def _refuse_rival_sheets(
    name: str, best: _Reading, readings: Sequence[_Reading], fits: Callable[[Sequence[Cell]], bool]
) -> None:
    rivals = [r.label for r in readings if r.score > 0 and (r.score == best.score or fits(r.top[r.header][1]))]
    if len(rivals) > 1:
        raise InputError(
            f"{name}: the sheets {', '.join(rivals)} all fit. Name one in the study, as {name}#{best.label}, "
            "or save it in a file of its own"
        )


def _refuse_split_numbers(name: str, width: int, rows: Sequence[Row]) -> None:
    """``12,5,`` pushes its 5 into the next column, and shows only by the row's one comma too many."""
    long = [row for row in rows if len(row[1]) > width and row[1][width - 1] != ""]
    if long and any(len(cells) == width for _, cells in rows):
        for number, cells in long:
            for at, (left, right) in enumerate(itertools.pairwise(map(str, cells)), 1):
                if left.lstrip("-").isdigit() and right.replace(".", "", 1).isdigit():
                    raise InputError(
                        f"{name}, row {number}, column {at}: the row has more commas than the header, so "
                        f"{left},{right} may be one number. Put such numbers in quotes, or remove the extra comma"
                    )


def _is_comment(cells: Sequence[Cell]) -> bool:
    """A line of prose after a #. A row whose first name merely starts with # is data."""
    first = cells[0]
    return isinstance(first, str) and first[:1] == "#" and (first[1:2] == " " or all(c == "" for c in cells[1:]))


def _splits(source: Source) -> Iterator[tuple[str, Iterator[Row]]]:
    """The rows of a text file, as split by each delimiter that it may have."""
    text = source.text()
    refuse_too_large(source.name, rows=text.count("\n") - HEADER_WITHIN)
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    head = text[:100_000]
    delimiters = declared[1] if declared else [mark for mark in ",;\t|" if mark in head] or ","
    refuse_too_large(source.name, cells=max(map(text.count, delimiters)))
    lines = text.split("\n")
    for delimiter in delimiters:
        yield delimiter, _rows(source.name, lines, delimiter)


def _rows(name: str, lines: list[str], delimiter: str) -> Iterator[Row]:
    # A quote in a comment opens nothing, and a code fence that was copied with the table is no row.
    fed = (line.replace('"', "") if line[:2] == "# " else "" if line[:3] == "```" else f"{line}\n" for line in lines)
    reader = csv.reader(fed, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for raw in reader:
            if reader.line_num > number:
                _check_quotes(lines[number - 1 : reader.line_num], delimiter)
            if len(raw) > MOST_COLUMNS:
                refuse_too_large(name, columns=len(raw))
            cells: list[Cell] = [cell.strip(BLANKS) for cell in raw]
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, row {number}: a quote is not closed, or a cell has over {csv.field_size_limit():,} characters. "
            "Close the quote or remove it"
        ) from None


def _check_quotes(lines: Sequence[str], delimiter: str) -> None:
    """Raises csv.Error if a cell spans these lines only because a stray quote swallowed them."""
    record = re.sub('" +', '"', "\n".join(lines))
    list(csv.reader([record], delimiter=delimiter, skipinitialspace=True, strict=True))
