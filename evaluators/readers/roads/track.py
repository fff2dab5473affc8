"""The points of a track or a log, as any format gives them, and their order in time."""

import dataclasses
import math
from array import array
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple, Self

import numpy as np

from evaluators.arrays import Flags, Floats, Ints
from evaluators.errors import InputError
from evaluators.readers.cell_values import MOST_ROWS
from evaluators.wording import counted

EARTH_RADIUS_M = 6_371_008.8
_ARRAYS = ("time_s", "latitude", "longitude", "elevation_m", "speed_mps", "odometer_m", "grade", "segment", "number")


class Place(NamedTuple):
    """A site or a waypoint. One that is given by its name alone is looked for among the file's waypoints."""

    name: str
    latitude: float | None = None
    longitude: float | None = None


@dataclass(frozen=True, eq=False)
class Track:
    """Each array has an entry for each point, and NaN where the file gives none."""

    name: str
    time_s: Floats
    latitude: Floats
    longitude: Floats
    elevation_m: Floats
    speed_mps: Floats
    odometer_m: Floats
    grade: Floats
    """Rise over run."""
    segment: Ints
    """Which of the file's tracks, segments or lines it belongs to."""
    number: Ints
    """Its row or its position in the file, for messages."""
    waypoints: list[Place] = field(default_factory=list)

    @classmethod
    def of(cls, name: str, numbers: Ints, **given: Floats) -> Self:
        """One segment, with the given arrays and NaN for the others."""
        absent = {key: np.full(len(numbers), np.nan) for key in _ARRAYS[:-2]}
        return cls(name, **(absent | given), segment=np.zeros_like(numbers), number=numbers, waypoints=[])

    def __len__(self) -> int:
        return len(self.number)

    def only(self, points: Flags | Ints) -> Self:
        """The track with these points, in this order."""
        return dataclasses.replace(self, **{key: getattr(self, key)[points] for key in _ARRAYS})

    def metres(self, starts: Ints | slice = slice(None, -1), ends: Ints | slice = slice(1, None)) -> Floats:
        """The straight distances between points: by default, from each to the next."""
        return great_circle_m(self.latitude[starts], self.longitude[starts], self.latitude[ends], self.longitude[ends])


def has(values: Floats) -> bool:
    """Whether the file gives this quantity for any point."""
    return not np.isnan(values).all()


def great_circle_m(lat0: Floats, lon0: Floats, lat1: Floats | float, lon1: Floats | float) -> Floats:
    north, east = np.radians(lat1 - lat0), np.radians(lon1 - lon0)
    haversine = np.sin(north / 2) ** 2 + np.cos(np.radians(lat0)) * np.cos(np.radians(lat1)) * np.sin(east / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_M * np.arcsin(np.sqrt(haversine.clip(max=1))))


def refuse_too_many(name: str, points: int) -> None:
    if points > MOST_ROWS:
        raise InputError(f"{name} has more than {MOST_ROWS:,} points. Thin it or split it")


class Points:
    """Collects and checks the points of a map or track file."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._values = array("d")
        self._segment = 0

    def __len__(self) -> int:
        return len(self._values) // 5

    def end_segment(self) -> None:
        self._segment += 1

    def add(self, latitude: object, longitude: object, elevation: object = None, time: object = None) -> None:
        refuse_too_many(self._name, len(self) + 1)
        position = self._number("lat", latitude, 90), self._number("lon", longitude, 180)
        height = math.nan if elevation in (None, "") else self._number("ele", elevation, 100_000)
        self._values.extend((*position, height, self._seconds(time), self._segment))

    def track(self, waypoints: list[Place]) -> Track:
        latitude, longitude, elevation, time, segment = np.array(self._values).reshape(-1, 5).T
        given = {"latitude": latitude, "longitude": longitude, "elevation_m": elevation, "time_s": time}
        track = Track.of(self._name, np.arange(1, len(self) + 1), **given)
        return dataclasses.replace(track, segment=segment.astype(np.int64), waypoints=waypoints)

    def _number(self, field: str, given: object, limit: float) -> float:
        try:
            value = float(given) if isinstance(given, str | int | float) else math.inf
        except (ValueError, OverflowError):
            value = math.inf
        if abs(value) > limit or (field != "ele" and math.isnan(value)):
            raise self._fault(field, given, f"be a number from -{limit} to {limit}")
        return value

    def _seconds(self, given: object) -> float:
        if given in (None, ""):
            return math.nan
        if isinstance(given, int | float) and 0 <= given < 1e14:
            return given / 1000 if given > 1e11 else given
        try:
            time = datetime.fromisoformat(str(given))
        except ValueError:
            raise self._fault("time", given, "look like 2026-01-31T08:00:00Z") from None
        return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()

    def _fault(self, field: str, given: object, rule: str) -> InputError:
        return InputError(f"{self._name}, point {len(self) + 1}: {field} = {str(given)[:40]!r} must {rule}")


def waypoint(name: object, latitude: object, longitude: object) -> list[Place]:
    """A named point as a list of one, or of none if it is broken: a road does not need its waypoints."""
    try:
        return [Place(name.strip(), float(str(latitude)), float(str(longitude)))] if isinstance(name, str) else []
    except ValueError:
        return []


def in_time_order(track: Track, repairs: list[str]) -> Track:
    """Sorts the points by time, drops copies, and spreads those that share a time stamp over that stamp."""
    timed = track.time_s[~np.isnan(track.time_s)]
    if len(np.unique(timed)) < 2:
        return dataclasses.replace(track, time_s=np.full(len(track), np.nan))
    if (np.diff(timed) < 0).sum() > 2 * (np.diff(timed) > 0).sum():
        repairs.append("turned round, as its newest point came first")
        track = track.only(np.arange(len(track))[::-1])
    if len(timed) < len(track):
        return track
    if (np.diff(track.time_s) < 0).any():
        ordered = _without_copies(_sorted(track))
        if _overlaps_itself(track, ordered):
            if track.segment.max() > track.segment.min():
                return track
            back = int(np.argmax(np.diff(track.time_s) < 0)) + 1
            raise InputError(
                f"{track.name}, row {track.number[back]}: the time starts again, over times that the rows above have. "
                "Keep one vehicle and one journey in a file, with times that go on"
            )
        repairs.append("sorted by time")
        track = ordered
    return _spread(_without_copies(track), repairs)


def _sorted(track: Track) -> Track:
    """Points with the same stamp are put in the order in which they lead away from the stamp before."""
    track = track.only(np.argsort(track.time_s, kind="stable"))
    _, first, stamp = np.unique(track.time_s, return_index=True, return_inverse=True)
    away = track.odometer_m
    if not has(away):
        away = track.metres(first[(stamp - 1).clip(min=0)], np.arange(len(track)))
    return track.only(np.lexsort((np.nan_to_num(away), track.time_s)))


def _without_copies(track: Track) -> Track:
    values = np.nan_to_num([track.time_s, track.latitude, track.longitude, track.speed_mps, track.odometer_m])
    return track.only(np.r_[True, np.diff(values).any(axis=0)])


def _overlaps_itself(track: Track, ordered: Track) -> bool:
    """Whether sorting would weave several long journeys into each other, and not just move late or shuffled points."""
    by_number = np.argsort(track.number)
    run_of_point = np.r_[0, np.diff(track.time_s) < 0].cumsum()
    runs = run_of_point[by_number][np.searchsorted(track.number[by_number], ordered.number)]
    count = int(run_of_point[-1]) + 1
    return len(track) >= 10 * count and int(np.count_nonzero(np.diff(runs))) > 3 * count + 10


def _spread(track: Track, repairs: list[str]) -> Track:
    stamps, first, counts = np.unique(track.time_s, return_index=True, return_counts=True)
    if len(stamps) == len(track):
        return track
    usual_s = float(np.median(np.diff(stamps)))
    room_s = np.minimum(np.diff(stamps, append=np.inf), usual_s)
    step = room_s / counts
    # Where the logger starts or stops, a stamp has fewer points than usual, and they lie beside the others.
    is_silent = np.r_[True, np.diff(stamps) > 1.5 * usual_s, True]
    opens, closes = is_silent[:-1], is_silent[1:]
    usual_count = np.median(counts[1:-1]) if len(counts) > 2 else counts.max()
    step = np.where(opens | closes, np.minimum(step, usual_s / usual_count), step)
    start = np.where(opens, stamps + room_s - step * counts, stamps)
    within = np.arange(len(track)) - np.repeat(first, counts)
    repairs.append(f"spread {counted(len(track) - len(stamps), 'repeated time')} evenly")
    return dataclasses.replace(track, time_s=np.repeat(start, counts) + within * np.repeat(step, counts))
