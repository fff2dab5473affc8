"""Finds a study's model: a built-in one by its name, or a user's evaluator as ``module:Class``."""

from typing import Any

from evaluators.errors import InputError, unknown
from evaluators.model import Model
from evaluators.readers.files import Files
from explorer.study.registry import BUILT_IN, load
from explorer.study.user.evaluator import Shipped, UserEvaluator
from explorer.study.user.model import model_from_evaluator


def model_class(name: str, files: Files, evaluator: UserEvaluator | Shipped | None = None) -> type[Model[Any]]:
    """``evaluator`` is given where the calling program has handed one over, or the driver has sent it."""
    if name in BUILT_IN:
        built_in: type[Model[Any]] = load(BUILT_IN[name].model)
        return built_in
    if not name.partition(":")[2]:
        raise InputError(f"{files.study}: {unknown('model', name, BUILT_IN)}, or your own as module:Class")
    if not isinstance(evaluator, UserEvaluator):
        evaluator = UserEvaluator.named(name, files, evaluator)
    return model_from_evaluator(evaluator)
