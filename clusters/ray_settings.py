"""Settings under which Ray stays on this machine.

With its defaults, Ray listens on every interface and asks cloud metadata services who is hosting it, even with usage
statistics off. Nothing may import Ray before ``silence`` has run.
"""

import contextlib
import os
import secrets
import site
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

NO_REPORTS = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled://",
    "RAY_ENABLE_AUTO_CONNECT": "0",  # A stray call must not start a Ray of its own.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # Under `uv run`, Ray would upload the folder and build an environment.
}
LOOPBACK = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"  # Despite its name, 0 keeps Ray on 127.0.0.1 on Linux too.


def silence(*, embedded: bool) -> None:
    """Sets the environment that Ray reads on import. An embedded Ray also gets loopback only."""
    os.environ.update(NO_REPORTS)
    if embedded:
        os.environ[LOOPBACK] = "0"
        # At Ray's usual 15, workers all but stop on a machine that has other work.
        os.environ["RAY_worker_niceness"] = "0"  # noqa: SIM112 - Ray spells it so
        if constants := sys.modules.get("ray._private.ray_constants"):  # The calling program imported Ray first.
            constants.ENABLE_RAY_CLUSTER = False  # type: ignore[attr-defined]
    elif users_token():
        os.environ.setdefault("RAY_AUTH_MODE", "token")


def users_token() -> str | None:
    """The token for a cluster, from where Ray looks for one."""
    if token := os.environ.get("RAY_AUTH_TOKEN", "").strip():
        return token
    path = Path(os.environ.get("RAY_AUTH_TOKEN_PATH") or Path.home() / ".ray" / "auth_token")
    return path.read_text(encoding="utf-8").strip() if path.is_file() else None


def private_token() -> contextlib.AbstractContextManager[None]:
    """A Ray that starts within gets a fresh token, and remembers it. The user's own is put back afterwards."""
    return environment({"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)})


def reload_token() -> None:
    """Makes Ray read its token and mode from the environment again. It keeps the first that it has seen."""
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()


def private_home(folder: Path) -> contextlib.AbstractContextManager[None]:
    """Processes started within skip the metadata query, which Ray does only if its home holds a cluster file."""
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    # Workers must still find packages installed with --user, and Numba's cache.
    kept = {"PYTHONUSERBASE": site.getuserbase(), "XDG_CACHE_HOME": str(Path.home() / ".cache")}
    values = {name: os.environ.get(name, value) for name, value in kept.items()}
    return environment(values | {"HOME": str(folder), "USERPROFILE": str(folder)})


@contextlib.contextmanager
def without_idle_services() -> Iterator[None]:
    """A Ray that starts within has no autoscaler, dashboard server or log forwarder.

    On one machine they have nothing to do, and they take a third of Ray's start. ``ray.init`` has no setting for them.
    """
    from ray._private.node import Node

    starters = {name: getattr(Node, name) for name in ("start_monitor", "start_api_server", "start_log_monitor")}
    for name in starters:
        setattr(Node, name, lambda *_, **__: None)
    try:
        yield
    finally:
        for name, starter in starters.items():
            setattr(Node, name, starter)


@contextlib.contextmanager
def environment(values: Mapping[str, str | None]) -> Iterator[None]:
    """Sets environment variables for a while. None removes one."""

    def apply(settings: Mapping[str, str | None]) -> None:
        for name, value in settings.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    before = {name: os.environ.get(name) for name in values}
    apply(values)
    try:
        yield
    finally:
        apply(before)
