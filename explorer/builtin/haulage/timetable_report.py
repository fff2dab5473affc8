"""The report's sections on a fleet's timetable and its sites' loads."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from evaluators.energy.meter import Meter
from evaluators.energy.period import QUARTER_H
from evaluators.explanation import Table
from evaluators.formatting import clock_time
from evaluators.haulage.fleet.verdict import FleetJson
from evaluators.haulage.model import Haulage
from evaluators.readers.times import WEEKDAY_LABELS
from evaluators.trucks.powertrains import option_in_words, option_of
from explorer.builtin.haulage.drivers_sheets import drivers_sheets
from explorer.builtin.haulage.rounds import steps_by_duty
from explorer.report.section import COLOURS, PALETTE, ReportSection, label

_ACTIVITIES = {
    "drive": ("Driving", "#4b5d73"),
    "handle": ("Loading and unloading", "#e08214"),
    "refuel": ("Refuelling", "#9467bd"),
    "break": ("Break or rest", "#2ca02c"),
    "wait": ("Waiting", "#c0392b"),
}
_MOST_SITES = 8
_TRUCKS_AT_ONCE = 20
_FULL, _EMPTY = -0.09, 0.34
"""Where a battery's charge is drawn, from the middle of its truck's lane downwards."""
_CHARGE_COLOUR = "#bcd9ee"


def timetable_section(fleet: FleetJson, tables: Sequence[Table]) -> ReportSection:
    kinds = {row["truck"]: option_in_words(option_of(row)) for row in fleet["duties"]}
    in_order = sorted(kinds, key=lambda name: (len(name), name))
    lanes, is_a_week = {truck: lane for lane, truck in enumerate(in_order)}, "day" in fleet["duties"][0]
    days = 7 if is_a_week else max(row["repeats_after_days"] for row in fleet["duties"])
    figure, has_batteries = go.Figure(), any(row.get("usable_kwh") for row in fleet["duties"])
    place = {"width": 0.36, "offset": -0.45} if has_batteries else {"width": 0.6, "offset": -0.3}
    for kind, (name, colour) in _ACTIVITIES.items():
        rows = [row for row in fleet["timetable"] if row["activity"] == kind]
        notes = [f"{name}{' to' if kind == 'drive' else ','} {row['site']}, driver {row['driver']}" for row in rows]
        _add_bars(figure, rows, notes, lanes, days, name=name, marker_color=colour, **place)
    _add_charge(figure, fleet, lanes, days)
    notes = [f"{row['grid_kw']:,.0f} kW from {row['plug']}" for row in fleet["charging"]]
    look = {"name": "Charging", "marker_color": COLOURS["electric"], "width": 0.1, "offset": _EMPTY}
    _add_bars(figure, fleet["charging"], notes, lanes, days, **look)
    views = _views(fleet, in_order, days)
    figure.update_layout(
        barmode="overlay",
        height=70 + (70 if len(lanes) <= 4 else 36) * min(len(lanes), _TRUCKS_AT_ONCE),
        xaxis=_time_axis(days, is_a_week),
        yaxis={"tickvals": list(lanes.values()), "ticktext": [label(f"{name}, {kinds[name]}") for name in lanes]}
        | {"zeroline": False, "showgrid": False},
        meta={"views": views},
    )
    text = f"Each line is one truck {'over the week' if is_a_week else 'on a working day'}."
    if has_batteries:
        text += " The pale area under it is the battery's charge, which reaches up to the line when it is full."
    text += (
        ' No two trucks use the same plug or equipment at once. For a spreadsheet with every step, run "fleet-explorer '
        'fleet RUN -o fleet.xlsx", where RUN is the folder of the run.'
    )
    return ReportSection("The timetable", text, [figure], tables, sheets=list(drivers_sheets(fleet)))


def _views(fleet: FleetJson, trucks: Sequence[str], days: int) -> dict[str, dict[str, Any]]:
    """The parts that the chart's menu offers, each with its axes: a day or all days, and a screenful of trucks."""
    is_a_week = "day" in fleet["duties"][0]
    times = {"The whole week" if is_a_week else "All day": _time_axis(days, is_a_week)}
    for day in dict.fromkeys(row["day"] for row in fleet["duties"] if is_a_week):
        midnight = 24 * WEEKDAY_LABELS.index(day)
        last_h = max(24, *(math.ceil(row["end_h"]) for row in fleet["duties"] if row["day"] == day))
        ticks = range(0, last_h + 1, 3 * math.ceil(last_h / 36))
        times[day] = {"range": [midnight, midnight + last_h], "tickvals": [midnight + hour for hour in ticks]}
        times[day]["ticktext"] = [f"{hour % 24:02}:00" for hour in ticks]
    views, at_once = {}, min(len(trucks), _TRUCKS_AT_ONCE)
    for (name, axis), first in itertools.product(times.items(), range(0, len(trucks), at_once)):
        which = f", {trucks[first]} to {trucks[first : first + at_once][-1]}" * (len(trucks) > at_once)
        views[name + which] = {f"xaxis.{key}": value for key, value in axis.items()}
        views[name + which]["yaxis.range"] = [first + at_once - 0.5, first - 0.5]
    return views


def _add_charge(figure: go.Figure, fleet: FleetJson, lanes: Mapping[str, int], days: int) -> None:
    """Each battery's charge as an area in its truck's lane."""
    points: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for (duty, steps), (_, charges) in zip(steps_by_duty(fleet), steps_by_duty(fleet, "charging"), strict=True):
        if duty.get("usable_kwh"):
            kwh = [(_hour(duty, "start_h"), duty["start_kwh"])]
            for row in sorted([*steps, *charges], key=lambda row: row["end_h"]):
                kwh += [(max(_hour(row, "start_h"), kwh[-1][0]), kwh[-1][1]), (_hour(row, "end_h"), row["charge_kwh"])]
            points[duty["truck"]] += [(hour, held / duty["usable_kwh"]) for hour, held in kwh]
    x: list[float | None] = []
    y: list[float | None] = []
    for truck, curve in points.items():
        period_h = 24 * days
        curve.append((max(curve[0][0] + period_h, curve[-1][0]), curve[-1][1]))
        outline = [(curve[0][0], 0.0), *curve, (curve[-1][0], 0.0)]
        for shift_h in (0, period_h):  # What lies past the period's end shows at its start.
            x += [*(round(hour - shift_h, 3) for hour, _ in outline), None]
            y += [*(round(lanes[truck] + _EMPTY - (_EMPTY - _FULL) * share, 3) for _, share in outline), None]
    if x:
        look = {"fill": "toself", "fillcolor": _CHARGE_COLOUR, "line": {"width": 0, "color": _CHARGE_COLOUR}}
        figure.add_scatter(x=x, y=y, name="Battery's charge", mode="lines", hoverinfo="skip", zorder=-1, **look)


def _time_axis(days: int, is_a_week: bool, step_h: int = 3) -> dict[str, Any]:
    ticks = range(0, 24 * days, 24) if is_a_week else range(0, 24 * days + 1, step_h * days)
    texts = list(WEEKDAY_LABELS) if is_a_week else [f"{hour % 24:02}:00" for hour in ticks]
    return {"range": [0, 24 * days], "tickvals": list(ticks), "ticktext": texts}


def _hour(row: Mapping[str, Any], key: str) -> float:
    """In a week, from the start of Monday."""
    return float(row[key] + 24 * WEEKDAY_LABELS.index(row.get("day", "Mon")))


def _add_bars(
    figure: go.Figure,
    rows: Sequence[Mapping[str, Any]],
    notes: Sequence[str],
    lanes: Mapping[str, int],
    days: int,
    **look: Any,
) -> None:
    bars = []
    for row, note in zip(rows, notes, strict=True):
        text = label(f"{row['truck']}, {clock_time(row['start_h'])} to {clock_time(row['end_h'])}: {note}")
        if row.get("charge_kwh") is not None:
            text += f"<br>The battery then holds {row['charge_kwh']:,.0f} kWh."
        spans = _on_the_clock(_hour(row, "start_h"), _hour(row, "end_h"), 24 * days)
        bars += [(lanes[row["truck"]], start, round(end - start, 4), text) for start, end in spans]
    if bars:
        trucks, starts, lengths, texts = zip(*bars, strict=True)
        figure.add_bar(y=trucks, base=starts, x=lengths, hovertext=texts, hoverinfo="text", orientation="h", **look)
        figure.data[-1].marker.line.width = 0


def _on_the_clock(start_h: float, end_h: float, period_h: float) -> Iterator[tuple[float, float]]:
    """A time cut where the clock starts again."""
    for turn in range(math.floor(start_h / period_h), math.ceil(end_h / period_h)):
        yield round(max(start_h - turn * period_h, 0), 4), round(min(end_h - turn * period_h, period_h), 4)


def whole_kw(peak_kw: float) -> int:
    """A peak rounded up, since a connection must not be smaller."""
    return math.ceil(peak_kw - 1e-3)


def _add_meter(figure: go.Figure, meter: Meter, days: int) -> None:
    hours = np.arange(0, 24 * days, QUARTER_H)
    lines = {
        "The building, at most": (meter.profiles.building_kw, meter.other_kw, PALETTE[1]),
        "Left by grid_limit": (meter.profiles.limit_kw, meter.room_kw, PALETTE[3]),
    }
    for name, (is_given, steps, colour) in lines.items():
        if is_given:
            kw = [round(one, 1) if math.isfinite(one) else None for one in steps.at(hours + QUARTER_H / 2).tolist()]
            line = {"shape": "hv", "color": colour, "dash": "dash"}
            figure.add_scatter(x=[*hours.tolist(), 24 * days], y=[*kw, kw[-1]], name=name, mode="lines", line=line)


def load_figures(fleet: Mapping[str, Any], model: Haulage) -> list[go.Figure]:
    """Each site's load over the day, with its limit and its tariff."""
    figures, limits, days = [], model.site_limits(), model.network.period_days
    sites = sorted((row for row in fleet["sites"] if row["grid_kw"]), key=lambda row: -row["grid_kw"])
    for row in sites[:_MOST_SITES]:
        site, steps = row["site"], [step for step in fleet["load_curves"] if step["site"] == row["site"]]
        loads = [round(step["grid_kw"], 1) for step in steps] or [0.0]
        hours = [round(_hour(step, "start_h"), 4) for step in steps] or [0.0]
        figure = go.Figure()
        line = {"shape": "hv", "color": COLOURS["electric"], "width": 1}
        figure.add_scatter(
            x=[*hours, 24 * days], y=[*loads, loads[-1]], name="Power drawn", fill="tozeroy", line=line, mode="lines"
        )
        levels, meter = {"Grid limit": limits.get(site)}, model.network.meters.get(site)
        if meter is not None:
            _add_meter(figure, meter, days)
        if row["grid_kw"] > max(loads) + 0.1 and not row.get("building_kw"):
            levels["Peak on the hardest day"] = row["grid_kw"]
        for (name, kw), colour in zip(levels.items(), (PALETTE[3], PALETTE[4]), strict=False):
            if kw is not None:
                figure.add_scatter(x=[0, 24 * days], y=[kw, kw], name=name, mode="lines", line={"color": colour})
        if tariff := model.network.tariffs.get(site):
            from_h = [hour + 24 * day for day in range(days) for hour in tariff.from_h]
            prices, line = (
                [*tariff.prices * days, tariff.prices[-1]],
                {"shape": "hv", "color": "#6b7280", "dash": "dot"},
            )
            figure.add_scatter(
                x=[*from_h, 24 * days], y=prices, name="Electricity price", yaxis="y2", mode="lines", line=line
            )
            axis = {"title": label(f"{fleet['currency']} a kWh"), "overlaying": "y", "side": "right", "showgrid": False}
            # The headroom keeps the highest price away from the line of the grid limit.
            scale = {"range": [min(*prices, 0), 1.4 * max(prices)], "tickmode": "auto"}
            figure.update_layout(yaxis2=axis | scale)
        title = label(f"{site}: a peak of {whole_kw(row['grid_kw']):,} kW")
        axis = {"title": "kW at the meter", "rangemode": "tozero"}
        clock = _time_axis(days, days > 1, step_h=6)  # On a phone, more labels would touch.
        figures.append(figure.update_layout(title=title, height=300, xaxis=clock, yaxis=axis))
    return figures
