"""Lists of weekdays and of months as people write them, such as ``Mon-Fri`` or ``11-2``."""

import re
from collections.abc import Mapping

from evaluators.readers.times import MONTHS, WEEKDAYS

_DAY_NAMES: dict[str, tuple[int, ...]] = {form: (day,) for name, day in WEEKDAYS.items() for form in (name, name[:2])}
_DAY_NAMES |= dict.fromkeys(("weekday", "weekdays"), (0, 1, 2, 3, 4)) | dict.fromkeys(("weekend", "weekends"), (5, 6))
_MONTH_NAMES = {name: (number - 1,) for name, number in MONTHS.items()}
_MONTH_NAMES |= {form: (month,) for month in range(12) for form in (f"{month + 1}", f"{month + 1:02}")}


def listed_days(text: object) -> tuple[int, ...]:
    """Monday is 0, and None stands for all days."""
    return _listed(text, _DAY_NAMES, 7, "days", "Mon-Fri or Sat,Sun")


def listed_months(text: object) -> tuple[int, ...]:
    """January is 0, and None stands for all months."""
    return _listed(text, _MONTH_NAMES, 12, "months", "6-9 or 11-2")


def _listed(text: object, names: Mapping[str, tuple[int, ...]], count: int, key: str, example: str) -> tuple[int, ...]:
    """Reads names and ranges with commas between them. A range may run past the end of the week or the year."""
    if text is None or str(text).casefold() == "all":
        return tuple(range(count))
    chosen: set[int] = set()
    for part in re.split(r"[,;/&+]| and ", str(text).casefold()):
        ends = [end.strip(" .") for end in re.split(r"[-\u2013\u2014]| to ", part)]
        if len(ends) > 2 or any(end not in names for end in ends):
            raise ValueError(f"{key} = {text!r} is not understood. Write it like {example}")
        first, last = names[ends[0]][0], names[ends[-1]][-1]
        chosen.update((first + step) % count for step in range((last - first) % count + 1))
    return tuple(sorted(chosen))
