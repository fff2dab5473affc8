"""Puts a run's report together."""

import dataclasses
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import plotly.io
import plotly.offline
from markupsafe import Markup

from explorer.output.formatting import heading, shown
from explorer.report import shared_sections
from explorer.report.section import PALETTE, Contents, ReportSection, ReportWriter
from explorer.store import queries
from explorer.store.disk import REPORT, write_whole
from explorer.store.folder import RunFolder
from explorer.study.registry import BUILT_IN, load
from explorer.study.study import Study

_MOST_ROWS = 400


def write_report(folder: RunFolder, study: Study | None = None) -> Path:
    """Writes the run's report, and returns its path.

    Two kinds of run are reported from the archive alone: a user's own model, so that none of its code runs, and an
    outdated run, so that no new number stands among the stored ones. An outdated run keeps a report that it has.
    """
    path = folder.path / REPORT
    if folder.outdated and path.is_file():
        return path
    if folder.model in BUILT_IN and not folder.outdated:
        study = study or folder.study()
        write_contents: ReportWriter = load(BUILT_IN[folder.model].report)
        contents = write_contents(folder, study)
    else:
        study = None
        contents = Contents(shared_sections.headline(folder, queries.best(folder)), [], [shared_sections.front(folder)])
    notes = list(contents.notes)
    if folder.outdated:
        notes.append(f"{folder.outdated_note()} This page shows the stored results. Run the study again for new ones.")
    if folder.unfinished:
        notes.append("The run is unfinished, so better designs may exist.")
    sections = list(contents.sections)
    if importances := shared_sections.importances(folder):
        sections.append(importances)
    sections += [shared_sections.convergence(folder), shared_sections.assumptions(folder, study)]
    units = study.units if study else folder.units()
    sections = [dataclasses.replace(section, tables=units.tables(section.tables)) for section in sections]
    write_whole(path, _render(folder, units.text(contents.headline), units.lines(notes), sections).encode())
    return path


def _render(folder: RunFolder, headline: str, notes: list[str], sections: list[ReportSection]) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"shown": shown, "heading": heading, "figure": _figure_json}
    return environment.get_template("page.html").render(
        title=folder.document["name"] or f"A run of {folder.model}",
        headline=headline,
        notes=notes,
        sections=sections,
        most_rows=_MOST_ROWS,
        versions=folder.manifest["versions"],
        plotly=Markup(plotly.offline.get_plotlyjs()),
    )


@cache
def _template() -> Any:
    return plotly.io.templates["plotly_white"].to_plotly_json()


def _figure_json(figure: Any) -> Markup:
    """A figure in the report's look, as JSON that is safe within a script element."""
    layout = figure.layout
    figure.update_layout(
        colorway=PALETTE,
        font={"family": "system-ui, sans-serif", "size": 13},
        height=layout.height or 420,
        margin={"t": layout.margin.t or (60 if layout.title.text else 30), "r": layout.margin.r or 20},
        title={"font": {"size": 15}, "x": 0, "xref": "paper"},
        hoverlabel={"namelength": -1},
    )
    plain = figure.to_plotly_json()
    plain["layout"]["template"] = _template()  # Set on the figure, all of it would be validated again.
    text = plotly.io.json.to_json_plotly(plain, engine="json")
    return Markup(text.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026"))
