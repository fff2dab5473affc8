"""Zip archives, as xlsx and KMZ files are, unpacked within the limit on a file's size."""

import contextlib
import io
import zipfile
import zlib
from collections.abc import Iterator

from evaluators.errors import InputError
from evaluators.readers.files import MOST_BYTES, Source

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, ValueError, OverflowError, RuntimeError, OSError)


class Archive:
    """The files in a zip archive. Use it inside ``refusing_damage``."""

    def __init__(self, source: Source) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        self.names = self._zip.namelist()
        if (size := sum(item.file_size for item in self._zip.infolist())) > MOST_BYTES:
            raise InputError(
                f"{source.name} unpacks to {size / 1e6:,.0f} MB; the most is {MOST_BYTES // 10**6} MB. "
                "Save the table or the track alone"
            )

    def read(self, name: str) -> bytes:
        with self._zip.open(name) as file:
            return file.read(MOST_BYTES)  # Whatever size the archive claims.


@contextlib.contextmanager
def refusing_damage(name: str, kind: str) -> Iterator[None]:
    """Turns the many errors that a damaged archive can raise into one that names the file and its ``kind``."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name} cannot be read as {kind} ({error}). Save it again") from None
