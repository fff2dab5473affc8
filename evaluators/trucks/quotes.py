"""Whole trucks as quotes describe them. Every model reads this one table."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from evaluators.errors import InputError, unknown
from evaluators.readers.files import Files
from evaluators.readers.roads.kinds import RoadKind
from evaluators.readers.tables.rows import Header, name_key, rows_of
from evaluators.readers.units import words
from evaluators.schema import Name, Section
from evaluators.trucks.charging_curve import Battery, ChargingCurve
from evaluators.trucks.fuels import FuelName, FuelRow, Fuels, fuel_named
from evaluators.trucks.powertrains import DIESEL, POWERTRAINS, Powertrain, Trait, powertrain_named

BodyName: TypeAlias = Literal["general", "tipper", "tanker", "refrigerated"]

MOST_TRUCKS = 200
_Amount = Annotated[float, Field(ge=0, le=1e12)]
_Size = Annotated[float, Field(ge=1e-3, le=1e9)]
_GROSS_MASS_TITLES = ("gross_weight_t", "gross_vehicle_weight_t", "gvw_t", "gcw_t", "gvwr_t", "gcwr_t")
_KEYS_OF: dict[Trait, tuple[str, ...]] = {
    "has_battery": ("usable_kwh", "battery_price", "battery_warranty_years", "battery_warranty_km"),
    "plugs_in": ("charge_kw", "charging_curve", "kwh_per_km", "road_charge_kw"),
    "burns_fuel": ("fuel", "l_per_100km", "kg_per_100km", "tank_kg", "refuel_min"),
}
_KEYS_BY_UNIT = {"l": ("l_per_100km",), "kg": ("kg_per_100km", "tank_kg", "refuel_min")}


class TruckRow(Section):
    """A truck that can be bought or leased, with any trailer."""

    name: Annotated[Name, Header(("truck", "model", "vehicle", "truck_name"))]
    """Names it in results."""
    powertrain: Annotated[Literal["diesel", "electric", "fuel_cell"], Header(("drive", "fuel_type", "drivetrain"))] = (
        "diesel"
    )
    """What drives it. `diesel` is any engine. It may be left out only where `fuel` tells it."""
    fuel: FuelName | None = None
    """The name of its [fuel](fuels.md), if that is not `diesel` for an engine or `hydrogen` for a fuel cell."""
    price: Annotated[_Amount | None, Header(("purchase_price", "net_price", "quoted_price"), (5000, 2e7))] = None
    """Of the whole truck, with its battery and any trailer. Give this or `lease_per_month`."""
    lease_per_month: Annotated[_Amount | None, Header(("monthly_lease", "lease"))] = None
    """In place of a price. A leased truck takes no capital and no grant, and the lessor replaces its battery."""
    gross_mass_t: Annotated[_Size, Header(_GROSS_MASS_TITLES, (2, 200))]
    """The most that it may weigh when laden."""
    payload_t: Annotated[_Size, Header(plausible=(0.2, 150))]
    """The most freight that it may carry."""
    body_m3: Annotated[
        _Size | None, Header(("volume_m3", "load_volume_m3", "cargo_volume_m3", "body_volume_m3"), (2, 300))
    ] = None
    """The volume for freight. Haulage needs it."""
    power_kw: Annotated[_Size | None, Header(("engine_power_kw", "motor_power_kw"), (40, 1500))] = None
    """Of the engine, or of the motors together. Haulage needs it."""
    usable_kwh: Annotated[_Size | None, Header(("usable_battery_kwh", "usable_energy_kwh"), (10, 2000))] = None
    """The energy that an electric truck can use, which is less than its battery's nominal capacity."""
    charge_kw: Annotated[_Size | None, Header(("charging_power_kw", "max_charge_kw"), (3, 4000))] = None
    """The most charging power that an electric truck takes."""
    road_charge_kw: Annotated[_Size | None, Header(plausible=(10, 4000))] = None
    """The power that it can take from an [electric road](fuels.md#electric-roads). Only haulage has those."""
    charging_curve: list[list[float]] | str | None = None
    """Pairs of a share of `usable_kwh` and of `charge_kw`. In a table, write the default as `0:1 0.8:1 1:0.1`."""
    kwh_per_km: Annotated[
        _Size | None, Header(("consumption_kwh_per_km", "energy_consumption_kwh_per_km"), (0.1, 4))
    ] = None
    """An electric truck's stated consumption, from the battery."""
    l_per_100km: Annotated[
        _Size | None, Header(("consumption_l_per_100km", "fuel_consumption_l_per_100km"), (5, 120))
    ] = None
    """The stated consumption of a fuel in litres."""
    kg_per_100km: Annotated[_Size | None, Header(("consumption_kg_per_100km",), (1, 80))] = None
    """The stated consumption of a fuel in kg."""
    tank_kg: Annotated[_Size | None, Header(("tank_capacity_kg",), (2, 1000))] = None
    """The usable content of its tank. A fuel in kg needs it."""
    refuel_min: Annotated[float, Field(ge=1, le=600)] | None = None
    """The minutes that each stop for a fuel in kg takes; 15 if not given."""
    at_mass_t: Annotated[_Size | None, Header(plausible=(1, 200))] = None
    """The laden mass at which the stated consumption holds; the gross mass if not given."""
    on_road: Annotated[RoadKind | None, Header(("road_kind",))] = None
    """The kind of road on which the stated consumption holds; a motorway if not given."""
    body: BodyName | None = None
    """Decides how it is loaded. If not given, the scenario's, or `general` where flows and other quotes name bodies."""
    trailer: bool | None = None
    """Whether it pulls a semitrailer, which can be swapped. If not given, a truck of over 32 t does."""
    drag_area_m2: Annotated[_Size | None, Header(plausible=(1, 12))] = None
    """Frontal area times drag coefficient. If not given, a usual one for its gross mass."""
    maintenance_per_km: _Amount | None = None
    """With tyres, in place of the scenario's."""
    insurance_per_year: Annotated[_Amount | None, Header(("annual_insurance",))] = None
    """Insurance and vehicle tax."""
    income_per_year: _Amount | None = None
    """What it earns in each year, such as the German THG quota. If not given it is 0, or the scenario's."""
    axles: Annotated[int, Field(ge=2, le=12)] | None = None
    """With those of any trailer, for a toll that goes by axles. If not given, the usual number for its gross mass."""
    toll_per_km: _Amount | None = None
    """On tolled roads, in place of the scenario's toll for its powertrain."""
    rest_value: Annotated[_Amount | None, Header(("residual_value", "resale_value"))] = None
    """What it fetches after the study's `life_years`, in money, in place of `rest_value_share`."""
    battery_price: _Amount | None = None
    """The part of the price that is the battery, and so what a new one costs."""
    battery_warranty_years: _Size | None = None
    """A battery that wears out within its warranty is replaced at no cost."""
    battery_warranty_km: _Size | None = None
    """With `battery_warranty_years`, the warranty ends at whichever comes first."""

    @model_validator(mode="before")
    @classmethod
    def _with_the_powertrain_of_its_fuel(cls, row: Any) -> Any:
        """A list of trucks often has only a column Fuel, which says diesel, electric or hydrogen."""
        if not isinstance(row, dict):
            return row
        fuel = words(str(row.get("fuel") or ""))
        if not fuel and "powertrain" not in row:
            raise ValueError("powertrain is missing. Give diesel, electric or fuel_cell")
        kind = next((kind for kind in POWERTRAINS if fuel in (kind.name, kind.fuel)), DIESEL)
        names_no_fuel = fuel == row.get("powertrain", kind.name) == kind.name != kind.fuel
        return {"powertrain": kind.name, **row, **({"fuel": None} if names_no_fuel else {})}

    @field_validator("charging_curve")
    @classmethod
    def _is_a_curve(cls, given: list[list[float]] | str | None) -> list[list[float]] | str | None:
        ChargingCurve.from_input(given)
        return given

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        if (self.price is None) == (self.lease_per_month is None):
            raise ValueError("give either price or lease_per_month. To compare the two, list the truck twice")
        for name in ("rest_value", "battery_price"):
            value = getattr(self, name)
            if value is not None and self.price is None:
                raise ValueError(f"{name} does not apply to a leased truck. Leave it out")
            if value is not None and value > (self.price or 0):
                raise ValueError(f"{name} = {value:g} must not be above price = {self.price:g}")
        if self.rest_value is not None and 0 < self.rest_value < (self.price or 0) / 1000:
            raise ValueError(f"rest_value = {self.rest_value:g} looks like a share. Give it in money")
        return self

    @model_validator(mode="after")
    def _fits_its_powertrain(self) -> Self:
        needed = ("usable_kwh", "charge_kw") if self.kind.plugs_in else ()
        misplaced = [key for trait, keys in _KEYS_OF.items() if not getattr(self.kind, trait) for key in keys]
        if missing := [name for name in needed if getattr(self, name) is None]:
            raise ValueError(f"powertrain = {self.powertrain!r} needs {' and '.join(missing)}")
        if given := [name for name in misplaced if getattr(self, name) is not None]:
            raise ValueError(f"powertrain = {self.powertrain!r} takes no {given[0]}. Leave it empty")
        return self

    @model_validator(mode="after")
    def _has_possible_masses(self) -> Self:
        if self.payload_t >= self.gross_mass_t:
            raise ValueError(f"payload_t = {self.payload_t:g} must be below gross_mass_t = {self.gross_mass_t:g}")
        if self.stated_per_km is None and (self.at_mass_t is not None or self.on_road is not None):
            raise ValueError("at_mass_t and on_road describe a consumption. Give that too")
        if self.at_mass_t is not None and not self.empty_t - 1e-6 <= self.at_mass_t <= 1.001 * self.gross_mass_t:
            raise ValueError(
                f"at_mass_t = {self.at_mass_t:g} is the mass of truck and freight together, so it must lie from "
                f"{self.empty_t:g} to {self.gross_mass_t:g}"
            )
        return self

    @property
    def kind(self) -> Powertrain:
        return powertrain_named(self.powertrain)

    @property
    def empty_t(self) -> float:
        return self.gross_mass_t - self.payload_t

    @property
    def stated_per_km(self) -> float | None:
        """The stated consumption in kWh, litres or kg a km, if there is one."""
        per_100km = self.l_per_100km or self.kg_per_100km
        return self.kwh_per_km if per_100km is None else per_100km / 100

    @property
    def fuel_name(self) -> str | None:
        return self.fuel or self.kind.fuel

    @property
    def option(self) -> str:
        return self.kind.option(self.fuel)

    def fuel_in(self, fuels: Fuels, where: str) -> FuelRow | None:
        """Its row of the fuels. Raises ``InputError`` if there is none, or if the quote is in another unit."""
        if self.fuel_name is None:
            return None
        where = f"{where}: the truck {self.name!r}"
        fuel = fuel_named(self.fuel_name, fuels, where)
        for key in (key for unit, keys in _KEYS_BY_UNIT.items() if unit != fuel.unit for key in keys):
            if getattr(self, key) is not None:
                raise InputError(f"{where} has {key}, and its fuel {fuel.name} is measured in {fuel.unit}. Correct one")
        return fuel

    @property
    def battery(self) -> Battery:
        """Its battery as a charger sees it. A diesel's is empty."""
        return Battery(self.usable_kwh or 0.0, self.charge_kw or 0.0, ChargingCurve.from_input(self.charging_curve))

    @property
    def lease_per_year(self) -> float:
        return 12 * (self.lease_per_month or 0.0)

    @property
    def rest_value_share(self) -> float | None:
        """Its rest value as a fraction of its price, if it states one."""
        return self.rest_value / self.price if self.price and self.rest_value is not None else None


def read_trucks(given: str | Sequence[TruckRow], files: Files, field: str = "trucks") -> list[TruckRow]:
    """A study's trucks, from its rows or from the table that it names. Each name must stand once."""
    trucks = rows_of(given, TruckRow, files, field)
    where = given if isinstance(given, str) else f"{files.study}: {field}"
    keys = [name_key(truck.name) for truck in trucks]
    if twice := [truck.name for truck, key in zip(trucks, keys, strict=True) if keys.count(key) > 1]:
        raise InputError(f"{where} lists the truck {twice[0]!r} twice. Remove one, or give it another name")
    if len(trucks) > MOST_TRUCKS:
        raise InputError(f"{where} has {len(trucks)} trucks. The most is {MOST_TRUCKS}")
    return trucks


def truck_named(name: object, trucks: Sequence[TruckRow], where: str) -> TruckRow:
    """Looks a truck up. Letter case and spacing do not count, and an unknown name is an error."""
    for truck in trucks:
        if name_key(truck.name) == name_key(str(name)):
            return truck
    raise InputError(f"{where}: {unknown('truck', name, [truck.name for truck in trucks])}")
