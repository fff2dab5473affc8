"""The two failures that a user can mend."""

import difflib
from collections.abc import Iterable

_MOST_LISTED = 12
_MOST_SUGGESTED = 4
_ALMOST_THE_SAME = 0.8


class InputError(ValueError):
    """Bad input. The message gives the file, the field, the value and the remedy."""


class InfeasibleError(Exception):
    """The input is valid, but nothing meets its constraints. The message says what came closest."""


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """The words for a name that is not among the valid ones. Of many valid names, only the nearest are given."""
    names, typed = list(dict.fromkeys(valid)), str(name)
    close = difflib.get_close_matches(typed, names, n=1)
    words = f"unknown {kind} {name!r}."
    guess = f" Did you mean {close[0]!r}?" if close else ""
    if len(names) <= _MOST_LISTED:
        return f"{words}{guess} Valid: {', '.join(names) or 'none'}"
    # A text that is part of several names, as "cost" is, could mean any of them.
    holding = [other for other in names if typed.casefold() in other.casefold()]
    if close and (len(holding) < 2 or difflib.get_close_matches(typed, close, cutoff=_ALMOST_THE_SAME)):
        return words + guess
    nearest = [*dict.fromkeys([*holding, *difflib.get_close_matches(typed, names, _MOST_SUGGESTED, cutoff=0)])]
    return f"{words} The nearest of the {len(names):,} valid ones: {', '.join(nearest[:_MOST_SUGGESTED])}"
