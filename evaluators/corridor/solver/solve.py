"""The solver: a first plan and a bound, then better ones until they meet or the effort is spent."""

import math
import time
from dataclasses import dataclass, replace

from evaluators.corridor.problem import Problem
from evaluators.corridor.replay import Day, InvalidPlanError, replay
from evaluators.corridor.solver.arrays import Schedule, as_arrays, as_plan
from evaluators.corridor.solver.bound import coupled_bound, ideal
from evaluators.corridor.solver.exact import choices, solve_exactly
from evaluators.corridor.solver.timing import retimed
from evaluators.corridor.uncoordinated import uncoordinated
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
    gap: float = 1e-4
    effort: int = 30
    seconds: float = math.inf


@dataclass(frozen=True)
class Result:
    day: Day
    bound: float
    timed_out: bool = False

    @property
    def gap(self) -> float:
        """The cost's greatest possible excess over the optimum, as a share of it."""
        excess = self.day.cost - self.bound
        return excess / max(abs(self.day.cost), 1e-9) if excess > 1e-6 + 1e-7 * abs(self.day.cost) else 0.0


def solve(problem: Problem, limits: Limits) -> Result:
    """Every truck must start at or after any accident. The plan returned has passed the replay."""
    _refuse_impossible(problem)
    solver = _Solver(problem, limits)
    solver.start()
    size = choices(solver.trucks, solver.road)
    if not solver.done:
        solver.improve(limits.effort if size > _FEW_CHOICES else min(limits.effort, 2))
    if not solver.done and size <= (_MOST_CHOICES if solver.day else _MOST_RESCUE_CHOICES):
        solver.branch()
    solver.hurried |= solver.seconds <= 0
    if solver.day is None:
        alone = replace(problem, max_platoon=1).shortfall()
        outcome = "no plan exists" if solver.bound == math.inf else "no plan was found within the limits"
        raise InfeasibleError(f"{outcome} that gives every truck the platoons that it needs. Alone, {alone}")
    solver.tidy()
    if solver.bound > solver.cost + 1e-5 * max(abs(solver.cost), 1.0):
        raise AssertionError(f"the bound {solver.bound} is above the cost {solver.cost} of a valid plan")
    return Result(solver.day, min(solver.bound, solver.cost), solver.hurried and not solver.proven)


def uncoordinated_day(problem: Problem) -> Day | None:
    trucks, road = as_arrays(problem)
    schedule = uncoordinated(trucks, road)
    return None if schedule is None else replay(problem, as_plan(problem, road, schedule))


def _refuse_impossible(problem: Problem) -> None:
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
    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem, self.limits = problem, limits
        self.deadline = time.monotonic() + limits.seconds * (1 - _TIDY_SHARE)
        self.hurried = False
        self.trucks, self.road = as_arrays(problem)
        self.day: Day | None = None
        self.schedule: Schedule | None = None
        self.cost, self.bound, self.coupled = math.inf, -math.inf, False

    @property
    def seconds(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def proven(self) -> bool:
        return self.day is not None and self.cost - self.bound <= max(self.limits.gap, 1e-7) * abs(self.cost) + 1e-6

    @property
    def done(self) -> bool:
        return self.proven or (self.day is not None and self.seconds <= 0)

    def offer(self, schedule: Schedule | None) -> float:
        """Keeps a schedule if the replay passes it and finds it the cheapest so far. Returns its cost."""
        if schedule is None:
            return math.inf
        try:
            day = replay(self.problem, as_plan(self.problem, self.road, schedule))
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
        better = retimed(self.trucks, self.road, schedule, self.seconds / 2 if self.day else math.inf)
        if (lower := self.offer(better)) < cost + 1e-6:
            return lower, better
        return cost, schedule if math.isfinite(cost) else None

    def start(self) -> None:
        self.bound, hoped = ideal(self.trucks, self.road)
        self.offer(alone := uncoordinated(self.trucks, self.road))
        self.polish(hoped)
        if not self.done and len(self.trucks.start) <= _MOST_FIRST_POLISHED:
            self.polish(alone)

    def tighten(self) -> None:
        if self.schedule is not None and not self.done and not self.coupled:
            horizon, self.coupled = float(self.schedule.depart.max()), True
            self.bound = max(self.bound, coupled_bound(self.trucks, self.road, horizon, self.seconds / 3))

    def improve(self, rounds: int) -> None:
        from evaluators.corridor.solver.annealing import Annealer  # Numba is slow to import, and easy cases do without.

        annealer, count = Annealer(self.trucks, self.road), len(self.trucks.start)
        scale = float((annealer.scratch.worth * self.trucks.use_kwh.sum(axis=1)).mean())
        if annealer.run(0, 0.0)[0] > self.cost and self.schedule is not None:
            annealer.load(self.schedule)
        allowed = max(self.seconds, 1e-9)
        for done in range(rounds):
            # Where time will run out first, cool by the clock.
            progress, spent = (done + 1) / rounds, 1 - self.seconds / allowed if allowed < math.inf else 0.0
            if spent > max(progress, 0.3):
                progress, self.hurried = spent, True
            temperature = scale * _HOT * (_COLD / _HOT) ** progress / math.sqrt(max(count / 20, 1))
            lowest, best = math.inf, None
            for _ in range(min(max(count // 2, 2), _MOST_BATCHES)):
                cost, found = annealer.run(_MOVES, temperature)
                if cost < lowest:
                    lowest, best = cost, found
                if self.seconds <= 0:
                    break
            cost, better = self.polish(best)
            if cost > self.cost + _DRIFT * abs(self.cost):
                better = self.schedule
            if better is not None:
                annealer.load(better)
            self.tighten()
            if self.done or self.seconds <= 0:
                return

    def tidy(self) -> None:
        self.deadline += self.limits.seconds * _TIDY_SHARE
        for _ in range(_TIDY_PASSES):
            if self.schedule is not None and self.seconds > 0:
                self.offer(retimed(self.trucks, self.road, self.schedule, self.seconds, tidy=True))

    def branch(self) -> None:
        nodes = _NODES * self.limits.effort
        bound, found = solve_exactly(self.trucks, self.road, self.cost, self.limits.gap / 2, nodes, self.seconds)
        self.bound = max(self.bound, bound)
        self.polish(found)
