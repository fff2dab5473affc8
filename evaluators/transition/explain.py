"""A plan's tables."""

from evaluators.explanation import Table
from evaluators.powertrains import DIESEL, ELECTRIC, POWERTRAINS
from evaluators.transition.accounts import CAPITAL, ITEMS, OPERATING, Accounts
from evaluators.transition.case import CHARGER, Case
from evaluators.transition.outlook import GROWTH_OF
from evaluators.transition.program import ReplacementPlan
from searchspaces.variables import Value

Row = dict[str, Value | None]


def tables_of(case: Case, plan: ReplacementPlan, accounts: Accounts, diesel: Accounts) -> list[Table]:
    """The tables that explain a plan. ``diesel`` holds the accounts of staying with diesel."""
    return [
        Table(
            "plan",
            "The plan, year by year (not discounted; net spending adds wages and takes off sales)",
            _plan(case, accounts),
        ),
        Table("trades", "What to buy and sell, at the start of each year", _trades(case, accounts)),
        Table("costs", "Cost by item (present value), against staying with diesel", _costs(accounts, diesel)),
        Table("trucks", "Truck types (first year)", _trucks(case)),
        Table("holdings", "Each purchase and its sale", _holdings(case, plan), printed=False),
        Table("spending", "Spending by item and year (not discounted)", _spending(case, accounts), printed=False),
        Table("outlook", "Demand and prices by year", _outlook(case), printed=False),
        Table("diesel_plan", "Staying with diesel, year by year", _plan(case, diesel), printed=False),
    ]


def _name(case: Case, kind: int) -> str:
    return "chargers" if kind == CHARGER else case.trucks[kind].name


def _count(case: Case, count: float) -> float:
    return round(count) if case.scenario.whole_trucks else round(float(count), 9)


def _kinds_by_powertrain(case: Case) -> dict[str, list[int]]:
    """The types of each powertrain, from the least electric to the most. Diesel and electric are always listed."""
    kinds = {}
    for powertrain in sorted(POWERTRAINS, key=lambda kind: (kind.zero_emission, kind.has_battery)):
        members = [kind for kind, truck in enumerate(case.trucks) if truck.powertrain == powertrain]
        if members or powertrain in (DIESEL, ELECTRIC):
            kinds[str(powertrain.name)] = members
    return kinds


def _plan(case: Case, accounts: Accounts) -> list[Row]:
    capital, operating, total = accounts.total(CAPITAL), accounts.total(OPERATING), accounts.total()
    kinds = _kinds_by_powertrain(case)
    return [
        {
            "year": year,
            **{
                f"{powertrain}_trucks": _count(case, accounts.held[members, t].sum())
                for powertrain, members in kinds.items()
            },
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
    return [
        {
            "year": year,
            "type": _name(case, kind),
            "buy": _count(case, accounts.bought[kind, t]),
            "sell": _count(case, accounts.sold[kind, t]),
            "own": _count(case, accounts.held[kind, t]),
        }
        for t, year in enumerate(case.outlook.years)
        for kind in (*range(len(case.trucks)), CHARGER)
        if accounts.bought[kind, t] or accounts.sold[kind, t]
    ]


def _costs(accounts: Accounts, diesel: Accounts) -> list[Row]:
    values = [(item, accounts.present_value(item), diesel.present_value(item)) for item in ITEMS]
    return [
        {"item": item, "cost": ours, "with_diesel": theirs, "difference": ours - theirs}
        for item, ours, theirs in [*values, ("total", accounts.cost, diesel.cost)]
    ]


def _trucks(case: Case) -> list[Row]:
    return [
        {
            "type": truck.name,
            "powertrain": truck.powertrain.name,
            "price": float(truck.price[0]),
            "battery_kwh": truck.battery_kwh or None,
            "range_km": truck.range_km,
            "kwh_per_km": truck.kwh_per_km or None,
            "fuel_l_per_km": truck.fuel_l_per_km or None,
            "stop_min": productivity.stop_min,
            "productive_share": productivity.productive_share,
            "chargers_per_facility": int(productivity.chargers_per_facility[0]) or None,
        }
        for truck, productivity in zip(case.trucks, case.productivities, strict=True)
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
    return [
        {"year": year, **{name: float(getattr(case.outlook, name)[t]) for name in GROWTH_OF}}
        for t, year in enumerate(case.outlook.years)
    ]


def _spending(case: Case, accounts: Accounts) -> list[Row]:
    """Spending by item and year. The row after the last year holds the final sale."""
    return [
        {
            "year": case.outlook.years[0] + t,
            **{item: float(accounts.spending[item][t]) for item in ITEMS},
            "discount_factor": float(accounts.discount[t]),
        }
        for t in range(case.horizon + 1)
    ]
