"""What is asked of the program that chooses duties, and what it answers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from evaluators.arrays import Floats
from evaluators.energy.period import QUARTERS
from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.equipment import EquipmentGroup, UnitType
from evaluators.haulage.fleet.duties.outfit import Posting
from evaluators.haulage.fleet.duties.trucks import Truck
from evaluators.haulage.fleet.limits import Limit


@dataclass(frozen=True)
class Lessons:
    """What earlier timetables have shown that the program's sums of hours and energy do not."""

    crowding: Mapping[EquipmentGroup, float] = field(default_factory=dict)
    """A factor on the hours for which a pool is held by day."""
    most_kwh: Mapping[str, float] = field(default_factory=dict)
    """The energy that a site can really give in a day."""
    margins: Mapping[Limit, float] = field(default_factory=dict)
    """How far to stay below a limit."""


@dataclass(frozen=True)
class Request:
    sites: Sequence[str]
    limits: Sequence[Limit] = ()
    powertrain: str | None = None
    """For a baseline: the only powertrain, or the fuel of a plain engine."""
    minimise: Limit | None = None
    """A measure in place of the cost."""
    lessons: Lessons = field(default_factory=Lessons)
    kept_trucks: Mapping[Truck, int] = field(default_factory=dict)
    kept_units: Mapping[UnitType, int] = field(default_factory=dict)
    """These two are bought already, and are paid for whether they are used or not."""
    may_buy: bool = True
    """Whether anything may be added to them."""
    only_trucks: frozenset[Truck] = frozenset()
    """If there are any, no other kinds may be used, and these may be whatever the study offers."""

    @property
    def given_trucks(self) -> frozenset[Truck]:
        return self.only_trucks or frozenset(self.kept_trucks)

    @property
    def most_types(self) -> float:
        """One, where the fewest are asked for."""
        limits = [limit for limit in (*self.limits, self.minimise) if limit and limit.measure == "types"]
        return min((max(limit.value, 1) for limit in limits), default=math.inf)

    @cached_property
    def power_limits(self) -> tuple[Limit, ...]:
        return tuple(limit for limit in self.limits if limit.is_on_power)

    @cached_property
    def room_kw(self) -> dict[str, Floats]:
        """What each site with a limit leaves for the trucks, in each quarter of an hour of the day."""
        room: dict[str, Floats] = {}
        for limit in self.power_limits:
            left_kw = np.maximum(limit.value - np.array(limit.taken_kw or np.zeros(QUARTERS)), 0.0)
            for site in [limit.site] if limit.site else self.sites:
                room[site] = np.minimum(room.get(site, math.inf), left_kw)
        return room

    @cached_property
    def grid_kw(self) -> dict[str, float]:
        """The most of that at any time."""
        return {site: float(kw.max()) for site, kw in self.room_kw.items()}

    def most_kwh(self, site: str) -> float:
        """What a site can give in a day."""
        within_limit = 24 * float(self.room_kw[site].mean()) if site in self.room_kw else math.inf
        return min(within_limit, self.lessons.most_kwh.get(site, math.inf))


@dataclass(frozen=True)
class Selection:
    """How many trucks do each duty, and what stands at the sites."""

    duties: Mapping[Duty, int]
    units: Mapping[UnitType, int]
    trucks: Mapping[Posting, int]
    """Without the spare ones."""
    spare: Mapping[Posting, int]
    peak_kw: Mapping[str, float]
    """What the program expects the trucks to add to each peak, where it has a price."""
    objective: float
    bound: float
    """On the objective of any choice among ``offered``."""
    offered: Sequence[Duty] = ()
    stopped_by: str = "gap"
    """Why the solver stopped: "gap", "effort" or "time"."""
