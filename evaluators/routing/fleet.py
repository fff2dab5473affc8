"""The types of vehicle at each depot: the scenario's two, or the rows of a table."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from evaluators.errors import InputError, unknown
from evaluators.readers.tables.rows import name_key
from evaluators.routing.inputs import Scenario, VehicleRow
from evaluators.routing.vehicle import Vehicle

_SETTINGS_FOR_EMPTY_CELLS = {
    "diesel": {"l_per_km": "diesel_l_per_km"},
    "electric": {"range_km": "range_km", "kwh_per_km": "kwh_per_km"},
    "hybrid": {"range_km": "range_km", "kwh_per_km": "kwh_per_km", "l_per_km": "extender_l_per_km"},
}


def capacity_key(unit: str) -> str:
    """The setting or column that limits a unit of load. Plain demand has the unit ""."""
    return f"capacity_{unit}" if unit else "capacity"


def scenario_rows(scenario: Scenario) -> list[VehicleRow]:
    """The scenario's diesel and electric vehicles, as a table would list them."""
    return [
        VehicleRow(name="diesel", powertrain="diesel", count=scenario.diesel_vehicles),
        VehicleRow(
            name="bev" if scenario.battery_only else "reev",
            powertrain="electric" if scenario.battery_only else "hybrid",
            count=scenario.electric_vehicles,
            capacity=scenario.electric_capacity,
        ),
    ]


def vehicle_types(
    rows: Sequence[VehicleRow],
    scenario: Scenario,
    depots: Sequence[str],
    capacities: Sequence[Sequence[float]],
    most: int,
) -> list[Vehicle]:
    """A type for each row at each of its depots. A row with no count gets ``most`` vehicles."""
    types = [vehicle_type(row, scenario, own, most) for row, own in zip(rows, capacities, strict=True)]
    return [
        replace(vehicle, depot=index)
        for index, depot in enumerate(depots)
        for row, vehicle in zip(rows, types, strict=True)
        if row.depot is None or name_key(row.depot) == name_key(depot)
    ]


def vehicle_type(row: VehicleRow, scenario: Scenario, capacities: Sequence[float], most: int) -> Vehicle:
    """One row, with the scenario's values where it has none."""

    def given(own: float | None, usual: float) -> float:
        return usual if own is None else own

    electric = row.powertrain != "diesel"
    kwh_per_km = given(row.kwh_per_km, scenario.kwh_per_km)
    range_km = given(
        row.range_km, scenario.range_km if row.usable_kwh is None else row.usable_kwh / (kwh_per_km or 1e-9)
    )
    if electric:
        fuel_rate = scenario.extender_fuel_price * given(row.l_per_km, scenario.extender_l_per_km)
    else:
        fuel_rate = scenario.diesel_price * given(row.l_per_km, scenario.diesel_l_per_km)
    return Vehicle(
        row.name,
        most if row.count is None else row.count,
        capacities[0],
        fuel_rate + row.cost_per_km,
        electric_rate=scenario.electricity_price * kwh_per_km + row.cost_per_km if electric else 0.0,
        electric_range=range_km if electric else 0.0,
        battery_only=row.powertrain == "electric",
        fixed_cost=given(row.fixed_cost, scenario.electric_fixed_cost if electric else scenario.diesel_fixed_cost),
        electric=electric,
        more_capacity=tuple(capacities[1:]),
        shift=given(row.shift_h, scenario.shift_h),
        reloads=scenario.reload if row.reload is None else row.reload,
        returns=not (scenario.open_routes if row.open_routes is None else row.open_routes),
    )


def notes_on_defaults(rows: Sequence[VehicleRow], scenario: Scenario) -> list[str]:
    """Names each vehicle of a table whose range or consumption is the paper's default."""
    notes = []
    for row in (row for row in rows if row.count != 0):
        taken = [
            f"{column} = {getattr(scenario, setting):g}"
            for column, setting in _SETTINGS_FOR_EMPTY_CELLS[row.powertrain].items()
            if getattr(row, column) is None
            and getattr(scenario, setting) == Scenario.model_fields[setting].default
            and (column != "range_km" or row.usable_kwh is None)
        ]
        if taken:
            listed = " and ".join(taken)
            notes.append(
                f"The vehicle {row.name!r} takes the paper's {listed}. Give your own in the table of vehicles."
            )
    return list(dict.fromkeys(notes))


def refuse_bad_vehicles(rows: Sequence[VehicleRow], depots: Sequence[str], where: str) -> None:
    """Raises for a depot that the stops lack, and for a name that stands twice at one depot."""
    known, seen = {name_key(depot) for depot in depots}, set()
    for row in rows:
        if row.depot is not None and name_key(row.depot) not in known:
            raise InputError(f"{where}: {row.name}: {unknown('depot', row.depot, depots)}")
        for depot in known if row.depot is None else [name_key(row.depot)]:
            if (name_key(row.name), depot) in seen:
                raise InputError(f"{where} has {row.name!r} twice for one depot. Rename one, or add up their counts")
            seen.add((name_key(row.name), depot))


class Capacities:
    """Which of the stops' units of load limit the vehicles, and how much each row holds of them."""

    def __init__(self, rows: Sequence[VehicleRow], scenario: Scenario, units: Mapping[str, float], where: str) -> None:
        """``units`` has the stops' units, each with the size in it of the unit that their file uses."""
        self.notes: list[str] = []
        used = [row for row in rows if row.count != 0] or rows
        stated = [unit for unit in units if any(_stated(row, scenario, unit) is not None for row in used)]
        self.plain_capacity_unit = next(iter(units)) if len(units) == 1 and not stated else ""
        """The unit that ``capacity`` limits: a lone column of load has no need of a capacity in its own name."""
        if len(units) > 1 and not stated:
            keys = " and ".join(map(capacity_key, units))
            raise InputError(f"{where} gives loads in {len(units)} units. Say what a vehicle holds with {keys}")
        self.units = stated or list(units)
        for unit in units:
            if unit not in self.units:
                self.notes.append(
                    f"Loads in {unit} do not limit the vehicles. To change that, give {capacity_key(unit)}."
                )
        if self.plain_capacity_unit:
            key = capacity_key(self.plain_capacity_unit)
            self.notes.append(f"capacity is taken to be in the unit of the stops' loads. To be sure, give {key}.")
        self.by_row = [[self._of(row, scenario, unit, units[unit]) for unit in self.units] for row in rows]
        for row, own in zip(rows, self.by_row, strict=True):
            if row.count != 0 and (
                open_units := [u for u, most in zip(self.units, own, strict=True) if math.isinf(most)]
            ):
                raise InputError(
                    f"the vehicle {row.name!r} has no {capacity_key(open_units[0])}, and others do. Give it one"
                )

    def _of(self, row: VehicleRow, scenario: Scenario, unit: str, size: float) -> float:
        if unit == self.plain_capacity_unit:
            return (row.capacity or scenario.capacity) * size
        return _stated(row, scenario, unit) or math.inf


def _stated(row: VehicleRow, scenario: Scenario, unit: str) -> float | None:
    """The capacity in a unit, from the row or else the scenario. Only plain demand has a default."""
    key = capacity_key(unit)
    own: float | None = getattr(row, key)
    return own or getattr(scenario, key)
