"""A search that has many rounds under way, whose results come back in any order."""

import dataclasses

import numpy as np
import pyarrow as pa
import pytest

from explorer.execution.search_loop import SearchRun
from explorer.fits.blas import blas_threads
from explorer.fits.radial_basis import RadialBasis
from explorer.searches import METHODS
from explorer.store.archive import read_table
from explorer.study.evaluation import evaluate_batch
from explorer.study.plan import plan_searches
from searchspaces import Designs
from tests.explorer.studies import own_study

WHOLE_GENERATIONS = ("pso", "cmaes")


def shuffled_run(study, plan, seed, stored=(), most=None):
    """The parts of a search whose designs finish in a random order, and how many were under way at each finish."""
    run, rng, under_way, parts, counts = SearchRun(study, plan, stored), np.random.default_rng(seed), [], [], []
    while not run.done and len(counts) != most:
        for matrix, numbers, medians in iter(run.next_round, None):
            under_way += [(matrix[[row]], numbers[[row]], medians) for row in range(len(numbers))]
        counts.append(len(under_way))
        design, number, medians = under_way.pop(0 if seed is None else rng.integers(len(under_way)))
        parts += run.record(evaluate_batch(study, plan.cell, Designs(run.space, design), number, medians))
    return [part.rows.tobytes() for part in parts], counts


def rows(parts):
    return pa.concat_tables(map(read_table, parts)).sort_by("evaluation").to_pandas().to_csv()


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("exhaustive", "gp")])
def test_the_order_of_the_results_changes_nothing_and_no_round_waits_for_the_last(method):
    study = own_study("DearBowl", method=method, budget=56, in_flight=16)
    (plan,) = plan_searches(study)
    in_order, counts = shuffled_run(study, plan, None)
    assert rows(shuffled_run(study, plan, 1)[0]) == rows(in_order)
    if method not in WHOLE_GENERATIONS:
        assert np.median(counts[20:40]) >= 10


def test_the_threads_of_the_callers_linear_algebra_change_no_digit_of_a_fit(monkeypatch):
    """OpenBLAS shares out only large fits."""
    start = [{f"x{i}": x for i, x in enumerate(row)} for row in np.random.default_rng(0).random((150, 10)).tolist()]
    study, errors = own_study("Zdt1", method="surrogate", budget=171, in_flight=1, start=start), []
    (plan,) = plan_searches(study)

    def noted(points, values):
        fit = RadialBasis(points, values)
        errors.append(fit.left_out_errors.tolist())
        return fit

    monkeypatch.setattr("explorer.searches.forecast.RadialBasis", noted)
    for threads in (1, 2):
        with blas_threads(threads):
            shuffled_run(study, plan, None)
    assert errors[0] == errors[1]


def test_solver_runs_are_stored_as_they_end_and_the_gaps_are_filled_as_they_would_have_been():
    study = own_study("DearBowl", method="nsga2", budget=70)
    (plan,) = plan_searches(study)
    first, _ = shuffled_run(study, plan, 0, most=40)
    numbers = sorted(read_table(part)["evaluation"][0].as_py() for part in first)
    assert len(numbers) == 40 < numbers[-1]
    rest, counts = shuffled_run(study, plan, 1, first)
    assert len(counts) == 30
    assert rows(first + rest) == rows(shuffled_run(study, plan, None)[0])


def test_a_search_whose_replay_goes_another_way_builds_on_the_stored_designs():
    """Another seed stands for another version of the method."""
    study = own_study("Zdt1", method="ga", budget=2000, objectives=["f2"])
    (plan,) = plan_searches(study)
    run, stored = SearchRun(study, plan, ()), []
    for matrix, numbers, _ in iter(run.next_round, None):
        stored += [
            part.rows.tobytes() for part in run.record(evaluate_batch(study, {}, Designs(run.space, matrix), numbers))
        ]
    other = own_study("Zdt1", method="ga", seed=1, objectives=["f2"])
    later, _ = shuffled_run(other, dataclasses.replace(plan, budget=2150), None, stored)
    # A random design has an f2 of about 4.
    assert np.median(pa.concat_tables(map(read_table, later))["f2"].to_numpy()[-50:]) < 2
