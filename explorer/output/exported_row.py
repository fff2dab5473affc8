"""Reads one design back from an exported front."""

from pathlib import Path
from typing import Any

from evaluators.errors import InputError
from evaluators.readers.files import Source
from explorer.exported_rows import read_rows
from explorer.output.exports import check_format


def read_exported_row(path: Path, number: int) -> dict[str, Any]:
    """Row ``number``, counted from 1, of a file that ``export`` wrote."""
    check_format(path)
    rows = read_rows(Source.read(path))
    if not 1 <= number <= len(rows):
        raise InputError(f"{path} has no row {number}. Give a front that `front` exported, and a row counted from 1")
    return rows[number - 1]
