"""Runs on hosts that share no disk give what one process gives. Each of the last two tests costs the cluster a node."""

import contextlib
import json
import shutil
import sys
import time

import pandas as pd
import pytest

import explorer
from tests.clusters.separate_hosts import ADDRESSES, NoNamespaces, SeparateHosts
from tests.clusters.test_cluster import ended
from tests.explorer import studies

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TRUCKS = """
catalogue = "germany"
flows = [{ from = "Depot", to = "Mill", mass_t_per_day = 40 }]
roads = [{ from = "Depot", to = "Mill", distance_km = 60 }]
space = { truck = ["diesel-40t", "electric-40t"], charger_kw = [0, 50], handling = "wait" }
axes = { working_hours = [1, 4, 10] }
"""
MODEL = """
import socket, time
from pathlib import Path
from tests.explorer.evaluators import Bowl

class Model(Bowl):
    solver_bound = {solver_bound}

    def __init__(self, waits=""):
        super().__init__()
        self.waits = waits

    def evaluate(self, designs):
        if self.waits:
            Path.home().joinpath(self.waits + ".begun").touch()
            while not Path.home().joinpath(self.waits + ".go").exists():
                time.sleep(0.1)
        return super().evaluate(designs)
"""


@pytest.fixture(scope="module")
def hosts():
    with contextlib.ExitStack() as stack:
        try:
            started = stack.enter_context(SeparateHosts())
        except NoNamespaces as error:
            pytest.skip(f"network namespaces cannot be made here: {error}")
        yield started


def test_the_archive_and_the_fleets_are_those_of_one_process(hosts, tmp_path):
    study = studies.write(hosts.disk_of("head") / "trucks", TRUCKS)
    driver = hosts.start("head", "run", "trucks", "--address", hosts.address)
    alone = explorer.run(study, tmp_path, workers=0)
    code, _, err = ended(driver)
    assert code == 0, err
    spread = explorer.open_run(study / "run")
    assert alone.fleets()["status"].tolist() == ["infeasible", "feasible", "feasible"]
    pd.testing.assert_frame_equal(spread.archive(), alone.archive())
    assert json.loads((spread.path / "fleets.json").read_text()) == json.loads((tmp_path / "fleets.json").read_text())
    pd.testing.assert_frame_equal(*(run.fleets().drop(columns=["began", "seconds"]) for run in (spread, alone)))


def waiting_study(folder, search):
    """Its evaluator waits for a file if the scalar ``waits`` names one."""
    budget = "budget = 40" if search == "nsga2" else ""
    studies.write(folder, f'model = "own:Model"\n[search]\nmethod = "{search}"\n{budget}')
    (folder / "own.py").write_text(MODEL.format(solver_bound=search == "nsga2"))
    return folder


def cut_off_in_a_task(hosts, lost, waits, driver):
    """Returns what the driver printed on stderr, once it has ended with no failed design."""
    deadline = time.monotonic() + 180
    while not (hosts.disk_of(lost) / f"{waits}.begun").exists():
        assert driver.poll() is None, driver.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.1)
    hosts.cut_off(lost)
    for other in ADDRESSES:
        (hosts.disk_of(other) / f"{waits}.go").touch()
    code, out, err = ended(driver)
    assert (code, json.loads(out or "{}").get("failed")) == (0, 0), err
    return err


def assert_same_results(path, alone):
    spread = explorer.open_run(path)
    pd.testing.assert_frame_equal(spread.archive(), alone.archive())
    assert spread.front().equals(alone.front())


def test_a_detached_job_from_another_host_comes_back_whole_though_a_node_is_cut_off(hosts, tmp_path):
    study, submit = waiting_study(hosts.disk_of("right") / "sweep", "exhaustive"), ["submit", "--address", hosts.url]
    sender = hosts.start("right", *submit, "sweep", "--set", "waits=sweep", "--detach", "--python", sys.executable)
    alone = explorer.run(study, tmp_path, workers=0)
    code, job, err = ended(sender)
    assert code == 0, err
    shutil.rmtree(study)
    follower = hosts.start("right", *submit, "--attach", job.strip(), "--out", "back", "--json")
    assert "Evaluated 1,600 of 1,600" in cut_off_in_a_task(hosts, "left", "sweep", follower)
    assert_same_results(hosts.disk_of("right") / "back", alone)


def test_a_node_that_is_cut_off_in_a_solvers_run_changes_nothing(hosts, tmp_path):
    study = waiting_study(hosts.disk_of("head") / "solver", "nsga2")
    driver = hosts.start("head", "run", "solver", "--set", "waits=solver", "--address", hosts.address, "--json")
    alone = explorer.run(study, tmp_path, workers=0)
    cut_off_in_a_task(hosts, "right", "solver", driver)
    assert_same_results(study / "run", alone)
