"""VRPLIB files: capacitated instances, with a limit on route length or a mixed fleet."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field
from vrplib.parse import parse_vrplib

from evaluators.arrays import Floats
from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.routing.instance import Instance, refuse_other_settings, refuse_too_many
from evaluators.routing.problem import Problem, Vehicle, with_service
from evaluators.schema import Section, validated
from searchspaces.variables import Value

_SPECIFICATIONS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
)
_BY_NODE = ("NODE_COORD", "DISPLAY_DATA", "DEMAND", "SERVICE_TIME")
_BY_VEHICLE = ("CAPACITY", "VEHICLES_UNIT_DISTANCE_COST", "VEHICLES_FIXED_COST")
_SECTIONS = (*_BY_NODE, *_BY_VEHICLE, "EDGE_WEIGHT", "DEPOT")
_TYPES = ("CVRP", "ACVRP", "DCVRP", "DVRP", "VRP", "HFVRP")
_ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "nearest": lambda d: np.floor(d + 0.5),
    "up": np.ceil,
    "down": np.floor,
    "none": np.asarray,
}
_TRIANGLES = {"LOWER_ROW": -1, "LOWER_DIAG_ROW": 0, "UPPER_ROW": 1, "UPPER_DIAG_ROW": 0}


class _Settings(Section):
    rounding: Literal["nearest", "up", "down", "none"] | None = None
    """How distances between coordinates become whole numbers."""
    vehicles: int | None = Field(None, ge=0)
    """In place of the file's VEHICLES."""


def is_vrplib(source: Source) -> bool:
    """Whether a file starts like a VRPLIB file, whatever its name."""
    return bool(re.search(rb"(?im)^\s*(DIMENSION\s*:|\w+_SECTION\b)", source.data[:20_000].replace(b"\0", b"")))


def read_vrplib(source: Source, settings: Mapping[str, Value]) -> Instance:
    """Reads a VRPLIB file. Its numbers have no units, and a route's cost is its length."""
    refuse_other_settings(settings, _Settings.model_fields, "a VRPLIB file")
    chosen, file = validated(_Settings, dict(settings), "setting"), _File(source)
    if (kind := str(file.values.get("type", "CVRP")).upper()) not in _TYPES:
        raise file.fault(f"TYPE {kind} is not supported. Supported: {', '.join(_TYPES)}")
    size = len(file.ids)
    refuse_too_many(size - 1, source.name)
    depots = [cell for row in file.sections.get("DEPOT", [file.ids[:1]]) for cell in row if cell != "-1"]
    if len(depots) != 1 or depots[0] not in file.ids:
        raise file.fault(f"DEPOT_SECTION must name one of the nodes, and has {' '.join(depots[:5]) or 'none'}")
    depot = file.ids.index(depots[0])
    order = [depot, *(node for node in range(size) if node != depot)]
    demand, service = file.amounts("demand", size)[order], file.amounts("service_time", size, 0.0)[order]
    if demand[0] or (service[0] and "SERVICE_TIME" in file.sections):
        raise file.fault(f"the depot, node {depots[0]}, has a demand or a service time. Make it 0")
    service[0] = 0.0
    limit = float(file.amounts("distance", 1, math.inf)[0]) or math.inf
    points = file.points()
    distance, rounding = _distances(file, points, chosen.rounding, plain=kind == "CVRP" and math.isinf(limit))
    distance = with_service(distance[np.ix_(order, order)], np.zeros(size))
    ids, points = [file.ids[node] for node in order], None if points is None else points[order]
    duration = with_service(distance, service) if service.any() else distance
    vehicles = _vehicles(file, chosen.vehicles)
    problem = Problem(ids, distance, duration, demand, vehicles, limit, physical=False)
    notes = []
    if rounding and not chosen.rounding:
        how, other = ("not rounded", "nearest") if rounding == "none" else (f"rounded ({rounding})", "none")
        notes.append(f"Distances are {how}. Give rounding={other} to change that.")
    places = {} if points is None else {name: (x, y) for name, (x, y) in zip(ids, points.tolist(), strict=True)}
    return Instance([problem], {**({"rounding": rounding} if rounding else {}), **settings}, ids[1:], notes, places)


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
        if "demand" not in self.values or len(self.ids) < 2:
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
        if points is not None and points.shape != (len(self.ids), 2):
            raise self.fault(f"{str(key).upper()}_SECTION must have a node's number, x and y in each row")
        return points


def _distances(file: _File, points: Floats | None, rounding: str | None, *, plain: bool) -> tuple[Floats, str | None]:
    """The matrix of distances, and the rounding that was applied."""
    kind = str(file.values.get("edge_weight_type", "(missing)")).upper()
    if kind == "EXPLICIT":
        distance = _explicit(file)
        return _ROUNDINGS[rounding or "none"](distance), rounding
    if kind not in ("EUC_2D", "CEIL_2D", "FLOOR_2D"):
        raise file.fault(f"EDGE_WEIGHT_TYPE {kind} is not supported. Use EUC_2D, CEIL_2D, FLOOR_2D or EXPLICIT")
    if points is None or "node_coord" not in file.values or "EDGE_WEIGHT" in file.sections:
        raise file.fault(f"EDGE_WEIGHT_TYPE {kind} needs a NODE_COORD_SECTION and no EDGE_WEIGHT_SECTION")
    # The literature rounds plain instances with whole coordinates, and no others.
    whole = plain and file.values["node_coord"].dtype.kind == "i"
    rounding = rounding or {"CEIL_2D": "up", "FLOOR_2D": "down"}.get(kind, "nearest" if whole else "none")
    x, y = points.T
    return _ROUNDINGS[rounding](np.hypot(x[:, None] - x, y[:, None] - y)), rounding


def _explicit(file: _File) -> Floats:
    """The matrix in EDGE_WEIGHT_SECTION, made whole if it is a triangle."""
    size, layout = len(file.ids), str(file.values.get("edge_weight_format", "(missing)")).upper()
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


def _vehicles(file: _File, wanted: int | None) -> list[Vehicle]:
    """The file's vehicles, with those that are alike as one type."""
    listed = [len(file.sections[key]) for key in _BY_VEHICLE if key in file.sections]
    count = file.values.get("vehicles", listed[0] if listed else len(file.ids) - 1)
    if not isinstance(count, int) or count < 0:
        raise file.fault(f"VEHICLES is {count}. It must be a whole number, zero or more")
    if listed and (wanted is not None or count != listed[0] or not count):
        raise file.fault(f"it lists {listed[0]} vehicles one by one, so their number must be that, and above zero")
    rows = count if listed else 1
    capacity = file.amounts("capacity", rows)
    if not capacity.all():
        raise file.fault("CAPACITY has 0. It must be above zero")
    rate, fixed = file.amounts("vehicles_unit_distance_cost", rows, 1.0), file.amounts("vehicles_fixed_cost", rows, 0.0)
    kinds = Counter(zip(capacity.tolist(), rate.tolist(), fixed.tolist(), strict=True))
    if not listed:
        kinds = Counter(dict.fromkeys(kinds, count if wanted is None else wanted))
    return [
        Vehicle(f"type {number}" if len(kinds) > 1 else "truck", alike, own_capacity, own_rate, fixed_cost=own_fixed)
        for number, ((own_capacity, own_rate, own_fixed), alike) in enumerate(kinds.items(), 1)
    ]
