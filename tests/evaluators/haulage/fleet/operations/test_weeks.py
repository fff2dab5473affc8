"""A week in which each day has its own freight, and all share the trucks and the plugs."""

import itertools
from collections import defaultdict

import numpy as np
import pytest

from evaluators.errors import InfeasibleError
from evaluators.haulage.fleet.planner.exchanges import promising_exchanges
from evaluators.haulage.fleet.planner.planner import Helpers, Planner
from evaluators.haulage.fleet.planner.request import Request
from evaluators.haulage.fleet.planner.rounds import COLD
from tests.evaluators.haulage.fleet.operations.contracts import (
    RIGID,
    TRACTOR,
    VOLT,
    WRITE_OFF,
    contract,
    cost,
    hours,
    size,
    to,
)
from tests.evaluators.haulage.fleet.random_studies import answer_of, random_study, study_of

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
WEEK = {"sized_for": "week"}
KM = {"North": 200, "South": 200}


def on_the_weeks_clock(rows, key):
    grouped = defaultdict(list)
    for row in rows:
        grouped[row[key]].append(row | {end: row[end] + 24 * DAYS.index(row["day"]) for end in ("start_h", "end_h")})
    return {name: sorted(own, key=lambda row: row["start_h"]) for name, own in grouped.items()}


def gaps_h(rows):
    starts_h = [*(row["start_h"] for row in rows[1:]), rows[0]["start_h"] + 168]
    return [start_h - row["end_h"] for row, start_h in zip(rows, starts_h, strict=True)]


@pytest.mark.parametrize(
    "table",
    [
        "weekday,from,to,tonnes\n"
        + "".join(f"{day},Depot,{site},50\n" for day, site in zip(DAYS[:5], itertools.cycle(KM))),
        "from,to,Mon,Tue,Wed,Thu,Fri\nDepot,North,50,,50,,50\nDepot,South,,50,,50,",
        "date,from,to,tonnes\n"
        + "".join(
            f"2026-03-{2 + day + 7 * w:02},Depot,{list(KM)[day % 2]},{45 + 10 * w}\n"
            for day in range(5)
            for w in (0, 1)
        ),
    ],
    ids=["weekdays", "side by side", "dates"],
)
def test_days_that_are_alike_but_for_their_customer_cost_what_one_of_them_does(table):
    fleet = answer_of(contract("f.csv", KM, freight=WEEK, files={"f.csv": table}))
    assert size(fleet) == 2 and fleet["drivers"] == 2
    assert cost(fleet) == pytest.approx(cost(answer_of(contract([to("North", 50)], KM))))
    assert [row["day"] for row in fleet["duties"]] == [day for day in DAYS[:5] for _ in range(2)]
    assert fleet["tonnes_per_year"] == pytest.approx(50 * 250)


def test_the_busiest_day_sets_the_trucks_and_the_mean_day_the_running_costs():
    one_load = cost(answer_of(contract([to("North", 25)], KM))) - WRITE_OFF
    fleet = answer_of(contract([to("North", 75, days=["Mon"]), to("South", 25, days="Wed-Thu")], KM, freight=WEEK))
    assert cost(fleet) == pytest.approx(3 * WRITE_OFF + 5 / 5 * one_load)


def test_a_truck_that_comes_home_late_and_empty_cannot_take_the_early_run():
    """Monday's run ends near midnight. Tuesday's leaves at four, and the 22 kW that the grid allows are too few."""
    late, early = {"earliest_h": 18, "deadline_h": 21}, {"earliest_h": 4, "deadline_h": 6.6}
    flows = [to("North", 20, days=["Mon"], **late), to("North", 20, days=["Tue"], **early)]
    document = contract(flows, {"North": 150}, trucks=[VOLT], freight=WEEK, sites={"North": {"max_grid_kw": 0}})
    document["sites"][0]["max_grid_kw"] = 24
    assert size(answer_of(document)) == 2
    flows[1]["days"] = ["Wed"]
    assert size(answer_of(document)) == 1


@pytest.mark.parametrize(
    ("rules", "working_days", "km", "drivers"),
    [("eu", 250, 320, 2), ("us", 250, 320, 1), ("eu", 300, 80, 2), ("eu", 250, 80, 1)],
)
def test_the_drivers_of_a_week_keep_its_limits(rules, working_days, km, drivers):
    """Five days of 10 hours' work are over the EU's 48. Six short days leave no rest of 45 hours."""
    scenario = {"driving_rules": rules, "working_days": working_days, "working_hours": 12}
    document = contract([to("North", 20)], {"North": km}, scenario=scenario, sites={"North": {"loading_min": 80}})
    assert answer_of(document)["drivers_for_a_week"] == drivers
    assert answer_of(document | {"freight": WEEK})["drivers"] == drivers


def test_a_week_gives_up_its_diesel_for_a_truck_that_pays_on_no_day_alone():
    """The electric truck saves on four long days together. On each, it would cost more than it saves."""
    flows, km = [to("Near", 60, days="Fri"), to("Far", 20, days="Mon-Thu")], {"Near": 5, "Far": 180}
    document = contract(flows, km, trucks=[VOLT, TRACTOR], scenario={"diesel_price": 1.7}, freight=WEEK)
    planner = Planner(study_of(document).model, [], None, Helpers())
    diesels = planner.begin(Request(list(km), powertrain="diesel"))
    planner.advance(diesels, [COLD])
    week = planner.begin(Request(list(km)))
    week.best = diesels.best
    planner._exchange_trucks(week)
    assert {duty.truck.design["truck"] for duty in week.best.duties} == {"Volt"}
    assert week.best.objective == pytest.approx(cost(answer_of(document | {"trucks": [VOLT]})), rel=0.01)


def test_a_week_is_tried_with_a_truck_of_the_next_smaller_size():
    middle = TRACTOR | {"name": "Middle", "price": 120_000, "gross_mass_t": 26, "payload_t": 14, "l_per_100km": 25}
    document = contract([to("North", 24, days="Fri")], {"North": 200}, trucks=[TRACTOR, middle, RIGID], freight=WEEK)
    study = study_of(document)
    planner, request = Planner(study.model, [], study.goal, Helpers()), Request(["Depot", "North"])
    week, outfits = planner.begin(request), planner.kinds.first(request)
    planner.advance(week, [COLD])
    exchanges = promising_exchanges(planner.problems.of(outfits, request), outfits, week.best.duties, days=5)
    assert [(one.old.design["truck"], one.new.design["truck"]) for one in exchanges] == [("Tractor", "Middle")]


def test_a_truck_that_starts_late_on_one_day_and_early_on_the_next_needs_one_plug():
    flows = [to("North", 20, days="Mon", earliest_h=14), to("North", 20, days="Tue", deadline_h=8)]
    fleet = answer_of(contract(flows, {"North": 60}, trucks=[VOLT], freight=WEEK))
    assert (size(fleet), sum(row["count"] for row in fleet["equipment"])) == (1, 1)


def random_week(seed):
    document, rng = random_study(seed), np.random.default_rng([seed, 7])
    days = DAYS[: rng.choice([5, 5, 7])]
    flows = [
        row | {"days": [day], "mass_t_per_day": round(row["mass_t_per_day"] * rng.uniform(0.2, 0.7), 1)}
        for row in document["flows"]
        for day in days
    ]
    for row in flows:
        row |= (
            {"earliest_h": (ready := int(rng.integers(3, 20))), "deadline_h": ready + 14} if rng.random() < 0.2 else {}
        )
    return document | {"flows": flows, "freight": WEEK | {"days_per_week": len(days)}, "fleet": {"effort": 0.1}}


def check_week(fleet):
    for key in ("truck", "driver"):
        for rows in on_the_weeks_clock(fleet["timetable"], key).values():
            assert min(gaps_h(rows)) >= -1e-6
    charges = [row for row in fleet["charging"] if row["plug"] not in ("public", "overnight")]
    for rows in on_the_weeks_clock(charges, "plug").values():
        assert (
            min(
                gaps_h(
                    sorted(
                        ({"start_h": r["start_h"] % 168, "end_h": r["start_h"] % 168 + hours(r)} for r in rows),
                        key=lambda r: r["start_h"],
                    )
                )
            )
            >= -1e-6
        )
    drives = on_the_weeks_clock([row for row in fleet["timetable"] if row["activity"] == "drive"], "truck")
    for truck, rows in on_the_weeks_clock(fleet["charging"], "truck").items():
        for charge, drive, later_h in itertools.product(rows, drives[truck], (0, 168)):
            assert (
                min(charge["end_h"], drive["end_h"] + later_h)
                <= max(charge["start_h"], drive["start_h"] + later_h) + 1e-6
            )


@pytest.mark.parametrize("seed", range(4))
def test_a_random_week_can_be_run(seed):
    document = random_week(seed)
    try:
        fleet = answer_of(document)
    except InfeasibleError as error:
        pytest.skip(str(error))
    check_week(fleet)
    assert len({row["truck"] for row in fleet["duties"]}) == size(fleet)


def test_each_day_starts_with_what_the_night_before_left():
    document = contract(
        [to("North", 20, days=["Mon", "Wed"]), to("South", 20, days=["Tue"])],
        {"North": 150, "South": 40},
        trucks=[VOLT],
        freight=WEEK,
    )
    document["scenario"]["charger_efficiency"] = 1
    document["space"]["charger_kw"] = [0]
    fleet = answer_of(document)
    check_week(fleet)
    assert size(fleet) == 1 and sum(row["count"] for row in fleet["equipment"]) == 1
    for duty, following in zip(fleet["duties"], np.roll(fleet["duties"], -1), strict=True):
        charged_kwh = sum(row["grid_kw"] * hours(row) for row in fleet["charging"] if row["day"] == duty["day"])
        assert following["start_kwh"] == pytest.approx(duty["lowest_kwh"] + charged_kwh, abs=2)  # Braking at the end.


def test_whole_shipments_are_planned_on_a_real_date():
    rows = [
        f"2026-03-0{day},Depot,North,{tonnes}"
        for day, loads in {2: [9], 3: [11, 14], 4: [20, 21, 8]}.items()
        for tonnes in loads
    ]
    document = contract(
        "f.csv", KM, freight={"whole_loads": True}, files={"f.csv": "\n".join(["date,from,to,tonnes", *rows])}
    )
    assert [flow.tonnes for flow in study_of(document).model.network.flows] == [11, 14]
    document["freight"]["sized_for"] = "busiest"
    assert [flow.tonnes for flow in study_of(document).model.network.flows] == [8, 20, 21]


def test_a_shipments_own_times_count_from_its_date():
    table = "date,from,to,tonnes,ready time,deadline\n2026-03-02,Depot,North,9,2026-03-02 22:00,2026-03-03 03:30"
    (flow,) = study_of(contract("f.csv", KM, files={"f.csv": table})).model.network.flows
    assert flow.terms[:2] == (22, 27.5)
