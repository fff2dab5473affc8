"""A crate of side s costs 6 s² p at the price p, and holds s³ litres. The largest has a side of 9."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import explorer
from evaluators.errors import InfeasibleError
from evaluators.explanation import Table
from explorer.output.display import Display
from explorer.report.winners import telling_axes, winners_map
from tests.explorer.toy_model import Order

pytestmark = pytest.mark.usefixtures("crates")

GRID = {"axes.litres": [8, 60, 1000], "axes.price_per_dm2": [1, 3]}
SAMPLED = {"axes.litres": {"min": 1, "max": 700}, "axes.price_per_dm2": {"min": 1, "max": 3}}


def options(settings):
    texts = (json.dumps(value).replace(":", " =") for value in settings.values())
    return [word for key, text in zip(settings, texts, strict=True) for word in ("--set", f"{key}={text}")]


def solving(monkeypatch, fails=lambda point: None):
    """Notes each scenario that is solved."""
    solved, solve = [], Order.solve

    def noted(stage, study, task, say, workers):
        if error := fails(task.point):
            raise error
        solved.append(task.point)
        return solve(stage, study, task, say, workers)

    monkeypatch.setattr(Order, "solve", noted)
    return solved


def test_each_scenario_is_a_row_and_one_without_a_fleet_has_its_reason(cli):
    outcome = cli("run", "crates", "--out", "run", "--workers", 0, *options(GRID))
    assert outcome.code == 0
    assert "Infeasible with litres 1,000 and price per dm2 3: no design is feasible" in outcome.out
    rows = explorer.open_run("run").fleets()
    assert rows["scenario"].tolist() == [0, 1, 2, 3, 4, 5]
    assert rows["status"].tolist() == ["feasible"] * 4 + ["infeasible"] * 2
    assert rows["tco_per_year"].tolist()[:4] == [24, 72, 96, 288]
    assert rows["reason"].notna().tolist() == rows["tco_per_year"].isna().tolist() == rows["fleet"].isna().tolist()
    assert rows["fleet"][0] == rows["fleet"][1] != rows["fleet"][2] == rows["fleet"][3]
    assert cli("fleets", "run", "-o", "rows.csv").code == 0
    assert pd.read_csv("rows.csv")["fleet"].tolist()[:4] == rows["fleet"].tolist()[:4]
    assert cli("fleets", "run", "--json").json["fleets"][4]["capital"] is None
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert "Which fleet wins where" in page
    assert "The scenarios without a fleet" in page


def test_a_run_numbers_its_scenarios_past_those_without_a_fleet_and_names_the_commonest_winner(cli, monkeypatch):
    solving(monkeypatch, lambda point: point == {"litres": 8, "price_per_dm2": 1} and InfeasibleError("no wood"))
    printed = cli("run", "crates", "--out", "run", "--workers", 0, *options(GRID)).out
    assert re.findall(r"^ +(\d) +(\d+) +(\d) ", printed, re.M) == [("1", "8", "3"), ("2", "60", "1"), ("3", "60", "3")]
    assert "In 2 of 6 scenarios, it is best to buy a crate of 4 dm. 1 other fleet wins in 1 scenario." in printed


def test_an_axis_that_is_not_a_finite_number_is_refused_as_such(cli):
    for axis in ("[1, nan]", "{ min = 1, max = inf }"):
        assert "must be a finite number" in cli("check", "crates", "--set", f"axes.litres={axis}").err


def test_scenarios_that_lack_a_fleet_for_one_reason_are_listed_once(cli, monkeypatch):
    solving(monkeypatch, lambda point: point["litres"] == 60 and InfeasibleError("no wood:\n  oak\nTry later."))
    printed = cli("run", "crates", "--out", "run", "--workers", 0, *options(GRID | {"axes.litres": [8, 60]})).out
    assert printed.count("Infeasible") == printed.count("Infeasible in 2 scenarios with litres 60: no wood") == 1
    assert Path("run/report.html").read_text(encoding="utf-8").count("No wood: oak. Try later.") == 1


def test_a_run_fails_only_if_no_scenario_has_a_fleet(cli):
    outcome = cli("run", "crates", "--out", "run", "--workers", 0, "--set", "axes.litres=[800, 900]")
    assert (outcome.code, "none of the 2 scenarios has a fleet" in outcome.err) == (3, True)
    printed = cli("fleets", "run").out
    assert "There is no fleet in 2 scenarios" in printed
    assert "Infeasible with litres 900" in printed


def test_a_stopped_sweep_shows_what_it_has_and_resumes_with_the_rest(cli, monkeypatch):
    command, stops = ["run", "crates", "--out", "run", "--workers", 0, *options(GRID), "--json"], [KeyboardInterrupt]
    solved = solving(monkeypatch, lambda point: point["litres"] == 60 and stops and stops.pop())
    assert cli(*command).code == 130
    before = explorer.open_run("run").fleets()
    assert before["status"].tolist() == ["feasible"] * 2 + ["pending"] * 4
    assert cli(*command).json["new_fleets"] == 4
    assert len(solved) == 4
    pd.testing.assert_frame_equal(explorer.open_run("run").fleets()[:2], before[:2])
    assert cli(*command).json["new_fleets"] == 0


def test_a_fault_in_one_scenario_loses_no_other(monkeypatch):
    solving(monkeypatch, lambda point: point == {"litres": 8, "price_per_dm2": 3} and ZeroDivisionError())
    with pytest.raises(ZeroDivisionError):
        explorer.run("crates", "run", settings=GRID, workers=0)
    assert explorer.open_run("run").fleets()["status"].tolist()[:4] == ["feasible", "pending", "feasible", "feasible"]


def test_a_fleet_is_solved_again_if_it_is_damaged_or_anything_behind_it_has_changed(cli):
    def new_fleets(*more):
        command = ["run", "crates", "--out", "run", "--workers", 0, "--search", "random", "--json"]
        return cli(*command, "--set", "axes.litres=[1, 2, 3]", "--budget", 5, *more).json["new_fleets"]

    Path("label.txt").write_text("Box")
    assert [new_fleets(), new_fleets("--set", "name=Other")] == [3, 0]
    stored = Path("run/fleets/00001.jsonl")
    stored.write_bytes(stored.read_bytes()[:-9])
    assert new_fleets() == 1
    labelled = ["--set", f"label={Path('label.txt').absolute()}"]
    assert new_fleets(*labelled) == 3
    Path("label.txt").write_text("Chest")
    assert [new_fleets(*labelled), new_fleets(*labelled, "--budget", 8), new_fleets(*labelled)] == [3, 3, 0]


def test_a_scenario_is_searched_as_a_run_without_axes_would_be():
    search = {"search": "random", "budget": 4, "workers": 0}
    swept = explorer.run("crates", "swept", settings={"axes.litres": [1, 2]}, **search).archive(cell={"litres": 2})
    alone = explorer.run("crates", "alone", settings={"litres": 2}, **search).archive()
    assert swept["side_dm"].tolist() == alone["side_dm"].tolist()


def test_samples_fill_their_ranges_evenly_and_more_of_them_extend_a_run(cli):
    command = ["run", "crates", "--out", "run", "--workers", 0, *options(SAMPLED), "--json"]
    assert "--samples N" in cli(*command).err
    assert cli(*command, "--samples", 5).json["new_fleets"] == 5
    assert cli(*command, "--samples", 16).json["new_fleets"] == 11
    assert "search.samples was 16 and is now 8" in cli(*command, "--samples", 8).err
    rows = explorer.open_run("run").fleets()
    # Sobol's first 16 points have one in each square of a 4 by 4 grid.
    assert len(set(zip((rows["litres"] - 1) // (699 / 4), (rows["price_per_dm2"] - 1) // 0.5, strict=True))) == 16
    assert rows["tco_per_year"].tolist() == pytest.approx(
        6 * np.ceil(np.cbrt(rows["litres"])) ** 2 * rows["price_per_dm2"]
    )


def test_samples_are_crossed_with_listed_axes_and_follow_the_seed():
    settings = SAMPLED | {"axes.price_per_dm2": [1, 3], "search.samples": 3}
    first, other = (explorer.check("crates", settings=settings | {"search.seed": seed}) for seed in (0, 1))
    assert first["price_per_dm2"].tolist() == [1, 3] * 3
    assert first["litres"].nunique() == 3
    assert set(first["litres"]).isdisjoint(other["litres"])


def test_regret_is_what_a_purchase_costs_above_the_cheapest(cli):
    run = explorer.run("crates", "run", settings=GRID, workers=0)
    regret, labels = run.regret(workers=0), run.fleets()["fleet"]
    small, large = (regret[regret["fleet"] == labels[number]] for number in (0, 2))
    assert small["regret_per_year"].tolist() == pytest.approx([0, 0, *[math.nan] * 4], nan_ok=True)
    assert large["tco_per_year"].tolist() == pytest.approx([96, 288, 96, 288, math.nan, math.nan], nan_ok=True)
    assert large["regret_per_year"].tolist()[:4] == [72, 216, 0, 0]
    printed = cli("fleets", "run", "--regret", "--workers", 0).out
    assert printed.index(labels[2]) < printed.index(labels[0])
    # No crate holds 1,000 litres, so those two scenarios count against neither.
    failed = [int(line.split()[-3]) for line in printed.splitlines() if line.startswith("F-")]
    assert failed == [0, 2]


def test_the_importances_of_the_axes_are_those_of_a_product(cli):
    sides, prices = np.array([1, 2, 3]), np.array([1, 2, 3, 4])
    settings = {"axes.litres": (sides**3).tolist(), "axes.price_per_dm2": prices.tolist()}
    found = explorer.run("crates", "run", settings=settings, workers=0).importances(fleets=True).set_index("variable")
    variance = np.outer(sides**2, prices).var()
    first_order = np.array([(sides**2).var() * prices.mean() ** 2, prices.var() * (sides**2).mean() ** 2]) / variance
    assert found["importance"][["litres", "price_per_dm2"]].tolist() == pytest.approx(first_order, abs=0.01)
    assert found["total"][["price_per_dm2", "litres"]].tolist() == pytest.approx(1 - first_order, abs=0.01)
    assert cli("fleets", "run", "--importances", "--json").json["importances"][0]["variable"] == "litres"


def test_the_map_takes_the_axes_that_decide_the_winner_and_not_one_that_moves_all_costs():
    rows = [
        {"wage": wage, "idle": idle, "diesel": diesel, "power": power, "status": "feasible"}
        | {"fleet": "electric" if diesel > 2 * power else "diesel", "tco_per_year": 100 * wage + min(diesel, 2 * power)}
        for wage, idle, diesel, power in np.random.default_rng(0).random((128, 4)).tolist()
    ]
    assert telling_axes(rows, ["wage", "idle", "diesel", "power"])[:2] == ["power", "diesel"]


def test_the_map_shows_a_winner_that_is_the_commonest_nowhere():
    display = Display.of_model("crates", "EUR")
    rows = [{"a": 1, "b": 1, "fleet": fleet, "summary": "crates"} for fleet in ("F-1", "F-1", "F-2")]
    winners = Table("winners", "", [{"label": "F-1"}, {"label": "F-2"}])
    marks = [(one.name, one.marker.symbol) for one in winners_map(rows, ["a", "b"], winners, display).data]
    assert marks == [("F-1: crates", ("circle",)), ("F-2: crates", ("circle-open",))]


def test_a_comparison_gives_no_value_to_a_scalar_that_an_axis_replaces():
    explorer.run("crates", "a", settings={"litres": 27}, workers=0)
    explorer.run("crates", "b", settings={"axes.litres": {"min": 1, "max": 8}}, samples=2, workers=0)
    rows = {row["key"]: (row["a"], row["b"]) for row in explorer.compare("a", "b").json["study"]}
    assert rows["scenario.litres"] == (27, None)
    assert rows["axes.litres"] == (None, '{"min": 1, "max": 8}')


def test_two_runs_are_compared_from_one_reference_point(cli):
    a, b = (
        explorer.run("crates", name, settings={"axes.litres": litres, "price_per_dm2": price}, workers=0)
        for name, litres, price in (("a", [8, 27], 1), ("b", [27, 64], 2))
    )
    found = explorer.compare(a, "b")
    assert found.tables["study"]["key"].tolist() == ["axes.litres[1]", "axes.litres[2]", "scenario.price_per_dm2"]
    assert found.tables["best"].set_index("name").loc["cost"].tolist() == [24, 108]
    # The costs run from 24 to 192, and the reference point lies a tenth of that beyond.
    assert found.metrics == pytest.approx({"hypervolume_a": 208.8 - 24, "hypervolume_b": 208.8 - 108})
    assert found.tables["fleets"]["change_per_year"].tolist() == pytest.approx([math.nan, 54, math.nan], nan_ok=True)
    assert cli("compare", a.path, "b", "--json").json == found.json
    assert "Their studies are the same." in cli("compare", b.path, b.path).out
