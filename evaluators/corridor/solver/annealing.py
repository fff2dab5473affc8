"""Improves a schedule by taking a few related trucks out and planning them again, under simulated annealing."""

import math
import random

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.corridor.solver.arrays import Road, Schedule, Trucks, with_charges_capped
from evaluators.corridor.solver.breaks import breaks_ahead
from evaluators.corridor.solver.draft import LEAVES, Draft, own_cost
from evaluators.corridor.solver.formulation import highest_kwh
from evaluators.corridor.solver.insertion import FIELDS, SPANS, STRANDED, Scratch, insert
from evaluators.jit import compiled, internal

_MOST_REMOVED = 5
# How a truck's platoons can differ from those that its plan counts on.
GAINED, LOST = 1, 2


class Annealer:
    """Holds the current schedule and the best one since it was last asked."""

    def __init__(self, trucks: Trucks, road: Road) -> None:
        count, legs = trucks.use_kwh.shape
        self.trucks, self.road, self.calls = trucks, road, 0
        highest = highest_kwh(trucks, road.saving * trucks.use_kwh)
        highest[:, 0] = trucks.start_kwh
        price, power = (road.prices[1:].mean(), trucks.power_kw[:, 1:].mean(axis=1)) if legs > 1 else (0.0, math.inf)
        charge_h = np.maximum(trucks.use_kwh.sum(axis=1) + trucks.floor_kwh[:, -1] - trucks.start_kwh, 0) / power
        pressed = np.where(trucks.ready + charge_h > trucks.due, 1.0, 0.3)
        self.scratch = Scratch(
            np.zeros((legs + 1, count + SPANS, FIELDS)),
            np.zeros((legs, count), dtype=np.int64),
            np.zeros((3, count)),
            np.zeros((2, count)),
            np.zeros((2, count + 2)),
            trucks.drives & (highest - trucks.use_kwh < trucks.floor_kwh - 1e-9),
            road.hub_price + (charge_h > 0) * (max(price, 0.0) + pressed * trucks.delay_cost / power) + 1e-3,
            breaks_ahead(road),
        )
        self.draft, self.best = self._empty(), self._empty()

    def _empty(self) -> Draft:
        shape = self.trucks.use_kwh.shape
        times = np.zeros((4, *shape))
        times[:2] = self.trucks.ready[:, None]
        return Draft(times, np.full(shape, -1), np.zeros(shape, dtype=np.bool_), np.full(shape[0], math.inf))

    def load(self, schedule: Schedule) -> None:
        """Makes a schedule the current one."""
        drives = self.trucks.drives
        numbers = np.column_stack([np.unique(groups, return_inverse=True)[1] for groups in schedule.group.T])
        self.draft.times[:] = schedule.depart, schedule.begin, schedule.hours, schedule.kwh
        self.draft.group[:] = np.where(drives, numbers, -1)
        self.draft.counts_on_platoon[:] = schedule.together()
        self.draft.cost[:] = [own_cost(self.trucks, self.road, self.draft, truck) for truck in range(len(drives))]

    def run(self, moves: int, temperature: float) -> tuple[float, Schedule | None]:
        """Tries some moves, and returns the least cost met with its schedule.

        Trucks with no plan are first given one, in order of readiness.
        """
        self.calls += 1
        order = np.argsort(self.trucks.ready, kind="stable")
        cost = _anneal(
            self.trucks,
            self.road,
            self.draft,
            self.best,
            self._empty(),
            self.scratch,
            order,
            moves,
            temperature,
            self.calls,
        )
        if cost >= STRANDED * 0.5 + self.best.cost.sum() or not math.isfinite(cost):
            return math.inf, None
        own = -1 - np.arange(len(order))[:, None]
        depart, begin, hours, kwh = self.best.times.copy()
        group = np.where(self.best.group < 0, own, self.best.group)
        return cost, with_charges_capped(self.trucks, self.road, Schedule(depart, begin, hours, kwh, group))


@internal
def _copy(source: Draft, target: Draft, sizes: Ints) -> None:
    """Copies a draft, and counts the trucks in each of its groups into ``sizes``."""
    count, legs = source.group.shape
    for truck in range(count):
        target.cost[truck] = source.cost[truck]
        for leg in range(legs):
            target.group[truck, leg], target.counts_on_platoon[truck, leg] = (
                source.group[truck, leg],
                source.counts_on_platoon[truck, leg],
            )
            sizes[leg, truck] = 0
            for field in range(4):
                target.times[field, truck, leg] = source.times[field, truck, leg]
    for truck in range(count):
        for leg in range(legs):
            if source.group[truck, leg] >= 0:
                sizes[leg, source.group[truck, leg]] += 1


@internal
def _remove(draft: Draft, sizes: Ints, truck: int) -> None:
    """Takes a truck's plan out of the draft."""
    for leg in range(draft.group.shape[1]):
        if draft.group[truck, leg] >= 0:
            sizes[leg, draft.group[truck, leg]] -= 1
            draft.group[truck, leg] = -1
    draft.cost[truck] = math.inf


@internal
def _mismatch(draft: Draft, scratch: Scratch, truck: int) -> int:
    """LOST if the truck counts on a platoon that it lacks, GAINED if it has one that it does not count on, else 0."""
    worst = 0
    for leg in range(draft.group.shape[1]):
        if draft.group[truck, leg] >= 0 and not scratch.needs_platoon[truck, leg]:
            together = scratch.sizes[leg, draft.group[truck, leg]] > 1
            if together != draft.counts_on_platoon[truck, leg]:
                worst = max(worst, GAINED if together else LOST)
    return worst


@internal
def _most_mismatched(draft: Draft, scratch: Scratch, least: int) -> int:
    """One of the trucks with the worst mismatch, or -1 if that is below ``least``."""
    count, found = len(draft.cost), -1
    first = int(random.random() * count)
    for step in range(count):
        mismatch = _mismatch(draft, scratch, (first + step) % count)
        if mismatch >= least:
            found, least = (first + step) % count, mismatch + 1
    return found


@internal
def _total_cost(draft: Draft, scratch: Scratch) -> float:
    """The draft's cost. It is infinite while a truck counts on a platoon that it lacks."""
    total = 0.0
    for truck in range(len(draft.cost)):
        total += math.inf if _mismatch(draft, scratch, truck) == LOST else draft.cost[truck]
        for leg in range(draft.group.shape[1]):
            if scratch.needs_platoon[truck, leg] and scratch.sizes[leg, draft.group[truck, leg]] < 2:
                total += STRANDED
    return total


@internal
def _choose_trucks(trucks: Trucks, draft: Draft, chosen: Ints, distance: Floats) -> int:
    """Writes a truck and those nearest to it on one leg into ``chosen``, shuffled. Returns how many."""
    count, legs = draft.group.shape
    removed = 1 + int(random.random() * min(count, _MOST_REMOVED))
    seed, leg = int(random.random() * count), min(max(int(random.random() * (legs + 6)) - 3, 0), legs - 1)
    blur = 2.0 * random.random() ** 3 + 1e-6
    for truck in range(count):
        apart = abs(draft.times[LEAVES, truck, leg] - draft.times[LEAVES, seed, leg])
        distance[truck] = apart + blur * random.random() if truck != seed else 0.0
    for taken in range(removed):
        nearest = 0
        for truck in range(count):
            if distance[truck] < distance[nearest]:
                nearest = truck
        distance[nearest], at = math.inf, int(random.random() * (taken + 1))
        chosen[taken] = chosen[at]
        chosen[at] = nearest
    return removed


@compiled
def _anneal(
    trucks: Trucks,
    road: Road,
    draft: Draft,
    best: Draft,
    kept: Draft,
    scratch: Scratch,
    order: Ints,
    moves: int,
    temperature: float,
    seed: int,
) -> float:
    """Makes ``moves`` moves on ``draft``, leaves the cheapest draft met in ``best``, and returns its cost."""
    random.seed(seed)  # Numba's own generator: Python's is left as it is.
    sizes = scratch.sizes
    _copy(draft, kept, sizes)
    for truck in order:
        if draft.cost[truck] == math.inf and not insert(trucks, road, draft, scratch, truck, 0.0):
            return math.inf
    _copy(draft, kept, sizes)
    _copy(draft, best, sizes)
    current = lowest = _total_cost(draft, scratch)
    for _ in range(moves):
        # Take a few trucks out, and plan them again one by one.
        removed = _choose_trucks(trucks, draft, order, scratch.events[0])
        for at in range(removed):
            _remove(draft, sizes, order[at])
        hope = random.random() if road.saving > 0 and random.random() < 0.7 else 0.0
        whole = True
        for at in range(removed):  # The last truck has no follower to hope for.
            whole = whole and insert(trucks, road, draft, scratch, order[at], hope if at < removed - 1 else 0.0)
        # Those who lost a platoon must plan again, and those who gained one may. Either can affect others in turn.
        for repairs in range(2 * removed + 8):
            truck = _most_mismatched(draft, scratch, LOST if repairs > 2 * removed + 2 else GAINED)
            if truck < 0 or not whole:
                break
            _remove(draft, sizes, truck)
            whole = insert(trucks, road, draft, scratch, truck, 0.0)
        # Accept the result, at times even a dearer one, or go back.
        total = _total_cost(draft, scratch) if whole else math.inf
        if total < current - temperature * math.log(1.0 - random.random()) + 1e-9:
            current = total
            _copy(draft, kept, sizes)
            if total < lowest - 1e-9:
                lowest = total
                _copy(draft, best, sizes)
        else:
            _copy(kept, draft, sizes)
    return lowest
