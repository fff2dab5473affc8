"""The working day: trips, breaks, and the charging policy."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from evaluators.haulage.operation.working_day import DayInputs, _are_alike
from tests.evaluators.haulage.studies import DIESEL, ELECTRIC, HYBRID, explained, flow, metrics, road, study

HANDLING_H = (10 + 16 * 2) / 60  # Waiting while 66 m3 are handled.


def day(case, design, **settings):
    return explained(case, design, **settings).table("day").rows


def test_a_trip_takes_its_driving_and_the_longer_of_handling_and_service():
    v = 36 / 3.6
    case = study(roads=[road("A", "B", 18, speed_kmh=36)], sites=[{"name": "B", "service_min": 60}])
    leg_h = (18_000 / v + v / (2 * 0.6) + v / (2 * 0.5)) / 3600
    assert metrics(case, DIESEL)["hours_per_day"] == approx(2 * (2 * leg_h + 1 + HANDLING_H), abs=1e-4)


@pytest.mark.parametrize(("hours", "trips"), [(2.7, 1), (5.8, 1), (5.9, 2), (10, 3), (24, 8)])
def test_a_vehicle_makes_the_trips_that_fit(hours, trips):
    found = metrics(study(flows=[flow("A", "B", 400, 1320)]), DIESEL, working_hours=hours)
    trip_h = 2 * (50 / 80 + 0.012 + (10 + 16 * 1320 / 16 / 33) / 60)
    assert found["trips_per_day"] == max(hours // trip_h, 1) == trips
    assert found["tonnes_per_day"] == approx(25 * found["trips_per_day"])
    assert (found["violation_hours"] > 0) == (hours < trip_h)


def test_trips_are_spread_over_the_vehicles():
    case = study(flows=[flow("A", "B", 100, 330)])
    busy, other = (metrics(case, DIESEL, trips=trips)["tco_per_year"] for trips in (2, 1))
    found = metrics(case, DIESEL, vehicles=3)
    assert (found["trips_per_day"], found["tonnes_per_day"]) == (2, 100)
    assert found["tco_per_year"] == approx(busy + 2 * other)


def test_a_break_lengthens_the_last_stay_before_it_falls_due_and_charges_the_truck():
    case = study(roads=[road("A", "B", 160)], scenario={"working_hours": 14})
    design = ELECTRIC | {"packs": 3, "charger_kw": 150}
    rows = day(case, design, break_minutes=60)
    assert [row["stays_min"] for row in rows] == approx([42, 60, 42, 42])
    assert [row["charged_kwh"] for row in rows] == approx([105, 150, 105, 105])


@pytest.mark.parametrize("field", [name for name in DayInputs._fields if name != "legs"])
def test_a_vehicle_that_differs_from_the_one_before_in_any_input_gets_its_own_day(field):
    def inputs(last):
        matrices = ("stay_h", "charge_kw")
        columns = {name: np.ones((2, 2) if name in matrices else 2) for name in DayInputs._fields}
        columns[field].flat[-1] = last
        return DayInputs(**columns)

    assert _are_alike.py_func(inputs(1), 0, 1)
    assert not _are_alike.py_func(inputs(2), 0, 1)


def test_a_long_enough_stay_is_a_break():
    case = study(roads=[road("A", "B", 160)], scenario={"working_hours": 14})
    assert metrics(case, DIESEL, break_minutes=40) == metrics(case, DIESEL)


@pytest.mark.parametrize(("km", "added_min"), [(400, 2 * 45), (600, 3 + 2 * 45), (760, 4 * 45)])
def test_long_legs_have_breaks_at_the_roadside_and_no_more_than_are_due(km, added_min):
    case = study(roads=[road("A", "B", km)])
    with_breaks, without = (metrics(case, DIESEL, trips=1, break_minutes=m)["hours_per_day"] for m in (45, 0))
    assert 60 * (with_breaks - without) == approx(added_min)


def test_charging_is_capped_by_the_packs_and_by_a_full_battery():
    case = study(roads=[road("A", "B", 80)])
    slow = day(case, HYBRID, charger_kw=1000, trips=1, handling="carrier")[0]
    assert slow["charged_kwh"] == approx(110 * slow["stays_min"] / 60)
    full = day(case, ELECTRIC, charger_kw=1000)[0]
    assert full["charged_kwh"] == approx(414 * (1 - full["arrival_charge_percent"] / 100))


def test_a_hybrid_never_waits_to_charge():
    assert [row["stays_min"] for row in day(study(), HYBRID, charger_kw=22)] == approx([42] * 4)


def test_charge_carries_from_trip_to_trip():
    case = study(roads=[road("A", "B", 40)], flows=[flow("A", "B", 60, 198)])
    design = ELECTRIC | {"packs": 1, "motors": 2}
    assert metrics(case, design)["trips_per_day"] == 2
    assert metrics(case, design, trips=3)["violation_range"] > 0
    assert metrics(case, design, **{"charger_kw.A": 100})["trips_per_day"] == 3


def test_the_night_must_refill_the_battery_unless_that_is_free():
    case = study(scenario={"working_hours": 24}, sites=[{"name": "B", "service_min": 1325}])
    sized = metrics(case, ELECTRIC | {"pack": "NMC90"}, trips=1)
    kwh = sized["electricity_kwh_per_year"] / 250 * 0.93
    assert sized["violation_overnight"] == approx(1 - 220 / (kwh / max(24 - sized["hours_per_day"], 0.01)))
    assert metrics(case, ELECTRIC, trips=1, overnight_charging="free")["violation_overnight"] == 0


def least_waiting_h(used, stays, kw, usable):
    """An LP over each stop's charge and extra wait. None where no charging batch gets through the day."""
    count = len(used)
    so_far, none = np.tri(count), np.zeros((count, count))
    rows = np.block([[-(so_far - np.eye(count)), none], [so_far, none], [np.eye(count), -np.diag(kw)]])
    limits = np.r_[usable - np.cumsum(used), np.cumsum(used), kw * stays]
    found = linprog(np.r_[np.zeros(count), np.ones(count)], rows, limits)
    return found.fun if found.status == 0 else None


def test_waiting_is_the_least_that_any_charging_plan_needs():
    rng, waits, hopeless = np.random.default_rng(0), 0, 0
    ends = list(zip("ABCD", "BCDA", strict=True))
    for _ in range(8):
        case = study(
            roads=[road(a, b, float(rng.uniform(20, 110))) for a, b in ends],
            flows=[flow(a, b, 30) for a, b in ends],
            missions=[{"name": "round", "sites": list("ABCD")}],
        )
        design = ELECTRIC | {"packs": 1, "trips": 2}
        # A battery that is full at every start shows each leg's energy. Level legs dip lowest just before braking.
        topped = day(case, design, charger_kw=1000)
        used = np.array([row["charged_kwh"] for row in topped])
        stays = np.array([row["stays_min"] / 60 for row in topped])
        for _ in range(8):
            kw = rng.choice([0, 22, 50, 50, 100, 150], 4)
            found = explained(case, design, **{f"charger_kw.{b}": int(p) for (_, b), p in zip(ends, kw, strict=True)})
            waited = sum(row["stays_min"] / 60 for row in found.table("day").rows) - stays.sum()
            # 28.1 t at 80 km/h hold 1.93 kWh, of which braking wins some back: the lowest point is a little lower.
            best, most = (least_waiting_h(used, stays, np.tile(kw, 2), 207 * 0.92 - dip) for dip in (0, 2.1))
            if best is None:
                hopeless += 1
                assert found.metrics["violation_range"] > 0
            elif most is not None:
                waits += best > 0
                assert found.metrics["violation_range"] == 0
                assert best - 1e-7 <= waited <= most + 1e-7
    assert waits > 10
    assert hopeless > 3
