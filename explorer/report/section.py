"""What a report is made of."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from evaluators.explanation import Table
from explorer.store.folder import RunFolder
from explorer.study.study import Study

COLOURS = {"diesel": "#8c564b", "electric": "#1f77b4", "hybrid": "#2ca02c"}
PALETTE = ("#1f77b4", "#e08214", "#2ca02c", "#c0392b", "#9467bd", "#8c564b", "#d377b0", "#6b7280", "#a6a61c", "#17a8bf")


@dataclass(frozen=True)
class ReportSection:
    """A heading, a paragraph, Plotly figures and tables. The page gives the figures their common look."""

    title: str
    text: str = ""
    figures: Sequence[Any] = ()
    tables: Sequence[Table] = ()


@dataclass(frozen=True)
class Contents:
    """A model's part of a report. The page adds the searches' convergence and the assumptions."""

    headline: str
    notes: Sequence[str]
    sections: Sequence[ReportSection]


class ReportWriter(Protocol):
    def __call__(self, folder: RunFolder, study: Study) -> Contents:
        """Makes a model's part of the report from a stored run."""


def label(text: object) -> str:
    """A user's words for use in a figure, where Plotly would read tags and %{...}. The page escapes all else itself."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")
