"""The schedule that the annealer changes in place, and what a truck's part of it costs."""

from typing import NamedTuple

from evaluators.arrays import Flags, Floats, Ints
from evaluators.corridor.solver.arrays import CLEAR_H, Road, Trucks
from evaluators.corridor.solver.prices import mean_price
from evaluators.jit import compiled

# The rows of ``Draft.times``.
LEAVES, PLUGS_IN, CHARGES_FOR, TAKES_KWH = range(4)


class Draft(NamedTuple):
    """A schedule under repair, by truck and leg."""

    times: Floats
    """Departure, start of charging, its hours and its energy."""
    group: Ints
    """Below the number of trucks; -1 for a truck that has no plan."""
    counts_on_platoon: Flags
    """Whether the truck's plan counts on a platoon's saving."""
    cost: Floats


@compiled
def own_cost(trucks: Trucks, road: Road, draft: Draft, truck: int) -> float:
    """What one truck's plan costs, with the platoons that it counts on."""
    legs, times, cost = draft.group.shape[1], draft.times, 0.0
    for leg in range(trucks.start[truck], legs):
        cost += road.hub_price * trucks.use_kwh[truck, leg] * (1 - road.saving * draft.counts_on_platoon[truck, leg])
        from_h = times[PLUGS_IN, truck, leg] + road.driven_h[leg]
        price = mean_price(road.edges_h, road.prices, leg, from_h, times[CHARGES_FOR, truck, leg])
        cost += times[TAKES_KWH, truck, leg] * price
    arrive = times[LEAVES, truck, legs - 1]
    arrive += road.jam_h * (road.jam_leg == legs - 1 and arrive < road.jam_until - CLEAR_H / 10)
    return float(cost + trucks.delay_cost[truck] * max(arrive - trucks.due[truck], 0.0))
