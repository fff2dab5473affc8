"""Checks the loads, the handling and the opening times."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from evaluators.haulage.fleet.replay.day import SLACK_H, Day, grace_h, require
from evaluators.haulage.fleet.schedule import Activity, Unit
from evaluators.haulage.inputs.study import Site
from evaluators.haulage.model import Haulage
from evaluators.haulage.vehicle.hardware import Hardware
from evaluators.haulage.vehicle.standards import standard_shortfalls

_SLACK_T = 1e-6


class Use(NamedTuple):
    """A time for which a truck keeps a unit from others, before any change-over."""

    unit: str
    truck: str
    start_h: float
    end_h: float


def check_loads(model: Haulage, day: Day, hardware: Hardware) -> dict[int, float]:
    """Follows the freight on and off the truck. Returns the tonnes of each flow that it delivers."""
    truck, flows, scenario = day.truck, model.network.flows, model.inputs.scenario
    payload_t, body_m3 = hardware.payload_kg(scenario)[0] / 1000, sum(hardware.chassis.bodies_m3)
    aboard: dict[int, float] = defaultdict(float, (pair for done in day.stands[-1].activities for pair in done.loads))
    overnight, delivered, heaviest = dict(aboard), defaultdict[int, float](float), defaultdict[float, float](float)
    for activity in truck.activities:
        for flow, tonnes in activity.unloads:
            require(flows[flow].destination == activity.site, truck, "it unloads at the wrong site")
            require(aboard[flow] >= tonnes - _SLACK_T, truck, "it unloads what it does not have")
            is_in_time = activity.start_h <= 24 * flows[flow].day + flows[flow].terms.deadline_h + SLACK_H
            require(is_in_time, truck, f"it reaches {activity.site} after the deadline")
            aboard[flow] -= tonnes
            delivered[flow] += tonnes
        for flow, tonnes in activity.loads:
            require(flows[flow].origin == activity.site, truck, "it loads at the wrong site")
            _check_load(model, day, activity, hardware, flow, tonnes)
            aboard[flow] += tonnes
        if activity.kind == "drive":
            tonnes, m3 = (
                sum(aboard.values()),
                sum(t * flows[flow].m3 / flows[flow].tonnes for flow, t in aboard.items()),
            )
            require(abs(activity.load_t - tonnes) <= _SLACK_T, truck, "it drives with another load than it took on")
            require(tonnes <= payload_t + _SLACK_T and m3 <= body_m3 * (1 + 1e-6), truck, "it is overloaded")
            whole_t = [
                flows[flow].tonnes / flows[flow].loads
                for flow, t in aboard.items()
                if t > _SLACK_T and flows[flow].loads
            ]
            require(all(abs(tonnes - each_t) <= _SLACK_T for each_t in whole_t), truck, "a whole load is not alone")
            heaviest[activity.gradeability_mps] = max(heaviest[activity.gradeability_mps], tonnes)
    left = all(abs(tonnes - overnight.get(flow, 0.0)) <= _SLACK_T for flow, tonnes in aboard.items())
    require(left and not (overnight and model.network.weekdays), truck, "freight is left on board")
    for speed_mps, tonnes in heaviest.items():
        missed = standard_shortfalls(hardware, hardware.empty_kg + 1000 * tonnes, speed_mps, scenario)
        shares = {standard: float(np.sum(share)) for standard, share in missed.items()}
        worst = max(shares, key=shares.__getitem__)
        require(sum(shares.values()) <= 1e-6, truck, f"it misses a standard, {worst}, with {tonnes:.3g} t")
    require(not hardware.misfit()[0], truck, "its motors or packs do not fit")
    return delivered


def _check_load(model: Haulage, day: Day, activity: Activity, hardware: Hardware, number: int, tonnes: float) -> None:
    flow, truck = model.network.flows[number], day.truck
    midnight_h = 24 * flow.day
    is_ready = activity.start_h >= midnight_h + flow.terms.earliest_h - SLACK_H
    # What is loaded at home in the evening is tomorrow's.
    is_for_tomorrow = any(activity is last for last in day.stands[-1].activities) and flow.terms.earliest_h > -math.inf
    require(is_ready and not is_for_tomorrow, truck, f"it loads at {activity.site} before the freight is ready")
    has_begun = not (model.network.weekdays or flow.terms.is_timed) or day.stands[0].start_h >= midnight_h - SLACK_H
    require(flow.day == truck.on_day and has_begun, truck, "it carries another day's freight")
    has_body = model.showroom.body_of(hardware.chassis) == flow.terms.body
    require(has_body, truck, f"its body is not {flow.terms.body}")
    require(not flow.loads or abs(tonnes * flow.loads / flow.tonnes - 1) <= 1e-6, truck, "it divides a whole load")


def check_stands(model: Haulage, day: Day, hardware: Hardware, units: Mapping[str, Unit]) -> Iterator[Use]:
    """Checks the time and the equipment of each handling, and yields the uses of that equipment."""
    sites = model.network.sites
    passed = {id(day.stands[number + 1]) for number, run in enumerate(day.runs) if run.stretch.passes_its_end}
    for stand in day.stands:
        is_admitted = id(stand) in passed or sites[stand.place].admits(hardware.chassis.gross_mass_t)
        require(is_admitted, day.truck, f"it is too heavy for {stand.place}")
        for activity in (activity for activity in stand.activities if activity.kind == "handle"):
            site = sites[activity.site]
            require(
                activity.hours >= site.service_min / 60 - grace_h(day.truck, 0.0),
                day.truck,
                f"its stay at {site.name} is too short",
            )
            open_enough = is_open(site, activity.start_h, activity.end_h, for_equipment=bool(activity.units))
            require(open_enough, day.truck, f"{site.name} is closed")
            if activity.loads or activity.unloads:
                yield from _check_handling(model, day, activity, hardware, units)
    for moment in (day.stands[0].end_h, day.stands[-1].end_h):
        require(is_open(sites[day.truck.depot], moment, moment), day.truck, f"{day.truck.depot} is closed")


def is_open(site: Site, start_h: float, end_h: float, *, for_equipment: bool = False) -> bool:
    def is_within(opens: float, hours: float) -> bool:
        return hours >= 24 or (start_h - opens + SLACK_H) % 24 + end_h - start_h <= hours + 2 * SLACK_H

    given = [(site.opens, site.closes), (site.opens_2, site.closes_2)]
    windows = [
        (opens, (closes - opens) % 24 or 24.0) for opens, closes in given if opens is not None and closes is not None
    ]
    has_equipment = not for_equipment or is_within(windows[0][0] if windows else 6.0, site.open_hours or 24.0)
    return has_equipment and (not windows or any(is_within(*window) for window in windows))


def _check_handling(
    model: Haulage, day: Day, activity: Activity, hardware: Hardware, units: Mapping[str, Unit]
) -> Iterator[Use]:
    data, flows, site = hardware.catalogue.handling, model.network.flows, model.network.sites[activity.site]
    volumes = [
        sum(t * flows[flow].m3 / flows[flow].tonnes for flow, t in moved)
        for moved in (activity.unloads, activity.loads)
    ]
    bodies = [pair for pair in zip(hardware.chassis.bodies_m3, activity.schemes, strict=True) if pair[1] != "none"]
    room = sum(size for size, _ in bodies)
    require(max(volumes) <= room * (1 + 1e-6), day.truck, "its handled bodies do not hold the freight")
    minutes = filling_minutes = 0.0
    needed: Counter[str] = Counter()
    for size, name in bodies:
        boxes = max(volumes) * size / room / 33
        standing = data.wait.minutes + data.wait.minutes_per_33_m3 * boxes
        if site.loading_min is not None:
            standing = site.loading_min * size / room
        scheme = getattr(data, name)
        minutes += standing if name == "wait" else scheme.minutes + scheme.minutes_per_33_m3 * boxes
        if name != "wait":
            filling_minutes, whole = max(filling_minutes, standing), math.ceil(boxes - 1e-6)
            needed["large container"] += whole // 2 if data.large_container_price else 0
            needed["small container"] += whole % 2 if data.small_container_price else 0
        needed["spare trailer"] += name == "swap"
    needed["carrier"] = int("carrier" in activity.schemes)
    require(
        activity.hours >= minutes / 60 - grace_h(day.truck, minutes / 60),
        day.truck,
        f"its handling at {site.name} is too quick",
    )
    require(list(activity.schemes).count("lift") <= hardware.lifts[0], day.truck, "it has no lift")
    there = Counter(units[name].kind for name in set(activity.units) if name in units and units[name].site == site.name)
    require(not needed - there, day.truck, f"{site.name} lacks a {', '.join(needed - there)}")
    for name in activity.units:
        busy_minutes = minutes if units[name].kind == "carrier" else minutes + filling_minutes
        yield Use(name, day.truck.name, activity.start_h, activity.start_h + busy_minutes / 60)
