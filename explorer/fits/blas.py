"""Keeps the linear algebra of searches and fits on one thread.

A user's own program has a thread for each core, where a worker has one. OpenBLAS then rounds differently, so a search
would propose other designs. On a busy machine its threads also wait for each other, and our small fits take far longer.
"""

import contextlib
import ctypes
import functools
import sys
from collections.abc import Callable, Iterator

_LINKED_MODULES = ("numpy.linalg._umath_linalg", "scipy.linalg._fblas")
"""NumPy and SciPy each bring their own OpenBLAS."""
_SPELLINGS = ("scipy_openblas_{}_num_threads64_", "scipy_openblas_{}_num_threads", "openblas_{}_num_threads")


@functools.cache
def _controls(path: str) -> tuple[Callable[[], int], Callable[[int], None]] | None:
    """The functions that get and set the number of threads, if the module at this path uses OpenBLAS."""
    library = ctypes.CDLL(path)
    for spelling in _SPELLINGS:
        if hasattr(library, spelling.format("get")):
            return library[spelling.format("get")], library[spelling.format("set")]
    return None


@contextlib.contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Sets the number of threads for a while, in the libraries that are loaded by now."""
    paths = (str(sys.modules[name].__file__) for name in _LINKED_MODULES if name in sys.modules)
    with contextlib.ExitStack() as afterwards:
        for get_threads, set_threads in filter(None, map(_controls, paths)):
            afterwards.callback(set_threads, get_threads())
            set_threads(count)
        yield
