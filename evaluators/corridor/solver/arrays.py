"""A problem and its plans as arrays, in lag time.

A truck's lag is the clock time less the driving time from the origin. It stands still while the truck drives and
grows while it stops, so trucks platoon on a leg when they leave with equal lags, and driving drops out of the model.
"""

import math
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Flags, Floats, Ints
from evaluators.corridor.problem import DAY_H, Problem, Trip
from evaluators.corridor.replay import Day, Itineraries, Stop
from evaluators.corridor.solver.taper import taper_table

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
    power_kw: Floats
    """The most that it takes at the place that each leg leaves."""
    least_charge_h: Floats
    taper: Floats
    """A table of the charging curve for each truck and leg. The tables have no points where no truck has a curve."""
    since_break_h: Floats
    break_h: Floats
    """The stop that makes a break at each place."""

    @property
    def tapers(self) -> bool:
        return self.taper.size > 0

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
    leg_h: Floats
    break_after_h: float
    """The most driving between two breaks. Infinite where no law holds."""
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
    """When each truck leaves each place, begins to charge there, and for how long and how much.

    Trucks with the same ``group`` on a leg drive it together.
    """

    depart: Floats
    begin: Floats
    hours: Floats
    """On the plug."""
    kwh: Floats
    group: Ints

    def slowed(self, trucks: Trucks, road: Road) -> Flags:
        """Whether the accident slows each truck."""
        return (trucks.start <= road.jam_leg) & (self.depart[:, road.jam_leg] < road.jam_until - CLEAR_H / 10)

    def arrival_kwh(self, trucks: Trucks, road: Road) -> Floats:
        """Each truck's energy on reaching each place."""
        change = self.kwh - trucks.use_kwh * (1 - road.saving * self.together())
        kwh: Floats = trucks.start_kwh[:, None] + change.cumsum(axis=1) - change
        return kwh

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
    rules, at_start = problem.rules, np.arange(problem.legs) == start[:, None]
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
        np.array([[trip.charging_at(place).power_kw() for place in places] for trip in trips], dtype=np.float64),
        problem.least_charge_h * np.where(at_start, 1 - column("plugged_in")[:, None], 1.0),
        _taper_tables(problem),
        column("since_break_h"),
        np.maximum((rules.break_h if rules else 0.0) - at_start * column("stopped_h")[:, None], 0.0),
    )
    edges_h = sorted({from_h for place in places for from_h, _ in place.rates})
    prices = [[place.price_at(edge) for edge in edges_h] for place in places]
    road = Road(
        driven_h[:-1].copy(),
        np.diff(driven_h),
        float(rules.break_after_h) if rules else math.inf,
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


def _taper_tables(problem: Problem) -> Floats:
    if not any(trip.curve for trip in problem.trips):
        return np.empty((len(problem.trips), problem.legs, 3, 0))
    return np.array(
        [
            [taper_table(trip.charging_at(place), max(trip.max_kwh, trip.start_kwh)) for place in problem.places[:-1]]
            for trip in problem.trips
        ]
    )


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
    hours, charged, kwh = schedule.hours.copy(), schedule.kwh.copy(), trucks.start_kwh - used_kwh[:, 0]
    for place in range(1, len(road.leg_h)):
        cut_kwh = np.clip(kwh + charged[:, place] - trucks.max_kwh, 0, charged[:, place])
        charged[:, place] -= cut_kwh
        hours[:, place] = np.where(charged[:, place] > 0, hours[:, place] - cut_kwh / trucks.power_kw[:, place], 0.0)
        kwh += charged[:, place] - used_kwh[:, place]
    return schedule._replace(hours=hours, kwh=charged)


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
    itineraries = []
    for truck, trip in enumerate(problem.trips):
        own = [platoons.get((truck, leg)) for leg in range(problem.legs)]
        hours = _true_hours(problem, trip, schedule.hours[truck].tolist(), schedule.kwh[truck].tolist(), own)
        charges = [
            ((at, at + length),) if length > TINY_H else () for at, length in zip(begin[truck], hours, strict=True)
        ]
        itineraries.append(list(map(Stop, depart[truck], charges, own))[trip.start :])
    return itineraries


def as_replayed(schedule: Schedule, day: Day) -> Schedule:
    """The schedule with the lengths and energies that its charges had in the replay."""
    hours, kwh = np.zeros((2, *schedule.hours.shape))
    for truck, journey in enumerate(day.journeys):
        for visit in journey.visits:
            for charge in visit.charges:
                hours[truck, visit.place], kwh[truck, visit.place] = charge.end_h - charge.begin_h, charge.kwh
    return schedule._replace(hours=hours, kwh=kwh)


def _true_hours(
    problem: Problem, trip: Trip, allowed_h: list[float], charged_kwh: list[float], platoons: list[int | None]
) -> list[float]:
    """The length of each charge. A schedule allows a little more time than a charging curve takes."""
    if trip.curve is None:
        powers_kw = [trip.charging_at(place).power_kw() or 1.0 for place in problem.places]
        return [kwh / power_kw for kwh, power_kw in zip(charged_kwh, powers_kw, strict=False)]
    hours, kwh = [0.0] * problem.legs, trip.start_kwh
    for leg in range(trip.start, problem.legs):
        if charged_kwh[leg] > 1e-7:
            charging = trip.charging_at(problem.places[leg])
            hours[leg] = min(charging.hours(kwh, kwh + charged_kwh[leg]), allowed_h[leg])
            kwh = charging.after(kwh, hours[leg])
        kwh -= problem.leg_km(leg) * trip.kwh_per_km * (1 - (problem.platoon_saving if platoons[leg] else 0.0))
    return hours
