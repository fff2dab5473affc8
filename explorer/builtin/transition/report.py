"""The report of a transition study: fleet, spending and CO2 by year, against staying with diesel."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from evaluators.arrays import Floats
from evaluators.explanation import Explanation, Table
from evaluators.formatting import capitalised, less_or_more, listed, money, shown
from evaluators.sentences import quantity
from evaluators.transition.accounts import ITEMS
from evaluators.trucks.powertrains import option_in_words, powertrain_named
from explorer.builtin.transition.decision import decision
from explorer.output.display import Display
from explorer.report import scenarios, shared_sections
from explorer.report.section import ANSWER_COLOUR, COLOURS, ITEM_COLOURS, Contents, ReportSection, label
from explorer.store import queries
from explorer.store.folder import RunFolder
from explorer.study.study import Study

_BASELINE = {"name": "Staying with diesel", "mode": "lines+markers", "line": {"color": ANSWER_COLOUR, "dash": "dash"}}


def contents(folder: RunFolder, study: Study) -> Contents:
    """Reports on the best design."""
    design, display = queries.best(folder)["design"], Display.of_study(study)
    chosen = study.explain(design)
    first_screen = decision(chosen, display, scenarios.scope(folder, display, design, is_the_best=True))
    background = [shared_sections.front(folder, study=study)]
    return Contents(headline(study, chosen), chosen.notes, sections(study, chosen), first_screen, background)


def headline(study: Study, best: Explanation) -> str:
    """The advice, and what it costs and emits against staying with diesel."""
    rows: Sequence[Mapping[str, Any]] = best.table("plan").rows
    metrics, currency = best.metrics, study.settings.currency
    cost, co2_t, saving, saved_t = (metrics[name] for name in ("cost", "co2_t", "saving", "co2_saved_t"))
    total = f"Over {len(rows)} years the plan costs "
    if abs(saving) >= 1 or abs(saved_t) >= 1:
        total += f"{less_or_more(cost, cost + saving, money(abs(saving), currency))} than staying with diesel, "
        total += f"and emits {shown(abs(saved_t), 3)} t {'less' if saved_t >= 0 else 'more'} CO2"
    else:
        total += f"{money(cost, currency)} and emits {shown(co2_t, 3)} t of CO2"
    if metrics["public_cost"]:
        total += f". The public pays a further {money(metrics['public_cost'], currency)} for charging sites"
    return _advice(best, rows) + f" {total}."


def _options(plan: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """The columns that count trucks in any year, each with its powertrain or fuel in words."""
    used = (name for name in plan[0] if name.endswith("_trucks") and any(row[name] > 0 for row in plan))
    return {name: option_in_words(name.removesuffix("_trucks")) for name in used}


def _advice(best: Explanation, rows: Sequence[Mapping[str, Any]]) -> str:
    electric = [row for row in rows if row["electric_trucks"] > 0]
    if not electric:
        others = [words for name, words in _options(rows).items() if name != "diesel_trucks"]
        return f"Run no electric trucks: the plan uses {listed(others)} trucks." if others else "Stay with diesel."
    last = rows[-1]
    types: Mapping[Any, Mapping[str, Any]] = {row["type"]: row for row in best.table("trucks").rows}
    used = [types[row["type"]] for row in best.table("holdings").rows if row["type"] in types]
    sizes = sorted({round(row["battery_kwh"]) for row in used if powertrain_named(row["powertrain"]).battery_only})
    advice = f"Run electric trucks with {' and '.join(f'{size:,}' for size in sizes)} kWh batteries"
    advice += f" from year {electric[0]['year']}"
    half = next((row for row in rows if row["green_ratio"] >= 0.5), None)
    if half is not None and half is not electric[0]:
        advice += f", and make them the majority in year {half['year']}"
    where = "the yard"
    if best.design["charging"] != "overnight":
        where = (
            f"{last['facilities']:,.0f} charging sites, " + quantity(float(best.design["spacing_km"]), "km") + " apart"
        )
    return (
        f"{advice}. In year {last['year']}, {last['electric_trucks']:,.0f} trucks are electric "
        f"({last['green_ratio']:.0%} of the fleet), with {last['chargers']:,.0f} chargers at " + where + "."
    )


def sections(study: Study, best: Explanation) -> list[ReportSection]:
    """The fleet, the spending and the CO2, year by year."""
    plan, diesel, currency = best.table("plan"), best.table("diesel_plan"), label(study.settings.currency)
    fleet_text = "Electric trucks lose time to detours, queues and charging, so the same work takes more of them."
    if best.design["charging"] == "overnight":
        fleet_text = "Electric trucks charge at their own yard, and take only the days that their range allows."
    found = [
        ReportSection(
            "The fleet by year",
            fleet_text,
            [_fleet(plan, diesel)],
            [table for table in best.tables if table.name in ("plan", "trades", "roll_out", "trucks")],
        ),
        ReportSection(
            "Spending by year",
            "The bars are in the money of each year. A present value counts later years for less, by the study's "
            "discount rate. It includes the sale of what is left after the last year.",
            [_spending(best.table("spending"), diesel, currency), _saved_so_far(best, currency)],
            [best.table("costs")],
        ),
        ReportSection("CO2 by year", "Making a truck counts in the year in which it is bought.", [_co2(plan, diesel)]),
    ]
    if (defaults := best.table("defaults")).rows:
        text = (
            "You did not give these values, so they come from the research paper behind this model. Each row tries "
            "another value, and plans again. Check each one before you act on the plan."
        )
        found.append(ReportSection("What the answer turns on", text, [], [defaults]))
    return found


def _column(table: Table, name: str) -> Floats:
    return np.array([row.get(name) or 0 for row in table.rows])


def _figure(traces: Sequence[Any], title: str, axis: str, years: int) -> go.Figure:
    layout = {
        "title": title,
        "barmode": "relative",
        "hovermode": "x unified",
        "xaxis": {"title": "Year", "tickformat": "d", "dtick": 1 if years <= 8 else 2 if years <= 20 else 5},
        "yaxis": {"title": axis, "rangemode": "tozero", "hoverformat": ",.0f"},
    }
    return go.Figure(list(traces), layout)


def _fleet(plan: Table, diesel: Table) -> go.Figure:
    years = _column(plan, "year")
    bars = [
        go.Bar(
            x=years,
            y=_column(plan, name),
            name=label(capitalised(words)),
            marker_color=COLOURS.get(name.removesuffix("_trucks")),
        )
        for name, words in _options(plan.rows).items()
    ]
    baseline = go.Scatter(x=years, y=sum(_column(diesel, name) for name in _options(diesel.rows)), **_BASELINE)
    return _figure([*bars, baseline], "Trucks owned", "Trucks", len(years))


def _spending(spending: Table, diesel: Table, currency: str) -> go.Figure:
    years = _column(diesel, "year")
    by_colour: dict[str, Any] = dict.fromkeys(ITEM_COLOURS, 0.0)
    for item, line in ITEMS.items():
        by_colour[line.colour] = by_colour[line.colour] + _column(spending, item)[:-1]
    bars = [
        go.Bar(x=years, y=amounts, name=kind.capitalize(), marker_color=ITEM_COLOURS[kind])
        for kind, amounts in by_colour.items()
        if np.any(amounts)
    ]
    baseline = go.Scatter(x=years, y=_column(diesel, "net_spending"), **_BASELINE)
    return _figure([*bars, baseline], "Spending by item", f"{currency} a year", len(years))


def _saved_so_far(best: Explanation, currency: str) -> go.Figure:
    years = [*map(str, _column(best.table("plan"), "year")), "final sale"]
    line = go.Scatter(
        x=years,
        y=np.cumsum(_column(best.table("spending"), "discounted_saving")),
        name="Saved so far",
        mode="lines+markers",
        fill="tozeroy",
        line={"color": COLOURS["electric"]},
    )
    figure = _figure([line], "Saved so far against staying with diesel", f"{currency}, present value", len(years))
    return figure.update_xaxes(type="category")


def _co2(plan: Table, diesel: Table) -> go.Figure:
    years, driving = _column(plan, "year"), _column(plan, "driving_co2_t")
    traces = [
        go.Bar(x=years, y=driving, name="Driving", marker_color=ITEM_COLOURS["carbon"]),
        go.Bar(x=years, y=_column(plan, "co2_t") - driving, name="Making trucks", marker_color=ITEM_COLOURS["trucks"]),
        go.Scatter(x=years, y=_column(diesel, "co2_t"), **_BASELINE),
    ]
    return _figure(traces, "CO2", "Tonnes a year", len(years))
