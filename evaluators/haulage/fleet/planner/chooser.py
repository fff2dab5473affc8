"""Works the planner's days out exactly, and has HiGHS choose among these duties and buy their equipment."""

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.duties.outfit import Outfit, by_site
from evaluators.haulage.fleet.duties.trucks import Truck
from evaluators.haulage.fleet.planner.eligibility import Eligibility
from evaluators.haulage.fleet.planner.loads import evened, trimmed
from evaluators.haulage.fleet.planner.problems import Problems
from evaluators.haulage.fleet.planner.program import DutyProgram
from evaluators.haulage.fleet.planner.recombining import QUICK_OPTIONS
from evaluators.haulage.fleet.planner.request import Request, Selection
from evaluators.haulage.fleet.planner.variations import refinements, variations

_USUAL_GAP = 1e-4
_SHORTLIST = 250
_NODES_TIMES_ROWS, _LEAST_NODES = 40_000, 30
_WITH_A_GAP = 20
"""How many times more duties and nodes HiGHS gets where the study asks for a gap."""
_PASSES, _WORTH_A_PASS = 4, 3e-4
_RIVALS = 4
_VARIED_ERRANDS = 400
"""In one pass. The fleet's most common duties come first, and later passes take the others."""
_TRIMMINGS = 5


class Chooser:
    def __init__(self, maker: DutyMaker, eligibility: Eligibility, problems: Problems, owned: Sequence[Truck]) -> None:
        self._maker, self._eligibility, self._flows, self._owned = maker, eligibility, problems.flows, owned
        self._days = len(problems.workdays)
        self._typed_gap = maker.model.inputs.fleet.gap
        self.gap = _USUAL_GAP if self._typed_gap is None else self._typed_gap
        """The gap at which HiGHS stops."""

    def choose(
        self, request: Request, offers: Iterable[Duty], starts: Sequence[Mapping[Duty, int]], deadline: float
    ) -> Selection | None:
        """The best choice among the offers, the starts and the variations of what it chooses."""
        listed = dict.fromkeys([*(duty for start in starts for duty in start), *offers])
        duties = [duty for duty in listed if self._eligibility.allows(duty, request)]
        allowed = set(duties)
        fleets = (self._solve(request, list(start), start, deadline) for start in starts if allowed >= start.keys())
        best = min(filter(None, fleets), key=lambda one: one.objective, default=None)
        best = self._solve(request, duties, best.duties if best else {}, deadline) or best
        varied: set[Duty] = set()
        for _ in range(_PASSES):
            if best is None or time.monotonic() > deadline or not (near := self._near(request, best, varied)):
                break
            last, found = best, self._solve(request, list(dict.fromkeys([*best.duties, *near])), best.duties, deadline)
            if found is not None and found.objective < last.objective:
                bound = min(last.bound - (last.objective - found.objective), found.bound)
                offered = list(dict.fromkeys([*last.offered, *found.offered]))
                best = dataclasses.replace(found, bound=bound, offered=offered, stopped_by=last.stopped_by)
            if best.objective > last.objective - _WORTH_A_PASS * abs(last.objective) and varied >= last.duties.keys():
                break
        return best

    def _near(self, request: Request, fleet: Selection, varied: set[Duty]) -> list[Duty]:
        """The duties that differ in one choice from some of the fleet's that are not yet ``varied``."""
        ranked = sorted(fleet.duties, key=lambda duty: -fleet.duties[duty])
        rivals = [*list(dict.fromkeys(duty.truck for duty in ranked))[:_RIVALS], *self._owned]
        near, errands = self._with_even_loads(fleet), 0
        for duty in (duty for duty in ranked if duty not in varied):
            varied.add(duty)
            outfits = [
                *variations(self._maker, duty.outfit, duty, rivals),
                *refinements(self._maker, duty, list(fleet.units)),
            ]
            for outfit in dict.fromkeys(outfits):
                if self._eligibility.may_use(outfit.truck, request):
                    near.append(self._like(duty, outfit._replace(caps=by_site(request.grid_kw))))
            if (errands := errands + len(duty.day)) > _VARIED_ERRANDS * self._days:
                break
        return [duty for duty in near if duty and self._eligibility.allows(duty, request)]

    def calmer(self, request: Request, fleet: Selection) -> Iterator[Selection]:
        """The same days in forms that may fit the clock better, which the program does not see.

        One has each flow in equal loads. In the other, every truck has a plug at night and charges by day only at need.
        """
        by_night = [
            self._like(duty, duty.outfit._replace(night_kw=duty.outfit.night_kw or None, tops_up=False)) or duty
            for duty in Counter(fleet.duties).elements()
        ]
        for duties in (self._with_even_loads(fleet), by_night):
            allowed = Counter(duty for duty in duties if duty and self._eligibility.allows(duty, request))
            is_new = allowed.total() == len(duties) and allowed != fleet.duties
            if is_new and (selection := self._exactly(request, allowed)):
                yield selection

    def _with_even_loads(self, fleet: Selection) -> list[Duty | None]:
        trucks = list(Counter(fleet.duties).elements())
        days = zip(trucks, evened([duty.day for duty in trucks]), strict=True)
        return [self._maker.make(duty.outfit, day, away=duty.days > 1) for duty, day in days]

    def _like(self, duty: Duty, outfit: Outfit) -> Duty | None:
        return self._maker.make(outfit, duty.day, away=duty.days > 1)

    def _solve(
        self, request: Request, duties: list[Duty], start: Mapping[Duty, int], deadline: float
    ) -> Selection | None:
        """A choice that carries each flow exactly."""
        for _ in range(_TRIMMINGS):
            if (found := self._covering(request, duties, start, deadline)) is None:
                return None
            trucks = list(Counter(found.duties).elements())
            days = trimmed([duty.day for duty in trucks], self._flows)
            pairs = [(duty, day) for duty, day in zip(trucks, days, strict=True) if day]
            lighter = [self._maker.make(duty.outfit, day, away=duty.days > 1) for duty, day in pairs]
            if lighter == trucks:
                return found
            fleet = Counter(duty for duty in lighter if duty and self._eligibility.allows(duty, request))
            if fleet.total() == len(pairs) and (exact := self._exactly(request, fleet)):
                bound = min(found.bound + exact.objective - found.objective, found.bound)
                return dataclasses.replace(exact, bound=bound, offered=found.offered, stopped_by=found.stopped_by)
            # Without a stop, a break may fall elsewhere, and a lighter load gives less back on a descent.
            spoilt = {duty for (duty, _), other in zip(pairs, lighter, strict=True) if other not in fleet}
            spoilt = spoilt or {duty for duty, day in pairs if day != duty.day}
            duties = [duty for duty in dict.fromkeys([*duties, *fleet]) if duty not in spoilt or duty in start]
        return None

    def _exactly(self, request: Request, fleet: Mapping[Duty, int]) -> Selection | None:
        """These very duties, with the equipment that they need."""
        program = DutyProgram(self._maker, list(fleet), request)
        counts = list(fleet.values())
        program.program.add(program.program.rows(len(counts), lower=counts, upper=counts), program.counts)
        solution = program.program.solve(options=QUICK_OPTIONS)
        return None if solution.values is None else program.selection(solution)

    def _covering(
        self, request: Request, duties: list[Duty], start: Mapping[Duty, int], deadline: float
    ) -> Selection | None:
        """A choice that may carry some freight twice. HiGHS sees only the duties that the relaxation prices best."""
        more = 1 if self._typed_gap is None else _WITH_A_GAP
        program = DutyProgram(self._maker, duties, request)
        shortlist = more * _SHORTLIST * self._days
        if len(duties) > shortlist + len(start):
            relaxed = program.program.solve(relaxed=True)
            if relaxed.values is None or relaxed.reduced_costs is None:
                return None
            costs = np.where(relaxed.values[program.counts] > 1e-9, -math.inf, relaxed.reduced_costs[program.counts])
            costs[[duty in start for duty in duties]] = -math.inf
            order, most = np.argsort(costs, kind="stable"), shortlist + int(np.isinf(costs).sum())
            program = DutyProgram(self._maker, [duties[row] for row in sorted(order[:most])], request)
        first = {int(column): start.get(duty, 0) for column, duty in zip(program.counts, program.duties, strict=True)}
        nodes = more * max(_NODES_TIMES_ROWS // program.program.row_count, _LEAST_NODES)
        options, seconds = QUICK_OPTIONS | {"mip_max_nodes": nodes}, max(deadline - time.monotonic(), 1.0)
        solution = program.program.solve(seconds=seconds, gap=self.gap, start=first if start else None, options=options)
        if solution.values is None:
            return None
        is_closed = solution.gap <= self.gap + 1e-6
        stopped_by = "gap" if is_closed else "time" if time.monotonic() > deadline else "effort"
        return dataclasses.replace(program.selection(solution), stopped_by=stopped_by)
