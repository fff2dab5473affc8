"""A run's folder: its manifest, its copy of the inputs, and its lock. Opening one reads only JSON and Parquet."""

import contextlib
import dataclasses
import hashlib
import json
import platform
import re
from collections.abc import Iterator, Mapping
from importlib import metadata
from pathlib import Path, PurePosixPath
from typing import Any

import filelock

from evaluators.errors import InputError
from evaluators.readers.files import Files
from explorer.store.archive import Archive
from explorer.store.disk import MANIFEST, PARTIAL, is_run, write_whole
from explorer.study.goal import Goal
from explorer.study.plan import SearchPlan, plan_searches
from explorer.study.registry import BUILT_IN
from explorer.study.study import Study

FORMAT = 1

_LOCK = ".lock"
_LIBRARIES = (
    "fleet-explorer",
    "numpy",
    "numba",
    "scipy",
    "pyarrow",
    "ray",
    "optuna",
    "pymoo",
    "moocore",
    "highspy",
    "pyvrp",
)
# These change no stored evaluation.
_FREE_KEYS = ("name", "currency", "fleet", "search.budget", "search.timeout_s")


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not is_run(path):
            raise InputError(f"{path} is not a run: it has no {MANIFEST}. Give the folder that `run` wrote")
        try:
            self.manifest: dict[str, Any] = json.loads((path / MANIFEST).read_bytes())
            if (found := self.manifest["format"]) > FORMAT:
                raise InputError(f"{path} has format {found}, and this version reads up to {FORMAT}. Upgrade it")
            self.plans = [SearchPlan(index, **search) for index, search in enumerate(self.manifest["searches"])]
            self.document: dict[str, Any] = self.manifest["study"]
            self.metrics: list[str] = self.manifest["metrics"]
            self.variables: list[str] = self.manifest["variables"]
            search = self.document["search"]
            self.goal = Goal.parse(self.manifest["objectives"], search["constraints"], self.metrics, f"{MANIFEST}: ")
            self.archive = Archive(path, keeps_rows=search["keep"] == "all")
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"{path / MANIFEST} is damaged, or is not a run's ({error!r}). Restore it") from None

    @property
    def model(self) -> str:
        return str(self.document["model"])

    @property
    def unfinished(self) -> bool:
        return any(self.archive.missing(plan) for plan in self.plans)

    def study(self, overrides: Mapping[str, Any] | None = None) -> Study:
        """The study as it was run. Only a built-in model can be made from a folder: its code is never executed."""
        if self.model not in BUILT_IN:
            raise InputError(f"{self.path} was run with your own {self.model}. Give the study's path in its place")
        contents = {}
        for name, entry in self.manifest["files"].items():
            path = self.path / "inputs" / PurePosixPath(entry["stored_as"]).name
            contents[name] = path.read_bytes() if path.is_file() else b""
            if hashlib.sha256(contents[name]).hexdigest() != entry["sha256"]:
                raise InputError(
                    f"{path} is missing or changed. Put back the run's copy of {name}, or run its study again"
                )
        return Study(self.document, Files(None, contents, str(self.path / MANIFEST)), overrides)


@contextlib.contextmanager
def lock_run_folder(path: Path, study: Study) -> Iterator[RunFolder]:
    """The folder for this study, locked: a new one, or one that holds an earlier run of it."""
    plans = plan_searches(study)
    if path.exists() and not is_run(path):
        names = {entry.name for entry in path.iterdir() if not entry.name.endswith(PARTIAL)} if path.is_dir() else {""}
        if names and not (_LOCK in names and names <= {_LOCK, "inputs"}):
            raise InputError(f"{path} exists and is not a run, so it is left as it is. Give --out a new folder")
    elif is_run(path):
        RunFolder(path)  # A stranger's run.json is refused before anything is written beside it.
    path.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(path / _LOCK)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"{path} is in use by another run. Wait for it, or give --out another folder") from None
    try:
        manifest = _manifest(study, plans)
        if is_run(path):
            earlier = RunFolder(path)
            _refuse_changes(earlier, manifest, study)
            plans = plan_searches(study, [plan.method for plan in earlier.plans])
            plans = [
                dataclasses.replace(new, budget=max(new.budget, old.budget))
                for new, old in zip(plans, earlier.plans, strict=True)
            ]
            manifest = _manifest(study, plans) | {"versions": earlier.manifest["versions"]}
        (path / "inputs").mkdir(exist_ok=True)
        for name, entry in manifest["files"].items():
            write_whole(path / "inputs" / entry["stored_as"], study.files.contents[name])
        write_whole(path / MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False).encode())
        yield RunFolder(path)
    finally:
        lock.release()


def _manifest(study: Study, plans: list[SearchPlan]) -> dict[str, Any]:
    files = {}
    for name, data in study.files.contents.items():
        digest = hashlib.sha256(data).hexdigest()
        plain = re.sub(r"[^A-Za-z0-9._-]+", "_", PurePosixPath(name).name)[-80:]
        files[name] = {"stored_as": f"{digest[:12]}-{plain}", "sha256": digest}
    return {
        "format": FORMAT,
        "versions": {"python": platform.python_version()} | {name: _version(name) for name in _LIBRARIES},
        "study": json.loads(json.dumps(study.resolved())),
        "files": files,
        "objectives": [str(objective) for objective in study.goal.objectives],
        "metrics": list(study.model.metrics),
        "variables": list(dict.fromkeys(name for plan in plans for name in study.space(plan.cell).names)),
        "alternatives": list(study.model.shared_front_keys),
        "searches": [{k: v for k, v in dataclasses.asdict(plan).items() if k != "index"} for plan in plans],
    }


def identity(study: Study) -> str:
    """Equal for studies whose runs can resume each other."""
    document = study.resolved()
    for key in _FREE_KEYS:
        table, _, name = key.rpartition(".")
        (document[table] if table else document).pop(name, None)
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in study.files.contents.items()}
    return hashlib.sha256(json.dumps([document, digests]).encode()).hexdigest()


def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def _refuse_changes(earlier: RunFolder, manifest: Mapping[str, Any], study: Study) -> None:
    before = earlier.document
    with contextlib.suppress(InputError):  # Keys that a later version adds take their defaults.
        before = json.loads(json.dumps(earlier.study().resolved()))
    changes = [
        f"{key} was {old!r} and is now {now!r}"
        for key, old, now in _differences(before, manifest["study"], "")
        if not any(key == free or key.startswith(f"{free}.") for free in _FREE_KEYS)
    ]
    for name, entry in manifest["files"].items():
        if earlier.manifest["files"].get(name, entry)["sha256"] != entry["sha256"]:
            changes.append(f"the content of {name.removeprefix('code:')} has changed")
    if not changes and [plan.cell for plan in earlier.plans] != study.cells:
        changes.append("the study's cells have changed")
    if changes:
        listed = "".join(f"\n  {change[:300]}" for change in changes[:10])
        raise InputError(
            f"{earlier.path} holds a run of a different study:{listed}\nUndo that, or give --out a new folder"
        )


def _differences(before: Any, now: Any, path: str) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(before, dict) and isinstance(now, dict):
        for key in before | now:
            yield from _differences(before.get(key), now.get(key), f"{path}.{key}".lstrip("."))
        if path in ("space", "axes") and before == now and list(before) != list(now):
            yield f"the order of {path}", list(before), list(now)
    elif isinstance(before, list) and isinstance(now, list) and len(before) == len(now):
        for number, pair in enumerate(zip(before, now, strict=True), 1):
            yield from _differences(*pair, f"{path}[{number}]")
    elif before != now:
        yield path, before, now
