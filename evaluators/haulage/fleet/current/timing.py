"""Puts a round of today's plan on the clock as it is, whatever rules that breaks."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from evaluators.haulage.fleet.drivers.records import VISIT
from evaluators.haulage.fleet.drivers.roster import Part, PartKind, Period, Roster, Rules, make_roster
from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.itinerary import Itinerary, Stop
from evaluators.haulage.fleet.duties.maker import Timed
from evaluators.haulage.fleet.duties.trucks import Drive
from evaluators.haulage.fleet.duties.windows import USUAL_START_H, window_of
from evaluators.haulage.fleet.schedule import STANDING_WORK
from evaluators.haulage.network.current_plan import Call, PlannedRound, PlanRow

_ROUNDING_H, _LAST_DECIMAL_H = 1e-3, 1.1e-4
_LONGEST_WAIT_H = 8.0
"""A truck that would wait longer for a site has missed it."""


def is_a_timetable(one: PlannedRound) -> bool:
    """Whether it has all its drives, and both times in every row."""
    has_times = all(row.start_h is not None and row.end_h is not None for row in one.rows)
    return has_times and all(any(row.activity == "drive" for row in call.way) for call in one.calls[1:])


def _hours(row: PlanRow) -> float:
    """Times with a few decimals must not make a break of 45 minutes a moment too short."""
    hours = (row.end_h or 0.0) - (row.start_h or 0.0)
    whole_h = round(60 * hours) / 60
    return whole_h if row.activity != "drive" and 0 < whole_h - hours < _LAST_DECIMAL_H else hours


def _calls_along(one: PlannedRound, route: Itinerary) -> Iterator[Call]:
    """A call for each stop at a site. Where the route makes two stops of one call, they share its rows."""
    calls = iter(one.calls)
    for stop, following in itertools.pairwise([*route.stops, None]):
        if stop and stop.site and not stop.is_second_part:
            call = next(calls)
            yield from _halves(call, stop, following) if following and following.is_second_part else [call]


def _stays_along(one: PlannedRound, route: Itinerary) -> list[Sequence[PlanRow]]:
    """The plan's rows for each stop."""
    stays = (call.stay for call in _calls_along(one, route))
    return [next(stays) if stop.site else () for stop in route.stops]


def _halves(call: Call, unloading: Stop, loading: Stop) -> list[Call]:
    """The last row that handles is the loading. A single one starts with unloading and ends with loading."""
    if not call.handled:
        return [call, Call(call.site)]
    last = call.handled[-1]
    before, row, after = call.stay[:last], call.stay[last], call.stay[last + 1 :]
    if len(call.handled) == 1:
        unloaded_h = loads_h = None
        if row.start_h is not None and row.end_h is not None:
            unloaded_h = min(row.start_h + unloading.work_h, row.end_h)
            loads_h = max(row.end_h - loading.work_h, unloaded_h)
        wait = [row.model_copy(update={"activity": "wait", "start_h": unloaded_h, "end_h": loads_h})]
        before = [*before, row.model_copy(update={"end_h": unloaded_h}), *wait * (loads_h != unloaded_h)]
        row = row.model_copy(update={"start_h": loads_h})
    return [call._replace(stay=before), Call(call.site, (), [row, *after])]


class _Transcriber:
    """Writes a timetable's rows down as a roster."""

    def __init__(self, rows: Sequence[PlanRow], rules: Rules) -> None:
        self.roster, self._rules, self.clock = Roster(), rules, rows[0].start_h or 0.0
        self._crew: list[str | None] = []

    def part(self, row: PlanRow, kind: PartKind, hours: float) -> Part:
        crew, periods = [row.driver, *filter(None, [row.second_driver])], self.roster.periods
        if not periods or (row.driver and set(crew) != set(self._crew)):
            self._crew = crew
            periods.append(Period(periods[-1].shift + 1 if periods else 0, len(crew), math.inf))
        if kind == "break" and hours >= self._rules.law.rest_h - _ROUNDING_H:
            kind, self.roster.nights_away = "rest", self.roster.nights_away + math.ceil(hours / 24 - 1e-6)
            periods.append(dataclasses.replace(periods[-1], hours=0.0))
        else:
            periods[-1].hours += hours
        self.clock, self.roster.hours = self.clock + hours, self.roster.hours + hours
        return Part(kind, hours, len(periods) - 1, bool(row.driver) and row.driver != self._crew[0])

    def parts(self, row: PlanRow, kind: PartKind) -> list[Part]:
        """With any gap before it. A drive ends when the plan says, so that no rounding adds up."""
        gap_h, is_a_drive = (row.start_h or 0.0) - self.clock, kind == "drive"
        has_gap = gap_h > (_ROUNDING_H if is_a_drive else 1e-9)
        gaps = [self.part(row, "break" if is_a_drive else "wait", gap_h)] if has_gap else []
        hours = max((row.end_h or 0.0) - self.clock, 1e-6) if is_a_drive else _hours(row)
        return [*gaps, self.part(row, kind, hours)]


def as_timetabled(one: PlannedRound, route: Itinerary, rules: Rules) -> Timed:
    writer, calls = _Transcriber(one.rows, rules), _calls_along(one, route)
    roster, stops, drives = writer.roster, list(route.stops), list(route.drives)
    roster.parts, roster.pause_h = [[] for _ in drives], [0.0] * len(stops)
    roster.stop_period, start_h = [0] * len(stops), writer.clock
    at_sites = [at for at, stop in enumerate(stops) if stop.site]
    for before, at in itertools.pairwise([0, *at_sites]):
        call = next(calls)
        way = [part for row in call.way for part in writer.parts(row, "drive" if row.activity == "drive" else "break")]
        if at and way:
            _share_out(way, drives, roster, before, at)
            for passed in range(before + 1, at):  # A halt on the way first serves any stop for fuel there.
                refuel_h = min(stops[passed].refuel_h, roster.pause_h[passed])
                stops[passed] = dataclasses.replace(stops[passed], work_h=refuel_h, refuel_h=refuel_h)
                roster.pause_h[passed] -= refuel_h
        worked = [number for number, row in enumerate(call.stay) if row.activity in STANDING_WORK]
        served = call.stay[worked[0] :] if worked and at else call.stay
        if worked and at:
            for row in call.stay[: worked[0]]:
                roster.parts[at - 1] += writer.parts(row, "break" if row.activity == "break" else "wait")
            if (gap_h := (served[0].start_h or 0.0) - writer.clock) > 1e-9:
                roster.parts[at - 1].append(writer.part(served[0], "wait", gap_h))
        stay = [writer.parts(row, "wait" if row.activity in STANDING_WORK else "break") for row in served]
        work_h = sum(own[-1].hours for row, own in zip(served, stay, strict=True) if row.activity in STANDING_WORK)
        parts = [part for own in stay for part in own]
        stops[at] = dataclasses.replace(stops[at], work_h=work_h, refuel_h=min(stops[at].refuel_h, work_h))
        roster.pause_h[at] = max(sum(part.hours for part in parts) - work_h, 0.0)
        roster.rests_at |= {at} if any(part.kind == "rest" for part in parts) else set()
        first = next((part for part in parts if part.kind != "rest"), way[-1] if way else Part("wait", 0.0, 0))
        roster.stop_period[at] = first.period
        roster.second_at |= {at} if first.second_driver else set()
    return Timed(dataclasses.replace(route, stops=stops, drives=drives), roster, start_h)


def _share_out(way: Sequence[Part], drives: list[Drive], roster: Roster, first: int, end: int) -> None:
    """Gives the parts of a way to its stretches. A halt at the end of one is a stop there, at which it may charge."""
    scale = sum(part.hours for part in way if part.kind == "drive") / sum(drive.hours for drive in drives[first:end])
    drives[first:end] = [dataclasses.replace(drive, hours=scale * drive.hours) for drive in drives[first:end]]
    at, left_h = first, drives[first].hours
    setting_out = next(number for number, part in enumerate(way) if part.kind == "drive")
    for part in way[:setting_out]:
        roster.pause_h[first] += part.hours
        roster.rests_at |= {first} if part.kind == "rest" else set()
    for part in way[setting_out:]:
        if part.kind != "drive" and at < end - 1 and left_h <= _ROUNDING_H:
            roster.pause_h[at + 1] += part.hours
            roster.rests_at |= {at + 1} if part.kind == "rest" else set()
            continue
        hours = part.hours
        while part.kind == "drive" and at < end - 1 and hours > left_h + _ROUNDING_H:
            roster.parts[at] += [part._replace(hours=left_h)] * (left_h > _ROUNDING_H)
            hours -= left_h * (left_h > _ROUNDING_H)
            at, left_h = at + 1, drives[at + 1].hours
        roster.parts[at].append(part._replace(hours=hours))
        left_h -= hours * (part.kind == "drive")
        roster.stop_period[at + 1] = part.period
    for at in range(first, end):
        drives[at].hours = sum(part.hours for part in roster.parts[at] if part.kind == "drive")


def as_well_as_can_be(one: PlannedRound, route: Itinerary, rules: Rules) -> Timed:
    """With lawful breaks, from the start at which it misses the fewest hours and waits least.

    It keeps the times that the plan gives for its calls, as far as the roads allow.
    """
    visits = np.zeros(len(route.stops), VISIT)
    visits["opens"] = visits["ready"] = -math.inf
    visits["last_start"] = visits["due"] = math.inf
    visits["drive_h"][1:] = [drive.hours for drive in route.drives]
    visits["driver_free"] = [rules.frees_driver(stop.site) for stop in route.stops]
    given = _stays_along(one, route)
    stops = [_with_given_stay(stop, rows) for stop, rows in zip(route.stops, given, strict=True)]
    visits["work_h"] = [stop.work_h for stop in stops]
    roster = make_roster(visits, rules.without_limits(), away=False)
    offsets_h = np.cumsum(
        [
            0.0,
            *(
                s.work_h + p + sum(part.hours for part in parts)
                for s, p, parts in zip(stops, roster.pause_h, roster.parts, strict=False)
            ),
        ]
    )
    starts_h = [_given_start(stop, rows) for stop, rows in zip(stops, given, strict=True)]
    pinned = [hour - offset_h for hour, offset_h in zip(starts_h, offsets_h, strict=True) if hour is not None]
    tries = pinned[:1] or (USUAL_START_H + np.arange(0, 24, 1 / 12)) % 24
    outcomes = [(*_served(stops, starts_h, start_h + offsets_h), float(start_h)) for start_h in tries]
    _, waits_h, start_h = min(outcomes, key=lambda outcome: (outcome[0], round(sum(outcome[1]), 6)))
    for at, wait_h in enumerate(waits_h[1:]):
        if wait_h > 1e-9:
            roster.parts[at].append(Part("wait", wait_h, roster.stop_period[at + 1]))
            roster.periods[roster.stop_period[at + 1]].hours += wait_h
            roster.hours += wait_h
    return Timed(dataclasses.replace(route, stops=stops), roster, max(start_h + waits_h[0], 0.0))


def overrun_h(one: PlannedRound, duty: Duty) -> float:
    """The hours that charging and loading need beyond the round's times. Where it gives none, they may take any."""
    if is_a_timetable(one):
        return duty.departure_from_plan
    if duty.given_start_h is None:
        return 0.0
    total_h = late_h = 0.0
    for at, (stop, rows) in enumerate(zip(duty.route.stops, _stays_along(one, duty.route), strict=True)):
        start_h, end_h = (rows[0].start_h, rows[-1].end_h) if rows else (None, None)
        if start_h is not None:
            total_h, late_h = total_h + late_h, 0.0
        late_h += duty.charging.waits_h[at]
        if end_h is not None:
            late_h += 0.0 if start_h is None else stop.work_h - (end_h - start_h)
            total_h, late_h = total_h + max(late_h, 0.0), 0.0
        elif at < len(duty.route.drives):
            late_h = max(late_h - sum(part.hours for part in duty.roster.parts[at] if part.kind == "wait"), 0.0)
    return total_h


def _with_given_stay(stop: Stop, rows: Sequence[PlanRow]) -> Stop:
    has_both = rows and rows[0].start_h is not None and rows[-1].end_h is not None
    given_h = sum(_hours(row) for row in rows if row.activity in STANDING_WORK) if has_both else 0.0
    return dataclasses.replace(stop, work_h=max(given_h, stop.work_h))


def _given_start(stop: Stop, rows: Sequence[PlanRow]) -> float | None:
    if rows and rows[0].start_h is None and rows[-1].end_h is not None:
        return rows[-1].end_h - stop.work_h
    worked = [row for row in rows if row.activity in STANDING_WORK and row.start_h is not None]
    return (worked or rows)[0].start_h if rows else None


def _served(
    stops: Sequence[Stop], given_h: Sequence[float | None], unhindered_h: np.ndarray
) -> tuple[int, list[float]]:
    """The number of stops that miss their hours, and the wait before each."""
    missed, waits_h = 0, list[float]()
    for stop, planned_h, arrival_h in zip(stops, given_h, unhindered_h.tolist(), strict=True):
        arrival_h += sum(waits_h)
        served_h = max(arrival_h, stop.ready_h if planned_h is None else planned_h)
        if planned_h is None and stop.site and (window := window_of(stop.site, uses_equipment=bool(stop.holds))):
            is_open = any(
                (served_h - opens + 1e-9) % 24 + stop.work_h <= closes - opens + 2e-9 for opens, closes in window.parts
            )
            wait_h = 0.0 if is_open else min((opens - served_h) % 24 for opens, _ in window.parts)
            missed, served_h = missed + (wait_h > _LONGEST_WAIT_H), served_h + wait_h * (wait_h <= _LONGEST_WAIT_H)
        missed += served_h > stop.due_h + 1e-9
        waits_h.append(served_h - arrival_h)
    return missed, waits_h
