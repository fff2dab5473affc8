"""Wraps a user's evaluator, so that the explorer can treat it as a model."""

import inspect
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

import numpy as np
from pydantic import create_model

from evaluators.errors import InputError, unknown
from evaluators.explanation import Explanation
from evaluators.model import Cell, Columns, Inputs, Model
from evaluators.protocol import Evaluator
from evaluators.readers.files import Files
from evaluators.schema import Section
from searchspaces import Choice, Continuous, Designs, Space
from searchspaces.space import OFF
from searchspaces.variables import SpaceError, Value, Variable


def model_from_evaluator(evaluator: Any) -> type[Model[Any]]:
    """A model around a user's class. The arguments of its constructor are the scenario's scalars."""
    fields: dict[str, Any] = {}
    for parameter in inspect.signature(evaluator).parameters.values():
        if parameter.default is parameter.empty and parameter.kind not in (
            parameter.VAR_KEYWORD,
            parameter.VAR_POSITIONAL,
        ):
            fields[parameter.name] = (float | int | bool | str, ...)
        elif isinstance(parameter.default, float | int | bool | str):
            fields[parameter.name] = (
                float | int if type(parameter.default) is int else type(parameter.default),
                parameter.default,
            )
    scenario = create_model("Scenario", __base__=Section, **fields)
    schema = create_model("UserInputs", __base__=Inputs, scenario=(scenario, ...))
    return type(evaluator.__name__, (UserModel,), {"schema": schema, "factory": staticmethod(evaluator)})


class UserModel(Model[Inputs]):
    factory: ClassVar[Any]

    def __init__(self, inputs: Inputs, files: Files, variables: Mapping[str, Variable]) -> None:
        super().__init__(inputs, files, variables)
        name = type(self).__name__
        try:
            self.evaluator: Evaluator = self.factory(**inputs.scenario.model_dump())
        except Exception as error:
            raise InputError(f"{files.study}: {name}() raised {type(error).__name__}: {error}") from None
        if lacking := [
            part for part in ("space", "metrics", "objectives", "evaluate") if not hasattr(self.evaluator, part)
        ]:
            raise InputError(f"{files.study}: {name} has no {', '.join(lacking)}. An evaluator needs all four")
        if not isinstance(self.evaluator.space, Space):
            raise InputError(f"{files.study}: {name}.space must be a searchspaces.Space")
        self.metrics = dict.fromkeys(self.evaluator.metrics, "")
        self.objectives = self.evaluator.objectives
        self.solver_bound = bool(getattr(self.evaluator, "solver_bound", False))

    def variable_names(self) -> Collection[str]:
        return self.evaluator.space.names

    def space(self, cell: Cell) -> Space:
        return self._with(self.variables)

    def _with(self, given: Mapping[str, Variable]) -> Space:
        variables: list[Variable] = []
        for variable in self.evaluator.space:
            possible = {other.name: getattr(other, "values", ()) for other in variables}
            when = {name: [v for v in values if v in possible.get(name, ())] for name, values in variable.when.items()}
            if all(when.values()):
                variables.append(given.get(variable.name, variable).only_when(when))
        return Space(variables)

    def evaluate(self, cell: Cell, designs: Designs) -> Columns:
        if never_on := [variable.only_when({}) for variable in self.evaluator.space if variable.name not in designs]:
            # The study's space leaves these out, but the evaluator reads them as it does any that are switched off.
            off = [np.nan if isinstance(variable, Continuous) else OFF for variable in never_on]
            matrix = np.column_stack([designs.matrix, np.tile(off, (designs.count, 1))])
            designs = Designs(Space([*designs.space, *never_on]), matrix)
        given = self.evaluator.evaluate(designs)
        if absent := [name for name in self.metrics if name not in given]:
            raise ValueError(f"evaluate returned no column {absent[0]!r}")
        return {name: np.broadcast_to(np.asarray(given[name], np.float64), designs.count) for name in self.metrics}

    def explain(self, settings: Mapping[str, Value]) -> Explanation:
        for name in settings:
            if name not in self.variable_names():
                raise InputError(
                    unknown("name", name, [*self.variable_names(), *type(self.inputs.scenario).model_fields])
                )
        try:
            for name, value in settings.items():
                self.variables.get(name, self.evaluator.space[name]).code(value)
        except SpaceError as error:
            raise InputError(str(error)) from None
        space = self._with({**self.variables, **{name: Choice(name, [value]) for name, value in settings.items()}})
        middle = [(v.low + v.high) / 2 if isinstance(v, Continuous) else (len(v.values) - 1) // 2 for v in space]
        designs = Designs(space, space.canonical(np.array([middle], dtype=np.float64)))
        try:
            metrics = {name: float(values[0]) for name, values in self.evaluate({}, designs).items()}
        except Exception as error:
            raise InputError(f"the evaluator raised {type(error).__name__}: {error}") from None
        if odd := [name for name, value in metrics.items() if not np.isfinite(value)]:
            raise InputError(f"the evaluator returned {metrics[odd[0]]} for {odd[0]} at {designs.row(0)}")
        others = [name for name in designs.row(0) if name not in settings]
        notes = [f"Not given, so set to the middle of their ranges: {', '.join(others)}."] if others else []
        return Explanation(designs.row(0), metrics, notes=notes)
