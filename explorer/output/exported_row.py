"""Reads a design back from an exported front."""

import json
from pathlib import Path
from typing import Any

from evaluators.errors import InputError
from explorer.output.exports import check_format, unguarded


def read_exported_row(path: Path, number: int) -> dict[str, Any]:
    """Row ``number``, counted from 1, of a file that ``export`` wrote."""
    from evaluators.readers.files import Source
    from evaluators.readers.numbers import decimal_mark, parse_number
    from evaluators.readers.tables.cells import read_cells

    suffix, source = check_format(path), Source.read(path)
    rows: list[dict[str, Any]]
    if suffix in (".csv", ".xlsx"):
        cells = read_cells(source, lambda row: sum(cell in ("search", "evaluation", "knee") for cell in row))
        mark = decimal_mark((cell for _, row in cells.rows for cell in row), cells.delimiter)

        def typed(cell: Any) -> Any:
            if not isinstance(cell, str):
                return cell
            try:
                number = parse_number(cell, mark)
            except ValueError:  # Text, which is refused later where a number is needed.
                return {"true": True, "false": False}.get(cell.casefold(), unguarded(cell))
            return int(number) if number.is_integer() else number

        names = [unguarded(str(name)) for name in cells.header[1]]
        rows = [dict(zip(names, map(typed, row), strict=False)) for _, row in cells.rows]
    else:
        import pyarrow as pa
        import pyarrow.parquet as pq

        try:
            rows = (
                json.loads(source.text())
                if suffix == ".json"
                else pq.read_table(pa.BufferReader(source.data)).to_pylist()
            )
        except (ValueError, OSError, RecursionError) as error:
            raise InputError(f"{path} cannot be read: {error}") from None
    if not isinstance(rows, list) or not 1 <= number <= len(rows) or not isinstance(rows[number - 1], dict):
        raise InputError(f"{path} has no row {number}. Give a front that `front` exported, and a row counted from 1")
    return rows[number - 1]
