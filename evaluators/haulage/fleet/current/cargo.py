"""Works out which freight today's plan carries, since it gives only its calls and perhaps the tonnes on board."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evaluators.haulage.fleet.duties.trucks import Truck
from evaluators.haulage.fleet.search.days import Day, Errand
from evaluators.haulage.fleet.search.problem import CALL
from evaluators.haulage.network.current_plan import PlannedRound
from evaluators.haulage.network.tours import Network
from evaluators.highs import Program

_OFF_THE_PLAN, _PREFERENCE = 0.5, 1e-3
"""Against the worth of a tonne that is carried: a tonne more or less on all legs than is given, and a tie-break."""
_ROUNDING = 0.01
"""A load that is given may be this share of the payload too low. Only beyond that does it limit the freight."""


class _Ride(NamedTuple):
    """A chance to carry a flow between two calls of a round."""

    flow: int
    round: int
    loaded_at: int
    unloaded_at: int


def days_of(rounds: Sequence[PlannedRound], trucks: Sequence[Truck], network: Network) -> list[Day]:
    """Each round's errands, with as much freight as fits. Where loads are given, they hold even beyond the payload."""
    rides = [ride for number, one in enumerate(rounds) for ride in _rides(number, one, trucks[number], network)]
    index, flows = network.road_map.index, network.flows
    errands: list[list[list[Errand]]] = [[[] for _ in one.calls] for one in rounds]
    hubs = set()
    for ride, tonnes in zip(rides, _tonnes(rides, rounds, trucks, network), strict=True):
        if tonnes > 1e-7:
            flow = flows[ride.flow]
            is_outbound = index[flow.origin] < index[flow.destination]
            hub_at, own_at = (ride.loaded_at, ride.unloaded_at)[:: 1 if is_outbound else -1]
            errands[ride.round][own_at].append(Errand(ride.flow, index[rounds[ride.round].calls[own_at].site], tonnes))
            hubs.add((ride.round, hub_at))
    days = []
    for number, one in enumerate(rounds):
        day: list[Errand] = []
        for at, (call, own) in enumerate(zip(one.calls, errands[number], strict=True)):
            unloads = [errand for errand in own if flows[errand.flow].destination == call.site]
            is_called = (number, at) in hubs or (not own and 0 < at < len(one.calls) - 1)
            day += [*unloads, *[Errand(CALL, index[call.site])] * is_called, *(e for e in own if e not in unloads)]
        days.append(tuple(day))
    return days


def _rides(number: int, one: PlannedRound, truck: Truck, network: Network) -> list[_Ride]:
    """A load rides between its customer and the nearest call at its hub. A whole one goes there straight."""
    calls_at, index, rides = defaultdict(list), network.road_map.index, []
    for at, call in enumerate(one.calls):
        calls_at[call.site].append(at)
    for row, flow in enumerate(network.flows):
        if flow.day == one.day and flow.terms.body == truck.body:
            starts, ends = calls_at.get(flow.origin, []), calls_at.get(flow.destination, [])
            if index[flow.origin] < index[flow.destination]:
                pairs = [(max((at for at in starts if at < end), default=-1), end) for end in ends]
            else:
                pairs = [(start, min((at for at in ends if at > start), default=-1)) for start in starts]
            rides += [_Ride(row, number, a, b) for a, b in pairs if min(a, b) >= 0 and (not flow.loads or b == a + 1)]
    return rides


def _tonnes(
    rides: Sequence[_Ride], rounds: Sequence[PlannedRound], trucks: Sequence[Truck], network: Network
) -> list[float]:
    program, flows = Program(), [network.flows[ride.flow] for ride in rides]
    if not rides:
        return []
    unit_t = np.array([flow.tonnes / flow.loads if flow.loads else 1.0 for flow in flows])
    is_whole, worth = np.array([flow.loads > 0 for flow in flows]), 1 - _PREFERENCE * _misfit(rides, rounds, network)
    units = np.array(
        [
            program.columns(1, -cost, integer=bool(whole))[0]
            for cost, whole in zip(worth * unit_t, is_whole, strict=True)
        ]
    )
    of_flow = np.array([ride.flow for ride in rides])
    program.add(program.rows(len(network.flows), upper=[flow.tonnes for flow in network.flows])[of_flow], units, unit_t)
    # Each call that a plan makes has a reason, so a flow is shared out evenly where nothing says otherwise.
    alike = np.array([len(lane) for lane in _like_flows(rides, network)]) == 1
    even_t = np.array([flow.tonnes for flow in flows]) / np.bincount(of_flow)[of_flow]
    up_to_even = program.columns(len(rides), -_PREFERENCE * alike, upper=even_t)
    program.add(program.rows(len(rides), upper=0), [up_to_even, units], [np.ones(len(rides)), -unit_t])
    m3 = unit_t * [flow.m3 / flow.tonnes for flow in flows]
    _, in_round, loaded_at, unloaded_at = np.array(rides).T
    for number, (one, truck) in enumerate(zip(rounds, trucks, strict=True)):
        payload_t = truck.payload_kg / 1000
        for leg, given_t in enumerate(one.loads_t):
            aboard = (in_round == number) & (loaded_at <= leg) & (leg < unloaded_at)
            on, most_t = units[aboard], payload_t
            if given_t is None:
                program.row(on, m3[aboard], upper=sum(truck.chassis.bodies_m3))
            else:
                most_t = min(given_t + _ROUNDING * payload_t, max(payload_t, given_t))
                off = program.columns(2, _OFF_THE_PLAN / len(one.calls))
                program.row([*on, *off], [*unit_t[aboard], 1, -1], lower=given_t, upper=given_t)
            program.row(on, unit_t[aboard], upper=most_t)
            if is_whole[aboard].any():  # A whole load is alone.
                program.row(on, np.where(is_whole[aboard], 1.0, 1 / max(most_t, 1e-6)), upper=1)
    values = program.solve(gap=1e-7).values
    assert values is not None
    return [
        round(tonnes, 11) for tonnes in (np.where(is_whole, values[units].round(), values[units]) * unit_t).tolist()
    ]


def _like_flows(rides: Sequence[_Ride], network: Network) -> list[list[int]]:
    """For each ride, the flows between its two sites on its day, in the order of their times."""
    lanes = defaultdict(list)
    for number, flow in enumerate(network.flows):
        lanes[flow.origin, flow.destination, flow.day, flow.terms.body].append(number)
    flows = (network.flows[ride.flow] for ride in rides)
    return [lanes[flow.origin, flow.destination, flow.day, flow.terms.body] for flow in flows]


def _misfit(rides: Sequence[_Ride], rounds: Sequence[PlannedRound], network: Network) -> np.ndarray:
    """From 0 to 2. Of several flows between two sites, the earlier ones suit the earlier trips, and any given times."""
    trips: dict[int, set[tuple[float, int, int]]] = defaultdict(set)
    lanes, misfits = _like_flows(rides, network), []

    def start_h(ride: _Ride, at: int) -> float | None:
        call = rounds[ride.round].calls[at]
        return call.stay[call.handled[-1 if at == ride.loaded_at else 0]].start_h if call.handled else None

    keys = [(start_h(ride, ride.unloaded_at) or 0.0, ride.loaded_at, ride.round) for ride in rides]
    for lane, key in zip(lanes, keys, strict=True):
        trips[lane[0]].add(key)
    for ride, lane, key in zip(rides, lanes, keys, strict=True):
        terms, order = network.flows[ride.flow].terms, sorted(trips[lane[0]])
        loaded_h, unloaded_h = start_h(ride, ride.loaded_at), start_h(ride, ride.unloaded_at)
        is_early = loaded_h is not None and loaded_h < terms.earliest_h - 1e-3
        is_late = unloaded_h is not None and unloaded_h > terms.deadline_h + 1e-3
        apart = (lane.index(ride.flow) + 0.5) / len(lane) - (order.index(key) + 0.5) / len(order)
        misfits.append((is_early or is_late) + apart**2 * (len(lane) > 1))
    return np.array(misfits)
