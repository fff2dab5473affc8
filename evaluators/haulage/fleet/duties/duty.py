"""A duty: one truck's day, with its times, its use of equipment and its estimated cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evaluators.economy.ledger import Rate
from evaluators.haulage.fleet.drivers.roster import Roster
from evaluators.haulage.fleet.duties.energy import Charging
from evaluators.haulage.fleet.duties.equipment import EquipmentGroup, Hold
from evaluators.haulage.fleet.duties.itinerary import Itinerary
from evaluators.haulage.fleet.duties.outfit import Outfit, Posting
from evaluators.haulage.fleet.duties.trucks import Truck
from evaluators.haulage.fleet.search.days import Day


class Window(NamedTuple):
    """Hours of the day. It closes after it opens, if need be after 24."""

    opens: float
    closes: float
    gap: tuple[float, float] | None = None
    """The hours between which it is shut."""

    @property
    def parts(self) -> list[tuple[float, float]]:
        return [(self.opens, self.gap[0]), (self.gap[1], self.closes)] if self.gap else [(self.opens, self.closes)]

    @property
    def hours(self) -> float:
        return sum(closes - opens for opens, closes in self.parts)


class Slot(NamedTuple):
    """A stop as the timetable sees it."""

    hours: float
    then_h: float
    """From its end to the next stop."""
    holds: tuple[Hold, ...]
    window: Window | None
    within_h: float
    """How long the window must stay open after its start."""
    grid_kw: float
    """The mean power that it draws on the hardest day, at the meter."""
    ready_h: float = -math.inf
    due_h: float = math.inf
    """For its freight, it must start between these two. In a week they count from the start of Monday."""

    @property
    def is_timed(self) -> bool:
        return self.ready_h > -math.inf or self.due_h < math.inf

    @property
    def plug_kw(self) -> float | None:
        """The size of the plug that it holds, if any."""
        return next((hold.kw for hold in self.holds if hold.pool.is_charger), None)


class Draw(NamedTuple):
    """A duty's electricity at one site, at the meter."""

    day_kwh: float
    night_kwh: float
    """These two are the hardest day's."""
    least_kw: float
    """The least power with which all of its stays there get their energy."""
    usual_kwh: float
    usual_bill: float


class Held(NamedTuple):
    unit_hours: float
    at_once: int


class Use(NamedTuple):
    """What one duty asks of one pool, with plugs of one size."""

    kw: float
    day_h: float
    night_h: float
    at_once: int
    parked_h: float = 0.0
    """The length of the night, of which ``night_h`` is only a turn where staff move the truck."""


@dataclass(slots=True, eq=False)
class Duty:
    outfit: Outfit
    day: Day
    route: Itinerary
    roster: Roster
    charging: Charging
    days: int
    """The days after which a truck does it again. It starts on every day, so it takes that many trucks."""
    hours: float
    spare_h: float
    """How much longer it may get."""
    period_spare_h: list[float]
    slots: list[Slot]
    night_hold: Hold | None
    draws: dict[str, Draw]
    carried: dict[int, float]
    """Its share of each flow."""
    yearly: Rate
    """If it is done on every working day, with its trucks."""
    on_day: int
    """That of its freight."""
    gate_waits_h: Sequence[float] = ()
    """The least waiting for sites and freight, at each stop. It is empty where no stop has hours."""
    truck_name: str = ""
    given_start_h: float | None = None
    departure_from_plan: float = 0.0
    """These three are for today's plan. The last is the hours that charging and loading need beyond its times."""
    _held: dict[tuple[EquipmentGroup, float], Held] | None = None
    _uses: list[tuple[EquipmentGroup, Use]] | None = None

    @property
    def truck(self) -> Truck:
        return self.outfit.truck

    @property
    def posting(self) -> Posting:
        return Posting(self.outfit.truck, self.outfit.home, self.route.lifts)

    def busy_days(self, period_days: int) -> list[int]:
        """The days of the period on which it takes a truck. A day stands once for each truck."""
        days = self.days
        if days > period_days:
            days = period_days * math.ceil(days / period_days)
        else:  # In a week, the truck may go out again with another driver.
            days = min(math.ceil((self.hours + self.charging.night_charging_h) / 24), days)
        return [(self.on_day + later) % period_days for later in range(days)]

    @property
    def cost(self) -> float:
        return self.yearly.cost

    @property
    def held_by_day(self) -> dict[tuple[EquipmentGroup, float], Held]:
        """Its use of each pool, and of each size of plug."""
        if self._held is None:
            self._held = {}
            for slot in self.slots:
                for hold in slot.holds:
                    hours, at_once = self._held.get((hold.pool, hold.kw), (0.0, 0))
                    self._held[hold.pool, hold.kw] = Held(hours + hold.units * hold.hours, max(at_once, hold.units))
        return self._held

    @property
    def uses(self) -> list[tuple[EquipmentGroup, Use]]:
        """Its use of each pool by day, and of its plug at night."""
        if self._uses is None:
            by_day = self.held_by_day.items()
            self._uses = [(pool, Use(kw, hours, 0.0, at_once)) for (pool, kw), (hours, at_once) in by_day]
            if night := self.night_hold:
                self._uses.append((night.pool, Use(night.kw, 0.0, night.hours, 1, self.charging.night_h)))
        return self._uses
