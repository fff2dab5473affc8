"""The compiled steps of ruin and recreate: strings of stops leave their routes, and return where they cost least.

The method is that of Christiaens and Vanden Berghe (2020). A stop is tried only beside its neighbours and at the ends
of routes, so a step on thousands of stops takes little longer than one on a hundred.
"""

import math
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.jit import compiled, internal, internal_inlined

# A route's totals, and its vehicle's limits on them.
DISTANCE, DURATION, LOAD = range(3)
# A vehicle's terms of cost.
FIXED, FIRST_RATE, LAST_RATE, RANGE = range(4)
# A stop that a step has taken out, and the node that it stood behind.
STOP, BEHIND = range(2)
NOWHERE = -1
MOST_REMOVED = 64
_MEAN_REMOVED, _LONGEST_STRING = 10, 10
_TRIED_NEIGHBOURS = 30
_OVERLOOKED = 0.01
"""The chance that a better position is passed over, so that the same ruin can be mended in several ways."""


class Network(NamedTuple):
    """The places, as in ``Problem``."""

    distance: Floats
    duration: Floats
    demand: Floats
    neighbours: Ints


class Rings(NamedTuple):
    """Each route as a ring of nodes. The nodes are the places, and then one for the depot of each route."""

    after: Ints
    before: Ints
    route: Ints
    """Each node's route, or ``NOWHERE``."""
    sizes: Ints
    """Each route's number of stops."""
    totals: Floats
    limits: Floats
    terms: Floats


class Scratch(NamedTuple):
    """Room for one step."""

    removed: Ints
    """In the order of removal."""
    keys: Floats
    """The removed stops return in the order of these."""
    returned: Ints
    """The stops that have returned, in that order."""
    random_state: Ints


@compiled
def anneal(network: Network, rings: Rings, scratch: Scratch, temperature: float, steps: int) -> None:
    """Takes so many steps at one temperature. Every route keeps its limits throughout."""
    for _ in range(steps):
        _step(network, rings, scratch, temperature)


@internal
def _step(network: Network, rings: Rings, scratch: Scratch, temperature: float) -> None:
    """Ruins and recreates, and takes it all back if the plan has become too dear."""
    removed, change = _ruin(network, rings, scratch)
    allowed = -temperature * math.log(1.0 - _random(scratch))
    _draw_order(network, scratch, removed)
    returned = 0
    while returned < removed and change < allowed:
        stop = _next_to_return(scratch, removed)
        behind, cost = _cheapest_position(network, rings, scratch, stop)
        change += cost
        if behind != NOWHERE:
            _link(network, rings, stop, behind)
            scratch.returned[returned] = stop
            returned += 1
    if change < allowed:
        return
    for at in range(returned - 1, -1, -1):
        _unlink(network, rings, scratch.returned[at])
    for at in range(removed - 1, -1, -1):
        _link(network, rings, scratch.removed[at, STOP], scratch.removed[at, BEHIND])


@internal_inlined
def _ruin(network: Network, rings: Rings, scratch: Scratch) -> tuple[int, float]:
    """Takes a string out of each of a few routes near a random stop. Returns how many stops, and the change in cost."""
    stops = len(network.demand) - 1
    longest = min(stops / len(rings.sizes) + 1, _LONGEST_STRING)
    strings = 1 + int(_random(scratch) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    centre = 1 + int(_random(scratch) * stops)
    removed, change = 0, 0.0
    for rank in range(-1, network.neighbours.shape[1]):
        stop = network.neighbours[centre, rank] if rank >= 0 else centre
        route = rings.route[stop]
        is_ruined = route == NOWHERE
        for at in range(removed):
            is_ruined |= rings.route[scratch.removed[at, BEHIND]] == route
        if is_ruined:
            continue
        old_cost, size = _cost(rings, route, rings.totals[route, DISTANCE], rings.sizes[route]), rings.sizes[route]
        length = 1 + int(_random(scratch) * min(size, longest))
        removed = _remove_string(network, rings, scratch, stop, length, removed)
        change += _cost(rings, route, rings.totals[route, DISTANCE], rings.sizes[route]) - old_cost
        strings -= 1
        if not strings:
            break
    return removed, change


@internal_inlined
def _remove_string(network: Network, rings: Rings, scratch: Scratch, stop: int, length: int, removed: int) -> int:
    """Removes ``length`` stops around ``stop``. Half of the time, some in the middle stay. Returns the new count."""
    places, route = len(network.demand), rings.route[stop]
    spare = rings.sizes[route] - length
    staying = 1 + int(_random(scratch) ** 2 * spare) if length > 1 and spare and _random(scratch) < 0.5 else 0
    gap = 1 + int(_random(scratch) * (length - 1))
    for _ in range(int(_random(scratch) * (length + staying))):
        stop = rings.before[stop] if rings.before[stop] < places else stop
    for position in range(length + staying):
        if stop >= places or removed == MOST_REMOVED:
            break
        behind, following = rings.before[stop], rings.after[stop]
        if not gap <= position < gap + staying and _can_leave(network, rings, stop):
            _unlink(network, rings, stop)
            scratch.removed[removed, STOP], scratch.removed[removed, BEHIND] = stop, behind
            removed += 1
        stop = following
    return removed


@internal_inlined
def _can_leave(network: Network, rings: Rings, stop: int) -> bool:
    """The direct way may be longer than the way past the stop, or have no road."""
    behind, following, route = rings.before[stop], rings.after[stop], rings.route[stop]
    distance = rings.totals[route, DISTANCE] - _detour(network.distance, behind, stop, following)
    duration = rings.totals[route, DURATION] - _detour(network.duration, behind, stop, following)
    return bool((distance < rings.limits[route, DISTANCE]) & (duration < rings.limits[route, DURATION]))


@internal_inlined
def _draw_order(network: Network, scratch: Scratch, removed: int) -> None:
    """The stops return at random, the heaviest first, the farthest first or the nearest first, as 4 to 4 to 2 to 1."""
    draw = 11 * _random(scratch)
    for at in range(removed):
        stop = scratch.removed[at, STOP]
        if draw < 4:
            scratch.keys[at] = _random(scratch)
        elif draw < 8:
            scratch.keys[at] = -network.demand[stop]
        else:
            scratch.keys[at] = min(network.distance[0, stop], 1e300) * (-1 if draw < 10 else 1)


@internal_inlined
def _next_to_return(scratch: Scratch, removed: int) -> int:
    first = 0
    for at in range(1, removed):
        first = at if scratch.keys[at] < scratch.keys[first] else first
    scratch.keys[first] = np.inf
    return int(scratch.removed[first, STOP])


@internal_inlined
def _cheapest_position(network: Network, rings: Rings, scratch: Scratch, stop: int) -> tuple[int, float]:
    """The node behind which a stop adds the least cost, and that cost. ``NOWHERE`` and infinity if it fits nowhere."""
    places, totals, limits = len(network.demand), rings.totals, rings.limits
    neighbours = min(network.neighbours.shape[1], _TRIED_NEIGHBOURS)
    best, least = NOWHERE, np.inf
    for rank in range(neighbours + len(rings.sizes)):
        node = network.neighbours[stop, rank] if rank < neighbours else places + rank - neighbours
        route = rings.route[node]
        if route == NOWHERE or totals[route, LOAD] + network.demand[stop] > limits[route, LOAD]:
            continue
        old_cost = _cost(rings, route, totals[route, DISTANCE], rings.sizes[route])
        for behind in (rings.before[node], node):
            distance = totals[route, DISTANCE] + _detour(network.distance, behind, stop, rings.after[behind])
            cost = _cost(rings, route, distance, 1) - old_cost
            if cost < least and distance < limits[route, DISTANCE]:
                duration = totals[route, DURATION] + _detour(network.duration, behind, stop, rings.after[behind])
                if duration < limits[route, DURATION] and _random(scratch) > _OVERLOOKED:
                    best, least = behind, cost
    return best, least


@internal
def _link(network: Network, rings: Rings, stop: int, behind: int) -> None:
    following, route = rings.after[behind], rings.route[behind]
    rings.after[behind] = rings.before[following] = stop
    rings.before[stop], rings.after[stop], rings.route[stop] = behind, following, route
    _count(network, rings, stop, 1)


@internal
def _unlink(network: Network, rings: Rings, stop: int) -> None:
    _count(network, rings, stop, -1)
    behind, following = rings.before[stop], rings.after[stop]
    rings.after[behind], rings.before[following], rings.route[stop] = following, behind, NOWHERE


@internal_inlined
def _count(network: Network, rings: Rings, stop: int, sign: int) -> None:
    """Adds a linked stop to its route's totals, or takes it off them."""
    behind, following, route = rings.before[stop], rings.after[stop], rings.route[stop]
    rings.totals[route, DISTANCE] += sign * _detour(network.distance, behind, stop, following)
    rings.totals[route, DURATION] += sign * _detour(network.duration, behind, stop, following)
    rings.totals[route, LOAD] += sign * network.demand[stop]
    rings.sizes[route] += sign


@internal_inlined
def _detour(matrix: Floats, behind: int, stop: int, following: int) -> float:
    """What a stop adds to the way between two nodes."""
    tail, head = behind if behind < len(matrix) else 0, following if following < len(matrix) else 0
    return float(matrix[tail, stop] + matrix[stop, head] - matrix[tail, head])


@internal_inlined
def _cost(rings: Rings, route: int, distance: float, size: int) -> float:
    """What a route's vehicle costs over a distance. With no stops it stays at the depot."""
    terms = rings.terms
    beyond = max(distance - terms[route, RANGE], 0.0)
    cost = terms[route, FIXED] + terms[route, FIRST_RATE] * (distance - beyond) + terms[route, LAST_RATE] * beyond
    return float(cost) if size else 0.0


@internal_inlined
def _random(scratch: Scratch) -> float:
    """A number from 0 to below 1, by Knuth's linear congruential generator. NumPy's take far longer to compile."""
    scratch.random_state[0] = scratch.random_state[0] * 6364136223846793005 + 1442695040888963407
    return float((scratch.random_state[0] >> 32) & 0xFFFFFFFF) / 4294967296.0
