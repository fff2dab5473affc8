"""The report of a corridor run: who drives with whom, where they charge, and what that saves."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from evaluators.corridor.model import NO_COORDINATION, NO_PLATOONS, Corridor
from evaluators.explanation import Explanation
from evaluators.wording import counted
from explorer.report import shared_sections
from explorer.report.section import PALETTE, Contents, ReportSection, label
from explorer.store import queries
from explorer.store.folder import RunFolder
from explorer.study.study import Study

Rows = Sequence[Mapping[str, Any]]

_STROKES = {
    "driving alone": {"color": "#9ca3af", "width": 1.2},
    "in a platoon": {"color": PALETTE[0], "width": 1.6},
    "waiting or resting": {"color": PALETTE[3], "width": 2},
    "charging": {"color": PALETTE[1], "width": 4},
}
_TIME = "hours after midnight"


def contents(folder: RunFolder, study: Study) -> Contents:
    """Reports on the design at the front's knee. The cheapest to operate merely has the largest batteries."""
    knee = next(row for row in queries.front(folder) if row["knee"])
    chosen = study.explain(queries.split(folder, knee)["design"])
    return Contents(headline(study, chosen), chosen.notes, [*sections(study, chosen), shared_sections.front(folder)])


def headline(study: Study, best: Explanation) -> str:
    """What to build, and what the day then costs against the baselines."""
    money, metrics, stations = study.settings.currency, best.metrics, best.table("stations").rows
    model = study.model_at(best.design)
    assert isinstance(model, Corridor)
    trips = model.problem.trips
    text = f"Run {counted(len(trips), 'truck')} with {_range_text([trip.battery_kwh for trip in trips])} kWh batteries"
    if stations:
        plugs = _range_text([row["peak_plugs"] if row["plugs"] is None else row["plugs"] for row in stations])
        text += f", and {counted(len(stations), 'station')} with {plugs} {'plug' if plugs == '1' else 'plugs'}"
        text += f" of {_range_text([row['charger_kw'] for row in stations])} kW each"
    text += f". The stations and batteries cost {metrics['infrastructure_cost']:,.0f} {money}, and the day's trips "
    text += f"{metrics['cost']:,.0f} {money}, with {metrics['platoon_share']:.0%} of the distance in platoons"
    costs = {row["plan"]: row["cost"] for row in best.table("baselines").rows}
    against = [f"{costs[name]:,.0f} with {name}" for name in (NO_PLATOONS, NO_COORDINATION) if name in costs]
    text += f", against {' and '.join(against)}." if against else "."
    if study.searched and len(study.goal.objectives) > 1:
        text += " That is the best compromise on the front below, which shows what more or less investment gives."
    return text


def sections(study: Study, best: Explanation) -> list[ReportSection]:
    """The timetable, the stations' loads and the baselines, each with its figures and tables."""
    timetable, stations, baselines = (best.table(name) for name in ("timetable", "stations", "baselines"))
    return [
        ReportSection(
            "Charging and platoons",
            "Each line is a truck. It climbs while the truck drives and is level while it stops. "
            "The trucks of a platoon share one line.",
            [_time_distance_figure(timetable.rows, stations.rows)],
            [best.table("trucks")],
        ),
        ReportSection(
            "Station loads",
            "The energy that each station gives in the day, and the power that it draws. "
            "Other plans of the same cost may load the stations differently.",
            [_energy_figure(stations.rows), _power_figure(timetable.rows, stations.rows)]
            if best.metrics["enroute_kwh"]
            else [],
            [stations],
        ),
        ReportSection(
            "Against the baselines",
            "With no platoons, charging is still planned for the whole fleet. With no coordination, each driver leaves "
            "when ready, charges as late as possible, and platoons only with those who happen to leave at that moment.",
            [_cost_figure(baselines.rows, study.settings.currency)],
            [baselines],
        ),
    ]


def _range_text(values: Sequence[Any]) -> str:
    return " to ".join(dict.fromkeys(f"{value:,.0f}" for value in (min(values), max(values))))


def _time_distance_figure(timetable: Rows, stations: Rows) -> go.Figure:
    """A line for each truck, coloured by what it is doing."""
    strokes: dict[str, list[tuple[float | None, float | None, str | None]]] = {name: [] for name in _STROKES}

    def draw(kind: str, words: str, *ends: tuple[float, float]) -> None:
        strokes[kind] += [*((hours, km, label(words)) for hours, km in ends), (None, None, None)]

    for row, following in itertools.pairwise(timetable):
        if row["depart_h"] is None:
            continue
        km, where = row["position_km"], f"{row['truck']} at {row['place']}"
        if row["charge_from_h"] is not None:
            words = f"{where}: {row['charged_kwh']:,.0f} kWh"
            draw("charging", words, (row["charge_from_h"], km), (row["charge_until_h"], km))
        if row["depart_h"] - row["arrive_h"] > (row["charge_until_h"] or 0) - (row["charge_from_h"] or 0) + 1e-4:
            draw("waiting or resting", where, (row["arrive_h"], km), (row["depart_h"], km))
        if following["arrive_h"] >= row["depart_h"]:
            words = f"{row['truck']}, {row['place']} to {following['place']} {row['platoon'] or ''}"
            ends = (row["depart_h"], km), (following["arrive_h"], following["position_km"])
            draw("in a platoon" if row["platoon"] else "driving alone", words, *ends)
    figure = go.Figure()
    for kind, points in strokes.items():
        if points:
            x, y, hover = zip(*points, strict=True)
            figure.add_scatter(
                x=x, y=y, hovertext=hover, hoverinfo="text", name=kind, mode="lines", line=_STROKES[kind]
            )
    figure.add_scatter(x=[None], y=[None], yaxis="y2", showlegend=False)
    ticks = {"tickvals": [row["position_km"] for row in stations], "ticktext": [label(r["station"]) for r in stations]}
    figure.update_layout(
        xaxis_title=_TIME,
        yaxis={"title": "km from the origin", "showgrid": False},
        yaxis2={"overlaying": "y", "matches": "y", "side": "right", "tickfont": {"size": 10}, "tickmode": "array"}
        | {"gridcolor": "rgba(0, 0, 0, 0.07)", "zeroline": False, **ticks},
        legend={"orientation": "h", "y": 1.06},
        margin={"r": 60},
        height=680,
    )
    return figure


def _energy_figure(stations: Rows) -> go.Figure:
    names, peaks = [label(row["station"]) for row in stations], [f"{row['peak_kw']:,.0f} kW" for row in stations]
    figure = go.Figure(go.Bar(x=names, y=[row["energy_kwh"] for row in stations], text=peaks, textposition="outside"))
    figure.update_traces(cliponaxis=False)
    figure.update_layout(title="Energy, with peak power", xaxis_type="category", yaxis_title="kWh", height=340)
    return figure


def _power_figure(timetable: Rows, stations: Rows) -> go.Figure:
    """A band for each station, cut wherever any plug is taken or given up."""
    charges = [row for row in timetable if row["charge_from_h"] is not None]
    times = sorted({round(row[end], 5) for row in charges for end in ("charge_from_h", "charge_until_h")})
    column, power_kw = {time: at for at, time in enumerate(times)}, []
    for station in stations:
        steps = [0.0] * len(times)
        for row in (row for row in charges if row["place"] == station["station"]):
            steps[column[round(row["charge_from_h"], 5)]] += row["charge_kw"]
            steps[column[round(row["charge_until_h"], 5)]] -= row["charge_kw"]
        power_kw.append([round(kw, 6) or None for kw in itertools.accumulate(steps[:-1])])
    heatmap = go.Heatmap(
        x=times,
        y=[label(row["station"]) for row in stations],
        z=power_kw,
        zmin=0,
        ygap=3,
        colorscale=["#fdd9a8", "#e08214", "#7f2704"],
        colorbar={"title": "kW"},
        hoverongaps=False,
        hovertemplate="%{y}: %{z:,.0f} kW<extra></extra>",
    )
    figure = go.Figure(heatmap)
    height = max(300, 140 + 20 * len(stations))
    figure.update_layout(title="Power through the day", xaxis_title=_TIME, yaxis_type="category", height=height)
    return figure


def _cost_figure(baselines: Rows, currency: str) -> go.Figure:
    figure, plans = go.Figure(), [row["plan"] for row in baselines]
    for column, name in (
        ("cost_enroute", "energy on the way"),
        ("cost_hub", "energy at the hub"),
        ("cost_delay", "delay"),
    ):
        figure.add_bar(y=plans, x=[row[column] for row in baselines], name=name, orientation="h")
    figure.update_layout(barmode="relative", xaxis_title=label(currency), yaxis_autorange="reversed", height=280)
    return figure
