"""The report and the dashboard, in headless Chromium."""

import json
import re
import threading
import urllib.error
import urllib.request

import pytest

import explorer
from explorer.output.dashboard import dashboard_server
from tests.explorer import evaluators, studies
from tests.explorer.report.browsing import HOSTILE, assert_reads_well, opened, section

QUICK = {
    "transition": {"space": {"spacing_km": [40, 60]}},
    "depot": {"space": {"charger_kw": 50, "charging": "even", "co2_value": 0, "electric": "T08", "taper": False}},
    "parcels": {"search.method": "random", "search.budget": 1, "solver.iterations": 20},
    "corridor": {"space": {"plugs": [4, 8]}, "trucks": 4},
}


def test_the_haulage_report_answers_first_and_keeps_names_as_text(browser, tmp_path):
    text = studies.TINY.replace('"Mill"', f'"{HOSTILE}"').replace('"Tiny"', f'"{HOSTILE}!"').replace("1.9", "3.0")
    text += "[fleet.uncertainty]\ndiesel_price = [1.0, 3.5]\n"
    run = explorer.run(studies.write(tmp_path, text), search="polish", budget=200)
    page = opened(browser, run.path / "report.html")
    assert page.title() == f"{HOSTILE}!"
    (fleet,) = json.loads((run.path / "fleets.json").read_bytes())
    assert f"{round(fleet['tco_per_year'], -2):,.0f} EUR a year" in page.inner_text("#answer")
    assert "less than the best all-diesel fleet" in page.inner_text("#answer")
    first_screen = page.inner_text("#decision")
    assert f"All diesel: {round(fleet['diesel']['tco_per_year'], -2):,.0f} EUR" in first_screen
    assert f"The diesel price falls from 3 to {fleet['break_even'][0]['break_even']:.3g} EUR a litre" in first_screen
    assert "electric tractor with a semitrailer, 40 t, 2 motors of 210 kW" in first_screen
    assert not any(jargon in first_screen for jargon in ("semi40", "M210", "LFP207", "gap"))
    assert HOSTILE in page.inner_text("#section1")
    assert "LFP207\tA battery pack of 207 kWh." in page.inner_text("#section1")
    assert page.locator("body img, body b").count() == 0
    assert any(HOSTILE in words for words in page.locator("figcaption").all_text_contents())
    titles = [
        "The timetable",
        "Cost by item",
        "Cost against CO2",
        "Chargers",
        "If the future differs",
        "What each choice does to the cost",
        "The best designs (Pareto front)",
        "How the search went",
    ]
    for title in titles:
        assert section(page, title).locator(".figure").count() >= 1, title
    colours = page.locator(".legend button:text-is('Drivers') i").evaluate_all("all => all.map(one => one.style.color)")
    assert (len(colours), len(set(colours))) == (2, 1)
    front = section(page, "The best designs (Pareto front)")
    front.locator(".figure").scroll_into_view_if_needed()
    front.locator(".scatterlayer .point").first.click(force=True)
    assert re.search(r"Drivers: [\d,]+ EUR a year", front.locator(".chosen").inner_text())
    traces = front.locator(".scatterlayer .trace").count()
    front.locator(".legend button").first.click()
    assert front.locator(".scatterlayer .trace").count() == traces - 1
    assert_reads_well(page)


@pytest.mark.parametrize("example", QUICK)
def test_each_models_report_opens_cleanly(browser, tmp_path, example):
    page = opened(browser, explorer.run(example, tmp_path, settings=QUICK[example]).path / "report.html")
    assert len(page.inner_text("#answer")) > 60
    assert page.locator(".figure").count() >= 2
    if example == "parcels":  # It has two values on each of three axes.
        assert section(page, "Each scenario").locator(".scatterlayer .point").count() == 8
    assert_reads_well(page)


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_boards_page_is_one_sheet_however_many_warnings_it_has(browser, board_run, paper):
    page = opened(browser, board_run.path / "report.html")
    (fleet,) = json.loads((board_run.path / "fleets.json").read_bytes())
    words = page.inner_text("#board")
    assert f"ahead after {fleet['payback_years']:.1f} years" in words
    assert all(
        part in words for part in ("1 x electric-18t", "30 June 2031", "THG quota", "diesel price (1.35 EUR a litre)")
    )
    assert "bought new too" in words and "share of tolled roads" not in words
    assert page.locator(".savings tr:has-text('Tolls') .number").inner_text() == "+7,630"  # 9,520 less 1,894.
    page.evaluate("window.print = () => {}")
    for warnings in (0, 25):
        page.evaluate(
            "html => document.querySelector('#answer').insertAdjacentHTML('afterend', html)",
            "<p class=warning>Mind</p>" * warnings,
        )
        page.click("#print-board")
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


@pytest.fixture(scope="module")
def board_run(tmp_path_factory):
    text = """catalogue = "germany"
    roads = [{ from = "Yard", to = "Shop", distance_km = 80, tolled_share = 1 }]
    flows = [{ from = "Yard", to = "Shop", mass_t_per_day = 8 }]
    space = { truck = ["diesel-18t", "electric-18t"], charger_kw = 0 }"""
    return explorer.run(studies.write(tmp_path_factory.mktemp("board"), text), workers=0)


def test_the_board_explains_why_diesel_wins(browser, board_run, tmp_path):
    # The electric truck then pays back in plain money, but not with this interest.
    board_run.fleet(settings={"interest_rate": 0.3}, output=tmp_path / "dear.html", workers=0)
    words = opened(browser, tmp_path / "dear.html").inner_text("#board")
    assert "Buy 1 diesel truck" in words
    assert "Why going electric is no cheaper than diesel" in words
    assert re.search(r"is ahead after .* With interest, though, it costs [\d,]+ EUR a year more", words)


def test_an_unnamed_study_is_titled_by_its_file_and_a_single_best_design_gets_no_chart(browser, tmp_path):
    (tmp_path / "log.csv").write_text("vehicle,start,end,distance_km\nA,05:00,16:00,450\n")
    text = """model = "depot"
    catalogue = "germany"
    log = "log.csv"
    space = { charger_kw = 50, charging = "even", co2_value = 0 }"""
    (tmp_path / "north yard.toml").write_text(text)
    run = explorer.run(tmp_path / "north yard.toml", tmp_path / "result", workers=0)
    page = opened(browser, run.path / "report.html")
    assert page.title() == "north yard"
    front = section(page, "The best designs (Pareto front)")
    assert "one is the best in every objective." in front.inner_text()
    assert front.locator(".figure").count() == 0
    assert opened(browser, run.report()).title() == "result"


def test_a_front_of_one_fleet_gets_no_chart(browser, board_run):
    carbon = section(opened(browser, board_run.path / "report.html"), "Cost against CO2")
    assert "No fleet was found that emits less" in carbon.inner_text()
    assert carbon.locator(".figure, table").count() == 0


def test_the_board_sees_todays_plan_beside_diesel(browser, tmp_path):
    text = """catalogue = "germany"
    roads = [{ from = "Yard", to = "Shop", distance_km = 60 }, { from = "Yard", to = "Mall", distance_km = 40 }]
    flows = [{ from = "Yard", to = "Shop", mass_t_per_day = 8 }, { from = "Yard", to = "Mall", mass_t_per_day = 8 }]
    space = { truck = ["diesel-18t", "electric-18t"], charger_kw = 0 }
    fleet = { current = "plan.csv", owned_vehicles = [{ truck = "diesel-18t", count = 2, age_years = 3 }] }"""
    (tmp_path / "plan.csv").write_text("truck,kind,site\nA,diesel-18t,Shop\nB,diesel-18t,Mall\n")
    run = explorer.run(studies.write(tmp_path, text), workers=0)
    (fleet,) = json.loads((run.path / "fleets.json").read_bytes())
    saving, against = fleet["current"]["saving_per_year"], fleet["against_current"]
    assert against["npv"] == pytest.approx(saving * (1 - 1.06**-8) / 0.06)
    assert against["cash_flow"][0]["with_current"] == 0
    page = opened(browser, run.path / "report.html")
    words = page.inner_text("#board")
    assert all(part in words for part in ("Against today's plan it takes", "that you own", "share of tolled roads"))
    assert page.locator(".savings tr:has-text('Total') .number").last.inner_text() == f"{round(saving, -2):+,.0f}"


def test_a_short_logs_days_are_labelled_with_dates_and_not_with_hours(browser, tmp_path):
    trips = "".join(f"A,2026-03-0{day} 05:00,2026-03-0{day} 16:00,450\n" for day in (2, 3))
    (tmp_path / "log.csv").write_text(f"vehicle,start,end,distance_km\n{trips}")
    (tmp_path / "study.toml").write_text('model = "depot"\ncatalogue = "germany"\nlog = "log.csv"\n')
    page = opened(browser, explorer.run(tmp_path / "study.toml", tmp_path / "run", workers=0).path / "report.html")
    days = page.locator("figure:has-text('The lowest charge of each day') .xtick text")
    assert days.all_text_contents() == ["Mar 2", "Mar 3"]


def test_an_own_models_report_has_its_front_and_convergence(browser, tmp_path):
    page = opened(browser, explorer.run(evaluators.Bowl, tmp_path, search="polish", budget=1400).path / "report.html")
    assert page.title() == "Bowl"
    assert "The lowest cost is 10 and the lowest weight is 2.5." in page.inner_text("#answer")
    titles = ["The design with the lowest cost", "The design with the lowest weight", "The compromise"]
    assert page.locator(".card h2").all_text_contents() == titles
    assert "Limits on each design\tThe evaluator's own (size)" in section(page, "Assumptions").inner_text()
    for title in ("The best designs (Pareto front)", "How the search went"):
        assert section(page, title).locator(".figure").count() == 1
    front = section(page, "The best designs (Pareto front)").locator(".figure")
    assert front.evaluate("figure => figure.data[0].marker.symbol")[-2:] == ["circle", "star"]
    assert_reads_well(page)


def test_the_dashboard_follows_a_run_and_never_shows_an_infeasible_trial_as_best(browser, tmp_path):
    """The cheapest designs of this model are infeasible."""
    options = {"search": "tpe", "settings": {"search.objectives": ["cost"], "search.constraints": ["weight >= 25"]}}
    run = explorer.run(evaluators.Bowl, tmp_path, budget=20, **options)
    with dashboard_server(run.path, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        assert server.server_address[0] == "127.0.0.1"
        explorer.run(evaluators.Bowl, tmp_path, budget=40, **options)
        (study,) = run.studies().values()
        assert min(trial.value for trial in study.trials) < study.best_value == run.best()["metrics"]["cost"]
        page, address = browser.new_page(), f"http://127.0.0.1:{server.server_port}"
        detail = page.request.get(f"{address}/api/studies/0").json()
        assert len(detail["trials"]) == 40
        assert [trial["number"] for trial in detail["best_trials"]] == [study.best_trial.number]
        page.goto(f"{address}/dashboard/studies/0")
        page.get_by_text(f"Best Trial (number={study.best_trial.number})").wait_for()
        with pytest.raises(urllib.error.HTTPError, match="403"):
            urllib.request.urlopen(urllib.request.Request(f"{address}/api/studies/0", method="DELETE"))
        server.shutdown()


def test_the_dashboards_front_has_no_infeasible_trial_either(tmp_path):
    run = explorer.run(evaluators.Bowl, tmp_path, settings={"search.constraints": ["weight >= 12"]})
    with dashboard_server(run.path, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        detail = json.load(urllib.request.urlopen(f"http://127.0.0.1:{server.server_port}/api/studies/0?after=3"))
        server.shutdown()
    assert detail["trials"][0]["number"] == 3
    assert any(max(trial["constraints"]) > 0 for trial in detail["trials"])
    assert sorted(trial["values"] for trial in detail["best_trials"]) == run.front()[["cost", "weight"]].values.tolist()


def test_a_warning_about_the_freight_stands_beside_the_decision(browser, tmp_path):
    days = [f"Yard,Mill,2025-03-0{day},{tonnes}" for day, tonnes in ((3, 10), (4, 10), (5, 40))]
    (tmp_path / "orders.csv").write_text("\n".join(["from,to,date,mass_t", *days]))
    text = 'flows = "orders.csv"\nroads = [{ from = "Yard", to = "Mill", distance_km = 30 }]\n'
    text += 'space = { chassis = "semi40", powertrain = "diesel", engine = "D11", handling = "wait" }'
    page = opened(browser, explorer.run(studies.write(tmp_path, text)).path / "report.html")
    assert "may fall short on 1 of 3 days" in page.inner_text("#decision")
