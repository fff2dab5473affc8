"""The cheapest way to give vehicles to fixed routes."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from evaluators.routing.arcs import Stops
from evaluators.routing.problem import Problem, Route


def assign(problem: Problem, routes: Sequence[Stops]) -> list[Route] | None:
    """Gives each route a vehicle at the least cost. None where the fleet cannot drive them all."""
    found = assign_most(problem, routes)
    return found if len(found) == len(routes) else None


def assign_most(problem: Problem, routes: Sequence[Stops]) -> list[Route]:
    """As many of the routes as the fleet can drive, those with the fewest stops being left out first."""
    costs = problem.costs(routes)
    counts = np.array([min(vehicle.count, len(routes)) for vehicle in problem.vehicles])
    able = np.isfinite(costs) & (counts > 0)
    if not able.any():
        return []
    cheapest = np.where(able, costs, np.inf).argmin(axis=1)
    if able.any(axis=1).all() and (np.bincount(cheapest, minlength=len(counts)) <= counts).all():
        return [Route(vehicle, stops) for vehicle, stops in zip(cheapest.tolist(), routes, strict=True)]
    prize = (costs[able].max() + 1e-9) * (len(routes) + 1) * np.array([len(stops) for stops in routes])
    types = np.repeat(np.arange(len(counts)), counts)
    rows, slots = linear_sum_assignment(np.where(able, costs - prize[:, None], 0.0)[:, types])
    return [Route(int(kind), routes[row]) for row, kind in zip(rows, types[slots], strict=True) if able[row, kind]]
