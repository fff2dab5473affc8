"""Optuna's samplers, driven by ask and tell on a study in memory."""

import math

import optuna

from explorer.searches.protocol import FAILED, Problem
from searchspaces import Continuous
from searchspaces.space import OFF, Matrix
from searchspaces.variables import Value


class _Sampled:
    def __init__(self, problem: Problem, sampler: optuna.samplers.BaseSampler, batch: int) -> None:
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._space, self._batch = problem.space, batch
        self._study = optuna.create_study(sampler=sampler, directions=["minimize"] * problem.objectives)
        self._trials: list[optuna.Trial] = []
        for codes in () if problem.start is None else problem.start.tolist():
            self._study.enqueue_trial(self._parameters(codes))

    def _parameters(self, codes: list[float]) -> dict[str, Value]:
        """A design as ``_suggested`` asks for it."""
        parameters: dict[str, Value] = {}
        for variable, code in zip(self._space, codes, strict=True):
            if isinstance(variable, Continuous):
                if not math.isnan(code):
                    parameters[variable.name] = code
            elif code != OFF:
                parameters[variable.name] = int(code) if variable.ordered else variable.values[int(code)]
        return parameters

    def ask(self) -> Matrix:
        self._trials = [self._study.ask() for _ in range(self._batch)]
        return self._space.encode(self._suggested(trial) for trial in self._trials)

    def _suggested(self, trial: optuna.Trial) -> dict[str, Value]:
        design: dict[str, Value] = {}
        for variable in self._space:
            if all(design.get(name) in values for name, values in variable.when.items()):
                if isinstance(variable, Continuous):
                    design[variable.name] = trial.suggest_float(
                        variable.name, variable.low, variable.high, log=variable.log
                    )
                elif variable.ordered:
                    design[variable.name] = variable.values[
                        trial.suggest_int(variable.name, 0, len(variable.values) - 1)
                    ]
                else:
                    design[variable.name] = trial.suggest_categorical(variable.name, variable.values)  # type: ignore[assignment]
        return design

    def tell(self, designs: Matrix, costs: Matrix, violation: Matrix) -> None:
        for trial, values, excess in zip(self._trials, costs.tolist(), violation.tolist(), strict=True):
            trial.set_constraint("violation", min(excess, FAILED))
            self._study.tell(trial, values)


class Tpe(_Sampled):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, optuna.samplers.TPESampler(seed=problem.seed), batch=4)


class Nsga2(_Sampled):
    def __init__(self, problem: Problem) -> None:
        size = 16 if problem.solver_bound else 50
        super().__init__(problem, optuna.samplers.NSGAIISampler(population_size=size, seed=problem.seed), batch=size)
