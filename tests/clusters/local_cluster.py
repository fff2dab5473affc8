"""A real Ray cluster of several nodes on loopback, with the product's quiet settings and a token.

It lives in a process of its own, so that the tests' process can keep its embedded Ray.
"""

import contextlib
import json
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil

from clusters.ray_settings import LOOPBACK, NO_REPORTS, private_home, private_token, silence

ROOT = Path(__file__).parents[2]


class LocalCluster:
    """The head takes no work. Each further node has one CPU."""

    def __init__(self, nodes=2, job_server=False):
        command = [sys.executable, "-m", __name__, str(int(job_server))]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=ROOT)
        started = self._answer()
        self.address, self.url, self.folder = started["address"], started["url"], Path(started["folder"])
        self.env = os.environ | NO_REPORTS | {LOOPBACK: "0", "RAY_AUTH_MODE": "token", "PYTHONPATH": str(ROOT)}
        self.env["RAY_AUTH_TOKEN"] = started["token"]
        self.raylets = []
        for _ in range(nodes):
            self.add_node()

    def _answer(self):
        return json.loads(next(line for line in self._process.stdout if line.startswith("{")))

    def add_node(self):
        print("add", file=self._process.stdin, flush=True)
        self.raylets.append(psutil.Process(self._answer()["raylet"]))

    def actors(self, raylet=None):
        found = []
        for node in [raylet] if raylet else self.raylets:
            for process in node.children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    if "".join(process.cmdline()[:1]).startswith("ray::Actor"):
                        found.append(process)
        return found

    def kill_node(self, index=0):
        """Its workers die with it, as on a machine that is lost."""
        raylet = self.raylets.pop(index)
        kill([raylet, *raylet.children(recursive=True)])

    def start(self, *arguments, env=None):
        command = [sys.executable, "-m", "explorer", *map(str, arguments)]
        return subprocess.Popen(command, env=env or self.env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        ours = psutil.Process(self._process.pid).children(recursive=True)
        self._process.stdin.close()
        self._process.wait(60)
        kill(ours)


def kill(processes):
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def _serve(job_server):
    silence(embedded=True)
    os.environ["PYTHONPATH"] = str(ROOT)
    from ray.cluster_utils import Cluster

    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    small = {"object_store_memory": 100_000_000, "num_gpus": 0, "dashboard_agent_listen_port": 0}
    with tempfile.TemporaryDirectory(prefix="fx", dir="/tmp") as folder, private_home(Path(folder)):
        # A job finds its cluster by a file there. Without it, it takes any Ray that runs on this machine.
        os.environ["RAY_TMPDIR"] = folder
        (Path(folder) / "ray").mkdir()
        # A lost node is noticed in 3 s, not in Ray's usual 16.
        quick = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 500, "health_check_failure_threshold": 5}
        head = {"num_cpus": 0, "include_dashboard": job_server, "dashboard_host": "127.0.0.1", "dashboard_port": port}
        cluster = Cluster(
            initialize_head=True, head_node_args=small | head | {"temp_dir": f"{folder}/ray", "_system_config": quick}
        )
        started = {"address": cluster.address, "url": f"http://127.0.0.1:{port}", "token": os.environ["RAY_AUTH_TOKEN"]}
        print(json.dumps(started | {"folder": folder}), flush=True)
        for _ in sys.stdin:
            node = cluster.add_node(wait=False, num_cpus=1, **small)
            print(json.dumps({"raylet": node.all_processes["raylet"][0].process.pid}), flush=True)
        cluster.shutdown()


if __name__ == "__main__":
    with private_token():
        _serve(sys.argv[1] == "1")
