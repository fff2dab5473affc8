"""Outfits that differ from a given one in one choice."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeVar

from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.equipment import UnitType
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.duties.outfit import Outfit, by_site
from evaluators.haulage.fleet.duties.trucks import Truck, truck_key
from evaluators.haulage.inputs.parts import Chassis
from evaluators.haulage.inputs.whole_truck import WholeTruck
from searchspaces.variables import Value

T = TypeVar("T")

_FEW_STOPS = 3
_SITES_VARIED = 4
"""Of a day's sites, those that it calls at most often or has equipment at. Equipment hardly pays at the others."""


def variations(maker: DutyMaker, outfit: Outfit, duty: Duty, rivals: Sequence[Truck] = ()) -> Iterator[Outfit]:
    """Changes that may call for other days. The outfit does this duty, and ``rivals`` are trucks that do well."""
    for truck in (*_similar_trucks(maker, duty.truck), *rivals):
        if truck.chassis is duty.truck.chassis:
            yield outfit._replace(truck=truck, night_kw=None)
        else:
            yield outfit._replace(truck=truck, night_kw=None, handling=())
    sites = _telling_sites(maker, duty)
    if duty.truck.powertrain.plugs_in:
        yield from _other_plugs(maker, outfit, duty, sites)
    yield from _other_handling(maker, outfit, duty, sites)
    calls = duty.route.calls
    for ends in dict.fromkeys(itertools.pairwise(calls)):
        for leg in legs if len(legs := maker.choices.legs(*ends)) > 1 else ():
            yield outfit.with_road(*ends, leg.name)


def refinements(maker: DutyMaker, duty: Duty, units: Sequence[UnitType]) -> Iterator[Outfit]:
    """Changes that only an exact duty shows. ``units`` is the equipment that the fleet has."""
    outfit = duty.outfit
    for home in sorted(maker.model.network.depots, key=lambda home: _km_away(maker, duty, home))[:_SITES_VARIED]:
        yield outfit._replace(home=home)
    if not duty.truck.powertrain.plugs_in:
        return
    yield outfit._replace(tops_up=not outfit.tops_up)
    if any(stop.public_kw for stop in duty.route.stops):
        yield outfit._replace(uses_public=not outfit.uses_public)
    calls = {stop.place for stop in duty.route.stops[1:-1]}
    plugs = [(unit.pool.site, unit.kw) for unit in units if unit.pool.is_charger]
    for site, kw in plugs:
        if site in calls and kw in maker.choices.day_sizes(site):
            yield outfit.with_charger(site, kw)
            yield outfit.with_charger(site, kw)._replace(tops_up=True)
            yield outfit._replace(chargers=((site, kw),))
    sizes = [0.0, *maker.choices.night_sizes(outfit.home)]
    night_kw = duty.charging.night.size_kw if duty.charging.night else 0.0
    at_home = [kw for site, kw in (*plugs, *outfit.chargers) if site == outfit.home]
    yield outfit._replace(night_kw=None)
    for kw in dict.fromkeys([*_beside(sizes, sizes.index(night_kw) if night_kw in sizes else 0), *at_home]):
        yield outfit._replace(night_kw=kw)


def _km_away(maker: DutyMaker, duty: Duty, home: str) -> float:
    road_map = maker.model.network.road_map
    km, depot = road_map.driven_km, road_map.index[home]
    return float(km[depot, duty.day[0].site] + km[duty.day[-1].site, depot])


def _telling_sites(maker: DutyMaker, duty: Duty) -> list[str]:
    stays_h: dict[str, float] = defaultdict(float)
    for stop in (stop for stop in duty.route.stops if stop.site):
        stays_h[stop.place] += stop.work_h
    equipped = {pool.site for pool, _ in duty.held_by_day}
    longest = sorted(stays_h, key=lambda site: -stays_h[site])[:_SITES_VARIED]
    return [site for site in stays_h if site in equipped or site in longest]


def _similar_trucks(maker: DutyMaker, truck: Truck) -> Iterator[Truck]:
    if truck.owned is not None:
        return
    parts, design = maker.choices.hardware(truck.chassis, truck.option), truck.design
    changes: list[dict[str, Value]] = []
    for name, values in parts.items():
        if design[name] in values:
            changes += [{name: value} for value in _beside(values, values.index(design[name]))]
    for pack in maker.model.catalogue.packs:
        if pack.name in parts.get("pack", ()) and pack.name != design["pack"]:
            # Another kind of pack is worth a try at about the same energy.
            like = sorted(parts["packs"], key=lambda count: abs(float(count) * pack.energy_kwh - truck.battery_kwh))
            changes += [{"pack": pack.name, "packs": count} for count in like[:2]]
    yield from (maker.truck(truck_key(design | change)) for change in changes)
    if isinstance(truck.chassis, WholeTruck):
        # A whole truck has no parts to change, so its neighbours are the trucks of the next sizes.
        others = sorted(maker.choices.chassis(truck.option), key=_size)
        names: list[Value] = [other.name for other in others]
        for other in _beside(names, names.index(truck.chassis.name)) if truck.chassis.name in names else ():
            yield maker.truck(truck_key(design | {"truck": other}))


def _size(chassis: Chassis) -> tuple[float, float]:
    return chassis.gross_mass_t, chassis.price


def _beside(values: Sequence[T], place: int) -> Sequence[T]:
    return [*values[max(place - 1, 0) : place], *values[place + 1 : place + 2]]


def _other_handling(maker: DutyMaker, outfit: Outfit, duty: Duty, sites: Sequence[str]) -> Iterator[Outfit]:
    """Another scheme at one site, or the same scheme at all."""
    everywhere: dict[tuple[str, ...], Outfit] = {}
    for site, had in duty.route.handling.items():
        for schemes in maker.choices.handling(duty.truck.chassis, site):
            differences = sum(one != other for one, other in zip(schemes, had, strict=True))
            if differences == 1 or len(set(schemes)) == 1:
                everywhere[schemes] = everywhere.get(schemes, outfit).with_handling(site, schemes)
                if differences and site in sites:
                    yield outfit.with_handling(site, schemes)
    yield from everywhere.values()


def _other_plugs(maker: DutyMaker, outfit: Outfit, duty: Duty, sites: Sequence[str]) -> Iterator[Outfit]:
    chargers = dict(outfit.chargers)
    calls = list(dict.fromkeys(stop.place for stop in duty.route.stops[1:-1] if stop.site))
    for site in (site for site in calls if site in sites):
        sizes = [0.0, *maker.choices.day_sizes(site)]
        place = sizes.index(chargers[site]) if chargers.get(site) in sizes else 0
        for kw in dict.fromkeys([0.0, *_beside(sizes, place), *sizes[max(place - 2, 0) : place + 3 : 2]]):
            yield outfit.with_charger(site, float(kw))
            if kw and not place:
                yield outfit.with_charger(site, float(kw))._replace(tops_up=True)
    # A weaker plug at every stop in place of one strong plug. Neither half of that change is of use alone.
    if 1 < len(calls) <= _FEW_STOPS:
        strongest = max(chargers.values(), default=0.0)
        weaker = {site: [kw for kw in maker.choices.day_sizes(site) if kw < strongest] for site in calls}
        yield outfit._replace(chargers=by_site({site: float(max(sizes)) for site, sizes in weaker.items() if sizes}))
