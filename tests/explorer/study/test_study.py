import subprocess
import sys

import pytest

import explorer
from explorer.study.registry import examples
from explorer.study.study import Study
from tests.explorer import studies


@pytest.mark.parametrize("example", examples())
def test_each_example_can_be_copied_and_checked_but_not_written_over(cli, tmp_path, example):
    assert cli("init", example, tmp_path / "my study").code == 0
    assert cli("check", tmp_path / "my study", "--json").json["evaluations"] > 1
    assert "left as it is" in cli("init", example, tmp_path / "my study").err


def test_the_shuttle_can_be_enumerated(cli):
    assert 1e6 <= cli("check", "shuttle", "--json").json["designs"] <= 1e7


def test_a_shuttle_on_vectos_road_gives_a_sensible_fleet(cli, tmp_path, public_data):
    assert (
        cli("init", "shuttle", tmp_path, "--road", public_data / "roads" / "LongHaul.vdri", "--tonnes", 120).code == 0
    )
    fleet = cli("run", tmp_path, "--budget", 2000, "--json").json["fleet"]
    assert 2 <= sum(row["count"] for row in fleet["vehicles"]) <= 3
    assert fleet["tonnes_per_year"] == 120 * 250
    # Five or six round trips of 216 km a day, at the trade's 1.20 to 1.90 EUR a km.
    assert 1.2 * 5 * 216 * 250 < fleet["tco_per_year"] < 1.9 * 6 * 216 * 250


def test_a_shuttle_takes_its_sites_from_a_table_of_flows(cli, tmp_path):
    (tmp_path / "flows.csv").write_bytes("From;To;Tonnes\nBorås;Göteborg;60,5\ngöteborg;Borås;20\n".encode("cp1252"))
    assert cli("init", "shuttle", tmp_path / "s", "--flows", tmp_path / "flows.csv").code == 0
    assert "Borås > Göteborg > Borås; 80.5 t a day" in cli("check", tmp_path / "s").out


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("search.method=annealing", "Valid: auto, exhaustive, random"),
        ('search.objectives=["cost"]', "valid ones: cost_per_tonne"),
        ('search.constraints=["capitol <= 5"]', "Did you mean 'capital'"),
        ('search.constraints=["capital < 5"]', "with <= or >="),
        ("search.budget=0", "search.budget = 0"),
        ("search.keep=front", "for exhaustive sweeps"),
        ("space.wheels=[4,6]", "unknown variable 'wheels'"),
        ("space.packs={min=3,max=1}", "lower first"),
        ("space.diesel_price=[-1,2]", "diesel_price = -1"),
        ("space.engine=V12", "unknown engine 'V12'"),
        ("axes.packs=[1,2]", "unknown scalar 'packs'"),
        ("axes.diesel_price={min=1,max=2}", "needs a list or a step"),
        ("model=trucks", "Valid: haulage"),
        ("model=no_such_module:Model", "cannot be loaded"),
        ("diesel_prize=2", "Did you mean 'diesel_price'"),
        ("flows.7.to=Mill", "no entry '7'"),
        ("diesel_price", "name=value"),
    ],
)
def test_bad_input_is_named(cli, tmp_path, setting, words):
    outcome = cli("check", studies.write(tmp_path), "--set", setting)
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err


def test_a_sweep_that_cannot_finish_is_refused_before_anything_is_made(cli, tmp_path):
    outcome = cli("run", "dryport", "--search", "exhaustive", "--out", tmp_path / "run")
    assert (outcome.code, "cannot finish" in outcome.err, "years on one core" in outcome.err) == (2, True, True)
    assert not (tmp_path / "run").exists()


def test_a_site_can_have_its_own_range_and_a_price_can_be_continuous(tmp_path):
    text = studies.TINY + "electricity_price = { min = 0.1, max = 0.3 }\n"
    study = Study.load(studies.write(tmp_path, text.replace("charger_kw =", "charger_kw.Mill =")))
    space = study.space(study.cells[0])
    assert space["charger_kw.Mill"].values == (0, 50, 150)
    assert max(space["charger_kw.Depot"].values) == 1000
    assert (space["electricity_price"].low, space["electricity_price"].high) == (0.1, 0.3)


def test_the_api_gives_frames_and_the_commands_figures(cli, tmp_path):
    study = explorer.init("shuttle", tmp_path)
    assert explorer.check(study)["designs"].sum() == cli("check", study, "--json").json["designs"]
    result = explorer.evaluate(study, packs=3, diesel_price=2.0)
    assert result.json == cli("evaluate", study, "packs=3", "diesel_price=2.0", "--json").json
    assert result.tables["costs"]["per_year"].sum() == pytest.approx(result.metrics["tco_per_year"])
    road = study / "stand-in-road.csv"
    assert (
        explorer.simulate(road, mass_kg=30_000).metrics["fuel_l"]
        == cli("simulate", road, "mass_kg=30000", "--json").json["fuel_l"]
    )
    with pytest.raises(explorer.InputError, match="wheels"):
        explorer.evaluate(study, wheels=3)


def test_help_version_and_completion_load_no_heavy_library():
    code = (
        "import sys\nfrom explorer.cli import main\ntry: main(sys.argv[1:])\nfinally: "
        "print({'numpy', 'pandas', 'ray', 'numba', 'pydantic'} & set(sys.modules))"
    )
    for option, words in (("--help", "evaluate"), ("--version", "fleet-explorer 0.")):
        out = subprocess.run([sys.executable, "-c", code, option], capture_output=True, text=True).stdout
        assert words in out
        assert out.endswith("set()\n")
    asking = {"_FLEET_EXPLORER_COMPLETE": "complete_bash", "COMP_WORDS": "fleet-explorer s", "COMP_CWORD": "1"}
    offered = subprocess.run([sys.executable, "-m", "explorer"], env=asking, capture_output=True, text=True).stdout
    assert set(offered.split()) == {"submit", "simulate", "sensitivity", "status"}


def test_a_result_cannot_be_set(cli):
    outcome = cli("evaluate", "shuttle", "battery_kwh=600")
    assert (outcome.code, "battery_kwh is a result" in outcome.err, "packs" in outcome.err) == (2, True, True)
    with pytest.raises(explorer.InputError, match="is a result"):
        explorer.evaluate("shuttle", {"packs": 3, "search": 0}, battery_kwh=600)
