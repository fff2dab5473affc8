"""The part of a report's first page that a board reads: the cash flow, where the saving comes from, and the risks.

A fleet here is the JSON object of a haulage fleet or of a depot plan.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import plotly.graph_objects as go

from evaluators.economy.cash_flow import payback_years, totals, waits_for_the_sale
from evaluators.economy.catalogue_notes import Trucks, has_taxed_trucks, later_tolled
from evaluators.economy.country import Country
from evaluators.economy.items import ITEMS, lines_of
from evaluators.economy.ledger import Ledger
from evaluators.economy.prices import Prices
from evaluators.formatting import capitalised, listed, money
from explorer.output.display import Display
from explorer.report.section import ANSWER_COLOUR, COLOURS, Board, Card, KeyFigure, SavingLine, label

Fleet: TypeAlias = Mapping[str, Any]

_RISKS = "What could go wrong"
_KEPT_TRUCKS = "Keeping a truck that you own counts each year with what it loses in value. Selling it is no income."
_MOST_ITEMS = 7
_LARGE_SHARE = 0.05
"""Of all differences between the two fleets together. A smaller item is not worth a board's time."""
_PRICE_OF = {
    "fuel": "diesel_price",
    "electricity": "electricity_price",
    "public_charging": "public_price",
    "demand_charge": "demand_charge_per_kw_year",
    "grid_connection": "grid_connection_per_kw",
    "drivers": "driver_per_hour",
    "solar": "solar_price_per_kwp",
    "storage": "storage_price_per_kwh",
}


class Basis(NamedTuple):
    """What a model knows of where its fleets' prices come from."""

    model: Literal["haulage", "depot"]
    scenario: Prices
    defaults: Mapping[str, Any]
    """The catalogue's values of those scalars that the fleets pay."""
    country: Country | None
    trucks: Trucks
    """The whole trucks of both fleets."""
    generic: Sequence[str] = ()
    """The ledger's items that are bought at the catalogue's prices: ``trucks`` and ``chargers``."""

    def is_default(self, key: str) -> bool:
        value = getattr(self.scenario, key, None)
        return key not in self.scenario.paths and key in self.defaults and value == self.defaults[key]


class Comparison(NamedTuple):
    """A plan against diesel, and against today's plan if there is one. ``name`` is what the plan is called."""

    name: str
    plan: Fleet
    diesel: Fleet
    current: Fleet | None
    basis: Basis
    display: Display

    @property
    def saving(self) -> float:
        return float(self.diesel["tco_per_year"] - self.plan["tco_per_year"])

    def saving_on(self, *items: str) -> float:
        """In a year, on the model's lines that hold these items of the ledger."""
        lines = {getattr(ITEMS[item], self.basis.model) for item in items} - {None}
        return sum(self.diesel["cost_by_item"][line] - self.plan["cost_by_item"][line] for line in lines)

    def money(self, amount: float) -> str:
        return money(amount + 1e-3 * (abs(amount) >= 1000), self.display.currency)  # It is no price, so it is rounded.


def payback_figure(plan: Fleet, currency: str) -> KeyFigure:
    years = plan["payback_years"]
    words = "Never" if years is None else f"{years:.1f} years" if years else "At once"
    return KeyFigure("Paid back after", words, f"Net present value: {money(plan['npv'], currency)}")


def board(compared: Comparison, risks: Sequence[str] = ()) -> Board:
    """``risks`` are the model's own, beside those of the prices."""
    scenario = compared.basis.scenario
    fleets = filter(None, (compared.plan, compared.diesel, compared.current))
    is_any_kept = any(row.get("owned") for fleet in fleets for row in fleet["vehicles"])
    others = _KEPT_TRUCKS if is_any_kept else "The diesels are bought new too."
    terms = (
        f"The trucks are bought at the start of {scenario.first_year} and sold after {scenario.life_years:g} years. "
        f"{others} Yearly sums include {scenario.interest_rate:.1%} interest, and the chart has none."
    )
    if country := compared.basis.country:
        terms += f" The catalogue is {country.name}. {country.notes.prices}".rstrip()
    return Board(
        chart=_cash_flow(compared),
        payback=" ".join(_paybacks(compared)),
        savings_title=(
            "Where the saving comes from" if compared.saving > 0 else f"Why {compared.name} is no cheaper than diesel"
        ),
        rivals=["diesel", *(["today"] if compared.current else [])],
        savings=_savings(compared),
        risks=Card(_RISKS, [*_dated_savings(compared), *risks, *_assumed(compared)], remarks=[terms]),
    )


def _net_flows(compared: Comparison) -> dict[str, np.ndarray]:
    rivals = {"diesel": compared.diesel, "today's plan": compared.current}
    pairs = {
        name: totals(compared.plan["paid_by_item"], rival["paid_by_item"]) for name, rival in rivals.items() if rival
    }
    return {name: theirs - ours for name, (ours, theirs) in pairs.items()}


def _cash_flow(compared: Comparison) -> go.Figure:
    figure, first_year = go.Figure(), compared.basis.scenario.first_year
    for (name, net), colour in zip(_net_flows(compared).items(), (COLOURS["electric"], ANSWER_COLOUR), strict=False):
        years = ["Start", *map(str, range(first_year, first_year + len(net) - 1))]
        figure.add_scatter(x=years, y=net.cumsum().round(), name=f"Against {name}", line={"color": colour})
    return figure.update_layout(
        title=label(f"What {compared.name} saves over the years, {compared.display.currency}"),
        xaxis={"type": "category", "tickangle": 0, "nticks": 6},
        yaxis={"hoverformat": ",.0f", "zerolinecolor": "#52606d", "rangemode": "tozero"},
        height=190,
        margin={"t": 8},
    )


def _paybacks(compared: Comparison) -> Iterator[str]:
    for name, net in _net_flows(compared).items():
        years, extra = payback_years(net), -float(net[0])
        start = f"Against {name} it takes {compared.money(abs(extra))} {'more' if extra > 0 else 'less'} at the start"
        if years is None:
            yield f"{start}, and ends {compared.money(-float(net.sum()))} behind."
        elif waits_for_the_sale(years, net):
            yield f"{start}, and that is back only with what is left to sell at the end."
        else:
            yield f"{start}, and is ahead {f'after {years:.1f} years' if years else 'in every year'}."
        if name == "diesel" and years is not None and compared.saving <= -1:
            yield f"With interest, though, it costs {compared.money(-compared.saving)} a year more."


def _savings(compared: Comparison) -> list[SavingLine]:
    """The largest savings come first, then the extra costs, and last the total."""
    rivals, lines = list(filter(None, (compared.diesel, compared.current))), lines_of(compared.basis.model)
    saved = {
        line.words: np.array([rival["cost_by_item"][name] - compared.plan["cost_by_item"][name] for rival in rivals])
        for name, line in lines.items()
    }
    total = sum(saved.values(), np.zeros(len(rivals)))
    digits = -2 if max(abs(amounts[0]) for amounts in (*saved.values(), total)) >= 10_000 else -1
    by_size = sorted(
        (item for item in saved if saved[item].round(digits).any()), key=lambda item: -abs(saved[item]).max()
    )
    named = by_size if len(by_size) <= _MOST_ITEMS + 1 else by_size[:_MOST_ITEMS]
    rows = {item: saved[item] for item in sorted(named, key=lambda item: -saved[item][0])}
    if len(named) < len(by_size):
        rows["other items"] = total - sum(rows.values())
    rows["total"] = total
    largest = max(*(abs(amounts[0]) for amounts in rows.values()), 1.0)
    return [
        SavingLine(capitalised(item), [f"{round(one, digits) + 0.0:+,.0f}" for one in amounts], amounts[0] / largest)
        for item, amounts in rows.items()
    ]


def resting_on_laws(compared: Comparison) -> list[str]:
    """A line for the first screen, where tolls and income make up most of a saving."""
    amounts = {
        "lower tolls": compared.saving_on("tolls") * _has_lower_tolls(compared),
        "the trucks' income": compared.saving_on("income"),
    }
    parts = [f"{words} ({compared.money(amount)} a year)" for words, amount in amounts.items() if amount >= 1]
    if compared.saving <= 0 or sum(amounts.values()) < compared.saving / 2:
        return []
    return [f"The saving rests on {listed(parts)}, which the law can change."]


def _dated_savings(compared: Comparison) -> Iterator[str]:
    """The savings that rest on a law or a grant."""
    basis, scenario = compared.basis, compared.basis.scenario
    notes = basis.country.notes if basis.country else None

    def without(what: str, amount: float) -> str:
        left = compared.saving - amount
        outcome = f"save only {compared.money(left)}" if left > 0 else f"lose {compared.money(-left)}"
        return f"With no {what}, {compared.name} would {outcome} a year." if compared.saving > 0 else ""

    if (tolls := compared.saving_on("tolls")) >= 1 and _has_lower_tolls(compared):
        if notes and later_tolled(basis.country, basis.trucks, dict(scenario)):
            law = notes.electric_toll
        elif "toll_electric_per_km" in scenario.paths:
            law = "They follow your table of years."
        else:
            law = f"They are counted for all {scenario.life_years:g} years, though a law can end them."
        yield f"Lower tolls save {compared.money(tolls)} a year. {law} {without('saving on tolls', tolls)}".rstrip()
    if (income := compared.saving_on("income")) >= 1:
        is_the_catalogues = scenario.income_electric_per_year is None and any(
            is_generic and row.income_per_year for row, is_generic in basis.trucks
        )
        source = notes.income if notes and is_the_catalogues else "Check for how long that is certain."
        yield f"The trucks earn {compared.money(income)} a year. {source} {without('income', income)}".rstrip()
    grants = sum(row["count"] * row["grant_each"] for row in compared.plan["vehicles"])
    of_chargers = [f"{scenario.subsidy_charger_share:.0%} of the chargers"] if scenario.subsidy_charger_share else []
    if granted := [*([f"{compared.money(grants)} of the trucks"] if grants else []), *of_chargers]:
        text = f"Grants pay {listed(granted)}. They must still be on offer in {scenario.first_year}."
        yearly = grants * float(Ledger(scenario.interest_rate, scenario.life_years).annuity)
        yield f"{text} {without('grant for the trucks', yearly) if grants else ''}".rstrip()
    if notes and has_taxed_trucks(basis.country, basis.trucks):
        yield notes.purchase_tax


def _has_lower_tolls(compared: Comparison) -> bool:
    """A fleet with no batteries saves tolls by driving less, which rests on no law."""
    return any(row["battery_kwh"] for row in compared.plan["vehicles"])


def _assumed(compared: Comparison) -> Iterator[str]:
    """The values that the user did not give, from the one that decides most money."""
    basis, display, scenario = compared.basis, compared.display, compared.basis.scenario

    def values_of(*keys: str) -> str:
        return listed(
            [
                f"the {display.words(key)} ({display.amount(key, getattr(scenario, key))})"
                for key in keys
                if basis.is_default(key)
            ]
        )

    def is_unstated(field: str, *keys: str) -> bool:
        is_left_open = any(getattr(scenario, key) is None or basis.is_default(key) for key in keys)
        return is_left_open and (not basis.trucks or any(getattr(row, field) is None for row, _ in basis.trucks))

    found = {values_of(key): abs(compared.saving_on(item)) for item, key in _PRICE_OF.items()}
    owning = abs(compared.saving_on("trucks", "drivetrains", "batteries"))
    resale = ["rest_value_share"] if is_unstated("rest_value", "rest_value_share") else []
    found[values_of("life_years", *resale, "interest_rate")] = owning
    if "trucks" in basis.generic:
        found["the trucks' prices and consumption"] = owning
    if "chargers" in basis.generic:
        found["the chargers' prices"] = abs(compared.saving_on("chargers"))
    if is_unstated("toll_per_km", "toll_diesel_per_km"):
        found[listed(list(filter(None, ["the toll rates", values_of("tolled_share")])))] = abs(
            compared.saving_on("tolls")
        )
    if is_unstated("maintenance_per_km", "maintenance_engine_per_km", "maintenance_electric_per_km"):
        found["the rates for maintenance"] = abs(compared.saving_on("maintenance"))
    differences = sum(
        abs(cost - compared.plan["cost_by_item"][item]) for item, cost in compared.diesel["cost_by_item"].items()
    )
    large = [
        words
        for words in sorted(found, key=lambda words: -found[words])
        if words and found[words] > _LARGE_SHARE * differences
    ]
    if large:
        yield f"You did not give these, and much turns on them: {'; '.join(large)}."
