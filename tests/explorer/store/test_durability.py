"""Nothing stored is lost, and nothing is stored twice."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

import explorer
from explorer.store.locking import lock_run_folder
from explorer.study.study import Study
from tests.clusters.local_cluster import ROOT, kill
from tests.explorer import studies

STORED = Path(__file__).parents[1] / "stored"
HERE = ("--workers", 0)
"""For the runs in which the workers play no part."""


def same_archive(one, other):
    pd.testing.assert_frame_equal(explorer.open_run(one).archive(), explorer.open_run(other).archive())


def test_a_larger_budget_extends_a_run_without_evaluating_anything_twice(cli, tmp_path):
    study = studies.own(tmp_path, "Bowl", f"[scenario]\nlog = '{tmp_path / 'log'}'\n[search]\nmethod = 'nsga2'")
    for budget in (130, 350):
        assert cli("run", study, "--budget", budget, *HERE, "--json").json["evaluations"] == budget
    seen = (tmp_path / "log").read_text().splitlines()
    assert len(seen) == len(set(seen)) == 350
    assert cli("run", study, "--budget", 350, "--out", tmp_path / "once", *HERE).code == 0
    same_archive(tmp_path / "run", tmp_path / "once")
    assert cli("run", study, "--budget", 100, "--json").json["evaluations"] == 350


def test_torn_files_are_mended(cli, tmp_path):
    assert cli("run", studies.own(tmp_path, "Bowl"), *HERE).code == 0
    run, whole = tmp_path / "run", shutil.copytree(tmp_path / "run", tmp_path / "whole")
    rows, shortlists = (sorted(run.glob(f"{kind}/*/*.parquet")) for kind in ("archive", "shortlist"))
    for path in (rows[0], shortlists[2], run / "studies.log"):
        path.write_bytes(path.read_bytes()[:-700])
    rows[4].write_bytes(rows[4].read_bytes()[:60] + b"garbled!" + rows[4].read_bytes()[68:])
    (run / "studies.log.lock").touch()
    assert "Run the study again" in cli("front", run).err
    assert cli("run", tmp_path, *HERE, "--json").json["new_evaluations"] == 3 * 256
    same_archive(run, whole)
    (mended,), (before,) = (explorer.open_run(path).studies().values() for path in (run, whole))
    assert sorted(trial.values for trial in mended.best_trials) == sorted(trial.values for trial in before.best_trials)


def test_a_full_disk_stops_the_run_cleanly_and_it_resumes(cli, tmp_path):
    study = studies.own(tmp_path, "Bowl")
    assert cli("run", study, "--out", tmp_path / "whole", *HERE).code == 0
    before = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill(done, planned):
        if done > 500:  # From here on, the system refuses to let a file grow.
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))

    try:
        with pytest.raises(OSError, match="too large"):
            explorer.run(study, progress=fill)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    stored = cli("status", tmp_path / "run", "--json").json["evaluations"]
    assert 500 < stored < 1600
    assert cli("run", study, *HERE, "--json").json["new_evaluations"] == 1600 - stored
    same_archive(tmp_path / "run", tmp_path / "whole")


def test_a_dead_worker_is_replaced_and_a_hung_design_fails_alone(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("clusters.pool.ATTEMPTS", 2)
    study = studies.own(tmp_path, "Solver", f"[scenario]\nmarker = '{tmp_path / 'died'}'\nhangs = true")
    outcome = cli("run", study, "--set", "search.timeout_s=1.5", "--json")
    assert (tmp_path / "died").exists()
    assert (outcome.json["failed"], outcome.json["best"]["design"]) == (1, {"x": 4})
    assert "no result within 1.5 s at {'x': 2}" in outcome.err


def test_a_search_of_solver_runs_spreads_single_designs(cli, tmp_path):
    study = studies.own(tmp_path, "Solver", f"[scenario]\nmarker = '{tmp_path}'")
    assert cli("run", study, "--search", "tpe", "--budget", 6, "--json").json["best"]["design"] == {"x": 4}


def heed_ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def is_alive(process):
    """An orphan that has ended stays a zombie where nothing reaps it, as in many containers."""
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_ctrl_c_and_kill_9_end_in_the_same_front_and_fleet(cli, tmp_path):
    options = ["run", studies.write(tmp_path), "--set", "space.vehicles=[1,2,3,4,5,6,7,8]"]
    options += ["--search", "nsga2", "--budget", "300", "--set", "scheduling=pooled"]
    whole = cli(*options, "--out", tmp_path / "whole", *HERE, "--json").json
    for stop in (signal.SIGINT, signal.SIGKILL):
        stored = len(list(tmp_path.glob("run/shortlist/*/*.parquet")))
        command, env = (
            [sys.executable, "-m", "explorer", *options, "--workers", "1"],
            os.environ | {"PYTHONPATH": str(ROOT)},
        )
        with (tmp_path / "errors").open("w") as log:
            driver = subprocess.Popen(command, env=env, stderr=log, stdout=subprocess.DEVNULL, preexec_fn=heed_ctrl_c)
        while len(list(tmp_path.glob("run/shortlist/*/*.parquet"))) <= stored and driver.poll() is None:
            time.sleep(0.01)
        ray = psutil.Process(driver.pid).children(recursive=True)
        agents = [process for process in ray if "Agent" in process.name()]
        driver.send_signal(stop)
        driver.wait(120)
        errors = (tmp_path / "errors").read_text()
        assert "Traceback" not in errors
        assert stop == signal.SIGKILL or (driver.returncode, "resumes" in errors) == (130, True), errors
        # After a kill, Ray's two idle agents spend a minute trying to report it. All that does work must go at once.
        deadline = time.monotonic() + 20
        while left := [process for process in ray if process not in agents and is_alive(process)]:
            assert time.monotonic() < deadline, left
            time.sleep(0.05)
        kill(agents)
    resumed = cli(*options, *HERE, "--json").json
    assert 0 < resumed["new_evaluations"] < whole["evaluations"]
    assert resumed["fleet"] == whole["fleet"]
    same_archive(tmp_path / "run", tmp_path / "whole")


def test_a_changed_study_road_or_catalogue_is_refused_with_what_changed(cli, tmp_path):
    study = studies.write(
        tmp_path,
        'catalogue = "own.toml"' + studies.TINY.replace("distance_km = 60, speed_kmh = 70", 'file = "road.csv"'),
    )
    (study / "road.csv").write_text("distance_km,elevation_m\n0,0\n40,30\n")
    shutil.copy(ROOT / "evaluators/haulage/inputs/catalogues/current.toml", study / "own.toml")
    with lock_run_folder(study / "run", Study.load(study)):
        assert "in use by another run" in cli("run", study).err
    manifest = (study / "run" / "run.json").read_bytes()
    assert "scenario.diesel_price was 1.9 and is now 2.0" in cli("run", study, "--set", "diesel_price=2").err
    assert "search.seed was 0 and is now 1" in cli("run", study, "--seed", 1).err
    for name, before, after in (("road.csv", "30", "31"), ("own.toml", "41_000", "42_000")):
        (study / name).write_text((study / name).read_text().replace(before, after))
        outcome = cli("run", study)
        assert (outcome.code, f"the content of {name} has changed" in outcome.err) == (2, True)
    assert (study / "run" / "run.json").read_bytes() == manifest


@pytest.mark.parametrize("name", ["thesis.docx", "run.json"])
def test_a_folder_that_is_not_a_run_is_left_alone(cli, tmp_path, name):
    (tmp_path / name).write_text('{"mine": true}')
    assert cli("run", "shuttle", "--out", tmp_path).code == 2
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_opening_a_run_executes_none_of_its_code(cli, tmp_path):
    study = studies.write(tmp_path / "study", 'model = "tell_tale:Bowl"')
    trace = tmp_path / "imported"
    code = f"from tests.explorer.evaluators import Bowl\nopen({str(trace)!r}, 'w').close()\n"
    (study / "tell_tale.py").write_text(code)
    assert cli("run", study, "--out", tmp_path / "run", "--workers", 0).code == 0
    shutil.rmtree(study)
    trace.unlink()
    assert [
        cli(command, tmp_path / "run").code for command in ("status", "front", "report", "fleet", "evaluate", "run")
    ] == [0, 0, 0, 2, 2, 2]
    assert not trace.exists()


def test_a_run_of_format_1_opens_whole(cli, tmp_path):
    """Never regenerate this fixture: it stands for what users have stored."""
    run = shutil.copytree(STORED / "format-1", tmp_path / "run")
    expected = json.loads((STORED / "format-1.json").read_text())
    assert (
        cli("status", run, "--json").json["evaluations"]
        == len(explorer.open_run(run).archive())
        == expected["evaluations"]
    )
    assert cli("front", run, "--json").json["front"] == expected["front"]
    assert [len(study.trials) for study in explorer.open_run(run).studies().values()] == expected["trials"]
    assert cli("fleet", run, "--json").json["tco_per_year"] == pytest.approx(expected["tco_per_year"], rel=1e-6)
    assert cli("report", run).code == 0
    # Haulage has been corrected since, so both searches are made again, and the stored results are set aside whole.
    assert cli("run", run, "--budget", 80, "--json").json["new_evaluations"] == 2 * 80
    assert cli("front", run / "revision-1", "--json").json["front"] == expected["front"]


def test_a_later_format_asks_for_an_upgrade(cli, tmp_path):
    (tmp_path / "run.json").write_text('{"format": 99}')
    assert "Upgrade" in cli("status", tmp_path).err
