"""What each purchase would cost in every scenario, and how much more that is than the scenario's cheapest."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from evaluators.errors import InputError
from evaluators.explanation import Table
from evaluators.wording import counted
from explorer.execution.stage_workers import StageWorkers
from explorer.extensions import Solved, Stage
from explorer.fleets.stored import FEASIBLE, PENDING, StoredFleets
from explorer.study.study import Study
from searchspaces.variables import Value

_SHARE_OF_A_SOLVE = 0.3
"""About how long it takes to put one purchase to work."""


class _Shared(NamedTuple):
    study: Study
    stage: Stage
    purchases: dict[str, Solved]
    """By their labels, each from the first scenario that it wins."""


def regret_table(stored: StoredFleets, workers: StageWorkers, say: Callable[[str], None] = lambda _: None) -> Table:
    """A row for each purchase and each scenario that is not pending."""
    folder, outcomes = stored.folder, stored.outcomes()
    if folder.outdated:
        raise InputError(f"{folder.outdated_note()} Regret would mix the two, so run the study again first")
    purchases: dict[str, Solved] = {}
    for scenario, outcome in zip(stored.scenarios, outcomes, strict=True):
        if outcome.label and outcome.label not in purchases and (solved := stored.read(scenario)[1]):
            purchases[outcome.label] = solved
    feasible = [one for one in stored.scenarios if outcomes[one.number].status == FEASIBLE]
    study = folder.study()
    say(f"Putting {counted(len(purchases), 'fleet')} to work in {counted(len(feasible), 'scenario')}")
    seconds = _SHARE_OF_A_SOLVE * len(purchases) * stored.stage.seconds_each(study)
    tasks = ((one.point, outcomes[one.number].label) for one in feasible)
    costs: dict[int, dict[str, float]] = {}
    shared = _Shared(study, stored.stage, purchases)
    for place, found in workers.sweep(_costs, shared, tasks, count=len(feasible), seconds_each=seconds):
        if isinstance(found, Exception):
            raise found
        own = outcomes[number := feasible[place].number]
        costs[number] = {**found, str(own.label): own.figures["tco_per_year"]}
    rows = []
    for label in purchases:
        for scenario in (one for one in stored.scenarios if outcomes[one.number].status != PENDING):
            cost = costs.get(scenario.number, {}).get(label)
            regret = None if cost is None else cost - min(costs[scenario.number].values())
            where = {"fleet": label, "scenario": scenario.number, **scenario.point}
            rows.append(where | {"tco_per_year": cost, "regret_per_year": regret})
    return Table("regret", "Each fleet in each scenario", rows)


def _costs(shared: _Shared, task: tuple[dict[str, Value], str | None]) -> dict[str, float]:
    """Of the purchases, besides the scenario's own, that can do its work."""
    point, own = task
    others = ((label, solved) for label, solved in shared.purchases.items() if label != own)
    costs = ((label, shared.stage.cost_of(shared.study, point, solved)) for label, solved in others)
    return {label: cost for label, cost in costs if cost is not None}


def worst_regrets(regret: Table, winners: Table) -> Table:
    """A row for each purchase. Those that can do the work most often come first, and then those of least regret."""
    possible = {row["scenario"] for row in regret.rows if row["tco_per_year"] is not None}
    counting = [row for row in regret.rows if row["scenario"] in possible]  # Where no fleet can work, none has failed.
    rows = []
    for winner in winners.rows:
        own: Sequence[object] = [row["regret_per_year"] for row in counting if row["fleet"] == winner["label"]]
        known = [value for value in own if isinstance(value, float)] or [0.0]
        figures = {"mean_regret_per_year": sum(known) / len(known), "worst_regret_per_year": max(known)}
        rows.append(((own.count(None), max(known)), {**winner, "scenarios_failed": own.count(None), **figures}))
    return Table(
        "regret", "What each fleet costs above the cheapest", [row for _, row in sorted(rows, key=lambda r: r[0])]
    )
