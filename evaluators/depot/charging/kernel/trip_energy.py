"""The energy that trips need, and what they buy of it in public."""

import math

from evaluators.depot.charging.kernel.yard import SMALL_KWH, Trips
from evaluators.jit import compiled

_PUBLIC_FILL = 0.8
"""The share of a battery that one public charge fills."""


@compiled
def public_charge(
    held_kwh: float, trip_kwh: float, to_depot_kwh: float, capacity_kwh: float, public_kw: float, stop_h: float
) -> tuple[float, float]:
    """The energy that a trip buys in public, and the hours lost. It buys no more than takes it to its next depot."""
    if trip_kwh <= held_kwh + SMALL_KWH:
        return 0.0, 0.0
    one_charge_kwh = _PUBLIC_FILL * capacity_kwh
    stops = math.ceil((trip_kwh - held_kwh) / one_charge_kwh)
    bought_kwh = min(to_depot_kwh - held_kwh, stops * one_charge_kwh)
    return bought_kwh, bought_kwh / public_kw + stops * stop_h


@compiled
def energy_to_depot(trips: Trips, trip: int, last_trip: int) -> float:
    """The energy of this trip and of those that follow it, until one ends at a depot."""
    kwh = trips.kwh[trip]
    while trips.depot[trip] < 0 and trip < last_trip:
        trip += 1
        kwh += trips.kwh[trip]
    return float(kwh)
