"""The kinds of round in the search for a fleet, and how far such a search has come."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.outfit import Outfit
from evaluators.haulage.fleet.planner.request import Request, Selection


class Round(NamedTuple):
    searches: int
    length: float
    """In proportion to the usual steps."""
    is_cold: bool
    """Whether its searches start from nothing, or else from the best fleet."""
    most_trucks: int | None = None
    """A cap that keeps it to lean fleets."""


SCOUTING, COLD, WARM = Round(4, 0.15, True), Round(4, 1.0, True), Round(2, 1.0, False)
SHORT, EXCHANGING, NO_SEARCH = Round(2, 0.3, False), Round(2, 0.6, False), Round(0, 0.0, False)
FULL = (SCOUTING, COLD, WARM, WARM)


@dataclass
class Progress:
    """How far the search for one fleet has come."""

    request: Request
    starts: list[Mapping[Duty, int]]
    deadline: float
    sketches: Sequence[Mapping[Duty, int]] = ()
    """Starts that only the searches may take."""
    best: Selection | None = None
    bound_without_lessons: float = math.inf
    rivals: list[Outfit] = field(default_factory=list)
    """The outfits that the last relaxation liked."""
    met: Sequence[Mapping[Duty, int]] = ()
    """The fleets of the last round's searches, and its recombined one."""
    rounds: int = 0
    seen: int = 0
    """The planner's count of rounds at its last one."""
    spread: float = 0.0
    """How much dearer the middle one of the independent searches ended than the best."""
    is_listed: bool = False
    """Whether the days were listed, so that none was left to a search."""
    is_settled: bool = False
    """Whether the last round changed nothing."""

    @property
    def fleets(self) -> list[Mapping[Duty, int]]:
        return [self.best.duties] if self.best else self.starts

    def cheapest_with(self, most_trucks: int, flows: int) -> Mapping[Duty, int] | None:
        """Of the best fleet and the last round's, the cheapest that carries all with so many trucks."""
        few = [fleet for fleet in (*self.fleets, *self.met) if trucks_in(fleet) <= most_trucks]
        whole = [one for one in few if sum(n * sum(duty.carried.values()) for duty, n in one.items()) > flows - 1e-6]
        return min(whole, key=cost_of, default=None)


def trucks_in(fleet: Mapping[Duty, int]) -> int:
    return sum(count * duty.days for duty, count in fleet.items())


def cost_of(fleet: Mapping[Duty, int]) -> float:
    """Without the equipment that its duties share."""
    return sum(count * duty.cost for duty, count in fleet.items())
