"""A plan's metrics."""

from evaluators.depot.accounts import Accounts


def metrics_of(accounts: Accounts, today: Accounts) -> dict[str, float]:
    """``today`` is the same fleet with diesels alone."""
    outcome, co2_t = accounts.outcome, float(accounts.co2_t.sum())
    return {
        "tco_per_year": accounts.tco,
        "co2_t_per_year": co2_t,
        "saving_per_year": today.tco - accounts.tco,
        "co2_saved_t_per_year": float(today.co2_t.sum()) - co2_t,
        "capital": accounts.capital,
        "electric_vehicles": int(accounts.is_electric.sum()),
        "plug_count": sum(equipment.plugs for equipment in accounts.plan.equipment),
        "peak_kw": float(outcome.peak_kw.sum()),
        "connection_kw": float(accounts.grid_kw.sum()),
        "depot_kwh": float(outcome.depot_kwh.sum()),
        "public_kwh": float(outcome.public_kwh.sum()),
        "public_share": accounts.public_share,
        "late_departures_per_year": float(accounts.late_departures.sum()),
        "plug_changes_per_year": float(accounts.yearly(outcome.plug_changes).sum()),
        **{f"cost_{item}": cost for item, cost in accounts.cost_by_item.items()},
        **{f"violation_{limit}": beyond for limit, beyond in accounts.violations.items()},
    }
