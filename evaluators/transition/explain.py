"""A plan's tables."""

import numpy as np

from evaluators.economy.items import by_line
from evaluators.explanation import Table
from evaluators.transition.accounts import ITEMS, Accounts
from evaluators.transition.case import CHARGER, Case
from evaluators.transition.costs import CAPITAL, OPERATING, discount
from evaluators.transition.outlook import GROWTH_OF
from evaluators.transition.program import ReplacementPlan
from evaluators.trucks.powertrains import DIESEL, DIESEL_FUEL, ELECTRIC, POWERTRAINS
from searchspaces.variables import Value

Row = dict[str, Value | None]

_SHOWN_IF_PAID = (
    *("grants", "tolls", "other", "income", "battery_wear"),
    *("grid_connection", "demand_charge", "solar", "storage"),
)


def tables_of(case: Case, plan: ReplacementPlan, accounts: Accounts, diesel: Accounts) -> list[Table]:
    """The tables that explain a plan. ``diesel`` holds the accounts of staying with diesel."""
    by_vehicle = any(truck.vehicle for truck in case.trucks)
    return [
        Table(
            "plan",
            "The plan, year by year (not discounted; net spending adds wages and takes off sales)",
            _plan(case, accounts),
        ),
        Table("trades", "What to buy and sell, at the start of each year", _trades(case, accounts)),
        *([Table("roll_out", "When each vehicle goes electric", _roll_out(case, plan))] if by_vehicle else []),
        Table("costs", "Cost by item (present value), against staying with diesel", _costs(accounts, diesel)),
        Table("trucks", "Truck types (first year)", _trucks(case), printed=not by_vehicle),
        Table(
            "duties",
            "Trucks at work on each length of day",
            _duties(case, plan),
            printed=len(case.duties) > 1 and not by_vehicle,
        ),
        Table("holdings", "Each purchase and its sale", _holdings(case, plan), printed=False),
        Table(
            "spending", "Spending by item and year (not discounted)", _spending(case, accounts, diesel), printed=False
        ),
        Table("outlook", "Demand and prices by year", _outlook(case), printed=False),
        Table("diesel_plan", "Staying with diesel, year by year", _plan(case, diesel), printed=False),
    ]


def _name(case: Case, kind: int) -> str:
    return "chargers" if kind == CHARGER else case.trucks[kind].name


def _count(case: Case, count: float) -> float:
    return round(count) if case.scenario.whole_trucks else round(float(count), 9)


def _kinds_by_option(case: Case) -> dict[str, list[int]]:
    """The types of each powertrain, from the least electric to the most. A plain engine goes by its fuel.

    Diesel and electric are always listed.
    """
    kinds: dict[str, list[int]] = {}
    for powertrain in sorted(POWERTRAINS, key=lambda kind: (kind.zero_emission, kind.has_battery)):
        if powertrain in (DIESEL, ELECTRIC):
            kinds[powertrain.name] = []
        for kind, truck in enumerate(case.trucks):
            if truck.powertrain == powertrain:
                kinds.setdefault(powertrain.option(truck.fuel.name if truck.fuel else None), []).append(kind)
    return kinds


def _plan(case: Case, accounts: Accounts) -> list[Row]:
    capital, operating, total = accounts.total(CAPITAL), accounts.total(OPERATING), accounts.total()
    kinds = _kinds_by_option(case)
    return [
        {
            "year": year,
            **{f"{option}_trucks": _count(case, accounts.held[members, t].sum()) for option, members in kinds.items()},
            "green_ratio": float(accounts.green_ratios[t]),
            "facilities": _count(case, accounts.facilities[t]),
            "chargers": _count(case, accounts.held[CHARGER, t]),
            "capital": float(capital[t]),
            "operating": float(operating[t]),
            "net_spending": float(total[t]),
            "driving_co2_t": float(accounts.driving_co2_t[t]),
            "co2_t": float(accounts.driving_co2_t[t] + accounts.manufacture_co2_t[t]),
        }
        for t, year in enumerate(case.outlook.years)
    ]


def _trades(case: Case, accounts: Accounts) -> list[Row]:
    kinds: dict[str, list[int]] = {}
    for kind in (*range(len(case.trucks)), CHARGER):
        kinds.setdefault(_name(case, kind), []).append(kind)
    return [
        {
            "year": year,
            "type": name,
            "buy": _count(case, accounts.bought[own, t].sum()),
            "sell": _count(case, accounts.sold[own, t].sum()),
            "own": _count(case, accounts.held[own, t].sum()),
        }
        for t, year in enumerate(case.outlook.years)
        for name, own in kinds.items()
        if accounts.bought[own, t].any() or accounts.sold[own, t].any()
    ]


def _roll_out(case: Case, plan: ReplacementPlan) -> list[Row]:
    """The first year in which an electric truck does most of each vehicle's work. Those with none come last."""
    electric = np.zeros((len(case.duties), case.horizon))
    trucks: dict[int, str] = {}
    for use in (use for use in plan.uses if case.trucks[use.batch.kind].charges):
        electric[use.duty, use.t] += use.count
        trucks[use.duty] = case.trucks[use.batch.kind].name
    is_electric = electric >= 0.5 - 1e-6
    first = np.where(is_electric.any(axis=1), is_electric.argmax(axis=1), case.horizon)
    return [
        {
            "vehicle": case.duties[duty].name,
            "truck": trucks[duty] if first[duty] < case.horizon else None,
            "year": case.outlook.years[first[duty]] if first[duty] < case.horizon else None,
        }
        for duty in np.argsort(first, kind="stable").tolist()
    ]


def _costs(accounts: Accounts, diesel: Accounts) -> list[Row]:
    values = [(item, accounts.present_values[item], diesel.present_values[item]) for item in ITEMS]
    return [
        {"item": item, "cost": ours, "with_diesel": theirs, "difference": round(ours - theirs, 2) + 0.0}
        for item, ours, theirs in [*values, ("total", accounts.cost, diesel.cost)]
        if ours or theirs or item not in _SHOWN_IF_PAID
    ]


def _trucks(case: Case) -> list[Row]:
    rows: list[Row] = [
        {
            "type": truck.name,
            **({"vehicle": truck.vehicle} if truck.vehicle else {}),
            "powertrain": truck.powertrain.name,
            **({"fuel": truck.fuel.name} if truck.fuel and truck.fuel.name != DIESEL_FUEL else {}),
            "price": float(truck.price[0]),
            "battery_kwh": truck.battery_kwh or None,
            "range_km": truck.range_km,
            "kwh_per_km": truck.kwh_per_km or None,
            f"fuel_{truck.fuel.unit if truck.fuel else 'l'}_per_km": truck.fuel_l_per_km or None,
            "grant": float(truck.grant[0]) or None,
            "toll_per_km": float(truck.toll_per_km[0]) or None,
            "other_cost_per_year": float(truck.other_cost[0]) or None,
        }
        for truck in case.trucks
    ]
    for row, productivity in zip(rows, case.productivities, strict=False):
        row["stop_min"], row["productive_share"] = productivity.stop_min, productivity.productive_share
        row["chargers_per_facility"] = int(productivity.chargers_per_facility[0]) or None
    return rows


def _duties(case: Case, plan: ReplacementPlan) -> list[Row]:
    """The trucks of each type that work on each duty, in the first and the last year."""
    ends = {0: "first_year", case.horizon - 1: "last_year"}
    counts: dict[tuple[int, int], dict[str, float]] = {}
    for use in plan.uses:
        if use.t in ends:
            own = counts.setdefault((use.duty, use.batch.kind), dict.fromkeys(ends.values(), 0.0))
            own[ends[use.t]] = round(own[ends[use.t]] + use.count, 6)
    return [
        {"duty": case.duties[duty].name, "type": _name(case, kind), **own}
        for (duty, kind), own in sorted(counts.items())
    ]


def _holdings(case: Case, plan: ReplacementPlan) -> list[Row]:
    first = case.outlook.years[0]
    return [
        {
            "type": _name(case, holding.batch.kind),
            "count": _count(case, holding.count),
            "year_bought": first + holding.batch.bought,
            "year_sold": first + holding.sold,
            "price": holding.batch.price,
            "owned_at_start": holding.batch.owned is not None,
        }
        for holding in sorted(plan.holdings, key=lambda holding: (holding.batch.bought, holding.sold))
    ]


def _outlook(case: Case) -> list[Row]:
    idle = ["demand_hours_per_day"] if case.overnight else []
    series = {**{name: getattr(case.outlook, name) for name in GROWTH_OF if name not in idle}, **case.outlook.rates}
    return [
        {"year": year, **{name: float(values[t]) for name, values in series.items()}}
        for t, year in enumerate(case.outlook.years)
    ]


def _spending(case: Case, accounts: Accounts, diesel: Accounts) -> list[Row]:
    """Spending by item and year. The row after the last year holds the final sale."""
    spending, factors = by_line(accounts.spending, ITEMS, np.zeros(case.horizon + 1)), discount(case, "trucks")
    saving = np.sum(list(diesel.discounted.values()), axis=0) - np.sum(list(accounts.discounted.values()), axis=0)
    return [
        {
            "year": case.outlook.years[0] + t,
            **{item: float(spending[item][t]) for item in ITEMS},
            "discount_factor": float(factors[t]),
            "discounted_saving": float(saving[t]),
        }
        for t in range(case.horizon + 1)
    ]
