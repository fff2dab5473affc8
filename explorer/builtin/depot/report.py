"""The report of a depot study: which vehicles to replace, what the depots need, and what it all costs."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from evaluators.depot.answer.answer import Answer
from evaluators.errors import InputError
from evaluators.explanation import Table
from explorer.builtin.depot import figures
from explorer.builtin.depot.alternatives import WITH_FORESIGHT
from explorer.builtin.depot.best import answer_to, best_design
from explorer.builtin.depot.decision import decision
from explorer.builtin.depot.stage import by_axes
from explorer.output.display import Display
from explorer.report import scenarios, shared_sections
from explorer.report.section import ANSWER_COLOUR, COLOURS, Contents, ReportSection
from explorer.store.disk import FLEETS
from explorer.store.folder import RunFolder
from explorer.study.study import Study

_MOST_DEPOTS_DRAWN = 8
_HOW_SURE = (
    "Every figure comes from replaying each trip of the log. Days that are harder than the logged ones are not tested.",
    "The plan is the best that the search found. A slightly cheaper one may exist.",
    "A truck may use all of its battery, and a public charger is taken to be available on the way when it needs one.",
    "A price stays the same in all years, unless the law or the study's table of years changes it.",
)


def contents(folder: RunFolder, study: Study) -> Contents:
    """Reports on the best design. With axes, that is the one at their first values."""
    stored = _stored_fleets(folder)
    cell = stored[0]["scenario"] if stored else folder.plans[0].cell
    answer = answer_to(study, stored[0]["design"] if stored else best_design(folder, cell))
    currency = study.settings.currency
    display = Display.of_study(study)
    sections = [_vehicles(answer, currency), *_depots(answer), *_meters(answer, currency), _costs(answer, display)]
    if answer.accounts.capital:
        sections.append(_cash_flow(answer))
    if answer.notes.running:
        sections.insert(0, ReportSection("To run this plan", points=display.units.lines(answer.notes.running)))
    if stored:
        sections.append(_alternatives(stored[0]))
    if stored and scenarios.varied_axes(folder):
        sections.append(_scenarios(stored, display))
    scope = scenarios.scope(folder, display, cell)
    first_screen = decision(answer, stored[0]["electric"] if stored else None, display, scope)
    notes, background = (
        [*answer.notes.assumptions, *_HOW_SURE],
        [shared_sections.front(scenarios.reported(folder), study=study)],
    )
    return Contents(answer.headline, notes, sections, first_screen, background)


def _stored_fleets(folder: RunFolder) -> list[dict[str, Any]]:
    """What the stage has stored. An unfinished run has nothing yet, or only what fewer designs gave."""
    path = folder.path / FLEETS
    if folder.unfinished or not path.is_file():
        return []
    try:
        return list(json.loads(path.read_bytes()))
    except ValueError:
        raise InputError(f"{path} is damaged. Run the study again, which writes it anew") from None


def _vehicles(answer: Answer, currency: str) -> ReportSection:
    text = (
        "A vehicle that is replaced bears its share of the plugs and the connection, so these savings add up to the "
        "plan's, less what solar and storage would save without trucks. "
        "For one that is kept, the figure says what would change if it were replaced as well. The table "
        "trips.csv, beside this page, is your own log with the charge level of every trip."
    )
    tables = [answer.explanation.table(name) for name in ("vehicles", "worst_days")]
    return ReportSection("Which vehicles", text, [figures.savings(answer, currency)] if answer.order else [], tables)


def _depots(answer: Answer) -> list[ReportSection]:
    if not answer.accounts.is_electric.any():
        return []
    drawn, curves = [], sorted(answer.curves, key=lambda one: -one.kwh.sum())[:_MOST_DEPOTS_DRAWN]
    for one in curves:
        drawn.append(figures.day_of_load(answer, one))
        if not answer.fleet.log.clock.repeats:
            drawn.append(figures.load_by_day(answer, one))
    if not answer.fleet.log.clock.repeats:
        drawn.append(figures.lowest_charge(answer))
    text = "The charts show the trucks' load, and the table load.csv, beside this page, has it for every hour."
    if answer.accounts.new_grid_kw.any():
        text = f"Ask the grid operator for the new connection. {text}"
    if len(curves) < len(answer.curves):
        text += f" The {len(curves)} busiest depots are drawn."
    tables = [answer.explanation.table(name) for name in ("depots", "plugs")]
    return [ReportSection("Plugs and grid connection", text, drawn, tables)]


def _meters(answer: Answer, currency: str) -> list[ReportSection]:
    years = sorted(answer.meter_years, key=lambda year: -answer.accounts.site_bills[year.depot])[:_MOST_DEPOTS_DRAWN]
    if not years:
        return []
    bill = answer.explanation.table("bill")
    drawn = [chart for year in years for chart in (figures.week(year), figures.bill(year, bill, currency))]
    text = (
        "The week is the one with the median energy at the meter. The bill is the whole site's, with any building. "
        "The plan's cost counts only what the plan changes in it."
    )
    return [ReportSection("At the meter", text, drawn, [bill])]


def _cash_flow(answer: Answer) -> ReportSection:
    text = "Year 0 is the purchase. A net amount above zero is a saving. The last year includes what is left to sell."
    if any(any(meter.own.sizes) for meter in answer.accounts.meters):
        text += " Solar and storage count there with what their remaining years are worth, though they are not sold."
    return ReportSection("Cash flow", text, tables=[answer.explanation.table("cash_flow")])


def _costs(answer: Answer, display: Display) -> ReportSection:
    scenario = answer.fleet.scenario
    text = (
        f"Purchases are spread over {scenario.life_years:g} years at {scenario.interest_rate:.1%} interest. "
        "The drivers' usual wages are the same either way, so they are left out. The time that public charging takes "
        "is counted."
    )
    return ReportSection("Cost", text, [figures.costs(answer, display)], [answer.explanation.table("costs")])


def _scenarios(stored: list[dict[str, Any]], display: Display) -> ReportSection:
    series = {
        "Diesels alone": (COLOURS["diesel"], [plan["diesel"]["tco_per_year"] for plan in stored]),
        "The best plan": (ANSWER_COLOUR, [plan["tco_per_year"] for plan in stored]),
    }
    points = [plan["scenario"] for plan in stored]
    charts = scenarios.scenario_charts(display, points, display.heading("tco_per_year"), series)
    return scenarios.section("Each scenario was searched by itself.", charts, by_axes(stored))


def _alternatives(best: Mapping[str, Any]) -> ReportSection:
    plans = {"This plan": best, **best["alternatives"], "As many electric as possible": best["electric"]}
    rows = [_plan_row(name, plan) for name, plan in (plans | {"Diesels alone": best["diesel"]}).items() if plan]
    tables = [Table("alternatives", "This plan beside others", rows)]
    text = "Charging with foresight knows all trips in advance, so a real depot would save less by it."
    return ReportSection("Other plans", text if WITH_FORESIGHT in plans else "", tables=tables)


def _plan_row(name: str, plan: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "plan": name,
        "electric_vehicles": plan["electric_vehicles"],
        "chargers": _plugs([row for row in plan["equipment"] if row["equipment"] == "charger"]),
        **{key: plan[key] for key in ("connection_kw", "capital", "saving_per_year", "co2_saved_t_per_year")},
        "public_percent": 100 * plan["public_share"],
        "breaks_a_limit": not plan["feasible"],
    }


def _plugs(chargers: Sequence[Mapping[str, Any]]) -> str:
    sizes = sorted({row["power_kw"] for row in chargers})
    return ", ".join(f"{sum(row['count'] for row in chargers if row['power_kw'] == kw)} of {kw:g} kW" for kw in sizes)
