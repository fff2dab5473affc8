"""Distances or times as a list, with a row for each pair of places: from, to, km."""

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.readers.tables.cells import read_cells
from evaluators.readers.tables.rows import Column, Header, Sheet, name_key, read_sheet
from evaluators.readers.units import words
from evaluators.routing.formats.matrices import Matrix
from evaluators.routing.problem import MOST_STOPS

_FROM = Column("from", False, True, Header(("origin", "source", "from_id", "origin_id", "start")))
_TO = Column("to", False, True, Header(("destination", "target", "to_id", "destination_id", "end")))
_VALUES = {
    "km": Column("distance_km", header=Header(("km", "m", "miles", "length_km", "dist_km"))),
    "h": Column("time_h", header=Header(("hours", "minutes", "seconds", "duration_h", "travel_time_h"))),
}


def is_pair_list(source: Source) -> bool:
    """Whether a table has a column for where each way starts, and one for where it ends."""

    def has_both(row: list[str | float]) -> bool:
        titles = {words(cell) for cell in row[:20] if isinstance(cell, str)}
        return all(titles & set(column.names) for column in (_FROM, _TO))

    if len(source.data[: source.data.find(b"\n")]) > 1000 and not source.is_workbook:
        return False  # A wide first line is a matrix, and need not be parsed twice.
    return has_both(read_cells(source, lambda row: has_both(list(row))).header[1])


def read_pairs(source: Source) -> dict[str, Matrix]:
    """The list's distances and times as matrices, under "km" and "h". A pair that is not listed has no road."""
    sheet = read_sheet(source, [_FROM, _TO, *_VALUES.values()])
    if name := next(iter(sheet.assumed_units), None):
        units = "km, m or mi" if name == "distance_km" else "h, min or s"
        raise InputError(f"{source.name}: the column {sheet.titles[name]!r} does not give its unit. Add {units} to it")
    ids: dict[str, str] = {}
    for side in ("from", "to"):
        for index, name in enumerate(sheet.texts[side]):
            if not name:
                raise sheet.fault(index, side, "it is empty. Give the id of a stop")
            ids.setdefault(name_key(name), name)
    if len(ids) > 2 * MOST_STOPS:
        raise InputError(f"{source.name} lists {len(ids):,} places; the most is {2 * MOST_STOPS:,}. Split it")
    position = {key: index for index, key in enumerate(ids)}
    starts, ends = (np.array([position[name_key(name)] for name in sheet.texts[side]]) for side in ("from", "to"))
    listed = np.zeros((len(ids), len(ids)), dtype=bool)
    listed[starts, ends] = starts != ends
    one_way_only = not (listed & listed.T).any()
    notes = sheet.notes_on_skipped()
    if one_way_only:
        notes.append(f"{source.name} lists each pair once, so the way back is taken to be the same.")
    if sheet.unused:
        notes.append(f"{source.name}: these columns are not used: {', '.join(sheet.unused)}.")
    matrices = {}
    for unit, column in _VALUES.items():
        if column.name in sheet.numbers:
            values = _filled(sheet, column.name, starts, ends, len(ids))
            values = np.minimum(values, values.T) if one_way_only else values
            matrices[unit] = Matrix(source.name, list(ids.values()), values, notes)
    return matrices


def _filled(sheet: Sheet, column: str, starts: Ints, ends: Ints, size: int) -> Floats:
    amounts = np.nan_to_num(sheet.numbers[column], nan=np.inf)
    if (amounts < 0).any():
        raise sheet.fault(int(amounts.argmin()), column, "it must be zero or more. Leave it empty if there is no road")
    values = np.full((size, size), np.inf)
    values[starts, ends] = amounts
    if (differs := values[starts, ends] != amounts).any():
        raise sheet.fault(int(differs.argmax()), column, "a later row gives this pair another value. Keep one")
    np.fill_diagonal(values, 0.0)
    return values
