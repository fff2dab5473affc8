"""The period that an amount is for, as in ``Tonnes per week`` or ``Annual volume``."""

import re
from functools import lru_cache

from evaluators.readers.times import MONTHS, WEEKDAYS
from evaluators.readers.units import words

CALENDAR_PERIODS = ("day", "week", "month", "quarter", "year")
"""From the shortest. An amount may also be for each ``load`` or ``pallet``."""

_NOUNS = {
    "day": "day days d working_day workday work_day weekday business_day tag jour dag",
    "week": "week weeks wk w woche semaine vecka",
    "month": "month months mo mth monat mois m\u00e5nad",
    "quarter": "quarter qtr",
    "year": "year years yr y a annum jahr an \u00e5r",
    "load": "load trip truck truckload shipment delivery",
    "pallet": "pallet",
}
_PERIOD_OF = {noun: period for period, nouns in _NOUNS.items() for noun in nouns.split()}
_ADJECTIVES = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter"}
_ADJECTIVES |= dict.fromkeys(("yearly", "annual", "annually", "p_a", "pa"), "year")
_NOUN = "|".join(sorted(_PERIOD_OF, key=len, reverse=True))
_PHRASE = re.compile(
    rf"(?:^|_)(?:(?:per|pro|par|each|every)_(?P<noun>{_NOUN})|a_(?P<plain>(?:working_)?day|week|month|year)"
    rf"|(?P<adjective>{'|'.join(_ADJECTIVES)}))(?=_|$)"
)
_YEAR = r"(?:19|20)\d\d"
_LABELS = {
    "day": "|".join(WEEKDAYS),
    "week": rf"(?:{_YEAR}_?)?(?:w|wk|week|cw|kw)_?\d\d?(?:_{_YEAR})?",
    "month": rf"(?:{_YEAR}_)?(?:{'|'.join(MONTHS)})(?:_(?:19|20)?\d\d)?|{_YEAR}_m?\d\d?|\d\d?_{_YEAR}",
    "quarter": rf"(?:{_YEAR}_?)?q[1-4](?:_{_YEAR})?",
    "year": rf"(?:fy_?)?{_YEAR}",
}


@lru_cache(4096)
def split_period(title: str) -> tuple[str, str]:
    """The ``words`` of a title without their period, and that period: ``t_per_week`` gives t and week."""
    if not (match := _PHRASE.search(title)):
        return title, ""
    period = _ADJECTIVES[match["adjective"]] if match["adjective"] else _PERIOD_OF[match["noun"] or match["plain"]]
    return (title[: match.start()] + title[match.end() :]).strip("_"), period


def period_named(cell: str) -> str:
    """The period in a cell such as ``week``, ``weekly`` or ``per week``; empty for anything else."""
    rest, period = split_period(words(cell))
    return _PERIOD_OF.get(words(cell), "") if rest else period


@lru_cache(4096)
def period_of_label(cell: str) -> str:
    """The kind of period that a label stands for: month for ``Mar 2026``, week for ``W12``; empty for no label."""
    return next((period for period, pattern in _LABELS.items() if re.fullmatch(pattern, words(cell))), "")
