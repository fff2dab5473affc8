"""Divides a large fleet into groups that foresight plans in turn, and says what each finds at its depots."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from evaluators.arrays import Floats
from evaluators.depot.charging.load import Load
from evaluators.depot.charging.schedule import Outcome
from evaluators.depot.charging.sessions import Session
from evaluators.depot.economy import grid_rate
from evaluators.depot.fleet import LoggedFleet
from evaluators.depot.plan import Plan
from evaluators.energy.charging import Piece, Supply
from evaluators.energy.period import QUARTER_H
from evaluators.energy.steps import Steps

LOOK_AHEAD_H = 48
_SESSIONS_IN_A_GROUP = 120
"""Within two looks ahead. The time of a program grows with the square of the trucks that share a peak."""
# For `least_peak`, a kW of peak outweighs any saving on energy, and a kWh that is lacking outweighs both.
_PEAK_FIRST_PRICE, _ENERGY_SECOND = 10.0, 1e-3
_OFF_AIM_PRICE, _OFF_AIM_PEAK_H = 3, 10
"""A kWh beyond the aim costs this many times the dearest one. The highest excess costs as if it lasted so long."""


def groups_of(
    fleet: LoggedFleet, by_rule: Outcome, sessions: Sequence[Sequence[Session]]
) -> Iterator[tuple[list[Sequence[Session]], Floats]]:
    """Groups that are each like the whole fleet, with the share of each depot's energy that they take so far."""
    depot, sessions = by_rule.schedule.trips.depot, [own for own in sessions if own]
    starts_h = np.sort([session.start_h for own in sessions for session in own])
    at_once = (np.searchsorted(starts_h, starts_h + 2 * LOOK_AHEAD_H) - np.arange(len(starts_h))).max(initial=1)
    count = min(math.ceil(at_once / _SESSIONS_IN_A_GROUP), len(sessions))
    sessions.sort(key=lambda own: (depot[own[0].trip], own[0].start_h % 24))
    groups = [sorted(sessions[first::count], key=lambda own: own[0].truck) for first in range(count)]
    trips = [np.unique([session.trip for own in group for session in own]) for group in groups]
    kwh = np.cumsum(
        [np.bincount(depot[own], by_rule.depot_kwh[own] + 1e-9, len(fleet.depots)) for own in trips], axis=0
    )
    return zip(groups, kwh / np.maximum(kwh[-1:], 1e-12), strict=True)


def supply_of(fleet: LoggedFleet, plan: Plan, number: int, share: float, earlier: Sequence[Piece]) -> Supply:
    """What a group finds at a depot: a share of its limit and of its other load, and the earlier groups' load.

    The price of its peak is for a year.
    """
    depot, grid_kw = fleet.depots.each[number], plan.equipment[number].grid_kw
    meter, limit_kw = depot.meter, depot.limit_kw(grid_kw)
    # Without a limit the connection is as large as the peak, and so grows with it.
    peak = grid_rate(fleet, number, new_kw=float(grid_kw == np.inf), peak_kw=1)
    supply = Supply(meter.price, math.inf, peak.cost, fleet.scenario.charger_efficiency, flatten=True)
    highest_price, other_kw = max(float(np.abs(meter.price.values).max()), 1e-9), meter.other_kw
    if plan.charging == "least_peak":
        tariff = Steps(meter.price.from_h, meter.price.values * _ENERGY_SECOND / highest_price)
        supply = replace(supply, tariff=tariff, price_per_kw=_PEAK_FIRST_PRICE)
    elif meter.aim_steps is not None:
        # The program for the year has weighed the months' peaks and the own power, which a stretch cannot see.
        other_kw, surcharge = Steps(meter.aim_steps.from_h, -meter.aim_steps.values), _OFF_AIM_PRICE * highest_price
        supply = replace(supply, surcharge_per_kwh=surcharge, price_per_kw=_OFF_AIM_PEAK_H * surcharge)
    taken_kw = _most_by_quarter(earlier, repeats=fleet.log.clock.repeats)
    hours = np.unique(np.concatenate([own.from_h for own in (other_kw, meter.other_kw, meter.room_kw, taken_kw)]))
    room_kw = np.minimum(meter.room_kw.at(hours), limit_kw - meter.other_kw.at(hours))
    other_kw = Steps.of(hours, share * other_kw.at(hours) + taken_kw.at(hours))
    paid_kw = 0.0 if supply.surcharge_per_kwh else max(float(other_kw.values.max()), 0.0)
    room = Steps.of(hours, max(share, 1e-9) * room_kw - taken_kw.at(hours))
    return replace(supply, other_kw=other_kw, room_kw=room, paid_kw=paid_kw)


def _most_by_quarter(pieces: Sequence[Piece], *, repeats: bool) -> Steps:
    """So that a group's program does not grow with the groups before it."""
    if not pieces:
        return Steps.flat(0.0)
    start_h, end_h, kw = np.array(pieces).T
    load = Load.of(start_h, end_h, kw, repeats=repeats)
    quarters_h = np.arange(0, 24 if repeats else load.from_h[-1] + 2 * QUARTER_H, QUARTER_H)
    most_kw = Steps(load.from_h, load.kw).at(quarters_h)
    np.maximum.at(most_kw, np.searchsorted(quarters_h, load.from_h, side="right") - 1, load.kw)
    return Steps.of(quarters_h, most_kw.round(6))
