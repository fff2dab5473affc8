"""Legs cut into stretches, at each place where a truck can pull in to a public charger or a pump."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evaluators.haulage.inputs.scenario import Scenario
from evaluators.haulage.network.legs import Leg
from evaluators.haulage.network.tours import Network
from evaluators.haulage.vehicle.road_steps import Steps, road_steps

ROADSIDE_EVERY_KM = 40.0
"""The most distance between two public chargers, on a road that has them anywhere."""
_NEAR_M = 300.0


@dataclass(frozen=True, eq=False)
class Stretch:
    """A part of a leg that is driven in one go. Its ends are sites' names, or names for places by the road."""

    origin: str
    destination: str
    steps: Steps
    km: float
    tolled_km: float
    public_kw: float
    """The power of the public charger at its end."""
    passes_its_end: bool
    """Whether its leg goes on, so that a truck stops there only to charge or for a break."""
    stated_h: float | None = None
    """The time that the study gives for it, which holds in place of the simulated one."""
    electrified_share: float = 0.0


class Stretches:
    """Cuts a network's legs, and remembers them."""

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self._network, self._scenario = network, scenario
        self._cut: dict[Leg, list[Stretch]] = {}

    def of(self, leg: Leg, origin: str, destination: str) -> list[Stretch]:
        if leg not in self._cut:
            self._cut[leg] = self._cut_leg(leg, origin, destination)
        return self._cut[leg]

    def _cut_leg(self, leg: Leg, origin: str, destination: str) -> list[Stretch]:
        chargers = self._chargers_on(leg, origin, destination)
        steps = _cut_at(road_steps(leg.road, self._scenario), [1000 * km for km, _, _ in chargers])
        reached_km = np.append(0.0, steps.length_m.cumsum()) / 1000
        places = {0: (origin, 0.0)}
        for km, name, kw in chargers:
            if 0 < (step := int(np.searchsorted(reached_km, km - _NEAR_M / 1000))) < len(steps.length_m):
                places[step] = name, kw
        places[len(steps.length_m)] = destination, self._network.sites[destination].public_charger_kw
        stretches = []
        for start, end in itertools.pairwise(sorted(places)):
            km = float(reached_km[end] - reached_km[start]) if len(places) > 2 else leg.km
            tolled_km = leg.tolled_km * km / leg.km
            (from_name, _), (to_name, kw) = places[start], places[end]
            passes = end < len(steps.length_m)
            stated_h = leg.stated_h and max(leg.stated_h * km / leg.km, km / self._scenario.max_speed_kmh)
            part = _steps_between(steps, start, end)
            electrified_share = min(leg.electrified_km(reached_km[start], reached_km[end]) / km, 1.0)
            stretches.append(Stretch(from_name, to_name, part, km, tolled_km, kw, passes, stated_h, electrified_share))
        return stretches

    def _chargers_on(self, leg: Leg, origin: str, destination: str) -> list[tuple[float, str, float]]:
        """The km, name and power of each public charger on the way.

        Other cuts have no power: at a pump, and where an electric road may begin or end.
        """
        chargers, passed_km, is_electrified = [], 0.0, leg.electrified_km() > 0
        for part, end in leg.parts or ((leg, destination),):
            pieces = math.ceil(part.km / ROADSIDE_EVERY_KM) if part.public_kw else 0
            for km in np.linspace(0, part.km, pieces + 1)[1:-1].tolist():
                chargers.append((passed_km + km, f"km {km:.0f} from {origin} to {end}", part.public_kw))
            passed_km, origin = passed_km + part.km, end
            site = self._network.sites[end]
            if end != destination and (site.public_charger_kw or site.may_have_a_pump or is_electrified):
                chargers.append((passed_km, end, site.public_charger_kw or part.public_kw))
            elif part.public_kw and not site.public_charger_kw:
                chargers.append(
                    (passed_km, f"the road {'before' if end == destination else 'past'} {end}", part.public_kw)
                )
        return chargers


def _cut_at(steps: Steps, places_m: Sequence[float]) -> Steps:
    """With a step that ends at each place. On an even road, one step can be many km long."""
    ends_m = steps.length_m.cumsum()
    new_m = [m for m in places_m if _NEAR_M < m < ends_m[-1] and np.abs(ends_m - m).min() > _NEAR_M]
    if not new_m:
        return steps
    all_m = np.union1d(ends_m, new_m)
    old, stop_s = np.searchsorted(ends_m, all_m), np.zeros(len(all_m) + 1)
    stop_s[[0, *(np.searchsorted(all_m, ends_m) + 1)]] = steps.stop_s
    along = (values[old] for values in (steps.sine, steps.cosine, steps.target_mps))
    sine, cosine, target_mps = along
    return Steps(
        np.diff(all_m, prepend=0.0), sine, cosine, target_mps, stop_s, steps.start_mps, steps.acceleration_mps2
    )


def _steps_between(steps: Steps, start: int, end: int) -> Steps:
    stop_s = steps.stop_s[start : end + 1].copy()
    if start > 0:
        stop_s[0] = 0.0  # The stretch before has it.
    along = (values[start:end].copy() for values in (steps.length_m, steps.sine, steps.cosine, steps.target_mps))
    length_m, sine, cosine, target_mps = along
    start_mps = float(steps.target_mps[start - 1]) if start > 0 else steps.start_mps
    return Steps(length_m, sine, cosine, target_mps, stop_s, start_mps, steps.acceleration_mps2)
