"""The fleet as a mixed-integer program (eq. 18 to 27), with each site's equipment bought once and shared.

One whole number counts the vehicles that take each assignment, and one the units of each kind of equipment.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evaluators.arrays import columns_of
from evaluators.economy.ledger import Ledger
from evaluators.haulage.costs.equipment import CHARGER, VEHICLES_PER_UNIT, connected_ledger, open_hours
from evaluators.haulage.fleet.limits import Limit
from evaluators.haulage.fleet.pooled.assignments import Assignment
from evaluators.haulage.model import Haulage
from evaluators.haulage.operation.design_batch import scalars_of
from evaluators.highs import Program

Terms = tuple[NDArray[np.int64], NDArray[np.float64]]
"""Columns, and their coefficients."""

_SLACK = 1e-7


class EquipmentType(NamedTuple):
    """A kind of equipment at a site."""

    site: str
    kind: str
    size: float
    owned: bool = False
    holder: object = None
    """The one design that may use it, where nothing is shared."""


@dataclass(frozen=True)
class FleetSolution:
    """A solution: the vehicles and equipment, and what the program says of them."""

    vehicles: dict[Assignment, int]
    equipment: dict[EquipmentType, int]
    objective: float
    bound: float


def unit_ledger(model: Haulage, unit: EquipmentType, scalars: Mapping[str, object]) -> Ledger:
    """For one unit, with the grid power that it can draw."""
    price = float(model.catalogue.charger_price(np.array(unit.size))) if unit.kind == CHARGER else unit.size
    return connected_ledger(model.network.sites[unit.site], unit.kind, 0.0 if unit.owned else price, unit.size, scalars)


class FleetProgram:
    """Minimises cost, or else the measure of ``minimise``. ``at_least`` is a fleet that is bought already."""

    def __init__(
        self,
        model: Haulage,
        assignments: Sequence[Assignment],
        limits: Sequence[Limit] = (),
        minimise: Limit | None = None,
        at_least: FleetSolution | None = None,
    ) -> None:
        self.model, self.assignments, self.program = model, assignments, Program()
        self._scalars = scalars_of(model.inputs.scenario, {})
        self._weight = float(minimise is None)
        self._share = np.array([min(assignment.share, 1.0) for assignment in assignments])
        self._most = np.ceil(1 / np.maximum(self._share, _SLACK) - _SLACK)
        if at_least is not None:
            self._most = np.where(self._share > 0, self._most, 0) + sum(at_least.vehicles.values())
        costs = self._weight * np.array([assignment.cost for assignment in assignments])
        self.vehicles = self.program.columns(len(assignments), costs, upper=self._most, integer=True)
        self.units: dict[EquipmentType, int] = {}
        self._bought = at_least.equipment if at_least else {}
        self._cover_flows()
        self._equip()
        for index, row in enumerate(model.owned_vehicles()):
            self.program.row(self.vehicles[[assignment.owned == index for assignment in assignments]], upper=row.count)
        for limit in limits:
            self.program.row(*self._terms(limit), upper=self._ceiling(limit))
        if minimise is not None:
            columns, weights = self._terms(minimise)
            level = self.program.columns(1, 1.0, lower=-math.inf)
            self.program.row(np.append(columns, level), np.append(weights, -1), upper=0)
        if at_least is not None:
            self._keep(at_least)

    def _cover_flows(self) -> None:
        """Adds the rows that carry every flow (eq. 26 and 27)."""
        missions = np.array([assignment.mission for assignment in self.assignments], dtype=object)
        tours = self.model.network.tours.values()
        serving = {
            tuple(tour.name for tour in tours if flow in tour.flows) for flow in range(len(self.model.network.flows))
        }
        of_mission = {tour.name: np.flatnonzero(missions == tour.name) for tour in tours}
        # A flow is carried wherever another is whose missions are among its own.
        least = [names for names in sorted(serving) if not any({*other} < {*names} for other in serving)]
        self._covers = [np.concatenate([of_mission[name] for name in names]) for names in least]
        for rows in self._covers:
            self.program.row(self.vehicles[rows], self._share[rows], lower=1 - _SLACK)

    def _equip(self) -> None:
        """Adds the equipment's columns, and the rows that buy enough of it."""
        sharing, sites = self.model.inputs.fleet.sharing, self.model.network.sites
        # Plain tuples are the keys, since they are much quicker to make than an EquipmentType for each use.
        pools: dict[tuple[str, str, float, object], list[tuple[float, ...]]] = defaultdict(list)
        for row, assignment in enumerate(self.assignments):
            holder = None if sharing else assignment.design_key
            for site, kind, least_size, units_at_once, hours_a_day in assignment.uses:
                key = site, kind, 0.0 if kind == CHARGER else least_size, holder
                pools[key].append((row, least_size, units_at_once, hours_a_day))
            if assignment.night_kw:
                depot = self.model.tour(assignment.mission).sites[0].name
                pools[depot, CHARGER, 0.0, holder].append((row, assignment.night_kw, 0, 0))
        for (site, kind, pool_size, pool_holder), entries in pools.items():
            pool = EquipmentType(site, kind, pool_size, holder=pool_holder)
            users, size, at_once, hours = columns_of(entries, 4)
            rows, offered = users.astype(np.int64), self._offer(pool, size)
            # A stronger charger can stand in for a weaker one, so each size is checked with all above it.
            for level in np.unique(size).tolist():
                units = np.array([column for unit, column in offered.items() if unit.size >= level])
                day, night = (size >= level) & (at_once > 0), (size >= level) & (at_once == 0)
                self._within(rows[day], at_once[day] / VEHICLES_PER_UNIT, units)
                self._within(rows[day], hours[day] / open_hours(sites[pool.site], self._scalars), units)
                self._within(rows[night], np.ones(night.sum()), units)
                self._tighten(rows[size >= level], units, sharing)
            for count in np.unique(at_once[at_once > 1]).tolist():
                needed = self._switch(rows[at_once >= count])
                self.program.row([needed, *offered.values()], [count] + [-1] * len(offered), upper=0)

    def _offer(self, pool: EquipmentType, sizes: NDArray[np.float64]) -> dict[EquipmentType, int]:
        """The columns of what can be bought for a pool, or is there already."""
        most = {pool: math.inf}
        if pool.kind == CHARGER:
            listed = [kw for kw in np.union1d(sizes, self.model.catalogue.charger_sizes).tolist() if kw >= sizes.min()]
            prices = self.model.catalogue.charger_price(np.array(listed))
            # A size that no assignment asks for is of use only if it is cheaper than a smaller one.
            bargain = prices < np.maximum.accumulate(prices)
            most = {
                pool._replace(size=kw): math.inf
                for kw, cheap in zip(listed, bargain, strict=True)
                if cheap or kw in sizes
            }
            most |= {unit: math.inf for unit in self._bought if unit._replace(size=0.0) == pool}
            for row in self.model.owned_chargers():
                if row.site == pool.site:
                    unit = pool._replace(size=row.power_kw, owned=True)
                    most[unit] = most.get(unit, 0) + row.count
        for unit, count in most.items():
            cost = self._weight * unit_ledger(self.model, unit, self._scalars).cost
            self.units[unit] = int(self.program.columns(1, cost, upper=count, integer=True)[0])
        return {unit: self.units[unit] for unit in most}

    def _within(self, rows: NDArray[np.int64], loads: NDArray[np.float64], units: NDArray[np.int64]) -> None:
        """Adds a row: the loads that the assignments in ``rows`` put on the units are at most their number."""
        if loads.any():
            self.program.row(
                np.append(self.vehicles[rows], units), np.append(loads, -np.ones(len(units))), upper=_SLACK
            )

    def _tighten(self, rows: NDArray[np.int64], units: NDArray[np.int64], sharing: bool) -> None:
        """Without a whole unit, assignments that do not need it must carry each flow. An LP would buy a twelfth."""
        if not sharing:
            for row in np.unique(rows).tolist():
                self._within(np.array([row]), 1 / self._most[[row]], units)
            return
        needing = np.zeros(len(self.assignments), dtype=bool)
        needing[rows] = True
        for cover in self._covers:
            if needing[cover].any():
                others = cover[~needing[cover]]
                weights = np.append(self._share[others], np.ones(len(units)))
                self.program.row(np.append(self.vehicles[others], units), weights, lower=1 - _SLACK)

    def _switch(self, rows: NDArray[np.int64]) -> int:
        """A binary that is one where any of the assignments is taken."""
        switch = self.program.columns(1, upper=1, integer=True)
        links = self.program.rows(len(rows), upper=0)
        self.program.add(links, self.vehicles[rows])
        self.program.add(links, switch, -self._most[rows])
        self._tighten(rows, switch, sharing=self.model.inputs.fleet.sharing)
        return int(switch[0])

    def _ceiling(self, limit: Limit) -> float:
        return _SLACK if limit.measure == "electric_share" else limit.value * (1 + 1e-9) + _SLACK

    def _terms(self, limit: Limit) -> Terms:
        """The expression that a limit caps."""
        assignments, units = self.assignments, np.array(list(self.units.values()), dtype=np.int64)
        if limit.measure == "co2_t":
            return self.vehicles, np.array([assignment.co2_t for assignment in assignments])
        if limit.measure == "capital":
            bought = [unit_ledger(self.model, unit, self._scalars).capital for unit in self.units]
            return np.append(self.vehicles, units), np.array(
                [assignment.capital for assignment in assignments] + bought
            )
        if limit.measure == "electric_share":
            return self.vehicles, np.array(
                [limit.value - (assignment.powertrain.battery_only) for assignment in assignments]
            )
        if limit.measure == "types":
            types: dict[object, list[int]] = defaultdict(list)
            for row, assignment in enumerate(assignments):
                types[assignment.vehicle_type].append(row)
            return np.array([self._switch(np.array(rows)) for rows in types.values()], dtype=np.int64), np.ones(
                len(types)
            )
        peak = self.program.columns(1)
        for site in [limit.site] if limit.site else self.model.network.sites:
            kw = [unit.size if unit.kind == CHARGER and unit.site == site else 0.0 for unit in self.units]
            self.program.row(
                np.append(units, peak), np.append(np.array(kw) / self._scalars["charger_efficiency"], -1), upper=0
            )
        return peak, np.ones(1)

    def _keep(self, fleet: FleetSolution) -> None:
        """Adds the rows that keep all the vehicles and equipment of a fleet that is bought already."""
        counts: dict[object, int] = defaultdict(int)
        for assignment, count in fleet.vehicles.items():
            counts[assignment.design_key, assignment.owned] += count
        for key, count in counts.items():
            self.program.row(self.vehicles[[(o.design_key, o.owned) == key for o in self.assignments]], lower=count)
        for unit, count in fleet.equipment.items():
            if unit not in self.units:
                cost = unit_ledger(self.model, unit, self._scalars).cost
                self.units[unit] = int(self.program.columns(1, cost, integer=True)[0])
            self.program.row(self.units[unit], lower=count)

    def reduced_costs(self) -> NDArray[np.float64] | None:
        """What one more vehicle on each assignment would add to the relaxation's cost. None if it is infeasible."""
        # Presolving takes twice as long as this solve.
        prices = self.program.solve(relaxed=True, options={"presolve": "off"}).reduced_costs
        return None if prices is None else prices[self.vehicles]

    def solve(self, seconds: float, gap: float, start: FleetSolution | None = None) -> FleetSolution | None:
        """None where no fleet exists. Raises ``TimeoutError`` where time ran out before one was found."""
        first = None
        if start is not None:
            first = {
                int(self.vehicles[row]): start.vehicles.get(assignment, 0)
                for row, assignment in enumerate(self.assignments)
            }
        solution = self.program.solve(
            seconds=seconds, gap=gap, start=first, options={"mip_feasibility_tolerance": 1e-7}
        )
        if solution.values is None:
            if solution.infeasible:
                return None
            raise TimeoutError
        counts = solution.values.round().astype(np.int64)
        vehicles = {
            assignment: int(count)
            for assignment, count in zip(self.assignments, counts[self.vehicles], strict=True)
            if count
        }
        equipment = {unit: int(counts[column]) for unit, column in self.units.items() if counts[column]}
        return FleetSolution(
            vehicles,
            equipment,
            float(self.program.costs @ counts) if self._weight else solution.objective,
            solution.bound,
        )
