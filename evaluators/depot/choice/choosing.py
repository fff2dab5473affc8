"""Settles what a design leaves open. HiGHS proposes a plan, and replays of the whole depot then improve it."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.depot.accounts import GRID_STEP_KW, Accounts
from evaluators.depot.assessor import Assessor
from evaluators.depot.choice.program import Estimate, estimate
from evaluators.depot.choice.request import BEST, EACH, Request
from evaluators.depot.plan import DIESEL, WITH_FORESIGHT, Equipment, Plan

_REPLAYED_TRIPS = 600_000
"""The work that goes into trying other vehicles. It is counted in trips, so that every machine gives one answer."""
_TRIPS_IN_ANY_REPLAY = 600
_DAYS_OF_A_REPEATING_LOG = 25
_FEWEST_TRIALS = 30
_STEPS = (0.3, 0.1, 0.03)
"""The shares by which the plugs and the connection are changed, from coarse to fine."""


class _Score(NamedTuple):
    """The lower, the better."""

    violation: float
    value: float


def choose(assessor: Assessor, request: Request) -> Accounts:
    """The best plan that is found within what the design fixes."""
    chooser = _Chooser(assessor, request)
    plans = [chooser.best_plan()]
    if assessor.fleet.scenario.reassign:
        plans.append(chooser.improved(replace(plans[0], reassigned=True)))
    found = [chooser.accounts(plan) for plan in plans]
    return min(found, key=lambda it: (sum(it.violations.values()), it.tco + request.co2_value * it.co2_t.sum()))


def sized_for(assessor: Assessor, request: Request, plan: Plan, changes: dict[int, int]) -> Plan:
    """The plan with other trucks for some vehicles, and the best of a few changes to what the design leaves open."""
    chooser = _Chooser(assessor, request)
    return min(chooser.with_trucks(replace(plan, charging=request.rule), changes), key=chooser.score)


class _Chooser:
    def __init__(self, assessor: Assessor, request: Request) -> None:
        self._assessor, self._request, self._fleet = assessor, request, assessor.fleet
        self._tried: set[Plan] = set()
        self._extra_cost: Floats = np.zeros(request.allowed.shape)
        trips = len(self._fleet.log) * (_DAYS_OF_A_REPEATING_LOG if self._fleet.log.clock.repeats else 1)
        self._trials = max(_REPLAYED_TRIPS // (trips // len(assessor.parts) + _TRIPS_IN_ANY_REPLAY), _FEWEST_TRIALS)

    def best_plan(self) -> Plan:
        allowed = self._request.allowed
        fixed = np.where(allowed[:, DIESEL], DIESEL, allowed.argmax(axis=1))
        if not self._request.chooses_trucks:
            return self._sized(self._equipped(fixed, self._assessor.visitors(fixed).tolist()))
        proposal = estimate(self._assessor, self._request)
        self._extra_cost = proposal.extra_cost
        starts = [self._sized(self._equipped(trucks, plugs)) for trucks, plugs in self._starts(proposal)]
        return self.improved(min(starts, key=self.score))

    def _starts(self, proposal: Estimate) -> Iterator[tuple[Ints, Sequence[int]]]:
        """HiGHS's plan. It may be too hopeful about sharing, so the one with the fewest electric trucks follows."""
        yield proposal.trucks, proposal.plugs
        if self._request.count is None:
            fewest = np.where(self._request.allowed[:, DIESEL], DIESEL, proposal.trucks)
            if (fewest != proposal.trucks).any():
                yield fewest, self._assessor.visitors(fewest).tolist()

    def improved(self, plan: Plan) -> Plan:
        """Changes single vehicles, and then pairs, until nothing helps or the trials are used up."""
        last_trial = len(self._tried) + self._trials
        while True:
            before = plan
            for changes in self._changes(before):
                if len(self._tried) >= last_trial or (len(changes) > 1 and plan != before):
                    break
                plan = self._better(plan, self.with_trucks(plan, changes)) if self._keeps_count(plan, changes) else plan
            plan = self._sized(plan)
            if plan == before or len(self._tried) >= last_trial:
                return plan

    def accounts(self, plan: Plan) -> Accounts:
        """The plan with the design's own way of charging. Foresight may need less of a connection than a rule."""
        found = self._assessor.accounts(replace(plan, charging=self._request.charging))
        visitors, plan = self._assessor.visitors(plan.truck_of).tolist(), found.plan
        if plan.charging in WITH_FORESIGHT:
            for depot, (had, peak_kw) in enumerate(zip(plan.equipment, found.outcome.peak_kw.tolist(), strict=True)):
                plan = plan.with_equipment(depot, self._equipment(depot, visitors[depot], had.plugs, peak_kw))
        return replace(found, plan=plan)

    def score(self, plan: Plan) -> _Score:
        self._tried.add(plan)
        totals = self._assessor.totals(plan)
        violation = sum(totals.violations(self._fleet.scenario).values())
        return _Score(round(violation, 9), round(totals.tco + self._request.co2_value * totals.co2_t, 4))

    def _better(self, plan: Plan, others: Iterable[Plan]) -> Plan:
        return min((plan, *others), key=self.score)

    def _changes(self, plan: Plan) -> Iterator[dict[int, int]]:
        """Other trucks for one vehicle and then for two, the most promising first."""
        now = self._extra_cost[np.arange(self._fleet.size), plan.truck_of]
        options = [
            (vehicle, DIESEL if column == self._request.allowed.shape[1] - 1 else column)
            for vehicle, column in np.argwhere(self._request.allowed).tolist()
        ]
        options = [(vehicle, truck) for vehicle, truck in options if truck != plan.trucks[vehicle]]
        options.sort(key=lambda option: self._extra_cost[option] - now[option[0]])
        yield from ({vehicle: truck} for vehicle, truck in options)
        for later, second in enumerate(options):
            yield from (dict((first, second)) for first in options[:later] if first[0] != second[0])

    def _keeps_count(self, plan: Plan, changes: dict[int, int]) -> bool:
        more = sum((truck != DIESEL) - (plan.trucks[vehicle] != DIESEL) for vehicle, truck in changes.items())
        return self._request.count is None or more == 0

    def with_trucks(self, plan: Plan, changes: dict[int, int]) -> Iterator[Plan]:
        """The plan with other trucks: with the equipment that it has, and with more or less to suit."""
        before = self._assessor.visitors(plan.truck_of)
        for vehicle, truck in changes.items():
            plan = plan.with_truck(vehicle, truck)
        after = self._assessor.visitors(plan.truck_of)
        for changes_plugs, changes_grid in itertools.product((False, True), repeat=2):
            equipment = []
            for depot, had in enumerate(plan.equipment):
                more = int(np.sign(after[depot] - before[depot]))
                plugs = had.plugs + more * (changes_plugs or had.plugs == 0)
                grid_kw = had.grid_kw
                if more and (changes_grid or grid_kw == 0):
                    grid_kw = grid_kw * after[depot] / before[depot] if before[depot] and grid_kw else had.charger_kw
                equipment.append(self._equipment(depot, int(after[depot]), plugs, grid_kw))
            yield replace(plan, equipment=tuple(equipment))

    def _equipment(self, number: int, visitors: int, plugs: int, grid_kw: float) -> Equipment:
        """A depot's equipment: what the design fixes, and otherwise the nearest that is possible to these values."""
        depot, request = self._fleet.depots.each[number], self._request
        wanted_plugs, wanted_kw = request.plugs[number], request.grid_kw[number]
        if isinstance(wanted_plugs, str):
            wanted_plugs = int(min(visitors if wanted_plugs == EACH else max(plugs, 0), visitors, depot.max_plugs))
        if wanted_kw is None:
            useful_kw = (
                min(wanted_plugs, visitors) * request.charger_kw[number] / self._fleet.scenario.charger_efficiency
            )
            steps = math.ceil(max(min(grid_kw, useful_kw), 0) / GRID_STEP_KW - 1e-6)
            wanted_kw = float(min(steps * GRID_STEP_KW, depot.max_grid_kw))
        return Equipment(request.charger_kw[number], wanted_plugs, wanted_kw)

    def _equipped(self, trucks: Ints, plugs: Sequence[int]) -> Plan:
        visitors = self._assessor.visitors(trucks).tolist()
        equipment = [self._equipment(depot, visitors[depot], plugs[depot], math.inf) for depot in range(len(plugs))]
        return Plan(tuple(trucks.tolist()), tuple(equipment), self._request.rule)

    def _sized(self, plan: Plan) -> Plan:
        """Finds the plugs and the connection of each depot, in ever smaller steps."""
        for depot in range(len(plan.equipment)):
            if self._request.plugs[depot] == BEST or self._request.grid_kw[depot] is None:
                for step in _STEPS:
                    while (better := self._first_better(plan, self._resized(plan, depot, step))) is not None:
                        plan = better
        return plan

    def _first_better(self, plan: Plan, others: Iterable[Plan]) -> Plan | None:
        return next((other for other in others if self.score(other) < self.score(plan)), None)

    def _resized(self, plan: Plan, depot: int, step: float) -> Iterator[Plan]:
        had, visitors = plan.equipment[depot], int(self._assessor.visitors(plan.truck_of)[depot])
        peak_kw = float(self._assessor.totals(plan).peak_kw[depot])
        plugs, kw = max(round(step * had.plugs), 1), max(step * peak_kw, GRID_STEP_KW)
        sizes = [(had.plugs, peak_kw), (had.plugs - plugs, had.grid_kw), (had.plugs, had.grid_kw - kw)]
        sizes += [(had.plugs + plugs, had.grid_kw), (had.plugs, had.grid_kw + kw)]
        # One more plug is of no use without the power for it.
        sizes += [(had.plugs + plugs, had.grid_kw + max(kw, had.charger_kw / 2))]
        for size in sizes:
            yield plan.with_equipment(depot, self._equipment(depot, visitors, *size))
