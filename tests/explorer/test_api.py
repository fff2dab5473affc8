"""The functions of the Python API that no other test reaches. ``submit`` is tried on a cluster in tests/clusters."""

import pytest

import explorer
from tests.explorer import evaluators

SQUARE = """NAME : square
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 0 30
3 40 30
4 40 0
DEMAND_SECTION
1 0
2 3
3 3
4 3
DEPOT_SECTION
1
-1
EOF
"""


def test_route_goes_round_a_rectangle(tmp_path):
    (path := tmp_path / "square.vrp").write_text(SQUARE)
    result = explorer.route(path, seconds=0.2)
    assert result.feasible
    assert result.json["cost"] == 2 * (30 + 40)
    assert len(result.tables["routes"]) == 1
    with pytest.raises(explorer.InputError, match="wheels"):
        explorer.route(path, wheels=3)


def test_report_writes_the_page_again(tmp_path):
    run = explorer.run(evaluators.Bowl, tmp_path)
    (tmp_path / "report.html").unlink()
    assert run.report() == tmp_path / "report.html"
    assert "none is best in every objective. The lowest cost is 10 and" in run.report().read_text(encoding="utf-8")


@pytest.mark.parametrize(("study", "attach"), [(None, None), ("shuttle", "a-job")])
def test_submit_takes_a_study_or_a_job(study, attach):
    with pytest.raises(explorer.InputError, match="either a study or attach"):
        explorer.submit(study, "no address", attach=attach)
