"""Searches by name. Their libraries are slow to import, so each is loaded when it is used."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass

from explorer.searches.protocol import Problem, Search


@dataclass(frozen=True)
class Method:
    reference: str
    """Its class, as ``module:Class``."""
    budget: int
    """The default number of evaluations."""


METHODS = {
    "exhaustive": Method("sampling:Exhaustive", 0),
    "random": Method("sampling:Random", 12_000),
    "sobol": Method("sampling:Sobol", 12_000),
    "polish": Method("polish:Polish", 12_000),
    "tpe": Method("optuna_samplers:Tpe", 300),
    "optuna-nsga2": Method("optuna_samplers:Nsga2", 1_000),
    "ga": Method("pymoo_algorithms:Genetic", 12_000),
    "pso": Method("pymoo_algorithms:Swarm", 12_000),
    "nsga2": Method("pymoo_algorithms:Nsga2", 12_000),
    "nsga3": Method("pymoo_algorithms:Nsga3", 12_000),
}
OPTUNA_DRIVEN = ("tpe", "optuna-nsga2")


def search_class(method: str) -> Callable[[Problem], Search]:
    """Imports a search's class."""
    module, _, name = METHODS[method].reference.partition(":")
    found: Callable[[Problem], Search] = getattr(importlib.import_module(f"explorer.searches.{module}"), name)
    return found


def make_search(method: str, problem: Problem) -> Search:
    return search_class(method)(problem)
