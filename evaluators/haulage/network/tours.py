"""Sites, roads, flows and missions, resolved and checked against each other."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from evaluators.arrays import Floats
from evaluators.errors import InputError, unknown
from evaluators.haulage.inputs.study import Flow, HaulageInputs, Link, Mission, Site
from evaluators.haulage.network.generate import MOST_ROUTES, generated_missions
from evaluators.haulage.network.road_graph import Leg, RoadMap
from evaluators.readers.files import Files
from evaluators.readers.roads.formats import read_road
from evaluators.readers.roads.road import DEFAULT_SPEED_KMH, Road
from evaluators.readers.tables.rows import name_key, rows_of

DEFAULT_DENSITY_KG_M3 = 300.0


@dataclass(frozen=True)
class Freight:
    """A day's freight from one site to another."""

    origin: str
    destination: str
    tonnes: float
    m3: float


@dataclass(frozen=True, eq=False)
class Tour:
    """A mission with its roads and its whole daily freight. Leg i ends at stop i, and the last stop is the depot."""

    name: str
    sites: list[Site]
    """Each once, the depot first."""
    stops: list[int]
    """For each leg, the position in ``sites`` of its end."""
    routes: dict[str, list[Leg]]
    flows: list[int]
    """The positions of the network's flows that it carries."""
    tonnes: float
    leg_t: Floats
    leg_m3: Floats
    unloaded_m3: Floats
    loaded_m3: Floats
    gradeability_mps: float

    @property
    def exchanged_m3(self) -> Floats:
        return np.maximum(self.unloaded_m3, self.loaded_m3)


@dataclass(frozen=True)
class Network:
    sites: dict[str, Site]
    roads: list[Road]
    flows: list[Freight]
    tours: dict[str, Tour]


class _Names:
    """Finds sites whatever their letter case and spacing."""

    def __init__(self, sites: Sequence[Site], links: Sequence[Link], study: str) -> None:
        self._study = study
        self.sites: dict[str, Site] = {}
        for site in sites:
            if self.sites.setdefault(name_key(site.name), site) is not site:
                raise InputError(f"{study}: sites lists {site.name!r} twice. Remove one")
        ends = {name_key(name): name for link in reversed(links) for name in (link.destination, link.origin)}
        for key, site in self.sites.items():
            if key not in ends:
                raise InputError(
                    f"{study}: sites: no road reaches {site.name!r}. Roads join: {', '.join(ends.values())}"
                )
        for key, name in reversed(ends.items()):
            self.sites.setdefault(key, Site(name=name))

    def __call__(self, name: str, where: str) -> str:
        if name_key(name) not in self.sites:
            valid = (site.name for site in self.sites.values())
            raise InputError(f"{where}: {unknown('site', name, valid)}. A new site needs a road")
        return self.sites[name_key(name)].name


def load_network(inputs: HaulageInputs, files: Files) -> Network:
    """Reads a study's tables, and makes its missions if it lists none."""
    links = rows_of(inputs.roads, Link, files, "roads")
    named = _Names(rows_of(inputs.sites, Site, files, "sites"), links, files.study)
    sites = {site.name: site for site in named.sites.values()}
    roads, road_map = [], RoadMap()
    for number, link in enumerate(links, 1):
        where = f"{files.study}: roads[{number}]"
        roads.append(road := _road(link, f"roads[{number}].file", files))
        name = link.name or (PurePosixPath(link.file).stem if link.file else f"road {number}")
        ends = named(link.origin, where), named(link.destination, where)
        road_map.add(*ends, Leg(name, road, road.km * link.tolled_share), link.one_way, where)
    flows = _flows(inputs, files, named)
    missions = inputs.missions or generated_missions(
        {(flow.origin, flow.destination): flow.tonnes for flow in flows}, road_map, files.study
    )
    tours: dict[str, Tour] = {}
    for number, mission in enumerate(missions, 1):
        where = f"{files.study}: missions[{number}] ({mission.name})"
        if mission.name in tours:
            raise InputError(f"{where}: name = {mission.name!r} is used twice. Rename one")
        visits = [sites[named(name, f"{where}: sites")] for name in mission.sites]
        tours[mission.name] = _tour(mission, visits, flows, road_map, where)
    served = {index for tour in tours.values() for index in tour.flows}
    for index, flow in enumerate(flows):
        if index not in served:
            raise InputError(
                f"{inputs.flows if isinstance(inputs.flows, str) else files.study}: flows: no mission serves the "
                f"{flow.tonnes:g} t from {flow.origin!r} to {flow.destination!r}. Add a mission that visits both"
            )
    return Network(sites, roads, flows, tours)


def _road(link: Link, field: str, files: Files) -> Road:
    if link.file is None:
        name = link.name or f"{link.origin} to {link.destination}"
        return Road.level(name, link.distance_km or 0, link.speed_kmh or DEFAULT_SPEED_KMH)
    source = files.read(link.file, field)
    road = files.once(("road", link.file, link.speed_kmh), lambda: read_road(source, link.speed_kmh))
    if link.speed_kmh and road.has_own_speeds:
        raise InputError(
            f"{files.study}: {field} = {link.file!r} has its own speeds. Remove speed_kmh = {link.speed_kmh:g}"
        )
    return road


def _flows(inputs: HaulageInputs, files: Files, named: _Names) -> list[Freight]:
    """Reads the flows. Rows between the same two sites are added up."""
    scenario, totals = inputs.scenario, dict[tuple[str, str], Floats]()
    for number, flow in enumerate(rows_of(inputs.flows, Flow, files, "flows"), 1):
        where = f"{inputs.flows if isinstance(inputs.flows, str) else files.study}: flows[{number}]"
        ends = named(flow.origin, where), named(flow.destination, where)
        if ends[0] == ends[1]:
            raise InputError(f"{where}: from and to are both {ends[0]!r}. Correct one")
        if 0 < flow.mass_t_per_day < 1e-6:
            raise InputError(f"{where}: mass_t_per_day = {flow.mass_t_per_day:g} is under a gram. Correct it")
        m3 = flow.mass_t_per_day * 1000 / (scenario.freight_density_kg_m3 or DEFAULT_DENSITY_KG_M3)
        if flow.volume_m3_per_day and not scenario.freight_density_kg_m3:
            m3 = flow.volume_m3_per_day
        if flow.mass_t_per_day > 0:
            totals[ends] = totals.get(ends, 0) + scenario.demand_factor * np.array([flow.mass_t_per_day, m3])
    if not totals:
        raise InputError(f"{files.study}: flows: there is no freight to carry. Give a flow a mass_t_per_day above 0")
    return [Freight(*ends, *amounts.tolist()) for ends, amounts in totals.items()]


def _tour(mission: Mission, visits: list[Site], flows: Sequence[Freight], road_map: RoadMap, where: str) -> Tour:
    if len(visits) > 2 and visits[-1] is visits[0]:
        visits = visits[:-1]
    starts = [site.name for site in visits]
    ends = [*starts[1:], starts[0]]
    count = len(starts)
    leg_t, leg_m3, unloaded, loaded = np.zeros((4, count))
    carried = []
    for index, flow in enumerate(flows):
        # Freight rides the fewest legs that take it there.
        rides = [
            ((last - first) % count + 1, first)
            for first in range(count)
            if starts[first] == flow.origin
            for last in range(count)
            if ends[last] == flow.destination
        ]
        if rides:
            length, first = min(rides)
            legs = (first + np.arange(length)) % count
            leg_t[legs] += flow.tonnes
            leg_m3[legs] += flow.m3
            loaded[first - 1] += flow.m3
            unloaded[legs[-1]] += flow.m3
            carried.append(index)
    options = [road_map.legs(*pair, where) for pair in zip(starts, ends, strict=True)]
    if not carried:
        raise InputError(f"{where}: no flow runs between its sites ({', '.join(starts)}). Remove it, or add a flow")
    sites = list({site.name: site for site in visits}.values())
    stops = [list(dict.fromkeys(starts)).index(name) for name in ends]
    tonnes = sum(flows[index].tonnes for index in carried)
    routes, speed = _routes(mission, options, where), mission.gradeability_speed_kmh / 3.6
    return Tour(mission.name, sites, stops, routes, carried, tonnes, leg_t, leg_m3, unloaded, loaded, speed)


def _routes(mission: Mission, options: Sequence[Sequence[Leg]], where: str) -> dict[str, list[Leg]]:
    forks = [index for index, legs in enumerate(options) if len(legs) > 1]
    if not mission.routes:
        if (count := math.prod(map(len, options))) > MOST_ROUTES:
            raise InputError(f"{where} has {count:,} routes; the most is {MOST_ROUTES}. List the useful ones in routes")
        return {"+".join(legs[i].name for i in forks) or "only": list(legs) for legs in itertools.product(*options)}
    routes = {}
    for name, roads in mission.routes.items():
        if len(roads) not in (len(forks), len(options)):
            raise InputError(f"{where}: routes.{name} = {roads} must name {len(forks)} roads, one for each choice")
        routes[name] = [legs[0] for legs in options]
        for index, road in zip(forks if len(roads) == len(forks) else range(len(options)), roads, strict=True):
            valid = {leg.name: leg for leg in options[index]}
            if road not in valid:
                raise InputError(f"{where}: routes.{name}: {unknown('road', road, valid)}")
            routes[name][index] = valid[road]
    return routes
