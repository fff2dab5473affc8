"""Gives each truck in turn its start, its waits and its units of equipment.

For one truck, every start of the day is tried at once. It takes the one that costs least in waiting and electricity,
and of those the one nearest to the usual morning that leaves time to spare.
Where another plug or trailer is cheaper than waiting, it is bought.
"""

import dataclasses
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Flags, Floats
from evaluators.haulage.costs.equipment import CHARGER, STATION
from evaluators.haulage.fleet.duties.duty import Duty, Slot
from evaluators.haulage.fleet.duties.energy import MOST_NIGHT_H
from evaluators.haulage.fleet.duties.equipment import EquipmentGroup, Hold, UnitType
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.duties.windows import (
    NEVER_H,
    USUAL_START_H,
    margins_h,
    on_its_days,
    telling_starts,
    within_limits,
)
from evaluators.haulage.fleet.timetable.bills import Bills
from evaluators.haulage.fleet.timetable.calendar import (
    EVERY_MINUTE_H,
    Booked,
    Calendar,
    minute_of,
    minutes_for,
    minutes_until,
)
from evaluators.haulage.fleet.timetable.gate import Gate
from evaluators.haulage.fleet.timetable.placed import Placed
from evaluators.haulage.fleet.timetable.rota import Line, Rota
from evaluators.haulage.fleet.timetable.site_loads import SiteLoads

_INCONVENIENCE = 0.001
"""Starting an hour from the usual time counts as this share of a driver's hour."""
_WANTED_SPARE_H, _TIGHTNESS = 0.5, 4.0
"""A start that leaves less than this before a closing hour counts as so many times more inconvenient."""
_TRIES = 6
_ANY_TIME = Slot(0.0, 0.0, (), None, 0.0, 0.0)


@dataclass
class Placement:
    lines: list[Line]
    calendar: Calendar
    cost: float
    """Of the waiting, of the units that are used, and in a week of the trucks."""
    delays: Counter[EquipmentGroup]
    """The yearly cost of waiting for each pool, or of buying more of it."""

    @property
    def trucks(self) -> list[Placed]:
        return [placed for line in self.lines for placed in line]

    @property
    def used(self) -> list[Booked]:
        return [booked for units in self.calendar.units.values() for booked in units if booked.busy.any()]


class NoPowerError(Exception):
    """A truck finds no start at which the grid can serve it."""

    def __init__(self, sites: Sequence[str]) -> None:
        self.sites = sites


class _Options(NamedTuple):
    """A truck's possible starts, with the time at which each of its stops would start and what that would cost."""

    stop_starts_h: Floats
    costs: Floats


class Placer:
    """With ``even_nights``, the trucks must fit under a grid limit even if each charges evenly all night.

    Unless it ``may_buy``, it adds a unit only where no waiting helps.
    """

    def __init__(
        self,
        maker: DutyMaker,
        rota: Rota,
        room_kw: Mapping[str, Floats],
        peak_kw: Mapping[str, float],
        even_nights: bool,
        may_buy: bool = True,
    ) -> None:
        self._maker, self._prices, self._may_buy = maker, maker.prices, may_buy
        self._room_kw, self._even_nights = room_kw, even_nights
        self._rota, self._calendar = rota, Calendar(maker.model.network.period_days)
        self._period, self._loads = self._calendar.period, SiteLoads(self._calendar.period)
        self._driver_hour = self._prices.driver_hour / maker.model.network.days
        self._bills = Bills(maker, self._calendar, self._loads, room_kw, peak_kw)
        self._changeover_h = maker.model.inputs.scenario.changeover_min / 60
        self._delays: Counter[EquipmentGroup] = Counter()

    def place(self, duties: Sequence[Duty], units: Mapping[UnitType, int], stagger_h: float) -> Placement:
        """Places each day's duties in this order. Each would best start ``stagger_h`` after the one before."""
        for unit, count in units.items():
            for _ in range(count):
                self._calendar.add(unit)
        trucks = []
        for day in sorted({duty.on_day for duty in duties}):
            for number, duty in enumerate(duty for duty in duties if duty.on_day == day):
                trucks.append(placed := self._place(_pinned(duty), USUAL_START_H + number * stagger_h))
                placed.duty = duty
                if before := self._rota.assign(placed):
                    self._end_night(before, placed.leaves_h)
        for line in self._rota.lines if self._maker.model.network.weekdays else ():
            self._end_night(line[-1], line[0].leaves_h + self._period / 60 * math.ceil(line[0].duty.days / 7))
        # A night is booked before it is known when the truck leaves again, so a week may have taken a plug too many.
        # So may a truck with given times, which cannot avoid a plug that another has borrowed.
        may_have_too_many = self._maker.model.network.weekdays or any(one.given_start_h is not None for one in duties)
        moved = self._calendar.join_plugs() if may_have_too_many else {}
        for truck in trucks:
            truck.units = [[moved.get(unit, unit) for unit in units] for units in truck.units]
            truck.night_plug = truck.night_plug and moved.get(truck.night_plug, truck.night_plug)
            self._lengthen_night(truck)
        for truck in trucks:
            self._start_night_sooner(truck)
        placement = Placement(self._rota.lines, self._calendar, self._rota.cost, self._delays)
        placement.cost += sum(float(self._waiting_cost(truck.duty, np.array(sum(truck.waits_h)))) for truck in trucks)
        placement.cost += sum(truck.dearer_night for truck in trucks)
        placement.cost += sum(self._prices.unit(booked.type).cost for booked in placement.used)
        return placement

    def _place(self, duty: Duty, usual_h: float) -> Placed:
        holds = self._holds(duty)
        for _ in range(len(holds) * (len(duty.slots) + 1) + 1):
            options = self._with_what_pays(duty, holds, usual_h)
            order = np.argsort(options.costs, kind="stable")
            for column in order[: _TRIES * 10 : 10].tolist():
                if options.costs[column] < math.inf and (
                    placed := self._book(duty, options.stop_starts_h[:, column].tolist())
                ):
                    return placed
            if options.costs.min() == math.inf:
                break
            # The truck is in its own way: it comes back before the trailer that it left is ready.
            self._buy(self._own_bottleneck(duty))
        raise NoPowerError([site for site in duty.draws if site in self._room_kw])

    def _holds(self, duty: Duty) -> list[Hold]:
        """One hold for each pool and size that the duty needs."""
        holds = [Hold(pool, held.unit_hours, held.at_once, kw) for (pool, kw), held in duty.held_by_day.items()]
        return holds + ([duty.night_hold] if duty.night_hold else [])

    def _own_bottleneck(self, duty: Duty) -> Hold:
        return max(self._holds(duty), key=lambda hold: hold.hours / len(self._calendar.serving(hold) or [None]))

    def _buy(self, hold: Hold) -> list[Booked]:
        unit = UnitType(hold.pool, hold.kw)
        self._delays[hold.pool] += round(hold.units * self._prices.unit(unit).cost) + 1
        return [self._calendar.add(unit) for _ in range(hold.units)]

    def _with_what_pays(self, duty: Duty, holds: Sequence[Hold], usual_h: float) -> _Options:
        """The truck's options, after buying any units that cost less than the waiting which they save."""
        options = self._options(duty, usual_h)
        if not self._may_buy and options.costs.min() < math.inf:
            return options
        floor = float(self._waiting_cost(duty, np.array(sum(duty.gate_waits_h))))
        bundles = _bundles(holds)
        while useful := [bundle for bundle in bundles if self._price(bundle) < options.costs.min() - floor]:
            totals = [self._price(bundle) + self._cost_with(bundle, duty, usual_h) for bundle in useful]
            if min(totals) < options.costs.min():
                bought = useful[totals.index(min(totals))]
            elif options.costs.min() == math.inf and self._cost_with(holds, duty, usual_h) < math.inf:
                bought = self._fewest_that_help(bundles, duty, usual_h)
            else:
                break
            for hold in bought:
                self._buy(hold)
            options = self._options(duty, usual_h)
        return options

    def _price(self, holds: Sequence[Hold]) -> float:
        return sum(hold.units * self._prices.unit(UnitType(hold.pool, hold.kw)).cost for hold in holds)

    def _fewest_that_help(self, bundles: Sequence[list[Hold]], duty: Duty, usual_h: float) -> list[Hold]:
        needed = list(bundles)
        for bundle in sorted(bundles, key=self._price, reverse=True):
            others = [other for other in needed if other is not bundle]
            if self._cost_with([hold for other in others for hold in other], duty, usual_h) < math.inf:
                needed = others
        return [hold for bundle in needed for hold in bundle]

    def _cost_with(self, holds: Sequence[Hold], duty: Duty, usual_h: float) -> float:
        added = [self._calendar.add(UnitType(hold.pool, hold.kw)) for hold in holds for _ in range(hold.units)]
        cost = float(self._options(duty, usual_h).costs.min())
        for booked in added:
            self._calendar.remove(booked)
        return cost

    def _options(self, duty: Duty, usual_h: float) -> _Options:
        starts_h = on_its_days(duty, np.append(EVERY_MINUTE_H, telling_starts(duty)))
        clock, stop_starts_h, waits_h = starts_h, [], []
        gates: dict[object, Gate] = {}
        for stop, slot in zip(duty.route.stops, duty.slots, strict=True):
            # Like stops differ only by the power that they draw, and that matters only under a limit.
            grid_kw = slot.grid_kw if stop.place in self._room_kw else 0
            key = slot.holds, slot.window, slot.within_h, slot.ready_h, grid_kw
            if key not in gates:
                gates[key] = Gate(slot, self._free_minutes(stop.place, slot))
            stop_starts_h.append(gates[key].earliest(clock))
            waits_h.append(stop_starts_h[-1] - clock)
            clock = stop_starts_h[-1] + slot.hours + slot.then_h
        times = np.array(stop_starts_h)
        waited_h = within_limits(duty, times, np.array(waits_h))
        possible = (waited_h < NEVER_H) & self._night_is_free(duty, times)
        off_usual_h = np.minimum((starts_h - usual_h) % 24, 2 * ((usual_h - starts_h) % 24))
        costs = self._waiting_cost(duty, np.where(possible, waited_h, 0.0)) + self._bills.of_each_start(duty, times)
        costs += self._bills.dearer_night(duty, times[-1]) + self._rota.cost_of_each_start(duty, times)
        tightness_h = _WANTED_SPARE_H - margins_h(duty.slots, times).min(axis=0).clip(max=_WANTED_SPARE_H)
        costs += (_INCONVENIENCE * self._driver_hour + 1e-6) * (off_usual_h + _TIGHTNESS * tightness_h)
        return _Options(times, np.where(possible, costs, math.inf))

    def _free_minutes(self, site: str, slot: Slot) -> Flags | None:
        """The minutes at which a stop can start, as far as its equipment and the grid go. None is always."""
        if not slot.holds:
            return None
        free = np.all([self._calendar.free_for(hold) >= minutes_for(hold.hours) for hold in slot.holds], axis=0)
        if slot.grid_kw and site in self._room_kw:
            left_kw = self._loads.left(site, self._room_kw[site], slot.hours, with_nights=self._even_nights)
            free &= slot.grid_kw <= left_kw + 1e-6
        return np.asarray(free)

    def _night_is_free(self, duty: Duty, times: Floats) -> Flags:
        hold, home = duty.night_hold, duty.outfit.home
        if hold is None:
            return np.ones(times.shape[1], dtype=bool)
        parked_h = times[0] + duty.slots[0].hours + 24 * duty.days - times[-1]
        free_for, arrival = self._calendar.free_for(hold), minute_of(times[-1]) % self._period
        if self._maker.model.network.sites[home].staff_move_trucks:
            wait_h = minutes_until(free_for >= minutes_for(hold.hours))[arrival] / 60
            free = (wait_h < 24) & (wait_h + hold.hours - self._changeover_h <= parked_h + 1e-9)
        else:
            free = free_for[arrival] >= minutes_for(np.minimum(parked_h + self._changeover_h, hold.hours))
        if self._even_nights and home in self._room_kw:
            kw = duty.draws[home].night_kwh / duty.charging.night_h
            free &= kw <= self._loads.left(home, self._room_kw[home], duty.charging.night_h)[arrival] + 1e-6
        return np.asarray(free)

    def _waiting_cost(self, duty: Duty, waited_h: Floats) -> Floats:
        unpaid_h = max(self._maker.model.inputs.scenario.min_paid_hours - duty.hours, 0.0)
        drivers = max(period.drivers for period in duty.roster.periods)
        return np.asarray(((waited_h - unpaid_h).clip(min=0) * drivers + 0.01 * waited_h) * (self._driver_hour + 1))

    def _book(self, duty: Duty, planned_starts_h: Sequence[float]) -> Placed | None:
        """Books the stops one by one, so that the truck also meets its own bookings. None undoes it all."""
        touched = {booked for hold in self._holds(duty) for booked in self._calendar.serving(hold)}
        before = {booked: (booked.busy.copy(), booked.free_for) for booked in touched}
        placed, clock, delays = Placed(duty), planned_starts_h[0], Counter[EquipmentGroup]()
        for stop, slot, planned_h in zip(duty.route.stops, duty.slots, planned_starts_h, strict=True):
            served_h = planned_h
            if planned_h < clock - 1e-9 or any(
                self._calendar.pick(hold, planned_h, hold.hours) is None for hold in slot.holds
            ):
                served_h = float(Gate(slot, self._free_minutes(stop.place, slot)).earliest(np.array([clock]))[0])
            served_h = max(served_h, clock)
            for hold in slot.holds if served_h > clock + 1e-9 else ():
                if self._calendar.pick(hold, clock, hold.hours) is None:
                    delays[hold.pool] += round((served_h - clock) * self._driver_hour) + 1
            units = [booked for hold in slot.holds for booked in self._take(hold, served_h, hold.hours)]
            placed.starts_h.append(served_h)
            placed.waits_h.append(served_h - clock)
            placed.units.append(units)
            clock = served_h + slot.hours + slot.then_h
            if sum(placed.waits_h) > duty.spare_h + 1e-9:
                break
        is_whole = len(placed.waits_h) == len(duty.slots)
        placed.leaves_again_h = placed.leaves_h + 24 * duty.days
        if (
            is_whole
            and within_limits(duty, np.array(placed.starts_h)[:, None], np.array(placed.waits_h)[:, None])[0] < NEVER_H
            and self._book_night(placed)
        ):
            self._book_power(placed)
            self._delays.update(delays)
            return placed
        for booked, (busy, free_for) in before.items():
            booked.busy, booked.free_for = busy, free_for
        return None

    def _take(self, hold: Hold, start_h: float, hours: float) -> list[Booked]:
        units = self._calendar.pick(hold, start_h, hours) or []
        for booked in units:
            booked.book(start_h, hours)
        return units

    def _book_night(self, placed: Placed) -> bool:
        hold, start_h = placed.duty.night_hold, placed.starts_h[-1]
        placed.night_start_h, placed.night_end_h = (
            start_h,
            min(placed.leaves_again_h, start_h + placed.duty.charging.night_h),
        )
        if hold is None:
            return True
        if self._maker.model.network.sites[hold.pool.site].staff_move_trucks:
            placed.dearer_night = float(self._bills.dearer_night(placed.duty, np.array([start_h]))[0])
            placed.night_start_h = self._start_of_turn(placed, hold)
            placed.night_end_h = placed.night_start_h + hold.hours - self._changeover_h
            if placed.night_end_h > placed.leaves_again_h + 1e-9:
                return False
        units = self._take(hold, placed.night_start_h, placed.night_end_h - placed.night_start_h + self._changeover_h)
        placed.night_plug = units[0] if units else None
        return bool(units)

    def _start_of_turn(self, placed: Placed, hold: Hold) -> float:
        """When staff put the truck on a plug: in the cheapest hours that are free, and else as early as they can."""
        arrival_h, free = placed.starts_h[-1], self._calendar.free_for(hold) >= minutes_for(hold.hours)
        earliest_h = float(Gate(_ANY_TIME, free).earliest(np.array([arrival_h]))[0])
        latest_h = placed.leaves_again_h - hold.hours + self._changeover_h
        later = np.arange(math.ceil(60 * earliest_h), math.floor(60 * latest_h) + 1)
        if not self._bills.takes_turns_at_night(placed.duty) or not free[later % self._period].any():
            return earliest_h
        bills = np.where(free, self._bills.of_each_turn(placed.duty)[0], math.inf)
        return float(later[bills[later % self._period].argmin()] / 60)

    def _end_night(self, placed: Placed, leaves_h: float) -> None:
        """A truck that leaves sooner than was booked frees its plug."""
        early_h = placed.night_end_h - leaves_h
        if early_h > 1 / 30 and placed.night_plug is not None:
            placed.night_plug.book(leaves_h + self._changeover_h + 1 / 60, early_h - 1 / 60, is_busy=False)
        placed.leaves_again_h, placed.night_end_h = leaves_h, min(placed.night_end_h, leaves_h)

    def _lengthen_night(self, placed: Placed) -> None:
        """A truck at home stays on its plug until another needs it, so that it can charge more gently."""
        plug, end_h = placed.night_plug, placed.night_end_h
        if plug is not None and end_h < placed.leaves_again_h - 1e-9:
            after = math.ceil((end_h + self._changeover_h) * 60 - 1e-7)
            longest_h = (after + plug.free_for[after % self._period]) / 60 - self._changeover_h
            placed.night_end_h = max(min(placed.leaves_again_h, longest_h, placed.night_start_h + MOST_NIGHT_H), end_h)
            plug.book(end_h, placed.night_end_h - end_h + self._changeover_h)

    def _start_night_sooner(self, placed: Placed) -> None:
        """A turn in the cheap hours also takes the free time before it, which a grid limit may need."""
        plug, start_h = placed.night_plug, placed.night_start_h
        if plug is not None:
            earliest_h = max(placed.starts_h[-1], plug.free_since(start_h), placed.night_end_h - MOST_NIGHT_H)
            if earliest_h < start_h - 1e-9:
                placed.night_start_h = earliest_h
                plug.book(earliest_h, start_h - earliest_h)

    def _book_power(self, placed: Placed) -> None:
        duty = placed.duty
        for stop, slot, start_h in zip(duty.route.stops, duty.slots, placed.starts_h, strict=True):
            if slot.grid_kw:
                self._loads.add_stop(stop.place, start_h, slot.hours, slot.grid_kw)
        if duty.night_hold is not None:
            home, arrival_h = duty.outfit.home, placed.starts_h[-1]
            self._loads.add_night(home, arrival_h, placed.leaves_again_h - arrival_h, duty.draws[home].night_kwh)


def _pinned(duty: Duty) -> Duty:
    """A duty with given times starts at its hour, and waits for nothing."""
    if duty.given_start_h is None:
        return duty
    slots = [slot._replace(window=None, ready_h=-math.inf, due_h=math.inf) for slot in duty.slots]
    slots[0] = slots[0]._replace(ready_h=duty.given_start_h, due_h=duty.given_start_h)
    return dataclasses.replace(duty, slots=slots, spare_h=0.0)


def _bundles(holds: Sequence[Hold]) -> list[list[Hold]]:
    """What is bought together: a site's spare trailer is of no use without its containers."""
    bundles: dict[object, list[Hold]] = defaultdict(list)
    for number, hold in enumerate(holds):
        bundles[number if hold.pool.kind.endswith((CHARGER, "carrier", STATION)) else hold.pool.site].append(hold)
    return list(bundles.values())
