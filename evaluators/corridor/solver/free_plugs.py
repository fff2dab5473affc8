"""When a plug is free at a station, given the plans of the other trucks."""

import math

from evaluators.arrays import Floats, Ints
from evaluators.corridor.solver.arrays import TINY_H
from evaluators.corridor.solver.draft import CHARGES_FOR, PLUGS_IN
from evaluators.jit import internal

# The rows of ``gaps``.
OPENS, SHUTS = range(2)


@internal
def free_gaps(times: Floats, group: Ints, place: int, plugs: int, events: Floats, gaps: Floats) -> None:
    """Writes the spans in which the other trucks leave a plug free into ``gaps``."""
    count = 0
    for other in range(len(group) if plugs < len(group) else 0):
        if group[other, place] >= 0 and times[CHARGES_FOR, other, place] > TINY_H:
            for side in range(2):
                lag, at = times[PLUGS_IN, other, place] + side * times[CHARGES_FOR, other, place], count
                while at > 0 and events[side, at - 1] > lag:
                    events[side, at], at = events[side, at - 1], at - 1
                events[side, at] = lag
            count += 1
    gaps[OPENS, 0], found = -math.inf, 0
    for at in range(plugs - 1, count):
        # All plugs are taken from the start of this charge until all but plugs - 1 of those so far have ended.
        full, freed = events[0, at], events[1, at - plugs + 1]
        if freed > full + TINY_H:
            if full > gaps[OPENS, found]:
                gaps[SHUTS, found], found = full, found + 1
            gaps[OPENS, found] = freed
    gaps[SHUTS, found] = math.inf


@internal
def first_fit(gaps: Floats, lag: float, hours: float) -> float:
    """The earliest start, from ``lag``, at which a plug is free for long enough. The last gap is endless."""
    gap = 0
    while max(lag, gaps[OPENS, gap]) + hours > gaps[SHUTS, gap] + TINY_H:
        gap += 1
    return float(max(lag, gaps[OPENS, gap]))


@internal
def longest_fit(gaps: Floats, lag: float, depart: float, wanted_h: float, at_end: bool) -> tuple[float, float]:
    """The start and length of the longest charge, up to ``wanted_h``, that fits before ``depart``."""
    begin, hours, gap = lag, 0.0, 0
    while hours < wanted_h and gaps[OPENS, gap] < depart:
        opens, shuts = max(lag, gaps[OPENS, gap]), min(depart, gaps[SHUTS, gap])
        span = min(shuts - opens, wanted_h)
        if span > hours:
            begin, hours = shuts - span if at_end else opens, span
        if gaps[SHUTS, gap] >= depart:
            break
        gap += 1
    return begin, hours
