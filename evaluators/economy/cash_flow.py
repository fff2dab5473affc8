"""A fleet's payments year by year, against those of another that does the same work."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any, TypeAlias

import numpy as np

from evaluators.arrays import Floats
from evaluators.economy.items import Line, by_line
from evaluators.economy.ledger import Ledger
from evaluators.explanation import Table

Payments: TypeAlias = Mapping[str, Sequence[float]]
"""For each item of a model's results: what is paid on the first day, and then at the end of each year."""


def payments_of(ledgers: Iterable[Ledger], lines: Mapping[str, Line]) -> dict[str, list[float]]:
    """Of these ledgers together. Items of which nothing is paid are left out."""
    paid: dict[str, Floats] = {}
    for ledger in ledgers:
        for item, flow in ledger.cash_flow().items():
            paid[item] = paid.get(item, 0.0) + flow
    return {name: flow.tolist() for name, flow in by_line(paid, lines).items() if np.any(flow)}


def totals(*fleets: Payments) -> list[Floats]:
    """Each fleet's payments in each year."""
    years = max((len(flow) for paid in fleets for flow in paid.values()), default=1)
    return [sum(map(np.array, paid.values()), np.zeros(years)) for paid in fleets]


def payback_years(net: Floats) -> float | None:
    """When the sum of a cash flow is no longer below zero, without interest. None if it ends below zero.

    A year's saving comes in evenly. What the last year has beyond the one before is the sale, which comes at its end.
    """
    so_far = np.cumsum(net)
    if so_far[-1] < -1e-6:
        return None
    behind = np.flatnonzero(so_far < -1e-6)
    if not len(behind):
        return 0.0
    year, lacking = int(behind[-1]), -float(so_far[behind[-1]])
    saved = min(net[-2:]) if year == len(net) - 2 else net[year + 1]
    return year + lacking / max(float(saved), lacking)


def waits_for_the_sale(years: float, cash_flow: Sized) -> bool:
    """Whether a payback comes only with what is sold at the end."""
    return years >= len(cash_flow) - 1


def compared(plan: Payments, rival: Payments, interest_rate: float, rival_key: str = "with_diesels") -> dict[str, Any]:
    """The JSON keys ``npv``, ``payback_years`` and ``cash_flow``. A net amount above zero is a saving."""
    ours, theirs = totals(plan, rival)
    net = theirs - ours
    discounted = net / (1 + interest_rate) ** np.arange(len(net))
    columns = {rival_key: theirs, "with_plan": ours, "net": net, "net_so_far": net.cumsum(), "discounted": discounted}
    rows = [
        {"year": year, **{name: round(float(values[year]), 2) + 0.0 for name, values in columns.items()}}
        for year in range(len(net))
    ]
    return {"npv": float(discounted.sum()), "payback_years": payback_years(net), "cash_flow": rows}


def cash_flow_tables(rows: list[dict[str, Any]], plan: Payments, rivals: Mapping[str, Payments]) -> list[Table]:
    """The cash flow's ``rows``, and the payments of the plan and of each named rival by item and year."""
    fleets = {"plan": plan, **rivals}
    items = list(dict.fromkeys(item for paid in fleets.values() for item in paid))
    nothing = 0 * totals(*fleets.values())[0]
    flows = {
        name: np.reshape([paid.get(item, nothing) for item in items], (-1, len(nothing)))
        for name, paid in fleets.items()
    }
    flows |= {f"saving against {name}": flows[name] - flows["plan"] for name in rivals}
    by_item: list[dict[str, Any]] = [
        {"fleet": name, "year": year}
        | {key: round(float(amount), 2) + 0.0 for key, amount in zip([*items, "total"], [*own, own.sum()], strict=True)}
        for name, flow in flows.items()
        for year, own in enumerate(flow.T)
    ]
    return [
        Table("cash_flow", "What is paid in each year, against diesels", rows, printed=False),
        Table("cash_flow_by_item", "What is paid for each item in each year (not discounted)", by_item, printed=False),
    ]
