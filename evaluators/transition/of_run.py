"""Puts a stored run's costs, prices and work into the terms of a transition."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from evaluators.arrays import Floats
from evaluators.economy.paths import PricePath
from evaluators.transition.duties import Duty
from evaluators.transition.inputs.run_parts import RunType, StoredRun, Trend
from evaluators.transition.inputs.scenario import Scenario
from evaluators.transition.outlook import Outlook, grown
from evaluators.transition.trucks import Truck


def with_runs_costs(trucks: Sequence[Truck], run: StoredRun, scenario: Scenario, outlook: Outlook) -> list[Truck]:
    return [
        dataclasses.replace(
            truck,
            wages=own.wages_per_year * grown(scenario.wage_growth, scenario.horizon_years),
            wear_per_km=own.wear_per_km * outlook.battery_price_trend,
            electricity_price_factor=own.electricity_price_factor,
            vehicle=own.vehicle,
            toll_per_km=_with_trend(truck, own, outlook),
            income=truck.income * _factors(run.trends.get("income"), outlook)
            if truck.income[0] == own.values["income_per_year"]
            else truck.income,
        )
        for truck, own in zip(trucks, run.types, strict=True)
    ]


def _with_trend(truck: Truck, own: RunType, outlook: Outlook) -> Floats:
    """A run's toll is a level one for all its years. A toll that the study has put in its place stays as it is."""
    column = "electric_toll_per_km" if truck.powertrain.zero_emission else "toll_per_km"
    if truck.toll_per_km[0] != own.values["toll_per_km"]:
        return truck.toll_per_km
    if column in outlook.rates:
        return outlook.rates[column]
    return truck.toll_per_km * _factors(own.toll_trend, outlook)


def with_runs_prices(outlook: Outlook, run: StoredRun, scenario: Scenario) -> Outlook:
    """The prices of energy follow the run's years, unless the study gives its own."""
    series = {
        name: getattr(outlook, name) * _factors(run.trends.get(name), outlook)
        for name in ("diesel_price", "electricity_price")
        if name not in outlook.tabled and getattr(scenario, name) == run.scenario.get(name)
    }
    return dataclasses.replace(outlook, **series)


def _factors(trend: Trend | None, outlook: Outlook) -> Floats | float:
    return PricePath(*zip(*trend, strict=True)).by_year(outlook.calendar_year, len(outlook.years)) if trend else 1.0


def duties_of_run(run: StoredRun, scenario: Scenario) -> list[Duty]:
    """The demand is counted in diesel trucks."""
    growth, duties = grown(scenario.demand_growth, scenario.horizon_years), []
    for place, duty in enumerate(run.duties):
        demand, work, km = duty.diesel.trucks * growth, [0.0] * len(run.types), [0.0] * len(run.types)
        if run.has_vehicles and scenario.whole_trucks:
            # Growth adds copies of the vehicles in turn. A little more work for each would take two trucks for each.
            demand = np.ceil((np.round(len(run.duties) * growth) - place) / len(run.duties))
        for crew in filter(None, (duty.diesel, duty.electric)):
            work[crew.kind], km[crew.kind] = duty.diesel.trucks / crew.trucks, crew.km_per_year
        duties.append(Duty(duty.name, demand, work, km))
    return duties
