"""The distances that TSPLIB defines between nodes with coordinates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from evaluators.arrays import Floats
from evaluators.routing.formats.benchmark import straight_distances

_PI, _EARTH_RADIUS_KM = 3.141592, 6378.388  # TSPLIB's own values, on which its optima depend.


class WeightType(NamedTuple):
    distances: Callable[[Floats], Floats]
    rounding: str
    dimensions: int = 2


def _geographic(points: Floats) -> Floats:
    """Between latitudes and longitudes written as degrees.minutes. It has 1 added, and is then rounded down."""
    degrees = np.trunc(points)
    latitude, longitude = (_PI * (degrees + 5 * (points - degrees) / 3) / 180).T
    across = np.cos(longitude[:, None] - longitude)
    apart, together = np.cos(latitude[:, None] - latitude), np.cos(latitude[:, None] + latitude)
    angle: Floats = np.arccos(np.clip(((1 + across) * apart - (1 - across) * together) / 2, -1, 1))
    return _EARTH_RADIUS_KM * angle + 1


def _pseudo_euclidean(points: Floats) -> Floats:
    distances: Floats = np.sqrt(cdist(points, points, "sqeuclidean") / 10)
    return distances


def _by(metric: str) -> Callable[[Floats], Floats]:
    return lambda points: cdist(points, points, metric)


WEIGHT_TYPES = {
    "EUC_2D": WeightType(straight_distances, "nearest"),
    "CEIL_2D": WeightType(straight_distances, "up"),
    "FLOOR_2D": WeightType(straight_distances, "down"),
    "EXACT_2D": WeightType(straight_distances, "none"),
    "MAN_2D": WeightType(_by("cityblock"), "nearest"),
    "MAX_2D": WeightType(_by("chebyshev"), "nearest"),
    "EUC_3D": WeightType(_by("euclidean"), "nearest", 3),
    "MAN_3D": WeightType(_by("cityblock"), "nearest", 3),
    "MAX_3D": WeightType(_by("chebyshev"), "nearest", 3),
    "GEO": WeightType(_geographic, "down"),
    "ATT": WeightType(_pseudo_euclidean, "up"),
}
