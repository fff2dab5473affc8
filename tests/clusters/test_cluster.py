import random
import subprocess
import sys
import time

import pytest

from benchmarks.faults import disturbed_round
from explorer import open_run
from tests.clusters.local_cluster import LocalCluster
from tests.explorer import studies

MODEL = """
import os, time
from searchspaces import Range, Space
from helping import cost

class Model:
    solver_bound = True
    space = Space([Range("x", 0, 39)])
    metrics = ("cost", "node")
    objectives = ("cost",)

    def __init__(self, gate=""):
        self.gate = gate

    def evaluate(self, designs):
        if self.gate:  # The first design holds its worker until another worker has come.
            open(f"{self.gate}/{os.getppid()}", "w").close()
            while len(os.listdir(self.gate)) < 3:
                time.sleep(0.1)
        return {"cost": cost(designs["x"]), "node": os.getppid()}
"""


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(nodes=2, job_server=True) as started:
        yield started


def own_code(folder):
    studies.write(folder, 'model = "my_model:Model"')
    (folder / "my_model.py").write_text(MODEL)
    (folder / "helping.py").write_text("def cost(x):\n    return (x - 17) ** 2\n")
    return folder


def ended(process):
    out, err = process.communicate(timeout=240)
    assert "Traceback" not in err
    return process.returncode, out, err


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", [0, 1])
def test_killing_actors_a_node_and_the_driver_changes_nothing(cluster, tmp_path, seed):
    _, kills = disturbed_round(cluster, tmp_path, seed)
    assert any(0 < share < 1 for _, share in kills)


def test_a_node_that_joins_during_a_run_is_used(cluster, tmp_path):
    (gate := tmp_path / "gate").mkdir()
    study = own_code(tmp_path / "study")
    driver = cluster.start("run", study, "--address", cluster.address, "--set", f"gate={gate}")
    while len(list(gate.iterdir())) < 2 and driver.poll() is None:
        time.sleep(0.1)
    cluster.add_node()
    assert ended(driver)[0] == 0
    assert set(open_run(study / "run").archive()["node"]) == {raylet.pid for raylet in cluster.raylets}


def test_a_wrong_token_is_turned_away(cluster, tmp_path):
    study, stranger = own_code(tmp_path), cluster.env | {"RAY_AUTH_TOKEN": "0" * 64}
    drivers = [
        cluster.start(command, study, "--address", address, "--out", tmp_path / command, env=stranger)
        for command, address in (("run", cluster.address), ("submit", cluster.url))
    ]
    for driver in drivers:
        code, _, err = ended(driver)
        assert (code, "RAY_AUTH_TOKEN" in err) == (1, True), err


SUBMITTING = """
import os, sys, explorer, clusters.jobs
study, address, out = sys.argv[1:]
clusters.jobs.CHUNK_BYTES = 70_000  # So the study's 100 kB stand for more than one upload can hold.
token = os.environ["RAY_AUTH_TOKEN"]
explorer.run(study, out + "-here", settings={"space.x": [3]})
assert os.environ["RAY_AUTH_TOKEN"] == token
os.environ["RAY_ADDRESS"] = "not the cluster"
job = explorer.submit(study, address, settings={"space.x": [3, 16, 30]}, python=sys.executable)
os.rename(study, study + "-gone")
print(explorer.submit(None, address, out, attach=job).best()["design"], job)
"""


def test_a_program_runs_here_and_then_submits_a_large_study_with_its_data(cluster, tmp_path):
    study = own_code(tmp_path / "study")
    (study / "table.bin").write_bytes(random.Random(0).randbytes(100_000))
    reading = "(x - 17) ** 2 + len(open('table.bin', 'rb').read())"
    (study / "helping.py").write_text(f"def cost(x):\n    return {reading}\n")
    (study / "my_model.py").write_text(MODEL.replace("solver_bound", "files = ['table.bin']\n    solver_bound"))
    command = [sys.executable, "-c", SUBMITTING, study, cluster.url, tmp_path / "back"]
    done = subprocess.run(command, env=cluster.env, capture_output=True, text=True, timeout=400)
    design, _, job = done.stdout.strip().rpartition(" ")
    assert design == "{'x': 16}", done.stderr
    assert (tmp_path / "back" / "report.html").is_file()
    code, _, err = ended(cluster.start("submit", "--attach", job, "--address", cluster.url, "--out", tmp_path / "back"))
    assert (code, "left as it is" in err) == (2, True)
    assert open_run(tmp_path / "back").archive()["cost"].tolist() == [100_196, 100_001, 100_169]
    logs = list(cluster.folder.glob("ray/session_2*/logs/job-driver-*.log"))
    assert logs
    assert not any("fleet-explorer-chunk" in log.read_text() for log in logs)
