"""The `fleet` command, and the paper's own fleet."""

import csv
import json
import re

import highspy
import numpy as np
import pytest

import explorer
from evaluators.haulage.fleet.fleet import AuditError
from evaluators.haulage.fleet.pooled.assignments import assignments_of
from evaluators.haulage.fleet.pooled.audit import audit_fleet
from evaluators.haulage.fleet.pooled.milp import FleetProgram, FleetSolution
from explorer.study.study import Study
from tests.explorer import studies

ELECTRIC = {"powertrain": "electric", "pack": "pack1", "charger_kw.Dryport": 10}
PORT = ELECTRIC | {"mission": "port", "chassis": "HCV4", "route": "R1", "motor": "EM2", "motors": 6, "packs": 12}
PORT |= {"charger_kw.Seaport": 70} | {
    f"handling{n}.{site}": "carrier" for n in ("", 2) for site in ("Dryport", "Seaport")
}
LOCAL = ELECTRIC | {"mission": "local", "chassis": "HCV2", "route": "only", "motor": "EM1", "motors": 4, "packs": 3}
LOCAL |= {f"charger_kw.C{n}": 0 for n in range(1, 5)} | {"handling.Dryport": "carrier", "handling.C1": "carrier"}
LOCAL |= {"handling.C2": "wait", "handling.C3": "wait", "handling.C4": "swap"}


@pytest.fixture(scope="module")
def figure_11():
    model = Study.load("dryport").model
    return model, FleetProgram(model, assignments_of(model, [PORT, LOCAL], full_loads=False)).solve(60, 0)


def test_table_3s_designs_make_figure_11s_fleet_at_about_its_cost(figure_11):
    audit = audit_fleet(*figure_11)
    assert [(row["count"], row["trips"]) for row in audit.vehicles] == [(1, 2), (1, 4)]
    bought = [row["equipment"] for row in audit.equipment for _ in range(row["count"])]
    assert [bought.count(kind) for kind in ("carrier", "spare trailer", "charger")] == [3, 1, 2]
    assert audit.cost == pytest.approx(287_000, rel=0.04)


def test_dryports_own_fleet_is_no_dearer(figure_11, tmp_path):
    smaller = {"space.chassis": ["HCV2", "HCV4"], "space.vehicles": 1}
    fleet = explorer.run("dryport", tmp_path, budget=1500, settings=smaller).path / "fleets.json"
    assert json.loads(fleet.read_text())[0]["tco_per_year"] <= audit_fleet(*figure_11).cost


def test_the_audit_catches_a_wrong_fleet(figure_11):
    model, fleet = figure_11
    for wrong, words in (
        (FleetSolution(dict(list(fleet.vehicles.items())[:1]), fleet.equipment, 0, 0), "is carried"),
        (FleetSolution(fleet.vehicles, dict(list(fleet.equipment.items())[1:]), 0, 0), "needs 1 of"),
        (FleetSolution(fleet.vehicles, fleet.equipment, fleet.objective - 10, 0), "the evaluator costs"),
    ):
        with pytest.raises(AuditError, match=words):
            audit_fleet(model, wrong)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """One study under each scheduling. Diesel is cheapest in it, and two trucks are needed."""
    text = studies.TINY.replace("1.9", '1.0\nscheduling = "{}"').replace("= 90", "= 140")
    # Each command plans all baselines again, so the timetabled study has fewer ways to choose from.
    spaces = {"timetable": {"space.handling": ["wait"], "space.powertrain": ["diesel", "electric"]}, "pooled": {}}
    return {
        name: explorer.run(studies.write(tmp_path_factory.mktemp(name), text.replace("{}", name)), settings=space).path
        for name, space in spaces.items()
    }


@pytest.fixture(params=["timetable", "pooled"])
def run(request, runs):
    return runs[request.param]


def test_a_single_design_costs_what_evaluate_says(cli, runs):
    run = runs["pooled"]
    for limits in ([], ["--min-electric-share", 1, "--max-types", 1, "--set", "fleet.full_loads=false"]):
        fleet = cli("fleet", run, *limits, "--json").json
        first, count = fleet["vehicles"][0], sum(row["count"] for row in fleet["vehicles"])
        design = {name: value for name, value in first.items() if name in Study.load(run.parent).model.variable_names()}
        alone = explorer.evaluate(run, design, vehicles=count).metrics
        assert alone["tonnes_per_day"] == pytest.approx(140)
        assert fleet["tco_per_year"] <= alone["tco_per_year"] * (1 + 1e-9)
        assert fleet["tco_per_year"] == pytest.approx(alone["tco_per_year"], rel=0.01)
        assert sum(fleet["cost_by_item"].values()) == pytest.approx(fleet["tco_per_year"])


def test_the_front_trades_cost_for_co2(cli, run):
    rows = cli("fleet", run, "--front", "--json").json["front"]
    cost, co2 = np.array([(row["tco_per_year"], row["co2_t_per_year"]) for row in rows]).T
    assert len(rows) >= 3
    assert (np.diff(cost) > 0).all()
    assert (np.diff(co2) < 0).all()
    assert rows[-1]["cost_per_t_avoided"] == pytest.approx((cost[-1] - cost[0]) / (co2[0] - co2[-1]))
    assert cli("fleet", run, "--max-co2-t", co2[1] + 1e-3, "--json").json["tco_per_year"] == pytest.approx(
        cost[1], rel=1e-4
    )


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        (["--max-co2-t", 1], ["max_co2_t"]),
        (["--max-capital", 1000, "--max-types", 3], ["max_capital"]),
        (["--max-co2-t", 90, "--max-site-kw", 0, "--max-capital", 9e6], ["max_co2_t", "max_site_kw"]),
        (["--min-electric-share", 1, "--max-capital", 400_000], ["max_capital", "min_electric_share"]),
    ],
)
def test_limits_in_conflict_are_named_with_the_nearest_value(cli, run, limits, named):
    outcome = cli("fleet", run, *limits)
    nearest = dict(re.findall(r"(\w+) = [\d.]+: the nearest that can be met is ([\d.]+\d|\d)", outcome.err))
    assert (outcome.code, list(nearest)) == (3, named)
    flag = "--" + named[0].replace("_", "-")
    assert cli("fleet", run, *limits, flag, nearest[named[0]]).code == 0
    assert cli("fleet", run, *limits, flag, float(nearest[named[0]]) - 0.2).code == 3


def test_what_is_owned_is_not_bought_again(cli, run):
    plain = cli("fleet", run, "--json").json
    owning = cli("fleet", run, "--own-vehicle", "count=1,chassis=semi40,engine=D11", "--json").json
    assert plain["capital"] - owning["capital"] == pytest.approx(120_000 + 35_000)
    assert sum(row["count"] for row in owning["vehicles"] if row["owned"]) == 1
    electric = ["fleet", run, "--min-electric-share", 1, "--json"]
    plugged = cli(
        *electric, "--own-charger", "site=depot,power_kw=400,count=3", "--own-charger", "site=Mill,power_kw=400"
    ).json
    assert cli(*electric).json["cost_by_item"]["chargers"] > plugged["cost_by_item"]["chargers"] == 0


def test_at_a_break_even_price_the_two_fleets_cost_the_same(cli, runs):
    run = runs["timetable"]
    even = {row["price"]: row for row in cli("fleet", run, "--json").json["break_even"]}
    assert even["diesel_per_l"]["batteries_win"] == "above"
    at_that_price = cli(
        "fleet", run, "--set", f"diesel_price={even['diesel_per_l']['break_even']}", "--min-electric-share", 1, "--json"
    ).json
    assert at_that_price["tco_per_year"] == pytest.approx(at_that_price["diesel"]["tco_per_year"], rel=2e-3)


def test_an_even_spread_of_the_diesel_price_gives_the_closed_form(cli, runs):
    run = runs["timetable"]
    fleet = cli("fleet", run, "--min-electric-share", 1, "--uncertain", "diesel_price=1:4", "--json").json
    spread, diesel = fleet["uncertainty"], fleet["diesel"]
    assert spread["tco_per_year"]["p5"] == spread["tco_per_year"]["p95"] == pytest.approx(fleet["tco_per_year"])
    assert spread["diesel_tco_per_year"]["mean"] == pytest.approx(
        diesel["tco_per_year"] + 1.5 * diesel["fuel_l_per_year"], rel=1e-3
    )
    assert spread["beats_diesel"] == pytest.approx((4 - fleet["break_even"][0]["break_even"]) / 3, abs=0.002)


def test_more_demand_buys_vehicles_and_less_leaves_them_paid_for(cli, run):
    fleet = cli(
        "fleet", run, "--uncertain", "demand_factor=0.2:1:2.2", "--uncertain", "cycle_life=1000:5000", "--json"
    ).json
    spread, items = fleet["uncertainty"], fleet["cost_by_item"]
    assert (
        items["chassis"] + items["powertrain"]
        < spread["tco_per_year"]["p5"]
        < fleet["tco_per_year"]
        < spread["tco_per_year"]["p95"]
    )
    assert 0.2 < spread["needs_more_vehicles"] < 0.7


def test_the_exports_hold_the_fleet_and_the_mps_file_its_optimum(cli, run, tmp_path):
    for suffix in ("json", "csv", "mps"):
        assert cli("fleet", run, "--max-co2-t", 100, "-o", tmp_path / f"fleet.{suffix}").code == 0
    fleet = json.loads((tmp_path / "fleet.json").read_text())
    assert [int(row["count"]) for row in csv.DictReader((tmp_path / "fleet.csv").read_text().splitlines())] == [
        row["count"] for row in fleet["vehicles"]
    ]
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.readModel(str(tmp_path / "fleet.mps"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(fleet["tco_per_year"], rel=2e-4)


def test_a_design_that_loses_alone_is_found_when_it_can_share(cli, tmp_path):
    """Neither mission pays for a carrier at the hub alone, so no search keeps it as its best."""
    text = """
    flows = [{ from = "Hub", to = "A", mass_t_per_day = 50 }, { from = "Hub", to = "B", mass_t_per_day = 50 },
             { from = "Hub", to = "C", mass_t_per_day = 50 }]
    roads = [{ from = "Hub", to = "A", distance_km = 90 }, { from = "Hub", to = "B", distance_km = 90 },
             { from = "Hub", to = "C", distance_km = 90 }]
    [scenario]
    scheduling = "pooled"
    [space]
    chassis = "semi40"
    motors = 2
    handling = ["wait", "carrier"]
    [search]
    budget = 600
    """
    shared = cli("run", studies.write(tmp_path, text), "--json").json["fleet"]
    alone = cli("fleet", tmp_path / "run", "--no-sharing", "--json").json
    assert not shared["whole_space"]
    assert {row["handling.Hub"] for row in alone["vehicles"]} == {"wait"}
    assert {row["handling.Hub"] for row in shared["vehicles"]} == {"carrier"}
    assert [row["count"] for row in shared["equipment"] if row["equipment"] == "carrier"] == [1]
    assert shared["tco_per_year"] < alone["tco_per_year"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--max-co2-t", -1], "fleet.max_co2_t = -1"),
        (["--max-site-kw", "Nowhere=5"], "unknown site 'Nowhere'"),
        (["--own-vehicle", "chassis=semi40"], "needs engine"),
        (["--own-vehicle", "chassis=semi41,engine=D11"], "Did you mean 'semi40'"),
        (["--uncertain", "diesel_price=3:1"], "low to high"),
        (["--uncertain", "weather=1:2"], "unknown scalar"),
        (["-o", "fleet.pdf"], "unknown format"),
    ],
)
def test_bad_limits_are_named(cli, runs, options, words):
    outcome = cli("fleet", runs["timetable"], *options)
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err


def test_no_answer_is_dearer_than_a_fleet_of_the_run_that_meets_its_limits(cli, tmp_path):
    """So little effort leaves the searches far apart, and only the run's own fleets can keep them level."""
    run = explorer.run("distribution", tmp_path, budget=20, settings={"fleet.effort": 0.05}).path
    (stored,) = json.loads((run / "fleets.json").read_text())
    assert cli("fleet", run, "--json").json["tco_per_year"] == pytest.approx(stored["tco_per_year"], rel=1e-6)
    for row in stored["front"][:2]:
        limits = "--max-capital", row["capital"] + 1, "--max-co2-t", row["co2_t_per_year"] + 0.01, "--effort", 0.01
        assert cli("fleet", run, *limits, "--json").json["tco_per_year"] <= row["tco_per_year"] * (1 + 1e-6)
