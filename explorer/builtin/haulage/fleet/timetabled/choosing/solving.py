"""Solves the program over many duties, one size of fleet at a time.

With the number of trucks free, the relaxation buys part of a truck and its bound is weak. With the number fixed, its
reduced costs also show which few duties can be in a cheaper fleet, and HiGHS needs to see only those.
"""

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from evaluators.arrays import Floats
from explorer.builtin.haulage.fleet.timetabled.choosing.program import DutyProgram
from explorer.builtin.haulage.fleet.timetabled.choosing.request import Request, Selection
from explorer.builtin.haulage.fleet.timetabled.duties.duty import Duty
from explorer.builtin.haulage.fleet.timetabled.duties.maker import DutyMaker

_OPTIONS = {
    "mip_feasibility_tolerance": 1e-7,
    "mip_allow_restart": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 1,
}


class Effort(NamedTuple):
    """How hard HiGHS tries. These limits do not depend on the machine, so a result can be repeated."""

    gap: float
    duties: int
    """The most that it sees at once."""
    nodes: int
    sizes: int
    """The most sizes of fleet that it tries."""


class Relaxation(NamedTuple):
    objective: float
    counts: Floats
    reduced_costs: Floats
    flow_values: Floats
    """What carrying all of each flow is worth."""


class Solver:
    def __init__(self, maker: DutyMaker, duties: Sequence[Duty], request: Request) -> None:
        self.duties, self._maker, self._request = duties, maker, request
        self._program = DutyProgram(maker, duties, request)
        self._highs = self._program.program.loaded(relaxed=True)
        self._relaxations: dict[int | None, Relaxation | None] = {}

    def relax(self, trucks: int | None = None) -> Relaxation | None:
        """The linear relaxation, with this many trucks or with any. None if it is infeasible."""
        if trucks not in self._relaxations:
            self._relaxations[trucks] = self._relax(trucks) if self.duties else None
        return self._relaxations[trucks]

    def _relax(self, trucks: int | None) -> Relaxation | None:
        program, highs = self._program, self._highs
        highs.changeRowBounds(program.fleet_size_row, trucks or 0, math.inf if trucks is None else trucks)
        highs.solve()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        found = highs.getSolution()
        counts, reduced_costs = (np.array(values)[program.counts] for values in (found.col_value, found.col_dual))
        return Relaxation(highs.getObjectiveValue(), counts, reduced_costs, np.array(found.row_dual)[program.flow_rows])

    def sizes(self) -> Iterator[tuple[int, Relaxation]]:
        """The possible numbers of trucks, by their relaxation's objective. That is convex in the number."""
        free = self.relax()
        if free is None:
            return
        fewer = math.floor(free.counts @ [duty.days for duty in self.duties] + 1e-6)
        more = fewer + 1
        while True:
            below, above = self.relax(fewer) if fewer > 0 else None, self.relax(more)
            if below is not None and (above is None or below.objective <= above.objective):
                yield fewer, below
                fewer -= 1
            elif above is not None:
                yield more, above
                more += 1
            else:
                return

    def solve(self, effort: Effort, deadline: float, start: Selection | None = None) -> Selection | None:
        """The best selection found, with a bound that holds for all the duties. ``start`` is tried first."""
        best, bound, stopped_by = self._again(start, deadline), math.inf, "gap"
        for tried, (trucks, relaxation) in enumerate(self.sizes()):
            enough = best is not None and (tried >= effort.sizes or time.monotonic() > deadline)
            if enough or tried >= 4 * effort.sizes or relaxation.objective >= _cutoff(best, effort.gap):
                bound = min(bound, relaxation.objective)
                break
            found, size_bound = self._solve_size(trucks, relaxation, effort, deadline, best)
            bound = min(bound, size_bound)
            if found is not None and (best is None or found.objective < best.objective):
                best = found
        if best is None:
            return None
        if bound < _cutoff(best, effort.gap) - 1e-6 * abs(best.objective):
            stopped_by = "time" if time.monotonic() > deadline else "effort"
        return dataclasses.replace(best, bound=min(bound, best.objective), stopped_by=stopped_by)

    def _again(self, start: Selection | None, deadline: float) -> Selection | None:
        """The best that the duties of an earlier selection give for this request."""
        known = set(self.duties)
        if start is None or not (duties := [duty for duty in start.duties if duty in known]):
            return None
        program = DutyProgram(self._maker, duties, self._request)
        options = _OPTIONS | {"mip_max_nodes": 50}
        first = {int(column): start.duties[duty] for column, duty in zip(program.counts, duties, strict=True)}
        solution = program.program.solve(gap=1e-4, start=first, options=options)
        return None if solution.values is None else program.selection(solution)

    def _solve_size(
        self, trucks: int, relaxation: Relaxation, effort: Effort, deadline: float, best: Selection | None
    ) -> tuple[Selection | None, float]:
        """The best fleet of one size that HiGHS finds, and a bound on all of that size."""
        cutoff = _cutoff(best, effort.gap)
        duties, left_out = self._shortlist(relaxation, cutoff, effort.duties, best)
        program = DutyProgram(self._maker, duties, self._request)
        program.program.row(program.counts, [duty.days for duty in duties], lower=trucks, upper=trucks)
        options = _OPTIONS | {"mip_max_nodes": effort.nodes}
        first = None
        if best is not None and sum(duty.days * count for duty, count in best.duties.items()) == trucks:
            first = {int(column): best.duties.get(duty, 0) for column, duty in zip(program.counts, duties, strict=True)}
        elif best is not None:
            options["objective_bound"] = cutoff
        seconds = max(deadline - time.monotonic(), 1.0)
        solution = program.program.solve(seconds=seconds, gap=effort.gap, start=first, options=options)
        bound = min(max(solution.bound, relaxation.objective), left_out, math.inf if first else cutoff)
        return (None if solution.values is None else program.selection(solution)), bound

    def _shortlist(
        self, relaxation: Relaxation, cutoff: float, most: int, best: Selection | None
    ) -> tuple[list[Duty], float]:
        """The duties that the relaxation prices best, and the least that a fleet with any other can cost."""
        costs = relaxation.objective + relaxation.reduced_costs.clip(min=0)
        order = [row for row in np.argsort(costs, kind="stable").tolist() if costs[row] <= cutoff]
        if len(order) > most:
            # Whole numbers need duties of many sizes, so each kind of day gets its turn before any gets a second.
            seen: Counter[object] = Counter()
            turn = {}
            for row in order:
                kind = self.duties[row].kind_of_day
                turn[row], seen[kind] = seen[kind], seen[kind] + 1
            by_turns = sorted(order[: 8 * most], key=turn.__getitem__)
            order = list(dict.fromkeys([*order[: most // 2], *by_turns]))[:most]
        kept = {*order, *np.flatnonzero(relaxation.counts > 1e-9).tolist()}
        kept |= {row for row, duty in enumerate(self.duties) if best is not None and duty in best.duties}
        left_out = np.delete(costs, list(kept)).min(initial=math.inf)
        return [self.duties[row] for row in sorted(kept)], float(left_out)


def _cutoff(best: Selection | None, gap: float) -> float:
    """What a fleet must cost less than to be worth finding."""
    return math.inf if best is None else best.objective - max(gap, 1e-9) * abs(best.objective)
