"""Drives a plan by the clock, checks every rule, and costs it. It shares no code with the solver."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from evaluators.corridor.charging import Charging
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


class Charge(NamedTuple):
    """One spell on a plug, as it went."""

    begin_h: float
    end_h: float
    kwh: float
    first_kw: float
    """The power at its start, which is its highest."""
    cost: float


@dataclass(frozen=True)
class Visit:
    """A stop as it went: when the truck came, with what charge, and what it bought."""

    place: int
    stop: Stop
    arrive_h: float
    arrive_kwh: float
    charges: Sequence[Charge] = ()
    since_break_h: float = 0.0
    """The driving since the last break, on arrival."""
    is_break: bool = False
    """Whether the stop is long enough to be a break under the driving rules."""

    @property
    def charged_kwh(self) -> float:
        return sum(charge.kwh for charge in self.charges)

    @property
    def charge_cost(self) -> float:
        return sum(charge.cost for charge in self.charges)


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

    @property
    def driving_h(self) -> float:
        return sum(after.arrive_h - before.stop.depart_h for before, after in itertools.pairwise(self.visits))


@dataclass(frozen=True)
class Day:
    """A plan that has passed the replay."""

    itineraries: Itineraries
    journeys: Sequence[Journey]
    peak_plugs: Sequence[int]
    """For each place, the most plugs in use at once."""
    peak_kw: Sequence[float]
    """For each place. Each charge counts with its highest power throughout."""

    def total(self, name: str) -> float:
        """The sum of one field of the journeys."""
        return math.fsum(getattr(journey, name) for journey in self.journeys)

    @property
    def cost(self) -> float:
        return self.total("cost")


def replay(problem: Problem, itineraries: Itineraries) -> Day:
    """Drives every truck's itinerary and costs the day. Raises ``InvalidPlanError`` at the first broken rule."""
    _require(len(itineraries) == len(problem.trips), "the plan does not cover every truck")
    journeys = [_drive(problem, trip, stops) for trip, stops in zip(problem.trips, itineraries, strict=True)]
    platoons: dict[tuple[int, int], list[float]] = {}
    charges: list[list[Charge]] = [[] for _ in problem.places]
    for visit in (visit for journey in journeys for visit in journey.visits):
        charges[visit.place] += visit.charges
        if visit.stop.platoon is not None:
            platoons.setdefault((visit.place, visit.stop.platoon), []).append(visit.stop.depart_h)
    for (place, _), times in platoons.items():
        where = f"a platoon from {problem.places[place].name}"
        _require(2 <= len(times) <= problem.max_platoon, f"{where} has {len(times)} trucks")
        _require(max(times) - min(times) <= _SLACK_H, f"{where} does not leave together")
    peak_plugs = [round(_peak(own, [1.0] * len(own))) for own in charges]
    for station, count in zip(problem.places, peak_plugs, strict=True):
        _require(count <= station.plugs, f"{station.name} has more trucks charging than plugs")
    return Day(itineraries, journeys, peak_plugs, [_peak(own, [charge.first_kw for charge in own]) for own in charges])


def _drive(problem: Problem, trip: Trip, stops: Sequence[Stop]) -> Journey:
    """Follows one truck from stop to stop. Numbers in comments are the paper's equations."""
    _require(len(stops) == problem.legs - trip.start, f"{trip.name} does not reach the destination")
    now, kwh, platoon_km = trip.earliest_h, trip.start_kwh, 0.0
    visits, rested_h = [], [0.0] * len(trip.rests_h)
    rules, since_break_h = problem.rules, trip.since_break_h
    for leg, stop in enumerate(stops, trip.start):
        place, where = problem.places[leg], f"{trip.name} at {problem.places[leg].name}"
        stopped_h = stop.depart_h - now + (trip.stopped_h if leg == trip.start else 0.0)
        is_break = rules is not None and leg > 0 and stopped_h >= rules.break_h - 10 * _SLACK_H
        visit = Visit(leg, stop, now, kwh, _charges(problem, trip, leg, stop, now, kwh), since_break_h, is_break)
        visits.append(visit)
        _require(leg > 0 or stop.depart_h <= trip.latest_h + _SLACK_H, f"{where} leaves after its window")
        _require(kwh + visit.charged_kwh <= max(kwh, trip.max_kwh) + _SLACK_KWH, f"{where} charges beyond its limit")
        if 0 <= place.section < len(rested_h):
            rested_h[place.section] += stop.depart_h - now
        km, together = problem.leg_km(leg), stop.platoon is not None
        kwh += visit.charged_kwh - km * trip.kwh_per_km * (1 - problem.platoon_saving * together)  # 1d, 1e
        _require(kwh >= trip.min_kwh - _SLACK_KWH, f"{where} leaves with too little charge")
        now = stop.depart_h + km / _speed_kmh(problem, leg, stop.depart_h)
        since_break_h = (0.0 if is_break else since_break_h) + now - stop.depart_h
        _require(rules is None or since_break_h <= rules.break_after_h + _SLACK_H, f"{where} drives on without a break")
        platoon_km += km * together
    _require(kwh >= trip.arrival_kwh - _SLACK_KWH, f"{trip.name} arrives with too little charge")
    for taken_h, needed_h in zip(rested_h, trip.rests_h, strict=True):
        _require(taken_h >= needed_h - 10 * _SLACK_H, f"the driver of {trip.name} rests too little")  # 1m
    visits.append(Visit(problem.legs, Stop(now), now, kwh, since_break_h=since_break_h))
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


def _charges(problem: Problem, trip: Trip, at: int, stop: Stop, free_h: float, kwh: float) -> list[Charge]:
    """The charges of a stop, for a truck that comes at ``free_h`` with ``kwh``."""
    place, charges = problem.places[at], []
    where, charging = f"{trip.name} at {place.name}", trip.charging_at(place)
    # An accident may cut a charge in two, and either part may then be short.
    accident_h = problem.accident.from_h if problem.accident else -1.0
    may_be_short = any(begin_h < accident_h <= end_h + _SLACK_H for begin_h, end_h in stop.charges)
    may_be_short |= trip.plugged_in and at == trip.start
    for begin_h, end_h in stop.charges:
        _require(place.plugs > 0 and free_h - _SLACK_H <= begin_h <= end_h, f"{where} charges when it cannot")
        _require(
            may_be_short or end_h - begin_h >= problem.least_charge_h - 10 * _SLACK_H, f"{where} charges too briefly"
        )
        gained_kwh = charging.after(kwh, end_h - begin_h) - kwh
        charges.append(
            Charge(begin_h, end_h, gained_kwh, charging.power_kw(kwh), _bill(place, charging, kwh, begin_h, end_h))
        )
        free_h, kwh = end_h, kwh + gained_kwh
    _require(stop.depart_h >= free_h - _SLACK_H, f"{where} leaves before it is ready")
    return charges


def _speed_kmh(problem: Problem, leg: int, depart_h: float) -> float:
    accident = problem.accident
    if accident and accident.leg == leg and accident.from_h <= depart_h + _SLACK_H / 10 < accident.until_h:
        return accident.speed_kmh
    return problem.speed_kmh


def _bill(place: Place, charging: Charging, kwh: float, begin_h: float, end_h: float) -> float:
    """The cost of charging between two times, each part at the price that then holds."""
    cost = 0.0
    for day in range(int(begin_h // DAY_H), int(end_h // DAY_H) + 1):
        for (from_h, price), (until_h, _) in itertools.pairwise([*place.rates, (DAY_H, 0.0)]):
            overlap_h = min(end_h, day * DAY_H + until_h) - max(begin_h, day * DAY_H + from_h)
            if overlap_h > 0:
                before_kwh, kwh = kwh, charging.after(kwh, overlap_h)
                cost += (kwh - before_kwh) * price
    return cost


def _peak(charges: Sequence[Charge], amounts: Sequence[float]) -> float:
    """The greatest sum of the charges' amounts at any instant. A plug may pass on with no time between two trucks."""
    changes = []
    for charge, amount in zip(charges, amounts, strict=True):
        if charge.end_h - charge.begin_h > _SLACK_H:
            changes += [(charge.begin_h, amount), (charge.end_h - _SLACK_H, -amount)]
    return round(max(itertools.accumulate(amount for _, amount in sorted(changes)), default=0.0), 9)


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise InvalidPlanError(fault)
