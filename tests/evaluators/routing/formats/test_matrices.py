import math

import pytest

from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.routing.formats.matrices import read_matrix


def matrix(corner):
    return read_matrix(Source("distances.csv", f"{corner},a,b\na,0,500\nb,500,0\n".encode()), "km", "m")


@pytest.mark.parametrize(("corner", "km"), [("", 0.5), ("id", 0.5), ("km", 500)])
def test_the_usual_unit_holds_where_the_corner_names_none(corner, km):
    assert matrix(corner).between(["a", "b"])[0, 1] == km


@pytest.mark.parametrize("corner", ["yards", "min"])
def test_another_word_in_the_corner_is_not_read_as_the_usual_unit(corner):
    with pytest.raises(InputError, match="does not give its unit"):
        matrix(corner)


def test_a_line_that_ends_early_is_refused_and_an_empty_last_cell_is_no_road():
    top = "km,a,b,c\na,0,5,\nb,5,0,7\n"
    with pytest.raises(InputError, match="row 4 is shorter"):
        read_matrix(Source("distances.csv", f"{top}c,12".encode()), "km")
    assert read_matrix(Source("distances.csv", f"{top}c,12,7,0".encode()), "km").values[0, 2] == float("inf")


@pytest.mark.parametrize(
    "text",
    ["miles,A,B\nA,9,1.5\nB,,9\n", "Distance (mi);A;B\r\nB;x;0\r\nA;0;1,5\r\n", "mi,A,B\nA,-1,1.5\nB,inf,0"],
)
def test_a_matrix_has_units_missing_roads_and_no_diagonal(text):
    matrix = read_matrix(Source("m.csv", text.encode()), "km")
    assert matrix.between(["a", "b"]).tolist() == [[0, 1.5 * 1.609344], [math.inf, 0]]
