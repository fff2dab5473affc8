"""How long a charge takes under a charging curve, for compiled code. It errs only towards too long."""

from evaluators.arrays import Floats
from evaluators.corridor.solver import taper
from evaluators.jit import internal


@internal
def _extra_so_far(table: Floats, kwh: float) -> float:
    """No more than the extra time that the charging curve takes from empty to ``kwh``."""
    extra_h = 0.0
    for point in range(table.shape[1]):
        extra_h = max(
            extra_h, table[taper.EXTRA_H, point] + table[taper.SLOPE, point] * (kwh - table[taper.KWH, point])
        )
    return extra_h


@internal
def hours_for(table: Floats, power: float, kwh: float, charge: float) -> float:
    """Enough time to add ``charge`` to ``kwh``."""
    extra_h = 0.0
    for point in range(1, table.shape[1]):
        low, high = table[taper.KWH, point - 1], table[taper.KWH, point]
        share = min(max((kwh + charge - low) / (high - low), 0.0), 1.0)
        extra_h += share * (table[taper.EXTRA_H, point] - table[taper.EXTRA_H, point - 1])
    return charge / power + (extra_h - _extra_so_far(table, kwh) if extra_h > 0 else 0.0)


@internal
def charge_in(table: Floats, power: float, kwh: float, hours: float) -> float:
    """The energy that can surely be added to ``kwh`` in this time. It is the inverse of ``hours_for``."""
    if table.shape[1] == 0:
        return hours * power
    from_empty_h, reached = kwh / power + _extra_so_far(table, kwh) + hours, kwh + hours * power
    for point in range(1, table.shape[1]):
        low, high = table[taper.KWH, point - 1], table[taper.KWH, point]
        low_h, high_h = low / power + table[taper.EXTRA_H, point - 1], high / power + table[taper.EXTRA_H, point]
        if from_empty_h > low_h:
            reached = low + (high - low) * (from_empty_h - low_h) / (high_h - low_h)
    return float(max(reached - kwh, 0.0))
