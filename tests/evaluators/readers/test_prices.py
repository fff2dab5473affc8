"""A unit that is written is converted or refused, whether its column is recognised or named."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluators.energy.tariff import TimedPrice, read_tariff
from evaluators.errors import InputError
from evaluators.haulage.inputs.study import Site
from evaluators.readers.files import Files, Source
from evaluators.readers.prices import doubt_about_price
from evaluators.readers.tables.rows import read_rows
from evaluators.trucks.quotes import TruckRow

MILE, US_GALLON, UK_GALLON = 1.609344, 3.785411784, 4.54609
TABLES = {
    TimedPrice: ("from_h", "6"),
    Site: ("name", "A"),
    TruckRow: ("name,price,gross_mass_t,payload_t,powertrain,usable_kwh,charge_kw", "T,1,40,20,electric,100,50"),
}
# A field, a title that is recognised, and for each unit how a value of the field is written in it.
PER_KWH = {"EUR/kWh": lambda x: x, "EUR/MWh": lambda x: 1000 * x, "\u20ac per MWh": lambda x: 1000 * x}
PER_KWH |= dict.fromkeys(("ct/kWh", "p/kWh", "\u00a2/kWh", "cents per kWh", "\u00f6re/kWh"), lambda x: 100 * x)
UNITS = [
    (TimedPrice, "price_per_kwh", "Price", PER_KWH),
    (Site, "electricity_price", "Electricity price", PER_KWH),
    (
        Site,
        "demand_charge_per_kw_year",
        "Demand charge",
        {"$/kW/month": lambda x: x / 12, "EUR/MW/a": lambda x: 1e3 * x},
    ),
    (Site, "max_grid_kw", "Grid limit", {"MW": lambda x: x / 1000, "W": lambda x: 1000 * x}),
    (
        TruckRow,
        "kwh_per_km",
        "",
        {"mi/kWh": lambda x: 1 / x / MILE, "km/kWh": lambda x: 1 / x, "Wh/km": lambda x: 1e3 * x},
    ),
    (
        TruckRow,
        "l_per_100km",
        "",
        {
            "MPG": lambda x: 100 / x / MILE * US_GALLON,
            "UK mpg": lambda x: 100 / x / MILE * UK_GALLON,
            "km/l": lambda x: 100 / x,
        },
    ),
]


def read_one(schema, field, title, cell, names=None):
    titles, cells = TABLES[schema]
    cells = cells.replace("electric,100,50", "diesel,,") if field == "l_per_100km" else cells
    source = Source("table.csv", f"{titles},{title}\n{cells},{cell}\n".encode(), columns=names or {})
    return getattr(read_rows(source, schema)[0], field)


@pytest.mark.parametrize(("schema", "field", "title", "units"), UNITS, ids=[row[1] for row in UNITS])
@given(data=st.data(), value=st.floats(0.6, 2.5), form=st.sampled_from(["{} ({})", "{} [{}]", "{} in {}", "{} {}"]))
def test_any_spelling_of_a_unit_gives_the_same_value(schema, field, title, units, data, value, form):
    value *= 15 if field == "l_per_100km" else 1
    unit = data.draw(st.sampled_from(list(units)))
    cell = f"{units[unit](value):.12f}"
    recognised, unknown = form.format(title, unit) if title else unit, form.format("Wert", unit)
    assert read_one(schema, field, recognised, cell) == pytest.approx(value)
    assert read_one(schema, field, unknown, cell, {field: unknown}) == pytest.approx(value)


@pytest.mark.parametrize(
    ("schema", "field", "title"),
    [
        (TimedPrice, "price_per_kwh", "Rate (EUR/therm)"),
        (TimedPrice, "price_per_kwh", "Rate (EUR/kW)"),
        (TruckRow, "kwh_per_km", "Efficiency (kWh/h)"),
        (Site, "max_grid_kw", "Connection (kWh)"),
    ],
)
def test_a_named_columns_other_unit_is_refused(schema, field, title):
    with pytest.raises(InputError, match="unit"):
        read_one(schema, field, title, "1", {field: title})


@pytest.mark.parametrize(
    ("key", "price", "currency", "words"),
    [
        ("diesel_price", 145, "EUR", "Write 1.45 if it is in cents"),
        ("export_price", 5, "EUR", "Write 0.05 if it is in cents"),
        ("electricity_price", 23, "GBP", "Write 0.23 if it is in cents, or 0.023 if it is for a MWh"),
        ("diesel_price", 3.8, "USD", "diesel_price_per_gal = 3.8"),
    ],
)
def test_an_implausible_price_is_questioned_by_its_key(key, price, currency, words):
    doubt = doubt_about_price(key, price, currency)
    assert doubt.startswith(f"{key} = {price}") and words in doubt


@pytest.mark.parametrize(("price", "currency"), [(1.6, "EUR"), (19, "SEK"), (610, "HUF"), (9000, "IDR")])
def test_a_price_that_is_usual_in_its_currency_is_not(price, currency):
    assert doubt_about_price("diesel_price", price, currency) is None


def test_a_tables_prices_are_questioned_too():
    files = Files(None, {"tariff.csv": b"from_h,price_per_kwh\n6,30\n19,10\n"})
    read_tariff("tariff.csv", TimedPrice, files)
    assert files.warnings[0].startswith("tariff.csv: price_per_kwh = 30 is the price of a kWh")


@pytest.mark.parametrize(
    ("schema", "field", "title", "value"),
    [
        *((TimedPrice, "price_per_kwh", title, 0.25) for title in ("Preis in Euro pro MWh", "SpotPriceEUR_MWh")),
        *((TimedPrice, "price_per_kwh", title, 0.25) for title in ("PriceEurPerMWh", "EURPerMWh", "Prix MWh")),
        *((TimedPrice, "price_per_kwh", title, 2.5) for title in ("ArbeitspreisCtProKWh", "tariff_ct_kwh")),
        (Site, "max_grid_kw", "AnschlussMW", 250_000),
        (Site, "max_grid_kw", "AnschlusskW", 250),
    ],
)
def test_a_named_title_keeps_a_unit_that_is_run_together_or_in_another_language(schema, field, title, value):
    assert read_one(schema, field, title, "250", {field: title}) == pytest.approx(value)
