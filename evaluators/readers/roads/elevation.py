"""Repairs of measured elevation, whose noise and holes would otherwise be driven as hills."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evaluators.arrays import Flags, Floats, Ints
from evaluators.errors import InputError
from evaluators.readers.roads.track import has
from evaluators.wording import counted

ROUGH_SINE = 0.15
_ROAD_SINE = 0.12
_MOST_SINE = 0.5**0.5
_FEWEST_MEASURED = 20
_LOWEST_M = -999.0
"""Programs write this, or less, for an elevation that they lack."""
_STEP_M = 10.0
_SPIKE_STEPS = 5
_SIGMA_STEPS = 10


def table_heights(
    name: str,
    distance_m: Floats,
    grade: Floats,
    elevation_m: Floats,
    rows: Ints,
    repairs: list[str],
    noisy_within_m: float,
) -> Floats:
    """The heights of a table's rows. Jitter is smoothed where rows are less than ``noisy_within_m`` apart."""
    if has(grade):
        return from_grades(distance_m, grade, elevation_m, repairs)
    if not has(elevation_m):
        repairs.append("no grade or elevation, so it is taken as level")
    heights = filled(distance_m, elevation_m, repairs) if np.nan_to_num(elevation_m).any() else None
    if heights is None:
        return np.zeros(len(distance_m))
    if _is_noisy(distance_m, heights, noisy_within_m):
        repairs.append("noisy elevation smoothed")
        heights = smoothed(distance_m, heights)
    rise, run = np.abs(np.diff(heights)), np.diff(distance_m)
    if len(cliffs := np.flatnonzero(rise > _MOST_SINE * run)):
        at = cliffs[0]
        raise InputError(
            f"{name}, row {rows[at + 1]}: the elevation changes by {rise[at]:.4g} m in {run[at]:.4g} m of road. "
            "Check the value and both units"
        )
    return heights


def from_grades(distance_m: Floats, grade: Floats, elevation_m: Floats, repairs: list[str]) -> Floats:
    """Heights from grades that each hold until the next point."""
    if has(elevation_m):
        repairs.append("it has both grade and elevation; the grade is used")
    known = ~np.isnan(grade)
    if not known.all():
        repairs.append(f"filled in {counted((~known).sum(), 'missing grade')}")
        grade = np.interp(distance_m, distance_m[known], grade[known])
    return np.append(0.0, (np.sin(np.arctan(grade[:-1])) * np.diff(distance_m)).cumsum())


def filled(distance_m: Floats, elevation_m: Floats, repairs: list[str]) -> Floats | None:
    """Interpolates the elevations that are missing. None if all are, or are the 0 that programs write for unknown."""
    if not elevation_m[elevation_m > _LOWEST_M].any():
        repairs.append("no elevation, so it is taken as level")
        return None
    known = elevation_m > _LOWEST_M
    known[known] = ~_false_zeros(elevation_m[known])
    if not known.all():
        repairs.append(f"filled in {counted((~known).sum(), 'missing elevation')}")
    return np.interp(distance_m, distance_m[known], elevation_m[known])


def without_steps(elevation_m: Floats, jumps: Flags) -> Floats:
    """Takes out the change in height over each jump of a track."""
    if not jumps.any():
        return elevation_m
    elevation_m = elevation_m.copy()
    known = np.flatnonzero(elevation_m > _LOWEST_M)
    known = known[~_false_zeros(elevation_m[known])]
    is_across = np.diff(np.r_[0, jumps.cumsum()][known]) > 0
    elevation_m[known[1:]] -= (np.diff(elevation_m[known]) * is_across).cumsum()
    return elevation_m


def held_to_road_grades(distance_m: Floats, heights: Floats, repairs: list[str]) -> Floats:
    """Flattens what is still steeper than roads for trucks are."""
    rise, most = np.diff(heights), _ROAD_SINE * np.diff(distance_m)
    if (steep := np.abs(rise) > most).any():
        repairs.append(f"held {np.diff(distance_m)[steep].sum():.0f} m that were still steeper to {_ROAD_SINE:.0%}")
    return np.asarray(heights[0] + np.append(0.0, rise.clip(-most, most).cumsum()))


def _false_zeros(elevation_m: Floats) -> Flags:
    """Runs of exact zeros that are reached by a leap. A road comes down to the sea in steps like its others."""
    is_zero = elevation_m == 0
    result = np.zeros(len(elevation_m), dtype=bool)
    if len(elevation_m) < _FEWEST_MEASURED or (~is_zero).sum() < 5:
        return result
    leap_m = 15 + 5 * np.percentile(np.abs(np.diff(elevation_m[~is_zero])), 90)
    beside = np.abs(np.r_[0, elevation_m, 0])
    for first, after in np.flatnonzero(np.diff(np.r_[False, is_zero, False])).reshape(-1, 2).tolist():
        result[first:after] = max(beside[first], beside[after + 1]) > leap_m
    return result


def _is_noisy(distance_m: Floats, heights: Floats, within_m: float) -> bool:
    """Steep and short means a noisy instrument, as does a grade that changes at every row. Steep and long is a hill."""
    run, rise = np.diff(distance_m), np.diff(heights)
    if ((np.abs(rise) > ROUGH_SINE * run) & (run < 50)).any():
        return True
    if len(heights) < _FEWEST_MEASURED or np.median(run) >= within_m:
        return False
    return bool(np.average(np.abs(np.diff(rise / run)), weights=np.minimum(run[1:], run[:-1])) > 0.01)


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
