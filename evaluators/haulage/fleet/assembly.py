"""Puts fleets together on a clock: the planner chooses duties, which are then timetabled and replayed.

Every fleet that has been timetabled is kept, and bounds the answer to each request that it meets.
"""

import contextlib
import dataclasses
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from evaluators.goal import Goal
from evaluators.haulage.fleet.comparing.history import real_days
from evaluators.haulage.fleet.current.comparison import Current, as_a_sketch, as_an_answer, priced
from evaluators.haulage.fleet.current.today import Today
from evaluators.haulage.fleet.diagnosis import why_no_fleet
from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.fleet import AuditError
from evaluators.haulage.fleet.lessons import after_crowding, after_excess, after_shortfall
from evaluators.haulage.fleet.limits import Limit, limits_of
from evaluators.haulage.fleet.planner.planner import Helpers, Planner
from evaluators.haulage.fleet.planner.program import DutyProgram
from evaluators.haulage.fleet.planner.request import Request, Selection
from evaluators.haulage.fleet.planner.rounds import FULL, SHORT, WARM, Progress, Round
from evaluators.haulage.fleet.planner.seeds import Design
from evaluators.haulage.fleet.plans import Plan, network_checksum, plan_of, selection_of, with_loads_scaled
from evaluators.haulage.fleet.replay.energy import Roads
from evaluators.haulage.fleet.result import fleet_json
from evaluators.haulage.fleet.timetable.power import ShortOfEnergyError
from evaluators.haulage.fleet.timetable.timetable import Timetabler
from evaluators.haulage.fleet.timetabled import Evidence, TimetabledFleet, gap_to, replayed_fleet
from evaluators.haulage.model import Haulage
from evaluators.trucks.powertrains import DIESEL

_TIMETABLES = 4
_MOST_TIMETABLES = 14
"""While none has been possible."""
_TRUCKS_TO_PLACE = 60
"""In further tries at one timetable, so that a small fleet gets more tries than a large one."""
_GRID_STEP_KW = 0.1
_NEAR = 1e-3
"""A timetable that costs this much more or less than its duties' estimates has confirmed them."""


class TimetableAssembler:
    """An ``Assembler`` whose fleets have a timetable. ``designs`` are the good ones that the searches found."""

    large = False
    front_steps = 6

    def __init__(
        self, model: Haulage, designs: Sequence[Design], goal: Goal | None = None, helpers: Helpers | None = None
    ) -> None:
        self.model, self.limits, self._helpers = model, limits_of(model), helpers or Helpers()
        self._planner, self._roads = Planner(model, designs, goal, self._helpers), Roads(model)
        self._maker, self._sites = self._planner.maker, list(model.network.sites)
        self._known: dict[object, TimetabledFleet] = {}
        self._stored: list[tuple[Selection, Request]] = []
        self._progress: dict[str | None, Progress] = {}
        """Of the answer, and of each baseline."""
        self._least: dict[object, TimetabledFleet | None] = {}

    def allows(self, powertrain: str) -> bool:
        return powertrain in self.model.showroom.options

    def why_no_fleet(self, powertrain: str | None = None) -> str | None:
        return why_no_fleet(self._planner, Request(self._sites, powertrain=powertrain))

    def recall(self, plans: Iterable[Plan]) -> None:
        """Takes in the plans of an earlier assembly. They only bound the answers, and change no search."""
        fitting = (plan for plan in plans if plan["network"] == network_checksum(self.model))
        self._stored += filter(None, (selection_of(self._maker, plan) for plan in fitting))

    def plans(self) -> list[Plan]:
        network = {"network": network_checksum(self.model)}
        return [network | plan_of(fleet.selection, fleet.request) for fleet in self._known.values()]

    def first_guess(self, baselines: Mapping[str, TimetabledFleet | None]) -> TimetabledFleet | None:
        return self._best_known(Request(self._sites, self.limits))

    def cheapest(self, powertrain: str | None = None, start: TimetabledFleet | None = None) -> TimetabledFleet | None:
        if powertrain not in (None, DIESEL.name) and not self.allows(str(powertrain)):
            return None
        request = Request(self._sites, [] if powertrain else self.limits, powertrain)
        if self._current and powertrain is None and not self._is_like_the_diesels(self._todays_trucks):
            self._helpers.say("Fleet: planning again with today's kinds of truck")
            self._planned(self._todays_trucks, FULL)
        same = [one for name, one in self._progress.items() if name and self._planner.asks_the_same(request, name)]
        progress = self._progress[powertrain] = same[0] if same else self._planned(request, FULL)
        if self._best_known(request) is None:
            self._timetable_stored(request)
        if self._best_known(request) is None and self._find_any_within(request):
            progress = self._progress[powertrain] = self._planned(request, [WARM])
        return self._answer(request, progress)

    def revised(self, powertrain: str | None, fleet: TimetabledFleet | None) -> TimetabledFleet | None:
        request, progress = (
            Request(self._sites, [] if powertrain else self.limits, powertrain),
            self._progress.get(powertrain),
        )
        if progress is None:
            return None
        if self._planner.revise(progress):
            self._timetable(progress)
        self._timetable_stored(request)
        return self._answer(request, progress)

    @cached_property
    def _today(self) -> Today:
        return Today(self._planner)

    @property
    def _todays_trucks(self) -> Request:
        trucks = self._today.trucks.values()
        return Request(self._sites, only_trucks=frozenset([*trucks, *(self._maker.truck(one.key) for one in trucks)]))

    def _is_like_the_diesels(self, request: Request) -> bool:
        diesels = self._planner.kinds.first(Request(self._sites, powertrain=DIESEL.name))
        return DIESEL.name in self._progress and {outfit.truck for outfit in diesels} == request.only_trucks

    @cached_property
    def _current(self) -> Current | None:
        """Today's plan. Its rounds join the known fleets, at their own times and at the best, where they are lawful."""
        if self.model.inputs.fleet.current is None:
            return None
        current = priced(self._today, self._maker, self._roads, self.limits)
        for request in (Request(self._sites, [one for one in self.limits if one.is_on_power]), Request(self._sites)):
            if not self._today.freight_left() and (retimed := self._today.retimed(request)):
                self._try(retimed, request)
        if current and not current.breaks:
            # Its drives may be a moment quicker than the simulation's, and then it is not known to be possible.
            with contextlib.suppress(AuditError):
                self._known["today"] = as_an_answer(current.fleet, self._maker, self._roads)
        return current

    def further_answers(self, fleet: TimetabledFleet) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        if self.model.inputs.fleet.current is not None:
            keys["current"] = self._current and self._against(self._current, fleet)
            if self._current is None:
                keys["warnings"] = [f"Today's plan could not be priced. {self._today.why_not_priced()}"]
        if self.model.network.history:
            self._helpers.say("Fleet: planning each date of the shipments")
            keys |= real_days(self._planner, fleet, self._helpers)
        return keys

    def _against(self, current: Current, fleet: TimetabledFleet) -> dict[str, Any]:
        """The saving is split at the cheapest fleet that has only today's kinds of truck."""
        replanned, cost = self._best_known(self._todays_trucks), current.fleet.cost
        saving = {
            "saving_per_year": cost - fleet.cost,
            "saving_by_planning": replanned and cost - replanned.cost,
            "saving_by_trucks": replanned and replanned.cost - fleet.cost,
        }
        keys = fleet_json(self.model, current.fleet)
        tonnes = keys["tonnes_per_year"] * self._today.carried_share
        return keys | {"tonnes_per_year": tonnes, "cost_per_tonne": cost / tonnes, "breaks": current.breaks} | saving

    def _find_any_within(self, request: Request) -> bool:
        """A fleet that only just meets a limit may be missed by cost, and found by minimising what the limit caps."""
        for limit in (limit for limit in request.limits if not limit.is_minimum and not limit.is_on_power):
            self.least(limit._replace(value=0.0), [other for other in request.limits if other != limit])
            if self._best_known(request):
                return True
        return False

    def cheapest_under(self, limits: Sequence[Limit], start: TimetabledFleet) -> TimetabledFleet | None:
        request = Request(self._sites, limits)
        progress = self._planned(request, [WARM])
        self._timetable_stored(request)
        return self._answer(request, progress)

    def least(self, measure: Limit, limits: Sequence[Limit], *, rough: bool = False) -> TimetabledFleet | None:
        if measure.is_on_power:
            return self._least_power(measure, limits)
        if (key := (measure, tuple(limits), rough)) not in self._least:
            request = Request(self._sites, limits, minimise=measure)
            self._planned(request, [SHORT] if rough else [SHORT, WARM])
            if self._best_known(request) is None:
                self._find_any_within(request)
            sign = -1 if measure.is_minimum else 1
            fleets = [fleet for fleet in self._known.values() if self._is_allowed(fleet, request)]
            self._least[key] = min(
                fleets, key=lambda one: (sign * one.accounts.measure(measure), one.cost), default=None
            )
        return self._least[key]

    def _least_power(self, measure: Limit, limits: Sequence[Limit]) -> TimetabledFleet | None:
        """Only a timetable shows a fleet's peak, so the least is found by halving the limit."""

        def any_under(limits: Sequence[Limit]) -> TimetabledFleet | None:
            self._planned(request := Request(self._sites, limits), [SHORT])
            return self._best_known(request)

        best, low_kw = any_under(limits), measure.value
        while best and (high_kw := best.accounts.measure(measure)) > low_kw + max(_GRID_STEP_KW, 0.005 * low_kw):
            middle_kw = math.ceil((low_kw + high_kw) / 2 / _GRID_STEP_KW - 1) * _GRID_STEP_KW
            lower = any_under([*limits, measure._replace(value=middle_kw)])
            best, low_kw = (lower, low_kw) if lower else (best, middle_kw + _GRID_STEP_KW)
        return best

    def replanned(self, fleet: TimetabledFleet, demand_factor: float) -> TimetabledFleet | None:
        model = self.model.with_scenario({"demand_factor": demand_factor})
        other = TimetableAssembler(model, [], None, self._helpers._replace(say=Helpers().say))
        factor = demand_factor / self.model.inputs.scenario.demand_factor
        return other._best_known(other._plan_with(fleet.as_bought, factor, Request(self._sites)))

    def bought(self) -> Plan:
        fleet = self.first_guess({})
        assert fleet is not None
        return plan_of(fleet.as_bought, fleet.request)

    def put_to_work(self, bought: Plan, source: Haulage) -> list[TimetabledFleet]:
        """Ways to do the work within the limits, with what was ``bought`` for another scenario.

        It is planned anew, and also keeps its days. A timetable may still add equipment that it cannot do without.
        """
        stored = selection_of(DutyMaker(source), bought)
        assert stored is not None
        factor = self.model.inputs.scenario.demand_factor / source.inputs.scenario.demand_factor
        closed = Request(self._sites, self.limits, may_buy=False)
        request = self._plan_with(stored[0], factor, closed)
        if same_days := selection_of(self._maker, with_loads_scaled(bought, factor)):
            self._try(same_days[0], request)
        return [fleet for fleet in self._known.values() if self._is_allowed(fleet, request)]

    def _plan_with(self, bought: Selection, factor: float, request: Request) -> Request:
        """Plans with the fleet of another scenario, which had this many times less freight. Returns what it asked."""
        start, kept = Counter[Duty](), Counter[Any]()
        for duty, count in bought.duties.items():
            truck = self._maker.truck(duty.truck.key, duty.truck.owned)
            start[dataclasses.replace(duty, outfit=duty.outfit._replace(truck=truck))] += count
        for posting, count in bought.trucks.items():
            kept[self._maker.truck(posting.truck.key, posting.truck.owned)] += count
        request = dataclasses.replace(request, kept_trucks=kept, kept_units=bought.units)
        progress = self._planner.begin_like(request, start, factor)
        self._planner.advance(progress, [SHORT])
        self._timetable(progress)
        return request

    def finished(self, fleet: TimetabledFleet) -> TimetabledFleet:
        """The same fleet with its charging spread out, wherever that costs nothing."""
        if not fleet.replayed.peak_kw:
            return fleet
        timetable = fleet.timetabler.written(fleet.timetable.placement, flatten=True)
        flat = replayed_fleet(self._maker, self._roads, fleet.request, fleet.selection, fleet.timetabler, timetable)
        return fleet if flat.cost > fleet.cost * (1 + 1e-6) else _with_evidence(flat, fleet.evidence)

    def write_program(self, fleet: TimetabledFleet | None, path: Path) -> None:
        DutyProgram(self._maker, self._offered(fleet), Request(self._sites, self.limits)).program.write(path)

    def _offered(self, fleet: TimetabledFleet | None) -> list[Duty]:
        """The duties from which the answer was chosen. Without an answer, those of the baselines."""
        request, best = Request(self._sites, self.limits), self._progress[None].best
        selections = [best] if best else [one.selection for one in self._known.values()]
        duties = [*(duty for one in selections for duty in one.offered), *(fleet.selection.duties if fleet else ())]
        return [duty for duty in dict.fromkeys(duties) if self._planner.eligibility.allows(duty, request)]

    def scope(self) -> dict[str, Any]:
        duties, network = self._offered(self.first_guess({})), self.model.network
        return {
            "candidates": len({duty.outfit for duty in duties}),
            "whole_space": False,
            "shortlisted": not self._progress[None].is_listed,
            "candidate_duties": len(duties),
            "depots": network.depots,
            "has_opening_times": any(site.opens is not None for site in network.sites.values()),
            "depots_guessed": network.depots_are_guessed,
        }

    def _planned(self, request: Request, rounds: Sequence[Round]) -> Progress:
        """Plans from the best known fleet that meets the request, and from the cheapest that may not."""
        known = [self._best_known(request), self._best_known(Request(self._sites, powertrain=request.powertrain))]
        starts = [fleet.selection.duties for fleet in dict.fromkeys(known) if fleet]
        progress = self._planner.begin(request, starts)
        progress.sketches = [as_a_sketch(self._current, self._maker)] if self._current else []
        self._planner.advance(progress, rounds)
        self._timetable(progress)
        return progress

    def _is_allowed(self, fleet: TimetabledFleet, request: Request) -> bool:
        allows = self._planner.eligibility.allows
        return _meets(fleet, request) and all(allows(duty, request) for duty in fleet.selection.duties)

    def _best_known(self, request: Request) -> TimetabledFleet | None:
        allowed = (fleet for fleet in self._known.values() if self._is_allowed(fleet, request))
        return min(allowed, key=lambda fleet: round(fleet.cost, 4), default=None)

    def _answer(self, request: Request, progress: Progress) -> TimetabledFleet | None:
        fleet, chosen = self._best_known(request), progress.best
        if fleet is None:
            return None
        if chosen is None or (
            fleet.cost < chosen.objective and not fleet.selection.duties.keys() <= set(chosen.offered)
        ):
            # The fleet was found for another request, so the bound must take in its duties.
            offers = chosen.offered if chosen else ()
            chosen = self._planner.chooser.choose(request, offers, [fleet.selection.duties], progress.deadline)
        evidence = Evidence(spread=progress.spread, least_trucks=self._planner.least_trucks(request))
        if chosen is not None:
            is_near = abs(fleet.cost - chosen.objective) <= max(self._planner.chooser.gap / 2, _NEAR / 10) * fleet.cost
            proved = progress.is_listed and gap_to(chosen.bound, fleet.cost) <= _NEAR
            evidence = evidence._replace(bound=chosen.bound, stopped_by=chosen.stopped_by if is_near else "timetable")
            evidence = evidence._replace(
                bound_without_clashes=min(progress.bound_without_lessons, chosen.bound), proved=proved
            )
        return _with_evidence(fleet, evidence)

    def _timetable(self, progress: Progress) -> None:
        """Timetables the choice. Where that fails or costs much more, it chooses again with the lesson in mind."""
        tries_left = _TIMETABLES
        for _ in range(_MOST_TIMETABLES):
            request, chosen = progress.request, progress.best
            best = None if request.minimise else self._best_known(request)
            if chosen is None or (best is not None and best.cost <= chosen.objective * (1 + 1e-6)):
                return
            fleet, taught = self._try(chosen, request)
            tries_left -= fleet is not None
            is_near = fleet is not None and (request.minimise or fleet.cost <= chosen.objective * (1 + _NEAR))
            for other in self._planner.chooser.calmer(request, chosen) if fleet is not None and not is_near else ():
                self._try(other, request)
            if is_near or not tries_left or taught.lessons == request.lessons:
                return
            if not self._planner.choose_again(progress, taught):
                return

    def _timetable_stored(self, request: Request) -> None:
        for selection, its_request in self._stored:
            if all(self._planner.eligibility.allows(duty, request) for duty in selection.duties):
                best = self._best_known(request)
                cost = sum(self._maker.running(duty).cost * count for duty, count in selection.duties.items())
                cost += sum(self._maker.prices.owning(one).cost * count for one, count in selection.trucks.items())
                if best is None or cost < 1.01 * best.cost:
                    # A limit on the grid may call for another timetable of the same duties.
                    for one in (its_request, request) if request.grid_kw else (its_request,):
                        self._try(selection, one)

    def _try(self, selection: Selection, request: Request) -> tuple[TimetabledFleet | None, Request]:
        """The selection's fleet, if it has one within the limits; and the request with what that has taught."""
        counted = selection.duties, selection.units, selection.trucks, selection.spare
        key = *(frozenset(counts.items()) for counts in counted), frozenset(request.power_limits)
        if key not in self._known:
            timetabler = Timetabler(self._maker, selection.duties, selection, request)
            try:
                timetable = timetabler.make(_TRUCKS_TO_PLACE)
            except ShortOfEnergyError as error:
                return None, after_shortfall(request, selection, error.short_kwh)
            self._known[key] = replayed_fleet(self._maker, self._roads, request, selection, timetabler, timetable)
        fleet = self._known[key]
        request = after_crowding(self._maker, request, selection, fleet.timetable.placement.delays)
        return (fleet, request) if _meets(fleet, request) else (None, after_excess(request, fleet.accounts))


def _meets(fleet: TimetabledFleet, request: Request) -> bool:
    return not any(limit.is_broken_by(fleet.accounts.measure(limit)) for limit in request.limits)


def _with_evidence(fleet: TimetabledFleet, evidence: Evidence) -> TimetabledFleet:
    return dataclasses.replace(fleet, gap=gap_to(evidence.bound, fleet.cost), evidence=evidence)
