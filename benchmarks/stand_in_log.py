"""Writes the depot example's stand-in trip log: python -m benchmarks.stand_in_log

It is made up, from a fixed seed. No real fleet drove these trips.
"""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

EXAMPLE = Path(__file__).parent.parent / "explorer" / "examples" / "depot" / "generated-log.csv"
_MEAN_KMH = 58
_LONGEST_TRIP_H = 11


class Work(NamedTuple):
    """What a vehicle does on a usual day."""

    leaves_h: float
    trips: int
    km: float
    """Of each trip."""
    long_day_share: float = 0.0
    """How often it drives twice as far."""
    away_share: float = 0.0
    """How often its last trip ends at a customer, where it stays overnight."""


FLEET = (
    Work(5.5, 1, 400, 0.02),
    Work(6, 2, 190),
    Work(6, 1, 330, 0.15),
    Work(7, 1, 120),
    Work(20, 1, 460),
    Work(5, 1, 560, 0.1, 0.6),
    Work(6.5, 2, 150, 0.05),
    Work(7.5, 1, 170, 0.1),
    Work(4.5, 1, 290, 0.04),
    Work(6, 1, 230, 0.3, 0.2),
)


def log_csv(vehicles: int = len(FLEET), days: int = 365, seed: int = 1) -> str:
    """Trips from Monday to Friday, from the start of 2025. The vehicles take the kinds of work in turn."""
    rng = np.random.default_rng(seed)
    rows = [
        row for number in range(vehicles) for row in _trips(f"T{number + 1:02}", FLEET[number % len(FLEET)], days, rng)
    ]
    return "# Stand-in trip log: made up, not measured.\nvehicle,start,end,distance_km,fuel_l,site\n" + "".join(rows)


def _trips(vehicle: str, work: Work, days: int, rng: np.random.Generator) -> Iterator[str]:
    for day in (date(2025, 1, 1) + timedelta(days=number) for number in range(days)):
        if day.weekday() > 4 or rng.random() < 0.06:
            continue
        start = datetime(day.year, day.month, day.day) + timedelta(hours=work.leaves_h + rng.uniform(0, 0.75))
        is_long, is_away = rng.random() < work.long_day_share, rng.random() < work.away_share and day.weekday() < 4
        for trip in range(work.trips):
            km = min(work.km * rng.uniform(0.75, 1.2) * (1 + is_long), 720)
            end = start + timedelta(hours=min(km / _MEAN_KMH + rng.uniform(0.7, 1.6), _LONGEST_TRIP_H))
            site = "Customer" if is_away and trip == work.trips - 1 else "Yard"
            fuel_l = km * rng.normal(0.31, 0.02)
            yield f"{vehicle},{start:%Y-%m-%d %H:%M},{end:%Y-%m-%d %H:%M},{km:.0f},{fuel_l:.0f},{site}\n"
            start = end + timedelta(hours=rng.uniform(0.6, 1.2))


if __name__ == "__main__":
    EXAMPLE.write_text(log_csv(), encoding="utf-8")
