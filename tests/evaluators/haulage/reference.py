"""The haulage model written plainly: one design, every step of every leg of the day, with its real battery.

It shares only the catalogue's parts and the cutting of a road into steps with the tuned path. Units are SI.
"""

import math
from dataclasses import dataclass, field

from evaluators.haulage.vehicle.road_steps import road_steps

G = 9.81
KWH = 3.6e6


def between(x, xs, ys):
    for i in range(len(xs) - 1):
        if x <= xs[i + 1] or i == len(xs) - 2:
            return ys[i] + (ys[i + 1] - ys[i]) * (x - xs[i]) / (xs[i + 1] - xs[i])


def named(parts, name):
    return next(part for part in parts if part.name == name)


@dataclass
class Tally:
    """``energy`` is what the battery holds above its lowest charge. ``lacked`` is what it could not give."""

    energy: float
    seconds: float = 0.0
    fuel: float = 0.0
    throughput: float = 0.0
    charged: float = 0.0
    waited: float = 0.0
    lacked: float = 0.0
    spilt: float = 0.0
    stalled: float = 0.0
    ran_empty: bool = False
    draws: list = field(default_factory=list)


class Truck:
    def __init__(self, design, catalogue, scenario):
        self.kind, self.scenario, self.eta = design["powertrain"], scenario, scenario.transmission_efficiency
        self.chassis = named(catalogue.chassis, design["chassis"])
        self.auxiliary = 1000 * scenario.auxiliary_kw
        self.empty_kg = 1000 * self.chassis.curb_mass_t
        self.rated = self.engine_force = self.motor_force = self.motor_power = self.usable = self.charge_limit = 0.0
        gearing = self.chassis.max_drive_ratio / self.chassis.wheel_radius_m
        if self.kind != "electric":
            engine, self.curve = named(catalogue.engines, design["engine"]), catalogue.engine_curve
            self.rated, self.engine_force = 1000 * engine.power_kw, self.eta * gearing * engine.torque_nm
            self.empty_kg += engine.mass_kg
            self.fuel_shares = [load / eta for load, eta in zip(self.curve.load, self.curve.efficiency, strict=True)]
            self.threshold = max(between(0.2, self.curve.efficiency[:2], self.curve.load[:2]), self.curve.load[0])
        if self.kind != "diesel":
            motor, self.pack = named(catalogue.motors, design["motor"]), named(catalogue.packs, design["pack"])
            motors, self.packs, pack = design["motors"], design["packs"], self.pack
            self.empty_kg += motors * motor.mass_kg + self.packs * pack.mass_kg
            self.usable = self.packs * pack.energy_kwh * (pack.most_charge - pack.least_charge) * KWH
            self.charge_limit, most_out = self.packs * 1000 * pack.charge_kw, self.packs * 1000 * pack.discharge_kw
            self.loss = 1 / motor.efficiency - 1 if motor.efficiency else 2 * motor.k_omega / motor.b
            shaft, torque = motors * 1000 * motor.power_kw, motors * motor.torque_nm
            out, back = self.terminal(most_out), -self.terminal(-self.charge_limit)
            self.motor_power = self.eta * min(max(out - self.auxiliary, 0) / (1 + self.loss), shaft)
            self.regen_power = min(back / (1 - self.loss), shaft) / self.eta
            self.motor_force, self.regen_force = self.eta * gearing * torque, gearing * torque / self.eta
            self.worst_efficiency = self.eta / (1 + self.loss) * out / most_out

    def pack_loss(self, terminal):
        return self.packs * (terminal / self.packs / self.pack.voltage) ** 2 * self.pack.resistance_ohm  # A27, A28

    def terminal(self, cells):
        power = cells
        for _ in range(60):
            power = cells - self.pack_loss(power)
        return power

    def battery_power(self, at_wheels, auxiliary):
        shaft = at_wheels / self.eta if at_wheels > 0 else at_wheels * self.eta  # A24
        terminal = shaft + self.loss * abs(shaft) + auxiliary
        return terminal + self.pack_loss(terminal)  # A25

    def engine_output(self, demand, least_load):
        return max(demand, least_load * self.rated) if demand > 0 else 0.0

    def spend(self, tally, seconds, engine, battery):
        tally.seconds += seconds
        if engine > 0:
            tally.fuel += seconds * self.rated * between(engine / self.rated, self.curve.load, self.fuel_shares)
        tally.draws.append(battery * seconds)
        wanted = tally.energy - battery * seconds
        energy = min(max(wanted, 0.0), self.usable)
        tally.lacked += max(-wanted, 0.0)
        tally.spilt += max(wanted - self.usable, 0.0)
        tally.throughput += abs(energy - tally.energy)
        tally.energy = energy

    def stand(self, tally, seconds):
        battery = 0.0 if self.kind == "diesel" else self.battery_power(0.0, self.auxiliary)
        if self.kind == "electric" or (self.kind == "hybrid" and tally.energy >= battery * seconds):
            self.spend(tally, seconds, 0.0, battery)
        else:
            self.spend(tally, seconds, self.engine_output(self.auxiliary, self.curve.load[0]), 0.0)

    def step(self, tally, mass, v0, ds, sine, target):
        """Drives ``ds`` metres and returns the speed at their end."""
        s, eta = self.scenario, self.eta
        aero = 0.5 * s.air_density * self.chassis.drag_area_m2
        resistance = mass * G * (s.rolling_resistance * math.sqrt(1 - sine**2) + sine) + aero * v0**2  # A13
        inertia = mass / (2 * ds) + aero / 2  # The force that raises the square of the speed by one.

        engine_power = 0.0 if self.kind == "electric" else (self.rated - self.auxiliary) * eta
        motor_force = self.motor_force
        if self.kind == "hybrid":  # Its motors get no more than the battery still holds.
            reserve = tally.energy * self.worst_efficiency / ds
            motor_force = min(motor_force, reserve)
            tally.ran_empty |= reserve < self.motor_force
        # One Newton step towards the mean speed at full power, at which the power limit is taken.
        v = max(v0, 1.0)
        power = engine_power + min(self.motor_power, motor_force * v)
        flat_out = max(v + v * (power - resistance * v) / (4 * inertia * v**3 + power + 1), v / 2)
        motor_force = min(motor_force, self.motor_power / flat_out)
        most = motor_force + min(self.engine_force, engine_power / flat_out)  # A17

        possible = v0**2 + (most - resistance) / inertia  # A16
        v1 = math.sqrt(min(target**2, v0**2 + 2 * s.acceleration_mps2 * ds, max(possible, 0.25)))
        tally.stalled += ds * (possible < v1**2 - 1e-9)
        mean = (v0 + v1) / 2
        wheels = (resistance + inertia * (v1**2 - v0**2)) * mean  # A12

        engine = battery = 0.0
        if self.kind == "diesel":
            demand = (wheels / eta if wheels > 0 else wheels * eta) + self.auxiliary  # A21
            engine = self.engine_output(demand, self.curve.load[0])
        else:
            most_regen = min(self.regen_power, self.regen_force * mean)
            motor, auxiliary = max(wheels, -most_regen), self.auxiliary
            if self.kind == "hybrid":  # E.6
                if wheels > motor_force * mean * (1 + 1e-9):
                    motor = motor_force * mean
                if reserve * mean - motor < auxiliary:
                    auxiliary = 0.0
                demand = max(wheels - motor, 0.0) / eta + (self.auxiliary - auxiliary)
                engine = self.engine_output(demand, self.threshold)
                motor = max(motor - (engine - demand) * eta, -most_regen)
            battery = self.battery_power(motor, auxiliary)
        self.spend(tally, ds / mean, engine, battery)
        return v1

    def drive(self, tally, road, freight_kg):
        steps, speed = road_steps(road, self.scenario), 0.0
        columns = (steps.stop_s[:-1], steps.length_m, steps.sine, steps.target_mps)
        for stop_s, ds, sine, target in zip(*(column.tolist() for column in columns), strict=True):
            if stop_s > 0:
                self.stand(tally, stop_s)
            speed = self.step(tally, self.empty_kg + freight_kg, speed, ds, sine, target)
        self.stand(tally, float(steps.stop_s[-1]))


@dataclass
class Visit:
    """A leg, and the stay at its end."""

    road: object
    freight_kg: float
    stay_s: float
    charger_w: float


def needed_on_leaving(truck, visits, here):
    """The least energy that reaches the next charger as strong as this one, with no waiting at weaker ones."""
    powers = [min(visit.charger_w, truck.charge_limit) for visit in visits]
    ahead = []
    for index in range(here + 1, len(visits)):
        ahead.append(index)
        if powers[index] >= powers[here]:
            break
    needed = 0.0
    for index in reversed(ahead):
        needed = max(needed - powers[index] * visits[index].stay_s, 0.0)
        trial = Tally(truck.usable)
        truck.drive(trial, visits[index].road, visits[index].freight_kg)
        for draw in reversed(trial.draws):
            needed = min(max(needed + draw, 0.0), truck.usable)
    return needed


def work_day(truck, visits):
    """From a full battery, through all the visits, and back to full overnight."""
    tally = Tally(truck.usable)
    for here, visit in enumerate(visits):
        truck.drive(tally, visit.road, visit.freight_kg)
        power, stay = min(visit.charger_w, truck.charge_limit), visit.stay_s
        if truck.kind == "electric" and power > 0:
            stay = max(stay, (needed_on_leaving(truck, visits, here) - tally.energy) / power)
        gained = min(power * stay, truck.usable - tally.energy)
        tally.energy += gained
        tally.charged += gained
        tally.waited += stay - visit.stay_s
        tally.seconds += stay
    tally.charged += truck.usable - tally.energy
    tally.throughput += tally.charged
    return tally
