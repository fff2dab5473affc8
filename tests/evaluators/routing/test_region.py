import math

import pytest

from evaluators.errors import InfeasibleError
from evaluators.routing import region
from evaluators.routing.solve import METHODS, solve_file
from tests.evaluators.routing.cases import solve_file_quickly, written

TWO_DEPOTS = "id,kind,demand,x_km,y_km\nWest,depot,,0,0\nEast,depot,,20,0\n"
FAR_PAIR = f"{TWO_DEPOTS}A,,1,9,30\nB,,1,11,30\n"


@pytest.mark.parametrize("method", METHODS)
def test_a_full_van_leaves_a_customer_to_the_other_depot(tmp_path, method):
    path = written(tmp_path, f"{TWO_DEPOTS}A,,60,8,0\nB,,60,9,0\nC,,60,9.5,0\n")
    found = solve_file(path, method=method, iterations=200, settings={"diesel_vehicles": 1, "detour": 1})
    assert {route["depot"]: sorted(route["stops"]) for route in found.routes} == {"West": ["A"], "East": ["B", "C"]}


def test_a_second_depot_never_makes_the_day_dearer(tmp_path):
    found = solve_file(written(tmp_path, FAR_PAIR), method="exact", settings={"detour": 1}).as_json()
    assert found["metrics"]["distance_km"] == pytest.approx(math.hypot(9, 30) + 2 + math.hypot(11, 30))
    assert (found["optimal"], found["bound_given"]) == (True, None)


def test_a_proof_for_depots_planned_apart_is_not_called_optimal(tmp_path, monkeypatch):
    monkeypatch.setattr(region, "MOST_STOPS", 1)
    found = solve_file(written(tmp_path, FAR_PAIR), method="exact").as_json()
    assert (len(found["routes"]), found["gap"], found["optimal"]) == (2, 0, False)
    assert "nearest depot" in found["bound_given"]


def test_customers_keep_their_depots_and_depots_their_capacities(tmp_path):
    def homes(west, east, **settings):
        rows = f"W,depot,0,0,,{west},\nE,depot,10,0,,{east},\nA,,1,0,1,,\nB,,4,0,1,,\nC,,9,0,1,,\nD,,2,0,1,,E\n"
        path = written(tmp_path, f"id,kind,x_km,y_km,demand,depot_capacity,depot\n{rows}")
        return {route["depot"]: sorted(route["stops"]) for route in solve_file_quickly(path, **settings).routes}

    assert homes("", 3) == {"W": ["A"], "E": ["B", "C", "D"]}
    assert homes("", 2) == {"W": ["A", "B"], "E": ["C", "D"]}
    assert homes("", "", depot="W") == {"W": ["A", "B"]}
    with pytest.raises(InfeasibleError, match="Raise depot_capacity"):
        homes(1, 2)


@pytest.mark.parametrize("idle", [{"electric_capacity": 5}, {"battery_only": True, "range_km": 1}])
def test_settings_of_vehicles_that_are_absent_change_nothing(tmp_path, idle):
    rows = "D,depot,,0,0,\nA,,4,10,0,lane\nB,,4,10,1,lane\nC,,4,11,1,lane\n"
    path = written(tmp_path, f"id,kind,demand,x_km,y_km,group\n{rows}")
    assert solve_file_quickly(path, **idle).routes == solve_file_quickly(path).routes
