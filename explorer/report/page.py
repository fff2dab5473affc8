"""Puts a run's report together."""

import dataclasses
from pathlib import Path

import jinja2
import plotly.offline
from markupsafe import Markup

from explorer.output.display import Display
from explorer.report import scenarios, shared_sections
from explorer.report.best_design import best_design_contents
from explorer.report.chart import chart_of
from explorer.report.plain_words import PlainWords
from explorer.report.section import Contents, ReportSection, ReportWriter
from explorer.report.winners import winners_section
from explorer.store.disk import REPORT, write_whole
from explorer.store.folder import RunFolder
from explorer.study.registry import BUILT_IN, load
from explorer.study.study import STUDY_FILE, Study

_NOTES_TITLE = "How sure the answer is"
_MOST_ROWS = 400
_MOST_UNFOLDED_ROWS = 30


def write_report(folder: RunFolder, study: Study | None = None) -> Path:
    """Writes the run's report, and returns its path.

    Two kinds of run are reported from the archive alone: a user's own model, so that none of its code runs, and an
    outdated run, so that no new number stands among the stored ones. An outdated run keeps a report that it has.
    """
    path = folder.path / REPORT
    if folder.outdated and path.is_file():
        return path
    title = _title(folder, study)
    if folder.model in BUILT_IN and not folder.outdated:
        study = study or folder.study()
        write_contents: ReportWriter = load(BUILT_IN[folder.model].report)
        contents, display = write_contents(folder, study), Display.of_study(study)
    else:
        study, display = None, Display.of_run(folder)
        contents = best_design_contents(folder, display)
    sections = _sections(folder, study, display, contents)
    write_whole(path, _render(title, folder, study, display, contents, sections))
    return path


def write_what_if(path: Path, folder: RunFolder, study: Study, contents: Contents) -> None:
    """Writes the report of an answer that was worked out from the run under other settings, which ``study`` has."""
    display = Display.of_study(study)
    sections = [
        *contents.sections,
        *_notes(study, display, contents),
        shared_sections.assumptions(folder, study, display),
    ]
    write_whole(path, _render(_title(folder, study), folder, study, display, contents, sections))


def _title(folder: RunFolder, study: Study | None) -> str:
    """The study's name, or else its file's. With no file at hand, the evaluator or the run's folder names it."""
    if name := folder.document["name"]:
        return str(name)
    if study and (file := Path(study.files.study)).suffix == ".toml":
        return file.resolve().parent.name if file.name == STUDY_FILE else file.stem
    if folder.model not in BUILT_IN:
        return folder.model.rpartition(":")[2]
    place = folder.path.resolve()
    return place.parent.name if place.name == "run" else place.name


def _notes(study: Study | None, display: Display, contents: Contents) -> list[ReportSection]:
    # A table may be cut short, so the warnings about the inputs stand here.
    notes = [*contents.notes, *("Warning: " + warning for warning in (study.files.warnings if study else ()))]
    return [ReportSection(_NOTES_TITLE, points=display.units.lines(notes))] if notes else []


def _sections(folder: RunFolder, study: Study | None, display: Display, contents: Contents) -> list[ReportSection]:
    """The model's own sections, and those that every report has."""
    sections = list(contents.sections)
    if all(section.title != scenarios.TITLE for section in sections):
        sections += scenarios.best_of_each(folder, display)
    else:
        sections = [scenarios.numbered(one, folder) if one.title == scenarios.TITLE else one for one in sections]
    place = next((place for place, section in enumerate(sections) if section.title == scenarios.TITLE), len(sections))
    sections[place:place] = winners_section(folder, display)
    sections += [*_notes(study, display, contents), *contents.background]
    searches = scenarios.reported(folder)
    if importances := shared_sections.importances(searches, display):
        sections.append(importances)
    return [
        *sections,
        shared_sections.convergence(searches, display, of_one_scenario=searches is not folder),
        shared_sections.assumptions(folder, study, display),
    ]


def _warnings(folder: RunFolder) -> list[str]:
    warnings = []
    if folder.outdated:
        warnings.append(
            f"{folder.outdated_note()} This page shows the stored results. Run the study again for new ones."
        )
    if folder.unfinished:
        warnings.append("The run is unfinished, so better designs may exist.")
    return warnings


def _render(
    title: str,
    folder: RunFolder,
    study: Study | None,
    display: Display,
    contents: Contents,
    sections: list[ReportSection],
) -> bytes:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    page = environment.get_template("page.html").render(
        title=title,
        headline=display.units.text(contents.headline),
        decision=contents.decision,
        currency=display.currency,
        warnings=[*_warnings(folder), *contents.decision.warnings],
        sections=sections,
        notes_title=_NOTES_TITLE,
        plain=PlainWords(study, display),
        chart_of=chart_of,
        columns_of=lambda table: display.columns(dataclasses.replace(table, rows=table.rows[:_MOST_ROWS])),
        most_rows=_MOST_ROWS,
        most_unfolded_rows=_MOST_UNFOLDED_ROWS,
        versions=folder.manifest["versions"],
        plotly=Markup(plotly.offline.get_plotlyjs()),
    )
    return page.encode()
