"""Finds the duties for a request, in rounds.

In each round, independent searches make days, HiGHS recombines all the days that are known, and the best are worked out
exactly for the choice of duties and equipment. The first round tries all outfits, and later ones the best.
"""

import dataclasses
import itertools
import math
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from evaluators.goal import Goal
from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.fleet.duties.outfit import Outfit
from evaluators.haulage.fleet.planner.caps import with_most_trucks, with_trucks
from evaluators.haulage.fleet.planner.chooser import Chooser
from evaluators.haulage.fleet.planner.eligibility import Eligibility
from evaluators.haulage.fleet.planner.exchanges import Exchange, promising_exchanges
from evaluators.haulage.fleet.planner.kinds import Kinds
from evaluators.haulage.fleet.planner.least_trucks import least_trucks
from evaluators.haulage.fleet.planner.loads import trimmed
from evaluators.haulage.fleet.planner.mission_days import lone_days, mission_days
from evaluators.haulage.fleet.planner.problems import Problems
from evaluators.haulage.fleet.planner.recombining import Recombined, recombine
from evaluators.haulage.fleet.planner.request import Request
from evaluators.haulage.fleet.planner.rounds import (
    COLD,
    EXCHANGING,
    FULL,
    NO_SEARCH,
    SCOUTING,
    SHORT,
    WARM,
    Progress,
    Round,
    cost_of,
    trucks_in,
)
from evaluators.haulage.fleet.planner.seeds import Design, Seeds, in_turns
from evaluators.haulage.fleet.planner.workdays import Workday
from evaluators.haulage.fleet.search.days import Day, Days, KindedDays
from evaluators.haulage.fleet.search.problem import CALL, Problem
from evaluators.haulage.fleet.search.task import SECONDS_FOR_A_STEP, Found, Task, search, usual_steps
from evaluators.haulage.model import Haulage
from evaluators.stage import IN_THIS_PROCESS, Workers

_RIVAL_OUTFITS = 5
"""That the searches get beside those of the best fleet."""
_OFFERED_DAYS, _OFFERED_ERRANDS = 150, 1500
_MOST_MENDINGS, _MOST_LEAN_ROUNDS = 6, 3
_MOST_EXCHANGES, _MOST_FAILED_EXCHANGES = 8, 4
_PROMISING = 0.02
"""A lean fleet that is no more than this dearer than the best gets another round."""
_LEAST_SHARE = 0.02


class Job(NamedTuple):
    """What all days of a round have in common."""

    round: Round
    problem: Problem
    outfits: Sequence[Outfit]
    searched: Sequence[Outfit]
    """The first of the outfits. The others are only priced."""
    starts: Sequence[KindedDays]


class _DayResult(NamedTuple):
    best: Recombined
    found: list[KindedDays]
    costs: list[float]
    """Of the searches that carried all."""


class Helpers(NamedTuple):
    """What a run lends the planner."""

    seed: int = 0
    workers: Workers = IN_THIS_PROCESS
    say: Callable[[str], None] = lambda message: None


class Planner:
    def __init__(self, model: Haulage, designs: Sequence[Design], goal: Goal | None, helpers: Helpers) -> None:
        self.maker, self._helpers, self._settings = DutyMaker(model), helpers, model.inputs.fleet
        self.seeds = seeds = Seeds(self.maker, designs)
        self.eligibility = Eligibility(self.maker, goal, seeds)
        self.problems, self.kinds = Problems(self.maker, self.eligibility), Kinds(self.maker, self.eligibility, seeds)
        self.chooser = Chooser(self.maker, self.eligibility, self.problems, seeds.owned)
        self._is_a_lane = len(model.network.flows) == 1
        self._rounds = 0
        self._pools: dict[tuple[str | None, int], Days] = {}
        """The best days so far for each baseline and for mixed fleets, by workday. Every request draws on all."""

    def begin(self, request: Request, starts: Sequence[Mapping[Duty, int]] = ()) -> Progress:
        deadline = time.monotonic() + (self._settings.seconds or math.inf)
        return Progress(request, list(starts), deadline, is_listed=self._is_a_lane)

    def begin_like(self, request: Request, fleet: Mapping[Duty, int], factor: float) -> Progress:
        """Starts from a fleet for which all freight was this many times less. Only its outfits and days are read."""
        scaled = {
            dataclasses.replace(duty, day=tuple(one._replace(tonnes=one.tonnes * factor) for one in duty.day)): count
            for duty, count in fleet.items()
        }
        return dataclasses.replace(self.begin(request), sketches=[scaled])

    def advance(self, progress: Progress, rounds: Sequence[Round]) -> None:
        """Does these rounds, and some more while their days prove impossible."""
        is_a_week = len(self.problems.workdays) > 1
        for number, one in enumerate(rounds):
            is_over = time.monotonic() > progress.deadline or (self._is_a_lane and progress.is_settled and number)
            if progress.best is not None and is_over:
                return
            if len(rounds) > 1 and not self._is_a_lane:
                self._helpers.say(f"  round {number + 1} of {len(rounds)}")
            if rounds is FULL and is_a_week and number == len(rounds) - 1:
                self._exchange_trucks(progress)
            is_sound = self._round(progress, one)
        if rounds is FULL and not is_a_week and not self._is_a_lane and not progress.request.minimise:
            self._try_a_truck_less(progress)
        for _ in range(_MOST_MENDINGS):
            if is_sound:
                return
            is_sound = self._round(progress, SHORT)

    def choose_again(self, progress: Progress, taught: Request) -> bool:
        """Takes a timetable's lessons in. Returns whether there is still a choice, and otherwise changes nothing."""
        last, before = progress.best, progress.request
        assert last is not None
        trial = dataclasses.replace(progress, request=taught, starts=[last.duties])
        trial.best = self.chooser.choose(taught, last.offered, [last.duties], progress.deadline)
        if dataclasses.replace(taught.lessons, crowding=before.lessons.crowding) != before.lessons:
            self.advance(trial, [SHORT])  # Less energy, or a wider margin, may call for other days.
        if trial.best is not None:
            progress.bound_without_lessons = min(progress.bound_without_lessons, last.bound)
            progress.request, progress.best, progress.rounds = taught, trial.best, trial.rounds
        return trial.best is not None

    def revise(self, progress: Progress) -> bool:
        """Recombines the days that other requests have added since. Returns whether that gave a cheaper choice."""
        last = progress.best
        if progress.seen < self._rounds and not self._is_a_lane:
            self._round(progress, NO_SEARCH)
        return progress.best is not last and not progress.is_settled

    def asks_the_same(self, request: Request, powertrain: str) -> bool:
        """Whether a request is that for a baseline."""
        is_free = not request.limits and not self.eligibility.constraints
        return is_free and self.kinds.first(request) == self.kinds.first(Request(request.sites, powertrain=powertrain))

    def least_trucks(self, request: Request) -> int:
        p = self.problems.of(self.kinds.at_depots(self.kinds.first(request)), request)
        return max(least_trucks(self.problems.of_day(p, workday)) for workday in self.problems.workdays)

    def _try_a_truck_less(self, progress: Progress) -> None:
        """A fleet that was just squeezed drives far too much. Without a cap, a search soon takes the truck back."""
        if progress.best is None:
            return
        most = trucks_in(progress.best.duties) - 1
        for _ in range(_MOST_LEAN_ROUNDS if most >= max(self.least_trucks(progress.request), 1) else 0):
            if time.monotonic() > progress.deadline:
                return
            self._round(progress, WARM._replace(most_trucks=most))
            lean = self._lean(progress, most)
            if lean is None or cost_of(lean) > (1 + _PROMISING) * cost_of(progress.best.duties):
                return

    def _lean(self, progress: Progress, most_trucks: int) -> Mapping[Duty, int] | None:
        return progress.cheapest_with(most_trucks, len(self.maker.model.network.flows))

    def _exchange_trucks(self, progress: Progress) -> None:
        """Tries a week with one truck of another kind. An exchange that pays may be made again."""
        request, kinds, failed = progress.request, self.kinds, set[Exchange]()
        for _ in range(_MOST_EXCHANGES):
            last = progress.best
            if last is None or time.monotonic() > progress.deadline or len(failed) == _MOST_FAILED_EXCHANGES:
                return
            own = kinds.of_fleet(last.duties).values()
            outfits = kinds.at_depots(kinds.for_request([*own, *kinds.first(request)], request))
            p, days = self.problems.of(outfits, request), self.maker.model.network.days
            untried = (one for one in promising_exchanges(p, outfits, last.duties, days) if one not in failed)
            if (exchange := next(untried, None)) is None:
                return
            self._round(progress, EXCHANGING, exchange)
            if progress.best is last or progress.is_settled:
                failed.add(exchange)

    def _round(self, progress: Progress, one: Round, exchange: Exchange | None = None) -> bool:
        """Returns whether the exact choice is as good as the estimates promised."""
        request, kinds = progress.request, self.kinds
        known = [*progress.fleets, *progress.sketches]
        if one.most_trucks:
            known = [self._lean(progress, one.most_trucks) or known[0]]
        own = [outfit for fleet in known for outfit in kinds.of_fleet(fleet).values()]
        own, first = kinds.for_request(own, request), kinds.first(request)
        rivals = [outfit for outfit in first if outfit.truck is exchange.new] if exchange else progress.rivals
        searched = kinds.for_request([*own, *(rivals or first)], request)
        varied = kinds.around(progress.best.duties) if progress.best else []
        outfits = kinds.at_depots(kinds.for_request([*searched, *varied, *first], request))
        is_scouting = one is SCOUTING and not self._is_a_lane
        if not outfits or (is_scouting and len(first) <= _RIVAL_OUTFITS + 1):
            return True
        p, starts = self.problems.of(outfits, request), [self._as_days(fleet, outfits, request) for fleet in known]
        job = Job(one if not self._is_a_lane else NO_SEARCH, p, outfits, kinds.at_depots(searched), starts)
        results: list[_DayResult] = []
        for workday in self.problems.workdays[: 1 if is_scouting else None]:
            others = [result.best.fleet for result in results] if one.is_cold else self._other_days(job, workday)
            free = _trucks_for(others, outfits)
            if exchange:
                free = exchange.applied_to(free | _trucks_for([workday.own(starts[0])], outfits))
            results.append(self._plan_day(progress, job, workday, free))
        self._rounds += bool(job.round.searches)
        progress.seen, progress.rounds = self._rounds, progress.rounds + 1
        result = _joined([result.best for result in results])
        progress.rivals = self._rivals(result, outfits, request)
        if one is COLD and job.round.searches:
            progress.spread = _spread([result.costs for result in results])
        found = [list(itertools.chain(*fleets)) for fleets in zip(*(result.found for result in results), strict=True)]
        return is_scouting or self._choose(progress, p, outfits, result, found)

    def _other_days(self, job: Job, workday: Workday) -> list[KindedDays]:
        return [other.own(start) for start in job.starts[:1] for other in self.problems.workdays if other != workday]

    def _plan_day(self, progress: Progress, job: Job, workday: Workday, free: Mapping[object, int]) -> "_DayResult":
        """``free`` are the trucks that other days need anyway."""
        request, network = progress.request, self.maker.model.network
        starts = [workday.own(start) for start in job.starts]
        found = self._search(progress, job, workday, free, starts) if job.round.searches else []
        p = self._of_day(job.problem, job.outfits, workday, free, is_marginal=True)
        p = with_most_trucks(p, job.round.most_trucks) if job.round.most_trucks else p
        pools = [days for (_, day), days in self._pools.items() if day == workday.day]
        days = [*(one.met for one in found), mission_days(p, network, self.maker.choices.tours, workday), *pools]
        fleets = [*(result.fleet for result in sorted(found, key=lambda result: result.cost)), *starts] or [[]]
        types = [outfit.truck.key for outfit in job.outfits]
        best = recombine(p, Days.joined(days), fleets, types, request.most_types)
        self._pools[request.powertrain, workday.day] = best.kept
        best = best._replace(fleet=workday.in_the_network(best.fleet), leaders=workday.in_the_network(best.leaders))
        # Searches that pay for trucks in different ways cannot be compared.
        costs = [result.cost for result in found[:: 2 if free else 1] if result.is_whole]
        in_order = found if len(self.problems.workdays) > 1 else sorted(found, key=lambda result: result.cost)
        return _DayResult(best, [workday.in_the_network(result.fleet) for result in in_order], costs)

    def _of_day(
        self, p: Problem, outfits: Sequence[Outfit], workday: Workday, free: Mapping[object, int], *, is_marginal: bool
    ) -> Problem:
        """A further truck costs a day the whole week's price. A marginal one pays next to nothing for the free ones.

        Otherwise it pays its share of them, so that all days together can give one up.
        """
        p, days = self.problems.of_day(p, workday), self.maker.model.network.days
        if not free:
            return p
        share = _LEAST_SHARE if is_marginal else 1.0
        return with_trucks(p, [(outfit.truck, outfit.home) for outfit in outfits], free, days - share, share)

    def _as_days(self, fleet: Mapping[Duty, int], outfits: Sequence[Outfit], request: Request) -> KindedDays:
        """A day whose truck the request may not use goes to the first kind of its depot."""
        numbers, of_truck, days = {outfit: at for at, outfit in enumerate(outfits)}, self.kinds.of_fleet(fleet), []
        for duty, count in fleet.items():
            outfit = self.kinds.fitted(of_truck[duty.truck], request)._replace(home=duty.outfit.home)
            days += [(duty.day, numbers.get(outfit, numbers[outfits[0]._replace(home=outfit.home)]))] * count
        return days

    def _search(
        self, progress: Progress, job: Job, workday: Workday, free: Mapping[object, int], starts: list[KindedDays]
    ) -> list[Found]:
        """Half of the searches squeeze. Some hope that under a grid limit the trucks charge at different hours."""
        request, one, outfits = progress.request, job.round, job.searched
        strict = self.problems.of(outfits, request)
        loose = self.problems.of(outfits, request, is_strict=False) if request.grid_kw else strict
        steps = math.ceil(usual_steps(self.problems.of_day(strict, workday)) * one.length * self._settings.effort)
        seconds = (progress.deadline - time.monotonic()) / (2 * one.searches * len(self.problems.workdays))
        seeds = np.random.SeedSequence([self._helpers.seed, progress.rounds]).generate_state(one.searches) // 4
        tasks = []
        for number, allowed in zip(range(one.searches), _shares(outfits, one, request), strict=False):
            p = loose if number % 2 and not one.is_cold else strict
            p = self._of_day(p, outfits, workday, free, is_marginal=number % 2 == 1)
            start = [] if one.is_cold or not starts else starts[number % len(starts)]
            task = Task(_only(p, allowed), start, int(seeds[number]), steps, seconds=seconds)
            if one.most_trucks:
                capped = with_most_trucks(task.problem, one.most_trucks)
                task = task._replace(problem=capped, drops_a_truck=not self._lean(progress, one.most_trucks))
            elif not request.minimise:
                task = task._replace(squeezes=(number + progress.rounds * (not free)) % 2 == 0)
            tasks.append(task)
        return self._helpers.workers.map(search, tasks, seconds_each=steps * SECONDS_FOR_A_STEP)

    def _rivals(self, result: Recombined, outfits: Sequence[Outfit], request: Request) -> list[Outfit]:
        """The outfits of the recombined fleet, and those of a few more days that the relaxation prices best."""
        chosen = self.kinds.for_request(
            (outfits[kind] for kind, _ in Counter(k for _, k in result.fleet).most_common()), request
        )
        ranked = self.kinds.for_request((outfits[kind] for kind in result.ranked_kinds), request)
        of_each = {outfit.truck: outfit for outfit in reversed(ranked)}
        others = [outfit for outfit in ranked if of_each[outfit.truck] is outfit and outfit not in chosen]
        owned = [outfit for outfit in others if outfit.truck.owned is not None]
        return [*chosen, *owned, *others[: max(_RIVAL_OUTFITS - len(chosen), 2)]]

    def _choose(
        self, progress: Progress, p: Problem, outfits: Sequence[Outfit], result: Recombined, found: Sequence[KindedDays]
    ) -> bool:
        lighter = trimmed([day for day, _ in result.fleet], p.flows)
        first = [(day, kind) for day, (_, kind) in zip(lighter, result.fleet, strict=True) if day]
        fleets = [[self.exact(p, outfits, *pair) for pair in fleet] for fleet in (first, *found)]
        sizes = np.cumsum([len(day) for day, _ in result.leaders])
        days = len(self.problems.workdays)
        leaders = result.leaders[: min(int(np.searchsorted(sizes, days * _OFFERED_ERRANDS)), days * _OFFERED_DAYS)]
        offers = [*itertools.chain(*fleets), *(self.exact(p, outfits, *pair) for pair in leaders)]
        refused = [(*pair, made) for pair, made in zip(first, fleets[0], strict=True) if isinstance(made, Obstacle)]
        duties = [duty for duty in offers if isinstance(duty, Duty)]
        left = set(range(len(p.flows))).difference(*(duty.carried for duty in duties))
        left |= {errand.flow for day, _, _ in refused for errand in day} - {CALL}
        duties += filter(None, (self.lone_duty(p, outfits, flow, progress.request) for flow in sorted(left)))
        starts = [Counter(duty for duty in fleet if isinstance(duty, Duty)) for fleet in fleets if fleet]
        last = progress.best
        chosen = self.chooser.choose(progress.request, duties, [*progress.fleets, *starts], progress.deadline)
        progress.best, progress.met = chosen or last, starts
        progress.is_settled = bool(last and chosen and chosen.objective > last.objective - 1e-4 * abs(last.objective))
        if not refused or (chosen is not None and chosen.objective <= 1.002 * result.cost):
            return True
        for kind, obstacle in {kind: obstacle for _, kind, obstacle in refused}.items():
            self.problems.doubt(outfits[kind].truck, obstacle)
        return False

    def exact(self, p: Problem, outfits: Sequence[Outfit], day: Day, kind: int) -> Duty | Obstacle:
        is_far = any(p.is_far[kind, errand.flow] for errand in day if errand.flow != CALL)
        made = self.maker.attempt(outfits[kind], day, away=is_far and bool(p.settings["always_away"][0]))
        return self.maker.attempt(outfits[kind], day, away=True) if is_far and isinstance(made, Obstacle) else made

    def lone_duty(self, p: Problem, outfits: Sequence[Outfit], flow: int, request: Request) -> Duty | None:
        """A duty for one flow alone. It is a last resort, for where the estimates and the exact duties disagree."""
        for kind in np.flatnonzero(p.payload_t[:, flow] > 0).tolist():
            days = lone_days(p, flow, kind)
            for day in days if isinstance(self.exact(p, outfits, days[-1], kind), Duty) else ():
                if isinstance(made := self.exact(p, outfits, day, kind), Duty) and self.eligibility.allows(
                    made, request
                ):
                    return made
        return None


def _trucks_for(days: Sequence[KindedDays], outfits: Sequence[Outfit]) -> Counter[object]:
    """Of each truck and depot, the most that any of these days uses."""
    most = Counter[object]()
    for fleet in days:
        most |= Counter((outfits[kind].truck, outfits[kind].home) for _, kind in fleet)
    return most


def _joined(days: Sequence[Recombined]) -> Recombined:
    """The days' costs have their trucks in different ways, so they promise nothing of a week's."""
    if len(days) == 1:
        return days[0]
    fleet, leaders = [pair for day in days for pair in day.fleet], list(in_turns(day.leaders for day in days))
    kinds = list(dict.fromkeys(in_turns(day.ranked_kinds for day in days)))
    return Recombined(fleet, 0.0, leaders, kinds, days[0].kept)


def _spread(costs: Sequence[Sequence[float]]) -> float:
    """From the costs of each day's searches."""
    middle, best = (sum(pick(own) for own in costs if own) for pick in (statistics.median, min))
    return max(middle / max(best, 1e-9) - 1, 0.0)


def _shares(outfits: Sequence[Outfit], one: Round, request: Request) -> Iterator[list[bool]]:
    """The kinds that each search may use. Scouts share the types of truck out, and a limit on types is kept."""
    types = list(dict.fromkeys(outfit.truck.key for outfit in outfits))
    groups: Iterator[Sequence[object]] = iter([types])
    if request.most_types < len(types):
        groups = itertools.combinations(types, int(request.most_types))
    elif one is SCOUTING:
        groups = iter([types, *(types[first :: one.searches - 1] or types for first in range(one.searches - 1))])
    for group in itertools.cycle(itertools.islice(groups, one.searches)):
        yield [outfit.truck.key in group for outfit in outfits]


def _only(p: Problem, allowed: Sequence[bool]) -> Problem:
    kinds = p.kinds.copy()
    kinds["payload_t"] *= allowed
    return p._replace(kinds=kinds, payload_t=p.payload_t * np.array(allowed)[:, None])
