"""Gives each stop a depot before any route is known. It is a first guess, or splits a region that is too large."""

import numpy as np

from evaluators.arrays import Flags, Floats, Ints
from evaluators.errors import InfeasibleError
from evaluators.highs import Program
from evaluators.routing.problem import SLACK, Problem


def nearest_depots(round_trips: Floats, allowed: Flags, demand: Floats, room: Floats) -> Ints | None:
    """Each stop's depot, for the least travel out and back within the depots' room. None if no way was found.

    ``round_trips`` and ``allowed`` are by stop and depot. Raises where the depots surely lack the room.
    """
    # Without a direct road a depot comes last, but the stop may still be reached by way of others.
    round_trips = np.minimum(round_trips, 10 * round_trips[np.isfinite(round_trips)].max(initial=1.0))
    nearest: Ints = np.where(allowed, round_trips, np.inf).argmin(axis=1)
    if (np.bincount(nearest, demand, len(room)) <= room * SLACK).all():
        return nearest
    program = Program()
    stops, depots = np.nonzero(allowed)
    served = program.columns(len(stops), round_trips[stops, depots], upper=1.0, integer=True)
    program.add(program.rows(len(demand), 1.0, 1.0)[stops], served)
    program.add(program.rows(len(room), upper=room)[depots], served, demand[stops])
    solution = program.solve(gap=1e-4, options={"mip_max_nodes": 1000})
    if solution.infeasible:
        raise InfeasibleError(
            f"a demand of {demand.sum():g} cannot be shared among depots that hold "
            f"{', '.join(f'{amount:g}' for amount in room)}. Raise depot_capacity"
        )
    return None if solution.values is None else depots[solution.values > 0.5]


def first_homes(problem: Problem) -> Ints | None:
    """A depot with vehicles for each stop of a problem, within the depots' capacities."""
    staffed = {vehicle.depot for vehicle in problem.available}
    round_trips = np.column_stack([depot.distance.out + depot.distance.back for depot in problem.depots])
    allowed = np.column_stack([problem.open_to(index) & (index in staffed) for index in range(len(problem.depots))])
    room = np.array([depot.capacity for depot in problem.depots])
    return nearest_depots(round_trips[1:], allowed[1:], problem.demand[1:], room)
