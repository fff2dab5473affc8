"""What a file is, by its content, so that one that we cannot read is named as what it is."""

import re
from enum import Enum

from evaluators.readers.archives import Archive, refusing_damage
from evaluators.readers.files import Source


class FileKind(Enum):
    """Each value names the kind in a message."""

    TEXT = "a table of text"
    XLSX = "an xlsx workbook"
    GPX = "a GPX track"
    KML = "a KML map"
    KMZ = "a KMZ map"
    TCX = "a TCX track"
    JSON = "a JSON file"
    XML = "an XML file"
    HTML = "a web page"
    OSM = "an OpenStreetMap extract"
    XLS = "an old or password-protected workbook"
    XLSB = "a binary workbook (xlsb)"
    XML_WORKBOOK = "an Excel 2003 XML workbook"
    ODS = "an OpenDocument file"
    NUMBERS = "an Apple Numbers file"
    WORD = "a Word document"
    ZIP = "a zip archive"
    PACKED = "a compressed file"
    PDF = "a PDF document"
    IMAGE = "an image"
    FIT = "a Garmin FIT file"
    NMEA = "an NMEA log"
    SHAPEFILE = "an ESRI shapefile"
    SQLITE = "a GeoPackage or SQLite database"
    PARQUET = "a Parquet file"
    MATLAB = "a MATLAB file"
    MDF = "an ASAM MDF measurement"
    VECTO_SUMMARY = "VECTO's summary of results (the road is in the vmod file beside it)"


_STARTS = {
    rb"\xd0\xcf\x11\xe0": FileKind.XLS,
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ": FileKind.PACKED,
    rb"%PDF-": FileKind.PDF,
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": FileKind.IMAGE,
    rb"[\x0c\x0e].{7}\.FIT": FileKind.FIT,
    rb"(?:[^\n]*\n)?\$G[A-Z]{4},": FileKind.NMEA,
    rb"\x00\x00\x27\x0a": FileKind.SHAPEFILE,
    rb"SQLite format 3": FileKind.SQLITE,
    rb"PAR1\x15": FileKind.PARQUET,
    rb"MATLAB \d\.\d MAT": FileKind.MATLAB,
    rb"MDF {5}": FileKind.MDF,
}
_XML_ROOTS = {
    b"gpx": FileKind.GPX,
    b"kml": FileKind.KML,
    b"trainingcenterdatabase": FileKind.TCX,
    b"html": FileKind.HTML,
    b"osm": FileKind.OSM,
    b"workbook": FileKind.XML_WORKBOOK,
}
_ARCHIVE_MEMBERS = {
    r"xl/workbook\.bin": FileKind.XLSB,
    r"word/.*": FileKind.WORD,
    r"_rels/\.rels": FileKind.XLSX,
    r"mimetype": FileKind.ODS,
    r".*\.iwa": FileKind.NUMBERS,
    r".*\.kml": FileKind.KMZ,
    r".*\.shp": FileKind.SHAPEFILE,
}


def kind_of(source: Source) -> FileKind:
    """Looks at the start of a file, or at the names in an archive."""
    if source.data.startswith(b"PK\x03\x04"):
        with refusing_damage(source.name, "a workbook or an archive"):
            names = [name.casefold() for name in Archive(source).names]
        kinds = (kind for member, kind in _ARCHIVE_MEMBERS.items() if any(re.fullmatch(member, n) for n in names))
        return next(kinds, FileKind.ZIP)
    for start, kind in _STARTS.items():
        if re.match(start, source.data[:200], re.DOTALL):
            return kind
    # Without zeros and a byte-order mark, the start of a text is the same in every encoding.
    head = re.sub(rb"\A[\s\x80-\xff]+", b"", source.data[:20_000].replace(b"\0", b""))
    if head.startswith(b"<"):
        root = re.search(rb"<(?:\w+:)?(\w+)", re.sub(rb"<!--.*?(?:-->|\Z)", b"", head, flags=re.DOTALL))
        if root and root[1].lower() in _XML_ROOTS:
            return _XML_ROOTS[root[1].lower()]
        if head.startswith((b"<?xml", b"<!")):  # A VECTO cycle starts with < as well.
            return FileKind.XML
    if re.match(rb'(?://[^\n]*\n\s*)*\{\s*(?:["}]|//)|\[\s*[\[{]', head):
        return FileKind.JSON
    return FileKind.VECTO_SUMMARY if source.name.casefold().endswith(".vsum") else FileKind.TEXT
