"""The solver: a first plan and a bound, then better ones until they meet or the effort is spent."""

import math
import time
from dataclasses import dataclass, replace

from evaluators.corridor.problem import Problem
from evaluators.corridor.replay import Day, InvalidPlanError, replay
from evaluators.corridor.solver.arrays import Schedule, as_arrays, as_itineraries, as_replayed
from evaluators.corridor.solver.bound import coupled_bound, flows_can_help, ideal_bound
from evaluators.corridor.solver.exact import binary_count, can_solve_exactly, solve_exactly
from evaluators.corridor.solver.pairs import in_pairs
from evaluators.corridor.solver.timing import retime
from evaluators.corridor.solver.uncoordinated import uncoordinated_schedule
from evaluators.errors import InfeasibleError

_MOST_BATCHES = 100
_MOVES = 25
_MOST_FIRST_POLISHED = 100
_DRIFT = 0.01  # The search goes back to the best plan once it has strayed this far above it.
_FEW_CHOICES = 40  # Branching alone is quick below this.
_MOST_CHOICES = 300
_MOST_RESCUE_CHOICES = 20_000  # Where no plan has been found, a long shot is better than none.
_NODES = 500
_PAIRS_SHARE = 0.3
_WIDE_GAP = 0.02
_TIDY_SHARE, _TIDY_PASSES = 0.1, 3
_HOT, _COLD = 0.01, 0.001  # Temperatures, as shares of the mean cost of a truck.


@dataclass(frozen=True)
class Limits:
    """When the solver stops: at this gap, after this many rounds, or after this long."""

    gap: float = 1e-4
    effort: int = 30
    seconds: float = math.inf


@dataclass(frozen=True)
class SolvedDay:
    """A valid day, and how far from the cheapest it can be."""

    day: Day
    bound: float
    """No valid plan costs less."""
    timed_out: bool = False
    before_accident: "SolvedDay | None" = None
    """The first plan, where an accident made a second one necessary. ``bound`` then takes the first as given."""

    @property
    def gap(self) -> float:
        """The cost's greatest possible excess over the optimum, as a share of it."""
        excess = self.day.cost - self.bound
        return excess / max(abs(self.day.cost), 1e-9) if excess > 1e-6 + 1e-7 * abs(self.day.cost) else 0.0


def solve(problem: Problem, limits: Limits) -> SolvedDay:
    """Finds a cheap plan that passes the replay. Every truck must start at or after any accident."""
    _refuse_impossible(problem)
    solver = _Solver(problem, limits)
    solver.search()
    solver.follow_flows()
    if solver.day is None:
        raise InfeasibleError(_why_no_plan(problem, proved=solver.bound == math.inf))
    solver.tidy()
    if solver.bound > solver.cost + 1e-5 * max(abs(solver.cost), 1.0):
        raise AssertionError(f"the bound {solver.bound} is above the cost {solver.cost} of a valid plan")
    return SolvedDay(solver.day, min(solver.bound, solver.cost), solver.cut_short and not solver.proven)


def uncoordinated_day(problem: Problem) -> Day | None:
    """The day on which each driver decides alone, or None if one would be stranded."""
    trucks, road = as_arrays(problem)
    schedule = uncoordinated_schedule(trucks, road)
    return None if schedule is None else replay(problem, as_itineraries(problem, road, schedule))


def _refuse_impossible(problem: Problem) -> None:
    """Raises where a truck cannot cross a stretch, or its driver has nowhere to rest."""
    if shortfall := problem.shortfall():
        raise InfeasibleError(shortfall)
    _refuse_long_legs(problem)
    for trip in problem.trips:
        sections = {place.section for place in problem.places[trip.start :]}
        for section, rest_h in enumerate(trip.rests_h):
            if rest_h > 0 and section not in sections:
                length_km = problem.places[-1].km / len(trip.rests_h)
                raise InfeasibleError(
                    f"the driver of {trip.name!r} must rest between {section * length_km:,.0f} and "
                    f"{(section + 1) * length_km:,.0f} km, where there is no station. Add one, or raise rest_section_h"
                )


def _why_no_plan(problem: Problem, *, proved: bool) -> str:
    outcome = "no plan exists" if proved else "no plan was found within the limits"
    if alone := replace(problem, max_platoon=1).shortfall():
        return f"{outcome} that gives every truck the platoons that it needs. Alone, {alone}"
    rules = []
    if problem.least_charge_h:
        rules.append(f"every charge lasts min_charge_min = {problem.least_charge_h * 60:g} before the battery is full")
    if problem.rules and problem.accident:
        rules.append("every driver whom the accident slows gets a break in time")
    return f"{outcome} in which {' and '.join(rules) or 'every rule is kept'}"


def _refuse_long_legs(problem: Problem) -> None:
    if problem.rules is None:
        return
    for leg in range(min(trip.start for trip in problem.trips), problem.legs):
        if (hours := problem.leg_km(leg) / problem.speed_kmh) > problem.rules.break_after_h + 1e-9:
            raise InfeasibleError(
                f"the stretch from {problem.places[leg].name!r} to {problem.places[leg + 1].name!r} takes "
                f"{hours:.2f} h, and a driver must take a break after {problem.rules.break_after_h:g} h. "
                "Add a station between them"
            )


class _Solver:
    """Holds the best valid day and the best bound so far. Each method is one way to improve them."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem, self.limits = problem, limits
        self.deadline = time.monotonic() + limits.seconds * (1 - _TIDY_SHARE)
        self.cut_short = False
        self.trucks, self.road = as_arrays(problem)
        self.day: Day | None = None
        self.schedule: Schedule | None = None
        self.cost, self.bound = math.inf, -math.inf
        self.has_coupled_bound = False

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def proven(self) -> bool:
        return self.day is not None and self.cost - self.bound <= max(self.limits.gap, 1e-7) * abs(self.cost) + 1e-6

    @property
    def done(self) -> bool:
        return self.proven or (self.day is not None and self.seconds_left <= 0)

    def offer(self, schedule: Schedule | None) -> float:
        """Keeps a schedule if the replay passes it and finds it the cheapest so far. Returns its cost."""
        if schedule is None:
            return math.inf
        try:
            day = replay(self.problem, as_itineraries(self.problem, self.road, schedule))
        except InvalidPlanError:
            return math.inf
        if day.cost < self.cost + 1e-7:
            self.day, self.schedule, self.cost = day, schedule, day.cost
        return day.cost

    def polish(self, schedule: Schedule | None) -> tuple[float, Schedule | None]:
        """Offers a schedule as it is and with its best times. Returns the better, if it is valid, and its cost."""
        if schedule is None:
            return math.inf, None
        cost = self.offer(schedule)
        better = retime(self.trucks, self.road, schedule, self.seconds_left / 2 if self.day else math.inf)
        if (lower := self.offer(better)) < cost + 1e-6:
            return lower, better
        return cost, schedule if math.isfinite(cost) else None

    def search(self) -> None:
        """Takes each step in turn, until the plan is proven good enough or the limits are reached."""
        self.start()
        if not self.done:
            self.plan_in_pairs()
        size = binary_count(self.trucks, self.road)
        if not self.done:
            self.improve(self.limits.effort if size > _FEW_CHOICES else min(self.limits.effort, 2))
        is_small = size <= (_MOST_CHOICES if self.day else _MOST_RESCUE_CHOICES)
        if not self.done and is_small and can_solve_exactly(self.trucks, self.road):
            self.branch()
        self.cut_short |= self.seconds_left <= 0

    def plan_in_pairs(self) -> None:
        """Solves the smaller problem of fixed pairs, and takes its plan as one for all trucks."""
        if (pairing := in_pairs(self.problem)) is not None and not pairing.problem.shortfall():
            smaller = _Solver(pairing.problem, replace(self.limits, seconds=self.seconds_left * _PAIRS_SHARE))
            smaller.search()
            self.cut_short |= smaller.cut_short and not smaller.proven
            if smaller.schedule is not None:
                self.polish(pairing.expanded(smaller.schedule))
                self.tighten()

    def start(self) -> None:
        """Takes the simple bound, and first plans from its schedule and from uncoordinated driving."""
        self.bound, hoped = ideal_bound(self.trucks, self.road)
        alone = uncoordinated_schedule(self.trucks, self.road)
        self.offer(alone)
        self.polish(hoped)
        if not self.done and len(self.trucks.start) <= _MOST_FIRST_POLISHED:
            self.polish(alone)

    def tighten(self) -> None:
        """Computes the stronger bound, once."""
        if self.schedule is not None and not self.done and not self.has_coupled_bound:
            self.has_coupled_bound = True
            horizon = float(self.schedule.depart.max())
            self.bound = max(self.bound, coupled_bound(self.trucks, self.road, horizon, self.seconds_left / 3))

    def follow_flows(self) -> None:
        """Computes the strongest bound, which is slow, where a wide gap is left."""
        is_wide = self.cost - self.bound > _WIDE_GAP * abs(self.cost)
        if self.schedule is not None and not self.done and is_wide and flows_can_help(self.trucks, self.road):
            horizon = float(self.schedule.depart.max())
            self.bound = max(self.bound, coupled_bound(self.trucks, self.road, horizon, self.seconds_left, flows=True))
            self.cut_short |= self.seconds_left <= 0

    def improve(self, rounds: int) -> None:
        """Anneals in rounds of falling temperature, and gives each round's best schedule its best times."""
        from evaluators.corridor.solver.annealing import Annealer  # Numba is slow to import, and easy cases do without.

        annealer, count = Annealer(self.trucks, self.road), len(self.trucks.start)
        scale = float((annealer.scratch.kwh_value * self.trucks.use_kwh.sum(axis=1)).mean())
        first_cost, _ = annealer.run(0, 0.0)
        if first_cost > self.cost and self.schedule is not None:
            annealer.load(self.schedule)
        allowed = max(self.seconds_left, 1e-9)
        for done in range(rounds):
            # Where time will run out first, cool by the clock.
            progress, spent = (done + 1) / rounds, 1 - self.seconds_left / allowed if allowed < math.inf else 0.0
            if spent > max(progress, 0.3):
                progress, self.cut_short = spent, True
            temperature = scale * _HOT * (_COLD / _HOT) ** progress / math.sqrt(max(count / 20, 1))
            lowest, best = math.inf, None
            for _ in range(min(max(count // 2, 2), _MOST_BATCHES)):
                cost, found = annealer.run(_MOVES, temperature)
                if cost < lowest:
                    lowest, best = cost, found
                if self.seconds_left <= 0:
                    break
            cost, better = self.polish(best)
            if cost > self.cost + _DRIFT * abs(self.cost):
                better = self.schedule
            if better is not None:
                annealer.load(better)
            self.tighten()
            if self.done or self.seconds_left <= 0:
                return

    def tidy(self) -> None:
        """Merges short charges into longer ones where that costs nothing, and closes idle gaps after charges."""
        self.deadline += self.limits.seconds * _TIDY_SHARE
        for _ in range(_TIDY_PASSES):
            if self.schedule is not None and self.seconds_left > 0:
                self.offer(retime(self.trucks, self.road, self.schedule, self.seconds_left, tidy=True))
        if self.trucks.tapers and self.day is not None and self.schedule is not None and self.seconds_left > 0:
            # The schedule allows a little more time than the charging curve takes. Now the charges are known exactly.
            exact = as_replayed(self.schedule, self.day)
            self.offer(retime(self.trucks, self.road, exact, self.seconds_left, same_charges=True))

    def branch(self) -> None:
        """Solves the mixed-integer program, as far as the effort allows."""
        nodes = _NODES * self.limits.effort
        bound, found = solve_exactly(self.trucks, self.road, self.cost, self.limits.gap / 2, nodes, self.seconds_left)
        self.bound = max(self.bound, bound)
        self.polish(found)
