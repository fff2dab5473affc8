"""A square table of distances or times, with ids in its first row and column."""

import contextlib
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Flags, Floats
from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.readers.numbers import decimal_mark, parse_number
from evaluators.readers.tables.cells import Cell, read_cells
from evaluators.readers.tables.rows import name_key
from evaluators.readers.units import factors, unit_named, words

_PLAIN_CORNER = {"", "id", "ids", "from", "to", "location", "node", "index", "unnamed", "0"}
_NO_ROAD = {"", "inf", "infinity", "-", "x", "null", "none", "n/a"}


@dataclass(frozen=True)
class Matrix:
    """Distances or times between named places."""

    name: str
    ids: list[str]
    values: Floats
    """From the row's place to the column's. Infinite where there is no road."""
    notes: Sequence[str] = ()

    def between(self, ids: Sequence[str]) -> Floats:
        """The rows and columns of these ids, in this order."""
        position = {name_key(name): index for index, name in enumerate(self.ids)}
        if absent := [name for name in ids if name_key(name) not in position]:
            raise InputError(f"{self.name} has no row and column for {', '.join(absent[:10])}. Add them")
        order = [position[name_key(name)] for name in ids]
        return self.values[np.ix_(order, order)]


def read_matrix(source: Source, unit: str, usual: str | None = None) -> Matrix:
    """Reads a matrix and converts it to ``unit``. An empty cell means no road.

    The file's own unit stands in its corner, or is ``usual``.
    """
    corner, columns, rows, values = _read_plain_csv(source) or _read_any_table(source)
    for ids, what in ((columns, "columns"), (rows, "rows")):
        if twice := [name for name, count in Counter(map(name_key, ids)).items() if count > 1]:
            raise InputError(f"{source.name}: two {what} have the id {twice[0]!r}. Keep one")
    position = {name_key(name): index for index, name in enumerate(rows)}
    if odd := sorted(position.keys() ^ set(map(name_key, columns))):
        raise InputError(f"{source.name}: {odd[0]!r} has a row or a column, but not both. The matrix must be square")
    if rows != columns:
        values = values[[position[name_key(name)] for name in columns]]
    np.fill_diagonal(values, 0.0)
    notes = []
    if (filled := _only_filled_half(values)) is not None:
        values = np.where(filled, values, values.T)
        notes.append(f"{source.name} fills half of its matrix, so each way back is taken to be the same.")
    if not (values >= 0).all():
        start, end = np.argwhere(~(values >= 0))[0]
        where = f"{source.name}, from {columns[start]} to {columns[end]}"
        raise InputError(f"{where}: {values[start, end]:g} must be zero or more. Leave it empty if there is no road")
    sizes = factors(unit)
    stated = [word for word in map(unit_named, words(corner).split("_")) if word in sizes]
    unlabelled = set(words(corner).split("_")) <= _PLAIN_CORNER  # Any other word may be a unit that we lack.
    if not (given := stated[-1] if stated else usual if unlabelled else None):
        raise InputError(f"{source.name} does not give its unit. Write one in its top left cell: {', '.join(sizes)}")
    values *= sizes[given]
    return Matrix(source.name, columns, values, notes)


def _only_filled_half(values: Floats) -> Flags | None:
    """The cells on one side of the diagonal, if those on the other side are all empty or all zero."""
    if len(values) < 3 or (0 < values[0, -1] < np.inf and 0 < values[-1, 0] < np.inf):
        return None
    above = np.triu(np.ones(values.shape, dtype=bool), 1)
    blank_above, blank_below = (np.isinf(values[side]).all() or not values[side].any() for side in (above, above.T))
    if blank_above == blank_below:
        return None
    return above if blank_below else above.T


def _read_plain_csv(source: Source) -> tuple[str, list[str], list[str], Floats] | None:
    """Reads a full comma-separated file as programs write it, quickly. None for any other file."""
    head = source.data[: source.data.find(b"\n") + 1]
    if not re.fullmatch(rb"[\w ()./-]*(,[\w.-]+)+\r?\n", head):
        return None
    corner, *columns = head.decode().rstrip().split(",")
    with contextlib.suppress(ValueError):
        rows, values = [], np.empty((len(columns), len(columns)))
        lines = filter(bytes.strip, io.BytesIO(source.data))
        next(lines)
        for row, line in zip(values, lines, strict=True):
            name, *cells = line.split(b",")
            if len(cells) != len(columns) or not re.fullmatch(rb"[\w.-]+", name):
                return None
            rows.append(name.decode())
            row[:] = list(map(float, cells))
        return corner, columns, rows, values
    return None


def _read_any_table(source: Source) -> tuple[str, list[str], list[str], Floats]:
    """Returns the corner, the columns' ids, the rows' ids and the values."""
    cells = read_cells(source, len)
    corner, *columns = map(_id, cells.header[1])
    if not columns or not cells.rows:
        raise InputError(f"{source.name} is not a matrix. It needs ids in its first row and its first column")
    # The rows of a lower triangle may end at the diagonal, or just before it.
    lengths = {len(row) - index for index, (_, row) in enumerate(cells.rows[1:], 1)}
    if cells.cut_short and lengths not in ({1}, {2}):
        raise InputError(
            f"{source.name}, row {cells.cut_short} is shorter than the row of ids. Was the file cut off? "
            "Give it a cell for each id, empty where there is no road"
        )
    mark = decimal_mark((cell for _, row in cells.rows[:200] for cell in row[1:]), cells.delimiter)
    values = np.full((len(cells.rows), len(columns)), np.inf)
    for index, (number, row) in enumerate(cells.rows):
        if len(row) > len(columns) + 1:
            raise InputError(f"{source.name}, row {number} is longer than the row of ids. Is the corner cell missing?")
        for at, cell in enumerate(row[1:]):
            if not (isinstance(cell, str) and cell.casefold() in _NO_ROAD):
                try:
                    values[index, at] = parse_number(cell, mark)
                except ValueError as error:
                    raise InputError(f"{source.name}, row {number}, column {columns[at]}: {cell!r} {error}") from None
    return corner, columns, [_id(row[0]) for _, row in cells.rows], values


def _id(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"
