"""What the terminal shows at the end of a run."""

from pathlib import Path
from typing import Any

from evaluators.explanation import Table
from explorer.cli.printing import print_lines, print_printout, print_settings, print_tables
from explorer.output.display import Display
from explorer.store import queries
from explorer.store.disk import REPORT
from explorer.store.folder import RunFolder
from explorer.study.study import Study
from explorer.workflows.run_study import stage_of

_MOST_ROWS = 12
_MOST_VARIABLES = 8


def print_summary(summary: dict[str, Any], out: Path, study: Study | None = None) -> None:
    """Prints what the run's later stage found, or else its front. A ``study`` need not be read again."""
    folder = RunFolder(out)
    if stage := stage_of(folder):
        print_printout(stage.printout(summary), study or folder.study())
    else:
        _print_front(folder, summary["best"])
    made = f"{summary['new_evaluations']:,} of them now, in {summary['search_seconds']:.1f} s"
    print_lines(["", f"{summary['evaluations']:,} evaluations ({made}) are in {out}. Open {out / REPORT}."])


def _print_front(folder: RunFolder, best: dict[str, Any]) -> None:
    display, objectives = Display.of_run(folder), [objective.metric for objective in folder.goal.objectives]
    picked = rows = queries.front(folder)
    if len(rows) > _MOST_ROWS:  # Evenly spread, with both ends.
        picked = [rows[index * (len(rows) - 1) // (_MOST_ROWS - 1)] for index in range(_MOST_ROWS)]
    names = [*queries.cell_keys(folder), *folder.variables[:_MOST_VARIABLES], *objectives]
    title = f"Pareto front: the designs that no other beats in every objective ({len(picked)} of {len(rows)})"
    print_tables([Table("front", title, [{name: row[name] for name in names} for row in picked])], display)
    figures = display.settings({name: best["metrics"][name] for name in objectives})
    print_lines(["", f"Best: {figures}."])
    print_settings(best["design"], lead="Its settings: ")
