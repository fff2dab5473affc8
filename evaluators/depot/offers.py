"""The trucks and chargers that can be bought."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from evaluators.arrays import Floats
from evaluators.depot.economy import capital_recovery
from evaluators.depot.inputs import ChargerRow, DepotInputs, Scenario
from evaluators.errors import InputError
from evaluators.operations.charging_curve import FLAT_CURVE, Battery
from evaluators.operations.trucks import TruckRow, read_trucks
from evaluators.readers.files import Files
from evaluators.readers.tables.rows import rows_of
from evaluators.schema import validated

_ASSUMED = Path(__file__).with_name("assumed.toml")


@dataclass(frozen=True, eq=False)
class Offers:
    diesels: Sequence[TruckRow]
    electric: Sequence[TruckRow]
    """With the scenario's changes to their batteries and prices."""
    batteries: Sequence[Battery]
    """Each electric truck's battery as it is driven: aged, and with a flat curve if charging does not taper."""
    chargers: Sequence[ChargerRow]
    """By power."""
    generic: Sequence[str]
    """Which of the two tables are not the user's own."""

    @cached_property
    def capacity_kwh(self) -> Floats:
        return np.array([battery.usable_kwh for battery in self.batteries])

    def charger_price(self, kw: float) -> float:
        """A weaker plug than any on offer costs as much as the weakest. A stronger one costs the same for each kW."""
        strongest = self.chargers[-1]
        if kw > strongest.power_kw:
            return strongest.price * kw / strongest.power_kw
        return float(np.interp(kw, [row.power_kw for row in self.chargers], [row.price for row in self.chargers]))


def offers_of(inputs: DepotInputs, files: Files) -> Offers:
    """The study's own trucks and chargers, or else generic ones."""
    trucks = read_trucks(inputs.trucks or [validated(TruckRow, row, "assumed") for row in _assumed(files, "trucks")], files)
    chargers = rows_of(inputs.chargers, ChargerRow, files, "chargers")
    chargers = chargers or [validated(ChargerRow, row, "assumed") for row in _assumed(files, "chargers")]
    if len({row.power_kw for row in chargers}) < len(chargers):
        raise InputError(f"{files.study}: chargers lists one power twice. Remove one of the rows")
    diesels = [truck for truck in trucks if not truck.kind.has_battery]
    electric = [_as_the_scenario_has_it(truck, inputs.scenario) for truck in trucks if truck.kind.has_battery]
    if not (diesels and electric):
        raise InputError(f"{files.study}: trucks needs an electric truck, and a diesel with which to compare it")
    return Offers(
        diesels,
        electric,
        [_battery(truck, inputs.scenario) for truck in electric],
        sorted(chargers, key=lambda row: row.power_kw),
        [name for name in ("trucks", "chargers") if not getattr(inputs, name)],
    )


def _assumed(files: Files, table: str) -> list[object]:
    return list(files.once("assumed", lambda: files.built_in("catalogue:depot", _ASSUMED).toml())[table])


def _as_the_scenario_has_it(truck: TruckRow, scenario: Scenario) -> TruckRow:
    """Applies `usable_kwh`, `charge_kw` and `electric_price_factor`, and gives the battery a price."""
    own_kwh = truck.battery.usable_kwh
    kwh = scenario.usable_kwh or own_kwh
    per_kwh = scenario.battery_price_per_kwh if truck.battery_price is None else truck.battery_price / own_kwh
    extra = per_kwh * (kwh - own_kwh)
    changes = {"usable_kwh": kwh, "charge_kw": scenario.charge_kw or truck.charge_kw}
    if truck.price is None:
        lease = (truck.lease_per_month or 0) + extra * capital_recovery(scenario) / 12
        changes |= {"lease_per_month": max(lease, 0) * scenario.electric_price_factor}
    else:
        price = max(truck.price + extra, 0) * scenario.electric_price_factor
        changes |= {"price": price, "battery_price": per_kwh * kwh}
    return truck.model_copy(update=changes)


def _battery(truck: TruckRow, scenario: Scenario) -> Battery:
    new = truck.battery
    return Battery(new.usable_kwh * scenario.aged_capacity, new.charge_kw, new.curve if scenario.taper else FLAT_CURVE)
