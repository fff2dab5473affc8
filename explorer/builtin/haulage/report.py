"""The report of a haulage run: what to buy, and why."""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from evaluators.explanation import Table
from evaluators.haulage.costs.vehicle import ITEMS
from evaluators.haulage.day_profile import day_profile
from evaluators.haulage.model import Haulage
from evaluators.haulage.operation.design_space import HARDWARE
from evaluators.haulage.showroom import vehicle_in_words
from evaluators.powertrains import powertrain_named
from explorer.builtin.haulage.fleet.from_run import FLEETS, assemble_for_report
from explorer.builtin.haulage.fleet.result import FleetResult
from explorer.builtin.haulage.timetable_report import load_figures, timetable_section
from explorer.output.formatting import heading
from explorer.report import shared_sections
from explorer.report.section import COLOURS, PALETTE, Contents, ReportSection, label
from explorer.store import queries
from explorer.store.folder import RunFolder
from explorer.study.sensitivity import Sensitivity
from explorer.study.study import Study
from explorer.study.units import Units

_MOST_DAYS = 4
_MOST_SWEEPS = 12
_GROUPS = {
    "driver": ("driver", "overtime"),
    "vehicle": ("chassis", "powertrain", "tax_insurance", "subsidy"),
    "battery": ("battery",),
    "fuel": ("fuel",),
    "electricity": ("electricity", "grid"),
    "chargers": ("chargers",),
    "handling": ("handling",),
    "maintenance and tolls": ("maintenance", "tolls"),
}


def contents(folder: RunFolder, study: Study) -> Contents:
    """The headline, its notes, and the sections."""
    stored = folder.path / FLEETS
    fleets = json.loads(stored.read_bytes()) if stored.is_file() else assemble_for_report(folder, study)
    data = fleets[0]
    fleet, model = FleetResult(data), study.model_at(data["scenario"])
    assert isinstance(model, Haulage)
    tables = {table.name: table for table in fleet.tables(brief=True)}

    def picked(*names: str) -> list[Table]:
        return [tables[name] for name in names if name in tables]

    notes = fleet.notes()
    sections = [
        ReportSection(
            "What to buy",
            "" if "timetable" in data else "Each row's vehicles work alike on every working day.",
            tables=picked("vehicles", "equipment"),
        )
    ]
    if len(fleets) > 1:
        notes.insert(0, f"This is the fleet at {', '.join(f'{k} = {v}' for k, v in data['scenario'].items())}.")
        keys = ("summary", "tco_per_year", "co2_t_per_year", "capital")
        rows = [other["scenario"] | {key: other[key] for key in keys} for other in fleets]
        sections.append(
            ReportSection("Other scenarios", tables=[Table("fleets", "The cheapest fleet at each value", rows)])
        )
    vehicles = sorted(data["vehicles"], key=lambda row: -row["count"] * row["cost_each_per_year"])
    text = "The fleet beside the cheapest fleets of a single powertrain, which are under none of the study's limits."
    if "timetable" in data:
        sections.append(timetable_section(data, picked("duties")))
    sections += [
        ReportSection("Cost by item", text, [_cost_figure(data)], picked("costs", "break_even", "uncertainty")),
        *map(_turning_points, picked("turning_points")),
        _carbon(data, picked("front")),
    ]
    if "timetable" not in data:
        sections.append(_days(model, vehicles, study.units))
    sections.append(_chargers(data, model, picked("sites")))
    if queries.tally(folder).feasible:
        # An owned vehicle may be made of parts in a study of whole trucks, which has no variables for those.
        searched = [row for row in vehicles if model.showroom.variable in row]
        sections += [_sensitivity(study, model, data, row) for row in searched[:1]]
        sections.append(shared_sections.front(folder, "powertrain"))
    return Contents(fleet.headline(), notes, sections)


def _cost_figure(data: Mapping[str, Any]) -> go.Figure:
    fleets = {"the fleet": data} | {f"all {name}": data[name] for name in COLOURS if data.get(name)}
    figure = go.Figure()
    for index, item in enumerate(
        item for item in ITEMS if any(fleet["cost_by_item"][item] for fleet in fleets.values())
    ):
        costs = [fleet["cost_by_item"][item] for fleet in fleets.values()]
        marker = {"color": PALETTE[index % len(PALETTE)], "opacity": 1 if index < len(PALETTE) else 0.5}
        figure.add_bar(
            y=list(fleets), x=costs, name=heading(item), orientation="h", marker=marker, hovertemplate="%{x:,.0f}"
        )
    for name, fleet in fleets.items():
        end = sum(cost for cost in fleet["cost_by_item"].values() if cost > 0)
        figure.add_annotation(
            x=end, y=name, text=f"{fleet['tco_per_year']:,.0f}", showarrow=False, xanchor="left", xshift=4
        )
    legend = {"orientation": "h", "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}
    figure.update_layout(
        barmode="relative", xaxis_title=label(f"{data['currency']} a year"), yaxis_autorange="reversed"
    )
    return figure.update_layout(legend=legend, height=170 + 55 * len(fleets))


def _turning_points(table: Table) -> ReportSection:
    text = (
        "These values come from the catalogue, and not from you. Each row says how far one of them can move before "
        "the fleet with batteries and the diesel fleet change places. Check the first rows before you decide. Both "
        "fleets are held as they are, so a new run may find that the answer turns sooner."
    )
    return ReportSection("What the answer turns on", text, tables=[dataclasses.replace(table, printed=True)])


def _carbon(data: Mapping[str, Any], tables: list[Table]) -> ReportSection:
    rows, figure = data.get("front", []), go.Figure()
    figure.add_scatter(
        x=[row["co2_t_per_year"] for row in rows],
        y=[row["tco_per_year"] for row in rows],
        hovertext=[label(row["vehicles"]) for row in rows],
        name="cheapest fleet for its CO2",
        mode="lines+markers",
        line={"shape": "hv"},
        marker={"size": 9},
    )
    if diesel := data["diesel"]:
        marker = {"color": COLOURS["diesel"], "symbol": "diamond", "size": 12}
        figure.add_scatter(
            x=[diesel["co2_t_per_year"]], y=[diesel["tco_per_year"]], name="all diesel", mode="markers", marker=marker
        )
    figure.update_layout(xaxis_title="t of CO2 a year", yaxis_title=label(f"{data['currency']} a year"))
    return ReportSection(
        "Cost against CO2",
        "What a cleaner fleet would cost. A tonne avoided is counted from the cheapest fleet.",
        [figure],
        tables,
    )


def _design(model: Haulage, vehicle: Mapping[str, Any]) -> dict[str, Any]:
    names = ("truck", "chassis", *HARDWARE, *model.variable_names())
    return {name: vehicle[name] for name in names if name in vehicle}


def _days(model: Haulage, vehicles: list[dict[str, Any]], units: Units) -> ReportSection:
    figures = []
    for vehicle in vehicles[:_MOST_DAYS]:
        day = day_profile(model, _design(model, vehicle), vehicle["trips"], full=vehicle["loading"] == "full")
        panels = {"height, m": (day.elevation_m, "#9aa5b1"), "speed, km/h": (day.speed_kmh, PALETTE[1])}
        panels |= (
            {"charge, %": (day.charge_percent, COLOURS["electric"])}
            if vehicle["battery_kwh"]
            else {"fuel used, L": (day.fuel_l, COLOURS["diesel"])}
        )
        figure = make_subplots(len(panels), 1, shared_xaxes=True, vertical_spacing=0.04)
        for row, (metric_title, (values, colour)) in enumerate(panels.items(), 1):
            title, factor = units.axis(metric_title)
            figure.add_scatter(
                x=day.hours.round(4),
                y=(factor * values).round(1),
                name=title,
                line={"color": colour, "width": 1.3},
                row=row,
                col=1,
            )
            figure.update_yaxes(title_text=title, row=row, col=1, **({"range": [0, 102]} if "%" in title else {}))
        stays = day.stays if len(day.stays) <= 24 else []
        shapes = [
            {
                "type": "rect",
                "x0": start,
                "x1": end,
                "y0": 0,
                "y1": 1,
                "yref": "paper",
                "fillcolor": "#eef1f4",
                "line_width": 0,
                "layer": "below",
            }
            for _, start, end in day.stays
        ]
        names = [
            {
                "x": (start + end) / 2,
                "y": 1,
                "yref": "paper",
                "yanchor": "bottom",
                "text": label(site[:14]),
                "showarrow": False,
                "font_size": 11,
            }
            for site, start, end in stays
        ]
        title = f"{vehicle['count']} x {vehicle_in_words(vehicle)}, mission {vehicle['mission']}"
        figure.update_xaxes(title_text="hours from leaving the depot", row=len(panels), col=1)
        figures.append(
            figure.update_layout(
                title=label(title), showlegend=False, height=470, shapes=shapes, annotations=names, margin={"t": 70}
            )
        )
    text = "The road's profile, the speed, and the charge or fuel. Grey bands are stays at sites."
    return ReportSection(
        "A working day",
        text + f" The {_MOST_DAYS} costliest rows are shown." if len(vehicles) > _MOST_DAYS else text,
        figures,
    )


def _chargers(data: Mapping[str, Any], model: Haulage, tables: list[Table]) -> ReportSection:
    chargers = [row for row in data["equipment"] if row["equipment"] == "charger"]
    if not chargers:
        overnight = ""
        if data["electricity_kwh_per_year"] and model.inputs.scenario.overnight_charging == "free":
            overnight = " Its batteries are filled overnight, on plugs that this study takes as free."
        return ReportSection("Chargers", f"The fleet needs no chargers bought.{overnight}", tables=tables)
    if "timetable" in data:
        text = "The power that each site draws over a working day. The peak is what to ask the grid operator for."
        return ReportSection("Chargers", text, load_figures(data, model), tables)
    figure = go.Figure()
    for kw in sorted({row["power_kw"] for row in chargers}):
        rows = [row for row in chargers if row["power_kw"] == kw]
        sites, words = [label(row["site"]) for row in rows], [f"{row['count']} x {kw:g} kW" for row in rows]
        figure.add_bar(y=sites, x=[row["count"] * kw for row in rows], text=words, name=f"{kw:g} kW", orientation="h")
    height = 140 + 40 * len({row["site"] for row in chargers})
    figure.update_layout(
        barmode="stack", xaxis_title="kW installed", yaxis_type="category", height=height, showlegend=False
    )
    return ReportSection(
        "Chargers", "Each site's chargers are shared by all vehicles that call there.", [figure], tables
    )


def _sensitivity(study: Study, model: Haulage, data: Mapping[str, Any], vehicle: Mapping[str, Any]) -> ReportSection:
    alike = [row for row in data["vehicles"] if model.cache_key(row) == model.cache_key(vehicle)]
    design = _design(model, vehicle) | data["scenario"] | {"vehicles": sum(row["count"] for row in alike)}
    around = Sensitivity(study, design)
    kind = powertrain_named(design["powertrain"])
    prices = [name for name, paid in (("diesel_price", kind.has_engine), ("electricity_price", kind.plugs_in)) if paid]
    names = list(
        dict.fromkeys([*(name for name in prices if getattr(model.inputs.scenario, name)), *around.variables])
    )[:_MOST_SWEEPS]
    rows, lines, days = around.sweeps(names).rows, max(-(-len(names) // 3), 1), model.inputs.scenario.working_days
    units, (tonne, tonnes_in_it) = study.units, study.units.axis("a tonne")
    titles = [label(units.column(name)[0]) for name in names]
    figure = make_subplots(lines, 3, subplot_titles=titles, vertical_spacing=0.36 / lines)
    groups = {
        group: items for group, items in _GROUPS.items() if any(row[f"cost_{item}"] for row in rows for item in items)
    }
    for index, name in enumerate(names):
        swept: list[Any] = [row for row in rows if row["variable"] == name and row["status"] != "failed"]
        factor = units.column(name)[1]
        values = [label(row["value"] if factor == 1 else f"{factor * row['value']:.3g}") for row in swept]
        x = [f"<b>[{value}]</b>" if row["chosen"] else value for row, value in zip(swept, values, strict=True)]
        carried = [row["tonnes_per_day"] * days / tonnes_in_it for row in swept]
        for group, items in groups.items():
            figure.add_bar(
                x=x,
                y=[sum(row[f"cost_{item}"] for item in items) / mass for row, mass in zip(swept, carried, strict=True)],
                name=group,
                legendgroup=group,
                showlegend=index == 0,
                hovertext=[
                    label(f"breaks {row['breaks']}" if row["breaks"] else f"{row['tco_per_year'] / mass:.2f} in all")
                    for row, mass in zip(swept, carried, strict=True)
                ],
                marker={
                    "color": PALETTE[list(_GROUPS).index(group)],
                    "opacity": [0.25 if row["breaks"] else 1 for row in swept],
                },
                row=index // 3 + 1,
                col=index % 3 + 1,
            )
    figure.update_xaxes(type="category").update_annotations(font_size=13)
    figure.update_yaxes(title_text=label(f"{data['currency']} {tonne}"), col=1)
    figures = [
        figure.update_layout(
            barmode="relative",
            height=110 + 250 * lines,
            legend={"orientation": "h", "y": 1 + 0.16 / lines, "yanchor": "bottom", "traceorder": "normal"},
        )
    ]
    chargers = sorted(
        (name for name in around.variables if name.startswith("charger_kw")), key=lambda name: -design[name]
    )
    if chargers and "packs" in around.variables:
        cells: Any = around.map("packs", chargers[0]).rows
        z = [tonnes_in_it * row["cost_per_tonne"] if row["status"] == "feasible" else None for row in cells]
        heat = go.Heatmap(
            x=[row["packs"] for row in cells],
            y=[row[chargers[0]] for row in cells],
            z=z,
            colorscale="Viridis_r",
            colorbar_title=label(f"{data['currency']} {tonne}"),
        )
        layout = {"title": "Cost by packs and charger power; blank is not feasible", "xaxis_title": "packs"}
        figures.append(
            go.Figure(heat).update_layout(
                **layout, yaxis={"title": label(chargers[0]), "type": "category"}, xaxis_type="category"
            )
        )
    text = (
        f"The cost, in {data['currency']} {tonne}, of the {vehicle_in_words(vehicle)} on mission {vehicle['mission']}, "
    )
    text += "with equipment of its own and no timetable, as one thing changes. "
    text += "Brackets mark the choice, and pale bars are not feasible."
    return ReportSection("Sensitivity", text, figures)
