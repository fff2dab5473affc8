"""A study's inputs, checked against each other and ready to plan with."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from evaluators.errors import InputError, unknown
from evaluators.readers.files import Files
from evaluators.readers.tables.rows import name_key, rows_of
from evaluators.transition.duty import Duty, duty_of
from evaluators.transition.inputs import OwnedChargers, OwnedTrucks, TransitionInputs, TruckType, YearRow
from evaluators.transition.outlook import GROWTH_OF, Outlook, outlook_of
from evaluators.transition.scenario import Scenario
from evaluators.transition.trucks import Truck, truck_of, with_design

CHARGER = -1


@dataclass(frozen=True)
class Batch:
    """Trucks of one type, or chargers, that are bought together."""

    kind: int
    """An index into the case's trucks, or ``CHARGER``."""
    bought: int
    """The year of the plan, from 0; minus the age for what is owned at the start."""
    price: float
    owned: int | None = None
    """How many there are at the start. None where the plan decides how many to buy."""


@dataclass(frozen=True)
class Case:
    scenario: Scenario
    outlook: Outlook
    trucks: Sequence[Truck]
    duties: Sequence[Duty]
    owned: Sequence[Batch]
    unused: Sequence[str]
    """Sentences about scalars that were changed and have no effect."""

    @property
    def horizon(self) -> int:
        return len(self.outlook.years)

    def life(self, kind: int) -> int:
        return self.scenario.charger_life_years if kind == CHARGER else self.trucks[kind].life_years

    def may_run(self, kind: int) -> bool:
        if kind == CHARGER:
            return True
        return self.duties[kind].reaches_chargers and (self.scenario.policy != "electric" or self.trucks[kind].green)

    def batches(self) -> list[Batch]:
        """What is owned, and all that the policy allows to be bought."""
        batches = [*self.owned, *(Batch(CHARGER, *pair) for pair in enumerate(self.outlook.charger_price.tolist()))]
        for kind, truck in enumerate(self.trucks):
            if self.may_run(kind) and (self.scenario.policy != "diesel" or truck.powertrain == "diesel"):
                batches += [Batch(kind, t, float(truck.price[t])) for t in np.flatnonzero(truck.on_sale).tolist()]
        return batches

    def staying_with_diesel(self) -> Self:
        """The case to compare with. In a year with no diesel type on sale, it buys the last one listed."""
        trucks = list(self.trucks)
        diesel = [kind for kind, truck in enumerate(trucks) if truck.powertrain == "diesel"]
        none_on_sale = ~np.any([trucks[kind].on_sale for kind in diesel], axis=0)
        last = trucks[diesel[-1]]
        trucks[diesel[-1]] = dataclasses.replace(last, on_sale=last.on_sale | none_on_sale)
        return dataclasses.replace(self, scenario=self.scenario.model_copy(update={"policy": "diesel"}), trucks=trucks)


def case_of(inputs: TransitionInputs, files: Files) -> Case:
    def where(field: str) -> str:
        given = getattr(inputs, field)
        return given if isinstance(given, str) else f"{files.study}: {field}"

    scenario = inputs.scenario
    # These two are strict, since a default would stand in for prices in a column that is not understood.
    years = rows_of(inputs.years, YearRow, files, "years", strict=True)
    outlook = outlook_of(scenario, years, where("years"), files.study)
    types = [with_design(row, files) for row in rows_of(inputs.trucks, TruckType, files, "trucks", strict=True)] or [
        TruckType(name="diesel", powertrain="diesel"),
        TruckType(name="electric", powertrain="electric"),
    ]
    trucks = [truck_of(row, scenario, outlook, where("trucks")) for row in types]
    kinds: dict[str, int] = {}
    for kind, truck in enumerate(trucks):
        if kinds.setdefault(name_key(truck.name), kind) != kind:
            raise InputError(f"{where('trucks')}: two types are named {truck.name!r}. Rename one")

    def batch(kind: int, row: OwnedChargers, what: str, life: int, setting: str, price: float) -> Batch:
        if row.age_years > life:
            raise InputError(
                f"{what} of age {row.age_years}: that is older than their life of {life} years. "
                f"Correct the age, or raise {setting}"
            )
        return Batch(kind, -row.age_years, price if row.price_paid is None else row.price_paid, row.count)

    owned = []
    for row in rows_of(inputs.fleet, OwnedTrucks, files, "fleet"):
        if name_key(row.type) not in kinds:
            raise InputError(f"{where('fleet')}: {unknown('truck type', row.type, (t.name for t in trucks))}")
        truck = trucks[kind := kinds[name_key(row.type)]]
        what = f"{where('fleet')} has {row.count} {truck.name!r} trucks"
        setting = "that type's life_years" if types[kind].life_years else "truck_life_years"
        owned.append(batch(kind, row, what, truck.life_years, setting, float(truck.price[0])))
    for chargers in rows_of(inputs.chargers, OwnedChargers, files, "chargers"):
        what, price = f"{where('chargers')} has {chargers.count} chargers", float(outlook.charger_price[0])
        owned.append(batch(CHARGER, chargers, what, scenario.charger_life_years, "charger_life_years", price))
    if all(truck.powertrain != "diesel" for truck in trucks):
        # Only the comparison buys it.
        usual = truck_of(TruckType(name="the scenario's diesel", powertrain="diesel"), scenario, outlook, files.study)
        trucks.append(dataclasses.replace(usual, on_sale=~usual.on_sale))
    duties = [duty_of(truck, scenario, outlook.demand_hours_per_day) for truck in trucks]
    return Case(scenario, outlook, trucks, duties, _merged(owned), _unused(scenario, outlook, types))


def _merged(owned: Sequence[Batch]) -> list[Batch]:
    """A register may have a row for each truck."""
    counts: Counter[tuple[int, int, float]] = Counter()
    for batch in owned:
        counts[batch.kind, batch.bought, batch.price] += batch.owned or 0
    return [Batch(*alike, count) for alike, count in counts.items() if count]


def _unused(scenario: Scenario, outlook: Outlook, types: Sequence[TruckType]) -> list[str]:
    reasons = dict.fromkeys(outlook.tabled, "the yearly table gives it")
    reasons |= {GROWTH_OF[name]: f"the yearly table gives {name}" for name in outlook.tabled if name != "charger_price"}
    if all(row.battery_kwh or row.range_km for row in types if row.powertrain == "electric"):
        reasons["battery_kwh"] = "no electric type leaves its battery open"
    if all(row.price is not None for row in types) and any(row.powertrain == "diesel" for row in types):
        reasons["truck_price"] = "every type has its own price"
    if {row.fuel_l_per_km is None for row in types if row.powertrain == "diesel"} == {False}:
        reasons["fuel_l_per_km"] = "every diesel type has its own"
    if all(row.payload_t is None for row in types):
        reasons["load_t"] = "no type has a payload_t"
    changed = [name for name in reasons if getattr(scenario, name) != Scenario.model_fields[name].default]
    return [f"The scenario's {name} has no effect: {reasons[name]}." for name in changed]
