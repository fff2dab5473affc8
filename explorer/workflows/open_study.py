"""Finds the study that a STUDY argument means, and the folder that its run goes to."""

from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from evaluators.readers.files import Files
from explorer.store.disk import is_run
from explorer.study.registry import examples
from explorer.study.study import STUDY_FILE, Study, study_path


def _means_run(source: str | PathLike[str]) -> bool:
    return is_run(Path(source)) and not (Path(source) / STUDY_FILE).is_file()


def open_study(
    source: str | PathLike[str] | type, overrides: Mapping[str, Any] | None = None, *, to_run: bool = False
) -> Study:
    """Opens a study. A run's folder stands for the study that it was made from, and a class for a study of it.

    The study of an outdated run carries a warning, unless it is opened ``to_run`` again.
    """
    if isinstance(source, type):
        name = f"{source.__module__}:{source.__qualname__}"
        files = Files(Path(), study=source.__qualname__)
        return Study({"model": name}, files, overrides, source if source.__module__ == "__main__" else None)
    if _means_run(source):
        from explorer.store.folder import RunFolder  # It loads Arrow, which a plain study does not need.

        folder = RunFolder(Path(source))
        study = folder.study(overrides)
        if folder.outdated and not to_run:
            study.files.warn(f"{folder.outdated_note()} These figures are new, and may differ from the stored ones.")
        return study
    return Study.load(fspath(source), overrides)


def default_out(source: str | PathLike[str] | type) -> Path:
    """The folder that a run goes to where the user names none."""
    if isinstance(source, type):
        return Path("runs") / source.__name__
    source = fspath(source)
    if _means_run(source):
        return Path(source)
    path = study_path(source)
    if str(source) in examples() and not path.is_relative_to(source):
        return Path("runs") / source
    return path.parent / ("run" if path.name == STUDY_FILE else f"{path.stem}-run")


def search_overrides(settings: Mapping[str, Any], **search: Any) -> dict[str, Any]:
    """The settings, with each option of the [search] table that is not None."""
    return {**settings, **{f"search.{key}": value for key, value in search.items() if value is not None}}
