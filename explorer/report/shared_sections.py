"""The sections that every model's report has: the front, convergence, and the assumptions."""

import dataclasses
import math

import numpy as np
import plotly.graph_objects as go

from evaluators.errors import InfeasibleError
from evaluators.explanation import Table
from evaluators.formatting import capitalised, listed
from evaluators.goal import Constraint
from evaluators.protocol import VIOLATION
from evaluators.wording import counted
from explorer.output.display import Display
from explorer.output.trade_off import compromise_of
from explorer.report.section import ANSWER_COLOUR, COLOURS, PALETTE, ReportSection, label
from explorer.store import queries
from explorer.store.archive import ROWS, has_status
from explorer.store.folder import RunFolder
from explorer.store.importances import importances_of
from explorer.study.study import Study

_FRONT_TITLE = "The best designs (Pareto front)"
_MOST_POINTS = 1500
_MOST_CURVES = 40
_HOVER_LINES = 14
_LEAST_IMPORTANCE = 0.005
"""A smaller share would be shown as 0%."""
_LEAST_DESIGNS_FOR_SHARES = 10
"""Among fewer, the shares mostly tell which few values were on offer."""


def front(folder: RunFolder, colour_by: str | None = None, study: Study | None = None) -> ReportSection:
    """The Pareto front as a figure and a table. With ``colour_by``, each of that variable's values shows its own.

    With ``study``, a further table explains the codes in the designs.
    """
    rows, display = _front_rows(folder), Display.of_study(study) if study else Display.of_run(folder)
    objectives = [objective.metric for objective in folder.goal.objectives]
    text = "Each point is a design that keeps all limits, and that no other design beats in every objective. "
    if any(row["knee"] for row in rows):
        text += "A star marks a good compromise: from there, a small gain in one objective costs much in another. "
    text += "Click a point to see all its figures."
    if colour_by:
        text += f" A hollow point is among the best of its own {display.words(colour_by)}, but another one beats it."
    names = [*queries.cell_keys(folder), *objectives, *folder.variables[:14], "knee"]
    tables = [Table("front", "These designs", [{name: row[name] for name in names} for row in rows], printed=False)]
    if study:
        tables.append(dataclasses.replace(display.codes(study, rows), printed=False))
    figure = _front_figure(folder, display, rows, colour_by)
    if _most_points_in_view(figure) > 1:
        return ReportSection(_FRONT_TITLE, text, [figure], tables)
    text = "Of the designs that keep all limits, one is the best in every objective"
    text += "." if len(_by_front(folder, display, rows)) == 1 else ", in each of these cases."
    return ReportSection(_FRONT_TITLE, text, tables=tables)


def _most_points_in_view(figure: go.Figure) -> int:
    """The most different points that the figure shows at a time."""
    views: dict[str | None, set[tuple[float, float]]] = {}
    for trace in figure.data:
        views.setdefault(trace.meta.get("view"), set()).update(zip(trace.x, trace.y, strict=True))
    return max(map(len, views.values()), default=0)


def _front_rows(folder: RunFolder) -> list[queries.Row]:
    """The designs on the run's fronts. A knee stays marked only where it is a compromise."""
    rows, keys = queries.front(folder), _front_keys(folder)
    fronts: dict[tuple[object, ...], list[queries.Row]] = {}
    for row in rows:
        fronts.setdefault(tuple(row[key] for key in keys), []).append(row)
    for members in fronts.values():
        compromise = compromise_of(members, folder.goal)
        for row in members:
            row["knee"] = row is compromise
    return rows


def _front_keys(folder: RunFolder) -> list[str]:
    """The cells' keys that tell one front from another."""
    return [key for key in queries.cell_keys(folder) if key not in folder.shared_front_keys]


def _front_figure(folder: RunFolder, display: Display, rows: list[queries.Row], colour_by: str | None) -> go.Figure:
    """A trace for each front and colour. With colours, a menu shows one front at a time."""
    objectives = [objective.metric for objective in folder.goal.objectives]
    symbols = {(row["search"], row["evaluation"]): "star" if row["knee"] else "circle" for row in rows}
    drawn = queries.front(folder, apart=colour_by) if colour_by else rows
    stars = [row for row in rows if row["knee"]]
    others = [row for row in drawn if symbols.get((row["search"], row["evaluation"])) != "star"]
    # The stars come last, so that no point covers them.
    fronts = _by_front(folder, display, [*others[:: math.ceil(len(drawn) / _MOST_POINTS)], *stars])
    hovered = [*objectives, *queries.cell_keys(folder), *folder.variables]
    figure = go.Figure()
    for number, (title, members) in enumerate(fronts.items()):
        for kind in dict.fromkeys(row.get(colour_by or "") for row in members):
            points = [row for row in members if row.get(colour_by or "") == kind]
            marks = [symbols.get((row["search"], row["evaluation"]), "circle-open") for row in points]
            places = [[display.factor(name) * row[name] for row in points] for name in objectives[:2]]
            details = ["\n".join(_lines(display, row, [*row])) for row in points]
            figure.add_scatter(
                x=places[0],
                y=places[1] if len(places) > 1 else [number] * len(points),
                name=label(capitalised(str(kind or "").replace("_", " ") or title or "front")),
                mode="markers",
                marker={
                    "color": COLOURS.get(str(kind), PALETTE[number % len(PALETTE)]),
                    "size": [20 if mark == "star" else 9 for mark in marks],
                    "line": {"color": [ANSWER_COLOUR if mark == "star" else "white" for mark in marks], "width": 1},
                    "symbol": marks,
                    "opacity": 1,
                },
                hovertext=["<br>".join(map(label, _lines(display, row, hovered)[:_HOVER_LINES])) for row in points],
                hoverinfo="text",
                meta={"details": details} | ({"view": title} if colour_by else {}),
            )
    figure.update_layout(xaxis_title=label(display.heading(objectives[0])))
    if len(objectives) == 1:
        return figure.update_layout(yaxis_visible=False, height=min(130 + 20 * len(fronts), 420))
    return figure.update_layout(yaxis_title=label(display.heading(objectives[1])), height=420)


def _by_front(folder: RunFolder, display: Display, rows: list[queries.Row]) -> dict[str, list[queries.Row]]:
    """The rows, under a title for each set of cells that share a front."""
    keys = _front_keys(folder)
    fronts: dict[str, list[queries.Row]] = {}
    for row in rows:
        title = display.settings({key: row[key] for key in keys if row[key] is not None})
        fronts.setdefault(capitalised(title), []).append(row)
    return fronts


def _lines(display: Display, row: queries.Row, names: list[str]) -> list[str]:
    """A line for each of the named fields that the row has."""
    return display.lines({name: row[name] for name in names if name != "knee" and row.get(name) is not None})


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


def convergence(folder: RunFolder, display: Display, *, of_one_scenario: bool = False) -> ReportSection:
    """How each search's best value fell, and a table of the searches."""
    figure, metric = go.Figure(), folder.goal.objectives[0].metric
    differing = [key for key in queries.cell_keys(folder) if len({plan.cell.get(key) for plan in folder.plans}) > 1]
    for plan in [plan for plan in folder.plans if plan.method != "exhaustive"][:_MOST_CURVES]:
        x, y = _progress(folder, plan.index)
        if x:
            own = {key: value for key, value in plan.cell.items() if key in differing}
            name = label(capitalised(display.settings(own)) or "The search")
            y = [display.factor(metric) * value for value in y]
            figure.add_scatter(x=x, y=y, name=name, mode="lines", line={"shape": "hv", "width": 1.5})
    figure.update_layout(
        title="The best design so far",
        xaxis_title="Designs tried",
        yaxis_title=label(display.heading(metric)),
        showlegend=1 < len(figure.data) <= 10,
    )
    counts, status_table = queries.tally(folder), queries.status(folder)
    text = "In the scenario of this report, " if of_one_scenario else ""
    text += f"{counted(len(folder.plans), 'search', 'searches')} tried {counted(counts.evaluations, 'design')}, "
    text += f"of which {'all' if counts.feasible == counts.evaluations else f'{counts.feasible:,}'} keep the limits"
    text += f" and {counts.failed:,} failed." if counts.failed else "."
    if counts.pruned:
        text += f" {counted(counts.pruned, 'design was', 'designs were')} stopped early, for doing worse than most."
    if figure.data:
        text += " Each line is a search. One that is level for long before its end has most likely found its best."
    elif not folder.unfinished:
        text += " Every design that the study allows was tried."
    rows = [{name: value for name, value in row.items() if name != "best_design"} for row in status_table.rows]
    figures = [figure] if figure.data else []
    return ReportSection("How the search went", text, figures, [Table("searches", "Searches", rows, printed=False)])


def importances(folder: RunFolder, display: Display) -> ReportSection | None:
    """Which variables move the objectives, in the search that found the best design. None if there are not two."""
    if len(folder.variables) < 2:
        return None
    try:
        (plan,) = queries.selected(folder, {"search": queries.best_row(folder)["search"]})
    except InfeasibleError:
        return None
    rows, doubts = importances_of(folder, plan, quick=True)
    if doubts and not rows:
        text = "The designs that were tried cover too little of all the choices to tell. More designs would help, "
        return ReportSection("What matters most", text + "and `--search sobol` spreads them best.")
    variables = {row["variable"] for row in rows if row["importance"] >= _LEAST_IMPORTANCE}
    if not variables or len({row["variable"] for row in rows}) < 3:  # One variable, and what it leaves unexplained.
        return None
    if rows[0]["designs"] < _LEAST_DESIGNS_FOR_SHARES:
        return None
    rows = [row for row in rows if row["variable"] in variables]
    figure = go.Figure()
    for metric in dict.fromkeys(row["metric"] for row in rows):
        own = [row for row in rows if row["metric"] == metric]
        figure.add_bar(
            y=[label(display.title(row["variable"])) for row in own],
            x=[row["importance"] for row in own],
            name=label(display.heading(metric)),
            orientation="h",
            texttemplate="%{x:.0%}",
            textposition="outside",
            cliponaxis=False,
        )
    figure.update_layout(
        xaxis={"title": "Share of the variation", "tickformat": ".0%"},
        yaxis={"autorange": "reversed", "type": "category"},
        showlegend=True,
        margin={"r": 40},
        height=90 + (10 + 16 * len(figure.data)) * len(variables),
    )
    text = "The chart shows how much of the difference between all possible designs each choice explains by itself"
    text += f", for {display.settings(plan.cell)}." if plan.cell else "."
    text += f" It is worked out from {rows[0]['designs']:,} designs, and includes those that break a limit."
    text += " A choice with a narrow range looks unimportant."
    for metric in dict.fromkeys(objective.metric for objective in folder.goal.objectives):
        if all(row["metric"] != metric for row in rows):
            text += f" The designs are too few to tell for {display.title(metric)}."
    text += " A choice that explains nothing is left out."
    return ReportSection("What matters most", text, [figure])


def _meaning(study: Study, name: str) -> str:
    """The description of one of the scenario's scalars."""
    field = type(study.model.inputs.scenario).model_fields.get(name)
    meaning = " ".join(((field and field.description) or "").replace("`", '"').split())
    return meaning if study.units.column(name)[1] == 1 else meaning.replace("litre", "gallon")


def limits_in_words(folder: RunFolder, display: Display) -> list[str]:
    """The constraints that the study puts on each design."""
    stated = folder.document["search"]["constraints"]
    return [display.limit(Constraint.parse(text, folder.metrics, "constraints")) for text in stated]


def _all_limits(folder: RunFolder, display: Display) -> list[str]:
    """The study's constraints, and the limits that the model has of its own."""
    limits = limits_in_words(folder, display)
    own = [name.removeprefix(VIOLATION).replace("_", " ") for name in folder.metrics if name.startswith(VIOLATION)]
    if own and display.vocabulary is None:
        limits.append(f"the evaluator's own ({', '.join(own)})")
    elif own:
        limits.append("those that are built into the model")
    return limits


def assumptions(folder: RunFolder, study: Study | None, display: Display) -> ReportSection:
    """The study's settings and scalars. With ``study``, also what they mean and what was understood of its files."""
    document = study.resolved() if study else folder.document
    varied = {*folder.variables, *document["axes"]}
    scalars = [
        {"name": name, "value": "varied" if name in varied else value, "key": display.units.column(name)[0]}
        | {"meaning": _meaning(study, name) if study else None}
        for name, value in document["scenario"].items()
        if value is not None
    ]
    understood = display.units.lines(study.model.summary()) if study else []
    search = folder.document["search"]
    settings = {
        "Aims": capitalised(listed([display.aim(objective) for objective in folder.goal.objectives])),
        "Limits on each design": capitalised(listed(_all_limits(folder, display))) or "None",
        "Seed of the random numbers": str(search["seed"]),
        "Currency": display.currency if display.vocabulary else None,
        "Catalogue of default values": folder.document.get("catalogue"),
    }
    tables = [
        Table("settings", "The study", [{"name": name, "value": value} for name, value in settings.items() if value]),
        Table("inputs", "The inputs, as they were understood", [{"input": line} for line in understood]),
        Table("scenario", "Prices and other values", scalars, printed=False),
    ]
    text = "Every figure above rests on these. Check them against your own before you decide."
    return ReportSection("Assumptions", text, tables=tables, unfolds_on_paper=True)
