"""One search as a task for any worker. Its result depends on the task alone, unless that has a time limit."""

import itertools
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats
from evaluators.haulage.fleet.search.annealing import (
    ANNEAL,
    BEGIN,
    SQUEEZE,
    SQUEEZE_ONCE,
    Met,
    Stint,
    advance,
    cost_days,
)
from evaluators.haulage.fleet.search.days import Day, Days
from evaluators.haulage.fleet.search.plan import Plan, desk_for, empty_plan
from evaluators.haulage.fleet.search.problem import CALL, ERRAND, Problem

_HOT, _COLD = 0.5, 0.03
"""The first temperature and the last, as shares of the running cost of a stop."""
_SQUEEZING = 0.25
"""Of the steps of a search that squeezes."""
_MANY_HEAVY, _PRICED_SQUEEZING, _SQUEEZING_HEAT = 0.25, 0.6, 0.2
"""With this share of heavy flows, a truck is saved by dividing them better. A longer squeeze with prices finds that."""
_STEPS_IN_A_STINT, _STEPS_IN_A_LOOK = 2000, 100
_MOST_OVER_H, _FIRST_PRICE_OVER = 2.0, 1.5
"""On its way, a search may pass through days that are too long. Without that, it missed fleets whose days are full."""
_USUAL_STAY_H = 0.5
_MOST_MET = 4096
_MOST_ERRANDS = 600
_STEPS_FOR_A_FLOW, _STEPS_FOR_A_LOAD = 150, 20
_STEPS_FOR_FEW_FLOWS = 18_000
"""Up to this, a network gets four times the steps. At 10 to 45 stores, the usual ones ended 1% dearer."""
SECONDS_FOR_A_STEP = 1e-4


class Task(NamedTuple):
    problem: Problem
    start: Sequence[tuple[Day, int]]
    """Days with their kinds. They need not carry everything."""
    seed: int
    steps: int
    squeezes: bool = False
    seconds: float = math.inf
    until_whole: bool = False
    """Whether any plan will do that carries all the freight."""
    drops_a_truck: bool = False
    """Whether it first squeezes just one truck out of its start. If that fails, it ends there."""


class Found(NamedTuple):
    fleet: list[tuple[Day, int]]
    cost: float
    """With the fines for passing caps and for leaving freight."""
    is_whole: bool
    """Whether it carries all the freight."""
    met: Days


def largest_loads_t(p: Problem) -> Floats:
    """The most of each flow that any kind takes at once."""
    capacity_t = np.minimum(p.payload_t, p.kinds["body_m3"][:, None] / p.flows["m3_per_t"]).max(axis=0)
    return np.asarray(np.where(p.flows["piece_t"] > 0, p.flows["piece_t"], capacity_t))


def full_loads(p: Problem) -> Floats:
    """How many trucks each flow fills."""
    capacity_t = largest_loads_t(p)
    return np.asarray(np.ceil(p.flows["tonnes"] / np.where(capacity_t > 0, capacity_t, math.inf) - 1e-9).clip(min=1))


def usual_steps(p: Problem) -> int:
    flows = len(p.flows)
    steps = max(_STEPS_FOR_A_FLOW * flows, min(4 * _STEPS_FOR_A_FLOW * flows, _STEPS_FOR_FEW_FLOWS))
    return steps + _STEPS_FOR_A_LOAD * int(full_loads(p).sum() - flows)


def search(task: Task) -> Found:
    # Ray hands arrays over read-only, and for those Numba would compile everything again.
    p = Problem._make(np.require(array, requirements=["C", "W"]) for array in task.problem)
    p = _with_load_sizes(p)._replace(law=p.law.copy(), settings=p.settings.copy())
    deadline = time.monotonic() + task.seconds
    # Light loads, where a battery or the hours allow no more, take several times the trucks of full ones.
    rows = max(6 * int(full_loads(p).sum()), len(task.start)) + 20
    width = max(min(2 * rows, _MOST_ERRANDS), *(len(day) + 3 for day, _ in task.start), 0)
    plan, best, desk = empty_plan(p, rows, width), empty_plan(p, rows, width), desk_for(p, rows, width)
    slots = min(_MOST_MET, max(task.steps, 1))
    met = Met(np.zeros(slots, np.int64), np.zeros(slots), np.zeros(slots, np.int64), np.zeros((slots, width), ERRAND))
    for row, (day, kind) in enumerate(task.start):
        best.days[row]["size"], best.days[row]["kind"] = len(day), kind
        for name, values in zip(("flow", "site", "tonnes"), zip(*day, strict=True), strict=True):
            best.stops[name][row, : len(day)] = values
    seeds = itertools.count(task.seed)

    def run(phase: int, steps: int, hot: float, cold: float) -> None:
        ends = (
            np.linspace(0, steps, math.ceil(steps / (_STEPS_IN_A_LOOK if task.until_whole else _STEPS_IN_A_STINT)) + 1)
            .astype(int)
            .tolist()
        )
        for first, last in itertools.pairwise(ends):
            if time.monotonic() < deadline and (best.left.any() or not task.until_whole):
                start, end = (hot and hot * (cold / hot) ** (step / steps) for step in (first, last))
                advance(p, plan, best, desk, met, Stint(phase, last - first, start, end, next(seeds)))

    advance(p, plan, best, desk, met, Stint(BEGIN, 0, 1.0, 1.0, next(seeds)))
    per_stop, is_priced = _cost_of_a_stop(p, best), p.flows["is_heavy"].mean() >= _MANY_HEAVY and not task.until_whole
    squeezing = int(task.squeezes * (_PRICED_SQUEEZING if is_priced else _SQUEEZING) * task.steps)
    heat = float(is_priced * _SQUEEZING_HEAT * per_stop)
    if task.until_whole:
        # A squeeze is the best at fitting the last loads in. With a row held back, what follows starts anew.
        desk.state["most_trucks"], squeezing = rows - 1, task.steps // 2
    run(SQUEEZE, squeezing if task.until_whole or not best.left.any() else 0, heat, heat)
    if not (task.until_whole or best.left.any() or p.is_far.any()):
        p.settings["per_h_over"] = _FIRST_PRICE_OVER * p.settings["day_cost"] / p.settings["lawful_h"]
        p.law["truck_h"] = np.maximum(p.law["truck_h"], np.minimum(p.law["truck_h"] + _MOST_OVER_H, 24.0))
    if task.drops_a_truck:
        run(SQUEEZE_ONCE, int(_SQUEEZING * task.steps), _SQUEEZING_HEAT * per_stop, _SQUEEZING_HEAT * per_stop)
    if not task.drops_a_truck or np.count_nonzero(best.days["size"][:-2]) < len(task.start):
        run(ANNEAL, task.steps - squeezing, _HOT * per_stop, _COLD * per_stop)
    is_too_long = best.days["over_h"][:-2] > 0
    used = np.flatnonzero(best.days["size"][:-2] * ~is_too_long)
    days = Days.of_rows(best.stops[used], best.days["size"][used])
    fleet = [(days[number], kind) for number, kind in enumerate(best.days["kind"][used].tolist())]
    slots_used = np.flatnonzero(met.sizes)
    days_met = Days.of_rows(met.errands[slots_used, : met.sizes.max()], met.sizes[slots_used])
    return Found(fleet, float(desk.state["lowest"][0]), not (best.left.any() or is_too_long.any()), days_met)


def _with_load_sizes(p: Problem) -> Problem:
    flows, kind = p.flows.copy(), p.kinds[p.kinds["payload_t"].argmax()]
    legs = p.legs[kind["table"], flows["hub"], flows["customer"]]
    flows["trip_cost"] = 2 * (legs["least_cost"] + kind["per_paid_h"] * (legs["hours"] + _USUAL_STAY_H))
    flows["full_t"], flows["is_heavy"] = (
        largest_loads_t(p).clip(min=1e-9),
        (full_loads(p) > 1) & (flows["piece_t"] == 0),
    )
    return p._replace(flows=flows)


def _cost_of_a_stop(p: Problem, plan: Plan) -> float:
    rows = np.flatnonzero(plan.days["size"][:-2])
    days = plan.days[rows]
    running = (days["cost"] - days["trucks"] * p.kinds["fixed"][days["kind"]]).sum()
    stops = sum(int((plan.stops["flow"][row, : plan.days["size"][row]] != CALL).sum()) for row in rows)
    return float(max(running / max(stops + len(rows), 1), 1e-6 * p.settings["day_cost"][0]))


def costed(p: Problem, days: Days) -> Floats:
    """For each day and kind: the cost, which may be infinite, the number of trucks, and the use of each cap."""
    width, table = int(np.diff(days.starts).max(initial=0)), np.zeros((len(days), len(p.kinds), 2 + len(p.caps)))
    cost_days(p, empty_plan(p, 1, width), desk_for(p, 1, width), days.starts, days.errands, table)
    return table
