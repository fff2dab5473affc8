"""A fleet's JSON object in words: what to buy, what its gap covers, and what the user must know."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from evaluators.powertrains import POWERTRAIN_NAMES
from evaluators.wording import counted
from explorer.output.formatting import clock_time

FleetJson: TypeAlias = Mapping[str, Any]

_WHY_IT_STOPPED = {
    "gap": "The solver stopped because it had reached the gap that was asked for.",
    "effort": "The solver stopped at its usual effort. Set fleet.gap to make it go on.",
    "time": "The solver stopped because fleet.seconds had run out.",
    "timetable": "The gap includes what the timetable adds to the estimates, such as waiting and further plugs.",
}
_ODD_HOURS = (4.0, 20.0)


def headline(fleet: FleetJson) -> str:
    diesel, money = fleet["diesel"], fleet["currency"]
    verb = "Run" if any(row["owned"] for row in fleet["vehicles"]) else "Buy"
    drivers = f", with {counted(fleet['drivers'], 'driver')}" if "drivers" in fleet else ""
    words = (
        f"{verb} {fleet['summary']}{drivers}: {fleet['tco_per_year']:,.0f} {money} a year "
        f"({fleet['cost_per_tonne']:,.2f} a tonne), "
        f"{fleet['capital']:,.0f} {money} of capital, {fleet['co2_t_per_year']:,.1f} t of CO2 a year."
    )
    if diesel is None:
        return f"{words} No diesel fleet can do this work."
    dearer = fleet["tco_per_year"] / max(diesel["tco_per_year"], 1e-9) - 1
    avoided_t = diesel["co2_t_per_year"] - fleet["co2_t_per_year"]
    if abs(dearer) < 1e-6 and abs(avoided_t) < 1e-6:
        return f"{words} That is the best all-diesel fleet."
    return (
        f"{words} That is {abs(dearer):.1%} {'dearer' if dearer > 0 else 'cheaper'} than the best all-diesel fleet "
        f"({diesel['summary']}), with {abs(avoided_t):,.1f} t {'less' if avoided_t >= 0 else 'more'} CO2."
    )


def notes(fleet: FleetJson) -> list[str]:
    lines = [f"Warning: {warning}" for warning in fleet.get("warnings", ())]
    lines += _timetable_notes(fleet) if "timetable" in fleet else [_pooled_gap(fleet)]
    for name in POWERTRAIN_NAMES:
        if broken := (fleet.get(name) or {}).get("breaks"):
            lines.append(f"The all-{name} fleet is shown only for comparison. It breaks {' and '.join(broken)}.")
    return [*lines, *_uncertainty_notes(fleet), *fleet["notes"]]


def _pooled_gap(fleet: FleetJson) -> str:
    designs = counted(fleet["candidates"], "design")
    source = f"the study's {designs}" if fleet["whole_space"] else f"the {designs} that the search found"
    if fleet["shortlisted"]:
        source = f"a shortlist from {source}"
    return (
        f"Optimality gap {fleet['gap']:.2%}: no fleet from {source} is cheaper by more than that, if each truck "
        "repeats one mission with even or full loads. Hours on shared equipment are added up, with no timetable."
    )


def _timetable_notes(fleet: FleetJson) -> list[str]:
    depots = " or ".join(fleet["depots"])
    guess = " That is a guess. Give a site depot = true to choose." if fleet["depots_guessed"] else ""
    lines = [
        f"Trucks start and sleep at {depots}.{guess}",
        f"Gap {fleet['gap']:.2%}: no choice among the {fleet['candidate_duties']:,} duties (truck days) that were "
        "worked out is cheaper by more than that, at their estimated costs. A truck, load or order of trips that "
        f"was not tried could still be. {_WHY_IT_STOPPED[fleet['stopped_by']]} "
        "A separate replay has checked the timetable and worked out its cost.",
    ]
    starts = [row["start_h"] % 24 for row in fleet["duties"]]
    if odd := [hour for hour in starts if not _ODD_HOURS[0] <= hour <= _ODD_HOURS[1]]:
        lines.append(
            f"The timetable has {counted(len(odd), 'start')} at night, such as at {clock_time(odd[0])}. "
            "Give the sites opens and closes if that cannot be."
        )
    if long_trips := [row for row in fleet["duties"] if row["repeats_after_days"] > 1]:
        first = long_trips[0]
        lines.append(
            f"A trip of several days stands once in the timetable: {first['truck']} is {first['repeats_after_days']} "
            "trucks, each with its own driver, and one of them sets out on each day."
        )
    return lines


def _uncertainty_notes(fleet: FleetJson) -> list[str]:
    spread, lines = fleet.get("uncertainty"), list[str]()
    if not spread:
        return lines
    if "beats_diesel" in spread:
        lines.append(f"It beats the diesel fleet in {spread['beats_diesel']:.0%} of {spread['samples']:,} futures.")
    if spread["needs_more_vehicles"]:
        lines.append(f"In {spread['needs_more_vehicles']:.0%} of the futures, demand calls for more vehicles.")
    if lost := spread["tco_per_year"]["cannot_carry"]:
        lines.append(f"In {lost:.0%}, its designs cannot carry the heavier loads. The spread leaves those out.")
    return lines
