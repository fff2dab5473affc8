"""The report of a haulage run: what to buy, and why."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, cast

import plotly.graph_objects as go

from evaluators.explanation import Table
from evaluators.formatting import listed, money
from evaluators.haulage.costs.vehicle import ITEMS
from evaluators.haulage.fleet import verdict
from evaluators.haulage.fleet.result import FleetResult
from evaluators.haulage.fleet.verdict import FleetJson
from evaluators.haulage.model import Haulage
from evaluators.haulage.showroom import vehicle_name
from evaluators.trucks.powertrains import option_in_words
from explorer.builtin.haulage.cost_notes import cost_notes
from explorer.builtin.haulage.decision import decision
from explorer.builtin.haulage.design_report import sensitivity_section, working_days_section
from explorer.builtin.haulage.map_report import map_sections
from explorer.builtin.haulage.operations_report import operation_sections
from explorer.builtin.haulage.stage import NO_CLEANER_FLEET, fleets_table
from explorer.builtin.haulage.timetable_report import load_figures, timetable_section
from explorer.fleets.sweep import fleets_so_far
from explorer.output.display import Display
from explorer.report import scenarios, shared_sections
from explorer.report.section import ANSWER_COLOUR, COLOURS, ITEM_COLOURS, Contents, ReportSection, label
from explorer.store import queries
from explorer.store.folder import RunFolder
from explorer.study.study import Study


def contents(folder: RunFolder, study: Study) -> Contents:
    """The first screen and the sections. With axes, they are about the first scenario's fleet."""
    fleets, display = fleets_so_far(folder, study), Display.of_study(study)
    found = fleet_contents(fleets, study, scenarios.scope(folder, display, fleets[0]["scenario"]))
    return dataclasses.replace(found, background=_background(folder, study, fleets[0], display))


def fleet_contents(fleets: Sequence[FleetJson], study: Study, scope: str) -> Contents:
    """All that the report says of the first fleet, and how it compares with those of the other scenarios."""
    fleet, display = fleets[0], Display.of_study(study)
    model = study.model_at(fleet["scenario"])
    assert isinstance(model, Haulage)
    tables = {table.name: table for table in FleetResult(fleet).tables(brief=True)}

    def picked(*names: str) -> list[Table]:
        return [tables[name] for name in names if name in tables]

    named = [*verdict.codes_in_view(fleet), *verdict.rival_trucks(fleets)]
    text = "" if "timetable" in fleet else "Each row's vehicles work alike on every working day."
    sections = [
        ReportSection("The fleet", text, tables=[*picked("vehicles", "equipment"), display.codes(study, named)])
    ]
    sections += map_sections(fleet, model)
    if "timetable" in fleet:
        sections.append(timetable_section(fleet, picked("duties")))
    sections.append(_costs(fleet, display, tables["costs"]))
    if flows := picked("cash_flow"):
        text = (
            "Year 0 is the purchase. The last year includes what is left to sell. A net amount above zero is a saving."
        )
        sections.append(ReportSection("Cash flow", text, tables=flows))
    sections += operation_sections(fleet, display, tables)
    if turns := picked("break_even", "fuel_break_even", "turning_points"):
        sections.append(_turning_points(turns))
    if len(fleets) > 1:
        sections.append(_scenarios(fleets, display))
    if fleet.get("uncertainty"):
        sections.append(_uncertainty(fleet, model, display, picked("uncertainty")))
    sections += [_carbon(fleet, display, picked("front")), _chargers(fleet, model, picked("sites"))]
    return Contents(verdict.headline(fleet), verdict.remarks(fleet), sections, decision(fleets, model, display, scope))


def _background(folder: RunFolder, study: Study, fleet: FleetJson, display: Display) -> list[ReportSection]:
    model = cast(Haulage, study.model_at(fleet["scenario"]))
    vehicles = sorted(fleet["vehicles"], key=lambda row: -row["count"] * row["cost_each_per_year"])
    sections = [] if "timetable" in fleet else [working_days_section(model, vehicles, display)]
    if queries.tally(searches := scenarios.reported(folder)).feasible:
        # A whole truck has no parts to choose, and its one round trip says little about a fleet.
        if not model.showroom.has_whole_trucks:
            sections.append(sensitivity_section(study, model, fleet, vehicles[0]))
        sections.append(_single_designs(searches, study))
    return sections


def _single_designs(folder: RunFolder, study: Study) -> ReportSection:
    front = shared_sections.front(folder, "powertrain", study)
    text = (
        "Before the fleet was planned, each round trip was studied alone. Such a trip is called a mission, and a "
        "design is one kind of truck for it, with its own chargers and loading equipment."
    )
    return dataclasses.replace(front, text=f"{text} {front.text}")


def _trucks_by_name(fleet: FleetJson) -> str:
    counts = verdict.counts_by(fleet["vehicles"], vehicle_name)
    return listed([f"{count} x {name}" for name, count in counts])


def _costs(fleet: FleetJson, display: Display, table: Table) -> ReportSection:
    fleets = {"This fleet": fleet} | ({"Today's plan": fleet["current"]} if fleet.get("current") else {})
    fleets |= {f"All {option_in_words(name)}": fleet[name] for name in verdict.baseline_names(fleet) if fleet.get(name)}
    figure = go.Figure()
    # The table lists the items that any fleet pays, in the same order, before its totals.
    paid = [item for item in ITEMS if any(one["cost_by_item"].get(item) for one in fleets.values())]
    for item, row in zip(paid, table.rows, strict=False):
        figure.add_bar(
            y=list(fleets),
            x=[one["cost_by_item"][item] for one in fleets.values()],
            name=display.value("item", row["item"]),
            orientation="h",
            marker_color=ITEM_COLOURS[ITEMS[item].colour],
            hovertemplate="%{x:,.0f}",
        )
    totals = [f"{name}<br>{money(one['tco_per_year'], '')}" for name, one in fleets.items()]
    figure.update_layout(
        barmode="relative",
        xaxis_title=label(display.heading("tco_per_year")),
        yaxis={"autorange": "reversed", "tickvals": list(fleets), "ticktext": totals},
        height=90 + 55 * len(fleets),
    )
    others = [f'"{name}" is {_trucks_by_name(one)}.' for name, one in fleets.items() if one is not fleet]
    text = "The purchases are spread over their service life, with interest."
    if others:
        text += " This fleet is compared with the cheapest fleets of one kind, which may break the study's limits. "
        text += " ".join(others)
    return ReportSection("Cost by item", text, [figure], [table], points=display.units.lines(cost_notes(fleets)))


def _turning_points(tables: Sequence[Table]) -> ReportSection:
    text = (
        "Each row says how far one value can move before the fleet with batteries and the all-diesel fleet cost the "
        "same. Both fleets are held as they are. After a smaller change, a new run may find a third that is cheaper."
    )
    if any(table.name == "turning_points" for table in tables):
        text += " The values that you did not give come from the catalogue. Check the first of them before you decide."
    unfolded = [dataclasses.replace(table, printed=True) for table in tables]
    return ReportSection("What the answer turns on", text, tables=unfolded)


def _scenarios(fleets: Sequence[FleetJson], display: Display) -> ReportSection:
    series: dict[str, tuple[str, Sequence[float | None]]] = {
        f"All {option_in_words(name)}": (
            COLOURS.get(name, COLOURS["other fuel"]),
            [fleet[name]["tco_per_year"] if fleet.get(name) else None for fleet in fleets],
        )
        for name in verdict.baseline_names(fleets[0])
        if any(fleet.get(name) for fleet in fleets)
    }
    series["The cheapest fleet"] = (ANSWER_COLOUR, [fleet["tco_per_year"] for fleet in fleets])
    points = [fleet["scenario"] for fleet in fleets]
    charts = scenarios.scenario_charts(display, points, display.heading("tco_per_year"), series)
    text = "The fleet was planned anew for each scenario. A ring marks the cost of the cheapest fleet."
    return scenarios.section(text, charts, fleets_table(fleets))


def _uncertainty(fleet: FleetJson, model: Haulage, display: Display, tables: list[Table]) -> ReportSection:
    spread, figure = fleet["uncertainty"], go.Figure()
    bars = {"This fleet": ("tco_per_year", ANSWER_COLOUR), "All diesel": ("diesel_tco_per_year", COLOURS["diesel"])}
    if verdict.is_the_diesel_fleet(fleet):
        del bars["All diesel"]
    for name, (key, colour) in bars.items():
        if key in spread and spread[key]["median"] is not None:
            costs = [spread[key][share] for share in ("p5", "median", "p95")]
            figure.add_scatter(
                x=costs,
                y=[name] * len(costs),
                name=name,
                mode="lines+markers",
                line={"color": colour, "width": 4},
                marker={"symbol": ["line-ns-open", "circle", "line-ns-open"], "size": 16, "line": {"width": 3}},
                hovertemplate="%{x:,.0f}",
            )
    figure.update_layout(
        xaxis_title=label(display.heading("tco_per_year")),
        yaxis_range=[len(figure.data) - 0.5, -0.5],
        height=110 + 45 * len(figure.data),
    )
    ranges = [
        f"the {display.words(name)} from {display.value(name, ends[0])} to {display.amount(name, ends[-1])}"
        for name, ends in model.inputs.fleet.uncertainty.items()
    ]
    text = (
        f"The fleet was costed in {spread['samples']:,} futures, with {listed(ranges)}. Each line covers 9 of 10 "
        "futures, and its dot is the middle one."
    )
    if len(figure.data) > 1:
        text += " Both fleets meet the same futures, so one can be cheaper in all of them although the lines overlap."
    figures = [figure.update_layout(showlegend=False)] if figure.data else []
    return ReportSection("If the future differs", text, figures, tables, points=verdict.uncertainty_notes(fleet))


def _carbon(fleet: FleetJson, display: Display, tables: list[Table]) -> ReportSection:
    rows, figure = fleet.get("front", []), go.Figure()
    if len(rows) == 1:
        return ReportSection("Cost against CO2", NO_CLEANER_FLEET)
    figure.add_scatter(
        x=[row["co2_t_per_year"] for row in rows],
        y=[row["tco_per_year"] for row in rows],
        hovertext=[label(row["vehicles"]) for row in rows],
        name="The cheapest fleet for its CO2",
        mode="lines+markers",
        # Any cut in CO2 costs the whole step to the next fleet.
        line={"shape": "vh", "color": ANSWER_COLOUR, "width": 1},
        marker={"size": 9},
    )
    if diesel := fleet["diesel"]:
        marker = {"color": COLOURS["diesel"], "size": 13}
        figure.add_scatter(
            x=[diesel["co2_t_per_year"]], y=[diesel["tco_per_year"]], name="All diesel", mode="markers", marker=marker
        )
    figure.update_layout(
        xaxis_title=display.heading("co2_t_per_year"), yaxis_title=label(display.heading("tco_per_year")), height=320
    )
    text = "This is what a cleaner fleet would cost. The first row of the table is the fleet of this report."
    return ReportSection("Cost against CO2", text, [figure], tables)


def _chargers(fleet: Mapping[str, Any], model: Haulage, tables: list[Table]) -> ReportSection:
    chargers = [row for row in fleet["equipment"] if row["equipment"] == "charger"]
    if not chargers:
        overnight = ""
        if fleet["electricity_kwh_per_year"] and model.inputs.scenario.overnight_charging == "free":
            overnight = " Its batteries are filled overnight, on plugs that this study takes as free."
        return ReportSection("Chargers", f"You need to buy no chargers for this fleet.{overnight}", tables=tables)
    if "timetable" in fleet:
        text = (
            "This is the power that each site draws over the time that is planned. Ask the grid operator for the peak."
        )
        return ReportSection("Chargers", text, load_figures(fleet, model), tables)
    figure = go.Figure()
    for kw in sorted({row["power_kw"] for row in chargers}):
        rows = [row for row in chargers if row["power_kw"] == kw]
        figure.add_bar(
            y=[label(row["site"]) for row in rows],
            x=[row["count"] * kw for row in rows],
            text=[f"{row['count']} x {kw:g} kW" for row in rows],
            name=f"{kw:g} kW",
            orientation="h",
            marker_color=ITEM_COLOURS["chargers"],
        )
    height = 90 + 40 * len({row["site"] for row in chargers})
    figure.update_layout(
        barmode="stack", xaxis_title="Installed power, kW", yaxis_type="category", height=height, showlegend=False
    )
    return ReportSection(
        "Chargers", "Each site's chargers are shared by all vehicles that call there.", [figure], tables
    )
