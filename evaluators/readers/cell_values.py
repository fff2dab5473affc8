"""What a cell can hold, and how many of them a table may have."""

from typing import TypeAlias

from evaluators.errors import InputError

MOST_ROWS = 2_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 30_000_000

Cell: TypeAlias = str | float
Row: TypeAlias = tuple[int, list[Cell]]

BLANKS = " \t\n\v\f\u00a0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


class Percent(float):
    """A workbook's number that is shown as a percentage: 0.02 for 2%."""


class WithUnit(float):
    """A workbook's number whose format shows some text beside it, as ``#,##0 "kg"`` does."""

    text: str
    scale: float
    """The number that is shown, over the one that is stored. A format can show thousands."""

    @classmethod
    def showing(cls, number: float, text: str, scale: float) -> "WithUnit":
        cell = cls(number)
        cell.text, cell.scale = text, scale
        return cell


class FormulaZero(float):
    """A formula's saved result of zero. Programs that cannot calculate save that too."""


class CellError(ValueError):
    """One cell's fault: its position in its column, and the cause with its remedy."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


class Unreadable(str):
    """A workbook's cell that has no value to trust. That matters only if its column is used."""

    cause: str

    @classmethod
    def because(cls, shown: str, cause: str) -> "Unreadable":
        cell = cls(shown)
        cell.cause = cause
        return cell


def cell_at(row: Row, at: int) -> Cell:
    """A row's cell. Rows end with their last filled cell, and any beyond it is empty."""
    cells = row[1]
    return cells[at] if at < len(cells) else ""


def as_text(cell: Cell) -> str:
    """A cell as it would be typed."""
    return cell if isinstance(cell, str) else repr(float(cell)).removesuffix(".0")


def shown(cell: Cell) -> str:
    """A cell as a message quotes it."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    return repr(f"{cell[:60]}..." if len(cell) > 60 else cell)


def refuse_too_large(name: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Raises InputError for a table that is past one of the limits."""
    if rows > MOST_ROWS:
        raise InputError(f"{name} has more than {MOST_ROWS:,} rows. Thin it or split it")
    if columns > MOST_COLUMNS:
        raise InputError(f"{name} has more than {MOST_COLUMNS:,} columns. Remove those that are not needed")
    if cells > MOST_CELLS:
        raise InputError(f"{name} has more than {MOST_CELLS:,} cells. Remove columns that are not needed, or split it")
