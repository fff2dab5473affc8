"""Customers that lie close together, served as one stop (section 6.1)."""

from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.routing.formats.stops import StopTable
from evaluators.routing.inputs import Scenario
from evaluators.routing.problem import SLACK

_MOST_MEMBERS = 200


@dataclass(frozen=True)
class Superlocation:
    """One stop of the routing problem: a customer, or several that lie close together."""

    rows: list[int]
    """Its customers in the order of delivery. The vehicle arrives at the first, and drives on from there."""
    service_km: float
    service_h: float


def superlocations(table: StopTable, depot: int, rows: Ints, scenario: Scenario) -> list[Superlocation]:
    """Groups by the table's own groups, else by squares. A group that some vehicle could not serve is halved."""
    service_h = np.where(np.isnan(table.service_min), scenario.service_min, table.service_min) / 60

    def alone(row: int) -> Superlocation:
        return Superlocation([row], float(table.service_km[row]), float(service_h[row]))

    if table.points is None:
        return [alone(row) for row in rows.tolist()]
    points = table.points
    flat = table.flat_km(points, points[depot])
    groups: dict[object, list[int]] = {}
    for row in rows.tolist():
        square = tuple(np.floor(flat[row] * 1000 / scenario.group_m).tolist()) if scenario.group_m else row
        groups.setdefault(table.groups[row] or square, []).append(row)
    capacity = min(scenario.capacity, scenario.electric_capacity or scenario.capacity)
    reach_km = scenario.range_km if scenario.battery_only and scenario.diesel_vehicles == 0 else np.inf

    def grouped(members: Ints) -> list[Superlocation]:
        if len(members) == 1:
            return [alone(int(members[0]))]
        if len(members) <= _MOST_MEMBERS and table.demand[members].sum() <= capacity * SLACK:
            order, tour_km = shortest_tour(flat[members])
            tour = members[order]
            km = tour_km + float(table.service_km[members].sum())
            hours = tour_km / scenario.group_speed_kmh + float(service_h[members].sum())
            trip_km = 2 * scenario.detour * float(table.straight_km(points[[depot]], points[tour[:1]])[0, 0])
            if hours + trip_km / scenario.speed_kmh <= scenario.shift_h and km + trip_km <= reach_km:
                return [Superlocation(tour.tolist(), km, hours)]
        along = flat[members, np.ptp(flat[members], axis=0).argmax()]
        halves = np.array_split(members[np.argsort(along, kind="stable")], 2)
        return [place for half in halves for place in grouped(half)]

    return [place for members in groups.values() for place in grouped(np.array(members))]


def shortest_tour(points: Floats) -> tuple[Ints, float]:
    """A round trip by Manhattan distance from the most central point: farthest insertion, then 2-opt."""
    apart = np.abs(points[:, None] - points).sum(axis=2)
    visited = [int(apart.sum(axis=1).argmin())]
    while len(visited) < len(points):
        away = apart[visited].min(axis=0)
        away[visited] = -1.0
        point, following = int(away.argmax()), [*visited[1:], visited[0]]
        detours = apart[point, visited] + apart[point, following] - apart[visited, following]
        visited.insert(int(detours.argmin()) + 1, point)
    order = np.array(visited)
    while True:
        after = np.roll(order, -1)
        legs = apart[order, after]
        gain = np.triu(legs[:, None] + legs - apart[np.ix_(order, order)] - apart[np.ix_(after, after)], 2)
        first, last = np.unravel_index(gain.argmax(), gain.shape)
        if gain[first, last] < 1e-9:
            return order, float(legs.sum())
        order[first + 1 : last + 1] = order[first + 1 : last + 1][::-1]
