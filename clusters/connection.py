"""Starts an embedded Ray or joins a running cluster. The connection lasts as long as the process."""

import atexit
import inspect
import logging
import os
import shutil
import socket
import sys
import tempfile
from functools import wraps
from pathlib import Path
from typing import Any

from clusters.ray_settings import private_home, silence

_OBJECT_STORE_BYTES = 400_000_000
_embedded = False


class ClusterError(RuntimeError):
    """The cluster cannot be reached, or could not finish the work."""


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def connect(address: str | None) -> bool:
    """Joins the cluster at ``address``, or with none starts Ray here. Returns whether Ray is embedded."""
    global _embedded
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        if address is not None and _embedded:
            raise ClusterError(f"this process already runs its own Ray, so it cannot join {address}. Use a new process")
        return _embedded
    _embedded = address is None
    silence(embedded=_embedded)
    if address is None:
        _start()
    else:
        _join(address)
    _news_to_stderr()
    return _embedded


def _news_to_stderr() -> None:
    """Ray prints news of lost workers and nodes to stdout, where it would spoil a result. No setting stops it."""
    worker: Any = sys.modules["ray._private.worker"]
    usual = inspect.unwrap(worker.print_worker_logs)
    worker.print_worker_logs = wraps(usual)(lambda data, _, *more: usual(data, sys.stderr, *more))


def _start() -> None:
    import ray

    # Ray's socket paths fail beyond 107 bytes.
    short = "/tmp" if len(tempfile.gettempdir()) > 20 and os.access("/tmp", os.W_OK) else None
    folder = Path(tempfile.mkdtemp(prefix="fx", dir=short))
    atexit.register(_stop, folder)
    with private_home(folder):
        ray.init(
            address="local",
            include_dashboard=False,
            num_cpus=local_cores(),
            num_gpus=0,
            object_store_memory=max(_OBJECT_STORE_BYTES, local_cores() * 100_000_000),
            logging_level=logging.ERROR,
            log_to_driver=False,
            _temp_dir=str(folder),
        )


def _stop(folder: Path) -> None:
    sys.modules["ray"].shutdown()
    shutil.rmtree(folder, ignore_errors=True)


def _join(address: str) -> None:
    if "://" in address:
        raise ClusterError(f"{address} is a URL. Give the head node's HOST:PORT, or send a job there with `submit`")
    if address != "auto":
        host, _, port = address.rpartition(":")
        if not host or not port.isdigit():
            raise ClusterError(f"the address {address!r} must be HOST:PORT, or auto on one of the cluster's nodes")
        try:  # Ray would retry for minutes.
            socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
        except (OSError, OverflowError) as error:
            raise ClusterError(f"no Ray cluster answers at {address}: {error}") from None
    import ray

    try:
        ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except (ConnectionError, RuntimeError, ray.exceptions.RayError) as error:
        raise ClusterError(
            f"cannot join the Ray cluster at {address}: {str(error).strip().splitlines()[0]}\n"
            "If it wants a token, set RAY_AUTH_TOKEN to the cluster's"
        ) from None
