"""A checked fleet, and what is asked of the two ways of putting one together."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeVar

from evaluators.economy.ledger import Ledger
from evaluators.haulage.costs.vehicle import ITEMS
from evaluators.haulage.fleet.limits import Limit
from evaluators.haulage.model import Haulage
from evaluators.haulage.showroom import vehicle_in_words
from evaluators.trucks.powertrains import option_of


class AuditError(RuntimeError):
    """The check does not confirm a planned fleet. That is a fault of this package, never of the input."""


@dataclass
class FleetFigures:
    """A fleet's figures for a year, as the check worked them out."""

    items: dict[str, float] = field(default_factory=lambda: dict.fromkeys(ITEMS, 0.0))
    measures: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """capital, co2_t, fuel_l, electricity_kwh, public_kwh, public_bill, km, site_kw, types and electric_share."""
    site_kw: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    site_kwh: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    site_bill: dict[str, float] = field(default_factory=dict)
    """With the building. Only a timetable gives these."""
    over_limit_kw: dict[str, float] = field(default_factory=dict)
    """The most by which each site passes its grid_limit."""
    ledgers: list[Ledger] = field(default_factory=list)
    """They hold all its costs, and give its cash flow."""
    vehicles: list[dict[str, Any]] = field(default_factory=list)
    equipment: list[dict[str, Any]] = field(default_factory=list)

    @property
    def cost(self) -> float:
        return sum(self.items.values())

    def measure(self, limit: Limit) -> float:
        """The fleet's value of what a limit restricts."""
        if limit.site is None:
            return self.measures[limit.measure]
        return (self.site_kw if limit.measure == "site_kw" else self.over_limit_kw).get(limit.site, 0.0)


@dataclass(frozen=True, eq=False)
class Fleet:
    """A fleet that has been checked and costed."""

    accounts: FleetFigures
    gap: float
    """The most that the solver could still have saved, as a share of the cost."""

    @property
    def cost(self) -> float:
        return self.accounts.cost

    @property
    def co2_t(self) -> float:
        return self.accounts.measures["co2_t"]

    @property
    def powertrains(self) -> set[str]:
        """The baselines that its trucks belong to."""
        return {option_of(row) for row in self.accounts.vehicles}

    @property
    def size(self) -> int:
        """The number of vehicles."""
        return sum(row["count"] for row in self.accounts.vehicles)

    @property
    def summary(self) -> str:
        """Such as "2 electric semi40, 1 diesel rigid26"."""
        counts: Counter[str] = Counter()
        for row in self.accounts.vehicles:
            counts[vehicle_in_words(row)] += row["count"]
        return ", ".join(f"{count} {name}" for name, count in counts.most_common())

    @property
    def is_the_cheapest(self) -> bool:
        """Whether no further search can find a cheaper one."""
        return False

    def cost_under(self, scalars: Mapping[str, Any]) -> Any:
        """The yearly cost of the same work for each value in the columns of ``scalars``."""
        raise NotImplementedError

    def details(self) -> dict[str, Any]:
        """Further keys of the fleet's JSON object."""
        return {}


def broken_limits(fleet: Fleet, limits: Sequence[Limit]) -> list[str]:
    """Each limit that a fleet breaks, with what the fleet has."""
    reached = {limit: fleet.accounts.measure(limit) for limit in limits}
    broken = {limit: value for limit, value in reached.items() if limit.is_broken_by(value)}
    return [f"{limit.name} = {limit.value:.15g} (it has {round(value, 2):,.15g})" for limit, value in broken.items()]


FleetT = TypeVar("FleetT", bound=Fleet)


class Assembler(Protocol[FleetT]):
    """Puts fleets together for one scenario. Each method gives None where no such fleet exists."""

    model: Haulage
    limits: list[Limit]
    large: bool
    """Whether the network has so many missions that the search for fleets is cut down."""

    front_steps: int
    """The caps on CO2 that a front tries."""

    def allows(self, powertrain: str) -> bool:
        """Whether the study's space has this powertrain."""

    def why_no_fleet(self, powertrain: str | None = None) -> str | None:
        """Why some flow has no truck, or none of this baseline, if that is known."""

    def recall(self, plans: Iterable[dict[str, Any]]) -> None:
        """Takes in what ``plans`` gave in an earlier assembly, so that no answer is dearer than a fleet of that."""

    def plans(self) -> list[dict[str, Any]]:
        """The fleets that were found, as JSON objects."""

    def bought(self) -> dict[str, Any]:
        """What it takes, beside its JSON object, to put the cheapest fleet to work in another scenario."""

    def first_guess(self, baselines: Mapping[str, FleetT | None]) -> FleetT | None:
        """The baseline from which the search for the cheapest fleet may start."""

    def cheapest(self, powertrain: str | None = None, start: FleetT | None = None) -> FleetT | None:
        """The cheapest fleet under the study's limits. With a powertrain, its baseline, which is under no limit."""

    def revised(self, powertrain: str | None, fleet: FleetT | None) -> FleetT | None:
        """What ``cheapest`` gave, or something cheaper that the searches for other fleets have made possible."""

    def cheapest_under(self, limits: Sequence[Limit], start: FleetT) -> FleetT | None:
        """A quick search for the cheapest fleet under other limits, which ``start`` meets."""

    def least(self, measure: Limit, limits: Sequence[Limit], *, rough: bool = False) -> FleetT | None:
        """The fleet that is best in the measure of a limit, whatever it costs."""

    def replanned(self, fleet: FleetT, demand_factor: float) -> FleetT | None:
        """The fleet at work under other demand. It stays paid for, and grows where it must."""

    def finished(self, fleet: FleetT) -> FleetT:
        """The fleet with any last touches that cost nothing, and that only a fleet to be shown is worth."""

    def write_program(self, fleet: FleetT | None, path: Path) -> None:
        """Writes the mixed-integer program that chose the fleet."""

    def further_answers(self, fleet: FleetT) -> dict[str, Any]:
        """The JSON keys that set the chosen fleet beside today's plan and beside the real days, and any warnings."""

    def scope(self) -> dict[str, Any]:
        """The JSON keys that say what the fleet was chosen from."""
