"""The baseline in which each driver decides alone."""

import heapq
import math

import numpy as np

from evaluators.corridor.solver.arrays import CLEAR_H, TINY_H, Road, Schedule, Trucks, groups_by_departure
from evaluators.corridor.solver.taper import on_chord, tangent_at


def uncoordinated_schedule(trucks: Trucks, road: Road) -> Schedule | None:
    """Simulates drivers who do not plan ahead. Returns None where one of them would be stranded.

    Each truck leaves when it is ready and charges only where it could not otherwise reach the next station: to its
    limit, or to what takes it to the destination. Plugs are first come, first served. Rest that is still owed is taken
    at a section's last station, and a break at the last station before it is due. Trucks that happen to leave together
    platoon, but none counts on it.
    """
    drivers = _Drivers(trucks, road)
    for leg in range(len(road.leg_h)):
        if not drivers.charge(leg):
            return None
        drivers.rest(leg)
        drivers.drive(leg)
    return drivers.schedule


class _Drivers:
    """The state of all trucks, from place to place."""

    def __init__(self, trucks: Trucks, road: Road) -> None:
        self.trucks, self.road = trucks, road
        depart, begin, hours, kwh = np.zeros((4, *trucks.use_kwh.shape))
        self.schedule = Schedule(depart, begin, hours, kwh, np.zeros(depart.shape, dtype=np.int64))
        self.lag, self.kwh = trucks.ready.copy(), trucks.start_kwh.copy()
        self.owed_h, self.since_break_h = trucks.rests_h.copy(), trucks.since_break_h.copy()

    def charge(self, leg: int) -> bool:
        """Lets those charge who must. False if one cannot get enough."""
        trucks, schedule = self.trucks, self.schedule
        schedule.begin[:, leg] = self.lag
        free = [-math.inf] * self.road.plugs[leg]
        for truck in np.argsort(self.lag, kind="stable").tolist():
            kwh, needed_kwh = self.kwh[truck], trucks.use_kwh[truck, leg] + trucks.floor_kwh[truck, leg]
            if kwh >= needed_kwh - 1e-9:
                continue
            least_kwh = kwh + trucks.least_charge_h[truck, leg] * trucks.power_kw[truck, leg]
            if not free or trucks.max_kwh[truck] < max(needed_kwh, least_kwh) - 1e-9:
                return False
            to_the_end_kwh = trucks.use_kwh[truck, leg:].sum() + trucks.floor_kwh[truck, -1]
            self.kwh[truck] = min(trucks.max_kwh[truck], max(to_the_end_kwh, least_kwh))
            schedule.kwh[truck, leg] = self.kwh[truck] - kwh
            hours = (self.kwh[truck] - kwh) / trucks.power_kw[truck, leg] + self._extra_h(truck, leg, kwh)
            schedule.begin[truck, leg], schedule.hours[truck, leg] = max(self.lag[truck], free[0]), hours
            heapq.heapreplace(free, schedule.begin[truck, leg] + hours)
        schedule.depart[:, leg] = schedule.begin[:, leg] + schedule.hours[:, leg]
        return True

    def _extra_h(self, truck: int, leg: int, from_kwh: float) -> float:
        if not self.trucks.tapers:
            return 0.0
        table = self.trucks.taper[truck, leg]
        intercept, slope = tangent_at(table, np.array(from_kwh))
        return float(on_chord(table, np.array(self.kwh[truck])) - intercept - slope * from_kwh)

    def rest(self, leg: int) -> None:
        """Holds back those who owe a rest or a break here."""
        trucks, road, depart = self.trucks, self.road, self.schedule.depart[:, leg]
        drives = trucks.start <= leg
        if (section := road.section[leg]) >= 0:
            if section not in road.section[leg + 1 :]:
                depart[:] = np.maximum(depart, self.lag + self.owed_h[:, section] * drives)
            self.owed_h[:, section] -= depart - self.lag
        slowed = (leg == road.jam_leg) & (depart < road.jam_until - CLEAR_H / 10)
        due = drives & (self.since_break_h + road.leg_h[leg] + road.jam_h * slowed > road.break_after_h + TINY_H)
        depart[due] = np.maximum(depart, self.lag + trucks.break_h[:, leg])[due]
        if leg == road.jam_leg and road.leg_h[leg] + road.jam_h > road.break_after_h + TINY_H:
            depart[drives] = np.maximum(depart[drives], road.jam_until)
        self.since_break_h[drives & (depart - self.lag >= trucks.break_h[:, leg] - TINY_H)] = 0.0

    def drive(self, leg: int) -> None:
        trucks, road, schedule = self.trucks, self.road, self.schedule
        drives, depart = trucks.start <= leg, schedule.depart[:, leg]
        here = trucks._replace(start=trucks.start - leg, use_kwh=trucks.use_kwh[:, leg : leg + 1])
        group = schedule.group[:, leg] = groups_by_departure(here, road, depart[:, None])[:, 0]
        self.kwh -= trucks.use_kwh[:, leg] * (1 - road.saving * (np.bincount(group)[group] > 1))
        lost_h = road.jam_h * (drives & (leg == road.jam_leg) & (depart < road.jam_until - CLEAR_H / 10))
        self.lag = depart + lost_h
        self.since_break_h += drives * road.leg_h[leg] + lost_h
