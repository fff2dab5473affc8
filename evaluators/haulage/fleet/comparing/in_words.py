"""What a fleet's JSON object says of today's plan, of the real days and of delays."""

from collections.abc import Mapping
from typing import Any

from evaluators.formatting import clock_time, less_or_more, listed, money, shown
from evaluators.sentences import joined, quantity
from evaluators.wording import counted

_MOST_BREAKS = 3


def against_today(fleet: Mapping[str, Any]) -> list[str]:
    if "current" not in fleet:
        return []
    if (current := fleet["current"]) is None:
        return ["There is no comparison with today's plan, as it could not be priced."]
    currency, cost = fleet["currency"], fleet["tco_per_year"]
    difference = less_or_more(cost, current["tco_per_year"], money(abs(current["saving_per_year"]), currency))
    line = f"Today's plan costs {money(current['tco_per_year'], currency)} a year, and this fleet"
    if round(current["saving_per_year"]) == 0:
        return [f"{line} costs the same.", *_breaks(current)]
    if current["saving_by_planning"] is None:
        return [f"{line} costs {difference}. Today's kinds of truck cannot do all of the work.", *_breaks(current)]
    parts = [
        f"{what} {'saves' if amount > -0.5 else 'adds'} {money(abs(amount), currency) if round(amount) else 'nothing'}"
        for what, amount in (
            ("Planning anew with today's kinds of truck", current["saving_by_planning"]),
            ("the choice of trucks", current["saving_by_trucks"]),
        )
    ]
    return [f"{line} costs {difference}. {parts[0]}, and {parts[1]}.", *_breaks(current)]


def _breaks(current: Mapping[str, Any]) -> list[str]:
    breaks = current["breaks"]
    more = f"; and {len(breaks) - _MOST_BREAKS} more" * (len(breaks) > _MOST_BREAKS)
    faults = joined("; ", breaks[:_MOST_BREAKS])
    return ["Today's plan is not comparable in full, as it breaks the study's rules: " + faults + f"{more}."] * bool(
        breaks
    )


def real_days(fleet: Mapping[str, Any]) -> list[str]:
    if not (rows := fleet.get("history")):
        return []
    short = [row for row in rows if row["short_t"]]
    if not short:
        return [f"Each of the {len(rows)} dates of your shipments was planned with this fleet, and it carries all."]
    worst = max(short, key=lambda row: row["short_t"])
    line = f"Planned date by date, this fleet falls short on {len(short)} of {counted(len(rows), 'date')}, by "
    line += quantity(sum(row["short_t"] for row in short), "t", ",.1f") + " in all and by "
    line += quantity(worst["short_t"], "t", ",.1f") + f" on {worst['date']}."
    if more := fleet["one_more_truck"]:
        line += (
            f" One more {more['truck']} would mend {more['mends_days']} of those days. It costs "
            f"{money(more['cost_per_year'], fleet['currency'])} a year to have, without its driver and its km."
        )
    return [line]


def delays(fleet: Mapping[str, Any]) -> list[str]:
    if "on_time_share" not in fleet:
        return []
    line = f"With delays on the roads, {fleet['on_time_share']:.1%} of days miss no closing hour and no deadline."
    for call in fleet["late_calls"][:1]:
        when = " ".join(filter(None, [call.get("day"), clock_time(call["start_h"])]))
        line += (
            f" Most often late is {call['truck']} at {call['site']} ({when}): on {call['late_share']:.1%} of days, "
            f"by {shown(call['late_min'], 2)} minutes on average."
        )
    return [line]


def sold(fleet: Mapping[str, Any]) -> list[str]:
    trucks = [f"{row['count']} x {row['truck']}" for row in fleet.get("sold", ())]
    return [f"Of the trucks that you own, the fleet does not keep {listed(trucks)}."] if trucks else []


def in_words(fleet: Mapping[str, Any]) -> list[str]:
    return [*against_today(fleet), *sold(fleet), *real_days(fleet), *delays(fleet)]
