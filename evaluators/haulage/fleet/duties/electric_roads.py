"""How much a truck takes from the electric roads of its day."""

import dataclasses
from collections.abc import Sequence

from evaluators.haulage.fleet.duties.itinerary import Itinerary
from evaluators.haulage.fleet.duties.outfit import Outfit
from evaluators.haulage.fleet.duties.trucks import StretchEnergy

_MARGIN = 0.03
"""Of the battery. A drive's hills take their energy less evenly than the road gives it."""


def ways_to_use_roads(outfit: Outfit, route: Itinerary) -> list[Itinerary]:
    """The day with all that the battery can take from the roads, and with only what brings the truck home.

    Where the truck has plugs by day, a third way takes only what their stays do not give.
    """
    truck = outfit.truck
    offers = [truck.chassis.road_charge_kw * one.stretch.electrified_share * one.rolling_h for one in route.drives]
    if not any(offers):
        return [route]
    ways, days = [], ([drive.usual for drive in route.drives], [drive.hard for drive in route.drives])
    usable, nothing = truck.hard_battery.usable_kwh, [0.0] * len(offers)
    choices = [(True, nothing), (False, nothing)]
    if any(from_plugs := _from_plugs(outfit, route)):
        choices.append((False, from_plugs))
    for fills_up, gains in choices:
        usual, hard = (_taken(efforts, offers, gains, usable, fills_up) for efforts in days)
        drives = [
            truck.on_road_power(drive, usual_kwh / drive.rolling_h, hard_kwh / drive.rolling_h) if hard_kwh else drive
            for drive, usual_kwh, hard_kwh in zip(route.drives, usual, hard, strict=True)
        ]
        ways.append(dataclasses.replace(route, drives=drives))
    return ways


def _from_plugs(outfit: Outfit, route: Itinerary) -> list[float]:
    """For each drive, what an empty battery would gain in the stay before it."""
    plugs_kw, gains = dict(outfit.chargers), [0.0]
    for stop in route.stops[1:-1]:
        kw = min(plugs_kw.get(stop.place, 0.0), outfit.truck.battery.charge_kw) if stop.site else 0.0
        gains.append(outfit.truck.charge(kw, hard=True).after(0.0, stop.work_h) if kw else 0.0)
    return gains


def _taken(
    efforts: Sequence[StretchEnergy], offers: Sequence[float], gains: Sequence[float], usable: float, fills_up: bool
) -> list[float]:
    """The kWh on each drive, for a truck that starts full and can charge ``gains`` before the drives."""
    arrive_with, needed = [], 0.0
    for effort, offer, gain in reversed(list(zip(efforts, offers, gains, strict=True))):
        needed = max(needed, effort.dip - effort.used) + _MARGIN * usable * (offer > 0)
        arrive_with.append(usable if fills_up else min(needed, usable))
        needed = max(needed + effort.used - offer - gain, 0.0)
    taken, level = [], usable
    for effort, offer, gain, wanted in zip(efforts, offers, gains, reversed(arrive_with), strict=True):
        level = min(level + gain, usable)
        taken.append(min(max(wanted - level + effort.used, 0.0), offer))
        level = min(max(level - effort.used + taken[-1], 0.0), usable)
    return taken
