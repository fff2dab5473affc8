"""Finds the plugs and the grid connection for a given choice of trucks, by replaying the depot."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Ints
from evaluators.depot.accounts import GRID_STEP_KW
from evaluators.depot.assessor import Assessor
from evaluators.depot.choice.request import BEST, EACH, Request
from evaluators.depot.plan import Equipment, Plan

_STEPS = (0.3, 0.1, 0.03)
"""The shares by which the plugs and the connection are changed, from coarse to fine."""
_PLUG_COUNTS_SCANNED = 7
_BEST_OF_THE_SCAN = 2


class Score(NamedTuple):
    """The lower, the better."""

    violation: float
    value: float


class Sizer:
    """It changes only what the request leaves open."""

    def __init__(self, assessor: Assessor, request: Request, score: Callable[[Plan], Score]) -> None:
        self._assessor, self._request, self._score, self._fleet = assessor, request, score, assessor.fleet

    def first_plan(self, trucks: Ints, plugs: Sequence[int] | None = None) -> Plan:
        """A plan for these trucks, sized. ``plugs`` is a guess for each depot."""
        visitors = self._assessor.visitors(trucks).tolist()
        guesses = enumerate(zip(visitors, plugs or visitors, strict=True))
        equipment = tuple(self.equipment(depot, count, guess, math.inf) for depot, (count, guess) in guesses)
        return self.sized(Plan(tuple(trucks.tolist()), equipment, self._request.rule))

    def equipment(self, number: int, visitors: int, plugs: int, grid_kw: float) -> Equipment:
        """A depot's equipment: what the design fixes, and otherwise the nearest that is possible to these values."""
        depot, request = self._fleet.depots.each[number], self._request
        wanted_plugs, wanted_kw, charger_kw = request.plugs[number], request.grid_kw[number], request.charger_kw[number]
        if isinstance(wanted_plugs, str):
            wanted_plugs = int(min(visitors if wanted_plugs == EACH else max(plugs, 0), visitors, depot.max_plugs))
        if wanted_kw is None:
            useful_kw = min(wanted_plugs, visitors) * charger_kw / self._fleet.scenario.charger_efficiency
            steps = math.ceil(max(min(grid_kw, useful_kw), 0) / GRID_STEP_KW - 1e-6)
            wanted_kw = float(min(steps * GRID_STEP_KW, depot.max_grid_kw))
        return Equipment(charger_kw, wanted_plugs, wanted_kw)

    def with_trucks(self, plan: Plan, changes: dict[int, int]) -> Iterator[Plan]:
        """The plan with other trucks: with the equipment that it has, and with more or less to suit."""
        before = self._assessor.visitors(plan.truck_of).tolist()
        for vehicle, truck in changes.items():
            plan = plan.with_truck(vehicle, truck)
        after = self._assessor.visitors(plan.truck_of).tolist()
        for changes_plugs, changes_grid in itertools.product((False, True), repeat=2):
            equipment = []
            for depot, had in enumerate(plan.equipment):
                more = int(np.sign(after[depot] - before[depot]))
                plugs = had.plugs + more * (changes_plugs or had.plugs == 0)
                grid_kw = had.grid_kw
                if more and grid_kw == 0:
                    grid_kw = had.charger_kw / (1 if changes_grid else 3)
                elif more and changes_grid and before[depot] and grid_kw < math.inf:
                    grid_kw *= after[depot] / before[depot]
                equipment.append(self.equipment(depot, after[depot], plugs, grid_kw))
            yield replace(plan, equipment=tuple(equipment))

    def sized(self, plan: Plan, earlier: Plan | None = None) -> Plan:
        """Sizes each depot, or only those whose trucks differ from an ``earlier`` plan's."""
        changed = np.ones(self._fleet.size) if earlier is None else plan.truck_of != earlier.truck_of
        for depot in np.flatnonzero(self._assessor.visits @ changed).tolist():
            starts = [plan, *self._scan_of_plugs(plan, depot)] if self._request.plugs[depot] == BEST else [plan]
            starts = sorted(dict.fromkeys(starts), key=self._score)[:_BEST_OF_THE_SCAN]
            plan = min((self._descended(start, depot, self._other_sizes) for start in starts), key=self._score)
        return plan

    def polished(self, plan: Plan) -> Plan:
        """Tries every size near the plan's. A little more power can save a move at night, so the cost has dents."""
        for depot, had in enumerate(plan.equipment):
            kw = max(_STEPS[-1] * min(had.grid_kw, 1e7), GRID_STEP_KW)
            sizes = itertools.product((had.plugs - 1, had.plugs, had.plugs + 1), had.grid_kw + kw * np.arange(-3, 4))
            plan = min((plan, *(self._with_size(plan, depot, *size) for size in sizes)), key=self._score)
        return plan

    def _scan_of_plugs(self, plan: Plan, depot: int) -> list[Plan]:
        """Plans with from one plug to one for each truck.

        Small steps would not do. Few plugs that are shared and many that are slow can both be good, with worse between.
        """
        visitors, had = int(self._assessor.visitors(plan.truck_of)[depot]), plan.equipment[depot]
        each = self._with_size(plan, depot, visitors, had.grid_kw or math.inf)
        grid_kw = self._descended(each, depot, self._other_connections).equipment[depot].grid_kw
        counts = np.arange(visitors + 1)
        if visitors > _PLUG_COUNTS_SCANNED:
            counts = np.unique(np.geomspace(visitors / 10, visitors, _PLUG_COUNTS_SCANNED).round())
        return [self._with_size(plan, depot, int(plugs), grid_kw * more) for plugs in counts for more in (1, 1.4)]

    def _with_size(self, plan: Plan, depot: int, plugs: int, grid_kw: float) -> Plan:
        visitors = int(self._assessor.visitors(plan.truck_of)[depot])
        return plan.with_equipment(depot, self.equipment(depot, visitors, plugs, grid_kw))

    def _descended(self, plan: Plan, depot: int, neighbours: Callable[[Plan, int, float], Iterator[Plan]]) -> Plan:
        """Moves to better neighbours, in ever smaller steps."""
        for step in _STEPS:
            while better := next(
                (p for p in neighbours(plan, depot, step) if self._score(p) < self._score(plan)), None
            ):
                plan = better
        return plan

    def _other_connections(self, plan: Plan, depot: int, step: float) -> Iterator[Plan]:
        had, peak_kw = plan.equipment[depot], float(self._assessor.totals(plan).peak_kw[depot])
        kw = max(step * peak_kw, GRID_STEP_KW)
        for grid_kw in (peak_kw, had.grid_kw - kw, had.grid_kw + kw):
            yield self._with_size(plan, depot, had.plugs, grid_kw)

    def _other_sizes(self, plan: Plan, depot: int, step: float) -> Iterator[Plan]:
        yield from self._other_connections(plan, depot, step)
        had = plan.equipment[depot]
        plugs, kw = max(round(step * had.plugs), 1), max(step * min(had.grid_kw, 1e7), GRID_STEP_KW)
        # Plugs and power stand in for each other, and yet one more plug may be of no use without the power for it.
        for more_plugs, more_kw in ((-plugs, 0), (plugs, 0), (-plugs, kw), (plugs, -kw), (plugs, kw)):
            yield self._with_size(plan, depot, had.plugs + more_plugs, had.grid_kw + more_kw)
