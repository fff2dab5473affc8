"""The section that maps which fleet wins in which scenario."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from evaluators.arrays import Floats
from evaluators.explanation import Table
from evaluators.formatting import capitalised, is_number
from evaluators.wording import counted
from explorer.fleets.stored import FEASIBLE, INFEASIBLE, PENDING, StoredFleets, stage_of
from explorer.fleets.table import fleets_table, reasons_for_no_fleet, winners_table
from explorer.output.display import Display
from explorer.report.scenarios import varied_axes
from explorer.report.section import ANSWER_COLOUR, PALETTE, ReportSection, label
from explorer.store.folder import RunFolder

Row = Any

_COST = "tco_per_year"
_OTHERS, _NO_FLEET = "Other fleets", "No fleet"
_MOST_AT_A_PLACE, _MOST_TICKS = 3, 6
_BINS = 8
_COST_AS_TIE_BREAK = 0.05


def winners_section(folder: RunFolder, display: Display) -> list[ReportSection]:
    """There is one where a model with fleets has several scenarios."""
    axes = varied_axes(folder)
    if not axes or not stage_of(folder):
        return []
    stored = StoredFleets(folder)
    rows = [row for row in fleets_table(stored).rows if row["status"] != PENDING]
    if not rows:
        return []
    winners, mapped = winners_table(stored.outcomes()), telling_axes(rows, axes)[:2]
    text = "Each point is a scenario, and its colour says which fleet is the best there."
    if len(axes) > 2:
        text += f" Of the {len(axes)} axes, these two do most to decide that. Where others decide it, the colours mix."
        places = [tuple(row[name] for name in mapped) for row in rows]
        if len(set(zip(places, (row["fleet"] for row in rows), strict=True))) > len(set(places)):
            text += " Where one place has several winners, the commonest is the point and the next are rings around it."
    if refused := sum(row["status"] == INFEASIBLE for row in rows):
        text += f" There is no fleet in {counted(refused, 'scenario')}."
    if len(rows) < len(stored.scenarios):
        text += f" Only {len(rows):,} of {len(stored.scenarios):,} scenarios are solved so far."
    reasons = [row | {"reason": _in_one_line(row["reason"])} for row in reasons_for_no_fleet(stored)]
    tables = [winners, Table("infeasible", "The scenarios without a fleet", reasons)]
    return [ReportSection("Which fleet wins where", text, [winners_map(rows, mapped, winners, display)], tables)]


def _in_one_line(reason: str) -> str:
    """Its lines become sentences."""
    lines = (line.strip() for line in capitalised(reason).splitlines())
    return " ".join(line if line.endswith((":", ".")) else f"{line}." for line in lines)


def telling_axes(rows: Sequence[Row], axes: Sequence[str]) -> list[str]:
    """Those first that say most of the winner. An axis may move all fleets' costs alike, so the cost counts little."""
    wins = np.array([row["fleet"] or "" for row in rows])[:, None] == list({row["fleet"] or "" for row in rows})
    feasible = [row for row in rows if row["status"] == FEASIBLE]
    costs = np.array([[row[_COST]] for row in feasible])

    def share(name: str) -> float:
        of_cost = _explained(costs, [row[name] for row in feasible])
        return _explained(1.0 * wins, [row[name] for row in rows]) + _COST_AS_TIE_BREAK * of_cost

    return sorted(axes, key=share, reverse=True)


def _explained(columns: Floats, values: Sequence[Any]) -> float:
    """The share of the columns' variance that lies between a few groups of like values, beyond what chance gives."""
    if len(values) < 2 or not columns.var(axis=0).any():
        return 0.0
    distinct, ranks = np.unique(values, return_inverse=True)
    groups = ranks * min(_BINS, len(distinct)) // len(distinct) if is_number(values[0]) else ranks
    within = sum(columns[groups == group].var(axis=0).sum() * (groups == group).sum() for group in np.unique(groups))
    return float(1 - within / max(len(values) - len(np.unique(groups)), 1) / columns.var(axis=0, ddof=1).sum())


def winners_map(rows: Sequence[Row], axes: Sequence[str], winners: Table, display: Display) -> go.Figure:
    """Over two axes, or over one axis and the cost."""
    summaries = {row["fleet"]: row["summary"] for row in rows}
    named = [str(row["label"]) for row in winners.rows[: len(PALETTE)]]
    names = {fleet: f"{fleet}: {summaries[fleet]}" if len(summaries[fleet]) < 60 else fleet for fleet in named}
    colours = dict(zip(names.values(), PALETTE, strict=False)) | {_OTHERS: "#c7ccd4", _NO_FLEET: ANSWER_COLOUR}
    x, y = [*axes, _COST][:2]
    places: dict[tuple[Any, Any], list[Row]] = defaultdict(list)
    for row in rows:
        places[row[x], row[y]].append(row)
    points = defaultdict(list)
    for place, there in places.items():
        counts = Counter(names.get(row["fleet"], _OTHERS) if row["fleet"] else _NO_FLEET for row in there)
        lines = itertools.chain(display.lines(dict(zip((x, y), place, strict=True))), counts)
        hovered = "<br>".join(map(label, lines))
        for ring, (name, _) in enumerate(counts.most_common(_MOST_AT_A_PLACE)):
            points[name].append((place, ring, hovered))
    figure, size = go.Figure(), 14 if len(places) < 200 else 7
    for name in (name for name in colours if name in points):
        spots, rings, texts = zip(*points[name], strict=True)
        symbols = ["circle-open" if ring else "x" if name == _NO_FLEET else "circle" for ring in rings]
        figure.add_scatter(
            x=[_coordinate(display, x, spot[0]) for spot in spots],
            y=[_coordinate(display, y, spot[1]) for spot in spots],
            name=label(name),
            mode="markers",
            marker={"color": colours[name], "symbol": symbols, "size": [size * (1 + ring / 2) for ring in rings]},
            marker_opacity=1,  # Plotly fades markers that have sizes of their own.
            hovertext=texts,
            hoverinfo="text",
        )
    return figure.update_layout(
        xaxis=_axis(display, x, rows), yaxis=_axis(display, y, rows), showlegend=True, height=420
    )


def _axis(display: Display, name: str, rows: Sequence[Row]) -> dict[str, Any]:
    """An axis with few values is marked at those, as the tables write them."""
    axis: dict[str, Any] = {"title": label(display.heading(name))}
    values = list({row[name] for row in rows} - {None})
    if name != _COST and len(values) <= _MOST_TICKS and all(map(is_number, values)):
        axis["tickvals"] = [_coordinate(display, name, value) for value in sorted(values)]
        axis["ticktext"] = [label(text) for text in display.cells(name, sorted(values))]
    return axis


def _coordinate(display: Display, name: str, value: Any) -> Any:
    if is_number(value):
        return display.factor(name) * value
    return value if value is None else label(display.value(name, value))
