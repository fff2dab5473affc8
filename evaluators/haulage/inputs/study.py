"""A haulage study: its network, its parts, and the limits on its fleet."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from evaluators.haulage.inputs.fleet import FleetSettings
from evaluators.haulage.inputs.parts import Parts
from evaluators.haulage.inputs.scenario import NonNegative, Positive, Scenario
from evaluators.model import Inputs
from evaluators.readers.tables.rows import Header
from evaluators.schema import Name, Section, Share

_FROM = Header(("origin", "source", "from_site"))
_TO = Header(("destination", "to_site"))


class Site(Section):
    """A place where freight is handled or trucks charge."""

    name: Annotated[Name, Header(("site",))]
    """Letter case and spacing do not count where other tables name it."""
    service_min: float = Field(0, ge=0, le=1440)
    """The least time of each visit, in minutes."""
    open_hours: Annotated[float, Field(ge=0.01, le=24)] | None = None
    """Hours a day for which one charger or carrier can be in use. The working day if not given."""
    electricity_price: Annotated[NonNegative | None, Header(("electricity_price_per_kwh",))] = None
    """In place of the scenario's."""
    demand_charge_per_kw_year: NonNegative | None = None
    """In place of the scenario's."""
    max_grid_kw: Annotated[NonNegative | None, Header(("grid_limit_kw",))] = None
    """The most that its chargers may draw together."""


class Link(Section):
    """A road between two sites. There may be several."""

    origin: Annotated[Name, _FROM] = Field(alias="from")
    """The site where the file starts."""
    destination: Annotated[Name, _TO] = Field(alias="to")
    """The site where it ends."""
    name: Name | None = None
    """Needed to tell several roads between two sites apart; the file's name if not given."""
    file: Name | None = None
    """A GPX track, a VECTO or FASTSim cycle, or a table of distance with grade or elevation."""
    distance_km: Annotated[Annotated[float, Field(ge=0.01)] | None, Header(("length_km", "km", "miles"), (0, 2000))] = (
        None
    )
    """In place of a file: the length of a level road."""
    speed_kmh: Annotated[Annotated[float, Field(ge=5, le=250)] | None, Header(plausible=(15, 130))] = None
    """The target speed where the file gives none; 80 if not given."""
    one_way: bool = False
    """Otherwise it is also driven backwards."""
    tolled_share: Share = 1
    """The fraction of its length on which tolls are paid."""

    @model_validator(mode="after")
    def _has_one_profile(self) -> Self:
        if (self.file is None) == (self.distance_km is None):
            raise ValueError("give either file or distance_km")
        return self


class Flow(Section):
    """Freight to carry on each working day."""

    origin: Annotated[Name, _FROM] = Field(alias="from")
    """Where it is loaded."""
    destination: Annotated[Name, _TO] = Field(alias="to")
    """Where it is unloaded."""
    mass_t_per_day: Annotated[
        NonNegative, Header(("tonnes", "kg", "t_per_day", "tonnage", "freight", "weight", "demand", "flow"), (0, 5000))
    ]
    """Its mass."""
    volume_m3_per_day: Annotated[Positive | None, Header(("m3", "m3_per_day"))] = None
    """Its volume; 300 kg/m3 if not given."""


class Mission(Section):
    """A round trip that a vehicle repeats. It carries a like share of every flow between its sites."""

    name: Name
    """Names it in results."""
    sites: list[Name] = Field(min_length=2, max_length=60)
    """In the order of visit, from the depot. The return to the depot is implied."""
    routes: dict[str, list[Name]] | None = None
    """Named routes, each listing its road wherever there are several. Every combination if not given."""
    gradeability_speed_kmh: float = Field(80, ge=5, le=130)
    """The speed at which gradeability and down-grade holding must be met."""


class HaulageInputs(Inputs):
    """The haulage model's keys."""

    catalogue: str = "current"
    """`current`, `paper`, or the path of a file like theirs."""
    scenario: Scenario
    """Scalars. The catalogue gives the defaults."""
    parts: Parts = Parts()
    """Parts added to the catalogue's."""
    sites: list[Site] | str = []
    """Rows, or a table's name. Sites that need no setting can be left out."""
    roads: list[Link] | str
    """Rows, or a table's name."""
    flows: list[Flow] | str
    """Rows, or a table's name."""
    missions: list[Mission] = []
    """Made from the flows and roads if there are none."""
    fleet: FleetSettings = FleetSettings()
    """Limits on the whole fleet."""
