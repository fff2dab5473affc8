"""Starts an embedded Ray or joins a running cluster. The connection lasts as long as the process."""

import atexit
import inspect
import logging
import os
import shutil
import socket
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import wraps
from pathlib import Path
from typing import Any

from clusters.ray_settings import private_home, private_token, reload_token, silence, without_idle_services
from clusters.resources import local_cores

_USE_SUBMIT = "From outside the cluster, send a job: fleet-explorer submit STUDY --address http://HEAD:8265"
_embedded = False


class ClusterError(RuntimeError):
    """The cluster cannot be reached, or could not finish the work."""


def uses_callers_ray() -> bool:
    """Whether the calling program has started or joined a Ray itself."""
    return _is_connected() and not _embedded


def _is_connected() -> bool:
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


def connect(address: str | None) -> bool:
    """Joins the cluster at ``address``, or with none starts Ray here. Returns whether Ray is embedded."""
    global _embedded
    if _is_connected():
        if address is not None and _embedded:
            raise ClusterError(f"this process already runs its own Ray, so it cannot join {address}. Use a new process")
        return _embedded
    if address is None:
        _on_a_lasting_thread(_start)
    else:
        silence(embedded=False)
        _join(address)
    _embedded = address is None
    _news_to_stderr()
    return _embedded


def _on_a_lasting_thread(start: Callable[[], None]) -> None:
    """Ray's processes end with the thread that made them, and then take this process with them."""
    if threading.current_thread() is threading.main_thread():
        start()
        return
    outcome: Future[None] = Future()

    def start_and_stay() -> None:
        try:
            start()
        except BaseException as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)
            threading.Event().wait()

    threading.Thread(target=start_and_stay, daemon=True).start()
    outcome.result()


def _news_to_stderr() -> None:
    """Ray prints news of lost workers and nodes to stdout, where it would spoil a result. No setting stops it."""
    worker: Any = sys.modules["ray._private.worker"]
    usual = inspect.unwrap(worker.print_worker_logs)
    worker.print_worker_logs = wraps(usual)(lambda data, _, *more: usual(data, sys.stderr, *more))


def _start() -> None:
    # Ray's socket paths fail beyond 107 bytes.
    short = "/tmp" if len(tempfile.gettempdir()) > 20 and os.access("/tmp", os.W_OK) else None
    folder = Path(tempfile.mkdtemp(prefix="fx", dir=short))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with private_token():
        silence(embedded=True)
        import ray

        # Later than Ray's own handler, so that it runs first. That one waits half a second for logs.
        atexit.register(ray.shutdown)
        reload_token()
        try:
            with private_home(folder), without_idle_services():
                ray.init(
                    address="local",
                    include_dashboard=False,
                    num_cpus=local_cores(),
                    num_gpus=0,
                    object_store_memory=object_store_bytes(local_cores(), sys.platform),
                    logging_level=logging.ERROR,
                    log_to_driver=False,
                    _temp_dir=str(folder),
                )
        except Exception as error:  # Ray raises a bare Exception where its start times out.
            ray.shutdown()
            raise ClusterError(
                f"Ray did not start: {_first_line(error)}\n"
                "The machine may be busy or short of memory. Try again, or give --workers 0 to run without Ray"
            ) from None


def object_store_bytes(cores: int, platform: str) -> int:
    """Room for a few parts from each worker. On macOS, Ray refuses more than 2 GiB."""
    wanted = max(400_000_000, cores * 100_000_000)
    return min(wanted, 2_000_000_000) if platform == "darwin" else wanted


def _join(address: str) -> None:
    if "://" in address:
        raise ClusterError(f"{address} is a URL. Give the head node's HOST:PORT, or send a job there with `submit`")
    if address != "auto":
        _check_answers(address)
    import ray
    from ray._private.services import find_node_ids

    reload_token()
    # Ray would wait a minute for a node on this machine.
    if not find_node_ids():  # type: ignore[no-untyped-call]
        raise ClusterError(f"no Ray node runs on this machine, so `run` cannot join {address}. {_USE_SUBMIT}")
    try:
        ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except (ConnectionError, RuntimeError, ray.exceptions.RayError) as error:
        raise ClusterError(
            f"cannot join the Ray cluster at {address}: {_first_line(error)}\n"
            f"If it wants a token, set RAY_AUTH_TOKEN to the cluster's. {_USE_SUBMIT}"
        ) from None


def _check_answers(address: str) -> None:
    """Ray would retry for minutes where nothing listens."""
    host, _, port = address.rpartition(":")
    if not host or not port.isdigit():
        raise ClusterError(f"the address {address!r} must be HOST:PORT, or auto on one of the cluster's nodes")
    try:
        socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
    except (OSError, OverflowError) as error:
        raise ClusterError(f"no Ray cluster answers at {address}: {error}") from None


def _first_line(error: BaseException) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0]
