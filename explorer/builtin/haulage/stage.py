"""The stage after a haulage run's searches: it puts each scenario's fleet together."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

from evaluators.errors import InputError
from evaluators.explanation import Table
from evaluators.haulage.fleet import verdict
from evaluators.haulage.fleet.comparing.purchase import purchase_of
from evaluators.haulage.fleet.fleet import Fleet
from evaluators.haulage.fleet.pooled.bought import put_to_work
from evaluators.haulage.fleet.result import FleetResult
from evaluators.haulage.model import Haulage
from evaluators.stage import Workers
from explorer.builtin.haulage.board import comparison
from explorer.builtin.haulage.from_run import LOOKING, Start, assembler_of, fleet_answer, start_of
from explorer.extensions import FleetTask, Json, Printout, Solved
from explorer.output.display import Display
from explorer.report.board import resting_on_laws
from explorer.store.folder import RunFolder
from explorer.study.plan import SearchPlan
from explorer.study.study import Study
from searchspaces.variables import Value

NO_CLEANER_FLEET = "No fleet was found that emits less CO2 than this one."
_KEY_TABLES = ("vehicles", "equipment", "costs", "front")
_SECONDS_FOR_A_FLOW = 0.7


class FleetStage:
    def seconds_each(self, study: Study) -> float:
        return _SECONDS_FOR_A_FLOW * len(cast(Haulage, study.model).network.flows)

    def start(self, folder: RunFolder, study: Study, searches: Sequence[SearchPlan]) -> Start:
        return start_of(folder, study, searches)

    def solve(self, study: Study, task: FleetTask, say: Callable[[str], None], workers: Workers) -> Solved:
        say(LOOKING)
        assembler = assembler_of(study, task.point, task.start, say, workers)
        fleet = fleet_answer(assembler, study, task.point, front=task.in_full or None, say=say)
        return Solved(fleet, "front" in fleet, {"plans": assembler.plans(), "bought": assembler.bought()})

    def purchase(self, fleet: Json) -> list[str]:
        return [f"{count} x {name}" for name, count in purchase_of(fleet["vehicles"], fleet["equipment"]).items()]

    def cost_of(self, study: Study, point: Mapping[str, Value], solved: Solved) -> float | None:
        source = cast(Haulage, study.model_at(solved.fleet["scenario"]))
        model = source.with_scenario(point)  # It keeps the missions and depots that the purchase was made for.
        if model.inputs.scenario.scheduling != source.inputs.scenario.scheduling:
            raise InputError("scheduling is an axis of this run, and regret needs the same rules in all scenarios")
        if model.inputs.scenario.scheduling == "pooled":
            fleet: Fleet | None = put_to_work(model, solved.fleet)
        else:
            from evaluators.haulage.fleet.assembly import TimetableAssembler
            from evaluators.haulage.fleet.planner.planner import Helpers

            assembler = TimetableAssembler(model, [], None, Helpers(study.settings.search.seed))
            wanted = purchase_of(solved.fleet["vehicles"], solved.fleet["equipment"])
            fleets = assembler.put_to_work(solved.private["bought"], source)
            within = (one for one in fleets if purchase_of(one.accounts.vehicles, one.accounts.equipment) <= wanted)
            fleet = min(within, key=lambda one: one.cost, default=None)
        return None if fleet is None else fleet.cost

    def export(self, folder: RunFolder, study: Study, fleet: Json) -> None:
        """The fleet's tables are exported by the command ``fleet``."""

    def printout(self, summary: Mapping[str, Any], study: Study) -> Printout:
        if "fleets" in summary:
            return Printout([fleets_table(summary["fleets"])], designs=verdict.rival_trucks(summary["fleets"]))
        return fleet_printout({key: value for key, value in summary["fleet"].items() if key != "front"}, study)


def fleet_printout(data: Mapping[str, Any], study: Study) -> Printout:
    """What the terminal shows of a fleet's JSON object."""
    fleet = FleetResult(data)
    tables, remarks = fleet.tables(brief=True), verdict.remarks(data)
    if len(data.get("front", ())) == 1:
        tables, remarks = [table for table in tables if table.name != "front"], [NO_CLEANER_FLEET, *remarks]
    key_tables = [table for table in tables if table.name in _KEY_TABLES]
    lines = [fleet.headline(), *verdict.warnings(data)]
    if compared := comparison(data, cast(Haulage, study.model_at(data["scenario"])), Display.of_study(study)):
        lines += ["Warning: " + warning for warning in resting_on_laws(compared)]
    return Printout(tables, lines, verdict.codes_in_view(data), remarks, key_tables)


def fleets_table(fleets: Sequence[Mapping[str, Any]]) -> Table:
    """A row for each scenario's fleet."""
    rows = []
    for fleet in fleets:
        row = fleet["scenario"] | {key: fleet[key] for key in ("summary", "tco_per_year")}
        row["saving_per_year"] = fleet["diesel"] and fleet["diesel"]["tco_per_year"] - fleet["tco_per_year"]
        rows.append(row | {key: fleet[key] for key in ("co2_t_per_year", "capital", "gap")})
    return Table("fleets", "The cheapest fleet of each scenario", rows)
