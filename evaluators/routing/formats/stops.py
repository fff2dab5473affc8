"""A table of depots and customers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evaluators.arrays import Floats, Ints
from evaluators.errors import InputError, unknown
from evaluators.readers.files import Source
from evaluators.readers.tables.rows import Column, Header, Sheet, name_key, read_sheet
from evaluators.readers.units import words

EARTH_RADIUS_KM = 6371.0088
_DEPOTS = ("depot", "warehouse", "hub")
_CUSTOMERS = ("customer", "stop", "client", "delivery", "")
_DESCRIPTIVE = {"address", "street", "city", "town", "postcode", "zip", "country", "phone"}
_COLUMNS = (
    Column("id", numeric=False, header=Header(("stop", "stop_id", "customer", "customer_id", "location"))),
    Column("name", numeric=False),
    Column("kind", numeric=False, header=Header(("type", "role"))),
    Column("demand", header=Header(("packages", "parcels", "load", "quantity", "units"))),
    Column("latitude", header=Header(("lat",))),
    Column("longitude", header=Header(("lon", "lng", "long"))),
    Column("x_km", header=Header(plausible=(-1000, 1000))),
    Column("y_km", header=Header(plausible=(-1000, 1000))),
    Column("service_min", header=Header(("service_time_min",), (0.2, 120))),
    Column("service_km", header=Header(("service_distance_km",), (0, 20))),
    Column("depot", numeric=False),
    Column("depot_capacity"),
    Column("group", numeric=False),
)


@dataclass(frozen=True, eq=False)
class StopTable:
    """The depots and customers of a file. Each array has an entry for each row, and an empty number is NaN."""

    name: str
    ids: list[str]
    depots: Ints
    customers: Ints
    demand: Floats
    service_min: Floats
    service_km: Floats
    depot_capacity: Floats
    home: Ints
    """The row of the depot that must serve a customer, or -1."""
    groups: list[str]
    points: Floats | None
    """x and y in km, or longitude and latitude."""
    geographic: bool
    notes: list[str]

    def straight_km(self, starts: Floats, ends: Floats) -> Floats:
        """The straight-line km from each of some points to each of others."""
        if not self.geographic:
            return np.hypot(starts[:, :1] - ends[:, 0], starts[:, 1:] - ends[:, 1])
        from scipy.spatial.distance import cdist

        chord: Floats = cdist(_on_sphere(starts), _on_sphere(ends))
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1.0))

    def flat_km(self, points: Floats, origin: Floats) -> Floats:
        """Points as km east and north of a nearby one."""
        offsets = points - origin
        if self.geographic:
            offsets[:, 0] = ((offsets[:, 0] + 180) % 360 - 180) * np.cos(np.radians(origin[1]))
            offsets *= np.radians(EARTH_RADIUS_KM)
        return offsets


def read_stops(source: Source) -> StopTable:
    """Reads and checks a table of depots and customers."""
    sheet = read_sheet(source, _COLUMNS)
    if unused := [title for title in sheet.unused if words(title) not in _DESCRIPTIVE]:
        known = ", ".join(column.name for column in _COLUMNS)
        raise InputError(f"{source.name}: the column {unused[0]!r} is not supported. Remove it. Known columns: {known}")
    if "id" not in sheet.texts:
        if "name" not in sheet.texts:
            raise InputError(f"{source.name} has no column for id. Add one that names each depot and customer")
        sheet.texts["id"], sheet.titles["id"] = sheet.texts["name"], sheet.titles["name"]
    ids = sheet.texts["id"]
    pairs = [pair for pair in (("longitude", "latitude"), ("x_km", "y_km")) if sheet.numbers.keys() & pair]
    if len(pairs) > 1 or (pairs and not sheet.numbers.keys() >= set(pairs[0])):
        raise InputError(f"{source.name} must have either latitude and longitude, or x_km and y_km")
    axes = pairs[0] if pairs else ()
    refuse_bad_rows(sheet, [name for name in sheet.numbers if name not in axes], axes)
    for axis, most in (("latitude", 90), ("longitude", 180)):
        if (index := _first_true(np.abs(sheet.numbers.get(axis, 0)) > most)) is not None:
            raise sheet.fault(index, axis, f"{sheet.numbers[axis][index]:g} must be degrees from -{most} to {most}")
    notes = [
        f"{source.name}: the column {sheet.titles[name]!r} gives no unit, and is read in {unit}."
        for name, unit in sheet.assumed_units.items()
    ]
    notes += sheet.notes_on_skipped()
    is_depot = _depots(sheet, notes)
    if is_depot.all():
        raise InputError(f"{source.name} has no customers. Add a row for each")

    def numbers(name: str, *, of_depots: bool = False) -> Floats:
        values = sheet.numbers.get(name, np.full(len(ids), np.nan))
        if (index := _first_true((values > 0) & (is_depot != of_depots))) is not None:
            raise sheet.fault(index, name, f"a {'customer' if of_depots else 'depot'} has none. Leave it empty")
        return values

    if "demand" not in sheet.numbers:
        notes.append(f"{source.name} has no demand column, so each customer gets one package.")
    demand = np.where(is_depot, 0.0, numbers("demand") if "demand" in sheet.numbers else 1.0)
    if (index := _first_true(np.isnan(demand))) is not None:
        raise sheet.fault(index, "demand", "it is empty. Give a number, or 0 for a visit with no load")
    return StopTable(
        source.name,
        ids,
        np.flatnonzero(is_depot),
        np.flatnonzero(~is_depot),
        demand,
        numbers("service_min"),
        np.nan_to_num(numbers("service_km")),
        numbers("depot_capacity", of_depots=True),
        _homes(sheet, np.flatnonzero(is_depot)),
        sheet.texts.get("group", [""] * len(ids)),
        np.column_stack([sheet.numbers[axis] for axis in axes]) if axes else None,
        "latitude" in axes,
        notes,
    )


def refuse_bad_rows(sheet: Sheet, amounts: Sequence[str], needed: Sequence[str]) -> None:
    """Ids must differ, ``amounts`` must not be negative, and ``needed`` columns must be full."""
    seen: dict[str, int] = {}
    for index, name in enumerate(sheet.texts["id"]):
        if not name:
            raise sheet.fault(index, "id", "it is empty. Give every row an id")
        if (first := seen.setdefault(name_key(name), index)) != index:
            raise sheet.fault(index, "id", f"{name!r} is also in row {sheet.row_numbers[first]}. Ids must differ")
    for column, values in sheet.numbers.items():
        if (row := _first_true(np.isnan(values) & (column in needed))) is not None:
            raise sheet.fault(row, column, "it is empty. Give a number")
        if (row := _first_true((values < 0) & (column in amounts))) is not None:
            raise sheet.fault(row, column, "it is negative. It must be zero or more")
        if (row := _first_true(np.abs(values) > 1e12)) is not None:
            raise sheet.fault(row, column, "it is too large. The most is 1e12")


def _depots(sheet: Sheet, notes: list[str]) -> NDArray[np.bool_]:
    """Whether each row is a depot."""
    ids = sheet.texts["id"]
    if "kind" in sheet.texts:
        kinds = [name_key(kind) for kind in sheet.texts["kind"]]
        for index, kind in enumerate(kinds):
            if kind not in _DEPOTS + _CUSTOMERS:
                raise sheet.fault(index, "kind", unknown("kind", kind, ("depot", "customer")))
        found = np.array([kind in _DEPOTS for kind in kinds])
    else:
        named = {name_key(name) for name in sheet.texts.get("depot", [])} | {"depot"}
        found = np.array([name_key(name) in named for name in ids])
        if not found.any() and "demand" in sheet.numbers and not sheet.numbers["demand"][0] > 0:
            found[0] = True
            notes.append(f"The first row, {ids[0]}, has no demand and is taken as the depot.")
    if not found.any():
        raise InputError(f"{sheet.name} has no depot. Add a column `kind`, and write depot in the depot's row")
    return found


def _homes(sheet: Sheet, depots: Ints) -> Ints:
    """For each row, the row of the depot that it names, or -1."""
    ids = sheet.texts["id"]
    rows = {name_key(ids[row]): row for row in depots.tolist()}
    homes = np.full(len(ids), -1)
    for index, name in enumerate(sheet.texts.get("depot", [])):
        if name and name_key(name) not in rows:
            raise sheet.fault(index, "depot", unknown("depot", name, [ids[row] for row in depots]))
        homes[index] = rows.get(name_key(name), -1)
    return homes


def _first_true(flags: NDArray[np.bool_]) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def _on_sphere(points: Floats) -> Floats:
    longitude, latitude = np.radians(points.T)
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )
