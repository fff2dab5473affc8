"""A truck's activities, sorted into drives and the stands between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from evaluators.haulage.fleet.fleet import AuditError
from evaluators.haulage.fleet.schedule import STANDING_WORK, Activity, TruckDay
from evaluators.haulage.network.stretches import Stretch

SLACK_H = 1e-6


def require(holds: bool, truck: TruckDay, rule: str) -> None:
    if not holds and truck.broken is None:
        raise AuditError(f"{truck.name}: {rule}")
    if not holds and truck.broken is not None:
        truck.broken.append(rule)


def grace_h(truck: TruckDay, needed_h: float) -> float:
    """A dispatcher's own times need not agree with the simulation to the second."""
    return SLACK_H if truck.broken is None else 1 / 60 + 0.02 * needed_h


@dataclass
class Run:
    """A stretch from its start to its end, with any breaks on it."""

    stretch: Stretch
    activities: list[Activity] = field(default_factory=list)

    @property
    def drives(self) -> list[Activity]:
        return [activity for activity in self.activities if activity.kind == "drive"]

    @property
    def is_complete(self) -> bool:
        return sum(drive.km for drive in self.drives) >= self.stretch.km * (1 - 1e-7)


@dataclass
class Stand:
    """The time at one place between two runs. It may be no time at all."""

    place: str
    start_h: float
    end_h: float
    activities: list[Activity] = field(default_factory=list)

    @property
    def rows_at_the_gate(self) -> int:
        """How many of its activities pass before the truck is served or plugged in."""
        return next((at for at, one in enumerate(self.activities) if one.kind in STANDING_WORK or one.plug_kw), 0)


@dataclass
class Day:
    """Run i leads from stand i to stand i + 1."""

    truck: TruckDay
    stands: list[Stand]
    runs: list[Run]
    following: "Day" = field(init=False)
    """The same truck's next duty, which is this one again where a day repeats."""
    leaves_again_h: float = field(init=False)

    @property
    def night(self) -> Stand:
        """From coming home to leaving again."""
        return Stand(self.truck.depot, self.stands[-1].start_h, self.leaves_again_h)

    @property
    def hours(self) -> float:
        return self.stands[-1].end_h - self.stands[0].start_h


def sort_into_day(truck: TruckDay, depots: Sequence[str]) -> Day:
    """Checks that the truck starts and ends at its depot, and that it never jumps in time or place."""
    require(truck.depot in depots, truck, f"{truck.depot} is no depot")
    clock = truck.activities[0].start_h
    day = Day(truck, [Stand(truck.depot, clock, clock)], [])
    for activity in truck.activities:
        require(
            abs(activity.start_h - clock) <= SLACK_H <= activity.hours + 2 * SLACK_H, truck, "its times do not join up"
        )
        clock, on_the_road = activity.end_h, len(day.runs) == len(day.stands)
        if activity.stretch is not None and not on_the_road:
            require(activity.stretch.origin == day.stands[-1].place, truck, "it sets out from where it is not")
            day.runs.append(Run(activity.stretch))
            on_the_road = True
        if on_the_road:
            run = day.runs[-1]
            require(activity.kind == "break" or activity.stretch is run.stretch, truck, "it leaves a road unfinished")
            run.activities.append(activity)
            if run.is_complete:
                day.stands.append(Stand(run.stretch.destination, clock, clock))
        else:
            require(activity.site == day.stands[-1].place, truck, f"it is not at {activity.site}")
            day.stands[-1].activities.append(activity)
            day.stands[-1].end_h = clock
    require(len(day.stands) > len(day.runs) and day.stands[-1].place == truck.depot, truck, "it does not come home")
    return day


def turns_at(truck: TruckDay, period_days: int) -> int:
    """The trucks that take turns at a line of the timetable."""
    return math.ceil(truck.days / period_days)


def link(days: Sequence[Day], period_days: int) -> None:
    """Joins one truck's duties up. After the last, the first comes again."""
    first = days[0].truck
    again_h = 24 * period_days * turns_at(first, period_days)
    for day, following in zip(days, [*days[1:], days[0]], strict=True):
        truck, later_h = day.truck, again_h * (following is days[0])
        day.following, day.leaves_again_h = following, following.stands[0].end_h + later_h
        is_home = day.stands[-1].end_h <= following.stands[0].start_h + later_h + SLACK_H
        require(is_home and day.hours <= 24 * truck.days + SLACK_H, truck, "its day runs into the next")
        is_same = (truck.design, truck.owned, truck.depot) == (first.design, first.owned, first.depot)
        require(is_same and (later_h > 0 or following.truck.on_day > truck.on_day), truck, "it is two trucks at once")
