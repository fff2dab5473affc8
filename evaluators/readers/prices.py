"""The units of prices, such as ct/kWh, and the prices that are too high to be meant."""

import re
from functools import cache

from evaluators.readers.units import CURRENCIES, factors, is_unit, unit_named
from evaluators.us_units import LITRES_PER_GALLON

_CENTS = re.compile(r"(?:(?:euro?|us)_?)?(?:cents?|cts?)|c|p|pence|gbp_p|ore|\u00f6re|\u00f8re|rp|rappen|gr")
_YEARS = {"year": 1.0, "month": 1 / 12}
_PERIOD_WORDS = {"a": "year", "yr": "year", "y": "year", "annum": "year", "mo": "month", "mth": "month"}

_ROUGHLY_A_EURO = dict.fromkeys(("EUR", "GBP", "USD", "$", "CHF"), 1.0) | dict.fromkeys(("CAD", "AUD", "NZD"), 1.5)
_ROUGHLY_A_EURO |= {"PLN": 4, "BRL": 6, "DKK": 7, "CNY": 8, "SEK": 11, "NOK": 11, "KR": 11, "MXN": 20, "ZAR": 20}
_ROUGHLY_A_EURO |= {"CZK": 25, "INR": 90, "JPY": 160, "HUF": 400}
"""Only to tell a price from a hundred times that price. Money is never converted."""
_PER_KWH: tuple[str, ...] = ("electricity_price", "public_price", "price_per_kwh", "hub_price_per_kwh")
_PER_KWH += ("road_electricity_price", "export_price")
_MOST_EUROS = {"diesel_price": ("a litre", 10.0)} | dict.fromkeys(_PER_KWH, ("a kWh", 3.0))
_LEAST_EUROS_A_GALLON = 2.6
PRICE_KEYS = frozenset(_MOST_EUROS)


def basis_of(name: str) -> str:
    """What a field's price is for: kwh for ``price_per_kwh``. Empty for no price, such as ``km_per_day``."""
    amount, _, basis = name.partition("_per_")
    is_money = not is_unit(amount.rpartition("_")[2])
    return _basis(basis) if is_money and price_factors(_basis(basis)) else ""


@cache
def price_factors(basis: str) -> dict[str, float]:
    """What to multiply by to get a price for one ``basis``, from each unit of such a price."""
    thing, _, period = basis.rpartition("_")
    if period in _YEARS:
        things = {f"{unit}_": size for unit, size in factors(thing).items()} if thing else {"": 1.0}
        sizes = {
            unit + other: size * years / _YEARS[period]
            for unit, size in things.items()
            for other, years in _YEARS.items()
        }
    else:
        sizes = factors(basis)
    whole = {f"per_{unit}": 1 / size for unit, size in sizes.items()}
    return whole and whole | {f"cents_{unit}": size / 100 for unit, size in whole.items()} | {"cents": 0.01}


def price_unit_named(text: str) -> str:
    """The standard spelling of a price's unit given by ``words``: ``cents_per_kwh`` for ``ct_per_kwh``."""
    money, per, basis = f"_{text.removeprefix('in_')}".partition("_per_")
    money = money.strip("_")
    if money and money not in CURRENCIES and not _CENTS.fullmatch(money):
        return text
    parts = ["cents" if _CENTS.fullmatch(money) else "", f"per_{_basis(basis)}" if per else ""]
    return "_".join(filter(None, parts))


def doubt_about_price(key: str, price: object, currency: str) -> str | None:
    """Questions a price of diesel or electricity that is plausible only in another unit."""
    euro = _ROUGHLY_A_EURO.get(CURRENCIES.get(currency.casefold()) or currency.upper() or "EUR")
    if key not in _MOST_EUROS or euro is None or not isinstance(price, int | float):
        return None
    amount, most = _MOST_EUROS[key]
    if abs(price) > most * euro:
        other = f", or {price / 1000:g} if it is for a MWh" if key in _PER_KWH else ""
        return (
            f"{key} = {price:g} is the price of {amount}{f' in {currency}' if currency else ''}, and is implausibly "
            f"high. Write {price / 100:g} if it is in cents{other}"
        )
    if key == "diesel_price" and currency and euro == 1 and price >= _LEAST_EUROS_A_GALLON:
        return (
            f"diesel_price = {price:g} is the price of a litre, which makes {price * LITRES_PER_GALLON:.2f} {currency} "
            f"a gallon. If you mean a gallon, write diesel_price_per_gal = {price:g}"
        )
    return None


def _basis(text: str) -> str:
    """One spelling for ``kw_year`` and ``kw_per_a``."""
    return "_".join(_PERIOD_WORDS.get(word, word) for word in unit_named(text).split("_") if word != "per")
