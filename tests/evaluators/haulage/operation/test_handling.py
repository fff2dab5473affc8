"""Table A7 and the rules of appendix C, on the paper's parts."""

import pytest
from pytest import approx

from tests.evaluators.haulage.studies import explained, flow, metrics, road, study

YEARLY = 0.05 / (1 - 1.05**-8)
DIESEL = {"engine": "ICE16", "trips": 1}


def paper(flows, sites="AB", **keys):
    ends = zip(sites, sites[1:] + sites[0], strict=True) if len(sites) > 2 else [sites]
    missions = [{"name": "round", "sites": list(sites)}]
    return study(
        catalogue="paper", space={}, roads=[road(a, b, 2) for a, b in ends], flows=flows, missions=missions, **keys
    )


def schemes(**by_site):
    """A site's schemes, first trailer first."""
    return {
        f"handling{'2' * body}.{site}": scheme
        for site, listed in by_site.items()
        for body, scheme in enumerate(listed.split())
    }


def broken(case, chassis, **by_site):
    return metrics(case, DIESEL, chassis=chassis, **schemes(**by_site))["violation_handling"]


def equipment(case, design, **settings):
    return metrics(case, design, **settings)["cost_handling"] / YEARLY


@pytest.mark.parametrize(
    ("scheme", "minutes", "price"),
    [("wait", 44, 0), ("carrier", 25, 40_000 + 10_000), ("swap", 15, 31_000 + 10_000), ("lift", 20, 150_000 + 10_000)],
)
def test_each_schemes_time_and_price(scheme, minutes, price):
    found = explained(paper([flow("A", "B", 10, 66)]), DIESEL, chassis="HCV2", **schemes(B=scheme))
    assert found.table("day").rows[0]["stays_min"] == approx(2 * minutes)
    assert found.metrics["cost_handling"] == approx(price * YEARLY)
    assert found.feasible


def test_half_a_trailer_needs_a_small_container():
    assert equipment(paper([flow("A", "B", 5, 33)]), DIESEL, chassis="HCV2", **schemes(B="carrier")) == approx(46_000)


def test_time_goes_by_the_greater_of_unloading_and_loading():
    case = paper([flow("A", "B", 5, 33), flow("B", "A", 5, 49.5)])
    assert explained(case, DIESEL, chassis="HCV2").table("day").rows[0]["stays_min"] == approx(66)


def test_the_handled_trailers_must_hold_the_freight():
    half, full = (paper([flow("A", "B", 10, m3)]) for m3 in (66, 132))
    assert broken(half, "HCV4", B="none wait") == 0
    assert broken(half, "HCV4", B="none none") == approx(1)
    assert broken(full, "HCV4", B="none wait") == approx(0.5)


def test_a_lift_is_bought_once_for_each_trailer_and_weighs_two_tonnes():
    case, design = paper([flow("A", "B", 10, 132)]), DIESEL | {"chassis": "HCV4"}
    assert equipment(case, design, **schemes(A="lift wait", B="lift wait")) == approx(150_000 + 2 * 10_000)
    assert equipment(case, design, **schemes(A="lift wait", B="wait lift")) == approx(300_000 + 2 * 10_000)
    assert metrics(case, design, handling="lift")["payload_t"] == approx(80 - 33 - 0.65 - 2 * 2)


def test_one_carrier_serves_both_trailers():
    case = paper([flow("A", "B", 10, 132)])
    assert equipment(case, DIESEL, chassis="HCV4", **schemes(B="carrier carrier")) == approx(40_000 + 2 * 10_000)


@pytest.mark.parametrize(("vehicles", "spares"), [(1, 1), (12, 1), (13, 2), (25, 3)])
def test_twelve_vehicles_share_a_spare_trailer(vehicles, spares):
    case = paper([flow("A", "B", 300, 30 * 66)])
    assert equipment(case, DIESEL, chassis="HCV2", vehicles=vehicles, **schemes(B="swap")) == approx(spares * 41_000)


def test_a_busy_site_needs_more_carriers():
    case = paper([flow("A", "B", 300, 30 * 66)], sites="AB")
    design = DIESEL | {"chassis": "HCV2", "vehicles": 5, "trips": 3}  # 15 x 50 minutes, in a day of 10 hours.
    assert equipment(case, design, **schemes(B="carrier")) == approx(2 * 40_000 + 10_000)


@pytest.mark.parametrize(
    ("motors", "packs", "at_b", "extra"),
    [
        (10, 16, "swap swap", 0),
        (12, 17, "wait swap", 0),
        (12, 17, "swap swap", 2 * 7000 + 26_000),
        (18, 19, "wait swap", 2 * 7000 + 26_000),
    ],
)
def test_motors_and_packs_fill_the_truck_first_and_a_spare_trailer_pays_for_its_share(motors, packs, at_b, extra):
    design = {"chassis": "HCV4", "motor": "EM2", "motors": motors, "packs": packs, "charger_kw": 0}
    price = equipment(paper([flow("A", "B", 10, 132)]), design, **schemes(B=at_b))
    assert price == approx(at_b.count("swap") * 41_000 + extra)


def test_a_spare_for_a_trailer_with_a_lift_has_one_too():
    price = equipment(paper([flow("A", "B", 10, 66)]), DIESEL, chassis="HCV2", **schemes(A="lift", B="swap"))
    assert price == approx(2 * 150_000 + 31_000 + 2 * 10_000)


def test_a_rigid_body_cannot_be_swapped():
    case = paper([flow("A", "B", 5, 33)])
    assert broken(case, "HCV1", B="swap") > 0
    assert broken(case, "HCV3", B="swap swap") > 0
    assert broken(case, "HCV3", B="wait swap") == 0


def test_only_the_last_who_unloads_a_trailer_or_the_first_who_loads_it_may_swap():
    out, back = (paper([flow(*f"A{site}"[::way], 3, 20) for site in "BC"], "ABC") for way in (1, -1))
    assert (broken(out, "HCV2", C="swap"), broken(back, "HCV2", B="swap")) == (0, 0)
    assert broken(out, "HCV2", B="swap") > 0
    assert broken(back, "HCV2", C="swap") > 0


def test_the_first_customer_to_swap_takes_the_last_trailer():
    case = paper([flow("A", site, 10, 66) for site in "BC"], "ABC")
    assert broken(case, "HCV4", B="none swap", C="swap none") == 0
    assert broken(case, "HCV4", B="swap none", C="none swap") > 0


def test_at_most_two_customers_lift_from_one_trailer():
    case = paper([flow("A", site, 3, 20) for site in "BCD"], "ABCD")
    assert broken(case, "HCV2", A="carrier", B="carrier", C="lift") == 0
    assert broken(case, "HCV2", B="carrier", C="lift", D="carrier") == 1
