import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from searchspaces import Choice, Continuous, Designs, Range, Space
from searchspaces.sampling import at_random, descend, neighbours, row_keys

TRUCK = Space(
    [
        Choice("powertrain", ["diesel", "electric", "hybrid"]),
        Choice("engine", ["small", "large"], when={"powertrain": ["diesel", "hybrid"]}),
        Range("packs", 1, 4, when={"powertrain": ["electric", "hybrid"]}),
        Choice("cooled", [False, True], when={"packs": [3, 4]}),
        Range("kw", 0, 1, 0.25),
    ]
)


def by_brute_force(space):
    designs = set()
    for values in itertools.product(*(variable.values for variable in space)):
        design = {}
        for variable, value in zip(space, values, strict=True):
            if all(design.get(name) in allowed for name, allowed in variable.when.items()):
                design[variable.name] = value
        designs.add(tuple(design.items()))
    return designs


def rows(space, matrix):
    return [tuple(Designs(space, matrix).row(index).items()) for index in range(len(matrix))]


def test_the_grid_lists_each_different_design_once():
    listed = rows(TRUCK, TRUCK.grid(0, 10**9))
    assert len(listed) == TRUCK.size == (2 + 6 + 2 * 6) * 5
    assert set(listed) == by_brute_force(TRUCK)


@given(st.integers(0, 100), st.integers(0, 100))
def test_a_slice_of_the_grid_is_that_slice_of_the_whole(start, length):
    np.testing.assert_array_equal(TRUCK.grid(start, start + length), TRUCK.grid(0, 100)[start : start + length])


def test_the_far_end_of_a_huge_grid_has_the_digits_of_its_number():
    space = Space([Range(f"x{i}", 0, 9) for i in range(22)])
    assert space.size == 10**22
    assert "".join(str(int(digit)) for digit in space.grid(10**22 - 124, 10**22)[0]) == str(10**22 - 124)


def test_random_designs_and_neighbours_are_designs_of_the_space():
    matrix = at_random(TRUCK, 3000, np.random.default_rng(0))
    assert set(rows(TRUCK, matrix)) == by_brute_force(TRUCK)
    assert len(set(row_keys(matrix))) == TRUCK.size
    assert set(rows(TRUCK, neighbours(TRUCK, matrix[0]))) <= by_brute_force(TRUCK) - set(rows(TRUCK, matrix[:1]))


def test_equivalent_designs_have_one_code():
    one, other = TRUCK.encode([{"powertrain": "diesel", "engine": "small", "packs": n, "kw": 0.5} for n in (1, 4)])
    np.testing.assert_array_equal(one, other)
    assert Designs(TRUCK, one[None])["packs"] == [0]


def test_a_step_gives_the_numbers_that_people_type():
    assert Range("x", 0.1, 0.5, 0.1).values == (0.1, 0.2, 0.3, 0.4, 0.5)


def test_a_continuous_space_has_no_size_and_no_grid():
    space = Space([Choice("on", [False, True]), Continuous("x", 2, 3, when={"on": [True]})])
    designs = Designs(space, at_random(space, 200, np.random.default_rng(0)))
    assert space.size == math.inf
    assert ((designs["x"] >= 2) == designs["on"]).all()
    with pytest.raises(ValueError, match="cannot be enumerated"):
        space.grid(0, 1)


def test_descent_reaches_the_bottom_of_a_bowl():
    space = Space([Range("x", 0, 60), Range("y", 0, 60)])
    found = descend(Designs(space, space.grid(0, 1)), lambda d: [(d["x"] - 37) ** 2 + (d["y"] - 11) ** 2])
    assert found.row(0) == {"x": 37, "y": 11}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Choice("x", []), "at least one"),
        (lambda: Choice("x", [1, 1]), "twice"),
        (lambda: Choice("x", [1, "a"]), "only numbers"),
        (lambda: Range("x", 2, 1), "lower first"),
        (lambda: Range("x", 0, 1, 0), "above 0"),
        (lambda: Range("x", 0, 10**12), "larger step"),
        (lambda: Continuous("x", 0, math.inf), "finite"),
        (lambda: Space([Range("x", 0, 1), Range("x", 0, 1)]), "twice"),
        (lambda: Space([Range("x", 0, 1, when={"y": [1]}), Range("y", 0, 1)]), "earlier"),
        (lambda: Space([Range("y", 0, 1), Range("x", 0, 1, when={"y": [5]})]), "not one of its values"),
    ],
)
def test_a_broken_rule_is_named(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_a_range_of_tiny_numbers_keeps_them():
    assert Range("c", 1e-13, 5e-13, 1e-13).values == (1e-13, 2e-13, 3e-13, 4e-13, 5e-13)
    assert Range("c", -2e-15, 1e-15, 1e-15).values == (-2e-15, -1e-15, 0, 1e-15)
