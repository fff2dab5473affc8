"""The road that a row of a study's roads stands for."""

from evaluators.errors import InputError
from evaluators.haulage.inputs.study import Link, Site
from evaluators.readers.files import Files
from evaluators.readers.roads.formats import read_road
from evaluators.readers.roads.road import DEFAULT_SPEED_KMH, Road


def load_road(link: Link, ends: tuple[Site, Site], field: str, files: Files) -> Road:
    if link.file is None:
        name = link.name or f"{link.origin} to {link.destination}"
        return Road.level(name, link.distance_km or 0, link.speed_kmh or DEFAULT_SPEED_KMH)
    source = files.read(link.file, field)
    road = files.once(("road", link.file, link.speed_kmh), lambda: read_road(source, link.speed_kmh))
    if link.speed_kmh and road.has_own_speeds:
        raise InputError(
            f"{files.study}: {field} = {link.file!r} has its own speeds. Remove speed_kmh = {link.speed_kmh:g}"
        )
    return road
