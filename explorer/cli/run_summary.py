"""What the terminal shows at the end of a run."""

import dataclasses
from pathlib import Path
from typing import Any

from evaluators.explanation import Table
from evaluators.wording import counted
from explorer.cli.printing import unbroken
from explorer.cli.screen import Screen
from explorer.extensions import Printout
from explorer.fleets.stored import StoredFleets, stage_of
from explorer.fleets.table import MOST_PRINTED, conclusion, fleets_printout, with_scenario_numbers
from explorer.output.display import Display
from explorer.output.trade_off import TradeOff
from explorer.report.scenarios import varied_axes
from explorer.store import queries
from explorer.store.disk import REPORT
from explorer.store.folder import RunFolder
from explorer.study.study import Study

_MOST_ROWS = 12
_MOST_VARIABLES = 8


def print_summary(summary: dict[str, Any], out: Path, screen: Screen, study: Study | None = None) -> None:
    """Prints what the run's later stage found, or else its front. A ``study`` need not be read again."""
    folder = RunFolder(out)
    source: Study | RunFolder = folder
    if len(summary.get("fleets", ())) > MOST_PRINTED:
        printout = fleets_printout(StoredFleets(folder))
    elif stage := stage_of(folder):
        source = study or folder.study()
        printout = stage.printout(summary, source)
        if "fleets" in summary:
            stored = StoredFleets(folder)
            tables = [with_scenario_numbers(table, stored) for table in printout.tables]
            printout = dataclasses.replace(printout, tables=tables, lines=conclusion(stored))
    else:
        printout = Printout([_front(folder)], _answer(folder))
    last = [f"{_work_done(summary)} The results are in {unbroken(out)}.", f"Open {unbroken(out / REPORT)}."]
    screen.show(printout, source, last)


def _work_done(summary: dict[str, Any]) -> str:
    new, earlier = summary["new_evaluations"], summary["evaluations"] - summary["new_evaluations"]
    if not new:
        return "Every design had been evaluated before."
    now = f"The search evaluated {counted(new, 'design')} in {summary['search_seconds']:.1f} s"
    return f"{now}, and had {earlier:,} from before." if earlier else f"{now}."


def _front(folder: RunFolder) -> Table:
    objectives = [objective.metric for objective in folder.goal.objectives]
    picked = rows = queries.front(folder)
    if len(rows) > _MOST_ROWS:  # Evenly spread, with both ends.
        picked = [rows[index * (len(rows) - 1) // (_MOST_ROWS - 1)] for index in range(_MOST_ROWS)]
    names = [*queries.cell_keys(folder), *folder.variables[:_MOST_VARIABLES], *objectives]
    title = f"Pareto front: the designs that no other beats in every objective ({len(picked)} of {len(rows)})"
    return Table("front", title, [{name: row[name] for name in names} for row in picked])


def _answer(folder: RunFolder) -> list[str]:
    display, trade_off = Display.of_run(folder), TradeOff.of_run(folder)
    axes = varied_axes(folder)
    scenario = display.settings({name: trade_off.first[name] for name in axes if name in trade_off.first})
    lines = [f"This answer is for the scenario with {scenario}. The report has the others."] if scenario else []
    lines.append(trade_off.headline(display, trade_off.tried(folder)))
    for title, row in trade_off.designs(display).items():
        chosen = {name: value for name, value in queries.split(folder, row)["design"].items() if name not in axes}
        if chosen:
            lines.append(f"{title} has {display.settings(chosen)}.")
    return [*lines, "The command `front` gives their exact values."]
