"""What a reader makes of a user's files."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from evaluators.errors import InputError, unknown
from evaluators.routing.problem import MOST_STOPS, Problem
from searchspaces.variables import Value


@dataclass(frozen=True)
class Instance:
    """The problems to solve, with what the output needs to say about them."""

    problems: Sequence[Problem]
    """One, unless the depots are planned apart."""
    settings: Mapping[str, Value]
    """The values in force, under the names that change them."""
    customers: Sequence[str]
    """All customers' ids, in the file's order."""
    notes: Sequence[str] = ()
    places: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """Each id's x and y, or longitude and latitude."""
    geographic: bool = False
    names: Mapping[str, str] = field(default_factory=dict)
    """The customers' names by id, where the file has both."""
    units: Sequence[str] = ("",)
    """The problems' units of load. Plain demand has no name."""
    taken_as_given: str | None = None
    """Words for any choice that was made before solving. A bound then holds only for plans that share it."""

    @property
    def depots(self) -> list[str]:
        return [depot.id for problem in self.problems for depot in problem.depots]


def refuse_other_settings(settings: Mapping[str, Value], valid: Collection[str], what: str) -> None:
    """Raises for a setting that this kind of file does not take."""
    for name in settings:
        if name not in valid:
            raise InputError(f"for {what}: {unknown('setting', name, valid)}")


def refuse_too_many(stops: int, where: str) -> None:
    """Raises where the matrices of so many stops would not fit into memory."""
    if stops > MOST_STOPS:
        raise InputError(
            f"{where} has {stops:,} stops for one depot; the most is {MOST_STOPS:,}. "
            "Split it, or give a table of customers and group them with group_m"
        )


def cautions(problems: Sequence[Problem]) -> list[str]:
    """Notes on what is valid, but may not be meant."""
    notes = []
    if closed := sum(int(np.isinf(problem.distance).sum()) for problem in problems):
        notes.append(f"The matrices leave {closed:,} of the ways between stops empty. They are taken to have no road.")
    if any(vehicle.count and vehicle.rates[0] > vehicle.rates[1] for vehicle in problems[0].vehicles):
        notes.append("Electricity costs more per km than the range extender's fuel. The battery is still used first.")
    return notes
