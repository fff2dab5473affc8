"""The sites where plugs can be built, with their limits and their meters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evaluators.arrays import Ints
from evaluators.depot.inputs import DepotInputs, DepotRow
from evaluators.depot.log.mending import some_of
from evaluators.depot.log.trip_log import TripLog
from evaluators.economy.country import read_country
from evaluators.economy.rules import site_price
from evaluators.energy.meter import Meter
from evaluators.energy.period import WEEK
from evaluators.energy.profiles import Profile
from evaluators.energy.reading import SiteProfiles, read_sites
from evaluators.energy.work_in_year import WorkDays
from evaluators.errors import InputError, unknown
from evaluators.readers.files import Files
from evaluators.readers.spellings import spelling_key
from evaluators.readers.tables.rows import name_key, rows_of
from evaluators.wording import counted

MOST_DEPOTS = 50
_NO_STAY_H = 1.01 / 60
"""No truck is plugged in for a minute, such as that between two rows which an export has cut at midnight."""


@dataclass(frozen=True, eq=False)
class Depot:
    name: str
    spare_grid_kw: float
    max_grid_kw: float
    max_plugs: float
    max_solar_kwp: float | None
    demand_charge_per_kw_year: float
    meter: Meter

    @property
    def connected_kw(self) -> float:
        """Today's connection."""
        return self.meter.building_peak_kw + self.spare_grid_kw

    def limit_kw(self, grid_kw: float | None) -> float:
        """The most at the meter. Where a design sets no limit, that of the grid operator still holds."""
        return self.max_grid_kw if grid_kw is None or grid_kw == math.inf else grid_kw


@dataclass(frozen=True, eq=False)
class Depots:
    each: Sequence[Depot]
    of_trip: Ints
    """The depot at which a truck can charge after each trip, or -1."""
    home: Ints
    """The depot at which each vehicle stands longest, or -1 if it comes to none."""

    def __len__(self) -> int:
        return len(self.each)

    def named(self, name: str, where: str) -> int:
        keys = [name_key(depot.name) for depot in self.each]
        if name_key(name) not in keys:
            raise InputError(f"{where}: {unknown('depot', name, [depot.name for depot in self.each])}")
        return keys.index(name_key(name))


def depots_of(inputs: DepotInputs, log: TripLog, files: Files) -> Depots:
    """The study's depots, or else the sites where the log's vehicles stand longest."""
    rows = rows_of(inputs.depots, DepotRow, files, "depots") or _found_in(log)
    if len(rows) > MOST_DEPOTS:
        raise InputError(f"{log.name} has {len(rows)} depots; the most is {MOST_DEPOTS}. List the real ones in depots")
    of_trip = _depot_of_trip(rows, log, f"{files.study}: depots")
    home = _longest_stay(log, of_trip, len(rows))
    if homeless := [log.vehicle_names[vehicle] for vehicle in np.flatnonzero(home < 0).tolist()]:
        files.warn(f"{log.name}: vehicle {some_of(homeless)} comes to no depot, so it could charge only in public")
    if log.site_names and (nowhere := int((log.site < 0).sum())):
        files.warn(f"{log.name}: {counted(nowhere, 'trip')} with no site: taken to end where there are no plugs")
    profiles = _profiles(inputs, [str(row.name) for row in rows], files)
    each = [_depot(row, own, inputs, log, files) for row, own in zip(rows, profiles, strict=True)]
    return Depots(each, _without_the_logs_edges(of_trip, home, log), home)


def _without_the_logs_edges(of_trip: Ints, home: Ints, log: TripLog) -> Ints:
    """Where the export was cut says nothing of the work: rows that meet are one trip, and a last trip leads home."""
    of_trip = np.where(log.stay_h > _NO_STAY_H, of_trip, -1) if log.clock.repeats else of_trip.copy()
    if not log.clock.repeats:
        last = np.where(of_trip[log.last_trips] < 0, home, of_trip[log.last_trips])
        of_trip[log.stay_h <= _NO_STAY_H] = -1
        of_trip[log.last_trips] = last
    return of_trip


def _longest_stay(log: TripLog, place: Ints, places: int) -> Ints:
    """For each vehicle, the place at which it stands longest in all, or -1 if no trip of its has a place."""
    known = place >= 0
    # One long repair must not make the workshop a depot, so no stay counts for more than a day.
    hours = np.minimum(log.stay_h[known], 24) + 1e-6
    pairs, pair_of_trip = np.unique(log.vehicle[known] * places + place[known], return_inverse=True)
    shortest_first = pairs[np.argsort(np.bincount(pair_of_trip, hours), kind="stable")]
    longest = np.full(len(log.vehicle_names), -1)
    longest[shortest_first // places] = shortest_first % places
    return longest


def _found_in(log: TripLog) -> list[DepotRow]:
    if not log.site_names:
        return [DepotRow(name="Depot")]
    homes = np.unique(_longest_stay(log, log.site, len(log.site_names)))
    return [DepotRow(name=log.site_names[site][:200]) for site in homes if site >= 0]


def _depot_of_trip(rows: Sequence[DepotRow], log: TripLog, where: str) -> Ints:
    if not log.site_names:
        if len(rows) > 1:
            raise InputError(f"{where} lists {len(rows)} depots, and {log.name} has no column site. List one")
        return np.zeros(len(log), dtype=np.int64)
    sites = {spelling_key(name[:200]): site for site, name in enumerate(log.site_names)}
    depot_of_site = np.full(len(sites) + 1, -1)  # The last is for trips that end nowhere known.
    for depot, row in enumerate(rows):
        site = sites.get(spelling_key(str(row.name)))
        if site is None:
            raise InputError(f"{where}: {unknown('site', row.name, log.site_names[:200])}")
        if depot_of_site[site] >= 0:
            raise InputError(f"{where} lists {row.name!r} twice. Remove one")
        depot_of_site[site] = depot
    return np.asarray(depot_of_site[log.site])


def _profiles(inputs: DepotInputs, names: Sequence[str], files: Files) -> list[SiteProfiles]:
    """With the scenario's price wherever a tariff gives none, and with its factor."""
    sites, scenario = read_sites(inputs, names, files, solar=inputs.solar), inputs.scenario
    is_typed = scenario.electricity_price != read_country(inputs.catalogue, files).scalars["electricity_price"]
    if is_typed and all(site.price for site in sites):
        files.warn("every depot has a tariff, so electricity_price has no effect. Use electricity_price_factor")
    usual, factor = Profile.flat(scenario.electricity_price), site_price(1.0, dict(scenario))
    return [site._replace(rates=replace(site.rates, price=site.price or usual).times(factor)) for site in sites]


def _work_days(log: TripLog) -> WorkDays:
    length, has_trips = int(log.day.max()) + 1, np.bincount(log.day % WEEK, minlength=WEEK) > 0
    while length > WEEK and length % WEEK and not has_trips[length % WEEK]:
        length += 1
    first_day = None if log.clock.repeats else int(np.datetime64(log.clock.first_day, "D").astype(np.int64))
    return WorkDays(length, first_day, float(log.end_h.max()), log.clock.local_h)


def _depot(row: DepotRow, profiles: SiteProfiles, inputs: DepotInputs, log: TripLog, files: Files) -> Depot:
    scenario, usual = inputs.scenario, read_country(inputs.catalogue, files).scalars["demand_charge_per_kw_year"]
    meter = Meter.of(profiles, _work_days(log), scenario.working_days, scenario.export_price)
    meter.check(str(row.name), row.max_grid_kw, files)
    # The catalogue's charge on the year's peak stands in for a tariff that does not say what the peak costs.
    is_replaced = profiles.rates.is_complete and scenario.demand_charge_per_kw_year == usual
    return Depot(
        name=str(row.name),
        spare_grid_kw=row.spare_grid_kw,
        max_grid_kw=math.inf if row.max_grid_kw is None else row.max_grid_kw,
        max_plugs=math.inf if row.max_plugs is None else row.max_plugs,
        max_solar_kwp=row.max_solar_kwp,
        demand_charge_per_kw_year=0.0 if is_replaced else scenario.demand_charge_per_kw_year,
        meter=meter,
    )
