"""Reads designs back from an exported front, and keeps users' text from becoming a spreadsheet's formula."""

import json
from pathlib import PurePath
from typing import Any

from evaluators.errors import InputError
from evaluators.readers.files import Source

_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def guarded(value: Any) -> Any:
    """Puts an apostrophe before text that starts like a formula, which a spreadsheet would run."""
    return f"'{value}" if isinstance(value, str) and value.lstrip("'").startswith(_FORMULA) else value


def unguarded(text: str) -> str:
    """Undoes ``guarded``."""
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_FORMULA) else text


def read_rows(source: Source) -> list[dict[str, Any]]:
    """The rows of a JSON, Parquet, CSV or xlsx file."""
    suffix = PurePath(source.name).suffix.casefold()
    rows = _typed_rows(source, suffix) if suffix in (".json", ".parquet") else _sheet_rows(source)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"{source.name} is not a list of designs. Give a front that `front` exported")
    return rows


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
