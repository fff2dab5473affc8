"""A study's inputs, checked against each other and ready to plan with."""

import dataclasses
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from evaluators.economy.catalogue_notes import catalogue_notes
from evaluators.economy.country import BY_CLASS, Country, read_country
from evaluators.economy.paths import USUAL_FIRST_YEAR
from evaluators.economy.prices import Scalars
from evaluators.errors import InputError, unknown
from evaluators.readers.files import Files
from evaluators.readers.tables.header import naming_advice
from evaluators.readers.tables.rows import Sheet, name_key, rows_of
from evaluators.schema import validated
from evaluators.transition.duties import Duty, days_from_the_yard, spread_hours
from evaluators.transition.idle_scalars import idle_columns, idle_scalars
from evaluators.transition.inputs.catalogue import (
    NOT_IN_THE_SHARED_RULES,
    catalogue_defaults,
    heaviest_truck,
    with_catalogues_charger,
)
from evaluators.transition.inputs.quotes import as_type, listed_trucks, notes_on_quotes
from evaluators.transition.inputs.run_parts import SiteShare, StoredRun
from evaluators.transition.inputs.run_vehicles import kinds_of_owned
from evaluators.transition.inputs.scenario import OWN_NAMES, Scenario
from evaluators.transition.inputs.stored_run import read_run
from evaluators.transition.inputs.study import Owned, OwnedChargers, OwnedTrucks, TransitionInputs, TruckType, YearRow
from evaluators.transition.network import Network, facility_network, yard_network
from evaluators.transition.of_run import duties_of_run, with_runs_costs, with_runs_prices
from evaluators.transition.outlook import GRID_RATES, Outlook, outlook_of
from evaluators.transition.productivity import Productivity, productivity_of
from evaluators.transition.trucks import Basis, Truck, truck_of, with_design
from evaluators.trucks.fuels import read_fuels
from evaluators.trucks.powertrains import DIESEL, ELECTRIC
from evaluators.trucks.quotes import TruckRow
from evaluators.wording import counted

CHARGER = -1


@dataclass(frozen=True)
class Batch:
    """Trucks of one type, or chargers, that are bought together."""

    kind: int
    """An index into the case's trucks, or ``CHARGER``."""
    bought: int
    """The year of the plan, from 0; minus the age for what is owned at the start."""
    price: float
    """After any grant."""
    owned: int | None = None
    """How many there are at the start. None where the plan decides how many to buy."""
    grant: float = 0.0


@dataclass(frozen=True)
class Case:
    """Everything that a plan is made from. A kind is an index into ``trucks``, or ``CHARGER``."""

    scenario: Scenario
    outlook: Outlook
    trucks: Sequence[Truck]
    duties: Sequence[Duty]
    network: Network
    productivities: Sequence[Productivity]
    """For each type. Empty where trucks charge overnight."""
    owned: Sequence[Batch]
    idle_scalars: Mapping[str, str]
    """The scalars that have no effect in this study, each with the reason."""
    unused: Sequence[str]
    """Sentences about those of them that the study has changed."""
    notes: Sequence[str]
    """What the user should know about how the inputs were taken."""
    has_shared_rules: bool
    """Whether it is costed as the other models are, and not as in its paper."""
    from_run: bool
    site_share: SiteShare

    @cached_property
    def scalars(self) -> Scalars:
        return dict(self.scenario)

    @cached_property
    def duties_of(self) -> list[list[int]]:
        """For each type, the duties that it can do."""
        return [np.flatnonzero(work).tolist() for work in np.transpose([duty.work for duty in self.duties])]

    @property
    def overnight(self) -> bool:
        """Whether the trucks charge at their yard, and not at a network of facilities."""
        return not self.productivities

    @property
    def horizon(self) -> int:
        """The number of years planned."""
        return len(self.outlook.years)

    def life(self, kind: int) -> int:
        """The most years for which a truck or a charger is kept."""
        return self.scenario.charger_life_years if kind == CHARGER else self.trucks[kind].life_years

    def may_run(self, kind: int) -> bool:
        """Whether the policy and its range let this kind be used at all."""
        if kind == CHARGER:
            return True
        is_allowed = self.scenario.policy != "electric" or self.trucks[kind].powertrain.zero_emission
        return is_allowed and bool(self.duties_of[kind])

    def batches(self) -> list[Batch]:
        """What is owned, and all that the policy allows to be bought."""
        batches = list(self.owned)
        shares = self.outlook.rate("subsidy_charger_share", self.scenario.subsidy_charger_share).tolist()
        for t, price in enumerate(self.outlook.charger_price.tolist()):
            grant = price * shares[t]
            batches.append(Batch(CHARGER, t, price - grant, grant=grant))
        for kind, truck in enumerate(self.trucks):
            if self.may_run(kind) and (self.scenario.policy != "diesel" or truck.is_diesel):
                paid, grants = (truck.price - truck.grant).tolist(), truck.grant.tolist()
                batches += [Batch(kind, t, paid[t], grant=grants[t]) for t in np.flatnonzero(truck.on_sale).tolist()]
        return batches

    def staying_with_diesel(self) -> Self:
        """The case to compare with. In a year with no diesel type on sale, it buys the last one listed."""
        trucks = list(self.trucks)
        diesel = [kind for kind, truck in enumerate(trucks) if truck.is_diesel]
        none_on_sale = ~np.any([trucks[kind].on_sale for kind in diesel], axis=0)
        for kind in (kind for kind in diesel if kind == diesel[-1] or trucks[kind].vehicle):
            trucks[kind] = dataclasses.replace(trucks[kind], on_sale=trucks[kind].on_sale | none_on_sale)
        return dataclasses.replace(self, scenario=self.scenario.model_copy(update={"policy": "diesel"}), trucks=trucks)


def case_of(inputs: TransitionInputs, files: Files) -> Case:
    """Reads the study's tables and checks them against each other."""
    scenario = inputs.scenario
    # These two are strict, since a default would stand in for prices in a column that is not understood.
    years = rows_of(inputs.years, YearRow, files, "years", strict=True)
    run = None if inputs.run is None else read_run(files, inputs.run, inputs.run_result, inputs.run_fleet)
    country = None if inputs.catalogue is None else read_country(inputs.catalogue, files)
    fleet = rows_of(inputs.fleet, OwnedTrucks, files, "fleet", check=_refuse_a_fleet_with_no_trucks)
    overnight = _charges_overnight(inputs, fleet, years, files.study)
    listed = listed_trucks(inputs.trucks, files)
    types = _truck_types(listed, inputs, files, run)
    if country and not run:
        scenario = with_catalogues_charger(scenario, country, types, overnight=overnight)
    usual_year = (run and run.first_year) or (country and country.scalars.get("first_year")) or USUAL_FIRST_YEAR
    outlook = outlook_of(scenario, years, _where(inputs, files, "years"), files.study, usual_year)
    if run:
        outlook = with_runs_prices(outlook, run, scenario)
    if scenario.charger_kw is None and any(outlook.rate(name, getattr(scenario, name)).any() for name in GRID_RATES):
        raise InputError(f"{files.study}: the grid is paid for by the kW, so give the chargers' power as charger_kw")
    generic = heaviest_truck(country, is_electric=True) if country and not (listed or run) else None
    fuels = read_fuels(inputs.fuels, country.fuels if country else (), files)
    basis = Basis(scenario, outlook, country, fuels, bool(country or run), (generic and generic.income_per_year) or 0.0)
    quotes = {row.name: row for row in listed if isinstance(row, TruckRow)}
    for quote in quotes.values():
        quote.fuel_in(fuels, _where(inputs, files, "trucks"))
    trucks = [truck_of(row, quotes.get(row.name), basis, _where(inputs, files, "trucks")) for row in types]
    owned = _owned_trucks(inputs, files, fleet, trucks, run) + _owned_chargers(inputs, files, outlook)
    if not any(truck.is_diesel for truck in trucks):
        # Only the comparison with staying with diesel buys it.
        diesel = TruckType(name="the scenario's diesel", powertrain=DIESEL.name)
        stand_in = truck_of(diesel, None, basis, files.study)
        trucks.append(dataclasses.replace(stand_in, on_sale=~stand_in.on_sale))
    productivities = []
    if run:
        trucks, duties = with_runs_costs(trucks, run, scenario, outlook), duties_of_run(run, scenario)
        network = yard_network(trucks, duties, scenario, run.chargers_per_truck, _trucks_in(owned))
    elif overnight:
        duties = days_from_the_yard(fleet, trucks, scenario, _where(inputs, files, "fleet"))
        network = yard_network(trucks, duties, scenario, scenario.chargers_per_truck, _trucks_in(owned))
    else:
        productivities = [productivity_of(truck, scenario, outlook.demand_hours_per_day) for truck in trucks]
        duties, network = [spread_hours(productivities, outlook)], facility_network(trucks, productivities, scenario)
    idle = idle_scalars(outlook, types, fleet, overnight=overnight, from_run=run is not None)
    if overnight and scenario.charging == "full":
        idle["charging"] = "the trucks charge overnight"
    usual = {name: field.default for name, field in Scenario.model_fields.items()} | defaults_of(
        inputs.catalogue, run, files
    )
    changed = [name for name in idle if getattr(inputs.scenario, name) != usual[name]]
    unused = [f"The scenario's {name} has no effect: {idle[name]}." for name in changed]
    unused += idle_columns(outlook, types, from_run=run is not None)
    notes = [*(run.notes if run else ()), *notes_on_quotes(listed, wears_batteries=scenario.cycle_life is not None)]
    if scenario.charger_kw != inputs.scenario.charger_kw:
        notes.append(
            f"Each charger has {scenario.charger_kw:g} kW, to fill the largest battery in time. Or give charger_kw."
        )
    notes += _notes_on_prices(basis, None if run else country, list(quotes.values()), generic, run)
    notes += _notes_on_age(owned, trucks, scenario)
    return Case(
        scenario,
        outlook,
        trucks,
        duties,
        network,
        productivities,
        _merged(owned),
        idle,
        unused,
        notes,
        basis.has_shared_rules,
        from_run=run is not None,
        site_share=run.site_share if run else SiteShare(),
    )


def _notes_on_prices(
    basis: Basis, country: Country | None, quotes: Sequence[TruckRow], generic: TruckRow | None, run: StoredRun | None
) -> list[str]:
    outlook, trucks = basis.outlook, [*((row, False) for row in quotes), *([(generic, True)] if generic else [])]
    s = {name: basis.gives(OWN_NAMES.get(name, (name,))[0]) or None for name in (*BY_CLASS, "income_electric_per_year")}
    notes = catalogue_notes(country, trucks, s | {"first_year": outlook.calendar_year})
    has_dates = run.trends or any(one.toll_trend for one in run.types) if run else country is not None
    if has_dates and outlook.calendar_year != outlook.years[0]:
        notes.append(
            f"For tolls and prices that change, year {outlook.years[0]} is {outlook.calendar_year}. Or give first_year."
        )
    return notes


def _refuse_a_fleet_with_no_trucks(sheet: Sheet) -> None:
    if "vehicle" not in sheet.titles and (missing := [name for name in ("type", "count") if name not in sheet.titles]):
        advice = naming_advice(missing[0], "its title")
        raise InputError(f"{sheet.name}: no column for {', '.join(missing)}. Add or rename it, or {advice}")


def defaults_of(catalogue: str | None, run: StoredRun | None, files: Files) -> dict[str, Any]:
    """The scenario's defaults that are not the paper's. A run goes before a catalogue."""
    of_catalogue = catalogue_defaults(read_country(catalogue, files)) if catalogue else {}
    return of_catalogue | (NOT_IN_THE_SHARED_RULES | run.scenario if run else {})


def _charges_overnight(
    inputs: TransitionInputs, fleet: Sequence[OwnedTrucks], years: Sequence[YearRow], study: str
) -> bool:
    """Whether the work is given as trucks' days, and not as hours. Raises where it is given twice or not at all."""
    scenario = inputs.scenario
    by_truck = scenario.km_per_day is not None or any(row.km_per_day is not None for row in fleet)
    if inputs.run is None and (inputs.run_result is not None or inputs.run_fleet != "electric"):
        raise InputError(f"{study}: run_fleet and run_result need run, the folder of a haulage or depot run")
    if inputs.run is not None and (by_truck or scenario.trucks_needed is not None):
        raise InputError(f"{study}: run gives the trucks' work. Leave out km_per_day and trucks_needed")
    overnight = by_truck or inputs.run is not None
    if not overnight and (scenario.charging == "overnight" or scenario.trucks_needed is not None):
        raise InputError(f"{study}: give km_per_day, in the scenario or the fleet, for trucks that charge overnight")
    if overnight and any(row.demand_hours_per_day is not None for row in years):
        raise InputError(f"{study}: the yearly table's demand is in hours, and this work is not. Use demand_growth")
    return overnight


def _truck_types(
    rows: Sequence[TruckType | TruckRow], inputs: TransitionInputs, files: Files, run: StoredRun | None
) -> list[TruckType]:
    """The listed types, or the usual two. With a run, a listed type's values replace the run's."""
    where = _where(inputs, files, "trucks")
    listed = [as_type(row, where) if isinstance(row, TruckRow) else with_design(row, files) for row in rows]
    if run is None:
        return listed or [TruckType(name=usual.name, powertrain=usual.name) for usual in (DIESEL, ELECTRIC)]
    changes: dict[str, dict[str, Any]] = {DIESEL.name: {}, ELECTRIC.name: {}}
    for row in listed:
        if name_key(row.name) != row.powertrain or row.powertrain not in changes:
            raise InputError(
                f"{where}: with run, a row changes the run's 'diesel' or 'electric' type, "
                f"and has that name and powertrain. {row.name!r} does not"
            )
        changes[row.powertrain] |= row.model_dump(exclude_none=True, exclude={"name"})
    types = []
    for values in (one.values | changes[one.values["powertrain"]] for one in run.types):
        if values["price"] is None:
            raise InputError(
                f"{inputs.run} buys no {values['name']} truck, so it has no price for one. Give it in trucks"
            )
        types.append(validated(TruckType, values, f"{inputs.run}, as the truck {values['name']!r}"))
    return types


def _where(inputs: TransitionInputs, files: Files, field: str) -> str:
    """Names a table in messages: by its file, or by its key in the study."""
    given = getattr(inputs, field)
    return given if isinstance(given, str) else f"{files.study}: {field}"


def _owned_trucks(
    inputs: TransitionInputs, files: Files, fleet: Sequence[OwnedTrucks], trucks: Sequence[Truck], run: StoredRun | None
) -> list[Batch]:
    where = _where(inputs, files, "fleet")
    rows = (
        kinds_of_owned(fleet, run, where) if run and run.has_vehicles else _kinds_by_name(inputs, files, fleet, trucks)
    )
    return [_owned_batch(kind, row, row.trucks, float(trucks[kind].price[0])) for kind, row in rows]


def _kinds_by_name(
    inputs: TransitionInputs, files: Files, fleet: Sequence[OwnedTrucks], trucks: Sequence[Truck]
) -> list[tuple[int, OwnedTrucks]]:
    kinds: dict[str, int] = {}
    for kind, truck in enumerate(trucks):
        if kinds.setdefault(name_key(truck.name), kind) != kind:
            raise InputError(f"{_where(inputs, files, 'trucks')}: two types are named {truck.name!r}. Rename one")
    where, found = _where(inputs, files, "fleet"), []
    for row in fleet:
        if row.type is None:
            raise InputError(
                f"{where}: vehicle {row.vehicle!r} needs a type, since run names no depot run that has each vehicle. "
                "If an earlier version stored that run, run its study again"
            )
        if name_key(row.type) not in kinds:
            raise InputError(f"{where}: {unknown('truck type', row.type, (truck.name for truck in trucks))}")
        found.append((kinds[name_key(row.type)], row))
    return found


def _owned_chargers(inputs: TransitionInputs, files: Files, outlook: Outlook) -> list[Batch]:
    rows = rows_of(inputs.chargers, OwnedChargers, files, "chargers")
    return [_owned_batch(CHARGER, row, row.count, float(outlook.charger_price[0])) for row in rows]


def _trucks_in(owned: Sequence[Batch]) -> int:
    return sum(batch.owned or 0 for batch in owned if batch.kind != CHARGER)


def _notes_on_age(owned: Sequence[Batch], trucks: Sequence[Truck], scenario: Scenario) -> list[str]:
    too_old: Counter[str] = Counter()
    for batch in owned:
        if batch.kind == CHARGER and -batch.bought >= scenario.charger_life_years:
            too_old["charger"] += batch.owned or 0
        elif batch.kind != CHARGER and -batch.bought >= trucks[batch.kind].life_years:
            too_old["truck"] += batch.owned or 0
    return [
        f"The plan sells {counted(count, what)} at once, for being at or past the end of the planned life. "
        f"To keep old {what}s longer, raise {what}_life_years."
        for what, count in (+too_old).items()
    ]


def _owned_batch(kind: int, row: Owned, count: int, new_price: float) -> Batch:
    return Batch(kind, -row.age_years, new_price if row.price_paid is None else row.price_paid, count)


def _merged(owned: Sequence[Batch]) -> list[Batch]:
    """Adds up batches that are alike, since a register may have a row for each truck."""
    counts: Counter[tuple[int, int, float]] = Counter()
    for batch in owned:
        counts[batch.kind, batch.bought, batch.price] += batch.owned or 0
    return [Batch(*alike, count) for alike, count in counts.items() if count]
