"""Whole loads, times, bodies, small sites, traffic, long trips and owned trucks."""

import itertools

import pytest

from evaluators.errors import InfeasibleError, InputError
from tests.evaluators.haulage.fleet.operations.contracts import (
    RIGID,
    TRACTOR,
    VOLT,
    WRITE_OFF,
    contract,
    cost,
    hours,
    rows_of,
    size,
    through_the_hub,
    to,
)
from tests.evaluators.haulage.fleet.random_studies import answer_of, study_of
from tests.evaluators.haulage.studies import flow, road

WHOLE = {"whole_loads": True}


@pytest.mark.parametrize(
    "flows",
    [
        [to("Inland", 340, loads_per_day=20)],
        "from,to,loads_per_day,mass_t_per_load\nDepot,Inland,20,17",
        "date,from,to,tonnes\n" + "2026-03-02,Depot,Inland,17\n" * 20,
    ],
    ids=["rows", "counted", "dated"],
)
def test_twenty_containers_take_twenty_trips_and_a_truck_makes_two(flows):
    document = contract(flows, {"Inland": 120}, freight=WHOLE)
    fleet = answer_of(document | {"flows": "f.csv", "files": {"f.csv": flows}} if isinstance(flows, str) else document)
    assert size(fleet) == 10
    assert [row["load_t"] for row in rows_of(fleet, "drive") if row["site"] == "Inland"] == pytest.approx([17] * 20)


def test_light_whole_loads_do_not_share_a_truck():
    flows = [to("A", 4, loads_per_day=1), to("B", 6, loads_per_day=2), to("B", 2)]
    fleet = answer_of(contract(flows, {"A": 20, "B": 25}, freight=WHOLE))
    assert sorted(row["load_t"] for row in rows_of(fleet, "drive") if row["load_t"]) == pytest.approx([2, 3, 3, 4])


@pytest.mark.parametrize(("second", "trucks"), [((23, 26), 2), ((26, 29.5), 1)])
def test_a_truck_that_loads_at_ten_is_back_at_two(second, trucks):
    times = [(22, 25), second]
    fleet = answer_of(contract([to("Sorter", 20, earliest_h=a, deadline_h=b) for a, b in times], {"Sorter": 120}))
    assert size(fleet) == trucks
    loaded, unloaded = (
        sorted(row["start_h"] for row in rows_of(fleet, "handle") if row["site"] == site)
        for site in ("Depot", "Sorter")
    )
    assert all(a <= start and end <= b for (a, b), start, end in zip(times, loaded, unloaded, strict=True))


@pytest.mark.parametrize("truck", [TRACTOR, VOLT | {"usable_kwh": 200}], ids=["diesel", "charges at the hub"])
def test_a_trunk_unloads_at_the_hub_and_waits_for_the_sort(truck):
    fleet = answer_of(through_the_hub(truck))
    at_the_hub = [row for row in rows_of(fleet, "handle") if row["site"] == "Hub"]
    assert (size(fleet), fleet["duties"][0]["calls"]) == (1, "Depot > Hub > Depot")
    assert [row["load_t"] for row in at_the_hub] == pytest.approx([0, 18])
    assert at_the_hub[0]["start_h"] <= 24.5 + 1e-6 and at_the_hub[1]["start_h"] == pytest.approx(26)


def test_a_break_is_taken_early_where_it_would_make_the_truck_late():
    """Loading for A can start at any hour, and a break after 09:00 would miss the deadline at B."""
    flows = [to("A", 20, loads_per_day=1), to("B", 20, loads_per_day=1, earliest_h=9, deadline_h=11.3)]
    document = contract(flows, {"A": 140, "B": 120}, freight=WHOLE, sites={"A": {"opens": 4, "closes": 8}})
    fleet = answer_of(document)
    assert size(fleet) == 1 and rows_of(fleet, "break")[0]["end_h"] <= 9.3


def test_a_break_at_the_plug_adds_to_a_night_that_is_too_short():
    """The grid gives the day's energy only if the truck is plugged in for all but its driving and its stays at A."""
    document = contract([to("A", 40)], {"A": 95}, trucks=[VOLT], scenario={"charger_efficiency": 1})
    document["sites"][1]["max_grid_kw"] = 0
    free = answer_of(document)
    plugged_h = 24 - sum(map(hours, rows_of(free, "drive"))) - 1
    document["sites"][0]["max_grid_kw"] = free["electricity_kwh_per_year"] / 250 / (plugged_h - 0.4)
    fleet = answer_of(document)
    assert (size(fleet), rows_of(fleet, "break")[0]["site"]) == (1, "Depot")


def test_a_stated_time_holds_on_a_way_past_another_site_in_both_directions():
    document = contract([to("B", 10)], {"A": 100, "B": 0})
    document["roads"] = [road("Depot", "A", 100, kind="motorway", time_min=180), road("A", "B", 5, kind="urban")]
    driving_h = [row["driving_h"] for row in answer_of(document)["duties"]]
    assert driving_h == pytest.approx([2 * (3 + 5 / 30)], abs=0.1)


def test_a_deadline_that_no_truck_can_keep_is_named():
    with pytest.raises(InfeasibleError, match="after earliest_h = 22 and start to unload by deadline_h = 23"):
        answer_of(contract([to("Sorter", 20, earliest_h=22, deadline_h=23)], {"Sorter": 120}))


def test_one_truck_uses_both_windows_of_a_shop():
    shop = {"opens": 7, "closes": 8, "opens_2": 12, "closes_2": 13}
    fleet = answer_of(contract([to("Shop", 50)], {"Shop": 120}, sites={"Shop": shop}))
    assert size(fleet) == 1
    assert [int(row["start_h"]) for row in rows_of(fleet, "handle") if row["site"] == "Shop"] == [7, 12]


def test_a_margin_for_traffic_takes_time_and_saves_no_energy():
    short, long = VOLT | {"name": "Short", "usable_kwh": 250, "price": 200_000}, VOLT | {"name": "Long"}
    document = contract([to("Shop", 20)], {"Shop": 150}, trucks=[one | {"kwh_per_km": 1.2} for one in (short, long)])
    document["space"] |= {"charger_kw": [0]}
    document["scenario"] |= {"auxiliary_kw": 4, "charger_efficiency": 1}
    clear = answer_of(document)
    document["scenario"]["driving_time_factor"] = 1.25
    slow, driving_h = answer_of(document), clear["duties"][0]["driving_h"]
    assert slow["vehicles"][0]["truck"] == "Long"
    assert slow["duties"][0]["driving_h"] == pytest.approx(1.25 * driving_h, rel=1e-3)
    more_kwh = (slow["electricity_kwh_per_year"] - clear["electricity_kwh_per_year"]) / 250
    assert more_kwh == pytest.approx(0.25 * driving_h * 4 * slow["vehicles"][0]["calibration_factor"], rel=0.03)


@pytest.mark.parametrize(
    ("shop", "terms", "minutes"), [({"opens": 6, "closes": 8.25}, {}, 14), ({}, {"deadline_h": 8}, 29)]
)
def test_slack_is_the_time_in_hand_before_a_closing_hour_or_a_deadline(shop, terms, minutes):
    """The truck loads from 06:00, drives a little over an hour, and unloads until a little after 08:00."""
    sites = {"Depot": {"opens": 6, "closes": 18}, "Shop": shop}
    assert (
        answer_of(contract([to("Shop", 20, **terms)], {"Shop": 80}, sites=sites))["duties"][0]["slack_min"] == minutes
    )


def trip_of_many_days(km, rules, working_hours):
    scenario = {"driving_rules": rules, "working_hours": working_hours}
    rows = answer_of(contract([to("Far", 20)], {"Far": km}, scenario=scenario))["timetable"]
    return rows, [row for row in rows if row["activity"] != "break"]


@pytest.mark.parametrize("km", [3000, 5200])
def test_a_long_trip_in_the_eu_has_its_weekly_rests(km):
    rows, _ = trip_of_many_days(km, "eu", 13)
    rests = [row for row in rows if row["activity"] == "break" and hours(row) >= 45]
    weeks = zip(
        [rows[0]["start_h"], *(r["end_h"] for r in rests)],
        [*(r["start_h"] for r in rests), rows[-1]["end_h"]],
        strict=True,
    )
    assert all(end - start <= 144 for start, end in weeks)
    drives = [row for row in rows if row["activity"] == "drive"]
    for first, (span_h, most_h) in itertools.product(drives, [(168, 56), (336, 90)]):
        start, end = first["start_h"], first["start_h"] + span_h
        assert (
            sum(min(one["end_h"], end) - one["start_h"] for one in drives if start <= one["start_h"] < end)
            <= most_h + 1e-6
        )


def test_a_long_trip_in_the_us_restarts_before_70_hours_on_duty():
    _, work = trip_of_many_days(3400, "us", 14)
    on_duty_h = hours(work[0])
    for before, row in itertools.pairwise(work):
        on_duty_h = hours(row) + (on_duty_h if row["start_h"] - before["end_h"] < 34 - 1e-6 else 0)
        assert on_duty_h <= 70 + 1e-6
    assert sum(map(hours, work)) > 85


def test_a_day_away_may_have_over_ten_hours_of_work_if_none_is_at_night():
    """Two days have 530 minutes of driving and 90 of loading each, so that two trucks take turns and not three."""
    sites = {name: {"loading_min": 45} for name in ("Depot", "Far", "Near")}
    document = contract([to("Far", 22), to("Near", 22)], {"Far": 1, "Near": 1}, sites=sites)
    document["roads"] = [road("Depot", "Far", 540, time_min=425), road("Depot", "Near", 130, time_min=105)]
    document["scenario"] |= {"working_hours": 13, "nights_away": True}
    fleet = answer_of(document)
    assert size(fleet) == 2
    assert all(4 - 1e-6 <= row["start_h"] % 24 <= 24 - hours(row) + 1e-6 for row in rows_of(fleet, "drive"))


def test_only_the_rigid_serves_a_site_that_admits_12_tonnes():
    def fleet(flows, trucks, **town):
        return answer_of(contract(flows, {"Mill": 120, "Town": 15}, trucks=trucks, sites={"Town": town}))

    apart = cost(fleet([to("Mill", 50)], [TRACTOR])) + cost(fleet([to("Town", 18)], [RIGID]))
    both = [to("Mill", 50), to("Town", 18)]
    assert cost(fleet(both, [TRACTOR, RIGID], max_gross_mass_t=12)) == pytest.approx(apart)
    with pytest.raises(InfeasibleError, match="Town admits trucks of up to 12 t"):
        fleet(both, [TRACTOR], max_gross_mass_t=12)


def test_a_catalogues_small_truck_is_on_offer_for_a_small_site_with_much_freight():
    document = contract([to("Town", 60)], {"Town": 10}, trucks=[], sites={"Town": {"max_gross_mass_t": 8}})
    masses = [truck.gross_mass_t for truck in study_of(document | {"catalogue": "germany"}).model.showroom.on_offer]
    assert min(masses) <= 8


@pytest.mark.parametrize("truck", [TRACTOR, VOLT])
@pytest.mark.parametrize("body", ["refrigerated", "tipper"])
def test_two_bodies_cost_what_two_fleets_do(truck, body):
    dry, other = TRACTOR | {"name": "Dry", "body": "general"}, truck | {"body": body}
    flows = [to("Shop", 20, body="general"), to("Shop", 10, body=body)]

    def cheapest(flows, trucks):
        document = contract(flows, {"Shop": 100}, trucks=trucks)
        document["sites"] = [{"name": "Depot", "depot": True}]
        return cost(answer_of(document))

    assert cheapest(flows, [dry, other]) == pytest.approx(cheapest(flows[:1], [dry]) + cheapest(flows[1:], [other]))


@pytest.mark.parametrize(
    ("owned", "yearly", "sold"),
    [
        ({}, 0, 0),
        ({"age_years": 6, "resale_value": 40_000}, (40_000 - 16_000) / 2, 0),
        ({"age_years": 6, "resale_value": 70_000}, WRITE_OFF, 1),
        ({"age_years": 11, "resale_value": 19_000}, 3000, 0),
        ({"age_years": 11, "resale_value": 9000}, 0, 0),
        ({"age_years": 7.5}, WRITE_OFF / 2, 0),
    ],
)
def test_an_owned_truck_is_kept_if_that_writes_off_less_than_a_new_one(owned, yearly, sold):
    document = contract([to("Shop", 20)], {"Shop": 100})
    fleet = answer_of(document | {"fleet": {"owned_vehicles": [{"truck": "Tractor"} | owned]}})
    assert cost(fleet) == pytest.approx(cost(answer_of(document)) - WRITE_OFF + yearly)
    assert fleet["sold"] == [{"truck": "Tractor", "count": 1}] * sold


def test_keeping_a_truck_pays_interest_on_its_value():
    document = contract([to("Shop", 20)], {"Shop": 100}, scenario={"interest_rate": 0.1})
    free, aged = (
        {"fleet": {"owned_vehicles": [{"truck": "Tractor"} | own]}}
        for own in ({}, {"age_years": 7, "resale_value": 30_000})
    )
    assert cost(answer_of(document | aged)) - cost(answer_of(document | free)) == pytest.approx(1.1 * 30_000 - 16_000)


def test_spare_trucks_are_of_the_commonest_kind_and_count_towards_the_limits():
    document = contract([to("Mill", 100), to("Town", 5)], {"Mill": 120, "Town": 15}, trucks=[TRACTOR, RIGID])
    document["sites"][2]["max_gross_mass_t"] = 12
    fleet = answer_of(document | {"fleet": {"spare_trucks": 2}})
    assert [(row["truck"], row["count"]) for row in fleet["vehicles"] if row["spare"]] == [("Tractor", 2)]
    assert cost(fleet) == pytest.approx(cost(answer_of(document)) + 2 * WRITE_OFF)
    assert fleet["capital"] == 4 * 160_000 + 96_000


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"flows": [to("Shop", 1), to("Shop", 1, earliest_h=22, deadline_h=1)]}, r"flows\[2\].*not after.*write 25"),
        (
            {"files": {"f.csv": "from,to,t,earliest_h,deadline_h\nDepot,Shop,1,8,9\nDepot,Shop,1,22:00,01:00"}},
            "row 3.*write 25",
        ),
        ({"files": {"f.csv": "from,to,t,deadline\nDepot,Shop,1,9:00\nDepot,Shop,1,soon"}}, "row 3.*'soon'"),
        ({"files": {"f.csv": "from,to,t,body\nDepot,Shop,1,dry\nDepot,Shop,1,silo"}}, "row 3.*'silo' is none of"),
        ({"flows": [to("Shop", 1), to("Shop", 1, body="tanker")]}, "no truck on offer has the body tanker"),
        ({"freight": WHOLE}, "needs rows that count their loads"),
        ({"flows": [to("Shop", 9, loads_per_day=2)]}, r"flows\[1\].*Set freight.whole_loads"),
        ({"flows": [to("Shop", 9, days=["Mon"])]}, 'Set freight.sized_for = "week"'),
        ({"flows": [to("Shop", 9, days="Mon-Frei")], "freight": {"sized_for": "week"}}, r"flows\[1\].*like Mon-Fri"),
        ({"fleet": {"owned_vehicles": [{"truck": "Tractor", "age_years": -7}]}}, "keeping it has a cost"),
        ({"sites": [{"name": "Shop", "opens": 6, "closes": 12, "opens_2": 11, "closes_2": 15}]}, "overlap"),
        ({"scenario": {"scheduling": "pooled"}, "fleet": {"spare_trucks": 1}}, "spare_trucks needs a timetable"),
    ],
)
def test_bad_input_is_refused_with_its_place(change, words):
    document = contract([to("Shop", 20)], {"Shop": 100}) | change | ({"flows": "f.csv"} if "files" in change else {})
    with pytest.raises(InputError, match=words):
        study_of(document).model.check()


@pytest.mark.parametrize(("usable_kwh", "trucks"), [(135, 2), (160, 1)])
def test_cooling_during_a_long_wait_comes_out_of_the_battery(usable_kwh, trucks):
    """Driving and loading take about 125 kWh, and waiting 4.5 h for the load back takes over 20 more at 5 kW."""
    flows = [to("A", 10, deadline_h=8), flow("A", "Depot", 10) | {"earliest_h": 13}]
    scenario, quote = {"body": "refrigerated", "working_hours": 12}, VOLT | {"usable_kwh": usable_kwh}
    document = contract(flows, {"A": 60}, trucks=[quote], scenario=scenario, sites={"A": {"max_grid_kw": 0}})
    assert size(answer_of(document)) == trucks


@pytest.mark.parametrize("dry_flows", [[], [to("Shop", 5)]])
def test_a_quote_with_no_body_beside_a_refrigerated_one_carries_no_chilled_freight(dry_flows):
    cold = TRACTOR | {"name": "Cold", "body": "refrigerated", "price": 200_000}
    document = contract([to("Shop", 5, body="refrigerated"), *dry_flows], {"Shop": 50}, trucks=[TRACTOR, cold])
    kinds = {row["kind"] for row in answer_of(document)["timetable"]}
    assert kinds == ({"Cold", "Tractor"} if dry_flows else {"Cold"})


@pytest.mark.parametrize(("usable_kwh", "trucks"), [(115, 2), (130, 1)])
def test_cooling_at_a_gate_must_be_held_until_the_plug_behind_it(usable_kwh, trucks):
    """Both calls take about 98 kWh up to A, and waiting there for 4.7 h takes 23 more at 5 kW."""
    flows, sites = [to("Near", 5, deadline_h=5), to("A", 5)], {"A": {"opens": 12, "closes": 18}}
    scenario = {"body": "refrigerated", "working_hours": 12, "min_paid_hours": 10}
    quote = VOLT | {"usable_kwh": usable_kwh}
    document = contract(flows, {"Near": 2, "A": 100}, trucks=[quote], scenario=scenario, sites=sites)
    document["space"] |= {"charger_kw.Depot": [0], "charger_kw.Near": [0]}
    assert size(answer_of(document)) == trucks
