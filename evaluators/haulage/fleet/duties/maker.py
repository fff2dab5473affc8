"""Makes a duty from an outfit and a day, and remembers those that it has made."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Records
from evaluators.economy.ledger import Rate
from evaluators.haulage.costs.equipment import CHARGER
from evaluators.haulage.fleet.drivers.records import CLOSED, LATE, TOO_LONG, VISIT
from evaluators.haulage.fleet.drivers.roster import NoRosterError, Roster, Rules, make_roster
from evaluators.haulage.fleet.duties.choices import Choices
from evaluators.haulage.fleet.duties.duty import Draw, Duty, Slot, Window
from evaluators.haulage.fleet.duties.electric_roads import ways_to_use_roads
from evaluators.haulage.fleet.duties.energy import Charging, EnergyPlanner, cycle_days
from evaluators.haulage.fleet.duties.equipment import EquipmentGroup, Hold
from evaluators.haulage.fleet.duties.itinerary import Itinerary, Navigator
from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.fleet.duties.outfit import Outfit
from evaluators.haulage.fleet.duties.prices import DailyUsage, Prices
from evaluators.haulage.fleet.duties.trucks import Truck, TruckKey
from evaluators.haulage.fleet.duties.windows import least_gate_waits, window_of
from evaluators.haulage.fleet.search.days import Day
from evaluators.haulage.fleet.search.problem import CALL
from evaluators.haulage.model import Haulage
from evaluators.haulage.network.current_plan import GivenStops

_SLACK = 1e-9
_STAGGER_H = 2.0
_BUSIEST_SHARE = 0.8
_STAFF_MARGIN = 1.02
"""A plug from which staff move the truck is booked for a little longer than the charging takes."""


class Timed(NamedTuple):
    """A day with given times."""

    route: Itinerary
    roster: Roster
    start_h: float


class DutyMaker:
    def __init__(self, model: Haulage) -> None:
        self.model, self._scenario = model, model.inputs.scenario
        self.choices, self.prices, self.rules = Choices(model), Prices(model), Rules(self._scenario)
        self.navigator = Navigator(model, self.choices)
        self._changeover_h = self._scenario.changeover_min / 60
        self._trucks: dict[tuple[TruckKey, int | None], Truck] = {}
        self._sites = list(model.network.sites)
        self._laid_out: dict[object, tuple[Itinerary, Roster]] = {}
        self._made: dict[tuple[Outfit, Day, bool], Duty | Obstacle] = {}

    def truck(self, key: TruckKey, owned: int | None = None) -> Truck:
        if (key, owned) not in self._trucks:
            self._trucks[key, owned] = Truck(self.model, key, owned)
        return self._trucks[key, owned]

    def open_hours(self, pool: EquipmentGroup) -> float:
        """The hours for which a site's equipment can serve trucks by day.

        Where the site does not say, that is one working day with staggered starts, and not the whole clock.
        """
        site = self.model.network.sites[pool.site]
        if site.opens is None and site.open_hours is None:
            return min(self.rules.truck_hours + _STAGGER_H, 24.0)
        window = window_of(site, uses_equipment=True)
        return 24.0 if window is None else window.hours

    def usable_hours(self, pool: EquipmentGroup) -> float:
        """The hours for which a shared unit is planned to be busy. Trucks never follow each other without any gap."""
        site = self.model.network.sites[pool.site]
        has_gates = site.opens is not None or site.open_hours is not None
        return min(self.open_hours(pool) * (_BUSIEST_SHARE if has_gates else 1.0), 24 * _BUSIEST_SHARE)

    def make(self, outfit: Outfit, day: Day, *, away: bool = False) -> Duty | None:
        """The duty, if it is possible. With ``away``, its driver rests on the road."""
        made = self.attempt(outfit, day, away=away)
        return made if isinstance(made, Duty) else None

    def attempt(self, outfit: Outfit, day: Day, *, away: bool = False) -> Duty | Obstacle:
        outfit = outfit.at({outfit.home, *(self._sites[errand.site] for errand in day)})
        key = outfit, day, away
        if key not in self._made:
            try:
                self._made[key] = self._work_out(*key, exact=False)
            except Obstacle as obstacle:
                self._made[key] = obstacle.with_traceback(None)
        return self._made[key]

    def running(self, duty: Duty) -> Rate:
        """A duty's share of the year, without its trucks."""
        owning, days = self.prices.owning(duty.posting), self.model.network.days
        cost, co2_t = duty.yearly.cost - duty.days * owning.cost, duty.yearly.co2_t - duty.days * owning.co2_t
        return Rate(cost / days, 0.0, co2_t / days)

    def exactly(self, duty: Duty) -> Duty:
        """The duty with nothing interpolated, for a timetable."""
        if not duty.truck.powertrain.is_hybrid or duty.given_start_h is not None:
            return duty
        exact = self._work_out(duty.outfit, duty.day, duty.days > 1, exact=True)
        exact.truck_name = duty.truck_name
        return exact

    def following(
        self, outfit: Outfit, day: Day, given: GivenStops, timing: Callable[[Itinerary, Rules], Timed]
    ) -> Duty:
        """A duty that keeps given times, whatever rules they break. Raises ``Obstacle`` if it cannot be driven."""
        needed = ways_to_use_roads(outfit, self.navigator.lay_out(outfit, day, given))[0]
        route, roster, start_h = timing(needed, self.rules)
        duty = self._duty(outfit, day, route, roster, self._charging(outfit, route, roster, exact=True))
        too_short_h = (
            max(one.work_h - timed.work_h, 0.0) for one, timed in zip(needed.stops, route.stops, strict=True)
        )
        duty.given_start_h = 24 * duty.on_day + start_h
        duty.departure_from_plan = sum(duty.charging.waits_h) + sum(too_short_h)
        return duty

    def _work_out(self, outfit: Outfit, day: Day, away: bool, *, exact: bool) -> Duty:
        """The cheapest way to use any electric roads. The first way takes the most, so its obstacle is the real one."""
        laid_out, roster = self._lay_out(outfit, day, away)
        duties, obstacles = [], []
        for route in ways_to_use_roads(outfit, laid_out):
            try:
                duties.append(self._with_drives(outfit, day, route, roster, away, exact))
            except Obstacle as met:
                obstacles.append(met)
        if not duties:
            raise obstacles[0]
        return min(duties, key=lambda duty: duty.cost)

    def _with_drives(
        self, outfit: Outfit, day: Day, route: Itinerary, first_roster: Roster, away: bool, exact: bool
    ) -> Duty:
        best, obstacle = None, Obstacle("drivers")
        for roster, charging in self._days(outfit, route, first_roster, away, exact):
            try:
                duty = self._checked(self._duty(outfit, day, route, roster, charging))
                if outfit.truck.cooling_kw and sum(duty.gate_waits_h) > _SLACK:
                    cooled = self._charging(outfit, route, roster, exact, duty.gate_waits_h)
                    duty = self._checked(self._duty(outfit, day, route, roster, cooled))
            except Obstacle as met:
                obstacle = met
            else:
                best = duty if best is None or duty.cost < best.cost - _SLACK else best
        if best is None or (away and best.days == 1):
            raise obstacle
        return best

    def _lay_out(self, outfit: Outfit, day: Day, away: bool) -> tuple[Itinerary, Roster]:
        """The itinerary, and its roster if it never waits to charge. They are the same whatever the chargers."""
        key = outfit.truck, outfit.home, outfit.handling, outfit.roads, day, away
        if key not in self._laid_out:
            route = self.navigator.lay_out(outfit, day)
            self._laid_out[key] = route, self._roster(route, [0.0] * len(route.stops), away)
        return self._laid_out[key]

    def _roster(self, route: Itinerary, waits_h: Sequence[float], away: bool) -> Roster:
        """Places the breaks, around the waits for charging that are expected."""
        visits = np.zeros(len(route.stops), VISIT)
        windows = [window_of(one.site, uses_equipment=bool(one.holds)) if one.site else None for one in route.stops]
        visits["drive_h"][1:], visits["wait_h"] = [drive.hours for drive in route.drives], waits_h
        visits["work_h"] = [stop.work_h for stop in route.stops]
        visits["ready"], visits["due"] = np.transpose([(stop.ready_h, stop.due_h) for stop in route.stops])
        starts = [_times_to_start(window, stop.work_h) for window, stop in zip(windows, route.stops, strict=True)]
        visits["opens"], visits["last_start"] = np.transpose([own[0] for own in starts])
        visits["opens_2"], visits["last_start_2"] = np.transpose([own[-1] for own in starts])
        visits["has_two_windows"] = [len(own) == 2 for own in starts]
        visits["is_home"] = [stop.site is route.stops[0].site for stop in route.stops]
        visits["driver_free"] = [self.rules.frees_driver(stop.site) for stop in route.stops]
        try:
            return make_roster(visits, self.rules, away=away)
        except NoRosterError as error:
            raise self._obstacle_of(visits, error.fault) from None

    def _obstacle_of(self, visits: Records, fault: int) -> Obstacle:
        driving_h, most_h = float(visits["drive_h"].sum()), self.rules.truck_hours
        law = self.rules.record[0]
        hours = driving_h + float(visits["work_h"].sum() + visits["wait_h"].sum())
        hours += (
            float(driving_h // law["break_after_h"] * law["break_h"]) if driving_h <= law["daily_driving_h"] else 0.0
        )
        if fault == TOO_LONG or (fault == CLOSED and hours > most_h):
            return Obstacle("hours", hours, most_h)
        if fault in (CLOSED, LATE):
            return Obstacle("deadline" if fault == LATE else "opening times", hours, most_h)
        return Obstacle("drivers", hours, self.rules.law.team_shift_h)

    def _days(
        self, outfit: Outfit, route: Itinerary, roster: Roster, away: bool, exact: bool
    ) -> Iterator[tuple[Roster, Charging]]:
        """A roster with its charging. Where the truck then waits to charge, a break is tried there."""
        waits_h = [0.0] * len(route.stops)
        try:
            charging = self._charging(outfit, route, roster, exact)
        except Obstacle as obstacle:
            # A wait at a plug shortens the night, so only a break that is taken there adds to the energy.
            plug, break_h = _middle_plug(outfit, route), float(self.rules.record["break_h"][0])
            if obstacle.cause != "night" or plug is None or not break_h:
                raise
            waits_h[plug] = break_h
            roster = self._roster(route, waits_h, away)
            charging = self._charging(outfit, route, roster, exact)
        yield roster, charging
        for _ in range(3 if away else 1):
            if any(charging.waits_h):
                waits_h = [max(pair) for pair in zip(waits_h, charging.waits_h, strict=True)]
                try:
                    roster = self._roster(route, waits_h, away)
                except Obstacle:
                    return
                charging = self._charging(outfit, route, roster, exact)
                yield roster, charging

    def _charging(
        self, outfit: Outfit, route: Itinerary, roster: Roster, exact: bool, gate_waits_h: Sequence[float] = ()
    ) -> Charging:
        planner = EnergyPlanner(outfit, route, roster, self._scenario, self.choices, self.prices, gate_waits_h)
        return planner.plan(exact=exact)

    def _duty(self, outfit: Outfit, day: Day, route: Itinerary, roster: Roster, charging: Charging) -> Duty:
        """Puts a day's parts together, and costs it."""
        hours, period_h = roster.hours + sum(charging.waits_h), roster.period_hours(charging.waits_h)
        days = cycle_days(roster, hours, self._scenario)
        holder = None if self.model.inputs.fleet.sharing else (outfit, frozenset(errand.site for errand in day))
        draws = self._draws(outfit, route, charging, roster, hours)
        carried: dict[int, float] = defaultdict(float)
        for flow, _, tonnes in day:
            if flow != CALL:
                carried[flow] += tonnes / self.model.network.flows[flow].tonnes
        on_day = self.model.network.flows[min(carried)].day
        return Duty(
            *(outfit, day, route, roster, charging, days, hours),
            spare_h=min(self._most_h(days) - hours, max(charging.night_h - charging.night_charging_h, 0.0)),
            period_spare_h=[
                period.most_h - length_h for period, length_h in zip(roster.periods, period_h, strict=True)
            ],
            slots=self._slots(route, roster, charging, holder, 24.0 * on_day),
            night_hold=self._night_hold(outfit, charging, holder),
            draws=draws,
            carried=dict(carried),
            yearly=self.prices.duty(outfit.truck, route.lifts, days, self._usage(route, roster, charging, draws)),
            on_day=on_day,
        )

    def _most_h(self, days: int) -> float:
        return self.rules.truck_hours if days == 1 else 24 * days - self.rules.law.rest_h

    def _checked(self, duty: Duty) -> Duty:
        """Checks a duty against the limits on its hours, and adds the cost of its waits."""
        hours, most_h, roster = duty.hours, self._most_h(duty.days), duty.roster
        if hours > most_h + _SLACK:
            raise Obstacle("hours", hours, most_h)
        for period, spare_h in zip(roster.periods, duty.period_spare_h, strict=True):
            if spare_h < -_SLACK:
                raise Obstacle("drivers", period.most_h - spare_h, period.most_h)
        if any(slot.window or slot.is_timed for slot in duty.slots):
            if (waits_h := least_gate_waits(duty)) is None:
                is_due = any(slot.due_h < math.inf for slot in duty.slots)
                raise Obstacle("deadline" if is_due else "opening times", hours, most_h)
            duty.gate_waits_h = waits_h
            unpaid_h = max(self._scenario.min_paid_hours - hours, 0.0)
            waiting_cost = max(sum(waits_h) - unpaid_h, 0.0) * roster.periods[0].drivers * self.prices.driver_hour
            duty.yearly = duty.yearly._replace(cost=duty.cost + waiting_cost)
        return duty

    def _slots(
        self, route: Itinerary, roster: Roster, charging: Charging, holder: object, midnight_h: float
    ) -> list[Slot]:
        slots = []
        for index, stop in enumerate(route.stops):
            hours = stop.work_h + roster.pause_h[index] + charging.waits_h[index]
            then_h = sum(part.hours for part in roster.parts[index]) if index < len(route.drives) else 0.0
            holds, within_h, grid_kw, plug = stop.holds, stop.work_h, 0.0, charging.plugs[index]
            if holder is not None:
                holds = tuple(hold._replace(pool=hold.pool._replace(holder=holder)) for hold in holds)
            if plug is not None and not plug.public and stop.site is not None:
                gain, leaves_with, plugged_h = charging.hard.gains[index], charging.hard.leaves_with[index], hours
                if stop.site.staff_move_trucks:
                    plugged_h = min(_STAFF_MARGIN * plug.charge.hours(leaves_with - gain, leaves_with), hours)
                holds += (
                    Hold(
                        EquipmentGroup(stop.place, CHARGER, holder=holder),
                        plugged_h + self._changeover_h,
                        1,
                        plug.size_kw,
                    ),
                )
                grid_kw = gain / plugged_h / self.prices.efficiency
                within_h = within_h if index in roster.rests_at else max(within_h, plugged_h)
            window = window_of(stop.site, uses_equipment=bool(holds)) if stop.site else None
            times = midnight_h + stop.ready_h, midnight_h + stop.due_h
            slots.append(Slot(hours, then_h, holds, window, within_h, grid_kw, *times))
        return slots

    def _night_hold(self, outfit: Outfit, charging: Charging, holder: object) -> Hold | None:
        if charging.night is None or charging.night.size_kw == 0:
            return None
        hours = charging.night_h
        if self.model.network.sites[outfit.home].staff_move_trucks:
            hours = min(_STAFF_MARGIN * charging.night_charging_h, hours)
        pool = EquipmentGroup(outfit.home, CHARGER, holder=holder)
        return Hold(pool, min(hours + self._changeover_h, 24.0), 1, charging.night.size_kw)

    def _draws(
        self, outfit: Outfit, route: Itinerary, charging: Charging, roster: Roster, hours: float
    ) -> dict[str, Draw]:
        """What the duty draws from each site's own connection."""
        draws: dict[str, Draw] = {}
        hard, usual, at_meter = charging.hard, charging.usual, 1 / self.prices.efficiency

        def add(site: str, day_kwh: float, night_kwh: float, kw: float, usual_kwh: float, price: float) -> None:
            had = draws.get(site, Draw(0.0, 0.0, 0.0, 0.0, 0.0))
            draws[site] = Draw(
                had.day_kwh + day_kwh * at_meter,
                had.night_kwh + night_kwh * at_meter,
                max(had.least_kw, kw * at_meter),
                had.usual_kwh + usual_kwh * at_meter,
                had.usual_bill + usual_kwh * at_meter * price,
            )

        for index, (stop, plug) in enumerate(zip(route.stops, charging.plugs, strict=True)):
            if plug is not None and not plug.public:
                kw = hard.gains[index] / (stop.work_h + roster.pause_h[index] + charging.waits_h[index])
                add(stop.place, hard.gains[index], 0.0, kw, usual.gains[index], self.prices.by_day(stop.place, hours))
        if charging.night is not None and charging.night.size_kw:
            price = self.prices.by_night(outfit.home, usual.night_kwh / charging.night.kw)
            add(outfit.home, 0.0, hard.night_kwh, hard.night_kwh / charging.night_h, usual.night_kwh, price)
        return draws

    def _usage(self, route: Itinerary, roster: Roster, charging: Charging, draws: dict[str, Draw]) -> DailyUsage:
        s, usual, hours = self._scenario, charging.usual, roster.hours + sum(charging.waits_h)
        elsewhere = [
            (plug, gain) for plug, gain in zip(charging.plugs, usual.gains, strict=True) if plug and plug.public
        ]
        if charging.night is not None and not charging.night.size_kw:
            elsewhere.append((charging.night, usual.night_kwh))
        bill = sum(plug.price * gain for plug, gain in elsewhere) / self.prices.efficiency
        period_h = zip(roster.periods, roster.period_hours(charging.waits_h), strict=True)
        return DailyUsage(
            km=sum(drive.stretch.km for drive in route.drives),
            tolled_km=sum(drive.stretch.tolled_km for drive in route.drives),
            fuel_l=usual.fuel_l,
            stored_kwh=sum(usual.gains) + usual.night_kwh,
            electricity_bill=bill + sum(draw.usual_bill for draw in draws.values()),
            throughput_kwh=usual.throughput,
            paid_h=sum(period.drivers * max(length_h, s.min_paid_hours) for period, length_h in period_h),
            overtime_share=0.0 if roster.nights_away else max(hours - s.working_hours, 0.0) / hours,
            nights_away=roster.nights_away,
            road_kwh=sum(drive.road_kw[0] * drive.rolling_h for drive in route.drives),
        )


def _middle_plug(outfit: Outfit, route: Itinerary) -> int | None:
    """Of the stops with a plug by day, the nearest to the middle of the route."""
    sites = dict(outfit.chargers)
    plugs = [at for at, stop in enumerate(route.stops[1:-1], 1) if stop.place in sites]
    return min(plugs, key=lambda at: abs(2 * at - len(route.drives)), default=None)


def _times_to_start(window: Window | None, work_h: float) -> list[tuple[float, float]]:
    """The first and the last start in each part of a window that is long enough, or else in its first."""
    starts = [(opens, closes - work_h) for opens, closes in window.parts] if window else [(-math.inf, math.inf)]
    return [(first, last) for first, last in starts if last >= first - _SLACK] or starts[:1]
