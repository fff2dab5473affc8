"""Matrices, and tables with periods side by side or units one below another, rewritten in the usual shape."""

import dataclasses
import re
from collections.abc import Sequence

from evaluators.errors import InputError
from evaluators.readers.cell_values import MOST_COLUMNS, Cell, Row, as_text, cell_at
from evaluators.readers.files import ColumnNames
from evaluators.readers.freight.columns import AMOUNTS, COLUMNS, DESTINATION, MASS, ORIGIN, UNIT_TITLES, VAGUE_TITLES
from evaluators.readers.numbers import decimal_mark
from evaluators.readers.periods import period_of_label
from evaluators.readers.tables.cells import Cells
from evaluators.readers.tables.columns import Column
from evaluators.readers.tables.header import IGNORE, REMARKS, key_for
from evaluators.readers.tables.non_data_rows import is_total, split_footnotes, without_totals
from evaluators.readers.times import looks_like_a_time
from evaluators.readers.units import is_unit, name_key, words

AMOUNT_TITLE = "Freight"
"""The title of the amounts in the rewritten table, by which the user can name them."""

_NOTHING = ("", "-", "\u2013", "\u2014", "x", "X")
_ZERO = re.compile(r"0*[.,]?0+(?:[eE][+-]?0+)?")
_WITH_A_UNIT = re.compile(r"(.*\S) ?[(\[]([^()\[\]]+)[)\]]")
_FROM_TO = re.compile(r"(?:from|origins?)_(?:per_)?(?:to|destinations?)(?:_|$)")
_TO_FROM = re.compile(r"(?:to|destinations?)_(?:per_)?(?:from|origins?)(?:_|$)")


def by_period(cells: Cells, names: ColumnNames) -> Cells | None:
    """Rewrites a table that has a column for each date, weekday, week or month. None for any other."""
    titles = [as_text(cell) for cell in cells.header[1]]
    meanings = [_column_of(title, names) for title in titles]
    labels, units = zip(*map(_label_and_unit, titles), strict=True)
    periods = [
        at
        for at, label in enumerate(labels)
        if not key_for(titles[at], names) and (period_of_label(label) or looks_like_a_time(label))
    ]
    has_amounts = any(meaning in AMOUNTS for meaning in meanings)
    if len(periods) < 2 or has_amounts or ORIGIN not in meanings or DESTINATION not in meanings:
        return None
    others = [at for at, title in enumerate(titles) if at not in periods and not is_total(title)]
    rows, footnotes = _data_rows(cells, periods, [meanings.index(ORIGIN), meanings.index(DESTINATION)])
    unit, *other_units = dict.fromkeys(units[at] for at in periods)
    if other_units:
        unlike = next(titles[at] for at in periods if units[at] != unit)
        raise InputError(f"{cells.name}: {titles[periods[0]]!r} and {unlike!r} differ in their unit. Give all the same")
    header: list[Cell] = [*(titles[at] for at in others), "Period", AMOUNT_TITLE + unit]
    long: list[Row] = [
        (row[0], [*(cell_at(row, other) for other in others), labels[at], _amount(cell_at(row, at))])
        for row in rows
        for at in periods
    ]
    return dataclasses.replace(cells, header=(cells.header[0], header), rows=long, remarks=cells.remarks + footnotes)


def _label_and_unit(title: str) -> tuple[str, str]:
    """``Mon (kg)`` gives the day, and the unit with its brackets."""
    match = _WITH_A_UNIT.fullmatch(title)
    return (match[1], f" ({match[2]})") if match and is_unit(words(match[2])) else (title, "")


def by_unit(cells: Cells, names: ColumnNames) -> Cells | None:
    """Rewrites a table with one column of quantities, whose units include pallets, loads or volumes."""
    titles = [words(key_for(title, names) or title) for title in map(as_text, cells.header[1])]
    quantity = next((at for at, title in enumerate(titles) if title in VAGUE_TITLES), None)
    unit = next((at for at, title in enumerate(titles) if title in UNIT_TITLES), None)
    if quantity is None or unit is None:
        return None
    spellings = {as_text(cell_at(row, unit)) for row in cells.rows}
    kinds = {spelling: _column_of(spelling, {}) or _column_of(f"{spelling}s", {}) for spelling in spellings}
    counted_units = sorted(spelling for spelling, kind in kinds.items() if kind in AMOUNTS and kind is not MASS)
    added = {kinds[spelling]: spelling for spelling in counted_units}
    if not added:
        return None
    rows: list[Row] = []
    for row in cells.rows:
        padded = [cell_at(row, at) for at in range(max(len(titles), len(row[1])))]
        kind = kinds[as_text(padded[unit])]
        moved = [padded[quantity] if kind is other else "" for other in added]
        if kind in added:
            padded[quantity] = padded[unit] = ""
        rows.append((row[0], [*moved, *padded]))
    header: list[Cell] = [*(kind.names[0] for kind in added if kind), *cells.header[1]]
    if all(row[1][len(added) + quantity] == "" for row in rows):
        header[len(added) + quantity] = header[len(added) + unit] = ""
    return dataclasses.replace(cells, header=(cells.header[0], header), rows=rows)


def matrix_score(row: Sequence[Cell]) -> int:
    """How much a row is like the header of a matrix: a corner that says so, or else many names after it."""
    if len(row) < 2:
        return -1
    corner = words(as_text(row[0]))
    names = sum(isinstance(cell, str) and cell not in _NOTHING and not cell[0].isdigit() for cell in row[1:])
    return names + (MOST_COLUMNS if _FROM_TO.match(corner) or _TO_FROM.match(corner) else 0)


def from_matrix(cells: Cells, names: ColumnNames) -> tuple[Cells, str] | None:
    """Rewrites a from-to matrix, and says which way it was read. None for any other table."""
    if not cells.rows:
        return None
    corner, *titles = (as_text(cell) for cell in cells.header[1])
    sites = [
        at
        for at, title in enumerate(titles, 1)
        if not (is_total(title) or words(title) in REMARKS or key_for(title, names) == IGNORE)
    ]
    is_square = {name_key(as_text(row[1][0])) for row in cells.rows} & {name_key(titles[at - 1]) for at in sites}
    spelt = words(corner)
    names_the_rows = (
        len(sites) > 1 and ORIGIN.match(spelt) and all(_is_amount(cell_at(cells.rows[0], at)) for at in sites)
    )
    is_marked = _FROM_TO.match(spelt) or _TO_FROM.match(spelt) or names_the_rows
    if not sites or not (is_marked or is_square) or any(_column_of(title, names) for title in titles):
        return None
    rows, footnotes = _data_rows(cells, sites, [0])
    is_transposed = bool(_TO_FROM.match(spelt) or DESTINATION.match(spelt))
    header: list[Cell] = ["To", "From", AMOUNT_TITLE] if is_transposed else ["From", "To", AMOUNT_TITLE]
    long: list[Row] = [
        (row[0], [row[1][0], titles[at - 1], cell_at(row, at)])
        for row in rows
        for at in sites
        if not _ZERO.fullmatch(as_text(_amount(cell_at(row, at))))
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


def _is_amount(cell: Cell) -> bool:
    return as_text(_amount(cell))[0].isdigit()


def _amount(cell: Cell) -> Cell:
    return 0.0 if cell in _NOTHING else cell


def _data_rows(cells: Cells, numeric: list[int], textual: list[int]) -> tuple[list[Row], list[Row]]:
    """The rows without totals, and the footnotes."""
    rows, footnotes = split_footnotes(cells.rows, numeric)
    mark = decimal_mark((cell_at(row, at) for row in rows for at in numeric), cells.delimiter)
    return without_totals(cells.name, rows, numeric, textual, mark)[0], footnotes
