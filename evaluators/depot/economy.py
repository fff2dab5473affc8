"""Turns what is paid once into a yearly cost."""

import math

from evaluators.depot.inputs import Scenario


def capital_recovery(scenario: Scenario) -> float:
    """The yearly cost of one unit of money that is spent now, less the rest value that comes back at the end."""
    rate = max(scenario.interest_rate, 1e-12)
    paid_off = -math.expm1(-scenario.life_years * math.log1p(rate))
    return (1 - scenario.rest_value_share * (1 - paid_off)) * rate / paid_off


def annuity(scenario: Scenario) -> float:
    """As ``capital_recovery``, for money of which nothing comes back, such as a grant."""
    rate = max(scenario.interest_rate, 1e-12)
    return rate / -math.expm1(-scenario.life_years * math.log1p(rate))


def yearly_cost_of_peak_kw(scenario: Scenario, limit_kw: float = math.inf) -> float:
    """What one more kW of peak costs. Without a limit the connection is as large as the peak, and so costs more too."""
    connection = scenario.grid_connection_per_kw * capital_recovery(scenario) if limit_kw == math.inf else 0.0
    return scenario.demand_charge_per_kw_year + connection
