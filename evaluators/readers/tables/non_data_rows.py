"""Rows that are not data: units under the header, totals and footnotes."""

import re
from collections.abc import Collection, Iterable, Sequence

from evaluators.errors import InputError
from evaluators.readers.cell_values import Cell, Row
from evaluators.readers.numbers import bare_number, is_sheet_error, parse_number
from evaluators.readers.tables.cells import Cells
from evaluators.readers.units import CURRENCIES, is_unit, unit_named, words

_TOTAL = re.compile(r"(?:grand |sub ?-?)?(?:totals?|totalt|sum|summa|summe|gesamt)\b:?(.*)", re.IGNORECASE)
_FOOTNOTE = re.compile(r"[*\u2020\u00b9\u00b2]|\(?\d\) |(?:sources?|notes?|nb|n\.b\.)\s?\d?:", re.IGNORECASE)


def titles_and_rows(cells: Cells) -> tuple[list[str], list[Row]]:
    """The header's titles, with the units from a row below it, and the rows without repeats of the header."""
    header = cells.header[1]
    titles = [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in header]
    rows = [row for row in cells.rows if row[1] != header]
    if rows and len(below := rows[0][1]) <= len(titles):
        units = {at: cell for at, cell in enumerate(below) if cell not in ("", "-", "[-]", "(-)", titles[at])}
        if len(below) > 1 and all(map(_is_unit, units.values())):
            return [_with_unit(title, str(units.get(at, ""))) for at, title in enumerate(titles)], rows[1:]
    return titles, rows


def data_rows(
    name: str, rows: list[Row], numeric: Collection[int], textual: Collection[int], mark: str | None
) -> tuple[list[Row], list[str]]:
    """Leaves out totals and footnotes, with a note on each. The columns in use are given by position."""
    rows, footnotes = _without_footnotes(rows, numeric)
    rows, totals = _without_totals(name, rows, numeric, textual, mark)
    return rows, footnotes + totals


def _starts_with_hash(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.startswith("#") and not is_sheet_error(cell)


def _without_footnotes(rows: list[Row], numeric: Collection[int]) -> tuple[list[Row], list[str]]:
    if 0 in numeric:  # No number starts with #, so this is a row that was commented out.
        rows = [(number, cells) for number, cells in rows if not _starts_with_hash(cells[0])]
    end = len(rows)
    while end > 1 and _is_prose(rows[end - 1][1], numeric):
        end -= 1
    # Prose is a footnote from the first line that is marked as one, or that is a sentence set apart.
    while end < len(rows) and not _opens_footnotes(rows[end], rows[end - 1][0]):
        end += 1
    return rows[:end], [f"row {number} is taken as a footnote" for number, _ in rows[end:]]


def _without_totals(
    name: str, rows: list[Row], numeric: Collection[int], textual: Collection[int], mark: str | None
) -> tuple[list[Row], list[str]]:
    """A row is a total if it is labelled as one, and adds up the rows since the last total or all rows above."""
    notes = []
    kept: list[Row] = []
    sums, summed = dict.fromkeys(numeric, 0.0), 0
    for row in rows:
        label = _total_label(row[1], textual)
        if label is None or not kept:
            kept.append(row)
            continue
        part = {at: sum(_numbers((cells for _, cells in kept[summed:]), at, mark)) for at in numeric}
        sums, summed = {at: sums[at] + part[at] for at in numeric}, len(kept)
        adds_up = [
            any(abs(value - total) <= 0.005 * abs(total) for total in (part[at], sums[at]))
            for at in numeric
            for value in _numbers([row[1]], at, mark)
        ]
        if adds_up and all(adds_up) and (not label[1] or len(kept) > 1):
            notes.append(f"row {row[0]} is taken as a total")
        elif not label[1] and (any(adds_up) or row is rows[-1]):
            raise InputError(
                f"{name}, row {row[0]}: {label[0]!r} looks like a total, but is not the sum of the rows above. "
                "Remove the row; if it is data, give it a longer name"
            )
        else:
            kept.append(row)
    return kept, notes


def _with_unit(title: str, unit: str) -> str:
    is_there = f"_{unit_named(words(title))}".endswith(f"_{unit_named(words(unit))}") and words(unit)
    return title if is_there or not unit else f"{title} {unit}"


def _is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and (
        is_unit(words(cell))
        or cell.casefold().partition("/")[0] in CURRENCIES
        or re.fullmatch(r"\[\D[^\]]*\]|\(\D[^)]*\)", cell) is not None
    )


def _numbers(rows: Iterable[Sequence[Cell]], at: int, mark: str | None) -> Iterable[float]:
    for cells in rows:
        try:
            yield parse_number(bare_number(cell) if isinstance(cell := cells[at], str) else cell, mark)
        except (IndexError, ValueError):
            continue


def _total_label(cells: Sequence[Cell], textual: Collection[int]) -> re.Match[str] | None:
    """A total's only name is its label, which stands first. Total is also a name that a site can have."""
    for at, cell in enumerate(cells):
        if cell != "":
            label = _TOTAL.fullmatch(cell) if isinstance(cell, str) else None
            return label if label and all(cells[i] == "" for i in textual if at < i < len(cells)) else None
    return None


def _is_prose(cells: Sequence[Cell], numeric: Collection[int]) -> bool:
    first = next(cell for cell in cells if cell != "")
    return isinstance(first, str) and not any(list(_numbers([cells], at, ".")) for at in numeric)


def _opens_footnotes(row: Row, previous: int) -> bool:
    number, cells = row
    filled = [str(cell) for cell in cells if cell != ""]
    return bool(_FOOTNOTE.match(filled[0])) or (number > previous + 1 and len(filled[0].split()) > 4)
