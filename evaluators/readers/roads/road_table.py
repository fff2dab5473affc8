"""The columns of a road's table, with their units settled and their values checked."""

import dataclasses
import re

import numpy as np

from evaluators.arrays import Floats
from evaluators.errors import InputError
from evaluators.readers.cell_values import as_text, cell_at
from evaluators.readers.files import Source
from evaluators.readers.numbers import bare_number, is_sheet_error
from evaluators.readers.roads.elevation import ROUGH_SINE
from evaluators.readers.tables.cells import Cells
from evaluators.readers.tables.columns import Column, Header
from evaluators.readers.tables.header import IGNORE, key_for, naming_advice
from evaluators.readers.tables.sheet import Sheet, find_table, no_use_for, sheet_of
from evaluators.readers.units import words

DISTANCE = Column(
    "distance_m",
    header=Header(
        ("s", "dist", "position", "chainage", "km", "miles", "metres"), fallbacks=("odometer", "odo", "mileage")
    ),
)
LENGTH = Column("length_m", header=Header(fallbacks=("segment_length", "link_length", "section_length")))
TIME = Column(
    "time_s",
    header=Header(
        ("cycsecs", "t", "seconds"),
        fallbacks=(
            "timestamp",
            "date_time",
            "time_of_day",
            "clock",
            "elapsed",
            "epoch",
            "unix_time",
            "utc",
            "recorded_at",
        ),
        holds_times=True,
    ),
)
DATE = Column("date", numeric=False, header=Header(holds_times=True))
SPEED = Column(
    "speed_kmh",
    header=Header(
        ("v", "cycmps", "target_speed", "speed_limit", "velocity", "mps", "kmh", "mph"),
        plausible=(0, 160),
        fallbacks=("v_act", "spd"),
    ),
)
GRADE = Column("grade_percent", header=Header(("grad", "cycgrade", "gradient", "slope"), (-40, 40), ("incline",)))
ELEVATION = Column("elevation_m", header=Header(("altitude", "ele", "elev", "alt", "height"), (-450, 6000)))
STOP = Column("stop_s", header=Header(("stop_time", "stop_duration")))
LATITUDE = Column("latitude_degrees", header=Header(("lat",)))
LONGITUDE = Column("longitude_degrees", header=Header(("lon", "lng"), fallbacks=("long",)))
_COLUMNS = (DISTANCE, LENGTH, TIME, DATE, SPEED, GRADE, ELEVATION, STOP, LATITUDE, LONGITUDE)

_RANGES = {SPEED: (0, 250), GRADE: (-100, 100), ELEVATION: (-1e4, 1e4), STOP: (0, 86_400), LENGTH: (0, 1e12)}
_RANGES |= {LATITUDE: (-90, 90), LONGITUDE: (-180, 180), TIME: (-1e14, 1e14), DISTANCE: (-1e12, 1e12)}
_COMMENT = re.compile(r"(#[^\s,;]*).*")
# FASTSim's own columns that say nothing about the road's shape.
_FASTSIM_EXTRAS = {"cycroadtype", "roadtype", "pwrmaxchrgwatts", "tempambairkelvin", "pwrsolarloadwatts"}
_VEHICLE = re.compile(r"(?:vehicle|truck|asset|device|unit)(?:_(?:id|no|number|name))?|vin|registration|(?:.*_)?plate")


def read_road_table(source: Source, *, is_text: bool) -> Sheet:
    """Reads a table by distance, a log, or a VECTO or FASTSim file."""
    is_vecto = source.name.casefold().endswith(".vdri")
    if is_text:
        text = source.text()
        is_vecto = is_vecto or "<v>" in text[:100_000].casefold()
        if is_vecto and "#" in text:
            source = dataclasses.replace(source, data=_COMMENT.sub(_unless_an_error, text).encode())
    cells = find_table(source, _COLUMNS)
    wordy = [title for title in _wordy_titles(cells) if not key_for(title, source.columns)]
    ignored = source.columns.get(IGNORE, [])
    names = {**source.columns, IGNORE: [*([ignored] if isinstance(ignored, str) else ignored), *wordy]}
    sheet = sheet_of(cells, _COLUMNS, names)
    sheet.unused.extend(wordy)
    given = sheet.titles.keys()
    has_length = given & {DISTANCE.name, LENGTH.name} or {LATITUDE.name, LONGITUDE.name} <= given
    if not has_length and not (SPEED.name in given and given & {TIME.name, DATE.name}):
        others = f" It has {', '.join(map(repr, sheet.unused[:30]))}; these can be named in columns, or by --column."
        raise InputError(
            f"{source.name} is not a road: it needs a column distance_km, or the columns time_s and speed_kmh, "
            f"or latitude and longitude.{others if sheet.unused else ''}"
        )
    _apply_format(sheet, is_vecto)
    _refuse_several_vehicles(sheet)
    _refuse_out_of_range(sheet)
    _question_small_values(sheet)
    return sheet


def notes_on(sheet: Sheet) -> list[str]:
    """What was assumed about a road's table, and what of it was left out."""
    notes = sheet.assumptions()
    if unused := [title for title in sheet.unused if _packed(title) not in _FASTSIM_EXTRAS]:
        notes.append(no_use_for(unused))
    return notes + sheet.skipped + sheet.notes


def _wordy_titles(cells: Cells) -> list[str]:
    """In a telematics table, Position is often an address and Stop a yes or a no."""
    titles = {at: as_text(cell) for at, cell in enumerate(cells.header[1])}
    return [
        title
        for at, title in titles.items()
        if words(title) in ("position", "stop")
        and (filled := [cell for row in cells.rows[:100] if (cell := as_text(cell_at(row, at)))])
        and all(re.search(r"[^\W\d]{2}|, ", bare_number(cell)) for cell in filled)
    ]


def _unless_an_error(comment: re.Match[str]) -> str:
    return comment[0] if is_sheet_error(comment[1]) else ""


def _packed(title: str) -> str:
    return words(title).replace("_", "")


def _apply_format(sheet: Sheet, is_vecto: bool) -> None:
    """Settles the units that the header leaves out and the file's format fixes."""
    titles = {name: _packed(title) for name, title in sheet.titles.items()}
    fixed = {"cycsecs": 1.0, "cycmps": 3.6, "cycgrade": 100.0}
    if is_vecto or (titles.get(SPEED.name) == "v" and {"grad", "stop"} & set(titles.values())):
        fixed |= dict.fromkeys(("s", "t", "v", "grad", "stop"), 1.0)
    elif TIME.name in titles and titles.get(SPEED.name) in ("cycmps", "mps", "speedmeterspersecond"):
        fixed["grade"] = 100.0
    for name, title in titles.items():
        if name in sheet.assumed_units and (title in fixed or name in (LATITUDE.name, LONGITUDE.name)):
            sheet.numbers[name] *= fixed.get(title, 1.0)
            del sheet.assumed_units[name]


def _refuse_several_vehicles(sheet: Sheet) -> None:
    for title, sample in sheet.unused_cells.items():
        if _VEHICLE.fullmatch(words(title)) and len(names := sorted(set(map(as_text, sample)))) > 1:
            raise InputError(
                f"{sheet.name}, column {title!r}: the log has several vehicles ({', '.join(names[:5])}). "
                f"Keep the rows of one. If the column means something else, {naming_advice(IGNORE, title)}"
            )


def _refuse_out_of_range(sheet: Sheet) -> None:
    for column, (low, high) in _RANGES.items():
        values = sheet.numbers.get(column.name, np.zeros(0))
        if len(odd := np.flatnonzero((values < low) | (values > high))):
            cause = f"{values[odd[0]]:g} as {column.name} is outside {low:g} to {high:g}. Correct it"
            raise sheet.fault(odd[0], column.name, cause)


def _question_small_values(sheet: Sheet) -> None:
    """Values that are small for their assumed unit may be in m/s, in fractions or in km."""
    for column, least in ((SPEED, 30), (GRADE, 0.3)):
        if column.name in sheet.assumed_units:
            sizes = np.abs(np.nan_to_num(sheet.numbers[column.name]))
            if 0 < sizes.max() < least:
                cause = f"the largest value, {sizes.max():g}, is implausible in {column.unit}"
                raise sheet.doubt(int(sizes.argmax()), column, cause)
    if DISTANCE.name in sheet.assumed_units:
        run: Floats = np.nan_to_num(np.diff(sheet.numbers[DISTANCE.name]))
        if 0 < (length := abs(float(run.sum()))) < 2000:
            # In km, a road with such slopes in metres would be as flat as a lake.
            rise: Floats = np.abs(np.diff(sheet.numbers.get(ELEVATION.name, np.zeros(len(run) + 1))))
            gentle = 0 < float(rise.sum()) <= 0.05 * length and (rise <= run * ROUGH_SINE).all()
            if not (gentle and length >= 200 and len(run) >= 4):
                raise sheet.doubt(len(run), DISTANCE, f"a length of {length:g} is implausible in m")
    elif LENGTH.name in sheet.assumed_units and DISTANCE.name not in sheet.numbers:
        length = float(np.nansum(sheet.numbers[LENGTH.name]))
        if length < 2000:
            raise sheet.doubt(0, LENGTH, f"a length of {length:g} in all is implausible in m")
