"""Writes outfits and a request down as the arrays that a search is given."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints, Records
from evaluators.haulage.costs.equipment import CHARGER
from evaluators.haulage.fleet.duties.equipment import EquipmentGroup, UnitType
from evaluators.haulage.fleet.duties.loading import CONTAINER_M3
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.fleet.duties.outfit import Outfit
from evaluators.haulage.fleet.duties.trucks import Truck
from evaluators.haulage.fleet.duties.windows import USUAL_START_H, window_of
from evaluators.haulage.fleet.planner.caps import caps_of
from evaluators.haulage.fleet.planner.eligibility import Eligibility
from evaluators.haulage.fleet.planner.leg_tables import LegTables
from evaluators.haulage.fleet.planner.request import Request
from evaluators.haulage.fleet.planner.workdays import Workday, workdays_of
from evaluators.haulage.fleet.search.problem import FLOW, KIND, NIGHT_PLUG, PLACE, SETTINGS, Problem
from evaluators.haulage.inputs.study import Site
from evaluators.haulage.vehicle.hardware import COOLING_L_PER_KWH

_NEIGHBOURS = 60
_WINDOW_FIELDS = (("opens", "open_h"), ("opens_2", "open_2_h"))
_CURVE_LEVELS, _WEAR_LEVELS = 33, 25
_NIGHT_PLUG_SHARE = 0.6
"""Of a plug for each truck, where staff let trucks take turns."""


def _record(dtype: np.dtype[np.void], values: Mapping[str, object]) -> tuple[object, ...]:
    return tuple(values.get(name, 0) for name in dtype.names or ())


class _Described(NamedTuple):
    """What an outfit is to a search, whatever the request."""

    kind: tuple[object, ...]
    places: Records
    payload_t: Floats
    """With each flow."""
    lifts: int
    night_plugs: list[tuple[float, int]]
    wear: Floats


class Problems:
    def __init__(self, maker: DutyMaker, eligibility: Eligibility) -> None:
        self._maker, self._eligibility, self._prices = maker, eligibility, maker.prices
        self._network, self._scenario, self.tables = maker.model.network, maker.model.inputs.scenario, LegTables(maker)
        self._sites, index = list(self._network.sites.values()), self._network.road_map.index
        self.flows = np.zeros(len(self._network.flows), FLOW)
        origin, destination = np.array([(index[f.origin], index[f.destination]) for f in self._network.flows]).T
        self.flows["hub"], self.flows["customer"] = np.minimum(origin, destination), np.maximum(origin, destination)
        self.flows["outbound"], self.flows["tonnes"] = origin < destination, [f.tonnes for f in self._network.flows]
        self.flows["m3_per_t"] = [flow.m3 / flow.tonnes for flow in self._network.flows]
        loads = np.array([flow.loads for flow in self._network.flows])
        self.flows["piece_t"] = self.flows["tonnes"] / loads.clip(min=1) * ((loads > 0) | eligibility.indivisible)
        self.flows["ready"], self.flows["due"] = np.transpose([flow.terms[:2] for flow in self._network.flows])
        self.flows["alone"], self.flows["weight"] = loads > 0, 1.0
        self.workdays = workdays_of(self._network.flows)
        self._near = {workday: self._nearest_flows(self.flows[workday.flows]) for workday in self.workdays}
        self._curves: list[Floats] = [np.zeros(_CURVE_LEVELS)]
        self._curve_numbers: dict[tuple[object, float], int] = {}
        self._owned_plugs = {(row.site, row.power_kw) for row in maker.model.owned_chargers()}
        self._described: dict[Outfit, _Described] = {}

    def of(self, outfits: Sequence[Outfit], request: Request, *, is_strict: bool = True) -> Problem:
        """Each outfit is a kind. ``is_strict`` takes it that all trucks charge in the same hours of the night.

        It has the flows of all days, and a search needs ``of_day`` where there are several.
        """
        ways = list(dict.fromkeys((outfit.truck.key, outfit.roads) for outfit in outfits))
        tables = {(outfit.truck.key, outfit.roads): self.tables.of(outfit) for outfit in outfits}
        legs = np.stack([tables[way] for way in ways]) if len(ways) > 1 else tables[ways[0]][None]
        described = [self._described_once(outfit) for outfit in outfits]
        payload_t = np.array([one.payload_t for one in described])
        payload_t *= [self._eligibility.may_carry(outfit, request) for outfit in outfits]
        kinds, places = np.array([one.kind for one in described], KIND), np.array([one.places for one in described])
        kinds["table"] = [ways.index((outfit.truck.key, outfit.roads)) for outfit in outfits]
        kinds["payload_t"] = payload_t.max(axis=1)
        kinds["fixed"] *= not request.kept_trucks
        most_plugs = max(len(one.night_plugs) for one in described)
        night_plugs = np.full((len(outfits), most_plugs + 1), np.array((0.0, -1), NIGHT_PLUG))
        for own, one in zip(night_plugs, described, strict=True):
            own[: len(one.night_plugs)] = one.night_plugs
        settings, lifts = self._settings(kinds), [one.lifts for one in described]
        caps, weights = caps_of(self._maker, outfits, lifts, request, float(settings["day_cost"][0]), is_strict)
        is_far, wear = self._is_far(kinds, legs, places), np.array([one.wear for one in described])
        by_kind = kinds, legs, places, payload_t, is_far, np.array(self._curves), night_plugs, wear
        near = self._near[self.workdays[0]]
        return Problem(self._maker.rules.record, settings, self.flows, near, *by_kind, caps, weights)

    def of_day(self, p: Problem, workday: Workday) -> Problem:
        """Its share of a limit on CO2 goes by its tonnes."""
        some, caps = slice(workday.flows.start, workday.flows.stop), p.caps.copy()
        caps["most"][caps["is_yearly"]] *= self._network.days * workday.tonnes / self.flows["tonnes"].sum()
        by_flow = {name: np.ascontiguousarray(getattr(p, name)[:, some]) for name in ("payload_t", "is_far")}
        return p._replace(flows=p.flows[some], near=self._near[workday], caps=caps, **by_flow)

    def doubt(self, truck: Truck, obstacle: Obstacle) -> None:
        """Makes the estimates for a truck more cautious, as one of its days proved impossible."""
        self.tables.doubt(truck, obstacle)
        self._described = {outfit: one for outfit, one in self._described.items() if outfit.truck.key != truck.key}

    def _nearest_flows(self, flows: Records) -> Ints:
        km = np.nan_to_num(self._network.road_map.driven_km, posinf=1e9).astype(np.float32)
        hub, customer = flows["hub"], flows["customer"]
        apart = km[np.ix_(customer, customer)] + km[np.ix_(hub, hub)] - np.eye(len(hub), dtype=np.float32)
        return np.ascontiguousarray(np.argsort(apart + apart.T, axis=1, kind="stable")[:, :_NEIGHBOURS])

    def _settings(self, kinds: Records) -> Records:
        s, hours = self._scenario, self._maker.rules.truck_hours
        values = {
            "working_h": s.working_hours,
            "lawful_h": hours,
            "overtime_penalty": s.overtime_penalty,
            "cooling_litres_per_kwh": COOLING_L_PER_KWH,
            "changeover_h": s.changeover_min / 60,
            "day_cost": (kinds["fixed"] + hours * (kinds["per_paid_h"] + kinds["per_driving_h"])).max() + 1,
            "has_returns": not self.flows["outbound"].all() and kinds["loads_in_the_evening"].any(),
            "has_times": np.isfinite([self.flows["ready"], self.flows["due"]]).any(),
            "always_away": bool(s.nights_away),
        }
        return np.array([_record(SETTINGS, values)], SETTINGS)

    def _per_kwh(self, truck: Truck, price: float) -> float:
        """The yearly cost of a kWh in the battery on each day, from its price at the meter."""
        rates = self._prices.truck(truck)
        return price / self._prices.efficiency * rates.electricity_bill.cost + rates.stored_kwh.cost

    def _kind(self, outfit: Outfit, lifts: int, legs: Records) -> dict[str, float]:
        truck, rates, home = outfit.truck, self._prices.truck(outfit.truck, lifts), outfit.home
        to_customers = legs[self.flows["hub"], self.flows["customer"]]
        usable_kwh = (truck.battery if truck.powertrain.burns_fuel else truck.hard_battery).usable_kwh
        is_free = self._scenario.overnight_charging == "free"
        return {
            "fixed": rates.owning.cost,
            "body_m3": sum(truck.chassis.bodies_m3),
            "per_paid_h": rates.paid_h.cost,
            "per_litre": rates.fuel_l.cost,
            "per_night_away": rates.night_away.cost,
            "per_driving_h": float(np.median(to_customers["least_cost"] / to_customers["hours"])),
            "usable_kwh": usable_kwh,
            "night_price": self._per_kwh(truck, self._prices.by_night(home, (24 - self._maker.rules.truck_hours) / 2)),
            "road_price": self._per_kwh(truck, self._prices.public("")) if self._scenario.public_price else 0.0,
            "road_kw": truck.battery.charge_kw,
            "per_night_kw": 0.0 if is_free else self._prices.night_peak(home).cost / self._prices.efficiency,
            "litres_per_kwh": self.tables.litres_per_kwh.get(truck.key, 0.0),
            "wear_step_kwh": max(usable_kwh, 1.0) / 6,
            "cooling_kw": truck.cooling_kw,
            "tank_l": truck.tank_l * self.tables.trust_in_tank(truck),
            "refuel_h": truck.refuel_h,
            "loads_in_the_evening": self._maker.navigator.loads_in_the_evening(truck),
            "home": self._network.road_map.index[home],
            "most_lifted": max(min(truck.chassis.bodies_m3) // CONTAINER_M3, 1),
            "burns_fuel": truck.powertrain.burns_fuel,
            "plugs_in": truck.powertrain.plugs_in,
        }

    def _wear(self, truck: Truck, step_kwh: float) -> Floats:
        kwh = step_kwh * np.arange(_WEAR_LEVELS)
        # A km takes about a kWh, which is near enough for a warranty that ends by distance.
        return np.asarray(self._prices.wear(truck, kwh, kwh).cost) if truck.battery_kwh else 0 * kwh

    def _is_far(self, kinds: Records, legs: Records, places: Records) -> Records:
        """By kind and flow. A trip may last days where one driver cannot drive it in one, and the study allows that."""
        rules, wish, law = self._maker.rules, self._scenario.nights_away, self._maker.rules.record[0]
        table, home = kinds["table"][:, None], kinds["home"][:, None]
        hub, customer = self.flows["hub"], self.flows["customer"]
        first, second = np.where(self.flows["outbound"], (hub, customer), (customer, hub))
        load_t = np.minimum(kinds["payload_t"][:, None], self.flows["tonnes"])
        driving_h = sum(legs["hours"][table, a, b] for a, b in ((home, first), (first, second), (second, home)))
        driving_h = driving_h + legs["hours_per_t"][table, first, second] * load_t
        m3 = np.minimum(load_t * self.flows["m3_per_t"], kinds["body_m3"][:, None])
        hours = driving_h + (0 if rules.binding else driving_h // law["break_after_h"] * law["break_h"])
        for end in (places[:, hub], places[:, customer]):
            hours += np.maximum(end["service_h"], end["handling_h"] + end["handling_h_per_m3"] * m3)
        fits_a_day = hours <= min(rules.truck_hours, rules.law.team_shift_h if rules.binding else math.inf)
        return np.ascontiguousarray((driving_h > rules.law.daily_driving_h) & (~fits_a_day if wish is None else wish))

    def _curve(self, truck: Truck, kw: float) -> int:
        if (truck.key, kw) not in self._curve_numbers:
            charge = truck.charge(kw, hard=truck.powertrain.battery_only)
            self._curve_numbers[truck.key, kw] = len(self._curves)
            levels = np.linspace(0, charge.usable_kwh, _CURVE_LEVELS).tolist()
            self._curves.append(np.array([charge.hours(0.0, kwh) for kwh in levels]))
        return self._curve_numbers[truck.key, kw]

    def _plug_kw(self, outfit: Outfit, site: str, size_kw: float) -> float:
        cap_kw = dict(outfit.caps).get(site, math.inf)
        return min(size_kw, outfit.truck.battery.charge_kw, cap_kw * self._prices.efficiency)

    def _plug_cost(self, site: str, size_kw: float) -> float:
        unit = UnitType(EquipmentGroup(site, CHARGER), size_kw, owned=(site, size_kw) in self._owned_plugs)
        return self._prices.unit(unit).cost

    def _night_plugs(self, outfit: Outfit) -> list[tuple[float, int]]:
        truck, home = outfit.truck, outfit.home
        if not truck.powertrain.plugs_in:
            return []
        if self._scenario.overnight_charging == "free":
            return [(0.0, self._curve(truck, truck.battery.charge_kw))]
        share, plugs = _NIGHT_PLUG_SHARE if self._network.sites[home].staff_move_trucks else 1.0, []
        for size_kw in self._maker.choices.night_sizes(home) if outfit.night_kw is None else [outfit.night_kw]:
            if kw := self._plug_kw(outfit, home, size_kw):
                plugs.append((share * self._plug_cost(home, size_kw), self._curve(truck, kw)))
            if kw < size_kw:
                break
        return plugs

    def _described_once(self, outfit: Outfit) -> _Described:
        if outfit not in self._described:
            self._described[outfit] = self._describe(outfit)
        return self._described[outfit]

    def _describe(self, outfit: Outfit) -> _Described:
        navigator, flows = self._maker.navigator, self.flows
        ends = np.unique([flows["hub"], flows["customer"]]).tolist()
        lifted = navigator.lifted(outfit, [self._sites[end].name for end in ends])
        speeds = self._maker.choices.gradeability_mps
        payloads_t = {speed: navigator.payload_t(outfit, speed, sum(lifted)) for speed in set(speeds)}
        payload_t = np.array([payloads_t[speed] for speed in speeds]) * self._eligibility.suits(outfit.truck)
        capacity_t = np.minimum(payload_t, sum(outfit.truck.chassis.bodies_m3) / flows["m3_per_t"])
        capacity_t = np.where(flows["alone"], flows["piece_t"], capacity_t).clip(min=1e-3)
        loads = flows["tonnes"] * (payload_t > 0) / capacity_t / len(self.workdays)
        visits = np.zeros((2, len(self._sites)))
        np.add.at(visits, (1 * flows["outbound"], flows["hub"]), loads)
        np.add.at(visits, (1 - flows["outbound"], flows["customer"]), loads)
        visited = zip(self._sites, np.ceil(visits.max(axis=0)).clip(min=1).tolist(), strict=True)
        places = np.array([_record(PLACE, self._place(outfit, site, lifted, count)) for site, count in visited], PLACE)
        kind = self._kind(outfit, sum(lifted), self.tables.of(outfit))
        wear = self._wear(outfit.truck, kind["wear_step_kwh"])
        return _Described(_record(KIND, kind), places, payload_t, sum(lifted), self._night_plugs(outfit), wear)

    def _place(self, outfit: Outfit, site: Site, lifted: tuple[bool, ...], visits: float) -> dict[str, float]:
        """A unit of equipment is shared among the ``visits`` that the site's freight calls for, as far as they fit."""
        truck, navigator = outfit.truck, self._maker.navigator
        schemes = navigator.schemes(outfit, site.name)
        bodies = list(zip(truck.chassis.bodies_m3, schemes, strict=True))
        room_m3 = sum(size for size, scheme in bodies if scheme != "none")
        least, full = (navigator.loader.at(site, truck, schemes, lifted, m3, 0.0) for m3 in (0.0, room_m3))
        values = {"service_h": site.service_min / 60, "driver_free": self._maker.rules.frees_driver(site), "curve": -1}
        values["has_fuel"] = bool(truck.fuel and (site.sells(truck.fuel.name) or site.may_build_for(truck.fuel.name)))
        if least and full and room_m3:
            values |= {"handling_h": least.hours, "handling_h_per_m3": (full.hours - least.hours) / room_m3}
            values |= {"room_m3": room_m3, "kept_m3": sum(size for size, scheme in bodies if scheme != "swap")}
            values["lifts"] = "carrier" in schemes or "lift" in schemes
            values["equipment_cost"] = sum(
                hold.units * self._prices.unit(UnitType(hold.pool)).cost * self._share(hold.pool, hold.hours, visits)
                for hold in full.holds
            )
        window, for_plug = (window_of(site, uses_equipment=uses) for uses in (bool(full and full.holds), True))
        values["opens"], values["open_h"] = for_plug.opens if for_plug else USUAL_START_H, 24.0
        for names, (opens, closes) in zip(_WINDOW_FIELDS, window.parts if window else (), strict=False):
            values |= dict(zip(names, (opens, closes - opens), strict=True))
        size_kw = dict(outfit.chargers).get(site.name, 0.0)
        if truck.powertrain.plugs_in and (kw := self._plug_kw(outfit, site.name, size_kw)):
            price = self._prices.by_day(site.name, self._maker.rules.truck_hours)
            share = self._share(EquipmentGroup(site.name, CHARGER), max(full.hours if full else 0.0, 0.75), visits)
            values |= {"plug_kw": kw, "plug_price": self._per_kwh(truck, price), "curve": self._curve(truck, kw)}
            # At home, much of the connection is paid for by the night's charging.
            peak_cost = self._prices.peak[site.name].cost * kw / (2 if site.name == outfit.home else 1)
            values["plug_cost"] = share * (self._plug_cost(site.name, size_kw) + peak_cost)
            values["plug_open_h"] = for_plug.closes - for_plug.opens if for_plug else 24.0
        elif truck.powertrain.battery_only and site.public_charger_kw:
            kw, price = min(site.public_charger_kw, truck.battery.charge_kw), self._prices.public(site.name)
            values |= {"plug_kw": kw, "plug_price": self._per_kwh(truck, price), "curve": self._curve(truck, kw)}
        return values

    def _share(self, pool: EquipmentGroup, held_h: float, visits: float) -> float:
        return max(held_h / self._maker.usable_hours(pool), 1 / visits)
