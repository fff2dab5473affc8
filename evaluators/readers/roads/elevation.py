"""Smoothing of measured elevation, whose noise would otherwise be driven as hills."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evaluators.arrays import Floats

_STEP_M = 10.0
_SPIKE_STEPS = 5
_SIGMA_STEPS = 10


def smoothed(distance_m: Floats, elevation_m: Floats) -> Floats:
    """A running median over 110 m against spikes, then a Gaussian of 100 m. An even slope is left as it is."""
    marks = np.linspace(distance_m[0], distance_m[-1], max(round(np.ptp(distance_m) / _STEP_M), 1) + 1)
    heights = np.interp(marks, distance_m, elevation_m)
    heights = np.median(sliding_window_view(_extended(heights, _SPIKE_STEPS), 2 * _SPIKE_STEPS + 1), axis=1)
    weights = np.exp(-0.5 * (np.arange(-3 * _SIGMA_STEPS, 3 * _SIGMA_STEPS + 1) / _SIGMA_STEPS) ** 2)
    heights = np.convolve(_extended(heights, 3 * _SIGMA_STEPS), weights / weights.sum(), mode="valid")
    return np.interp(distance_m, marks, heights)


def _extended(heights: Floats, width: int) -> Floats:
    """Continued at each end along the line fitted there: the first fix of a receiver is often its worst."""

    def before(values: Floats) -> Floats:
        near = values[: 3 * _SIGMA_STEPS]
        return np.asarray(np.polyval(np.polyfit(np.arange(len(near)), near, 1), np.arange(-width, 0)))

    return np.concatenate([before(heights), heights, before(heights[::-1])[::-1]])
