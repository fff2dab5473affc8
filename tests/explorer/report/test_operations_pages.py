"""The map, the timetable, the drivers' sheets and a what-if, for a week of two round trips."""

import itertools
import json
import re

import pytest
import tomlkit

import explorer
from tests.evaluators.haulage.fleet.operations.contracts import TRACTOR, VOLT, contract, to
from tests.explorer import studies
from tests.explorer.report.browsing import HOSTILE, assert_reads_well, opened, section

POSITIONS = {"Depot": (9.0, 60.0), HOSTILE: (10.0, 60.0), "North": (9.0, 60.5)}
"""At this latitude, both customers are equally far from the depot."""
VOLT_NAME = "<i>Volt</i>"
BOX = "name => name.getBoundingClientRect().toJSON()"
"""Of a name's letters. Playwright's own box includes their rim."""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    sites = {name: {"longitude": x, "latitude": y} for name, (x, y) in POSITIONS.items()}
    document = contract(
        [to(HOSTILE, 20, days=["Mon"]), to("North", 20, days=["Tue"]), to("Nowhere", 1, days=["Tue"])],
        {HOSTILE: 80, "North": 80, "Nowhere": 10},
        trucks=[TRACTOR, VOLT | {"name": VOLT_NAME}],
        sites=sites,
        scenario={"diesel_price": 9, "driving_rules": "none"},
        freight={"sized_for": "week"},
        fleet={"effort": 0.1},
    )
    return explorer.run(studies.write(tmp_path_factory.mktemp("week"), tomlkit.dumps(document)), workers=0)


def test_the_map_draws_each_days_round_to_scale_and_keeps_names_as_text(browser, run):
    page = opened(browser, run.path / "report.html")
    drawn = section(page, "Map")
    assert "leaves out 1 site with no position" in drawn.inner_text()
    assert {HOSTILE, "North", "Depot"} == set(drawn.locator(".textpoint").all_text_contents())
    assert f"T1, {VOLT_NAME}" in drawn.locator(".legend").inner_text()
    monday = drawn.locator(".scatterlayer .lines").first.bounding_box()
    drawn.locator("select").select_option("Tue")
    tuesday = drawn.locator(".scatterlayer .lines").first.bounding_box()
    assert monday["height"] < 10 > tuesday["width"]
    assert monday["width"] == pytest.approx(tuesday["height"], rel=0.05)
    assert page.locator("body img, body b, body i:not(:empty)").count() == 0
    assert section(page, "What each choice does to the cost").count() == 0
    assert "fleet.effort" in page.locator("section:last-of-type").text_content()
    assert_reads_well(page)


def test_on_a_phone_no_name_is_cut_off_by_the_maps_edge(browser, run):
    page = opened(browser, run.path / "report.html")
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("[...document.querySelectorAll('.main-svg')].every(svg => svg.clientWidth <= 390)")
    drawn = section(page, "Map")
    frame = drawn.locator(".main-svg").first.bounding_box()
    for name in ("Depot", "North"):
        assert drawn.locator(".textpoint text", has_text=name).evaluate(BOX)["x"] >= frame["x"] - 1


def test_on_a_phone_the_names_of_close_sites_do_not_cover_each_other(browser, tmp_path):
    stores = [f"Store in the old town {at}" for at in range(4)]
    sites = {name: {"longitude": 9.9 + at / 100, "latitude": 60.0} for at, name in enumerate(stores)}
    sites["Depot"] = {"longitude": 9.0, "latitude": 60.2}
    flows, roads = [to(name, 20) for name in stores], dict.fromkeys(stores, 20)
    document = contract(flows, roads, trucks=[TRACTOR], sites=sites, fleet={"effort": 0.1})
    page = opened(
        browser, explorer.run(studies.write(tmp_path, tomlkit.dumps(document)), workers=0).path / "report.html"
    )
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("[...document.querySelectorAll('.main-svg')].every(svg => svg.clientWidth <= 390)")
    boxes = [name.evaluate(BOX) for name in section(page, "Map").locator(".textpoint text:visible").all()]
    assert len(boxes) >= 3
    for a, b in itertools.combinations(boxes, 2):
        sides = (("x", "width"), ("y", "height"))
        assert any(a[at] + a[size] <= b[at] + 3 or b[at] + b[size] <= a[at] + 3 for at, size in sides)


def test_the_timetable_shows_one_day_and_a_driver_gets_a_sheet_alone(browser, run):
    page = opened(browser, run.path / "report.html")
    timetable = section(page, "The timetable")
    assert "Battery's charge" in timetable.locator(".legend").inner_text()
    timetable.locator("select").select_option("Tue")
    assert timetable.locator(".figure").evaluate("figure => figure.layout.xaxis.range") == [24, 48]
    timetable.locator(".sheets > summary").click()
    page.evaluate("window.print = () => {}")
    timetable.locator(".sheet button").first.click()
    page.emulate_media(media="print")
    printed = page.inner_text("body")
    assert printed.startswith(f"Mon: driver D1 on T1 ({VOLT_NAME})")
    assert f"Drive to {HOSTILE}" in printed
    assert f"Unload at {HOSTILE}" in printed and "Load at " in printed
    assert "North" not in printed
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    page.emulate_media(media="screen")
    timetable.locator(".sheets > button").click()
    assert len(re.findall(rb"/Type\s*/Page\b", page.emulate_media(media="print") or page.pdf())) == 2


def test_the_charge_in_the_timetable_adds_up_to_what_the_plugs_give(run):
    (fleet,) = json.loads((run.path / "fleets.json").read_bytes())
    used_kwh = 0.0
    for duty in fleet["duties"]:
        charge = [duty["start_kwh"], *(row["charge_kwh"] for row in fleet["timetable"] if row["day"] == duty["day"])]
        assert max(charge) <= duty["usable_kwh"] + 1e-3 == pytest.approx(450, abs=0.01)
        used_kwh += sum(max(before - after, 0) for before, after in itertools.pairwise(charge))
    from_the_grid = sum(row["grid_kw"] * (row["end_h"] - row["start_h"]) for row in fleet["charging"])
    assert 250 < used_kwh < 500  # The week has 340 km.
    assert used_kwh == pytest.approx(0.93 * from_the_grid, rel=0.03)


def test_geojson_has_the_placed_sites_and_a_closed_line_for_each_day(run, tmp_path):
    run.fleet(output=tmp_path / "map.geojson", workers=0)
    features = json.loads((tmp_path / "map.geojson").read_bytes())["features"]
    shapes = {one["properties"].get("name") or one["properties"]["day"]: one["geometry"] for one in features}
    assert {name: tuple(shapes[name]["coordinates"]) for name in POSITIONS} == POSITIONS
    assert shapes["Mon"] == {"type": "LineString", "coordinates": [[9, 60], [10, 60], [9, 60]]}
    assert {tuple(point) for point in shapes["Tue"]["coordinates"]} == {(9, 60), (9, 60.5)}
    assert len(features) == 5


def test_a_what_if_gets_a_report_of_its_own(browser, run, tmp_path):
    own = (run.path / "report.html").read_bytes()
    with pytest.raises(explorer.InputError, match="the run's own report"):
        run.fleet(output=run.path / "report.html")
    run.fleet(settings={"diesel_price": 0.5}, max_capital=200_000, output=tmp_path / "cheap.html", workers=0)
    page = opened(browser, tmp_path / "cheap.html")
    words = page.inner_text("#decision")
    assert "what-if, with diesel price 0.5 EUR a litre and an investment of at most 200,000 EUR." in words
    assert "The run's own answer is 1 electric truck" in words
    assert "Buy 1 diesel truck" in words
    assert re.search(r"Diesel price\D*0\.5diesel_price", page.locator("section:last-of-type").text_content())
    assert (run.path / "report.html").read_bytes() == own


def test_a_what_if_prints_no_table_for_a_front_of_one_fleet(cli, run, tmp_path):
    printed = cli("fleet", run.path, "-o", tmp_path / "same.html", "--workers", 0, "--verbose").out
    assert "No fleet was found that emits less CO2" in printed
    assert "cost against its CO2" not in printed
