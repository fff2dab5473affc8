"""Picks designs from a run's archive, for the fleet to start from."""

import math
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np

from evaluators.haulage.fleet.pooled.candidates import design_in
from evaluators.haulage.model import Haulage
from explorer.pareto import front_rows
from explorer.store.archive import SHORTLIST
from explorer.store.folder import RunFolder
from explorer.study.plan import SearchPlan
from searchspaces.variables import Value

Rows: TypeAlias = list[dict[str, Any]]


class StoredDesigns:
    """The feasible designs on the fronts that some searches stored."""

    def __init__(self, model: Haulage, folder: RunFolder, plans: Sequence[SearchPlan]) -> None:
        self._model, self._folder = model, folder
        setups = {model.cache_key(cell) for cell in model.cells()}
        self._plans = [plan for plan in plans if model.cache_key(plan.cell) in setups]
        self._variables = [name for name in folder.variables if name in model.variable_names()]

    def along_fronts(self, of_each: int) -> Iterator[dict[str, Value]]:
        """So many designs from each front of each powertrain."""
        return self._picked(lambda rows: self._fronts(rows, of_each))

    def promising(self) -> Iterator[dict[str, Value]]:
        """A few of the designs that could win if they shared their equipment."""
        return self._picked(lambda rows: self._fronts(_promising(self._fronts(rows, math.inf)), 3))

    def winners(self) -> Iterator[dict[str, Value]]:
        """Only each search's cheapest designs of each powertrain, with the sites' equipment and without it."""
        return self._picked(_winners)

    def _picked(self, pick: Callable[[Rows], Rows]) -> Iterator[dict[str, Value]]:
        metrics = [name for objectives in self._model.side_objectives for name in objectives]
        # Reading takes time for each column, and a sweep of scenarios reads thousands of tables.
        wanted = sorted({"evaluation", "status", *self._variables, *metrics})
        for plan in self._plans:
            rows: Rows = []
            for table in self._folder.archive.tables(plan.index, SHORTLIST, wanted):
                # Memory stays that of one table, however large a sweep is.
                rows = self._fronts(rows, math.inf)
                rows += [{**plan.cell, **row} for row in table.to_pylist() if row["status"] == "feasible"]
            for row in pick(rows):
                yield design_in(plan.cell, {name: row[name] for name in self._variables if row.get(name) is not None})

    def _fronts(self, rows: Rows, most: float) -> Rows:
        """Each powertrain's side fronts, thinned evenly to ``most`` members with both ends."""
        picked: dict[int, dict[str, Any]] = {}
        for members in _by_powertrain(rows):
            for objectives in self._model.side_objectives:
                costs = np.array([[row[name] for row in members] for name in objectives]).T
                front = front_rows(costs)
                front = front[np.argsort(costs[front, 0])]
                for index in front[np.linspace(0, len(front) - 1, int(min(most, len(front)))).round().astype(int)]:
                    picked[members[index]["evaluation"]] = members[index]
        return [picked[number] for number in sorted(picked)]


def _by_powertrain(rows: Rows) -> list[Rows]:
    powertrains = sorted({row["powertrain"] for row in rows})
    return [[row for row in rows if row["powertrain"] == powertrain] for powertrain in powertrains]


def _winners(rows: Rows) -> Rows:
    costs = ("cost_per_tonne", "vehicle_cost_per_tonne")
    return [min(members, key=itemgetter(cost)) for members in _by_powertrain(rows) for cost in costs]


def _promising(rows: Rows) -> Rows:
    """Those that would win their cell if equipment were free, each powertrain's cheapest, and the cleanest."""
    ends = [min(members, key=itemgetter("cost_per_tonne")) for members in _by_powertrain(rows)]
    ends += sorted(rows, key=itemgetter("co2_kg_per_tonne"))[:1]
    least = min((row["cost_per_tonne"] for row in ends), default=0)
    return [row for row in rows if row["vehicle_cost_per_tonne"] <= least or any(row is end for end in ends)]
