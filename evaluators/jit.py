"""Numba's decorators with this project's settings, and with types."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def compiled(function: F) -> F:
    """Compiles to machine code, cached on disk. The cache sees edits to the function's own file only."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def vectorisable(function: F) -> F:
    """As ``compiled``, and promises finite numbers, so that min and max become single instructions."""
    flags = {"nnan", "ninf", "nsz", "contract"}
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=flags)(function))


def inlined(function: F) -> F:
    """For a piece of a hot loop: a call would stop the loop from being vectorised."""
    flags = {"nnan", "ninf", "nsz", "contract"}
    return cast(F, numba.njit(forceinline=True, error_model="numpy", fastmath=flags)(function))


def internal(function: F) -> F:
    """For code that only compiled code calls, and that makes no arrays.

    Without wrappers and reference counts for the many arrays in its arguments, it compiles several times faster.
    """
    return cast(F, numba.njit(error_model="numpy", **_INTERNAL)(function))


def internal_inlined(function: F) -> F:
    """As ``internal``, for a short step whose arguments would take longer to pass than it takes to run."""
    return cast(F, numba.njit(forceinline=True, error_model="numpy", **_INTERNAL)(function))
