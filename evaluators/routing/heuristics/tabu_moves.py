"""The inner loops of the iterated tabu search: insertion (section 5.1) and tabu search (section 5.2).

Each vehicle has a row of ``RouteTable.places``: the depot, its stops, and the depot again. A move rebuilds one or
two rows from pieces of the present ones. Running sums in both directions cost any piece in constant time.
"""

from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.jit import compiled

# The columns of ``TabuProblem.vehicles``, the running sums of ``RouteTable.sums``, and the kinds of move.
CAPACITY, REACH, FIRST_RATE, LAST_RATE, RANGE, FIXED = range(6)
DISTANCE, DURATION, DISTANCE_BACK, DURATION_BACK, LOAD = range(5)
RELOCATE, EXCHANGE, TWO_OPT = range(3)
CANDIDATES = 3
TENURE = 20
PATIENCE = 100


class TabuProblem(NamedTuple):
    """A problem as arrays, with a row for each single vehicle."""

    distance: Floats
    duration: Floats
    demand: Floats
    vehicles: Floats
    """A row for each vehicle, the cheapest to run first."""
    shift: float
    penalties: Floats
    """For each unit of excess load, duration and distance."""
    neighbours: Ints
    keys: Ints
    """Random numbers for each place and each vehicle's type, from which a plan's fingerprint is made."""


class RouteTable(NamedTuple):
    """The routes under search, a row for each vehicle."""

    places: Ints
    sizes: Ints
    sums: Floats
    """By vehicle, position and kind."""
    merits: Floats
    """Each route's cost, with the penalty for any broken limit."""
    fingerprints: Ints
    """Each route's fingerprint."""
    where: Ints
    """Each stop's vehicle and position. The vehicle is -1 while it has none."""


@compiled
def _cost_and_penalty(
    data: TabuProblem, vehicle: int, distance: float, duration: float, load: float
) -> tuple[float, float]:
    """A route's cost, and the penalty for its violations (eq. 5)."""
    own = data.vehicles[vehicle]
    cost = own[FIXED] + own[FIRST_RATE] * distance + (own[LAST_RATE] - own[FIRST_RATE]) * max(distance - own[RANGE], 0)
    penalty = data.penalties[0] * max(load - own[CAPACITY], 0.0) + data.penalties[1] * max(duration - data.shift, 0.0)
    return cost, penalty + data.penalties[2] * max(distance - own[REACH], 0.0)


@compiled
def _fingerprint(data: TabuProblem, vehicle: int, places: Ints, size: int) -> int:
    """A hash of a route's arcs and type of vehicle. The tabu list holds such hashes of whole plans."""
    fingerprint = 0
    for position in range(size + 1 if size else 0):
        arc = data.keys[places[position]] * 3 + data.keys[places[position + 1]] + data.keys[len(data.demand) + vehicle]
        fingerprint ^= (arc ^ (arc >> 29)) * 0x5851F42D4C957F2D
    return fingerprint


@compiled
def refresh(data: TabuProblem, table: RouteTable, vehicle: int) -> None:
    """Brings all that follows from a vehicle's places up to date."""
    places, sums, size = table.places[vehicle], table.sums[vehicle], table.sizes[vehicle]
    places[size + 1] = 0
    for position in range(1, size + 2):
        tail, head = places[position - 1], places[position]
        sums[position, DISTANCE] = sums[position - 1, DISTANCE] + data.distance[tail, head]
        sums[position, DURATION] = sums[position - 1, DURATION] + data.duration[tail, head]
        sums[position, DISTANCE_BACK] = sums[position - 1, DISTANCE_BACK] + data.distance[head, tail]
        sums[position, DURATION_BACK] = sums[position - 1, DURATION_BACK] + data.duration[head, tail]
        sums[position, LOAD] = sums[position - 1, LOAD] + data.demand[head]
        table.where[head, 0], table.where[head, 1] = vehicle, position
    cost, penalty = _cost_and_penalty(
        data, vehicle, sums[size + 1, DISTANCE], sums[size + 1, DURATION], sums[size + 1, LOAD]
    )
    table.merits[vehicle] = cost + penalty if size else 0.0
    table.fingerprints[vehicle] = _fingerprint(data, vehicle, places, size)


@compiled
def insert_one(
    data: TabuProblem, table: RouteTable, first: int, last: int, weights: Floats, pick: float, forced: bool
) -> bool:
    """Inserts an unrouted stop into one of the vehicles from ``first`` to ``last``, at random among the best few.

    Unless ``forced``, the route must stay feasible, and a stop that leaves less room and time is preferred.
    """
    scores, found, count = np.full(CANDIDATES + 1, np.inf), np.zeros((CANDIDATES + 1, 3), np.int64), 0
    for stop in range(1, len(data.demand)):
        if table.where[stop, 0] >= 0:
            continue
        at = CANDIDATES
        scores[at] = np.inf
        for vehicle in range(first, last + 1):
            size = table.sizes[vehicle]
            total = table.sums[vehicle, size + 1]
            for position in range(size + 1 if size + 2 < table.places.shape[1] else 0):
                tail, head = table.places[vehicle, position], table.places[vehicle, position + 1]
                longer = data.distance[tail, stop] + data.distance[stop, head] - data.distance[tail, head]
                later = data.duration[tail, stop] + data.duration[stop, head] - data.duration[tail, head]
                load = total[LOAD] + data.demand[stop]
                cost, penalty = _cost_and_penalty(
                    data, vehicle, total[DISTANCE] + longer, total[DURATION] + later, load
                )
                score = weights[0] * (cost + penalty - table.merits[vehicle])
                score -= weights[1] * data.demand[stop] + weights[2] * later
                if (forced or penalty == 0) and score < scores[at]:
                    scores[at], found[at, 0], found[at, 1], found[at, 2] = score, stop, vehicle, position + 1
        count += scores[at] < np.inf
        while at and scores[at] < scores[at - 1]:
            scores[at], scores[at - 1] = scores[at - 1], scores[at]
            for field in range(3):
                found[at, field], found[at - 1, field] = found[at - 1, field], found[at, field]
            at -= 1
    if count:
        at = int(pick * min(count, CANDIDATES))
        vehicle = found[at, 1]
        for position in range(table.sizes[vehicle], found[at, 2] - 1, -1):
            table.places[vehicle, position + 1] = table.places[vehicle, position]
        table.places[vehicle, found[at, 2]] = found[at, 0]
        table.sizes[vehicle] += 1
        refresh(data, table, vehicle)
    return count > 0


@compiled
def _describe_move(kind: int, one: int, at: int, end: int, other: int, to: int, finish: int, pieces: Ints) -> int:
    """Describes a move that puts the stop at ``one, at`` after the place at ``other, to``, or swaps the two.

    ``end`` and ``finish`` are the rows' last positions. A piece is a vehicle, a first and a last position; it runs
    backwards if the first is the greater. Each new route runs to the piece that ends at the depot. Returns the number
    of pieces, which is 0 if there is no such move.
    """
    low, high = min(at, to), max(at, to)
    none = (-1, 0, 0)
    if one != other:
        if kind == RELOCATE:
            made = (one, 0, at - 1), (one, at + 1, end), (other, 0, to), (one, at, at), (other, to + 1, finish), none
        elif kind == TWO_OPT:
            made = (one, 0, at - 1), (other, to + 1, finish), (other, 0, to), (one, at, end), none, none
        elif to:
            head, tail = (other, 0, to - 1), (other, to + 1, finish)
            made = (one, 0, at - 1), (other, to, to), (one, at + 1, end), head, (one, at, at), tail
        else:
            return 0
    elif kind == RELOCATE and to > at:
        made = (one, 0, at - 1), (one, at + 1, to), (one, at, at), (one, to + 1, end), none, none
    elif kind == RELOCATE and to < at - 1:
        made = (one, 0, to), (one, at, at), (one, to + 1, at - 1), (one, at + 1, end), none, none
    elif kind == EXCHANGE and low and high > low + 1:
        made = (
            (one, 0, low - 1),
            (one, high, high),
            (one, low + 1, high - 1),
            (one, low, low),
            (one, high + 1, end),
            none,
        )
    elif kind == TWO_OPT and high > low + 1:
        made = (one, 0, low), (one, high, low + 1), (one, high + 1, end), none, none, none
    else:
        return 0
    count = 0
    for vehicle, start, stop in made:
        pieces[count, 0], pieces[count, 1], pieces[count, 2] = vehicle, start, stop
        count += vehicle >= 0
    return count


@compiled
def _merit_change(data: TabuProblem, table: RouteTable, pieces: Ints, count: int) -> float:
    """The change in merit. A route too long for its row counts as infinite."""
    places, sums = table.places, table.sums
    change = distance = duration = load = 0.0
    vehicle, previous, length = 0, 0, 0
    for piece in range(count):
        row, start, stop = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2]
        if start == 0:
            vehicle, previous, length, distance, duration, load = row, 0, 0, 0.0, 0.0, 0.0
        low, high, back = min(start, stop), max(start, stop), 2 * (start > stop)
        head = places[row, start]
        distance += data.distance[previous, head] + sums[row, high, DISTANCE + back] - sums[row, low, DISTANCE + back]
        duration += data.duration[previous, head] + sums[row, high, DURATION + back] - sums[row, low, DURATION + back]
        load += sums[row, high, LOAD] - sums[row, low, LOAD] + data.demand[places[row, low]]
        previous, length = places[row, stop], length + high - low + 1
        if stop > table.sizes[row]:
            if length > places.shape[1]:
                return np.inf
            cost, penalty = _cost_and_penalty(data, vehicle, distance, duration, load)
            change += (cost + penalty if length > 2 else 0.0) - table.merits[vehicle]
    return change


@compiled
def _write_routes(data: TabuProblem, table: RouteTable, pieces: Ints, count: int, routes: Ints) -> int:
    """Writes the move's routes, each after its vehicle and size, and returns the change in the fingerprint."""
    route, length, change = -1, 0, 0
    routes[1, 0] = -1
    for piece in range(count):
        row, start, stop = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2]
        if start == 0:
            route, length = route + 1, 0
            routes[route, 0] = row
        step = 1 if stop >= start else -1
        for position in range(start, stop + step, step):
            routes[route, 2 + length] = table.places[row, position]
            length += 1
        if stop > table.sizes[row]:
            routes[route, 1] = length - 2
            change ^= table.fingerprints[routes[route, 0]] ^ _fingerprint(
                data, routes[route, 0], routes[route, 2:], length - 2
            )
    return change


@compiled
def step(data: TabuProblem, table: RouteTable, kind: int, first_stop: int, tabu: Ints, aspiration: float) -> None:
    """Makes the first improving move of one kind, or else the least bad one, and adds the old plan to ``tabu``.

    A plan in ``tabu`` is allowed only if the move gains more than ``aspiration``.
    """
    stops, near = len(data.demand) - 1, data.neighbours.shape[1]
    pieces, routes = np.zeros((7, 3), np.int64), np.zeros((2, table.places.shape[1] + 2), np.int64)
    chosen, least, fingerprint = np.zeros((7, 3), np.int64), np.inf, 0
    chosen_count, idle, idle_count = 0, np.zeros(len(table.sizes), np.int64), 0
    # Stage 1: the present plan's fingerprint, and one idle vehicle of each type.
    for vehicle in range(len(table.sizes)):
        fingerprint ^= table.fingerprints[vehicle]
        kind_key = data.keys[stops + 1 + vehicle]
        if table.sizes[vehicle] == 0 and (idle_count == 0 or kind_key != data.keys[stops + 1 + idle[idle_count - 1]]):
            idle[idle_count] = vehicle
            idle_count += 1
    # Stage 2: try each stop beside its neighbours and in an idle vehicle.
    for offset in range(stops):
        stop = 1 + (first_stop + offset) % stops
        one, at = table.where[stop, 0], table.where[stop, 1]
        for option in range(2 * near + idle_count):
            if option < 2 * near:  # After a neighbour, or before it.
                neighbour = data.neighbours[stop, option // 2]
                other, to = table.where[neighbour, 0], table.where[neighbour, 1] - option % 2
            else:
                other, to = idle[option - 2 * near], 0
            count = _describe_move(kind, one, at, table.sizes[one] + 1, other, to, table.sizes[other] + 1, pieces)
            change = _merit_change(data, table, pieces, count) if count else np.inf
            if change < least:
                allowed, after = True, fingerprint ^ _write_routes(data, table, pieces, count, routes)
                for old in tabu:
                    allowed &= after != old
                if after != fingerprint and (allowed or change < aspiration):
                    least, chosen_count = change, count
                    pieces, chosen = chosen, pieces
        if least < 0:
            break
    # Stage 3: make the chosen move.
    if chosen_count:
        _write_routes(data, table, chosen, chosen_count, routes)
        for route in range(2 if routes[1, 0] >= 0 else 1):
            vehicle = routes[route, 0]
            table.sizes[vehicle] = routes[route, 1]
            for position in range(routes[route, 1] + 1):
                table.places[vehicle, position] = routes[route, 2 + position]
            refresh(data, table, vehicle)
        for position in range(len(tabu) - 1, 0, -1):
            tabu[position] = tabu[position - 1]
        tabu[0] = fingerprint
