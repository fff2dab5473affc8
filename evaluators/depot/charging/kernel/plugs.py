"""The queue for a depot's plugs, and who gives way to whom."""

from evaluators.depot.charging.kernel.power import plan_next_event, stop_charging, take_power
from evaluators.depot.charging.kernel.ranking import NOBODY, enter, first, withdraw
from evaluators.depot.charging.kernel.yard import (
    FREE_PLUGS,
    MAY_GIVE_WAY,
    PARKED,
    PLUGGED,
    QUEUE,
    WAITING,
    Rules,
    Yard,
    is_full,
    lacks_energy,
    set_event,
    urgency,
)
from evaluators.jit import internal_inlined

NIGHT_FROM_H, NIGHT_TO_H = 22, 5
_SAME_MOMENT_H = 1e-6


@internal_inlined
def join_queue(yard: Yard, number: int, now: float) -> None:
    truck = yard.trucks[number]
    depot = yard.depots[truck.depot]
    if depot.plugs and not is_full(truck, now):
        depot.waiting += 1
        depot.turns += 1
        truck.phase = WAITING
        enter(yard.rankings[truck.depot, QUEUE], number, urgency(truck, now), depot.turns)


@internal_inlined
def leave_queue(yard: Yard, number: int) -> None:
    truck = yard.trucks[number]
    withdraw(yard.rankings[truck.depot, QUEUE], number)
    truck.phase = PARKED
    yard.depots[truck.depot].waiting -= 1


@internal_inlined
def give_out_plugs(yard: Yard, rules: Rules, at: int, now: float) -> None:
    """Serves the queue. A full truck gives way to any other, and one that has enough to one that has not."""
    rankings = yard.rankings[at]
    while first(rankings[QUEUE]) != NOBODY:
        number = first(rankings[QUEUE])
        truck = yard.trucks[number]
        if truck.until_h <= now + (rules.changeover_h if _has_waited(yard, number, now) else 0.0):
            withdraw(rankings[QUEUE], number)  # It would have to leave before it was on the plug.
            continue
        if first(rankings[FREE_PLUGS]) == NOBODY:
            giver = first(rankings[MAY_GIVE_WAY])
            if giver == NOBODY or not (is_full(yard.trucks[giver], now) or lacks_energy(truck, now)):
                return
            unplug(yard, giver, now)
            join_queue(yard, giver, now)
            set_event(yard, giver, max(yard.trucks[giver].until_h, now))
        _plug_in(yard, rules, number, now)


@internal_inlined
def _has_waited(yard: Yard, number: int, now: float) -> bool:
    """A truck that gets a plug on arrival is plugged in by its driver. Any other must be moved."""
    return bool(now > yard.results[yard.trucks[number].trip].back_h + _SAME_MOMENT_H)


@internal_inlined
def _plug_in(yard: Yard, rules: Rules, number: int, now: float) -> None:
    truck = yard.trucks[number]
    depot, result = yard.depots[truck.depot], yard.results[truck.trip]
    leave_queue(yard, number)
    truck.plug %= depot.plugs  # It takes the plug that it had last time, if that is free.
    if yard.on_plug[truck.depot, truck.plug] != NOBODY:
        truck.plug = first(yard.rankings[truck.depot, FREE_PLUGS])
    withdraw(yard.rankings[truck.depot, FREE_PLUGS], truck.plug)
    yard.on_plug[truck.depot, truck.plug] = number
    depot.turns += 1
    truck.phase, truck.since_h, truck.turn = PLUGGED, now, depot.turns
    if _has_waited(yard, number, now):
        truck.since_h += rules.changeover_h
        result.plug_changes += 1
        local_h = (now + rules.ahead_h[min(max(int(now // 24), 0), len(rules.ahead_h) - 1)]) % 24
        result.night_plug_changes += local_h >= NIGHT_FROM_H or local_h < NIGHT_TO_H
    take_power(yard, rules, number, now)
    plan_next_event(yard, number, now)


@internal_inlined
def unplug(yard: Yard, number: int, now: float) -> None:
    truck = yard.trucks[number]
    stop_charging(yard, number, now)
    truck.phase = PARKED
    free_plug(yard, truck.depot, truck.plug)


@internal_inlined
def free_plug(yard: Yard, at: int, plug: int) -> None:
    yard.on_plug[at, plug] = NOBODY
    enter(yard.rankings[at, FREE_PLUGS], plug, 0.0, plug)
