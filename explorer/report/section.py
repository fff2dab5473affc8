"""What a report is made of."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from evaluators.explanation import Table
from explorer.store.folder import RunFolder
from explorer.study.study import Study

COLOURS = {
    "diesel": "#8c564b",
    "electric": "#1f77b4",
    "hybrid": "#2ca02c",
    "fuel_cell": "#9467bd",
    "other fuel": "#bcbd22",
}
"""Of each powertrain."""
ITEM_COLOURS = {
    "trucks": "#e08214",
    "powertrain": "#f6c177",
    "batteries": "#2a9d8f",
    "chargers": "#7fd0e0",
    "grid": "#123f63",
    "handling": "#d377b0",
    "grants": "#a5d98b",
    "sales": "#c0392b",
    "diesel": COLOURS["diesel"],
    "electricity": COLOURS["electric"],
    "drivers": "#aab2bd",
    "overtime": "#5b6470",
    "maintenance": "#9467bd",
    "tax and insurance": "#d8c7ee",
    "tolls": "#a6a61c",
    "carbon": "#3d7a3d",
    "solar": "#f2c500",
}
"""Of each kind of cost, so that it looks the same in every chart."""
ANSWER_COLOUR = "#111827"
"""Of the recommended plan, where it stands beside others."""
PALETTE = ("#1f77b4", "#e08214", "#2ca02c", "#c0392b", "#9467bd", "#8c564b", "#d377b0", "#6b7280", "#a6a61c", "#17a8bf")


@dataclass(frozen=True)
class ReportSection:
    """A heading, a paragraph, Plotly figures and tables. The page gives the figures their common look."""

    title: str
    text: str = ""
    figures: Sequence[Any] = ()
    tables: Sequence[Table] = ()
    panels: Sequence[Any] = ()
    """Small figures that share a legend. They stand side by side where there is room."""
    points: Sequence[str] = ()
    """A list of sentences that follows the paragraph."""
    unfolds_on_paper: bool = False
    """Whether its long tables, which are folded away on a screen, are printed."""
    sheets: Sequence[Table] = ()
    """Tables to hand out. They are folded away, and each is printed on a sheet of its own."""


@dataclass(frozen=True)
class KeyFigure:
    """A number on the first screen, and a few words that set it against another."""

    title: str
    value: str
    comparison: str = ""


@dataclass(frozen=True)
class Card:
    """A short list on the first screen, with a sentence before it and remarks after it."""

    title: str
    points: Sequence[str]
    lead: str = ""
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class SavingLine:
    item: str
    amounts: Sequence[str]
    """Against each of a board's rivals."""
    share: float
    """The length of its bar, from -1 to 1."""


@dataclass(frozen=True)
class Board:
    """What follows the first screen on the report's first printed page."""

    chart: Any
    payback: str
    savings_title: str
    rivals: Sequence[str]
    savings: Sequence[SavingLine]
    """The last is the total."""
    risks: Card


@dataclass(frozen=True)
class Decision:
    """What the first screen shows with the headline. Its words are already in the study's units."""

    key_figures: Sequence[KeyFigure] = ()
    cards: Sequence[Card] = ()
    warnings: Sequence[str] = ()
    """What the reader must not miss."""
    scope: str = ""
    """Which of the study's scenarios the answer is for."""
    board: Board | None = None


@dataclass(frozen=True)
class Contents:
    """A model's part of a report. The page adds how the searches went, and the assumptions."""

    headline: str
    notes: Sequence[str]
    """How far the answer can be trusted. They follow ``sections``."""
    sections: Sequence[ReportSection]
    decision: Decision = Decision()
    background: Sequence[ReportSection] = ()
    """Sections for a reader who wants to see the search's other designs. They follow the notes."""


class ReportWriter(Protocol):
    def __call__(self, folder: RunFolder, study: Study) -> Contents:
        """Makes a model's part of the report from a stored run."""


def label(text: object) -> str:
    """A user's words for use in a figure, where Plotly would read tags and %{...}. The page escapes all else itself."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")
