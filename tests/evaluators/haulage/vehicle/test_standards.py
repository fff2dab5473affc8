"""The four standards against closed forms. Each violation is the share that is lacking."""

import math

import pytest
from pytest import approx

from tests.evaluators.haulage.studies import flow, metrics, road, study

EM1 = {"motor": "EM1", "motors": 6, "packs": 12, "charger_kw": 0}
EM2 = EM1 | {"motor": "EM2"}
V = 80 / 3.6


def laden(design, mass_t, chassis="HCV4", speed_kmh=80, **settings):
    """The metrics of a truck that one load brings to ``mass_t``."""

    def carrying(tonnes):
        missions = [{"name": "m", "sites": ["A", "B"], "gradeability_speed_kmh": speed_kmh}]
        case = study(
            catalogue="paper",
            space={},
            roads=[road("A", "B", 1)],
            flows=[flow("A", "B", tonnes, 30)],
            missions=missions,
        )
        return metrics(case, design, chassis=chassis, **settings)

    empty_t = {"HCV2": 35, "HCV4": 80}[chassis] - carrying(1)["payload_t"]
    return carrying(mass_t - empty_t)


def resistance(mass_t, percent, speed):
    angle = math.atan(percent / 100)
    return 1000 * mass_t * 9.81 * (0.005 * math.cos(angle) + math.sin(angle)) + 0.5 * 1.184 * 4 * speed**2


def test_at_65_tonnes_six_em2_start_on_8_percent_and_six_em1_do_not():
    needed = resistance(65, 8, 2) + 65_000 * 2 * 10 / 10**2
    assert needed == approx(67_000, abs=500)
    assert laden(EM1, 65)["violation_startability"] == approx(1 - 6 * 221 * 25 / 0.5 * 0.95 / needed)
    assert laden(EM2, 65)["violation_startability"] == 0
    assert laden(EM2, 80)["violation_startability"] > 0


@pytest.mark.parametrize(("speed_kmh", "holds"), [(66, True), (70, False)])
def test_three_packs_hold_2_percent_only_to_about_68_kmh(speed_kmh, holds):
    found = laden(EM1 | {"motors": 4, "packs": 3}, 33.4, "HCV2", speed_kmh)
    assert (found["violation_gradeability"] == 0) == holds


def test_gradeability_of_an_engine():
    found = laden({"engine": "ICE8"}, 70, auxiliary_kw=10)
    assert found["violation_gradeability"] == approx(1 - 0.95 * 288_000 / V / resistance(70, 2, V))


def test_a_hybrid_adds_its_engine_and_motors():
    found = laden(EM2 | {"engine": "ICE4", "motors": 2}, 80)
    assert found["violation_gradeability"] == approx(1 - 0.95 * (149_000 + 208_000) / V / resistance(80, 2, V))


def test_acceleration_at_constant_force():
    # The engine's power takes over from its torque only at 149 kW / (900 Nm x 4 / 0.5 m) = 20.7 m/s.
    chassis = {"name": "geared", "gross_mass_t": 40, "curb_mass_t": 19.6, "first_body_m3": 60, "price": 0}
    parts = {"chassis": [chassis | {"drag_area_m2": 0, "max_drive_ratio": 4}]}
    case = study(catalogue="paper", space={}, roads=[road("A", "B", 1)], flows=[flow("A", "B", 10, 30)], parts=parts)
    seconds = math.sqrt(2 * 100 / (0.95 * 900 * 4 / 0.5 / 30_000 - 9.81 * 0.005))
    found = metrics(case, {"engine": "ICE4", "chassis": "geared"})
    assert found["violation_acceleration"] == approx(1 - 29 / seconds)


def test_down_grade_holding_needs_an_engine_brake_or_packs_that_take_the_power():
    needed = -resistance(80, -2, V)
    assert laden({"engine": "ICE4"}, 80)["violation_downgrade"] == approx(1 - 0.75 * 149_000 / V / needed)
    # A pack takes 33.75 kW into its cells, and loses I2R on the way.
    terminal = (1 - math.sqrt(1 - 4 * 0.336 / 600**2 * 33_750)) / (2 * 0.336 / 600**2)
    brake = 3 * terminal / (1 - 2 * 0.0100 / 0.3804) / 0.95 / V
    assert laden(EM2 | {"packs": 3}, 80)["violation_downgrade"] == approx(1 - brake / needed)
