"""Keeps the linear algebra of searches and fits on one thread.

A user's own program has a thread for each core, where a worker has one. OpenBLAS then rounds differently, so a search
would propose other designs. On a busy machine its threads also wait for each other, and our small fits take far longer.
"""

import contextlib
import functools
import sys
from collections.abc import Iterator

from threadpoolctl import ThreadpoolController


@functools.cache
def _controller(has_scipy: bool) -> ThreadpoolController:
    """It takes milliseconds to find the libraries, so it looks again only once SciPy has brought its own."""
    return ThreadpoolController()


@contextlib.contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Sets the number of threads for a while, in the libraries that are loaded by now."""
    with _controller("scipy.linalg" in sys.modules).limit(limits=count, user_api="blas"):
        yield
