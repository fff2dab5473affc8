"""An evaluator is all of its local code and declared data: that is what resumes, and what reaches the workers."""

import importlib
import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import explorer
from searchspaces import Range, Space
from tests.clusters.local_cluster import ROOT
from tests.explorer import studies

MODEL = """
import os, subprocess, time
from pathlib import Path
from searchspaces import Range, Space
{top}

class Model:
    space = Space([Range("x", 0, 29)])
    metrics = objectives = ("cost",)
    {attributes}

    def evaluate(self, designs):
        x = designs["x"]
        {body}
"""


def project(folder, body, top="", attributes="", **files):
    studies.write(folder, 'model = "model:Model"')
    (folder / "model.py").write_text(MODEL.format(body=body, top=top, attributes=attributes))
    for name, text in files.items():
        (folder / name.replace("_", ".")).write_text(text)
    return folder


def costs(run):
    return run.archive()["cost"].tolist()


@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("from rates import RATE", "return {'cost': x * RATE}"),
        ("", "from rates import RATE; return {'cost': x * RATE}"),
        ("RATE = __import__('ra' + 'tes').RATE", "return {'cost': x * RATE}"),
        ("import importlib", "return {'cost': x * importlib.import_module('rates').RATE}"),
    ],
    ids=["at the top", "inside a function", "by a computed name", "by a call inside a function"],
)
def test_an_edited_module_of_constants_is_noticed_and_used(tmp_path, top, body):
    study = project(tmp_path, body, top, rates_py="RATE = 2")
    assert costs(explorer.run(study, workers=0))[1] == 2
    (study / "rates.py").write_text("RATE = 3")
    with pytest.raises(explorer.InputError, match=r"rates\.py has changed"):
        explorer.run(study, workers=0)
    assert costs(explorer.run(study, tmp_path / "again", workers=0))[1] == 3


def test_two_studies_with_modules_of_one_name_keep_their_own_code(tmp_path):
    one, other = (project(tmp_path / str(n), f"return {{'cost': x * {n}}}") for n in (2, 3))
    assert [explorer.evaluate(study, x=1).metrics["cost"] for study in (one, other, one)] == [2, 3, 2]
    assert "model" not in sys.modules


def test_workers_have_their_own_folders_with_the_evaluators_files_and_the_users_home(tmp_path, monkeypatch):
    body = """Path("input.txt").write_text(str(x[0]))
        time.sleep(0.03)
        from rates import RATE
        assert str(Path.home()) == os.environ["EXPECTED_HOME"]
        beside = float((Path(__file__).parent / "beside.txt").read_text())
        print("evaluated", x[0])
        return {"cost": float(Path("input.txt").read_text()) * RATE + beside + float(Path("here.txt").read_text())}"""
    study = project(tmp_path / "study", body, "", "solver_bound = True", rates_py="RATE = 2", beside_txt="100")
    (here := tmp_path / "here").mkdir()
    (here / "here.txt").write_text("1000")
    (here / "input.txt").write_text("left from a trial by hand")
    monkeypatch.chdir(here)
    monkeypatch.setenv("EXPECTED_HOME", str(Path.home()))
    run = explorer.run(study, workers=2)
    assert costs(run) == [1100 + 2 * x for x in range(30)]
    assert (here / "input.txt").read_text() == "left from a trial by hand"
    assert (run.path / "workers.log").read_text().count("evaluated") == 30


def test_declared_files_are_part_of_the_evaluator(tmp_path):
    body = "return {'cost': x + sum(float(path.read_text()) for path in Path().glob('*.dat'))}"
    study = project(tmp_path, body, attributes="files = ['*.dat']", a_dat="5")
    assert costs(explorer.run(study, workers=0))[0] == 5
    (study / "a.dat").write_text("6")
    with pytest.raises(explorer.InputError, match=r"a\.dat has changed"):
        explorer.run(study, workers=0)
    (study / "a.dat").write_text("5")
    (study / "b.dat").write_text("1")
    with pytest.raises(explorer.InputError, match=r"b\.dat was added"):
        explorer.run(study, workers=0)
    for name in ("a.dat", "b.dat"):
        (study / name).unlink()
    with pytest.raises(explorer.InputError, match="no such file"):
        explorer.check(study)


NOTEBOOK = """
import numpy as np
from searchspaces import Range, Space
RATE, CALLS = {rate}, []

def helper(x):
    return x ** {power}

class Model:
    space = Space([Range("x", 0, 4)])
    metrics = objectives = ("cost",)

    def evaluate(self, designs):
        CALLS.append(1)
        return {{"cost": helper(designs["x"]) * RATE + np.array({offset})}}
"""


def notebook_class(before="", **edits):
    cell = {"__name__": "__main__"}
    exec(before + NOTEBOOK.format(**{"rate": 2, "power": 1, "offset": 0} | edits), cell)
    return cell["Model"]


@pytest.mark.parametrize("edit", ["rate", "power", "offset"])
def test_an_edited_class_in_a_notebook_does_not_resume(tmp_path, edit):
    first = notebook_class()
    for unchanged in (first, first, notebook_class("# A comment moves every line.\n")):
        assert costs(explorer.run(unchanged, tmp_path, workers=0)) == [0, 2, 4, 6, 8]
    with pytest.raises(explorer.InputError, match="Model has changed"):
        explorer.run(notebook_class(**{edit: 3}), tmp_path, workers=0)


def test_a_notebooks_class_has_the_same_identity_in_another_process(tmp_path):
    explorer.run(notebook_class(), tmp_path, workers=0)
    script = NOTEBOOK.format(rate=2, power=1, offset=0) + f"import explorer\nexplorer.run(Model, {str(tmp_path)!r})"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr


def test_a_class_runs_as_it_is_in_memory(tmp_path, monkeypatch):
    project(tmp_path, "return {'cost': x * rates.RATE}", "import rates", rates_py="RATE = 2")
    monkeypatch.syspath_prepend(tmp_path)
    try:
        model = importlib.import_module("model")
        assert costs(explorer.run(model.Model, tmp_path / "run", workers=0))[1] == 2
        model.rates.RATE = 7
        with pytest.raises(explorer.InputError, match="Model has changed"):
            explorer.run(model.Model, tmp_path / "run")
        assert costs(explorer.run(model.Model, tmp_path / "again"))[1] == 7
    finally:
        del sys.modules["model"], sys.modules["rates"]


class Priced:
    space = Space([Range("x", 0, 2)])
    metrics = objectives = ("cost",)

    def __init__(self, prices):
        self.prices = prices

    def evaluate(self, designs):
        return {"cost": [self.prices[x] for x in designs["x"]]}


def test_an_evaluator_can_be_an_object(tmp_path):
    assert costs(explorer.run(Priced([5, 3, 4]), tmp_path)) == [5, 3, 4]
    assert explorer.run(Priced([5, 3, 4]), tmp_path).best()["design"] == {"x": 1}
    assert explorer.evaluate(Priced([5, 3, 4]), x=2).metrics == {"cost": 4}
    with pytest.raises(explorer.InputError, match="Priced has changed"):
        explorer.run(Priced([5, 3, 1]), tmp_path)
    with pytest.raises(explorer.InputError, match="workers=0"):
        explorer.run(Priced([5, 3, 4, threading.Lock()]), tmp_path / "locked")


def test_an_error_names_its_line_and_its_traceback_is_kept(cli, tmp_path):
    study = project(tmp_path, "return {'cost': [1 // int(value) for value in x]}")
    line = len((study / "model.py").read_text().splitlines())
    outcome = cli("run", study, "--json")
    assert outcome.json["failed"] == 1
    assert f"by zero (model.py, line {line}) at {{'x': 0}}" in outcome.err
    assert "1 // int(value)" in (study / "run" / "first-error.txt").read_text()
    assert f"(model.py, line {line})" in cli("evaluate", study, "x=0").err
    assert "(model.py, line 5)" in cli("check", project(tmp_path, "pass", "import no_such_module")).err


def test_prints_never_reach_the_json(tmp_path):
    body = "print('python'); subprocess.run(['echo', 'child']); os.write(1, b'C'); return {'cost': x}"
    study = project(tmp_path, body, "print('imported')", "def __init__(self): print('made')")
    for command in (["evaluate", study], ["run", study, "--workers", "0"]):
        done = subprocess.run(
            [sys.executable, "-m", "explorer", *command, "--json"],
            capture_output=True,
            text=True,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
        )
        assert json.loads(done.stdout)
        assert all(word in done.stderr for word in ("imported", "made", "python", "child"))
