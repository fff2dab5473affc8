"""Sizes solar and storage together with the trucks.

Sizing takes a program over the whole year, which is too slow for each plan that is tried. So the two take turns:
the own power is sized for a plan, and the plan is chosen again with that power at the meter.
"""

import math
from dataclasses import replace

import numpy as np

from evaluators.arrays import Floats
from evaluators.depot.accounts import Accounts
from evaluators.depot.assessor import Assessor
from evaluators.depot.charging.leeway import leeway_of
from evaluators.depot.choice.choosing import by_rule, in_full, merit, with_fitting_connections
from evaluators.depot.choice.request import Request
from evaluators.depot.depots import Depot
from evaluators.depot.economy import grid_rate, own_power_rate, plug_rate
from evaluators.depot.plan import DIESEL, Equipment, Plan
from evaluators.energy.block_program import Task
from evaluators.energy.meter import Meter
from evaluators.energy.site import OwnPower, Sizes
from evaluators.energy.sizing import Terms, size_own_power


def choose(assessor: Assessor, request: Request) -> Accounts:
    """The best plan that is found within what the design fixes."""
    assessor = _with_fixed_sizes(assessor, request)
    first = by_rule(assessor, request)
    by_rules = [first]
    if request.plans_own_power:
        by_rules += _with_own_power(assessor, request, first)
    best = min(by_rules, key=lambda accounts: merit(accounts, request))
    # Foresight may gain more without own power than with it, and offering that must never cost more.
    found = [_in_full(assessor, request, one) for one in dict.fromkeys((first, best))]
    return min(found, key=lambda accounts: merit(accounts, request))


def without_trucks(assessor: Assessor, request: Request) -> Accounts:
    """The diesels, with the own power that the design would give to their sites."""
    assessor, is_diesel = _with_fixed_sizes(assessor, request), np.zeros_like(request.allowed)
    is_diesel[:, DIESEL] = True
    request = replace(request, allowed=is_diesel, count=None, rules=[request.rule])
    diesels = by_rule(assessor, request)
    if not request.plans_own_power or not any(m.profiles.building_kw or m.export_price for m in assessor.meters):
        return diesels
    key = (*request.sizes, *request.grid_kw)
    if key not in assessor.sized_without_trucks:
        assessor.sized_without_trucks[key] = _fitted(request, diesels, diesels).meters
    return by_rule(assessor.with_meters(assessor.sized_without_trucks[key]), request)


def _with_fixed_sizes(assessor: Assessor, request: Request) -> Assessor:
    fixed = [OwnPower(Sizes(*(size or 0.0 for size in sizes))) for sizes in request.sizes]
    if not any(any(own.sizes) for own in fixed):
        return assessor
    return assessor.with_meters([replace(m, own=own) for m, own in zip(assessor.meters, fixed, strict=True)])


def _with_own_power(assessor: Assessor, request: Request, first: Accounts) -> list[Accounts]:
    """Own power may pay only with trucks that pay only with it. So one turn starts from more trucks than pay alone."""
    fitted = _fitted(request, first, first) if first.is_electric.any() else without_trucks(assessor, request)
    found, starts = [fitted], [fitted]
    if first.is_electric.any() and request.allowed[:, DIESEL].all() and not request.count:
        # A site battery and the trucks compete for the building's quiet hours, so it may pay to leave them out.
        found.append(without_trucks(assessor, request))
    hopeful = _hopeful(assessor, request)
    has_storage = any(0 not in sizes[1:] for sizes in request.sizes)
    has_more_trucks = hopeful.is_electric.sum() > first.is_electric.sum()
    follows_the_sun = hopeful.plan.charging == "timer" != first.plan.charging
    if has_more_trucks or (hopeful.is_electric.any() and (has_storage or follows_the_sun)):
        starts.append(_fitted(request, hopeful, fitted))
    for start in starts:
        if any(any(meter.own.sizes) for meter in start.meters):
            again = by_rule(assessor.with_meters(start.meters), request.with_chargers_of(start.plan))
            is_the_same = again.plan == fitted.plan or not (again.is_electric.any() or fitted.is_electric.any())
            found.append(again if is_the_same and start is fitted else _fitted(request, again, start))
    return found


def _hopeful(assessor: Assessor, request: Request) -> Accounts:
    """Every truck that would pay with free electricity, with a plug of its own and no limit at the meter."""
    fleet, plans = assessor.fleet, []
    as_diesel = np.where(request.allowed[:, DIESEL], assessor.today.values(request.co2_value), np.inf)
    for kw in request.charger_sizes(fleet):
        sizes = request.trying(kw, "even").charger_kw
        alone = assessor.costs_alone(request.allowed[:, :DIESEL], sizes, "even")
        values = alone.values(request.co2_value) + plug_rate(fleet, kw).cost
        pays = (values - alone.electricity).min(axis=1) < as_diesel
        trucks = np.where(pays, values.argmin(axis=1), DIESEL)
        equipment = map(Equipment, sizes, assessor.visitors(trucks).tolist(), [math.inf] * len(sizes))
        cost = np.where(pays, values.min(axis=1), as_diesel).sum()
        plans.append((-pays.sum(), cost, Plan(tuple(trucks.tolist()), tuple(equipment), "even")))
    even = assessor.accounts(min(plans, key=lambda one: one[:2])[2], unlimited=True)
    if "timer" not in request.rules:
        return even
    # A timer turns to the sun only where there is some to spare, and solar is built only for a load that it meets.
    ample = [
        replace(depot.meter, own=OwnPower(Sizes(_most_kwp(depot, _trucks_kw(even, number)) if kwp is None else kwp)))
        for number, (depot, (kwp, *_)) in enumerate(zip(fleet.depots.each, request.sizes, strict=True))
    ]
    sunny = assessor.with_meters(ample)
    found = [sunny.accounts(replace(even.plan, charging=rule), unlimited=True) for rule in ("even", "timer")]
    return replace(min(found, key=lambda accounts: accounts.tco), fleet=fleet)


def _trucks_kw(accounts: Accounts, depot: int) -> Floats:
    return accounts.meters[depot].trucks_kw(*accounts.outcome.pieces_at(depot)[2:])


def _most_kwp(depot: Depot, trucks_kw: Floats) -> float:
    """With no limit on its roof, a site gets no more solar than would give its own year's energy."""
    site = depot.meter.site
    if depot.max_solar_kwp is not None:
        return depot.max_solar_kwp
    return site.period.kwh_per_year(site.building_kw + trucks_kw) / max(site.period.kwh_per_year(site.sun), 1.0)


def _in_full(assessor: Assessor, request: Request, accounts: Accounts) -> Accounts:
    """With the design's own way of charging. `cheapest` follows the load that the program for the year has planned."""
    own = assessor.with_meters(accounts.meters)
    wants_an_aim = request.plans_own_power or any(m.is_shared or m.profiles.rates.demand for m in accounts.meters)
    if request.charging != "cheapest" or not (wants_an_aim and accounts.is_electric.any()):
        return in_full(own, request, accounts)
    at_once = own.accounts(replace(accounts.plan, charging="at_once"), unlimited=True)
    aimed = _fitted(request, at_once, accounts, trucks_wait=True)
    plan = replace(accounts.plan, equipment=tuple(map(_lifted, accounts.plan.equipment, request.grid_kw, _limits(own))))
    found = assessor.with_meters(aimed.meters).accounts(replace(plan, charging="cheapest", rule=plan.charging))
    found = _fitted(request, found, aimed) if request.plans_own_power else with_fitting_connections(request, found)
    by_rule = replace(accounts, plan=replace(accounts.plan, charging="cheapest", rule=plan.charging))
    return min(found, by_rule, key=lambda one: merit(one, request))


def _limits(assessor: Assessor) -> list[float]:
    return [depot.max_grid_kw for depot in assessor.fleet.depots.each]


def _lifted(equipment: Equipment, wanted_kw: float | None, most_kw: float) -> Equipment:
    """A connection that was sized for a rule must not hold foresight back."""
    return replace(equipment, grid_kw=most_kw) if wanted_kw is None else equipment


def _fitted(request: Request, accounts: Accounts, like: Accounts, *, trucks_wait: bool = False) -> Accounts:
    """The same charging with the own power that suits it best. The search starts from the sizes of ``like``."""
    fleet, meters = accounts.fleet, []
    spare_capital = math.inf
    if (most := fleet.scenario.max_capital) is not None:
        spare_capital = most - float(accounts.truck_capital.sum() + accounts.plugs.capital.sum())
    for number, guess in enumerate(like.meters):
        meters.append(_sized(request, accounts, number, guess.own.sizes, spare_capital, trucks_wait))
        spare_capital -= own_power_rate(fleet, meters[-1].own.sizes).capital
    found = replace(accounts, fleet=fleet.with_meters(meters))
    return with_fitting_connections(request, found)


def _sized(request: Request, accounts: Accounts, number: int, guess: Sizes, capital: float, trucks_wait: bool) -> Meter:
    fleet, depot = accounts.fleet, accounts.fleet.depots.each[number]
    meter, leeway = depot.meter, None
    if trucks_wait:
        trucks_kw, leeway = leeway_of(meter, accounts.outcome, number)
    elif all(size is not None for size in request.sizes[number]) and not request.sizes[number][1]:
        return meter
    else:
        trucks_kw = _trucks_kw(accounts, number)
    site, wanted_kw = meter.site, request.grid_kw[number]
    most = (_most_kwp(depot, trucks_kw), math.inf, math.inf)
    terms = Terms(
        least=Sizes(*(size or 0.0 for size in request.sizes[number])),
        most=Sizes(*(top if size is None else size for size, top in zip(request.sizes[number], most, strict=True))),
        demand_charge=depot.demand_charge_per_kw_year,
        connection=grid_rate(fleet, number, new_kw=1),
        connected_kw=max(depot.connected_kw, wanted_kw if wanted_kw is not None and wanted_kw < math.inf else 0),
        most_capital=capital,
    )
    limits_kw = np.minimum(site.limit_kw, np.maximum(depot.limit_kw(wanted_kw), site.building_kw))
    peak_price = terms.demand_charge + terms.connection.cost
    task = Task(site, trucks_kw, limits_kw, peak_price, fleet.scenario.storage_efficiency, leeway)
    sized = size_own_power(task, terms, fleet.scalars, guess)
    return replace(meter, own=sized.own, aim_kw=sized.trucks_kw if trucks_wait else None)
