"""A fleet's JSON object in words: what to buy, what its gap covers, and what the user must know."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from evaluators.formatting import clock_time, less_or_more, listed, money, shown
from evaluators.haulage.fleet.comparing.in_words import in_words
from evaluators.trucks.powertrains import option_in_words, option_of
from evaluators.wording import counted, percent

FleetJson: TypeAlias = Mapping[str, Any]
Row: TypeAlias = Mapping[str, Any]

_WHY_IT_STOPPED = {
    "gap": "",
    "effort": "The solver stopped after its usual effort. Set fleet.gap to make it go on. ",
    "time": "The solver stopped because its time had run out. Raise fleet.seconds to make it go on. ",
    "timetable": "That includes what the timetable adds to the estimates, such as waiting and further plugs. ",
}
_ODD_HOURS = (4.0, 20.0)


def counts_by(rows: Iterable[Row], name_of: Callable[[Row], str]) -> list[tuple[str, int]]:
    """The sum of the rows' counts for each name, the largest first."""
    counts: Counter[str] = Counter()
    for row in rows:
        counts[name_of(row)] += row["count"]
    return counts.most_common()


def trucks_in_words(vehicles: Iterable[Row]) -> str:
    """Such as "2 electric trucks and 1 diesel truck"."""
    counts = counts_by(vehicles, lambda row: f"{option_in_words(option_of(row))} truck")
    return listed([counted(count, kind) for kind, count in counts])


def codes_in_view(fleet: FleetJson) -> list[Row]:
    """The vehicles, with the fields that the table of vehicles shows. With a timetable, it has no ways of loading."""
    if "timetable" not in fleet:
        return list(fleet["vehicles"])
    return [{name: row[name] for name in row if not name.startswith("handling")} for row in fleet["vehicles"]]


def baseline_names(fleet: FleetJson) -> list[str]:
    return ["diesel", "hybrid", "electric", *fleet.get("other_baselines", ())]


def of_batteries(fleet: FleetJson) -> list[dict[str, Any]]:
    """The break-even prices between batteries and diesel."""
    return [row for row in fleet.get("break_even", ()) if "fuel" not in row]


def of_fuels(fleet: FleetJson) -> list[dict[str, Any]]:
    """Those at which the fleet on another fuel costs as much as its cheapest rival, which is named in words."""
    rows = [row for row in fleet.get("break_even", ()) if "fuel" in row]
    return [
        row | {"against": "this fleet" if row["against"] == "fleet" else f"all {option_in_words(row['against'])}"}
        for row in rows
    ]


def rival_trucks(fleets: Iterable[FleetJson]) -> list[Row]:
    """The truck or chassis of each vehicle in these fleets, and in those that they are compared with."""
    compared = [one for fleet in fleets for one in (fleet, *map(fleet.get, baseline_names(fleet))) if one]
    return [{key: row.get(key) for key in ("truck", "chassis")} for one in compared for row in one["vehicles"]]


def is_the_diesel_fleet(fleet: FleetJson) -> bool:
    """Whether the answer is the all-diesel fleet that it would be compared with."""
    diesel = fleet["diesel"]
    return diesel is not None and all(
        abs(fleet[key] - diesel[key]) <= 1e-6 * max(diesel[key], 1) for key in ("tco_per_year", "co2_t_per_year")
    )


def headline(fleet: FleetJson) -> str:
    """What to buy, and what it costs and emits against the best all-diesel fleet."""
    diesel, currency, cost = fleet["diesel"], fleet["currency"], fleet["tco_per_year"]
    has_to_buy = not any(row["owned"] or row.get("lease_per_month") for row in fleet["vehicles"])
    words = f"{'Buy' if has_to_buy else 'Run'} {trucks_in_words(fleet['vehicles'])}. "
    words += f"The fleet costs {money(cost, currency)} a year"
    if diesel is None:
        return f"{words}. No diesel fleet can do this work."
    if is_the_diesel_fleet(fleet):
        return f"{words}. It is the best all-diesel fleet, and no cheaper fleet was found."
    difference = less_or_more(cost, diesel["tco_per_year"], money(abs(cost - diesel["tco_per_year"]), currency))
    avoided_t = diesel["co2_t_per_year"] - fleet["co2_t_per_year"]
    words += (
        f". That is {difference} than the best all-diesel fleet, and it emits "
        f"{shown(abs(avoided_t), 3)} t {'less' if avoided_t >= 0 else 'more'} CO2 a year."
    )
    if is_too_close_to_call(fleet):
        words += f" The difference in cost is too close to call, as the searches ended {percent(_spread(fleet))} apart."
    return words


def _spread(fleet: FleetJson) -> float:
    return float(max(one.get("search_spread", 0.0) for one in (fleet, fleet["diesel"])))


def is_too_close_to_call(fleet: FleetJson) -> bool:
    """Whether luck in the searches could explain the difference from the diesel fleet."""
    if fleet["diesel"] is None or is_the_diesel_fleet(fleet):
        return False
    return bool(abs(fleet["tco_per_year"] / fleet["diesel"]["tco_per_year"] - 1) <= _spread(fleet))


def notes(fleet: FleetJson) -> list[str]:
    """All that the reader must know besides the headline, the warnings first."""
    return [*warnings(fleet), *remarks(fleet)]


def warnings(fleet: FleetJson) -> list[str]:
    return ["Warning: " + warning for warning in fleet.get("warnings", ())]


def remarks(fleet: FleetJson) -> list[str]:
    """How the fleet was found, and what its figures rest on."""
    lines = _timetable_notes(fleet) if "timetable" in fleet else [_pooled_gap(fleet)]
    return [*in_words(fleet), *lines, *uncertainty_notes(fleet), *fleet["notes"]]


def _no_cheaper_fleet(gap: float, source: str) -> str:
    chosen = f"The fleet was chosen from {source}. No other choice among them is"
    if percent(gap) == percent(0):
        return f"{chosen} cheaper."
    return f"{chosen} more than {percent(gap)} cheaper. This margin is called the gap."


def _pooled_gap(fleet: FleetJson) -> str:
    designs = counted(fleet["candidates"], "truck design")
    source = f"the study's {designs}" if fleet["whole_space"] else f"the {designs} that the search found"
    if fleet["shortlisted"]:
        source = f"the most promising of {source}"
    missed = "" if fleet["whole_space"] and not fleet["shortlisted"] else " Another design could still be cheaper."
    return (
        f"{_no_cheaper_fleet(fleet['gap'], source)}{missed} Each truck repeats one round trip, with even or full "
        "loads. The hours on shared equipment are added up, with no timetable."
    )


def _how_good(fleet: FleetJson) -> str:
    """Only a list of all days proves anything. A run of an earlier version does not say whether it had one."""
    source = f"{fleet['candidate_duties']:,} possible working days of a truck, at their estimated costs"
    among_them = f"{_no_cheaper_fleet(fleet['gap'], source)} {_WHY_IT_STOPPED[fleet['stopped_by']]}"
    if "proved" not in fleet:
        return f"{among_them}A truck, load or order of trips that was not tried could still be cheaper."
    if fleet["proved"]:
        return f"All days on this lane were listed. {among_them}A truck design that was not tried could be cheaper."
    least = f"The hours of driving and loading call for at least {counted(fleet['least_trucks'], 'truck')}."
    if not fleet["shortlisted"]:
        return f"{among_them}{least}"
    spread = fleet["search_spread"]
    apart = "at the same cost" if percent(spread) == percent(0) else f"{percent(spread)} apart"
    more = "Raise fleet.seconds" if fleet["stopped_by"] == "time" else "Raise fleet.effort"
    return (
        f"This is the cheapest fleet that the searches found, and it is not proved to be the cheapest of all. "
        f"Independent searches ended {apart}. {least} {more} to search for longer."
    )


def _timetable_notes(fleet: FleetJson) -> list[str]:
    depots = " or ".join(fleet["depots"])
    guess = (
        " That is a guess. To choose the depot, list it in sites with depot = true." if fleet["depots_guessed"] else ""
    )
    lines = [
        f"Trucks start and sleep at {depots}.{guess}",
        _how_good(fleet),
        "A separate check has gone through the whole timetable, and has worked out the costs from it. "
        "It does not check whether a site has enough loading bays.",
    ]
    if "drivers_for_a_week" in fleet:
        lines.append(
            f"A week takes {counted(fleet['drivers_for_a_week'], 'driver')}, without cover for holidays and sickness."
        )
    if fleet.get("proved", True) and fleet["gap_without_clashes"] > fleet["gap"] + 5e-4:
        lines.insert(
            2,
            "That takes for granted the spare equipment that the timetables called for. If trucks never got in each "
            f"other's way, a fleet of those days might be up to {fleet['gap_without_clashes']:.1%} cheaper.",
        )
    starts = [row["start_h"] % 24 for row in fleet["duties"]]
    odd = [hour for hour in starts if not _ODD_HOURS[0] <= hour <= _ODD_HOURS[1]]
    if odd and not fleet["has_opening_times"]:
        lines.append(
            f"The timetable has {counted(len(odd), 'start')} at night, such as at {clock_time(odd[0])}. "
            "If that cannot be, give the sites their opening times with opens and closes."
        )
    if long_trips := [row for row in fleet["duties"] if row["repeats_after_days"] > 1 and "day" not in row]:
        first = long_trips[0]
        lines.append(
            f"A trip of several days stands once in the timetable: {first['truck']} is {first['repeats_after_days']} "
            "trucks, each with its own driver, and one of them sets out on each day. A truck stays at home while its "
            "driver rests, so with spare drivers you might need fewer trucks."
        )
    return lines


def uncertainty_notes(fleet: FleetJson) -> list[str]:
    """How the fleet fares in the futures that were drawn from the study's uncertain values."""
    spread, lines = fleet.get("uncertainty"), list[str]()
    if not spread:
        return lines
    futures = f"{spread['samples']:,} futures that were drawn from your ranges"
    if "beats_diesel" in spread and not is_the_diesel_fleet(fleet):
        lines.append(f"The fleet is cheaper than all diesel in {spread['beats_diesel']:.0%} of the {futures}.")
    if (costs := spread["tco_per_year"])["p5"] is not None:
        low, high = (money(costs[end], fleet["currency"]) for end in ("p5", "p95"))
        lines.append(f"Within your ranges, the fleet costs between {low} and {high} a year in 9 of 10 futures.")
    if spread["needs_more_vehicles"]:
        lines.append(f"In {spread['needs_more_vehicles']:.0%} of the futures, demand calls for more vehicles.")
    if lost := spread["tco_per_year"]["cannot_carry"]:
        lines.append(f"In {lost:.0%} of the futures, its trucks cannot carry the loads. Those futures are left out.")
    return lines
