"""Whole runs through the command line. Those in which the workers play a part share one embedded Ray."""

import csv
import io
import json
import shutil

import numpy as np
import openpyxl
import optuna
import pandas as pd
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

import explorer
from explorer.pareto import hypervolume
from tests.explorer import evaluators, studies


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    """The customer's name would be a formula in a spreadsheet."""
    folder = studies.write(
        tmp_path_factory.mktemp("tiny"), studies.TINY.replace("Depot", "=Depot").replace("1.9", "1.2")
    )
    return explorer.run(folder, settings={"space.vehicles": [1, 2]}).path


def beaten(costs):
    return [any((other <= row).all() and (other < row).any() for other in costs) for row in costs]


def test_run_gives_the_documented_keys_and_resumes_to_the_same(cli, tmp_path):
    first = cli("run", studies.write(tmp_path), "--json").json
    assert first["evaluations"] == cli("check", tmp_path, "--json").json["designs"] == first["new_evaluations"]
    assert {"tco_per_year", "co2_t_per_year", "gap", "vehicles"} <= first["fleet"].keys()
    assert first["fleet"]["tco_per_year"] <= first["fleet"]["diesel"]["tco_per_year"]
    assert sum(row["count"] * row["trips"] * row["load_t"] for row in first["fleet"]["vehicles"]) >= 90 - 1e-6
    again = cli("run", tmp_path, "--json").json
    assert (again["new_evaluations"], again["best"], again["fleet"]) == (0, first["best"], first["fleet"])
    assert "diesel" in cli("run", tmp_path).out


def test_one_process_and_two_workers_give_the_same_front_and_fleet(cli, tmp_path):
    results = []
    for workers in (0, 2):
        out, options = tmp_path / f"by{workers}", ["--search", "polish", "--budget", 150, "--seed", 5]
        summary = cli("run", studies.write(tmp_path / "s"), "--out", out, "--workers", workers, *options, "--json").json
        results.append((summary["fleet"], cli("front", out, "--per-cell").out))
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("objectives", "filters"),
    [(["cost_per_tonne", "co2_kg_per_tonne"], []), (["capital", "max tonnes_per_day"], ["battery_kwh >= 300"])],
)
def test_the_front_is_the_archives_under_objectives_chosen_afterwards(tiny, objectives, filters):
    run = explorer.open_run(tiny)
    rows = run.archive().query(" and ".join(["status == 'feasible'", *filters]))

    def costs(frame):
        return np.column_stack([-frame[name[4:]] if name.startswith("max ") else frame[name] for name in objectives])

    front = run.front(objectives=objectives, filters=filters)
    assert set(map(tuple, costs(front))) == set(map(tuple, costs(rows)[~np.array(beaten(costs(rows)))]))
    assert front["knee"].sum() == 1


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "xlsx"])
def test_an_exported_row_evaluates_to_its_own_metrics(cli, tiny, tmp_path, suffix):
    path = tmp_path / f"front.{suffix}"
    assert cli("front", tiny, "-o", path, "--per-cell").code == 0
    front = explorer.open_run(tiny).front(per_cell=True)
    assert set(front["powertrain"]) >= {"diesel", "electric"}
    for number in (1, len(front)):
        again = cli("evaluate", tiny, "--from", path, "--row", number, "--json").json
        assert again["metrics"]["tco_per_year"] == pytest.approx(front["tco_per_year"][number - 1], rel=1e-12)
        assert explorer.evaluate(tiny, front.iloc[number - 1]).metrics == again["metrics"]


def test_names_stay_text_in_a_spreadsheet(cli, tiny, tmp_path):
    assert next(csv.DictReader(io.StringIO(cli("front", tiny).out)))["mission"] == "'=Depot - Mill"
    for command in ("front", "fleet"):
        assert cli(command, tiny, "-o", tmp_path / "out.xlsx").code == 0
        cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx") for row in sheet for cell in row]
        assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}


def test_status_gives_the_best_designs_in_words(cli, tiny):
    printed = cli("status", tiny).out
    assert "Powertrain: " in printed
    assert "A tractor with a semitrailer" in printed


def test_plain_optuna_opens_each_search_with_its_front(cli, tiny):
    storage = JournalStorage(JournalFileBackend(str(tiny / "studies.log")))
    status = cli("status", tiny, "--json").json["searches"]
    for name, row in zip(optuna.get_all_study_names(storage), status, strict=True):
        study = optuna.load_study(study_name=name, storage=storage)
        front = explorer.open_run(tiny).front(cell={"search": row["search"]})
        assert study.metric_names == ["cost_per_tonne", "co2_kg_per_tonne"]
        assert {tuple(trial.values) for trial in study.best_trials} == set(
            front[study.metric_names].itertuples(index=False)
        )
        assert {"cost_driver", "capital"} <= study.best_trials[0].user_attrs.keys()
        assert "powertrain" in study.best_trials[0].params
        assert row["cost_per_tonne"] == front["cost_per_tonne"].min()
        assert row["hypervolume"] > 0


def test_optunas_own_search_keeps_every_trial(tmp_path):
    (study,) = explorer.run(evaluators.Bowl, tmp_path, search="tpe", budget=30, workers=0).studies().values()
    assert len(study.trials) == 30


def test_a_run_can_be_moved_and_its_study_deleted(cli, tiny, tmp_path):
    moved = shutil.copytree(tiny, tmp_path / "else where")
    assert (
        cli("fleet", moved, "--json").json["tco_per_year"]
        == json.loads((tiny / "fleets.json").read_text())[0]["tco_per_year"]
    )
    assert cli("run", moved, "--json").json["new_evaluations"] == 0
    assert {path.suffix for path in moved.rglob("*.*")} <= {".json", ".jsonl", ".parquet", ".log", ".html", ".toml", ""}


def test_a_scalar_can_be_an_axis_or_a_variable(cli, tmp_path):
    text = studies.TINY + "working_hours = [8, 14]\nair_density = [1.1, 1.3]\n[axes]\ndiesel_price = [1.0, 4.0]\n"
    summary = cli(
        "run", studies.write(tmp_path, text), "--set", "space.vehicles=2", "--set", "space.packs=2", "--json"
    ).json
    assert [fleet["electric_share"] for fleet in summary["fleets"]] == [0, 1]
    front = explorer.open_run(tmp_path / "run").front()
    assert set(front["air_density"]) == {1.1}
    for _, row in front.groupby("diesel_price").head(1).iterrows():
        assert explorer.evaluate(tmp_path, row).metrics["tco_per_year"] == pytest.approx(row["tco_per_year"])
    assert "--cell diesel_price=1.0" in cli("fleet", tmp_path / "run").err
    assert cli("fleet", tmp_path / "run", "--cell", "diesel_price=4", "--json").json["electric_share"] == 1


def test_a_sweep_that_keeps_only_fronts_has_the_same_front(tmp_path):
    fronts = {}
    for keep, workers in (("all", 0), ("front", 2)):
        settings = {"search.keep": keep}
        run = explorer.run(evaluators.Bowl, tmp_path / keep, search="exhaustive", settings=settings, workers=workers)
        fronts[keep] = run.front()
    pd.testing.assert_frame_equal(fronts["all"], fronts["front"])
    assert len(run.archive()) < 400
    assert run.status()["evaluations"].sum() == 1600


def test_constraints_hold_and_nothing_feasible_names_the_closest(cli, tmp_path):
    study = studies.own(tmp_path, "Bowl")
    best = cli("run", study, "--set", 'search.constraints=["weight >= 20"]', "--workers", 0, "--json").json["best"]
    assert best["design"] == {"lid": "plain", "x": 12, "y": 8}
    outcome = cli(
        "run",
        study,
        "--out",
        tmp_path / "none",
        "--workers",
        0,
        "--set",
        'search.constraints=["weight >= 50", "cost <= 9000"]',
    )
    assert outcome.code == 3
    assert "weight >= 50 (it has 38)" in outcome.err


def test_failed_designs_are_counted_and_never_reach_a_front(cli, tmp_path):
    outcome = cli("run", studies.own(tmp_path, "Faulty"), "--json")
    assert outcome.json["failed"] == 4 * 20 + 4
    assert "84 of 1,600 evaluations failed" in outcome.err
    assert outcome.json["best"]["metrics"]["cost"] == 11
    assert not (explorer.open_run(tmp_path / "run").front()["x"] == 6).any()


def test_zdt1s_known_front_is_found(tmp_path):
    front = explorer.run(evaluators.Zdt1, tmp_path, workers=0).front()
    assert np.abs(front["f2"] - (1 - np.sqrt(front["f1"]))).median() < 0.002
    assert hypervolume(front[["f1", "f2"]].to_numpy(), np.ones(2)) > 0.99 * 2 / 3


def test_dtlz2s_known_front_is_found(tmp_path):
    front = explorer.run(evaluators.Dtlz2, tmp_path, workers=0).front()[["f1", "f2", "f3"]].to_numpy()
    assert np.median(np.linalg.norm(front, axis=1)) < 1.005
    assert hypervolume(front, np.full(3, 1.1)) > 0.97 * (1.1**3 - np.pi / 6)


def test_sensitivity_equals_single_evaluations(cli, tiny):
    design = explorer.open_run(tiny).front(filters=["powertrain == electric"]).iloc[0]
    sweeps = explorer.sensitivity(tiny, design)
    assert set(sweeps["variable"]) == {
        "packs",
        "charger_kw.=Depot",
        "charger_kw.Mill",
        "handling.=Depot",
        "handling.Mill",
    }
    assert sweeps[sweeps["chosen"]]["cost_per_tonne"].tolist() == pytest.approx([design["cost_per_tonne"]] * 5)
    grid = explorer.sensitivity(tiny, design, vary={"packs": [2, 3], "electricity_price": [0.1, 0.3]}, grid=True)
    assert len(grid) == 4
    for row in grid.itertuples():
        alone = explorer.evaluate(tiny, design, packs=row.packs, electricity_price=row.electricity_price)
        assert row.cost_electricity == pytest.approx(alone.metrics["cost_electricity"])
    assert "Diesel price, EUR a litre" in cli("sensitivity", tiny, "--vary", "diesel_price").out


def test_an_evaluator_reads_a_variable_that_is_never_on_as_zero(cli, tmp_path):
    study = studies.own(tmp_path, "Bowl", "[space]\nlid = ['plain']")
    assert cli("evaluate", study, "x=7", "y=3", "--json").json["metrics"]["cost"] == 10
    assert cli("run", study, "--workers", 0, "--json").json["best"]["design"] == {"lid": "plain", "x": 7, "y": 3}
