"""The report of a run that is told from its archive alone, such as that of a user's own model."""

from evaluators.formatting import capitalised, listed
from explorer.output.display import Display
from explorer.output.trade_off import TradeOff
from explorer.report import scenarios, shared_sections
from explorer.report.section import Card, Contents, Decision, KeyFigure
from explorer.store import queries
from explorer.store.folder import RunFolder

_MOST_LISTED = 10


def best_design_contents(folder: RunFolder, display: Display) -> Contents:
    """The best design in each objective and any compromise on the first screen, and then the front."""
    trade_off, counts = TradeOff.of_run(folder), queries.tally(folder)
    headline = trade_off.headline(display, trade_off.tried(folder))
    if limits := shared_sections.limits_in_words(folder, display):
        headline += f" Only designs with {listed(limits)} count."
    key_figures = [
        KeyFigure(capitalised(display.extreme(objective)), display.amount(objective.metric, row[objective.metric]))
        for objective, row in trade_off.leaders.items()
    ]
    cards = [
        Card(title, _design_lines(folder, display, row), f"It has {trade_off.figures(display, row)}.")
        for title, row in trade_off.designs(display).items()
    ]
    warnings = [f"{counts.failed:,} of the designs failed, and are left out."] if counts.failed else []
    scope = scenarios.scope(folder, display, trade_off.first, is_the_best=trade_off.has_one_winner)
    return Contents(headline, [], [shared_sections.front(folder)], Decision(key_figures, cards, warnings, scope))


def _design_lines(folder: RunFolder, display: Display, row: queries.Row) -> list[str]:
    """A line for each value that the search chose. The scenario is named above the headline."""
    design, axes = queries.split(folder, row)["design"], scenarios.varied_axes(folder)
    lines = display.lines({name: value for name, value in design.items() if name not in axes})
    if len(lines) > _MOST_LISTED:
        return [*lines[:_MOST_LISTED], f"And {len(lines) - _MOST_LISTED} more. The command `front` gives all."]
    return lines
