from pathlib import Path

import pytest

from benchmarks import transition_paper
from explorer.builtin.transition import report
from explorer.study.study import Study
from tests.evaluators.transition.cases import study_of


@pytest.fixture(scope="module")
def example():
    return Study.load("transition")


@pytest.mark.parametrize("row", transition_paper.ROWS, ids=lambda row: f"table {row.table} {row.demand} {row.case}")
def test_the_papers_tables(example, row):
    assert transition_paper.faults(row, *transition_paper.reproduce(example, row)) == []


def test_the_docs_show_what_the_benchmark_prints(capsys):
    assert transition_paper.main() == 0
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("|")]
    page = (Path(transition_paper.__file__).parents[1] / "docs" / "transition.md").read_text(encoding="utf-8")
    assert [row for row in rows if row not in page] == []


def test_evaluate_prints_the_plan_and_the_costs(cli):
    out = cli("evaluate", "transition", "spacing_km=40").out
    assert all(words in out for words in ("year by year", "Electric share", "Cost by item", "Fees for charging sites"))
    found = cli("evaluate", "transition", "policy=diesel", "area_km2=640000", "--json").json
    assert found["metrics"]["cost"] == pytest.approx(400e6, rel=0.005)
    assert found["metrics"]["co2_t"] == pytest.approx(728e3, rel=0.005)
    assert found["metrics"]["green_ratio"] == found["metrics"]["saving"] == 0
    assert sum(row["cost"] for row in found["costs"][:-1]) == pytest.approx(found["metrics"]["cost"])


def test_failures_have_their_exit_codes(cli):
    misspelt = cli("evaluate", "transition", "spacing=40")
    assert (misspelt.code, "Did you mean 'spacing_km'" in misspelt.err) == (2, True)
    impossible = cli("evaluate", "transition", "capital_budget=1000")
    assert (impossible.code, "capital_budget = 1,000 in year" in impossible.err) == (3, True)


def test_a_search_and_evaluate_give_the_same_metrics(example):
    model = example.model.with_scenario({"spacing_km": 50, "min_green_ratio": 0.3, "green_ratio_year": 2})
    assert model.measure({}) == model.explain({}).metrics
    assert model.measure({}).keys() == model.metrics.keys()


def test_the_report_compares_with_diesel(example):
    best = example.explain({"spacing_km": 40})
    words = report.headline(example, best)
    assert words.startswith("Run electric trucks with 300 kWh batteries from year 9.")
    assert "less than staying with diesel" in words
    fleet, spending, co2 = (section.figures[0] for section in report.sections(example, best)[:3])
    assert [trace.name for trace in fleet.data] == ["Diesel", "Electric", "Staying with diesel"]
    stacked = sum(trace.y for trace in spending.data[:-1])
    assert stacked == pytest.approx([row["net_spending"] for row in best.table("plan").rows])
    assert co2.data[-1].y.sum() - co2.data[0].y.sum() - co2.data[1].y.sum() == pytest.approx(
        best.metrics["co2_saved_t"]
    )


def test_the_report_says_when_to_stay_with_diesel():
    study = study_of(diesel_price=0.1)
    assert report.headline(study, study.explain({})).startswith("Stay with diesel. Over 5 years")
