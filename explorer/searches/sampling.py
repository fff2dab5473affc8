"""Searches that do not learn: the whole grid, random designs, and a Sobol sequence."""

import numpy as np

from explorer.searches.protocol import Problem
from searchspaces.sampling import at_random, from_unit
from searchspaces.space import Matrix


class _Blind:
    def __init__(self, problem: Problem) -> None:
        self.space = problem.space
        self.batch = 32 if problem.solver_bound else 2048
        self.rng = np.random.default_rng(problem.seed)

    def tell(self, designs: Matrix, costs: Matrix, violation: Matrix) -> None:
        """Results change nothing."""


class Exhaustive(_Blind):
    _asked = 0

    def ask(self) -> Matrix:
        self._asked += self.batch
        return self.space.grid(self._asked - self.batch, self._asked)


class Random(_Blind):
    def ask(self) -> Matrix:
        return at_random(self.space, self.batch, self.rng)


class Sobol(_Blind):
    def __init__(self, problem: Problem) -> None:
        from scipy.stats import qmc

        super().__init__(problem)
        self._sequence = qmc.Sobol(len(self.space), rng=self.rng)

    def ask(self) -> Matrix:
        return from_unit(self.space, self._sequence.random(self.batch))
