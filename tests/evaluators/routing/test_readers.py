import itertools
import math

import numpy as np
import pytest

from evaluators.errors import InfeasibleError, InputError
from evaluators.readers.files import Source
from evaluators.routing.checker import check
from evaluators.routing.formats.matrices import read_matrix
from evaluators.routing.problem import Route
from evaluators.routing.solve import read_instance, solve_file
from evaluators.routing.superlocations import shortest_tour
from tests.evaluators.routing.cases import FLEET, FOUR_FILES, VRP, write_four_files

STOPS = "id,kind,x_km,y_km,demand\nHub,depot,0,0,\nA,customer,3,4,2\nB,customer,6,8,1.5\n"


def run(path, **settings):
    return solve_file(path, iterations=50, settings=settings)


def written(folder, text, name="stops.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.mark.parametrize("part", FOUR_FILES)
def test_any_of_the_four_files_gives_the_day(tmp_path, part):
    write_four_files(tmp_path)
    result = run(tmp_path / f"day_{part}.csv")
    diesel, reev = result.routes
    assert (reev["stops"], reev["load"], diesel["stops"]) == ([11], 7, [12])
    assert (reev["electric_km"], reev["fuel_km"], reev["hours"]) == pytest.approx((15, 8, 1.5))
    assert result.cost == pytest.approx(15 * 0.1 + 8 * 0.2 + 9 * 0.4)


def test_settings_replace_the_fleet_files_values(tmp_path):
    path = write_four_files(tmp_path)
    assert run(path, electric_vehicles=0).cost == pytest.approx(32 * 0.4)
    assert run(path, battery_only=True).cost == pytest.approx(23 * 0.4 + 9 * 0.1)
    assert run(path, service_min=2).metrics["hours"] == pytest.approx(2.2 - 13 * 2 / 60)
    with pytest.raises(InputError, match="unknown setting 'diesel_price'"):
        run(path, diesel_price=2.0)


@pytest.mark.parametrize(
    ("part", "text", "words"),
    [
        ("Fleet", FLEET + "3,Number of drones\n", "unknown label 'Number of drones'"),
        ("Fleet", FLEET.replace("8,Number of hours\n", ""), "no row for: Number of hours"),
        ("Fleet", FLEET.replace("False", "Maybe"), "True or False"),
        ("Fleet", FLEET.replace("\n2,", "\n2.5,"), "whole number"),
        ("Demands", FOUR_FILES["Demands"].replace("12,6", "13,6"), "'13' is not in"),
        ("Demands", FOUR_FILES["Demands"].replace("12,6", "12,-6"), "row 2, column 'Num_Units': it is negative"),
        ("Demands", FOUR_FILES["Demands"].replace("12,6,1800,0\n", ""), "no row for 12"),
        ("Distances", FOUR_FILES["Distances"].replace("4000", "-4000"), "from 70 to 12: -4000"),
        ("Distances", FOUR_FILES["Distances"].replace("4000", "nan"), "from 70 to 12"),
        ("Distances", FOUR_FILES["Distances"].replace("4000", "far"), "row 2, column 12: 'far' is not a number"),
        ("Distances", FOUR_FILES["Distances"].replace("12,5000,9000,0\n", ""), "must be square"),
    ],
)
def test_faults_in_the_four_files_are_named(tmp_path, part, text, words):
    with pytest.raises(InputError, match=words):
        run(write_four_files(tmp_path, **{part: text}))


@pytest.mark.parametrize(
    "text",
    ["miles,A,B\nA,9,1.5\nB,,9\n", "Distance (mi);A;B\r\nB;x;0\r\nA;0;1,5\r\n", "mi,A,B\nA,-1,1.5\nB,inf,0"],
)
def test_a_matrix_has_units_missing_roads_and_no_diagonal(text):
    matrix = read_matrix(Source("m.csv", text.encode()), "km")
    assert matrix.between(["a", "b"]).tolist() == [[0, 1.5 * 1.609344], [math.inf, 0]]


@pytest.mark.parametrize(
    ("old", "new", "cost"),
    [
        ("", "", 22),
        ("DEMAND_SECTION", "DEMAND_SECTION\t:", 22),
        ("3 5\n4 6", "4 6\n3 5", 22),
        ("NAME : line", "COMMENT : ends with EOF", 22),
        ("EUC_2D", "CEIL_2D", 24),
        ("3 4\n", "3.0 4.0\n", 20 + 8**0.5),
        ("CAPACITY : 10", "CAPACITY : 10\nDISTANCE : 23\nSERVICE_TIME : 2", 30 + 8**0.5),
    ],
)
def test_vrplib_files(tmp_path, old, new, cost):
    assert run(written(tmp_path, VRP.replace(old, new), "day.vrp")).cost == pytest.approx(cost)


@pytest.mark.parametrize(
    ("layout", "weights"),
    [("FULL_MATRIX", "9 1 2 1\n9 4 2 4 9"), ("LOWER_ROW", "1 2 4"), ("UPPER_DIAG_ROW", "0 1 2 0 4 0")],
)
def test_explicit_weights(tmp_path, layout, weights):
    head = f"DIMENSION: 3\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    text = f"{head}EDGE_WEIGHT_SECTION\n{weights}\nDEMAND_SECTION\n1 1\n2 0\n3 1\nDEPOT_SECTION\n2\n-1\n"
    (problem,) = read_instance(written(tmp_path, text, "day.txt"), {}).problems
    assert (problem.ids, problem.distance.tolist()) == (["2", "1", "3"], [[0, 1, 4], [1, 0, 2], [4, 2, 0]])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("DEPOT_SECTION", "TIME_WINDOW_SECTION\n1 0 9\nDEPOT_SECTION", "TIME_WINDOW_SECTION is not supported"),
        ("CVRP", "VRPTW", "TYPE VRPTW is not supported"),
        ("EUC_2D", "GEO", "GEO is not supported"),
        ("DIMENSION : 4", "DIMENSION : 5", "DIMENSION is 5"),
        ("CAPACITY : 10\n", "", "CAPACITY is missing"),
        ("4 6\n", "", "0 rows for node 4"),
        ("4 6\n", "4 six\n", "DEMAND must hold numbers"),
        ("1\n-1", "1\n2\n-1", "DEPOT_SECTION must name one"),
    ],
)
def test_faults_in_vrplib_files_are_named(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        run(written(tmp_path, VRP.replace(old, new), "day.vrp"))


@pytest.mark.parametrize("name", ["E-n13-k4", "B-n31-k5", "CMT6", "X-n101-k25", "ORTEC-n242-k12", "X110-HD"])
def test_published_solutions_cost_what_they_say(public_data, name):
    path = public_data / f"routing/cvrplib/{name}.vrp"
    (problem,) = read_instance(path, {}).problems
    *lines, cost = path.with_suffix(".sol").read_text().strip().splitlines()
    kinds = [kind for kind, vehicle in enumerate(problem.vehicles) for _ in range(vehicle.count)]
    routes = [Route(kind, tuple(map(int, line.split()[2:]))) for kind, line in zip(kinds, lines, strict=False)]
    total = sum(trip.cost for trip in check(problem, [route for route in routes if route.stops]))
    assert total / (100 if name == "X110-HD" else 1) == pytest.approx(float(cost.split()[-1]), abs=0.005)


def test_a_table_with_coordinates(tmp_path):
    result = run(written(tmp_path, STOPS), detour=1.5, speed_kmh=60, diesel_price=2, diesel_l_per_km=0.25)
    assert [result.metrics[name] for name in ("distance_km", "hours", "load", "cost")] == pytest.approx(
        [30, 0.5 + 8 / 60, 3.5, 15]
    )


def test_a_degree_of_latitude_is_111_km(tmp_path):
    path = written(tmp_path, "Name;Lat;Lon;Parcels\nDepot;57,0;12,0;\nBorås;58,0;12,0;3\n")
    assert run(path, detour=1).metrics["distance_km"] == pytest.approx(2 * 111.195, abs=0.01)


def test_a_table_with_matrices(tmp_path):
    km = written(tmp_path, "m,Hub,A,B\nHub,0,1000,9000\nA,9000,0,2000\nB,3000,9000,0\n", "km.csv")
    minutes = written(tmp_path, "min,B,A,Hub\nB,0,50,30\nA,20,0,50\nHub,50,10,0\n", "minutes.csv")
    path = written(tmp_path, "id,kind,service (s)\nHub,depot,\nA,,900\nB,,\n")
    (route,) = run(path, distances=str(km), times=str(minutes), service_min=15).routes
    assert (route["stops"], route["distance_km"], route["hours"]) == (["A", "B"], 6, pytest.approx(1.5))
    with pytest.raises(InputError, match="speed_kmh would have no effect"):
        run(path, distances=str(km), times=str(minutes), speed_kmh=30)
    with pytest.raises(InputError, match="does not give its unit"):
        run(path, distances=str(written(tmp_path, ",Hub,A,B\nHub,0,1,1\nA,1,0,1\nB,1,1,0\n", "bare.csv")))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("demand", "demand,window_start", "'window_start' is not supported"),
        ("B,", "a,", "row 4, column 'id': 'a' is also in row 3"),
        (",2\n", ",\n", "row 3, column 'demand': it is empty"),
        ("3,4", ",4", "row 3, column 'x_km': it is empty"),
        ("depot,0,0,", "customer,0,0,1", "has no depot"),
        ("depot,0,0,", "depot,0,0,5", "a depot has none"),
        ("A,customer", "A,pickup", "unknown kind 'pickup'"),
    ],
)
def test_faults_in_a_table_are_named(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        run(written(tmp_path, STOPS.replace(old, new)))


def test_customers_go_to_the_nearest_depot_that_has_room(tmp_path):
    def homes(west, east):
        rows = f"W,depot,0,0,,{west},\nE,depot,10,0,,{east},\nA,,1,0,1,,\nB,,4,0,1,,\nC,,9,0,1,,\nD,,2,0,1,,E\n"
        result = run(written(tmp_path, f"id,kind,x_km,y_km,demand,depot_capacity,depot\n{rows}"))
        return {route["depot"]: sorted(route["stops"]) for route in result.routes}

    assert homes("", "") == {"W": ["A", "B"], "E": ["C", "D"]}
    assert homes(1, "") == {"W": ["A"], "E": ["B", "C", "D"]}
    with pytest.raises(InfeasibleError, match="Raise depot_capacity"):
        homes(1, 2)


def test_a_superlocation_adds_its_inner_tour_and_is_split_when_too_heavy(tmp_path):
    corners = "A,,10.1,0.1\nB,,10.1,0.4\nC,,10.3,0.4\nD,,10.3,0.1\n"
    path = written(tmp_path, f"id,kind,x_km,y_km\nHub,depot,0,0\n{corners}")
    (problem,) = read_instance(path, {"group_m": 500, "detour": 1, "group_speed_kmh": 20}).problems
    assert (problem.size, problem.demand[1], sorted(problem.members[1])) == (1, 4, list("ABCD"))
    assert problem.distance[0, 1] - problem.distance[1, 0] == pytest.approx(1.0)
    assert problem.duration[0, 1] - problem.duration[1, 0] == pytest.approx(1 / 20 + 16 / 60)
    assert sorted(sorted(route["stops"]) for route in run(path, group_m=500, capacity=3).routes) == [
        ["A", "D"],
        ["B", "C"],
    ]


def test_the_inner_tour_is_near_the_shortest():
    points = np.random.default_rng(0).random((7, 2))
    lengths = [np.abs(np.diff(points[[0, *way, 0]], axis=0)).sum() for way in itertools.permutations(range(1, 7))]
    order, length = shortest_tour(points)
    assert sorted(order) == list(range(7))
    assert min(lengths) - 1e-9 <= length <= 1.05 * min(lengths)
