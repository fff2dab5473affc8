"""A smaller problem in which trucks that are alike drive and charge in fixed pairs.

Where plugs are scarce, moving one truck at a time breaks a platoon or a queue, and the search stalls. A pair is always
a platoon and takes two plugs at once, so it is like one thrifty truck at stations of half the size.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Ints
from evaluators.corridor.problem import Problem, Trip
from evaluators.corridor.solver.arrays import Schedule


class Pairing(NamedTuple):
    problem: Problem
    """Its trucks are the pairs, and the trucks that found no partner."""
    pair_of: Ints
    """For each truck of the whole problem, its number in the smaller one."""

    def expanded(self, schedule: Schedule) -> Schedule:
        """A schedule of the smaller problem, for each of the trucks."""
        group = np.tile(self.pair_of[:, None], schedule.group.shape[1])
        return Schedule._make(field[self.pair_of] for field in schedule)._replace(group=group)


def in_pairs(problem: Problem) -> Pairing | None:
    """None where pairs cannot help: plugs are not scarce, a station has only one, or few trucks are alike."""
    plugs = [place.plugs for place in problem.places[1:-1]]
    if not problem.saving or not 2 <= min(plugs, default=0) < len(problem.trips):
        return None
    trips: list[Trip] = []
    pair_of = np.zeros(len(problem.trips), dtype=np.int64)
    waiting: dict[Trip, int] = {}
    for index, trip in sorted(enumerate(problem.trips), key=lambda entry: (entry[1].earliest_h, entry[1].deadline_h)):
        alike = replace(trip, name="", earliest_h=0, latest_h=0, deadline_h=0, delay_cost_per_h=0)
        partner = waiting.pop(alike, None)
        if partner is not None and trip.earliest_h <= trips[partner].latest_h:
            pair_of[index], trips[partner] = partner, _as_one(trips[partner], trip, problem.saving)
        else:
            pair_of[index] = waiting[alike] = len(trips)
            trips.append(trip)
    if len(trips) > 0.75 * len(problem.trips):
        return None
    places = [place if math.isinf(place.plugs) else replace(place, plugs=place.plugs // 2) for place in problem.places]
    return Pairing(replace(problem, places=tuple(places), trips=tuple(trips), max_platoon=1), pair_of)


def _as_one(first: Trip, second: Trip, saving: float) -> Trip:
    """A pair, with the costs of one of its trucks. The second is ready no sooner than the first."""
    return replace(
        second,
        kwh_per_km=second.kwh_per_km * (1 - saving),
        latest_h=min(first.latest_h, second.latest_h),
        deadline_h=min(first.deadline_h, second.deadline_h),
        delay_cost_per_h=(first.delay_cost_per_h + second.delay_cost_per_h) / 2,
    )
