"""Plans the placed trucks' charging: when each plug gives how much."""

import dataclasses
import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats
from evaluators.energy.charging import ChargedStay, Stay, Supply, Visitor, plan_charging
from evaluators.energy.period import QUARTER_H
from evaluators.energy.rates import PeakCharge
from evaluators.energy.steps import Steps
from evaluators.energy.tariff import Tariff
from evaluators.haulage.fleet.duties.energy import with_cooling
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.duties.trucks import NO_EFFORT, StretchEnergy
from evaluators.haulage.fleet.schedule import FREE_PLUG, PUBLIC_PLUG
from evaluators.haulage.fleet.timetable.calendar import Booked
from evaluators.haulage.fleet.timetable.placed import Placed
from evaluators.haulage.fleet.timetable.rota import Line
from evaluators.haulage.network.electricity import monthly_charges_per_kw

_SHORT_KWH = 1e-5
_NOWHERE = "no plug"
_QUARTERS_H = np.arange(-24, 24 * 30, QUARTER_H)
"""Of all the days into which a stay may reach."""


class PlugStay(NamedTuple):
    """A time on a plug."""

    stop: int
    place: str
    plug: Booked | str
    """A unit at the site, or the name for a plug that is not the fleet's."""
    start_h: float
    end_h: float
    kw: float


class PlannedDay(NamedTuple):
    """A truck's stays with their charging. The night is the last."""

    stays: list[PlugStay]
    charged: list[ChargedStay]
    start_kwh: float
    """What the night before left in its battery."""


class ShortOfEnergyError(Exception):
    """The kWh, at the meter, that each site could not give."""

    def __init__(self, short_kwh: Mapping[str, float]) -> None:
        self.short_kwh = short_kwh


class PowerPlanner:
    """With ``flatten``, peaks are kept low also where they have no price, which takes longer."""

    def __init__(self, maker: DutyMaker, lines: Sequence[Line], room_kw: Mapping[str, Floats], flatten: bool) -> None:
        self._scenario, self._prices = maker.model.inputs.scenario, maker.prices
        self._days, self._working_days = maker.model.network.period_days, maker.model.network.days
        self._lines = [line for line in lines if line[0].duty.truck.powertrain.plugs_in]
        self._stays = {placed: self._stays_of(placed) for line in self._lines for placed in line}
        self._supplies = {_NOWHERE: Supply(Tariff.flat(0.0))}
        plugged = (stay for stays in self._stays.values() for stay in stays if stay.plug != _NOWHERE)
        for stay in {_supply_of(stay): stay for stay in plugged}.values():
            site, prices = stay.place, self._prices
            if stay.plug == PUBLIC_PLUG:
                supply = Supply(Tariff.flat(prices.public(site)))
            elif stay.plug == FREE_PLUG:
                supply = Supply(prices.tariffs[site])
            else:
                supply = _connection(maker, site, room_kw.get(site), flatten)
            self._supplies[_supply_of(stay)] = dataclasses.replace(supply, efficiency=prices.efficiency)

    def plan(self) -> tuple[dict[Placed, PlannedDay], dict[Placed, PlannedDay]]:
        """The usual day and any harder one. Raises ``ShortOfEnergyError``."""
        if not self._lines:
            return {}, {}
        if not self._scenario.has_hard_day:
            return self._plan(self._supplies, hard=False), {}
        hard = self._plan(self._supplies, hard=True)
        # The hard day's peak is paid for anyway, so the usual day may use all of it.
        supplies = dict(self._supplies)
        for site, kw in _peaks(hard, supplies, self._days).items():
            if supplies[site].price_per_kw > 0:
                limit_kw = max(kw, supplies[site].paid_kw) + 1e-6
                supplies[site] = dataclasses.replace(supplies[site], limit_kw=limit_kw, price_per_kw=0.0)
        try:
            return self._plan(supplies, hard=False), hard
        except ShortOfEnergyError:
            return self._plan(self._supplies, hard=False), hard

    def _plan(self, supplies: Mapping[str, Supply], *, hard: bool) -> dict[Placed, PlannedDay]:
        visitors, days = [self._visitor(line, hard) for line in self._lines], {}
        planned = plan_charging(visitors, supplies, repeats_daily=True, days=self._days)
        for line, charged in zip(self._lines, planned, strict=True):
            first = 0
            for placed in line:
                end = first + len(self._stays[placed])
                days[placed] = PlannedDay(self._stays[placed], charged[first:end], charged[first - 1].leaves_with_kwh)
                first = end
        short_kwh: dict[str, float] = defaultdict(float)
        for placed, day in days.items():
            truck = placed.duty.truck
            usable_kwh = (truck.hard_battery if hard else truck.battery).usable_kwh
            # Cooling during the timetable's waits can make a way take more than the battery holds.
            fullest_kwh = max(found.leaves_with_kwh for found in day.charged)
            beyond_kwh = 0.0 if truck.powertrain.burns_fuel else max(fullest_kwh - usable_kwh, 0.0)
            lacking = (beyond_kwh + sum(found.short_kwh for found in day.charged)) / self._prices.efficiency
            limited = {stay.place for stay in day.stays if supplies[_supply_of(stay)].is_limited}
            for site in sorted(limited or {day.stays[-1].place}) if lacking > _SHORT_KWH else ():
                short_kwh[site] += lacking / max(len(limited), 1) / self._working_days
        if short_kwh:
            raise ShortOfEnergyError(short_kwh)
        return days

    def _stays_of(self, truck: Placed) -> list[PlugStay]:
        duty, stays = truck.duty, []
        changeover_h = self._scenario.changeover_min / 60
        for index, (stop, slot, plug) in enumerate(zip(duty.route.stops, duty.slots, duty.charging.plugs, strict=True)):
            start_h = truck.starts_h[index]
            if plug is not None and plug.public:
                stays.append(PlugStay(index, stop.place, PUBLIC_PLUG, start_h, start_h + slot.hours, plug.size_kw))
            elif plug is not None:
                booked, hours = truck.units[index][-1], slot.holds[-1].hours - changeover_h
                stays.append(PlugStay(index, stop.place, booked, start_h, start_h + hours, booked.type.kw))
        last, home, start_h, end_h = len(duty.slots) - 1, duty.outfit.home, truck.night_start_h, truck.night_end_h
        if truck.night_plug is not None:
            stays.append(PlugStay(last, home, truck.night_plug, start_h, end_h, truck.night_plug.type.kw))
        elif duty.charging.night is not None:
            stays.append(PlugStay(last, home, FREE_PLUG, start_h, end_h, duty.charging.night.kw))
        else:
            stays.append(PlugStay(last, home, _NOWHERE, start_h, start_h, 1.0))
        return stays

    def _visitor(self, line: Line, hard: bool) -> Visitor:
        truck = line[0].duty.truck
        if truck.powertrain.burns_fuel:
            pairs = zip(line, [*line[1:], line[0]], strict=True)
            return Visitor(truck.battery, [need for pair in pairs for need in self._needs_of_hybrid(*pair)])
        battery, stays, ways, needs = truck.hard_battery if hard else truck.battery, [], [], []
        for placed in line:
            efforts = self._efforts(placed, hard)
            ends = [0, *(stay.stop for stay in self._stays[placed][:-1]), len(efforts)]
            ways += [efforts[start:end] for start, end in itertools.pairwise(ends)]
            stays += self._stays[placed]
        for stay, before, after in zip(stays, ways, [*ways[1:], ways[0]], strict=True):
            fullest = battery.usable_kwh
            for effort in before:
                fullest = min(fullest, battery.usable_kwh - effort.rise) - effort.used
            least = 0.0
            for effort in reversed(after):
                least = max(effort.dip, least + effort.used)
            used = sum(effort.used for effort in before)
            needs.append(
                Stay(_supply_of(stay), stay.start_h, stay.end_h, stay.kw, used, least, most_on_arrival_kwh=fullest)
            )
        return Visitor(battery, needs)

    def _efforts(self, truck: Placed, hard: bool) -> list[StretchEnergy]:
        """Each drive's effort, and last that of the final stop. Each has the cooling from its stop to the next."""
        duty = truck.duty
        efforts = [*(drive.hard if hard else drive.usual for drive in duty.route.drives), NO_EFFORT]
        if cooling_kw := duty.truck.cooling_kw:
            for index, (slot, next_wait_h) in enumerate(zip(duty.slots, [*truck.waits_h[1:], 0.0], strict=True)):
                paused_h = slot.then_h - duty.route.drives[index].hours if slot.then_h else 0.0
                standing_h = slot.hours + paused_h + next_wait_h
                efforts[index] = with_cooling(efforts[index], cooling_kw * standing_h)
        return efforts

    def _needs_of_hybrid(self, truck: Placed, following: Placed) -> list[Stay]:
        """How much a hybrid's drives take depends on its charge, so it keeps the charges of its duty."""
        levels, stays, needs = truck.duty.charging.usual, self._stays[truck], []
        left_with = levels.leaves_with[0]
        for stay in stays:
            arrives_with = levels.leaves_with[stay.stop] - levels.gains[stay.stop]
            kwh = following.duty.charging.usual.leaves_with[0] if stay is stays[-1] else levels.leaves_with[stay.stop]
            needs.append(Stay(_supply_of(stay), stay.start_h, stay.end_h, stay.kw, left_with - arrives_with, kwh, kwh))
            left_with = kwh
        return needs


def _connection(maker: DutyMaker, site: str, room_kw: Floats | None, flatten: bool) -> Supply:
    """A site's connection, with its prices for the days that are planned."""
    prices, meter = maker.prices, maker.model.network.meters.get(site)
    times_a_year = prices.days / maker.model.network.days
    supply = Supply(prices.tariffs[site], price_per_kw=prices.peak[site].cost / times_a_year, flatten=flatten)
    if room_kw is not None:
        supply = dataclasses.replace(supply, room_kw=Steps.of(_QUARTERS_H, np.resize(room_kw, len(_QUARTERS_H))))
    if meter is None:
        return supply
    return dataclasses.replace(
        supply,
        price_per_kw=(prices.peak[site].cost - monthly_charges_per_kw(meter)) / times_a_year,
        other_kw=meter.other_kw,
        paid_kw=meter.building_peak_kw,
        peak_charges=[PeakCharge(price / times_a_year, free_kw) for price, free_kw in meter.peak_charges],
    )


def _supply_of(stay: PlugStay) -> str:
    """The fleet's plugs at a site share its connection, which has the site's name. Others have one each."""
    if isinstance(stay.plug, Booked):
        return stay.place
    return _NOWHERE if stay.plug == _NOWHERE else f"{stay.plug}\n{stay.place}"


def _peaks(days: Mapping[Placed, PlannedDay], supplies: Mapping[str, Supply], period_days: int) -> dict[str, float]:
    """At each site's meter."""
    period_h, quarters_h = 24 * period_days, np.arange(0, 24 * period_days, QUARTER_H)
    changes: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for day in days.values():
        for stay, found in zip(day.stays, day.charged, strict=True):
            for start_h, end_h, kw in found.pieces if isinstance(stay.plug, Booked) else ():
                for begins_h in range(period_h * int(start_h // period_h), math.ceil(end_h), period_h):
                    within = max(start_h - begins_h, 0), min(end_h - begins_h, period_h)
                    changes[stay.place] += [(round(within[0], 8), kw), (round(within[1], 8), -kw)]
    for site, listed in changes.items():
        other_kw = supplies[site].other_kw.at(quarters_h + QUARTER_H / 2)
        listed += zip(quarters_h.tolist(), np.diff(other_kw, prepend=0.0).tolist(), strict=True)
    return {site: max(itertools.accumulate(kw for _, kw in sorted(listed))) for site, listed in changes.items()}
