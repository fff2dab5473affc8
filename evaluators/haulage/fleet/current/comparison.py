"""Today's plan as a priced fleet, with all that it breaks."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from evaluators.haulage.fleet.current.today import Today
from evaluators.haulage.fleet.duties.duty import Duty, Slot
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.fleet import broken_limits
from evaluators.haulage.fleet.limits import Limit
from evaluators.haulage.fleet.planner.request import Request
from evaluators.haulage.fleet.replay.energy import Roads
from evaluators.haulage.fleet.timetable.power import ShortOfEnergyError
from evaluators.haulage.fleet.timetable.timetable import Timetable, Timetabler
from evaluators.haulage.fleet.timetabled import TimetabledFleet, replayed_fleet


class Current(NamedTuple):
    fleet: TimetabledFleet
    breaks: list[str]
    """Each rule and limit that it breaks, and the freight that it leaves."""


def priced(today: Today, maker: DutyMaker, roads: Roads, limits: Sequence[Limit]) -> Current | None:
    """Its equipment and spare trucks keep all limits if they can, or else those on power.

    None if no timetable can be made of it at all.
    """
    sites, on_power = list(maker.model.network.sites), tuple(limit for limit in limits if limit.is_on_power)
    for own_limits in dict.fromkeys([tuple(limits), on_power, ()]):
        request = Request(sites, own_limits, kept_trucks=Counter(today.trucks.values()))
        if (selection := today.as_it_is(request)) is None:
            continue
        if any(limit.is_minimum for limit in own_limits) and sum(selection.trucks.values()) > len(today.trucks):
            continue  # Trucks that were bought only to reach a share are no part of today's plan.
        timetabler = Timetabler(maker, selection.duties, selection, request)
        try:
            timetable = timetabler.make(0)
        except ShortOfEnergyError:
            continue
        if on_power and not own_limits:  # A limit that it breaks is then set against the least power that it needs.
            timetable = timetabler.written(timetable.placement, flatten=True)
        timetable = _checked(timetable, strictly=False)
        trucks = timetable.schedule.trucks
        fleet = replayed_fleet(maker, roads, request, selection, timetabler, timetable)
        rules = [f"{one.name}{today.on_weekday(one.on_day)}: {rule}" for one in trucks for rule in one.broken or ()]
        faults = dict.fromkeys([*today.faults(selection.duties), *rules])
        return Current(fleet, [*today.freight_left(), *faults, *broken_limits(fleet, limits)])
    return None


def as_a_sketch(current: Current, maker: DutyMaker) -> dict[Duty, int]:
    """Today's rounds as a start for a search, which takes over their plugs by day. So only offered ones stay."""

    def as_offered(slot: Slot) -> Slot:
        holds = (one for one in slot.holds if not one.pool.is_charger or maker.choices.offers(one.pool.site, one.kw))
        return slot._replace(holds=tuple(holds))

    return {
        dataclasses.replace(duty, slots=list(map(as_offered, duty.slots)), _held=None, _uses=None): count
        for duty, count in current.fleet.selection.duties.items()
    }


def as_an_answer(fleet: TimetabledFleet, maker: DutyMaker, roads: Roads) -> TimetabledFleet:
    """Today's plan, checked as any fleet is. Other fleets may take its duties, so those lose their trucks' names."""
    duties = {dataclasses.replace(duty, truck_name=""): count for duty, count in fleet.selection.duties.items()}
    selection, timetable = dataclasses.replace(fleet.selection, duties=duties), _checked(fleet.timetable, strictly=True)
    return replayed_fleet(maker, roads, fleet.request, selection, fleet.timetabler, timetable)


def _checked(timetable: Timetable, *, strictly: bool) -> Timetable:
    trucks = [dataclasses.replace(truck, broken=None if strictly else []) for truck in timetable.schedule.trucks]
    return dataclasses.replace(timetable, schedule=dataclasses.replace(timetable.schedule, trucks=trucks))
