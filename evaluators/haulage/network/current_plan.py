"""Reads today's plan, which is a list of calls or a whole timetable."""

import dataclasses
import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from evaluators.errors import InputError, unknown
from evaluators.haulage.network.tours import Network
from evaluators.readers.files import Files
from evaluators.readers.tables.rows import ClockTime, Header, Sheet, name_key, read_rows
from evaluators.readers.times import WEEKDAY_LABELS, WEEKDAYS
from evaluators.readers.units import words
from evaluators.schema import Name, Section


class PlanRow(Section):
    """A call of today's plan, or a row of its timetable."""

    truck: Annotated[Name, Header(("vehicle",), fallbacks=("plate", "registration", "route", "tour"))]
    kind: Annotated[str | None, Header(("truck_type", "vehicle_type", "model"), fallbacks=("type",))] = None
    site: Annotated[Name, Header(fallbacks=("stop", "customer", "location"))]
    day: Annotated[str | None, Header(("weekday",))] = None
    date: str | None = None
    activity: Literal["drive", "handle", "break", "wait", "refuel"] = "handle"
    driver: str | None = None
    second_driver: str | None = None
    start_h: Annotated[Annotated[float, Field(ge=0)] | None, ClockTime(fallbacks=("arrival", "arrives", "time"))] = None
    end_h: Annotated[Annotated[float, Field(ge=0)] | None, ClockTime(fallbacks=("departure", "leaves"))] = None
    load_t: Annotated[Annotated[float, Field(ge=0)] | None, Header(("on_board_t",), (0, 100))] = None
    plug_kw: Annotated[float, Field(ge=0, le=10_000)] | None = None
    km: float | None = None
    uses: str | None = None
    charge_kwh: float | None = None


class LocatedRow(PlanRow):
    where: str
    """Names its file and its number in messages."""


class Call(NamedTuple):
    site: str
    way: Sequence[LocatedRow] = ()
    """The rows that lead to it."""
    stay: Sequence[LocatedRow] = ()

    @property
    def handled(self) -> list[int]:
        """The rows of its stay that load or unload."""
        return [number for number, row in enumerate(self.stay) if row.activity == "handle"]

    @property
    def plug_kw(self) -> float:
        return max((row.plug_kw or 0.0 for row in self.stay), default=0.0)


class GivenStops(NamedTuple):
    """What a round fixes of its stops. Its calls are numbered from zero."""

    parted: Collection[int] = ()
    """The calls with one row for unloading and a later one for loading."""
    refuelled: Collection[tuple[int, str]] = ()
    """Each site at which it takes fuel, with the call at which or on the way to which it does."""


class PlannedRound(NamedTuple):
    """One truck's day. Its first call and its last are at its depot."""

    truck: str
    kind: str
    day: int
    calls: Sequence[Call]
    where: str
    """Names its first row in messages."""

    @property
    def rows(self) -> list[LocatedRow]:
        return [row for call in self.calls for row in (*call.way, *call.stay)]

    @property
    def given_stops(self) -> GivenStops:
        rows = [(number, row) for number, call in enumerate(self.calls) for row in (*call.way, *call.stay)]
        return GivenStops(
            parted=[number for number, call in enumerate(self.calls) if len(call.handled) > 1],
            refuelled={(number, name_key(row.site)) for number, row in rows if row.activity == "refuel"},
        )

    @property
    def names_plugs(self) -> bool:
        return self.night_kw is not None or any(row.plug_kw is not None for row in self._rows_by_day)

    @property
    def day_plugs(self) -> dict[str, float]:
        """The largest plug that it names at each site, between leaving home and coming back."""
        rising = sorted(self.calls[1:-1], key=lambda call: call.plug_kw)
        return {call.site: call.plug_kw for call in rising if call.plug_kw}

    @property
    def night_kw(self) -> float | None:
        """The plug that it names at its last call. None leaves the choice open."""
        return max((row.plug_kw for row in self._rows_at_night if row.plug_kw is not None), default=None)

    @property
    def _rows_by_day(self) -> list[LocatedRow]:
        return [row for call in self.calls[1:-1] for row in call.stay]

    @property
    def _rows_at_night(self) -> list[LocatedRow]:
        """A timetable may end with the drive home."""
        return [*self.calls[-1].way[-1:], *self.calls[-1].stay]

    def without_plugs(self) -> "PlannedRound":
        def cleared(rows: Sequence[LocatedRow]) -> list[LocatedRow]:
            return [row.model_copy(update={"plug_kw": None}) for row in rows]

        return self._replace(calls=[Call(site, cleared(way), cleared(stay)) for site, way, stay in self.calls])

    def plug_warnings(self, *, plugs_in: bool, has_free_nights: bool) -> Iterator[str]:
        """Names the first row of each kind whose plug cannot apply."""
        named, night = [row for row in self.rows if row.plug_kw], self._rows_at_night
        usable, day_plugs = [*self._rows_by_day, *night], self.day_plugs
        reasons = {f"{self.truck} does not plug in": named}
        if plugs_in:
            reasons = {
                "a plug serves only at a call after the start. Name that of the night in the round's last row": [
                    row for row in named if row not in usable
                ],
                'the study has overnight_charging = "free"': [
                    row for row in night if has_free_nights and row.plug_kw is not None
                ],
                f"{self.truck} has one plug at a site all day, which is the largest that its round names there": [
                    row
                    for call in self.calls[1:-1]
                    for row in call.stay
                    if row.plug_kw is not None and call.plug_kw < day_plugs.get(call.site, 0.0)
                ],
            }
        for reason, rows in reasons.items():
            if rows:
                yield f"{rows[0].where}: plug_kw = {rows[0].plug_kw:g} has no effect, as {reason}"

    @property
    def loads_t(self) -> list[float | None]:
        """On the way to each call but the first."""
        ways = ([*before.stay, *call.way] for before, call in itertools.pairwise(self.calls))
        return [next((row.load_t for row in reversed(rows) if row.load_t is not None), None) for rows in ways]


def read_current_plan(file: str, network: Network, files: Files) -> list[PlannedRound]:
    listed: dict[tuple[str, int], list[LocatedRow]] = {}
    kinds: dict[str, str] = {}
    for row in files.once(("current", file), lambda: _rows(file, files)):
        truck = name_key(row.truck)
        if row.kind and name_key(kinds.setdefault(truck, row.kind)) != name_key(row.kind):
            raise InputError(f"{row.where}: {row.truck} is a {row.kind} here, and a {kinds[truck]} above. Correct one")
        for day in _days_of(row, network, row.where):
            listed.setdefault((truck, day), []).append(row)
    names = {truck: rows[0].truck for (truck, _), rows in reversed(listed.items())}
    rounds = [
        PlannedRound(
            names[truck], kinds.get(truck, ""), day, _from_home(list(_calls(rows, network)), network), rows[0].where
        )
        for (truck, day), rows in listed.items()
    ]
    if all(len(one.calls) == 1 for one in rounds):
        raise InputError(f"{file}: no truck leaves its depot. List each truck's calls, one in a row")
    return rounds


def _rows(file: str, files: Files) -> list[LocatedRow]:
    sheets: list[Sheet] = []
    source = dataclasses.replace(files.read(file, "fleet.current"), usual_sheet="timetable")
    rows = read_rows(source, PlanRow, files.warn, check=sheets.append)
    if len({(row.day, row.date) for row in rows if row.date}) > len({row.day for row in rows}):
        raise InputError(
            f"{sheets[0].name} has several dates, and today's plan is one day or one week. Keep the rows of one date, "
            "or those of one week with a column day for the weekday"
        )
    return [
        LocatedRow.model_construct(**dict(row), where=f"{sheets[0].name}, row {number}")
        for row, number in zip(rows, sheets[0].row_numbers, strict=True)
    ]


def _days_of(row: PlanRow, network: Network, where: str) -> Sequence[int]:
    """In a week, a row with no day holds on every working day."""
    if row.day is None:
        return network.weekdays or [0]
    if not network.weekdays:
        raise InputError(f'{where}: the plan has weekdays, and the study plans one day. Set freight.sized_for = "week"')
    if WEEKDAYS.get(words(row.day)) not in network.weekdays:
        raise InputError(f"{where}: {unknown('day', row.day, [WEEKDAY_LABELS[day] for day in network.weekdays])}")
    return [WEEKDAYS[words(row.day)]]


def _calls(rows: Sequence[LocatedRow], network: Network) -> Iterator[Call]:
    """A truck may pull in to charge at a place that is no site. That belongs to the way."""
    sites, way = {name_key(name): site for name, site in network.sites.items()}, list[LocatedRow]()
    for key, run in itertools.groupby(_in_order_of_time(rows), lambda row: name_key(row.site)):
        here = list(run)
        is_handled = any(row.activity == "handle" for row in here)
        is_roadside = key not in sites and key.startswith(("km ", "the road past ", "the road before "))
        can_pull_in = key in sites and (sites[key].public_charger_kw or sites[key].may_have_a_pump)
        if is_roadside or (can_pull_in and not (is_handled or sites[key].depot)):
            way += here
            continue
        arrives = max((at + 1 for at, row in enumerate(here) if row.activity == "drive"), default=0)
        yield Call(network.named(here[0].site, here[0].where), [*way, *here[:arrives]], here[arrives:])
        way = []


def _in_order_of_time(rows: Sequence[LocatedRow]) -> Iterator[LocatedRow]:
    """A time that is over 12 hours before the one above lies after midnight."""
    clock = 0.0
    for row in rows:
        times = {}
        for name in ("start_h", "end_h"):
            if (hour := getattr(row, name)) is not None:
                hour += 24 * max((clock + 12 - hour) // 24, 0)
                if hour < clock - 1e-3:
                    raise InputError(
                        f"{row.where}: {name} = {hour:g} is before {clock:g}, the time before it. Correct one"
                    )
                times[name] = clock = max(hour, clock)
        yield row.model_copy(update=times)


def _from_home(calls: list[Call], network: Network) -> list[Call]:
    """Adds the depot where the plan leaves it out. That is one at which it starts or ends, or else the nearest."""
    first, last = (calls[0], calls[-1]) if calls else (Call(network.depots[0]),) * 2
    ends = [call.site for call in (Call("") if first.way else first, last) if call.site in network.depots]
    home = ends[0] if ends else min(network.depots, key=lambda depot: network.road_map.km(depot, first.site))
    calls = calls if calls and first.site == home and not first.way else [Call(home), *calls]
    return calls if calls[-1].site == home else [*calls, Call(home)]
