"""Finds a study's model: a built-in one by its name, or a user's evaluator as ``module:Class``."""

from typing import Any

from evaluators.errors import InputError, unknown
from evaluators.model import Model
from evaluators.readers.files import Files
from explorer.study.registry import BUILT_IN, load
from explorer.study.user_code import import_user_module
from explorer.study.user_model import model_from_evaluator


def model_class(name: str, files: Files) -> type[Model[Any]]:
    if name in BUILT_IN:
        built_in: type[Model[Any]] = load(BUILT_IN[name].model)
        return built_in
    module, _, attribute = name.partition(":")
    if not attribute:
        raise InputError(f"{files.study}: {unknown('model', name, BUILT_IN)}, or your own as module:Class")
    try:
        evaluator = getattr(import_user_module(module, files), attribute)
    except Exception as error:  # The user's module may raise anything.
        raise InputError(f"{files.study}: model = {name!r} cannot be loaded: {type(error).__name__}: {error}") from None
    return model_from_evaluator(evaluator)
