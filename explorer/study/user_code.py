"""Imports a user's evaluator, and keeps its code with the study's files."""

import importlib
import inspect
import sys
import tempfile
from pathlib import Path
from typing import Any

from evaluators.readers.files import Files

_CODE = "code:"


def import_user_module(module: str, files: Files) -> Any:
    """Code found beside the study or in the current folder is kept with the study's files, so workers get it too."""
    if files.folder is None:
        if stored := {name: data for name, data in files.contents.items() if name.startswith(_CODE)}:
            folder = Path(tempfile.mkdtemp(prefix="fleet-explorer-code-"))
            for name, data in stored.items():
                path = folder / name.removeprefix(_CODE)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)
            sys.path.insert(0, str(folder))
        return importlib.import_module(module)
    folders = [files.folder.resolve(), Path.cwd()]
    sys.path[:0] = [str(folder) for folder in folders if str(folder) not in sys.path]
    importlib.invalidate_caches()
    _keep_code(found := importlib.import_module(module), folders, files)
    return found


def _keep_code(module: Any, folders: list[Path], files: Files) -> None:
    """Keeps a module, its packages and the modules that it has imported, as far as they lie in ``folders``."""
    name, file = module.__name__, Path(getattr(module, "__file__", None) or "")
    stem = name.replace(".", "/")
    relative = f"{stem}/__init__.py" if file.name == "__init__.py" else f"{stem}.py"
    ours = name.partition(".")[0] in ("explorer", "evaluators", "searchspaces", "clusters")
    if ours or _CODE + relative in files.contents or not any(folder / relative == file for folder in folders):
        return
    files.contents[_CODE + relative] = file.read_bytes()
    used = [inspect.getmodule(value) for value in vars(module).values()]
    for other in [sys.modules.get(name.rpartition(".")[0]), *used]:
        if other is not None:
            _keep_code(other, folders, files)
