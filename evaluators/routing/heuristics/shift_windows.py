"""Shifts as windows on the clock, for vehicles that reload while some goods are released late.

PyVRP 0.14 misjudges the length of such a route when it prices a move, and its local search may then never end. It
prices windows rightly. So each of these vehicles gets a window as long as its shift, which is often drawn anew.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyvrp

_MOST_SPARE_WINDOWS = 3


class Windowed(NamedTuple):
    """Vehicle types, of which those with a window stand for part of an original type."""

    types: list[pyvrp.VehicleType]
    originals: list[int]
    """For each type, the original one."""
    type_of_route: list[int]


def with_windows(
    types: Sequence[pyvrp.VehicleType],
    shifts: Mapping[int, int],
    routes: Sequence[pyvrp.Route],
    last_start: int,
    rng: np.random.Generator,
) -> Windowed:
    """Splits the types that ``shifts`` names. A route's window lies around it, and an idle vehicle's anywhere."""
    windowed = Windowed([], [], [0] * len(routes))
    for original, whole in enumerate(types):
        own = [index for index, route in enumerate(routes) if route.vehicle_type() == original]
        if original not in shifts:
            _add(windowed, whole, original, own)
            continue
        shift, idle = shifts[original], whole.num_available - len(own)
        for index in own:
            route = routes[index]
            ends = route.start_time() + route.duration() - shift, route.start_time() + route.slack()
            _add(windowed, _within(whole, 1, _drawn_start(whole, ends, last_start, rng), shift), original, [index])
        for group in np.array_split(range(idle), _MOST_SPARE_WINDOWS)[:idle]:
            start = _drawn_start(whole, (whole.tw_early, whole.tw_late - shift), last_start, rng)
            _add(windowed, _within(whole, len(group), start, shift), original, [])
    return windowed


def _add(windowed: Windowed, vehicle_type: pyvrp.VehicleType, original: int, routes: Sequence[int]) -> None:
    for index in routes:
        windowed.type_of_route[index] = len(windowed.types)
    windowed.types.append(vehicle_type)
    windowed.originals.append(original)


def _drawn_start(whole: pyvrp.VehicleType, ends: tuple[int, int], last_start: int, rng: np.random.Generator) -> int:
    """A time between the ends. It is often one of them, because that leaves the most room on the other side."""
    first, last = np.clip(sorted(ends), whole.tw_early, max(min(whole.start_late, last_start), whole.tw_early))
    return int(first + np.clip(rng.uniform(-0.25, 1.25), 0, 1) * (last - first))


def _within(whole: pyvrp.VehicleType, count: int, start: int, shift: int) -> pyvrp.VehicleType:
    end = min(start + shift, whole.tw_late)
    return whole.replace(num_available=count, tw_early=start, tw_late=end, start_late=min(whole.start_late, end))
