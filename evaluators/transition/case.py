"""A study's inputs, checked against each other and ready to plan with."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from evaluators.errors import InputError, unknown
from evaluators.powertrains import DIESEL, ELECTRIC, powertrain_named
from evaluators.readers.files import Files
from evaluators.readers.tables.rows import name_key, rows_of
from evaluators.transition.inputs import OwnedChargers, OwnedTrucks, TransitionInputs, TruckType, YearRow
from evaluators.transition.outlook import GROWTH_OF, Outlook, outlook_of
from evaluators.transition.productivity import Productivity, productivity_of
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
    """Everything that a plan is made from. A kind is an index into ``trucks``, or ``CHARGER``."""

    scenario: Scenario
    outlook: Outlook
    trucks: Sequence[Truck]
    productivities: Sequence[Productivity]
    owned: Sequence[Batch]
    unused: Sequence[str]
    """Sentences about scalars that were changed and have no effect."""

    @property
    def horizon(self) -> int:
        """The number of years planned."""
        return len(self.outlook.years)

    def life(self, kind: int) -> int:
        """The most years for which a truck or a charger is kept."""
        return self.scenario.charger_life_years if kind == CHARGER else self.trucks[kind].life_years

    def may_run(self, kind: int) -> bool:
        """Whether the policy and the charging network let this kind be used at all."""
        if kind == CHARGER:
            return True
        return self.productivities[kind].reaches_chargers and (
            self.scenario.policy != "electric" or self.trucks[kind].powertrain.zero_emission
        )

    def batches(self) -> list[Batch]:
        """What is owned, and all that the policy allows to be bought."""
        batches = list(self.owned)
        batches += [Batch(CHARGER, t, price) for t, price in enumerate(self.outlook.charger_price.tolist())]
        for kind, truck in enumerate(self.trucks):
            if self.may_run(kind) and (self.scenario.policy != "diesel" or not truck.powertrain.has_battery):
                batches += [Batch(kind, t, float(truck.price[t])) for t in np.flatnonzero(truck.on_sale).tolist()]
        return batches

    def staying_with_diesel(self) -> Self:
        """The case to compare with. In a year with no diesel type on sale, it buys the last one listed."""
        trucks = list(self.trucks)
        diesel = [kind for kind, truck in enumerate(trucks) if not truck.powertrain.has_battery]
        none_on_sale = ~np.any([trucks[kind].on_sale for kind in diesel], axis=0)
        last = trucks[diesel[-1]]
        trucks[diesel[-1]] = dataclasses.replace(last, on_sale=last.on_sale | none_on_sale)
        return dataclasses.replace(self, scenario=self.scenario.model_copy(update={"policy": "diesel"}), trucks=trucks)


def case_of(inputs: TransitionInputs, files: Files) -> Case:
    """Reads the study's tables and checks them against each other."""
    scenario = inputs.scenario
    # These two are strict, since a default would stand in for prices in a column that is not understood.
    years = rows_of(inputs.years, YearRow, files, "years", strict=True)
    outlook = outlook_of(scenario, years, _where(inputs, files, "years"), files.study)
    types = [with_design(row, files) for row in rows_of(inputs.trucks, TruckType, files, "trucks", strict=True)]
    if not types:
        types = [TruckType(name=usual.name, powertrain=usual.name) for usual in (DIESEL, ELECTRIC)]
    trucks = [truck_of(row, scenario, outlook, _where(inputs, files, "trucks")) for row in types]
    owned = _owned_trucks(inputs, files, types, trucks) + _owned_chargers(inputs, files, outlook)
    if all(truck.powertrain.has_battery for truck in trucks):
        # Only the comparison with staying with diesel buys it.
        diesel = TruckType(name="the scenario's diesel", powertrain=DIESEL.name)
        usual = truck_of(diesel, scenario, outlook, files.study)
        trucks.append(dataclasses.replace(usual, on_sale=~usual.on_sale))
    productivities = [productivity_of(truck, scenario, outlook.demand_hours_per_day) for truck in trucks]
    return Case(scenario, outlook, trucks, productivities, _merged(owned), _unused_scalars(scenario, outlook, types))


def _where(inputs: TransitionInputs, files: Files, field: str) -> str:
    """Names a table in messages: by its file, or by its key in the study."""
    given = getattr(inputs, field)
    return given if isinstance(given, str) else f"{files.study}: {field}"


def _owned_trucks(
    inputs: TransitionInputs, files: Files, types: Sequence[TruckType], trucks: Sequence[Truck]
) -> list[Batch]:
    kinds: dict[str, int] = {}
    for kind, truck in enumerate(trucks):
        if kinds.setdefault(name_key(truck.name), kind) != kind:
            raise InputError(f"{_where(inputs, files, 'trucks')}: two types are named {truck.name!r}. Rename one")
    where, owned = _where(inputs, files, "fleet"), []
    for row in rows_of(inputs.fleet, OwnedTrucks, files, "fleet"):
        if name_key(row.type) not in kinds:
            raise InputError(f"{where}: {unknown('truck type', row.type, (truck.name for truck in trucks))}")
        kind = kinds[name_key(row.type)]
        truck = trucks[kind]
        setting = "that type's life_years" if types[kind].life_years else "truck_life_years"
        _refuse_too_old(row, f"{where} has {row.count} {truck.name!r} trucks", truck.life_years, setting)
        owned.append(_owned_batch(kind, row, float(truck.price[0])))
    return owned


def _owned_chargers(inputs: TransitionInputs, files: Files, outlook: Outlook) -> list[Batch]:
    where, owned = _where(inputs, files, "chargers"), []
    for row in rows_of(inputs.chargers, OwnedChargers, files, "chargers"):
        life = inputs.scenario.charger_life_years
        _refuse_too_old(row, f"{where} has {row.count} chargers", life, "charger_life_years")
        owned.append(_owned_batch(CHARGER, row, float(outlook.charger_price[0])))
    return owned


def _refuse_too_old(row: OwnedChargers, what: str, life: int, setting: str) -> None:
    if row.age_years > life:
        raise InputError(
            f"{what} of age {row.age_years}: that is older than their life of {life} years. "
            f"Correct the age, or raise {setting}"
        )


def _owned_batch(kind: int, row: OwnedChargers, new_price: float) -> Batch:
    return Batch(kind, -row.age_years, new_price if row.price_paid is None else row.price_paid, row.count)


def _merged(owned: Sequence[Batch]) -> list[Batch]:
    """Adds up batches that are alike, since a register may have a row for each truck."""
    counts: Counter[tuple[int, int, float]] = Counter()
    for batch in owned:
        counts[batch.kind, batch.bought, batch.price] += batch.owned or 0
    return [Batch(*alike, count) for alike, count in counts.items() if count]


def _unused_scalars(scenario: Scenario, outlook: Outlook, types: Sequence[TruckType]) -> list[str]:
    """A sentence for each scalar that the user changed and that a table overrides."""
    reasons = dict.fromkeys(outlook.tabled, "the yearly table gives it")
    reasons |= {GROWTH_OF[name]: f"the yearly table gives {name}" for name in outlook.tabled if name != "charger_price"}
    electric = [row for row in types if not powertrain_named(row.powertrain).has_engine]
    diesel = [row for row in types if not powertrain_named(row.powertrain).has_battery]
    if all(row.battery_kwh or row.range_km for row in electric):
        reasons["battery_kwh"] = "no electric type leaves its battery open"
    if diesel and all(row.price is not None for row in types):
        reasons["truck_price"] = "every type has its own price"
    if diesel and all(row.fuel_l_per_km is not None for row in diesel):
        reasons["fuel_l_per_km"] = "every diesel type has its own"
    if all(row.payload_t is None for row in types):
        reasons["load_t"] = "no type has a payload_t"
    changed = [name for name in reasons if getattr(scenario, name) != Scenario.model_fields[name].default]
    return [f"The scenario's {name} has no effect: {reasons[name]}." for name in changed]
