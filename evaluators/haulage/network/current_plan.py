"""Reads today's plan, which is a list of calls or a whole timetable."""

import itertools
from collections.abc import Iterator, Sequence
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


class Call(NamedTuple):
    site: str
    way: Sequence[PlanRow] = ()
    """The rows that lead to it."""
    stay: Sequence[PlanRow] = ()

    @property
    def handled(self) -> list[int]:
        """The rows of its stay that load or unload."""
        return [number for number, row in enumerate(self.stay) if row.activity == "handle"]

    @property
    def plug_kw(self) -> float:
        return max((row.plug_kw or 0.0 for row in self.stay), default=0.0)


class PlannedRound(NamedTuple):
    """One truck's day. Its first call and its last are at its depot."""

    truck: str
    kind: str
    day: int
    calls: Sequence[Call]
    where: str
    """Names its first row in messages."""

    @property
    def rows(self) -> list[PlanRow]:
        return [row for call in self.calls for row in (*call.way, *call.stay)]

    @property
    def parted_calls(self) -> list[int]:
        """Those with one row for unloading and a later one for loading."""
        return [number for number, call in enumerate(self.calls) if len(call.handled) > 1]

    @property
    def names_plugs(self) -> bool:
        return any(row.plug_kw for row in self.rows)

    @property
    def loads_t(self) -> list[float | None]:
        """On the way to each call but the first."""
        ways = ([*before.stay, *call.way] for before, call in itertools.pairwise(self.calls))
        return [next((row.load_t for row in reversed(rows) if row.load_t is not None), None) for rows in ways]


def read_current_plan(file: str, network: Network, files: Files) -> list[PlannedRound]:
    listed: dict[tuple[str, int], list[tuple[PlanRow, str]]] = {}
    kinds: dict[str, str] = {}
    for row, where in files.once(("current", file), lambda: _rows(file, files)):
        truck = name_key(row.truck)
        if row.kind and name_key(kinds.setdefault(truck, row.kind)) != name_key(row.kind):
            raise InputError(f"{where}: {row.truck} is a {row.kind} here, and a {kinds[truck]} above. Correct one")
        for day in _days_of(row, network, where):
            listed.setdefault((truck, day), []).append((row, where))
    names = {truck: rows[0][0].truck for (truck, _), rows in reversed(listed.items())}
    return [
        PlannedRound(
            names[truck], kinds.get(truck, ""), day, _from_home(list(_calls(rows, network)), network), rows[0][1]
        )
        for (truck, day), rows in listed.items()
    ]


def _rows(file: str, files: Files) -> list[tuple[PlanRow, str]]:
    sheets: list[Sheet] = []
    rows = read_rows(files.read(file, "fleet.current"), PlanRow, files.warn, check=sheets.append)
    if len({(row.day, row.date) for row in rows if row.date}) > len({row.day for row in rows}):
        raise InputError(
            f"{sheets[0].name} has several dates, and today's plan is one day or one week. Keep the rows of one date, "
            "or those of one week with a column day for the weekday"
        )
    return [(row, f"{sheets[0].name}, row {number}") for row, number in zip(rows, sheets[0].row_numbers, strict=True)]


def _days_of(row: PlanRow, network: Network, where: str) -> Sequence[int]:
    """In a week, a row with no day holds on every working day."""
    if row.day is None:
        return network.weekdays or [0]
    if not network.weekdays:
        raise InputError(f'{where}: the plan has weekdays, and the study plans one day. Set freight.sized_for = "week"')
    if WEEKDAYS.get(words(row.day)) not in network.weekdays:
        raise InputError(f"{where}: {unknown('day', row.day, [WEEKDAY_LABELS[day] for day in network.weekdays])}")
    return [WEEKDAYS[words(row.day)]]


def _calls(rows: Sequence[tuple[PlanRow, str]], network: Network) -> Iterator[Call]:
    """A truck may pull in to charge at a place that is no site. That belongs to the way."""
    sites, way = {name_key(name): site for name, site in network.sites.items()}, list[PlanRow]()
    for key, run in itertools.groupby(_in_order_of_time(rows), lambda pair: name_key(pair[0].site)):
        here, wheres = zip(*run, strict=True)
        is_handled = any(row.activity == "handle" for row in here)
        is_roadside = key not in sites and key.startswith(("km ", "the road past ", "the road before "))
        can_pull_in = key in sites and (sites[key].public_charger_kw or sites[key].may_have_a_pump)
        if is_roadside or (can_pull_in and not (is_handled or sites[key].depot)):
            way += here
            continue
        arrives = max((at + 1 for at, row in enumerate(here) if row.activity == "drive"), default=0)
        yield Call(network.named(here[0].site, wheres[0]), [*way, *here[:arrives]], here[arrives:])
        way = []


def _in_order_of_time(rows: Sequence[tuple[PlanRow, str]]) -> Iterator[tuple[PlanRow, str]]:
    """A time that is over 12 hours before the one above lies after midnight."""
    clock = 0.0
    for row, where in rows:
        times = {}
        for name in ("start_h", "end_h"):
            if (hour := getattr(row, name)) is not None:
                hour += 24 * max((clock + 12 - hour) // 24, 0)
                if hour < clock - 1e-3:
                    raise InputError(f"{where}: {name} = {hour:g} is before {clock:g}, the time before it. Correct one")
                times[name] = clock = max(hour, clock)
        yield row.model_copy(update=times), where


def _from_home(calls: list[Call], network: Network) -> list[Call]:
    """Adds the depot where the plan leaves it out. That is one at which it starts or ends, or else the nearest."""
    first, last = (calls[0], calls[-1]) if calls else (Call(network.depots[0]),) * 2
    ends = [call.site for call in (Call("") if first.way else first, last) if call.site in network.depots]
    home = ends[0] if ends else min(network.depots, key=lambda depot: network.road_map.km(depot, first.site))
    calls = calls if calls and first.site == home and not first.way else [Call(home), *calls]
    return calls if calls[-1].site == home else [*calls, Call(home)]
