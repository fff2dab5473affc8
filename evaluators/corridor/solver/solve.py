"""The solver: a first plan and a bound, then better ones until they meet or the effort is spent."""

import math
import time
from dataclasses import dataclass, replace

from evaluators.corridor.problem import Problem
from evaluators.corridor.replay import Day, InvalidPlanError, replay
from evaluators.corridor.solver.arrays import Schedule, as_arrays, as_itineraries
from evaluators.corridor.solver.bound import coupled_bound, ideal_bound
from evaluators.corridor.solver.exact import binary_count, solve_exactly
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
    cost_without_accident: float | None = None
    """Of the first plan, where an accident made a second one necessary."""

    @property
    def gap(self) -> float:
        """The cost's greatest possible excess over the optimum, as a share of it."""
        excess = self.day.cost - self.bound
        return excess / max(abs(self.day.cost), 1e-9) if excess > 1e-6 + 1e-7 * abs(self.day.cost) else 0.0


def solve(problem: Problem, limits: Limits) -> SolvedDay:
    """Finds a cheap plan that passes the replay. Every truck must start at or after any accident."""
    _refuse_impossible(problem)
    solver = _Solver(problem, limits)
    solver.start()
    size = binary_count(solver.trucks, solver.road)
    if not solver.done:
        solver.improve(limits.effort if size > _FEW_CHOICES else min(limits.effort, 2))
    if not solver.done and size <= (_MOST_CHOICES if solver.day else _MOST_RESCUE_CHOICES):
        solver.branch()
    solver.cut_short |= solver.seconds_left <= 0
    if solver.day is None:
        alone = replace(problem, max_platoon=1).shortfall()
        outcome = "no plan exists" if solver.bound == math.inf else "no plan was found within the limits"
        raise InfeasibleError(f"{outcome} that gives every truck the platoons that it needs. Alone, {alone}")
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
    for trip in problem.trips:
        sections = {place.section for place in problem.places[trip.start :]}
        for section, rest_h in enumerate(trip.rests_h):
            if rest_h > 0 and section not in sections:
                length_km = problem.places[-1].km / len(trip.rests_h)
                raise InfeasibleError(
                    f"the driver of {trip.name!r} must rest between {section * length_km:,.0f} and "
                    f"{(section + 1) * length_km:,.0f} km, where there is no station. Add one, or raise rest_section_h"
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
        """Merges short charges into longer ones where that costs nothing."""
        self.deadline += self.limits.seconds * _TIDY_SHARE
        for _ in range(_TIDY_PASSES):
            if self.schedule is not None and self.seconds_left > 0:
                self.offer(retime(self.trucks, self.road, self.schedule, self.seconds_left, tidy=True))

    def branch(self) -> None:
        """Solves the mixed-integer program, as far as the effort allows."""
        nodes = _NODES * self.limits.effort
        bound, found = solve_exactly(self.trucks, self.road, self.cost, self.limits.gap / 2, nodes, self.seconds_left)
        self.bound = max(self.bound, bound)
        self.polish(found)
