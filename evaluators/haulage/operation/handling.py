"""Loading and unloading: its time, its equipment and its rules (appendix C).

Arrays have a row for each site or stop and a column for each design.
"""

from dataclasses import dataclass

import numpy as np

from evaluators.arrays import Floats, Ints
from evaluators.haulage.inputs.parts import Chassis, Handling
from evaluators.haulage.network.tours import Tour

SCHEMES = ("wait", "carrier", "swap", "lift", "none")
WAIT, CARRIER, SWAP, LIFT, NONE = range(len(SCHEMES))

_CONTAINER_M3 = 33.0
_SLACK = 1e-9


@dataclass(frozen=True)
class Handled:
    """One trip's handling."""

    stop_h: Floats
    carrier_h: Floats
    """By site."""
    small_containers: Floats
    large_containers: Floats
    broken: Floats
    """The rules broken: one for each, or the share of the freight that has no place."""


def lifts_on_board(schemes: Ints) -> Ints:
    """Counts the lifts: one for each body that is lifted anywhere. ``schemes`` goes by body, site and design."""
    return np.asarray((schemes == LIFT).any(axis=1).sum(axis=0))


def handle(schemes: Ints, share: Floats, tour: Tour, chassis: Chassis, data: Handling) -> Handled:
    """Times a trip's handling and checks its rules. ``share`` is the part of the daily freight that it carries."""
    bodies = np.array(chassis.bodies_m3)[:, None]
    rates = [data.wait, data.carrier, data.swap, data.lift]
    fixed_h = np.array([*(rate.minutes / 60 for rate in rates), 0.0])
    h_per_m3 = np.array([*(rate.minutes_per_33_m3 / 60 / _CONTAINER_M3 for rate in rates), 0.0])
    stop_h = np.zeros((len(tour.stops), len(share)))
    carrier_h, small, large = np.zeros((3, len(tour.sites), len(share)))
    broken = np.zeros(len(share))
    lifted = np.zeros((len(bodies), len(share)))
    swapped = np.zeros(len(share), dtype=bool)
    for stop, (site, exchanged) in enumerate(zip(tour.stops, tour.exchanged_m3, strict=True)):
        scheme = schemes[:, site]
        if exchanged > 0:
            room = bodies * (scheme != NONE)
            volume, total = share * exchanged, room.sum(axis=0)
            broken += (1 - total / volume - _SLACK).clip(min=0)  # The handled bodies must hold the freight.
            m3 = room * (volume / np.maximum(total, volume))
            hours = fixed_h[scheme] + h_per_m3[scheme] * m3
            if (own_min := tour.sites[site].loading_min) is not None:
                hours = np.where(scheme == WAIT, own_min / 60 * room / np.maximum(total, _SLACK), hours)
            stop_h[stop] = hours.sum(axis=0)
            carrier_h[site] += (hours * (scheme == CARRIER)).sum(axis=0)
            boxes = np.ceil(m3 / _CONTAINER_M3 - _SLACK) * (scheme != WAIT)
            pairs = np.floor(boxes / 2)
            large[site] = np.maximum(large[site], pairs.sum(axis=0))
            small[site] = np.maximum(small[site], (boxes - 2 * pairs).sum(axis=0))

            # A swapped trailer stays behind, so freight for later stops must fit in the others. With one trailer,
            # that leaves swapping to the first customer who loads it or the last who unloads it.
            swaps = scheme == SWAP
            if (through := tour.leg_m3[stop] - tour.unloaded_m3[stop]) > _SLACK:
                broken += (1 - (bodies * ~swaps).sum(axis=0) / (share * through) - _SLACK).clip(min=0)
            if chassis.rigid:
                broken += swaps[0]
            if site != 0:
                broken += swaps[0] & ~swaps[-1] & ~swapped  # The first customer to swap takes the last trailer.
                swapped |= swaps.any(axis=0)
                lifted += (scheme == CARRIER) | (scheme == LIFT)
        if site == 0:
            # Each customer who lifts needs a container of their own, until the depot fills the truck anew.
            broken += (lifted - np.maximum(bodies // _CONTAINER_M3, 1)).clip(min=0).sum(axis=0)
            lifted[:] = 0
    return Handled(stop_h, carrier_h, small, large, broken)
