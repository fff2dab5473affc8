"""What a plan costs and emits in a year. Drivers' wages are left out, since only the time that is lost differs."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.depot.charging.schedule import Outcome
from evaluators.depot.economy import FleetTerms
from evaluators.depot.fleet import LoggedFleet
from evaluators.depot.plan import DIESEL, Plan
from evaluators.depot.totals import Totals
from evaluators.economy import rules
from evaluators.economy.cash_flow import compared, payments_of
from evaluators.economy.items import by_line, lines_of
from evaluators.economy.ledger import Ledger
from evaluators.energy.meter import Meter, Reading
from evaluators.trucks.quotes import TruckRow

ITEMS = lines_of("depot")
GRID_STEP_KW = 10


@dataclass(frozen=True, eq=False)
class Accounts:
    """A plan with what came of it. An array has a yearly value for each vehicle, or for each depot."""

    fleet: LoggedFleet
    terms: FleetTerms
    plan: Plan
    vehicle: Ints
    """Who drives each trip of the log."""
    outcome: Outcome

    @cached_property
    def is_electric(self) -> Floats:
        return np.asarray(self.plan.truck_of != DIESEL, dtype=np.float64)

    @cached_property
    def drivers(self) -> Ints:
        """The vehicle of each electric trip. They are in rising order."""
        return np.asarray(self.vehicle[self.outcome.schedule.in_log])

    @cached_property
    def _times_a_year(self) -> Floats:
        return np.asarray(self.fleet.per_year[self.outcome.schedule.in_log])

    def yearly(self, amounts: Floats) -> Floats:
        """Adds up an amount of each electric trip to a yearly one of each vehicle."""
        return np.asarray(np.bincount(self.drivers, amounts * self._times_a_year, self.fleet.size), dtype=np.float64)

    @cached_property
    def km(self) -> Floats:
        return self.fleet.by_vehicle(self.vehicle, self.fleet.log.km)

    @cached_property
    def fuel_l(self) -> Floats:
        return self.fleet.by_vehicle(self.vehicle, self.fleet.fuel_l) * (1 - self.is_electric)

    @cached_property
    def driving_kwh(self) -> Floats:
        return self.yearly(self.outcome.schedule.trips.kwh)

    @cached_property
    def depot_kwh(self) -> Floats:
        """At the meters."""
        return self.yearly(self.outcome.depot_kwh)

    @cached_property
    def public_kwh(self) -> Floats:
        """Into the battery."""
        return self.yearly(self.outcome.public_kwh)

    @property
    def public_trips(self) -> float:
        """The trips of a year that charge in public."""
        return float(self.yearly((self.outcome.public_kwh > 0).astype(np.float64)).sum())

    @cached_property
    def late_departures(self) -> Floats:
        return self.yearly(self.outcome.late_departures)

    @cached_property
    def vehicles(self) -> Ledger:
        """Each vehicle's ledger, without the depots' equipment."""
        s, outcome = self.fleet.scalars, self.outcome
        usage = rules.Usage(
            km=self.km,
            tolled_km=self.km * s["tolled_share"],
            fuel_l=self.fuel_l,
            charged_kwh=self.depot_kwh * s["charger_efficiency"] + self.public_kwh,
            site_bill=self.yearly(outcome.depot_cost),
            public_bill=rules.at_the_meter(self.public_kwh, s) * s["public_price"],
            public_kwh=rules.at_the_meter(self.public_kwh, s),
        )
        ledger = rules.new_ledger(s)
        rules.book_truck(ledger, self.terms.of(self.plan.truck_of), usage, s)
        lost_h, at_night = self.yearly(outcome.lost_h), self.yearly(outcome.night_plug_changes)
        by_day = self.yearly(outcome.plug_changes) - at_night
        ledger.pay_yearly("lost_time", lost_h * s["driver_per_hour"] + self.late_departures * s["late_departure_cost"])
        ledger.pay_yearly("plug_changes", by_day * s["plug_change_cost"] + at_night * s["night_plug_change_cost"])
        return ledger

    @cached_property
    def cost_of_vehicle(self) -> Floats:
        return np.asarray(self.vehicles.cost)

    @property
    def co2_t(self) -> Floats:
        return np.asarray(self.vehicles.co2_t)

    def values(self, co2_value: float) -> Floats:
        """Each vehicle's cost, with a price on its CO2."""
        return self.cost_of_vehicle + co2_value * self.co2_t

    @property
    def meters(self) -> list[Meter]:
        return [depot.meter for depot in self.fleet.depots.each]

    def at_depots(self, amounts: Floats) -> Floats:
        """Adds up an amount of each electric trip to a yearly one of the depot at which it ends."""
        depot = self.outcome.schedule.trips.depot + 1
        return np.asarray(np.bincount(depot, amounts * self._times_a_year, len(self.fleet.depots) + 1)[1:], np.float64)

    @cached_property
    def readings(self) -> dict[int, Reading]:
        """Of the depots whose bill is more than the trucks' kWh at their hours' prices."""
        return {
            number: meter.read(*self.outcome.pieces_at(number)[2:], self.plan.equipment[number].grid_kw)
            for number, meter in enumerate(self.meters)
            if not meter.is_plain
        }

    @cached_property
    def peak_kw(self) -> Floats:
        """At each depot's meter."""
        peak_kw = self.outcome.peak_kw.copy()
        peak_kw[list(self.readings)] = [reading.peak_kw for reading in self.readings.values()]
        return peak_kw

    @cached_property
    def grid_kw(self) -> Floats:
        """The connection of each depot: its limit, or without one its peak. It carries the building in any case."""
        limits_kw = np.array([equipment.grid_kw for equipment in self.plan.equipment])
        return np.where((limits_kw < math.inf) & (limits_kw > self.peak_kw - 1e-4), limits_kw, self.peak_kw)

    @cached_property
    def new_grid_kw(self) -> Floats:
        return np.maximum(self.grid_kw - [depot.connected_kw for depot in self.fleet.depots.each], 0.0)

    @cached_property
    def plugs(self) -> Ledger:
        """Each depot's ledger of its plugs."""
        ledger, price_of = rules.new_ledger(self.fleet.scalars), self.fleet.offers.charger_price
        prices = [sum(count * price_of(kw) for kw, count in own.sizes) for own in self.plan.equipment]
        rules.book_chargers(ledger, np.array(prices, dtype=np.float64), self.fleet.scalars)
        return ledger

    @cached_property
    def depots(self) -> Ledger:
        """Each depot's ledger. Of its building's bill, it holds only what the plan changes."""
        each = self.fleet.depots.each
        s = self.fleet.scalars
        pays_the_usual = np.array([d.demand_charge_per_kw_year == s["demand_charge_per_kw_year"] for d in each])
        ledger = rules.new_ledger(s)
        ledger.add(self.plugs)
        rules.book_grid(
            ledger, self.new_grid_kw, pays_the_usual * (self.peak_kw - [d.meter.building_peak_kw for d in each]), s
        )
        if self.readings:
            kwp, storage_kwh, storage_kw = np.transpose([meter.own.sizes for meter in self.meters])
            rules.book_own_power(ledger, kwp, storage_kwh, storage_kw, s)
            kwh, energy_cost, demand_cost = self._beyond_the_trucks_own()
            rules.book_meter(ledger, kwh, energy_cost, demand_cost, s)
        return ledger

    def _beyond_the_trucks_own(self) -> Floats:
        """The kWh, the energy cost and the monthly demand charges that the vehicles' ledgers do not hold.

        Those hold each kWh at the grid's price in the log. The year's bill corrects that for the kWh which it covers.
        """
        prices = self.at_depots(self.outcome.depot_cost) / np.maximum(self.at_depots(self.outcome.depot_kwh), 1e-9)
        beyond = np.zeros((3, len(prices)))
        for number, one in self.readings.items():
            cost = one.energy_cost - one.trucks_kwh * prices[number]
            beyond[:, number] = one.bought_kwh - one.trucks_kwh, cost, one.demand_cost
        return beyond

    @cached_property
    def total_co2_t(self) -> float:
        return float(self.co2_t.sum() + np.sum(self.depots.co2_t))

    @cached_property
    def site_bills(self) -> Floats:
        """The whole bill at each depot's meter in a year."""
        by_item, bills = self.depots.by_item, self.at_depots(self.outcome.depot_cost)
        for number, depot in enumerate(self.fleet.depots.each):
            if depot.meter.is_shared or depot.meter.profiles.rates.is_complete:
                bills[number] += depot.meter.todays_bill(depot.demand_charge_per_kw_year)
        return np.asarray(bills + by_item.get("electricity", 0.0) + by_item["demand_charge"])

    @cached_property
    def paid_by_item(self) -> dict[str, list[float]]:
        """On the first day, and then in each year."""
        return payments_of([self.vehicles, self.depots, self._paths_of_prices()], ITEMS)

    def _paths_of_prices(self) -> Ledger:
        """It costs nothing. It moves money between the years, for the paths that differ by truck or by depot."""
        fleet, s = self.fleet, self.fleet.scalars
        ledger, names = rules.new_ledger(s), np.array([truck.name for truck in self.trucks])
        for name, paths in fleet.offers.paths.items():
            km = self.km[names == name]
            rules.follow_rates(ledger, paths, rules.Usage(km, km * s["tolled_share"]), len(km), s)
        if s["paths"]:
            kwh, beyond_cost = self.at_depots(self.outcome.depot_kwh), np.sum(self.depots.by_item.get("electricity", 0))
            kwh += self._beyond_the_trucks_own()[0]
            exported_kwh = sum(reading.exported_kwh for reading in self.readings.values())
            has_usual_price = np.array([meter.profiles.price is None for meter in self.meters])
            rules.follow_site_prices(ledger, beyond_cost + exported_kwh * s["export_price"], kwh[has_usual_price], s)
            rules.follow_prices(ledger, s, "electricity", export_price=-exported_kwh)
            rules.follow_prices(ledger, s, "lost_time", driver_per_hour=self.yearly(self.outcome.lost_h))
        return ledger

    @property
    def trucks(self) -> list[TruckRow]:
        """What each vehicle is."""
        fleet = self.fleet
        return [
            fleet.today[at] if one == DIESEL else fleet.offers.electric[one] for at, one in enumerate(self.plan.trucks)
        ]

    def against(self, rival: "Accounts") -> dict[str, Any]:
        """Its net present value, its payback and its cash flow."""
        return compared(self.paid_by_item, rival.paid_by_item, self.fleet.scenario.interest_rate)

    @cached_property
    def cost_by_item(self) -> dict[str, float]:
        ledgers = (self.vehicles.by_item, self.depots.by_item)
        paid = {item: float(sum(np.sum(own.get(item, 0.0)) for own in ledgers)) for item in ledgers[0] | ledgers[1]}
        return by_line(paid, ITEMS)

    @cached_property
    def tco(self) -> float:
        return float(self.cost_of_vehicle.sum() + self.depots.cost.sum())

    @cached_property
    def truck_capital(self) -> Floats:
        """The diesels are there today, so only electric trucks take any."""
        return np.asarray(self.vehicles.capital * self.is_electric)

    @cached_property
    def capital(self) -> float:
        return float(self.truck_capital.sum() + self.depots.capital.sum())

    @cached_property
    def beyond_depots(self) -> Floats:
        """For each depot, the plugs and the steps of power that it cannot have."""
        each, equipment = self.fleet.depots.each, self.plan.equipment
        beyond_kw = np.maximum(self.grid_kw - [depot.max_grid_kw for depot in each] - 1e-4, 0)
        for number, reading in self.readings.items():
            limit_kw = max(equipment[number].grid_kw, each[number].meter.building_peak_kw)
            beyond_kw[number] = max(beyond_kw[number], reading.beyond_limit_kw, reading.peak_kw - limit_kw - 1e-4)
        plugs = [max(own.plugs - depot.max_plugs, 0) for own, depot in zip(equipment, each, strict=True)]
        return np.asarray(plugs + beyond_kw / GRID_STEP_KW)

    @cached_property
    def totals(self) -> Totals:
        return Totals(
            tco=self.tco,
            co2_t=self.total_co2_t,
            capital=self.capital,
            driving_kwh=float(self.outcome.schedule.trips.kwh.sum()),
            public_kwh=float(self.outcome.public_kwh.sum()),
            late_departures=float(self.late_departures.sum()),
            beyond_depots=float(self.beyond_depots.sum()),
            peak_kw=self.peak_kw,
        )

    @property
    def public_share(self) -> float:
        return self.totals.public_share

    @property
    def violations(self) -> dict[str, float]:
        return self.totals.violations(self.fleet.scenario)
