"""The baseline in which each driver decides alone."""

import heapq
import math

import numpy as np

from evaluators.corridor.solver.arrays import CLEAR_H, Road, Schedule, Trucks, groups_by_departure


def uncoordinated_schedule(trucks: Trucks, road: Road) -> Schedule | None:
    """Simulates drivers who do not plan ahead. Returns None where a truck cannot cross a stretch alone.

    Each truck leaves when it is ready and charges only where it could not otherwise reach the next station: to its
    limit, or to what takes it to the destination. Plugs are first come, first served. Rest that is still owed is taken
    at a section's last station. Trucks that happen to leave together platoon, but none counts on it.
    """
    count, legs = trucks.use_kwh.shape
    depart, begin, hours = np.zeros((3, count, legs))
    group = np.zeros((count, legs), dtype=np.int64)
    lag, kwh, owed_h = trucks.ready.copy(), trucks.start_kwh.copy(), trucks.rests_h.copy()
    for leg in range(legs):
        drives, use_kwh = trucks.start <= leg, trucks.use_kwh[:, leg]
        begin[:, leg] = lag
        free = [-math.inf] * road.plugs[leg]
        for truck in np.argsort(lag, kind="stable"):
            needed_kwh = use_kwh[truck] + trucks.floor_kwh[truck, leg]
            if kwh[truck] < needed_kwh - 1e-9:
                if not free or trucks.max_kwh[truck] < needed_kwh - 1e-9:
                    return None
                target_kwh = min(trucks.max_kwh[truck], trucks.use_kwh[truck, leg:].sum() + trucks.floor_kwh[truck, -1])
                begin[truck, leg] = max(lag[truck], free[0])
                hours[truck, leg] = (target_kwh - kwh[truck]) / road.power_kw[leg]
                heapq.heapreplace(free, begin[truck, leg] + hours[truck, leg])
                kwh[truck] = target_kwh
        depart[:, leg] = begin[:, leg] + hours[:, leg]
        if (section := road.section[leg]) >= 0:
            if section not in road.section[leg + 1 :]:
                depart[:, leg] = np.maximum(depart[:, leg], lag + owed_h[:, section] * drives)
            owed_h[:, section] -= depart[:, leg] - lag
        here = trucks._replace(start=trucks.start - leg, use_kwh=trucks.use_kwh[:, leg : leg + 1])
        group[:, leg] = groups_by_departure(here, road, depart[:, leg : leg + 1])[:, 0]
        kwh -= use_kwh * (1 - road.saving * (np.bincount(group[:, leg])[group[:, leg]] > 1))
        slowed = drives & (leg == road.jam_leg) & (depart[:, leg] < road.jam_until - CLEAR_H / 10)
        lag = depart[:, leg] + road.jam_h * slowed
    return Schedule(depart, begin, hours, group)
