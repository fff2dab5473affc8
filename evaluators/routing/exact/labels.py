"""Bidirectional labelling of ng-routes (section 4.3.1).

A label is a path from the depot, or backwards to it. It carries its distance, so the two-slope cost needs neither the
paper's subtypes nor its cut (2e). The difference between two labels' costs is monotone in the distance still to
come, so one dominates the other if it is cheaper both on the shortest way home and on an endless one.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros
from numpy.typing import NDArray

from evaluators.arrays import Floats, Ints
from evaluators.jit import compiled, internal_inlined

# A label's floats: its reduced cost on the shortest way home and on an endless one; its use of three resources, in the
# order of the first of which labels are made; a field for joining; its arcs' prizes; and its distance.
NEAR, FAR, USED, USED_2, USED_3, LEAST, PRIZE, DISTANCE = range(8)
# Its integers: the stops that it remembers, the subset rows that it has entered once, and its parent.
MEMORY, ODD, PLACE, INDEX = range(4)
DONE, PAUSED, FULL = range(3)
CHAMPIONS = 128
"""A place has a champion for each of this many classes of the second resource."""
_LANES = 32
"""So many labels are compared at once. Each place must have room for at least as many."""
_WORTH_KEEPING = 0.3


class Labels(NamedTuple):
    """All labels of one direction."""

    floats: Floats
    """By place, label and field."""
    ints: Ints
    counts: Ints
    extended: Ints
    """For each place and each place before it, how many of the latter's labels were extended."""
    keys: NDArray[np.float32]
    """NEAR, FAR and USED_2 again, by place, field and label, so that many labels can be compared at once."""
    memories: NDArray[np.int32]
    """Likewise MEMORY, by place and label."""
    champions: Floats
    """By place, class and the fields up to USED_3: the cheapest label, of that class or a lower one, that remembers no
    other stop. Its costs include all that it may yet owe to subset rows, so one look shows whether it dominates."""


class Graph(NamedTuple):
    """One direction. Matrices are indexed by the place that is entered, then the one that is left."""

    prize: Floats
    """All of an arc's reduced cost that does not come from distance. It is infinite for a closed arc."""
    distance: Floats
    use: Floats
    """Of the three resources, in the last axis."""
    home: Floats
    """For each place, the least use of each resource on the rest of the route, then the least distance."""
    sources: Ints
    """For each place, the places with an open arc into it, nearest first, and then -1."""


class Rules(NamedTuple):
    """What limits and costs a route of one type of vehicle."""

    limits: Floats
    """Of the three resources and of distance."""
    first_rate: float
    last_rate: float
    electric_range: float
    remembered: Ints
    """Each place's ng-set. A label's memory has a bit for each entry."""
    bit: Ints
    """For each place, the bit of each other place, or 0."""
    members: Ints
    """For each place, a bit for each subset row that counts it."""
    recalls: Ints
    """Likewise, for each row in whose memory it lies."""
    penalties: Floats
    """The sum of the rows' duals, for each byte of such bits and each of its values."""
    most_ratio: float
    """The most that any arc uses of the second resource for each unit of the first."""
    exact: bool
    """Without it, dominance looks only at the shortest way home."""


class Sweep(NamedTuple):
    """How far, and how finely, one direction is labelled."""

    half: float
    """No label uses more of the first resource."""
    buckets: int
    coarse: float
    """Dominance overlooks this share of the second resource, and a tenth as much of the first."""
    forgetful: bool
    """Whether it overlooks memories and subset rows too."""


class _Label(NamedTuple):
    """What dominance compares of a label that is not stored yet."""

    near: float
    far: float
    used: float
    used_2: float
    used_3: float
    room_2: float
    """The most of the second resource that a label may have used, and still dominate this one."""
    prize: float
    distance: float
    memory: int
    odd: int


@internal_inlined
def _penalty(rows: int, penalties: Floats) -> float:
    """The sum of the duals of the subset rows whose bits are set."""
    total, byte = 0.0, 0
    while rows:
        total += penalties[byte, rows & 255]
        rows >>= 8
        byte += 1
    return total


@internal_inlined
def _carried(memory: int, left: int, entered: int, remembered: Ints, bit: Ints) -> int:
    """What is still remembered at the next place, in its bits."""
    carried, position = 0, 0
    while memory:
        if memory & 1:
            carried |= bit[entered, remembered[left, position]]
        memory >>= 1
        position += 1
    return carried


@compiled
def extend(
    labels: Labels, graph: Graph, rules: Rules, sweep: Sweep, bucket: int, most_work: int
) -> tuple[int, int, int]:
    """Makes the labels of one direction, in buckets of the first resource from ``bucket`` on.

    Returns a status, the bucket at which to go on, and the work done.
    """
    return _extend(labels, graph, rules, sweep, bucket, most_work)  # There, arrays need no reference counts.


@internal_inlined
def _extend(
    labels: Labels, graph: Graph, rules: Rules, sweep: Sweep, bucket: int, most_work: int
) -> tuple[int, int, int]:
    counts, work = labels.counts, 0
    while True:
        edge = sweep.half * bucket / sweep.buckets if bucket < sweep.buckets else np.inf
        made = 0
        for here in range(1, len(counts)):
            old = counts[here]
            work += _extend_into(labels, graph, rules, sweep, here, edge)
            _sort_newest(labels, here, old)
            _crown(labels, rules, sweep, here, old)
            made += counts[here] - old
            if counts[here] == labels.floats.shape[1]:
                return FULL, bucket, work
            if work > most_work:
                return PAUSED, bucket, work
        if bucket >= sweep.buckets and not made:
            return DONE, bucket, work
        bucket += 1


@internal_inlined
def _extend_into(labels: Labels, graph: Graph, rules: Rules, sweep: Sweep, here: int, edge: float) -> int:
    """Makes one place's labels up to ``edge`` in the first resource, or until it is full. Returns the work done."""
    floats, counts, extended, champions = labels.floats, labels.counts, labels.extended[here], labels.champions[here]
    first_rate, last_rate, limit, limit_2 = rules.first_rate, rules.last_rate, rules.limits[0], rules.limits[1]
    sloped = rules.exact and first_rate != last_rate
    far_rate = last_rate if sloped else 1.0 if rules.exact and rules.limits[3] < np.inf else 0.0
    per_class = CHAMPIONS / limit_2 if rules.most_ratio else 0.0
    blur, blur_2, way_home = sweep.coarse * limit / 10, sweep.coarse * limit_2, graph.home[here, 3]
    old, work = counts[here], 0
    for source in graph.sources[here]:
        if source < 0:
            break
        before = np.uint64(source)  # Unsigned indices need no test for counting from the end.
        use, length, arc_prize = graph.use[here, before], graph.distance[here, before], graph.prize[here, before]
        parent, parents = np.uint64(extended[before]), np.uint64(counts[before])
        while parent < parents:
            label = floats[before, parent]
            used = label[USED] + use[0]
            if used > edge:
                break
            used_2, used_3 = label[USED_2] + use[1], label[USED_3] + use[2]
            distance, prize = label[DISTANCE] + length, label[PRIZE] + arc_prize
            shortest = distance + way_home
            near = prize + first_rate * shortest + (last_rate - first_rate) * max(shortest - rules.electric_range, 0.0)
            far = prize * sloped + far_rate * distance
            # A load so low that the rest of the route cannot fill the vehicle is as good as any lower one.
            room_2 = max(used_2, limit_2 - rules.most_ratio * (limit - used))
            champion = champions[np.uint64(min((room_2 + blur_2) * per_class, CHAMPIONS - 1.0))]
            is_beaten = (
                (champion[NEAR] <= near)
                & (champion[FAR] <= far)
                & (champion[USED] <= used + blur)
                & (champion[USED_2] <= room_2 + blur_2)
                & (champion[USED_3] <= used_3)
            )
            work += 1
            if not is_beaten and used <= sweep.half:
                new = _Label(near, far, used, used_2, used_3, room_2, prize, distance, 0, 0)
                work += _consider(labels, graph, rules, sweep, here, old, source, np.int64(parent), new)
                if counts[here] == floats.shape[1]:
                    extended[before] = parent + np.uint64(1)
                    return work
            parent += np.uint64(1)
        extended[before] = parent
    return work


@internal_inlined
def _consider(
    labels: Labels,
    graph: Graph,
    rules: Rules,
    sweep: Sweep,
    here: int,
    old: int,
    before: int,
    parent: np.int64,
    bare: _Label,
) -> int:
    """Completes a label with its memory and subset rows, and stores it if it is of use. Returns the work done."""
    floats, ints, limits = labels.floats, labels.ints, rules.limits
    if (
        (ints[before, parent, MEMORY] & rules.bit[before, here] != 0)
        | (bare.used + graph.home[here, 0] > limits[0])
        | (bare.used_2 + graph.home[here, 1] > limits[1])
        | (bare.used_3 + graph.home[here, 2] > limits[2])
        | (bare.distance + graph.home[here, 3] > limits[3])
    ):
        return 1
    odd = ints[before, parent, ODD] & rules.recalls[here]
    paid = _penalty(odd & rules.members[here], rules.penalties)
    new = _Label(
        bare.near + paid,
        bare.far + paid * (rules.exact and rules.first_rate != rules.last_rate),
        bare.used,
        bare.used_2,
        bare.used_3,
        bare.room_2,
        bare.prize + paid,
        bare.distance,
        _carried(ints[before, parent, MEMORY], before, here, rules.remembered, rules.bit) | 1,
        odd ^ rules.members[here],
    )
    beaten, work = _is_dominated(labels, rules, sweep, here, new)
    if beaten:
        return 4 + work
    _drop_dominated(labels, rules, sweep, here, old, new)
    at = labels.counts[here]
    labels.counts[here] += 1
    for field, value in enumerate((new.near, new.far, new.used, new.used_2, new.used_3, 0.0, new.prize, new.distance)):
        floats[here, at, field] = value
    for field, number in enumerate((new.memory, new.odd, before, int(parent))):
        ints[here, at, field] = number
    _write_keys(labels, here, at)
    return 10 + work + int(at - old) // 2


@internal_inlined
def _sort_newest(labels: Labels, here: int, old: int) -> None:
    """Puts a place's labels from ``old`` on in the order of the first resource, in which they will be extended."""
    floats, ints = labels.floats[here], labels.ints[here]
    for at in range(old, labels.counts[here] - 1):
        least = at
        for other in range(at + 1, labels.counts[here]):
            least = other if floats[other, USED] < floats[least, USED] else least
        for field in range(8):
            floats[at, field], floats[least, field] = floats[least, field], floats[at, field]
        for field in range(4):
            ints[at, field], ints[least, field] = ints[least, field], ints[at, field]
    for at in range(old, labels.counts[here]):
        _write_keys(labels, here, at)


@internal_inlined
def _write_keys(labels: Labels, here: int, label: int) -> None:
    """Copies a label's fields to where ``_possible_rivals`` reads them."""
    for key, field in enumerate((NEAR, FAR, USED_2)):
        labels.keys[here, key, label] = labels.floats[here, label, field]
    labels.memories[here, label] = labels.ints[here, label, MEMORY]


@internal_inlined
def _is_dominated(labels: Labels, rules: Rules, sweep: Sweep, here: int, new: _Label) -> tuple[bool, int]:
    """Whether a label at this place dominates the new one, and the work that it took to find out.

    The newest labels are tried first, since they are the likeliest to dominate it.
    """
    floats, ints, limits = labels.floats, labels.ints, rules.limits
    room, room_2 = new.used + sweep.coarse * limits[0] / 10, new.room_2 + sweep.coarse * limits[1]
    sloped = rules.exact and rules.first_rate != rules.last_rate
    unknown = 0 if sweep.forgetful else ~new.memory
    end, work = labels.counts[here], 0
    while end:
        start = max(end - _LANES, 0)
        in_use = (1 << (end - start)) - 1
        rivals = _possible_rivals(labels, here, start, new, room_2, unknown) & in_use
        work += 1
        while rivals:
            lane = 63 - leading_zeros(rivals)
            rivals ^= 1 << lane
            other = start + lane
            owed = 0.0 if sweep.forgetful else _penalty(ints[here, other, ODD] & ~new.odd, rules.penalties)
            work += 1
            if (
                (floats[here, other, NEAR] + owed <= new.near)
                & (floats[here, other, FAR] + owed * sloped <= new.far)
                & (floats[here, other, USED] <= room)
                & (floats[here, other, USED_2] <= room_2)
                & (floats[here, other, USED_3] <= new.used_3)
            ):
                return True, work
        end = start
    return False, work


@internal_inlined
def _possible_rivals(labels: Labels, here: int, start: int, new: _Label, room_2: float, unknown: int) -> int:
    """A bit for each of ``_LANES`` labels from ``start`` on: it may be as cheap and light, with no ``unknown`` memory.

    Rounding to single precision keeps the order of numbers, so no label that dominates is ruled out. The fixed count
    and the 32-bit types let the compiler use vector instructions.
    """
    keys, memories, place = labels.keys, labels.memories, np.uint64(here)
    rivals = np.uint32(0)
    for lane in range(_LANES):
        other = np.uint64(start) + np.uint64(lane)
        may_dominate = (
            (keys[place, 0, other] <= np.float32(new.near))
            & (keys[place, 1, other] <= np.float32(new.far))
            & (keys[place, 2, other] <= np.float32(room_2))
            & (np.int32(memories[place, other] & unknown) == 0)
        )
        rivals = np.uint32(rivals | np.uint32(np.uint32(may_dominate) << np.uint32(lane)))
    return int(rivals)


@internal_inlined
def _drop_dominated(labels: Labels, rules: Rules, sweep: Sweep, here: int, old: int, new: _Label) -> None:
    """Removes the labels from ``old`` on that the new one dominates. They have not been extended yet."""
    floats, ints, counts = labels.floats, labels.ints, labels.counts
    blur, blur_2 = sweep.coarse * rules.limits[0] / 10, sweep.coarse * rules.limits[1]
    sloped = rules.exact and rules.first_rate != rules.last_rate
    for other in range(counts[here] - 1, old - 1, -1):
        if (
            (new.near <= floats[here, other, NEAR])
            & (new.used <= floats[here, other, USED] + blur)
            & ((new.used_2 <= floats[here, other, USED_2] + blur_2) | (new.room_2 > new.used_2))
            & (new.used_3 <= floats[here, other, USED_3])
        ) and (sweep.forgetful or not new.memory & ~ints[here, other, MEMORY]):
            owed = 0.0 if sweep.forgetful else _penalty(new.odd & ~ints[here, other, ODD], rules.penalties)
            if new.near + owed <= floats[here, other, NEAR] and new.far + owed * sloped <= floats[here, other, FAR]:
                counts[here] -= 1
                for field in range(8):
                    floats[here, other, field] = floats[here, counts[here], field]
                for field in range(4):
                    ints[here, other, field] = ints[here, counts[here], field]
                _write_keys(labels, here, other)


@internal_inlined
def _crown(labels: Labels, rules: Rules, sweep: Sweep, here: int, old: int) -> None:
    """Makes champions of the best of a place's labels from ``old`` on."""
    floats, ints, champions, limits = labels.floats, labels.ints, labels.champions, rules.limits
    sloped = rules.exact and rules.first_rate != rules.last_rate
    for label in range(old, labels.counts[here]):
        used_2 = floats[here, label, USED_2]
        is_light = used_2 < limits[1] - rules.most_ratio * (limits[0] - floats[here, label, USED])
        share = 0.0 if is_light or not rules.most_ratio else used_2 / limits[1]
        if ints[here, label, MEMORY] != 1 and not sweep.forgetful:
            continue
        # A rival has either entered this place's own rows once too, or has just paid for them.
        owed = 0.0 if sweep.forgetful else _penalty(ints[here, label, ODD] & ~rules.members[here], rules.penalties)
        for rank in range(min(int(share * CHAMPIONS), CHAMPIONS - 1), CHAMPIONS):
            if champions[here, rank, NEAR] <= floats[here, label, NEAR] + owed:
                break
            for field in range(USED_3 + 1):
                champions[here, rank, field] = floats[here, label, field]
            champions[here, rank, NEAR] += owed
            champions[here, rank, FAR] += owed * sloped


@compiled
def prepare_joins(labels: Labels, rules: Rules) -> None:
    """Overwrites the fields that served for dominance with running minima, which let a join stop early."""
    floats, counts = labels.floats, labels.counts
    for place in range(len(counts)):
        low = high = used = np.inf
        for label in range(counts[place]):
            prize, distance = floats[place, label, PRIZE], floats[place, label, DISTANCE]
            floats[place, label, NEAR] = low = min(low, prize + min(rules.first_rate, rules.last_rate) * distance)
            floats[place, label, FAR] = high = min(high, prize + rules.last_rate * distance)
        for label in range(counts[place] - 1, -1, -1):
            floats[place, label, LEAST] = used = min(used, floats[place, label, USED])


@compiled
def join(
    forward: Labels,
    backward: Labels,
    graph: Graph,
    rules: Rules,
    half: float,
    each_arc: bool,
    least: Floats,
    chosen: Ints,
    start: int,
    most_work: int,
) -> tuple[int, int]:
    """Closes forward labels with backward ones over the arc on which they pass ``half``, from arc ``start`` on.

    It lowers an arc's ``least`` to the best reduced cost over it, unless that is far from the best of all, which is
    kept in ``least[0]``. ``chosen`` gets the labels. With ``each_arc`` it instead sets an arc's ``least`` to minus
    infinity on finding any route below it. Returns the arc at which to go on, and the work done.
    """
    limits, first_rate, last_rate, electric_range, remembered, bit, _, _, penalties, _, _ = rules
    ahead, behind, places = forward.floats, backward.floats, len(forward.counts)
    low_rate = min(first_rate, last_rate)
    work = 0
    for arc in range(start, places * places):
        tail, head = arc // places, arc % places
        if work > most_work:
            return arc, work
        if graph.prize[head, tail] == np.inf or backward.counts[head] == 0:
            continue
        best = least[arc] if each_arc else min(least[arc], _WORTH_KEEPING * least[0])
        for label in range(forward.counts[tail]):
            work += 1
            used = ahead[tail, label, USED] + graph.use[head, tail, 0]
            if (head and used <= half) or forward.ints[tail, label, MEMORY] & bit[tail, head]:
                continue
            prize = ahead[tail, label, PRIZE] + graph.prize[head, tail]
            distance = ahead[tail, label, DISTANCE] + graph.distance[head, tail]
            # Two straight lines below the cost.
            low = prize + low_rate * distance
            high = prize + last_rate * distance - (last_rate - low_rate) * electric_range
            last, beyond = backward.counts[head] - 1, -1
            if max(low + behind[head, last, NEAR], high + behind[head, last, FAR]) >= best:
                continue
            while beyond < last:  # Finds the last label from which on any fits.
                middle = (beyond + last + 1) // 2
                if used + behind[head, middle, LEAST] <= limits[0]:
                    beyond = middle
                else:
                    last = middle - 1
            memory = _carried(forward.ints[tail, label, MEMORY], tail, head, remembered, bit)
            used_2 = ahead[tail, label, USED_2] + graph.use[head, tail, 1]
            used_3 = ahead[tail, label, USED_3] + graph.use[head, tail, 2]
            for other in range(last, -1, -1):
                work += 1
                if max(low + behind[head, other, NEAR], high + behind[head, other, FAR]) >= best:
                    break
                whole = distance + behind[head, other, DISTANCE]
                cost = prize + behind[head, other, PRIZE] + first_rate * whole
                cost += (last_rate - first_rate) * max(whole - electric_range, 0.0)
                if (
                    (cost < best)
                    & (used + behind[head, other, USED] <= limits[0])
                    & (used_2 + behind[head, other, USED_2] <= limits[1])
                    & (used_3 + behind[head, other, USED_3] <= limits[2])
                    & (whole <= limits[3])
                ) and not memory & backward.ints[head, other, MEMORY]:
                    cost += _penalty(forward.ints[tail, label, ODD] & backward.ints[head, other, ODD], penalties)
                    if cost < best:
                        least[arc] = best = -np.inf if each_arc else cost
                        least[0] = min(least[0], cost)
                        chosen[arc, 0], chosen[arc, 1] = label, other
    return places * places, work
