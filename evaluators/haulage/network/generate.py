"""Missions for a study that lists none: shuttles, triangles that fill an empty return, and milk runs."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

from evaluators.errors import InputError
from evaluators.haulage.inputs.study import Mission
from evaluators.haulage.network.road_graph import RoadMap

MOST_SITES = 30
MOST_ROUTES = 256
_TRUCKLOAD_T = 24.0
_MOST_CUSTOMERS = 4
_LEAST_SAVING = 0.1

Flows = Mapping[tuple[str, str], float]
Candidate = tuple[float, tuple[str, ...]]


def generated_missions(flows: Flows, roads: RoadMap, study: str) -> list[Mission]:
    """Every flow gets a shuttle, so a fleet always exists. The longer tours that save most are added, one a site."""
    sites = list(dict.fromkeys(site for ends in flows for site in ends))
    if len(sites) > MOST_SITES:
        raise InputError(
            f"{study}: missions are made for up to {MOST_SITES} sites, not {len(sites)}. List the missions"
        )
    tours: dict[frozenset[str], tuple[str, ...]] = {}
    for ends in sorted(flows, key=lambda ends: -flows[ends]):
        if math.isinf(_km(ends, roads)):
            raise InputError(f"{study}: flows: no roads lead from {ends[0]!r} to {ends[1]!r} and back. Add one")
        tours.setdefault(frozenset(ends), ends)
    most = len(tours) + len(sites)
    for _, tour in sorted([*_triangles(flows, roads), *_milk_runs(flows, roads)], reverse=True):
        if len(tours) < most:
            tours.setdefault(frozenset(tour), tour)
    return [_mission(tour, roads, study) for tour in tours.values()]


def _mission(tour: Sequence[str], roads: RoadMap, study: str) -> Mission:
    """With too many routes to search, it takes the shortest."""
    options = [roads.legs(*pair, study) for pair in itertools.pairwise([*tour, tour[0]])]
    shortest = {"shortest": [min(legs, key=lambda leg: leg.road.km).name for legs in options if len(legs) > 1]}
    routes = shortest if math.prod(map(len, options)) > MOST_ROUTES else None
    return Mission(name=" - ".join(tour)[:200], sites=list(tour), routes=routes)


def _km(tour: Sequence[str], roads: RoadMap) -> float:
    return sum(roads.km(*pair) for pair in itertools.pairwise([*tour, tour[0]]))


def _triangles(flows: Flows, roads: RoadMap) -> Iterator[Candidate]:
    """Two flows in a row, with the kilometres a day that one round saves over two shuttles that return empty."""
    surplus = {ends: tonnes - flows.get(ends[::-1], 0) for ends, tonnes in flows.items()}
    one_sided = [ends for ends, tonnes in surplus.items() if tonnes > 0]
    for (a, b), (via, c) in itertools.permutations(one_sided, 2):
        if via == b:
            apart, together = _km((a, b), roads) + _km((b, c), roads), _km((a, b, c), roads)
            if together < (1 - _LEAST_SAVING) * apart:
                yield (apart - together) * math.ceil(min(surplus[a, b], surplus[b, c]) / _TRUCKLOAD_T), (a, b, c)


def _milk_runs(flows: Flows, roads: RoadMap) -> Iterator[Candidate]:
    """Each site's partners, merged into rounds for as long as that saves truck kilometres (Clarke and Wright)."""

    def daily_km(tour: Sequence[str]) -> float:
        hub, *customers = tour
        out = sum(flows.get((hub, site), 0.0) for site in customers)
        back = sum(flows.get((site, hub), 0.0) for site in customers)
        return _km(tour, roads) * math.ceil(max(out, back) / _TRUCKLOAD_T)

    for hub in dict.fromkeys(site for ends in flows for site in ends):
        partners = dict.fromkeys(site for ends in flows if hub in ends for site in ends if site != hub)
        rounds: list[tuple[str, ...]] = [(hub, site) for site in partners]
        while True:
            merges = [
                (daily_km(one) + daily_km(other) - daily_km(one + other[1:]), one, other)
                for one, other in itertools.permutations(rounds, 2)
                if len(one) + len(other) - 2 <= _MOST_CUSTOMERS
            ]
            saving, one, other = max(merges, default=(0.0, (), ()))
            if saving <= 0:
                break
            rounds = [tour for tour in rounds if tour not in (one, other)] + [one + other[1:]]
            yield sum(daily_km((hub, site)) for site in rounds[-1][1:]) - daily_km(rounds[-1]), rounds[-1]
