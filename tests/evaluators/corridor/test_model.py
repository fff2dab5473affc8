import csv
import math

import openpyxl
import pytest

from benchmarks.corridor import mixed
from evaluators.errors import InputError
from explorer.builtin.corridor import report
from explorer.study.study import Study

HEADER = "powertrain,vehicle_price,battery_kwh,range_km,kwh_per_km,fuel_l_per_km,payload_t\n"


def study_with(folder, text, **files):
    for name, content in files.items():
        (folder / f"{name}.csv").write_text(content)
    (folder / "study.toml").write_text(f'model = "corridor"\n{text}')
    return Study.load(folder)


@pytest.mark.parametrize(
    ("settings", "cost", "enroute_kwh", "delay_h"),
    [
        ([], 3828.21, 10729.5, 5.295),
        (["platoon_saving=0"], 5638.20, 13050, 28.5),
        (["trucks=7", "stations=9"], 3828.21 * 0.35, 10729.5 * 0.35, 5.295 * 0.35),
    ],
)
def test_reproduces_table_3(cli, settings, cost, enroute_kwh, delay_h):
    found = cli("evaluate", "corridor", *settings, "--json").json
    expected = {"cost": cost, "bound": cost, "enroute_kwh": enroute_kwh, "delay_h": delay_h, "gap": 0}
    assert {name: found["metrics"][name] for name in expected} == pytest.approx(expected, abs=1e-3)
    assert found["metrics"]["hub_kwh"] == pytest.approx(240 * found["design"]["trucks"])
    assert max(row["charges_at"].count(",") + 1 for row in found["trucks"]) <= 6  # The paper: 3 to 6 stops.


def test_a_mixed_fleet_is_proven_within_3_percent_and_beats_the_baselines():
    study = mixed(20, 0, target_gap=0.03, time_limit_s=1e4)
    found = study.explain({})
    cost, *baselines = (row["cost"] for row in found.table("baselines").rows)
    assert found.metrics["gap"] <= 0.03 and len(baselines) == 2 and cost < min(baselines)
    assert all(row["peak_plugs"] <= row["plugs"] for row in found.table("stations").rows)
    assert study.model.measure({}) == found.metrics


def test_exports_a_timetable_that_adds_up(cli, tmp_path):
    settings = ["corridor", "trucks=4", "plugs=2", "effort=1", "accident_h=5", "accident_km=500"]
    metrics = cli("evaluate", *settings, "--json", "-o", tmp_path / "day.csv").json["metrics"]
    rows = list(csv.DictReader((tmp_path / "day.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert sum(float(row["charged_kwh"]) for row in rows) == pytest.approx(metrics["enroute_kwh"])
    arrivals = [float(row["arrive_h"]) for row in rows if row["place"] == "destination"]
    assert len(arrivals) == 4 and sum(hours - 17 for hours in arrivals) == pytest.approx(metrics["delay_h"])
    assert cli("evaluate", "corridor", "trucks=2", "-o", tmp_path / "day.xlsx").code == 0
    assert {"timetable", "stations"} <= set(openpyxl.load_workbook(tmp_path / "day.xlsx").sheetnames)


def test_prices_the_infrastructure():
    metrics = Study.load("corridor").explain({"trucks": 2, "stations": 5, "plugs": 3}).metrics
    assert metrics["infrastructure_cost"] == 5 * (100_000 + 3 * (10_000 + 400 * 100)) + 2 * 300 * 150


def test_a_stretch_too_long_names_the_truck_the_stations_and_the_lack(cli):
    outcome = cli("evaluate", "corridor", "battery_kwh=100")
    assert outcome.code == 3
    assert all(words in outcome.err for words in ("'truck 1'", "'CS1' to 'CS2'", "lacks 0.9 kWh"))  # 62 x 1.305 - 80
    assert Study.load("corridor").model_at({"battery_kwh": 100}).measure({}) == {"violation_no_solution": 1.0}


def test_a_section_with_nowhere_to_rest(cli):
    outcome = cli("evaluate", "corridor", "battery_kwh=2000", "stations=0")
    assert outcome.code == 3 and "no station" in outcome.err


def test_reads_tables_in_other_units_with_defaults_from_the_scenario(tmp_path):
    problem = study_with(
        tmp_path,
        'fleet = "fleet.csv"\nroute = "route.csv"\ntariff = "tariff.csv"\n[scenario]\nlength_km = 800\nplugs = 3',
        fleet="Truck;Count;Battery (kWh);Consumption (kWh/mi);Start SoC;at;rested_min\nA;2;400;1,609344;90%;;\n"
        "B;1;;;50%;far;10\n",
        route="Station,Position (mi),Plugs,Price\nFar,300,,\nNear,100,1,0.3\n",
        tariff="from_h,price\n7,0.4\n22,0.2\n",
    ).model.problem
    assert [(t.name, t.start_kwh, t.start) for t in problem.trips] == [("A 1", 360, 0), ("B", 150, 2), ("A 2", 360, 0)]
    assert problem.trips[0].kwh_per_km == pytest.approx(1) and problem.trips[1].rests_h == pytest.approx((0, 1 / 3))
    near, far = problem.places[1:-1]
    assert (near.km, near.plugs, near.rates) == (pytest.approx(160.9344), 1, ((0, 0.3),))
    assert (far.plugs, far.rates) == (3, ((0, 0.2), (7, 0.4), (22, 0.2)))


def test_a_haulage_design_is_a_truck_type(tmp_path):
    text = 'fleet = [{{ name = "A", design = "front.csv", row = {} }}]\n[scenario]\nlength_km = 300\nstations = 1'
    front = HEADER + "diesel,1e5,0,0,0,0.3,25\nelectric,3e5,600,300,1.4,0,22\n"
    (truck,) = study_with(tmp_path, text.format(2), front=front).model.problem.trips
    assert (truck.battery_kwh, truck.kwh_per_km, truck.min_kwh) == pytest.approx((600, 1.4, 600 - 300 * 1.4))
    assert truck.latest_h == math.inf
    with pytest.raises(InputError, match="is a diesel truck"):
        study_with(tmp_path, text.format(1))


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"platoon_saving": 13}, "platoon_saving = 13"),
        ({"min_soc": 0.9, "max_soc": 0.8}, "min_soc = 0.9 is above max_soc"),
        ({"accident_h": 3}, "both accident_h and accident_km"),
        ({"accident_h": 3, "accident_km": 2000}, "must be below length_km"),
        ({"length_km": 800}, "'CS16' is at 895.6 km"),
        ({"fleet": [{"name": "A"}, {"name": "a"}]}, "'a' twice"),
        ({"fleet": [{"name": "A", "earliest_h": 2, "latest_h": 1}]}, "latest_h = 1 is before"),
        ({"fleet": [{"name": "A", "at": "CS99"}]}, "unknown station 'CS99'"),
        ({"tariff": [{"from_h": 1, "price_per_kwh": 1, "station": "X"}]}, "unknown station 'X'"),
        ({"route": []}, "no stations"),
    ],
)
def test_refuses_bad_input(overrides, words):
    with pytest.raises(InputError, match=words):
        Study.load("corridor", overrides)


def test_refuses_an_unknown_name(cli):
    outcome = cli("evaluate", "corridor", "plug=2")
    assert outcome.code == 2 and "Did you mean 'plugs'" in outcome.err


def test_warns_of_a_scalar_that_every_row_overrides():
    study = Study.load("corridor", {"fleet": [{"name": "A", "battery_kwh": 500}]})
    assert "battery_kwh has no effect: every truck has its own" in study.files.warnings


def test_the_report_draws_every_charge():
    study = Study.load("corridor", {"fleet": [{"name": "<b>"}]})
    best = study.explain({"trucks": 2})
    assert "383 USD" in report.headline(study, best) and "564 with no platoons" in report.headline(study, best)
    (charging,) = (trace for trace in report.sections(study, best)[0].figures[0].data if trace.name == "Charging")
    assert sum(charging.x[1::3]) - sum(charging.x[::3]) == pytest.approx(10729.5 / 10 / 100)
    assert "<b>" not in charging.hovertext[0]


def test_the_design_of_the_examples_report_is_proven_within_5_percent(cli):
    assert cli("evaluate", "corridor", "plugs=2", "stations=5", "effort=3", "--json").json["metrics"]["gap"] < 0.05


def test_eu_rules_give_two_breaks_in_800_km_and_ask_for_a_second_driver(tmp_path):
    scenario = "length_km = 800\nstations = 7\ntrucks = 1\nbattery_kwh = 1200\ndeadline_h = 10\ndriving_rules = 'eu'"
    found = study_with(tmp_path, f"[scenario]\n{scenario}").explain({})
    (truck,) = found.table("trucks").rows
    assert (truck["delay_h"], truck["drivers"]) == (pytest.approx(1.5), 2)
    assert truck["longest_drive_h"] <= 4.5
    assert any("must have a second driver" in note for note in found.notes)


def test_after_an_accident_the_bound_says_that_it_is_conditional(cli):
    found = cli("evaluate", "corridor", "trucks=2", "stations=5", "accident_h=2", "accident_km=250", "--json").json
    metrics, notes = found["metrics"], " ".join(found["notes"])
    assert (metrics["bound_is_conditional"], "proven" in notes, "as given" in notes) == (1, False, True)
    clear_road = cli("evaluate", "corridor", "trucks=2", "stations=5", "--json").json["metrics"]
    assert (metrics["bound_unconditional"], clear_road["bound_is_conditional"]) == (
        pytest.approx(clear_road["cost"]),
        0,
    )


LISTED_STATIONS = """
route = [
    { name = "Cheap", position_km = 300, price_per_kwh = 0.3 },
    { name = "Dear", position_km = 340, price_per_kwh = 0.9 },
    { name = "Last", position_km = 600, price_per_kwh = 0.3 },
]
[scenario]
length_km = 800
trucks = 1
battery_kwh = 400
kwh_per_km = 1
min_soc = 0
driving_rules = "eu"
platoon_saving = 0
"""


def test_the_report_on_listed_stations_says_where_to_charge_and_does_not_advise_building_an_unused_one(tmp_path):
    study = study_with(tmp_path, LISTED_STATIONS)
    best = study.explain({})
    headline = report.headline(study, best)
    assert "and charge at 2 of the 3 stations." in headline and "no platoons" not in headline
    charging, investment = report.cards(study, best)
    assert [point.split(":")[0] for point in charging.points] == ["Cheap", "Last"]
    assert any("No truck charges at Dear" in remark for remark in investment.remarks)


def test_the_reports_first_screen_warns_that_ten_hours_of_driving_need_a_second_driver(tmp_path):
    study = study_with(tmp_path, LISTED_STATIONS)
    assert any("must have a second driver" in warning for warning in report.warnings(study, study.explain({})))


def test_a_bound_that_holds_only_after_an_accident_is_not_printed_as_holding_for_any_plan(cli):
    printed = cli("evaluate", "corridor", "trucks=1", "accident_h=6", "accident_km=600").out
    assert "Lower bound on the cost" in printed and "that any plan can have" not in printed
