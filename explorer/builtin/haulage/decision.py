"""The first screen of a haulage report: what to buy, what it costs against diesel, and what would change that."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from evaluators.formatting import capitalised, less_or_more, listed, money, shown
from evaluators.haulage.costs.equipment import STATION
from evaluators.haulage.fleet import verdict
from evaluators.haulage.fleet.comparing.in_words import in_words
from evaluators.haulage.fleet.verdict import FleetJson
from evaluators.haulage.inputs.whole_truck import WholeTruck
from evaluators.haulage.model import Haulage
from evaluators.sentences import quantity
from evaluators.trucks.powertrains import DIESEL_FUEL, option_in_words, option_of, powertrain_named
from evaluators.wording import counted
from explorer.builtin.haulage.board import comparison
from explorer.builtin.haulage.part_names import kind_of
from explorer.builtin.haulage.timetable_report import whole_kw
from explorer.output.display import Display
from explorer.report.board import board, payback_figure, resting_on_laws
from explorer.report.section import Card, Decision, KeyFigure

_MOST_TRUCK_LINES = 4
_MOST_NAMED_SITES = 3
_MOST_ASSUMED_VALUES = 2
_SAME_PRICE = {"diesel_price": "diesel_per_l", "electricity_price": "electricity_per_kwh"}
_SAME_PRICE |= {"price of all packs": "battery_per_kwh"}
"""Turning points that are also break-even prices."""


def decision(fleets: Sequence[FleetJson], model: Haulage, display: Display, scope: str) -> Decision:
    """The first screen, for the first scenario's fleet."""
    fleet = fleets[0]
    cards = [_purchases(fleet, model, display), _changes(fleets, model, display)]
    warnings = [*verdict.warnings(fleet), *("Warning: " + warning for warning in model.network.freight_warnings)]
    figures, compared = _key_figures(fleet, display), comparison(fleet, model, display)
    if fleet["diesel"] and not verdict.is_the_diesel_fleet(fleet):
        figures.append(payback_figure(fleet, display.currency))
    warnings += resting_on_laws(compared) if compared else []
    return Decision(figures, cards, display.units.lines(warnings), scope, compared and board(compared))


def _key_figures(fleet: FleetJson, display: Display) -> list[KeyFigure]:
    """Beside each figure stands the all-diesel fleet's, or the all-electric one's if the answer is diesel."""
    rival, currency = "electric" if verdict.is_the_diesel_fleet(fleet) else "diesel", fleet["currency"]
    a_tonne = display.unit("cost_per_tonne").removeprefix(currency).strip()
    wordings: dict[str, Callable[[FleetJson], str]] = {
        "Cost a year": lambda one: money(one["tco_per_year"], currency),
        f"Cost {a_tonne}": lambda one: money(display.factor("cost_per_tonne") * one["cost_per_tonne"], currency),
        "Investment": lambda one: money(one["capital"], currency),
        "CO2 a year": lambda one: f"{shown(one['co2_t_per_year'], 3)} t",
    }
    return [
        KeyFigure(title, words(fleet), f"All {rival}: {words(fleet[rival])}" if fleet.get(rival) else "")
        for title, words in wordings.items()
    ]


def _purchases(fleet: FleetJson, model: Haulage, display: Display) -> Card:
    counts = verdict.counts_by(fleet["vehicles"], lambda row: _truck_in_words(row, model, display))
    trucks = [f"{count} x {words.removesuffix(' each') if count == 1 else words}" for words, count in counts]
    if len(trucks) > _MOST_TRUCK_LINES:
        further = sum(count for _, count in counts[_MOST_TRUCK_LINES - 1 :])
        trucks[_MOST_TRUCK_LINES - 1 :] = [f'{counted(further, "further truck")}, listed under "The fleet"']
    remarks = [f"The timetable needs {counted(fleet['drivers'], 'driver')}."] if "drivers" in fleet else []
    if fleet.get("drivers_for_a_week", 0) > fleet.get("drivers", 0):
        remarks.append(f"Within the weekly limits on their hours, a week needs {fleet['drivers_for_a_week']}.")
    remarks.append("The cost a year includes the investment, spread over its service life.")
    if fleet["diesel"] and not verdict.is_the_diesel_fleet(fleet):
        diesels = verdict.trucks_in_words(fleet["diesel"]["vehicles"])
        remarks.append(f'"All diesel" is the cheapest way to do the same work on diesel alone: {diesels}.')
    return Card(
        "What to buy",
        [*trucks, *_equipment(fleet)],
        remarks=[" ".join(remarks), *_going_electric(fleet), *display.units.lines(in_words(fleet))],
    )


def _truck_in_words(row: Mapping[str, Any], model: Haulage, display: Display) -> str:
    chassis, parts = model.showroom.chassis_of(row), []
    mass = display.units.text(quantity(chassis.gross_mass_t, "t", ".3g"))
    words = f"{option_in_words(option_of(row))} {kind_of(chassis)}, {mass}"
    if isinstance(chassis, WholeTruck):
        words = f"{chassis.name} ({words}{', a typical model' if model.showroom.is_generic(chassis) else ''})"
    else:
        parts += [f"{one.power_kw:g} kW engine" for one in model.catalogue.engines if one.name == row.get("engine")]
        motors = [one for one in model.catalogue.motors if one.name == row.get("motor")]
        parts += [f"{counted(row['motors'], 'motor')} of {one.power_kw:g} kW" for one in motors]
        parts += [f"{one.power_kw:g} kW fuel cell" for one in model.catalogue.stacks if one.name == row.get("stack")]
    if tank_kg := model.hardware_of(row).tank_kg[0]:
        parts.append(f"{tank_kg:g} kg tank")
    elif row["battery_kwh"]:
        parts.append(f"{row['battery_kwh']:,.0f} kWh battery")
    if row["owned"]:
        terms = "which you own already"
    elif isinstance(chassis, WholeTruck) and chassis.row.lease_per_month:
        terms = f"leased at {money(chassis.row.lease_per_month, display.currency)} a month"
    else:
        terms = f"at {money(row['price_each'], display.currency)} each"
    return ", ".join([words, *parts, *["as a spare"] * row.get("spare", False), terms])


def _equipment(fleet: FleetJson) -> Iterator[str]:
    """A line each for the chargers, the grid connections and the loading equipment."""
    bought = [row for row in fleet["equipment"] if not row["owned"]]
    chargers = [row for row in bought if row["equipment"] == "charger"]
    if len(chargers) > _MOST_NAMED_SITES:
        powers = dict.fromkeys(f"{pick(row['power_kw'] for row in chargers):g}" for pick in (min, max))
        count = counted(sum(row["count"] for row in chargers), "charger")
        yield f"{count} of {' to '.join(powers)} kW at {_sites(chargers)}"
    elif chargers:
        yield listed(
            [f"{counted(row['count'], 'charger')} of {row['power_kw']:g} kW at {row['site']}" for row in chargers]
        )
    connected = [row for row in fleet["sites"] if row["grid_kw"] > row.get("building_kw", 0) + 1e-3]
    if len(connected) > _MOST_NAMED_SITES:
        largest_kw = whole_kw(max(row["grid_kw"] for row in connected))
        yield f"Grid connections of up to {largest_kw:,} kW at {_sites(connected)}"
    elif connected:
        peaks = [
            f"{whole_kw(row['grid_kw']):,} kW at {row['site']}{' with its building' if row.get('building_kw') else ''}"
            for row in connected
        ]
        yield f"A grid connection of {listed(peaks)}"
    stations = [row for row in bought if row["equipment"].endswith(STATION)]
    yield from (f"{counted(row['count'], row['equipment'])} at {row['site']}" for row in stations)
    if handling := [row for row in bought if row not in (*chargers, *stations)]:
        counts = verdict.counts_by(handling, lambda row: row["equipment"].replace("carrier", "straddle carrier"))
        yield f"{listed([counted(count, kind) for kind, count in counts])}, to shorten loading at {_sites(handling)}"


def _sites(rows: Sequence[Mapping[str, Any]]) -> str:
    names = list(dict.fromkeys(row["site"] for row in rows))
    return listed(names) if len(names) <= _MOST_NAMED_SITES else f"{len(names)} sites"


def _changes(fleets: Sequence[FleetJson], model: Haulage, display: Display) -> Card:
    """The prices and the assumed values at which batteries and diesel change places."""
    fleet, title = fleets[0], "What would change the answer"
    remarks = [*_other_scenarios(fleets), *verdict.uncertainty_notes(fleet)[:1]]
    if fleet.get("fuel_per_year", {}).keys() - {DIESEL_FUEL} and verdict.of_fuels(fleet):
        return Card(title, list(_other_fuels(fleet)), "This fleet rests on the price of its fuel:", remarks)
    remarks = [*_other_fuels(fleet), *remarks]
    if not verdict.of_batteries(fleet):
        lead = "No all-electric fleet was found among the study's trucks, so there is no break-even price."
        if fleet["diesel"] is None:
            lead = "No diesel fleet can do this work, so there is no break-even price."
        return Card(title, [], lead, remarks)
    points = list(_turns(fleet, model, display))
    challenger, leader = _challenger_and_leader(fleet)
    lead = f"{capitalised(challenger)} becomes cheaper than {leader} if one of these happens:"
    if not points:
        return Card(title, [], f"No single price makes {challenger} cheaper than {leader}.", remarks)
    footnote = ["* You did not give this value, so check it."] if any(point.endswith("*") for point in points) else []
    caution = "This compares only these two fleets. After a smaller change, a third fleet may be the cheapest."
    return Card(title, points, lead, [*footnote, caution, *remarks])


def _other_fuels(fleet: FleetJson) -> Iterator[str]:
    for row in verdict.of_fuels(fleet):
        rival = row["against"]
        subject, unit = f"A fleet on {option_in_words(row['fuel'])}", "a litre" if row["unit"] == "l" else "a kg"
        if row["break_even"] is None:
            yield f"{subject} costs more than {rival} even if its fuel is free."
        else:
            price = f"{row['break_even']:.2f} {fleet['currency']} {unit}"
            yield f"{subject} is cheaper than {rival} below {price}. The study has {row['now']:.2f}."


def _challenger_and_leader(fleet: FleetJson) -> tuple[str, str]:
    """The dearer and the cheaper of the two fleets that the break-even prices compare."""
    if not any(powertrain_named(row["powertrain"]).plugs_in for row in fleet["vehicles"]):
        batteries, name = fleet["electric"], "all electric"
    else:
        batteries, name = fleet, "this fleet"
    batteries_lead = batteries["tco_per_year"] < fleet["diesel"]["tco_per_year"]
    return ("all diesel", name) if batteries_lead else (name, "all diesel")


def _turns(fleet: FleetJson, model: Haulage, display: Display) -> Iterator[str]:
    """Each break-even price, and the nearest turning points of the other assumed values. A star marks an assumption."""
    assumed = {_SAME_PRICE.get(row["name"], row["name"]): row for row in fleet.get("turning_points", ())}
    for row in verdict.of_batteries(fleet):
        is_assumed = assumed.pop(row["price"], None) is not None
        # A quote for a whole truck does not say how much of its price is the battery.
        is_unknown = row["price"] == "battery_per_kwh" and model.showroom.has_whole_trucks
        if row["break_even"] is not None and not is_unknown:
            yield _move(display, row["price"], row["now"], row["break_even"]) + " *" * is_assumed
    for name, row in list(assumed.items())[:_MOST_ASSUMED_VALUES]:
        yield _move(display, name, row["now"], row["turns_at"]) + " *"


def _move(display: Display, name: str, now: float, turns_at: float) -> str:
    words = display.change(name, now, turns_at)
    # The turning point of a truck's price is named after the truck, so the vocabulary cannot know its unit.
    return f"{words} {display.currency}" if name.startswith("price of ") and not display.unit(name) else words


def _other_scenarios(fleets: Sequence[FleetJson]) -> Iterator[str]:
    if len(fleets) > 1:
        different = sum(other["summary"] != fleets[0]["summary"] for other in fleets)
        yield f"Other trucks are the cheapest in {different or 'none'} of the {len(fleets)} scenarios with a fleet."


def _going_electric(fleet: FleetJson) -> Iterator[str]:
    """What the all-electric fleet and those on other fuels would cost, where they differ from the answer."""
    cost = fleet["tco_per_year"]
    for name in ("electric", *fleet.get("other_baselines", ())):
        if (other := fleet.get(name)) and any(option_of(row) != name for row in fleet["vehicles"]):
            extra = less_or_more(
                other["tco_per_year"], cost, money(abs(other["tco_per_year"] - cost), fleet["currency"])
            )
            but = ", and breaks one of your limits" if other.get("breaks") else ""
            emits = f"It emits {shown(other['co2_t_per_year'], 3)} t of CO2."
            yield f"At these prices, all {option_in_words(name)} costs {extra} a year than this fleet{but}. {emits}"
