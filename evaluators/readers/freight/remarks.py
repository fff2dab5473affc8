"""The period that a title or a footnote gives a table's amounts, as "Freight 2025 (tonnes per year)" does."""

import re
from collections.abc import Iterator

from evaluators.errors import InputError
from evaluators.readers.periods import CALENDAR_PERIODS, split_period
from evaluators.readers.tables.header import naming_advice
from evaluators.readers.tables.sheet import Sheet
from evaluators.readers.units import words

_AMOUNT = "t|kg|tonnes|tons|tonnage|lbs?|m3|pallets|loads|freight|flows?|volumes?|weights?|totals?|amounts?"
_AMOUNT += "|figures|values|quantities|demand|throughput|tonnen|shipments"
_FILLER = "all|the|is|are|in|of|for|as|and|given|shown|mean|averages?|metric|gross|net|planned|forecast|from|to|notes?"
# A year that a unit follows may be an amount: "2000 tonnes per year".
_YEAR = r"(?:19|20)\d\d(?!_(?:t|kg|tonnes|tons|lbs?|m3|pallets|loads|shipments)_)"
_ONLY_NAMES_AMOUNTS = re.compile(rf"(?:(?:{_AMOUNT}|{_FILLER}|{_YEAR})_)*")
_OTHER_RATE = re.compile(
    r"(?:hours|shifts|km|miles|costs?|prices?|percent|days|(?<=one_)day|weeks|(?<=one_)week)_(?:per|a|each)_[^_]+"
)
# A comma or a point between digits belongs to a number, and "p.a." is one word.
_CLAUSE_END = re.compile(r"[:;()\[\]*]|(?<!\d),|,(?!\d)|\.\s|\s[-\u2013]\s")


def period_in_remarks(sheet: Sheet, *, must_be_clear: bool) -> str:
    """The period that a title or a footnote gives the amounts. One that only may be theirs is questioned if asked."""
    clear: dict[str, int] = {}
    doubtful: dict[str, int] = {}
    for remark in sheet.remarks:
        mentions = list(_periods_mentioned(remark.text[:1000]))
        is_alone = len({period for period, _ in mentions}) == 1
        for period, labels_amounts in mentions:
            if labels_amounts and is_alone:
                clear.setdefault(period, remark.row)
            elif period != "day":
                doubtful.setdefault(period, remark.row)
    if must_be_clear and (len(clear) > 1 or (doubtful and not clear)):
        period, row = next(iter((clear or doubtful).items()))
        name = next(iter(sheet.numbers))
        stem = name.removesuffix("_per_day")
        raise InputError(
            f"{sheet.name}, row {row}: the amounts may be per {period}. Put their period in the title of their "
            f"column, or {naming_advice(f'{stem}_per_{period}', sheet.titles[name])}. "
            f"If they are one day's, name it {stem}_per_day"
        )
    return next(iter(clear)) if len(clear) == 1 else ""


def _periods_mentioned(text: str) -> Iterator[tuple[str, bool]]:
    """Each period in a remark, and whether its clause does nothing but label the amounts with it.

    "All weights per week" does. "Weekly freight meeting" and "we load five times per week" do not.
    """
    for clause in _CLAUSE_END.split(re.sub(r"(?i)\bperiod\s*:", "per ", text)):
        spelt = _OTHER_RATE.sub("", words(clause)).replace("period_", "per_")
        rest, period = split_period(spelt)
        while period:
            if period in CALENDAR_PERIODS:
                has_subject = re.search(rf"(?:^|_)(?:{_AMOUNT}|per)(?:_|$)", spelt)
                yield period, bool(has_subject and (not rest or _ONLY_NAMES_AMOUNTS.fullmatch(f"{rest}_")))
            rest, period = split_period(rest)
