"""The report of a run that is told from its archive alone, such as that of a user's own model."""

from evaluators.wording import counted
from explorer.output.display import Display
from explorer.report import scenarios, shared_sections
from explorer.report.section import Card, Contents, Decision, KeyFigure
from explorer.store import queries
from explorer.store.folder import RunFolder

_MOST_LISTED = 10


def best_design_contents(folder: RunFolder, display: Display) -> Contents:
    """The best design and the best compromise on the first screen, and then the front."""
    best, counts = queries.best_row(folder), queries.tally(folder)
    first, *others = folder.goal.objectives
    headline = f"Of {counted(counts.evaluations, 'design')} that were tried, the best has "
    headline += f"{display.settings({first.metric: best[first.metric]})}. The aim was {display.aim(first)}"
    limits = folder.document["search"]["constraints"]
    headline += f", with {' and '.join(limits)}." if limits else "."
    key_figures = [
        KeyFigure(display.title(objective.metric), display.amount(objective.metric, best[objective.metric]))
        for objective in folder.goal.objectives
    ]
    cards = [Card("The best design", _design_lines(folder, display, best))]
    if others and (compromise := _compromise(folder, best)):
        figures = display.settings({one.metric: compromise[one.metric] for one in folder.goal.objectives})
        lead = f"This design balances the objectives. It has {figures}."
        cards.append(Card("The best compromise", _design_lines(folder, display, compromise), lead))
    warnings = [f"{counts.failed:,} of the designs failed, and are left out."] if counts.failed else []
    decision = Decision(key_figures, cards, warnings, scenarios.scope(folder, display, best, is_the_best=True))
    return Contents(headline, [], [shared_sections.front(folder)], decision)


def _compromise(folder: RunFolder, best: queries.Row) -> queries.Row | None:
    """The knee of the front to which the best design belongs, unless that is the best design itself."""
    cell = {key: best[key] for key in folder.plans[best["search"]].cell if key not in folder.shared_front_keys}
    knee = next(row for row in queries.front(folder, cell=cell) if row["knee"])
    return None if all(knee[key] == best[key] for key in ("search", "evaluation")) else knee


def _design_lines(folder: RunFolder, display: Display, row: queries.Row) -> list[str]:
    design = queries.split(folder, row)["design"]
    lines = [f"{display.title(name)}: {display.amount(name, value)}" for name, value in design.items()]
    if len(lines) > _MOST_LISTED:
        return [*lines[:_MOST_LISTED], f"And {len(lines) - _MOST_LISTED} more. Click its point below to see all."]
    return lines
