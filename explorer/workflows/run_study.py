"""Runs a study: its searches, then its model's later stage, and the report."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from explorer.execution.driver import Progress, run_searches
from explorer.report.page import write_report
from explorer.store import queries
from explorer.store.disk import REPORT
from explorer.store.folder import RunFolder, lock_run_folder
from explorer.study.extensions import Stage
from explorer.study.registry import BUILT_IN, load
from explorer.study.study import Study


def stage_of(folder: RunFolder) -> Stage | None:
    """The stage that the run's model has after its searches, if any."""
    record = BUILT_IN.get(folder.model)
    return load(record.stage)() if record and record.stage else None


def run_study(
    study: Study,
    out: Path,
    *,
    address: str | None = None,
    workers: int | None = None,
    progress: Progress = lambda done, planned: None,
    say: Callable[[str], None] = lambda message: None,
) -> dict[str, Any]:
    """Runs or resumes, and returns what ``run --json`` prints."""
    with lock_run_folder(out, study, say) as folder:
        for message in study.files.warnings:
            say(f"warning: {message}")
        for path in folder.archive.mend(len(folder.plans)):
            say(f"{path} was damaged, so its designs are evaluated again.")
        effort = run_searches(study, folder, address, workers, progress)
        counts = queries.tally(folder)
        if counts.failed:
            say(f"{counts.failed:,} of {counts.evaluations:,} evaluations failed. The first: {counts.error}")
        summary: dict[str, Any] = {
            "run": str(out),
            "evaluations": counts.evaluations,
            "new_evaluations": effort.evaluations,
            "feasible": counts.feasible,
            "failed": counts.failed,
            "search_seconds": effort.seconds,
            "best": queries.best(folder),
        }
        if stage := stage_of(folder):
            (out / REPORT).unlink(missing_ok=True)  # It would mislead if the stage fails.
            summary |= stage.run(folder, study, say)
        write_report(folder, study)
        return summary
