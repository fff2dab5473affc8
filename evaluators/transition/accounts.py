"""A plan's cost and CO2 by plain arithmetic. It shares no coefficient with the program, and must agree with it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Floats
from evaluators.highs import SolverError
from evaluators.transition.case import CHARGER, Case
from evaluators.transition.outlook import grown
from evaluators.transition.program import Holding, ReplacementPlan, Use

ITEMS = {
    "trucks": "Trucks bought",
    "grants": "Grants towards trucks (negative)",
    "truck_resale": "Trucks sold (negative)",
    "chargers": "Chargers bought",
    "charger_resale": "Chargers sold (negative)",
    "facility_fees": "The fees for charging facilities",
    "facility_upkeep": "The upkeep of charging facilities",
    "diesel": "Diesel fuel",
    "electricity": "Electricity",
    "maintenance": "The maintenance of trucks",
    "tolls": "Road tolls",
    "other": "Insurance, tax and other yearly costs of trucks",
    "drivers": "Wages",
    "carbon_driving": "The carbon price on driving",
    "carbon_manufacture": "The carbon price on making trucks",
}
CAPITAL = ("trucks", "grants", "chargers", "facility_fees")
OPERATING = ("diesel", "electricity", "maintenance", "tolls", "other", "carbon_driving", "facility_upkeep")


@dataclass(frozen=True)
class Accounts:
    """What a plan spends, emits and owns in each year.

    Series have one entry more than the plan has years, for the final sale. Counts have a row for each kind.
    """

    spending: Mapping[str, Floats]
    public_spending: Floats
    discount: Floats
    driving_co2_t: Floats
    manufacture_co2_t: Floats
    bought: Floats
    sold: Floats
    held: Floats
    facilities: Floats
    green_ratios: Floats
    """One for each year of the plan."""

    def present_value(self, item: str) -> float:
        """One item's spending over all years, discounted to the first."""
        return float(self.spending[item] @ self.discount)

    @property
    def cost(self) -> float:
        return sum(self.present_value(item) for item in ITEMS)

    @property
    def co2_t(self) -> float:
        return float(self.driving_co2_t.sum() + self.manufacture_co2_t.sum())

    def total(self, items: tuple[str, ...] = tuple(ITEMS)) -> Floats:
        """The spending on these items in each year, not discounted."""
        return sum((self.spending[item] for item in items), np.zeros_like(self.discount))


def resale_share(case: Case, kind: int, age: int) -> float:
    """The share of its price that a truck or a charger is sold for.

    Trucks lose value by the sum of the years' digits and chargers evenly, the first year's worth on purchase. A truck
    with a share of its own loses the same fraction in each year, from the first on, down to that share.
    """
    life = case.life(kind)
    if kind != CHARGER and (at_end := case.trucks[kind].resale_share) is not None:
        return math.pow(at_end, max(age, 1) / life)
    if kind == CHARGER:
        return max(1 - (age + 1) / life, 0.0)
    digits = range(life, 0, -1)
    return 1 - sum(digits[: age + 1]) / sum(digits)


def accounts_of(case: Case, plan: ReplacementPlan) -> Accounts:
    """Adds up a plan's accounts, and checks its cost against the solver's."""
    scenario, size = case.scenario, case.horizon + 1
    bought, sold, held = np.zeros((3, len(case.trucks) + 1, size))
    accounts = Accounts(
        spending={item: np.zeros(size) for item in ITEMS},
        public_spending=np.zeros(size),
        discount=1 / grown(scenario.discount_rate, size),
        driving_co2_t=np.zeros(size),
        manufacture_co2_t=np.zeros(size),
        bought=bought,
        sold=sold,
        held=held,
        facilities=np.append(plan.facilities, 0.0),
        green_ratios=np.zeros(case.horizon),
    )
    for holding in plan.holdings:
        _book_holding(case, holding, accounts)
    for use in plan.uses:
        _book_use(case, use, accounts)
    fees, upkeep = (accounts.facilities * np.append(each, 0.0) for each in (case.network.fee, case.network.upkeep))
    if scenario.subsidised_facilities:
        accounts.public_spending[:] = fees + upkeep
    else:
        accounts.spending["facility_fees"][:], accounts.spending["facility_upkeep"][:] = fees, upkeep
    accounts.spending["carbon_driving"][:-1] = accounts.driving_co2_t[:-1] * case.outlook.carbon_price_per_t
    accounts.spending["carbon_manufacture"][:-1] = accounts.manufacture_co2_t[:-1] * case.outlook.carbon_price_per_t
    trucks = held[:CHARGER, :-1]
    accounts.green_ratios[:] = trucks[[truck.powertrain.zero_emission for truck in case.trucks]].sum(
        axis=0
    ) / trucks.sum(axis=0)
    if not math.isclose(accounts.cost, plan.objective, rel_tol=1e-6, abs_tol=1.0):
        raise SolverError(f"the plan costs {accounts.cost:,.2f}, and HiGHS gave {plan.objective:,.2f}")
    return accounts


def _book_holding(case: Case, holding: Holding, accounts: Accounts) -> None:
    """Enters the purchase, the driver and other yearly costs, and the sale of one holding."""
    spending = accounts.spending
    batch, count, kind = holding.batch, holding.count, holding.batch.kind
    purchase, sale = ("chargers", "charger_resale") if kind == CHARGER else ("trucks", "truck_resale")
    if batch.owned is None:
        accounts.bought[kind, batch.bought] += count
        spending[purchase][batch.bought] += count * batch.price
    accounts.sold[kind, holding.sold] += count
    spending[sale][holding.sold] -= count * batch.price * resale_share(case, kind, holding.sold - batch.bought)
    accounts.held[kind, max(batch.bought, 0) : holding.sold] += count
    if kind == CHARGER:
        return
    truck, years = case.trucks[kind], slice(max(batch.bought, 0), holding.sold)
    if batch.owned is None:
        accounts.manufacture_co2_t[batch.bought] += count * truck.manufacture_co2_t
        # The batch's price is after the grant, and the accounts show both.
        spending["trucks"][batch.bought] += count * truck.grant[batch.bought]
        spending["grants"][batch.bought] -= count * truck.grant[batch.bought]
    spending["drivers"][years] += count * truck.wages[years]
    spending["other"][years] += count * truck.other_cost[years]


def _book_use(case: Case, use: Use, accounts: Accounts) -> None:
    """Enters a year's driving."""
    scenario, outlook, spending = case.scenario, case.outlook, accounts.spending
    truck, bought, t = case.trucks[use.batch.kind], use.batch.bought, use.t
    km = use.count * case.duties[use.duty].km_per_year[use.batch.kind]
    litres = km * truck.fuel_l_per_km / (1 + scenario.fuel_economy_growth) ** max(bought, 0)
    kwh = km * truck.kwh_per_km
    spending["diesel"][t] += litres * outlook.diesel_price[t]
    spending["electricity"][t] += kwh * outlook.electricity_price[t]
    spending["maintenance"][t] += km * truck.maintenance_per_km[t] * (1 + scenario.maintenance_ageing * (t - bought))
    spending["tolls"][t] += km * truck.toll_per_km[t]
    accounts.driving_co2_t[t] += (litres * scenario.diesel_co2_kg_per_l + kwh * outlook.grid_co2_kg_per_kwh[t]) / 1000
