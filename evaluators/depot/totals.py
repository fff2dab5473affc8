"""What a search for the best plan needs to know of one, and the study's limits on it."""

from typing import NamedTuple

from evaluators.arrays import Floats
from evaluators.depot.inputs import Scenario


class Totals(NamedTuple):
    """Every field is a sum over vehicles or depots, so the totals of separate parts of a fleet can be added."""

    tco: float
    co2_t: float
    capital: float
    driving_kwh: float
    """Of the electric trucks, over the log."""
    public_kwh: float
    late_departures: float
    beyond_depots: float
    peak_kw: Floats
    """For each depot."""

    @property
    def public_share(self) -> float:
        """Over the log as it is, whatever the vehicles' periods."""
        return self.public_kwh / self.driving_kwh if self.driving_kwh else 0.0

    def violations(self, scenario: Scenario) -> dict[str, float]:
        """How far the plan is beyond each of the study's limits."""
        return {
            "public_share": _beyond(self.public_share, scenario.max_public_share),
            "late_departures": _beyond(self.late_departures, scenario.max_late_departures),
            "capital": _beyond(self.capital, scenario.max_capital) / max(scenario.max_capital or 0, 1),
            "depot_limits": self.beyond_depots,
        }


def _beyond(value: float, limit: float | None) -> float:
    return value - limit if limit is not None and value > limit + 1e-9 else 0.0
