"""A haulage study: its network, its parts, and the limits on its fleet."""

import math
import re
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from evaluators.economy.prices import NonNegative
from evaluators.economy.years import PriceYear
from evaluators.energy.inputs import SiteTables
from evaluators.haulage.inputs.fleet import FleetSettings
from evaluators.haulage.inputs.parts import Parts
from evaluators.haulage.inputs.scenario import Positive, Scenario
from evaluators.readers.day_lists import listed_days
from evaluators.readers.freight.columns import DESTINATION_HEADER, MASS_HEADER, ORIGIN_HEADER, VOLUME_HEADER
from evaluators.readers.freight.settings import FreightSettings
from evaluators.readers.freight.terms import Terms
from evaluators.readers.roads.kinds import RoadKind
from evaluators.readers.tables.rows import ClockTime, Header
from evaluators.readers.units import words
from evaluators.schema import Name, Section, Share
from evaluators.trucks.fuels import FuelRow
from evaluators.trucks.quotes import BodyName, TruckRow

# A site is a key in mappings, so it holds a list as text.
_Names = Annotated[str, BeforeValidator(lambda given: ", ".join(map(str, given)) if type(given) is list else given)]


def names_in(fuels: str) -> list[str]:
    return [words(name) for name in re.split("[,;]", fuels) if name.strip()]


class Site(Section):
    """A place where freight is handled or trucks charge."""

    name: Annotated[Name, Header(("site",))]
    """Letter case and spacing do not count where other tables name it."""
    latitude: Annotated[Annotated[float, Field(ge=-90, le=90)] | None, Header(("lat", "latitude_degrees"))] = None
    """With `longitude`, in degrees. A road's track is cut where it passes its two sites."""
    longitude: Annotated[
        Annotated[float, Field(ge=-180, le=180)] | None, Header(("lon", "lng", "longitude_degrees"))
    ] = None
    """East of Greenwich."""
    depot: Annotated[bool, Header(("is_depot", "home"))] = False
    """Whether trucks start their day and sleep here. If no site says so, each mission's first site is a depot."""
    opens: Annotated[Annotated[float, Field(ge=0, le=24)] | None, ClockTime()] = None
    """The time from which trucks are served. Give it with `closes`."""
    closes: Annotated[Annotated[float, Field(ge=0, le=48)] | None, ClockTime()] = None
    """The time by which they must have finished. It may lie after midnight."""
    opens_2: Annotated[Annotated[float, Field(ge=0, le=48)] | None, ClockTime(("reopens",))] = None
    """The start of a second window, such as after lunch. A visit lies within one of the two."""
    closes_2: Annotated[Annotated[float, Field(ge=0, le=48)] | None, ClockTime()] = None
    """Its end."""
    max_gross_mass_t: Annotated[Positive | None, Header(plausible=(2, 200))] = None
    """Trucks with a greater `gross_mass_t` may not call here, even when they are empty."""
    service_min: float = Field(0, ge=0, le=1440)
    """The least time of each visit, in minutes."""
    loading_min: Annotated[float, Field(ge=0, le=1440)] | None = None
    """The minutes that it takes to load or unload a standing truck or trailer here, in place of the catalogue's."""
    driver_free: bool = False
    """Whether others load the truck, so that the time can count as the driver's break under the EU's rules."""
    staff_move_trucks: bool = False
    """Whether staff move a parked truck off its plug when it is charged. Otherwise it keeps it until it leaves."""
    open_hours: Annotated[float, Field(ge=0.01, le=24)] | None = None
    """Hours a day for which one charger or carrier can be in use, counted from `opens` or else from 06:00."""
    electricity_price: Annotated[NonNegative | None, Header(("electricity_price_per_kwh",))] = None
    """In place of the scenario's."""
    demand_charge_per_kw_year: NonNegative | None = None
    """In place of the scenario's."""
    max_grid_kw: Annotated[NonNegative | None, Header(("grid_limit_kw",))] = None
    """The most that its chargers and any building may draw together."""
    grid_connection_per_kw: NonNegative | None = None
    """In place of the scenario's."""
    public_charger_kw: NonNegative = 0
    """The power of a public charger here. Trucks that call or pass pay by the kWh, and nothing is bought."""
    public_price: Annotated[NonNegative | None, Header(("public_price_per_kwh",))] = None
    """A kWh's price there. If not given, the site's `electricity_price` or else the scenario's `public_price`."""
    fuels: _Names = ""
    """The [fuels](fuels.md) in kg that are sold here: a list, or names with commas. Liquids can be had anywhere."""
    may_build: _Names = ""
    """The fuels for which the fleet may buy a station here."""

    def sells(self, fuel: str) -> bool:
        return bool(self.fuels) and fuel in names_in(self.fuels)

    @property
    def may_have_a_pump(self) -> bool:
        return bool(self.fuels or self.may_build)

    def may_build_for(self, fuel: str) -> bool:
        return bool(self.may_build) and fuel in names_in(self.may_build)

    @model_validator(mode="after")
    def _has_a_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self

    @model_validator(mode="after")
    def _has_opening_times(self) -> Self:
        if (self.opens is None) != (self.closes is None):
            raise ValueError("give both opens and closes, or neither for a site that is always open")
        if self.opens is not None and self.opens == self.closes:
            raise ValueError(f"opens and closes are both {self.opens:g}. Leave both out for a site that is always open")
        return self

    @model_validator(mode="after")
    def _has_windows_apart(self) -> Self:
        if (self.opens_2 is None) != (self.closes_2 is None) or (self.opens is None and self.opens_2 is not None):
            raise ValueError("a second window needs all of opens, closes, opens_2 and closes_2")
        if len(self.windows) == 2:
            (opens, shuts), (reopens, closes) = self.windows
            if not shuts < reopens < closes < opens + 24:
                raise ValueError("its two windows overlap or touch. Make them one, or part them")
        return self

    @property
    def windows(self) -> list[tuple[float, float]]:
        """The hours at which it opens and closes. They rise from one below 24. None is always open."""
        windows: list[tuple[float, float]] = []
        for opens, closes in ((self.opens, self.closes), (self.opens_2, self.closes_2)):
            if opens is not None and closes is not None:
                start = windows[0][0] + (opens - windows[0][0]) % 24 if windows else opens % 24
                windows.append((start, start + ((closes - opens) % 24 or 24.0)))
        return windows

    def admits(self, gross_mass_t: float) -> bool:
        return self.max_gross_mass_t is None or gross_mass_t <= self.max_gross_mass_t + 1e-9


class Link(Section):
    """A road between two sites. There may be several."""

    origin: Annotated[Name, ORIGIN_HEADER] = Field(alias="from")
    """The site where the file starts."""
    destination: Annotated[Name, DESTINATION_HEADER] = Field(alias="to")
    """The site where it ends."""
    name: Name | None = None
    """Needed to tell several roads between two sites apart; the file's name if not given."""
    file: Name | None = None
    """A track, a map, a log, a VECTO or FASTSim file, or a table of distance with grade or elevation."""
    leg: Annotated[int, Field(ge=1)] | None = None
    """Which leg of the file is this road, counted from 1. Legs end at long halts, and where a round trip turns."""
    distance_km: Annotated[Annotated[float, Field(ge=0.01)] | None, Header(("length_km", "km", "miles"), (0, 2000))] = (
        None
    )
    """In place of a file: the road's length. Without `kind` it is level, and has no stops."""
    kind: Annotated[RoadKind | None, Header(("road_kind", "road_type"))] = None
    """Gives `distance_km` the stops, speeds and hills that are usual on such a road."""
    speed_kmh: Annotated[Annotated[float, Field(ge=5, le=250)] | None, Header(plausible=(15, 130))] = None
    """The target speed where the file gives none; 80 if not given. With `kind`, the highest speed."""
    time_min: Annotated[Annotated[float, Field(ge=0.01, le=20_000)] | None, Header(("minutes", "time"))] = None
    """With `distance_km`: the minutes of driving in each direction, in place of the simulated ones."""
    one_way: bool = False
    """Otherwise it is also driven backwards."""
    tolled_share: Share | None = None
    """The fraction of its length on which tolls are paid, in place of the scenario's."""
    electrified_share: Share = 0
    """The fraction of its length that is an [electric road](fuels.md#electric-roads), spread evenly along it."""
    public_charger_kw: NonNegative | None = None
    """The power of public chargers anywhere along it, in place of the scenario's."""

    @model_validator(mode="after")
    def _has_one_profile(self) -> Self:
        if (self.file is None) == (self.distance_km is None):
            raise ValueError("give either file or distance_km")
        if self.kind is not None and self.file is not None:
            raise ValueError("kind is for a road with distance_km, and a file has its own hills. Remove one")
        if self.time_min is not None and self.file is not None:
            raise ValueError("time_min is for a road with distance_km, and a file is driven as it is. Remove one")
        if self.leg is not None and self.file is None:
            raise ValueError("leg is a part of a file. Give the file, or remove leg")
        return self


class Flow(Section):
    """Freight to carry on each working day."""

    origin: Annotated[Name, ORIGIN_HEADER] = Field(alias="from")
    """Where it is loaded."""
    destination: Annotated[Name, DESTINATION_HEADER] = Field(alias="to")
    """Where it is unloaded."""
    mass_t_per_day: Annotated[NonNegative, MASS_HEADER]
    """Its mass."""
    volume_m3_per_day: Annotated[Positive | None, VOLUME_HEADER] = None
    """Its volume; if not given, it has the usual density of its `body`."""
    loads_per_day: int | None = Field(None, ge=1, le=10_000)
    """With `freight.whole_loads`: the equal loads that make up the mass. Each travels alone and undivided."""
    earliest_h: Annotated[float | None, ClockTime()] = None
    """Loading starts no earlier."""
    deadline_h: Annotated[float | None, ClockTime()] = None
    """The truck is at the destination, and starts to unload, no later. 25 is 01:00 on the next day."""
    body: BodyName | None = None
    """It rides only in trucks with this body. If not given, the scenario's."""
    days: _Names = ""
    """With `freight.sized_for = "week"`: the days on which it runs, if not on all. A list, or text like `Mon-Fri`."""

    @property
    def terms(self) -> Terms:
        earliest_h = -math.inf if self.earliest_h is None else self.earliest_h
        return Terms(earliest_h, math.inf if self.deadline_h is None else self.deadline_h, self.body or "")

    @property
    def weekdays(self) -> tuple[int, ...]:
        return listed_days(self.days) if self.days else ()

    @model_validator(mode="after")
    def _has_known_days(self) -> Self:
        listed_days(self.days or None)
        return self

    @model_validator(mode="after")
    def _has_times_in_order(self) -> Self:
        if cause := self.terms.fault():
            raise ValueError(cause)
        return self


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


class YearRow(PriceYear):
    __doc__ = PriceYear.__doc__

    toll_hybrid_per_km: NonNegative | None = None
    subsidy_hybrid: NonNegative | None = None
    night_away_cost: NonNegative | None = None


class HaulageInputs(SiteTables):
    """The haulage model's keys."""

    catalogue: str = "current"
    """`current`, `paper`, `germany`, `us`, or [your own file like one of those](costs.md#a-catalogue-of-your-own)."""
    scenario: Scenario
    """Scalars. The catalogue gives the defaults."""
    trucks: list[TruckRow] | str = []
    """Whole trucks to choose from, in place of parts: rows, or a table's name."""
    fuels: list[FuelRow] | str = []
    """[Fuels](fuels.md) beside the catalogue's `diesel`, `hvo` and `hydrogen`: rows, or a table's name."""
    parts: Parts = Parts()
    """Parts added to the catalogue's."""
    sites: list[Site] | str = []
    """Rows, or a table's name. Sites that need no setting can be left out."""
    roads: list[Link] | str = []
    """Rows, or a table's name. Without them or `distances`, the roads come from the sites' positions."""
    distances: str | None = None
    """A matrix of the roads' lengths: a table's name, or that of a router's answer. Rows of `roads` go before it."""
    times: str | None = None
    """The same for the driving times. A router's answer in `distances` brings its own."""
    flows: list[Flow] | str
    """Rows, or a table's name. A table may also hold dated shipments, totals, pallets, loads or a matrix."""
    freight: FreightSettings = FreightSettings()
    """How a table of flows is read."""
    years: list[YearRow] | str = []
    """Prices that change over the years: rows, or a table's name."""
    missions: list[Mission] = []
    """Made from the flows and roads if there are none."""
    fleet: FleetSettings = FleetSettings()
    """Limits on the whole fleet."""
