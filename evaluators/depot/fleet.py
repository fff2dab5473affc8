"""A study's fleet as arrays: its vehicles, the trucks that could replace them, its depots, and each trip's energy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evaluators.arrays import Flags, Floats, Ints
from evaluators.depot.depots import Depots, depots_of
from evaluators.depot.evidence import LIKE_CONSUMPTION, cautious_year, classes_by_consumption, doubts_about_nights
from evaluators.depot.inputs import DepotInputs, Scenario, VehicleRow
from evaluators.depot.log.mending import some_of
from evaluators.depot.log.reading import read_log
from evaluators.depot.log.trip_log import TripLog
from evaluators.depot.log.year import Year, doubts_about_periods, doubts_about_weekends
from evaluators.depot.offers import Offers, offers_of
from evaluators.economy.prices import Scalars
from evaluators.energy.meter import Meter
from evaluators.errors import InputError, unknown
from evaluators.readers.files import Files
from evaluators.readers.tables.rows import name_key, rows_of
from evaluators.sentences import quantity
from evaluators.trucks.quotes import TruckRow, truck_named

_USUAL_GROSS_T = 40
_SAME_CLASS = 0.9
"""An electric truck must have this share of a diesel's gross mass to do its work."""
_KWH_FOR_A_LITRE = 3.5
"""About what an electric truck takes where a diesel takes a litre."""
_MOST_YEARLY_KM = 300_000
_MOST_TOURS_A_DAY = 3
_NO_STAY_H = 1 / 60
_LEAST_SHARE_WITH_A_STAY = 0.1
_ROAD_KMH = 80
"""A trip is taken to stand still for the time that it does not need at this speed."""


@dataclass(frozen=True, eq=False)
class LoggedFleet:
    log: TripLog
    year: Year
    scenario: Scenario
    offers: Offers
    depots: Depots
    today: Sequence[TruckRow]
    """The diesel that each vehicle is."""
    kept: Flags
    """The vehicles that the study keeps as diesels."""
    fuel_l: Floats
    """What each trip takes in today's truck, of that truck's own fuel."""
    kwh: Floats
    """For each electric truck and each trip, the energy that it takes from the battery."""
    doubts: Sequence[str]
    """What may make the whole answer wrong, and so stands beside it."""

    @property
    def size(self) -> int:
        return len(self.today)

    @cached_property
    def scalars(self) -> Scalars:
        return {**dict(self.scenario), "paths": self.scenario.paths}

    @cached_property
    def per_year(self) -> Floats:
        """How often each trip comes in a year."""
        return np.asarray(self.year.factor[self.log.vehicle])

    @cached_property
    def standing_h(self) -> Floats:
        """The time within each trip that can be used for public charging, or to make up for leaving late."""
        standing_h = np.maximum(self.log.end_h - self.log.start_h - self.log.km / _ROAD_KMH, 0)
        return np.asarray(self.scenario.usable_standing_share * standing_h)

    @cached_property
    def heaviest_load_t(self) -> Floats:
        return np.asarray(np.maximum.reduceat(np.nan_to_num(self.log.load_t), self.log.first_trips))

    @cached_property
    def fits(self) -> Flags:
        """For each vehicle and electric truck, whether the truck is of its class and carries its heaviest load."""
        gross_t = np.array([truck.gross_mass_t for truck in self.offers.electric])
        payload_t = np.array([truck.payload_t for truck in self.offers.electric])
        least_gross_t = _SAME_CLASS * np.array([diesel.gross_mass_t for diesel in self.today])
        return np.asarray((gross_t >= least_gross_t[:, None]) & (payload_t >= self.heaviest_load_t[:, None]))

    @cached_property
    def useful_chargers_kw(self) -> list[float]:
        """The plugs on offer, up to the first that gives all that any fitting truck takes."""
        fitting = np.flatnonzero(self.fits.any(axis=0)).tolist()
        most_kw = max((self.offers.batteries[truck].charge_kw for truck in fitting), default=0)
        sizes = [row.power_kw for row in self.offers.chargers]
        return [int(kw) if kw.is_integer() else kw for kw in sizes[: np.searchsorted(sizes, most_kw) + 1]]

    def with_meters(self, meters: Sequence[Meter]) -> "LoggedFleet":
        each = [replace(depot, meter=meter) for depot, meter in zip(self.depots.each, meters, strict=True)]
        return replace(self, depots=replace(self.depots, each=each))

    def why_not_replaced(self, vehicle: int, truck: str = "the electric truck") -> str:
        """Words for a vehicle that is kept, or that a truck does not fit."""
        name, diesel = self.log.vehicle_names[vehicle], self.today[vehicle]
        if self.kept[vehicle]:
            return f"the study keeps vehicle {name} as a diesel"
        needs = "a gross mass of " + quantity(_SAME_CLASS * diesel.gross_mass_t, "t")
        if self.heaviest_load_t[vehicle]:
            needs += " and a payload of " + quantity(self.heaviest_load_t[vehicle], "t")
        return f"to replace vehicle {name} ({diesel.name}), {truck} needs " + needs

    def vehicle_named(self, name: object, where: str) -> int:
        return _vehicle_named(self.log, name, where)

    def by_vehicle(self, vehicle: Ints, amounts: Floats) -> Floats:
        """Adds up an amount of each trip to a yearly one of each vehicle."""
        return np.asarray(np.bincount(vehicle, amounts * self.per_year, self.size), dtype=np.float64)


def fleet_of(inputs: DepotInputs, files: Files) -> LoggedFleet:
    """Reads a study's tables and puts them together."""
    log = files.once("log", lambda: read_log(files.read(inputs.log, "log"), inputs.time_zone, files.warn))
    offers, depots = offers_of(inputs, files), depots_of(inputs, log, files)
    year, doubts = cautious_year(log, inputs.scenario)
    rows = _vehicle_rows(inputs, log, files)
    usual = _usual_diesel(inputs, offers, files)
    today = [usual] * len(log.vehicle_names)
    for vehicle, row in rows.items():
        if row.today is not None:
            today[vehicle] = truck_named(row.today, offers.diesels, f"{files.study}: vehicles: today")
    unstated = set(range(len(today))) - {vehicle for vehicle, row in rows.items() if row.today is not None}
    today, on_classes = classes_by_consumption(log, today, offers.diesels, unstated)
    stated_l = _stated_fuel_l(log, today, inputs.scenario, files)
    own_l_per_km = np.full(len(today), np.nan)
    kept = np.zeros(len(today), dtype=np.bool_)
    for vehicle, row in rows.items():
        own_l_per_km[vehicle], kept[vehicle] = (row.l_per_100km or np.nan) / 100, row.keep
    fuel_l = _first_known(log.fuel_l, own_l_per_km[log.vehicle] * log.km, _like_its_others(log, stated_l))
    thirst = np.divide(fuel_l, stated_l, out=np.ones(len(log)), where=stated_l > 0)
    kwh = np.array([_trip_kwh(log, truck, thirst, inputs.scenario, files) for truck in offers.electric])
    doubts += doubts_about_weekends(log, inputs.scenario)
    doubts += [*doubts_about_periods(log, year, depots.home), *on_classes, *_doubts_about_amounts(log, year, stated_l)]
    doubts += [*_doubts_about_stays(log), *doubts_about_nights(log, depots.of_trip, [d.name for d in depots.each])]
    for doubt in doubts:
        files.warn(doubt)
    return LoggedFleet(
        log, year, inputs.scenario, offers, depots, today, kept, fuel_l, kwh * _winter(inputs, log), doubts
    )


def _like_its_others(log: TripLog, stated_l: Floats) -> Floats:
    """Each trip's stated fuel, raised or lowered as its vehicle's logged trips differ from theirs."""
    known = ~np.isnan(log.fuel_l)
    logged, stated = (
        np.bincount(log.vehicle[known], own[known], len(log.vehicle_names)) for own in (log.fuel_l, stated_l)
    )
    return np.asarray(stated_l * np.divide(logged, stated, out=np.ones(len(stated)), where=stated > 0)[log.vehicle])


def _doubts_about_amounts(log: TripLog, year: Year, stated_l: Floats) -> list[str]:
    """Questions a log whose fuel, energy, trips or distance do not suit the vehicles that the study says they are."""
    doubts = []
    for name, logged, litres_each in (("fuel", log.fuel_l, 1.0), ("energy", log.energy_kwh, 1 / _KWH_FOR_A_LITRE)):
        known = ~np.isnan(logged) & (stated_l > 0)
        ratio = litres_each * logged[known].sum() / stated_l[known].sum() if known.any() else 1.0
        if not 1 / LIKE_CONSUMPTION <= ratio <= LIKE_CONSUMPTION:
            doubts.append(
                f"{log.name}: its {name} is {ratio:.0%} of what is usual for today's vehicles as the study has them. "
                "Check its unit. If the vehicles are of another class, set today"
                + (". If these are fill-ups, name the column fill_up_l" if name == "fuel" and ratio > 1 else "")
            )
    trips_a_day = len(log) / len(np.unique(log.vehicle * (log.day.max() + 1) + log.day))
    if not log.site_names and trips_a_day > _MOST_TOURS_A_DAY:
        doubts.append(
            f"{log.name}: a vehicle makes {trips_a_day:.0f} trips a day, so most of them may end at customers. Without "
            "a column site the trucks charge after each one, and the answer is too hopeful"
        )
    yearly_km = np.bincount(log.vehicle, log.km) * year.factor
    if restless := [log.vehicle_names[vehicle] for vehicle in np.flatnonzero(yearly_km > _MOST_YEARLY_KM).tolist()]:
        doubts.append(
            f"{log.name}: vehicle {some_of(restless)} would drive over "
            + quantity(_MOST_YEARLY_KM, "km", ",")
            + " a year. Check the distances, and whether the log is long enough to stand for a year"
        )
    return doubts


def _doubts_about_stays(log: TripLog) -> list[str]:
    """Some exports end each row where the next begins, and have the time of arrival in another column."""
    has_next = np.diff(log.vehicle, append=-1) == 0
    stays_h = log.stay_h if log.clock.repeats else log.stay_h[has_next]
    if not len(stays_h) or np.mean(stays_h > _NO_STAY_H) >= _LEAST_SHARE_WITH_A_STAY:
        return []
    return [
        f"{log.name}: {np.mean(stays_h <= _NO_STAY_H):.0%} of the trips end just as the vehicle's next one starts, "
        "which leaves no time to charge. Check that the column end is when the vehicle arrives"
    ]


def _vehicle_named(log: TripLog, name: object, where: str) -> int:
    keys = [name_key(known) for known in log.vehicle_names]
    if name_key(str(name)) not in keys:
        raise InputError(f"{where}: {unknown('vehicle', name, log.vehicle_names)}")
    return keys.index(name_key(str(name)))


def _vehicle_rows(inputs: DepotInputs, log: TripLog, files: Files) -> Mapping[int, VehicleRow]:
    rows: dict[int, VehicleRow] = {}
    for row in rows_of(inputs.vehicles, VehicleRow, files, "vehicles"):
        vehicle = _vehicle_named(log, row.vehicle, f"{files.study}: vehicles")
        if vehicle in rows:
            raise InputError(f"{files.study}: vehicles lists {row.vehicle!r} twice. Remove one")
        rows[vehicle] = row
    return rows


def _usual_diesel(inputs: DepotInputs, offers: Offers, files: Files) -> TruckRow:
    if inputs.today is not None:
        return truck_named(inputs.today, offers.diesels, f"{files.study}: today")
    return min(offers.diesels, key=lambda diesel: abs(diesel.gross_mass_t - _USUAL_GROSS_T))


def _first_known(*columns: Floats) -> Floats:
    known = columns[0]
    for column in columns[1:]:
        known = np.where(np.isnan(known), column, known)
    return known


def _at_stated_consumption(log: TripLog, truck: TruckRow, scenario: Scenario) -> Floats:
    """Each trip's kWh or litres by the truck's stated consumption and the trip's load. NaN if it states none."""
    heavier = (truck.empty_t + log.load_t) / (truck.at_mass_t or truck.gross_mass_t) - 1
    return np.asarray(
        log.km * (truck.stated_per_km or np.nan) * (1 + scenario.mass_sensitivity * np.nan_to_num(heavier))
    )


def _stated_fuel_l(log: TripLog, today: Sequence[TruckRow], scenario: Scenario, files: Files) -> Floats:
    litres = np.empty(len(log))
    for diesel in {truck.name: truck for truck in today}.values():
        if diesel.stated_per_km is None:
            raise InputError(f"{files.study}: trucks: {diesel.name!r} needs l_per_100km, since the log has no roads")
        trips = np.array([truck is diesel for truck in today])[log.vehicle]
        if diesel.kg_per_100km and not np.isnan(log.fuel_l[trips]).all():
            raise InputError(f"{log.name} has litres for {diesel.name!r}, whose fuel is in kg. Name that column ignore")
        litres[trips] = _at_stated_consumption(log, diesel, scenario)[trips]
    return litres


def _trip_kwh(log: TripLog, truck: TruckRow, thirst: Floats, scenario: Scenario, files: Files) -> Floats:
    """A trip that took more fuel than its diesel's stated consumption takes more electricity in the same ratio."""
    fixed = log.km * (scenario.kwh_per_km or np.nan)
    kwh = _first_known(log.energy_kwh, fixed, thirst * _at_stated_consumption(log, truck, scenario))
    if np.isnan(kwh).any():
        raise InputError(f"{files.study}: trucks: {truck.name!r} needs kwh_per_km, since the log has no roads")
    return kwh


def _winter(inputs: DepotInputs, log: TripLog) -> Floats:
    if inputs.winter_factor is None:
        return np.ones(len(log))
    if log.clock.repeats:
        return np.full(len(log), max(inputs.winter_factor))
    return np.asarray(np.array(inputs.winter_factor)[log.clock.months(log.start_h)])
