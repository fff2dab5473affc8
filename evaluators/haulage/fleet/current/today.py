"""Makes duties of today's plan, and chooses the chargers and the handling with which it costs least."""

import dataclasses
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from operator import attrgetter

from evaluators.errors import InputError
from evaluators.haulage.fleet.current.cargo import days_of
from evaluators.haulage.fleet.current.faults import obstacle_in_words, plugs_not_offered, too_short_stays
from evaluators.haulage.fleet.current.timing import as_timetabled, as_well_as_can_be, is_a_timetable, overrun_h
from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.fleet.duties.outfit import Outfit, by_site
from evaluators.haulage.fleet.duties.trucks import Truck, truck_key
from evaluators.haulage.fleet.planner.planner import Planner
from evaluators.haulage.fleet.planner.program import DutyProgram
from evaluators.haulage.fleet.planner.recombining import QUICK_OPTIONS
from evaluators.haulage.fleet.planner.request import Request, Selection
from evaluators.haulage.fleet.planner.variations import refinements, variations
from evaluators.haulage.fleet.search.problem import CALL
from evaluators.haulage.network.current_plan import PlannedRound
from evaluators.haulage.network.freight import Freight
from evaluators.readers.times import WEEKDAY_LABELS
from evaluators.sentences import quantity
from searchspaces.variables import Value

_PASSES = 4
_MOST_LISTED = 10

Maker = Callable[[int, Outfit], Duty | None]
"""Makes the duty of a round, by its number, with an outfit."""


class Today:
    def __init__(self, planner: Planner) -> None:
        self._planner, self._maker, model = planner, planner.maker, planner.maker.model
        self._network, planned = model.network, model.current_plan()
        self.trucks = self._trucks_by_name({one.truck: design for one, design in planned})
        self._rounds = [one for one, _ in planned if len(one.calls) > 1]
        self._days = days_of(self._rounds, [self.trucks[one.truck] for one in self._rounds], self._network)
        for one, day in zip(self._rounds, self._days, strict=True):
            if all(errand.flow == CALL for errand in day):
                raise InputError(
                    f"{one.where}: {one.truck} carries nothing. No flow for its body is left that runs between its "
                    "calls in their order. Correct the calls, or add the flow"
                )
        self._obstacles: dict[int, Obstacle | None] = {}
        """For each round: None if it got a duty, or else what stopped its first outfit, which is the ablest."""

    def _trucks_by_name(self, designs: Mapping[str, Mapping[str, Value]]) -> dict[str, Truck]:
        """Owned trucks of a kind are used first. Any others are priced as new ones."""
        rows, trucks = enumerate(self._maker.model.owned_vehicles()), {}
        owned = [(truck_key(row.model_dump()), number) for number, row in rows for _ in range(row.count)]
        for name, design in designs.items():
            own = next((pair for pair in owned if pair[0] == truck_key(design)), None)
            if own:
                owned.remove(own)
            trucks[name] = self._maker.truck(*(own or (truck_key(design), None)))
        return trucks

    @property
    def carried_share(self) -> float:
        """Of all the tonnes."""
        carried_t = sum(errand.tonnes for errand in itertools.chain(*self._days))
        return min(carried_t / sum(flow.tonnes for flow in self._network.flows), 1.0)

    def freight_left(self) -> list[str]:
        carried: dict[int, float] = defaultdict(float)
        for errand in itertools.chain(*self._days):
            carried[errand.flow] += errand.tonnes
        left = [(flow.tonnes - carried[at], flow) for at, flow in enumerate(self._network.flows)]
        left = sorted((pair for pair in left if pair[0] > 1e-6 * pair[1].tonnes), key=lambda pair: -pair[0])
        lines = [self._left_in_words(*pair) for pair in left[:_MOST_LISTED]]
        if rest := left[_MOST_LISTED:]:
            tonnes = quantity(sum(tonnes for tonnes, _ in rest), "t", ".4g")
            lines.append("it leaves " + tonnes + f" of {len(rest)} further flows")
        return lines

    def _left_in_words(self, tonnes: float, flow: Freight) -> str:
        when = self.on_weekday(flow.day)
        return "it leaves " + quantity(tonnes, "t", ".4g") + f" from {flow.origin} to {flow.destination}{when}"

    def on_weekday(self, day: int) -> str:
        """Such as " on Mon", in a study of a week."""
        return f" on {WEEKDAY_LABELS[day]}" if self._network.weekdays else ""

    def faults(self, duties: Collection[Duty]) -> Iterator[str]:
        """What is wrong with the plan's own plugs and times. A replay of its duties does not show these."""
        for one, day in zip(self._rounds, self._days, strict=True):
            duty = next(duty for duty in duties if (duty.truck_name, duty.day) == (one.truck, day))
            yield from (f"{one.truck}: {fault}" for fault in self._plugs_not_offered(one))
            yield from (f"{one.truck}{self.on_weekday(one.day)}: {fault}" for fault in too_short_stays(one, duty))

    def _plugs_not_offered(self, one: PlannedRound) -> list[str]:
        return plugs_not_offered(one, self._maker) if self.trucks[one.truck].powertrain.plugs_in else []

    def why_not_priced(self) -> str:
        """Names the first truck for which ``as_it_is`` could make no duty."""
        for number, obstacle in self._obstacles.items():
            if obstacle is not None:
                one = self._rounds[number]
                truck = f"Truck {one.truck} cannot do its round{self.on_weekday(one.day)} ({one.where})"
                return f"{truck}: {obstacle_in_words(obstacle, one)}"
        return "No timetable was found for its rounds."

    def retimed(self, request: Request) -> Selection | None:
        """Its rounds at the best times, if all of them can keep the rules. They have only plugs that are offered."""
        rounds = [one.without_plugs() if self._plugs_not_offered(one) else one for one in self._rounds]
        return self._choice(self._lawful, request, rounds)

    def as_it_is(self, request: Request) -> Selection | None:
        """Each duty has its truck's name. None if a battery or a road does not allow one at all."""
        self._obstacles = {}
        return self._choice(self._as_it_is, request, self._rounds)

    def _lawful(self, number: int, outfit: Outfit) -> Duty | None:
        """Its driver rests on the road only if a trip from the depot has too much driving for one day."""
        maker, day = self._maker, self._days[number]
        if (duty := maker.make(outfit, day)) or maker.model.inputs.scenario.nights_away is False:
            return duty
        duty, trips_h = maker.make(outfit, day, away=True), [0.0]
        for drive in duty.route.drives if duty else ():
            trips_h[-1] += drive.hours
            trips_h += [0.0] * (drive.stretch.destination == outfit.home)
        return duty if max(trips_h) > maker.rules.law.daily_driving_h else None

    def _as_it_is(self, number: int, outfit: Outfit) -> Duty | None:
        one = self._rounds[number]
        has_times = any(row.start_h is not None or row.end_h is not None for row in one.rows)
        duty = None if has_times else self._lawful(number, outfit)
        try:
            timing = partial(as_timetabled if is_a_timetable(one) else as_well_as_can_be, one)
            duty = duty or self._maker.following(outfit, self._days[number], one.given_stops, timing)
        except Obstacle as obstacle:
            self._obstacles.setdefault(number, obstacle)
            return None
        self._obstacles[number] = None
        return dataclasses.replace(duty, truck_name=one.truck)

    def _choice(self, make: Maker, request: Request, rounds: Sequence[PlannedRound]) -> Selection | None:
        """HiGHS picks one duty for each round. Then the picked ones are varied, as in the planner."""
        tried: list[dict[Outfit, Duty | None]] = [{} for _ in rounds]
        outfits: Sequence[Sequence[Outfit]] = [self._first_outfits(one) for one in rounds]
        caps, best = by_site(request.grid_kw), None
        for _ in range(_PASSES):
            for number, listed in enumerate(outfits):
                sites = {call.site for call in rounds[number].calls}
                for outfit in (_with_its_plugs(rounds[number], one._replace(caps=caps)).at(sites) for one in listed):
                    if outfit not in tried[number]:
                        tried[number][outfit] = make(number, outfit)
            groups = [
                _truest(one, list(dict.fromkeys(filter(None, own.values()))))
                for one, own in zip(rounds, tried, strict=True)
            ]
            if not all(groups) or (found := self._picked(groups, request)) is None:
                break
            if best is not None and found.objective > best.objective * (1 - 1e-5):
                break
            best = found
            outfits = [self._near(next(one for one in group if one in found.duties), found) for group in groups]
        return best

    def _first_outfits(self, one: PlannedRound) -> list[Outfit]:
        outfits = self._planner.seeds.outfits_of(self.trucks[one.truck])
        outfits += [outfit._replace(tops_up=True) for outfit in outfits if one.names_plugs]
        return [outfit._replace(home=one.calls[0].site) for outfit in outfits]

    def _near(self, duty: Duty, fleet: Selection) -> list[Outfit]:
        outfits = [*variations(self._maker, duty.outfit, duty), *refinements(self._maker, duty, list(fleet.units))]
        return [one for one in outfits if one.truck is duty.truck and one.home == duty.outfit.home]

    def _picked(self, groups: Sequence[Sequence[Duty]], request: Request) -> Selection | None:
        duties = list(dict.fromkeys(itertools.chain(*groups)))
        counts = Counter(frozenset(group) for group in groups)
        program = DutyProgram(self._maker, duties, request, choices=counts)
        solution = program.program.solve(gap=1e-4, options=QUICK_OPTIONS | {"mip_max_nodes": 200})
        return None if solution.values is None else program.selection(solution)


def _with_its_plugs(one: PlannedRound, outfit: Outfit) -> Outfit:
    """A round that names plugs has those alone by day. Its last row may name that of the night."""
    if not one.names_plugs:
        return outfit
    night_kw = outfit.night_kw if one.night_kw is None else one.night_kw
    return outfit._replace(chargers=by_site(one.day_plugs), night_kw=night_kw)


def _truest(one: PlannedRound, duties: list[Duty]) -> list[Duty]:
    """Those that stay closest to the given times, and of these the ones that plug in as often as the round says."""
    for hours_of in (partial(overrun_h, one), attrgetter("departure_from_plan")):
        least_h = min(map(hours_of, duties), default=0.0)
        duties = [duty for duty in duties if hours_of(duty) <= least_h + 1e-3]
    plugged = sum(bool(call.plug_kw) for call in one.calls[1:-1])
    alike = [duty for duty in duties if sum(bool(slot.plug_kw) for slot in duty.slots) == plugged]
    return alike if one.names_plugs and alike else duties
