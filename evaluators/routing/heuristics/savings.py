"""First routes, by Clarke and Wright's savings. They keep the limits of one vehicle, but not the fleet's size."""

from dataclasses import dataclass

import numpy as np

from evaluators.routing.arcs import Stops
from evaluators.routing.problem import SLACK, Problem
from evaluators.routing.vehicle import Vehicle

_NEIGHBOURS = 100


@dataclass(frozen=True)
class _Chain:
    """Stops in a row. The sums leave out the depot's arcs."""

    stops: Stops
    load: float
    distance: float = 0.0
    duration: float = 0.0
    distance_back: float = 0.0
    duration_back: float = 0.0

    def turned(self) -> "_Chain":
        return _Chain(self.stops[::-1], self.load, self.distance_back, self.duration_back, self.distance, self.duration)


def savings_routes(problem: Problem, vehicle: Vehicle) -> list[Stops]:
    """Starts with a route for each stop, and joins ends in the order of the distance that it saves."""
    distance, duration = problem.distance, problem.duration
    heads = problem.neighbours(_NEIGHBOURS)[1:]
    tails = np.broadcast_to(np.arange(1, problem.size + 1)[:, None], heads.shape).ravel()
    heads = heads.ravel()
    with np.errstate(invalid="ignore"):
        saving = np.nan_to_num(distance[tails, 0] + distance[0, heads] - distance[tails, heads], nan=-np.inf)
    order = np.argsort(-saving, kind="stable")[: np.count_nonzero(saving >= 0)]
    ends = {stop: _Chain((stop,), float(problem.demand[stop])) for stop in range(1, problem.size + 1)}
    for tail, head in zip(tails[order].tolist(), heads[order].tolist(), strict=True):
        first, second = ends.get(tail), ends.get(head)
        if not first or not second or first is second or first.load + second.load > vehicle.capacity * SLACK:
            continue
        first = first if first.stops[-1] == tail else first.turned()
        second = second if second.stops[0] == head else second.turned()
        start, end = first.stops[0], second.stops[-1]
        length = first.distance + distance[tail, head] + second.distance
        time = first.duration + duration[tail, head] + second.duration
        if (
            duration[0, start] + time + duration[end, 0] <= problem.shift_of(vehicle) * SLACK
            and distance[0, start] + length + distance[end, 0] <= vehicle.reach * SLACK
        ):
            del ends[tail], ends[head]
            ends[start] = ends[end] = _Chain(
                first.stops + second.stops,
                first.load + second.load,
                length,
                time,
                first.distance_back + distance[head, tail] + second.distance_back,
                first.duration_back + duration[head, tail] + second.duration_back,
            )
    return [chain.stops for stop, chain in ends.items() if chain.stops[0] == stop]
