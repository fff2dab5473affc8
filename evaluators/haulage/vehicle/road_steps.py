"""A road cut into the steps that the kernel drives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.haulage.inputs.scenario import Scenario
from evaluators.readers.roads.road import Road

STEP_M = 10.0
_RECORDED_STEP_M = 30.0
_RECORDED_MPS2 = 10.0
_STRETCHES, _LEAST_STRETCH = 96, 12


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
    fixed = np.ones(len(marks), dtype=bool) if road.recorded else (road.speed_mps == 0) | (road.stop_s > 0)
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


class Roads(NamedTuple):
    """The steps of several roads, end to end, so that the kernel can drive them side by side."""

    length_m: Floats
    sine: Floats
    cosine: Floats
    target_mps: Floats
    stop_s: Floats
    """Before each step. The fields after this one have an entry for each road."""
    marks: Ints
    """A row of steps that cut the road into stretches. It ends with the road's end, repeated to fill the row."""
    start_mps: Floats
    acceleration_mps2: Floats
    last_stop_s: Floats
    longest_step_m: Floats


def end_to_end(roads: Sequence[Steps]) -> Roads:
    counts = np.array([len(steps.length_m) for steps in roads])
    stretches = np.maximum((counts + 1) // _STRETCHES, _LEAST_STRETCH)
    most_stretches = int(np.ceil(counts / stretches).max())
    marks = np.minimum(np.outer(stretches, np.arange(most_stretches + 1)), counts[:, None])
    return Roads(
        length_m=np.concatenate([steps.length_m for steps in roads]),
        sine=np.concatenate([steps.sine for steps in roads]),
        cosine=np.concatenate([steps.cosine for steps in roads]),
        target_mps=np.concatenate([steps.target_mps for steps in roads]),
        stop_s=np.concatenate([steps.stop_s[:-1] for steps in roads]),
        marks=marks + (counts.cumsum() - counts)[:, None],
        start_mps=np.array([steps.start_mps for steps in roads]),
        acceleration_mps2=np.array([steps.acceleration_mps2 for steps in roads]),
        last_stop_s=np.array([steps.stop_s[-1] for steps in roads]),
        longest_step_m=np.array([steps.length_m.max() for steps in roads]),
    )
