import itertools

import highspy
import numpy as np
import pytest

from evaluators.highs import Program, SolverError


def test_a_knapsack_equals_brute_force():
    rng = np.random.default_rng(0)
    values, weights = rng.uniform(1, 9, (2, 10))
    program = Program()
    program.row(program.columns(10, -values, upper=1, integer=True), weights, upper=20)
    picks = np.array(list(itertools.product((0, 1), repeat=10)))
    assert program.solve().objective == pytest.approx(-(picks @ values)[picks @ weights <= 20].max())


def test_terms_at_one_place_are_summed_and_an_lp_has_duals():
    program = Program()
    x = program.columns(1, 6.0)
    program.add(program.row(x, 1, lower=9), x, 2)
    solution = program.solve()
    assert (solution.values[0], solution.duals[0], solution.gap) == pytest.approx((3, 2, 0))


def test_an_infeasible_program_has_no_values():
    program = Program()
    program.row(program.columns(2, upper=1, integer=True), lower=3)
    solution = program.solve()
    assert solution.infeasible
    assert solution.values is None


def test_a_misspelt_option_raises():
    program = Program()
    program.columns(1)
    with pytest.raises(SolverError, match="time_limt"):
        program.solve(options={"time_limt": 1.0})


def test_solves_take_turns_with_the_callers_own_on_several_threads():
    program = Program()
    program.row(program.columns(1, cost=2.0), lower=3.0)
    for _ in range(2):
        theirs = program.loaded(options={"threads": 2})
        theirs.run()
        assert theirs.getObjectiveValue() == 6
        assert program.solve().objective == 6
    theirs = highspy.Highs()
    theirs.setOptionValue("output_flag", False)
    theirs.setOptionValue("threads", 3)
    theirs.addVar(1, 2)
    assert theirs.run() == highspy.HighsStatus.kOk
