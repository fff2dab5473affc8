"""What the terminal shows of a run's progress."""

from evaluators.explanation import Table
from explorer.cli.printing import print_lines, print_tables
from explorer.output.display import Display
from explorer.store import queries
from explorer.store.folder import RunFolder

_FRONT_IN_WORDS = "The front is the designs that no other beats in every objective. A larger score is better."


def print_status(folder: RunFolder) -> None:
    """Prints each search's counts, and its best design in words."""
    display, counts = Display.of_run(folder), queries.tally(folder)
    searches: list[queries.Row] = [dict(row) for row in queries.status(folder, show_design=dict).rows]
    designs = {row["search"]: row.pop("best_design") for row in searches if "best_design" in row}
    in_words = [{"search": search, "design": "; ".join(display.lines(one))} for search, one in designs.items()]
    title = f"Each search's design with {display.extreme(folder.goal.objectives[0])}"
    tables = [Table("searches", "Searches", searches), Table("best", title, in_words)]
    if display.vocabulary and not folder.outdated:  # A user's own code must not run here.
        tables.append(display.codes(folder.study(), [folder.plans[n].cell | one for n, one in designs.items()]))
    print_tables(tables, display)
    planned = sum(plan.budget for plan in folder.plans)
    lines = [_FRONT_IN_WORDS] if designs else []
    lines.append(f"{counts.evaluations:,} of {planned:,} evaluations are stored ({counts.evaluations / planned:.0%}).")
    if counts.failed:
        lines.append(f"{counts.failed:,} failed. The first: {counts.error}")
    print_lines(["", *lines])
