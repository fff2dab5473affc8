"""The kinds of powertrain, as one table of traits. Code asks for a trait and does not compare names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from evaluators.arrays import Flags, Ints
from evaluators.errors import InputError, unknown

PowertrainName: TypeAlias = Literal["diesel", "electric", "hybrid", "fuel_cell"]
Trait: TypeAlias = Literal[
    "has_engine", "has_stack", "has_battery", "plugs_in", "burns_fuel", "battery_only", "is_hybrid", "zero_emission"
]
DIESEL_FUEL = "diesel"


@dataclass(frozen=True)
class Powertrain:
    """What a kind of powertrain has on board."""

    name: PowertrainName
    converter: Literal["engine", "stack"] | None
    """What turns its fuel into power."""
    fuel: str | None
    """What is in its tank, unless a quote or a part names another fuel."""
    has_battery: bool
    """Whether it has packs, and motors that they drive."""
    plugs_in: bool
    toll_class: Literal["diesel", "electric", "hybrid"]

    @property
    def has_engine(self) -> bool:
        return self.converter == "engine"

    @property
    def has_stack(self) -> bool:
        return self.converter == "stack"

    @property
    def burns_fuel(self) -> bool:
        return self.converter is not None

    @property
    def battery_only(self) -> bool:
        return self.converter is None

    @property
    def is_hybrid(self) -> bool:
        """Whether it can drive on fuel or from a plug."""
        return self.burns_fuel and self.plugs_in

    @property
    def zero_emission(self) -> bool:
        return self.toll_class == "electric"

    @property
    def code(self) -> int:
        """Its position in the table, which stands for it in arrays."""
        return POWERTRAINS.index(self)

    def option(self, fuel: str | None) -> str:
        """The baseline that a truck with this fuel belongs to. A plain engine goes by its fuel, as ``hvo`` does."""
        return fuel if fuel and not self.has_battery else self.name


DIESEL = Powertrain("diesel", "engine", DIESEL_FUEL, has_battery=False, plugs_in=False, toll_class="diesel")
ELECTRIC = Powertrain("electric", None, None, has_battery=True, plugs_in=True, toll_class="electric")
HYBRID = Powertrain("hybrid", "engine", DIESEL_FUEL, has_battery=True, plugs_in=True, toll_class="hybrid")
FUEL_CELL = Powertrain("fuel_cell", "stack", "hydrogen", has_battery=True, plugs_in=False, toll_class="electric")
POWERTRAINS = (DIESEL, ELECTRIC, HYBRID, FUEL_CELL)
POWERTRAIN_NAMES = tuple(powertrain.name for powertrain in POWERTRAINS)
USUAL_POWERTRAINS = tuple(powertrain.name for powertrain in POWERTRAINS if powertrain.fuel in (None, DIESEL_FUEL))
"""They can run anywhere, so a study has them without asking."""


def powertrain_named(name: object) -> Powertrain:
    """Looks a powertrain up. An unknown name is an error."""
    for powertrain in POWERTRAINS:
        if powertrain.name == name:
            return powertrain
    raise InputError(unknown("powertrain", name, POWERTRAIN_NAMES))


def powertrain_with(*, engine: bool, battery: bool) -> Powertrain:
    """The powertrain that these parts imply. With no battery it is a diesel, whether or not an engine is named."""
    wanted = (engine or not battery, battery)
    return next(kind for kind in POWERTRAINS if (kind.has_engine, kind.has_battery) == wanted)


def names_with(trait: Trait) -> tuple[str, ...]:
    """The names of the powertrains that have a trait."""
    return tuple(powertrain.name for powertrain in POWERTRAINS if getattr(powertrain, trait))


def has_trait(codes: Ints, trait: Trait) -> Flags:
    """Whether each of an array of powertrain codes has a trait."""
    return np.array([getattr(powertrain, trait) for powertrain in POWERTRAINS], dtype=bool)[codes]


def powertrain_of(option: str) -> Powertrain:
    """The reverse of ``Powertrain.option``."""
    return powertrain_named(option) if option in POWERTRAIN_NAMES else DIESEL


def option_of(row: Mapping[str, Any]) -> str:
    """The baseline that a row of a fleet's vehicles belongs to."""
    return powertrain_named(row["powertrain"]).option(row.get("fuel"))


def option_in_words(option: str) -> str:
    """Such as "electric", "fuel-cell" or "HVO"."""
    return option.upper() if option in ("hvo", "lng", "cng") else option.replace("_", "-")
