"""Makes a timetable for chosen duties, with whatever waiting or further equipment is cheapest."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from explorer.builtin.haulage.fleet.timetabled.choosing.request import Request, Selection
from explorer.builtin.haulage.fleet.timetabled.clock.calendar import Booked
from explorer.builtin.haulage.fleet.timetabled.clock.placing import NoPowerError, Pattern, Placed, Placement, Placer
from explorer.builtin.haulage.fleet.timetabled.clock.power import PowerPlanner, ShortOfEnergyError
from explorer.builtin.haulage.fleet.timetabled.clock.writing import write_schedule
from explorer.builtin.haulage.fleet.timetabled.duties.duty import Duty
from explorer.builtin.haulage.fleet.timetabled.duties.equipment import Pool, UnitType
from explorer.builtin.haulage.fleet.timetabled.duties.maker import DutyMaker
from explorer.builtin.haulage.fleet.timetabled.schedule import Schedule

_PATTERNS: tuple[Pattern, ...] = ("together", "even power", "round the clock")
_MOST_PURCHASES = 4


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
        self._duties = [exact for duty, count in duties.items() for exact in [maker.exactly(duty)] * count]

    def make(self) -> Timetable:
        """Raises ``ShortOfEnergyError`` where no pattern of starts lets the grid serve the trucks."""
        least: Mapping[str, float] | None = None
        for pattern in _PATTERNS if self._request.grid_kw else _PATTERNS[:1]:
            try:
                return self.written(self._placement(pattern), flatten=False)
            except NoPowerError as error:
                short = dict.fromkeys(error.sites, math.inf)
            except ShortOfEnergyError as error:
                short = dict(error.short_kwh)
            least = short if least is None or sum(short.values()) < sum(least.values()) else least
        raise ShortOfEnergyError(least or {})

    def written(self, placement: Placement, *, flatten: bool) -> Timetable:
        """Plans a placement's charging, and writes it all down."""
        depots = self._maker.model.network.depots
        trucks = sorted(placement.trucks, key=lambda truck: (depots.index(truck.duty.outfit.home), truck.starts_h[0]))
        usual, hard = PowerPlanner(self._maker, trucks, self._request.grid_kw, flatten).plan()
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
        schedule = write_schedule(self._maker, trucks, self._selection.idle, units, usual, hard)
        return Timetable(trucks, placement, units, schedule)

    def _placement(self, pattern: Pattern) -> Placement:
        """Tries two orders of the trucks, and then more of whatever they wait for most."""
        units = Counter(self._selection.units)
        orders = [sorted(self._duties, key=_difficulty, reverse=True)]
        best = self._place(orders[0], units, pattern)
        if best.delays:
            orders.append(sorted(self._duties, key=lambda duty: duty.spare_h))
            if orders[1] != orders[0] and (other := self._place(orders[1], units, pattern)).cost < best.cost:
                best, orders = other, orders[::-1]
        for turn in range(_MOST_PURCHASES):
            units = Counter(booked.type for booked in best.used) | Counter(self._request.kept_units)
            wanted = [self._largest(pool, best) for pool, _ in best.delays.most_common(2)]
            tries = [units] if units != Counter(self._selection.units) and turn == 0 else []
            tries += [
                units + Counter([unit]) for unit in wanted if self._maker.prices.unit(unit).cost < best.delays.total()
            ]
            better = min(
                (self._place(orders[0], more, pattern) for more in tries), key=lambda one: one.cost, default=best
            )
            if better.cost >= best.cost:
                break
            best = better
        return best

    def _largest(self, pool: Pool, placement: Placement) -> UnitType:
        """The largest unit of a pool that any truck holds by day."""
        sizes = [kw for truck in placement.trucks for held, kw in truck.duty.held_by_day if held == pool]
        return UnitType(pool, max(sizes or [booked.type.kw for booked in placement.calendar.units[pool]]))

    def _place(self, duties: Sequence[Duty], units: Mapping[UnitType, int], pattern: Pattern) -> Placement:
        return Placer(self._maker, self._request.grid_kw, self._selection.peak_kw, pattern).place(duties, units)


def _difficulty(duty: Duty) -> tuple[float, ...]:
    """Duties that are tied to opening times come first, then those that need strong plugs or much equipment."""
    tied = sum(slot.window is not None for slot in duty.slots)
    night_kw = duty.night_hold.kw if duty.night_hold else 0.0
    return tied > 0, night_kw, sum(held.unit_hours for held in duty.held_by_day.values()), duty.hours
