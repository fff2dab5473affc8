import pandas as pd

import explorer
from explorer.execution.slicing import Slicer
from explorer.execution.worker import Slice, Worker
from explorer.study.plan import plan_searches
from explorer.study.study import Study
from tests.explorer import studies


def test_a_slow_sweep_is_stored_in_small_parts_and_never_meets_its_time_limit(cli, tmp_path):
    """A first slice of 256 designs would take 5 s."""
    slow = "[scenario]\nseconds = 0.02\n[space]\nz = [0]\nlid = ['plain']\n[search]\ntimeout_s = 3"
    study = studies.own(tmp_path, "Slow", slow)
    assert cli("run", study, "--workers", 2, "--json").json["evaluations"] == 400
    assert len(list(tmp_path.glob("run/archive/*/*.parquet"))) >= 6
    quick = explorer.run(study, tmp_path / "quick", settings={"seconds": 0.0})
    pd.testing.assert_frame_equal(explorer.open_run(tmp_path / "run").archive(), quick.archive())


def test_chunks_grow_where_the_cost_is_for_each_call(tmp_path):
    study = Study.load(studies.own(tmp_path, "SlowToCall", f"[scenario]\nlog = '{tmp_path / 'calls'}'"))
    (plan,) = plan_searches(study)
    worker, done = Worker(study, [plan]), 0
    while done < plan.budget:
        ((part, _),) = worker(Slice(plan, done, plan.budget, seconds=0.01))
        done = part.stop
    calls = [int(line) for line in (tmp_path / "calls").read_text().split()]
    assert sum(calls) == 1600
    assert len(calls) < 100


def test_a_very_large_sweep_has_slices_for_a_thousand_workers():
    prices = {"min": 1, "max": 5000, "step": 1}
    study = Study.load("shuttle", {"search.method": "exhaustive", "search.keep": "front", "space.diesel_price": prices})
    plans = plan_searches(study)
    gaps = {plan.index: [(0, plan.budget)] for plan in plans}
    slices = list(Slicer(study, sum(plan.budget for plan in plans), gaps).slices(plans))
    assert len(slices) >= 1000
    for plan in plans:
        edges = [(task.start, task.stop) for task in slices if task.plan is plan]
        assert [start for start, _ in edges] + [plan.budget] == [0] + [stop for _, stop in edges]
