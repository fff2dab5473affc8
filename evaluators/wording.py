"""Counts and values as words."""

import shlex
from collections.abc import Mapping


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def percent(share: float) -> str:
    """A fraction as a percentage: "38%", "4.0%" or "0.12%"."""
    size = abs(100 * share)
    if size < 0.005:
        return "0%"
    return f"{share:.{0 if size >= 9.95 else 1 if size >= 0.995 else 2}%}"


def as_typed(value: object) -> str:
    """A value as a user would type it. A number with a fraction is rounded to six significant digits."""
    if not isinstance(value, float):
        return str(value)
    return f"{value if value.is_integer() else float(f'{value:.6g}'):.15g}"


def as_arguments(design: Mapping[str, object]) -> str:
    """The words that give a design back to ``evaluate``."""
    return " ".join(shlex.quote(f"{name}={as_typed(value)}") for name, value in design.items())
