"""A table's columns as arrays, converted to our units."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from evaluators.errors import InputError
from evaluators.readers.cell_values import Cell, Row
from evaluators.readers.files import Source
from evaluators.readers.numbers import (
    clock_hours,
    decimal_mark,
    parse_number,
    refuse_broken,
    split_currency,
    split_own_unit,
)
from evaluators.readers.tables.cells import Cells, read_cells
from evaluators.readers.tables.columns import LONGEST_TITLE, Column, Match, currency_in, find_columns
from evaluators.readers.tables.non_data_rows import data_rows, titles_and_rows
from evaluators.readers.units import CURRENCIES, US_UNITS, words

_LARGEST = 1e100
_SCORED = 300


@dataclass(frozen=True)
class Sheet:
    """The columns that were found. An empty cell is NaN among numbers and no text among texts."""

    name: str
    row_numbers: list[int]
    titles: dict[str, str]
    numbers: dict[str, NDArray[np.float64]]
    texts: dict[str, list[str]]
    assumed_units: dict[str, str]
    unused: list[str]
    skipped: list[str] = field(default_factory=list)
    """A note on each total and footnote that was left out."""
    stated_units: dict[str, str] = field(default_factory=dict)
    mark: str | None = None
    """The decimal mark, where the file shows it."""

    def notes_on_skipped(self) -> list[str]:
        return [f"{self.name}: {'; '.join(self.skipped[:10])}"] if self.skipped else []

    def fault(self, index: int, column: str, cause: str) -> InputError:
        """The error for one cell, named by its file, row and column."""
        return InputError(f"{self.name}, row {self.row_numbers[index]}, column {self.titles[column]!r}: {cause}")

    def doubt(self, index: int, column: Column, cause: str) -> InputError:
        """The question about a column whose unit was assumed."""
        headed = f"{self.titles[column.name]} ({self.assumed_units[column.name]})"
        remedy = f"Head it {headed!r} if that is right, or use one of: {', '.join(column.sizes)}"
        return self.fault(index, column.name, f"{cause}, and the header gives no unit. {remedy}")


def read_sheet(source: Source, columns: Sequence[Column]) -> Sheet:
    """Finds the header of a table and reads the given columns from it."""

    def named(cells: Sequence[Cell]) -> list[Column]:
        texts = {cell for cell in cells[:_SCORED] if isinstance(cell, str) and len(cell) < LONGEST_TITLE}
        titles = [words(text) for text in texts if not text.lstrip("-").replace(".", "").isdigit()]
        return [column for column in columns if any(column.match(title) for title in titles)]

    def fits(cells: Sequence[Cell]) -> bool:
        present = named(cells)
        return len(present) > 1 and all(column in present for column in columns if column.required)

    def score(cells: Sequence[Cell]) -> int:
        return len(named(cells)) + (len(columns) if fits(cells) else 0)

    cells = read_cells(source, score, fits)
    header, rows = titles_and_rows(cells)
    found, unused = find_columns(f"{cells.name}, row {cells.header[0]}", header, columns)
    numeric = {at for column, (at, _) in found.items() if column.numeric}
    textual = {at for at, _ in found.values()} - numeric
    mark = decimal_mark((row[at] for _, row in rows for at in numeric if at < len(row)), cells.delimiter)
    rows, skipped = data_rows(cells.name, rows, numeric, textual, mark)
    unused += _untitled_columns(cells, header, rows)
    if not rows:
        raise InputError(f"{cells.name} has a header and no rows")
    titles = {column.name: header[at] for column, (at, _) in found.items()}
    sheet = Sheet(cells.name, [number for number, _ in rows], titles, {}, {}, {}, unused, skipped, mark=mark)
    currencies: dict[str, tuple[int, str]] = {}
    for column, (at, match) in found.items():
        raw = [row[at] if at < len(row) else "" for _, row in rows]
        if column.numeric:
            _read_numbers(sheet, column, raw, match, currencies)
        else:
            sheet.texts[column.name] = [_text(sheet, index, column, cell) for index, cell in enumerate(raw)]
    _refuse_mixed_currencies(sheet, currencies)
    for column in found:
        if column.name in sheet.assumed_units:
            _question_assumed_unit(sheet, column)
    return sheet


def _untitled_columns(cells: Cells, header: Sequence[str], rows: Sequence[Row]) -> list[str]:
    """Names for the filled columns that have no title. The first is let pass: data frames put their index there."""
    for number, row in rows:
        if len(row) > len(header):
            raise InputError(
                f"{cells.name}, row {number}, column {cells.margin + len(row)}: {_shown(row[-1])} stands under no "
                "header. If a number or a name holds the separator, put it in quotes; otherwise give the column a title"
            )
    blank = {at for at, title in enumerate(header) if at and not title}
    filled = {at for _, row in rows for at, cell in enumerate(row) if at in blank and cell != ""} if blank else ()
    return [f"number {cells.margin + at + 1}, with no header" for at in sorted(filled)]


def _shown(cell: Cell) -> str:
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    return repr(f"{cell[:60]}..." if len(cell) > 60 else cell)


def _text(sheet: Sheet, index: int, column: Column, cell: Cell) -> str:
    if not isinstance(cell, str):
        return repr(float(cell)).removesuffix(".0")
    try:
        refuse_broken(cell)
    except ValueError as error:
        raise sheet.fault(index, column.name, f"{_shown(cell)} {error}") from None
    return cell


def _read_numbers(
    sheet: Sheet, column: Column, cells: list[Cell], match: Match, currencies: dict[str, tuple[int, str]]
) -> None:
    """Adds the column to ``sheet``, and to ``currencies`` where each one first stands."""
    if not column.unit and (currency := currency_in(sheet.titles[column.name])):
        currencies.setdefault(currency, (0, column.name))
    values, unit = _plain_numbers(cells, sheet.mark), match.unit
    sizes: NDArray[np.float64] = np.full(len(cells), column.sizes.get(match.unit, 1.0))
    marked = np.zeros(len(cells), dtype=bool)
    if values is None:
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(cells):
            if cell == "":
                continue
            bare, own = split_own_unit(cell, column.sizes)
            bare, currency = split_currency(bare) if isinstance(bare, str) and not column.unit else (bare, None)
            try:
                hours = clock_hours(cell) if match.unit == "h" else None
                values[index] = parse_number(bare, sheet.mark) if hours is None else hours
                if abs(values[index]) > _LARGEST:
                    raise ValueError("is too large. Correct it")
                if own is not None and own not in column.sizes:
                    raise ValueError(f"is a percentage, and {column.name} is not. Write a plain number")
            except ValueError as error:
                raise sheet.fault(index, column.name, f"{_shown(cell)} {error}") from None
            if own is not None:
                sizes[index], marked[index], unit = column.sizes[own], True, own
            if currency is not None:
                currencies.setdefault(currency, (index, column.name))
    if marked.any() and not match.stated and len(odd := np.flatnonzero(~marked & (np.abs(values) > 0))):
        cause = f"{_shown(cells[odd[0]])} has no unit or percent sign, and other cells here do. Write them alike"
        raise sheet.fault(odd[0], column.name, cause)
    # Dividing by 1000 gives the number that one would have typed; multiplying by 0.001 may not.
    sheet.numbers[column.name] = np.where(sizes < 1, values / (1 / sizes), values * sizes)
    if column.unit:
        (sheet.stated_units if match.stated or marked.any() else sheet.assumed_units)[column.name] = unit


def _plain_numbers(cells: list[Cell], mark: str | None) -> NDArray[np.float64] | None:
    """The fast way, for a full column of bare numbers."""
    kinds = set(map(type, cells))
    if kinds == {str}:
        text = "\0".join(map(str, cells))
        if any(sign in text for sign in ".,_" if sign != mark) or not text.isascii():
            return None
        cells = list(text.replace(",", ".").split("\0")) if mark == "," else cells
    if kinds in ({str}, {float}):
        with contextlib.suppress(ValueError):
            values = np.array(cells, dtype=np.float64)
            if len(values) == len(cells) and (np.abs(values) <= _LARGEST).all():
                return values
    return None


def _refuse_mixed_currencies(sheet: Sheet, currencies: Mapping[str, tuple[int, str]]) -> None:
    codes = {CURRENCIES[currency] or currency for currency in currencies}
    if codes & {"USD", "CAD", "AUD", "NZD", "MXN"}:
        codes.discard("$")
    if codes & {"SEK", "NOK", "DKK"}:
        codes.discard("kr")
    if len(codes) > 1:
        index, column = list(currencies.values())[-1]
        raise sheet.fault(index, column, f"the table mixes {' and '.join(sorted(codes))}. Use the study's currency")


def _question_assumed_unit(sheet: Sheet, column: Column) -> None:
    low, high = column.header.plausible
    values, unit = sheet.numbers[column.name], sheet.assumed_units[column.name]
    if len(odd := np.flatnonzero(((values < low) | (values > high)) & ((values > 0) | (low < 0)))):
        raise sheet.doubt(odd[0], column, f"{values[odd[0]] / column.sizes[unit]:g} is implausible in {unit}")
    beside = [name for name, stated in sheet.stated_units.items() if stated in US_UNITS]
    if beside and unit not in US_UNITS and US_UNITS & column.sizes.keys() and (np.abs(values) > 0).any():
        raise sheet.doubt(0, column, f"{unit} is doubtful beside {sheet.titles[beside[0]]!r}")
