import pytest

from evaluators.errors import InfeasibleError
from tests.evaluators.routing.cases import solve_file_quickly, written


def test_customers_go_to_the_nearest_depot_that_has_room(tmp_path):
    def homes(west, east):
        rows = f"W,depot,0,0,,{west},\nE,depot,10,0,,{east},\nA,,1,0,1,,\nB,,4,0,1,,\nC,,9,0,1,,\nD,,2,0,1,,E\n"
        result = solve_file_quickly(written(tmp_path, f"id,kind,x_km,y_km,demand,depot_capacity,depot\n{rows}"))
        return {route["depot"]: sorted(route["stops"]) for route in result.routes}

    assert homes("", "") == {"W": ["A", "B"], "E": ["C", "D"]}
    assert homes(1, "") == {"W": ["A"], "E": ["B", "C", "D"]}
    with pytest.raises(InfeasibleError, match="Raise depot_capacity"):
        homes(1, 2)
