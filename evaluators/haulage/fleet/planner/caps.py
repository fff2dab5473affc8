"""A request's limits on the whole fleet, as caps on the sums that a search keeps."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from evaluators.arrays import Floats, Records
from evaluators.haulage.costs.equipment import CHARGER
from evaluators.haulage.fleet.duties.equipment import EquipmentGroup, UnitType
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.duties.outfit import Outfit
from evaluators.haulage.fleet.limits import Limit
from evaluators.haulage.fleet.planner.request import Request
from evaluators.haulage.fleet.search.problem import CAP, MEASURES, Problem

_STEP, _FINE = 1.5, 3.0
"""In days' costs: for passing a cap at all, and for each busy truck's worth of excess."""
_FIRST = 20.0
"""Limits are fined this many times more than a measure that is to be as low as it can."""
_SUMS = ("co2_t", "capital", "electric_share")
_BUSY_DAY = {"trucks": 1.0, "litres": 150.0, "stored_kwh": 400.0, "home_kwh": 400.0, "night_kw": 30.0}

T = TypeVar("T")
Weights = list[dict[str, float]]
"""For each kind, the weights of some measures."""


def caps_of(
    maker: DutyMaker,
    outfits: Sequence[Outfit],
    lifts: Sequence[int],
    request: Request,
    day_cost: float,
    is_strict: bool,
) -> tuple[Records, Floats]:
    """The caps, and their weights by kind, cap and measure."""
    hard: list[tuple[float, Weights]] = []
    yearly = set()
    for row, owned in enumerate(maker.model.owned_vehicles()):
        hard.append((owned.count, [{"trucks": outfit.truck.owned == row} for outfit in outfits]))
    for truck, count in () if request.may_buy else request.kept_trucks.items():
        hard.append((count, [{"trucks": outfit.truck is truck} for outfit in outfits]))
    for limit in request.limits:
        if limit.measure in _SUMS:
            most = 0.0 if limit.is_minimum else limit.value - request.lessons.margins.get(limit, 0.0)
            yearly |= {len(hard)} if limit.measure == "co2_t" else set()
            hard.append((most, [_weights(maker, *kind, limit) for kind in zip(outfits, lifts, strict=True)]))
    for home in dict.fromkeys(outfit.home for outfit in outfits if outfit.home in request.grid_kw):
        limit_kw, at_meter = request.grid_kw[home], [(one.home == home) / maker.prices.efficiency for one in outfits]
        hard.append((request.most_kwh(home), [{"home_kwh": weight} for weight in at_meter]))
        if is_strict:
            hard.append((limit_kw, [{"night_kw": weight} for weight in at_meter]))
    fines = [_FIRST * day_cost if request.minimise else day_cost] * len(hard)
    if request.minimise and request.minimise.measure in _SUMS:
        hard.append((0.0, [_weights(maker, *kind, request.minimise) for kind in zip(outfits, lifts, strict=True)]))
        fines.append(day_cost)
    caps, rows = [], []
    for number, ((most, weights), fine) in enumerate(zip(hard, fines, strict=True)):
        busiest = max(sum(abs(weight) * _BUSY_DAY[name] for name, weight in one.items()) for one in weights)
        if busiest:
            caps.append((most, _FINE * fine / busiest, _STEP * fine, number in yearly))
            rows.append(weights)
    # Trucks that are kept cost nothing more, and each further one costs its price.
    for truck, count in request.kept_trucks.items():
        caps.append((count, maker.prices.truck(truck).owning.cost, 0.0, False))
        rows.append([{"trucks": outfit.truck is truck} for outfit in outfits])
    table = [[[float(row[kind].get(name, 0.0)) for name in MEASURES] for row in rows] for kind in range(len(outfits))]
    return np.array(caps, CAP), np.array(table).reshape(len(outfits), len(caps), len(MEASURES))


def with_trucks(p: Problem, postings: Sequence[T], free: Mapping[T, int], fine: float, own: float) -> Problem:
    """The problem of a day that has ``free`` trucks of each posting from other days. ``postings`` has each kind's.

    Each of those costs the share ``own`` of its price, and each further one ``fine`` times its price on top.
    """
    listed, kinds = list(dict.fromkeys(postings)), p.kinds.copy()
    fines = [fine * p.kinds["fixed"][postings.index(one)] for one in listed]
    caps = np.array([(free.get(one, 0), each, 0.0, False) for one, each in zip(listed, fines, strict=True)], CAP)
    weights = np.zeros((len(postings), len(listed), len(MEASURES)))
    weights[np.arange(len(postings)), list(map(listed.index, postings)), MEASURES.index("trucks")] = 1.0
    kinds["fixed"] *= own
    return _with_caps(p._replace(kinds=kinds), caps, weights)


def with_most_trucks(p: Problem, most: int) -> Problem:
    """The problem with a cap on trucks of all kinds."""
    day_cost, weights = p.settings["day_cost"][0], np.zeros((len(p.kinds), 1, len(MEASURES)))
    weights[:, :, MEASURES.index("trucks")] = 1.0
    return _with_caps(p, np.array([(most, _FINE * day_cost, _STEP * day_cost, False)], CAP), weights)


def _with_caps(p: Problem, caps: Records, weights: Floats) -> Problem:
    return p._replace(caps=np.append(p.caps, caps), weights=np.concatenate([p.weights, weights], axis=1))


def _weights(maker: DutyMaker, outfit: Outfit, lifts: int, limit: Limit) -> dict[str, float]:
    truck, prices = outfit.truck, maker.prices
    rates = prices.truck(truck, lifts)
    if limit.measure == "electric_share":
        return {"trucks": limit.value - truck.powertrain.battery_only}
    if limit.measure == "co2_t":
        return {"trucks": rates.owning.co2_t, "litres": rates.fuel_l.co2_t, "stored_kwh": rates.stored_kwh.co2_t}
    capital, sizes = rates.owning.capital, maker.choices.night_sizes(outfit.home)
    if truck.powertrain.plugs_in and sizes and maker.model.inputs.scenario.overnight_charging == "sized":
        capital += prices.unit(UnitType(EquipmentGroup(outfit.home, CHARGER), sizes[0])).capital
    return {"trucks": capital, "night_kw": prices.night_peak(outfit.home).capital / prices.efficiency}
