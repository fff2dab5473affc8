"""Serves optuna-dashboard for a run, to this machine only."""

import json
import re
import socketserver
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server

import numpy as np

from evaluators.errors import InputError
from explorer.pareto import front_rows
from explorer.store.disk import JOURNAL
from explorer.store.folder import RunFolder
from explorer.store.optuna_studies import dashboard_app

_HOST = "127.0.0.1"


class _Server(socketserver.ThreadingMixIn, WSGIServer):
    daemon_threads = True


class _Handler(WSGIRequestHandler):
    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not worth a line each."""


def _read_only(app: Any) -> Any:
    """Refuses writes, since a run must be its journal's only writer, and requests from other sites' pages."""

    def guarded(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        local = urlsplit(f"//{environ.get('HTTP_HOST', _HOST)}").hostname in (_HOST, "localhost")
        if local and environ["REQUEST_METHOD"] in ("GET", "HEAD"):
            response: Iterable[bytes] = app(environ, start_response)
            return response
        start_response("403 Forbidden", [("Content-Type", "application/json")])
        return [b'{"reason": "This dashboard is read-only, and answers on loopback only."}']

    return guarded


def _feasible_best(app: Any) -> Any:
    """Picks a study's best trials again, from the feasible ones: optuna-dashboard picks them from all."""

    def corrected(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        if environ["REQUEST_METHOD"] != "GET" or not re.fullmatch(r"/api/studies/\d+", environ["PATH_INFO"]):
            response: Iterable[bytes] = app(environ, start_response)
            return response
        statuses: list[str] = []
        body = b"".join(app(environ | {"QUERY_STRING": ""}, lambda status, *_: statuses.append(status)))
        if statuses[-1].startswith("200"):
            study = json.loads(body)
            trials = [t for t in study["trials"] if t["state"] == "Complete" and max(t["constraints"], default=0) <= 0]
            signs = [1 if direction == "minimize" else -1 for direction in study["directions"]]
            costs = np.array([trial["values"] for trial in trials], dtype=np.float64).reshape(-1, len(signs)) * signs
            after = parse_qs(environ.get("QUERY_STRING", "")).get("after", ["0"])[0]
            study["best_trials"] = [trials[row] for row in front_rows(costs)]
            study["trials"] = study["trials"][int(after) if after.isdecimal() else 0 :]
            body = json.dumps(study).encode()
        start_response(statuses[-1], [("Content-Type", "application/json"), ("Content-Length", str(len(body)))])
        return [body]

    return corrected


def dashboard_server(run: Path, port: int) -> WSGIServer:
    """A server for the run's studies, on loopback. Port 0 takes any free one."""
    run = RunFolder(run).path
    if not (run / JOURNAL).is_file():
        raise InputError(f"{run} has no {JOURNAL} yet. Run its study to make it")
    app = _read_only(_feasible_best(dashboard_app(run)))
    try:
        return make_server(_HOST, port, app, _Server, _Handler)
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot serve on port {port}: {error}. Give --port another") from None


def serve(run: Path, port: int, say: Callable[[str], None]) -> None:
    # Optuna warns at length about importances from few trials.
    with dashboard_server(run, port) as server, warnings.catch_warnings(action="ignore"):
        say(f"The dashboard of {run} is at http://{_HOST}:{server.server_port}/ until Ctrl-C.")
        try:
            server.serve_forever()
        except KeyboardInterrupt:
            say("Stopped.")
