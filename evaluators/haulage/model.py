"""The haulage model: which trucks, chargers and handling carry a network's freight."""

from collections.abc import Mapping

from evaluators.explanation import Explanation
from evaluators.haulage.cells import HaulageSearch
from evaluators.haulage.explain import explain
from searchspaces.variables import Value


class Haulage(HaulageSearch):
    def explain(self, settings: Mapping[str, Value]) -> Explanation:
        return explain(self, settings)
