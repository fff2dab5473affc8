"""VRPLIB and TSPLIB files: capacities, limits on length, mixed fleets, depots, windows, reloads and single tours."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from evaluators.arrays import Floats
from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.routing.formats.benchmark import Benchmark, BenchmarkSettings
from evaluators.routing.formats.tsplib_weights import WEIGHT_TYPES
from evaluators.routing.instance import Instance, refuse_too_many
from evaluators.routing.vehicle import Vehicle
from searchspaces.variables import Value

_SPECIFICATIONS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
)
_BY_NODE = ("NODE_COORD", "DISPLAY_DATA", "DEMAND", "SERVICE_TIME", "TIME_WINDOW", "RELEASE_TIME", "BACKHAUL")
_BY_VEHICLE = (
    *("CAPACITY", "VEHICLES_UNIT_DISTANCE_COST", "VEHICLES_FIXED_COST", "VEHICLES_DEPOT", "VEHICLES_RELOAD_DEPOT"),
)
_SECTIONS = (*_BY_NODE, *_BY_VEHICLE, "EDGE_WEIGHT", "DEPOT")
_TOURS = ("TSP", "ATSP")
_TYPES = (
    *("CVRP", "ACVRP", "DCVRP", "DVRP", "VRP", "HFVRP", "OVRP", "VRPTW", "CVRPTW", "MDVRP", "MDVRPTW"),
    *("MTVRP", "MTVRPTW", "MTVRPTWR", "VRPSPD", *_TOURS),
)
_TRIANGLES = {"LOWER_ROW": -1, "LOWER_DIAG_ROW": 0, "UPPER_ROW": 1, "UPPER_DIAG_ROW": 0}
# A triangle by columns lists the same numbers as the opposite one by rows.
_BY_COLUMNS = {
    "UPPER_COL": "LOWER_ROW",
    "UPPER_DIAG_COL": "LOWER_DIAG_ROW",
    "LOWER_COL": "UPPER_ROW",
    "LOWER_DIAG_COL": "UPPER_DIAG_ROW",
}


def is_vrplib(source: Source) -> bool:
    """Whether a file starts like a VRPLIB file, whatever its name."""
    return bool(re.search(rb"(?im)^\s*(DIMENSION\s*:|\w+_SECTION\b)", source.data[:20_000].replace(b"\0", b"")))


def read_vrplib(source: Source, settings: Mapping[str, Value]) -> Instance:
    """Reads a VRPLIB file. Its numbers have no units, and a route's cost is its length."""
    chosen, file = BenchmarkSettings.read(settings, "a VRPLIB file"), _File(source)
    size, depots = len(file.ids), _depots(file)
    demand, service = file.amounts("demand", size, 0.0), file.amounts("service_time", size, 0.0)
    pickups = file.amounts("backhaul", size, 0.0)
    for depot in depots:
        if demand[depot] or pickups[depot] or (service[depot] and "SERVICE_TIME" in file.sections):
            raise file.fault(f"the depot, node {file.ids[depot]}, has a demand or a service time. Make it 0")
    limit, points = float(file.amounts("distance", 1, math.inf)[0]) or math.inf, file.points()
    distance, rounding = _distances(file, points, limited=math.isfinite(limit))
    return Benchmark(
        file.ids,
        depots,
        points,
        distance,
        rounding,
        demand,
        service,
        _vehicles(file, depots, chosen.vehicles),
        limit,
        _windows(file),
        file.amounts("release_time", size) if "release_time" in file.values else None,
        pickups if pickups.any() else None,
    ).instance(chosen)


class _File:
    """A file's specifications and sections.

    ``vrplib`` takes rows in the order that they come and accepts any keyword, so both are put right first.
    """

    def __init__(self, source: Source) -> None:
        self.name = source.name
        self.sections: dict[str, list[list[str]]] = {}
        lines = self._split(source.text())
        listed = next((self.sections[key] for key in _BY_NODE if key in self.sections), [])
        if not all(row[0].isascii() and row[0].isdigit() for row in listed):
            raise self.fault("each row of a section about nodes must start with the node's number")
        self.ids = sorted({row[0] for row in listed}, key=int)
        for key, rows in self.sections.items():
            if key in _BY_NODE and Counter(row[0] for row in rows) != Counter(self.ids):
                odd = Counter(row[0] for row in rows)
                node = next(node for node in [*self.ids, *odd] if odd[node] != 1 or node not in self.ids)
                raise self.fault(f"{key}_SECTION has {odd[node]} rows for node {node}. Each section needs each once")
            if key in _BY_NODE or key in _BY_VEHICLE:
                ordered = sorted(rows, key=lambda row: (len(row[0]), row[0]))
                lines += [f"{key}_SECTION", *map(" ".join, ordered)]
        try:
            self.values: dict[str, Any] = parse_vrplib("\n".join(lines), compute_edge_weights=False)
        except (ValueError, RuntimeError) as error:
            raise self.fault(f"not valid VRPLIB: {error}") from None
        self.kind = str(self.values.get("type", "CVRP")).upper().split(" ")[0]
        if self.kind not in _TYPES:
            raise self.fault(f"TYPE {self.kind} is not supported. Supported: {', '.join(_TYPES)}")
        size = self.values.get("dimension", len(self.ids))
        refuse_too_many(max(size if isinstance(size, int) else 0, len(self.ids)) - 1, self.name)
        if self.kind in _TOURS and not self.ids and isinstance(size, int):
            self.ids = [str(node) for node in range(1, size + 1)]
        if ("demand" not in self.values and self.kind not in _TOURS) or len(self.ids) < 2:
            raise self.fault("it needs a DEMAND_SECTION with the depot and at least one stop")
        if self.values.get("dimension", len(self.ids)) != len(self.ids):
            raise self.fault(f"DIMENSION is {self.values['dimension']}, but {len(self.ids)} nodes are listed")

    def _split(self, text: str) -> list[str]:
        """Fills ``sections``, and returns the specifications that bear on the answer."""
        specifications: dict[str, str] = {}
        rows = None
        for number, line in enumerate(map(str.strip, text.split("\n")), 1):
            head, colon, value = (part.strip() for part in line.partition(":"))
            key = head.upper()
            if key == "EOF":
                break
            if not line or line.startswith("#") or key in ("NAME", "COMMENT"):
                continue
            if key in specifications or (key.endswith("_SECTION") and key[:-8] in self.sections):
                raise self.fault(f"line {number}: {key} is given twice. Keep one")
            if key.endswith("_SECTION") and key[:-8] in _SECTIONS:
                rows = self.sections[key[:-8]] = [value.split()] if value else []
            elif colon and key in _SPECIFICATIONS:
                specifications[key], rows = value, None
            elif colon or key.endswith("_SECTION") or rows is None:
                known = ", ".join([*_SPECIFICATIONS, *(f"{section}_SECTION" for section in _SECTIONS)])
                raise self.fault(f"line {number}: {head[:40]} is not supported. Remove it. Supported: {known}")
            else:
                rows.append(line.split())
        return [f"{key} : {value}" for key, value in specifications.items()]

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")

    def numbers(self, key: str, given: Any) -> Floats:
        try:
            values = np.asarray(given, dtype=np.float64)
        except (ValueError, OverflowError) as error:
            lengths = {np.size(row) for row in given} if isinstance(given, list) else set()
            cause = "its rows differ in length" if len(lengths) > 1 else error
            raise self.fault(f"{key.upper()} must hold numbers: {cause}") from None
        if not (np.abs(values) < 1e15).all():
            raise self.fault(f"{key.upper()} must hold finite numbers below 1e15")
        return values

    def amounts(self, key: str, size: int, default: float | None = None) -> Floats:
        """Numbers of zero or more under a key: the file gives one for all, or one each."""
        if key not in self.values:
            if default is None:
                raise self.fault(f"{key.upper()} is missing. Add it")
            return np.full(size, default)
        values = self.numbers(key, self.values[key])
        if values.shape not in ((), (size,)):
            raise self.fault(f"{key.upper()}_SECTION must have {size} rows, each with its number and one value")
        if (values < 0).any():
            raise self.fault(f"{key.upper()} has {values.min():g}. It must be zero or more")
        return np.full(size, values)

    def points(self) -> Floats | None:
        key = next((key for key in ("node_coord", "display_data") if key in self.values), None)
        points = None if key is None else self.numbers(key, self.values[key])
        if points is not None and points.shape not in ((len(self.ids), 2), (len(self.ids), 3)):
            raise self.fault(f"{str(key).upper()}_SECTION must have a node's number, x and y in each row")
        return points


def _depots(file: _File) -> list[int]:
    names = [cell for row in file.sections.get("DEPOT", [file.ids[:1]]) for cell in row if cell != "-1"]
    if not 0 < len(set(names)) == len(names) < len(file.ids) or not set(names) <= set(file.ids):
        raise file.fault(f"DEPOT_SECTION must name some of the nodes once, and has {' '.join(names[:5]) or 'none'}")
    return [file.ids.index(name) for name in names]


def _windows(file: _File) -> Floats | None:
    if "time_window" not in file.values:
        if "TW" in file.kind:
            raise file.fault(f"TYPE {file.kind} needs a TIME_WINDOW_SECTION")
        return None
    windows = file.numbers("time_window", file.values["time_window"])
    if windows.shape != (len(file.ids), 2) or (windows < 0).any() or (windows[:, 1] < windows[:, 0]).any():
        raise file.fault("each row of TIME_WINDOW_SECTION must have a node's number, a time, and a time no earlier")
    return windows


def _distances(file: _File, points: Floats | None, *, limited: bool) -> tuple[Floats, str | None]:
    """The matrix of distances, and the rounding that is usual for such a file."""
    name = str(file.values.get("edge_weight_type", "(missing)")).upper()
    if name == "EXPLICIT":
        return _explicit(file), None
    if name not in WEIGHT_TYPES:
        raise file.fault(f"EDGE_WEIGHT_TYPE {name} is not supported. Use {', '.join(WEIGHT_TYPES)} or EXPLICIT")
    weights = WEIGHT_TYPES[name]
    if points is None or "node_coord" not in file.values or "EDGE_WEIGHT" in file.sections:
        raise file.fault(f"EDGE_WEIGHT_TYPE {name} needs a NODE_COORD_SECTION and no EDGE_WEIGHT_SECTION")
    if points.shape[1] != weights.dimensions:
        raise file.fault(
            f"NODE_COORD_SECTION must have a node's number and {weights.dimensions} coordinates in each row"
        )
    # The literature rounds tours, and plain instances with whole coordinates, and no others.
    plain = file.kind == "CVRP" and not limited and "time_window" not in file.values
    rounded = name != "EUC_2D" or file.kind in _TOURS or (plain and file.values["node_coord"].dtype.kind == "i")
    return weights.distances(points), weights.rounding if rounded else "none"


def _explicit(file: _File) -> Floats:
    """The matrix in EDGE_WEIGHT_SECTION, made whole if it is a triangle."""
    size, layout = len(file.ids), str(file.values.get("edge_weight_format", "(missing)")).upper()
    layout = _BY_COLUMNS.get(layout, layout)
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise file.fault(f"EDGE_WEIGHT_FORMAT {layout} is not supported. Use FULL_MATRIX, {', '.join(_TRIANGLES)}")
    values = file.numbers("edge_weight", [cell for row in file.sections.get("EDGE_WEIGHT", []) for cell in row])
    filled = np.ones((size, size), dtype=bool)
    if layout in _TRIANGLES:
        filled = (np.tril if layout.startswith("LOWER") else np.triu)(filled, _TRIANGLES[layout])
    if len(values) != filled.sum():
        raise file.fault(f"EDGE_WEIGHT_SECTION has {len(values)} numbers, and {layout} needs {filled.sum()}")
    distance = np.zeros((size, size))
    distance[filled] = values
    np.fill_diagonal(distance, 0.0)
    if distance.min() < 0:
        raise file.fault(f"EDGE_WEIGHT_SECTION has {distance.min():g}. Distances must be zero or more")
    return np.where(filled, distance, distance.T)


def _vehicles(file: _File, depots: list[int], wanted: int | None) -> list[Vehicle]:
    """The file's vehicles, with those that are alike as one type."""
    listed = [len(file.sections[key]) for key in _BY_VEHICLE if key in file.sections]
    unlisted = 1 if file.kind in _TOURS else len(file.ids) - 1
    count = file.values.get("vehicles", listed[0] if listed else unlisted)
    if not isinstance(count, int) or count < 0:
        raise file.fault(f"VEHICLES is {count}. It must be a whole number, zero or more")
    if listed and (wanted is not None or count != listed[0] or not count):
        raise file.fault(f"it lists {listed[0]} vehicles one by one, so their number must be that, and above zero")
    if len(depots) > 1 and "VEHICLES_DEPOT" not in file.sections and (listed or "vehicles" in file.values):
        raise file.fault("it has several depots, so a VEHICLES_DEPOT_SECTION must say where each vehicle starts")
    if listed:
        alike = Counter(_single_vehicles(file, depots, count))
    else:
        (vehicle,) = _single_vehicles(file, depots, 1)
        at_each_depot = (replace(vehicle, depot=depot) for depot in range(len(depots)))
        alike = Counter(dict.fromkeys(at_each_depot, count if wanted is None else wanted))
    models = list(dict.fromkeys(replace(vehicle, depot=0) for vehicle in alike))
    names = {model: f"type {number}" if len(models) > 1 else "truck" for number, model in enumerate(models, 1)}
    return [replace(vehicle, name=names[replace(vehicle, depot=0)], count=number) for vehicle, number in alike.items()]


def _single_vehicles(file: _File, depots: list[int], count: int) -> list[Vehicle]:
    capacity = file.amounts("capacity", count, 1.0 if "demand" not in file.values else None)
    if not capacity.all():
        raise file.fault("CAPACITY has 0. It must be above zero")
    rate = file.amounts("vehicles_unit_distance_cost", count, 1.0)
    fixed = file.amounts("vehicles_fixed_cost", count, 0.0)
    depot_nodes = [int(file.ids[depot]) for depot in depots]
    starts = file.amounts("vehicles_depot", count, depot_nodes[0])
    if not np.isin(starts, depot_nodes).all():
        raise file.fault("VEHICLES_DEPOT_SECTION names a node that is not a depot")
    reloads = "vehicles_reload_depot" in file.values or file.kind.startswith("MT")
    if "vehicles_reload_depot" in file.values and (file.amounts("vehicles_reload_depot", count) != starts).any():
        raise file.fault("VEHICLES_RELOAD_DEPOT_SECTION must name each vehicle's own depot. It can reload only there")
    return [
        Vehicle(
            "",
            1,
            float(capacity[index]),
            float(rate[index]),
            fixed_cost=float(fixed[index]),
            depot=depot_nodes.index(starts[index]),
            reloads=reloads,
            returns=file.kind != "OVRP",
        )
        for index in range(count)
    ]
