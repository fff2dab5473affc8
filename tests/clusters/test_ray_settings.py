"""Ray's defaults reach outside, so nothing here starts it before the product has put its own settings in place."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys

import pytest

from tests.clusters.local_cluster import ROOT
from tests.explorer import studies

# It stops at ray.init, so Ray never starts, whatever the settings turn out to be.
SPY = """
import builtins, json, os, sys
from pathlib import Path
{before}
seen = {{}}

def init(**arguments):
    from ray._private import ray_constants, services
    seen["loopback"] = not ray_constants.ENABLE_RAY_CLUSTER
    seen["cluster_file"] = (Path.home() / "ray_bootstrap_config.yaml").is_file()
    print(json.dumps(seen | {{"arguments": arguments, "env": dict(os.environ)}}), file=sys.__stdout__, flush=True)
    os._exit(0)

def watching(name, *rest, plain=builtins.__import__, **named):
    if name.partition(".")[0] != "ray" or "at_import" in seen:
        return plain(name, *rest, **named)
    seen["at_import"] = dict(os.environ)
    plain("ray").init = init
    return plain(name, *rest, **named)

builtins.__import__ = watching
from explorer.cli import main
main(["run", sys.argv[1]])
"""


def bare_environment(home):
    """With none of Ray's settings from whoever runs the tests."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    return kept | {"HOME": str(home), "PYTHONPATH": str(ROOT)}


def spied(folder, before=""):
    command = [sys.executable, "-c", SPY.format(before=before), str(studies.own(folder / "study", "Bowl"))]
    done = subprocess.run(command, env=bare_environment(folder), capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    shutil.rmtree(seen["arguments"]["_temp_dir"])
    return seen


def assert_quiet(seen, env):
    assert env["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == env["RAY_USAGE_STATS_ENABLED"] == "0"
    assert env["RAY_USAGE_STATS_REPORT_URL"] == "disabled://"
    assert env["RAY_AUTH_MODE"] == "token"
    assert len(env["RAY_AUTH_TOKEN"]) >= 32
    assert seen["loopback"]
    assert seen["cluster_file"]
    assert (seen["arguments"]["address"], seen["arguments"]["include_dashboard"]) == ("local", False)


def test_the_settings_are_in_place_before_ray_is_imported(tmp_path):
    seen = spied(tmp_path)
    assert_quiet(seen, seen["at_import"])
    assert not (tmp_path / "ray_bootstrap_config.yaml").exists()


def test_they_hold_where_the_calling_program_imported_ray_first(tmp_path):
    seen = spied(tmp_path, before="import ray")
    assert_quiet(seen, seen["env"])


def isolated():
    """The words that run a command where only loopback exists, so that a stray connection would go nowhere."""
    if [name for _, name in socket.if_nameindex()] == ["lo"]:
        return []
    up = "import fcntl,os,socket,struct,sys;fcntl.ioctl(socket.socket(),0x8914,struct.pack('16sH22x',b'lo',0x49));"
    words = ["unshare", "-rn", sys.executable, "-c", up + "os.execvp(sys.argv[1],sys.argv[1:])"]
    if not shutil.which("unshare") or subprocess.run([*words, "true"], capture_output=True).returncode:
        pytest.skip("a private network namespace cannot be made here")
    return words


@pytest.mark.skipif(not shutil.which("strace"), reason="strace is not installed")
def test_an_embedded_run_listens_and_connects_on_loopback_only(tmp_path):
    assert_quiet(seen := spied(tmp_path / "first"), seen["at_import"])
    trace = [
        "strace",
        "-f",
        "--seccomp-bpf",
        "-qq",
        "-e",
        "trace=bind,connect,sendto,sendmsg,sendmmsg,listen",
        "-o",
        tmp_path / "calls",
    ]
    command = [*isolated(), *trace, sys.executable, "-m", "explorer", "run", studies.own(tmp_path / "study", "Bowl")]
    done = subprocess.run(command, env=bare_environment(tmp_path), capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    pattern = r'^(\d+) +(\w+)\((\d+).*?sin6?_port=htons\((\d+)\).*?(?:inet_addr\(|AF_INET6, )"([^"]+)"'
    calls = re.findall(pattern, log := (tmp_path / "calls").read_text(), re.MULTILINE)
    local = ("127.0.0.1", "::1", "::ffff:127.0.0.1")
    assert sum(call == "connect" for _, call, *_ in calls) > 5
    assert [call for call in calls if call[1] != "bind" and (call[4] not in local or call[3] == "53")] == []
    # Ray finds free ports by binding to any address and closing again. What counts is where it listens.
    bound, listening = {}, []
    for line in log.splitlines():
        if found := re.match(pattern, line):
            bound[found[1], found[3]] = found[5]
        elif (found := re.match(r"(\d+) +listen\((\d+)", line)) and found.groups() in bound:
            listening.append(bound.pop(found.groups()))
        elif found := re.match(r"(\d+) +bind\((\d+)", line):
            bound.pop(found.groups(), None)
    assert len(listening) > 2
    assert set(listening) <= set(local)
