"""What a stored run supplies to a plan: types of truck, their duties, and what comes with each charger."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

Trend: TypeAlias = Sequence[tuple[float, float]]
"""Each calendar year from which a price changes, with the factor on the level one that the run's figures have."""


class RunType(NamedTuple):
    values: dict[str, Any]
    """As a row of ``trucks`` would give them."""
    wages_per_year: float = 0.0
    wear_per_km: float = 0.0
    """The cost of its new batteries."""
    electricity_price_factor: float = 1.0
    """What it pays for a kWh, against the fleet's mean. Public charging and the depots' own power make that differ."""
    vehicle: str | None = None
    """The vehicle whose work it does, unless it is a fleet's average truck."""
    toll_trend: Trend | None = None


class Crew(NamedTuple):
    """So many trucks of one type do a duty, and each drives so far in a year."""

    kind: int
    trucks: float
    km_per_year: float


class RunDuty(NamedTuple):
    name: str
    diesel: Crew
    electric: Crew | None = None


@dataclass(frozen=True)
class SiteShare:
    """What the depots buy besides chargers, for each charger, and what they pay, for each kWh of the trucks.

    Own power makes those payments fall below zero. By the charger, they would make it pay to buy chargers without end.
    """

    connection_price: float = 0.0
    own_power: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The price and the life of solar and of storage."""
    cost_per_kwh: Mapping[str, float] = field(default_factory=dict)
    """By the ledger's items."""


@dataclass(frozen=True)
class StoredRun:
    types: Sequence[RunType]
    duties: Sequence[RunDuty]
    """Those of single vehicles start with the vehicle that saves most."""
    chargers_per_truck: float
    scenario: dict[str, Any]
    """Values for the scenario's scalars that the study leaves out."""
    notes: Sequence[str]
    site_share: SiteShare = field(default_factory=SiteShare)
    first_year: int | None = None
    currency: str | None = None
    trends: Mapping[str, Trend] = field(default_factory=dict)
    """For `diesel_price`, `electricity_price` and `income`, where the run's table of years changes them."""

    @property
    def has_vehicles(self) -> bool:
        return self.types[0].vehicle is not None
