"""The names in a run's folder, and writing that a kill or a full disk cannot leave half done."""

import os
from pathlib import Path

PARTIAL = ".partial"
MANIFEST = "run.json"
INPUTS = "inputs"
JOURNAL = "studies.log"
REPORT = "report.html"
WORKERS_LOG = "workers.log"
FIRST_ERROR = "first-error.txt"


def is_run(path: Path) -> bool:
    return (path / MANIFEST).is_file()


def write_whole(path: Path, data: bytes | memoryview) -> None:
    """Writes bytes. Afterwards ``path`` holds all of ``data``, or else what it held before."""
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
