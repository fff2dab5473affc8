"""Finds a stored run's best design again, in full."""

from collections.abc import Mapping
from typing import Any, cast

from evaluators.depot.answer.answer import Answer
from evaluators.depot.model import DepotModel
from explorer.store import queries
from explorer.store.folder import RunFolder
from explorer.study.study import Study


def best_design(folder: RunFolder, cell: Mapping[str, Any]) -> dict[str, Any]:
    """The feasible design that is best in the first objective, at one value of each axis."""
    return dict(queries.split(folder, queries.front(folder, cell=cell)[0])["design"])


def answer_to(study: Study, design: Mapping[str, Any]) -> Answer:
    model = cast(DepotModel, study.model_at(design))
    return model.answer({name: value for name, value in design.items() if name not in study.scalar_names})
