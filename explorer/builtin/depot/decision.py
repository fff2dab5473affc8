"""The first screen of a depot report: what to buy, what it costs against diesels alone, and what would change that."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from evaluators.depot.answer.answer import Answer
from evaluators.depot.economy import grid_rate
from evaluators.formatting import money, shown
from evaluators.wording import counted, percent
from explorer.builtin.depot.stored_fleet import fleet_json
from explorer.output.display import Display
from explorer.report.board import Basis, Comparison, board, payback_figure
from explorer.report.section import Board, Card, Decision, KeyFigure

Plan = Mapping[str, Any]
"""A plan's JSON object."""

_MOST_NAMED_DEPOTS = 3
_MOST_FACTOR = 4.0
"""A price that must grow more than this does not decide the answer."""


def decision(answer: Answer, all_electric: Plan | None, display: Display, scope: str) -> Decision:
    """The first screen. Where the diesels stay, ``all_electric`` is the plan that they have beaten."""
    plan, today = fleet_json(answer.accounts, answer.today), fleet_json(answer.today, answer.today)
    warnings = display.units.lines(answer.notes.warnings)
    if plan["electric_vehicles"] or plan["equipment"]:
        cards = [_purchases(answer, plan, display), changes(answer, plan, "this plan", display)]
        return Decision(
            _key_figures(plan, today, "Diesels alone", display),
            cards,
            warnings,
            scope,
            _board("this plan", answer, plan, today, display),
        )
    if not all_electric:
        return Decision(_key_figures(plan, None, "", display), [], warnings, scope)
    cards = [changes(answer, all_electric, "going electric", display)]
    return Decision(
        _key_figures(plan, all_electric, "Going electric", display),
        cards,
        warnings,
        scope,
        _board("going electric", answer, all_electric, today, display),
    )


def _board(name: str, answer: Answer, plan: Plan, today: Plan, display: Display) -> Board:
    offers, depots = answer.fleet.offers, answer.fleet.depots.each
    used = {row["truck"] for one in (plan, today) for row in one["vehicles"]}
    trucks = [(truck, offers.is_generic(truck)) for truck in (*offers.diesels, *offers.electric) if truck.name in used]
    defaults = {**offers.country.scalars, **offers.country.own_power}
    if all(depot.meter.profiles.price for depot in depots):
        del defaults["electricity_price"]
    if not any(depot.demand_charge_per_kw_year for depot in depots):
        defaults.pop("demand_charge_per_kw_year", None)
    generic = [*["trucks"] * any(own for _, own in trucks), *["chargers"] * ("chargers" in offers.generic)]
    basis = Basis("depot", answer.fleet.scenario, defaults, offers.country, trucks, generic)
    return board(Comparison(name, plan, today, None, basis, display), answer.risks)


def _key_figures(plan: Plan, rival: Plan | None, rival_name: str, display: Display) -> list[KeyFigure]:
    wordings: dict[str, Callable[[Plan], str]] = {
        "Cost a year, without wages": lambda one: money(one["tco_per_year"], display.currency),
        "CO2 a year": lambda one: f"{shown(one['co2_t_per_year'], 3)} t",
    }
    figures = [
        KeyFigure(title, words(plan), f"{rival_name}: {words(rival)}" if rival else "")
        for title, words in wordings.items()
    ]
    if plan["electric_vehicles"] or plan["equipment"]:
        # A sum of whole prices would be shown to the last digit, and so differ from the headline.
        investment = money(round(plan["capital"], -2), display.currency)
        figures += [
            KeyFigure("Investment", investment, "Electric trucks and all at the depots"),
            payback_figure(plan, display.currency),
        ]
    if plan["electric_vehicles"]:
        figures.append(KeyFigure("Charged in public", percent(plan["public_share"]), "Of the electric trucks' energy"))
    return figures


def _purchases(answer: Answer, plan: Plan, display: Display) -> Card:
    currency, points = display.currency, []
    for row in (row for row in plan["vehicles"] if row["battery_kwh"]):
        lease = row["lease_per_month"]
        terms = (
            f"leased at {money(lease, currency)} a month" if lease else f"at {money(row['price_each'], currency)} each"
        )
        points.append(
            f"{row['count']} x {row['truck']} (electric truck, {row['battery_kwh']:,.0f} kWh battery), {terms}"
        )
    plugs = [row for row in plan["equipment"] if row["equipment"] == "charger"]
    if len({row["site"] for row in plugs}) > _MOST_NAMED_DEPOTS:
        points.append(
            f"{counted(sum(row['count'] for row in plugs), 'plug')} at {len({row['site'] for row in plugs})} depots"
        )
    else:
        points += [
            f"{counted(row['count'], 'plug')} of {row['power_kw']:g} kW at {row['site']}, "
            f"at {money(row['price_each'], currency)} each"
            for row in plugs
        ]
    for row in (row for row in plan["equipment"] if row not in plugs):
        size = f"{row['power_kw']:,.0f} kWp of solar"
        if row["equipment"] == "storage":
            size = f"Storage of {row['energy_kwh']:,.0f} kWh and {row['power_kw']:,.0f} kW"
        points.append(f"{size} at {row['site']}, for {money(round(row['price_each'], -2), currency)}")
    if price := grid_rate(answer.fleet, 0, new_kw=float(answer.accounts.new_grid_kw.sum())).capital:
        points.append(f"A new or larger grid connection, for {money(price, currency)}")
    remarks = ["The diesels are priced as new, so a saving holds from when a diesel is due for replacement."]
    if answer.fleet.offers.generic:
        remarks.append("Typical values from the catalogue stand in for quotes. Put in your own before you buy.")
    return Card("What to buy", points, remarks=remarks)


def changes(answer: Answer, plan: Plan, name: str, display: Display) -> Card:
    """The prices at which a plan and diesels alone cost the same. ``name`` is what the plan is called."""
    title, is_cheaper = "What would change the answer", plan["tco_per_year"] < answer.today.tco
    challenger, leader = ("keeping the diesels", name) if is_cheaper else (name, "keeping the diesels")
    points = list(_break_even(answer, plan, display))
    if not points:
        return Card(title, [], f"No single price makes {challenger} cheaper than {leader}.")
    lead = f"{challenger.capitalize()} becomes cheaper than {leader} if one of these happens:"
    return Card(
        title,
        points,
        lead,
        ["This compares only these two plans. After a smaller change, a third plan may be the cheapest."],
    )


def _break_even(answer: Answer, plan: Plan, display: Display) -> Iterator[str]:
    """Each of these items is proportional to its price, so one division finds where the saving is gone."""
    scenario, saving = answer.fleet.scenario, answer.today.tco - plan["tco_per_year"]
    extra = {item: cost - answer.today.cost_by_item[item] for item, cost in plan["cost_by_item"].items()}
    factors = {item: 1 + saving / amount for item, amount in extra.items() if amount}
    factors = {item: factor for item, factor in factors.items() if 0 <= factor <= _MOST_FACTOR}
    for item, price in (("fuel", "diesel_price"), ("public_charging", "public_price")):
        if item in factors:
            yield display.change(price, getattr(scenario, price), factors[item] * getattr(scenario, price))
    has_a_share = not answer.fleet.scenario.export_price or not plan["solar_size_kwp"]  # Exports have their own price.
    shares = {"electricity": "The price of electricity at the depots"} if has_a_share else {}
    if extra["tolls"] < 0:
        shares["tolls"] = "The saving on tolls"
    if extra["trucks"] > 0:
        shares["trucks"] = "The extra cost of owning electric trucks"
    for item, words in shares.items():
        if item in factors:
            yield f"{words} {'rises' if factors[item] > 1 else 'falls'} by {percent(abs(factors[item] - 1))}"
