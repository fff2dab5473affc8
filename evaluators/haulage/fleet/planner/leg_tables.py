"""The hours and the energy of every way between two sites, for each truck, fitted to the simulation.

Each road from a file is driven. Made-up roads of one shape are driven at some of their lengths, and at all where they
are few. A way past other sites is the sum of its roads.
"""

import math
from collections import Counter, defaultdict

import numpy as np

from evaluators.arrays import Floats, Ints, Records
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.fleet.duties.outfit import Outfit
from evaluators.haulage.fleet.duties.trucks import Truck
from evaluators.haulage.fleet.search.problem import LEG
from evaluators.haulage.network.legs import Leg, Shape
from evaluators.haulage.vehicle.hardware import COOLING_L_PER_KWH, J_PER_KWH, joules_per_litre
from evaluators.haulage.vehicle.road_steps import end_to_end, road_steps
from evaluators.readers.roads.road import Road

_LENGTHS_DRIVEN, _LEAST_LENGTHS = 320, 24
"""Of all shapes together, and of each."""
_MARGIN = 0.003
"""On the time and the energy of a made-up road between two lengths that were driven. Its stops fall otherwise."""
_CAUTION = 0.004
"""The same for all of a truck's ways, doubled each time that days which its table allowed prove impossible."""
_LOADS = 4
_KEPT_BYTES = 400e6
_ADDED_UP = ("hours", "hours_per_t", "cost", "litres", "litres_per_t", "kwh", "kwh_per_t", "hard_kwh", "hard_kwh_per_t")


class LegTables:
    def __init__(self, maker: DutyMaker) -> None:
        self._maker, self._scenario, self._map = maker, maker.model.inputs.scenario, maker.model.network.road_map
        self._tables: dict[object, Records] = {}
        self._doubts: Counter[tuple[object, bool]] = Counter()
        self.litres_per_kwh: dict[object, float] = {}
        """By a hybrid's key: the fuel that a kWh from its battery saves."""
        self._list_roads()
        self._choose_samples()

    def of(self, outfit: Outfit) -> Records:
        key = outfit.truck.key, outfit.roads
        table = self._tables.pop(key, None)
        self._tables[key] = table = self._table(outfit) if table is None else table
        while len(self._tables) * table.nbytes > _KEPT_BYTES and len(self._tables) > 1:
            del self._tables[next(iter(self._tables))]
        return table

    def doubt(self, truck: Truck, obstacle: Obstacle) -> None:
        """Makes a truck's table more cautious."""
        self._doubts[truck.key, obstacle.cause in ("range", "night", "tank")] += 1
        self._tables = {key: table for key, table in self._tables.items() if key[0] != truck.key}  # type: ignore[index]

    def trust_in_tank(self, truck: Truck) -> float:
        """The share of its tank that a search may count on."""
        return float(1 / (1 + _CAUTION * (2 ** self._doubts[truck.key, True] - 1)))

    def _list_roads(self) -> None:
        """Columns with an entry for each direct road: first those of a matrix, and then the listed ones."""
        index, matrix = self._map.index, self._map.matrix
        listed = [(ends, leg) for ends in self._map.listed for leg in reversed(self._maker.choices.legs(*ends))]
        in_matrix = np.isfinite(self._map.direct_km) & ~np.eye(len(index), dtype=bool) & (matrix is not None)
        a, b = np.nonzero(in_matrix)
        km = self._map.direct_km[a, b]
        hours = matrix.hours[a, b] if matrix else km
        self._rows = {(*ends, leg.name): len(a) + row for row, (ends, leg) in enumerate(listed)}
        self._origin = np.append(a, [index[origin] for (origin, _), _ in listed]).astype(np.int64)
        self._destination = np.append(b, [index[destination] for (_, destination), _ in listed]).astype(np.int64)
        self._km = np.append(km, [leg.km for _, leg in listed])
        self._tolled_km = np.append(km * (matrix.tolled_share if matrix else 0), [leg.tolled_km for _, leg in listed])
        self._electrified_share = np.append(np.zeros(len(a)), [leg.electrified_share for _, leg in listed])
        self._stated_h = np.append(hours, [leg.stated_h or math.nan for _, leg in listed])
        self._public_kw = np.append(
            np.full(len(a), matrix.public_kw if matrix else 0), [leg.public_kw for _, leg in listed]
        )
        courses: dict[Shape | Leg, list[int]] = defaultdict(list)
        for row, (_, leg) in enumerate(listed, len(a)):
            courses[leg.course if isinstance(leg.course, Shape) else leg].append(row)
        self._courses: dict[Shape | Leg, Ints] = {course: np.array(rows) for course, rows in courses.items()}
        paces = matrix.shape.pace_for(km, hours) if matrix else np.zeros(0)
        for pace in np.unique(paces).tolist() if matrix else ():
            shape = matrix.shape._replace(pace=int(pace))  # type: ignore[union-attr]
            self._courses[shape] = np.append(np.flatnonzero(paces == pace), self._courses.get(shape, [])).astype(
                np.int64
            )

    def _choose_samples(self) -> None:
        """Each road lies between two samples, or on one."""
        roads: list[Road] = []
        self._below, self._share = np.zeros(len(self._km), np.int64), np.zeros(len(self._km))
        self._standing_h = np.zeros(len(self._km))
        for course, rows in self._courses.items():
            km = self._km[rows]
            if isinstance(course, Leg):
                self._below[rows] = len(roads)
                roads.append(course.road)
                continue
            lengths, most = np.unique(km), max(_LENGTHS_DRIVEN * len(rows) // len(self._km), _LEAST_LENGTHS)
            if len(lengths) > most:
                lengths = np.linspace(np.sqrt(lengths[0]), np.sqrt(lengths[-1]), most) ** 2
            place = np.interp(km, lengths, np.arange(len(lengths)))
            self._below[rows], self._share[rows] = len(roads) + place.astype(np.int64), place % 1
            self._standing_h[rows] = np.nan_to_num(self._stated_h[rows] - course.usual_hours(km)).clip(min=0)
            roads += [course.road("a sample", length) for length in lengths.tolist()]
        order = np.argsort(
            [-road.km for road in roads], kind="stable"
        )  # The kernel is quickest with the longest first.
        self._samples = end_to_end([road_steps(roads[at], self._scenario) for at in order])
        self._place_of_sample = np.argsort(order)

    def _sampled(self, truck: Truck) -> dict[str, Floats]:
        """The fields of ``LEG`` that the simulation gives, for each sample."""
        flows = self._maker.model.network.flows
        most_t = sum(truck.chassis.bodies_m3) * max(flow.tonnes / flow.m3 for flow in flows)
        most_t = max(min(truck.payload_kg / 1000, most_t, sum(flow.tonnes for flow in flows)), 1e-3)
        loads_t = np.linspace(0, most_t, _LOADS)
        days = truck.survey(self._samples, loads_t)
        usual, hard = days["usual"], days["hard"]
        moves = np.logical_and.accumulate((hard.stalled == 0) & (usual.stalled == 0), axis=1).sum(axis=1)
        rows, top = np.arange(len(moves)), np.maximum(moves - 1, 1)
        fields = {"most_t": np.where(moves == _LOADS, math.inf, np.where(moves > 0, loads_t[moves - 1], -1.0))}
        energy = usual if truck.powertrain.burns_fuel else hard
        for name, values in {
            "hours": np.maximum(usual.time, hard.time) / 3600,
            "litres": days.get("empty", usual).fuel / joules_per_litre(self._scenario),
            "kwh": usual.used / J_PER_KWH,
            "hard_kwh": energy.used / J_PER_KWH,
        }.items():
            fields[name], fields[f"{name}_per_t"] = values[:, 0], (values[rows, top] - values[:, 0]) / loads_t[top]
        fields["dip_kwh"] = (energy.dip - energy.used)[rows, top] / J_PER_KWH
        if "empty" in days:
            saved_l = (days["empty"].fuel - usual.fuel).sum() / joules_per_litre(self._scenario)
            self.litres_per_kwh[truck.key] = float(saved_l / max(usual.used.sum() / J_PER_KWH, 1e-9))
        return {name: values[self._place_of_sample] for name, values in fields.items()}

    def _direct_roads(self, truck: Truck) -> Records:
        scenario, roads = self._scenario, np.zeros(len(self._km), LEG)
        for name, values in self._sampled(truck).items():
            below, above = values[self._below], values[np.minimum(self._below + (self._share > 0), len(values) - 1)]
            roads[name] = np.minimum(below, above) if name == "most_t" else below + self._share * (above - below)
        standing_h = self._standing_h * scenario.driving_time_factor
        standing_kwh = standing_h * (scenario.auxiliary_kw + truck.cooling_kw)
        roads["litres"] += COOLING_L_PER_KWH * standing_kwh * truck.powertrain.burns_fuel
        roads["kwh"] += standing_kwh * truck.powertrain.plugs_in
        roads["hard_kwh"] += (standing_kwh + standing_h * scenario.winter_auxiliary_kw) * truck.powertrain.plugs_in
        offered_kwh = truck.chassis.road_charge_kw * self._electrified_share * roads["hours"]
        road_kwh = np.minimum(offered_kwh, roads["kwh"].clip(min=0))
        roads["kwh"] -= road_kwh
        roads["hard_kwh"] -= offered_kwh
        for name, of_energy in (("hours", False), ("hard_kwh", True)):
            caution = _CAUTION * (2 ** self._doubts[truck.key, of_energy] - 1)
            roads[name] += np.abs(roads[name]) * (caution + _MARGIN * (self._share > 0))
            if not of_energy:
                is_stated = np.isfinite(self._stated_h)
                stated_h = np.maximum(self._stated_h, self._km / scenario.max_speed_kmh) * (1 + caution)
                # Single precision must not round a time up, or a day that just fits its windows would be lost.
                roads["hours"][is_stated], roads["hours_per_t"][is_stated] = stated_h[is_stated] * (1 - 2e-7), 0.0
        for name in ("hours", "hours_per_t"):
            roads[name] *= scenario.driving_time_factor
        rates = self._maker.prices.truck(truck)
        roads["cost"], roads["public_kw"] = (
            rates.km.cost * self._km + rates.tolled_km.cost * self._tolled_km + rates.road_kwh.cost * road_kwh,
            self._public_kw,
        )
        return roads

    def _table(self, outfit: Outfit) -> Records:
        truck, count = outfit.truck, len(self._map.sites)
        roads, direct = self._direct_roads(truck), np.zeros((count, count), LEG)
        direct["most_t"] = np.where(np.eye(count), math.inf, -1.0)
        # Of several roads between two sites, the last that is written stays.
        chosen = [row for ends, name in outfit.roads if (row := self._rows.get((*ends, name))) is not None]
        direct[self._origin, self._destination] = roads
        direct[self._origin[chosen], self._destination[chosen]] = roads[chosen]
        table = direct.copy()
        a, b = np.nonzero(np.isinf(self._map.direct_km) & np.isfinite(self._map.driven_km))
        if len(a):
            table[a, b] = self._joined(direct, a, b, truck)
        sites = self._maker.model.network.sites.values()
        table["most_t"][:, [not site.admits(truck.chassis.gross_mass_t) for site in sites]] = -1.0
        no_way = np.isinf(self._map.driven_km)
        table["hours"][no_way], table["cost"][no_way] = 1e4, 1e15
        rates = self._maker.prices.truck(truck)
        fuel_cost = rates.fuel_l.cost * table["litres"]
        if truck.powertrain.plugs_in:
            lowest = min(min(tariff.prices) for tariff in self._maker.prices.tariffs.values())
            per_kwh = lowest / self._maker.prices.efficiency * rates.electricity_bill.cost + rates.stored_kwh.cost
            saved = rates.fuel_l.cost * self.litres_per_kwh.get(truck.key, 0.0)
            fuel_cost += (min(per_kwh - saved, 0.0) if truck.powertrain.burns_fuel else per_kwh) * table["kwh"]
        table["least_cost"] = table["cost"] + fuel_cost
        return table

    def _joined(self, direct: Records, a: Ints, b: Ints, truck: Truck) -> Records:
        joined, sites = np.zeros(len(a), LEG), self._maker.model.network.sites.values()
        site_kw = np.array([site.public_charger_kw for site in sites])
        fuel = truck.fuel.name if truck.fuel else ""
        has_pump = np.array([site.sells(fuel) or site.may_build_for(fuel) for site in sites])
        joined["most_t"] = math.inf
        for ways, origins, destinations in self._map.hops(a, b):
            hop = direct[origins, destinations]
            for name in _ADDED_UP:
                joined[name][ways] += hop[name]
            joined["dip_kwh"][ways] = np.maximum(joined["dip_kwh"][ways] - hop["hard_kwh"], hop["dip_kwh"])
            joined["most_t"][ways] = np.minimum(joined["most_t"][ways], hop["most_t"])
            joined["passes_pump"][ways] += has_pump[destinations] & (destinations != b[ways])
            passed_kw = np.where(destinations == b[ways], 0.0, site_kw[destinations])
            joined["public_kw"][ways] = np.max([joined["public_kw"][ways], hop["public_kw"], passed_kw], axis=0)
        return joined
