"""A real Ray cluster on three hosts, which are Linux namespaces joined by a bridge.

Each host has its own address, name, processes, shared memory and disk. They share only the installed code. The bridge
lies in a namespace of its own, with no route out and no name server, so nothing can leave.
"""

import contextlib
import json
import os
import secrets
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

from clusters.ray_settings import LOOPBACK, NO_REPORTS

ROOT = Path(__file__).parents[2]
ADDRESSES = {"head": "192.0.2.1", "left": "192.0.2.2", "right": "192.0.2.3"}
"""From the range that is reserved for examples."""

# It is the first process of its namespace, so all others there end when its input closes.
_HOST = """
set -e
hostname "$1"
mount --bind "$2/disks/$1" "$2/disk"
mount -t tmpfs none "$2/disks"
mount -t tmpfs none /dev/shm
for file in hosts resolv.conf nsswitch.conf; do
    if [ -e "/etc/$file" ]; then mount --bind "$2/$file" "/etc/$file"; fi
done
echo ready
read -r _
"""
# A node that is cut off is noticed in about 10 s, and not in a minute.
_QUICK = {"health_check_period_ms": 500, "health_check_timeout_ms": 2000, "health_check_failure_threshold": 4}


class NoNamespaces(Exception):
    """This machine cannot make the hosts."""


class SeparateHosts:
    """Each host is a node with one CPU. ``disk`` is the same path on all, and another folder on each."""

    address = f"{ADDRESSES['head']}:6379"
    url = f"http://{ADDRESSES['head']}:8265"

    def __enter__(self):
        with contextlib.ExitStack() as self._stack:
            # Ray's socket paths fail beyond 107 bytes.
            self._folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="fx", dir="/tmp")))
            self.disk, self._entrances = self._folder / "disk", {}
            try:
                self._make_hosts()
            except (OSError, subprocess.CalledProcessError) as error:
                raise NoNamespaces(getattr(error, "stderr", None) or error) from None
            self._start_ray()
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _held(self, *command):
        """Starts a process that holds namespaces until the cluster ends, and waits until it is ready."""
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = self._stack.enter_context(subprocess.Popen(command, text=True, **pipes))
        if process.stdout.readline() != "ready\n":
            raise subprocess.CalledProcessError(process.wait(), command, stderr=process.stderr.read())
        return psutil.Process(process.pid)

    def _ip(self, place, *commands):
        entrance = self._entrances[place]
        subprocess.run(
            [*entrance, "ip", "-batch", "-"], input="\n".join(commands), check=True, capture_output=True, text=True
        )

    def _make_hosts(self):
        self.disk.mkdir()
        names = "".join(f"{address} {host}\n" for host, address in ADDRESSES.items())
        (self._folder / "hosts").write_text(f"127.0.0.1 localhost\n{names}")
        (self._folder / "resolv.conf").write_text("")
        (self._folder / "nsswitch.conf").write_text("passwd: files\ngroup: files\nhosts: files\n")
        switch = self._held("unshare", "--map-root-user", "--net", "sh", "-c", "echo ready; read -r _")
        self._entrances["switch"] = _entrance(switch.pid, "--net")
        self._ip("switch", "link add name bridge0 type bridge", "link set bridge0 up")
        own = ("--net", "--mount", "--uts", "--ipc", "--pid")
        for host, address in ADDRESSES.items():
            self.disk_of(host).mkdir(parents=True)
            (self.disk_of(host) / "ray_bootstrap_config.yaml").write_text("{}")  # It stops the query for metadata.
            unshared = ["unshare", *own, "--fork", "--kill-child", "--mount-proc"]
            (first,) = self._held(
                *self._entrances["switch"], *unshared, "sh", "-c", _HOST, "sh", host, self._folder
            ).children()
            self._entrances[host] = _entrance(first.pid, *own)
            cable = f"link add name to-{host} type veth peer name eth0 netns {first.pid}"
            self._ip("switch", cable, f"link set to-{host} master bridge0 up")
            self._ip(host, f"address add {address}/24 dev eth0", "link set eth0 up", "link set lo up")

    def _start_ray(self):
        kept = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        self._env = (
            kept | NO_REPORTS | {LOOPBACK: "1", "RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
        )
        self._env |= dict.fromkeys(("HOME", "TMPDIR", "RAY_TMPDIR"), str(self.disk))
        self._env |= {"PYTHONPATH": f"{ROOT}:{Path(__file__).with_name('host_site')}", "RAY_worker_niceness": "0"}
        head = ["--head", f"--dashboard-host={ADDRESSES['head']}", f"--system-config={json.dumps(_QUICK)}"]
        small = ["--num-cpus=1", "--num-gpus=0", "--object-store-memory=100000000", "--disable-usage-stats"]

        def start_node(host):
            """It returns once the node has joined."""
            role = head if host == "head" else [f"--address={self.address}"]
            self._finish(
                host, "-m", "ray.scripts.scripts", "start", *role, f"--node-ip-address={ADDRESSES[host]}", *small
            )

        start_node("head")
        with ThreadPoolExecutor() as at_once:
            list(at_once.map(start_node, ("left", "right")))

    def _finish(self, host, *arguments):
        # Ray's processes outlive the command, and would hold a pipe open.
        with tempfile.TemporaryFile("w+") as log:
            code = self._python(host, arguments, stdout=log, stderr=log).wait(180)
            log.seek(0)
            assert code == 0, log.read()

    def _python(self, host, arguments, **streams):
        command = [*self._entrances[host], "env", f"--chdir={self.disk}", sys.executable, *map(str, arguments)]
        return subprocess.Popen(command, env=self._env, stdin=subprocess.DEVNULL, text=True, **streams)

    def disk_of(self, host):
        """Where the tests see a host's disk."""
        return self._folder / "disks" / host

    def start(self, host, *arguments):
        """Starts one of our commands on a host, in the top folder of its disk."""
        return self._python(host, ["-m", "explorer", *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    def cut_off(self, host):
        """Pulls its cable. Its processes live on, and nobody is told."""
        self._ip("switch", f"link set to-{host} nomaster")


def _entrance(pid, *namespaces):
    """The words that run a command in those namespaces of a process."""
    return ["nsenter", f"--target={pid}", "--user", "--preserve-credentials", *namespaces]
