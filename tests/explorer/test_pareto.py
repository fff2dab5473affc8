import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer.execution.front_prefilter import front_candidates
from explorer.pareto import front_rows, hypervolume, knee


@given(st.integers(0, 10**6), st.integers(1, 4))
def test_the_sieve_and_the_front_equal_brute_force(seed, width):
    costs = np.random.default_rng(seed).integers(0, 12, (150, width)).astype(float)
    expected = [
        i
        for i, row in enumerate(costs)
        if not any((other <= row).all() and ((other < row).any() or j < i) for j, other in enumerate(costs))
    ]
    kept = front_candidates(costs.T.copy(), np.zeros(150, dtype=np.int64))
    assert front_rows(costs).tolist() == kept[front_rows(costs[kept])].tolist() == expected


def test_the_knee_is_at_the_bend_whatever_the_units():
    front = np.array([[0, 10], [1, 2], [5, 1], [10, 0.0]])
    assert knee(front) == knee(front * [1e6, 1e-3]) == 1


def test_hypervolume_is_the_area_under_the_stairs():
    assert hypervolume(np.array([[1, 3], [2, 1.0], [9, 0]]), np.array([4, 4.0])) == pytest.approx(1 * 1 + 2 * 3)


def test_the_hypervolume_of_eight_objectives_is_estimated_closely(monkeypatch):
    points = np.abs(np.random.default_rng(0).normal(size=(90, 8)))
    front = points / np.linalg.norm(points, axis=1, keepdims=True) * 10.0 ** np.arange(8)
    reference = 1.1 * 10.0 ** np.arange(8)
    exact = moocore.hypervolume(front, ref=reference)
    monkeypatch.setattr(moocore, "hypervolume", lambda *_, **__: pytest.fail("it would take minutes on a real front"))
    assert hypervolume(front, reference) == pytest.approx(exact, rel=0.02)
