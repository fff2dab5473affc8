"""Trucks of a week's fleet that might give way to another kind.

Each day is searched alone, and there a new truck costs the whole week's price. So no such search would exchange one.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.outfit import Outfit
from evaluators.haulage.fleet.duties.trucks import Truck
from evaluators.haulage.fleet.planner.seeds import in_turns
from evaluators.haulage.fleet.search.problem import Problem

_LEAST_PAYLOAD = 0.8
"""Of the old truck's, for one of the same size. A battery takes about a tenth of it."""


class Exchange(NamedTuple):
    old: Truck
    new: Truck
    home: str

    def applied_to(self, trucks: Counter[object]) -> Counter[object]:
        """The trucks are counted by kind and depot."""
        return trucks - Counter([(self.old, self.home)]) + Counter([(self.new, self.home)])


def promising_exchanges(p: Problem, outfits: Sequence[Outfit], fleet: Mapping[Duty, int], days: int) -> list[Exchange]:
    """Those that would save money if the new truck could do the old one's days, the best first.

    It may be one size smaller, since the busiest day alone favours larger trucks than the week does. A smaller one
    promises more than it keeps, so these take turns with the others.
    """
    kind_of = {(outfit.truck, outfit.home): kind for kind, outfit in enumerate(outfits)}
    duties_of = defaultdict(list)
    for duty in fleet:
        duties_of[duty.truck, duty.outfit.home].append(duty)
    savings, smaller = {}, set()
    for (old, home), duties in duties_of.items():
        flows = [flow for duty in duties for flow in duty.carried]
        before = kind_of[old, home]
        others = {truck: kind for (truck, its_home), kind in kind_of.items() if its_home == home and truck is not old}
        payloads = {new: (p.payload_t[kind, flows] / p.payload_t[before, flows]).min() for new, kind in others.items()}
        next_size = max((share for share in payloads.values() if 0 < share < _LEAST_PAYLOAD), default=1.0)
        for new, after in others.items():
            if payloads[new] >= _LEAST_PAYLOAD * next_size:
                per_hour = float(p.kinds["per_driving_h"][before] - p.kinds["per_driving_h"][after])
                owning = float(p.kinds["fixed"][before] - p.kinds["fixed"][after])
                savings[Exchange(old, new, home)] = owning + _best_of_each_day(duties, per_hour) / days
                if payloads[new] < _LEAST_PAYLOAD:
                    smaller.add(Exchange(old, new, home))
    ranked = sorted((one for one, saving in savings.items() if saving > 0), key=lambda one: -savings[one])
    return list(in_turns([[one for one in ranked if one not in smaller], [one for one in ranked if one in smaller]]))


def _best_of_each_day(duties: Sequence[Duty], saving_per_hour: float) -> float:
    """The week's saving, if the new truck takes the duty that suits it best on each day."""
    by_day = defaultdict(list)
    for duty in duties:
        by_day[duty.on_day].append(saving_per_hour * sum(drive.hours for drive in duty.route.drives))
    return sum(map(max, by_day.values()))
