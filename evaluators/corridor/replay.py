"""Drives a plan by the clock, checks every rule, and costs it. It shares no code with the solver."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from evaluators.corridor.problem import DAY_H, Place, Problem, Trip

_SLACK_H = 1e-6
_SLACK_KWH = 1e-3


class InvalidPlanError(RuntimeError):
    """A plan breaks a rule."""


@dataclass(frozen=True)
class Stop:
    """What a truck does at one place. Trucks that leave a place with the same ``platoon`` drive the leg together."""

    depart_h: float
    charges: tuple[tuple[float, float], ...] = ()
    """When it is plugged in and unplugged."""
    platoon: int | None = None


Itineraries: TypeAlias = Sequence[Sequence[Stop]]
"""For each trip, a stop at each place from its start to the last before the destination."""


@dataclass(frozen=True)
class Visit:
    """A stop as it went: when the truck came, with what charge, and what it bought."""

    place: int
    stop: Stop
    arrive_h: float
    arrive_kwh: float
    charged_kwh: float = 0.0
    charge_cost: float = 0.0


@dataclass(frozen=True)
class Journey:
    """A trip as driven. Its last visit is to the destination."""

    visits: Sequence[Visit]
    enroute_kwh: float
    hub_kwh: float
    delay_h: float
    platoon_km: float
    cost_enroute: float
    cost_hub: float
    cost_delay: float

    @property
    def cost(self) -> float:
        return self.cost_enroute + self.cost_hub + self.cost_delay


@dataclass(frozen=True)
class Day:
    """A plan that has passed the replay."""

    itineraries: Itineraries
    journeys: Sequence[Journey]
    loads: Sequence[Sequence[tuple[float, int]]]
    """For each place, the times at which the number of plugs in use changes, and that number."""

    def total(self, name: str) -> float:
        """The sum of one field of the journeys."""
        return math.fsum(getattr(journey, name) for journey in self.journeys)

    @property
    def cost(self) -> float:
        return self.total("cost")

    def peak_plugs(self, place: int) -> int:
        """The most plugs in use at once at a place."""
        return max((count for _, count in self.loads[place]), default=0)


def replay(problem: Problem, itineraries: Itineraries) -> Day:
    """Drives every truck's itinerary and costs the day. Raises ``InvalidPlanError`` at the first broken rule."""
    _require(len(itineraries) == len(problem.trips), "the plan does not cover every truck")
    journeys = [_drive(problem, trip, stops) for trip, stops in zip(problem.trips, itineraries, strict=True)]
    platoons: dict[tuple[int, int], list[float]] = {}
    charges: list[list[tuple[float, float]]] = [[] for _ in problem.places]
    for visit in (visit for journey in journeys for visit in journey.visits):
        charges[visit.place] += visit.stop.charges
        if visit.stop.platoon is not None:
            platoons.setdefault((visit.place, visit.stop.platoon), []).append(visit.stop.depart_h)
    for (place, _), times in platoons.items():
        where = f"a platoon from {problem.places[place].name}"
        _require(2 <= len(times) <= problem.max_platoon, f"{where} has {len(times)} trucks")
        _require(max(times) - min(times) <= _SLACK_H, f"{where} does not leave together")
    return Day(itineraries, journeys, [_load(place, own) for place, own in zip(problem.places, charges, strict=True)])


def _drive(problem: Problem, trip: Trip, stops: Sequence[Stop]) -> Journey:
    """Follows one truck from stop to stop. Numbers in comments are the paper's equations."""
    _require(len(stops) == problem.legs - trip.start, f"{trip.name} does not reach the destination")
    now, kwh, platoon_km = trip.earliest_h, trip.start_kwh, 0.0
    visits, rested_h = [], [0.0] * len(trip.rests_h)
    for leg, stop in enumerate(stops, trip.start):
        place, free_h, charged_kwh, cost = problem.places[leg], now, 0.0, 0.0
        where = f"{trip.name} at {place.name}"
        for begin_h, end_h in stop.charges:
            _require(place.plugs > 0 and free_h - _SLACK_H <= begin_h <= end_h, f"{where} charges when it cannot")
            charged_kwh += place.charger_kw * (end_h - begin_h)
            cost += _bill(place, begin_h, end_h)
            free_h = end_h
        _require(stop.depart_h >= free_h - _SLACK_H, f"{where} leaves before it is ready")
        _require(leg > 0 or stop.depart_h <= trip.latest_h + _SLACK_H, f"{where} leaves after its window")
        _require(kwh + charged_kwh <= max(kwh, trip.max_kwh) + _SLACK_KWH, f"{where} charges beyond its limit")
        visits.append(Visit(leg, stop, now, kwh, charged_kwh, cost))
        if 0 <= place.section < len(rested_h):
            rested_h[place.section] += stop.depart_h - now
        km, together = problem.leg_km(leg), stop.platoon is not None
        kwh += charged_kwh - km * trip.kwh_per_km * (1 - problem.platoon_saving * together)  # 1d, 1e
        _require(kwh >= trip.min_kwh - _SLACK_KWH, f"{where} leaves with too little charge")
        now = stop.depart_h + km / _speed_kmh(problem, leg, stop.depart_h)
        platoon_km += km * together
    _require(kwh >= trip.arrival_kwh - _SLACK_KWH, f"{trip.name} arrives with too little charge")
    for taken_h, needed_h in zip(rested_h, trip.rests_h, strict=True):
        _require(taken_h >= needed_h - 10 * _SLACK_H, f"the driver of {trip.name} rests too little")  # 1m
    visits.append(Visit(problem.legs, Stop(now), now, kwh))
    hub_kwh, late_h = trip.start_kwh - kwh, now - trip.deadline_h
    delay_h = late_h if late_h > 1e-9 else 0.0
    return Journey(
        visits,
        sum(visit.charged_kwh for visit in visits),
        hub_kwh,
        delay_h,
        platoon_km,
        sum(visit.charge_cost for visit in visits),
        hub_kwh * problem.hub_price_per_kwh,
        delay_h * trip.delay_cost_per_h,
    )


def _speed_kmh(problem: Problem, leg: int, depart_h: float) -> float:
    accident = problem.accident
    if accident and accident.leg == leg and accident.from_h <= depart_h + _SLACK_H / 10 < accident.until_h:
        return accident.speed_kmh
    return problem.speed_kmh


def _bill(place: Place, begin_h: float, end_h: float) -> float:
    """The cost of charging between two times, each part at the price that then holds."""
    cost = 0.0
    for day in range(int(begin_h // DAY_H), int(end_h // DAY_H) + 1):
        for (from_h, price), (until_h, _) in itertools.pairwise([*place.rates, (DAY_H, 0.0)]):
            overlap_h = min(end_h, day * DAY_H + until_h) - max(begin_h, day * DAY_H + from_h)
            cost += max(overlap_h, 0.0) * place.charger_kw * price
    return cost


def _load(place: Place, charges: Sequence[tuple[float, float]]) -> list[tuple[float, int]]:
    """Counts the plugs in use at every instant. A plug may pass from one truck to the next with no time between."""
    lasting = [(begin_h, end_h - _SLACK_H) for begin_h, end_h in charges if end_h - begin_h > _SLACK_H]
    events = sorted([(begin_h, 1) for begin_h, _ in lasting] + [(end_h, -1) for _, end_h in lasting])
    counts = list(itertools.accumulate(step for _, step in events))
    _require(max(counts, default=0) <= place.plugs, f"{place.name} has more trucks charging than plugs")
    return [(time_h, count) for (time_h, _), count in zip(events, counts, strict=True)]


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise InvalidPlanError(fault)
