"""The roads as a directed multigraph."""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from functools import reduce

from evaluators.errors import InputError
from evaluators.readers.roads.road import Road


@dataclass(frozen=True, eq=False)
class Leg:
    """One way from a site to the next stop."""

    name: str
    road: Road
    tolled_km: float


class RoadMap:
    def __init__(self) -> None:
        self._arcs: dict[str, dict[str, list[Leg]]] = defaultdict(dict)
        self._paths: dict[str, dict[str, tuple[float, tuple[Leg, ...]]]] = {}
        self._joined: dict[tuple[str, str], Leg] = {}

    def add(self, origin: str, destination: str, leg: Leg, one_way: bool, where: str) -> None:
        if origin == destination:
            raise InputError(f"{where}: from and to are both {origin!r}. Correct one")
        back = [] if one_way else [(destination, origin, Leg(leg.name, leg.road.reversed(), leg.tolled_km))]
        for start, end, arc in [(origin, destination, leg), *back]:
            parallel = self._arcs[start].setdefault(end, [])
            if any(other.name == arc.name for other in parallel):
                raise InputError(f"{where}: two roads from {start!r} to {end!r} are named {arc.name!r}. Name one anew")
            parallel.append(arc)

    def km(self, origin: str, destination: str) -> float:
        """The shortest distance; infinite where no roads lead there."""
        return self._shortest(origin).get(destination, (float("inf"),))[0]

    def legs(self, origin: str, destination: str, where: str) -> list[Leg]:
        """The direct roads, or else the shortest way past other sites."""
        if origin == destination:
            raise InputError(f"{where}: sites has {origin!r} twice in a row. Remove one")
        if destination in self._arcs[origin]:
            return self._arcs[origin][destination]
        if destination not in self._shortest(origin):
            raise InputError(f"{where}: no road leads from {origin!r} to {destination!r}. Add one to roads")
        if (origin, destination) not in self._joined:
            path = self._shortest(origin)[destination][1]
            road = reduce(Road.then, (leg.road for leg in path))
            name = " > ".join(leg.name for leg in path)
            self._joined[origin, destination] = Leg(name, road, sum(leg.tolled_km for leg in path))
        return [self._joined[origin, destination]]

    def _shortest(self, origin: str) -> dict[str, tuple[float, tuple[Leg, ...]]]:
        if origin not in self._paths:
            best: dict[str, tuple[float, tuple[Leg, ...]]] = {origin: (0.0, ())}
            queue = [(0.0, origin)]
            while queue:
                km, site = heapq.heappop(queue)
                for end, legs in self._arcs[site].items() if km == best[site][0] else ():
                    leg = min(legs, key=lambda leg: leg.road.km)
                    if end not in best or km + leg.road.km < best[end][0]:
                        best[end] = (km + leg.road.km, (*best[site][1], leg))
                        heapq.heappush(queue, (km + leg.road.km, end))
            self._paths[origin] = best
        return self._paths[origin]
