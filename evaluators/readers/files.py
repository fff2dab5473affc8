"""A study's files. Each is read once and remembered, so that a run can keep them and workers need no shared disk."""

import codecs
import datetime
import re
import tomllib
import unicodedata
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

from evaluators.errors import InputError, unknown
from evaluators.readers.prices import doubt_about_price

MOST_BYTES = 200_000_000
MOST_TOML_BYTES = 5_000_000
MOST_NESTING = 32

T = TypeVar("T")
ColumnNames: TypeAlias = Mapping[str, str | Sequence[str]]
"""The user's names for a table's columns: each of our names, or ``ignore``, with the title that the file has."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TOML_SLIPS = {
    r"\\": "Write paths with / in place of \\",
    "[\u201c\u201d\u201e\u2018\u2019]": 'Use straight quotes (")',
    "[\u00a0\u200b\ufeff]": "It holds an invisible character; type it again",
    r"= *(?:\d\d?:\d\d|0\d{3}|\d\d? ?[AaPp][Mm])": 'Put a time in quotes, as "06:30"',
    r"= *-?\d+[, ]\d": "Write numbers with a decimal point and no thousands separator",
}


@dataclass(frozen=True)
class Source:
    """A file's bytes, under the name that the user gave it."""

    name: str
    data: bytes
    sheet: str | None = None
    columns: ColumnNames = field(default_factory=dict, hash=False)
    usual_sheet: str | None = None
    """The sheet that is taken where several would do."""

    @classmethod
    def read(cls, path: Path, name: str | None = None, columns: ColumnNames | None = None) -> "Source":
        name = name or str(path)
        try:
            if path.exists() and not path.is_file():
                raise InputError(f"{name} is not a file. Give a file's path")
            if (size := path.stat().st_size) > MOST_BYTES:
                raise InputError(f"{name} has {size / 1e6:,.0f} MB; the most is {MOST_BYTES // 10**6} MB. Split it")
            return cls(name, path.read_bytes(), columns=columns or {})
        except FileNotFoundError:
            raise InputError(f"{name}: no such file (looked for {path.absolute()}). Correct the path") from None
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}") from None
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{name} is not a possible path. Correct it") from None

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    def text(self) -> str:
        """Decoded by its byte-order mark, else as UTF-16, UTF-8 or Windows-1252, with plain line ends."""
        encodings = [encoding for mark, encoding in _MARKS if self.data.startswith(mark)][:1]
        if not encodings and 8 * (head := self.data[:2000]).count(0) > len(head):
            encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
        for encoding in encodings or ["utf-8", "cp1252"]:
            try:
                text = self.data.decode(encoding)
            except UnicodeDecodeError as error:
                # As Windows-1252, the UTF-8 part of a file pasted together from both would be garbled.
                if encoding == "utf-8" and re.search(rb"\xc3[\x80-\xbf]", self.data) and b"\0" not in self.data:
                    line = self.data.count(b"\n", 0, error.start) + 1
                    raise InputError(
                        f"{self.name}, row {line} is not UTF-8, though other text in the file is. Type it again"
                    ) from None
                continue
            if "\0" not in text and not (encoding == "cp1252" and _is_garbled(text)):
                for line_end in ("\r\r\n", "\r\n", "\r"):
                    text = text.replace(line_end, "\n")
                return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))
        raise InputError(f"{self.name} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8")

    def toml(self) -> dict[str, Any]:
        """Parses the file as TOML, within the limits on size and nesting."""
        if len(self.data) > MOST_TOML_BYTES:
            raise InputError(f"{self.name} is over {MOST_TOML_BYTES // 10**6} MB. Move its long tables to CSV files")
        too_deep = InputError(f"{self.name} is nested more than {MOST_NESTING} levels deep. Flatten it")
        text = self.text()
        # The parser takes quadratic time over a key with thousands of dots.
        if re.search(rf"(?<![\w\"'-])(?:[\w\"'-]++[ \t]*+\.[ \t]*+){{{MOST_NESTING + 1}}}", text):
            raise too_deep
        try:
            document = tomllib.loads(text)
        except RecursionError:
            raise too_deep from None
        except ValueError as error:
            raise InputError(f"{self.name} is not valid TOML: {error}{_toml_advice(text, str(error))}") from None
        level: list[Any] = [document]
        for _ in range(MOST_NESTING):
            nested = (item.values() if isinstance(item, dict) else item for item in level)
            level = [inner for items in nested for inner in items if isinstance(inner, dict | list)]
        if level:
            raise too_deep
        return cast(dict[str, Any], _with_times_as_text(document))


def _with_times_as_text(value: Any) -> Any:
    """TOML's own 06:30:00 is then read, and stored with a run, like a time in quotes."""
    if isinstance(value, dict):
        return {key: _with_times_as_text(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_times_as_text(inner) for inner in value]
    return value.isoformat() if isinstance(value, datetime.time) else value


def _is_garbled(text: str) -> bool:
    """Cyrillic and East Asian code pages, read as Windows-1252, give runs of accents that no word has."""
    runs = re.finditer("[\u00a1-\u00ff]{4,}", text)
    return any(len(set(run[0].casefold()) - set("\u00e5\u00e4\u00f6\u00e6\u00f8\u00fc\u00e9")) > 2 for run in runs)


def _toml_advice(text: str, error: str) -> str:
    """The line at fault, and the remedy if the slip is a usual one."""
    if not (at := re.search(r"at line (\d+)", error)):
        return ""
    line = text.split("\n")[int(at[1]) - 1].strip()[:120]
    remedy = next((f". {remedy}" for slip, remedy in _TOML_SLIPS.items() if re.search(slip, line)), "")
    return f": {line}{remedy}"


class Files:
    """The files of one study. Reads from ``folder``, or with no folder only from ``contents``.

    ``study`` names the study file in messages.
    """

    def __init__(self, folder: Path | None, contents: Mapping[str, bytes] | None = None, study: str = "study") -> None:
        self.folder = folder
        self.contents = dict(contents or {})
        self.study = study
        self.currency = ""
        self.warnings: list[str] = []
        self._columns: Mapping[str, ColumnNames] = {}
        self._read_as: set[str] = set()
        self._made: dict[Hashable, Any] = {}

    def read(self, name: str, field: str) -> Source:
        """The file that the study's ``field`` names. ``book.xlsx#Flows`` picks a sheet."""
        file, sheet = name, None
        if match := re.fullmatch(r"(.+\.xls[xm])#(.+)", name, re.IGNORECASE):
            file, sheet = match.groups()
        if file not in self.contents:
            if self.folder is None:
                raise InputError(
                    f"{self.study}: {field} = {name!r}: that file is not among the stored inputs. "
                    "Give a new file to `run`, which keeps the searches where only [fleet] differs"
                )
            try:
                self.contents[file] = Source.read(self.folder / file.replace("\\", "/"), repr(file)).data
            except InputError as error:
                raise InputError(f"{self.study}: {field} = {error}") from None
        self._read_as |= {field, name}
        columns = {**self._columns.get(field, {}), **self._columns.get(name, {})}
        return Source(name, self.contents[file], sheet, columns)

    def name_columns(self, columns: Mapping[str, ColumnNames]) -> None:
        """Takes the user's names for columns, by the study's key for a table or by its file. Call it before reading."""
        self._columns = columns

    def refuse_unused_column_names(self) -> None:
        """Call it when every table has been read."""
        for table in self._columns:
            if table not in self._read_as:
                raise InputError(f"{self.study}: columns: {unknown('table', table, sorted(self._read_as))}")

    def built_in(self, name: str, path: Path) -> Source:
        """A file of this package. It is remembered like any other, so a stored run keeps the version that it used."""
        if name not in self.contents:
            self.contents[name] = path.read_bytes()
        return Source(name, self.contents[name])

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Calls ``make`` once for each key: a model is made again for each scenario, and must not parse files again."""
        if key not in self._made:
            self._made[key] = make()
        return cast(T, self._made[key])

    def question_prices(self, values: Mapping[str, object], where: str = "") -> None:
        """Warns of each price among these keys that is implausible in the study's currency."""
        for key, value in values.items():
            if doubt := doubt_about_price(key, value, self.currency):
                self.warn(f"{where}: {doubt}" if where else doubt)

    def warn(self, message: str) -> None:
        """Keeps a warning for the user, once."""
        if message not in self.warnings:
            self.warnings.append(message)
