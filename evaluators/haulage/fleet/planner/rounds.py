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
    is_lean: bool = False
    """Whether they start from the fleet with a truck less, and keep to improving it."""


SCOUTING, COLD, WARM = Round(4, 0.15, True), Round(4, 1.0, True), Round(2, 1.0, False)
SHORT, NO_SEARCH = Round(2, 0.3, False), Round(0, 0.0, False)
LEAN = Round(2, 1.0, False, is_lean=True)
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
    lean: Mapping[Duty, int] | None = None
    """The cheapest fleet that a search found with fewer trucks than the best has."""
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

    def note_lean(self, found: Sequence[Mapping[Duty, int]], flows: int) -> None:
        """Of these fleets and the one so far, keeps the cheapest that carries all with fewer trucks than the best."""
        most = sum(self.best.duties.values()) if self.best else 0
        fewer = [one for one in (self.lean, *found) if one and sum(one.values()) < most]
        whole = [one for one in fewer if sum(n * sum(duty.carried.values()) for duty, n in one.items()) > flows - 1e-6]
        self.lean = min(whole, key=lambda one: sum(n * duty.cost for duty, n in one.items()), default=None)
