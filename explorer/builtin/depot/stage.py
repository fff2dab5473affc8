"""The stage after a depot run's searches: it works out the best plan in full, and stores it with its alternatives."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from evaluators.depot.answer.tables import costs_table, depots_table, vehicles_table
from evaluators.explanation import Table
from evaluators.stage import Workers
from explorer.builtin.depot.alternatives import all_electric, other_ways_to_charge
from explorer.builtin.depot.best import answer_to, best_design
from explorer.builtin.depot.purchase import bought, cost_with, purchase_in_words
from explorer.builtin.depot.stored_fleet import fleet_json, with_each_vehicle
from explorer.extensions import FleetTask, Json, Printout, Solved
from explorer.output.exports import export
from explorer.store.folder import RunFolder
from explorer.study.plan import SearchPlan
from explorer.study.study import Study
from searchspaces import Continuous
from searchspaces.variables import Value

_SECONDS_FOR_A_PLAN = 1.0
_EXPORTED = ("vehicles", "trips", "load", "bill")
_PRINTED_COLUMNS = ("order", "vehicle", "plan", "truck", "saving_per_year", "km_per_year", "public_percent", "remark")
_MOST_CHARGERS_TRIED = 12


class PlanStage:
    def seconds_each(self, study: Study) -> float:
        return _SECONDS_FOR_A_PLAN

    def start(self, folder: RunFolder, study: Study, searches: Sequence[SearchPlan]) -> dict[str, Any]:
        return best_design(folder, {"search": searches[0].index})

    def solve(self, study: Study, task: FleetTask, say: Callable[[str], None], workers: Workers) -> Solved:
        fleet = _result(study, task.point, task.start)
        return Solved(fleet, private=bought(answer_to(study, task.start).accounts))

    def purchase(self, fleet: Json) -> list[str]:
        return purchase_in_words(fleet)

    def cost_of(self, study: Study, point: Mapping[str, Value], solved: Solved) -> float | None:
        return cost_with(study, {**solved.fleet["design"], **point}, solved.private)

    def export(self, folder: RunFolder, study: Study, fleet: Json) -> None:
        explanation = answer_to(study, fleet["design"]).explanation
        for name in _EXPORTED:
            export(folder.path / f"{name}.csv", [explanation.table(name)], None)

    def printout(self, summary: Mapping[str, Any], study: Study) -> Printout:
        if "fleets" in summary:
            return Printout([by_axes(summary["fleets"])])
        fleet = summary["fleet"]
        rows = [{name: row.get(name) for name in _PRINTED_COLUMNS} for row in fleet["order"]]
        order = Table("vehicles", "The order in which to replace the vehicles", rows)
        depots = [Table("depots", "What each depot needs", fleet["depots"])] if fleet["equipment"] else []
        costs, warnings = costs_table(fleet["cost_by_item"], fleet["diesel"]["cost_by_item"]), fleet.get("warnings", [])
        remarks = [note for note in fleet["notes"] if note not in warnings]
        lines = [fleet["summary"], *("Warning: " + warning for warning in warnings)]
        return Printout([order, *depots, costs], lines, remarks=remarks, key_tables=[order, costs])


def by_axes(fleets: list[dict[str, Any]]) -> Table:
    keys = ("electric_vehicles", "plug_count", "connection_kw", "capital", "saving_per_year", "co2_saved_t_per_year")
    rows = [fleet["scenario"] | {key: fleet[key] for key in keys} for fleet in fleets]
    return Table("fleets", "The best plan of each scenario", rows)


def _result(study: Study, cell: Mapping[str, Any], design: Mapping[str, Any]) -> dict[str, Any]:
    answer, currency = answer_to(study, design), study.settings.currency
    chargers = study.space(cell)["charger_kw"]
    is_short_list = not isinstance(chargers, Continuous) and len(chargers.values) <= _MOST_CHARGERS_TRIED
    chargers_kw = getattr(chargers, "values", ()) if is_short_list else [design["charger_kw"]]
    electric = all_electric(answer, chargers_kw)
    return {
        "summary": answer.headline,
        "notes": answer.notes.lines,
        "warnings": answer.notes.warnings,
        "currency": currency,
        "scenario": dict(cell),
        "design": dict(design),
        **with_each_vehicle(answer.accounts, answer.today, answer.without_trucks),
        "electric_share": float(answer.accounts.is_electric.mean()),
        "order": vehicles_table(answer.accounts, answer.order).rows,
        "depots": depots_table(answer.accounts, answer.curves).rows,
        "diesel": fleet_json(answer.today, answer.today),
        "electric": with_each_vehicle(electric, answer.today, answer.with_no_trucks(electric)) if electric else None,
        "alternatives": {
            name: fleet_json(plan, answer.today) for name, plan in other_ways_to_charge(answer, chargers_kw)
        },
    }
