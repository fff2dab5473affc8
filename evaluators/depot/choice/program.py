"""The mixed-integer program that picks a truck for each vehicle, and the plugs and the connection that they share.

Each vehicle's cost with each truck comes from a replay in which it has a plug to itself. Its load in that replay, hour
by hour, tells how much of the plugs and of the connection it takes. That is an estimate, since trucks that share must
queue, so the replay of the whole plan has the last word.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.depot.accounts import Accounts
from evaluators.depot.assessor import Assessor
from evaluators.depot.charging.load import Load
from evaluators.depot.choice.request import BEST, EACH, Request
from evaluators.depot.economy import grid_rate, plug_rate
from evaluators.depot.plan import DIESEL
from evaluators.highs import Program, SolverError

_BUSY_HOURS = 60
_BUSY_SHARE = 0.05
"""The busiest hours of a long log are rare, and cheaper to cover in public. This share of them is passed over."""
_OVERLOAD_PRICE = 3
"""What a plug or a kW beyond a fixed number is taken to cost, as a multiple of buying it."""
_LIMIT_PRICE = 1e4
_MOST_NODES = 50
"""A limit on nodes, unlike one on time, gives the same answer on every machine."""


@dataclass(frozen=True, eq=False)
class Estimate:
    trucks: Ints
    plugs: Sequence[int]
    extra_cost: Floats
    """For each vehicle and truck, with the diesel last, about what it costs beyond the diesel. CO2 has its value."""


def estimates(assessor: Assessor, request: Request) -> list[Estimate]:
    """A hopeful choice, in which trucks share plugs at no cost, and a careful one, in which they must be moved."""
    alone = assessor.alone(request.allowed[:, :DIESEL], request.charger_kw, request.rule)
    hopeful = _Choice(assessor, request, alone, move_cost=0).solve()
    if all(plugs == EACH for plugs in request.plugs) or (hopeful.trucks == DIESEL).all():
        return [hopeful]
    scenario = assessor.fleet.scenario
    move_cost = (scenario.plug_change_cost + scenario.night_plug_change_cost) / 2
    careful = _Choice(assessor, request, alone, move_cost).solve()
    return [hopeful] if (careful.trucks == hopeful.trucks).all() else [hopeful, careful]


class _Choice:
    def __init__(self, assessor: Assessor, request: Request, alone: Sequence[Accounts], move_cost: float) -> None:
        self._assessor, self._request, self._fleet = assessor, request, assessor.fleet
        electric = request.allowed[:, :DIESEL]
        self._alone, self._move_cost = alone, move_cost
        self._extra_cost = np.column_stack([self._value(alone) - self._value(assessor.today) for alone in self._alone])
        self._program = program = Program()
        self._replaced = program.columns(electric.shape, self._extra_cost, upper=electric, integer=True)
        program.add(program.rows((len(electric), 1), ~request.allowed[:, DIESEL:], 1), self._replaced)
        if request.count is not None:
            program.row(self._replaced, lower=request.count, upper=request.count)
        self._capital = [(self._replaced, np.column_stack([alone.truck_capital for alone in self._alone]))]
        self._depot_costs: list[tuple[Ints | int, float]] = []
        self._plugs = [self._add_depot(depot) for depot in range(len(self._fleet.depots))]
        self._add_limits()

    def _value(self, accounts: Accounts) -> Floats:
        return accounts.values(self._request.co2_value)

    def _add_depot(self, number: int) -> int:
        """Adds a depot's plugs and its peak, and returns the column of the plugs."""
        program, scenario = self._program, self._fleet.scenario
        (hours, loads_kw), charger_kw = self._busy_loads(number), self._request.charger_kw[number]
        meter = self._fleet.depots.each[number].meter
        # The tariff's charges on each month's peak are taken to be paid on the year's.
        monthly = sum(tiers.rates[-1] * when.pattern.mean() * 12 for tiers, when in meter.profiles.rates.demand)
        peak_cost = grid_rate(self._fleet, number, peak_kw=1).cost + monthly
        peak = program.columns(1, peak_cost, max(float(meter.other_kw.values.max()), 0.0))
        trucks_peak = program.columns(1) if meter.is_shared else peak
        self._keep_under(loads_kw, peak, -meter.other_kw.at(hours + 0.5))
        if meter.is_shared:
            self._keep_under(loads_kw, trucks_peak, np.zeros(len(hours)))
        if meter.profiles.limit_kw:
            beyond = program.columns(1, _OVERLOAD_PRICE * (peak_cost + grid_rate(self._fleet, number, new_kw=1).cost))
            self._keep_under(loads_kw, beyond, np.maximum(meter.room_kw.at(hours + 0.5), 0))
        plugs, lacking_plugs = self._add_plugs(number)
        columns = [*trucks_peak, plugs, lacking_plugs]
        program.row(columns, [scenario.charger_efficiency, -charger_kw, -charger_kw], upper=0)
        self._add_connection(number, int(peak[0]))
        self._depot_costs.append((trucks_peak, peak_cost + grid_rate(self._fleet, number, new_kw=1).cost))
        return plugs

    def _keep_under(self, loads_kw: Floats, column: Ints, more_kw: Floats) -> None:
        """Keeps the trucks' load in each busy hour within a column's value and that hour's further kW."""
        rows = self._program.rows((len(loads_kw), 1, 1), upper=more_kw[:, None, None])
        self._program.add(rows, self._replaced, loads_kw)
        self._program.add(rows, column, -1)

    def _add_plugs(self, number: int) -> tuple[int, int]:
        program, wanted = self._program, self._request.plugs[number]
        plug = plug_rate(self._fleet, self._request.charger_kw[number])
        least, most = (0, self._fleet.depots.each[number].max_plugs) if isinstance(wanted, str) else (wanted, wanted)
        plugs = int(program.columns(1, plug.cost, least, most, integer=True)[0])
        lacking = int(program.columns(1, _OVERLOAD_PRICE * plug.cost + 1e-3)[0])
        visits = self._assessor.visits[number]
        if wanted == EACH:
            row = program.row([plugs, lacking], lower=0)
            program.add(row, self._replaced, -visits[:, None])
        elif wanted == BEST:  # A single truck needs a whole plug.
            residents = self._replaced[self._fleet.depots.home == number]
            rows = program.rows((len(residents), 1), lower=0)
            program.add(rows, [plugs, lacking])
            program.add(rows, residents, -1)
        if wanted != EACH:
            self._add_moves(number, plugs)
        self._capital.append((np.array([plugs]), np.array([plug.capital])))
        self._depot_costs.append((plugs, plug.cost))
        return plugs, lacking

    def _add_moves(self, number: int, plugs: int) -> None:
        """Each truck beyond the number of plugs is moved once on each of its working days."""
        fleet, residents = self._fleet, self._fleet.depots.home == number
        starts_a_day = (np.diff(fleet.log.day, prepend=-1) != 0) | (np.diff(fleet.log.vehicle, prepend=-1) != 0)
        days = fleet.by_vehicle(fleet.log.vehicle, starts_a_day.astype(np.float64))[residents].sum()
        moved = self._program.columns(1, self._move_cost * days / max(residents.sum(), 1))
        self._program.add(self._program.row([plugs, *moved], lower=0), self._replaced[residents], -1)
        self._depot_costs.append((moved, self._move_cost * days / max(residents.sum(), 1)))

    def _add_connection(self, number: int, peak: int) -> None:
        program, depot = self._program, self._fleet.depots.each[number]
        connection, with_peak = (grid_rate(self._fleet, number, new_kw=1, peak_kw=kw) for kw in (0, 1))
        wanted_kw = self._request.grid_kw[number]
        limit_kw = depot.limit_kw(wanted_kw)
        least_kw = 0.0 if wanted_kw in (None, math.inf) else max(limit_kw - depot.connected_kw, 0)
        new_kw = program.columns(1, connection.cost, least_kw, max(limit_kw - depot.connected_kw, 0))
        lacking_kw = program.columns(1, _OVERLOAD_PRICE * with_peak.cost + 1e-3)
        program.row([peak, *new_kw, *lacking_kw], [1, -1, -1], upper=min(depot.connected_kw, limit_kw))
        self._capital.append((new_kw, np.array([connection.capital])))

    def _busy_loads(self, depot: int) -> tuple[Floats, Floats]:
        """A depot's busy hours, and for each of them each vehicle's mean power with each truck."""
        repeats, loads = self._fleet.log.clock.repeats, {}
        for truck, alone in enumerate(self._alone):
            schedule, pieces = alone.outcome.schedule, alone.outcome.pieces
            pieces = pieces.take((schedule.trips.depot[pieces.trip] == depot) & (pieces.grid_kw > 0))
            pieces = pieces.take(np.argsort(pieces.trip, kind="stable"))
            vehicles, firsts = np.unique(alone.vehicle[schedule.in_log[pieces.trip]], return_index=True)
            for vehicle, own in zip(vehicles.tolist(), np.split(np.arange(len(pieces.trip)), firsts[1:]), strict=False):
                loads[vehicle, truck] = Load.of(*pieces.take(own)[2:], repeats=repeats)
        hours = self._busy_hours(list(loads.values()))
        edges_h = np.column_stack([hours, hours + 1 - 1e-9]).ravel()
        loads_kw = np.zeros((len(hours), *self._replaced.shape))
        for (vehicle, truck), load in loads.items():
            loads_kw[:, vehicle, truck] = load.mean_kw(edges_h)[::2]
        return hours, loads_kw

    def _busy_hours(self, loads: Sequence[Load]) -> Floats:
        """Every hour of a day that repeats. Of a dated log, the peak hours of its busy days."""
        if self._fleet.log.clock.repeats or not loads:
            return np.arange(24.0)
        edges_h = np.arange(24 * (self._fleet.log.end_h.max() // 24 + 2) + 1)
        by_day = np.sum([load.mean_kw(edges_h) for load in loads], axis=0).reshape(-1, 24)
        days = np.argsort(-by_day.max(axis=1), kind="stable")
        passed_over = int(_BUSY_SHARE * np.count_nonzero(by_day.max(axis=1)))
        days = np.sort(days[passed_over : passed_over + _BUSY_HOURS])
        return np.asarray(24.0 * days + by_day[days].argmax(axis=1))

    def _add_limits(self) -> None:
        """Adds the study's limits. They may be broken at a high price, so that the closest plan can be shown."""
        scenario, replaced = self._fleet.scenario, self._replaced
        if scenario.max_public_share is not None:
            beyond_kwh = [
                (alone.public_kwh - scenario.max_public_share * alone.driving_kwh) / self._fleet.year.factor
                for alone in self._alone
            ]
            self._add_limit([(replaced, np.column_stack(beyond_kwh))], 0)
        if scenario.max_late_departures is not None:
            late = np.column_stack([alone.late_departures for alone in self._alone])
            self._add_limit([(replaced, late)], scenario.max_late_departures)
        if scenario.max_capital is not None:
            self._add_limit(self._capital, scenario.max_capital)

    def _add_limit(self, terms: Sequence[tuple[Ints, Floats]], most: float) -> None:
        row = self._program.row(self._program.columns(1, _LIMIT_PRICE), -1, upper=most)
        for columns, coefficients in terms:
            self._program.add(row, columns, coefficients)

    def solve(self) -> Estimate:
        values = self._program.solve(gap=1e-3, options={"mip_max_nodes": _MOST_NODES}).values
        if values is None:
            raise SolverError("no choice of trucks was found, though every limit could be broken")
        replaced = values[self._replaced] > 0.5
        trucks = np.where(replaced.any(axis=1), replaced.argmax(axis=1), DIESEL)
        # Each vehicle bears the depots' cost by its energy. Where none is replaced, that cost is not known.
        depot_kwh = np.column_stack([alone.depot_kwh for alone in self._alone])
        yearly = sum(float(np.sum(values[columns] * costs)) for columns, costs in self._depot_costs)
        shares = depot_kwh * yearly / max(depot_kwh[replaced].sum(), 1) if replaced.any() else 0
        extra_cost = np.column_stack([self._extra_cost + shares, np.zeros(len(trucks))])
        return Estimate(trucks, [round(values[column]) for column in self._plugs], extra_cost)
