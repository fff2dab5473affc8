"""A whole built-in model in one file, added as docs/architecture.md says. It chooses the side of a crate."""

import json
from pathlib import Path

import numpy as np

from evaluators.explanation import Explanation, Table
from evaluators.model import Inputs, Model
from evaluators.schema import Section
from explorer.extensions import Printout, Solved
from explorer.report import shared_sections
from explorer.report.section import Contents
from explorer.store import queries
from explorer.study.registry import Example, ModelRecord
from searchspaces import Designs, Range, Space

STUDY = 'model = "crates"\nname = "Crates"\n\n[scenario]\nlitres = 60.0\n'
CATALOGUE = "price_per_dm2 = 2.0\n"


class Scenario(Section):
    litres: float = 20.0
    """What a crate must hold."""
    price_per_dm2: float
    """Of its walls."""


class CrateInputs(Inputs):
    scenario: Scenario
    label: str | None = None
    """A file with the words for the order."""


class Crates(Model[CrateInputs]):
    schema = CrateInputs
    metrics = {"cost": "The price of six walls.", "violation_volume": "The litres that do not fit."}
    objectives = ("cost",)
    later_stage_keys = ("label",)
    catalogue: Path

    def __init__(self, inputs, files, variables):
        super().__init__(inputs, files, variables)
        self.label = files.read(inputs.label, "label").text() if inputs.label else "Crate"

    @classmethod
    def with_defaults(cls, document, files):
        prices = files.built_in("catalogue:crates", cls.catalogue).toml()
        return {**document, "scenario": prices | document.get("scenario", {})}

    def later_stage_files(self):
        return [self.inputs.label] if self.inputs.label else []

    def variable_names(self):
        return ["side_dm"]

    def space(self, cell):
        return Space([self.variables.get("side_dm", Range("side_dm", 1, 9))])

    def evaluate(self, cell, designs):
        side, scenario = designs["side_dm"].astype(float), self.inputs.scenario
        return {
            "cost": 6 * side**2 * scenario.price_per_dm2,
            "violation_volume": np.maximum(scenario.litres - side**3, 0),
        }

    def explain(self, settings):
        space, design = self.space({}), {"side_dm": 5, **settings}
        columns = self.evaluate({}, Designs(space, space.encode([design])))
        return Explanation(design, {name: float(values[0]) for name, values in columns.items()})


class Order:
    def seconds_each(self, study):
        return 0.0

    def start(self, folder, study, searches):
        return queries.front(folder, cell={"search": searches[0].index})[0]["side_dm"]

    def solve(self, study, task, say, workers):
        cost = study.explain({**task.point, "side_dm": task.start}).metrics["cost"]
        return Solved({"scenario": task.point, "summary": study.model.label, "tco_per_year": cost, "side": task.start})

    def purchase(self, fleet):
        return [f"a crate of {fleet['side']} dm"]

    def cost_of(self, study, point, solved):
        found = study.explain({**point, "side_dm": solved.fleet["side"]})
        return found.metrics["cost"] if found.feasible else None

    def export(self, folder, study, fleet):
        (folder.path / "order.json").write_text(json.dumps(fleet))

    def printout(self, summary, study):
        if "fleets" in summary:
            rows = [fleet["scenario"] | {"side": fleet["side"]} for fleet in summary["fleets"]]
            return Printout([Table("fleets", "The crate of each scenario", rows)])
        return Printout([], [f"Order: {summary['fleet']['summary']}"])


def contents(folder, study):
    cost = study.explain(queries.best(folder)["design"]).metrics["cost"]
    return Contents(f"The crate costs {cost:g}.", [], [shared_sections.front(folder)])


def register(monkeypatch, package):
    """Adds the model's record to the registry. ``package`` stands for the folder that its data would ship in."""
    from explorer.study.registry import BUILT_IN

    package.mkdir()
    (package / "study.toml").write_text(STUDY)
    (catalogue := package.with_name("crates.toml")).write_text(CATALOGUE)
    monkeypatch.setattr(Crates, "catalogue", catalogue, raising=False)
    record = ModelRecord(
        model=f"{__name__}:Crates",
        report=f"{__name__}:contents",
        examples={"crates": Example(package)},
        stage=f"{__name__}:Order",
        stage_files=("order.json",),
    )
    monkeypatch.setitem(BUILT_IN, "crates", record)
