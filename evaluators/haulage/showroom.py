"""The trucks that a study can have: chassis that take parts, quoted trucks, and a country's generic ones."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any, cast

from evaluators.economy.country import COUNTRIES, Country, is_a_country, read_country
from evaluators.economy.years import with_years
from evaluators.errors import InputError
from evaluators.haulage.inputs.bodies import body_named
from evaluators.haulage.inputs.catalogue import Catalogue, load_catalogue
from evaluators.haulage.inputs.parts import Chassis, Parts
from evaluators.haulage.inputs.scenario import Scenario
from evaluators.haulage.inputs.study import HaulageInputs, YearRow
from evaluators.haulage.inputs.whole_truck import WholeTruck, whole_truck
from evaluators.haulage.network.freight import bodies_named
from evaluators.haulage.operation.design_space import HARDWARE, PARTS
from evaluators.haulage.vehicle.calibration import calibrated
from evaluators.readers.files import Files
from evaluators.trucks.fuels import FuelRow
from evaluators.trucks.powertrains import (
    DIESEL,
    DIESEL_FUEL,
    POWERTRAIN_NAMES,
    USUAL_POWERTRAINS,
    option_in_words,
    option_of,
    powertrain_named,
)
from evaluators.trucks.quotes import BodyName, TruckRow, read_trucks, truck_named
from searchspaces import Continuous
from searchspaces.variables import Value, Variable

_MOST_TRIPS_RATIO = 3.0
_NEARLY_AS_LARGE = 0.85
"""An electric truck may weigh a little more than the diesel of its size."""


def vehicle_name(design: Mapping[str, Any]) -> str:
    """The name of a design's whole truck, or else of its chassis."""
    return str(design.get("truck") or design["chassis"])


def kind_name(design: Mapping[str, Any]) -> str:
    """A whole truck's name, or else all the parts, as in "chassis=semi40; powertrain=diesel; engine=D13"."""
    parts = (f"{name}={design[name]}" for name in ("chassis", *HARDWARE) if design.get(name))
    return str(design.get("truck") or "; ".join(parts))


def vehicle_in_words(design: Mapping[str, Any]) -> str:
    """Such as "electric semi40". A name that tells the powertrain stands alone."""
    name, kind = vehicle_name(design), option_in_words(option_of(design))
    return name if kind.casefold() in name.casefold() else f"{kind} {name}"


class Showroom:
    """Says which trucks a study may buy, and which diesels they are compared with."""

    def __init__(self, inputs: HaulageInputs, files: Files, variables: Mapping[str, Variable]) -> None:
        self._inputs, self._files, self._variables = inputs, files, variables
        has_a_country = is_a_country(inputs.catalogue, files)
        self.country: Country | None = read_country(inputs.catalogue, files) if has_a_country else None
        named = bodies_named(inputs, files)
        self.quotes = _with_plain_bodies(read_trucks(inputs.trucks, files), inputs.scenario, named)
        self.has_whole_trucks = self._chooses_whole_trucks()
        self.variable = "truck" if self.has_whole_trucks else "chassis"
        """The variable that says which truck a cell has."""
        self.scenario = with_years(self._with_body(inputs.scenario, named), inputs.years, YearRow, files)
        self.bodies = {body or self.scenario.body or "general" for body in named}
        """Those that the freight needs."""
        self.body = body_named(self.scenario.body, of_whole_trucks=self.has_whole_trucks)
        self.catalogue: Catalogue = load_catalogue(inputs.catalogue, inputs.parts, files, inputs.fuels).for_body(
            self.body
        )
        self._chassis = {chassis.name: chassis for chassis in self.catalogue.chassis}
        generic = self.country.trucks if self.country else []
        self.rows = {row.name: row for row in (*generic, *self.quotes)}
        """Every whole truck that can be named. A quote replaces a generic truck of its name."""
        self.on_offer = self._offered()
        """What the study's space allows."""

    def _chooses_whole_trucks(self) -> bool:
        """A country's catalogue offers its generic trucks, unless the study speaks of parts."""
        parts = self._inputs.parts
        named = [f"space.{name}" for name in ("chassis", *PARTS) if name in self._variables]
        named += [
            f"parts.{kind}"
            for kind in ("chassis", "engines", "motors", "packs", "stacks", "tanks")
            if getattr(parts, kind)
        ]
        if self._inputs.trucks and not self.quotes:
            raise InputError(f"{self._files.study}: trucks = {self._inputs.trucks!r} has no rows. Fill in your trucks")
        is_asked_for = bool(self.quotes) or (self.country is not None and "truck" in self._variables)
        if is_asked_for and named:
            raise InputError(
                f"{self._files.study}: {named[0]} is for trucks that are made of parts, and this study chooses among "
                "whole trucks. Remove it"
            )
        if "truck" in self._variables and not is_asked_for:
            raise InputError(
                f"{self._files.study}: space.truck needs a table of trucks, or the catalogue {' or '.join(COUNTRIES)}"
            )
        return is_asked_for or (self.country is not None and not named)

    def _with_body(self, scenario: Scenario, named: set[str]) -> Scenario:
        """The scenario with the body that the flows or the quotes imply, and with cooling where a body has that."""
        body: BodyName | None = scenario.body
        stated = sorted({row.body for row in self.quotes if row.body})
        if body is None and named == {""} and len(stated) > 1:
            raise InputError(
                f"{self._files.study}: the trucks have the bodies {' and '.join(stated)}. Say which one the "
                "freight needs, as body in [scenario] or in each row of flows"
            )
        if body is None and len(implied := stated if "" in named else list(named)) == 1:
            body = cast(BodyName, implied[0])
        changes: dict[str, Any] = {"body": body} if body else {}
        cooling_kw = max(body_named(cast(BodyName, one) or body).cooling_kw for one in named or {""})
        if cooling_kw and "cooling_kw" not in scenario.model_fields_set:
            changes["cooling_kw"] = cooling_kw
        return scenario.model_copy(update=changes)

    def _listed(self, name: str) -> Sequence[Value] | None:
        variable = self._variables.get(name)
        return None if variable is None or isinstance(variable, Continuous) else variable.values

    def _offered(self) -> list[Chassis]:
        """Names that nothing has are left to the check of the study's space."""
        listed = self._listed(self.variable)
        if not self.has_whole_trucks:
            usual = [name for name in self._chassis if name not in self.catalogue.light_chassis]
            return [self._chassis[str(name)] for name in listed or usual if name in self._chassis]
        names = listed or [row.name for row in self.quotes] or list(self.rows)
        rows = [self.rows[str(name)] for name in names if name in self.rows]
        powertrains = self._listed("powertrain") or POWERTRAIN_NAMES
        return [self.truck(row.name) for row in rows if row.powertrain in powertrains and self.has_the_body(row)]

    def has_the_body(self, row: TruckRow) -> bool:
        return (row.body or self.scenario.body or "general") in self.bodies

    def body_of(self, chassis: Chassis) -> BodyName:
        return (chassis.row.body if isinstance(chassis, WholeTruck) else None) or self.scenario.body or "general"

    def row_named(self, name: object, where: str) -> TruckRow:
        """Looks up a quote or a generic truck. Letter case and spacing do not count."""
        if not self.rows:
            raise InputError(f"{where} needs a table of trucks, or the catalogue {' or '.join(COUNTRIES)}")
        return truck_named(name, list(self.rows.values()), where)

    def truck(self, name: str) -> WholeTruck:
        """A whole truck, calibrated under the study's own scenario. Other values of its physics then move it."""
        row = self.rows[name]

        def make() -> WholeTruck:
            where = self._inputs.trucks if isinstance(self._inputs.trucks, str) else f"{self._files.study}: trucks"
            if (fuel := row.fuel_in(self.catalogue.fuels, where)) and fuel.needs_a_station and row.tank_kg is None:
                raise InputError(f"{where}: the truck {row.name!r} runs on {fuel.name}, and needs tank_kg")
            truck = whole_truck(row, self.country, where)
            if self.bodies != {self.scenario.body or "general"}:
                truck = truck.model_copy(update={"own_body": body_named(self.body_of(truck), of_whole_trucks=True)})
            return calibrated(truck, self.catalogue, self.scenario, self._files)

        return self._files.once(("whole truck", name), make)

    def chassis_of(self, design: Mapping[str, Value | None]) -> Chassis:
        """The whole truck or the chassis that a design names."""
        return self.truck(str(design["truck"])) if design.get("truck") else self._chassis[str(design["chassis"])]

    def is_generic(self, chassis: Chassis) -> bool:
        """Whether it is a whole truck from the catalogue, and not a quote."""
        return isinstance(chassis, WholeTruck) and chassis.is_generic

    @property
    def powertrains(self) -> list[str]:
        """Those that can be bought."""
        usual = POWERTRAIN_NAMES if self.has_whole_trucks else USUAL_POWERTRAINS
        listed = [str(name) for name in self._listed("powertrain") or usual]
        return [name for name in listed if any(chassis.can_be(name) for chassis in self.on_offer)]

    def _ways_to_run(self, chassis: Chassis) -> list[tuple[str, str | None]]:
        """Each baseline that a chassis or a whole truck can be bought for, with the fuel that it then takes."""
        if isinstance(chassis, WholeTruck):
            return [(chassis.row.option, chassis.row.fuel_name)]
        ways: list[tuple[str, str | None]] = []
        for kind in map(powertrain_named, self.powertrains):
            parts = getattr(self.catalogue, f"{kind.converter}s") if kind.converter else []
            listed = self._listed(kind.converter or "")
            fuels = [part.fuel for part in parts if listed is None or part.name in listed]
            ways += [(kind.option(fuel), fuel) for fuel in fuels or [None]]
        return ways

    def offered_as(self, option: str) -> list[Chassis]:
        """What can be bought for a baseline: a powertrain, or the fuel of a plain engine."""
        return [one for one in self.on_offer if any(option == own for own, _ in self._ways_to_run(one))]

    @cached_property
    def options(self) -> list[str]:
        """The baselines whose trucks can be bought."""
        return list(dict.fromkeys(option for one in self.on_offer for option, _ in self._ways_to_run(one)))

    @property
    def baselines(self) -> list[str]:
        """Those that a fleet's answer has keys for."""
        return list(dict.fromkeys([*USUAL_POWERTRAINS, *self.options]))

    @property
    def other_fuels(self) -> list[FuelRow]:
        """Those of the trucks on offer, but for diesel."""
        names = dict.fromkeys(fuel for one in self.on_offer for _, fuel in self._ways_to_run(one))
        return [self.catalogue.fuels[name] for name in names if name and name != DIESEL_FUEL]

    def suit_to(self, freight: Sequence[tuple[float, float]], limits_t: Collection[float]) -> None:
        """Fits the catalogue's default sizes to each mission's fullest leg, in t and m3, and to the sites' limits."""
        if self.quotes or self._listed(self.variable) is not None or not self.on_offer:
            return
        sizes = self.on_offer if self.has_whole_trucks else list(self._chassis.values())
        if not self.has_whole_trucks:
            most_t, most_m3 = map(max, zip(*freight, strict=True))
            light = (self._chassis[name] for name in self.catalogue.light_chassis)
            fitting = [
                one for one in light if most_t <= one.gross_mass_t - one.curb_mass_t and most_m3 <= sum(one.bodies_m3)
            ]
            self.on_offer = [*fitting, *self.on_offer]
        else:
            # A truck that takes far more trips than the largest, on every mission, would only slow the search.
            trips = [[_trips(self.rows[one.name], *load) for load in freight] for one in self.on_offer]
            fewest = [min(of_load) for of_load in zip(*trips, strict=True)]
            self.on_offer = [
                truck
                for truck, own in zip(self.on_offer, trips, strict=True)
                if any(count <= _MOST_TRIPS_RATIO * least for count, least in zip(own, fewest, strict=True))
            ]
        for limit_t in sorted(limits_t):
            admitted = [one for one in sizes if one.gross_mass_t <= limit_t]
            least_t = _NEARLY_AS_LARGE * max((one.gross_mass_t for one in admitted), default=0.0)
            names = {one.name for one in self.on_offer}
            self.on_offer = [
                *self.on_offer,
                *(one for one in admitted if one.gross_mass_t >= least_t and one.name not in names),
            ]

    @cached_property
    def diesels(self) -> list[Chassis]:
        """What the diesel baseline is made of: those on offer, or else quoted ones, or else the catalogue's nearest."""
        if offered := self.offered_as(DIESEL.name):
            return offered
        if quoted := [row for row in self.quotes if row.option == DIESEL.name and self.has_the_body(row)]:
            return [self.truck(row.name) for row in quoted]
        real: list[Chassis]
        if self.has_whole_trucks and self.country:
            real = [self.truck(row.name) for row in self.country.trucks if self.rows[row.name].option == DIESEL.name]
        else:
            # A study's own chassis that it never drives as a diesel may hold the price of an electric truck.
            shipped = load_catalogue(self._inputs.catalogue, Parts(), self._files).chassis
            real = [self._chassis[chassis.name] for chassis in shipped]
        nearest = (_nearest(real, chassis) for chassis in self.on_offer)
        return list({chassis.name: chassis for chassis in nearest}.values())

    def can_buy(self, chassis: Chassis, option: str) -> bool:
        """Whether the fleet or its diesel baseline may buy this truck. One that is only owned cannot be bought."""
        for_sale = self.diesels if option == DIESEL.name else self.on_offer
        return any(one is chassis for one in for_sale)


def _with_plain_bodies(quotes: Sequence[TruckRow], scenario: Scenario, named: set[str]) -> list[TruckRow]:
    """Where flows and quotes both name special bodies, a quote that names none is a plain truck."""
    is_special = any(row.body not in (None, "general") for row in quotes)
    if scenario.body or not is_special or not any(named):
        return list(quotes)
    return [row if row.body else row.model_copy(update={"body": "general"}) for row in quotes]


def _trips(row: TruckRow, tonnes: float, m3: float) -> float:
    return max(tonnes / row.payload_t, m3 / (row.body_m3 or 1.0), 1.0)


def _nearest(among: Sequence[Chassis], wanted: Chassis) -> Chassis:
    """The chassis itself if it is among them, or else the one of the nearest gross mass."""
    return min(among, key=lambda one: (one is not wanted, abs(one.gross_mass_t - wanted.gross_mass_t)))
