"""Tables with amounts side by side, rewritten with one amount a row: from-to matrices, and a column for each month."""

import dataclasses
import re
from collections.abc import Sequence

from evaluators.errors import InputError
from evaluators.readers.cell_values import Cell, Row, as_text, cell_at
from evaluators.readers.files import ColumnNames
from evaluators.readers.freight.columns import AMOUNTS, COLUMNS, DESTINATION, ORIGIN
from evaluators.readers.numbers import decimal_mark
from evaluators.readers.periods import period_of_label
from evaluators.readers.tables.cells import Cells
from evaluators.readers.tables.columns import Column
from evaluators.readers.tables.header import IGNORE, key_for
from evaluators.readers.tables.non_data_rows import is_total, split_footnotes, without_totals
from evaluators.readers.times import looks_like_a_time
from evaluators.readers.units import name_key, words

AMOUNT_TITLE = "Freight"
"""The title of the amounts in the rewritten table, by which the user can name them."""

_NOTHING = ("", "-", "\u2013", "\u2014", "x", "X")
_FROM_TO = re.compile(r"(?:from|origins?)_(?:per_)?(?:to|destinations?)(?:_|$)")
_TO_FROM = re.compile(r"(?:to|destinations?)_(?:per_)?(?:from|origins?)(?:_|$)")


def by_period(cells: Cells, names: ColumnNames) -> Cells | None:
    """Rewrites a table that has a column for each date, weekday, week or month. None for any other."""
    titles = [as_text(cell) for cell in cells.header[1]]
    meanings = [_column_of(title, names) for title in titles]
    periods = [
        at
        for at, title in enumerate(titles)
        if not key_for(title, names) and (period_of_label(title) or looks_like_a_time(title))
    ]
    has_amounts = any(meaning in AMOUNTS for meaning in meanings)
    if len(periods) < 2 or has_amounts or ORIGIN not in meanings or DESTINATION not in meanings:
        return None
    others = [at for at, title in enumerate(titles) if at not in periods and not is_total(title)]
    rows, footnotes = _data_rows(cells, periods, [meanings.index(ORIGIN), meanings.index(DESTINATION)])
    header: list[Cell] = [*(titles[at] for at in others), "Period", AMOUNT_TITLE]
    long: list[Row] = [
        (row[0], [*(cell_at(row, other) for other in others), titles[at], _amount(cell_at(row, at))])
        for row in rows
        for at in periods
    ]
    return dataclasses.replace(cells, header=(cells.header[0], header), rows=long, remarks=cells.remarks + footnotes)


def matrix_score(row: Sequence[Cell]) -> int:
    """How much a row is like the header of a matrix: the number of names after its corner."""
    return sum(isinstance(cell, str) and cell not in _NOTHING for cell in row[1:]) if len(row) > 1 else -1


def from_matrix(cells: Cells, names: ColumnNames) -> tuple[Cells, str] | None:
    """Rewrites a from-to matrix, and says which way it was read. None for any other table."""
    corner, *titles = (as_text(cell) for cell in cells.header[1])
    sites = [at for at, title in enumerate(titles, 1) if not is_total(title) and key_for(title, names) != IGNORE]
    is_square = {name_key(as_text(row[1][0])) for row in cells.rows} & {name_key(titles[at - 1]) for at in sites}
    spelt = words(corner)
    is_marked = _FROM_TO.match(spelt) or _TO_FROM.match(spelt)
    if not sites or not (is_marked or is_square) or any(_column_of(title, names) for title in titles):
        return None
    rows, footnotes = _data_rows(cells, sites, [0])
    is_transposed = bool(_TO_FROM.match(spelt) or DESTINATION.match(spelt))
    header: list[Cell] = ["To", "From", AMOUNT_TITLE] if is_transposed else ["From", "To", AMOUNT_TITLE]
    long: list[Row] = [
        (row[0], [row[1][0], titles[at - 1], cell_at(row, at)])
        for row in rows
        for at in sites
        if _amount(cell_at(row, at)) not in (0, "0")
    ]
    if any(len(row) > len(titles) + 1 for _, row in rows):
        raise InputError(f"{cells.name}: the matrix has more columns than names. Give each column its site")
    # The corner often holds the unit, as a title does.
    rest = (_TO_FROM if is_transposed else _FROM_TO).sub("", spelt).replace("_", " ")
    remarks: list[Row] = [*cells.remarks, (cells.header[0], [f"({rest})"]), *footnotes]
    note = f"read as a matrix, with a row for each {'destination' if is_transposed else 'origin'}"
    return dataclasses.replace(cells, header=(cells.header[0], header), rows=long, remarks=remarks), note


def _column_of(title: str, names: ColumnNames) -> Column | None:
    spelt = words(key_for(title, names) or title)
    return next((column for column in COLUMNS if column.match(spelt)), None)


def _amount(cell: Cell) -> Cell:
    return 0.0 if cell in _NOTHING else cell


def _data_rows(cells: Cells, numeric: list[int], textual: list[int]) -> tuple[list[Row], list[Row]]:
    """The rows without totals, and the footnotes."""
    rows, footnotes = split_footnotes(cells.rows, numeric)
    mark = decimal_mark((cell_at(row, at) for row in rows for at in numeric), cells.delimiter)
    return without_totals(cells.name, rows, numeric, textual, mark)[0], footnotes
