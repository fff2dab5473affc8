"""A checksum of a class or an object as it is in memory, for evaluators that no file describes.

It covers the user's own code, and the values that this code names. Comments and line numbers do not count, so running
a notebook's cell again changes nothing.
"""

import dis
import functools
import hashlib
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from explorer.study.user.sources import is_users_module

_BOOKKEEPING = {"__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"}
_BOOKKEEPING |= {"__annotations__", "__dataclass_fields__", "__dataclass_params__"}


class Fingerprint:
    def __init__(self, value: object) -> None:
        self.modules: set[str] = set()
        """The modules that its code comes from or imports."""
        # Each object is held, so that its id is not used again.
        self._seen: dict[int, tuple[object, bytes]] = {}
        self.digest = self._of(value).hex()

    def _of(self, value: Any) -> bytes:
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return hashlib.sha256(ascii(value).encode()).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"itself"
            parts = [type(value).__name__.encode(), *self._parts(value)]
            self._seen[id(value)] = value, hashlib.sha256(b"".join(parts)).digest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> list[bytes]:
        if type(value) in (set, frozenset):
            return sorted(map(self._of, value))
        if type(value) is np.ndarray and value.dtype != object:
            return [self._of((str(value.dtype), value.shape)), value.tobytes()]
        return [self._of(part) for part in self._contents(value)]

    def _contents(self, value: Any) -> list[Any]:
        """The values that make up this one."""
        if type(value) in (tuple, list):
            return list(value)
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [value.__name__]
        if isinstance(value, type):
            return self._class_contents(value)
        if isinstance(value, FunctionType):
            return self._function_contents(value)
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, functools.cached_property):
            return [value.func]
        # A static method, or a function that is compiled or cached.
        if isinstance(value, staticmethod | classmethod) or inspect.getattr_static(value, "__wrapped__", None):
            return [value.__wrapped__]
        return _state(value)

    def _class_contents(self, cls: type) -> list[Any]:
        if not is_users_module(cls.__module__):
            return [cls.__module__, cls.__qualname__]
        self.modules.add(cls.__module__)
        return [cls.__name__, cls.__bases__, {name: v for name, v in vars(cls).items() if name not in _BOOKKEEPING}]

    def _function_contents(self, function: FunctionType) -> list[Any]:
        closure = [_cell_value(cell) for cell in function.__closure__ or ()]
        module = function.__globals__.get("__name__", "")
        if not is_users_module(module):
            return [module, function.__qualname__, getattr(function, "__wrapped__", None)]
        instructions = list(_instructions(function.__code__))
        self.modules.update([module], (step.argval for step in instructions if step.opname == "IMPORT_NAME"))
        names = [step.argval for step in instructions if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
        named = {name: function.__globals__[name] for name in names if name in function.__globals__}
        named = {name: value for name, value in named.items() if name not in ("__file__", "__name__")}
        # Of one of the user's modules, what counts is the attributes that the code may read.
        attributes = dict.fromkeys(step.argval for step in instructions if step.opname in ("LOAD_ATTR", "LOAD_METHOD"))
        modules = [v for v in (*named.values(), *closure) if isinstance(v, ModuleType) and is_users_module(v.__name__)]
        read = [vars(module).get(name) for module in modules for name in attributes if not name.startswith("__")]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, closure, named, read]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _cell_value(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:  # It is not assigned yet.
        return None


def _state(value: Any) -> list[Any]:
    """What pickle would store of an object, less what it has only cached. Of a lock or a file, just its kind."""
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # It runs the object's own code.
        return [type(value)]
    if isinstance(reduced, str):
        return [reduced]
    maker, arguments, state, items, entries = (*reduced, None, None, None)[:5]
    if type(state) is dict:
        cached = {
            name for name in state if isinstance(getattr(type(value), str(name), None), functools.cached_property)
        }
        state = {name: part for name, part in state.items() if name not in cached} or None
    return [maker, arguments, state, list(items or ()), list(entries or ())]
