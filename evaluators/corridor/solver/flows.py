"""A part of the bound that follows the trucks through the stations in order, slot by slot of lag.

The slots alone let a truck charge at its last station before its first. Here each kind of truck flows through a grid of
places and slots: in each cell it stays until the next slot, or leaves for the next place. The flow carries its energy
and its lag along, as amounts that are multiplied by the flow. Every true plan is such a flow, so the bound stays valid.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from evaluators.arrays import Floats, Ints
from evaluators.corridor.solver.arrays import Road, Trucks
from evaluators.corridor.solver.formulation import Formulation, highest_kwh


def add_flows(model: Formulation, trucks: Trucks, road: Road, charge_h: Ints, edges: Floats) -> None:
    """``charge_h`` has a column for each truck, place and slot. Slots start at ``edges``, and the last is endless."""
    program, shape = model.program, charge_h.shape
    ends = np.append(edges[1:], 0.0)  # Nobody stays beyond the last slot, so its end does not count.
    may_stay = np.arange(len(edges)) < len(edges) - 1
    leave, leave_kwh, saved = program.columns((3, *shape))
    leave_lag = program.columns(shape, lower=-math.inf)
    stay, stay_kwh = program.columns((2, *shape), upper=np.where(may_stay, math.inf, 0.0))
    use_kwh, floor_kwh = trucks.use_kwh[..., None], trucks.floor_kwh[..., None]
    gain_kwh = road.saving * use_kwh
    setting_out = np.zeros(shape)
    setting_out[np.arange(shape[0]), 0, np.searchsorted(edges, trucks.ready, side="right") - 1] = 1.0

    def at_least(least: ArrayLike, *terms: tuple[Ints, ArrayLike], exactly: bool = False) -> Ints:
        rows = program.rows(terms[0][0].shape, least, least if exactly else math.inf)
        for columns, factor in terms:
            program.add(rows, columns, factor)
        return rows

    # What leaves a cell or stays in it has come from the place before or the slot before.
    rows = at_least(setting_out, (leave, 1), (stay, 1), exactly=True)
    program.add(rows[:, 1:], leave[:, :-1], -1)
    program.add(rows[..., 1:], stay[..., :-1], -1)
    # So has its energy, but for what it charges there.
    start_kwh = setting_out * trucks.start_kwh[:, None, None]
    rows = at_least(start_kwh, (leave_kwh, 1), (stay_kwh, 1), (charge_h, -trucks.power_kw[..., None]), exactly=True)
    for columns, factor in ((leave_kwh, -np.ones_like(use_kwh)), (leave, use_kwh), (saved, -gain_kwh)):
        program.add(rows[:, 1:], columns[:, :-1], factor[:, :-1])
    program.add(rows[..., 1:], stay_kwh[..., :-1], -1)
    # Its lag grows by at least the time for which it charges.
    rows = at_least(setting_out * trucks.ready[:, None, None], (leave_lag, 1), (stay, ends), (charge_h, -1))
    program.add(rows[:, 1:], leave_lag[:, :-1], -1)
    program.add(rows[..., 1:], stay[..., :-1], -edges[1:])

    most_kwh = highest_kwh(trucks, road.saving * trucks.use_kwh)[..., None]
    at_least(0, (leave_kwh, 1), (saved, gain_kwh), (leave, -floor_kwh - use_kwh))
    at_least(0, (leave, most_kwh), (leave_kwh, -1))
    at_least(0, (stay, most_kwh), (stay_kwh, -1))
    at_least(0, (stay_kwh[:, 1:], 1), (stay[:, 1:], -floor_kwh[:, :-1]))
    at_least(0, (leave, 1), (saved, -1))
    at_least(0, (leave_lag, 1), (leave, -edges))
    at_least(0, (leave[..., :-1], edges[1:]), (leave_lag[..., :-1], -1))

    for total, parts in ((model.depart, leave_lag), (model.saved, saved)):
        program.add(at_least(0, (total, 1), exactly=True)[..., None], parts, -1)
    late = program.columns(leave[:, -1].shape)
    at_least(0, (late, 1), (leave_lag[:, -1], -1), (leave[:, -1], trucks.due[:, None]))
    program.add(at_least(0, (model.late, 1))[:, None], late, -1)


def add_busy_times(model: Formulation, trucks: Trucks, road: Road, counts: Ints, charge_h: Ints, edges: Floats) -> None:
    """Adds that a truck leaves a place no sooner than half its needed charging after the mean time of that charging.

    A flow can pool the energy of many trucks, so that a part of it leaves after a moment on the plug. This forbids it.
    """
    program, widths = model.program, np.append(np.diff(edges), 0.0)
    needed_kwh = (trucks.use_kwh * (1 - road.saving)).cumsum(axis=1) + trucks.floor_kwh - trucks.start_kwh[:, None]
    for truck, place in np.argwhere(trucks.drives & (trucks.power_kw > 0) & (needed_kwh > 0)):
        needed_h = needed_kwh[truck, place] / trucks.power_kw[truck, : place + 1].max()
        so_far = charge_h[truck, 1 : place + 1]
        needed, moment = program.columns(so_far.shape), program.columns(so_far.shape, lower=-math.inf)
        program.add(program.rows(so_far.shape, 0), np.stack([so_far, needed]), [[[1]], [[-1]]])
        program.row(needed.ravel(), lower=needed_h, upper=needed_h)
        # The moment is hours times their mean lag. It is least where the plugs are used from the start of the slot.
        plugs_each = np.minimum(road.plugs[1 : place + 1, None] / counts[truck], 1.0)
        for filled in (0.0, 0.5, 1.0):
            rows = program.rows(so_far.shape, -plugs_each * (filled * widths) ** 2 / 2)
            program.add(rows, moment)
            program.add(rows, needed, -(edges + filled * widths))
        row = program.row(model.depart[truck, place], needed_h, lower=needed_h**2 / 2)
        program.add(row, moment, -1)
