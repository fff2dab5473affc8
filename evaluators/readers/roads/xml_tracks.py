"""Tracks in XML: GPX with Garmin's route points, KML and KMZ, and TCX."""

import re
from collections.abc import Callable

from evaluators.errors import InputError
from evaluators.readers.archives import Archive, refusing_damage
from evaluators.readers.files import Source
from evaluators.readers.roads.track import Place, Points, Track, refuse_too_many, waypoint
from evaluators.readers.safe_xml import walk


def read_gpx(source: Source) -> Track:
    """Reads a file's tracks, or its routes where it has no track."""
    tracks, routes = Points(source.name), Points(source.name)
    waypoints: list[Place] = []
    fields: dict[str, str] = {}
    # Garmin keeps the road from a route point to the next inside the first, so these end before it does.
    shape: list[dict[str, str]] = []

    def visit(path: list[str], attributes: dict[str, str], text: str) -> None:
        tag = path[-1]
        if tag in ("ele", "time", "name") and path[-2] in ("trkpt", "rtept", "wpt"):
            fields[tag] = text.strip()
        elif tag == "rpt" and "rtept" in path:
            shape.append(attributes)
        elif tag in ("trkpt", "rtept", "wpt"):
            latitude, longitude = attributes.get("lat", ""), attributes.get("lon", "")
            if tag != "wpt":
                (tracks if tag == "trkpt" else routes).add(latitude, longitude, fields.get("ele"), fields.get("time"))
            if tag != "trkpt":
                waypoints.extend(waypoint(fields.get("name"), latitude, longitude))
            for point in shape:
                routes.add(point.get("lat", ""), point.get("lon", ""))
            fields.clear()
            shape.clear()
        elif tag in ("trkseg", "trk", "rte"):
            (routes if tag == "rte" else tracks).end_segment()

    _walk(source, visit, ("<trkpt", "<rtept", ":rpt "))
    return first_with_points(source, waypoints, tracks, routes)


def read_kml(source: Source) -> Track:
    """Reads a map's timed tracks, or else its lines. Named points are waypoints."""
    tracks, lines = Points(source.name), Points(source.name)
    waypoints: list[Place] = []
    placemark: dict[str, str] = {}
    listed: dict[str, list[str]] = {"when": [], "coord": []}

    def visit(path: list[str], _: dict[str, str], text: str) -> None:
        tag, parent = path[-1], path[-2] if len(path) > 1 else ""
        if tag == "coordinates" and parent == "LineString":
            for point in re.sub(r",\s+", ",", text).split():
                longitude, latitude, elevation, *_rest = [*point.split(","), "", ""]
                lines.add(latitude, longitude, elevation)
            lines.end_segment()
        elif (parent, tag) in (("Placemark", "name"), ("Point", "coordinates")):
            placemark[tag] = text
        elif tag == "Placemark":
            longitude, latitude, *_rest = [*placemark.get("coordinates", "").split(","), ""]
            waypoints.extend(waypoint(placemark.get("name"), latitude, longitude))
            placemark.clear()
        elif parent == "Track" and tag in listed:
            listed[tag].append(text.strip())
        elif tag == "Track":
            _add_timed(source, tracks, listed["coord"], listed["when"])
            listed.update(when=[], coord=[])

    _walk(source, visit, ("<gx:coord",))
    return first_with_points(source, waypoints, tracks, lines)


def read_kmz(source: Source) -> Track:
    """Reads the main map of an archive: doc.kml, or else the first."""
    with refusing_damage(source.name, "a KMZ map"):
        archive = Archive(source)
        maps = [name for name in archive.names if name.casefold().endswith(".kml")]
        data = archive.read("doc.kml" if "doc.kml" in maps else maps[0])
    return read_kml(Source(source.name, data))


def read_tcx(source: Source) -> Track:
    """Reads the points of a file's activities or courses that have a position."""
    points = Points(source.name)
    waypoints: list[Place] = []
    fields: dict[str, str] = {}

    def visit(path: list[str], _: dict[str, str], text: str) -> None:
        tag = path[-1]
        if tag in ("Trackpoint", "CoursePoint"):
            latitude, longitude = fields.get("LatitudeDegrees"), fields.get("LongitudeDegrees", "")
            if tag == "CoursePoint":
                waypoints.extend(waypoint(fields.get("Name"), latitude, longitude))
            elif latitude is not None:
                points.add(latitude, longitude, fields.get("AltitudeMeters"), fields.get("Time"))
            fields.clear()
        elif "Trackpoint" in path or "CoursePoint" in path:
            fields[tag] = text.strip()
        elif tag in ("Activity", "Course"):
            points.end_segment()

    _walk(source, visit, ("<Trackpoint",))
    return first_with_points(source, waypoints, points)


def first_with_points(source: Source, waypoints: list[Place], *candidates: Points) -> Track:
    """The first of a file's kinds of line that has two or more points."""
    for points in candidates:
        if len(points) > 1:
            return points.track(waypoints)
    raise InputError(f"{source.name} has no track or route of two or more points. Waypoints alone are not a road")


def _add_timed(source: Source, points: Points, coordinates: list[str], times: list[str]) -> None:
    if times and len(times) != len(coordinates):
        raise InputError(
            f"{source.name}: a track has {len(times)} times for {len(coordinates)} points. Export it again"
        )
    for coordinate, time in zip(coordinates, times or [""] * len(coordinates), strict=True):
        if coordinate:
            longitude, latitude, elevation, *_ = [*coordinate.split(), "", ""]
            points.add(latitude, longitude, elevation, time)
    points.end_segment()


def _walk(source: Source, visit: Callable[[list[str], dict[str, str], str], None], tags: tuple[str, ...]) -> None:
    """Visits each element. ``tags`` start the file's points, which are counted first."""
    try:
        text = source.text()
    except InputError:  # Only names can be in another code page.
        text = source.data.decode("utf-8-sig", errors="replace")
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text, count=1)  # It is decoded already, whatever it declares.
    refuse_too_many(source.name, max(map(text.count, tags)))
    for _ in walk(source.name, text, visit):
        pass
