"""The sections that every model's report has: the front, convergence, and the assumptions."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from evaluators.errors import InfeasibleError
from evaluators.explanation import Table
from evaluators.wording import counted
from explorer.output.formatting import heading, shown
from explorer.report.section import COLOURS, PALETTE, ReportSection, label
from explorer.store import queries
from explorer.store.archive import ROWS, has_status
from explorer.store.folder import RunFolder
from explorer.store.importances import importance_rows
from explorer.study.study import Study

_MOST_POINTS = 1500
_MOST_CURVES = 40
_HOVER_LINES = 14


def headline(folder: RunFolder, best: Mapping[str, Any]) -> str:
    """One sentence on the best design, for a model that has no words of its own."""
    figures = " and ".join(f"{o.metric} = {shown(best['metrics'][o.metric])}" for o in folder.goal.objectives)
    design = [f"{name} = {shown(value)}" for name, value in best["design"].items()]
    where = ", ".join(design[:8])
    if len(design) > 8:
        where += f" and {len(design) - 8} more"
    designs = counted(queries.tally(folder).evaluations, "design")
    return f"Of {designs}, the best in {folder.goal.objectives[0].metric} has {figures}, at {where}."


def front(folder: RunFolder, colour_by: str | None = None) -> ReportSection:
    """The Pareto front as a figure and a table. With ``colour_by``, each of that variable's values shows its own."""
    rows = queries.front(folder)
    objectives = [objective.metric for objective in folder.goal.objectives]
    text = "No other feasible design beats one of these in every objective. "
    text += "The star is the knee, the best compromise. Click a point for all its figures."
    if colour_by:
        text += f" A hollow point is the best of its {colour_by}, and is beaten by another's."
    names = [*queries.cell_keys(folder), *objectives, *folder.variables[:14], "knee"]
    table = Table("front", "The front's designs", [{name: row[name] for name in names} for row in rows], printed=False)
    return ReportSection("Pareto front", text, [_front_figure(folder, rows, colour_by)], [table])


def _front_figure(folder: RunFolder, rows: list[queries.Row], colour_by: str | None) -> go.Figure:
    """A trace for each front and colour. With colours, a menu shows one front at a time."""
    units = folder.units()
    objectives = [units.column(objective.metric)[0] for objective in folder.goal.objectives]
    symbols = {(row["search"], row["evaluation"]): "star" if row["knee"] else "circle" for row in rows}
    drawn = queries.front(folder, apart=colour_by) if colour_by else rows
    fronts = _by_front(folder, drawn[:: math.ceil(len(drawn) / _MOST_POINTS)])
    hovered = [units.column(name)[0] for name in (*objectives, *queries.cell_keys(folder), *folder.variables)]
    figure, front_of_trace = go.Figure(), []
    for number, (title, members) in enumerate(fronts.items()):
        for kind in dict.fromkeys(row.get(colour_by or "") for row in members):
            points = [units.figures(row) for row in members if row.get(colour_by or "") == kind]
            marks = [symbols.get((row["search"], row["evaluation"]), "circle-open") for row in points]
            figure.add_scatter(
                x=[row[objectives[0]] for row in points],
                y=[row[objectives[1]] if len(objectives) > 1 else label(title or "best") for row in points],
                name=label(kind or title or "front"),
                mode="markers",
                visible=number == 0 or not colour_by,
                marker={
                    "color": COLOURS.get(str(kind), PALETTE[number % len(PALETTE)]),
                    "size": [17 if mark == "star" else 9 for mark in marks],
                    "symbol": marks,
                    "opacity": 1,
                },
                hovertext=[_hover_text(row, hovered) for row in points],
                hoverinfo="text",
                meta={"details": [_details(row) for row in points]},
            )
            front_of_trace.append(title)
    if colour_by and len(fronts) > 1:
        buttons = [
            {"label": label(title), "method": "restyle", "args": [{"visible": [of == title for of in front_of_trace]}]}
            for title in fronts
        ]
        figure.update_layout(updatemenus=[{"buttons": buttons, "x": 0, "xanchor": "left", "y": 1.14}], margin={"t": 60})
    y_title = objectives[1] if len(objectives) > 1 else ""
    figure.update_layout(xaxis_title=label(heading(objectives[0])), yaxis_title=label(heading(y_title)), height=480)
    return figure


def _by_front(folder: RunFolder, rows: list[queries.Row]) -> dict[str, list[queries.Row]]:
    """The rows, under a title for each set of cells that share a front."""
    keys = [key for key in queries.cell_keys(folder) if key not in folder.shared_front_keys]
    fronts: dict[str, list[queries.Row]] = {}
    for row in rows:
        title = ", ".join(f"{heading(key)} {shown(row[key])}" for key in keys if row[key] is not None)
        fronts.setdefault(title, []).append(row)
    return fronts


def _hover_text(row: queries.Row, names: list[str]) -> str:
    lines = [label(f"{name}: {shown(row[name])}") for name in names if row.get(name) is not None]
    return "<br>".join(lines[:_HOVER_LINES])


def _details(row: queries.Row) -> str:
    return "\n".join(f"{name}: {shown(value)}" for name, value in row.items() if value not in (None, False))


def _progress(folder: RunFolder, search: int) -> tuple[list[int], list[float]]:
    """Each evaluation that improved the first objective, with its value; and the last evaluation."""
    first, best, last = folder.goal.objectives[0], np.inf, 0
    numbers: list[int] = []
    values: list[float] = []
    for table in folder.archive.tables(search, ROWS, ["evaluation", "status", first.metric]):
        feasible = has_status(table, "feasible")
        costs = np.where(feasible, first.sign * table[first.metric].to_numpy(), np.inf)
        running = np.minimum.accumulate(np.append(best, costs))
        better = running[1:] < running[:-1]
        numbers += (table["evaluation"].to_numpy()[better] + 1).tolist()
        values += (first.sign * costs[better]).tolist()
        best, last = running[-1], table["evaluation"][-1].as_py() + 1
    return ([*numbers, last], [*values, values[-1]]) if values else ([], [])


def convergence(folder: RunFolder) -> ReportSection:
    """How each search's best value fell, and a table of the searches."""
    figure, (metric, factor) = go.Figure(), folder.units().column(folder.goal.objectives[0].metric)
    for plan in [plan for plan in folder.plans if plan.method != "exhaustive"][:_MOST_CURVES]:
        x, y = _progress(folder, plan.index)
        if x:
            y = [factor * value for value in y]
            figure.add_scatter(x=x, y=y, name=label(plan.name), mode="lines", line={"shape": "hv", "width": 1.5})
    figure.update_layout(
        xaxis_title="evaluations",
        yaxis_title=label(f"best {heading(metric)} so far"),
        showlegend=1 < len(figure.data) <= 10,
    )
    counts, status_table = queries.tally(folder), queries.status(folder)
    text = f"{counted(counts.evaluations, 'design')} were evaluated in "
    text += f"{counted(len(folder.plans), 'search', 'searches')}: {counts.feasible:,} feasible"
    text += f", {counts.failed:,} failed." if counts.failed else "."
    if figure.data:
        text += " A line for each search. One that is level for long before its end has most likely found its best."
    elif not folder.unfinished:
        text += " Every design of the space was evaluated."
    rows = [{name: value for name, value in row.items() if name != "best_design"} for row in status_table.rows]
    figures = [figure] if figure.data else []
    return ReportSection("Convergence", text, figures, [Table("searches", "Searches", rows, printed=False)])


def importances(folder: RunFolder) -> ReportSection | None:
    """Which variables move the objectives, in the search that found the best design. None if it has too few designs."""
    try:
        plan = folder.plans[queries.best_row(folder)["search"]]
    except InfeasibleError:
        return None
    rows = importance_rows(folder, plan, quick=True)
    by_variable: dict[str, dict[str, Any]] = {}
    for row in rows:
        shown_row = by_variable.setdefault(row["variable"], {"variable": row["variable"]})
        shown_row[f"{row['metric']}_percent"] = round(100 * row["importance"], 1)
    if len(by_variable) < 3:  # One variable, and what it leaves unexplained.
        return None
    text = "The share of each objective's variation that a variable explains by itself, among "
    text += f"{rows[0]['designs']:,} feasible designs" + (f" of {plan.name}." if plan.cell else ".")
    text += " It describes the designs that were tried, so a narrow range makes a variable look unimportant."
    return ReportSection(
        "What matters most", text, tables=[Table("importances", "Importances", [*by_variable.values()])]
    )


def assumptions(folder: RunFolder, study: Study | None) -> ReportSection:
    """The study's settings and scalars. With ``study``, also what they mean and what was understood of its files."""
    fields = type(study.model.inputs.scenario).model_fields if study else {}
    scalars = [
        {"name": name, "value": "searched" if name in folder.variables or name in folder.document["axes"] else value}
        | {"meaning": " ".join((fields[name].description or "").replace("`", "").split()) if name in fields else None}
        for name, value in folder.document["scenario"].items()
        if value is not None
    ]
    inputs = [{"understood": line} for line in (*study.model.summary(), *study.files.warnings)] if study else []
    search = folder.document["search"]
    settings = {
        "objectives": ", ".join(folder.manifest["objectives"]),
        "constraints": ", ".join(search["constraints"]) or "none",
    }
    settings |= {"seed": str(search["seed"]), "currency": folder.document["currency"]}
    settings |= {"catalogue": folder.document["catalogue"]} if "catalogue" in folder.document else {}
    tables = [
        Table("settings", "The study", [{"name": name, "value": value} for name, value in settings.items()]),
        Table("inputs", "The inputs, as understood", inputs),
        Table("scenario", "Prices and other scalars", scalars),
    ]
    return ReportSection(
        "Assumptions",
        "Every figure above rests on these. Check them against your own before you decide.",
        tables=tables,
    )
