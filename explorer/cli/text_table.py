"""Lays a table out as lines of text that fit a width. Words wrap, and numbers never do."""

import itertools
import re
import textwrap
from collections.abc import Iterator, Sequence

from rich.cells import cell_len, chop_cells

from explorer.output.display import Column

_GAP = "   "
_LEAST_TEXT_WIDTH = 24
"""Text is not wrapped more narrowly than this."""
_MOST_HEADING_LINES = 4


def table_lines(columns: Sequence[Column], width: int) -> list[str]:
    """The table's lines. Columns that do not fit go into a further block, which repeats the first column."""
    lines: list[str] = []
    for block in _blocks(columns, width):
        lines += [""] * bool(lines) + _block_lines(block, _widths(block, width))
    return lines


def _blocks(columns: Sequence[Column], width: int) -> Iterator[list[Column]]:
    block = list(columns[:2])
    for column in columns[2:]:
        if _total([_least_width(one) for one in (*block, column)]) > width:
            yield block
            block = [columns[0]]
        block.append(column)
    yield block


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _cell_width(column: Column) -> int:
    return max(map(cell_len, column.cells))


def _heading_parts(column: Column) -> list[str]:
    """The column's title, and under it its unit."""
    return [f"{column.title},", column.unit] if column.unit else [column.title]


def _least_width(column: Column) -> int:
    words = " ".join(_heading_parts(column)).split()
    width = max(1, _cell_width(column), *map(cell_len, words))
    if not column.is_numeric:
        width = min(width, _LEAST_TEXT_WIDTH)
    while len(_heading_lines(column, width)) > _MOST_HEADING_LINES and width < _LEAST_TEXT_WIDTH:
        width += 1
    return width


def _widths(columns: Sequence[Column], width: int) -> list[int]:
    """Each column's least width. Spare room goes first to wrapped cells, and then to wrapped headings."""
    widths = [_least_width(column) for column in columns]
    for wanted in ([_cell_width(column) for column in columns], [_heading_width(column) for column in columns]):
        while _total(widths) < width and (short := [at for at, has in enumerate(widths) if has < wanted[at]]):
            widths[min(short, key=widths.__getitem__)] += 1
    return widths


def _heading_width(column: Column) -> int:
    return max(map(cell_len, _heading_parts(column)))


def wrap(text: str, width: int, indent: str = "") -> list[str]:
    """The text in lines of at most ``width`` cells, unless a word is wider. All but the first begin with ``indent``."""
    # textwrap counts characters, and some scripts take two cells for each.
    first, *words = re.findall(r" *[^ ]+", text) or [""]
    lines = [first]
    for word in words:
        if cell_len(lines[-1] + word) <= width:
            lines[-1] += word
        else:
            lines.append(indent + word.lstrip(" "))
    return lines


def _cell_lines(text: str, width: int) -> list[str]:
    """A word that is wider than its column is cut."""
    if cell_len(text) <= width:
        return [text]
    return [piece for line in textwrap.wrap(text, width, break_on_hyphens=False) for piece in chop_cells(line, width)]


def _heading_lines(column: Column, width: int) -> list[str]:
    return [line for part in _heading_parts(column) for line in _cell_lines(part, width)]


def _block_lines(columns: Sequence[Column], widths: Sequence[int]) -> list[str]:
    def joined(cells: Sequence[str]) -> str:
        padded = []
        for column, width, cell in zip(columns, widths, cells, strict=True):
            padding = " " * (width - cell_len(cell))
            padded.append(padding + cell if column.is_numeric else cell + padding)
        return _GAP.join(padded).rstrip()

    headings = [_heading_lines(column, width) for column, width in zip(columns, widths, strict=True)]
    height = max(map(len, headings))
    lines = [joined(cells) for cells in zip(*([""] * (height - len(one)) + one for one in headings), strict=True)]
    lines.append("-" * _total(widths))
    for row in zip(*(column.cells for column in columns), strict=True):
        wrapped = [_cell_lines(cell, width) for cell, width in zip(row, widths, strict=True)]
        lines += [joined(cells) for cells in itertools.zip_longest(*wrapped, fillvalue="")]
    return lines
