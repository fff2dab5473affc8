"""Takes a plan through its trips, its charging and its accounts."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from evaluators.arrays import Flags, Floats, Ints
from evaluators.depot.accounts import Accounts
from evaluators.depot.charging.foresight import plan_with_foresight
from evaluators.depot.charging.replay import replay
from evaluators.depot.charging.schedule import Schedule
from evaluators.depot.economy import FleetTerms
from evaluators.depot.fleet import LoggedFleet
from evaluators.depot.plan import DIESEL, WITH_FORESIGHT, Equipment, Plan
from evaluators.depot.reassigning import Reassigner
from evaluators.depot.totals import Totals
from evaluators.energy.meter import Meter

_MOST_REMEMBERED = 20_000
_MOST_SCHEDULES = 4
"""Sizing a depot replays the same trips many times in a row."""
_PRICE_OF_A_BROKEN_LIMIT = 1e9
_NOTHING = Equipment(charger_kw=1, plugs=0, grid_kw=math.inf)


class Part(NamedTuple):
    vehicles: Flags
    depots: Flags

    def taken_from(self, plan: Plan, *, into: Plan) -> Plan:
        """The plan ``into``, with this part's trucks and equipment as ``plan`` has them."""
        pairs = zip(plan.equipment, into.equipment, self.depots, strict=True)
        equipment = tuple(own if is_in else other for own, other, is_in in pairs)
        trucks = np.where(self.vehicles, plan.truck_of, into.truck_of)
        return replace(plan, trucks=tuple(trucks.tolist()), equipment=equipment)


class CostsAlone(NamedTuple):
    """For each vehicle and truck, with a plug to itself. The cost is infinite where it is no candidate."""

    cost: Floats
    co2_t: Floats
    electricity: Floats
    """The part of the cost that is for energy at the depots."""
    breaks_a_limit: Flags
    """Whether a fleet of such trucks would break the study's limits on public charging or late departures."""

    def values(self, co2_value: float) -> Floats:
        return self.cost + co2_value * self.co2_t + _PRICE_OF_A_BROKEN_LIMIT * self.breaks_a_limit


class Assessor:
    def __init__(self, fleet: LoggedFleet, like: "Assessor | None" = None) -> None:
        """``like`` is an assessor of the same fleet with other meters, whose work serves this one too."""
        self.fleet = fleet
        self._terms: FleetTerms = like._terms if like else FleetTerms(fleet)
        self._reassigner: Reassigner = like._reassigner if like else Reassigner(fleet, self._terms)
        self.sized_without_trucks: dict[Hashable, list[Meter]] = like.sized_without_trucks if like else {}
        """The meters with the own power that suits the buildings alone. Many designs ask for the same."""
        self._replayed = lru_cache(_MOST_REMEMBERED)(lambda plan: self.accounts(plan).totals)
        self._schedule_as_logged = lru_cache(_MOST_SCHEDULES)(
            lambda trucks: Schedule.of(fleet, Plan(trucks, (), "at_once"), fleet.log.vehicle)
        )
        self._costs_alone: dict[Hashable, CostsAlone] = {}

    @property
    def meters(self) -> list[Meter]:
        return [depot.meter for depot in self.fleet.depots.each]

    def with_meters(self, meters: Sequence[Meter]) -> "Assessor":
        return self if list(meters) == self.meters else Assessor(self.fleet.with_meters(meters), self)

    @cached_property
    def _unlimited(self) -> LoggedFleet:
        free = self.fleet.with_meters([replace(m, profiles=m.profiles._replace(limit_kw=None)) for m in self.meters])
        each = [replace(depot, max_grid_kw=math.inf) for depot in free.depots.each]
        return replace(free, depots=replace(free.depots, each=each))

    def accounts(self, plan: Plan, *, unlimited: bool = False) -> Accounts:
        """``unlimited`` replays it with no limit at any meter."""
        fleet = self.fleet
        vehicle = self._reassigner.drivers(plan) if plan.reassigned else fleet.log.vehicle
        schedule = Schedule.of(fleet, plan, vehicle) if plan.reassigned else self._schedule_as_logged(plan.trucks)
        if unlimited:
            free = replace(plan, equipment=tuple(replace(own, grid_kw=math.inf) for own in plan.equipment))
            return Accounts(fleet, self._terms, plan, vehicle, replay(self._unlimited, free, schedule))
        if plan.charging not in WITH_FORESIGHT:
            return Accounts(fleet, self._terms, plan, vehicle, replay(fleet, plan, schedule))
        at_once = replay(fleet, replace(plan, charging="at_once"), schedule)
        planned = Accounts(fleet, self._terms, plan, vehicle, plan_with_foresight(fleet, plan, at_once))
        if plan.charging == "least_peak":
            return planned
        # A long log is planned a stretch at a time, which can end dearer than the rule that it started from.
        by_rule = replace(planned, outcome=replay(fleet, replace(plan, charging=plan.rule or "at_once"), schedule))
        return min(planned, by_rule, key=lambda accounts: (sum(accounts.violations.values()), accounts.tco))

    def totals(self, plan: Plan) -> Totals:
        """Each part of the fleet is replayed apart and remembered, since a search changes one part at a time."""
        if len(self.parts) == 1:
            return self._replayed(plan)
        apart = [self._replayed(part.taken_from(plan, into=self.today.plan)) for part in self.parts]
        by_field = zip(self.today.totals, *apart, strict=True)
        return Totals(*(today + sum(part - today for part in parts) for today, *parts in by_field))

    @cached_property
    def parts(self) -> list[Part]:
        """The fleet, divided so that no vehicle of one part comes to a depot of another."""
        _, part_of_depot = connected_components(self.visits @ self.visits.T, directed=False)
        home = self.fleet.depots.home
        part_of_vehicle = np.where(home >= 0, part_of_depot[home], 0)
        return [Part(part_of_vehicle == part, part_of_depot == part) for part in range(part_of_depot.max() + 1)]

    @cached_property
    def today(self) -> Accounts:
        """The fleet as it is, with diesels alone."""
        return self.accounts(Plan((DIESEL,) * self.fleet.size, (_NOTHING,) * len(self.fleet.depots), "at_once"))

    def alone(self, candidates: Flags, charger_kw: Sequence[float], rule: str) -> list[Accounts]:
        """For each electric truck, a plan that gives it to all its candidates among the vehicles.

        Each has a plug of its own and no grid limit, so that no vehicle's cost depends on another's.
        """
        found, rule = (
            [],
            "even" if rule == "at_once" else rule,
        )  # Its load is then the one that a shared limit leads to.
        for truck, vehicles in enumerate(candidates.T):
            trucks = np.where(vehicles, truck, DIESEL)
            sizes = zip(charger_kw, self.visitors(trucks).tolist(), strict=True)
            plan = Plan(tuple(trucks.tolist()), tuple(Equipment(kw, plugs, math.inf) for kw, plugs in sizes), rule)
            found.append(self.accounts(plan, unlimited=True) if vehicles.any() else self.today)
        return found

    def costs_alone(self, candidates: Flags, charger_kw: Sequence[float], rule: str) -> CostsAlone:
        key = (candidates.tobytes(), *charger_kw, rule == "timer")
        if key not in self._costs_alone:
            scenario, columns = self.fleet.scenario, []
            most_share = 1 if scenario.max_public_share is None else scenario.max_public_share
            most_late = math.inf if scenario.max_late_departures is None else scenario.max_late_departures
            for own in self.alone(candidates, charger_kw, rule):
                breaks = (own.public_kwh > most_share * own.driving_kwh + 1e-6) | (own.late_departures > most_late)
                columns.append((own.cost_of_vehicle, own.co2_t, own.vehicles.by_item["electricity"], breaks))
            cost, *others = map(np.column_stack, zip(*columns, strict=True))
            self._costs_alone[key] = CostsAlone(np.where(candidates, cost, np.inf), *others)
        return self._costs_alone[key]

    @cached_property
    def visits(self) -> Ints:
        """For each depot and vehicle, 1 if the vehicle ever comes there."""
        visits = np.zeros((len(self.fleet.depots) + 1, self.fleet.size), dtype=np.int64)
        visits[self.fleet.depots.of_trip, self.fleet.log.vehicle] = 1
        return visits[:-1]

    def visitors(self, trucks: Ints) -> Ints:
        """How many electric trucks come to each depot."""
        return np.asarray(self.visits @ (trucks != DIESEL))
