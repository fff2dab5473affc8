"""From a table of depots and customers to one routing problem for each depot (section 6.1)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.errors import InfeasibleError, InputError, unknown
from evaluators.highs import Program
from evaluators.readers.files import Source
from evaluators.readers.tables.rows import name_key
from evaluators.routing.formats.matrices import read_matrix
from evaluators.routing.formats.stops import StopTable, read_stops
from evaluators.routing.inputs import Scenario
from evaluators.routing.instance import Instance, cautions, refuse_too_many, vehicles_of
from evaluators.routing.problem import SLACK, Problem, with_service
from evaluators.routing.superlocations import superlocations


@dataclass(frozen=True, eq=False)
class Region:
    """A table of stops with its matrices of distances and times, if it has any."""

    table: StopTable
    km: Floats | None
    hours: Floats | None

    @classmethod
    def read(cls, stops: Source, distances: Source | None, times: Source | None) -> "Region":
        table = read_stops(stops)
        if distances is None and table.points is None:
            raise InputError(
                f"{stops.name} has no coordinates. Add latitude and longitude, or x_km and y_km, "
                "or name a matrix with distances=FILE"
            )
        km = None if distances is None else read_matrix(distances, "km").between(table.ids)
        return cls(table, km, None if times is None else read_matrix(times, "h").between(table.ids))

    def idle_settings(self) -> dict[str, str]:
        """The scenario's scalars that these files leave without effect, and why."""
        given = not np.isnan(self.table.service_min[self.table.customers]).any()
        reasons = {
            "service_min": "every customer has a service time" if given else "",
            "detour": "there is a matrix of distances" if self.km is not None else "",
            "speed_kmh": "there is a matrix of times" if self.hours is not None else "",
        }
        return {name: reason for name, reason in reasons.items() if reason}

    def instance(self, scenario: Scenario) -> Instance:
        """The problems to solve under one scenario."""
        table = self.table
        grouping = bool(scenario.group_m or any(table.groups))
        if grouping and (self.km is not None or self.hours is not None):
            raise InputError(f"{table.name}: grouping works on coordinates, not matrices. Leave out one or the other")
        depots = [depot for depot in table.depots.tolist() if (self.homes == depot).any()]
        if scenario.depot is not None:
            named = [depot for depot in depots if name_key(table.ids[depot]) == name_key(str(scenario.depot))]
            if not named:
                raise InputError(unknown("depot with customers", scenario.depot, [table.ids[row] for row in depots]))
            depots = named
        problems = [self._problem(depot, scenario) for depot in depots]
        notes = [*table.notes, *cautions(problems)]
        if self.km is None:
            notes.append(f"Distances are straight lines times {scenario.detour:g}, not roads.")
        if self.hours is None:
            notes.append(f"Driving times assume {scenario.speed_kmh:g} km/h.")
        idle = [*self.idle_settings(), *(() if grouping else ("group_m", "group_speed_kmh"))]
        settings = {name: value for name, value in scenario if value is not None and name not in idle}
        points = [] if table.points is None else table.points.tolist()
        places = {name: (x, y) for name, (x, y) in zip(table.ids, points, strict=False)}
        return Instance(
            problems, settings, [table.ids[row] for row in table.customers], notes, places, table.geographic
        )

    def _problem(self, depot: int, scenario: Scenario) -> Problem:
        table = self.table
        places = superlocations(table, depot, table.customers[self.homes == depot], scenario)
        refuse_too_many(len(places), table.name)
        rows = np.array([depot, *(place.rows[0] for place in places)])
        km = self._between(rows, rows, scenario.detour)
        hours = km / scenario.speed_kmh if self.hours is None else self.hours[np.ix_(rows, rows)]
        km[np.isinf(hours)] = np.inf
        return Problem(
            [table.ids[row] for row in rows],
            with_service(km, np.array([0.0, *(place.service_km for place in places)])),
            with_service(hours, np.array([0.0, *(place.service_h for place in places)])),
            np.array([0.0, *(table.demand[place.rows].sum() for place in places)]),
            vehicles_of(
                scenario,
                len(places) if scenario.diesel_vehicles is None else scenario.diesel_vehicles,
                diesel_rate=scenario.diesel_price * scenario.diesel_l_per_km,
                extender_rate=scenario.extender_fuel_price * scenario.extender_l_per_km,
                electric_rate=scenario.electricity_price * scenario.kwh_per_km,
            ),
            scenario.shift_h,
            members=[[], *([table.ids[row] for row in place.rows] for place in places)],
        )

    def _between(self, starts: Ints, ends: Ints, detour: float = 1.0) -> Floats:
        """The km from each of some rows to each of others."""
        if self.km is not None:
            return self.km[np.ix_(starts, ends)]
        assert self.table.points is not None
        return self.table.straight_km(self.table.points[starts], self.table.points[ends]) * detour

    @cached_property
    def homes(self) -> Ints:
        """Each customer's depot: the least travel out and back in all, within the depots' capacities."""
        table = self.table
        depots, customers = table.depots, table.customers
        if self.hours is None:
            trips = self._between(customers, depots) + self._between(depots, customers).T
        else:
            trips = self.hours[np.ix_(customers, depots)] + self.hours[np.ix_(depots, customers)].T
        # Without a direct road a depot comes last, but the customer may still be reached by way of others.
        trips = np.minimum(trips, 10 * trips[np.isfinite(trips)].max(initial=1.0))
        fixed = table.home[customers, None]
        trips[(fixed >= 0) & (fixed != depots)] = np.inf
        demand, room = table.demand[customers], np.nan_to_num(table.depot_capacity[depots], nan=np.inf, posinf=np.inf)
        nearest = trips.argmin(axis=1)
        if (np.bincount(nearest, demand, len(depots)) <= room * SLACK).all():
            return np.asarray(depots[nearest])
        program = Program()
        who, where = np.nonzero(np.isfinite(trips))
        served = program.columns(len(who), trips[who, where], upper=1.0, integer=True)
        program.add(program.rows(len(customers), 1.0, 1.0)[who], served)
        program.add(program.rows(len(depots), upper=room)[where], served, demand[who])
        values = program.solve(gap=1e-4, options={"mip_max_nodes": 1000}).values
        if values is None:
            raise InfeasibleError(
                f"{table.name}: no way was found to share a demand of {demand.sum():g} among depots that hold "
                f"{', '.join(f'{amount:g}' for amount in room)}. Raise depot_capacity"
            )
        return depots[where[values > 0.5]]
