"""Where a driver must take a break, so as never to drive for longer than the law allows without one."""

import numpy as np

from evaluators.arrays import Flags, Floats
from evaluators.corridor.solver.arrays import TINY_H, Road, Schedule, Trucks


def break_windows(trucks: Trucks, road: Road, truck: int, *, slowed: bool = False) -> list[range]:
    """Runs of places, in each of which the driver must take a break. An empty one means that a leg is too long."""
    clock = _driving_clock(road, slowed)
    start = int(trucks.start[truck])
    # A break at a place resets the count there. Before the first, the count runs from the last break before the start.
    resets = np.array([clock[start] - trucks.since_break_h[truck], *clock[start:-1]])
    windows: dict[int, range] = {}
    for leg in range(start, len(road.leg_h)):
        too_early = int(np.searchsorted(resets, clock[leg + 1] - road.break_after_h - TINY_H))
        if too_early:
            first = start + too_early - 1
            windows.setdefault(first, range(first, leg + 1))
    return list(windows.values())


def breaks_in(trucks: Trucks, road: Road, schedule: Schedule) -> Flags | None:
    """The stops that best serve as breaks: those that need the least lengthening. None if no stops would do."""
    slowed = schedule.slowed(trucks, road)
    arrive = np.column_stack([trucks.ready, schedule.depart[:, :-1]])
    if 0 <= road.jam_leg < arrive.shape[1] - 1:
        arrive[:, road.jam_leg + 1] += road.jam_h * slowed
    lacking_h = np.maximum(trucks.break_h - (schedule.depart - arrive), 0.0)
    breaks = np.zeros(arrive.shape, dtype=bool)
    for truck in range(len(breaks)):
        chosen = _cheapest_breaks(trucks, road, truck, lacking_h[truck], bool(slowed[truck]))
        if chosen is None:
            return None
        breaks[truck, chosen] = True
    return breaks


def _cheapest_breaks(trucks: Trucks, road: Road, truck: int, lacking_h: Floats, slowed: bool) -> list[int] | None:
    """A shortest path from break to break."""
    clock, start = _driving_clock(road, slowed).tolist(), int(trucks.start[truck])
    # Each way of getting here has its cost, its breaks, and the reading of the clock at the last of them.
    ways: list[tuple[float, list[int], float]] = [(0.0, [], clock[start] - trucks.since_break_h[truck])]
    for place in range(start, len(road.leg_h)):
        cost, chosen, _ = min(ways)
        ways.append((cost + lacking_h[place] + 1e-7, [*chosen, place], clock[place]))
        ways = [
            (cost, chosen, reset)
            for cost, chosen, reset in ways
            if clock[place + 1] - reset <= road.break_after_h + TINY_H
        ]
        if not ways:
            return None
    _, chosen, _ = min(ways)
    return chosen


def breaks_ahead(road: Road) -> Floats:
    """For each place: the breaks that a fresh driver still needs, and the most driving so far that adds none."""
    clock, legs = _driving_clock(road, False), len(road.leg_h)
    ahead = np.array([np.zeros(legs + 1), np.full(legs + 1, road.break_after_h)])
    count, due = 0, legs  # Counted from the destination, each break is taken as early as it can be.
    for place in reversed(range(legs)):
        if clock[due] - clock[place] > road.break_after_h + TINY_H:
            count, due = count + 1, place + 1
        ahead[:, place] = count, road.break_after_h - (clock[due] - clock[place])
    return ahead


def _driving_clock(road: Road, slowed: bool) -> Floats:
    """The hours of driving from the origin to each place."""
    leg_h = road.leg_h + road.jam_h * (slowed & (np.arange(len(road.leg_h)) == road.jam_leg))
    return np.append(0.0, np.cumsum(leg_h))
