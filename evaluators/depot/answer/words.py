"""An answer in plain sentences: the decision, and what the reader must know before acting on it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats
from evaluators.depot.accounts import Accounts
from evaluators.depot.answer.order import Replacement
from evaluators.depot.answer.understood import on_prices, on_the_tariff, todays_vehicles, where_trips_end
from evaluators.depot.charging.kernel.plugs import NIGHT_FROM_H, NIGHT_TO_H
from evaluators.depot.fleet import LoggedFleet
from evaluators.depot.inputs import DepotInputs
from evaluators.depot.log.mending import some_of
from evaluators.depot.plan import WITH_FORESIGHT
from evaluators.economy.cash_flow import waits_for_the_sale
from evaluators.wording import counted, percent

CHARGING = {
    "at_once": "Each truck charges as soon as it has a plug",
    "even": "Each truck spreads its charging evenly over its stay",
    "timer": "A timer charges each truck in the cheapest hours of its stay",
    "least_peak": "Charging is planned for the least peak",
    "cheapest": "Charging is planned for the least cost",
}
_FIRST_NAMED = 3
_CLOSE_CALL = 0.05
_FAR_BEHIND_H = 3
_MOST_DEPOTS_NAMED = 3


def money(amount: float, currency: str) -> str:
    """Rounded to what the inputs can bear."""
    if abs(amount) >= 1e6:
        return f"{amount / 1e6:,.2f} million {currency}".strip()
    return f"{round(amount, -2 if abs(amount) >= 1e4 else 0):,.0f} {currency}".strip()


def headline(
    accounts: Accounts, today: Accounts, without_trucks: Accounts, order: Sequence[Replacement], currency: str
) -> str:
    """Which vehicles to replace, what to build, and what that saves."""
    fleet, planned = accounts.fleet, [one for one in order if one.is_planned]
    if not planned:
        text = _staying_with_diesel(accounts, order, currency)
        if own_power := _own_power_to_build(accounts):
            saving = today.tco - accounts.tco
            text += f"{own_power} That {'saves' if saving >= 0 else 'adds'} {money(abs(saving), currency)} a year."
        return text
    trucks = Counter(fleet.offers.electric[one.truck].name for one in planned)
    which = f"{len(planned):,} of the {fleet.size:,}" if len(planned) < fleet.size else f"all {fleet.size:,}"
    text = f"Replace {which} vehicles" if fleet.size > 1 else "Replace the vehicle"
    kinds = [f"{count:,} of {name}" for name, count in trucks.items()] if len(trucks) > 1 else list(trucks)
    text += f" with {'electric trucks' if len(planned) > 1 else 'an electric truck'} ({_listed(kinds)})"
    first = _listed([fleet.log.vehicle_names[one.vehicle] for one in planned[:_FIRST_NAMED]])
    if len(planned) > _FIRST_NAMED:
        text += f", starting with vehicles {first}"
    elif len(planned) < fleet.size:
        text += f": {first}"
    saving, co2_saved_t = today.tco - accounts.tco, today.total_co2_t - accounts.total_co2_t
    return (
        f"{text}. {_what_to_build(accounts)}{_own_power_to_build(accounts)} "
        f"All this costs {money(accounts.capital, currency)} to buy. "
        f"With that counted, a year costs {money(abs(saving), currency)} {_less_or_more(saving, today.tco)} than with "
        f"diesels alone, and emits {abs(co2_saved_t):,.0f} t {'less' if co2_saved_t >= 0 else 'more'} CO2."
        f"{_payback(accounts, today)}{_saved_without_trucks(without_trucks, today, currency)}"
    )


def _payback(accounts: Accounts, today: Accounts) -> str:
    compared = accounts.against(today)
    if not (years := compared["payback_years"]):
        return ""
    is_late = waits_for_the_sale(years, compared["cash_flow"])
    when = "only when the trucks are sold" if is_late else f"after {years:.1f} years"
    return f" The extra price over new diesels is paid back {when}."


def _saved_without_trucks(without_trucks: Accounts, today: Accounts, currency: str) -> str:
    if (saving := today.tco - without_trucks.tco) < 1:
        return ""
    kwp, kwh, _ = np.sum([meter.own.sizes for meter in without_trucks.meters], axis=0).tolist()
    built = " and ".join(name for name, size in (("solar", kwp), ("storage", kwh)) if size)
    return f" With no electric truck, {built} would still save {money(saving, currency)} a year."


def _own_power_to_build(accounts: Accounts) -> str:
    kwp, kwh, kw = np.sum([meter.own.sizes for meter in accounts.meters], axis=0).tolist()
    parts = [f"{kwp:,.0f} kWp of solar"] if kwp >= 0.5 else []
    parts += [f"storage of {kwh:,.0f} kWh and {kw:,.0f} kW"] if kwh >= 0.5 else []
    return f" Add {' and '.join(parts)}{' in all' if len(accounts.meters) > 1 else ''}." if parts else ""


def _listed(words: Sequence[str]) -> str:
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else words[0]


def _less_or_more(saved: float, before: float) -> str:
    share = f"({abs(saved) / before:.1%}) " if saved < before and before else ""
    return share + ("less" if saved >= 0 else "more")


def _staying_with_diesel(accounts: Accounts, order: Sequence[Replacement], currency: str) -> str:
    fleet = accounts.fleet
    pays = order and order[0].saving > 0 and not order[0].broken_limits  # Then it is the design that keeps them.
    text = f"{'The diesels' if pays else 'Keep the diesels, which'} cost {money(accounts.tco, currency)} a year."
    if not order:
        return f"{text} No vehicle can be replaced: " + fleet.why_not_replaced(0) + "."
    first = order[0]
    text += f" The best to replace is {fleet.log.vehicle_names[first.vehicle]}, which would "
    if first.broken_limits:
        return f"{text}break the study's limits."
    return f"{text}cost {money(abs(first.saving), currency)} a year {'less' if first.saving > 0 else 'more'}."


def _what_to_build(accounts: Accounts) -> str:
    depots, equipment = accounts.fleet.depots.each, accounts.plan.equipment
    built = [number for number, one in enumerate(equipment) if one.plugs]
    if not built:
        return "Build no plugs: the trucks charge in public."
    new_kw = [math.ceil(accounts.new_grid_kw[number] - 1e-6) for number in built]
    if len(built) > _MOST_DEPOTS_NAMED:
        plugs = sum(one.plugs for one in equipment)
        sizes = _listed([f"{kw:g}" for kw in sorted({kw for one in equipment for kw, _ in one.sizes})])
        return (
            f"Build {plugs:,} plugs of {sizes} kW at {len(built)} depots, with {sum(new_kw):,} kW of new connections."
        )
    sentences = []
    for number, kw in zip(built, new_kw, strict=True):
        plugs_here = " and ".join(f"{counted(count, 'plug')} of {size:g} kW" for size, count in equipment[number].sizes)
        grid = f"ask the grid operator for {kw:,} kW{' more' if depots[number].connected_kw else ''}"
        name = f"depot {depots[number].name}" if depots[number].name.isdecimal() else depots[number].name
        place = f" at {name}" if accounts.fleet.log.site_names else ""
        sentences.append(f"Build {plugs_here}{place}, and {grid if kw else 'keep the grid connection as it is'}.")
    return " ".join(sentences)


class Notes(NamedTuple):
    warnings: list[str]
    """What could overturn the answer."""
    running: list[str]
    """What the plan asks of the operator."""
    assumptions: list[str]

    @property
    def lines(self) -> list[str]:
        return [*self.warnings, *self.running, *self.assumptions]


def notes(accounts: Accounts, today: Accounts, inputs: DepotInputs) -> Notes:
    fleet, found = accounts.fleet, Notes([], [], [])
    if accounts.is_electric.any():
        found.warnings.extend([*_on_a_close_call(accounts, today), *_on_tolls(accounts, today, inputs.currency)])
        found.warnings.extend([*_on_falling_behind(accounts), *_on_the_margin(inputs)])
        found.running.extend(_on_running_it(accounts))
    found.warnings.extend(_on_the_roof(accounts))
    found.running.extend(_on_the_site_battery(accounts))
    found.warnings.extend(doubt + "." for doubt in fleet.doubts)
    if fleet.offers.generic:
        found.assumptions.append(
            f"The {_listed(fleet.offers.generic)} are generic ones from the catalogue {inputs.catalogue}, as is every "
            "price that the study does not give. Put in your own quotes before you buy."
        )
    found.assumptions.append(
        f"Today's vehicles are taken to be {todays_vehicles(fleet)}. They are priced as new, so a saving holds from "
        "when a diesel is due for replacement."
    )
    if not fleet.log.site_names:
        found.assumptions.append(where_trips_end(fleet))
    elif len(fleet.depots) > 1 and not inputs.depots:
        found.assumptions.append(
            f"The depots are taken to be {some_of([depot.name for depot in fleet.depots.each])}, because vehicles "
            "stand longest there. If you cannot build plugs at one of them, list your own in depots."
        )
    found.assumptions.extend(
        [
            fleet.year.words,
            *on_prices(fleet, accounts.trucks + today.trucks),
            *on_the_tariff(fleet),
            *_on_unfit_vehicles(fleet),
        ]
    )
    return found


def _on_a_close_call(accounts: Accounts, today: Accounts) -> Iterator[str]:
    saving, replaced_cost = today.tco - accounts.tco, float(today.cost_of_vehicle @ accounts.is_electric)
    if 0 < saving < _CLOSE_CALL * replaced_cost:
        yield (
            f"This is a close call. The saving is only {saving / replaced_cost:.1%} of what these vehicles cost as "
            "diesels, so a small change in prices would undo it."
        )


def _on_the_roof(accounts: Accounts) -> Iterator[str]:
    if unlimited := [
        d.name for d in accounts.fleet.depots.each if d.meter.own.sizes.solar_kwp and d.max_solar_kwp is None
    ]:
        yield f"Nothing says how much solar the roof of {some_of(unlimited)} holds. Give max_solar_kwp in depots."


def _on_the_site_battery(accounts: Accounts) -> Iterator[str]:
    if any(meter.own.sizes.storage_kwh for meter in accounts.meters):
        yield "The site battery is planned with the year's load and sun known in advance, so a real one will save less."


def _on_falling_behind(accounts: Accounts) -> Iterator[str]:
    """A late start has a price, but hours of delay mean that the work does not fit into the truck's day."""
    outcome = accounts.outcome
    behind = np.unique(accounts.vehicle[outcome.schedule.in_log[outcome.late_h > _FAR_BEHIND_H]])
    if len(behind):
        names = some_of([accounts.fleet.log.vehicle_names[vehicle] for vehicle in behind.tolist()])
        yield (
            f"Vehicle {names} falls up to {outcome.late_h.max():,.0f} hours behind its log, because it lacks the time "
            "to charge. Its work may not fit into the day. To rule that out, set max_late_departures."
        )


def _on_running_it(accounts: Accounts) -> Iterator[str]:
    plan, outcome = accounts.plan, accounts.outcome
    if any(equipment.plugs for equipment in plan.equipment):
        text = CHARGING[plan.charging]
        if plan.charging in WITH_FORESIGHT:
            text += ". That needs foresight: every trip must be known in advance, so a real depot will do less well"
            if outcome.plug_changes.any():
                text += ". Only the power is planned, and not the turns at the plugs"
        elif any(
            equipment.plugs and depot.limit_kw(equipment.grid_kw) < math.inf
            for depot, equipment in zip(accounts.fleet.depots.each, plan.equipment, strict=True)
        ):
            text += ", and a load manager keeps the depot within its connection"
        yield f"{text}.{_on_plug_changes(accounts)}"
    if any(0 < equipment.fast[1] < equipment.plugs for equipment in plan.equipment):
        yield "A truck takes a strong plug only if a weak one is too slow for its next trip, or if no other is free."
    if outcome.public_kwh.any():
        trips = accounts.public_trips
        share = percent(accounts.public_share)
        text = f"Public chargers give {share} of the energy, on {counted(round(trips), 'trip')} a year"
        if avoidable := round(accounts.yearly(_is_short_for_the_depots_sake(accounts)).sum()):
            which = "all" if avoidable == round(trips) else f"{avoidable:,}"
            text += f". On {which} of them a full battery would have been enough, but the depot did not fill it"
        if late := round(accounts.late_departures.sum()):
            text += f". {counted(late, 'later trip leaves', 'later trips leave')} late each year, by up to "
            text += f"{60 * outcome.late_h.max():,.0f} minutes"
        yield f"{text}. Check that those routes have chargers, or limit public charging in the study."
    if plan.reassigned:
        moved = accounts.vehicle != accounts.fleet.log.vehicle
        yield f"{moved.mean():.0%} of the trips move to another vehicle of their depot. The table of trips says which."
    if outcome.averaged_days > 1:
        yield f"The charging differs from day to day, so its amounts are the means of {outcome.averaged_days} days."
    for depot, beyond in zip(accounts.fleet.depots.each, accounts.beyond_depots, strict=True):
        if beyond:
            yield f"{depot.name} has no room for so many plugs, or cannot get so much power."


def _is_short_for_the_depots_sake(accounts: Accounts) -> Floats:
    """One for each trip that leaves a depot and charges in public, though a full battery would have done."""
    schedule = accounts.outcome.schedule
    capacity_kwh = accounts.fleet.offers.capacity_kwh[accounts.plan.truck_of[accounts.vehicle[schedule.in_log]]]
    leaves_a_depot = np.roll(schedule.trips.depot, 1) >= 0
    leaves_a_depot[schedule.first_trips] = schedule.trips.depot[schedule.last_trips] >= 0
    is_short = leaves_a_depot & (accounts.outcome.public_kwh > 0) & (schedule.trips.kwh <= capacity_kwh)
    return np.asarray(is_short, dtype=np.float64)


def _on_plug_changes(accounts: Accounts) -> str:
    """Sharing plugs looks cheap until one asks who moves the trucks at night."""
    outcome = accounts.outcome
    changes = round(accounts.yearly(outcome.plug_changes).sum())
    if not changes:
        return ""
    nights = round(accounts.yearly(outcome.night_plug_changes).sum())
    at_night = f", {nights:,} of them between {NIGHT_FROM_H}:00 and {NIGHT_TO_H:02}:00" if nights else ""
    return f" Trucks share plugs, so someone must move a truck {counted(changes, 'time')} a year{at_night}."


def _on_tolls(accounts: Accounts, today: Accounts, currency: str) -> Iterator[str]:
    saved_on_tolls, saving = today.cost_by_item["tolls"] - accounts.cost_by_item["tolls"], today.tco - accounts.tco
    if saved_on_tolls > saving > 0:
        yield (
            f"The saving rests on lower tolls for electric trucks, worth {money(saved_on_tolls, currency)} a year "
            f"as a mean over {accounts.fleet.scenario.life_years:g} years. Without them this plan would cost "
            f"{money(saved_on_tolls - saving, currency)} a year more than the diesels."
        )


def risks_of_running(accounts: Accounts) -> list[str]:
    """What a board should know of the trucks' range."""
    trips = round(accounts.public_trips)
    return [f"A public charger is needed on {counted(trips, 'trip')} a year."] if trips else []


def _on_the_margin(inputs: DepotInputs) -> Iterator[str]:
    is_left_out = {"winter": inputs.winter_factor is None, "an aged battery": inputs.scenario.aged_capacity == 1}
    if causes := [cause for cause, left_out in is_left_out.items() if left_out]:
        yield f"There is no margin for {' or for '.join(causes)}. The study file shows how to add one."


def _on_unfit_vehicles(fleet: LoggedFleet) -> Iterator[str]:
    unfit = [
        fleet.log.vehicle_names[vehicle] for vehicle in np.flatnonzero(~fleet.fits.any(axis=1) & ~fleet.kept).tolist()
    ]
    if unfit:
        yield f"No electric truck on offer is large enough for vehicle {some_of(unfit)}."
