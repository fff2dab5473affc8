"""Drops assignments that no best fleet needs. The rule is exact: it removes no fleet without leaving one as good."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from evaluators.arrays import Floats
from evaluators.haulage.costs.equipment import CHARGER, open_hours, units_for
from evaluators.haulage.model import Haulage
from evaluators.haulage.operation.design_batch import scalars_of
from evaluators.jit import compiled
from explorer.builtin.haulage.fleet.pooled.assignments import Assignment
from explorer.builtin.haulage.fleet.pooled.milp import EquipmentType, unit_year

_SIZE, _AT_ONCE, _HOURS, _COST, _CAPITAL, _KW = range(6)


def undominated(model: Haulage, assignments: Sequence[Assignment], measures: Collection[str]) -> list[Assignment]:
    """Drops an assignment if another carries as much and is no dearer, even with the equipment that it lacks.

    ``measures`` names what is limited, and so must be no worse either.
    """
    scalars, sites = scalars_of(model.inputs.scenario, {}), model.network.sites
    prices: dict[EquipmentType, tuple[float, float]] = {}

    def need(unit: EquipmentType, at_once: float, hours: float) -> tuple[float, ...]:
        if unit not in prices:
            items, capital = unit_year(model, unit, scalars)
            prices[unit] = float(sum(items.values())), float(capital)
        count = at_once if hours == 0 else units_for(at_once, at_once, hours, open_hours(sites[unit.site], scalars))
        return unit.size, at_once, hours, count * prices[unit][0], count * prices[unit][1], unit.kind == CHARGER

    groups: dict[object, list[Assignment]] = defaultdict(list)
    for assignment in assignments:
        kind = assignment.vehicle_type if "types" in measures else None
        electric = assignment.powertrain.zero_emission and "electric_share" in measures
        groups[assignment.mission, assignment.owned, kind, electric].append(assignment)
    kept = []
    for group in groups.values():
        group.sort(key=lambda assignment: (assignment.cost, -assignment.share))
        depot, slots, entries = model.tour(group[0].mission).sites[0].name, dict[object, int](), []
        for row, assignment in enumerate(group):
            for use in assignment.uses:
                slot = slots.setdefault((use.site, use.kind, None if use.kind == CHARGER else use.size), len(slots))
                entries.append((row, slot, need(EquipmentType(use.site, use.kind, use.size), use.at_once, use.hours)))
            if assignment.night_kw:
                entries.append(
                    (
                        row,
                        slots.setdefault("night", len(slots)),
                        need(EquipmentType(depot, CHARGER, assignment.night_kw), 1, 0),
                    )
                )
        needs = np.zeros((len(group), len(slots), 6))
        for row, slot, figures in entries:
            needs[row, slot] = figures
        own = np.array([(o.share, o.cost, o.co2_t if "co2_t" in measures else 0.0, o.capital) for o in group])
        kept += [group[row] for row in _survivors(own, needs, "capital" in measures, "site_kw" in measures)]
    return kept


@compiled
def _survivors(own: Floats, needs: Floats, capital_counts: bool, kw_counts: bool) -> list[int]:
    """``own`` has each assignment's share, cost, CO2 and capital, the cheapest first."""
    kept = [0]
    for row in range(1, len(own)):
        replaced = False
        for other in kept:
            if own[other, 0] < own[row, 0] or own[other, 2] > own[row, 2]:
                continue
            cost, capital, more_kw = own[other, 1], own[other, 3], False
            for slot in range(needs.shape[1]):
                theirs, ours = needs[other, slot], needs[row, slot]
                if theirs[_SIZE] > ours[_SIZE] or theirs[_AT_ONCE] > ours[_AT_ONCE] or theirs[_HOURS] > ours[_HOURS]:
                    cost, capital = cost + theirs[_COST], capital + theirs[_CAPITAL]
                    more_kw = more_kw or theirs[_KW] > 0
            if cost <= own[row, 1] and not (capital_counts and capital > own[row, 3]) and not (kw_counts and more_kw):
                replaced = True
                break
        if not replaced:
            kept.append(row)
    return kept
