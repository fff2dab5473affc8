"""Reads a routing file, runs a method on each depot, and checks what it returns."""

import math
import time
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path

from evaluators.errors import InfeasibleError, InputError, unknown
from evaluators.readers.files import Files, Source
from evaluators.routing.budget import Budget
from evaluators.routing.checker import BrokenRoutesError, check
from evaluators.routing.diagnosis import refuse_unservable, surely_too_small, with_spare_vehicles
from evaluators.routing.formats.paper_csv import companion_files, read_four_files
from evaluators.routing.formats.vrplib import is_vrplib, read_vrplib
from evaluators.routing.heuristics.hybrid import Outcome, hybrid
from evaluators.routing.inputs import Scenario
from evaluators.routing.instance import Instance, refuse_other_settings
from evaluators.routing.problem import Problem, Route
from evaluators.routing.region import Region
from evaluators.routing.result import OPTIMAL_WITHIN, DepotRoutes, RoutingResult
from evaluators.schema import changed
from searchspaces.variables import Value

METHODS = ("hybrid", "tabu", "exact")
Method = Callable[[Problem, Budget, int], Outcome]


def solve_file(
    path: str | Path,
    *,
    method: str = "hybrid",
    seconds: float | None = None,
    seed: int = 0,
    settings: Mapping[str, Value] | None = None,
    iterations: int | None = None,
    on_read: Callable[[Instance], None] | None = None,
) -> RoutingResult:
    """Reads a routing file and solves it.

    Reading counts towards ``seconds`` (10 by default), up to half of them. Compiling does not.
    """
    seconds = _time_limit(method, seconds, seed, iterations)
    start = time.perf_counter()
    instance = read_instance(Path(path), settings or {})
    if on_read:
        on_read(instance)
    seconds = max(seconds - (time.perf_counter() - start), seconds / 2)
    return solve(instance, method=method, seconds=seconds, seed=seed, iterations=iterations or math.inf)


def _time_limit(method: str, seconds: float | None, seed: int, iterations: int | None) -> float:
    """Refuses bad options, and returns the seconds that the search may take."""
    if method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"seconds = {seconds:g} must be a number above 0")
    if seed < 0 or (iterations is not None and iterations < 1):
        raise InputError("the seed must be zero or more, and iterations one or more")
    return seconds or (math.inf if iterations and method != "exact" else 10.0)


def read_instance(path: Path, settings: Mapping[str, Value]) -> Instance:
    """Reads VRPLIB, any one of the paper's four files, or a table of stops."""
    paper_files = companion_files(path)
    if (
        paper_files
        and path.is_file()
        and (sum(file.exists() for file in paper_files.values()) > 1 or path != paper_files["Demands"])
    ):
        return read_four_files(paper_files, settings)
    file, _, sheet = str(path).partition("#") if not path.exists() else (str(path), "", "")
    source = Source(str(path), Source.read(Path(file)).data, sheet or None)
    if path.suffix.casefold() == ".vrp" or is_vrplib(source):
        return read_vrplib(source, settings)
    refuse_other_settings(settings, [*Scenario.model_fields, "distances", "times"], "a table of stops")
    files = Files(Path(), study="route")
    distances, times = (
        files.read(str(settings[key]), key) if key in settings else None for key in ("distances", "times")
    )
    region = Region.read(source, distances, times)
    for name, reason in region.idle_settings().items():
        if name in settings:
            raise InputError(f"{name} would have no effect, as {reason}. Leave it out")
    return region.instance(changed(Scenario(), {k: v for k, v in settings.items() if k in Scenario.model_fields}))


def solve(
    instance: Instance,
    *,
    method: str = "hybrid",
    seconds: float = math.inf,
    iterations: float = math.inf,
    seed: int = 0,
) -> RoutingResult:
    """Finds checked routes for each depot. The depots share ``seconds`` by size, and each gets ``iterations``."""
    run = load_method(method)
    start, whole, depots = time.perf_counter(), Budget(seconds), []
    for problem in instance.problems:
        refuse_unservable(problem)
    for index, problem in enumerate(instance.problems):
        share = problem.size / sum(later.size for later in instance.problems[index:])
        try:
            depots.append(_solve_depot(problem, run, Budget(whole.seconds_left * share, iterations), seed))
        except InfeasibleError as error:
            where = f"depot {problem.ids[0]}: " if len(instance.problems) > 1 else ""
            raise InfeasibleError(f"{where}{error}") from None
    return RoutingResult(instance, depots, method, time.perf_counter() - start)


def load_method(name: str) -> Method:
    """The method, compiled and ready."""
    if name == "tabu":
        from evaluators.routing.heuristics.tabu import compiled_tabu

        return compiled_tabu()
    if name == "exact":
        from evaluators.routing.exact.tree import compiled_exact

        return compiled_exact()
    return hybrid


def _solve_depot(problem: Problem, run: Method, budget: Budget, seed: int) -> DepotRoutes:
    found = Outcome(None, math.inf) if surely_too_small(problem) else run(problem, budget, seed)
    routes = found.routes or _with_more_vehicles(problem, budget, seed, proved=found.bound == math.inf)
    checked = sorted(check(problem, routes), key=lambda route: (route.vehicle.name, -route.distance))
    cost = math.fsum(route.cost for route in checked)
    if found.bound is not None and found.bound > cost * (1 + OPTIMAL_WITHIN):
        raise BrokenRoutesError(f"the bound {found.bound} lies above a plan that costs {cost}")
    return DepotRoutes(problem, checked, None if found.bound is None else min(found.bound, cost))


def _with_more_vehicles(problem: Problem, budget: Budget, seed: int, *, proved: bool) -> list[Route]:
    """Says how many vehicles would do, unless it turns out that the fleet does after all."""
    larger = with_spare_vehicles(problem)
    seconds = max(min(budget.seconds_left, 1 + problem.size / 50), 0.5) if budget.seconds < math.inf else math.inf
    routes = hybrid(larger, Budget(seconds, min(budget.iterations, 5000)), seed).routes
    if routes is None:
        alone = larger.costs([(stop,) for stop in range(1, problem.size + 1)]).min(axis=1)
        hard = [problem.ids[stop] for stop, cost in enumerate(alone, 1) if math.isinf(cost)]
        raise InfeasibleError(
            f"no plan {'exists' if proved else 'was found'} with this fleet, and more vehicles did not help. "
            f"These stops can be served only by way of others: {', '.join(hard[:10])}. Check their roads and the limits"
        )
    check(larger, routes)
    extra = Counter(larger.vehicles[kind].name for kind, _ in routes if kind >= len(problem.vehicles))
    if not extra:
        return routes
    have = sum(vehicle.count for vehicle in problem.vehicles)
    cause = f"a fleet of {have} is too small" if proved else f"no plan was found for a fleet of {have}"
    added = " and ".join(f"{count} of type {name}" for name, count in extra.items())
    raise InfeasibleError(f"{cause}. {have + extra.total()} vehicles would do: add {added}")
