"""Reads a design back from an exported front."""

import json
from pathlib import Path
from typing import Any

from evaluators.errors import InputError
from evaluators.readers.files import Source
from explorer.output.exports import check_format, unguarded


def read_exported_row(path: Path, number: int) -> dict[str, Any]:
    """Row ``number``, counted from 1, of a file that ``export`` wrote."""
    suffix, source = check_format(path), Source.read(path)
    rows = _sheet_rows(source) if suffix in (".csv", ".xlsx") else _typed_rows(source, suffix)
    if not isinstance(rows, list) or not 1 <= number <= len(rows) or not isinstance(rows[number - 1], dict):
        raise InputError(f"{path} has no row {number}. Give a front that `front` exported, and a row counted from 1")
    row: dict[str, Any] = rows[number - 1]
    return row


def _sheet_rows(source: Source) -> list[dict[str, Any]]:
    """The rows of a CSV file or a workbook, which a spreadsheet may have saved again in its own way."""
    from evaluators.readers.numbers import decimal_mark, parse_number
    from evaluators.readers.tables.cells import read_cells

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
    return [dict(zip(names, map(typed, row), strict=False)) for _, row in cells.rows]


def _typed_rows(source: Source, suffix: str) -> Any:
    """The content of a JSON or Parquet file."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        if suffix == ".json":
            return json.loads(source.text())
        return pq.read_table(pa.BufferReader(source.data)).to_pylist()
    except (ValueError, OSError, RecursionError) as error:
        raise InputError(f"{source.name} cannot be read: {error}") from None
