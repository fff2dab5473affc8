"""A vehicle's working day: trips one after another, with the charge carried along (appendix E.4).

The day starts at the depot with a full battery. A trip drives each leg and then stays at its end. Energies are usable
kWh above the lowest allowed charge, and times are hours.
"""

from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.haulage.vehicle.drive_kernel import ELECTRIC, HYBRID
from evaluators.haulage.vehicle.leg_cache import (
    DIP,
    DRAWDOWN,
    FUEL_L,
    GRID,
    HOURS,
    RISE,
    STALLED_KM,
    THROUGHPUT,
    USED,
    LegTable,
)
from evaluators.jit import compiled

MOST_TRIPS = 200
_SLACK = 1e-9


class DayInputs(NamedTuple):
    """What each vehicle has and must do. The matrices have a row for each stop and a column for each vehicle."""

    powertrain: Ints
    group: Ints
    """Its row of ``legs``."""
    legs: Ints
    usable_kwh: Floats
    stay_h: Floats
    """For handling and service."""
    charge_kw: Floats
    most_hours: Floats
    most_night_kw: Floats
    break_h: Floats
    break_after_h: Floats


class Day(NamedTuple):
    trips: Floats
    hours: Floats
    waiting_h: Floats
    """Spent only on charging."""
    fuel_l: Floats
    throughput_kwh: Floats
    night_kwh: Floats
    night_kw: Floats
    short_kwh: Floats
    """Energy that the battery lacked."""
    stalled_km: Floats
    charged_kwh: Floats
    """At each stop, over the day."""


_SCALARS = len(Day._fields) - 1
LOG_FIELDS = ("leave_kwh", "drive_h", "arrive_kwh", "stay_h", "charged_kwh")


def simulate_day(given: DayInputs, table: LegTable, trips: Ints, *, or_fewer: bool) -> Day:
    """Each vehicle's day of ``trips`` trips. With ``or_fewer``, of the most that are possible, and at least one."""
    results = _work(given, table, trips, or_fewer, np.empty((0, len(LOG_FIELDS))))
    return Day(*results[:_SCALARS], charged_kwh=results[_SCALARS:])  # type: ignore[misc]


def day_log(given: DayInputs, table: LegTable, trips: int) -> Floats:
    """``LOG_FIELDS`` for each leg in the day of a single vehicle."""
    log = np.empty((trips * len(given.stay_h), len(LOG_FIELDS)))
    _work(given, table, np.array([trips]), False, log)
    return log


@compiled
def _work(given: DayInputs, table: LegTable, wanted: Ints, or_fewer: bool, log: Floats) -> Floats:
    stops, count = given.stay_h.shape
    results = np.zeros((_SCALARS + stops, count))
    free, grid, top, grid_row = table
    legs, all_stays, all_kw = given.legs, given.stay_h, given.charge_kw
    stay, roadside, kw = np.empty(MOST_TRIPS * stops), np.empty(MOST_TRIPS * stops), np.empty(MOST_TRIPS * stops)
    rows, charged = np.empty(MOST_TRIPS * stops, np.int64), np.empty(stops)
    for i in range(count):
        kind, group, usable, most_hours = given.powertrain[i], given.group[i], given.usable_kwh[i], given.most_hours[i]
        break_h, break_after = given.break_h[i], given.break_after_h[i]
        trips = min(wanted[i], MOST_TRIPS)
        if or_fewer:
            quickest = 0.0
            for stop in range(stops):
                quickest += free[legs[group, stop], HOURS] + all_stays[stop, i]
            trips = max(min(trips, int(most_hours / quickest + 1e-6)), 1)
        while trips > 0:
            visits, driven, stop = trips * stops, 0.0, 0
            for visit in range(visits):
                row = legs[group, stop]
                rows[visit], stay[visit], kw[visit], roadside[visit] = row, all_stays[stop, i], all_kw[stop, i], 0.0
                stop = stop + 1 if stop + 1 < stops else 0
                if break_h > 0:
                    # A break is taken at the last site before it falls due, where the truck can charge.
                    leg_h = grid[grid_row[row], 0, HOURS] if kind == HYBRID else free[row, HOURS]
                    saves_one = np.ceil((driven + leg_h) / break_after) > np.ceil(leg_h / break_after)
                    if visit > 0 and (stay[visit - 1] >= break_h or saves_one):
                        stay[visit - 1], driven = max(stay[visit - 1], break_h), 0.0
                    on_the_way = max(np.ceil((driven + leg_h) / break_after) - 1, 0.0)
                    roadside[visit], driven = on_the_way * break_h, driven + leg_h - on_the_way * break_after

            energy, hours, waiting, fuel, throughput, short, stalled, stop = usable, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0
            charged[:] = 0.0
            for visit in range(visits):
                row, left_with = rows[visit], energy
                lowest = min(energy - free[row, DIP], usable - free[row, DRAWDOWN])
                if kind == HYBRID and lowest < 0:
                    place = min(energy / max(top[row], _SLACK), 1.0) * (GRID - 1)
                    at = min(int(place), GRID - 2)
                    g, above = grid_row[row], place - at
                    below = 1 - above
                    drive_h = below * grid[g, at, HOURS] + above * grid[g, at + 1, HOURS]
                    fuel += below * grid[g, at, FUEL_L] + above * grid[g, at + 1, FUEL_L]
                    throughput += below * grid[g, at, THROUGHPUT] + above * grid[g, at + 1, THROUGHPUT]
                    stalled += max(grid[g, at, STALLED_KM], grid[g, at + 1, STALLED_KM])
                    energy -= below * grid[g, at, USED] + above * grid[g, at + 1, USED]
                else:
                    spilt = max(energy + free[row, RISE] - usable, 0.0)  # Braked away while the battery was full.
                    drive_h = free[row, HOURS]
                    fuel += free[row, FUEL_L]
                    throughput += free[row, THROUGHPUT] - spilt
                    stalled += free[row, STALLED_KM]
                    short += max(-lowest - _SLACK, 0.0)
                    energy -= free[row, USED] + spilt
                energy = min(max(energy, 0.0), usable)

                gained, extra = min(kw[visit] * stay[visit], usable - energy), 0.0  # A36
                if kind == ELECTRIC and kw[visit] > 0:
                    # A41, looking past weaker chargers to the next one as strong: waiting is cheapest here.
                    last, needed = visit + 1, 0.0
                    while last < visits - 1 and kw[last] < kw[visit]:
                        last += 1
                    for ahead in range(min(last, visits - 1), visit, -1):
                        row = rows[ahead]
                        on_arrival = needed - kw[ahead] * stay[ahead]
                        # More than usable - rise would only be braked away.
                        through = min(on_arrival + free[row, USED], usable - free[row, RISE]) if on_arrival > 0 else 0.0
                        needed = min(max(free[row, DIP], through), usable)
                    extra = max(needed - energy - gained, 0.0) / kw[visit]
                    gained += extra * kw[visit]
                if len(log):
                    log[visit, 0], log[visit, 1], log[visit, 2] = left_with, drive_h + roadside[visit], energy
                    log[visit, 3], log[visit, 4] = stay[visit] + extra, gained
                energy += gained
                charged[stop] += gained
                throughput += gained
                waiting += extra
                hours += drive_h + roadside[visit] + stay[visit] + extra  # A42
                stop = stop + 1 if stop + 1 < stops else 0

            night_kwh = max(usable - energy, 0.0)
            night_kw = night_kwh / max(24 - hours, 0.01) if night_kwh > _SLACK else 0.0
            possible = (
                hours <= most_hours + _SLACK and short == 0 and night_kw <= given.most_night_kw[i] and stalled == 0
            )
            if possible or trips == 1 or not or_fewer:
                day = (float(trips), hours, waiting, fuel, throughput + night_kwh, night_kwh, night_kw, short, stalled)
                for field in range(_SCALARS):
                    results[field, i] = day[field]
                for stop in range(stops):
                    results[_SCALARS + stop, i] = charged[stop]
                break
            trips -= 1
    return results
