"""A problem and its plans as arrays, in lag time.

A truck's lag is the clock time less the driving time from the origin. It stands still while the truck drives and
grows while it stops, so trucks platoon on a leg when they leave with equal lags, and driving drops out of the model.
"""

import math
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Flags, Floats, Ints
from evaluators.corridor.problem import DAY_H, Problem
from evaluators.corridor.replay import Itineraries, Stop

TINY_H = 1e-9
CLEAR_H = 1e-6
"""A truck that an accident slows enters at least this long before the road clears."""


class Trucks(NamedTuple):
    """The trucks' figures, by truck and then by leg or section. Legs before a truck's start take no energy."""

    start: Ints
    ready: Floats
    latest: Floats
    due: Floats
    delay_cost: Floats
    start_kwh: Floats
    max_kwh: Floats
    use_kwh: Floats
    floor_kwh: Floats
    """The least charge at the end of each leg."""
    rests_h: Floats

    def take(self, rows: Ints) -> "Trucks":
        """Some of the trucks."""
        return Trucks._make(field[rows] for field in self)

    @property
    def drives(self) -> Flags:
        """Whether each truck drives each leg."""
        return np.arange(self.use_kwh.shape[1]) >= self.start[:, None]


class Road(NamedTuple):
    """The route's figures, by the place that each leg leaves.

    Prices are less the hub's, which energy from a station replaces.
    """

    driven_h: Floats
    power_kw: Floats
    plugs: Ints
    section: Ints
    edges_h: Floats
    """The times of day at which any price changes, with 0 and 24."""
    prices: Floats
    hub_price: float
    saving: float
    pairs_only: bool
    """Any two or more trucks can be split into platoons of two and three, so only a limit of two binds."""
    jam_leg: int
    """The leg that an accident slows, or -1. No truck leaves before the accident."""
    jam_until: float
    jam_h: float


class Schedule(NamedTuple):
    """When each truck leaves each place, begins to charge there, and for how many hours.

    Trucks with the same ``group`` on a leg drive it together.
    """

    depart: Floats
    begin: Floats
    hours: Floats
    group: Ints

    def together(self) -> Flags:
        """Whether each truck drives each leg in a platoon."""
        shared = np.zeros(self.group.shape, dtype=np.bool_)
        for leg, groups in enumerate(self.group.T):
            _, inverse, counts = np.unique(groups, return_inverse=True, return_counts=True)
            shared[:, leg] = counts[inverse] > 1
        return shared


def as_arrays(problem: Problem) -> tuple[Trucks, Road]:
    """Turns a problem into the arrays that the solver works on."""
    places, trips, accident = problem.places[:-1], problem.trips, problem.accident
    km = np.array([place.km for place in problem.places], dtype=np.float64)
    driven_h = km / problem.speed_kmh

    def column(name: str) -> Floats:
        return np.array([getattr(trip, name) for trip in trips], dtype=np.float64)

    start = column("start").astype(np.int64)
    drives = np.arange(problem.legs) >= start[:, None]
    floor_kwh = column("min_kwh")[:, None] * drives
    floor_kwh[:, -1] = column("arrival_kwh")
    trucks = Trucks(
        start,
        column("earliest_h") - driven_h[start],
        np.where(start == 0, column("latest_h"), math.inf),
        column("deadline_h") - driven_h[-1],
        column("delay_cost_per_h"),
        column("start_kwh"),
        column("max_kwh"),
        np.outer(column("kwh_per_km"), np.diff(km)) * drives,
        floor_kwh,
        column("rests_h"),
    )
    edges_h = sorted({from_h for place in places for from_h, _ in place.rates})
    prices = [[place.price_at(edge) for edge in edges_h] for place in places]
    road = Road(
        driven_h[:-1].copy(),
        np.array([place.charger_kw for place in places], dtype=np.float64),
        np.array([min(place.plugs, len(trips)) for place in places], dtype=np.int64),
        np.array([place.section for place in places], dtype=np.int64),
        np.array([*edges_h, DAY_H], dtype=np.float64),
        np.array(prices, dtype=np.float64) - problem.hub_price_per_kwh,
        float(problem.hub_price_per_kwh),
        float(problem.saving),
        problem.max_platoon == 2,
        accident.leg if accident else -1,
        float(accident.until_h - driven_h[accident.leg]) if accident else 0.0,
        problem.leg_km(accident.leg) * (1 / accident.speed_kmh - 1 / problem.speed_kmh) if accident else 0.0,
    )
    return trucks, road


def price_periods(road: Road, place: int, low: float, high: float) -> tuple[Floats, Floats]:
    """The lags at which a station's price changes, from before ``low`` to after ``high``, and the prices between."""
    first, last = (math.floor((lag + road.driven_h[place]) / DAY_H) for lag in (low, high))
    days = np.arange(first - 1, last + 2)
    edges = (days[:, None] * DAY_H + road.edges_h[:-1]).ravel() - road.driven_h[place]
    prices = np.tile(road.prices[place], len(days))
    changes = np.r_[True, np.diff(prices) != 0]
    return np.r_[edges[changes], (days[-1] + 1) * DAY_H - road.driven_h[place]], prices[changes]


def groups_by_departure(trucks: Trucks, road: Road, depart: Floats, tolerance: float = 1e-7) -> Ints:
    """Groups of the trucks that happen to leave together."""
    group = np.tile(np.arange(len(depart))[:, None], depart.shape[1])
    for leg, drives in enumerate(trucks.drives.T if road.saving else ()):
        leader, size = -1, 0
        for truck in np.flatnonzero(drives)[np.argsort(depart[drives, leg], kind="stable")]:
            if size and depart[truck, leg] - depart[leader, leg] <= tolerance and not (road.pairs_only and size == 2):
                group[truck, leg], size = leader, size + 1
            else:
                leader, size = truck, 1
    return group


def with_charges_capped(trucks: Trucks, road: Road, schedule: Schedule) -> Schedule:
    """Cuts charges short at the limit, which a truck reaches sooner after a platoon that it did not count on."""
    used_kwh = trucks.use_kwh * (1 - road.saving * schedule.together())
    hours, kwh = schedule.hours.copy(), trucks.start_kwh - used_kwh[:, 0]
    for place in range(1, len(road.power_kw)):
        hours[:, place] = np.minimum(hours[:, place], np.maximum(trucks.max_kwh - kwh, 0) / road.power_kw[place])
        kwh += hours[:, place] * road.power_kw[place] - used_kwh[:, place]
    return schedule._replace(hours=hours)


def as_itineraries(problem: Problem, road: Road, schedule: Schedule) -> Itineraries:
    """Turns a schedule into stops by the clock, with each group split evenly into platoons of the allowed size."""
    platoons: dict[tuple[int, int], int] = {}
    for leg, groups in enumerate(schedule.group.T):
        members: dict[int, list[int]] = {}
        for truck in np.argsort(schedule.depart[:, leg], kind="stable").tolist():
            members.setdefault(groups[truck], []).append(truck)
        number = 0
        for group in (group for group in members.values() if len(group) > 1):
            parts = math.ceil(len(group) / problem.max_platoon)
            platoons |= {(truck, leg): number + 1 + at * parts // len(group) for at, truck in enumerate(group)}
            number += parts
    depart, begin = (schedule.depart + road.driven_h).tolist(), (schedule.begin + road.driven_h).tolist()
    return [
        [
            Stop(
                depart[truck][leg],
                ((begin[truck][leg], begin[truck][leg] + hours[leg]),) if hours[leg] > TINY_H else (),
                platoons.get((truck, leg)),
            )
            for leg in range(trip.start, problem.legs)
        ]
        for truck, (trip, hours) in enumerate(zip(problem.trips, schedule.hours.tolist(), strict=True))
    ]
