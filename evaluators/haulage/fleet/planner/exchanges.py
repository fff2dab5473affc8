"""Trucks of a week's fleet that might give way to another kind.

Each day is searched alone, and there a new truck costs the whole week's price. So no such search would exchange one.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.outfit import Outfit
from evaluators.haulage.fleet.duties.trucks import Truck
from evaluators.haulage.fleet.search.problem import Problem

_LEAST_PAYLOAD = 0.8
"""Of the old truck's. A battery takes about a tenth of it."""


class Exchange(NamedTuple):
    old: Truck
    new: Truck
    home: str

    def applied_to(self, trucks: Counter[object]) -> Counter[object]:
        """The trucks are counted by kind and depot."""
        return trucks - Counter([(self.old, self.home)]) + Counter([(self.new, self.home)])


def promising_exchanges(p: Problem, outfits: Sequence[Outfit], fleet: Mapping[Duty, int], days: int) -> list[Exchange]:
    """Those that would save money if the new truck could do the old one's days, the best first."""
    kind_of = {(outfit.truck, outfit.home): kind for kind, outfit in enumerate(outfits)}
    duties_of = defaultdict(list)
    for duty in fleet:
        duties_of[duty.truck, duty.outfit.home].append(duty)
    savings = {}
    for (old, home), duties in duties_of.items():
        flows = [flow for duty in duties for flow in duty.carried]
        for new in (truck for truck, its_home in kind_of if its_home == home and truck is not old):
            before, after = kind_of[old, home], kind_of[new, home]
            if (p.payload_t[after, flows] >= _LEAST_PAYLOAD * p.payload_t[before, flows]).all():
                per_hour = float(p.kinds["per_driving_h"][before] - p.kinds["per_driving_h"][after])
                owning = float(p.kinds["fixed"][before] - p.kinds["fixed"][after])
                savings[Exchange(old, new, home)] = owning + _best_of_each_day(duties, per_hour) / days
    return sorted((one for one, saving in savings.items() if saving > 0), key=lambda one: -savings[one])


def _best_of_each_day(duties: Sequence[Duty], saving_per_hour: float) -> float:
    """The week's saving, if the new truck takes the duty that suits it best on each day."""
    by_day = defaultdict(list)
    for duty in duties:
        by_day[duty.on_day].append(saving_per_hour * sum(drive.hours for drive in duty.route.drives))
    return sum(map(max, by_day.values()))
