"""Lays a day's errands out as stops and drives, from home and back."""

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evaluators.haulage.costs.equipment import STATION
from evaluators.haulage.fleet.duties.choices import Choices
from evaluators.haulage.fleet.duties.equipment import EquipmentGroup, Hold
from evaluators.haulage.fleet.duties.loading import Loader, keeps_order_rules
from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.fleet.duties.outfit import Outfit, Schemes
from evaluators.haulage.fleet.duties.refuelling import fills
from evaluators.haulage.fleet.duties.trucks import Drive, Truck
from evaluators.haulage.fleet.search.days import Day
from evaluators.haulage.fleet.search.problem import CALL
from evaluators.haulage.inputs.study import Site
from evaluators.haulage.model import Haulage
from evaluators.haulage.network.current_plan import GivenStops
from evaluators.haulage.network.legs import Leg
from evaluators.haulage.network.stretches import Stretches
from evaluators.haulage.vehicle.hardware import COOLING_L_PER_KWH
from evaluators.readers.tables.rows import name_key

_SLACK = 2e-7
_STANDING_PER_DRIVING_H = 1.5
"""The most breaks and rests that go with an hour's driving. Cooling takes fuel in them, and they are placed later."""


class Exchange(NamedTuple):
    """What a truck does at a site. The flows are positions in the network's list, each with its tonnes."""

    unloads: tuple[tuple[int, float], ...] = ()
    loads: tuple[tuple[int, float], ...] = ()
    unloaded_m3: float = 0.0
    loaded_m3: float = 0.0
    staying_m3: float = 0.0
    """What stays on board for later sites."""


_NOTHING = Exchange()


@dataclass(slots=True)
class Stop:
    """A site that the truck calls at, or a public charger or pump that it passes and may pull in to."""

    place: str
    site: Site | None
    """None where it only passes."""
    public_kw: float = 0.0
    exchange: Exchange = _NOTHING
    schemes: Schemes = ()
    work_h: float = 0.0
    """For handling, service and refuelling."""
    holds: tuple[Hold, ...] = ()
    ready_h: float = -math.inf
    due_h: float = math.inf
    """Its work must start between these two, for the sake of its freight."""
    refuel_h: float = 0.0
    """The last part of its work."""
    is_second_part: bool = False
    """Whether the truck has unloaded here in the stop before, and now loads. It charges only in that first part."""

    @property
    def is_timed(self) -> bool:
        """Whether the truck can come too late."""
        return self.due_h < math.inf or (self.site is not None and self.site.closes is not None)


@dataclass(slots=True)
class Itinerary:
    """Drive i leads from stop i to stop i + 1. The first stop and the last are at home."""

    stops: list[Stop]
    drives: list[Drive]
    lifts: int
    gradeability_mps: float
    """The highest speed at which any of its flows asks for the performance standards."""
    trips: int
    """A round from a hub counts once, whether it delivers, collects or does both."""

    @property
    def calls(self) -> list[str]:
        """The sites in their order, from home to home."""
        return [stop.place for stop in self.stops if stop.site and not stop.is_second_part]

    @property
    def handling(self) -> dict[str, Schemes]:
        """The schemes at each site where freight is handled."""
        return {stop.place: stop.schemes for stop in self.stops if stop.schemes}


class Navigator:
    """Makes itineraries in one network."""

    def __init__(self, model: Haulage, choices: Choices) -> None:
        self._network, self._choices, self.loader = model.network, choices, Loader(model)
        self._stretches = Stretches(model.network, model.inputs.scenario)
        self._lift_kg = model.catalogue.handling.lift_mass_kg
        self._sites, self._scenario = list(model.network.sites), model.inputs.scenario

    def schemes(self, outfit: Outfit, site: str) -> Schemes:
        for name, schemes in outfit.handling:
            if name == site:
                return schemes
        return self._choices.handling(outfit.truck.chassis, site)[0]

    def lifted(self, outfit: Outfit, sites: Sequence[str]) -> tuple[bool, ...]:
        """Whether each body needs a lift of its own, to be handled at these sites."""
        return tuple("lift" in body for body in zip(*(self.schemes(outfit, site) for site in sites), strict=True))

    def payload_t(self, outfit: Outfit, gradeability_mps: float, lifts: int) -> float:
        most_kg = outfit.truck.most_freight_kg(gradeability_mps) - lifts * self._lift_kg
        return max(most_kg / 1000, 0.0) if outfit.truck.fits else 0.0

    def loads_in_the_evening(self, truck: Truck) -> bool:
        """Whether it may take on tomorrow's first load when it unloads at home. In a week, tomorrow is another day."""
        return not truck.cooling_kw and not self._network.weekdays

    def leg(self, outfit: Outfit, origin: str, destination: str) -> Leg:
        legs = self._choices.legs(origin, destination)
        chosen = dict(outfit.roads).get((origin, destination))
        return next((leg for leg in legs if leg.name == chosen), legs[0])

    def lay_out(self, outfit: Outfit, day: Day, given: GivenStops | None = None) -> Itinerary:
        """Raises ``Obstacle`` where the truck cannot carry, handle or drive this day. A given one may be overloaded."""
        visits, trips = self._visits(outfit.home, day)
        visits = list(self._in_parts(visits, given.parted if given else ()))
        if not given:
            self._check_admission(outfit.truck, visits)
        lifted = self.lifted(outfit, [site for site, exchange in visits if exchange.loads or exchange.unloads])
        speed_mps = max(self._choices.gradeability_mps[errand.flow] for errand in day if errand.flow != CALL)
        first = Stop(outfit.home, self._network.sites[outfit.home], exchange=visits[0][1])
        route, load_t = Itinerary([first], [], sum(lifted), speed_mps, trips), 0.0
        payload_t, body_m3 = self.payload_t(outfit, speed_mps, route.lifts), sum(outfit.truck.chassis.bodies_m3)
        for (origin, left), (destination, exchange) in itertools.pairwise(visits):
            load_t += sum(t for _, t in left.loads) - sum(t for _, t in left.unloads)
            is_over = load_t > payload_t + _SLACK or left.staying_m3 + left.loaded_m3 > body_m3 + _SLACK
            if is_over and not given:
                raise Obstacle("payload", load_t, payload_t)
            if origin == destination:
                route.drives.append(route.drives[-1].standing_after(max(round(load_t, 9), 0.0)))
                route.stops.append(Stop(origin, self._network.sites[origin], is_second_part=True))
            else:
                self._drive(outfit, route, origin, destination, max(round(load_t, 9), 0.0))
            route.stops[-1].exchange = exchange
        self._check_order(outfit, day)
        self._time_stops(outfit, route.stops, lifted, body_m3)
        if outfit.truck.tank_l:
            self._refuel(outfit.truck, route, given.refuelled if given else ())
        return route

    def _refuel(self, truck: Truck, route: Itinerary, given: Collection[tuple[int, str]]) -> None:
        """Adds the stops for fuel, which are among the given ones if those suffice.

        A station is bought only where sellers do not suffice, and at home by choice.
        """
        assert truck.fuel is not None
        fuel, stops, sites = truck.fuel, route.stops, self._network.sites
        litres = [
            max(drive.usual.fuel_l, drive.hard.fuel_l)
            + COOLING_L_PER_KWH * truck.cooling_kw * (stop.work_h + _STANDING_PER_DRIVING_H * drive.hours)
            for drive, stop in zip(route.drives, stops[1:], strict=True)
        ]
        on_the_way = [(at, sites[stop.place]) for at, stop in enumerate(stops) if at and stop.place in sites]
        sold = [at for at, site in on_the_way if site.sells(fuel.name)]
        built = [at for at, site in on_the_way if site.may_build_for(fuel.name)]
        at_home = [at for at in built if stops[at].place == stops[0].place]
        anywhere = sorted({*sold, *built})
        calls = [at for at, stop in enumerate(stops) if stop.site and not stop.is_second_part]
        call_of = [bisect.bisect_left(calls, at) - stop.is_second_part for at, stop in enumerate(stops)]
        as_given = [at for at in anywhere if (call_of[at], name_key(stops[at].place)) in given]
        places = [as_given, sold, sorted({*sold, *at_home}), anywhere]
        try:
            planned = fills(litres, places, truck.tank_l, repeats=not self._network.weekdays)
        except Obstacle as short:
            needed, held = (truck.hardware.amount(one, self._scenario) for one in (short.needed, short.available))
            raise Obstacle(short.cause, needed, held, fuel.name) from None
        for at in planned:
            stop = stops[at]
            stop.refuel_h, stop.work_h = truck.refuel_h, stop.work_h + truck.refuel_h
            if at not in sold:
                station = EquipmentGroup(stop.place, f"{fuel.name} {STATION}", fuel.station_price or 0.0)
                stop.holds += (Hold(station, stop.work_h + self._scenario.changeover_min / 60),)

    def _visits(self, home: str, day: Day) -> tuple[list[tuple[str, Exchange]], int]:
        """Each site in turn with what is handled there, and the number of trips."""
        flows, index = self._network.flows, self._network.road_map.index
        names = [home]
        moved: list[tuple[dict[int, float], dict[int, float]]] = [(defaultdict(float), defaultdict(float))]
        last_call: dict[str, int] = {}
        collected: dict[str, list[tuple[int, float]]] = defaultdict(list)
        calls_out, calls_in = set(), set()
        for flow, site, tonnes in day:
            if (name := self._sites[site]) != names[-1]:
                names.append(name)
                moved.append((defaultdict(float), defaultdict(float)))
            unloads, loads = moved[-1]
            if flow == CALL:
                last_call[name] = len(names) - 1
                for other, other_t in collected.pop(name, ()):
                    unloads[other] += other_t
                    calls_in.add(len(names))
            elif index[flows[flow].origin] < site:
                unloads[flow] += tonnes
                moved[last_call[flows[flow].origin]][1][flow] += tonnes
                calls_out.add(last_call[flows[flow].origin])
            else:
                loads[flow] += tonnes
                collected[flows[flow].destination].append((flow, tonnes))
        if names[-1] != home:
            names.append(home)
            moved.append(({}, {}))
        visits, aboard_m3 = [], 0.0
        for name, sides in zip(names, moved, strict=True):
            off_m3, on_m3 = (sum(t * flows[flow].m3 / flows[flow].tonnes for flow, t in side.items()) for side in sides)
            staying_m3 = max(round(aboard_m3 - off_m3, 9), 0.0)
            visits.append((name, Exchange(tuple(sides[0].items()), tuple(sides[1].items()), off_m3, on_m3, staying_m3)))
            aboard_m3 = staying_m3 + on_m3
        return visits, max(len(calls_out), len(calls_in))

    def _in_parts(
        self, visits: Sequence[tuple[str, Exchange]], parted: Collection[int]
    ) -> Iterator[tuple[str, Exchange]]:
        """A truck unloads and loads in one go, unless its new load is ready only after its old one is due."""
        for number, (site, exchange) in enumerate(visits):
            if exchange.unloads and exchange.loads and (number in parted or self._is_due_before_ready(exchange)):
                yield site, exchange._replace(loads=(), loaded_m3=0.0)
                yield site, exchange._replace(unloads=(), unloaded_m3=0.0)
            else:
                yield site, exchange

    def _is_due_before_ready(self, exchange: Exchange) -> bool:
        ready_h, due_h = self._times_of(exchange)
        return due_h < ready_h

    def _times_of(self, exchange: Exchange) -> tuple[float, float]:
        """When the last of its loads is ready, and when the first of what it unloads is due."""
        flows = self._network.flows
        ready_h = max((flows[flow].terms.earliest_h for flow, _ in exchange.loads), default=-math.inf)
        return ready_h, min((flows[flow].terms.deadline_h for flow, _ in exchange.unloads), default=math.inf)

    def _check_admission(self, truck: Truck, visits: Sequence[tuple[str, Exchange]]) -> None:
        """The truck must suit each site and each load, and a whole load must be alone on it."""
        flows, aboard = self._network.flows, defaultdict[int, float](float)
        for name, exchange in visits:
            if not (site := self._network.sites[name]).admits(truck.chassis.gross_mass_t):
                raise Obstacle("too heavy", truck.chassis.gross_mass_t, site.max_gross_mass_t or 0.0, name)
            for flow, tonnes in exchange.unloads:
                aboard[flow] -= tonnes
            for flow, tonnes in exchange.loads:
                aboard[flow] += tonnes
                if flows[flow].terms.body != truck.body:
                    raise Obstacle("body", place=flows[flow].terms.body)
            for flow, tonnes in aboard.items() if exchange.loads else ():
                each_t = flows[flow].loads and flows[flow].tonnes / flows[flow].loads
                if each_t and tonnes > _SLACK and max(abs(tonnes - each_t), sum(aboard.values()) - each_t) > _SLACK:
                    raise Obstacle("shared", place=name)

    def _check_order(self, outfit: Outfit, day: Day) -> None:
        if len(day) > 2 or len(outfit.truck.chassis.bodies_m3) > 1:
            runs = itertools.groupby(day, lambda errand: errand.flow == CALL)
            rounds = [dict.fromkeys(self._sites[errand.site] for errand in run) for at_hub, run in runs if not at_hub]
            if not keeps_order_rules(outfit.truck, [[self.schemes(outfit, site) for site in run] for run in rounds]):
                raise Obstacle("handling")

    def _drive(self, outfit: Outfit, route: Itinerary, origin: str, destination: str, load_t: float) -> None:
        if math.isinf(self._network.road_map.km(origin, destination)):
            raise Obstacle("no road", place=f"{origin} to {destination}")
        for stretch in self._stretches.of(self.leg(outfit, origin, destination), origin, destination):
            drive = outfit.truck.drive(stretch, load_t, route.lifts * self._lift_kg)
            if drive.stalls:
                raise Obstacle("hill", place=f"{origin} to {destination}")
            route.drives.append(drive)
            route.stops.append(Stop(stretch.destination, None, stretch.public_kw))
        route.stops[-1].site = self._network.sites[destination]

    def _time_stops(self, outfit: Outfit, stops: list[Stop], lifted: tuple[bool, ...], body_m3: float) -> None:
        first, last = stops[0], stops[-1]
        for stop in stops:
            stop.ready_h, stop.due_h = self._times_of(stop.exchange)
        if last.exchange.unloads and self.loads_in_the_evening(outfit.truck) and first.ready_h == -math.inf:
            # A truck that unloads at home in the evening takes on tomorrow's first load in the same stay.
            first.exchange, last.exchange = _NOTHING, _joined(last.exchange, first.exchange)
        # The night joins the last stop and the first into one visit.
        unserved = None
        if not first.exchange.loads:
            unserved = first
        elif not last.exchange.unloads:
            unserved = last
        for stop in stops:
            if stop.site is None or stop is unserved:
                continue
            stop.work_h, exchange = stop.site.service_min / 60, stop.exchange
            if exchange.loads or exchange.unloads:
                stop.schemes = self.schemes(outfit, stop.place)
                volumes = max(exchange.unloaded_m3, exchange.loaded_m3), exchange.staying_m3
                loading = self.loader.at(
                    stop.site, outfit.truck, stop.schemes, lifted, *(min(one, body_m3) for one in volumes)
                )
                if loading is None:
                    raise Obstacle("handling", place=stop.place)
                stop.work_h, stop.holds = max(stop.work_h, loading.hours), loading.holds


def _joined(ending: Exchange, starting: Exchange) -> Exchange:
    """One stay in which a trip ends and the next starts."""
    return Exchange(ending.unloads, starting.loads, ending.unloaded_m3, starting.loaded_m3)
