"""The user's own log, with what the electric trucks do on each trip."""

from typing import TypeAlias

import numpy as np

from evaluators.depot.accounts import Accounts
from evaluators.depot.log.trip_log import Original
from evaluators.explanation import Table
from evaluators.readers.cell_values import Cell, as_text
from searchspaces.variables import Value

_Row: TypeAlias = dict[str, Value | None]
_MOST_DIGITS = 15
"""A longer number is an identifier, and a float would change it."""


def log_with_levels(accounts: Accounts) -> Table:
    """Every row in the file's order, also those that were left out. An added title never replaces one of the file's."""
    fleet, original = accounts.fleet, accounts.fleet.log.original
    added = _added_columns(accounts)
    titles = _distinct([title or f"column {at + 1}" for at, title in enumerate(original.titles)] + list(added))
    columns = [_own_column(original, at) for at in range(len(original.titles))] + list(added.values())
    rows: list[_Row] = [dict(zip(titles, values, strict=True)) for values in zip(*columns, strict=True)]
    return Table("trips", f"{fleet.log.name}, with charge levels", rows, printed=False)


def _added_columns(accounts: Accounts) -> dict[str, list[Value | None]]:
    fleet, outcome, log = accounts.fleet, accounts.outcome, accounts.fleet.log
    count, in_log = len(log.original.rows), outcome.schedule.in_log
    trucks = accounts.plan.truck_of[accounts.vehicle[in_log]]
    capacity_kwh = fleet.offers.capacity_kwh[trucks]
    amounts = {
        "electric_kwh": outcome.schedule.trips.kwh,
        "leaves_percent": 100 * outcome.leaves_kwh / capacity_kwh,
        "arrives_percent": 100 * outcome.arrives_kwh / capacity_kwh,
        "public_kwh": outcome.public_kwh,
        "charged_after_kwh": outcome.depot_kwh,
        "late_min": 60 * outcome.late_h,
    }

    def column(rows: list[int], values: list[Value]) -> list[Value | None]:
        by_row = dict(zip(rows, values, strict=True))
        return [by_row.get(row) for row in range(count)]

    electric_rows, columns = log.row[in_log].tolist(), {}
    if accounts.plan.reassigned:
        columns["driven_by"] = column(log.row.tolist(), [log.vehicle_names[vehicle] for vehicle in accounts.vehicle])
    columns["electric_truck"] = column(electric_rows, [fleet.offers.electric[truck].name for truck in trucks])
    columns |= {name: column(electric_rows, np.round(values, 3).tolist()) for name, values in amounts.items()}
    return columns | {"remark": [log.original.remarks.get(row) for row in range(count)]}


def _distinct(titles: list[str]) -> list[str]:
    """Numbers a title that has stood before, as in "remark 2"."""
    distinct: list[str] = []
    for title in titles:
        numbered, number = title, 1
        while numbered in distinct:
            number += 1
            numbered = f"{title} {number}"
        distinct.append(numbered)
    return distinct


def _own_column(original: Original, at: int) -> list[Value | None]:
    """A column of plain numbers stays one, so that a spreadsheet can add it up. All else is text."""
    cells = [row[at] if at < len(row) else "" for row in original.rows]
    if original.titles[at] not in original.name_titles:
        try:
            return [None if cell == "" else _plain_number(cell, original.decimal_mark) for cell in cells]
        except ValueError:
            pass
    return [as_text(cell) for cell in cells]


def _plain_number(cell: Cell, decimal_mark: str | None) -> float:
    """Raises ``ValueError`` unless the cell is a number that can be read in one way only."""
    if not isinstance(cell, str):
        return float(cell)
    whole, mark, decimals = cell.removeprefix("-").partition(decimal_mark or ".")
    has_leading_zero = len(whole) > 1 and whole.startswith("0")
    if not whole.isdecimal() or (mark and not decimals.isdecimal()) or has_leading_zero or len(whole) > _MOST_DIGITS:
        raise ValueError(cell)
    return float(cell.replace(",", ".")) if mark else int(cell)
