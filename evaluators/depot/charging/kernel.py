"""Replays trips and charging by a rule, from event to event.

Each truck has one next event: it arrives, it leaves, or its battery reaches a level at which its power changes. Power
is constant between events, so there is no time step. Powers here are into the battery, and not at the meter.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.jit import compiled, internal

CURVE_BANDS = 50
"""The charging curve is followed in this many steps, each at the power of its end."""
NIGHT_FROM_H, NIGHT_TO_H = 22, 5
_PUBLIC_FILL = 0.8
"""The share of a battery that one public charge fills."""
_SMALL_KWH, _SMALL_KW, _SMALL_H = 1e-6, 1e-7, 1e-9
_DRIVING, _PARKED, _WAITING, _PLUGGED = range(4)


def _record(floats: str, whole_numbers: str) -> np.dtype[Any]:
    return np.dtype([*((name, "f8") for name in floats.split()), *((name, "i8") for name in whole_numbers.split())])


TRUCK = _record(
    "capacity_kwh public_kw kwh since_h kw until_h enough_kwh aim_kwh", "trip last_trip curve phase depot plug"
)
"""It held ``kwh`` at ``since_h``, and has charged at ``kw`` since. ``enough_kwh`` takes it to its next depot, and
``aim_kwh`` is what it leaves with if it charges evenly."""
DEPOT = _record("plug_kw limit_kw load_kw peak_kw since_h", "plugs plugged waiting contested throttled hurrying")
"""It is ``throttled`` while the limit holds some truck back, and ``hurrying`` while some truck waits for a plug."""
PIECE = _record("start_h end_h kw", "trip plug")
"""A time on a plug at one power, which may be zero, in the stay after a trip."""
RESULT = _record("left_h back_h leaves_kwh arrives_kwh public_kwh lost_h plug_changes night_plug_changes", "")


class Trips(NamedTuple):
    """The electric trucks' trips, by truck and then by time."""

    start_h: Floats
    end_h: Floats
    until_h: Floats
    """When the stay after the trip ends."""
    standing_h: Floats
    """The time within the trip that can make up for a delay."""
    kwh: Floats
    depot: Ints
    """Where it ends; -1 for a place without plugs."""


class Rules(NamedTuple):
    evenly: bool
    changeover_h: float
    public_stop_h: float
    peak_from_h: float
    peak_to_h: float
    ahead_h: Floats
    """For each day, how far the local clock is ahead of the hours."""


class _Yard(NamedTuple):
    """All that changes during a replay."""

    trucks: Any
    depots: Any
    curves_kw: Floats
    plugged: Ints
    """For each depot, the trucks on its plugs, the first to leave first."""
    waiting: Ints
    taken: Ints
    """For each depot and plug, whether a truck is on it."""
    event_h: Floats
    """Each truck's next event."""
    earliest: Ints
    """A binary tree over the trucks. Each node holds the truck below it whose event is first."""
    pieces: Any
    piece_count: Ints
    results: Any


@compiled
def replay_events(
    trips: Trips, rules: Rules, trucks: Any, depots: Any, curves_kw: Floats, pieces: Any, results: Any
) -> int:
    """Fills ``results``, ``pieces`` and the depots' peaks. Returns the number of pieces, even if not all had room."""
    leaves = 2
    while leaves < len(trucks):
        leaves *= 2
    most_plugs = 1
    for depot in depots:
        most_plugs = max(most_plugs, depot.plugs)
    yard = _Yard(
        trucks,
        depots,
        curves_kw,
        np.zeros((len(depots), len(trucks)), np.int64),
        np.zeros((len(depots), len(trucks)), np.int64),
        np.zeros((len(depots), most_plugs), np.int64),
        np.full(leaves, np.inf),
        np.zeros(2 * leaves, np.int64),
        pieces,
        np.zeros(1, np.int64),
        results,
    )
    for node in range(2 * leaves - 1, 0, -1):
        yard.earliest[node] = node - leaves if node >= leaves else yard.earliest[2 * node]
    for number in range(len(trucks)):
        _drive(yard, trips, rules, number, trips.start_h[trucks[number].trip])
    while yard.event_h[yard.earliest[1]] < np.inf:
        _handle_event(yard, trips, rules, yard.earliest[1])
    return int(yard.piece_count[0])


@compiled
def public_charge(
    held_kwh: float, trip_kwh: float, to_depot_kwh: float, capacity_kwh: float, public_kw: float, stop_h: float
) -> tuple[float, float]:
    """The energy that a trip buys in public, and the hours lost. It buys no more than takes it to its next depot."""
    if trip_kwh <= held_kwh + _SMALL_KWH:
        return 0.0, 0.0
    one_charge_kwh = _PUBLIC_FILL * capacity_kwh
    stops = math.ceil((trip_kwh - held_kwh) / one_charge_kwh)
    bought_kwh = min(to_depot_kwh - held_kwh, stops * one_charge_kwh)
    return bought_kwh, bought_kwh / public_kw + stops * stop_h


@compiled
def energy_to_depot(trips: Trips, trip: int, last_trip: int) -> float:
    """The energy of this trip and of those that follow it, until one ends at a depot."""
    kwh = trips.kwh[trip]
    while trips.depot[trip] < 0 and trip < last_trip:
        trip += 1
        kwh += trips.kwh[trip]
    return float(kwh)


@internal
def _handle_event(yard: _Yard, trips: Trips, rules: Rules, number: int) -> None:
    truck, now = yard.trucks[number], yard.event_h[number]
    if truck.phase == _DRIVING:
        _arrive(yard, trips, rules, number, now)
    at = truck.depot
    if at >= 0:
        _note_peak(yard.depots[at], rules, now)
    if now >= truck.until_h:
        _leave(yard, trips, rules, number, now)
    elif truck.phase == _PLUGGED:
        _set_power(yard, number, now, _wanted_kw(yard, rules, number, now))
        _plan_next_event(yard, number, now)
    else:
        _set_event(yard, number, truck.until_h)
    if at >= 0:
        _give_out_plugs(yard, rules, at, now)
        _share_power(yard, rules, at, now)


@internal
def _set_event(yard: _Yard, number: int, hour: float) -> None:
    yard.event_h[number] = hour
    node = (number + len(yard.event_h)) // 2
    while node:
        left, right = yard.earliest[2 * node], yard.earliest[2 * node + 1]
        yard.earliest[node] = left if yard.event_h[left] <= yard.event_h[right] else right
        node //= 2


@internal
def _note_peak(depot: Any, rules: Rules, now: float) -> None:
    """Counts the load that the depot has had since its last event, if that has lasted any time."""
    if min(now, rules.peak_to_h) > max(depot.since_h, rules.peak_from_h) + _SMALL_H:
        depot.peak_kw = max(depot.peak_kw, depot.load_kw)
    depot.since_h = now


@internal
def _drive(yard: _Yard, trips: Trips, rules: Rules, number: int, now: float) -> None:
    truck = yard.trucks[number]
    trip, result = truck.trip, yard.results[truck.trip]
    to_depot_kwh = energy_to_depot(trips, trip, truck.last_trip) if trips.kwh[trip] > truck.kwh else 0.0
    result.public_kwh, result.lost_h = public_charge(
        truck.kwh, trips.kwh[trip], to_depot_kwh, truck.capacity_kwh, truck.public_kw, rules.public_stop_h
    )
    result.left_h, result.leaves_kwh = now, truck.kwh
    delay_h = max(now - trips.start_h[trip] + result.lost_h - trips.standing_h[trip], 0.0)
    result.back_h = max(trips.end_h[trip] + delay_h, now)
    truck.kwh = result.arrives_kwh = max(truck.kwh + result.public_kwh - trips.kwh[trip], 0.0)
    truck.phase = _DRIVING
    _set_event(yard, number, result.back_h)


@internal
def _arrive(yard: _Yard, trips: Trips, rules: Rules, number: int, now: float) -> None:
    truck = yard.trucks[number]
    truck.phase, truck.since_h = _PARKED, now
    truck.depot, truck.until_h = trips.depot[truck.trip], trips.until_h[truck.trip]
    if truck.depot < 0 or now >= truck.until_h:
        return
    truck.enough_kwh = truck.capacity_kwh
    if truck.trip < truck.last_trip:
        truck.enough_kwh = min(energy_to_depot(trips, truck.trip + 1, truck.last_trip), truck.capacity_kwh)
    if rules.evenly:
        truck.aim_kwh = max(_even_aim_kwh(truck, trips, now), truck.enough_kwh)
    _join_queue(yard, number)


@internal
def _even_aim_kwh(truck: Any, trips: Trips, now: float) -> float:
    """What a truck leaves with at the least constant power that serves its trips and fills it within a day.

    It counts the later stays of that day. So a short stop at noon takes no more power than the night does.
    """
    stay_h, lacking_kwh = truck.until_h - now, truck.capacity_kwh - truck.kwh
    hours, used_kwh, for_trips_kw, kw = stay_h, 0.0, 0.0, lacking_kwh / stay_h
    for trip in range(truck.trip + 1, truck.last_trip + 1):
        if trips.end_h[trip] >= now + 24 - _SMALL_H:
            break
        used_kwh += trips.kwh[trip]
        for_trips_kw = max(for_trips_kw, (used_kwh - truck.kwh) / hours)
        if trips.depot[trip] == truck.depot:
            hours += min(trips.until_h[trip], now + 24) - trips.end_h[trip]
            kw = min(kw, max(for_trips_kw, (lacking_kwh + used_kwh) / hours))
    return float(truck.kwh + kw * stay_h)


@internal
def _leave(yard: _Yard, trips: Trips, rules: Rules, number: int, now: float) -> None:
    truck = yard.trucks[number]
    if truck.phase == _PLUGGED:
        _unplug(yard, number, now)
    elif truck.phase == _WAITING:
        _leave_queue(yard, number)
    if truck.trip == truck.last_trip:
        _set_event(yard, number, np.inf)
    else:
        truck.trip += 1
        _drive(yard, trips, rules, number, now)


@internal
def _insert(yard: _Yard, line: Ints, length: int, number: int) -> None:
    """Puts a truck into a line that is sorted by departure."""
    while length and yard.trucks[line[length - 1]].until_h > yard.trucks[number].until_h:
        line[length] = line[length - 1]
        length -= 1
    line[length] = number


@internal
def _remove(line: Ints, length: int, number: int) -> None:
    place = 0
    while line[place] != number:
        place += 1
    for later in range(place + 1, length):
        line[later - 1] = line[later]


@internal
def _join_queue(yard: _Yard, number: int) -> None:
    truck = yard.trucks[number]
    depot = yard.depots[truck.depot]
    if depot.plugs and truck.kwh < truck.capacity_kwh - _SMALL_KWH:
        _insert(yard, yard.waiting[truck.depot], depot.waiting, number)
        truck.phase = _WAITING
        depot.waiting += 1


@internal
def _leave_queue(yard: _Yard, number: int) -> None:
    truck = yard.trucks[number]
    depot = yard.depots[truck.depot]
    _remove(yard.waiting[truck.depot], depot.waiting, number)
    truck.phase = _PARKED
    depot.waiting -= 1


@internal
def _held_kwh(truck: Any, now: float) -> float:
    return float(min(truck.kwh + truck.kw * max(now - truck.since_h, 0.0), truck.capacity_kwh))


@internal
def _lacks_energy(truck: Any, now: float) -> bool:
    return bool(_held_kwh(truck, now) < truck.enough_kwh - _SMALL_KWH)


@internal
def _give_out_plugs(yard: _Yard, rules: Rules, at: int, now: float) -> None:
    """Serves the queue: first those that lack energy for their next trip, and among them the first to leave."""
    depot = yard.depots[at]
    while depot.waiting:
        number = _most_urgent(yard, rules, at, now)
        if number < 0:
            return
        if depot.plugged == depot.plugs:
            giver = _who_gives_way(yard, at, now, _lacks_energy(yard.trucks[number], now))
            if giver < 0:
                return
            _unplug(yard, giver, now)
            _join_queue(yard, giver)
            _set_event(yard, giver, max(yard.trucks[giver].until_h, now))
        _plug_in(yard, rules, number, now)


@internal
def _most_urgent(yard: _Yard, rules: Rules, at: int, now: float) -> int:
    first = -1
    for number in yard.waiting[at, : yard.depots[at].waiting]:
        truck = yard.trucks[number]
        if truck.until_h <= now + (rules.changeover_h if now > yard.results[truck.trip].back_h else 0.0):
            continue  # It would have to leave before it was on the plug.
        if _lacks_energy(truck, now):
            return int(number)
        if first < 0:
            first = number
    return int(first)


@internal
def _who_gives_way(yard: _Yard, at: int, now: float, is_urgent: bool) -> int:
    """A full truck, or for an urgent one also the last to leave of those that have enough. -1 if there is none."""
    giver = -1
    for number in yard.plugged[at, : yard.depots[at].plugged]:
        truck = yard.trucks[number]
        if _held_kwh(truck, now) >= truck.capacity_kwh - _SMALL_KWH:
            return int(number)
        if is_urgent and not _lacks_energy(truck, now):
            giver = number
    return int(giver)


@internal
def _plug_in(yard: _Yard, rules: Rules, number: int, now: float) -> None:
    truck = yard.trucks[number]
    depot, result = yard.depots[truck.depot], yard.results[truck.trip]
    _leave_queue(yard, number)
    _insert(yard, yard.plugged[truck.depot], depot.plugged, number)
    depot.plugged += 1
    truck.plug %= depot.plugs  # It takes the plug that it had last time, if that is free.
    while yard.taken[truck.depot, truck.plug]:
        truck.plug = (truck.plug + 1) % depot.plugs
    yard.taken[truck.depot, truck.plug] = 1
    truck.phase, truck.since_h = _PLUGGED, now
    if now > result.back_h:
        truck.since_h += rules.changeover_h
        result.plug_changes += 1
        local_h = (now + rules.ahead_h[min(max(int(now // 24), 0), len(rules.ahead_h) - 1)]) % 24
        result.night_plug_changes += local_h >= NIGHT_FROM_H or local_h < NIGHT_TO_H
    _set_power(yard, number, now, _wanted_kw(yard, rules, number, now))
    _plan_next_event(yard, number, now)


@internal
def _unplug(yard: _Yard, number: int, now: float) -> None:
    truck = yard.trucks[number]
    depot = yard.depots[truck.depot]
    _end_piece(yard, truck, now)
    depot.load_kw -= truck.kw
    truck.kw, truck.phase = 0.0, _PARKED
    _remove(yard.plugged[truck.depot], depot.plugged, number)
    depot.plugged -= 1
    yard.taken[truck.depot, truck.plug] = 0


@internal
def _end_piece(yard: _Yard, truck: Any, now: float) -> None:
    if now <= truck.since_h:
        return
    if yard.piece_count[0] < len(yard.pieces):
        piece = yard.pieces[yard.piece_count[0]]
        piece.start_h, piece.end_h, piece.kw = truck.since_h, now, truck.kw
        piece.trip, piece.plug = truck.trip, truck.plug
    yard.piece_count[0] += 1
    truck.kwh, truck.since_h = _held_kwh(truck, now), now


@internal
def _set_power(yard: _Yard, number: int, now: float, kw: float) -> bool:
    """Returns whether the power has changed."""
    truck = yard.trucks[number]
    if abs(kw - truck.kw) < _SMALL_KW and (kw == 0) == (truck.kw == 0):
        return False
    _end_piece(yard, truck, now)
    yard.depots[truck.depot].load_kw += kw - truck.kw
    truck.kw = kw
    return True


@internal
def _band(truck: Any, kwh: float) -> int:
    return min(int((kwh + _SMALL_KWH) / truck.capacity_kwh * CURVE_BANDS), CURVE_BANDS - 1)


@internal
def _wanted_kw(yard: _Yard, rules: Rules, number: int, now: float) -> float:
    """The power that a truck on a plug takes if the grid allows it."""
    truck = yard.trucks[number]
    depot, curve_kw, kwh = yard.depots[truck.depot], yard.curves_kw[truck.curve], _held_kwh(truck, now)
    if now < truck.since_h or kwh >= truck.capacity_kwh - _SMALL_KWH:
        return 0.0
    band = _band(truck, kwh)
    most_kw = min(depot.plug_kw, curve_kw[band])
    if not rules.evenly or depot.hurrying:
        return float(most_kw)
    if kwh >= truck.aim_kwh - _SMALL_KWH:
        return 0.0
    # The last bands may be slower than the even power, and then leave less time for the others.
    aim_kwh, hours, top = truck.aim_kwh, truck.until_h - now, _band(truck, truck.aim_kwh - 2 * _SMALL_KWH)
    while top > band and hours > 0 and curve_kw[top] * hours < aim_kwh - kwh:
        band_starts_kwh = truck.capacity_kwh * top / CURVE_BANDS
        hours -= (aim_kwh - band_starts_kwh) / curve_kw[top]
        aim_kwh, top = band_starts_kwh, top - 1
    return float(min((aim_kwh - kwh) / hours, most_kw) if hours > 0 else most_kw)


@internal
def _plan_next_event(yard: _Yard, number: int, now: float) -> None:
    """Finds when a truck on a plug is next full, has enough, must slow down, or leaves."""
    truck = yard.trucks[number]
    hour = truck.since_h if now < truck.since_h else np.inf
    if truck.kw > 0:
        curve_kw, kwh = yard.curves_kw[truck.curve], _held_kwh(truck, now)
        band, slower = _band(truck, kwh), CURVE_BANDS
        while slower - 1 > band and curve_kw[slower - 1] < truck.kw - _SMALL_KW:
            slower -= 1
        level_kwh = truck.capacity_kwh * slower / CURVE_BANDS
        if yard.depots[truck.depot].contested and _lacks_energy(truck, now):
            level_kwh = min(level_kwh, truck.enough_kwh)
        hour = now + (level_kwh - kwh) / truck.kw
    _set_event(yard, number, max(truck.until_h if hour > truck.until_h - _SMALL_H else hour, now))


@internal
def _share_power(yard: _Yard, rules: Rules, at: int, now: float) -> None:
    """Where the grid limit binds, gives out the power in the same order as the plugs."""
    depot = yard.depots[at]
    pace_changes = rules.evenly and depot.hurrying != (depot.waiting > 0)
    if not (pace_changes or depot.throttled or depot.load_kw > depot.limit_kw + _SMALL_KW):
        return
    depot.hurrying, depot.throttled, left_kw = depot.waiting > 0, False, depot.limit_kw
    for urgent in (True, False):
        for number in yard.plugged[at, : depot.plugged]:
            if _lacks_energy(yard.trucks[number], now) == urgent:
                wanted_kw = _wanted_kw(yard, rules, number, now)
                kw = min(wanted_kw, left_kw) if left_kw > _SMALL_KW else 0.0
                left_kw -= kw
                depot.throttled |= kw < wanted_kw
                if _set_power(yard, number, now, kw):
                    _plan_next_event(yard, number, now)
