"""The section that sets the scenarios of a study with axes side by side."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from evaluators.explanation import Table
from evaluators.formatting import capitalised, is_number
from explorer.fleets.stored import INFEASIBLE, StoredFleets, stage_of
from explorer.fleets.table import with_scenario_numbers
from explorer.output.display import Display
from explorer.report.section import ANSWER_COLOUR, ReportSection, label
from explorer.store import queries
from explorer.store.folder import RunFolder

TITLE = "Each scenario"
"""A model that has a section of this title does not get the general one."""

Point = Mapping[str, Any]
"""A value of each axis."""

_MOST_PANELS = 12
_MOST_TICKS = 20
_MOST_VARIABLES = 8


def varied_axes(folder: RunFolder) -> list[str]:
    """The axes that have more than one value."""
    names = [key for key in queries.cell_keys(folder) if key in folder.document["axes"]]
    return [name for name in names if len({plan.cell[name] for plan in folder.plans}) > 1]


def reported(folder: RunFolder) -> RunFolder:
    """The searches that a report shows. With a fleet for each scenario, they are those of the first fleet."""
    if not stage_of(folder) or not varied_axes(folder):
        return folder
    stored = StoredFleets(folder)
    possible = (one for one in stored.scenarios if stored.read(one, whole=False)[0].status != INFEASIBLE)
    return folder.with_only(next(possible, stored.scenarios[0]).searches)


def scope(folder: RunFolder, display: Display, design: Mapping[str, Any], *, is_the_best: bool = False) -> str:
    """Says which scenario a design belongs to. It is empty for a study with only one."""
    point = {name: design[name] for name in varied_axes(folder) if name in design}
    if not point:
        return ""
    which = "the most favourable scenario, which has" if is_the_best else "the scenario with"
    return f'This answer is for {which} {display.settings(point)}. See "{TITLE}" for the others.'


def scenario_charts(
    display: Display, points: Sequence[Point], title: str, series: Mapping[str, tuple[str, Sequence[float | None]]]
) -> list[go.Figure]:
    """Lines along the axis that has most values, in a figure for each combination of the other axes.

    ``series`` gives each line's name, with its colour and its value at each point. All figures share one scale.
    """
    along = max(points[0], key=lambda name: len({point[name] for point in points}))
    members: dict[tuple[Any, ...], list[int]] = {}
    for index, point in enumerate(points):
        members.setdefault(tuple((k, v) for k, v in point.items() if k != along), []).append(index)
    given = [point[along] for point in points]
    is_scale = all(map(is_number, given))
    # Where several axes are sampled, no two scenarios differ in one alone.
    is_cloud = len(points) > 1 and len(members) >= len(set(given)) and max(map(len, members.values())) == 1
    members = {(): list(range(len(points)))} if is_cloud else members
    places = [display.factor(along) * value if is_scale else list(dict.fromkeys(given)).index(value) for value in given]
    known = [value for _, values in series.values() for value in values if value is not None]
    figures = []
    for others, indices in list(members.items())[:_MOST_PANELS]:
        indices.sort(key=places.__getitem__)
        x = [places[index] for index in indices]
        ticks = {"tickvals": x, "ticktext": [label(text) for text in display.cells(along, [given[i] for i in indices])]}
        is_crowded = is_scale and len(x) > _MOST_TICKS
        figure = go.Figure()
        for name, (colour, values) in series.items():
            is_ring = colour == ANSWER_COLOUR and len(series) > 1  # The answer often lies on another line.
            figure.add_scatter(
                x=x,
                y=[values[index] for index in indices],
                name=label(name),
                mode="lines+markers" if is_scale and not (is_ring or is_cloud) else "markers",
                line={"color": colour, "width": 1.5},
                marker={
                    "color": colour,
                    "size": (16 if is_ring else 8) / (1 + is_crowded),
                    "symbol": "circle-open" if is_ring else "circle",
                },
            )
        figure.update_layout(
            title=label(capitalised(display.settings(dict(others)))),
            xaxis={"title": label(display.heading(along)), "zeroline": False, **({} if is_crowded else ticks)},
            yaxis={"title": label(title), "autorangeoptions": {"include": _with_margins(min(known), max(known))}},
            height=320,
        )
        figures.append(figure)
    return figures


def _with_margins(low: float, high: float) -> list[float]:
    return [low - 0.08 * (high - low), high + 0.08 * (high - low)]


def section(text: str, charts: Sequence[go.Figure], table: Table) -> ReportSection:
    """The section, with one chart at full width or several side by side."""
    if len(charts) == 1:
        return ReportSection(TITLE, text, charts, [table])
    return ReportSection(TITLE, text, tables=[table], panels=charts)


def numbered(section: ReportSection, folder: RunFolder) -> ReportSection:
    """The section, with the numbers by which the commands know the scenarios of a model with fleets."""
    if not stage_of(folder):
        return section
    stored = StoredFleets(folder)
    return dataclasses.replace(section, tables=[with_scenario_numbers(table, stored) for table in section.tables])


def best_of_each(folder: RunFolder, display: Display) -> list[ReportSection]:
    """The section with the best design of each scenario, if the study has several."""
    axes, first = varied_axes(folder), folder.goal.objectives[0]
    if not axes or not queries.tally(folder).feasible:
        return []
    leaders: dict[tuple[Any, ...], queries.Row] = {}
    for row in sorted(queries.front(folder, per_cell=True), key=lambda row: first.sign * row[first.metric]):
        leaders.setdefault(tuple(row[name] for name in axes), row)
    keys = dict.fromkeys(tuple(plan.cell[name] for name in axes) for plan in folder.plans)
    points = [dict(zip(axes, key, strict=True)) for key in keys]
    values = [display.factor(first.metric) * leaders[key][first.metric] if key in leaders else None for key in keys]
    charts = scenario_charts(display, points, display.heading(first.metric), {"Best design": (ANSWER_COLOUR, values)})
    names = [*folder.variables[:_MOST_VARIABLES], *(objective.metric for objective in folder.goal.objectives)]
    rows = [
        point | {name: leaders.get(key, {}).get(name) for name in names}
        for key, point in zip(keys, points, strict=True)
    ]
    text = f"Each scenario was searched by itself. These are the designs with {display.aim(first)}."
    if len(leaders) < len(keys):
        text += " A scenario with no figures has no design that keeps all limits."
    return [section(text, charts, Table("scenarios", "The best design of each scenario", rows))]
