import numpy as np
import optuna
import pytest

import explorer
from explorer.store.importances import UNEXPLAINED
from searchspaces import Choice, Continuous, Range, Space


class Weighted:
    space = Space([Continuous(name, 0, 1) for name in ("unused", "weak", "strong")])
    metrics = ("cost", "product", "constant")
    objectives = ("cost",)

    def evaluate(self, designs):
        weak, strong = designs["weak"], designs["strong"]
        return {"cost": weak + 3 * strong, "product": (weak - 0.5) * (strong - 0.5), "constant": 1}


class Conditional:
    space = Space(
        [Choice("kind", ["bare", "packed"]), Range("packs", 1, 9, when={"kind": ["packed"]}), Range("n", 1, 9)]
    )
    metrics = objectives = ("cost",)

    def evaluate(self, designs):
        return {"cost": 5.0 * (designs["kind"] == "packed")}


def shares(run, metric="cost"):
    return run.importances(metrics=[metric]).set_index("variable")["importance"].to_dict()


def test_importances_are_the_known_shares_of_variance(tmp_path):
    run = explorer.run(Weighted, tmp_path, search="sobol", budget=4096, workers=0)
    assert shares(run) == pytest.approx({"strong": 0.9, "weak": 0.1, "unused": 0, UNEXPLAINED: 0}, abs=0.005)
    assert shares(run, "product")[UNEXPLAINED] > 0.98
    assert set(shares(run, "constant").values()) == {0}
    assert set(run.importances()["designs"]) == {4096}
    assert "What matters most" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(explorer.InputError, match="unknown metric"):
        run.importances(metrics=["price"])


def test_a_variable_gets_no_credit_for_being_switched_on(tmp_path):
    assert shares(explorer.run(Conditional, tmp_path, workers=0))["kind"] == pytest.approx(1)


@pytest.mark.filterwarnings("ignore")
def test_the_optuna_study_of_a_search_gives_true_importances_too(tmp_path):
    run = explorer.run(Weighted, tmp_path, search="nsga2", budget=1000, workers=0)
    study = run.studies()["search"]
    assert len(study.trials) == 1000
    ranked = optuna.importance.get_param_importances(study, evaluator=optuna.importance.PedAnovaImportanceEvaluator())
    assert list(ranked)[-1] == "unused"
    assert list(shares(run))[:3] == ["strong", "weak", "unused"]
    assert np.all(np.diff([trial.datetime_start.timestamp() for trial in study.trials]) >= 0)
