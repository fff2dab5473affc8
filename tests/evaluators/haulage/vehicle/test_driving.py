"""Physics against closed forms, other tools, and the energy audit."""

import dataclasses
import math

import numpy as np
import pytest
from pytest import approx

from evaluators.errors import InfeasibleError, InputError
from evaluators.haulage.vehicle.road_steps import road_steps
from evaluators.haulage.vehicle.simulate import simulate
from evaluators.readers.files import Files, Source
from evaluators.readers.roads.formats import read_road
from evaluators.readers.roads.road import Road
from tests.evaluators.haulage.random_cases import random_road
from tests.evaluators.haulage.studies import profile, study

FILES = Files(None)
V = 80 / 3.6
PAPER = {"catalogue": "paper", "mass_kg": 35_000}
PAPER_ELECTRIC = PAPER | {"motor": "EM2", "motors": 6, "packs": 12}
PAPER_J_PER_L = 41.827e6 * 0.832


def slope(percent, km=10):
    rise = 1000 * km * math.sin(math.atan(percent / 100))
    return dataclasses.replace(Road.level("slope", km, 80), elevation_m=np.array([0, rise]))


def driven(road, **settings):
    return simulate(road, settings, FILES).metrics


def paper_force(percent, speed=V, mass=35_000):
    angle = math.atan(percent / 100)
    return mass * 9.81 * (0.005 * math.cos(angle) + math.sin(angle)) + 0.5 * 1.184 * 4 * speed**2


def paper_cells_w(terminal_w, packs=12):
    return terminal_w + packs * (terminal_w / packs / 600) ** 2 * 0.336


def test_a_steady_climb_takes_force_times_distance():
    found = driven(slope(1.5), **PAPER)
    assert found["time_s"] == approx(10_000 / V)
    assert found["aero_kwh"] == approx(0.5 * 1.184 * 4 * V**2 * 10_000 / 3.6e6)
    assert found["rolling_kwh"] == approx(35_000 * 9.81 * 0.005 * math.cos(math.atan(0.015)) * 10_000 / 3.6e6)
    assert found["wheel_positive_kwh"] == approx(paper_force(1.5) * 10_000 / 3.6e6)


def test_fuel_at_a_point_of_table_a1():
    engine_w = paper_force(1) * V / 0.95
    found = driven(slope(1), **PAPER, max_power_kw=engine_w / 1000 / 0.6105)
    assert found["fuel_l"] == approx(engine_w / 0.4245 * 10_000 / V / PAPER_J_PER_L)


@pytest.mark.parametrize(("engine", "litres"), [("ICE8", 42), ("ICE13", 69)])
def test_the_papers_engines_are_thirsty_at_light_load(engine, litres):
    assert driven(slope(0), **PAPER, engine=engine)["fuel_l_per_100_km"] == approx(litres, abs=0.6)


def test_a_diesel_burns_nothing_downhill():
    assert driven(slope(-3), auxiliary_kw=4)["fuel_l"] == 0


def test_motor_and_pack_losses_and_auxiliaries():
    terminal = paper_force(1) * V / 0.95 * (1 + 2 * 0.0100 / 0.3804) + 5000
    found = driven(slope(1), **PAPER_ELECTRIC, auxiliary_kw=5)
    assert found["battery_kwh"] == approx(paper_cells_w(terminal) * 10_000 / V / 3.6e6)


def test_regeneration_pays_the_same_losses():
    terminal = paper_force(-3) * V * 0.95 * (1 - 2 * 0.0100 / 0.3804)
    assert driven(slope(-3), **PAPER_ELECTRIC)["battery_kwh"] == approx(paper_cells_w(terminal) * 10_000 / V / 3.6e6)


def test_regeneration_stops_at_the_packs_power_and_at_a_full_battery():
    two_packs = PAPER_ELECTRIC | {"packs": 2}
    assert driven(slope(-6), **two_packs)["battery_kwh"] == approx(-2 * 33.75 * 10 / 80)
    assert driven(slope(-6), **two_packs, start_charge=0.9)["battery_kwh"] == approx(-0.1 * 2 * 33.75 * 0.7)


def test_a_long_climb_settles_where_power_meets_resistance():
    speed = max(np.roots([0.5 * 1.184 * 4, 0, paper_force(6, 0), -0.95 * 298_000]).real)
    first, both = (driven(slope(6, km), **PAPER, engine="ICE8")["time_s"] for km in (5, 10))
    assert 5000 / (both - first) == approx(speed, rel=1e-5)


def test_starts_and_stops_keep_to_the_drivers_rates():
    points = [(0, 0, 36, 5), (1000, 0, 36, 30), (2000, 0, 36, 5)]
    found = driven(read_road(Source("stops.csv", profile(*points))))
    assert found["time_s"] == approx(2 * (1000 / 10 + 10 / (2 * 0.6) + 10 / (2 * 0.5)) + 40, abs=0.1)


def test_the_target_speed_brakes_in_time_and_keeps_to_the_top_speed():
    steps = road_steps(Road.level("level", 2, 120), study().model.inputs.scenario)
    to_go = 2000 - steps.length_m.cumsum()
    assert steps.target_mps == approx(np.minimum(85 / 3.6, np.sqrt(2 * 0.5 * to_go.clip(min=0))), abs=1e-5)


def test_a_hybrid_uses_its_battery_first_and_then_drives_as_a_diesel():
    parts = {"engine": "D11", "motor": "M210", "motors": 2, "pack": "NMC90", "packs": 2}
    full, empty = (driven(slope(0), **parts, start_charge=charge) for charge in (1, 0))
    del parts["engine"]
    assert (full["fuel_l"], full["battery_kwh"]) == approx((0, driven(slope(0), **parts)["battery_kwh"]))
    assert (empty["fuel_l"], empty["battery_kwh"]) == approx((driven(slope(0), engine="D11")["fuel_l"], 0))


def test_a_hybrids_engine_charges_with_what_its_threshold_leaves_over():
    found = driven(slope(0, 0.01), **PAPER_ELECTRIC, engine="ICE16", start_charge=0)
    load = 0.2209 + (0.2 - 0.1995) / (0.3438 - 0.1995) * (0.2989 - 0.2209)
    terminal = (paper_force(0) * V - 0.95 * load * 550_000) * 0.95 * (1 - 2 * 0.0100 / 0.3804)
    assert found["battery_kwh"] == approx(paper_cells_w(terminal) * 10 / V / 3.6e6)


def test_coast_down_coefficients_give_the_force():
    found = driven(slope(0), coastdown_a_n=2000, coastdown_b_n_per_mps=10, coastdown_c_n_per_mps2=3, mass_kg=30_000)
    assert found["wheel_positive_kwh"] == approx((2000 + 10 * V + 3 * V**2) * 10_000 / 3.6e6)


@pytest.mark.parametrize("catalogue", ["current", "paper"])
@pytest.mark.parametrize(
    "vehicle",
    [
        {"powertrain": "diesel"},
        {"powertrain": "electric"},
        {"powertrain": "electric", "start_charge": 1},
        {"powertrain": "hybrid"},
        {"powertrain": "hybrid", "start_charge": 0.02},
    ],
    ids=str,
)
def test_the_energy_audit_balances(catalogue, vehicle):
    for seed in range(4):
        road = read_road(Source("hills.csv", random_road(np.random.default_rng(seed), 10)))
        found = simulate(road, {"catalogue": catalogue, **vehicle}, FILES)
        audit = {row["item"]: row["kwh"] for row in found.table("audit").rows}
        assert sum(audit.values()) == approx(0, abs=1e-6)
        assert all(kwh > 0 for item, kwh in audit.items() if item.endswith("losses"))
        height_j = found.design["mass_kg"] * 9.81 * (road.elevation_m[-1] - road.elevation_m[0])
        assert audit["height gained"] == approx(height_j / 3.6e6)


def test_a_stall_is_named():
    with pytest.raises(InfeasibleError, match=r"stalls at km .* 20\.0%"):
        driven(slope(20), **PAPER, engine="ICE4")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"mas_kg": 1}, "Did you mean 'mass_kg'"),
        ({"mass_kg": -5}, "mass_kg = -5"),
        ({"engine": "D99"}, "unknown engine 'D99'"),
        ({"powertrain": "diesel", "packs": 2}, "packs does not apply"),
        ({"coastdown_a_n": 2000, "coastdown_c_n_per_mps2": 3, "air_density": 1.1}, "air_density has no effect"),
        ({"braking_mps2": 1}, "braking_mps2 has no effect"),
        ({"powertrain": "electric", "max_power_kw": 1e-320}, "max_power_kw"),
    ],
)
def test_settings_that_cannot_apply_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        driven(dataclasses.replace(slope(0), recorded=True), **settings)


@pytest.mark.parametrize(
    ("name", "seconds", "wheel_kwh"), [("LongHaul", 5454, 151.5), ("RegionalDelivery", 1615, 43.2)]
)
def test_vecto(cli, public_data, name, seconds, wheel_kwh):
    vehicle = "mass_kg=39986 rolling_resistance=0.00557 drag_area_m2=4.8 air_density=1.188 max_power_kw=325"
    road = public_data / "roads" / f"{name}.vdri"
    found = cli("simulate", road, *vehicle.split(), "auxiliary_kw=12", "max_speed_kmh=85", "--json").json
    assert found["wheel_positive_kwh"] == approx(wheel_kwh, rel=0.05)
    assert found["time_s"] == approx(seconds, rel=0.03)
    assert found["audit_residual_kwh"] == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "aero_kwh", "rolling_kwh"),
    [
        ("EPA_Ph2_urban_highway_55mph", 11.46, 10.70),
        ("EPA_Ph2_transient", 0.758, 2.44),
        ("longHaulDriveCycle", 541.6, 429.6),
    ],
)
def test_fastsim(cli, public_data, name, aero_kwh, rolling_kwh):
    vehicle = "mass_kg=31978 rolling_resistance=0.006128 drag_area_m2=5.678 air_density=1.2 max_power_kw=5000"
    found = cli("simulate", public_data / "roads" / f"{name}.csv", *vehicle.split(), "--json").json
    assert (found["aero_kwh"], found["rolling_kwh"]) == approx((aero_kwh, rolling_kwh), rel=0.005)


def test_consumption_at_40_tonnes_is_that_of_real_trucks(public_data):
    road = read_road(Source.read(public_data / "roads" / "LongHaul.vdri"))
    assert 28 <= driven(road, mass_kg=40_000, powertrain="diesel")["fuel_l_per_100_km"] <= 39
    assert 1.0 <= driven(road, mass_kg=40_000, powertrain="electric")["battery_kwh_per_km"] <= 1.6
