"""The roads as a directed multigraph."""

import dataclasses
import heapq
import math
from collections import defaultdict
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from evaluators.errors import InputError
from evaluators.readers.roads.road import Road


@dataclass(frozen=True, eq=False)
class Leg:
    """One way from a site to the next stop."""

    name: str
    road: Road
    tolled_km: float
    public_kw: float = 0.0
    """The power of public chargers along it."""
    parts: tuple[tuple["Leg", str], ...] = ()
    """For a way past other sites: each of its roads, with the site at its end."""


class _Path(NamedTuple):
    km: float
    parts: tuple[tuple[Leg, str], ...]


class RoadMap:
    """The roads between sites, and the shortest ways along them."""

    def __init__(self) -> None:
        self._arcs: dict[str, dict[str, list[Leg]]] = defaultdict(dict)
        self._paths: dict[str, dict[str, _Path]] = {}
        self._joined: dict[tuple[str, str], Leg] = {}

    def add(self, origin: str, destination: str, leg: Leg, one_way: bool, where: str) -> None:
        if origin == destination:
            raise InputError(f"{where}: from and to are both {origin!r}. Correct one")
        back = [] if one_way else [(destination, origin, dataclasses.replace(leg, road=leg.road.reversed()))]
        for start, end, arc in [(origin, destination, leg), *back]:
            parallel = self._arcs[start].setdefault(end, [])
            if any(other.name == arc.name for other in parallel):
                raise InputError(f"{where}: two roads from {start!r} to {end!r} are named {arc.name!r}. Name one anew")
            parallel.append(arc)

    def km(self, origin: str, destination: str) -> float:
        """The shortest distance; infinite where no roads lead there."""
        path = self._shortest(origin).get(destination)
        return path.km if path else math.inf

    def legs(self, origin: str, destination: str, where: str) -> list[Leg]:
        """The direct roads, or else the shortest way past other sites."""
        if origin == destination:
            raise InputError(f"{where}: sites has {origin!r} twice in a row. Remove one")
        if destination in self._arcs[origin]:
            return self._arcs[origin][destination]
        if destination not in self._shortest(origin):
            raise InputError(f"{where}: no road leads from {origin!r} to {destination!r}. Add one to roads")
        if (origin, destination) not in self._joined:
            parts = self._shortest(origin)[destination].parts
            road = reduce(Road.then, (leg.road for leg, _ in parts))
            name = " > ".join(leg.name for leg, _ in parts)
            self._joined[origin, destination] = Leg(name, road, sum(leg.tolled_km for leg, _ in parts), parts=parts)
        return [self._joined[origin, destination]]

    def shortest_leg(self, origin: str, destination: str) -> Leg:
        """The shortest of ``legs``."""
        return min(self.legs(origin, destination, "roads"), key=lambda leg: leg.road.km)

    def _shortest(self, origin: str) -> dict[str, _Path]:
        if origin not in self._paths:
            best: dict[str, _Path] = {origin: _Path(0.0, ())}
            queue = [(0.0, origin)]
            while queue:
                km, site = heapq.heappop(queue)
                for end, legs in self._arcs[site].items() if km == best[site].km else ():
                    leg = min(legs, key=lambda leg: leg.road.km)
                    if end not in best or km + leg.road.km < best[end].km:
                        best[end] = _Path(km + leg.road.km, (*best[site].parts, (leg, end)))
                        heapq.heappush(queue, (km + leg.road.km, end))
            self._paths[origin] = best
        return self._paths[origin]
