"""Numbers as people read them."""

from typing import Any


def shown(value: Any, whole_from: float = 1000) -> str:
    """A value as text for a table. Numbers from ``whole_from`` upwards lose their decimals."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}" if abs(value) >= 10_000 else str(value)  # It may be a year.
    if isinstance(value, float):
        if abs(value) >= whole_from or value.is_integer():
            return f"{value + 0:,.0f}"  # Adding zero turns -0.0 into 0.0.
        return f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3g}"
    return str(value)


def heading(name: str) -> str:
    """A column's name as words."""
    spelt = {"co2": "CO2", "tco": "cost", "kw": "kW", "kwh": "kWh", "kmh": "km/h", "l": "L", "percent": "%"}
    return " ".join(spelt.get(word, word) for word in name.split("_"))


def clock_time(hours: float) -> str:
    """Decimal hours as a clock shows them, such as "06:30". A later day is marked, as in "02:15 +1"."""
    days, minutes = divmod(round(60 * hours), 24 * 60)
    time = f"{minutes // 60:02}:{minutes % 60:02}"
    return f"{time} +{days}" if days else time
