"""What a user must be told of the laws and taxes that a country's catalogue applies."""

from collections.abc import Sequence

from evaluators.economy.country import Country, WeightClass
from evaluators.economy.prices import Scalars
from evaluators.economy.terms import rate_keys
from evaluators.formatting import listed
from evaluators.sentences import quantity
from evaluators.trucks.quotes import TruckRow

Trucks = Sequence[tuple[TruckRow, bool]]
"""Each with whether it is the catalogue's own."""


def has_taxed_trucks(country: Country | None, trucks: Trucks) -> bool:
    if country is None or not country.purchase_tax.share:
        return False
    return any(is_generic and row.gross_mass_t > country.purchase_tax.above_t for row, is_generic in trucks)


def _by_class(trucks: Trucks, s: Scalars) -> list[TruckRow]:
    """Those that pay the catalogue's toll."""
    return [row for row, _ in trucks if row.toll_per_km is None and s[rate_keys(row.kind)[1]] is None]


def later_tolled(country: Country | None, trucks: Trucks, s: Scalars) -> dict[str, WeightClass]:
    """The class of each electric truck that is exempt from the toll at first. With no trucks, that of any other."""
    if country is None:
        return {}
    electric = (row for row in _by_class(trucks, s) if row.kind.zero_emission)
    classes = {row.name: country.class_of(row.gross_mass_t, row.axles) for row in electric}
    if not trucks and s["toll_electric_per_km"] is None:
        classes["a heavy truck"] = country.classes[-1]
    return {name: usual for name, usual in classes.items() if (usual.electric_toll_from_year or 0) > s["first_year"]}


def catalogue_notes(country: Country | None, trucks: Trucks, s: Scalars) -> list[str]:
    if country is None:
        return []
    notes = [country.notes.prices and f"The catalogue is {country.name}. {country.notes.prices}"]
    if has_taxed_trucks(country, trucks):
        notes.append(
            country.notes.purchase_tax or f"Its heavy trucks include a tax of {country.purchase_tax.share:.0%}."
        )
    classes = {row.name: country.class_of(row.gross_mass_t) for row in _by_class(trucks, s) if row.axles is None}
    if axles := [f"{usual.axles} for {name}" for name, usual in classes.items() if usual.axles]:
        notes.append(
            f"The toll goes by axles, which are taken from the mass: {listed(axles)}. A quote can give its axles."
        )
    if later := later_tolled(country, trucks, s):
        rates = [quantity(usual.toll_electric_per_km, "a km") + f" for {name}" for name, usual in later.items()]
        law = country.notes.electric_toll or "Electric trucks pay no toll at first, and then the catalogue's rate."
        notes.append(f"{law} That rate is " + listed(rates) + ". To change it, give toll_electric_per_km in years.")
    earning = [f"{row.income_per_year:,.0f} for {row.name}" for row, own in trucks if own and row.income_per_year]
    if earning and s["income_electric_per_year"] is None:
        notes.append(
            f"The yearly income is {listed(earning)}. {country.notes.income} A quote gets it through income_per_year."
        )
    has_own_income = [not own and row.income_per_year is not None for row, own in trucks if row.kind.battery_only]
    if s["income_electric_per_year"] is not None and has_own_income and all(has_own_income):
        notes.append("Each electric truck has its own income_per_year, so income_electric_per_year is not used.")
    return list(filter(None, notes))
