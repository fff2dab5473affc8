"""The rankings that the replay keeps of its events, queues and plugs."""

import numba
import numpy as np

from evaluators.depot.charging.kernel.ranking import NOBODY, empty_rankings, enter, first, withdraw


@numba.njit
def firsts_after_each_change(ranking, members, keys):
    """A key below zero withdraws the member. Of equal keys, the one that was entered earlier goes first."""
    firsts = np.empty(len(members), np.int64)
    for turn in range(len(members)):
        if keys[turn] < 0:
            withdraw(ranking, members[turn])
        else:
            enter(ranking, members[turn], keys[turn], turn)
        firsts[turn] = first(ranking)
    return firsts


def test_the_first_is_the_least_of_those_that_are_in():
    rng, entered, expected = np.random.default_rng(0), {}, []
    members, keys = rng.integers(0, 5, 500), rng.integers(-3, 3, 500).astype(float)
    for turn, (member, key) in enumerate(zip(members.tolist(), keys.tolist(), strict=True)):
        entered.pop(member, None)
        if key >= 0:
            entered[member] = (key, turn)
        expected.append(min(entered, key=entered.get, default=NOBODY))
    assert firsts_after_each_change(empty_rankings(1, 5)[0], members, keys).tolist() == expected
    assert NOBODY in expected
