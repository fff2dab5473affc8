"""How a chosen fleet fares against the diesel fleet when prices, demand and cycle life turn out otherwise."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from evaluators.explanation import Table
from evaluators.haulage.model import Haulage
from explorer.builtin.haulage.fleet.assignments import assignments_of
from explorer.builtin.haulage.fleet.audit import audit_fleet, costs_under
from explorer.builtin.haulage.fleet.milp import FleetProgram, FleetSolution

SAMPLES = 2048
_DEMAND_LEVELS = 16


def spread(model: Haulage, fleet: FleetSolution, diesel: FleetSolution | None, seed: int) -> dict[str, Any]:
    """The yearly cost's distribution. Both fleets meet the same samples, and the uncertain values are independent."""
    from scipy.stats import qmc

    ranges = model.inputs.fleet.uncertainty
    points = dict(zip(ranges, qmc.Sobol(len(ranges), rng=seed).random(SAMPLES).T, strict=True))
    if "demand_factor" in points:  # Each level of demand takes a new plan of trips.
        points["demand_factor"] = (np.floor(points["demand_factor"] * _DEMAND_LEVELS) + 0.5) / _DEMAND_LEVELS
    samples = {name: _quantiles(ranges[name], shares) for name, shares in points.items()}
    costs, enlarged = _costs(model, fleet, samples)
    result = {"samples": SAMPLES, "tco_per_year": _summary(costs), "needs_more_vehicles": float(enlarged.mean())}
    if diesel is not None:
        others = _costs(model, diesel, samples)[0]
        result |= {"diesel_tco_per_year": _summary(others), "beats_diesel": float((costs < others * (1 - 1e-9)).mean())}
    return result


def _quantiles(ends: Sequence[float], shares: np.ndarray) -> np.ndarray:
    low, width = ends[0], ends[-1] - ends[0]
    if len(ends) == 2 or width == 0:
        return np.asarray(low + shares * width)
    peak = (ends[1] - low) / width
    return np.asarray(
        low + width * np.where(shares < peak, np.sqrt(shares * peak), 1 - np.sqrt((1 - shares) * (1 - peak)))
    )


def _costs(model: Haulage, fleet: FleetSolution, samples: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Under other demand the fleet stays paid for, its trips are planned anew, and it grows where it must."""
    prices = {name: values for name, values in samples.items() if name != "demand_factor"}
    costs, enlarged = np.empty(SAMPLES), np.zeros(SAMPLES, dtype=bool)
    if "demand_factor" not in samples:
        return np.asarray(costs_under(model, fleet, prices)), enlarged
    designs = list({option.design_key: option.design for option in fleet.vehicles}.values())
    for factor in np.unique(samples["demand_factor"]).tolist():
        rows, other = samples["demand_factor"] == factor, model.with_scenario({"demand_factor": factor})
        program = FleetProgram(other, assignments_of(other, designs, idle=True), at_least=fleet)
        replanned = program.solve(model.inputs.fleet.seconds, gap=1e-3)
        if replanned is None:  # Heavier loads are beyond these designs.
            costs[rows], enlarged[rows] = np.inf, True
            continue
        audit_fleet(other, replanned)
        costs[rows] = costs_under(other, replanned, {name: values[rows] for name, values in prices.items()})
        enlarged[rows] = sum(replanned.vehicles.values()) > sum(fleet.vehicles.values())
    return costs, enlarged


def _summary(costs: np.ndarray) -> dict[str, float | None]:
    """Of the samples in which the fleet's designs can carry the freight at all."""
    possible = costs[np.isfinite(costs)]
    figures = [*np.percentile(possible, [5, 50, 95]).tolist(), float(possible.mean())] if len(possible) else [None] * 4
    return dict(zip(("p5", "median", "p95", "mean"), figures, strict=True)) | {
        "cannot_carry": 1 - len(possible) / len(costs)
    }


def break_even(model: Haulage, fleet: FleetSolution, diesel: FleetSolution) -> Table:
    """The prices at which a fleet with batteries costs what the diesel fleet does, each with the others unchanged."""
    scenario, audit = model.inputs.scenario, audit_fleet(model, fleet)
    packs = {pack.name: pack for pack in model.catalogue.packs}
    bought = [
        (packs[str(o.design["pack"])], n * int(o.design["packs"]))
        for o, n in fleet.vehicles.items()
        if "pack" in o.design
    ]
    per_kwh = sum(pack.price * n for pack, n in bought) / max(sum(pack.energy_kwh * n for pack, n in bought), 1e-9)
    mean_price = audit.items["electricity"] / max(
        audit.measures["electricity_kwh"] * scenario.electricity_price_factor, 1e-9
    )
    rows = []
    for label, scalar, unit_price in (
        ("diesel_per_l", "diesel_price", 1.0),
        ("electricity_per_kwh", "electricity_price_factor", mean_price),
        ("battery_per_kwh", "battery_price_factor", per_kwh),
    ):
        now = getattr(scenario, scalar)
        # Cost is linear in each price, so two points fix the crossing.
        excess, later = np.subtract(
            *(costs_under(model, one, {scalar: np.array([now, now + 1.0])}) for one in (fleet, diesel))
        )
        crossing = now - excess / (later - excess) if abs(later - excess) > 1e-6 else -1.0
        side = "below" if later > excess else "above"
        row: dict[str, Any] = {
            "price": label,
            "now": now * unit_price,
            "break_even": crossing * unit_price if crossing >= 0 else None,
        }
        rows.append(row | {"batteries_win": side if crossing >= 0 else "always" if excess < 0 else "never"})
    return Table("break_even", "Break-even prices against the diesel fleet", rows)
