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
