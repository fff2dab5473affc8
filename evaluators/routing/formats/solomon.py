"""Solomon's files with time windows, and Cordeau's with several depots. Both are rows of numbers."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats
from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.routing.formats.benchmark import Benchmark, BenchmarkSettings, straight_distances
from evaluators.routing.instance import Instance, refuse_too_many
from evaluators.routing.vehicle import Vehicle
from searchspaces.variables import Value

_SEVERAL_DEPOTS, _SEVERAL_DEPOTS_WITH_WINDOWS = 2, 6


class _Line(NamedTuple):
    number: int
    values: list[float]


def is_solomon(source: Source) -> bool:
    return bool(re.search(rb"(?i)NUMBER\s+CAPACITY\s[\s\S]*CUST", _head(source)))


def is_cordeau(source: Source) -> bool:
    """Whether a file starts with a line of four whole numbers and a line of two numbers."""
    return bool(re.match(rb"\W*\d([ \t]+\d+){3}\s*[\r\n]\s*[\d.]+[ \t]+[\d.]+[ \t]*[\r\n]", _head(source)))


def read_solomon(source: Source, settings: Mapping[str, Value]) -> Instance:
    """Reads the fleet's size and capacity, then for each node: id, x, y, demand, ready time, due date and service."""
    chosen, text = BenchmarkSettings.read(settings, "one of Solomon's files"), source.text().split("\n")
    titles = [
        at for at, line in enumerate(text) if re.match(r"(?i)\s*(NUMBER\s+CAPACITY|CUSTOMER\s*$|CUST\s+NO)", line)
    ]
    lines = _lines(source, [line if at > titles[0] and at not in titles else "" for at, line in enumerate(text)])
    if len(lines) < 3:
        raise InputError(f"{source.name} needs the vehicles' number and capacity, a depot, and at least one customer")
    count, capacity = _table(source, lines[:1], 2)[0].tolist()
    nodes = _table(source, lines[1:], 7)
    ids, points, (demand, _, _, service), windows = nodes[:, 0], nodes[:, 1:3], nodes[:, 3:].T, nodes[:, 4:6]
    _refuse_bad_nodes(source, lines[1:], nodes, depots=[0], demand=demand, windows=windows)
    vehicles = [_truck(source, count if chosen.vehicles is None else chosen.vehicles, capacity)]
    distance = straight_distances(points)
    return Benchmark(_ids(ids), [0], points, distance, "none", demand, service, vehicles, windows=windows).instance(
        chosen
    )


def read_cordeau(source: Source, settings: Mapping[str, Value]) -> Instance:
    """Reads the type and the counts, each depot's longest route and capacity, the customers, and last the depots."""
    chosen = BenchmarkSettings.read(settings, "one of Cordeau's files")
    head, *lines = _lines(source, source.text().split("\n"))
    kind, count, customers, depot_count = map(int, head.values)
    if kind not in (_SEVERAL_DEPOTS, _SEVERAL_DEPOTS_WITH_WINDOWS):
        raise InputError(
            f"{source.name}: Cordeau's type {kind} is not supported. Supported: 2 and 6, with several depots"
        )
    if len(lines) != customers + 2 * depot_count or not customers or not depot_count:
        raise InputError(
            f"{source.name} announces {customers} customers and {depot_count} depots, which take "
            f"{customers + 2 * depot_count} further lines. It has {len(lines)}. Was it cut off?"
        )
    limits, lines = _table(source, lines[:depot_count], 2), lines[depot_count:]
    # The numbers between the demand and the window are for problems over several days.
    timed = kind == _SEVERAL_DEPOTS_WITH_WINDOWS
    kept = [_Line(number, values[:5] + values[5:][-2:] if timed else values[:5]) for number, values in lines]
    nodes = _table(source, kept, 7 if timed else 5)
    ids, points, service, demand = nodes[:, 0], nodes[:, 1:3], nodes[:, 3], nodes[:, 4]
    depots, windows = list(range(customers, len(nodes))), nodes[:, 5:] if timed else None
    _refuse_bad_nodes(source, lines, nodes, depots, demand, windows)
    vehicles = [
        _truck(source, count if chosen.vehicles is None else chosen.vehicles, capacity, depot, longest or math.inf)
        for depot, (longest, capacity) in enumerate(limits.tolist())
    ]
    longest, distance = max(vehicle.shift for vehicle in vehicles), straight_distances(points)
    found = Benchmark(_ids(ids), depots, points, distance, "none", demand, service, vehicles, longest, windows)
    return found.instance(chosen)


def _head(source: Source) -> bytes:
    return source.data[:4000].replace(b"\0", b"")


def _lines(source: Source, text: Sequence[str]) -> list[_Line]:
    lines = []
    for number, line in enumerate(text, 1):
        for word in line.split():
            if not re.fullmatch(r"[-+]?(\d{1,14}\.?\d*|\.\d+)", word, re.ASCII):
                raise InputError(f"{source.name}, line {number}: {word[:40]!r} is not a number. Correct it")
        if line.split():
            lines.append(_Line(number, [float(word) for word in line.split()]))
    return lines


def _table(source: Source, lines: Sequence[_Line], width: int) -> Floats:
    refuse_too_many(len(lines) - 1, source.name)
    for number, values in lines:
        if len(values) != width:
            raise InputError(f"{source.name}, line {number} has {len(values)} numbers, and needs {width}")
    return np.array([line.values for line in lines])


def _refuse_bad_nodes(
    source: Source, lines: Sequence[_Line], nodes: Floats, depots: list[int], demand: Floats, windows: Floats | None
) -> None:
    seen = set()
    for index, (number, (node, *_)) in enumerate(lines):
        where = f"{source.name}, line {number}"
        if node in seen:
            raise InputError(f"{where}: node {node:g} is given twice. Keep one")
        seen.add(node)
        if (nodes[index, 3:] < 0).any():
            raise InputError(f"{where}: demands and times must be zero or more")
        if index in depots and demand[index]:
            raise InputError(f"{where}: a depot has no demand. Make it 0")
        if windows is not None and windows[index, 1] < windows[index, 0]:
            raise InputError(f"{where}: the window closes before it opens. Correct it")


def _truck(source: Source, count: float, capacity: float, depot: int = 0, shift: float = math.inf) -> Vehicle:
    if count < 0 or count != int(count) or capacity <= 0:
        raise InputError(f"{source.name}: the number of vehicles must be whole, and their capacity above zero")
    return Vehicle("truck", int(count), capacity, 1.0, depot=depot, shift=shift)


def _ids(numbers: Floats) -> list[str]:
    return [f"{number:.15g}" for number in numbers]
