"""The known designs that a study's searches start from."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from evaluators.errors import InputError, unknown
from evaluators.model import Cell
from searchspaces import Space
from searchspaces.space import Matrix
from searchspaces.variables import SpaceError, Value


class StartDesigns:
    """Rows of values, such as those of an exported front. A row goes to each cell that it does not contradict."""

    def __init__(
        self, rows: Sequence[Mapping[str, Any]], names: Collection[str], passed_over: Collection[str], where: str
    ) -> None:
        self._where = where
        self._rows = [{name: value for name, value in row.items() if not is_blank(value)} for row in rows]
        for number, row in enumerate(self._rows, 1):
            for name in row:
                if name not in names and name not in passed_over:
                    raise InputError(f"{where}, design {number}: {unknown('variable', name, names)}")

    def _encode(self, row: Mapping[str, Value], cell: Cell, space: Space) -> Matrix:
        for key, value in cell.items():
            if row.get(key, value) not in (value, _as_number(value)):
                raise SpaceError(f"no search has its {key} = {row[key]!r}")
        # A spreadsheet gives a name such as "40" back as a number.
        design = dict(row)
        for variable in space:
            texts = {_as_number(v): v for v in getattr(variable, "values", ())[:1000] if isinstance(v, str)}
            if variable.name in design and not isinstance(design[variable.name], str):
                design[variable.name] = texts.get(design[variable.name], design[variable.name])
        return space.encode([design])

    def in_cell(self, cell: Cell, space: Space) -> Matrix | None:
        """Those that are designs of this cell's space."""
        found = []
        for row in self._rows:
            try:
                found.append(self._encode(row, cell, space))
            except SpaceError:
                continue
        return np.vstack(found) if found else None

    def check(self, spaces: Sequence[tuple[Cell, Space]]) -> list[str]:
        """Returns a warning if some rows fit no cell, and raises ``InputError`` if none fits any."""
        misfits = [f"design {n}: {why}" for n, row in enumerate(self._rows, 1) if (why := self._misfit(row, spaces))]
        if misfits and len(misfits) == len(self._rows):
            raise InputError(f"{self._where}: no design lies in the study's space. For {misfits[0]}")
        if misfits:
            return [f"search.start: {len(misfits)} of {len(self._rows)} designs are left out, such as {misfits[0]}"]
        return []

    def _misfit(self, row: Mapping[str, Value], spaces: Sequence[tuple[Cell, Space]]) -> str | None:
        """Why the row fits no cell, as the cell that is most like it has it."""
        reason = None
        for cell, space in sorted(spaces, key=lambda pair: -sum(row.get(k, v) == v for k, v in pair[0].items())):
            try:
                self._encode(row, cell, space)
            except SpaceError as error:
                reason = reason or str(error)
            else:
                return None
        return reason


def is_blank(value: Any) -> bool:
    """Whether a cell of a table is empty: None, no text, or NaN."""
    return value is None or bool(value == "") or bool(value != value)


def _as_number(value: Value) -> Value:
    try:
        return float(value)
    except ValueError:
        return value
