"""A battery through one day: where the truck charges, how long it must wait for that, and what it brings home.

Energies are usable kWh. The lists have an entry for each stop; drive i follows stop i.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.fleet.duties.trucks import Drive, StretchEnergy, Truck
from evaluators.trucks.charging_curve import FastestCharge

SLACK_KWH = 1e-7


class Plug(NamedTuple):
    """What a truck can charge from at a stop."""

    size_kw: float
    """As it is bought."""
    kw: float
    """What this truck gets from it at most."""
    charge: FastestCharge
    price: float
    public: bool = False


@dataclass(slots=True)
class Levels:
    """The battery through a day."""

    leaves_with: list[float]
    """At the last stop, what it arrives with."""
    gains: list[float]
    throughput: float
    fuel_l: float = 0.0

    @property
    def night_kwh(self) -> float:
        return max(self.leaves_with[0] - self.leaves_with[-1], 0.0)


class Haste(NamedTuple):
    """What decides whether one long stop to charge is better than several short ones."""

    pulling_in_h: float
    is_timed: Sequence[bool]
    """Whether each stop has a closing hour or a deadline."""


class ElectricDay:
    """The energy that an electric truck's drives take, and the ways of charging between them."""

    def __init__(
        self, efforts: Sequence[StretchEnergy], plugs: Sequence[Plug | None], usable: float, haste: Haste
    ) -> None:
        self._efforts, self._plugs, self._usable, self._last = efforts, plugs, usable, len(efforts)
        self._haste = haste
        self.most_useful = [usable] * (self._last + 1)
        """The most with which to leave each stop. More would be braked away on a descent."""
        room = 0.0
        for stop in reversed(range(self._last)):
            room = max(efforts[stop].rise, room - efforts[stop].used)
            self.most_useful[stop] = max(usable - room, 0.0)

    def least_to_start(self) -> float:
        """What takes the truck to its first plug, or round the whole day if it has none."""
        first = next((stop for stop, plug in enumerate(self._plugs) if plug), self._last)
        return self._needed(0, first, 0.0, [0.0] * (self._last + 1))

    def fullest_start(self) -> float:
        return min(max(self.most_useful[0], self.least_to_start()), self._usable)

    def waits(self, start: float, home_with: float, stays_h: Sequence[float]) -> tuple[list[float], float]:
        """The least waiting at each stop, if the truck charges throughout its stays; and what it then brings home.

        It waits for the energy that takes it to the next plug at least as strong, since waiting is shorter there, or
        past that plug where this saves pulling in.
        """
        waits_h, energy, since = [0.0] * (self._last + 1), start, 0
        for stop, effort in enumerate(self._efforts):
            if plug := self._plugs[stop]:
                needed = min(self._needed(stop, self._next_as_strong(stop, plug), home_with, stays_h), self._usable)
                in_the_stay = min(plug.charge.after(energy, stays_h[stop]), max(self.most_useful[stop], needed))
                if stays_h[stop] or needed > energy + SLACK_KWH:
                    needed = max(needed, self._to_pass_plugs(stop, plug, max(needed, in_the_stay), home_with, stays_h))
                if needed > in_the_stay + SLACK_KWH:
                    waits_h[stop] = plug.charge.hours(energy, needed) - stays_h[stop]
                energy, since = max(energy, in_the_stay, needed), stop
            if energy < effort.dip - SLACK_KWH or effort.drawdown > self._usable:
                raise self._out_of_range(since)
            energy = self._arrival(stop, energy)
        if energy < home_with - SLACK_KWH:
            raise Obstacle("night", home_with, energy)
        return waits_h, energy

    def levels(self, start: float, home_with: float, stays_h: Sequence[float], night_price: float) -> Levels:
        """The cheapest way to charge in stays of these lengths. Among equal prices it charges as late as it can."""
        floors = self._all_needed(home_with, stays_h, None)
        prices = {plug.price for plug in self._plugs if plug}
        wanted = {
            price: self._all_needed(start if price < night_price else home_with, stays_h, price) for price in prices
        }
        day, energy = Levels([], [0.0] * (self._last + 1), 0.0), start
        for stop, effort in enumerate(self._efforts):
            if plug := self._plugs[stop]:
                target = max(floors[stop], min(wanted[plug.price][stop], self.most_useful[stop]))
                if plug.price < 0:
                    target = max(target, self.most_useful[stop])
                if (gain := min(plug.charge.after(energy, stays_h[stop]), target) - energy) > SLACK_KWH:
                    day.gains[stop], energy = gain, energy + gain
            day.leaves_with.append(energy)
            day.throughput += day.gains[stop] + effort.throughput - max(energy + effort.rise - self._usable, 0.0)
            energy = self._arrival(stop, energy)
        day.leaves_with.append(energy)
        day.throughput += day.night_kwh
        return day

    def _next_as_strong(self, stop: int, plug: Plug) -> int:
        """The next stop whose plug is at least as strong as this one, or else home."""
        later = enumerate(self._plugs[stop + 1 : self._last], stop + 1)
        return next((at for at, other in later if other and other.kw >= plug.kw), self._last)

    def _to_pass_plugs(self, stop: int, plug: Plug, anyway: float, home_with: float, stays_h: Sequence[float]) -> float:
        """The energy with which a truck that stands here can drive past the plugs that it would stop at only to charge.

        Charging above what it leaves with ``anyway`` may be slower here, by at most the time of pulling in there.
        It makes no timed call later than it would be.
        """
        enough, at = 0.0, self._next_as_strong(stop, plug)
        while (other := self._plugs[at]) and not stays_h[at] and other.price >= plug.price:
            further = self._next_as_strong(at, plug)
            needed = self._needed(stop, further, home_with, stays_h)
            if needed > self.most_useful[stop] or any(self._haste.is_timed[stop:at]):
                break
            if needed > anyway:
                slower_h = plug.charge.hours(anyway, needed) - other.charge.hours(0.0, needed - anyway)
                if slower_h > self._haste.pulling_in_h:
                    break
            enough, at = needed, further
        return enough

    def _arrival(self, drive: int, energy: float) -> float:
        effort = self._efforts[drive]
        return max(min(energy, self._usable - effort.rise) - effort.used, 0.0)

    def _before_drive(self, drive: int, on_arrival: float) -> float:
        effort = self._efforts[drive]
        through = min(on_arrival + effort.used, self._usable - effort.rise) if on_arrival > 0 else 0.0
        return max(effort.dip, through)

    def _needed(self, stop: int, until: int, home_with: float, stays_h: Sequence[float]) -> float:
        """The least with which to leave a stop to reach a later one, charging throughout the stays between."""
        needed = home_with if until == self._last else 0.0
        for drive in range(until - 1, stop, -1):
            needed = self._before_drive(drive, needed)
            if plug := self._plugs[drive]:
                needed = plug.charge.before(needed, stays_h[drive])
        return self._before_drive(stop, needed)

    def _all_needed(self, home_with: float, stays_h: Sequence[float], most_price: float | None) -> list[float]:
        """The least with which to leave each stop, if later stops charge only up to a price."""
        needed = [home_with] * (self._last + 1)
        for drive in reversed(range(self._last)):
            plug, on_arrival = self._plugs[drive + 1], needed[drive + 1]
            if plug and (most_price is None or plug.price <= most_price):
                on_arrival = plug.charge.before(on_arrival, stays_h[drive + 1])
            needed[drive] = self._before_drive(drive, on_arrival)
        return needed

    def _out_of_range(self, since: int) -> Obstacle:
        until = next((stop for stop in range(since + 1, self._last) if self._plugs[stop]), self._last)
        used = peak = 0.0
        for effort in self._efforts[since:until]:
            peak, used = max(peak, used + effort.dip, effort.drawdown), used + effort.used
        return Obstacle("range", peak, self._usable)


def hybrid_levels(
    truck: Truck,
    drives: Sequence[Drive],
    plugs: Sequence[Plug | None],
    start: float,
    stays_h: Sequence[float],
    exact: bool,
) -> Levels:
    """A hybrid charges throughout each stay that has a plug, and never waits."""
    day, energy, usable = Levels([], [0.0] * (len(drives) + 1), 0.0), start, truck.battery.usable_kwh
    for stop, drive in enumerate(drives):
        if plug := plugs[stop]:
            gain = min(plug.charge.after(energy, stays_h[stop]), usable - drive.usual.rise) - energy
            if gain > SLACK_KWH:
                day.gains[stop], energy = gain, energy + gain
        day.leaves_with.append(energy)
        effort = truck.hybrid_effort(drive, energy, exact=exact)
        day.fuel_l += effort.fuel_l
        day.throughput += day.gains[stop] + effort.throughput
        energy = min(max(energy - effort.used, 0.0), usable)
    day.leaves_with.append(energy)
    day.throughput += day.night_kwh
    return day
