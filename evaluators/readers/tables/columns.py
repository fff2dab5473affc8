"""Which title in a header is which column, and in what unit."""

import difflib
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from evaluators.errors import InputError
from evaluators.readers.units import CURRENCIES, factors, split_unit, unit_named, words

LONGEST_TITLE = 100
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "description"}


@dataclass(frozen=True)
class Header:
    """More about a field as a column of a table. Put it in the field's ``Annotated``."""

    aliases: tuple[str, ...] = ()
    """Other names. One that is or ends in a unit, as ``miles`` and ``distance_m`` do, is read in that unit."""
    plausible: tuple[float, float] = (-math.inf, math.inf)
    """A value outside this range is questioned if the header does not state the unit."""


class Match(NamedTuple):
    """The unit of a column, and whether its title says so or it is only assumed."""

    unit: str
    stated: bool


@dataclass(frozen=True)
class Column:
    """A column to look for. Its name ends in the unit that it is converted to, if it has one."""

    name: str
    numeric: bool = True
    required: bool = False
    header: Header = Header()

    @cached_property
    def unit(self) -> str:
        if not self.numeric:
            return ""
        is_a_rate = "_per_" in self.name and factors(self.name)
        return self.name if is_a_rate else split_unit(self.name)[1]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Its name and its aliases, as ``words``."""
        return tuple(words(name) for name in (self.name, *self.header.aliases))

    @cached_property
    def sizes(self) -> dict[str, float]:
        """The units that it may be given in. A plain number may be a percentage, unless it is money."""
        if not self.numeric or (not self.unit and self.name.endswith(("price", "cost"))):
            return {}
        return factors(self.unit or "fraction")

    def match(self, title: str) -> Match | None:
        """For ``words`` of a title that names this column: the unit that it is in, and whether it says so."""
        if self.numeric and not self.unit:
            title = "_".join(word for word in title.split("_") if word not in CURRENCIES).removesuffix("_in")
        matches = [match for name in self.names if (match := self._match_name(title, name))]
        if not matches and self.unit.endswith("_per_day") and title.startswith("daily_"):
            return self.match(title.removeprefix("daily_"))
        return max(matches, key=lambda match: match.stated, default=None)

    def _match_name(self, title: str, name: str) -> Match | None:
        stem, unit = split_unit(name)
        if not (self.unit and unit in self.sizes):
            stem, unit = name, ""
        if self.unit and unit_named(name) in self.sizes:
            stem, unit = name, unit_named(name)
            if unit_named(title) == unit or ("_per_" in unit and "_per_" in title and unit_named(title) in self.sizes):
                return Match(unit_named(title), True)
        if _same(title, name) or ("_per_" in name and _rate(title) == _rate(name)):
            return Match(unit or self.unit, bool(unit))
        if _same(title, stem):
            return Match(unit, False)
        if not title.startswith(f"{stem}_"):
            return None
        tail = unit_named(title[len(stem) + 1 :])
        if self.unit.endswith("_per_day"):
            if tail == "per_day":
                return Match(unit or self.unit, stem == name and bool(unit))
            tail = tail.removeprefix("per_day_").removeprefix("in_")
        return Match(tail, True) if tail in self.sizes else None


def find_columns(
    where: str, header: Sequence[str], columns: Sequence[Column]
) -> tuple[dict[Column, tuple[int, Match]], list[str]]:
    """Finds each column's position and unit in a header. Also returns the titles left over."""
    found: dict[Column, tuple[int, Match]] = {}
    unused = []
    for at, title in enumerate(header):
        spelt = words(title[:LONGEST_TITLE])
        matches = {column: match for column in columns if (match := column.match(spelt))}
        if not matches:
            if title and spelt not in _REMARKS:
                unused.append(title)
            continue
        meant = [column for column in matches if _same(spelt, column.names[0])]
        meant = meant or [column for column in matches if spelt in column.names] or list(matches)
        if len(meant) > 1:
            names = " or ".join(column.name for column in meant)
            raise InputError(f"{where}, column {title!r}: it could be {names}. Head it as one of them")
        if (column := meant[0]) in found:
            raise InputError(f"{where}: {header[found[column][0]]!r} and {title!r} are both {column.name}. Keep one")
        found[column] = (at, matches[column])
    absent = {column.name: column for column in columns if column not in found}
    for title in unused:
        _refuse_near_miss(where, title[:LONGEST_TITLE], absent)
    if missing := [name for name, column in absent.items() if column.required]:
        shown = ", ".join(repr(title[:40]) for title in header[:12])
        raise InputError(f"{where}: no column for {', '.join(missing)}. The header has {shown}. Add or rename it")
    return found, unused


def currency_in(title: str) -> str | None:
    """The first currency sign or code in a title."""
    return next((word for word in re.findall(r"[^\W_]+|\S", title.casefold()) if word in CURRENCIES), None)


def _same(title: str, name: str) -> bool:
    return title.replace("_", "") == name.replace("_", "")


def _rate(title: str) -> str:
    """One spelling for ``per_kw_year`` and ``per_kw_per_year``, and for ``per_h`` and ``per_hour``."""
    amount, _, basis = title.partition("_per_")
    return f"{amount}/{unit_named(basis).replace('_per_', '_')}"


def _refuse_near_miss(where: str, title: str, absent: Mapping[str, Column]) -> None:
    """Passing over a misspelt column, or one in a unit that we lack, would silently change the answer."""
    spelt = words(title)
    for column in absent.values():
        stems = [split_unit(name)[0] if column.unit else name.partition("_per_")[0] for name in column.names]
        if column.numeric and any(len(stem) > 2 and spelt.startswith(f"{stem}_") for stem in stems):
            remedy = (
                f"Use one of: {', '.join(column.sizes)}" if column.unit else f"Convert it and head it {column.name}"
            )
            raise InputError(
                f"{where}, column {title!r}: unknown unit for {column.name}. {remedy}. "
                "If the column is something else, rename it or remove it"
            )
    # A slip shows best with the units left out: "volme (m3)" against "volume".
    names = {
        form: name
        for name, column in absent.items()
        for alias in column.names
        for form in (alias, split_unit(alias)[0])
        if len(form) > 4 or form == name
    }
    for form in (spelt, split_unit(spelt)[0]):
        if close := difflib.get_close_matches(form, names, n=1, cutoff=0.8):
            raise InputError(
                f"{where}: unknown column {title!r}. Did you mean {names[close[0]]!r}? Rename it or remove it"
            )
