import os
import subprocess
import sys

import psutil

from clusters.connection import connect
from clusters.pool import ATTEMPTS, Pool
from tests.clusters.local_cluster import ROOT, kill


def test_idle_workers_that_died_together_do_not_use_up_a_tasks_tries(capsys):
    """As when a node of many cores is lost while a search waits for its last design."""

    def make():
        return lambda task: iter([(os.getpid(), True)])

    with Pool(make, workers=ATTEMPTS + 1) as pool:
        pool.warm_up()
        pids = {pid for _, pid in pool.stream(range(ATTEMPTS + 1))}
        assert len(pids) == ATTEMPTS + 1
        kill(map(psutil.Process, pids))
        ((_, answer),) = pool.stream([0])
    assert isinstance(answer, int)
    assert answer not in pids
    assert capsys.readouterr().out == ""


FROM_A_THREAD = """
import threading, time
from clusters.pool import Pool

def doubled():
    with Pool(lambda: lambda task: iter([(2 * task, True)]), workers=1) as pool:
        print(*(item for _, item in pool.stream([21])), flush=True)

thread = threading.Thread(target=doubled)
thread.start()
thread.join()
time.sleep(0.5)
doubled()
"""


def test_a_ray_outlives_the_thread_that_started_it():
    done = subprocess.run([sys.executable, "-c", FROM_A_THREAD], cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout.split()) == (0, ["42", "42"]), done.stderr


def test_an_embedded_ray_has_no_autoscaler_dashboard_server_or_log_forwarder():
    assert connect(None)
    services = sys.modules["ray._private.worker"]._global_node.all_processes
    assert set(services) - {"reaper"} == {"gcs_server", "raylet"}
