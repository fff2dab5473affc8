"""Roads from files: VECTO cycles, FASTSim cycles, GPX tracks and plain tables. The content tells which."""

import dataclasses
import re

import numpy as np

from evaluators.arrays import Floats
from evaluators.errors import InputError
from evaluators.readers.files import Source
from evaluators.readers.numbers import is_sheet_error
from evaluators.readers.roads.elevation import smoothed
from evaluators.readers.roads.gpx import is_xml, read_gpx
from evaluators.readers.roads.road import DEFAULT_SPEED_KMH, Road, refuse_too_long
from evaluators.readers.tables.rows import Column, Header, Sheet, read_sheet
from evaluators.readers.units import words
from evaluators.wording import counted

_ROUGH_SINE = 0.15
_MOST_SINE = 0.5**0.5
_GAP_S = 60
_COMMENT = re.compile(r"(#[^\s,;]*).*")

_DISTANCE = Column("distance_m", header=Header(("s", "dist", "position", "chainage", "km", "miles", "metres")))
_TIME = Column("time_s", header=Header(("cycsecs", "t", "seconds")))
_SPEED = Column(
    "speed_kmh",
    header=Header(("v", "cycmps", "target_speed", "speed_limit", "velocity", "mps", "kmh", "mph"), (0, 160)),
)
_GRADE = Column("grade_percent", header=Header(("grad", "cycgrade", "gradient", "slope"), (-40, 40)))
_ELEVATION = Column("elevation_m", header=Header(("altitude", "ele", "elev", "alt", "height"), (-450, 6000)))
_STOP = Column("stop_s", header=Header(("stop_time", "stop_duration")))
_COLUMNS = (_DISTANCE, _TIME, _SPEED, _GRADE, _ELEVATION, _STOP)

_RANGES = {"speed_kmh": (0, 250), "grade_percent": (-100, 100), "elevation_m": (-1e4, 1e4), "stop_s": (0, 86_400)}
# FASTSim's own columns that say nothing about the road's shape.
_FASTSIM_EXTRAS = {"cycroadtype", "roadtype", "pwrmaxchrgwatts", "tempambairkelvin", "pwrsolarloadwatts"}


def read_road(source: Source, speed_kmh: float | None = None) -> Road:
    """Reads a road in any format. ``speed_kmh`` is the target speed where the file gives none."""
    is_vecto = source.name.casefold().endswith(".vdri")
    if is_xml(source):
        return read_gpx(source, speed_kmh or DEFAULT_SPEED_KMH)
    if not source.is_workbook and not source.data.startswith(b"\xd0\xcf"):
        text = source.text()
        is_vecto = is_vecto or "<v>" in text[:100_000].casefold()
        if is_vecto and "#" in text:
            source = dataclasses.replace(source, data=_COMMENT.sub(_unless_an_error, text).encode())
    sheet = read_sheet(source, _COLUMNS)
    if "distance_m" not in sheet.numbers and not {"time_s", "speed_kmh"} <= sheet.numbers.keys():
        raise InputError(
            f"{source.name} is not a road: it needs a column distance_km, or the columns time_s and speed_kmh. "
            "GPX, VECTO and FASTSim files are read as they are"
        )
    _apply_format(sheet, is_vecto)
    _refuse_bad_values(sheet)
    _question_small_values(sheet)
    repairs = [f"{sheet.titles[name]!r} is taken to be in {unit}" for name, unit in sheet.assumed_units.items()]
    repairs += [f"no use for the column {title!r}" for title in sheet.unused if _packed(title) not in _FASTSIM_EXTRAS]
    repairs += sheet.skipped
    if _is_a_drive(sheet):
        return _by_time(sheet, repairs)
    return _by_distance(sheet, speed_kmh or DEFAULT_SPEED_KMH, repairs)


def _unless_an_error(comment: re.Match[str]) -> str:
    return comment[0] if is_sheet_error(comment[1]) else ""


def _packed(title: str) -> str:
    return words(title).replace("_", "")


def _apply_format(sheet: Sheet, is_vecto: bool) -> None:
    """Settles the units that the header leaves out and the file's format fixes."""
    titles = {name: _packed(title) for name, title in sheet.titles.items()}
    fixed = {"cycsecs": 1.0, "cycmps": 3.6, "cycgrade": 100.0}
    if is_vecto or (titles.get("speed_kmh") == "v" and {"grad", "stop"} & set(titles.values())):
        fixed |= dict.fromkeys(("s", "t", "v", "grad", "stop"), 1.0)
    elif "time_s" in titles and titles.get("speed_kmh") in ("cycmps", "mps", "speedmeterspersecond"):
        fixed["grade"] = 100.0
    for name, title in titles.items():
        if name in sheet.assumed_units and title in fixed:
            sheet.numbers[name] *= fixed[title]
            del sheet.assumed_units[name]


def _refuse_bad_values(sheet: Sheet) -> None:
    for name, values in sheet.numbers.items():
        if name == "stop_s":
            np.nan_to_num(values, copy=False)
        if len(empty := np.flatnonzero(np.isnan(values))):
            raise sheet.fault(empty[0], name, "the cell is empty. Fill it or remove the row")
        low, high = _RANGES.get(name, (-1e12, 1e12))
        if len(odd := np.flatnonzero((values < low) | (values > high))):
            raise sheet.fault(odd[0], name, f"{values[odd[0]]:g} as {name} is outside {low:g} to {high:g}. Correct it")


def _question_small_values(sheet: Sheet) -> None:
    """Values that are small for their assumed unit may be in m/s, in fractions or in km."""
    for column, least in ((_SPEED, 30), (_GRADE, 0.3)):
        if column.name in sheet.assumed_units and 0 < (sizes := np.abs(sheet.numbers[column.name])).max() < least:
            cause = f"the largest value, {sizes.max():g}, is implausible in {column.unit}"
            raise sheet.doubt(int(sizes.argmax()), column, cause)
    if "distance_m" in sheet.assumed_units and 0 < (length := float(np.ptp(sheet.numbers["distance_m"]))) < 2000:
        # In km, a road with such slopes in metres would be as flat as a lake.
        run: Floats = np.diff(sheet.numbers["distance_m"])
        rise: Floats = np.abs(np.diff(sheet.numbers.get("elevation_m", np.zeros(len(run) + 1))))
        gentle = 0 < float(rise.sum()) <= 0.05 * length and (rise <= run * _ROUGH_SINE).all()
        if not (gentle and length >= 200 and len(run) >= 4):
            raise sheet.doubt(len(run), _DISTANCE, f"a length of {length:g} is implausible in m")


def _rising(sheet: Sheet, name: str) -> Floats:
    values = sheet.numbers[name]
    if len(back := np.flatnonzero(np.diff(values) < 0)):
        cause = "the value is lower than in the row above. Count it from the start of the road, and sort the rows by it"
        raise sheet.fault(back[0] + 1, name, cause)
    return values


def _is_a_drive(sheet: Sheet) -> bool:
    """A log with distance, time and speed is followed by time, which keeps its halts, if the three agree."""
    if "distance_m" not in sheet.numbers:
        return True
    if not {"time_s", "speed_kmh"} <= sheet.numbers.keys() or "stop_s" in sheet.numbers:
        return False
    driven = float(np.trapezoid(sheet.numbers["speed_kmh"] / 3.6, sheet.numbers["time_s"]))
    return bool(abs(driven - np.ptp(sheet.numbers["distance_m"])) <= 0.01 * driven)


def _by_distance(sheet: Sheet, speed_kmh: float, repairs: list[str]) -> Road:
    distance = _rising(sheet, "distance_m")
    refuse_too_long(sheet.name, distance[-1] - distance[0])
    if distance[-1] - distance[0] < 1:
        raise InputError(f"{sheet.name}: the road has no length. It needs two or more rows, a metre or more apart")
    if "time_s" in sheet.numbers:
        repairs.append(f"no use for the column {sheet.titles['time_s']!r}")
    if "speed_kmh" not in sheet.numbers:
        repairs.append(f"no speeds, so {speed_kmh:g} km/h is the target")
    speed = sheet.numbers.get("speed_kmh", np.full(len(distance), speed_kmh)) / 3.6
    stop = sheet.numbers.get("stop_s", np.zeros(len(distance)))
    # Rows at one place are one row: the last one's speed and grade, and all their stops.
    first = np.flatnonzero(np.r_[True, np.diff(distance) > 1e-3])
    last = np.r_[first[1:], len(distance)] - 1
    if len(first) < len(distance):
        repairs.append(f"merged {counted(len(distance) - len(first), 'row')} with a repeated distance")
    stop = np.maximum(np.add.reduceat(stop, first), 1e-9 * (np.minimum.reduceat(speed, first) == 0))
    elevation = _elevation(sheet, last, distance[last], repairs)
    return Road.from_stretches(
        sheet.name, distance[last], elevation, speed[last], stop, repairs, has_own_speeds="speed_kmh" in sheet.numbers
    )


def _by_time(sheet: Sheet, repairs: list[str]) -> Road:
    seconds, speed = np.diff(_rising(sheet, "time_s")), sheet.numbers["speed_kmh"] / 3.6
    if len(twice := np.flatnonzero((seconds == 0) & (np.diff(speed) != 0))):
        raise sheet.fault(twice[0] + 1, "time_s", "the row above has the same time and another speed. Keep one")
    if "stop_s" in sheet.numbers:
        repairs.append(f"no use for the column {sheet.titles['stop_s']!r}")
    speed = np.where(speed < 0.01, 0.0, speed)
    travelled = (speed[1:] + speed[:-1]) / 2 * seconds
    rows = np.flatnonzero(np.r_[True, travelled > 0])
    distance = np.r_[0, travelled.cumsum()][rows]
    refuse_too_long(sheet.name, distance[-1])
    if len(rows) > 1 and (gaps := (travelled > 0) & (seconds > max(_GAP_S, 10 * np.median(seconds)))).any():
        repairs.append(f"drove on through {counted(gaps.sum(), 'gap')} in the times ({travelled[gaps].sum():.0f} m)")
    standing = np.add.reduceat(np.r_[seconds * (travelled == 0), 0], rows)
    elevation = _elevation(sheet, rows, distance, repairs) if len(rows) > 1 else distance
    return Road(sheet.name, distance, elevation, speed[rows], standing, recorded=True, repairs=tuple(repairs))


def _elevation(sheet: Sheet, rows: np.ndarray, distance: Floats, repairs: list[str]) -> Floats:
    if "grade_percent" in sheet.numbers:
        if "elevation_m" in sheet.numbers:
            repairs.append("it has both grade and elevation; the grade is used")
        sines = np.sin(np.arctan(sheet.numbers["grade_percent"][rows] / 100))
        return np.append(0.0, (sines[:-1] * np.diff(distance)).cumsum())
    if "elevation_m" not in sheet.numbers:
        repairs.append("no grade or elevation, so it is taken as level")
        return np.zeros(len(distance))
    elevation: Floats = sheet.numbers["elevation_m"][rows]
    # Steep and short means a noisy instrument. Steep and long is a hill, and stays.
    if ((np.abs(np.diff(elevation)) > _ROUGH_SINE * np.diff(distance)) & (np.diff(distance) < 50)).any():
        repairs.append("noisy elevation smoothed")
        elevation = smoothed(distance, elevation)
    rise, run = np.abs(np.diff(elevation)), np.diff(distance)
    if len(cliffs := np.flatnonzero(rise > _MOST_SINE * run)):
        cause = (
            f"it changes by {rise[cliffs[0]]:.4g} m in {run[cliffs[0]]:.4g} m of road. Check the value and both units"
        )
        raise sheet.fault(rows[cliffs[0] + 1], "elevation_m", cause)
    return elevation
