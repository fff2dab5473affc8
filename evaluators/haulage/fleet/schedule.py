"""A fleet's working day as plain records. The planner writes them, and the replay knows nothing else of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from evaluators.haulage.network.stretches import Stretch
from searchspaces.variables import Value

Kind: TypeAlias = Literal["drive", "handle", "break", "wait", "refuel"]
STANDING_WORK = ("handle", "refuel")

PUBLIC_PLUG = "public"
FREE_PLUG = "overnight"
"""A plug that a study with ``overnight_charging = "free"`` takes as given."""


@dataclass(frozen=True)
class Unit:
    """One charger, carrier, spare trailer or container."""

    name: str
    site: str
    kind: str
    kw: float = 0.0
    price: float = 0.0
    """Of a unit that is no charger, without any packs."""
    pack_price: float = 0.0
    owned: bool = False


@dataclass(frozen=True)
class Activity:
    kind: Kind
    site: str
    """Where the truck is, or is going."""
    start_h: float
    end_h: float
    driver: str
    second_driver: str | None = None
    load_t: float = 0.0
    """On board at its end."""
    km: float = 0.0
    stretch: Stretch | None = None
    """That it drives all or a part of."""
    gradeability_mps: float = 0.0
    unloads: Sequence[tuple[int, float]] = ()
    loads: Sequence[tuple[int, float]] = ()
    """These two hold positions in the network's flows, each with its tonnes."""
    schemes: Sequence[str] = ()
    units: Sequence[str] = ()
    """The carriers, trailers and containers that it uses, or the fleet's own station."""
    road_kw: tuple[float, float] = (0.0, 0.0)
    """The mean power from an electric road over its stretch, on the usual day and on the hard one."""
    plug_kw: float | None = None
    """The least size of the fleet's plug that it holds. A day's last activity has that of the night."""

    @property
    def hours(self) -> float:
        return self.end_h - self.start_h


class Charge(NamedTuple):
    site: str
    plug: str
    start_h: float
    end_h: float
    grid_kw: float


class ChargingDay(NamedTuple):
    start_kwh: float
    """What the truck leaves its depot with."""
    charges: Sequence[Charge]


@dataclass(frozen=True)
class TruckDay:
    name: str
    design: Mapping[str, Value]
    """Its chassis, its powertrain's parts and its number of lifts."""
    owned: int | None
    """Its row among the owned vehicles."""
    depot: str
    days: int = 1
    """How many it takes, with its driver's rest. If that is more than the period, trucks like it take turns."""
    activities: Sequence[Activity] = ()
    usual: ChargingDay = field(default=ChargingDay(0.0, ()))
    hard: ChargingDay | None = None
    """In winter and with an aged battery, if the study has such a day."""
    on_day: int = 0
    """In a week, Monday is 0. A truck then stands once for each duty, and hours count from the start of Monday."""
    spare: bool = False
    broken: list[str] | None = None
    """With a list, the replay notes there each rule that it breaks, and goes on."""


@dataclass(frozen=True)
class Schedule:
    trucks: Sequence[TruckDay]
    units: Sequence[Unit]
