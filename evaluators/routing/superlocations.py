"""Rows of the table that are served as one stop: a customer's orders, or customers close together (section 6.1)."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.readers.tables.rows import name_key
from evaluators.routing.formats.stops import StopTable
from evaluators.routing.inputs import Scenario
from evaluators.routing.problem import SLACK
from evaluators.routing.vehicle import Vehicle

_MOST_MEMBERS = 200


@dataclass(frozen=True)
class Superlocation:
    """One stop of the routing problem."""

    rows: list[int]
    """Its rows in the order of delivery. The vehicle arrives at the first, and drives on from there."""
    service_km: float
    service_h: float


class Grouper:
    """Makes stops of rows. ``loads`` is the most room that each row takes, in each unit that limits the vehicles."""

    def __init__(self, table: StopTable, scenario: Scenario, vehicles: Sequence[Vehicle], loads: Floats) -> None:
        self.table, self.scenario, self.vehicles, self.loads = table, scenario, vehicles, loads
        self.has_split_a_group = False
        self._least_capacity = np.min([vehicle.capacities for vehicle in vehicles], axis=0) * SLACK

    def superlocations(self, rows: Ints, depots: Ints) -> list[Superlocation]:
        """Groups by the table's own groups, else by squares. ``depots`` has the row of the depot nearest to each."""
        table, depot_of = self.table, dict(zip(rows.tolist(), depots.tolist(), strict=True))
        groups: dict[Hashable, list[Superlocation]] = {}
        for number, visit in enumerate(self._visits(rows)):
            row = visit.rows[0]
            if table.points is None or table.is_timed(row) or not (table.groups[row] or self.scenario.group_m):
                key: Hashable = number
            else:
                key = table.home[row], table.groups[row] or (depot_of[row], self._square(row, depot_of[row]))
            groups.setdefault(key, []).append(visit)
        return [stop for visits in groups.values() for stop in self._grouped(visits, depot_of[visits[0].rows[0]])]

    def _visits(self, rows: Ints) -> list[Superlocation]:
        """A customer's rows are one visit if they share their times and depot, and some vehicle holds them all."""
        table = self.table
        orders: dict[Hashable, list[int]] = {}
        for row in rows.tolist():
            orders.setdefault((name_key(table.ids[row]), table.home[row], table.times_of(row)), []).append(row)
        visits = []
        for own in orders.values():
            load = self.loads[own].sum(axis=0)
            if len(own) == 1 or any((load <= np.array(v.capacities) * SLACK).all() for v in self.vehicles):
                visits.append(self._visit(own))
            else:
                visits += [self._visit([row]) for row in own]
        return visits

    def _visit(self, rows: list[int]) -> Superlocation:
        """The rows' own service times add up. The scenario's counts once, where they have none."""
        minutes = self.table.service_min[rows]
        service_min = self.scenario.service_min if np.isnan(minutes).all() else float(np.nansum(minutes))
        return Superlocation(rows, float(self.table.service_km[rows].sum()), service_min / 60)

    def _square(self, row: int, depot: int) -> tuple[float, ...]:
        return tuple(np.floor(self._flat_km([row], depot)[0] * 1000 / self.scenario.group_m).tolist())

    def _flat_km(self, rows: list[int], depot: int) -> Floats:
        assert self.table.points is not None
        return self.table.flat_km(self.table.points[rows], self.table.points[depot])

    def _grouped(self, visits: list[Superlocation], depot: int) -> list[Superlocation]:
        """The visits as one stop. A group that some vehicle could not serve is halved along its longer side."""
        if len(visits) == 1:
            return visits
        flat = self._flat_km([visit.rows[0] for visit in visits], depot)
        load = self.loads[[row for visit in visits for row in visit.rows]].sum(axis=0)
        if len(visits) <= _MOST_MEMBERS and (load <= self._least_capacity).all():
            order, tour_km = shortest_tour(flat)
            whole = Superlocation(
                [row for index in order for row in visits[index].rows],
                tour_km + sum(visit.service_km for visit in visits),
                tour_km / self.scenario.group_speed_kmh + sum(visit.service_h for visit in visits),
            )
            if self._fits_a_day(whole, depot):
                return [whole]
        self.has_split_a_group = True
        halves = np.array_split(np.argsort(flat[:, np.ptp(flat, axis=0).argmax()], kind="stable"), 2)
        return [stop for half in halves for stop in self._grouped([visits[index] for index in half], depot)]

    def _fits_a_day(self, stop: Superlocation, depot: int) -> bool:
        points = self.table.points
        assert points is not None
        trip_km = 2 * self.scenario.detour * float(self.table.straight_km(points[[depot]], points[stop.rows[:1]])[0, 0])
        hours, km = stop.service_h + trip_km / self.scenario.speed_kmh, stop.service_km + trip_km
        return any(hours <= vehicle.shift and km <= vehicle.reach for vehicle in self.vehicles)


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
