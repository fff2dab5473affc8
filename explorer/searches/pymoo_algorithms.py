"""pymoo's algorithms, driven by ask and tell. They work in the unit cube, which any space can be reached from."""

import math
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.config import Config
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.util.ref_dirs import get_reference_directions

from explorer.searches.protocol import Problem
from searchspaces import Continuous
from searchspaces.sampling import from_unit, to_unit
from searchspaces.space import Matrix

Config.warnings["not_compiled"] = False


class _Evolved:
    def __init__(self, problem: Problem, algorithm: Any, objectives: int) -> None:
        self._space, self._algorithm, self._objectives = problem.space, algorithm, objectives
        cube = PymooProblem(n_var=len(problem.space), n_obj=objectives, n_ieq_constr=1, xl=0.0, xu=1.0)
        algorithm.setup(cube, seed=problem.seed, termination=NoTermination())
        self._asked: Any = None
        self._start = problem.start

    def ask(self) -> Matrix:
        self._asked = self._algorithm.ask()
        if self._start is not None:
            return self._first_with_start(self._start)
        points = np.empty((0, len(self._space))) if self._asked is None else self._asked.get("X")
        return from_unit(self._space, points)

    def _first_with_start(self, start: Matrix) -> Matrix:
        """The first population, with known designs in the place of up to half of the random ones."""
        self._start, points = None, self._asked.get("X")
        count = min(len(start), len(points) // 2)
        start = start[np.linspace(0, len(start) - 1, count).round().astype(int)]
        points[:count] = to_unit(self._space, start)
        self._asked.set("X", points)
        return np.vstack([start, from_unit(self._space, points[count:])])

    def tell(self, designs: Matrix, costs: Matrix, violation: Matrix) -> None:
        if self._asked is not None:
            self._asked.set("F", costs[:, : self._objectives], "G", violation[:, None], "H", np.empty((len(costs), 0)))
            self._algorithm.tell(infills=self._asked)


def _size(problem: Problem) -> int:
    return 16 if problem.solver_bound else 100


def _operators(problem: Problem) -> dict[str, Any]:
    """The usual narrow steps would seldom leave a discrete value's share of its axis, so they get wide ones."""
    if all(isinstance(variable, Continuous) for variable in problem.space):
        return {"eliminate_duplicates": False}
    rate = min(2 / len(problem.space), 0.5)
    return {
        "crossover": SBX(prob=1.0, eta=3),
        "mutation": PM(prob=1.0, prob_var=rate, eta=3),
        "eliminate_duplicates": False,
    }


class Genetic(_Evolved):
    """It minimises the first objective."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, GA(pop_size=_size(problem), **_operators(problem)), 1)


class Swarm(_Evolved):
    """The method of Ghandriz et al. It minimises the first objective."""

    def __init__(self, problem: Problem) -> None:
        # pymoo's adaptive weights cost more than our evaluations. These are Clerc and Kennedy's constants.
        super().__init__(problem, PSO(pop_size=_size(problem), adaptive=False, w=0.7298, c1=1.49618, c2=1.49618), 1)


class Nsga2(_Evolved):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, NSGA2(pop_size=_size(problem), **_operators(problem)), problem.objectives)


class Nsga3(_Evolved):
    def __init__(self, problem: Problem) -> None:
        count, size = problem.objectives, _size(problem)
        parts = max(p for p in range(1, size) if p == 1 or math.comb(p + count - 1, count - 1) <= size)
        directions = get_reference_directions("das-dennis", count, n_partitions=parts)
        selection = TournamentSelection(func_comp=_less_violation)
        algorithm = NSGA3(directions, pop_size=max(size, len(directions)), selection=selection, **_operators(problem))
        super().__init__(problem, algorithm, count)


def _less_violation(population: Any, pairs: Any, **_: object) -> Any:
    """pymoo's own rule breaks ties with an unseeded generator, so a run would not repeat. Pairs are random already."""
    violation = population.get("CV")[:, 0]
    return np.where(violation[pairs[:, 1]] < violation[pairs[:, 0]], pairs[:, 1], pairs[:, 0])[:, None]
