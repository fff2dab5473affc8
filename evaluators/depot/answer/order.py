"""The order in which to replace the vehicles, with each one's saving and its hardest days."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats
from evaluators.depot.accounts import Accounts
from evaluators.depot.assessor import Assessor
from evaluators.depot.choice.choosing import charged_by_rule, with_one_more
from evaluators.depot.choice.request import BEST, Request
from evaluators.depot.economy import plug_rate
from evaluators.depot.plan import DIESEL, Plan

_HARDEST_DAYS = 3


class Day(NamedTuple):
    """The trips that an electric truck starts on one day."""

    day: int
    km: float
    kwh: float
    public_kwh: float
    lowest_charge: float
    """The fraction of the battery with which it ends the hardest of them."""


@dataclass(frozen=True)
class Replacement:
    """One vehicle as an electric truck: as the plan has it, or else as it would be if it were added to the plan."""

    vehicle: int
    truck: int
    is_planned: bool
    saving: float
    co2_saved_t: float
    public_share: float
    public_days: float
    late_departures: float
    hardest_days: Sequence[Day]
    share_of_depots: float = 0.0
    """The yearly cost of plugs and power that has been taken off a planned vehicle's saving."""
    broken_limits: Sequence[str] = ()


def replacements(
    assessor: Assessor, request: Request, accounts: Accounts, without_trucks: Accounts
) -> list[Replacement]:
    """The plan's vehicles, then others that could be added, then those that would break a limit, each by saving."""
    found = [*_planned(accounts, without_trucks), *_not_planned(assessor, request, accounts)]
    return sorted(
        found, key=lambda one: (not one.is_planned, bool(one.broken_limits), -round(one.saving, 2), one.vehicle)
    )


def _planned(accounts: Accounts, without_trucks: Accounts) -> Iterator[Replacement]:
    """Each bears a part of its depots' cost, so that the savings add up to the plan's.

    What its solar and storage would save without any truck is credited to none.
    """
    # With reassigning, a truck is compared with a diesel that drives the same trips.
    as_diesels = replace(without_trucks, vehicle=accounts.vehicle)
    shares = _shares_of_depot_costs(accounts, accounts.depots.cost - without_trucks.depots.cost)
    savings = as_diesels.cost_of_vehicle - accounts.cost_of_vehicle - shares
    co2_saved_t = as_diesels.co2_t - accounts.co2_t
    for vehicle in np.flatnonzero(accounts.is_electric).tolist():
        one = _replacement(accounts, vehicle, float(savings[vehicle]), float(co2_saved_t[vehicle]))
        yield replace(one, share_of_depots=float(shares[vehicle]))


def _shares_of_depot_costs(accounts: Accounts, costs: Floats) -> Floats:
    """Divides what the trucks add to each depot's costs by the energy that each vehicle takes there."""
    outcome, shares = accounts.outcome, np.zeros(accounts.fleet.size)
    for depot, cost in enumerate(costs):
        kwh = accounts.yearly(outcome.depot_kwh * (outcome.schedule.trips.depot == depot))
        weights = kwh if kwh.any() else accounts.is_electric
        shares += cost * weights / max(weights.sum(), 1e-9)
    return shares


def _not_planned(assessor: Assessor, request: Request, accounts: Accounts) -> Iterator[Replacement]:
    """Each is added to the plan by itself, with more plugs or power if the design allows them and they pay."""
    candidates = request.candidates & (accounts.plan.truck_of == DIESEL)[:, None]
    if not candidates.any():
        return
    fleet, request = assessor.fleet, request.like(accounts.plan)
    costs = {
        kw: assessor.costs_alone(candidates, [kw] * len(fleet.depots), request.rule).cost
        for kw in _sizes_to_try(assessor, request, accounts)
    }
    before = assessor.totals(charged_by_rule(assessor, request, accounts.plan))
    for vehicle in np.flatnonzero(candidates.any(axis=1)).tolist():
        plan, home = accounts.plan, int(fleet.depots.home[vehicle])
        kw = request.charger_kw[home]
        if home >= 0 and _is_size_open(request, plan, home):
            kw = min(costs, key=lambda size: costs[size][vehicle].min() + plug_rate(fleet, size).cost)
            plan = plan.with_equipment(home, replace(plan.equipment[home], charger_kw=kw))
        after = assessor.accounts(with_one_more(assessor, request, plan, vehicle, int(costs[kw][vehicle].argmin())))
        added = _replacement(after, vehicle, before.tco - after.tco, before.co2_t - after.total_co2_t)
        yield replace(added, is_planned=False, broken_limits=[name for name, by in after.violations.items() if by])


def _is_size_open(request: Request, plan: Plan, depot: int) -> bool:
    """Where a search has built no plugs, the size that it names says nothing about a first one."""
    return not plan.equipment[depot].plugs and (request.chooses_charger[depot] or request.plugs[depot] == BEST)


def _sizes_to_try(assessor: Assessor, request: Request, accounts: Accounts) -> list[float]:
    is_open = any(_is_size_open(request, accounts.plan, depot) for depot in range(len(request.plugs)))
    return sorted({*request.charger_kw, *(map(float, assessor.fleet.useful_chargers_kw) if is_open else ())})


def _replacement(accounts: Accounts, vehicle: int, saving: float, co2_saved_t: float) -> Replacement:
    days = _days(accounts, vehicle)
    days.sort(key=lambda day: (-round(day.public_kwh, 3), round(day.lowest_charge, 6), -day.kwh))
    return Replacement(
        vehicle=vehicle,
        truck=accounts.plan.trucks[vehicle],
        is_planned=True,
        saving=saving,
        co2_saved_t=co2_saved_t,
        public_share=float(accounts.public_kwh[vehicle] / max(accounts.driving_kwh[vehicle], 1e-9)),
        public_days=float(accounts.fleet.year.factor[vehicle] * sum(day.public_kwh > 0 for day in days)),
        late_departures=float(accounts.late_departures[vehicle]),
        hardest_days=days[:_HARDEST_DAYS],
    )


def _days(accounts: Accounts, vehicle: int) -> list[Day]:
    outcome, log = accounts.outcome, accounts.fleet.log
    own = np.arange(*np.searchsorted(accounts.drivers, [vehicle, vehicle + 1]))
    if not len(own):
        return []
    in_log = outcome.schedule.in_log[own]
    days, first = np.unique(log.day[in_log], return_index=True)
    amounts = (log.km[in_log], outcome.schedule.trips.kwh[own], outcome.public_kwh[own])
    capacity_kwh = accounts.fleet.offers.capacity_kwh[accounts.plan.trucks[vehicle]]
    lowest = np.minimum.reduceat(outcome.arrives_kwh[own], first) / capacity_kwh
    columns = (days, *(np.add.reduceat(amount, first) for amount in amounts), lowest)
    return [Day(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
