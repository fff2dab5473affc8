"""Whole trucks in the haulage model: what is on offer, their calibration, and their terms."""

import pytest

from evaluators.errors import InputError
from tests.evaluators.haulage.studies import explained, flow, metrics, road, study
from tests.evaluators.trucks.quotes import DIESEL_QUOTE, ELECTRIC_QUOTE, QUOTES, leased, without, yearly_payment

BOTH_WAYS = [flow("A", "B", 20), flow("B", "A", 20)]
"""They bring both quotes to the mass of their stated consumption."""


def quoted(trucks, contents=None, kind="motorway", **keys):
    usual = {"trucks": trucks, "space": {}, "roads": [road("A", "B", 100, kind=kind)], "flows": BOTH_WAYS}
    return study(contents, **(usual | keys))


def electric(case, name="Hare", **settings):
    return metrics(case, {"truck": name, "charger_kw": 0}, **settings)


@pytest.mark.parametrize(("kind", "stated"), [("motorway", {}), ("urban", {"on_road": "urban", "l_per_100km": 52})])
def test_a_truck_uses_what_its_quote_states_on_that_kind_of_road(kind, stated):
    quote = DIESEL_QUOTE | stated
    found = explained(quoted([quote], kind=kind), {"truck": "ox"})
    assert 100 * found.metrics["fuel_l_per_km"] == pytest.approx(quote["l_per_100km"], rel=0.005)
    assert "calibration factor" in " ".join(found.notes)


def test_a_calibration_changes_the_energy_and_not_the_hours():
    frugal, thirsty = (electric(quoted([ELECTRIC_QUOTE | {"kwh_per_km": stated}])) for stated in (1.0, 1.3))
    assert thirsty["kwh_per_km"] == pytest.approx(1.3 * frugal["kwh_per_km"])
    assert thirsty["hours_per_day"] == pytest.approx(frugal["hours_per_day"])


def test_an_odd_consumption_is_questioned_and_an_impossible_one_refused():
    assert not quoted(QUOTES).files.warnings
    assert "Check its unit" in quoted([ELECTRIC_QUOTE | {"kwh_per_km": 1.9}]).files.warnings[0]
    with pytest.raises(InputError, match="Check its unit"):
        quoted([DIESEL_QUOTE | {"l_per_100km": 6.5}])


def full_tractor_kwh_per_km(contents=None, **keys):
    loads = [flow("A", "B", 21.5), flow("B", "A", 21.5)]  # It weighs 40 t with them.
    return electric(quoted([], contents, catalogue="germany", flows=loads, **keys), "electric-40t")["kwh_per_km"]


def test_the_catalogues_electric_tractor_uses_what_such_trucks_are_measured_to():
    assert 1.0 <= full_tractor_kwh_per_km() <= 1.25


def test_it_does_so_on_vectos_long_haul_road_too(public_data):
    contents = {"road.vdri": (public_data / "roads" / "LongHaul.vdri").read_bytes()}
    assert 1.0 <= full_tractor_kwh_per_km(contents, roads=[road("A", "B", file="road.vdri")]) <= 1.25


def test_a_lease_takes_no_capital_no_grant_and_no_new_battery():
    found = electric(quoted([leased(ELECTRIC_QUOTE, 4000)]), subsidy_electric=50_000, cycle_life=300)
    assert (found["cost_chassis"], found["vehicle_price"], found["cost_subsidy"]) == (48_000, 0, 0)
    assert (found["battery_replacements"] > 0, found["cost_battery"]) == (True, 0)


@pytest.mark.parametrize(
    ("warranty", "paid_for"),
    [({}, 2), ({"battery_warranty_years": 8}, 0), ({"battery_warranty_years": 8, "battery_warranty_km": 200_000}, 1)],
)
def test_a_warranty_pays_for_the_batteries_that_wear_out_within_it(warranty, paid_for):
    """The truck drives 50,000 km a year. Its battery lasts about three of the eight years."""
    case = quoted([ELECTRIC_QUOTE | {"battery_price": 100_000} | warranty])
    found = electric(case, cycle_life=400, interest_rate=0.05)
    first = yearly_payment(100_000, 100_000 * 40 / 290, 0.05, 8)
    assert found["battery_replacements"] == 2
    lasts_years = 400 * 550 / (50_000 * found["kwh_per_km"])
    paid = sum(1.05 ** -(number * lasts_years) for number in (2, 1)[:paid_for])
    comes_back = (3 - 8 / lasts_years) * 1.05**-8 if paid_for else 0
    assert found["cost_battery"] == pytest.approx(first + yearly_payment(100_000 * (paid - comes_back), 0, 0.05, 8))


def test_a_light_truck_pays_its_class_of_toll_unless_the_study_sets_one():
    loads = [flow("A", "B", 5)]
    case = quoted([], catalogue="germany", flows=loads, space={"truck": ["diesel-18t"]})
    assert metrics(case, {"truck": "diesel-18t"})["cost_tolls"] == pytest.approx(0.238 * 0.7 * 200 * 250)
    own_toll = quoted([], catalogue="germany", flows=loads, scenario={"toll_diesel_per_km": 0.2})
    assert metrics(own_toll, {"truck": "diesel-18t"})["cost_tolls"] == pytest.approx(0.2 * 0.7 * 200 * 250)


def test_insurance_that_only_some_quotes_give_is_questioned():
    (warning,) = quoted([DIESEL_QUOTE, without(ELECTRIC_QUOTE, "insurance_per_year")]).files.warnings
    assert "no insurance or tax is paid for Hare" in warning


def test_a_body_that_only_some_quotes_give_is_questioned():
    (warning,) = quoted([DIESEL_QUOTE | {"body": "tipper"}, ELECTRIC_QUOTE]).files.warnings
    assert "no body is given for Hare, so it is taken as tipper" in warning


def test_a_refrigerated_body_cools_with_five_kw_on_top_of_the_stated_consumption():
    plain, cooled = (electric(quoted([ELECTRIC_QUOTE | {"body": body}])) for body in ("general", "refrigerated"))
    driving_h = 200 / 78
    assert 200 * (cooled["kwh_per_km"] - plain["kwh_per_km"]) == pytest.approx(5 * driving_h, rel=0.05)


def test_an_assumed_density_is_named_only_where_it_limits_a_load():
    def summary(m3=None, **changes):
        return " ".join(quoted([DIESEL_QUOTE | changes], flows=[flow("A", "B", 100, m3)]).model.summary())

    assert "300 kg/m3. That fills Ox at 18 t of its 25 t" in summary(body_m3=60)
    assert "kg/m3" not in summary() + summary(400, body_m3=60) + summary(body_m3=20, body="tipper")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"space": {"packs": [2]}}, "space.packs is for trucks that are made of parts"),
        ({"space": {"truck": ["Yak"]}}, "unknown truck 'Yak'"),
        ({"trucks": [without(DIESEL_QUOTE, "power_kw")]}, "lacks power_kw"),
        ({"trucks": [DIESEL_QUOTE | {"body": "tipper"}], "scenario": {"body": "tanker"}}, "no truck is left"),
        ({"fleet": {"owned_vehicles": [{"truck": "Yak"}]}}, r"owned_vehicles\[1\].truck: unknown truck 'Yak'"),
    ],
)
def test_a_study_that_does_not_fit_its_trucks_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        quoted(**({"trucks": QUOTES} | keys))
