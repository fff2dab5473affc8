"""The charging curve as the solver sees it: the extra time that a charge takes, beyond its energy at full power.

Call E(x) the extra time that charging from empty to x takes. A charge from a to b then takes E(b) - E(a) extra. E is
convex, so its chords lie above it and its tangents below. A plan uses a chord at b and a tangent at a, which allows
enough time. A bound uses them the other way round.
"""

from functools import lru_cache

import numpy as np

from evaluators.arrays import Floats
from evaluators.corridor.charging import Charging

POINTS = 12
KWH, EXTRA_H, SLOPE = range(3)
"""The rows of a table of E: its points, its values there, and its slopes."""


@lru_cache(4096)
def taper_table(charging: Charging, most_kwh: float) -> Floats:
    """E from where the power begins to fall up to ``most_kwh``, at points that are equally far apart in time."""
    full_kw, levels = charging.power_kw(), np.linspace(0, most_kwh, 200)
    at_full_power = [kwh for kwh in levels.tolist() if charging.power_kw(kwh) >= full_kw]
    if len(at_full_power) == len(levels):
        return np.vstack([most_kwh + np.arange(POINTS), np.zeros((2, POINTS))])
    knee_kwh = at_full_power[-1]
    hours = np.linspace(0, charging.hours(knee_kwh, most_kwh), POINTS)
    kwh = np.array([charging.after(knee_kwh, spent) for spent in hours.tolist()])
    slopes = [1 / charging.power_kw(level) - 1 / full_kw for level in kwh.tolist()]
    return np.vstack([kwh, np.maximum(hours - (kwh - knee_kwh) / full_kw, 0.0), slopes])


def on_chord(tables: Floats, kwh: Floats) -> Floats:
    """No less than E, for tables by truck and leg."""
    intercepts, slopes = chords(tables)
    extra_h: Floats = (intercepts + slopes * kwh[..., None]).max(axis=-1, initial=0.0)
    return extra_h


def chords(tables: Floats) -> tuple[Floats, Floats]:
    """The intercepts and slopes of the lines between neighbouring points."""
    slopes = np.diff(tables[..., EXTRA_H, :]) / np.diff(tables[..., KWH, :])
    return tables[..., EXTRA_H, :-1] - slopes * tables[..., KWH, :-1], slopes


def tangents(tables: Floats) -> tuple[Floats, Floats]:
    """The intercepts and slopes of the lines that touch E at the points."""
    slopes = tables[..., SLOPE, :]
    return tables[..., EXTRA_H, :] - slopes * tables[..., KWH, :], slopes


def tangent_at(tables: Floats, kwh: Floats) -> tuple[Floats, Floats]:
    """The intercept and slope of the tangent that comes closest to E at these energies."""
    intercepts, slopes = tangents(tables)
    best = (intercepts + slopes * kwh[..., None]).argmax(axis=-1)[..., None]
    return np.take_along_axis(intercepts, best, -1)[..., 0], np.take_along_axis(slopes, best, -1)[..., 0]
