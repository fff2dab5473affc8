"""Finds routes of negative reduced cost for each type of vehicle (section 4.3.1)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Flags, Floats, Ints
from evaluators.routing.arcs import Stops
from evaluators.routing.budget import Budget
from evaluators.routing.exact import labels as kernel
from evaluators.routing.exact.labels import Graph, Labels, Rules, Sweep
from evaluators.routing.exact.rows import Duals
from evaluators.routing.problem import SLACK, Problem, Route, least_arc_into, shortest_from_depot

ROUGH, FINE, SPARSE, EXACT = range(4)
"""How hard to look. All but the last use few arcs, and only the last gives a bound.

The first two also overlook memories, and compare labels only by their cost on the shortest way home.
"""
TOLERANCE = 1e-6
_COARSENESS = {ROUGH: 0.4, FINE: 0.04, SPARSE: 0.1, EXACT: 0.0}
_FIRST_NG, MOST_NG = 4, 24
_MOST_ROUTES = 100
_ARCS = {ROUGH: 10, FINE: 10, SPARSE: 20}
_BUCKETS = 24
_WORK_PER_CALL = 4_000_000
_FIRST_ROOM = 523  # With a power of two, the places' labels would compete for the same lines of the cache.
_MOST_LABELS = 4_000_000


class StoppedError(Exception):
    """The time, or the room for labels, is used up."""


class Memories(NamedTuple):
    """The ng-sets, as in ``Rules``."""

    remembered: Ints
    bit: Ints


class _Layout(NamedTuple):
    """The three resources of one type of vehicle, the scarcest first."""

    use: Floats
    limits: Floats
    out: Floats
    """The least use, and the least distance, from the depot to each place."""
    back: Floats
    most_ratio: float


class Pricer:
    """Finds the routes that would improve the master problem. Costs are multiplied by ``scale``.

    A route may come back to a stop only after passing one that does not remember it. What a stop remembers is its ng-
    set.
    """

    def __init__(self, problem: Problem, scale: float, budget: Budget) -> None:
        self.problem, self.scale, self.budget = problem, scale, budget
        self.work = 0
        """Steps of labelling so far: a measure of effort that does not depend on the machine."""
        self.tangents: dict[int, float] = {}
        """For types whose cost is priced by one of its two straight pieces alone, that piece's rate.

        The piece lies below a convex cost, so bounds stay valid, and far fewer labels are needed.
        """
        places = problem.size + 1
        self._apart = problem.distance - np.nan_to_num(least_arc_into(problem.distance), posinf=0.0)
        self._remembered = np.zeros((places, MOST_NG), dtype=np.int64)
        self._bit = np.zeros((places, places), dtype=np.int64)
        self._stores = [_store(places, _FIRST_ROOM), _store(places, _FIRST_ROOM)]
        self._own = {index: problem.for_type(index) for index in problem.fleet}
        """The problem as each type sees it, from its own depot."""
        self._layouts = {index: self._layout(index) for index in problem.fleet}
        self.shorten_memories()

    def shorten_memories(self) -> None:
        """Sets each ng-set back to the stop and its few nearest neighbours."""
        self._bit[:] = 0
        for place, nearest in enumerate(self.problem.neighbours(_FIRST_NG - 1).tolist()):
            for other in [place, *nearest] if place else []:
                self._remember(place, other)

    def memories(self) -> Memories:
        """A copy of the ng-sets, for ``restore``."""
        return Memories(self._remembered.copy(), self._bit.copy())

    def restore(self, memories: Memories) -> None:
        """Sets the ng-sets back to an earlier copy."""
        self._remembered[:], self._bit[:] = memories

    def _remember(self, place: int, other: int) -> None:
        if not self._bit[place, other]:
            position = int(np.count_nonzero(self._bit[place]))
            self._remembered[place, position], self._bit[place, other] = other, 1 << position

    def forbid_cycles(self, routes: Sequence[Route], most: int) -> bool:
        """Enlarges the ng-sets so that these routes' cycles cannot come again, as far as there is room."""
        before = np.count_nonzero(self._bit)
        for stops in (route.stops for route in routes):
            for stop, between in _cycles(stops):
                lacking = [place for place in between if not self._bit[place, stop]]
                if all(np.count_nonzero(self._bit[place]) < most for place in lacking):
                    for place in lacking:
                        self._remember(place, stop)
        return bool(np.count_nonzero(self._bit) > before)

    def allows(self, stops: Stops) -> bool:
        """Whether the ng-sets allow a route's cycles (condition C1')."""
        return len(set(stops)) == len(stops) or not any(
            self._bit[list(way), stop].all() for stop, way in _cycles(stops)
        )

    def _layout(self, index: int) -> _Layout:
        """Chooses and orders the resources that labels carry for one type of vehicle."""
        problem, places = self._own[index], self.problem.size + 1
        vehicle = problem.vehicles[index]
        resources: list[tuple[Floats, float]] = []
        if math.isfinite(shift := problem.shift_of(vehicle)):
            resources.append((problem.duration, shift * SLACK))
        if load := min(problem.demand.sum(), vehicle.capacity):
            resources.append((np.tile(problem.demand, (places, 1)), load * SLACK))
        shares = [least_arc_into(matrix)[1:] / limit for matrix, limit in resources]
        # The halfway point lies in the resource that allows the fewest stops, or half routes would grow long.
        fitting = [np.count_nonzero(np.cumsum(np.sort(share)) <= 1) for share in shares]
        resources = [resources[at] for at in np.argsort(fitting, kind="stable")]
        if np.max([np.zeros(problem.size), *shares], axis=0).min() < 0.2 / problem.size:
            # A cycle through stops that use next to nothing would never end, so stops are counted too.
            resources.append((np.tile(np.arange(places) > 0, (places, 1)).astype(float), problem.size + 0.5))
        use, limits = np.zeros((places, places, 3)), np.array([1.0, 1.0, 1.0, vehicle.reach * SLACK])
        for at, (matrix, limit) in enumerate(resources):
            # Half of what a stop surely takes moves to the arcs out of it, so that both directions are alike.
            half = np.nan_to_num(least_arc_into(matrix), posinf=0.0) / 2
            use[:, :, at], limits[at] = matrix - half + half[:, None], limit
        matrices = [*use.transpose(2, 0, 1), problem.distance]
        out, back = (
            np.column_stack([shortest_from_depot(m.T if turn else m) for m in matrices]) for turn in (False, True)
        )
        arcs = np.isfinite(use).all(axis=2) & (use[:, :, 1] > 0) & ~np.eye(places, dtype=bool)
        ratios = use[arcs, 1] / np.maximum(use[arcs, 0], 1e-100)
        return _Layout(use, limits, out, back, float(ratios.max(initial=0.0)) * SLACK)

    def usable_arcs(self) -> Flags:
        """For each type of vehicle, the arcs that fit into some route."""
        places = self.problem.size + 1
        usable = np.zeros((len(self.problem.vehicles), places, places), dtype=bool)
        for index, (use, limits, out, back, _) in self._layouts.items():
            least = out[:, None] + np.dstack([use, self._own[index].distance]) + back
            usable[index] = (np.isfinite(least) & (least <= limits)).all(axis=2) & ~np.eye(places, dtype=bool)
            usable[index] &= self.problem.open_to(self.problem.vehicles[index].depot)
        return usable

    def price(self, index: int, duals: Duals, effort: int, most_work: float = math.inf) -> tuple[list[Route], float]:
        """Promising routes, and a number that is never above ``-TOLERANCE``.

        With ``EXACT`` effort, no route's reduced cost lies below that number.
        """
        places = self.problem.size + 1
        least = np.full(places * places, -TOLERANCE)
        chosen = self._search(index, duals, effort, least, each_arc=False, most_work=self.work + most_work)
        routes: dict[Stops, None] = {}
        for arc in np.argsort(least[1:], kind="stable")[: min(_MOST_ROUTES, np.sum(least[1:] < -TOLERANCE))] + 1:
            (tail, head), (label, other) = divmod(int(arc), places), chosen[arc].tolist()
            routes[*_path(self._stores[0], tail, label)[::-1], *_path(self._stores[1], head, other)] = None
        return [Route(index, stops) for stops in routes], float(least[0])

    def arcs_within(self, index: int, duals: Duals, gap: float, most_work: float) -> Flags | None:
        """The arcs of the routes whose reduced cost is below ``gap``, or None if that takes too much work."""
        places = self.problem.size + 1
        least = np.full(places * places, gap)
        try:
            self._search(index, duals, EXACT, least, each_arc=True, most_work=self.work + most_work)
        except StoppedError:
            return None
        within: Flags = np.isinf(least).reshape(places, places)
        return within

    def _search(
        self, index: int, duals: Duals, effort: int, least: Floats, *, each_arc: bool, most_work: float = math.inf
    ) -> Ints:
        """Labels from both ends and joins the halves. Lowers ``least``, and returns each arc's two labels."""
        layout, distance, places = self._layouts[index], self._own[index].distance, self.problem.size + 1
        rules, fixed_cost = self._rules(index, duals, exact=effort >= SPARSE)
        prize = -duals.arcs[index]
        prize[0] += fixed_cost
        chosen = np.zeros((places * places, 2), dtype=np.int64)
        if np.isinf(prize[0]).all():  # A branch keeps this type of vehicle at its depot.
            return chosen
        if effort < EXACT and places > _ARCS[effort] + 1:
            apart = np.where(np.isinf(prize), np.inf, self._apart)
            kept = apart <= np.partition(apart, _ARCS[effort], axis=1)[:, [_ARCS[effort]]]
            kept[0] = True
            prize[~(kept | kept.T)] = np.inf
        forward = _graph(prize.T, distance.T, layout.use.transpose(1, 0, 2), layout.back)
        half = float(layout.limits[0]) / (1 if each_arc else 2)
        for side, graph in enumerate((forward, _graph(prize, distance, layout.use, layout.out))):
            self._label(side, graph, rules, half, effort, most_work)
        ahead, behind = self._stores
        kernel.prepare_joins(behind, rules)
        arc, passed = 0, -1.0 if each_arc else half
        while arc < places * places:
            arc, work = kernel.join(ahead, behind, forward, rules, passed, each_arc, least, chosen, arc, _WORK_PER_CALL)
            self._spend(work, most_work)
        return chosen

    def _label(self, side: int, graph: Graph, rules: Rules, half: float, effort: int, most_work: float) -> None:
        """Makes all labels of one direction, in buckets of the first resource."""
        store, coarse = self._stores[side], _COARSENESS[effort]
        buckets = _BUCKETS if effort < EXACT else _BUCKETS * (1 + min(store.floats.shape[1] // 1000, 7))
        sweep = Sweep(half, buckets, coarse, forgetful=effort < SPARSE)
        store.counts[:], store.extended[:], store.champions[:] = 0, 0, np.inf
        store.counts[0], store.floats[0, 0], store.ints[0, 0] = 1, 0.0, 0
        status, bucket = kernel.PAUSED, 1
        while status != kernel.DONE:
            status, bucket, work = kernel.extend(store, graph, rules, sweep, bucket, _WORK_PER_CALL)
            self._spend(work, most_work)
            if status == kernel.FULL:
                self._stores[side] = store = _enlarged(store)

    def _spend(self, work: int, most_work: float) -> None:
        """Counts work, and raises ``StoppedError`` once the work or the time is used up."""
        self.work += work
        if self.work > most_work or not self.budget.seconds_left:
            raise StoppedError

    def _rules(self, index: int, duals: Duals, *, exact: bool) -> tuple[Rules, float]:
        """The rules, and the fixed cost that goes with their rates."""
        vehicle, layout = self.problem.vehicles[index], self._layouts[index]
        members, recalls = np.zeros((2, self.problem.size + 1), dtype=np.int64)
        prices = np.zeros(64)
        for position, (row, dual) in enumerate(duals.subsets):
            members[row.members] |= 1 << position
            recalls[row.memory] |= 1 << position
            prices[position] = -dual
        penalties = prices.reshape(8, 8) @ (np.arange(256) >> np.arange(8)[:, None] & 1)
        (first, last), fixed = vehicle.rates, vehicle.fixed_cost
        if exact and index in self.tangents:
            rate = self.tangents[index]
            first, last, fixed = rate, rate, fixed - (rate - first) * vehicle.electric_range
        first, last, kink = float(first * self.scale), float(last * self.scale), float(vehicle.electric_range)
        rows = members, recalls, penalties
        rules = Rules(layout.limits, first, last, kink, self._remembered, self._bit, *rows, layout.most_ratio, exact)
        return rules, fixed * self.scale


def _graph(prize: Floats, distance: Floats, use: Floats, home: Floats) -> Graph:
    """One direction. Short arcs come first, since their labels tend to dominate those of long ones."""
    lengths = np.where(np.isinf(prize), np.inf, distance)
    sources = np.argsort(lengths, axis=1, kind="stable")
    sources[np.isinf(np.take_along_axis(lengths, sources, axis=1))] = -1
    return Graph(prize.copy(), distance.copy(), use.copy(), home, np.ascontiguousarray(sources))


def _enlarged(store: Labels) -> Labels:
    """The same labels, with room for twice as many."""
    places, room, _ = store.floats.shape
    if 2 * room * places > _MOST_LABELS:
        raise StoppedError
    larger = _store(places, 2 * room)
    for place, count in enumerate(store.counts.tolist()):
        larger.floats[place, :count] = store.floats[place, :count]
        larger.ints[place, :count] = store.ints[place, :count]
        larger.keys[place, :, :count] = store.keys[place, :, :count]
        larger.memories[place, :count] = store.memories[place, :count]
    return larger._replace(counts=store.counts, extended=store.extended, champions=store.champions)


def _store(places: int, room: int) -> Labels:
    """Empty arrays for ``room`` labels at each place."""
    return Labels(
        floats=np.empty((places, room, 8)),
        ints=np.empty((places, room, 4), dtype=np.int64),
        counts=np.empty(places, dtype=np.int64),
        extended=np.empty((places, places), dtype=np.int64),
        keys=np.empty((places, 3, room), dtype=np.float32),
        memories=np.empty((places, room), dtype=np.int32),
        champions=np.empty((places, kernel.CHAMPIONS, kernel.USED_3 + 1)),
    )


def _path(store: Labels, place: int, label: int) -> list[int]:
    """From a label's place back to the depot."""
    stops = []
    while place:
        stops.append(place)
        place, label = store.ints[place, label, kernel.PLACE :].tolist()
    return stops


def _cycles(stops: Stops) -> list[tuple[int, Stops]]:
    """Each stop that comes again, with the stops in between."""
    last: dict[int, int] = {}
    cycles = []
    for position, stop in enumerate(stops):
        if stop in last:
            cycles.append((stop, stops[last[stop] + 1 : position]))
        last[stop] = position
    return cycles
