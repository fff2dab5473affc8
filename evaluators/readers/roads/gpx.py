"""A road from a GPX file: its tracks in order, or its route where it has no track."""

import math
import re
from array import array
from datetime import UTC, datetime

import numpy as np

from evaluators.arrays import Floats
from evaluators.errors import InputError
from evaluators.readers.cell_values import MOST_ROWS
from evaluators.readers.files import Source
from evaluators.readers.roads.elevation import smoothed
from evaluators.readers.roads.road import Road, refuse_too_long
from evaluators.readers.safe_xml import walk
from evaluators.wording import counted

_EARTH_RADIUS_M = 6_371_008.8
_LEAST_STEP_M = 10.0
_PARKED_WITHIN_M = 30.0
_PARKED_FOR_S = 60.0
_STRAY_M = 300.0
_SPARSE_M = 2000.0
_STANDING_MPS = 0.7
_SHORTEST_STOP_S = 15.0
_LONGEST_STOP_S = 180.0
_GAP_S = 300.0
_JOIN_WITHIN_M = 200.0
_FASTEST_MPS = 70.0
_SLOWEST_TARGET_MPS = 10 / 3.6
_MOST_SINE = 0.12


def is_xml(source: Source) -> bool:
    """Whether a file is XML, in any encoding. A VECTO cycle starts with < as well."""
    head = source.data[:4000].replace(b"\0", b"")
    return re.match(rb"[\s\x80-\xff]*<(?:\?xml|!|(?:\w+:)?(?:gpx|kml)\b)", head, re.IGNORECASE) is not None


def read_gpx(source: Source, speed_kmh: float) -> Road:
    """Reads a track. Recorded speeds become target speeds; where there are no times, ``speed_kmh`` is the target."""
    points, repairs = _points(source)
    points = _thinned(_parked_merged(_without_strays(points, repairs), repairs))
    _, _, elevation, arrived, piece, left = points.T
    length = _metres(points[:-1], points[1:])
    # A receiver starts a new segment after a tunnel, and the times then show that the way between was driven.
    seconds = arrived[1:] - left[:-1]
    driven = (length > 2 * _SLOWEST_TARGET_MPS * seconds) & (length < _FASTEST_MPS / 2 * seconds)
    joins = (np.diff(piece) != 0) & ~driven
    jumps = joins & (length > _JOIN_WITHIN_M)
    if jumps.any():
        repairs.append(f"left out {counted(jumps.sum(), 'jump')} between tracks ({length[jumps].sum() / 1000:.1f} km)")
        length[jumps] = 1.0
    if (sparse := length > _SPARSE_M).any():
        repairs.append(f"{length[sparse].sum() / 1000:.1f} km are straight lines between distant points")
    distance = np.append(0.0, length.cumsum())
    if distance[-1] < _LEAST_STEP_M:
        raise InputError(f"{source.name}: the track does not move. It needs points along the road")
    refuse_too_long(source.name, distance[-1])
    speed, stop, timed = _speeds(length, arrived, left, joins, speed_kmh / 3.6, repairs)
    heights = _heights(distance, elevation, jumps, repairs)
    # A smoothed profile needs points closer than a planned route has them.
    marks = np.union1d(distance, np.arange(0, distance[-1], 25.0))
    marks = marks[np.isin(marks, distance) | (np.minimum(np.diff(marks, prepend=0), np.diff(marks, append=0)) > 1)]
    stretch = np.searchsorted(distance, marks, side="right") - 1
    heights = _limited(marks, smoothed(marks, np.interp(marks, distance, heights)), repairs)
    stops = np.where(marks == distance[stretch], stop[stretch], 0.0)
    return Road.from_stretches(source.name, marks, heights, speed[stretch], stops, repairs, has_own_speeds=timed)


def _points(source: Source) -> tuple[Floats, list[str]]:
    """Latitude, longitude, elevation, time and the number of the track segment; NaN for what is absent."""
    found = {"trkpt": array("d"), "rtept": array("d")}
    fields: dict[str, str] = {}
    piece = 0

    def visit(path: list[str], attributes: dict[str, str], text: str) -> None:
        nonlocal piece
        tag = path[-1]
        if path[0] != "gpx":
            raise InputError(f"{source.name} is XML, but its root is {path[0][:40]!r} and not gpx. Export it as GPX")
        if tag in found:
            number = len(found[tag]) // 5 + 1
            if number > MOST_ROWS:
                raise too_many
            found[tag].extend([*_point(fields | attributes, source.name, number), piece])
            fields.clear()
        elif tag in ("ele", "time") and path[-2] in found:
            fields[tag] = text.strip()
        elif tag in ("trkseg", "trk", "rte"):
            piece += 1

    too_many = InputError(f"{source.name} has more than {MOST_ROWS:,} points. Thin it or split it")
    try:
        text = source.text()
    except InputError:  # Only names can be in another code page, and they are not used.
        text = source.data.decode("utf-8-sig", errors="replace")
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text, count=1)  # It is decoded already, whatever it declares.
    if text.count("<trkpt") > MOST_ROWS:
        raise too_many
    list(walk(source.name, text, visit))
    tracks, routes = (np.array(values).reshape(-1, 5) for values in found.values())
    points, noun = (tracks, "track") if len(tracks) > 1 else (routes, "route")
    if len(points) < 2:
        raise InputError(f"{source.name} has no track or route of two or more points. Waypoints alone are not a road")
    pieces = len(np.unique(points[:, 4]))
    return points, [f"joined {pieces} {noun}s in the file's order"] if pieces > 1 else []


def _point(fields: dict[str, str], file: str, number: int) -> list[float]:
    values = []
    for name, limit in (("lat", 90), ("lon", 180), ("ele", 100_000)):
        try:
            value = float(fields.get(name) or "nan")
        except ValueError:
            value = math.inf
        if abs(value) > limit or (name != "ele" and math.isnan(value)):
            given = fields.get(name, "")[:40]
            raise InputError(f"{file}, point {number}: {name} = {given!r} must be a number from -{limit} to {limit}")
        values.append(value)
    if not fields.get("time"):
        return [*values, math.nan]
    try:
        time = datetime.fromisoformat(fields["time"])
    except ValueError:
        given = fields["time"][:40]
        raise InputError(f"{file}, point {number}: time = {given!r} must look like 2026-01-31T08:00:00Z") from None
    return [*values, (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()]


def _metres(starts: Floats, ends: Floats) -> Floats:
    lat0, lon0, lat1, lon1 = np.radians([starts[:, 0], starts[:, 1], ends[:, 0], ends[:, 1]])
    haversine = np.sin((lat1 - lat0) / 2) ** 2 + np.cos(lat0) * np.cos(lat1) * np.sin((lon1 - lon0) / 2) ** 2
    return np.asarray(2 * _EARTH_RADIUS_M * np.arcsin(np.sqrt(haversine.clip(max=1))))


def _without_strays(points: Floats, repairs: list[str]) -> Floats:
    """Without fixes at 0, 0 far from the rest, and single fixes that no truck could reach and come back from."""
    count = len(points)
    lost = ~points[:, :2].any(axis=1)
    if not lost.all() and np.abs(points[~lost, :2]).max(axis=1).min() > 1:
        points = points[~lost]
    length, seconds = _metres(points[:-1], points[1:]), np.diff(points[:, 3])
    stray = np.zeros(len(points), dtype=bool)
    if len(points) > 3:
        leap = (length > max(_STRAY_M, 10 * np.median(length))) & (length > _FASTEST_MPS * seconds) & (seconds > 0)
        stray[1:-1] = leap[:-1] & leap[1:] & (4 * _metres(points[:-2], points[2:]) < length[:-1] + length[1:])
        # A receiver's first fix may be where it was last switched off.
        stray[0], stray[-1] = leap[0] and not leap[1], leap[-1] and not leap[-2]
    if dropped := count - int((~stray).sum()):
        repairs.append(f"dropped {counted(dropped, 'stray point')}")
    return points[~stray]


def _parked_merged(points: Floats, repairs: list[str]) -> Floats:
    """With one point for all that a standing receiver scatters, and a last column for when each place was left."""
    clock = np.append(0.0, np.nan_to_num(np.diff(points[:, 3])).clip(min=0).cumsum())
    end = np.searchsorted(clock, clock + _PARKED_FOR_S)
    start = np.flatnonzero(end < len(points))
    end = end[start]
    for quarter in (4, 3, 2, 1):
        near = _metres(points[start], points[start + (end - start) * quarter // 4]) < _PARKED_WITHIN_M
        start, end = start[near], end[near]
    parked = (np.bincount(start, minlength=len(points)) - np.bincount(end, minlength=len(points))).cumsum() > 0
    first = np.flatnonzero(np.r_[True, ~parked[:-1]])
    last = np.r_[first[1:], len(points)] - 1
    merged = np.column_stack([points[first], points[last, 3]])
    for at in np.flatnonzero(last > first):
        merged[at, :2] = points[(first[at] + last[at]) // 2, :2]
    if len(first) < len(points):
        repairs.append(f"merged {counted(len(points) - len(first), 'parked point')}")
    return merged


def _thinned(points: Floats) -> Floats:
    """Points far enough apart for their scatter not to add to the length. A short halt keeps its time."""
    latitude, longitude, _, arrived, _, left = (column.tolist() for column in points.T)
    kept = [0]
    for at in range(1, len(points)):
        last = kept[-1]
        east = ((longitude[at] - longitude[last] + 180) % 360 - 180) * math.cos(math.radians(latitude[at]))
        if math.radians(math.hypot(latitude[at] - latitude[last], east)) * _EARTH_RADIUS_M >= _LEAST_STEP_M:
            kept.append(at)
        elif left[at] - arrived[last] >= _SHORTEST_STOP_S:
            points[last, 5] = left[at]
    return points[kept]


def _speeds(
    length: Floats, arrived: Floats, left: Floats, joins: np.ndarray, default_mps: float, repairs: list[str]
) -> tuple[Floats, Floats, bool]:
    """The target speed and the stop at each point, and whether the times gave them."""
    seconds = arrived[1:] - left[:-1]
    speed = length / np.where(seconds > 0, seconds, np.nan)
    standing = (speed < _STANDING_MPS) & (seconds >= _SHORTEST_STOP_S)
    sound = (speed < _FASTEST_MPS) & ~standing & ~joins & ((seconds < _GAP_S) | (speed > _SLOWEST_TARGET_MPS))
    if not sound.any():
        repairs.append(f"no usable times, so {default_mps * 3.6:g} km/h is the target")
        return np.full(len(arrived), default_mps), np.zeros(len(arrived)), False
    repairs.append(f"its own speeds, {3.6 * length[sound].sum() / seconds[sound].sum():.0f} km/h on average, are used")
    if gaps := int((~sound & ~standing).sum()):
        repairs.append(f"bridged {counted(gaps, 'gap')} in the times at the speed around them")
    # Whole seconds and scattered fixes make single speeds jump, so each is taken over about 100 m.
    metres, clock = np.append(0.0, length[sound].cumsum()), np.append(0.0, seconds[sound].cumsum())
    middle = (metres[1:] + metres[:-1]) / 2
    low, high = (middle - 50).clip(min=0), (middle + 50).clip(max=metres[-1])
    even = (high - low) / (np.interp(high, metres, clock) - np.interp(low, metres, clock))
    speed = np.interp(np.arange(len(arrived)), np.flatnonzero(sound), even).clip(min=_SLOWEST_TARGET_MPS)
    stop = np.nan_to_num(left - arrived) + np.append(np.where(standing, seconds, 0.0), 0.0)
    stop[[0, -1]] = 0
    if long := int((stop > _LONGEST_STOP_S).sum()):
        repairs.append(f"cut {counted(long, 'long halt')} to {_LONGEST_STOP_S:g} s")
    return speed, stop.clip(max=_LONGEST_STOP_S), True


def _heights(distance: Floats, elevation: Floats, jumps: np.ndarray, repairs: list[str]) -> Floats:
    known = ~np.isnan(elevation)
    if not np.nan_to_num(elevation).any():  # Some programs write 0 for an elevation that they lack.
        repairs.append("no elevation, so it is taken as level")
        return np.zeros(len(distance))
    if not known.all():
        repairs.append(f"filled in {counted((~known).sum(), 'missing elevation')}")
    repairs.append("elevation smoothed")
    heights = np.interp(distance, distance[known], elevation[known])
    return np.asarray(heights - np.append(0.0, (np.diff(heights) * jumps).cumsum()))


def _limited(distance: Floats, heights: Floats, repairs: list[str]) -> Floats:
    rise, most = np.diff(heights), _MOST_SINE * np.diff(distance)
    if (steep := np.abs(rise) > most).any():
        repairs.append(f"held {np.diff(distance)[steep].sum():.0f} m that were still steeper to {_MOST_SINE:.0%}")
    return np.asarray(heights[0] + np.append(0.0, rise.clip(-most, most).cumsum()))
