"""The buy, keep and sell model (eqs. 4 to 17) as a program for HiGHS.

A column counts the trucks or chargers of one batch that are sold in one year. That is the paper's model with its
balance equations solved for the stock, so the only rows left are demand, the network and the limits.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Flags, Floats, Ints
from evaluators.errors import InputError
from evaluators.highs import Program, Solution, SolverError
from evaluators.transition.case import CHARGER, Batch, Case
from evaluators.transition.limits import Limit
from evaluators.transition.outlook import grown

_DUST = 1e-7
"""A count below this is the solver's rounding."""
_NEAR = 3
"""The first search for whole counts stays within this many of the fractional plan's."""


@dataclass(frozen=True)
class Holding:
    """The trucks or chargers of one batch that are sold in the same year."""

    batch: Batch
    sold: int
    """The year of the plan at whose start they go. The horizon for those kept to the end."""
    count: float


@dataclass(frozen=True)
class ReplacementPlan:
    """What is bought, kept and sold over the years."""

    holdings: Sequence[Holding]
    facilities: Floats
    """How many are open in each year."""
    objective: float
    bound: float
    """No plan costs less than this."""


def _sale_years(case: Case, batch: Batch) -> range:
    """The years at whose start a batch can be sold. What is owned and may not run goes at once."""
    first = batch.bought + 1 if batch.owned is None else 0
    last = min(batch.bought + case.life(batch.kind), case.horizon) if case.may_run(batch.kind) else 0
    return range(first, last + 1)


class _Holdings:
    """Every way to hold a batch: one column for each year in which it could be sold. Matrices have a row a year."""

    def __init__(self, case: Case, batches: Sequence[Batch], choices: Sequence[tuple[int, int]]) -> None:
        self.case = case
        chosen = [batches[index] for index, _ in choices]
        self.sold: Ints = np.array([sold for _, sold in choices])
        self.kind: Ints = np.array([batch.kind for batch in chosen])
        self.bought: Ints = np.array([batch.bought for batch in chosen])
        self.life: Ints = np.array([case.life(batch.kind) for batch in chosen])
        self.price: Floats = np.array([batch.price for batch in chosen])
        self.t = np.arange(case.horizon)[:, None]
        self.held: Flags = (self.t >= self.bought) & (self.t < self.sold)
        self.purchased: Flags = (self.t == self.bought) & np.array([batch.owned is None for batch in chosen])

    def of_truck(self, values: Sequence[float]) -> Floats:
        """Spreads one value for each truck type over the columns. Chargers get zero."""
        return np.asarray(np.array([*values, 0.0])[self.kind], dtype=np.float64)

    def driving(self) -> tuple[Floats, Floats]:
        """The cost of energy, maintenance and carbon, and the tonnes of CO2."""
        case, scenario, outlook, t = self.case, self.case.scenario, self.case.outlook, self.t
        km = self.held * self.of_truck([productivity.km_per_year for productivity in case.productivities])
        economy = (1 + scenario.fuel_economy_growth) ** np.maximum(self.bought, 0)
        litres = km * self.of_truck([truck.fuel_l_per_km for truck in case.trucks]) / economy
        kwh = km * self.of_truck([truck.kwh_per_km for truck in case.trucks])
        per_km = np.array([*(truck.maintenance_per_km for truck in case.trucks), np.zeros(case.horizon)])[self.kind].T
        co2_t = (litres * scenario.diesel_co2_kg_per_l + kwh * outlook.grid_co2_kg_per_kwh[t]) / 1000
        energy = litres * outlook.diesel_price[t] + kwh * outlook.electricity_price[t]
        maintenance = km * per_km * (1 + scenario.maintenance_ageing * (t - self.bought))
        return energy + (maintenance + co2_t * outlook.carbon_price_per_t[t]), co2_t

    def outside_budgets(self) -> Floats:
        """The costs that no budget covers: wages, and the carbon price on making trucks."""
        scenario, outlook = self.case.scenario, self.case.outlook
        trucks = self.held & (self.kind != CHARGER)
        wages = trucks * outlook.wage_per_hour[self.t] * scenario.working_hours * scenario.working_days
        making_t = self.purchased * self.of_truck([truck.manufacture_co2_t for truck in self.case.trucks])
        return np.asarray(wages + making_t * outlook.carbon_price_per_t[self.t])

    def resale(self) -> Floats:
        """What one truck or charger of each column is sold for."""
        life = self.life
        left = np.maximum(life - 1 - (self.sold - self.bought), 0)
        return self.price * np.where(self.kind == CHARGER, left / life, left * (left + 1) / (life * (life + 1)))


class Formulation:
    """The program of a case, which can be solved under any limits.

    Matrices have a row for each year and a column for each of the program's: the holdings, then the facilities.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        self.batches = case.batches()
        self.choices = [(index, sold) for index, batch in enumerate(self.batches) for sold in _sale_years(case, batch)]
        self.batch_of = np.array([index for index, _ in self.choices])
        self.charging = [kind for kind, truck in enumerate(case.trucks) if truck.charges]
        self.width = len(self.choices) + len(self.charging) * case.horizon
        holdings = _Holdings(case, self.batches, self.choices)
        self.truck_columns = np.flatnonzero(holdings.kind != CHARGER)
        self._count_trucks(holdings)
        self._count_network(holdings)
        self._count_money_and_co2(holdings)

    def _matrix(self, per_holding: Floats | Flags, per_facility: Floats | float = 0.0) -> Floats:
        facilities = np.tile(np.eye(self.case.horizon), len(self.charging)) * per_facility
        return np.hstack([per_holding, facilities], dtype=np.float64)

    def _count_trucks(self, holdings: _Holdings) -> None:
        case, held = self.case, holdings.held
        self.trucks = self._matrix(held & (holdings.kind != CHARGER))
        self.green = self._matrix(held * holdings.of_truck([truck.powertrain.zero_emission for truck in case.trucks]))
        self.work = self._matrix(held * holdings.of_truck([each.work_hours_per_day for each in case.productivities]))

    def _count_network(self, holdings: _Holdings) -> None:
        """Counts the chargers and facilities beyond those that the trucks need."""
        productivities, horizon, first_facility = self.case.productivities, self.case.horizon, len(self.choices)
        per_facility = np.array([productivities[kind].chargers_per_facility for kind in self.charging]).reshape(-1)
        self.spare_chargers = self._matrix(holdings.held & (holdings.kind == CHARGER), -per_facility)
        self.spare_facilities = np.zeros((len(self.charging) * horizon, self.width))
        self.spare_facilities[:, first_facility:] = np.eye(len(self.spare_facilities))
        for at, kind in enumerate(self.charging):
            needed = (holdings.held & (holdings.kind == kind)) * productivities[kind].facilities_per_truck[holdings.t]
            self.spare_facilities[at * horizon : (at + 1) * horizon, :first_facility] = -needed

    def _count_money_and_co2(self, holdings: _Holdings) -> None:
        scenario, horizon = self.case.scenario, self.case.horizon
        running, co2_t = holdings.driving()
        paid = 0.0 if scenario.subsidised_facilities else 1.0
        upkeep = paid * scenario.facility_maintenance_per_year * grown(scenario.inflation, horizon)[holdings.t]
        self.capital = self._matrix(holdings.purchased * holdings.price, paid * scenario.facility_fee_per_year)
        self.operating = self._matrix(running, upkeep)
        self.co2_t = self._matrix(co2_t)
        discount = 1 / grown(scenario.discount_rate, horizon + 1)
        self.cost = discount[:-1] @ (self.capital + self.operating + self._matrix(holdings.outside_budgets()))
        self.cost[: len(self.choices)] -= holdings.resale() * discount[holdings.sold]
        # HiGHS fails on costs in the billions, which some currencies have.
        self.unit = 1.0
        if self.trucks.any():
            self.unit = max(float(np.median(np.abs(self.cost[self.truck_columns]))) / 1e5, 1.0)

    def row_of(self, limit: Limit) -> tuple[Floats, float]:
        """The limit as coefficients and the most that their sum may be (section 3.4)."""
        t, value = limit.t, limit.value
        match limit.kind:
            case "capital":
                return self.capital[t], value
            case "operating":
                return self.operating[t], value
            case "green":
                return value * self.trucks[t] - self.green[t], 0.0
            case "co2":
                return self.co2_t[t], value
            case "cut":
                return self.co2_t[t] - (1 - value) * self.co2_t[t - 1], 0.0
            case "surplus":
                one_truck = max(productivity.work_hours_per_day for productivity in self.case.productivities)
                spare = one_truck if self.case.scenario.whole_trucks else 0.0
                return self.work[t], float(self.case.outlook.demand_hours_per_day[t]) + spare

    def solve(self, limits: Sequence[Limit], whole: bool, cost: Floats | None = None) -> Solution:
        """Finds the cheapest counts within the limits, whole numbers if ``whole``. ``cost`` replaces the objective."""
        relaxed = self._run_highs(self._program(limits, False, cost), {"presolve": "off"})
        if not whole or relaxed.values is None:
            return relaxed
        # HiGHS takes seconds to find a first plan among counts without bounds, and a good one lies near the LP's.
        lower, upper = np.maximum(np.floor(relaxed.values) - _NEAR, 0), np.ceil(relaxed.values) + _NEAR
        gap = self.case.scenario.max_gap
        near = self._branch_and_bound(self._program(limits, True, cost, lower, upper), gap / 2)
        near = dataclasses.replace(near, bound=relaxed.objective)
        if near.values is not None and near.gap <= gap:
            return near
        return self._branch_and_bound(self._program(limits, True, cost), gap, near.values)

    def _branch_and_bound(self, program: Program, gap: float, start: Floats | None = None) -> Solution:
        return self._run_highs(program, {"mip_max_nodes": self.case.scenario.max_nodes, "mip_rel_gap": gap}, start)

    def _run_highs(self, program: Program, options: Mapping[str, str | float], start: Floats | None = None) -> Solution:
        try:
            found = program.solve(start=start, options=options)
        except SolverError as error:
            raise InputError(
                f"the prices or counts differ by too many orders of magnitude to plan with ({error}). "
                "Check their units, the growth rates and horizon_years"
            ) from None
        return dataclasses.replace(found, objective=found.objective * self.unit, bound=found.bound * self.unit)

    def _program(
        self,
        limits: Sequence[Limit],
        whole: bool,
        cost: Floats | None = None,
        lower: Floats | float = 0.0,
        upper: Floats | float = np.inf,
    ) -> Program:
        program = Program()
        program.columns(self.width, (self.cost if cost is None else cost) / self.unit, lower, upper, whole)

        def require(matrix: Floats, least: Floats | float = -np.inf, most: Floats | float = np.inf) -> None:
            rows, columns = np.nonzero(matrix)
            program.add(program.rows(len(matrix), least, most)[rows], columns, matrix[rows, columns])

        require(self.work, self.case.outlook.demand_hours_per_day)  # Eq. 14.
        require(self.spare_facilities, 0.0, np.inf if whole else 0.0)  # Eq. 15.
        require(self.spare_chargers, 0.0)  # Eq. 16.
        for index, batch in enumerate(self.batches):
            if batch.owned is not None:
                program.row(np.flatnonzero(self.batch_of == index), 1.0, batch.owned, batch.owned)
        for limit in limits:
            coefficients, most = self.row_of(limit)
            # Money in the hundreds of millions would swamp the solver's absolute tolerances.
            scale = max(float(np.abs(coefficients).max()), 1.0)
            require(coefficients[None] / scale, most=most / scale)
        return program

    def plan(self, limits: Sequence[Limit], solution: Solution) -> ReplacementPlan:
        """The plan of a solution that has values."""
        assert solution.values is not None
        bound = solution.bound
        if whole := self.case.scenario.whole_trucks:
            # A plan within the gap can still hold a charger or a facility that no truck needs.
            lower, upper = np.zeros(self.width), np.full(self.width, np.inf)
            lower[self.truck_columns] = upper[self.truck_columns] = solution.values[self.truck_columns].round()
            tidy = self._branch_and_bound(self._program(limits, True, None, lower, upper), 0.0)
            solution = tidy if tidy.objective < solution.objective else solution
        assert solution.values is not None
        values = np.where(solution.values > _DUST, solution.values.round() if whole else solution.values, 0.0)
        if whole:
            # Nothing stops the solver from opening spare facilities that cost it nothing.
            opened = values[len(self.choices) :]
            spare = np.floor(self.spare_facilities @ values + _DUST).clip(0)
            opened -= spare * (self.cost[len(self.choices) :] == 0)
        holdings = [
            Holding(self.batches[index], sold, count)
            for (index, sold), count in zip(self.choices, values.tolist(), strict=False)
            if count > 0
        ]
        facilities = values[len(self.choices) :].reshape(-1, self.case.horizon).sum(axis=0)
        return ReplacementPlan(holdings, facilities, solution.objective, bound)
