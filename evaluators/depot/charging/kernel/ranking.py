"""Rankings that give their first member at once, and take a change in logarithmic time.

A ranking is a binary tree in an array. The second half holds a leaf for each possible member, and every other node is
a copy of the better of its two children.
"""

from typing import Any

import numpy as np

from evaluators.jit import internal_inlined

NOBODY = -1
_NODE = np.dtype([("key", "f8"), ("tie_break", "i8"), ("member", "i8")])


def empty_rankings(count: int, members: int) -> Any:
    """So many rankings, one in each row, for members that are numbered from zero."""
    leaves = 1 << max(members - 1, 1).bit_length()
    rankings = np.zeros((count, 2 * leaves), _NODE)
    rankings["key"], rankings["member"] = np.inf, NOBODY
    return rankings


@internal_inlined
def first(ranking: Any) -> int:
    """The member with the lowest key, or ``NOBODY``."""
    return int(ranking[1].member)


@internal_inlined
def first_key(ranking: Any) -> float:
    return float(ranking[1].key)


@internal_inlined
def enter(ranking: Any, member: int, key: float, tie_break: int) -> None:
    """Adds a member, or gives it a new key."""
    _set_leaf(ranking, len(ranking) // 2 + member, member, key, tie_break)


@internal_inlined
def withdraw(ranking: Any, member: int) -> None:
    """Takes a member out, if it is in."""
    _set_leaf(ranking, len(ranking) // 2 + member, NOBODY, np.inf, 0)


@internal_inlined
def _set_leaf(ranking: Any, place: int, member: int, key: float, tie_break: int) -> None:
    while place:
        node = ranking[place]
        if node.member == member and node.key == key and node.tie_break == tie_break:
            return
        node.member, node.key, node.tie_break = member, key, tie_break
        sibling = ranking[place ^ 1]
        if sibling.key < key or (sibling.key == key and sibling.tie_break < tie_break):
            member, key, tie_break = sibling.member, sibling.key, sibling.tie_break
        place //= 2
