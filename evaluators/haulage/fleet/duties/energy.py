"""Fits a day's charging to its stops and its night, and chooses the plug on which the truck sleeps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evaluators.haulage.fleet.drivers.roster import Roster
from evaluators.haulage.fleet.duties.battery import SLACK_KWH, ElectricDay, Haste, Levels, Plug, hybrid_levels
from evaluators.haulage.fleet.duties.choices import Choices
from evaluators.haulage.fleet.duties.itinerary import Itinerary, Stop
from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.fleet.duties.outfit import Outfit
from evaluators.haulage.fleet.duties.prices import Prices
from evaluators.haulage.fleet.duties.trucks import StretchEnergy
from evaluators.haulage.inputs.scenario import Scenario
from evaluators.haulage.vehicle.hardware import COOLING_L_PER_KWH
from evaluators.operations.driving_rules import EU, RULES

MOST_NIGHT_H = 23.5
"""A truck that is home for longer between trips of several days leaves the plug to the next one."""
_ROUNDS, _HALVINGS = 8, 12
_TOP_UP = -1.0
"""In place of a price, it makes the truck charge all that it can."""


@dataclass(slots=True)
class Charging:
    """A day's charging. The lists have an entry for each stop."""

    waits_h: list[float]
    """Spent only on charging."""
    plugs: list[Plug | None]
    """Those that it uses."""
    night: Plug | None
    hard: Levels
    """On the hardest day, for which the timetable is made."""
    usual: Levels
    night_h: float = 24.0
    night_charging_h: float = 0.0


class _Cycle(NamedTuple):
    """The energy with which a day starts and comes home, and its waits for charging."""

    start: float
    home_with: float
    waits_h: list[float]


class EnergyPlanner:
    """Plans the energy of one itinerary with one roster. Cooling also runs during any ``gate_waits_h``."""

    def __init__(
        self,
        outfit: Outfit,
        route: Itinerary,
        roster: Roster,
        scenario: Scenario,
        choices: Choices,
        prices: Prices,
        gate_waits_h: Sequence[float],
    ) -> None:
        self._outfit, self._truck, self._route, self._roster = outfit, outfit.truck, route, roster
        self._scenario, self._choices, self._prices = scenario, choices, prices
        self._stays_h = [stop.work_h + pause_h for stop, pause_h in zip(route.stops, roster.pause_h, strict=True)]
        self._no_waits = [0.0] * len(route.stops)
        self._gate_waits_h = gate_waits_h or self._no_waits
        self._haste = Haste(scenario.changeover_min / 60, [stop.is_timed for stop in route.stops])

    def plan(self, *, exact: bool) -> Charging:
        """Raises ``Obstacle`` where the battery cannot do the day. ``exact`` interpolates none of a hybrid's drives."""
        if self._truck.powertrain.battery_only:
            return self._electric()
        if self._truck.powertrain.plugs_in:
            charging = self._hybrid(exact)
        else:
            fuel_l = sum(drive.usual.fuel_l for drive in self._route.drives)
            levels = Levels(self._no_waits, self._no_waits, 0.0, fuel_l)
            charging = Charging(self._no_waits, [None] * len(self._no_waits), None, levels, levels)
        if self._truck.cooling_kw:
            driving_h = sum(drive.hours for drive in self._route.drives)
            standing_h = self._roster.hours + sum(self._gate_waits_h) - driving_h
            charging.usual.fuel_l += COOLING_L_PER_KWH * self._truck.cooling_kw * standing_h
        return charging

    # The plugs

    def _own_plug(self, site: str, size_kw: float, price: float, hard: bool) -> Plug:
        kw = min(size_kw, self._truck.battery.charge_kw)
        for name, cap_kw in self._outfit.caps:
            if name == site:
                kw = min(kw, cap_kw * self._prices.efficiency)
        return Plug(size_kw, kw, self._truck.charge(kw, hard=hard), price)

    def _plug_at(self, stop: Stop, hard: bool) -> Plug | None:
        outfit = self._outfit
        if stop.is_second_part:
            return None
        if stop.site is not None and (stop.place, 0.0) not in outfit.caps:
            for site, size_kw in outfit.chargers:
                if site == stop.place:
                    price = _TOP_UP if outfit.tops_up else self._prices.by_day(site, self._roster.hours)
                    return self._own_plug(site, size_kw, price, hard)
        if stop.public_kw and outfit.uses_public and self._truck.powertrain.battery_only:
            kw = min(stop.public_kw, self._truck.battery.charge_kw)
            return Plug(stop.public_kw, kw, self._truck.charge(kw, hard=hard), self._prices.public(stop.place), True)
        return None

    def _day_plugs(self, hard: bool) -> list[Plug | None]:
        return [None, *(self._plug_at(stop, hard) for stop in self._route.stops[1:-1]), None]

    def _night_plugs(self, hard: bool) -> list[Plug]:
        """The plugs that the truck may sleep on, the smallest first."""
        outfit, price = self._outfit, self._prices.by_night(self._outfit.home, 0.0)
        if self._scenario.overnight_charging == "free":
            kw = self._truck.battery.charge_kw
            return [Plug(0.0, kw, self._truck.charge(kw, hard=hard), price)]
        if outfit.night_kw == 0 or (outfit.home, 0.0) in outfit.caps:
            return []
        plugs: list[Plug] = []
        for size_kw in self._choices.night_sizes(outfit.home) if outfit.night_kw is None else [outfit.night_kw]:
            plugs.append(self._own_plug(outfit.home, size_kw, price, hard))
            if plugs[-1].kw < size_kw:
                break  # A larger one would charge no faster.
        return plugs

    def _night_h(self, waits_h: Sequence[float]) -> float:
        """From coming home to leaving again."""
        stops, span_h = self._route.stops, self._roster.hours + sum(waits_h)
        night_h = 24 * cycle_days(self._roster, span_h, self._scenario) - span_h + stops[0].work_h + stops[-1].work_h
        return min(max(night_h, 0.0), MOST_NIGHT_H) if self._roster.nights_away else max(night_h, 0.0)

    # An electric truck

    def _electric(self) -> Charging:
        """Cooling during a wait takes energy, which lengthens the wait. So a cooled day is planned until it settles."""
        charging = self._electric_with(self._no_waits)
        for _ in range(_ROUNDS if self._truck.cooling_kw and any(charging.waits_h) else 0):
            expected_h = [1.02 * wait_h for wait_h in charging.waits_h]
            charging = self._electric_with(expected_h)
            if all(wait_h <= expected for wait_h, expected in zip(charging.waits_h, expected_h, strict=True)):
                break
        return charging

    def _electric_with(self, cooled_waits_h: Sequence[float]) -> Charging:
        plugs = self._day_plugs(hard=True)
        day = ElectricDay(
            self._efforts(cooled_waits_h, hard=True), plugs, self._truck.hard_battery.usable_kwh, self._haste
        )
        start, home_with, nights = day.fullest_start(), 0.0, self._night_plugs(hard=True)
        night_price = self._prices.by_night(self._outfit.home, 0.0)
        waits_h, _ = day.waits(start, 0.0, self._stays_h)
        levels = day.levels(start, 0.0, self._with(waits_h), night_price)
        night_h = self._night_h(self._with_pulling_in(waits_h, levels))
        night = next((plug for plug in nights if plug.charge.hours(levels.leaves_with[-1], start) <= night_h), None)
        if night is None and levels.night_kwh > SLACK_KWH:
            night = nights[-1] if nights else None
            start, home_with, waits_h = self._with_a_short_night(day, night, start, night_h)
            levels = day.levels(start, home_with, self._with(waits_h), night_price)
        used = [plug if gain else None for plug, gain in zip(plugs, levels.gains, strict=True)]
        usual = levels
        if self._scenario.has_hard_day:
            usual = self._usual_levels(used, cooled_waits_h, waits_h, levels)
        return self._charging(self._with_pulling_in(waits_h, levels), used, night, levels, usual)

    def _with_a_short_night(self, day: ElectricDay, night: Plug | None, fullest: float, night_h: float) -> _Cycle:
        """Where the night cannot fill the battery: of a few starts that repeat, the one that waits least."""

        def next_start(start: float) -> float:
            home_with = day.waits(start, 0.0, self._stays_h)[1]
            return night.charge.after(home_with, night_h) if night else home_with

        least = day.least_to_start()
        refilled = next_start(fullest)
        high = min(max(refilled, least), fullest)
        cycles = [self._cycle(day, night, high, night_h)]
        if high > least and (cycles[0] is None or any(cycles[0].waits_h)):
            low = least  # An emptier battery charges faster, so a lower start may repeat with no wait for the night.
            for _ in range(_HALVINGS):
                middle = (low + high) / 2
                low, high = (middle, high) if next_start(middle) >= middle else (low, middle)
            cycles += [self._cycle(day, night, start, night_h) for start in dict.fromkeys([low, least])]
        if not any(cycles):
            raise Obstacle("night", least, min(refilled, next_start(least)), self._outfit.home)
        return min(filter(None, cycles), key=lambda cycle: round(sum(cycle.waits_h), 6))

    def _cycle(self, day: ElectricDay, night: Plug | None, start: float, night_h: float) -> _Cycle | None:
        """A day that brings enough home to start with this again. Its waits shorten the night."""
        for _ in range(_ROUNDS):
            home_with = night.charge.before(start, night_h) if night else start
            try:
                waits_h, _ = day.waits(start, home_with, self._stays_h)
            except Obstacle:
                return None
            levels = day.levels(start, home_with, self._with(waits_h), math.inf if night is None else night.price)
            left_h = self._night_h(self._with_pulling_in(waits_h, levels))
            if night is None or left_h >= night_h:
                return _Cycle(start, home_with, waits_h)
            night_h = max(left_h - 0.02, 0.0)
        return None

    def _usual_levels(
        self, used: Sequence[Plug | None], cooled_waits_h: Sequence[float], waits_h: Sequence[float], hard: Levels
    ) -> Levels:
        """The same stays on a usual day, on which the night gives at most what it does on the hard one."""
        plugs = [plug if hard_plug else None for plug, hard_plug in zip(self._day_plugs(hard=False), used, strict=True)]
        day = ElectricDay(self._efforts(cooled_waits_h, hard=False), plugs, self._truck.battery.usable_kwh, self._haste)
        start, night_price = day.fullest_start(), self._prices.by_night(self._outfit.home, 0.0)
        nights = self._night_plugs(hard=False)
        most_kwh = max(nights[-1].kw * self._night_h(waits_h), hard.night_kwh) if nights else 0.0
        return day.levels(start, max(start - most_kwh, 0.0), self._with(waits_h), night_price)

    def _efforts(self, waits_h: Sequence[float], *, hard: bool) -> list[StretchEnergy]:
        """Each drive's effort, with the cooling of the stop before it, of its breaks and of the wait after it."""
        efforts = [drive.hard if hard else drive.usual for drive in self._route.drives]
        if cooling_kw := self._truck.cooling_kw:
            standing_h = [stay_h + wait_h for stay_h, wait_h in zip(self._stays_h, waits_h, strict=True)]
            standing_h[-2] += standing_h[-1]
            for drive, parts in enumerate(self._roster.parts):
                paused_h = self._gate_waits_h[drive + 1] + sum(part.hours for part in parts if part.kind != "drive")
                efforts[drive] = with_cooling(efforts[drive], cooling_kw * (standing_h[drive] + paused_h))
        return efforts

    def _with(self, waits_h: Sequence[float]) -> list[float]:
        return [stay_h + wait_h for stay_h, wait_h in zip(self._stays_h, waits_h, strict=True)]

    def _with_pulling_in(self, waits_h: Sequence[float], levels: Levels) -> list[float]:
        """A stop that is made only to charge also takes the time to pull in."""
        return [
            wait_h + self._haste.pulling_in_h if gain and not stay_h else wait_h
            for wait_h, stay_h, gain in zip(waits_h, self._stays_h, levels.gains, strict=True)
        ]

    # A hybrid

    def _hybrid(self, exact: bool) -> Charging:
        truck, drives, plugs = self._truck, self._route.drives, self._day_plugs(hard=False)
        nights, night_h = self._night_plugs(hard=False), self._night_h(self._no_waits)
        start = max(truck.battery.usable_kwh - drives[0].usual.rise, 0.0)
        levels = hybrid_levels(truck, drives, plugs, start, self._stays_h, exact)
        enough = (plug for plug in nights if plug.charge.hours(levels.leaves_with[-1], start) <= night_h)
        night = next(enough, nights[-1] if nights else None)
        # Where the night cannot fill the battery, each day starts lower until it settles.
        for turn in range(_ROUNDS):
            refilled = night.charge.after(levels.leaves_with[-1], night_h) if night else levels.leaves_with[-1]
            if refilled >= start - SLACK_KWH:
                break
            start = refilled if turn < _ROUNDS - 1 else 0.0
            levels = hybrid_levels(truck, drives, plugs, start, self._stays_h, exact)
        used = [plug if gain else None for plug, gain in zip(plugs, levels.gains, strict=True)]
        return self._charging(self._no_waits, used, night, levels, levels)

    def _charging(
        self, waits_h: list[float], used: list[Plug | None], night: Plug | None, hard: Levels, usual: Levels
    ) -> Charging:
        if night is None or hard.night_kwh <= SLACK_KWH:
            return Charging(waits_h, used, None, hard, usual)
        charging_h = night.charge.hours(hard.leaves_with[-1], hard.leaves_with[0])
        return Charging(waits_h, used, night, hard, usual, self._night_h(waits_h), charging_h)


def with_cooling(effort: StretchEnergy, kwh: float) -> StretchEnergy:
    """A drive's effort with further energy taken before it."""
    dip, rise = effort.dip + kwh, max(effort.rise - kwh, 0.0)
    return StretchEnergy(
        effort.fuel_l, effort.used + kwh, dip, rise, max(effort.drawdown, dip), effort.throughput + kwh
    )


def cycle_days(roster: Roster, span_h: float, scenario: Scenario) -> int:
    """The days after which a truck does its duty again. After nights away, the driver rests at home first."""
    if not roster.nights_away:
        return 1
    return math.ceil((span_h + RULES.get(scenario.driving_rules, EU).rest_h) / 24)
