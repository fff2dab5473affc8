"""Bidirectional labelling of ng-routes (section 4.3.1).

A label is a path from the depot, or backwards to it. It carries its distance, so the two-slope cost needs neither the
paper's subtypes nor its cut (2e). The difference between two labels' costs is monotone in the distance still to
come, so one dominates the other if it is cheaper both on the shortest way home and on an endless one.
"""

from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.jit import compiled

# A label's floats: its reduced cost on the shortest way home and on an endless one; its use of three resources, in the
# order of the first of which labels are made; the least NEAR in its chain; its arcs' prizes; and its distance.
NEAR, FAR, USED, USED_2, USED_3, LEAST, PRIZE, DISTANCE = range(8)
# Its integers: the stops that it remembers, the subset rows that it has entered once, the next in its
# chain, and its parent.
MEMORY, ODD, OLDER, PLACE, INDEX = range(5)
DONE, PAUSED, FULL = range(3)
CLASSES = 24
"""A place's labels are chained in this many classes of the second resource, so that few need comparing."""
_WORTH_KEEPING = 0.3


class Labels(NamedTuple):
    """All labels of one direction."""

    floats: Floats
    """By place, label and field."""
    ints: Ints
    counts: Ints
    extended: Ints
    """For each place and each place before it, how many of the latter's labels were extended."""
    newest: Ints
    """For each place and class of the second resource, the start of a chain of its labels, or -1."""


class Graph(NamedTuple):
    """One direction. Matrices are indexed by the place that is entered, then the one that is left."""

    prize: Floats
    """All of an arc's reduced cost that does not come from distance. It is infinite for a closed arc."""
    distance: Floats
    use: Floats
    """Of the three resources, in the last axis."""
    home: Floats
    """For each place, the least use of each resource on the rest of the route, then the least distance."""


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


@compiled
def _penalty(rows: int, penalties: Floats) -> float:
    """The sum of the duals of the subset rows whose bits are set."""
    total, byte = 0.0, 0
    while rows:
        total += penalties[byte, rows & 255]
        rows >>= 8
        byte += 1
    return total


@compiled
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
    labels: Labels,
    graph: Graph,
    rules: Rules,
    edge: float,
    half: float,
    coarse: float,
    forgetful: bool,
    start: int,
    most_work: int,
) -> tuple[int, int, int, int]:
    """Makes the labels whose first resource is up to ``edge``, and none beyond ``half``, from place ``start`` on.

    Dominance overlooks the share ``coarse`` of the second resource, and a tenth as much of the first. If
    ``forgetful``, it overlooks memories and subset rows too.

    Returns a status, the place at which to go on, the work done and the labels made.
    """
    floats, ints, counts, extended, newest = labels
    prizes, distances, use, home = graph
    limits, first_rate, last_rate, electric_range, remembered, bit, members, recalls, penalties, most_ratio, exact = (
        rules
    )
    rivals = np.zeros(8 * CLASSES, np.int64)
    per_class = CLASSES / limits[1] if most_ratio else 0.0
    sloped = first_rate != last_rate
    blur, blur_2 = coarse * limits[0] / 10, coarse * limits[1]
    work = made = 0
    for here in range(start, len(counts)):
        old = count = counts[here]
        status = DONE
        for before in range(len(counts)):
            if prizes[here, before] == np.inf:
                continue
            while extended[here, before] < counts[before]:
                parent = extended[here, before]
                used = floats[before, parent, USED] + use[here, before, 0]
                if used > edge and edge < half:
                    break
                if count == floats.shape[1] or work > most_work:
                    status = FULL if count == floats.shape[1] else PAUSED
                    break
                extended[here, before] += 1
                work += 4
                # Stage 1: drop the extension if it repeats a remembered stop or cannot get home within the limits.
                if used > half or ints[before, parent, MEMORY] & bit[before, here]:
                    continue
                used_2 = floats[before, parent, USED_2] + use[here, before, 1]
                used_3 = floats[before, parent, USED_3] + use[here, before, 2]
                distance = floats[before, parent, DISTANCE] + distances[here, before]
                shortest = distance + home[here, 3]
                if used + home[here, 0] > limits[0] or used_2 + home[here, 1] > limits[1]:
                    continue
                if used_3 + home[here, 2] > limits[2] or shortest > limits[3]:
                    continue
                # Stage 2: cost it.
                odd = ints[before, parent, ODD] & recalls[here]
                prize = floats[before, parent, PRIZE] + prizes[here, before] + _penalty(odd & members[here], penalties)
                odd ^= members[here]
                near = prize + first_rate * shortest + (last_rate - first_rate) * max(shortest - electric_range, 0.0)
                far = prize + last_rate * distance if sloped else distance if limits[3] < np.inf else 0.0
                far = far if exact else 0.0
                memory = _carried(ints[before, parent, MEMORY], before, here, remembered, bit) | 1

                # Stage 3: drop it if an older label dominates it.
                # A load so low that the rest of the route cannot fill the vehicle is as good as any lower one.
                room_2 = max(used_2, limits[1] - most_ratio * (limits[0] - used))
                light, known = room_2 > used_2, -1 if forgetful else memory
                room, room_2 = used + blur, room_2 + blur_2
                # Rivals are tried in this order: the one that beat the last like label; the chain of each load
                # class that is no heavier, as long as it holds a cheaper label; and the labels of this call.
                chain = min(int(room_2 * per_class), CLASSES - 1)
                like = chain * 8 + (memory >> 1 & 7)
                other, after, beaten = min(rivals[like], count - 1), count - 1, False
                older = -1
                while other >= 0:
                    work += 1
                    if (
                        (floats[here, other, NEAR] <= near)
                        & (floats[here, other, USED] <= room)
                        & (floats[here, other, USED_2] <= room_2)
                        & (floats[here, other, FAR] <= far)
                        & (floats[here, other, USED_3] <= used_3)
                    ) and not ints[here, other, MEMORY] & ~known:
                        owed = 0.0 if forgetful else _penalty(ints[here, other, ODD] & ~odd, penalties)
                        if (
                            floats[here, other, NEAR] + owed <= near
                            and floats[here, other, FAR] + owed * sloped * exact <= far
                        ):
                            beaten, rivals[like] = True, other
                            break
                    while (older < 0 or floats[here, older, LEAST] > near) and chain >= 0:
                        older, chain = newest[here, chain], chain - 1
                    if older >= 0 and floats[here, older, LEAST] <= near:
                        other, older = older, ints[here, older, OLDER]
                    elif after >= old:
                        other, after = after, after - 1
                    else:
                        break
                if beaten:
                    continue
                work += (count - old) // 4
                # Stage 4: store it. Labels of this call have not been extended yet, so those that it beats can go.
                for other in range(count - 1, old - 1, -1):
                    if near <= floats[here, other, NEAR] and used <= floats[here, other, USED] + blur:
                        owed = 0.0 if forgetful else _penalty(odd & ~ints[here, other, ODD], penalties)
                        if (
                            (near + owed <= floats[here, other, NEAR])
                            & (far + owed * sloped * exact <= floats[here, other, FAR])
                            & ((used_2 <= floats[here, other, USED_2] + blur_2) | light)
                            & (used_3 <= floats[here, other, USED_3])
                            & ((memory & ~ints[here, other, MEMORY] == 0) | forgetful)
                        ):
                            count -= 1
                            for field in range(8):
                                floats[here, other, field] = floats[here, count, field]
                            for field in range(5):
                                ints[here, other, field] = ints[here, count, field]
                for field, value in enumerate((near, far, used, used_2, used_3, near, prize, distance)):
                    floats[here, count, field] = value
                ints[here, count, MEMORY], ints[here, count, ODD] = memory, odd
                ints[here, count, PLACE], ints[here, count, INDEX] = before, parent
                ints[here, count, OLDER] = 0 if light else min(int(used_2 * per_class), CLASSES - 1)
                count += 1
            if status != DONE:
                break
        # Stage 5: link the place's new labels into their chains.
        for label in range(old, count):
            chain = ints[here, label, OLDER]  # Until now it held the label's class.
            ints[here, label, OLDER] = older = newest[here, chain]
            newest[here, chain] = label
            if older >= 0:
                floats[here, label, LEAST] = min(floats[here, label, NEAR], floats[here, older, LEAST])
        counts[here] = count
        made += count - old
        if status != DONE:
            return status, here, work, made
    return DONE, 1, work, made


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
