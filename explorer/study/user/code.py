"""A user's modules and data files: kept with the study, shipped to its workers, and apart from other studies' code."""

import contextlib
import ctypes
import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from types import CodeType, ModuleType
from typing import Any

from evaluators.errors import InputError
from evaluators.readers.files import Files, Source
from explorer.study.user.private_folder import mirror
from explorer.study.user.sources import ModuleSource, find_source, import_folders, with_parents

CODE, DATA, OBJECT = "code:", "data:", "object:"
"""How the names of an evaluator's stored inputs begin: its modules, its declared files, and what is only in memory."""


@dataclass(frozen=True)
class Origin:
    """Where the code was on the driver's machine. A worker that sees the same disk copies from there."""

    roots: tuple[Path, ...] = ()
    working_folder: Path | None = None


class _Loader(importlib.machinery.SourceFileLoader):
    """Runs the bytes that the study holds. Python's cache would miss an edit made within a second."""

    def __init__(self, source: ModuleSource) -> None:
        super().__init__(source.name, str(source.path))
        self._source = source

    def get_code(self, fullname: str) -> CodeType:
        code: CodeType = compile(self._source.data, self.path, "exec", dont_inherit=True)
        return code


class UserCode(importlib.abc.MetaPathFinder):
    """The code of the evaluator in ``module``. Python sees its modules only within ``active``."""

    def __init__(self, module: str, files: Files, origin: Origin | None = None) -> None:
        self._module, self._files = module, files
        self._sources: dict[str, ModuleSource] = {}
        self._names: set[str] = set()  # Those of the sources and of their packages.
        self._loaded: dict[str, ModuleType] = {}
        self._path: list[str] = []
        self._working_folder: Path | None = None
        self._depth = 0
        if files.folder is not None:
            self._path = [str(files.folder.resolve()), str(Path.cwd())]
            self.include([module])
        elif origin is not None or any(name.startswith((CODE, DATA)) for name in files.contents):
            self._unpack(origin or Origin())

    @property
    def origin(self) -> Origin:
        roots = dict.fromkeys(source.root for source in self._sources.values())
        return Origin(tuple(roots), self._working_folder or Path.cwd())

    @property
    def module_names(self) -> list[str]:
        return list(self._sources)

    def include(self, names: Iterable[str]) -> None:
        """Keeps those of the modules that are the user's own, with all of the user's that they import."""
        waiting, seen = [parent for name in names for parent in with_parents(name)], set(self._sources)
        while waiting:
            if (name := waiting.pop(0)) in seen:
                continue
            seen.add(name)
            if source := find_source(name, [*map(Path, self._path), *import_folders(name)]):
                self._add(source)
                self._files.contents[CODE + source.relative] = source.data
                waiting += [parent for imported in source.imports() for parent in with_parents(imported)]

    def _add(self, source: ModuleSource) -> None:
        self._sources[source.name] = source
        self._names.update(with_parents(source.name))

    def adopt_loaded(self) -> None:
        """Uses the modules that the calling program has imported, in place of importing them again."""
        self._loaded = {name: sys.modules[name] for name in self._names if name in sys.modules}

    def load(self) -> ModuleType:
        """Imports the evaluator's module."""
        importlib.invalidate_caches()
        with self.active():
            return importlib.import_module(self._module)

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> importlib.machinery.ModuleSpec | None:
        """Python's import asks this first, while the code is active."""
        if fullname not in self._sources and self._files.folder is not None:
            self.include([fullname])  # The name is computed, or its folder has just been put on the path.
        if (source := self._sources.get(fullname)) is None:
            return None
        inside = [str(source.path.parent)] if source.is_package else None
        return importlib.util.spec_from_file_location(
            fullname, source.path, loader=_Loader(source), submodule_search_locations=inside
        )

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Within it, the code has its own modules, path and working folder, and what it prints goes to stderr."""
        self._depth += 1
        with contextlib.ExitStack() as stack:
            stack.callback(self._leave)
            if self._depth == 1:
                stack.enter_context(self._own_modules())
                stack.enter_context(_stdout_to_stderr())
                if self._working_folder is not None:
                    stack.enter_context(contextlib.chdir(self._working_folder))
            yield

    def _leave(self) -> None:
        self._depth -= 1

    @contextlib.contextmanager
    def _own_modules(self) -> Iterator[None]:
        names_before, path_before = set(self._names), list(sys.path)
        hidden = {name: sys.modules.pop(name) for name in self._names if name in sys.modules}
        sys.modules.update(self._loaded)
        sys.path[:0] = self._path
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self._path = list(dict.fromkeys([*self._path, *(entry for entry in sys.path if entry not in path_before)]))
            sys.path[:] = path_before
            # A name that turned up meanwhile may be the calling program's own import.
            ours = names_before | {name for name in self._names if _is_from_stored_bytes(sys.modules.get(name))}
            self._loaded = {name: sys.modules.pop(name) for name in ours if name in sys.modules}
            sys.modules.update(hidden)

    def declare(self, patterns: Any) -> None:
        """Keeps the data files that the evaluator lists. From then on it works in its own folder."""
        if not patterns or self._files.folder is None:
            return
        if isinstance(patterns, str | os.PathLike):
            patterns = [patterns]
        folder = self._evaluators_folder()
        for pattern in patterns:
            if not isinstance(pattern, str | os.PathLike):
                raise InputError(f"{self._files.study}: the evaluator's files must be paths, not {pattern!r}")
            for name, path in _matching_files(folder, Path(pattern), self._files.study):
                if DATA + name not in self._files.contents:
                    self._files.contents[DATA + name] = Source.read(path).data
        self._working_folder = folder

    def _evaluators_folder(self) -> Path:
        if source := self._sources.get(self._module):
            return source.path.parent
        file = getattr(sys.modules.get(self._module), "__file__", None)
        return Path(file).absolute().parent if file else Path.cwd()

    def _unpack(self, origin: Origin) -> None:
        """Makes a private folder of the stored code and data, and of what lay beside them if that can be seen."""
        private = Path(tempfile.mkdtemp(prefix="fleet-explorer-code-"))
        weakref.finalize(self, shutil.rmtree, private, ignore_errors=True)
        code, work = private / "code", private / "work"
        stored = [ModuleSource(code, name, data) for name, data in self._stored(CODE)]
        originals = {source.name: _original_root(source, origin.roots) for source in stored}
        own_root = originals.get(self._module)
        for source in stored:
            _write(source.path, source.data)
            # A library of the user's stays where it lies, with whatever files it has there.
            root = originals[source.name]
            self._add(source if root in (None, own_root) else ModuleSource(root or code, source.relative, source.data))
        beside_code = self._sources[self._module].path.parent if self._module in self._sources else work
        data = [(name, content) for name, content in self._stored(DATA) if not Path(name).is_absolute()]
        for name, content in data:
            _write(beside_code / name, content)
        self._path = [str(code)]
        if own_root is not None:
            mirror(own_root, code)
        if beside_code != work and data:
            self._working_folder = beside_code
        elif own_root is not None and own_root == origin.working_folder:
            self._working_folder = code
        else:
            self._working_folder = work
            work.mkdir(exist_ok=True)
            if origin.working_folder is not None:
                mirror(origin.working_folder, work)

    def _stored(self, prefix: str) -> list[tuple[str, bytes]]:
        contents = self._files.contents
        return [(name.removeprefix(prefix), data) for name, data in contents.items() if name.startswith(prefix)]


def _is_from_stored_bytes(module: ModuleType | None) -> bool:
    return isinstance(getattr(module, "__loader__", None), _Loader)


def _original_root(source: ModuleSource, roots: Sequence[Path]) -> Path | None:
    """The folder on this machine that has this very module."""
    for root in [*roots, *import_folders(source.name)]:
        with contextlib.suppress(OSError):
            if (root / source.relative).read_bytes() == source.data:
                return root
    return None


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    if data.startswith((b"#!", b"\x7fELF")):  # A program that the evaluator starts.
        path.chmod(0o755)


def _matching_files(folder: Path, pattern: Path, where: str) -> Iterator[tuple[str, Path]]:
    """The files that a path, a folder or a pattern names, each with its name from ``folder`` if it lies there."""
    whole = Path(os.path.normpath(folder / pattern))
    if not pattern.is_absolute() and not whole.is_relative_to(folder):
        raise InputError(
            f"{where}: the evaluator's file {pattern} lies outside {folder}. Move it, or give its whole path"
        )
    matches = [whole] if whole.exists() else sorted(Path(whole.anchor).glob(str(whole.relative_to(whole.anchor))))
    paths = [path for match in matches for path in (sorted(match.rglob("*")) if match.is_dir() else [match])]
    paths = [path for path in paths if path.is_file() and "__pycache__" not in path.parts]
    if not paths:
        raise InputError(f"{where}: the evaluator's files name {pattern}, and there is no such file in {folder}")
    for path in paths:
        yield str(PurePosixPath(path.relative_to(folder) if path.is_relative_to(folder) else path)), path


@contextlib.contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Stdout is for results. This also catches what C libraries and other programs print."""
    _flush_stdout()
    stdout = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        _flush_stdout()
        os.dup2(stdout, 1)
        os.close(stdout)


_C_LIBRARY = ctypes.CDLL(None) if os.name == "posix" else None


def _flush_stdout() -> None:
    if sys.__stdout__ is not None:
        sys.__stdout__.flush()
    if _C_LIBRARY is not None:
        _C_LIBRARY.fflush(None)
