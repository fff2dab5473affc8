"""Crashes, hangs and slow evaluators, on a real Ray."""

import os

import pandas as pd
import pytest

import explorer
from clusters.connection import ClusterError
from tests.explorer import evaluators, studies

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def failed_designs(run):
    return run.archive().query("status == 'failed'")[["x", "y"]].values.tolist()


@pytest.mark.parametrize("search", ["exhaustive", "random"])
def test_a_design_that_crashes_its_process_fails_alone(tmp_path, search):
    run = explorer.run(evaluators.Crashing, tmp_path, search=search, workers=2)
    assert (len(run.archive()), failed_designs(run)) == (100, [[7, 3]])
    assert "in evaluate" in (tmp_path / "workers.log").read_text()


def test_a_design_that_hangs_fails_alone(tmp_path):
    settings = {"hangs": True, "search.timeout_s": 1, "space.x": [7]}
    run = explorer.run(evaluators.Crashing, tmp_path, workers=2, settings=settings)
    assert (len(run.archive()), failed_designs(run)) == (10, [[7, 3]])


@pytest.mark.parametrize("search", [{"method": "nsga2", "budget": 80}, {"method": "exhaustive", "keep": "front"}])
def test_failed_designs_can_be_tried_again(cli, tmp_path, search):
    (cause := tmp_path / "cause").touch()
    study = studies.own(tmp_path, "Crashing", f"[scenario]\ncrashes = false\ncause = '{cause}'")
    command = ["run", study, "--workers", 0, "--json", *(f"--set=search.{k}={v}" for k, v in search.items())]
    first = cli(*command).json
    assert first["failed"] > 0
    cause.unlink()
    assert cli(*command).json["failed"] == first["failed"]
    again = cli(*command, "--retry-failed").json
    assert (again["failed"], again["evaluations"]) == (0, first["evaluations"])
    run = explorer.open_run(study / "run")
    if "keep" not in search:
        assert again["new_evaluations"] == first["failed"]
        mended = run.archive().query("x == 5")
        assert (mended["cost"] == 4 + (mended["y"] - 3) ** 2 + 10).all()
    assert 5 in {trial.params["x"] for trial in run.studies()["search"].best_trials}


def test_a_slow_search_spreads_by_itself_and_gives_the_same_designs(tmp_path):
    """Its first round takes longer than the time limit."""
    options = {"search": "polish", "budget": 200}
    settings = {"seconds": 0.04, "search.timeout_s": 6}
    slow = explorer.run(evaluators.Watched, tmp_path / "slow", workers=3, settings=settings, **options)
    here = explorer.run(evaluators.Watched, tmp_path / "here", workers=0, **options).archive()
    assert slow.archive()["process"].nunique() > 1
    assert set(here["process"]) == {os.getpid()}
    pd.testing.assert_frame_equal(slow.archive().iloc[:, :-3], here.iloc[:, :-3])
    assert all(0.04 <= trial.duration.total_seconds() < 1 for trial in slow.studies()["search"].trials)


def test_each_worker_gets_its_cpus_and_gpus(tmp_path, monkeypatch):
    options = {"budget": 5, "settings": {"search.cpus": 2, "search.gpus": 0.5}}
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    with pytest.raises(ClusterError, match="this machine shows 0"):
        explorer.run(evaluators.Watched, tmp_path, **options)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "5,6")
    rows = explorer.run(evaluators.Watched, tmp_path, **options).archive()
    assert (set(rows["threads"]), set(rows["gpu"])) == ({2}, {5})
