"""Makes a timetable for chosen duties, with whatever waiting or further equipment is cheapest."""

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.equipment import EquipmentGroup, UnitType
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.duties.outfit import Posting
from evaluators.haulage.fleet.planner.request import Request, Selection
from evaluators.haulage.fleet.schedule import Schedule
from evaluators.haulage.fleet.timetable.calendar import Booked, Calendar
from evaluators.haulage.fleet.timetable.placed import Placed
from evaluators.haulage.fleet.timetable.placing import NoPowerError, Placement, Placer
from evaluators.haulage.fleet.timetable.power import PowerPlanner, ShortOfEnergyError
from evaluators.haulage.fleet.timetable.rota import Rota
from evaluators.haulage.fleet.timetable.writing import write_schedule

_NOT_WORTH_A_TRY = 2e-4
_MOST_CHANGES = 3
_FEW_UNITS = 4


class _Pattern(NamedTuple):
    """A way of placing the trucks."""

    duties: tuple[Duty, ...]
    stagger_h: float = 0.0
    even_nights: bool = False
    least_plug_kw: float = 0.0
    """At the sites whose limit leaves more at some times than at others."""


@dataclass(frozen=True)
class Timetable:
    trucks: Sequence[Placed]
    """In the order of the schedule's trucks."""
    placement: Placement
    units: Sequence[Booked]
    schedule: Schedule


class Timetabler:
    def __init__(self, maker: DutyMaker, duties: Mapping[Duty, int], selection: Selection, request: Request) -> None:
        self._maker, self._selection, self._request = maker, selection, request
        self._no_power_at: Sequence[str] = ()
        self._duties = [exact for duty, count in duties.items() for exact in [maker.exactly(duty)] * count]
        self._most_in_a_day = max(Counter(duty.on_day for duty in self._duties).values())

    def make(self, further_trucks: int) -> Timetable:
        """Places the trucks, and up to ``further_trucks`` more in other tries.

        Raises ``ShortOfEnergyError`` where no pattern of starts lets the grid serve them.
        """
        together = _Pattern(tuple(sorted(self._duties, key=_difficulty, reverse=True)))
        patterns = [together]
        if self._request.grid_kw:
            patterns += [together._replace(even_nights=True), together._replace(stagger_h=24 / self._most_in_a_day)]
        shortfalls: list[Mapping[str, float]] = []
        for plug_kw in (0.0, *self._stronger_plugs_kw()):
            least_short_kwh = min((sum(short.values()) for short in shortfalls), default=math.inf)
            for pattern in (one._replace(least_plug_kw=plug_kw) for one in patterns):
                try:
                    return self.written(self._placement(pattern, further_trucks // self._most_in_a_day), flatten=False)
                except NoPowerError as error:
                    shortfalls.append(dict.fromkeys(error.sites, math.inf))
                except ShortOfEnergyError as error:
                    shortfalls.append(error.short_kwh)
            if min(sum(short.values()) for short in shortfalls) >= least_short_kwh - 1e-3:
                break  # It is not the plugs that are too weak.
        raise ShortOfEnergyError(min(shortfalls, key=lambda short: sum(short.values())))

    def _has_uneven_power(self, unit: UnitType) -> bool:
        room_kw = self._request.room_kw.get(unit.pool.site)
        return unit.pool.is_charger and not unit.owned and room_kw is not None and room_kw.min() < room_kw.max()

    def _stronger_plugs_kw(self) -> list[float]:
        """A duty's plug is sized for its whole night, and is too weak where the grid leaves power for only a part."""
        weakest_kw = min((unit.kw for unit in self._selection.units if self._has_uneven_power(unit)), default=math.inf)
        return [kw for kw in self._maker.model.catalogue.charger_sizes.tolist() if kw > weakest_kw]

    def written(self, placement: Placement, *, flatten: bool) -> Timetable:
        """Plans a placement's charging, and writes it all down."""
        depots = self._maker.model.network.depots
        lines = sorted(placement.lines, key=lambda line: (depots.index(line[0].duty.outfit.home), line[0].starts_h[0]))
        usual, hard = PowerPlanner(self._maker, lines, self._request.room_kw, flatten).plan()
        charging = {
            stay.plug
            for day in (*usual.values(), *hard.values())
            for stay, charged in zip(day.stays, day.charged, strict=True)
            if charged.pieces
        }
        kept = Counter(self._request.kept_units)
        units = []
        for booked in (booked for listed in placement.calendar.units.values() for booked in listed):
            if (booked in charging if booked.type.pool.is_charger else booked.busy.any()) or kept[booked.type] > 0:
                units.append(booked)
                kept[booked.type] -= 1
        idle = Counter(self._request.kept_trucks)
        for line in lines:
            idle[line[0].duty.truck] -= math.ceil(line[0].duty.days / self._maker.model.network.period_days)
        standing = {Posting(truck, depots[0]): count for truck, count in (+idle).items()}
        schedule = write_schedule(self._maker, lines, standing, self._selection.spare, units, usual, hard)
        return Timetable([placed for line in lines for placed in line], placement, units, schedule)

    def _placement(self, pattern: _Pattern, further_tries: int) -> Placement:
        """Tries other patterns while trucks are in each other's way, and then more equipment and less."""
        units = Counter[UnitType]()
        for unit, count in self._selection.units.items():
            is_too_weak = unit.kw < pattern.least_plug_kw and self._has_uneven_power(unit)
            units[unit._replace(kw=pattern.least_plug_kw) if is_too_weak else unit] += count
        best = self._place(pattern, units)
        if not best.trucks:
            raise NoPowerError(self._no_power_at)
        if any(duty.given_start_h is not None for duty in self._duties):
            # Stays that cannot move pack best in the order of their times.
            by_start = sorted(pattern.duties, key=lambda duty: duty.given_start_h or 0.0)
            in_order = pattern._replace(duties=tuple(by_start))
            tries = (pattern, best), (in_order, self._place(in_order, units))
            return min((self._with_fewer_units(*pair) for pair in tries), key=lambda placement: placement.cost)
        for other in itertools.islice(self._other_patterns(pattern), further_tries):
            if best.delays.total() <= _NOT_WORTH_A_TRY * sum(duty.cost for duty in self._duties):
                break
            if (placement := self._place(other, units)).cost < best.cost:
                best, pattern = placement, other
        return self._with_fewer_units(pattern, self._with_more_units(pattern, best))

    def _other_patterns(self, pattern: _Pattern) -> Iterator[_Pattern]:
        """Starts spread evenly over one trip's time or several, with the tightest days first or last."""
        trip_h = statistics.median(duty.hours / duty.route.trips for duty in self._duties)
        tightest_first = tuple(sorted(pattern.duties, key=lambda duty: duty.spare_h))
        for turns in (1.0, 0.0, 2.0, 0.9, 1.1, 3.0, 0.8, 4.0, 1.2):
            for duties in dict.fromkeys([pattern.duties, tightest_first]):
                other = pattern._replace(duties=duties, stagger_h=turns * trip_h / self._most_in_a_day)
                if other != pattern:
                    yield other

    def _units_of(self, placement: Placement) -> Counter[UnitType]:
        return Counter(booked.type for booked in placement.used) | Counter(self._request.kept_units)

    def _with_more_units(self, pattern: _Pattern, best: Placement) -> Placement:
        """Each truck alone may find waiting cheaper than a unit, though all together would not."""
        for _ in range(_MOST_CHANGES if self._request.may_buy else 0):
            waiting_cost = best.cost - sum(self._maker.prices.unit(booked.type).cost for booked in best.used)
            wanted = Counter(self._largest(pool, best) for pool, _ in best.delays.most_common(3))
            tries = [Counter([unit]) for unit in list(wanted)[:1]] + ([wanted] if len(wanted) > 1 else [])
            tries = [more for more in tries if sum(self._maker.prices.unit(unit).cost for unit in more) < waiting_cost]
            placements = (self._place(pattern, self._units_of(best) + more) for more in tries)
            if (better := min(placements, key=lambda one: one.cost, default=best)).cost >= best.cost:
                break
            best = better
        return best

    def _with_fewer_units(self, pattern: _Pattern, best: Placement) -> Placement:
        """The program leaves room between trucks, which a good fit of their times may not need."""
        for site in dict.fromkeys(booked.type.pool.site for booked in best.used):
            for chargers in (True, False):
                units = self._units_of(best)
                spare = Counter(unit for unit in units if unit.pool.site == site and unit.pool.is_charger == chargers)
                spare = Counter(unit for unit in spare if self._may_do_with_less(unit, units))
                if spare and (fewer := self._place(pattern, units - spare)).cost < best.cost:
                    best = fewer
        return best

    def _may_do_with_less(self, unit: UnitType, units: Counter[UnitType]) -> bool:
        count = sum(number for other, number in units.items() if other.pool == unit.pool and other.kw >= unit.kw)
        held = (
            one
            for duty in self._duties
            for (pool, kw), one in duty.held_by_day.items()
            if pool == unit.pool and kw >= unit.kw
        )
        hours = sum(one.unit_hours for one in held)
        nights = [duty.night_hold for duty in self._duties if duty.night_hold and duty.night_hold.pool == unit.pool]
        sleepers = sum(night.hours > 12 for night in nights if night.kw >= unit.kw)
        days = self._maker.model.network.days
        hours, sleepers = hours / days, sleepers // days
        turns_h = sum(night.hours for night in nights if night.kw >= unit.kw and night.hours <= 12) / days
        fits = hours + turns_h > 0 and hours <= (count - 1) * self._maker.open_hours(unit.pool)
        fits = fits and sleepers < count and turns_h <= (count - 1) * 24
        return fits and count <= _FEW_UNITS and not unit.owned and units[unit] > self._request.kept_units.get(unit, 0)

    def _largest(self, pool: EquipmentGroup, placement: Placement) -> UnitType:
        """The largest unit of a pool that any truck holds by day."""
        sizes = [kw for truck in placement.trucks for held, kw in truck.duty.held_by_day if held == pool]
        return UnitType(pool, max(sizes or [booked.type.kw for booked in placement.calendar.units[pool]]))

    def _place(self, pattern: _Pattern, units: Mapping[UnitType, int]) -> Placement:
        """A placement that fails has no trucks, and an infinite cost."""
        uses_all = any(limit.is_minimum for limit in self._request.limits)
        rota = Rota(self._maker, self._selection.trucks, Counter(duty.posting for duty in self._duties), uses_all)
        placer = Placer(
            self._maker,
            rota,
            self._request.room_kw,
            self._selection.peak_kw,
            pattern.even_nights,
            self._request.may_buy,
        )
        try:
            return placer.place(pattern.duties, units, pattern.stagger_h)
        except NoPowerError as error:
            self._no_power_at = error.sites
            return Placement([], Calendar(), math.inf, Counter())


def _difficulty(duty: Duty) -> tuple[float, ...]:
    """Duties that are tied to opening times come first, then those that need strong plugs or much equipment."""
    tied = sum(slot.window is not None for slot in duty.slots)
    night_kw = duty.night_hold.kw if duty.night_hold else 0.0
    return tied > 0, night_kw, sum(held.unit_hours for held in duty.held_by_day.values()), duty.hours
