"""Why a day cannot be done: a stop that no vehicle can serve, or too few vehicles."""

import math
from dataclasses import replace

import numpy as np

from evaluators.errors import InfeasibleError
from evaluators.routing.problem import SLACK, Problem, Vehicle, least_arc_into, shortest_from_depot

_MOST_NAMED = 10


def refuse_unservable(problem: Problem) -> None:
    """Names each stop that is too heavy, too far or unreachable, even by way of other stops."""
    vehicles = _candidates(problem)
    alone = replace(problem, vehicles=vehicles).costs([(stop,) for stop in range(1, problem.size + 1)])
    doubtful = np.flatnonzero(np.isinf(alone).all(axis=1)) + 1
    if not len(doubtful):
        return
    distance = shortest_from_depot(problem.distance) + shortest_from_depot(problem.distance.T)
    duration = shortest_from_depot(problem.duration) + shortest_from_depot(problem.duration.T)
    km, hours = (" km", " h") if problem.physical else ("", "")
    faults = []
    for stop in doubtful.tolist():
        name, demand = f"stop {problem.ids[stop]}", problem.demand[stop]
        reaches = [vehicle.reach for vehicle in vehicles if demand <= vehicle.capacity * SLACK]
        if not reaches:
            most = max(vehicle.capacity for vehicle in vehicles)
            faults.append(f"{name} is too heavy: its demand is {demand:.12g} and a vehicle holds {most:.12g}. Split it")
        elif math.isinf(distance[stop]):
            faults.append(f"{name} is unreachable: no roads lead from the depot to it and back. Fill in the matrices")
        elif duration[stop] > problem.shift * SLACK:
            faults.append(
                f"{name} is too far: there and back takes {duration[stop]:.6g}{hours} with service, "
                f"and the limit is {problem.shift:.6g}{hours}. Lengthen the shift, or serve it from elsewhere"
            )
        elif distance[stop] > max(reaches) * SLACK:
            faults.append(
                f"{name} is too far: there and back is {distance[stop]:.6g}{km}, "
                f"and the range is {max(reaches):.6g}{km}. Add range or a diesel vehicle"
            )
    if faults:
        lines = faults[:_MOST_NAMED]
        if len(faults) > _MOST_NAMED:
            lines.append(f"and {len(faults) - _MOST_NAMED} more stops")
        raise InfeasibleError("\n".join(lines))


def surely_too_small(problem: Problem) -> bool:
    """Whether the fleet lacks the room or the hours for all stops, however they are arranged."""
    vehicles = [problem.vehicles[index] for index in problem.fleet]
    room = sum(vehicle.count * vehicle.capacity for vehicle in vehicles)
    hours = sum(vehicle.count * problem.shift for vehicle in vehicles)
    needed = least_arc_into(problem.duration)[1:].sum()
    return not vehicles or bool(problem.demand.sum() > room * SLACK or needed > hours * SLACK)


def with_spare_vehicles(problem: Problem) -> Problem:
    """The problem with further vehicles, listed last, that are so dear that a plan takes as few as it can."""
    vehicles = _candidates(problem)
    distinct = {(vehicle.capacity, vehicle.reach): vehicle for vehicle in vehicles[::-1]}.values()
    able = [vehicle for vehicle in distinct if not any(_outdoes(other, vehicle) for other in distinct)]
    trips = problem.distance[0, 1:] + problem.distance[1:, 0]
    longest = float(trips[np.isfinite(trips)].max(initial=0.0))
    dear = 20 * max(vehicle.fixed_cost + max(vehicle.rates) * longest for vehicle in vehicles) or 1.0
    spares = [replace(vehicle, count=problem.size, fixed_cost=dear) for vehicle in able]
    return replace(problem, vehicles=[*problem.vehicles, *spares])


def _outdoes(one: Vehicle, other: Vehicle) -> bool:
    return one is not other and one.capacity >= other.capacity and one.reach >= other.reach


def _candidates(problem: Problem) -> list[Vehicle]:
    """The types in the fleet, or all types if the fleet is empty."""
    return [problem.vehicles[index] for index in problem.fleet] or list(problem.vehicles)
