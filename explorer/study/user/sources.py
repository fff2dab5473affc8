"""Finds the source files of a user's modules, and what they import, without running them."""

import ast
import importlib.util
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from explorer.study.failures import OWN_PACKAGES, is_users_file


@dataclass(frozen=True)
class ModuleSource:
    root: Path
    """The folder that it is imported from."""
    relative: str
    """Its path from there, such as ``tanks/steel.py``."""
    data: bytes

    @property
    def path(self) -> Path:
        return self.root / self.relative

    @property
    def is_package(self) -> bool:
        return self.path.name == "__init__.py"

    @property
    def name(self) -> str:
        path = PurePosixPath(self.relative)
        return ".".join(path.parent.parts if self.is_package else path.with_suffix("").parts)

    def imports(self) -> Iterator[str]:
        """The names that may be modules which it imports, at its top or inside a function."""
        try:
            tree = ast.parse(self.data)
        except (SyntaxError, ValueError):  # Importing it will say so.
            return
        package = self.name if self.is_package else self.name.rpartition(".")[0]
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                try:
                    module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                except ImportError:
                    continue
                yield from (module, *(f"{module}.{alias.name}" for alias in node.names))
            elif isinstance(node, ast.Call) and (name := _imported_by_call(node, package)):
                yield name


def _imported_by_call(call: ast.Call, package: str) -> str | None:
    """The module in a call such as ``importlib.import_module("rates")``, where its name is written out."""
    function = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
    name = getattr(call.args[0], "value", None) if call.args else None
    if function not in ("import_module", "__import__") or not isinstance(name, str):
        return None
    try:
        return importlib.util.resolve_name(name, package)
    except ImportError:
        return None


def with_parents(name: str) -> list[str]:
    """``a.b.c`` gives ``a``, ``a.b`` and ``a.b.c``."""
    parts = name.split(".")
    return [".".join(parts[:length]) for length in range(1, len(parts) + 1)]


def is_users_module(name: str) -> bool:
    """Whether a loaded module is the main program, or comes from one of the user's own files."""
    if name == "__main__" or name not in sys.modules:
        return True
    file = getattr(sys.modules[name], "__file__", None)
    return bool(file) and str(file).endswith(".py") and is_users_file(Path(str(file)))


def find_source(name: str, folders: Iterable[Path]) -> ModuleSource | None:
    """The module as the first of these folders has it, if that is one of the user's own files."""
    top, stem = name.partition(".")[0], name.replace(".", "/")
    if top in sys.stdlib_module_names or top in (*OWN_PACKAGES, "__main__"):
        return None
    for folder in folders:
        for relative in (f"{stem}/__init__.py", f"{stem}.py"):
            if (path := folder / relative).is_file():
                return ModuleSource(folder, relative, path.read_bytes()) if is_users_file(path) else None
    return None


def import_folders(name: str) -> list[Path]:
    """Where Python would look for a module. A loaded one tells where it came from, which an editable install hides."""
    folders = [Path(entry).absolute() for entry in sys.path]
    top = sys.modules.get(name.partition(".")[0])
    if file := getattr(top, "__file__", None):
        folders.append(Path(file).parents[1] if Path(file).name == "__init__.py" else Path(file).parent)
    return folders
