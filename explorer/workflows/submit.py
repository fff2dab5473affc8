"""Sends a study to a cluster as a Ray job, and brings its run back."""

import io
import json
import secrets
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from clusters.connection import ClusterError
from clusters.jobs import CHUNK_BYTES, Jobs
from evaluators.errors import InfeasibleError, InputError
from explorer.store.manifest import identity
from explorer.study.plan import plan_searches
from explorer.study.study import Study

REMOTE_RUNS = "~/fleet-explorer-runs"
PARCEL, ORDER = "parcel.zip", "order.json"
SUMMARY_MARK = "fleet-explorer-summary:"


def send(study: Study, jobs: Jobs, workers: int | None) -> str:
    """Starts a job, and returns its id. A study always goes to the same folder on the head, so it can resume."""
    if workers is not None and workers < 1:
        raise InputError(f"a job needs at least one worker, not {workers}. To run without Ray, use `run`")
    plan_searches(study)
    remote = f"{REMOTE_RUNS}/{identity(study)[:16]}"
    parcel = _parcel(study, remote, workers)
    with tempfile.TemporaryDirectory() as scratch:
        if len(parcel) <= CHUNK_BYTES:
            (Path(scratch) / PARCEL).write_bytes(parcel)
            return jobs.submit(["-m", "explorer.cli.ray_job"], Path(scratch), {"run": remote})
    uploaded = f"{remote}.{secrets.token_hex(4)}.zip"
    jobs.upload(parcel, uploaded)
    return jobs.submit(["-m", "explorer.cli.ray_job", uploaded], None, {"run": remote})


def _parcel(study: Study, remote: str, workers: int | None) -> bytes:
    """A zip file of the study and its files."""
    order = {"document": study.document, "files": list(study.files.contents), "study": study.files.study}
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as parcel:
        parcel.writestr(ORDER, json.dumps(order | {"out": remote, "workers": workers}))
        for number, content in enumerate(study.files.contents.values()):
            parcel.writestr(str(number), content)
    return data.getvalue()


def check_destination(out: Path) -> None:
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} exists, and is left as it is. Give --out a new folder for the run to come back to")


def attach(jobs: Jobs, job: str, out: Path, say: Callable[[str], None]) -> dict[str, Any]:
    """Follows a job to its end, brings its folder to ``out``, and returns what ``run --json`` would print."""
    check_destination(out)
    remote = jobs.notes(job).get("run")
    if remote is None:
        raise InputError(f"job {job} was not sent by `submit`")
    log: list[str] = []

    def heard(line: str) -> None:
        log.append(line)
        if not line.startswith(SUMMARY_MARK):
            say(line)

    code = jobs.follow(job, heard)
    if code not in (0, 3):
        failure = InputError if code == 2 else ClusterError
        raise failure(f"job {job} ended with code {code}. What it stored stays in {remote}; submit again to resume")
    out.parent.mkdir(parents=True, exist_ok=True)
    arriving = out.with_name(f".{out.name}.{secrets.token_hex(4)}")
    arriving.mkdir()
    try:
        jobs.fetch(remote, arriving)
        if out.exists():
            out.rmdir()
        arriving.rename(out)
    finally:
        shutil.rmtree(arriving, ignore_errors=True)
    if code == 3:
        raise InfeasibleError(f"job {job} found nothing feasible, as its log says. Its run is in {out}")
    summary: dict[str, Any] = json.loads(
        next(line for line in log if line.startswith(SUMMARY_MARK)).removeprefix(SUMMARY_MARK)
    )
    return summary | {"run": str(out), "job": job}
