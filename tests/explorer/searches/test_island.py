import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from explorer.searches.island import _count_near_copies


@given(st.integers(0, 10**6), st.integers(1, 7))
def test_near_copies_equal_brute_force(seed, variables):
    designs = np.random.default_rng(seed).choice([-1, 0, 1.7, np.nan], (40, variables), p=[0.1, 0.6, 0.2, 0.1])
    copies = np.zeros(40, dtype=np.int64)
    _count_near_copies(designs, np.zeros((2, 40)), copies)
    assert copies.tolist() == [((designs[:row] != designs[row]).sum(axis=1) <= 1).sum() for row in range(40)]
