"""A made-up journey, written in each format and with the blemishes that loggers leave."""

import io
import itertools
import json
import math
import zipfile
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from tests.evaluators.readers.forms import delimited, written_workbook

METRES_PER_DEGREE = 111_195.08
START = datetime(2026, 3, 2, 23, 55, tzinfo=UTC)


class Fix(NamedTuple):
    second: float
    metres: float
    kmh: float
    height: float
    error: float = 0.0
    """Of its position, in metres."""

    @property
    def time(self):
        return START + timedelta(seconds=self.second)

    @property
    def lat(self):
        return round(57 + (self.metres + self.error) / METRES_PER_DEGREE, 7)


def journey(seed, halt_s=180):
    """Two drives of ten minutes northwards over gentle hills, with a halt between them and a fix every 2 s."""
    random = np.random.default_rng(seed)
    seconds = np.arange(0, 601, 2.0)
    drives = [np.minimum(random.uniform(15, 22), 0.3 * np.minimum(seconds, 600 - seconds)) for _ in range(2)]
    speed = np.concatenate([drives[0], np.zeros(halt_s // 2 - 1), drives[1]])
    metres = np.r_[0, (speed[1:] + speed[:-1]).cumsum()]
    heights = 300 + 0.003 * metres + 8 * np.sin(metres / 1500 + random.uniform(0, 2 * math.pi))
    columns = (2.0 * np.arange(len(speed)), metres.round(2), (3.6 * speed).round(3), heights.round(2))
    return [Fix(*values) for values in zip(*(column.tolist() for column in columns), strict=True)]


def day(*calls_km, halt_s=1800):
    """From call to call along one line, at 20 m/s and up 1% northwards."""
    fixes, second = [], 0
    for start, end in itertools.pairwise(calls_km):
        for metres in range(1000 * start, 1000 * end + (1 if end > start else -1), 100 if end > start else -100):
            fixes.append(Fix(second, metres, 72, 50 + metres / 100))
            second += 5
        second += halt_s
    return fixes


def _jitter(fixes, random):
    return [fix._replace(height=round(fix.height + random.normal(0, 0.7))) for fix in fixes]


def _scatter(fixes, random):
    return [fix._replace(error=random.normal(0, 1.5)) for fix in fixes]


def _zeros(fixes, random):
    lost = {0, 1, 2, *range(at := int(random.integers(60, 200)), at + 4)}
    return [fix._replace(height=0) if index in lost else fix for index, fix in enumerate(fixes)]


def _tunnel(fixes, random):
    at = int(random.integers(60, 180))
    return fixes[:at] + fixes[at + 40 :]


def _late_points(fixes, random):
    fixes = list(fixes)
    for at in random.integers(0, len(fixes) - 20, 5):
        fixes.insert(at + 15, fixes.pop(at))
    return fixes


def _night_off(fixes, random):
    """The logger is switched off in the halt, and on again hours later."""
    return [fix._replace(second=fix.second + 9000 * (fix.second > 700)) for fix in fixes]


def _coarse_stamps(fixes, random):
    return [fix._replace(second=fix.second // 10 * 10) for fix in fixes]


BLEMISHES = {
    "jitter": _jitter,
    "scatter": _scatter,
    "zeros": _zeros,
    "tunnel": _tunnel,
    "long halt": _night_off,
    "repeated stamps": _coarse_stamps,
    "copies": lambda fixes, _: [fix for index, fix in enumerate(fixes) for _ in range(1 + (index % 50 == 0))],
    "late points": _late_points,
    "newest first": lambda fixes, _: fixes[::-1],
}


def gpx(fixes, waypoints=""):
    points = (
        f'<trkpt lat="{f.lat}" lon="12"><ele>{f.height}</ele><time>{f.time.isoformat()}</time></trkpt>' for f in fixes
    )
    return f"<gpx>{waypoints}<trk><trkseg>{''.join(points)}</trkseg></trk></gpx>"


def kml(fixes):
    times = "".join(f"<when>{f.time.isoformat()}</when>" for f in fixes)
    points = "".join(f"<gx:coord>12 {f.lat} {f.height}</gx:coord>" for f in fixes)
    return f'<kml xmlns:gx="x"><Placemark><gx:Track>{times}{points}</gx:Track></Placemark></kml>'


def zipped(text, name="doc.kml"):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
    return data.getvalue()


def tcx(fixes):
    points = "".join(
        f"<Trackpoint><Time>{f.time.isoformat()}</Time><Position><LatitudeDegrees>{f.lat}</LatitudeDegrees>"
        f"<LongitudeDegrees>12</LongitudeDegrees></Position><AltitudeMeters>{f.height}</AltitudeMeters></Trackpoint>"
        for f in fixes
    )
    laps = f"<Activities><Activity><Lap><Track>{points}</Track></Lap></Activity></Activities>"
    return f"<TrainingCenterDatabase>{laps}</TrainingCenterDatabase>"


def geojson(fixes):
    line = {"type": "LineString", "coordinates": [[12, f.lat, f.height] for f in fixes]}
    times = {"coordTimes": [f.time.isoformat() for f in fixes]}
    return json.dumps({"type": "Feature", "geometry": line, "properties": times})


def _table(header, row, **form):
    return lambda fixes: delimited([header.split(","), *map(row, fixes)], **form)


def _workbook(fixes):
    rows = [[f.time.replace(tzinfo=None), f.kmh, f.height] for f in fixes]
    return written_workbook(
        {"Log": [["Date/Time", "GPS speed (km/h)", "Altitude (m)"], *rows]}, default_date_format="d/m/y h:mm:ss"
    )


FORMATS = {
    "gpx": gpx,
    "kml": kml,
    "kmz": lambda fixes: zipped(kml(fixes)),
    "tcx": tcx,
    "geojson": geojson,
    "seconds": _table("time_s,speed_kmh,elevation_m", lambda f: [f.second, f.kmh, f.height]),
    "stamps": _table(
        "Timestamp,Latitude,Longitude,Altitude (m),Vehicle speed (km/h),Driver",
        lambda f: [f.time.isoformat(), f.lat, 12, f.height, f.kmh, "X"],
    ),
    "epoch and positions": _table("time,lat,lon,ele", lambda f: [f.time.timestamp(), f.lat, 12, f.height]),
    "milliseconds": _table(
        "timestamp,mph,alt (ft)", lambda f: [1000 * f.time.timestamp(), f.kmh / 1.609344, f.height / 0.3048]
    ),
    "date and clock": _table(
        "Date,Time,Speed (km/h),Height (m)",
        lambda f: [f"{f.time:%m/%d/%Y}", f"{f.time:%I:%M:%S %p}", f.kmh, f.height],
        delimiter=";",
        decimal=",",
    ),
    "clock": _table("Time,Speed (km/h),Height (m)", lambda f: [f"{f.time:%H:%M:%S}", f.kmh, f.height]),
    "clock digits": _table("TIME,SPEED,HEIGHT", lambda f: [f"{f.time:%H%M%S}", f.kmh, f.height]),
    "speed and odometer": _table(
        "Time (s),Wheel speed (km/h),Odometer (km),Altitude (m)",
        lambda f: [f.second, f.kmh, round(81_000 + f.metres / 1000, 1), f.height],
    ),
    "coarse odometer": _table("time_s,odometer_km,altitude_m", lambda f: [f.second, f.metres // 100 / 10, f.height]),
    "odometer": _table("time_s,odometer_m,altitude_m", lambda f: [f.second, round(5e6 + f.metres), f.height]),
    "vmod": lambda fixes: (
        "# VECTO 3.3\n"
        + _table(
            "time [s],dt [s],dist [m],v_act [km/h],v_targ [km/h],altitude [m],Gear [-]",
            lambda f: [f.second, 2, f.metres, f.kmh, 85, f.height, 12],
        )(fixes)
    ),
    "xlsx": _workbook,
}
