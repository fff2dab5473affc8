"""Fills a worker's private folder, so that an evaluator finds its files there and shares none that it writes."""

import contextlib
import os
import shutil
from collections import deque
from pathlib import Path

_MOST_COPIED_FILES = 300
_MOST_COPIED_BYTES = 20_000_000
_LEFT_OUT = ("__pycache__",)


def mirror(source: Path, target: Path) -> None:
    """Gives ``target`` all that ``source`` has and it lacks. The nearest small files are copied, the rest linked."""
    files_left, bytes_left = _MOST_COPIED_FILES, _MOST_COPIED_BYTES
    folders = deque([(source, target)])
    while folders:
        original, copy = folders.popleft()
        for entry in _entries(original):
            twin = copy / entry.name
            with contextlib.suppress(OSError):  # What cannot be read here could not be read there.
                if twin.exists():
                    if entry.is_dir():
                        folders.append((entry, twin))
                elif files_left > 0 and _is_plain_folder(entry) and not target.is_relative_to(entry):
                    twin.mkdir()
                    folders.append((entry, twin))
                    files_left -= 1
                elif files_left > 0 and entry.is_file() and (size := entry.stat().st_size) <= bytes_left:
                    shutil.copy2(entry, twin)
                    files_left, bytes_left = files_left - 1, bytes_left - size
                else:
                    twin.symlink_to(entry)


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(entry for entry in folder.iterdir() if entry.name not in _LEFT_OUT)
    except OSError:
        return []


def _is_plain_folder(path: Path) -> bool:
    """Hidden folders, other disks, environments and stored runs are not an evaluator's to write in."""
    if not path.is_dir() or path.is_symlink() or path.name.startswith(".") or os.path.ismount(path):
        return False
    return not any((path / marker).exists() for marker in ("pyvenv.cfg", "run.json"))
