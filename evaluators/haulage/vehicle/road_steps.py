"""A road cut into the steps that the kernel drives."""

from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats
from evaluators.haulage.inputs.scenario import Scenario
from evaluators.readers.roads.road import Road

STEP_M = 10.0
_RECORDED_STEP_M = 30.0
_RECORDED_MPS2 = 10.0


class Steps(NamedTuple):
    length_m: Floats
    sine: Floats
    cosine: Floats
    target_mps: Floats
    """At each step's end, already lowered so that the truck can brake in time for what follows."""
    stop_s: Floats
    """Before each step, and after the last."""
    start_mps: float
    acceleration_mps2: float


def road_steps(road: Road, scenario: Scenario, *, from_rest: bool = True) -> Steps:
    """Cuts a road into steps. It starts and ends at rest, or without ``from_rest`` at the road's own speeds."""
    marks = road.distance_m
    fixed = np.ones(len(marks), dtype=bool) if road.recorded else road.speed_mps == 0
    fixed[[0, -1]] = True
    speed = road.speed_mps.copy()
    if from_rest:
        speed[[0, -1]] = 0
    lengths = np.diff(marks[fixed])
    counts = np.ceil(lengths / (_RECORDED_STEP_M if road.recorded else STEP_M)).astype(np.int64)
    # A truck needs a step to start in and a step to stop in.
    counts = np.maximum(counts, 1 + ((speed[fixed][:-1] == 0) & (speed[fixed][1:] == 0)))
    first = np.append(0, counts.cumsum())
    nodes = np.interp(np.arange(first[-1] + 1), first, marks[fixed])
    squared = np.interp(nodes, marks, road.speed_mps**2).clip(1e-4, (scenario.max_speed_kmh / 3.6) ** 2)
    squared[first[speed[fixed] == 0]] = 0
    stop_s = np.zeros(len(nodes))
    stop_s[first] = road.stop_s[fixed]
    acceleration, braking = scenario.acceleration_mps2, scenario.braking_mps2
    if road.recorded:
        acceleration = braking = _RECORDED_MPS2
    reach = 2 * braking * nodes
    target = np.sqrt(np.minimum(np.minimum.accumulate((squared + reach)[::-1])[::-1] - reach, squared).clip(min=0))
    length = np.diff(nodes)
    sine = (np.diff(np.interp(nodes, marks, road.elevation_m)) / length).clip(-0.95, 0.95)
    return Steps(length, sine, np.sqrt(1 - sine**2), target[1:].copy(), stop_s, float(target[0]), float(acceleration))
