"""A design's variables, and what they fix or leave open."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evaluators.arrays import Flags
from evaluators.depot.fleet import LoggedFleet
from evaluators.depot.log.mending import some_of
from evaluators.depot.plan import BY_RULE, DIESEL, WITH_FORESIGHT, Plan
from evaluators.errors import InputError, unknown
from evaluators.readers.units import name_key
from evaluators.trucks.quotes import truck_named
from searchspaces.variables import Value

BEST, EACH, UNLIMITED = "best", "each", "unlimited"
OWN_POWER = ("solar_kwp", "storage_kwh", "storage_kw")
FOR_EACH_DEPOT = ("charger_kw", "plugs", "fast_charger_kw", "fast_plugs", "grid_kw", *OWN_POWER)
VARIABLES = ("electric", "electric_count", "truck", *FOR_EACH_DEPOT, "charging", "co2_value")
_WAYS = (*BY_RULE, *WITH_FORESIGHT, BEST)
_LEFT_OUT = {"fast_plugs": BEST}
"""It counts only with a `fast_charger_kw`. That and the sizes of own power are zero if left out."""
_MOST_KW, _MOST_PLUGS = 1e7, 100_000


@dataclass(frozen=True, eq=False)
class Request:
    allowed: Flags
    """For each vehicle, the electric trucks that may replace it. The last column says whether it may stay a diesel."""
    candidates: Flags
    """For each vehicle, the electric trucks that could replace it, even if the design keeps it."""
    count: int | None
    """How many vehicles to replace, if that is fixed."""
    charger_kw: Sequence[float]
    chooses_charger: Sequence[bool]
    """For each depot, whether the size of its plugs is open. Its ``charger_kw`` is then the one being tried."""
    plugs: Sequence[int | str]
    """For each depot a number, ``EACH`` or ``BEST``."""
    grid_kw: Sequence[float | None]
    """For each depot a limit, which may be infinite, or None for the best one."""
    fast_kw: Sequence[float | None]
    """For each depot the power of a second size of plug: zero for none, or None for the best one."""
    fast_plugs: Sequence[int | None]
    sizes: Sequence[tuple[float | None, ...]]
    """For each depot the values of ``OWN_POWER``, with None for the best one."""
    charging: str
    rules: Sequence[str]
    """The ways of charging by which plans are compared, since foresight is too slow for that."""
    co2_value: float

    @property
    def rule(self) -> str:
        """The one that is being tried."""
        return self.rules[0]

    @property
    def chooses_trucks(self) -> bool:
        return bool((self.allowed.sum(axis=1) > 1).any())

    @property
    def plans_own_power(self) -> bool:
        """Whether any size is open, or any battery needs a plan."""
        return any(kwp is None or kwh != 0 for kwp, kwh, _ in self.sizes)

    def charger_sizes(self, fleet: LoggedFleet) -> Sequence[float]:
        """The sizes of plug to try."""
        if not any(self.chooses_charger):
            return self.charger_kw[:1]
        below_kw = min((kw for kw in self.fast_kw if kw), default=math.inf)
        return [kw for kw in fleet.useful_chargers_kw if kw < below_kw] or fleet.useful_chargers_kw[:1]

    def trying(self, kw: float, rule: str) -> "Request":
        """The request with this rule, and with this size of plug wherever that is open."""
        sizes = zip(self.charger_kw, self.chooses_charger, strict=True)
        return replace(self, charger_kw=[float(kw) if is_open else own for own, is_open in sizes], rules=[rule])

    def like(self, plan: Plan) -> "Request":
        """With the plan's sizes of plug, and its rule."""
        sizes = [equipment.charger_kw for equipment in plan.equipment]
        return replace(self, charger_kw=sizes, rules=[plan.rule or plan.charging])

    def with_chargers_of(self, plan: Plan) -> "Request":
        """With those sizes fixed."""
        return replace(self.like(plan), chooses_charger=[False] * len(plan.equipment), rules=self.rules)


def request_of(fleet: LoggedFleet, design: Mapping[str, Value]) -> Request:
    """Reads a whole design. A variable with a depot's or a vehicle's name after a dot goes before the plain one."""
    for name in design:
        stem, dot, _ = name.partition(".")
        if stem not in ((*FOR_EACH_DEPOT, "truck") if dot else VARIABLES):
            raise InputError(unknown("name", name, [*VARIABLES, *type(fleet.scenario).model_fields]))
    if design["charging"] not in _WAYS:
        raise InputError(unknown("charging", design["charging"], _WAYS))
    candidates = _trucks_on_offer(fleet, design["truck"]) & ~fleet.kept[:, None]
    allowed = _allowed(fleet, design, candidates)
    chargers = _by_depot(fleet, design, "charger_kw")
    request = Request(
        allowed=allowed,
        candidates=candidates,
        count=_count(design, allowed),
        charger_kw=[_charger_kw(*given, fleet.useful_chargers_kw[0]) for given in chargers],
        chooses_charger=[value == BEST for _, value in chargers],
        plugs=[_plugs(*given) for given in _by_depot(fleet, design, "plugs")],
        grid_kw=[_grid_kw(*given) for given in _by_depot(fleet, design, "grid_kw")],
        fast_kw=[_size(*given) for given in _by_depot(fleet, design, "fast_charger_kw")],
        fast_plugs=[_fast_plugs(*given) for given in _by_depot(fleet, design, "fast_plugs")],
        sizes=_sizes(fleet, design),
        charging=str(design["charging"]),
        rules=_rules(fleet, design),
        co2_value=_number("co2_value", design["co2_value"], 0, 1e9),
    )
    for usual_kw, is_open, fast_kw, count in zip(
        request.charger_kw, request.chooses_charger, request.fast_kw, request.fast_plugs, strict=True
    ):
        if fast_kw and not is_open and fast_kw <= usual_kw:
            raise InputError(f"fast_charger_kw = {fast_kw:g} must be above charger_kw = {usual_kw:g}")
        if fast_kw == 0 and count:
            raise InputError(f"fast_plugs = {count} needs their power. Give fast_charger_kw")
    return request


def useful_rules(fleet: LoggedFleet, *, with_solar: bool) -> tuple[str, ...]:
    """A timer has nothing to go by where a kWh always costs the same."""
    has_a_use = with_solar or not all(depot.meter.timer_price.is_flat for depot in fleet.depots.each)
    return tuple(rule for rule in BY_RULE if has_a_use or rule != "timer")


def _rules(fleet: LoggedFleet, design: Mapping[str, Value]) -> tuple[str, ...]:
    if design["charging"] in BY_RULE:
        return (str(design["charging"]),)
    if design["charging"] == "least_peak":
        return useful_rules(fleet, with_solar=False)[:2]
    return useful_rules(fleet, with_solar=any(value for _, value in _by_depot(fleet, design, "solar_kwp")))


def _size(name: str, value: Value) -> float | None:
    return None if value == BEST else _number(name, value, 0, _MOST_KW, ", or best")


def _fast_plugs(name: str, value: Value) -> int | None:
    return None if value == BEST else _whole_number(name, value, 0, _MOST_PLUGS, ", or best")


def _sizes(fleet: LoggedFleet, design: Mapping[str, Value]) -> list[tuple[float | None, ...]]:
    stated = {name.partition(".")[0] for name, value in design.items() if value != 0}
    for name, other in itertools.permutations(OWN_POWER[1:]):
        if name in stated and not any(key.partition(".")[0] == other for key in design):
            raise InputError(f"{name} is only half of a site battery's size. Give {other} too, or set it to best")
    found: list[tuple[float | None, ...]] = []
    for depot, *given in zip(fleet.depots.each, *(_by_depot(fleet, design, name) for name in OWN_POWER), strict=True):
        kwp, kwh, kw = (_size(*one) for one in given)
        if depot.meter.profiles.sun is None:
            if kwp or (kwp is None and not any(other.meter.profiles.sun for other in fleet.depots.each)):
                raise InputError(f"{given[0][0]} = {given[0][1]} needs the output of a kWp at {depot.name}. Give solar")
            kwp = 0.0
        if kwp and depot.max_solar_kwp is not None and kwp > depot.max_solar_kwp:
            raise InputError(
                f"{given[0][0]} = {kwp:g} is above max_solar_kwp = {depot.max_solar_kwp:g} at {depot.name}"
            )
        found.append((kwp, kwh, 0.0 if kwh == 0 else kw))
    return found


def _by_depot(fleet: LoggedFleet, design: Mapping[str, Value], variable: str) -> list[tuple[str, Value]]:
    """Each depot's value of a variable, with the name under which it was given."""
    given = [(variable, design.get(variable, _LEFT_OUT.get(variable, 0)))] * len(fleet.depots)
    for name, value in design.items():
        if name.startswith(f"{variable}."):
            given[fleet.depots.named(name.partition(".")[2], name)] = (name, value)
    return given


def _number(name: str, value: Any, least: float, most: float, words: str = "") -> float:
    if isinstance(value, bool | str) or not least <= value <= most:
        raise InputError(f"{name} = {value!r} must be a number from {least:g} to {most:,.0f}{words}")
    return float(value)


def _whole_number(name: str, value: Value, least: int, most: int, words: str = "") -> int:
    if not (number := _number(name, value, least, most, words)).is_integer():
        raise InputError(f"{name} = {value!r} must be a whole number")
    return int(number)


def _charger_kw(name: str, value: Value, first_tried_kw: float) -> float:
    return float(first_tried_kw) if value == BEST else _number(name, value, 0.1, _MOST_KW, ", or best")


def _plugs(name: str, value: Value) -> int | str:
    return str(value) if value in (EACH, BEST) else _whole_number(name, value, 0, _MOST_PLUGS, ", each or best")


def _grid_kw(name: str, value: Value) -> float | None:
    if value == BEST:
        return None
    return math.inf if value in (UNLIMITED, math.inf) else _number(name, value, 0, _MOST_KW, ", unlimited or best")


def _count(design: Mapping[str, Value], allowed: Flags) -> int | None:
    if "electric_count" not in design:
        return None
    if design["electric"] != BEST:
        raise InputError(f"electric_count chooses the vehicles, so it cannot go with electric = {design['electric']!r}")
    least, most = int((~allowed[:, DIESEL]).sum()), int(allowed[:, :DIESEL].any(axis=1).sum())
    return _whole_number("electric_count", design["electric_count"], least, most, ", since no more can be replaced")


def _allowed(fleet: LoggedFleet, design: Mapping[str, Value], trucks: Flags) -> Flags:
    replaceable = np.asarray(trucks.any(axis=1))
    chosen = _chosen_vehicles(fleet, design["electric"], replaceable)
    allowed = np.column_stack(
        [trucks & (replaceable if chosen is None else chosen)[:, None], np.ones(fleet.size, bool)]
    )
    if chosen is not None:
        allowed[chosen, DIESEL] = False
    for name, value in design.items():
        if name.startswith("truck."):
            vehicle = fleet.vehicle_named(name.partition(".")[2], name)
            allowed[vehicle] = False
            allowed[vehicle, _truck_for(fleet, vehicle, name, value)] = True
    return allowed


def _truck_number(fleet: LoggedFleet, name: str, value: Value) -> int:
    return fleet.offers.electric.index(truck_named(value, fleet.offers.electric, name))


def _truck_for(fleet: LoggedFleet, vehicle: int, name: str, value: Value) -> int:
    if value == "none":
        return DIESEL
    truck = _truck_number(fleet, name, value)
    if fleet.kept[vehicle] or not fleet.fits[vehicle, truck]:
        raise InputError(f"{name} = {value!r}: {fleet.why_not_replaced(vehicle, 'that truck')}")
    return truck


def _trucks_on_offer(fleet: LoggedFleet, truck: Value) -> Flags:
    """For each vehicle, the electric trucks among which to choose."""
    numbers = np.arange(len(fleet.offers.electric))
    if truck != BEST:
        return np.asarray(fleet.fits & (numbers == _truck_number(fleet, "truck", truck)))
    if fleet.scenario.usable_kwh is None:
        return fleet.fits
    # With one battery for all, the trucks hardly differ. Each vehicle gets the one of its class that charges fastest.
    charge_kw = np.array([battery.charge_kw for battery in fleet.offers.batteries])
    gross_t = np.where(fleet.fits, [truck.gross_mass_t for truck in fleet.offers.electric], np.inf)
    of_its_class = fleet.fits & (gross_t <= 1.2 * gross_t.min(axis=1, keepdims=True))
    return np.asarray(fleet.fits & (numbers == np.argmax(of_its_class * charge_kw, axis=1)[:, None]))


def _chosen_vehicles(fleet: LoggedFleet, electric: Value, replaceable: Flags) -> Flags | None:
    """The vehicles that must be replaced, or None if they are to be chosen."""
    if electric == BEST:
        return None
    chosen = np.zeros(fleet.size, dtype=np.bool_)
    if electric == "all":
        if not replaceable.any():
            names = some_of(fleet.log.vehicle_names)
            raise InputError(f"none of {names} can be replaced: {fleet.why_not_replaced(0, 'the truck')}")
        return replaceable
    if electric == "none":
        return chosen
    is_one_name = name_key(str(electric)) in map(name_key, fleet.log.vehicle_names)
    for name in [str(electric)] if is_one_name else str(electric).split(","):
        vehicle = fleet.vehicle_named(name, "electric takes all, none, best or names; a number goes in electric_count")
        if not replaceable[vehicle]:
            raise InputError(f"electric = {electric!r}: {fleet.why_not_replaced(vehicle, 'the truck')}")
        chosen[vehicle] = True
    return chosen
