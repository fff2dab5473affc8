"""Driving along a road (appendix E), for a block of trucks at once.

The road is the outer loop and the trucks are the inner one. A step has no branches, only selections, so the inner
loop becomes vector instructions. Everything is in SI units. The physics stays in this file because Numba's cache
does not notice edits to other files.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from evaluators import powertrains
from evaluators.arrays import Flags, Floats, Ints
from evaluators.haulage.vehicle.road_steps import Steps
from evaluators.jit import compiled, inlined, vectorisable

# The kernel has a law of power supply for each powertrain. These are their codes, as constants for the compiler.
DIESEL, ELECTRIC, HYBRID = powertrains.DIESEL.code, powertrains.ELECTRIC.code, powertrains.HYBRID.code
GRAVITY = 9.81
CRAWL_MPS = 0.5
UNLIMITED_J = 1e30
CURVE_KNOTS = 12
BLOCK = 64
_VECTOR = 8
_STRETCHES, _LEAST_STRETCH = 96, 12
# Two hybrids drive alike once their speeds and charges are this close. The share is of the highest charge.
_JOINED_MPS, _JOINED_SHARE = 0.01, 1e-4


class Truck(NamedTuple):
    """A laden truck. Forces and the motors' powers are at the wheels."""

    mass: float
    rolling: float
    viscous: float
    aero: float
    auxiliary: float
    engine_power: float
    engine_force: float
    motor_power: float
    motor_force: float
    regen_power: float
    regen_force: float
    motor_loss: float
    pack_loss: float
    """Loss over terminal power squared."""
    worst_efficiency: float
    """From the cells to the wheels at full power."""
    stored: float
    """Usable energy at the start."""
    room: float
    """Energy that the battery can take at the start."""


class Driveline(NamedTuple):
    """What all trucks share. Fuel power over rated power is ``idle`` plus a ramp from each knot."""

    efficiency: float
    least_load: float
    hybrid_least_load: float
    idle: float
    knots: tuple[float, ...]
    ramps: tuple[float, ...]


class State(NamedTuple):
    """A truck's speed, and its totals since the start of the road."""

    speed: float
    time: float
    fuel: float
    used: float
    """Net energy taken from the battery."""
    dip: float
    """The most that had been taken at any point."""
    rise: float
    """The most that had been gained at any point."""
    drawdown: float
    """The most taken between any two points."""
    throughput: float
    stalled: float
    """Metres on which the truck could not keep a crawl."""


class StepPowers(NamedTuple):
    """A step's duration and mean powers, for the energy audit."""

    seconds: float
    wheels: float
    aero: float
    rolling: float
    engine: float
    """At the crankshaft."""
    motor: float
    """At the wheels."""
    fuel: float
    battery: float


class Pull(NamedTuple):
    """The forces at the start of a step."""

    resistance: float
    most: float
    """That the engine and motors can give."""
    motors: float
    """The motors' part of that."""
    reserve: float
    """That the energy left in the battery could give over the step."""


class Move(NamedTuple):
    """How a truck moves over a step."""

    speed: float
    """At the step's end."""
    mean: float
    seconds: float
    wheels: float
    stalled: float


class Supply(NamedTuple):
    """Where the wheels' power comes from."""

    engine: float
    motor: float
    battery: float


STORED, ROOM = Truck._fields.index("stored"), Truck._fields.index("room")
_SPEED, _USED, _DIP, _RISE, _DRAWDOWN = map(State._fields.index, ("speed", "used", "dip", "rise", "drawdown"))
_TOTALS = tuple(map(State._fields.index, ("time", "fuel", "used", "throughput", "stalled")))
_TRUCK, _STATE = len(Truck._fields), len(State._fields)
_TRACED = _STATE + len(StepPowers._fields)
# A block's buffer has a row for each field of these, and a column for each truck. Its states come first.
_AT_TRUCK, _AT_PULL, _AT_MOVE, _AT_SUPPLY, _BUFFER = itertools.accumulate(
    len(fields._fields) * BLOCK for fields in (State, Truck, Pull, Move, Supply)
)


@inlined
def _fuel_power(engine: float, truck: Truck, line: Driveline) -> float:
    """Eq. A23, with the efficiency inside the integral. No fuel flows while the engine gives nothing."""
    k, r, rated = line.knots, line.ramps, truck.engine_power
    fuel = line.idle * rated
    for i in range(CURVE_KNOTS):
        fuel += r[i] * max(engine - k[i] * rated, 0.0)
    return fuel if engine > 0 else 0.0


@inlined
def _battery_power(motor: float, auxiliary: float, truck: Truck, line: Driveline) -> float:
    """The power that the cells give for this power of the motors at the wheels."""
    shaft = motor * (1 / line.efficiency if motor > 0 else line.efficiency)  # A24
    terminal = shaft + truck.motor_loss * abs(shaft) + auxiliary  # A30
    return terminal + truck.pack_loss * terminal * terminal  # A25, A27


@inlined
def _advanced(kind: int, s: State, truck: Truck, speed: float, flows: StepPowers, stalled: float) -> State:
    """The state after a step or a stop with these powers."""
    time, fuel = s.time + flows.seconds, s.fuel + flows.fuel * flows.seconds
    if kind == DIESEL:
        return State(speed, time, fuel, s.used, s.dip, s.rise, s.drawdown, s.throughput, s.stalled + stalled)
    used = max(s.used + flows.battery * flows.seconds, -truck.room)  # A full battery leaves it to the friction brakes.
    rise = max(s.rise, -used)
    drawdown, throughput = max(s.drawdown, used + rise), s.throughput + abs(used - s.used)
    return State(speed, time, fuel, used, max(s.dip, used), rise, drawdown, throughput, s.stalled + stalled)


@inlined
def _stand(kind: int, s: State, truck: Truck, line: Driveline, seconds: float) -> tuple[State, StepPowers]:
    """A halt, in which only the auxiliaries draw power."""
    battery = _battery_power(0.0, truck.auxiliary, truck, line)
    plugged = kind == ELECTRIC or (kind == HYBRID and truck.stored - s.used >= battery * seconds)
    engine = 0.0 if plugged or truck.auxiliary <= 0 else max(truck.auxiliary, line.least_load * truck.engine_power)
    flows = StepPowers(
        seconds, 0.0, 0.0, 0.0, engine, 0.0, _fuel_power(engine, truck, line), battery if plugged else 0.0
    )
    return _advanced(kind, s, truck, s.speed, flows, 0.0), flows


@inlined
def _inertia(truck: Truck, ds: float) -> float:
    """The force for each unit that the speed squared rises over a step."""
    return truck.mass * (0.5 / ds) + 0.5 * truck.aero


@inlined
def _rolling(s: State, truck: Truck, cosine: float) -> float:
    return truck.rolling * cosine + truck.viscous * s.speed


@inlined
def _pull(kind: int, s: State, truck: Truck, line: Driveline, ds: float, sine: float, cosine: float) -> Pull:
    """Stage 1: the resistance, and the most force that the truck can set against it."""
    v0 = s.speed
    resistance = _rolling(s, truck, cosine) + truck.mass * (GRAVITY * sine) + truck.aero * v0 * v0  # A13

    # A17, at the step's mean speed under full power. That is linearised, which keeps a slow climb stable.
    engine_power = 0.0 if kind == ELECTRIC else (truck.engine_power - truck.auxiliary) * line.efficiency
    reserve = max(truck.stored - s.used, 0.0) * truck.worst_efficiency * (1 / ds)
    motor_force = min(truck.motor_force, reserve) if kind == HYBRID else truck.motor_force
    v = max(v0, 1.0)
    power = engine_power if kind == DIESEL else engine_power + min(truck.motor_power, motor_force * v)
    stiffness = 4 * _inertia(truck, ds) * v * v * v + power + 1.0
    slowness = stiffness / (v * max(stiffness + power - resistance * v, 0.5 * stiffness))
    motor_force = 0.0 if kind == DIESEL else min(motor_force, truck.motor_power * slowness)
    most = motor_force if kind == ELECTRIC else motor_force + min(truck.engine_force, engine_power * slowness)
    return Pull(resistance, most, motor_force, reserve)


@inlined
def _move(s: State, truck: Truck, pull: Pull, ds: float, target: float, gain: float) -> Move:
    """Stage 2: the new speed (eq. A16). ``gain`` is the most that its square may rise. The brakes always suffice."""
    v0, inertia = s.speed, _inertia(truck, ds)
    wanted = min(target * target, v0 * v0 + gain)
    possible = v0 * v0 + (pull.most - pull.resistance) / inertia
    squared = min(wanted, max(possible, CRAWL_MPS * CRAWL_MPS))
    v1 = math.sqrt(squared)
    mean = 0.5 * (v0 + v1)
    wheels = (pull.resistance + inertia * (squared - v0 * v0)) * mean  # A12
    return Move(v1, mean, ds / mean, wheels, ds if possible < squared else 0.0)  # A20


@inlined
def _supply(kind: int, truck: Truck, line: Driveline, pull: Pull, move: Move) -> Supply:
    """Stage 3: shares the wheels' power between the engine and the motors."""
    wheels, mean = move.wheels, move.mean
    regen = -min(truck.regen_power, truck.regen_force * mean)
    if kind == ELECTRIC:
        motor = max(wheels, regen)
        return Supply(0.0, motor, _battery_power(motor, truck.auxiliary, truck, line))
    if kind == DIESEL:
        demand = wheels * (1 / line.efficiency if wheels > 0 else line.efficiency) + truck.auxiliary  # A21
        return Supply(max(demand, line.least_load * truck.engine_power) if demand > 0 else 0.0, 0.0, 0.0)
    # E.6: the motors first. An engine that must run gives at least its threshold, and the motors take the surplus.
    motor = max(wheels, regen) if wheels <= pull.motors * mean * (1 + 1e-9) else pull.motors * mean
    spare = pull.reserve * mean - motor >= truck.auxiliary
    demand = max(wheels - motor, 0.0) * (1 / line.efficiency) + (0.0 if spare else truck.auxiliary)
    engine = max(demand, line.hybrid_least_load * truck.engine_power) if demand > 0 else 0.0
    motor = max(motor - (engine - demand) * line.efficiency, regen)
    return Supply(engine, motor, _battery_power(motor, truck.auxiliary if spare else 0.0, truck, line))


@inlined
def _spend(
    kind: int, s: State, truck: Truck, line: Driveline, cosine: float, move: Move, supply: Supply
) -> tuple[State, StepPowers]:
    """Stage 4: books the step's time, fuel and battery energy."""
    fuel = 0.0 if kind == ELECTRIC else _fuel_power(supply.engine, truck, line)
    aero = truck.aero * 0.5 * (s.speed * s.speed + move.speed * move.speed) * move.mean
    rolling = _rolling(s, truck, cosine) * move.mean
    flows = StepPowers(move.seconds, move.wheels, aero, rolling, supply.engine, supply.motor, fuel, supply.battery)
    return _advanced(kind, s, truck, move.speed, flows, move.stalled), flows


@inlined
def _step(kind: int, s: State, truck: Truck, line: Driveline, steps: Steps, i: int) -> tuple[State, StepPowers]:
    """One truck's step, in its four stages."""
    ds = steps.length_m[i]
    pull = _pull(kind, s, truck, line, ds, steps.sine[i], steps.cosine[i])
    move = _move(s, truck, pull, ds, steps.target_mps[i], 2 * steps.acceleration_mps2 * ds)
    return _spend(kind, s, truck, line, steps.cosine[i], move, _supply(kind, truck, line, pull, move))


@inlined
def _truck(t: Floats, at: int, n: int) -> Truck:
    """Reads a ``Truck`` whose fields lie ``n`` apart in the buffer ``t``, starting from ``at``."""
    return Truck(
        t[at], t[at + n], t[at + 2 * n], t[at + 3 * n], t[at + 4 * n], t[at + 5 * n], t[at + 6 * n], t[at + 7 * n],
        t[at + 8 * n], t[at + 9 * n], t[at + 10 * n], t[at + 11 * n], t[at + 12 * n], t[at + 13 * n], t[at + 14 * n],
        t[at + 15 * n],
    )  # fmt: skip


@inlined
def _state(t: Floats, at: int, n: int) -> State:
    return State(
        t[at], t[at + n], t[at + 2 * n], t[at + 3 * n], t[at + 4 * n], t[at + 5 * n], t[at + 6 * n], t[at + 7 * n],
        t[at + 8 * n],
    )  # fmt: skip


@inlined
def _store(s: State, t: Floats, at: int, n: int) -> None:
    t[at], t[at + n], t[at + 2 * n], t[at + 3 * n], t[at + 4 * n] = s.speed, s.time, s.fuel, s.used, s.dip
    t[at + 5 * n], t[at + 6 * n], t[at + 7 * n], t[at + 8 * n] = s.rise, s.drawdown, s.throughput, s.stalled


@inlined
def _step_block(kind: int, t: Floats, width: int, line: Driveline, steps: Steps, i: int) -> None:
    """``_step`` for a block. Each stage is a loop of its own, short enough for the processor to overlap its turns."""
    n, ds, sine, cosine, target = BLOCK, steps.length_m[i], steps.sine[i], steps.cosine[i], steps.target_mps[i]
    gain = 2 * steps.acceleration_mps2 * ds
    for lane in range(width):
        state, truck, at = _state(t, lane, n), _truck(t, _AT_TRUCK + lane, n), _AT_PULL + lane
        t[at], t[at + n], t[at + 2 * n], t[at + 3 * n] = _pull(kind, state, truck, line, ds, sine, cosine)
    for lane in range(width):
        state, truck, at = _state(t, lane, n), _truck(t, _AT_TRUCK + lane, n), _AT_MOVE + lane
        move = _move(state, truck, _stored_pull(t, lane), ds, target, gain)
        t[at], t[at + n], t[at + 2 * n], t[at + 3 * n], t[at + 4 * n] = move
    for lane in range(width):
        truck, at = _truck(t, _AT_TRUCK + lane, n), _AT_SUPPLY + lane
        t[at], t[at + n], t[at + 2 * n] = _supply(kind, truck, line, _stored_pull(t, lane), _stored_move(t, lane))
    for lane in range(width):
        state, truck, at = _state(t, lane, n), _truck(t, _AT_TRUCK + lane, n), _AT_SUPPLY + lane
        supply = Supply(t[at], t[at + n], t[at + 2 * n])
        _store(_spend(kind, state, truck, line, cosine, _stored_move(t, lane), supply)[0], t, lane, n)


@inlined
def _stored_pull(t: Floats, lane: int) -> Pull:
    at, n = _AT_PULL + lane, BLOCK
    return Pull(t[at], t[at + n], t[at + 2 * n], t[at + 3 * n])


@inlined
def _stored_move(t: Floats, lane: int) -> Move:
    at, n = _AT_MOVE + lane, BLOCK
    return Move(t[at], t[at + n], t[at + 2 * n], t[at + 3 * n], t[at + 4 * n])


@inlined
def _advance(kind: int, trucks: Floats, states: Floats, line: Driveline, steps: Steps, start: int, stop: int) -> None:
    """Moves each truck's state through the stops and steps from ``start`` to ``stop``, a block of trucks at a time."""
    count = len(trucks)
    # One buffer with constant offsets, so that the compiler can see that its rows do not overlap.
    spare = np.empty(_BUFFER + _VECTOR)
    lanes = spare[(-(spare.ctypes.data // 8)) % _VECTOR :]  # A vector that straddles two cache lines is slow.
    for first in range(0, count, BLOCK):
        # Whole vectors only: a truck's last digits must not depend on its place in the batch.
        width = min(BLOCK, -((first - count) // _VECTOR) * _VECTOR)
        for lane in range(width):
            row = min(first + lane, count - 1)
            for field in range(_STATE):
                lanes[field * BLOCK + lane] = states[row, field]
            for field in range(_TRUCK):
                lanes[_AT_TRUCK + field * BLOCK + lane] = trucks[row, field]
        for i in range(start, stop):
            seconds = steps.stop_s[i]
            if seconds > 0:
                for lane in range(width):
                    truck = _truck(lanes, _AT_TRUCK + lane, BLOCK)
                    _store(_stand(kind, _state(lanes, lane, BLOCK), truck, line, seconds)[0], lanes, lane, BLOCK)
            if i < len(steps.length_m):
                _step_block(kind, lanes, width, line, steps, i)
        for lane in range(min(BLOCK, count - first)):
            for field in range(_STATE):
                states[first + lane, field] = lanes[field * BLOCK + lane]


@inlined
def _plain(kind: int) -> int:
    """Hides a constant from Numba, which would compile every stage again for it. The optimiser still sees it."""
    return np.int64(kind)  # type: ignore[return-value]


# Each of these is inlined with its constant, which removes the other powertrains' arithmetic.


@vectorisable
def _advance_diesels(trucks: Floats, states: Floats, line: Driveline, steps: Steps, start: int, stop: int) -> None:
    _advance(_plain(DIESEL), trucks, states, line, steps, start, stop)


@vectorisable
def _advance_electrics(trucks: Floats, states: Floats, line: Driveline, steps: Steps, start: int, stop: int) -> None:
    _advance(_plain(ELECTRIC), trucks, states, line, steps, start, stop)


@vectorisable
def _advance_hybrids(trucks: Floats, states: Floats, line: Driveline, steps: Steps, start: int, stop: int) -> None:
    _advance(_plain(HYBRID), trucks, states, line, steps, start, stop)


_LAWS = {DIESEL: _advance_diesels, ELECTRIC: _advance_electrics, HYBRID: _advance_hybrids}


def _at_the_start(count: int, steps: Steps) -> Floats:
    states = np.zeros((count, _STATE))
    states[:, _SPEED] = steps.start_mps
    return states


def drive(kind: int, trucks: Floats, line: Driveline, steps: Steps) -> Floats:
    """Each truck's ``State`` at the road's end. A row of ``trucks`` is a ``Truck``."""
    if kind not in _LAWS:
        raise ValueError("the driving kernel has no law for this powertrain")
    states = _at_the_start(len(trucks), steps)
    _LAWS[kind](np.ascontiguousarray(trucks), states, line, steps, 0, len(steps.stop_s))
    return states


class HybridDrives(NamedTuple):
    """How hybrids end a road. Each ending is a ``State``."""

    free: Floats
    """With a battery that neither fills nor empties."""
    top: Floats
    """The energy above which a fuller start changes nothing, or else all that the battery holds."""
    grid: Floats
    """From starting charges evenly spaced between zero and ``top``."""


def drive_hybrids(trucks: Floats, usable: Floats, charges: int, line: Driveline, steps: Steps) -> HybridDrives:
    """Drives hybrids with unlimited batteries, and from each of several starting charges.

    A hybrid drives as the unlimited one until its battery is nearly empty or full. After running empty, it soon drives
    as the one that started empty. So only those two are driven all the way, and each other charge only in between.
    """
    stretch = max(len(steps.stop_s) // _STRETCHES, _LEAST_STRETCH)
    marks = np.append(np.arange(0, len(steps.stop_s), stretch), len(steps.stop_s))
    free = np.empty((len(marks), len(trucks), _STATE))
    free[0] = _at_the_start(len(trucks), steps)
    trucks = np.ascontiguousarray(trucks)
    _drive_to_each_mark(trucks, free, marks, line, steps)
    ends = State(*free[-1].T)
    top = np.where(ends.drawdown <= usable, ends.dip, usable)
    stored = np.outer(top, np.linspace(0, 1, charges))
    # With this much left, no step's force or auxiliaries are limited by the battery.
    truck = Truck(*trucks.T)
    margin = (truck.motor_force + truck.auxiliary * 2 / CRAWL_MPS) * steps.length_m.max() / truck.worst_efficiency
    dips, rises = free[1:, :, _DIP, None], free[1:, :, _RISE, None]
    parts_at = ((dips + margin[:, None] <= stored) & (rises <= usable[:, None] - stored)).sum(axis=0)
    parts_at[:, 0] = 0
    grid = free[parts_at, np.arange(len(trucks))[:, None]]
    charged = np.repeat(trucks[:, None], charges, axis=1)
    charged[:, :, STORED], charged[:, :, ROOM] = stored, usable[:, None] - stored
    joined = np.zeros(stored.shape, dtype=np.bool_)
    _drive_between(charged, grid, parts_at, joined, marks, line, steps)
    return HybridDrives(free[-1], top, _completed(grid, joined, stored))


@compiled
def _drive_to_each_mark(trucks: Floats, states: Floats, marks: Ints, line: Driveline, steps: Steps) -> None:
    """Fills ``states``, which has a row for each mark along the road, from its first row."""
    for mark in range(1, len(marks)):
        for truck in range(len(trucks)):
            for field in range(_STATE):
                states[mark, truck, field] = states[mark - 1, truck, field]
        _advance_hybrids(trucks, states[mark], line, steps, marks[mark - 1], marks[mark])


@compiled
def _drive_between(
    charged: Floats, grid: Floats, parts_at: Ints, joined: Flags, marks: Ints, line: Driveline, steps: Steps
) -> None:
    """Drives each charge from the mark where it parts from the unlimited hybrid, until it has joined the first charge.

    The totals of one that has joined are left as its lead over the first.
    """
    count, charges = parts_at.shape
    trucks, states = np.empty((count * charges, _TRUCK)), np.empty((count * charges, _STATE))
    for mark in range(len(marks) - 1):
        driven = 0
        for truck in range(count):
            for charge in range(charges):
                if parts_at[truck, charge] <= mark and not joined[truck, charge]:
                    for field in range(_TRUCK):
                        trucks[driven, field] = charged[truck, charge, field]
                    for field in range(_STATE):
                        states[driven, field] = grid[truck, charge, field]
                    driven += 1
        _advance_hybrids(trucks[:driven], states, line, steps, marks[mark], marks[mark + 1])
        driven = 0
        for truck in range(count):
            for charge in range(charges):
                if parts_at[truck, charge] <= mark and not joined[truck, charge]:
                    for field in range(_STATE):
                        grid[truck, charge, field] = states[driven, field]
                    driven += 1
                    stored, top = charged[truck, charge, STORED], charged[truck, charges - 1, STORED]
                    more_j = stored - grid[truck, charge, _USED] + grid[truck, 0, _USED]
                    faster = grid[truck, charge, _SPEED] - grid[truck, 0, _SPEED]
                    if charge > 0 and abs(more_j) <= _JOINED_SHARE * top and abs(faster) <= _JOINED_MPS:
                        joined[truck, charge] = True
                        for field in _TOTALS:
                            grid[truck, charge, field] -= grid[truck, 0, field]


def _completed(grid: Floats, joined: Flags, stored: Floats) -> Floats:
    """The charges that joined the first one end as it does, with their lead over it."""
    empty, rest = State(*grid[:, :1].transpose(2, 0, 1)), grid.copy()
    for field in _TOTALS:
        rest[:, :, field] += grid[:, :1, field]
    rest[:, :, _SPEED] = empty.speed
    rest[:, :, _DIP] = np.maximum(grid[:, :, _DIP], stored + empty.dip)
    rest[:, :, _RISE] = np.maximum(grid[:, :, _RISE], empty.rise - stored)
    rest[:, :, _DRAWDOWN] = np.maximum(grid[:, :, _DRAWDOWN], np.maximum(empty.drawdown, stored + grid[:, :, _RISE]))
    return np.where(joined[:, :, None], rest, grid)


@vectorisable
def trace(kind: int, fields: Floats, line: Driveline, steps: Steps) -> Floats:
    """One truck's ``State`` and ``StepPowers`` after each stop (even rows, mostly empty) and step (odd rows)."""
    rows = np.empty((2 * len(steps.length_m) + 1, _TRACED))
    truck, state = _truck(fields, 0, 1), State(steps.start_mps, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for row in range(len(rows)):
        i = row // 2
        if row % 2 == 0:
            state, flows = _stand(kind, state, truck, line, steps.stop_s[i])
        else:
            state, flows = _step(kind, state, truck, line, steps, i)
        _store(state, rows[row], 0, 1)
        for field in range(len(flows)):
            rows[row, _STATE + field] = flows[field]
    return rows
