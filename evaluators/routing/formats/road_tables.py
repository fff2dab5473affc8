"""The distances and times between the rows of a table of stops, from whichever kind of file holds them."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from evaluators.arrays import Floats
from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.readers.tables.rows import name_key
from evaluators.routing.formats.matrices import Matrix, read_matrix
from evaluators.routing.formats.pairs import is_pair_list, read_pairs
from evaluators.routing.formats.stops import StopTable

_OSRM_KEYS = {"km": ("distances", 1000.0), "h": ("durations", 3600.0)}
_MOST_SNAPPED_KM = 5.0


@dataclass(frozen=True, eq=False)
class Roads:
    """By the table's rows. None where no file gives them."""

    km: Floats | None = None
    hours: Floats | None = None
    notes: list[str] = field(default_factory=list)


def read_roads(table: StopTable, distances: Source | None, times: Source | None) -> Roads:
    """Reads the two files. If the distances' file also holds times, they serve where no other times are given."""
    found: dict[str, Matrix] = {}
    if distances is not None:
        found = _matrices(distances, "km", table)
    if times is not None:
        found["h"] = _matrices(times, "h", table)["h"]
    km, hours = (found[unit].between(table.ids) if unit in found else None for unit in ("km", "h"))
    notes = list(dict.fromkeys(note for matrix in found.values() for note in matrix.notes))
    if times is None and "h" in found:
        notes.append(f"Driving times are also from {found['h'].name}.")
    return Roads(km, hours, notes)


def _matrices(source: Source, unit: str, table: StopTable) -> dict[str, Matrix]:
    """A file's matrices by unit. It must have the one in ``unit``."""
    if source.data[:100].translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip().startswith(b"{"):
        found = _read_osrm(source, table)
        remedy = "Ask OSRM for annotations=distance,duration"
    elif is_pair_list(source):
        found = read_pairs(source)
        remedy = "Add a column such as distance (km) or time (min)"
    else:
        return {unit: read_matrix(source, unit)}
    if unit not in found:
        raise InputError(f"{source.name} has no {'distances' if unit == 'km' else 'times'}. {remedy}")
    return found


def _read_osrm(source: Source, table: StopTable) -> dict[str, Matrix]:
    """The answer of OSRM's table service: metres and seconds, for places in the order of the table of stops."""
    try:
        answer = json.loads(source.text())
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{source.name} is not valid JSON: {error}") from None
    if answer.get("code", "Ok") != "Ok":
        raise InputError(f"{source.name} is an error from OSRM: {answer['code']}. {answer.get('message', '')}".rstrip())
    first_rows = {name_key(name): row for row, name in reversed(list(enumerate(table.ids)))}
    distinct, found = sorted(first_rows.values()), {}
    for unit, (key, size) in _OSRM_KEYS.items():
        if key not in answer:
            continue
        values = _osrm_values(source, key, answer[key])
        if len(values) not in (len(table.ids), len(distinct)):
            raise InputError(
                f"{source.name} has {key} for {len(values)} places, and {table.name} lists {len(distinct)}. "
                "Ask OSRM for the same places in the same order"
            )
        rows = distinct if len(values) == len(distinct) else list(range(len(values)))
        for side in ("sources", "destinations"):
            _refuse_other_order(source, table, rows, answer.get(side))
        note = f"{source.name} is taken to list the places in the order of {table.name}."
        found[unit] = Matrix(source.name, [table.ids[row] for row in rows], values / size, [note])
    return found


def _osrm_values(source: Source, key: str, rows: object) -> Floats:
    try:
        values = np.array(rows, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        values = np.empty(0)
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise InputError(f"{source.name}: {key} must be a square table of numbers. Ask OSRM for all places to all")
    np.fill_diagonal(values, 0.0)
    if (values < 0).any():
        start, end = np.argwhere(values < 0)[0]
        where = f"{source.name}: {key}, row {start + 1}, column {end + 1}"
        raise InputError(f"{where}: {values[start, end]:g} must be zero or more, or null where there is no road")
    return np.where(np.isnan(values), np.inf, values)


def _refuse_other_order(source: Source, table: StopTable, rows: list[int], waypoints: Any) -> None:
    """OSRM says where on the road it put each place. That shows a table of stops that was sorted afterwards."""
    if not table.geographic or table.points is None:
        return
    try:
        snapped = np.array([waypoint["location"] for waypoint in waypoints], dtype=np.float64).reshape(len(rows), 2)
        moved_km = np.array([waypoint.get("distance", _MOST_SNAPPED_KM * 1000) for waypoint in waypoints]) / 1000
    except (TypeError, KeyError, ValueError):
        return
    for place, row in enumerate(rows):
        apart_km = table.straight_km(snapped[[place]], table.points[[row]])[0, 0]
        if apart_km > 1.02 * moved_km[place] + 0.05:
            raise InputError(
                f"{source.name}: place {place + 1} lies {apart_km:,.1f} km from {table.ids[row]}, which has that "
                f"position in {table.name}. Ask OSRM for the same places in the same order"
            )
