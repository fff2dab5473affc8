"""The price of energy at a station through the day, for compiled code."""

import math

from evaluators.arrays import Floats
from evaluators.corridor.problem import DAY_H
from evaluators.jit import internal


@internal
def bill_per_kw(edges_h: Floats, prices: Floats, place: int, from_h: float, hours: float) -> float:
    """The cost of drawing one kW for some hours from a time."""
    if len(edges_h) == 2:
        return float(prices[place, 0] * hours)
    total, midnight = 0.0, math.floor(from_h / DAY_H) * DAY_H
    while midnight < from_h + hours:
        for period in range(len(edges_h) - 1):
            span = min(from_h + hours, midnight + edges_h[period + 1]) - max(from_h, midnight + edges_h[period])
            total += max(span, 0.0) * prices[place, period]
        midnight += DAY_H
    return total


@internal
def mean_price(edges_h: Floats, prices: Floats, place: int, from_h: float, hours: float) -> float:
    """The mean price of a kWh over some hours from a time."""
    if len(edges_h) == 2 or hours <= 0:
        return float(prices[place, 0])
    return bill_per_kw(edges_h, prices, place, from_h, hours) / hours


@internal
def wait_for_drop(edges_h: Floats, prices: Floats, place: int, clock_h: float, changes: int) -> float:
    """The hours until the price has changed this many times, or -1 if that change is not to a lower one."""
    periods, period = len(edges_h) - 1, 0
    while period < periods - 1 and edges_h[period + 1] <= clock_h % DAY_H:
        period += 1
    later = (period + changes) % periods
    if prices[place, later] >= prices[place, (later + periods - 1) % periods]:
        return -1.0
    return float((edges_h[later] - clock_h) % DAY_H)
