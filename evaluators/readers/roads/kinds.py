"""Made-up roads for a distance that has no track: the stops, speeds and hills that are usual for its kind.

The patterns are set so that a 40 t diesel burns about what it does on the European Commission's VECTO roads.
"""

import dataclasses
import math
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from evaluators.arrays import Floats
from evaluators.readers.roads.road import Road, refuse_too_long

RoadKind: TypeAlias = Literal["urban", "regional", "motorway"]

_ROW_M = 50.0


class _Pattern(NamedTuple):
    speeds_kmh: tuple[float, ...]
    """The speed limits, which follow each other between two stops, each for a like distance."""
    stop_every_km: float
    stop_s: float
    hill_every_km: float
    steepest: float


_PATTERNS: dict[RoadKind, _Pattern] = {
    "urban": _Pattern((50, 40, 50), stop_every_km=0.8, stop_s=8, hill_every_km=2, steepest=0.02),
    "regional": _Pattern((50, 80, 80, 60, 80, 70), stop_every_km=6, stop_s=20, hill_every_km=4, steepest=0.026),
    "motorway": _Pattern(
        (105, 105, 105, 60, 105, 105, 80, 105), stop_every_km=50, stop_s=20, hill_every_km=6, steepest=0.026
    ),
}


def road_of_kind(name: str, km: float, kind: RoadKind, most_kmh: float | None = None) -> Road:
    """A road that ends at the height at which it starts. ``most_kmh`` caps its speed limits."""
    refuse_too_long(name, 1000 * km)
    pattern, length_m = _PATTERNS[kind], 1000 * km
    runs = max(round(km / pattern.stop_every_km), 1)
    # A road that is shorter than the way between two stops has only the first of the speed limits.
    limits = math.ceil(len(pattern.speeds_kmh) * min(km / pattern.stop_every_km, 1.0))
    rows_per_limit = max(round(length_m / runs / limits / _ROW_M), 1)
    row = np.arange(runs * limits * rows_per_limit + 1)
    distance_m = row * (length_m / row[-1])
    speed_kmh = np.minimum(np.array(pattern.speeds_kmh)[row // rows_per_limit % limits], most_kmh or np.inf)
    is_a_stop = (row % (limits * rows_per_limit) == 0) & (row > 0) & (row < row[-1])
    road = Road.from_stretches(
        name, distance_m, _hills(distance_m, pattern), speed_kmh / 3.6, pattern.stop_s * is_a_stop, ()
    )
    return dataclasses.replace(road, repairs=(f"its stops, speeds and hills are made up for kind = {kind!r}",))


def _hills(distance_m: Floats, pattern: _Pattern) -> Floats:
    """The heights of a whole number of like hills, which have the pattern's steepest grade whatever their length."""
    hills = max(round(distance_m[-1] / 1000 / pattern.hill_every_km), 1)
    angle_per_m = 2 * np.pi * hills / distance_m[-1]
    return np.asarray(pattern.steepest / angle_per_m * (1 - np.cos(angle_per_m * distance_m)))
