import csv
import json

import openpyxl
import pytest
import vrplib

from evaluators.errors import InputError
from explorer.builtin.routing import report
from explorer.study.study import Study
from tests.evaluators.routing.cases import VRP, write_four_files

STOPS = "id,kind,latitude,longitude,demand\nHub,depot,57.7,12,\n=A,customer,57.8,12,70\n<b>,customer,57.5,12,70\n"
STUDY = """model = "routing"
stops = "stops.csv"
[scenario]
detour = 1
[space]
electric_vehicles = [0, 1]
[solver]
iterations = 20
"""
KM_PER_DEGREE = 111.195


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "stops.csv").write_text(STOPS)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path


def test_route_prints_the_files_own_ids_and_writes_a_sol_file(cli, tmp_path):
    (tmp_path / "day.vrp").write_text(VRP)
    found = cli("route", tmp_path / "day.vrp", "--method", "exact", "--json", "-o", tmp_path / "day.sol").json
    assert (found["cost"], found["bound"], found["optimal"]) == (22, 22, True)
    assert sorted(sorted(route["stops"]) for route in found["routes"]) == [[2, 3], [4]]
    solution = vrplib.read_solution(tmp_path / "day.sol")
    assert (sorted(map(sorted, solution["routes"])), solution["cost"]) == ([[1, 2], [3]], 22)


def test_route_writes_csv_and_geojson(cli, folder):
    outputs = ("-o", folder / "routes.csv", "-o", folder / "routes.geojson")
    found = cli("route", folder / "stops.csv", "electric_vehicles=1", *outputs, "--json").json
    assert (found["bound"], found["optimal"]) == (None, False)
    rows = list(csv.DictReader((folder / "routes.csv").read_text().splitlines()))
    assert [(row["vehicle"], row["stops"]) for row in rows] == [("diesel", "'=A"), ("reev", "<b>")]
    line = json.loads((folder / "routes.geojson").read_text())["features"][0]["geometry"]
    assert line == {"type": "LineString", "coordinates": [[12, 57.7], [12, 57.8], [12, 57.7]]}


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["--method", "tabo"], 2, "Did you mean 'tabu'"),
        (["--seconds", "0"], 2, "above 0"),
        (["-o", "routes.geojson"], 2, "needs coordinates"),
        (["capacity=6"], 3, "stop 11 is too heavy"),
        (["diesel_vehicles=0"], 3, "2 vehicles would do"),
    ],
)
def test_route_fails_with_the_cause(cli, tmp_path, arguments, code, words):
    outcome = cli("route", write_four_files(tmp_path), *arguments)
    assert (outcome.code, outcome.out) == (code, "")
    assert words in outcome.err


def test_the_default_prices_are_the_papers(cli, folder):
    metrics = cli("evaluate", folder, "electric_vehicles=1", "range_km=30", "--json").json["metrics"]
    near, far, mile = 0.2 * KM_PER_DEGREE, 0.4 * KM_PER_DEGREE, 1.609344
    cost = (near * 3.36 / 9 + 30 * 0.099 * 1.14 + (far - 30) * 2.22 / 10.1) / mile
    assert [metrics[name] for name in ("cost", "diesel_km", "extender_km")] == pytest.approx(
        [cost, near, far - 30], 1e-3
    )


def test_a_search_sees_an_impossible_day_as_a_violation(folder):
    assert Study.load(folder).model_at({"capacity": 50}).measure({}) == {"violation_no_solution": 1}
    with pytest.raises(InputError, match="Did you mean 'range_km'"):
        Study.load(folder).explain({"range": 5})


def test_a_haulage_design_gives_range_and_consumption(folder):
    header = "powertrain,vehicle_price,battery_kwh,range_km,kwh_per_km,fuel_l_per_km,payload_t"
    (folder / "front.csv").write_text(f"{header}\ndiesel,1,0,0,0,0.3,9\nelectric,1,100,30,2,0,9\n")
    metrics = Study.load(folder, {"design": "front.csv", "row": 2}).explain({"electric_vehicles": 2}).metrics
    near, far = 0.2 * KM_PER_DEGREE, 0.4 * KM_PER_DEGREE
    assert metrics["cost"] == pytest.approx(near * 2 * 0.099 + far * 0.888 * 0.2613, 1e-4)


def test_the_example_serves_every_customer_once():
    study = Study.load("parcels", {"solver.iterations": 20})
    visits = study.explain({}).table("visits").rows
    assert sorted(row["stop"] for row in visits) == sorted(f"C{number}" for number in range(1, 1201))


def test_the_report_compares_with_diesel_and_escapes_names(folder):
    study = Study.load(folder)
    best = study.explain({"electric_vehicles": 1})
    saving = 2 / 3 * (1 - 0.099 * 0.7084 / (0.888 * 0.2613))
    assert f"{saving:.0%} less than with diesel alone" in report.headline(study, best)
    routes, _, changes = report.sections(study, best, report.one_change_at_a_time(study, best))
    assert "&lt;b&gt;, route 2" in routes.figures[0].data[1].hovertext
    assert changes.panels[0].data[0].y == pytest.approx((1 / (1 - saving) - 1, 0))


def test_the_map_is_in_miles_in_a_study_with_us_units(folder):
    (folder / "stops.csv").write_text("id,kind,x_km,y_km\nHub,depot,0,1.609344\nA,customer,16.09344,0\n")
    (folder / "study.toml").write_text(f'units = "us"\n{STUDY}')
    study = Study.load(folder)
    figure = report.sections(study, study.explain({"electric_vehicles": 0}), {})[0].figures[0]
    route, depots = figure.data
    assert (route.x[1], depots.y[0]) == pytest.approx((10, 1))
    assert (figure.layout.xaxis.title.text, figure.layout.yaxis.title.text) == ("East, mi", "North, mi")


def test_the_printed_visits_give_each_time_once_and_a_workbook_also_has_decimal_hours(cli, folder):
    (folder / "day.csv").write_text("id,kind,x_km,y_km,window\nHub,depot,0,0,\nA,customer,10,0,08:30-08:30\n")
    printed = cli("route", folder / "day.csv", "-o", folder / "day.xlsx").out
    assert printed.count("Arrive") == 1
    header, visit = openpyxl.load_workbook(folder / "day.xlsx")["visits"].values
    assert dict(zip(header, visit, strict=True))["arrive_h"] == pytest.approx(8.5)
