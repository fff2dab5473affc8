"""Takes a plan through its trips, its charging and its accounts."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Ints
from evaluators.depot.accounts import Accounts, Prices
from evaluators.depot.charging.foresight import plan_with_foresight
from evaluators.depot.charging.replay import replay
from evaluators.depot.charging.schedule import Schedule
from evaluators.depot.fleet import Fleet
from evaluators.depot.plan import DIESEL, WITH_FORESIGHT, Equipment, Plan
from evaluators.depot.reassigning import Reassigner

_MOST_REMEMBERED = 50_000


class Totals(NamedTuple):
    """What a search for the best plan needs to know of one."""

    tco: float
    co2_t: float
    violation: float
    peak_kw: tuple[float, ...]


class Assessor:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self._prices = fleet, Prices(fleet)
        self._reassigner = Reassigner(fleet, self._prices)
        self._totals: dict[Plan, Totals] = {}

    def accounts(self, plan: Plan) -> Accounts:
        fleet = self.fleet
        vehicle = self._reassigner.drivers(plan) if plan.reassigned else fleet.log.vehicle
        charge = plan_with_foresight if plan.charging in WITH_FORESIGHT else replay
        return Accounts(fleet, self._prices, plan, vehicle, charge(fleet, plan, Schedule.of(fleet, plan, vehicle)))

    def totals(self, plan: Plan) -> Totals:
        """They are remembered, since the designs of a search try many of the same plans."""
        if plan not in self._totals:
            if len(self._totals) > _MOST_REMEMBERED:
                self._totals.clear()
            found = self.accounts(plan)
            violation, peak_kw = sum(found.violations.values()), tuple(found.outcome.peak_kw.tolist())
            self._totals[plan] = Totals(found.tco, float(found.co2_t.sum()), violation, peak_kw)
        return self._totals[plan]

    @cached_property
    def today(self) -> Accounts:
        """The fleet as it is, with diesels alone."""
        nothing = (Equipment(self.fleet.offers.chargers[0].power_kw, 0, math.inf),) * len(self.fleet.depots)
        return self.accounts(Plan((DIESEL,) * self.fleet.size, nothing, "at_once"))

    def unhindered(self, trucks: Ints, charger_kw: Sequence[float], charging: str) -> Accounts:
        """Each electric truck with a plug of its own and no grid limit, so that none depends on another."""
        plugs = self.visitors(trucks).tolist()
        equipment = tuple(Equipment(kw, count, math.inf) for kw, count in zip(charger_kw, plugs, strict=True))
        return self.accounts(Plan(tuple(trucks.tolist()), equipment, charging))

    @cached_property
    def visits(self) -> Ints:
        """For each depot and vehicle, 1 if the vehicle ever comes there."""
        visits = np.zeros((len(self.fleet.depots) + 1, self.fleet.size), dtype=np.int64)
        visits[self.fleet.depots.of_trip, self.fleet.log.vehicle] = 1
        return visits[:-1]

    def visitors(self, trucks: Ints) -> Ints:
        """How many electric trucks come to each depot."""
        return np.asarray(self.visits @ (trucks != DIESEL))
