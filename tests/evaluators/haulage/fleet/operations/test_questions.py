"""What a client asks next: the saving against today's plan, the real days, and delays."""

import io
import re

import openpyxl
import pytest
from scipy.stats import norm

from evaluators.errors import InfeasibleError, InputError
from evaluators.haulage.fleet import verdict
from evaluators.readers.files import Files
from explorer.study.study import Study
from tests.evaluators.haulage.fleet.operations.contracts import (
    RIGID,
    TRACTOR,
    VOLT,
    WRITE_OFF,
    as_csv,
    contract,
    cost,
    hours,
    rows_of,
    size,
    through_the_hub,
    to,
)
from tests.evaluators.haulage.fleet.operations.random_contracts import CELL, random_contract
from tests.evaluators.haulage.fleet.operations.test_weeks import random_week
from tests.evaluators.haulage.fleet.random_studies import answer_of, random_study, study_of

KM = {"A": 40, "B": 60}
PAID_HOUR = 30 * 250


def with_plan(document, plan):
    return document | {"fleet": document.get("fleet", {}) | {"current": "plan.csv"}, "files": {"plan.csv": plan}}


def test_the_saving_is_split_into_planning_and_trucks():
    flows, both = [to("A", 5), to("B", 5)], [TRACTOR, RIGID]
    plan = "truck,kind,site\nOld 1,Tractor,Depot\nOld 1,,A\nOld 1,,Depot\nOld 2,tractor,B"
    fleet = answer_of(with_plan(contract(flows, KM, trucks=both), plan))
    current, with_tractors = fleet["current"], cost(answer_of(contract(flows, KM)))
    assert cost(current) == pytest.approx(sum(cost(answer_of(contract([one], KM))) for one in flows))
    assert current["breaks"] == [] and {row["truck"] for row in current["duties"]} == {"Old 1", "Old 2"}
    assert current["saving_by_planning"] == pytest.approx(cost(current) - with_tractors)
    assert current["saving_by_trucks"] == pytest.approx(
        with_tractors - cost(answer_of(contract(flows, KM, trucks=both)))
    )
    assert "Today's plan costs" in verdict.remarks(fleet)[0]


@pytest.mark.parametrize("due_h", [24.5, 27])
def test_a_plan_may_unload_and_load_at_different_times_of_one_call(due_h):
    plan = "truck,site,start_h,end_h\nT,Depot,21:30,22:00\nT,Hub,24:00,24:30\nT,Hub,26:00,26:30\nT,Depot,28:30,29:00"
    current = answer_of(with_plan(through_the_hub(TRACTOR, due_h), plan))["current"]
    assert current["breaks"] == []
    assert current["cost_by_item"]["driver"] == pytest.approx(7.5 * PAID_HOUR)


@pytest.mark.parametrize("rows", ["T,Hub,24:00,26:30", "T,Hub,24:00,", "T,Hub,,"])
def test_a_single_row_at_the_hub_spans_the_wait_for_the_sort(rows):
    plan = f"truck,site,start_h,end_h\n{rows}"
    assert answer_of(with_plan(through_the_hub(TRACTOR), plan))["current"]["breaks"] == []


def test_a_timetable_that_charges_at_the_hub_costs_the_same_when_it_is_given_back():
    document = through_the_hub(VOLT | {"usable_kwh": 200})
    fleet = answer_of(document)
    current = answer_of(with_plan(document, as_csv(fleet["timetable"])))["current"]
    assert (current["breaks"], cost(current)) == ([], pytest.approx(cost(fleet), rel=1e-3))


@pytest.mark.parametrize(("usable_kwh", "bought"), [(150, [("A", 350), ("Depot", 50)]), (450, [("Depot", 50)])])
def test_a_plan_gets_the_plugs_that_it_names_if_it_needs_them(usable_kwh, bought):
    """The round trip takes about 180 kWh, for which weaker plugs would do."""
    document = contract([to("A", 20)], {"A": 100}, trucks=[VOLT | {"usable_kwh": usable_kwh}])
    current = answer_of(with_plan(document, "truck,site,plug_kw\nT,Depot,\nT,A,350\nT,Depot,50"))["current"]
    assert sorted((row["site"], row["power_kw"]) for row in current["equipment"]) == bought
    assert [(row["site"], row["plug_kw"]) for row in current["timetable"] if row["plug_kw"]] == bought


def far_from_home(usable_kwh=150, **tables):
    """Each way takes about 90 kWh."""
    return contract([to("A", 20)], {"A": 100}, trucks=[VOLT | {"usable_kwh": usable_kwh}, TRACTOR], **tables)


def plugged(start="", at_a="", night="", kind="Volt"):
    return f"truck,kind,site,plug_kw\nT,{kind},Depot,{start}\nT,,A,{at_a}\nT,,Depot,{night}"


@pytest.mark.parametrize(
    ("sizes", "plan", "barred"),
    [
        ([0, 350], plugged(at_a=150), ("A", 150)),
        ([0, 350], plugged(at_a=350, night=7.5), ("Depot", 7.5)),
    ],
)
def test_a_plug_that_the_study_does_not_offer_is_a_break_and_stays_out_of_the_answer(sizes, plan, barred):
    """The plan's plug is the cheaper one, so the answer would gladly take it."""
    document = far_from_home(space={"handling": "wait", "charger_kw.A": sizes, "truck": "Volt"})
    fleet = answer_of(with_plan(document, plan))
    assert [line.split(" at ")[0] for line in fleet["current"]["breaks"]] == [
        f"T: the study offers no plug of {barred[1]} kW"
    ]
    assert barred in [(row["site"], row["power_kw"]) for row in fleet["current"]["equipment"]]
    assert barred not in [(row["site"], row["power_kw"]) for row in fleet["equipment"]]
    assert cost(fleet) == pytest.approx(cost(answer_of(document)))


@pytest.mark.parametrize(
    ("plan", "minutes"),
    [
        ("truck,site,start_h,end_h\nT,Depot,6:00,6:30\nT,A,8:00,8:10", [20]),
        ("truck,site,start_h,end_h\nT,Depot,6:00,6:30\nT,A,8:00,8:30", []),
        (
            "truck,activity,site,start_h,end_h\nT,handle,Depot,6,6.25\nT,drive,A,6.25,7\nT,handle,A,7,7.5\nT,drive,Depot,7.5,8.25",
            [15],
        ),
    ],
)
def test_a_stay_that_is_too_short_for_its_loading_is_a_break(plan, minutes):
    breaks = answer_of(with_plan(contract([to("A", 20)], KM), plan))["current"]["breaks"]
    assert [int(found) for found in re.findall(r"T: its charging or loading needs (\d+) min", str(breaks))] == minutes


@pytest.mark.parametrize(("leaves", "is_back", "allowed_min"), [("8:30", "", 30), ("", "10:15", 55)])
def test_a_stay_that_is_too_short_for_its_charging_is_a_break(leaves, is_back, allowed_min):
    """The stay must give what the day takes beyond one battery. The drive home takes about 80 minutes."""
    plan = f"truck,kind,site,start_h,end_h,plug_kw\nT,Volt,A,8:00,{leaves},22\nT,,Depot,{is_back},,"
    current = answer_of(with_plan(far_from_home(), plan))["current"]
    (line,) = (line for line in current["breaks"] if "beyond the plan's times" in line)
    at_a = [row for row in current["charging"] if row["site"] == "A"]
    needed_min = 60 * (at_a[-1]["end_h"] - 8)
    assert int(re.search(r"\d+", line)[0]) == pytest.approx(needed_min - allowed_min, abs=6)


@pytest.mark.parametrize(
    ("usable_kwh", "plan", "words"),
    [
        (150, plugged(at_a=0), "its battery holds 150 kWh. The plan names its plugs"),
        (450, plugged(night=0), "to start its day.*The plan names its plugs"),
        (50, plugged(), "its battery holds 50 kWh.$"),
    ],
)
def test_a_plan_that_cannot_be_driven_names_the_truck_and_the_cause(usable_kwh, plan, words):
    fleet = answer_of(with_plan(far_from_home(usable_kwh), plan))
    assert fleet["current"] is None
    assert re.search(f"Truck T cannot do its round .plan.csv, row 2.*{words}", fleet["warnings"][0])


@pytest.mark.parametrize(
    ("plan", "scenario", "words"),
    [
        (plugged(at_a=50, kind="Tractor"), {}, ["row 3: plug_kw = 50 has no effect, as T does not plug in"]),
        (plugged(start=50), {}, ["row 2: plug_kw = 50 has no effect"]),
        (plugged(night=50), {"overnight_charging": "free"}, ["row 4: plug_kw = 50 has no effect"]),
        (plugged(at_a=50) + "\nT,,A,0\nT,,Depot,", {}, ["row 5: plug_kw = 0 has no effect"]),
        (plugged(0, 50, 22), {}, []),
        (plugged(0, 0, 0, "Tractor"), {}, []),
    ],
)
def test_a_plug_that_cannot_apply_is_warned_of_with_its_row(plan, scenario, words):
    model = study_of(with_plan(far_from_home(scenario=scenario), plan)).model
    model.check()
    warnings = [line for line in model.files.warnings if "plug_kw" in line]
    assert len(warnings) == len(words) and all(part in line for part, line in zip(words, warnings, strict=True))


def test_a_plug_at_the_last_customer_is_not_that_of_the_night():
    current = answer_of(with_plan(far_from_home(), "truck,kind,site,plug_kw\nT,Volt,A,350"))["current"]
    assert {row["site"]: row["power_kw"] > 50 for row in current["equipment"]} == {"A": True, "Depot": False}


def test_two_trucks_with_given_times_need_no_third_plug_at_home():
    """T is home at noon, when its own plug for the night is free and U has come home to the weaker one."""
    trucks = [VOLT | {"usable_kwh": 200}]
    document = contract([to("A", 50), to("B", 20)], {"A": 70, "B": 60}, trucks=trucks)
    plan = (
        "truck,site,start_h,plug_kw\nT,Depot,6,\nT,A,,\nT,Depot,,11\nT,A,,\nT,Depot,,50\nU,Depot,7,\nU,B,,\nU,Depot,,22"
    )
    current = answer_of(with_plan(document, plan))["current"]
    assert sorted((row["power_kw"], row["count"]) for row in current["equipment"]) == [(22, 1), (50, 1)]


def test_a_workbook_gives_its_sheet_named_timetable_where_several_fit():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, site in (("charging", "B"), ("timetable", "A")):
        sheet = book.create_sheet(title)
        sheet.append(["truck", "site"])
        sheet.append(["T", site])
    book.save(saved)
    document = contract([to("A", 5)], KM, fleet={"current": "fleet.xlsx"})
    ((one, _),) = Study(document, Files(None, {"fleet.xlsx": saved.getvalue()})).model.current_plan()
    assert [call.site for call in one.calls] == ["Depot", "A", "Depot"]


@pytest.mark.parametrize(("share", "spare", "is_kept"), [(0.6, "electric", True), (0.7, "diesel", False)])
def test_the_spare_truck_of_a_plan_keeps_the_electric_share_if_it_can(share, spare, is_kept):
    """With one truck of each kind at work, an electric spare makes two of three."""
    terms = {"spare_trucks": 1, "min_electric_share": share}
    document = contract([to("A", 20), to("B", 20)], {"A": 50, "B": 50}, trucks=[TRACTOR, VOLT], fleet=terms)
    current = answer_of(with_plan(document, "truck,kind,site\nT,Tractor,A\nV,Volt,B"))["current"]
    assert [row["powertrain"] for row in current["vehicles"] if row["spare"]] == [spare]
    assert (size(current), current["breaks"] == []) == (3, is_kept)


def test_given_times_are_paid_as_they_are():
    document = contract([to("A", 20)], KM)
    quickest = answer_of(document)
    fleet = answer_of(with_plan(document, "truck,site,arrival\nT,Depot,06:00\nT,A,09:00"))
    waiting_h = 3 - 0.5 - hours(rows_of(quickest, "drive")[0])
    assert cost(fleet["current"]) == pytest.approx(cost(quickest) + waiting_h * PAID_HOUR)
    assert cost(fleet) == pytest.approx(cost(quickest))


@pytest.mark.parametrize(
    ("change", "plan", "words"),
    [
        (
            {"flows": [to("A", 30), to("B", 2)]},
            "truck,site\nT,A",
            ["leaves 5 t from Depot to A", "leaves 2 t from Depot to B"],
        ),
        (
            {"flows": [to("A", 27, volume_m3_per_day=50)]},
            "truck,site,load_t\nT,Depot,27\nT,A,0",
            ["T: it is overloaded"],
        ),
        ({"sites": {"A": {"opens": 12, "closes": 14}}}, "truck,site,start_h\nT,Depot,6\nT,A,8", ["T: A is closed"]),
        ({"flows": [to("A", 5, deadline_h=7)]}, "truck,site,start_h\nT,Depot,7\nT,A,9", ["after the deadline"]),
        ({"flows": [to("A", 150)]}, "truck,site\n" + "T,Depot\nT,A\n" * 6, ["longer than working_hours"]),
        (
            {"km": {"A": 200}},
            "truck,activity,site,start_h,end_h\nT,handle,Depot,6,6.5\nT,drive,A,6.5,8\nT,handle,A,8,8.5\nT,drive,Depot,8.5,12",
            ["cannot reach A so fast", "misses a break"],
        ),
        (
            {"fleet": {"max_capital": 170_000}, "flows": [to("A", 5), to("B", 5)]},
            "truck,site\nT,A\nU,B",
            ["max_capital"],
        ),
    ],
)
def test_what_todays_plan_breaks_and_leaves_is_listed(change, plan, words):
    breaks = answer_of(with_plan(contract(**{"flows": [to("A", 20)], "km": KM} | change), plan))["current"]["breaks"]
    assert all(any(word in line for line in breaks) for word in words)


def test_a_plan_with_whole_and_timed_loads_gives_each_its_own_trip():
    flows = [to("A", 20, earliest_h=ready, deadline_h=ready + 2, loads_per_day=1) for ready in (6, 9, 12)]
    document = contract(flows, KM, freight={"whole_loads": True})
    fleet = answer_of(with_plan(document, "truck,site\n" + "T,Depot\nT,A\n" * 3))
    assert fleet["current"]["breaks"] == [] and cost(fleet["current"]) == pytest.approx(cost(fleet))


@pytest.mark.parametrize(
    "document", [*map(random_study, (0, 1, 4, 5, 1148)), *map(random_contract, (2, 33, 170, 846)), random_week(0)]
)
def test_an_exported_timetable_costs_what_it_did(document):
    try:
        fleet = answer_of(document)
    except InfeasibleError as error:
        pytest.skip(str(error))
    again = answer_of(with_plan(document | {"fleet": {"effort": 0.01}}, as_csv(fleet["timetable"])))
    assert again["current"]["breaks"] == []
    assert cost(again["current"]) == pytest.approx(cost(fleet), rel=5e-4)
    assert cost(again) <= cost(again["current"]) * (1 + 1e-6)


def test_trucks_that_take_turns_in_the_cheap_hours_break_no_grid_limit_that_their_nights_allow():
    document = random_contract(896)
    again = answer_of(with_plan(document, as_csv(answer_of(document)["timetable"])))
    assert again["current"]["breaks"] == []


@pytest.mark.parametrize(("first", "second"), [("refuel", "wait"), ("wait", "refuel")])
def test_a_timetable_takes_its_hydrogen_where_it_says(first, second):
    plan = f"""truck,activity,site,start_h,end_h
T,handle,Depot,6,6.5
T,drive,A,6.5,7.1
T,handle,A,7.1,7.6
T,{first},A,7.6,{7.6 + (first == "refuel") / 3}
T,drive,Depot,8,8.6
T,{second},Depot,8.6,{8.6 + (second == "refuel") / 3}
"""
    sites = {name: {"fuels": ["hydrogen"]} for name in ("Depot", "A")}
    current = answer_of(with_plan(contract([to("A", 20)], KM, trucks=[CELL], sites=sites), plan))["current"]
    assert current["breaks"] == []
    assert [row["site"] for row in rows_of(current, "refuel")] == ["A" if first == "refuel" else "Depot"]


def test_a_plan_that_leaves_freight_is_costed_by_the_tonnes_that_it_moves():
    current = answer_of(with_plan(contract([to("A", 20), to("B", 10)], KM), "truck,site\nT,A"))["current"]
    assert current["tonnes_per_year"] == pytest.approx(20 * 250)
    assert current["cost_per_tonne"] == pytest.approx(cost(current) / (20 * 250))


def test_a_plan_that_breaks_a_grid_limit_is_set_against_the_least_power_that_it_needs():
    sites = {"Depot": {"max_grid_kw": 5}, "A": {"max_grid_kw": 0}}
    document = contract([to("A", 20)], {"A": 100}, trucks=[VOLT, TRACTOR], sites=sites)
    current = answer_of(with_plan(document, "truck,kind,site\nT,Volt,A"))["current"]
    parked_h = 24 - sum(map(hours, rows_of(current, "drive"))) - 0.5
    assert current["peak_site_kw"] == pytest.approx(current["electricity_kwh_per_year"] / 250 / parked_h, rel=0.03)
    assert any("max_site_kw" in line for line in current["breaks"])


def test_a_wait_for_the_freight_is_not_taken_for_its_loading():
    plan = "truck,activity,site,start_h,end_h\nT,handle,Depot,6,6.5\nT,wait,A,7.1,10\nT,handle,A,10,10.5"
    flows = [to("A", 5), {"from": "A", "to": "Depot", "mass_t_per_day": 5, "earliest_h": 10}]
    assert answer_of(with_plan(contract(flows, KM), plan))["current"]["breaks"] == []


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ("truck,kind,site\nT,Tractor,Depot\nT,Tractor,Atlantis", "row 3.*'Atlantis'"),
        ("truck,kind,site\nT,Van,A", "row 2.*'Van'"),
        ("truck,kind,site\nT,Tractor,A\nT,Rigid,B", "row 3: T is a Rigid here"),
        ("truck,site\nT,A", "row 2: kind is missing"),
        ("truck,kind,site\nT,Rigid,Depot", "no truck leaves its depot"),
        ("truck,kind,site,start_h\nT,Rigid,A,9\nT,,B,8", "row 3: start_h = 8 is before 9"),
        ("truck,kind,site,day\nT,Rigid,A,Mon", "row 2: the plan has weekdays"),
        ("truck,kind,site,date\nT,Rigid,A,2026-03-02\nT,Rigid,A,2026-03-03", "has several dates"),
    ],
)
def test_a_bad_plan_is_refused_with_its_row(plan, words):
    with pytest.raises(InputError, match=words):
        study_of(with_plan(contract([to("A", 5)], KM, trucks=[TRACTOR, RIGID]), plan)).model.check()


def dated(tonnes_by_date, **keys):
    rows = [f"{date},Depot,A,{tonnes}" for date, tonnes in tonnes_by_date.items()]
    table = "\n".join(["date,from,to,tonnes (t)", *rows])
    return contract("f.csv", files={"f.csv": table}, freight={"days": len(rows)}, **keys)


def test_each_date_is_planned_with_the_chosen_fleet():
    """A truck takes two loads of 25 t in its day."""
    tonnes = {"2026-03-02": 20, "2026-03-03": 60, "2026-03-04": 10, "2026-03-05": 115, "2026-03-06": 5}
    fleet = answer_of(dated(tonnes, km={"A": 120}))
    assert size(fleet) == 1 and [row["date"] for row in fleet["history"]] == list(tonnes)
    assert [row["short_t"] for row in fleet["history"]] == pytest.approx([0, 10, 0, 65, 0])
    more = fleet["one_more_truck"]
    assert (more["mends_days"], more["mends_t"], more["cost_per_year"]) == pytest.approx((1, 60, WRITE_OFF))
    assert "falls short on 2 of 5 dates" in " ".join(verdict.remarks(fleet))


def test_winter_holds_only_on_winter_dates():
    """In winter the battery lasts for one round, and otherwise for two."""
    tonnes = {"2026-01-12": 50, "2026-07-13": 50, "2026-07-14": 1, "2026-07-15": 1, "2026-07-16": 1}
    document = dated(tonnes, km={"A": 80}, trucks=[VOLT], scenario={"winter_capacity": 0.5})
    document["space"]["charger_kw"] = [0]
    assert [row["short_t"] > 20 for row in answer_of(document)["history"]] == [True, False, False, False, False]


@pytest.mark.parametrize("spread", [0.05, 0.15, 0.3])
def test_the_share_of_days_on_time_is_that_of_the_normal_distribution_for_one_drive(spread):
    document = contract(
        [to("A", 20, earliest_h=6, deadline_h=8.7)], {"A": 160}, scenario={"driving_time_spread": spread}
    )
    fleet = answer_of(document)
    drive = rows_of(fleet, "drive")[0]
    expected = norm.cdf((8.7 - drive["end_h"]) / (spread * hours(drive)))
    assert fleet["on_time_share"] == pytest.approx(expected, abs=0.015)
    assert [(row["site"], row["late_share"]) for row in fleet["late_calls"]] == [
        ("A", pytest.approx(1 - fleet["on_time_share"]))
    ]


def test_a_late_return_leaves_too_short_a_night_for_charging():
    """The plug fills the battery only just, so a delay on one day makes the truck start late on the next."""

    def on_time_share(grid_kw):
        sites = {"Depot": {"max_grid_kw": grid_kw}, "A": {"max_grid_kw": 0}}
        flows = [to("A", 20, earliest_h=6, deadline_h=9.2)]
        document = contract(
            flows,
            {"A": 160},
            trucks=[VOLT],
            sites=sites,
            scenario={"driving_time_spread": 0.2, "charger_efficiency": 1},
        )
        fleet = answer_of(document)
        night_h = 24 - (rows_of(fleet, "drive")[-1]["end_h"] - rows_of(fleet, "drive")[0]["start_h"])
        return fleet["on_time_share"], fleet["electricity_kwh_per_year"] / 250 / night_h

    at_ease, least_kw = on_time_share(100)
    assert on_time_share(1.045 * least_kw)[0] < at_ease - 0.02
