"""The report of a routing study: the routes, what each vehicle runs on, and what each swept value changes."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from evaluators.explanation import Explanation, Table
from evaluators.routing.checker import CheckedRoute
from evaluators.routing.model import Routing
from evaluators.routing.vehicle import Vehicle
from evaluators.wording import counted
from explorer.output.formatting import heading, shown
from explorer.report import shared_sections
from explorer.report.section import COLOURS, PALETTE, Contents, ReportSection, label
from explorer.store import queries
from explorer.store.folder import RunFolder
from explorer.study.study import Study
from searchspaces.variables import Value

_KINDS = {"diesel": "Diesel", "reev": "Range-extended", "bev": "Battery"}
_KIND_COLOURS = {"diesel": COLOURS["diesel"], "reev": COLOURS["electric"], "bev": COLOURS["electric"]}
_COMPARED = {"cost": "cost", "distance_km": "distance", "hours": "hours", "vehicles": "vehicles"}
_MOST_VALUES = 5
_MOST_ITERATIONS = 60_000
_MOST_SECONDS = 60


def contents(folder: RunFolder, study: Study) -> Contents:
    """Reports on the best design."""
    chosen = study.explain(queries.best(folder)["design"])
    return Contents(headline(study, chosen), chosen.notes, [*sections(study, chosen), shared_sections.front(folder)])


def headline(study: Study, best: Explanation) -> str:
    """Which vehicles to send out, what the day costs, and how that compares with diesel alone."""
    metrics, model, currency = best.metrics, _model(study, best.design), study.settings.currency
    routes = model.result.checked
    fixed = any(route.vehicle.fixed_cost for route in routes)
    depots = counted(len({route.depot.id for route in routes}), "depot")
    text = f"Send out {' and '.join(_fleet_in_words(model))} from {depots}. {_conditions_in_words(model)} drive "
    text += f"{metrics['distance_km']:,.0f} km a day for {shown(metrics['cost'])} {currency}"
    if not model.region.vehicle_rows:
        text += " in energy and fixed costs" if fixed else " in energy"
        if metrics["electric_used"]:
            text += _against_diesel(study, best)
    if varied := [f"{name} = {shown(best.design[name])}" for name in study.axes if name in best.design]:
        text += f". This is the cheapest of the conditions studied: {', '.join(varied)}"
    return f"{text}." if fixed else f"{text}. The price of the vehicles is not counted."


def _fleet_in_words(model: Routing) -> list[str]:
    routes, scenario = model.result.checked, model.inputs.scenario
    if model.region.vehicle_rows:
        return [f"{count:,} of {name}" for name, count in Counter(route.vehicle.name for route in routes).items()]
    electric, words = sum(route.vehicle.electric for route in routes), []
    if electric:
        kind = "battery vehicle" if scenario.battery_only else "range-extended vehicle"
        words.append(f"{counted(electric, kind)} with {scenario.range_km:g} km of electric range")
    if len(routes) > electric:
        words.append(counted(len(routes) - electric, "diesel vehicle"))
    return words


def _conditions_in_words(model: Routing) -> str:
    scenario = model.inputs.scenario
    if model.region.vehicle_rows or list(model.instance.units) != [""]:
        return "They"
    return f"With shifts of {scenario.shift_h:g} hours and a capacity of {scenario.capacity:g}, they"


def _against_diesel(study: Study, best: Explanation) -> str:
    baseline = _model(study, {**best.design, "electric_vehicles": 0, "diesel_vehicles": 10**9}).measure({})
    if not baseline.get("cost"):
        return ""
    change = best.metrics["cost"] / baseline["cost"] - 1
    words = f"{abs(change):.0%} {'more' if change > 0 else 'less'} than with diesel alone"
    return f": {words} ({shown(baseline['cost'])} {study.settings.currency})"


def _kind(vehicle: Vehicle) -> str:
    if not vehicle.electric:
        return "diesel"
    return "bev" if vehicle.battery_only else "reev"


def sections(study: Study, best: Explanation) -> list[ReportSection]:
    """The map, the energy of each route, and the effect of each value that the study varies."""
    model = _model(study, best.design)
    routes = model.result.checked
    tables = [best.table("depots"), best.table("overview")]
    if routes[0].timetable:
        tables.append(best.table("visits"))
    found = [
        ReportSection(
            "The routes",
            "Lines join the stops in their order. They do not follow roads." if model.instance.places else "",
            [_map_figure(model)] if model.instance.places else [],
            tables,
        ),
        ReportSection(
            "What each route runs on",
            "An electric vehicle leaves full and uses its battery first. Most is saved by giving it a long route.",
            [_energy_figure(routes)],
        ),
    ]
    if sweeps := _one_change_at_a_time(study, best):
        rows = [{"changed": name, "to": shown(value), **figures} for name in sweeps for value, figures in sweeps[name]]
        text = "Each panel changes one value of the plan above and finds the routes again. A gap means no plan."
        table = Table("changes", "One change at a time", rows, printed=False)
        found.append(ReportSection("What each value changes", text, [_changes_figure(sweeps, best)], [table]))
    return found


def _model(study: Study, design: Mapping[str, Value]) -> Routing:
    model = study.model_at(design)
    assert isinstance(model, Routing)
    return model


def _map_figure(model: Routing) -> go.Figure:
    places, names, figure = model.instance.places, model.instance.names, go.Figure()
    for kind, name in _KINDS.items():
        points: list[tuple[float | None, float | None, str | None]] = []
        for number, (route, path) in enumerate(zip(model.result.checked, model.result.paths(), strict=True), 1):
            if _kind(route.vehicle) == kind:
                points += [(*places[stop], f"{label(names.get(stop, stop))}, route {number}") for stop in path]
                points.append((None, None, None))  # Breaks the line between routes.
        if points:
            x, y, hover = map(list, zip(*points, strict=True))
            figure.add_scatter(
                x=x,
                y=y,
                hovertext=hover,
                hoverinfo="text",
                name=name,
                mode="lines+markers",
                line={"color": _KIND_COLOURS[kind], "width": 1},
                marker={"size": 3},
            )
    depots = model.instance.depots
    figure.add_scatter(
        x=[places[depot][0] for depot in depots],
        y=[places[depot][1] for depot in depots],
        text=[f"<b>{label(depot)}</b>" for depot in depots],
        name="Depot",
        mode="markers+text",
        textposition="top center",
        marker={"symbol": "square", "size": 11, "color": "#111827"},
    )
    geographic = model.instance.geographic
    stretch = 1 / max(math.cos(math.radians(places[depots[0]][1])), 0.05) if geographic else 1
    return figure.update_layout(
        height=640,
        xaxis_title="longitude" if geographic else "km east",
        yaxis={"title": "latitude" if geographic else "km north", "scaleanchor": "x", "scaleratio": stretch},
    )


def _energy_figure(routes: Sequence[CheckedRoute]) -> go.Figure:
    figure, numbers = go.Figure(), list(range(1, len(routes) + 1))
    for name, colour, km in (
        ("Battery", COLOURS["electric"], [route.electric_distance for route in routes]),
        (
            "Range extender",
            COLOURS["hybrid"],
            [route.fuel_distance if route.vehicle.electric else 0 for route in routes],
        ),
        ("Diesel", COLOURS["diesel"], [0 if route.vehicle.electric else route.fuel_distance for route in routes]),
    ):
        if any(km):
            figure.add_bar(x=numbers, y=km, name=name, marker_color=colour)
    return figure.update_layout(barmode="stack", showlegend=True, xaxis_title="route", yaxis_title="km")


def _one_change_at_a_time(study: Study, best: Explanation) -> dict[str, list[tuple[Value, dict[str, float | None]]]]:
    """Solves again with each varied value changed, for about a minute (sections 6.3 to 6.7 of the paper)."""
    model = _model(study, best.design)
    solver, sweeps = model.inputs.solver, {}
    solves = _MOST_SECONDS / solver.seconds if solver.seconds else _MOST_ITERATIONS / solver.iterations
    solves /= len(model.instance.depots)
    for name, variable in {**study.searched, **study.axes}.items():
        values = list(getattr(variable, "values", None) or [getattr(variable, end) for end in ("low", "high")])
        values = values[:: math.ceil(len(values) / _MOST_VALUES)]
        if name in best.design and best.design[name] not in values:
            values = sorted([*values, best.design[name]])
        if name != "depot" and 1 < len(values) <= solves + 1:
            solves -= len(values) - 1
            measured = [_model(study, {**best.design, name: value}).measure({}) for value in values]
            sweeps[name] = [
                (value, {metric: figures.get(metric) for metric in _COMPARED})
                for value, figures in zip(values, measured, strict=True)
            ]
    return sweeps


def _changes_figure(
    sweeps: Mapping[str, Sequence[tuple[Value, Mapping[str, float | None]]]], best: Explanation
) -> go.Figure:
    columns = min(len(sweeps), 3)
    rows = math.ceil(len(sweeps) / columns)
    figure = make_subplots(rows, columns, vertical_spacing=0.3 / rows, horizontal_spacing=0.08)
    for panel, (name, points) in enumerate(sweeps.items()):
        place = {"row": panel // columns + 1, "col": panel % columns + 1}
        for colour, (metric, title) in zip(PALETTE, _COMPARED.items(), strict=False):
            base, amounts = best.metrics[metric], [figures[metric] for _, figures in points]
            figure.add_scatter(
                x=[label(shown(value)) for value, _ in points],
                y=[amount / base - 1 if amount is not None and base else None for amount in amounts],
                name=title,
                legendgroup=title,
                showlegend=panel == 0,
                mode="lines+markers",
                line={"color": colour},
                **place,
            )
        figure.update_xaxes(title=label(heading(name)), type="category", **place)
    figure.update_yaxes(tickformat="+.0%", autorangeoptions_include=[-0.05, 0.05])
    return figure.update_yaxes(title="change", col=1).update_layout(height=300 * rows + 40)
