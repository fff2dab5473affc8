"""The depot as a site. A diesel costs 10,000 a year and 0.80 a km, and an electric truck 20,000 and 0.10 with 1 kWh."""

import datetime
import functools

import numpy as np
import pytest
from scipy.optimize import linprog

from evaluators.errors import InputError
from evaluators.readers.files import Files
from explorer.study.study import Study
from tests.evaluators.depot.studies import (
    DIESEL,
    ELECTRIC,
    HEADER,
    SCENARIO,
    WITH_SITE,
    column,
    explained,
    random_rows,
    study_of,
)

EVERY_DAY = {"working_days": 365, "electricity_price": 0.2, "demand_charge_per_kw_year": 0, "grid_connection_per_kw": 0}
OWN_POWER = {"solar_price_per_kwp": 1000, "solar_life_years": 20, "upkeep_share": 0, "storage_life_years": 10}
OWN_POWER |= {"storage_price_per_kwh": 200, "storage_price_per_kw": 100, "storage_efficiency": 0.9}
OPEN = {"electric": "best", "plugs": "best", "grid_kw": "best"}
STORAGE = {"storage_kwh": "best", "storage_kw": "best"}
BEST, GIVEN = {"solar_kwp": "best", **STORAGE}, {"solar_kwp": 150, "storage_kwh": 200, "storage_kw": 60}
SUN = [{"from_h": 10, "kw_per_kwp": 0.5}, {"from_h": 16, "kw_per_kwp": 0}]
A_WEEK = [f"A,2027-01-{day:02} 06:00,2027-01-{day:02} 17:00,300" for day in range(4, 11)]


def some(found, *names):
    return [found.metrics[name] for name in names]


def test_trucks_charge_at_night_under_the_buildings_peak():
    keys = {"depots": [{"name": "Yard", "max_grid_kw": 200}]}
    keys["building_load"] = [{"from_h": 6, "kw": 180}, {"from_h": 18, "kw": 40}]
    scenario = EVERY_DAY | {"demand_charge_per_kw_year": 100, "grid_connection_per_kw": 200}
    found = explained([f"T{n},06:00,18:00,300" for n in range(5)], HEADER, scenario, keys, charger_kw=25, **OPEN)
    bill = (12 * 220 + 1500) * 365 * 0.2 + 180 * 100
    names = ("electric_vehicles", "peak_kw", "cost_demand_charge", "cost_grid_connection", "site_bill_per_year")
    assert some(found, *names) == pytest.approx([5, 180, 0, 0, bill])
    assert sum(column(found, "bill", "bill")) == pytest.approx(bill, abs=0.1)
    assert column(found, "week", "meter_kw")[:24] == pytest.approx([165] * 6 + [180] * 12 + [165] * 6)


@pytest.mark.parametrize("charging", ["at_once", "cheapest"])
@pytest.mark.parametrize(("most_kw", "kw"), [(600, 50), (30, 30)])
def test_what_the_grid_operator_could_supply_is_a_limit_and_not_a_purchase(charging, most_kw, kw):
    keys = {"depots": [{"name": "Yard", "max_grid_kw": most_kw}]}
    found = explained(["A,06:00,00:00,300"], keys=keys, charger_kw=50, charging=charging)
    assert some(found, "connection_kw", "cost_grid_connection") == pytest.approx([kw, 20 * kw])


def test_a_building_changes_nothing_in_the_cost_of_diesels():
    keys = {"building_load": [{"from_h": 0, "kw": 100}]}
    with_it, without = (explained(A_WEEK, keys=own, electric="none") for own in (keys, {}))
    assert with_it.metrics["tco_per_year"] == pytest.approx(without.metrics["tco_per_year"])
    assert with_it.metrics["site_bill_per_year"] == pytest.approx(100 * (8760 * 0.23 + 100))


@pytest.mark.parametrize("charging", ["at_once", "even", "timer", "least_peak", "cheapest"])
def test_a_limit_by_the_hour_holds(charging):
    keys = {"grid_limit": [{"from_h": 17, "kw": 20}, {"from_h": 22, "kw": 100}]}
    found = explained([f"T{n},07:00,17:00,300" for n in range(4)], keys=keys, charging=charging)
    assert some(found, "depot_kwh", "public_kwh") == pytest.approx([5 * 20 + 9 * 100, 200])


def test_a_week_is_billed_through_the_seasons_of_its_year():
    """2027 has 261 weekdays, and 88 of them are in summer. The truck draws 50 kW from 17:00 to 23:00."""
    peak = {"from_h": 16, "to_h": 21, "days": "Mon-Fri", "price_per_kwh": 0.3}
    summer = peak | {"months": "6-9", "price_per_kwh": 0.4, "demand_charge_per_kw_month": 12}
    tariff = [{"from_h": 0, "price_per_kwh": 0.1}, peak, summer, {"demand_charge_per_kw_month": 5}]
    found = explained(A_WEEK, HEADER, EVERY_DAY, {"tariff": tariff}, charger_kw=50)
    by_hand = [365 * 300 * 0.1 + 261 * 200 * 0.2 + 88 * 200 * 0.1, 50 * (12 * 5 + 4 * 12)]
    assert some(found, "cost_electricity", "cost_demand_charge") == pytest.approx(by_hand)
    assert column(found, "bill", "demand_cost") == [250] * 5 + [850] * 4 + [250] * 3


def test_a_day_that_repeats_is_driven_on_weekdays_first():
    tariff = [{"from_h": 0, "price_per_kwh": 0.1}, {"days": "Sat,Sun", "price_per_kwh": 1}]
    study = study_of(["A,06:00,12:00,100"], tariff=tariff)
    costs = [
        study.explain({"electric": "all", "working_days": days}).metrics["cost_electricity"] for days in (250, 271)
    ]
    assert costs == pytest.approx([250 * 10, 261 * 10 + 10 * 100])


@pytest.mark.parametrize(("typed", "paid"), [({}, 0), ({"demand_charge_per_kw_year": 30}, 30)])
def test_a_tariffs_own_demand_charge_replaces_the_catalogues_but_not_the_studys(typed, paid):
    scenario = {name: value for name, value in SCENARIO.items() if name != "demand_charge_per_kw_year"} | typed
    study = study_of(A_WEEK, tariff=[{"demand_charge_per_kw_month": 5}])
    study = Study(study.document | {"scenario": scenario}, study.files)
    assert study.explain({"electric": "all", "charger_kw": 50}).metrics["cost_demand_charge"] == pytest.approx(
        50 * (60 + paid)
    )


@pytest.mark.parametrize("charging", ["timer", "cheapest"])
def test_dated_prices_may_be_below_zero(charging):
    """Each night has six cheap hours from 21:00, which earn money on Saturdays. 2027 has 52 of those."""
    prices = [
        {"time": f"2027-01-{day:02} {hour:02}:00", "price_per_kwh": 0.3} for day in range(4, 11) for hour in range(24)
    ]
    for day in range(7):
        for hour in range(21, 27):
            prices[(24 * day + hour) % 168]["price_per_kwh"] = -0.1 if day == 5 else 0.1
    found = explained(A_WEEK, HEADER, EVERY_DAY, {"tariff": prices}, charger_kw=50, charging=charging)
    assert found.metrics["cost_electricity"] == pytest.approx(300 * 0.1 * (365 - 2 * 52))


@pytest.mark.parametrize(
    ("electric", "charging", "kwp"), [("all", "cheapest", 300), ("best", "best", 300), ("none", "even", 200)]
)
def test_solar_is_sized_for_the_building_and_for_a_truck_that_stands_by_day(electric, charging, kwp):
    """A kWp costs 50 a year. It earns 219 if its energy is used, and 33 if that is sold."""
    keys, scenario = {"building_load": [{"kw": 100}], "solar": SUN}, EVERY_DAY | OWN_POWER | {"export_price": 0.03}
    design = {"electric": electric, "charging": charging, "charger_kw": 50, "solar_kwp": "best"}
    found = explained(["A,20:00,06:00,300"], HEADER, scenario, keys, **design)
    assert some(found, "solar_size_kwp", "cost_solar", "site_bill_per_year") == pytest.approx([kwp, 50 * kwp, 131_400])
    by_the_truck = 0 if electric == "none" else 365 * 300 * 0.5 - 12_000
    assert found.metrics["saving_per_year"] == pytest.approx(by_the_truck + 169 * kwp)
    assert found.metrics["capital"] == pytest.approx(1000 * kwp + 220_000 * (electric != "none"))


def test_what_solar_would_save_without_trucks_is_named_and_credited_to_none():
    """The building alone takes 200 kWp, each of which saves 219 less 50."""
    keys, design = {"building_load": [{"kw": 100}], "solar": SUN}, {"charging": "timer", "solar_kwp": "best"}
    found = explained(["A,20:00,06:00,300"], HEADER, EVERY_DAY | OWN_POWER, keys, charger_kw=50, **design)
    assert "no electric truck, solar would still save 33,800 EUR a year" in found.notes[0]
    assert column(found, "vehicles", "saving_per_year") == [
        pytest.approx(found.metrics["saving_per_year"] - 33_800, abs=1)
    ]


def test_a_truck_is_left_out_if_a_site_battery_makes_more_of_the_quiet_hours():
    """Both need the 100 kW that the building leaves at night. The truck saves 3,000 a year with them."""
    scenario = EVERY_DAY | OWN_POWER | {"demand_charge_per_kw_year": 1000, "electric_price_factor": 3.75}
    keys = {"building_load": [{"from_h": 4, "kw": 200}, {"from_h": 0, "kw": 100}]}
    study, design = study_of(["A,04:00,00:00,400"], HEADER, scenario, **keys), OPEN | {"charger_kw": 150}
    alone, best, none = (study.explain(design | own) for own in ({}, STORAGE, STORAGE | {"electric": "none"}))
    assert (alone.metrics["electric_vehicles"], best.metrics["electric_vehicles"]) == (1, 0)
    assert best.metrics["tco_per_year"] == pytest.approx(none.metrics["tco_per_year"])


def test_solar_lowers_the_co2_by_the_energy_that_is_no_longer_bought():
    keys = {"building_load": [{"kw": 100}], "solar": SUN}
    found = explained(["A,20:00,06:00,300"], keys=keys, electric="none", solar_kwp=400, grid_co2_kg_per_kwh=0.5)
    assert found.metrics["co2_saved_t_per_year"] == pytest.approx(365 * 6 * 100 * 0.5 / 1000)


def test_a_truck_that_pays_only_with_solar_is_found():
    """At 0.60 a kWh it loses 1,050 a year. On solar its energy costs 5,000."""
    scenario, keys = EVERY_DAY | OWN_POWER | {"electricity_price": 0.6}, {"solar": SUN}
    found = explained(
        ["A,20:00,06:00,300"], HEADER, scenario, keys, charger_kw=50, charging="best", solar_kwp="best", **OPEN
    )
    assert found.metrics["saving_per_year"] == pytest.approx(365 * 300 * 0.7 - 12_000 - 5000)


@pytest.mark.parametrize(("limits", "kwp"), [({"depots": [{"name": "Y", "max_solar_kwp": 80}]}, 80), ({}, 120)])
def test_solar_keeps_to_the_roof_and_to_the_capital(limits, kwp):
    keys, scenario = {"building_load": [{"kw": 100}], "solar": SUN} | limits, OWN_POWER | {"max_capital": 120_000}
    found = explained(["A,20:00,06:00,30"], HEADER, scenario, keys, electric="none", solar_kwp="best")
    assert (found.metrics["solar_size_kwp"], found.feasible) == (pytest.approx(kwp), True)


@pytest.mark.parametrize(("demand_charge", "level_kw"), [(150, 20), (40, 218)])
def test_a_battery_levels_the_day_if_a_kw_of_peak_costs_more_than_its_66(demand_charge, level_kw):
    """The truck needs 218 kW for two hours. The day is level where 2 x (218 - g) = 0.9 x 22 x g."""
    scenario = EVERY_DAY | OWN_POWER | {"demand_charge_per_kw_year": demand_charge, "usable_kwh": 500}
    found = explained(["A,02:00,00:00,436"], HEADER, scenario, charger_kw=250, charging="cheapest", **STORAGE)
    kw = 218 - level_kw
    by_hand = [level_kw, 2 * kw, kw, 50 * kw, 365 * 0.2 * (436 + 2 * kw / 9) + demand_charge * level_kw]
    names = ("peak_kw", "storage_size_kwh", "storage_power_kw", "cost_storage", "site_bill_per_year")
    assert some(found, *names) == pytest.approx(by_hand, abs=0.01)


def test_a_battery_lets_a_truck_charge_on_a_connection_that_is_too_weak_for_it():
    keys = {"depots": [{"name": "Yard", "max_grid_kw": 30}]}
    study = study_of(["A,02:00,00:00,300"], HEADER, EVERY_DAY | OWN_POWER | {"max_public_share": 0}, **keys)
    without, with_it = (study.explain(OPEN | {"charger_kw": 150} | own) for own in ({}, STORAGE))
    assert (without.metrics["electric_vehicles"], with_it.metrics["electric_vehicles"], with_it.feasible) == (
        0,
        1,
        True,
    )
    assert some(with_it, "storage_size_kwh", "storage_power_kw") == pytest.approx([240, 120], abs=0.01)


@pytest.mark.parametrize(
    ("keys", "design", "words"),
    [
        ({}, {"solar_kwp": 50}, "Give solar"),
        ({}, {"storage_kwh": 50}, "Give storage_kw too"),
        ({}, {"storage_kw": 50}, "Give storage_kwh too"),
        ({"solar": SUN, "depots": [{"name": "Y", "max_solar_kwp": 10}]}, {"solar_kwp": 50}, "above max_solar_kwp"),
        ({"building_load": [{"kw": 90}], "depots": [{"name": "Y", "max_grid_kw": 20}]}, {}, "with the building"),
        ({}, {"charger_kw": 150, "fast_charger_kw": 50}, "must be above"),
    ],
)
def test_a_site_that_cannot_be_is_refused(keys, design, words):
    with pytest.raises(InputError, match=words):
        explained(A_WEEK, keys=keys, **design)


def random_site(seed):
    rng, hours = np.random.default_rng(seed), range(0, 24, 2)
    tariff = [{"from_h": hour, "price_per_kwh": float(rng.uniform(-0.03, 0.4))} for hour in hours]
    if seed % 3 == 2:
        tariff.append({"from_h": 12, "to_h": 20, "days": "Mon-Fri", "months": "5-9", "demand_charge_per_kw_month": 20})
    return {
        "tariff": tariff,
        "building_load": [{"from_h": hour, "kw": float(rng.uniform(10, 120))} for hour in hours],
        "solar": [{"from_h": hour, "kw_per_kwp": float(rng.uniform(0.1, 0.5)) * (8 <= hour < 18)} for hour in hours],
        "grid_limit": [{"from_h": 17, "to_h": 21, "kw": 140}],
        "depots": [{"name": "Yard"}],
    }


def random_study(seed, **keys):
    scenario = OWN_POWER | {"charger_efficiency": 0.9, "taper": seed % 2 == 0, "export_price": 0.04}
    return study_of(random_rows(seed, 3, days=7 * (seed % 4 == 3)), WITH_SITE, scenario, **random_site(seed) | keys)


@pytest.mark.parametrize(
    ("seed", "charging", "sizes"),
    [(0, "timer", BEST), (1, "cheapest", BEST), (2, "even", GIVEN), (3, "cheapest", GIVEN), (4, "best", BEST)],
)
def test_the_meter_balances_in_every_step_and_the_battery_ends_as_it_began(seed, charging, sizes):
    """The sites with given sizes are planned over a whole calendar, for which a search for sizes is slow."""
    design = {"electric": "all", "charger_kw": 50, "charging": charging, **sizes}
    answer = random_study(seed).model.answer(design)
    accounts, (meter,) = answer.accounts, answer.accounts.meters
    (kwp, kwh, kw), battery_kw, site = meter.own.sizes, meter.own.battery_kw, meter.site
    trucks_kw = meter.trucks_kw(*accounts.outcome.pieces[2:])
    net_kw = site.building_kw + trucks_kw + battery_kw - kwp * site.sun
    assert min(kwp, kwh) > 0
    assert (net_kw <= site.limit_kw + 1e-3).all()
    assert np.abs(battery_kw).max() <= kw + 1e-4
    held_kwh = np.cumsum(np.where(battery_kw > 0, 0.9 * battery_kw, battery_kw)) / 4
    assert held_kwh[-1] == pytest.approx(0, abs=1e-3)
    assert np.ptp(held_kwh) <= kwh + 1e-3
    bill, days = meter.bill(trucks_kw, np.inf), site.period.day_weights
    assert bill.import_kwh @ site.period.weights == pytest.approx(days @ np.maximum(net_kw, 0).sum(axis=1) / 4)
    assert days @ trucks_kw.sum(axis=1) / 4 == pytest.approx(accounts.depot_kwh.sum(), rel=0.01)
    driven_kwh = accounts.driving_kwh.sum()
    assert 0.9 * accounts.depot_kwh.sum() + accounts.public_kwh.sum() == pytest.approx(driven_kwh, rel=1e-4)
    for row in answer.explanation.table("week").rows:
        parts = row["building_kw"] + row["trucks_kw"] + row["battery_kw"] - row["solar_kw"]
        assert row["meter_kw"] == pytest.approx(parts, abs=0.003)
    total = sum(column(answer.explanation, "bill", "bill"))
    assert total == pytest.approx(answer.explanation.metrics["site_bill_per_year"], abs=1)


@pytest.mark.parametrize("seed", [0, 1, 4, 9])
def test_offering_more_never_costs_more(seed):
    study, plain = random_study(seed), OPEN | {"charger_kw": 50, "charging": "at_once"}
    offers = [{"solar_kwp": "best"}, STORAGE, {"charger_kw": "best"}, {"fast_charger_kw": "best"}, {"charging": "best"}]

    @functools.cache
    def cost(**offer):
        return study.model.answer(plain | offer).accounts.tco

    for offer in offers:
        assert cost(**offer) <= cost() + 1e-6, offer
    assert cost(charging="cheapest") <= cost(charging="best") + 1e-6
    assert cost(**BEST) <= min(cost(**own) for own in offers[:2]) + 1e-6


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_the_sizes_are_those_of_one_program_for_the_whole_day(seed):
    """SciPy sizes solar and storage for the building alone, with a variable for every hour."""
    keys = random_site(seed)
    price, load, sun = (
        np.repeat([row[name] for row in keys[table]], 2)
        for table, name in (("tariff", "price_per_kwh"), ("building_load", "kw"), ("solar", "kw_per_kwp"))
    )
    price = np.abs(price)
    keys |= {
        "tariff": [{"from_h": hour, "price_per_kwh": float(own)} for hour, own in enumerate(price)],
        "grid_limit": [],
    }
    keys["depots"] = [{"name": "Yard", "max_solar_kwp": 500}]
    one, none, zero = np.eye(24), np.zeros((24, 24)), np.zeros((24, 1))
    # The columns are what is bought, charged, delivered and held in each hour, and then kWp, kWh, kW and the peak.
    limits = np.block(
        [
            [-one, one, -one, none, -sun[:, None], zero, zero, zero],
            [none, none, none, one, zero, zero - 1, zero, zero],
            [none, one, none, none, zero, zero, zero - 1, zero],
            [none, none, one, none, zero, zero, zero - 1, zero],
            [one, none, none, none, zero, zero, zero, zero - 1],
        ]
    )
    levels = np.block([none, -0.9 * one, one, one - np.roll(one, 1, axis=0), zero, zero, zero, zero])
    costs, bounds = [*365 * price, *[0] * 72, 50, 20, 10, 100], [(0, None)] * 96 + [(0, 500)] + [(0, None)] * 3
    best = linprog(costs, limits, [*-load, *[0] * 96], levels, np.zeros(24), bounds).fun
    scenario = OWN_POWER | {"grid_connection_per_kw": 0}
    found = explained(["A,06:00,12:00,9"], HEADER, scenario, keys, electric="none", solar_kwp="best", **STORAGE)
    assert sum(some(found, "site_bill_per_year", "cost_solar", "cost_storage")) == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize(
    ("design", "reference"),
    [
        ({"electric": "none", "solar_kwp": "best", **STORAGE}, 112_360),
        ({"electric": "all"}, 190_265),
        ({"electric": "all", "solar_kwp": "best", **STORAGE}, 158_491),
    ],
)
def test_a_warehouses_year_costs_what_one_program_over_all_its_hours_finds(public_data, design, reference):
    days = [day for n in range(365) if (day := datetime.date(2018, 1, 1) + datetime.timedelta(n)).weekday() < 5]
    log = "\n".join([HEADER, *(f"T{n},{day} 06:00,{day} 16:00,300" for n in range(6) for day in days)])
    scenario = SCENARIO | EVERY_DAY | OWN_POWER | {"interest_rate": 0.06, "solar_price_per_kwp": 900}
    scenario |= {
        "solar_life_years": 25,
        "storage_price_per_kwh": 250,
        "storage_price_per_kw": 290,
        "storage_life_years": 15,
    }
    document = {"model": "depot", "log": "log.csv", "trucks": [DIESEL, ELECTRIC], "scenario": scenario}
    document |= {"tariff": "urdb-sce-gs2.json", "building_load": "warehouse-2018.csv", "solar": "solar-2018.csv"}
    study = Study(document, Files(public_data / "site", {"log.csv": log.encode()}))
    found = study.explain(design | {"charger_kw": 50, "charging": "cheapest"})
    assert sum(some(found, "site_bill_per_year", "cost_solar", "cost_storage")) == pytest.approx(reference, rel=0.005)
    assert found.metrics["public_kwh"] == 0
