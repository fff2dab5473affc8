"""What every program here shares: each truck's charge, time and rests, with nothing yet between trucks."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evaluators.arrays import Flags, Floats, Ints
from evaluators.corridor.solver.arrays import Road, Trucks
from evaluators.highs import Program


@dataclass(frozen=True)
class Formulation:
    """A program and its columns, by truck and leg. Charging is costed at each station's lowest price."""

    program: Program
    arrive: Ints
    depart: Ints
    hours: Ints
    """The energy charged, as hours at full power."""
    plugged: Ints
    """The hours on the plug. These are the same columns, unless a charging curve makes a charge take longer."""
    level: Ints
    """The charge on leaving."""
    saved: Ints
    """Whether the leg is driven in a platoon."""
    jam: Ints
    """By truck: the time lost to an accident."""
    late: Ints


def formulate(
    trucks: Trucks,
    road: Road,
    counts: ArrayLike = 1.0,
    together: Flags | None = None,
    earliness: float = 0.0,
    reluctance: ArrayLike = 0.0,
) -> Formulation:
    """Builds the linear program. Numbers in comments are the paper's equations.

    ``counts`` trucks follow each row of ``trucks``, and ``together`` fixes who platoons. ``earliness`` on every lag and
    ``reluctance`` on each hour of charging are slight costs that break ties.
    """
    program, shape, drives = Program(), trucks.use_kwh.shape, trucks.drives
    weight = np.broadcast_to(np.asarray(counts, dtype=np.float64), shape[:1])[:, None]
    gain_kwh, ready = road.saving * trucks.use_kwh, trucks.ready[:, None]
    may_save = drives & ((weight * drives).sum(axis=0) > 1) & (road.saving > 0) if together is None else together
    latest = np.where(drives, math.inf, ready)
    latest[:, 0] = np.minimum(latest[:, 0], trucks.latest)  # 1n
    stations = drives & (trucks.power_kw > 0)

    program.offset = float(road.hub_price * (weight * trucks.use_kwh).sum())  # 1a
    saved = program.columns(shape, -road.hub_price * weight * gain_kwh, 0 if together is None else together, may_save)
    cost_per_h = weight * trucks.power_kw * road.prices.min(axis=1) + np.asarray(reluctance)
    hours = program.columns(shape, cost_per_h, upper=np.where(stations, math.inf, 0))
    plugged = hours
    if trucks.tapers:
        plugged = program.columns(shape, earliness, upper=np.where(stations, math.inf, 0))
        program.add(program.rows(shape, 0), np.stack([plugged, hours]), [[[1]], [[-1]]])
    late = program.columns(shape[0], weight[:, 0] * trucks.delay_cost)
    depart = program.columns(shape, earliness, ready, latest)
    first = np.arange(shape[1] + 1) == 0
    arrive = program.columns((shape[0], shape[1] + 1), 0, ready, np.where(first, ready, math.inf))
    jam = program.columns(shape[0], upper=road.jam_h * (trucks.start <= road.jam_leg))
    level = program.columns(shape, upper=highest_kwh(trucks, gain_kwh * may_save))

    rows = program.rows(shape, 0, 0)  # 1o
    program.add(rows, arrive[:, 1:])
    program.add(rows, depart, -1)
    program.add(rows[:, road.jam_leg], jam, -1)
    rows = program.rows(shape, 0)  # 1l
    for columns, sign in ((depart, 1), (arrive[:, :-1], -1), (plugged, -1)):
        program.add(rows, columns, sign)
    rows = program.rows(shape[0], -trucks.due)
    program.add(rows, late)
    program.add(rows, arrive[:, -1], -1)
    rows, places = program.rows(trucks.rests_h.shape, trucks.rests_h), np.flatnonzero(road.section >= 0)  # 1m
    program.add(rows[:, road.section[places]], depart[:, places])
    program.add(rows[:, road.section[places]], arrive[:, places], -1)

    change = np.c_[trucks.start_kwh, -trucks.use_kwh[:, :-1]]  # 1b, 1d, 1e
    rows = program.rows(shape, change, change)
    program.add(rows, level)
    program.add(rows, hours, -trucks.power_kw)
    program.add(rows[:, 1:], level[:, :-1], -1)
    program.add(rows[:, 1:], saved[:, :-1], -gain_kwh[:, :-1])
    rows = program.rows(shape, trucks.floor_kwh + trucks.use_kwh)  # 1c, 1f
    program.add(rows, level)
    program.add(rows, saved, gain_kwh)
    return Formulation(program, arrive, depart, hours, plugged, level, saved, jam, late)


def add_break_times(model: Formulation, trucks: Trucks, breaks: Ints) -> None:
    """Adds that a truck stands for the length of a break wherever its column of ``breaks`` is 1."""
    rows = model.program.rows(breaks.shape, 0)
    for columns, factor in ((model.depart, 1), (model.arrive[:, :-1], -1), (breaks, -trucks.break_h)):
        model.program.add(rows, columns, factor)


def add_extra_time(
    model: Formulation, trucks: Trucks, at_end: tuple[Floats, Floats], at_start: tuple[Floats, Floats], where: Flags
) -> None:
    """Adds the time that a charging curve takes: the highest of some lines at a charge's end, less one at its start.

    Lines are intercepts and slopes, by truck and leg.
    """
    intercepts, slopes = (values[where] for values in at_end)
    start_intercept, start_slope = (values[where][:, None] for values in at_start)
    rows = model.program.rows(slopes.shape, intercepts - start_intercept)
    model.program.add(rows, model.plugged[where][:, None])
    model.program.add(rows, model.level[where][:, None], start_slope - slopes)
    model.program.add(rows, model.hours[where][:, None], -1 - start_slope * trucks.power_kw[where][:, None])


def highest_kwh(trucks: Trucks, gain_kwh: Floats) -> Floats:
    """The most charge on leaving each place (1g). A truck may start above the limit at which charging stops."""
    use_kwh = trucks.use_kwh - gain_kwh
    uncharged_kwh: Floats = trucks.start_kwh[:, None] - (use_kwh.cumsum(axis=1) - use_kwh)
    return uncharged_kwh.clip(min=trucks.max_kwh[:, None])
