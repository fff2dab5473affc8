"""The transition model: a design is a charging network and a battery, and its evaluation the cheapest plan."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from evaluators.economy.country import read_country
from evaluators.errors import InfeasibleError
from evaluators.explanation import Explanation
from evaluators.model import Cell, SolverModel
from evaluators.readers.files import Files
from evaluators.schema import changed
from evaluators.transition.accounts import ITEMS, Accounts, accounts_of
from evaluators.transition.case import CHARGER, Case, case_of, defaults_of
from evaluators.transition.conflicts import out_of_reach, why_no_plan
from evaluators.transition.costs import CAPITAL
from evaluators.transition.defaults import decisive_defaults, defaults_notes, defaults_table
from evaluators.transition.explain import tables_of
from evaluators.transition.inputs.run_parts import StoredRun
from evaluators.transition.inputs.scenario import OWN_NAMES, Scenario
from evaluators.transition.inputs.stored_run import read_run
from evaluators.transition.inputs.study import TransitionInputs
from evaluators.transition.limits import limits_of
from evaluators.transition.outlook import GROWTH_OF, years_in_words
from evaluators.transition.program import Formulation, ReplacementPlan
from evaluators.trucks.fuels import diesel_keys
from evaluators.wording import counted
from searchspaces.variables import Value, Variable

DESIGN = ("policy", "spacing_km", "waiting_min", "battery_kwh", "charging")
_STEEP = 20
"""A growth rate that multiplies a value by more than this over the plan is pointed out."""


class Transition(SolverModel[TransitionInputs]):
    """Plans in which years to buy and sell trucks and chargers."""

    schema = TransitionInputs
    revision = 4
    objectives = ("cost", "co2_t")
    metrics = {
        "cost": "The present value of all spending over the horizon, less sales",
        "co2_t": "CO2 over the horizon, from driving and from making the trucks bought",
        "green_ratio": "The fraction of trucks that are electric, as the mean of the years",
        "final_green_ratio": "That fraction in the last year",
        "saving": "The cost of staying with diesel, free of budgets and targets, less this plan's",
        "co2_saved_t": "The CO2 of staying with diesel, less this plan's",
        "peak_capital": "The most spent in one year on trucks, chargers and facility fees",
        "public_cost": "The present value of the fees and upkeep of subsidised facilities",
        "gap": "The fraction of the cost that a better plan of whole trucks could save, at most",
        **{f"cost_{item}": f"The present value of {line.meaning}" for item, line in ITEMS.items()},
        "violation_no_solution": "1 where no plan meets the demand, budgets and targets",
    }

    def __init__(self, inputs: TransitionInputs, files: Files, variables: Mapping[str, Variable]) -> None:
        super().__init__(inputs, files, variables)
        self.case = case_of(inputs, files)
        for sentence in self.case.unused:
            files.warn(sentence)

    @classmethod
    def with_defaults(cls, document: Mapping[str, Any], files: Files) -> Mapping[str, Any]:
        """A catalogue or a run gives the prices that the scenario leaves out."""
        catalogue, scenario = document.get("catalogue"), document.get("scenario", {})
        if not (isinstance(scenario, dict) and isinstance(catalogue, str | None)):
            return super().with_defaults(document, files)
        for name in OWN_NAMES.keys() & scenario.keys():
            for own in (own for own in OWN_NAMES[name] if scenario.get(own) not in (None, scenario[name])):
                files.warn(f"{name} = {scenario[name]} sets {own}, so {own} = {scenario[own]} has no effect")
        run = _run_of(document, files)
        return {**document, "scenario": defaults_of(catalogue, run, files) | diesel_keys(document, files) | scenario}

    @classmethod
    def usual_currency(cls, document: Mapping[str, Any], files: Files) -> str | None:
        if (run := _run_of(document, files)) and run.currency:
            return run.currency
        name = document.get("catalogue")
        return read_country(name, files).currency if isinstance(name, str) else None

    @classmethod
    def from_revision(cls, revision: int, document: Mapping[str, Any], files: Files) -> Mapping[str, Any]:
        """A stored study states every scalar. Those that have been added since change nothing at their defaults."""
        return {**document, "scenario": Scenario().model_dump() | document["scenario"]}

    def scalar_in_force(self, name: str, design: Mapping[str, Value]) -> Any:
        return getattr(self.case.scenario, OWN_NAMES.get(name, (name,))[0], None)

    def summary(self) -> list[str]:
        case, outlook = self.case, self.case.outlook
        trucks = sum(batch.owned or 0 for batch in case.owned if batch.kind != CHARGER)
        chargers = sum(batch.owned or 0 for batch in case.owned if batch.kind == CHARGER)
        first, last = (sum(duty.demand[t] for duty in case.duties) for t in (0, -1))
        unit = "trucks, which charge overnight" if case.overnight else "hours a day"
        types = dict.fromkeys(f"{truck.name} ({truck.price[0]:,.0f})" for truck in case.trucks)
        lines = [
            f"The plan covers {years_in_words(outlook.years)}. Demand goes from {first:,.0f} to {last:,.0f} {unit}.",
            f"Truck types: {', '.join(types)}.",
            f"Owned at the start: {trucks:,} trucks and {chargers:,} chargers.",
            *case.notes,
            *self._outlook_notes(),
        ]
        years: dict[str, list[int]] = {}
        for limit in limits_of(case):
            years.setdefault(limit.words, []).append(outlook.years[limit.t])
        return lines + [f"Limit: {words} in {years_in_words(when)}." for words, when in years.items()]

    def measure(self, cell: Cell) -> Mapping[str, float]:
        formulation, limits = Formulation(self.case), limits_of(self.case)
        solution = formulation.solve(limits, self.case.scenario.whole_trucks)
        if solution.values is None:
            return {"violation_no_solution": 1.0}
        return _metrics(*self._compare_with_diesel(formulation.plan(limits, solution), limited=bool(limits)))

    def explain(self, settings: Mapping[str, Value]) -> Explanation:
        """The best plan, with the paper's defaults that decide it."""
        self.refuse_variables(settings)
        found = self.explain_plan()
        defaults = decisive_defaults(self.case, self._case_with)
        notes = [*defaults_notes(self.case, defaults), *found.notes]
        return dataclasses.replace(found, tables=[*found.tables, defaults_table(defaults)], notes=notes)

    def _case_with(self, values: Mapping[str, Value]) -> Case:
        scenario = changed(self.inputs.scenario, values)
        return case_of(self.inputs.model_copy(update={"scenario": scenario}), self.files)

    def explain_plan(self) -> Explanation:
        """The best plan alone, which is much quicker."""
        case, scenario = self.case, self.case.scenario
        formulation, limits = Formulation(case), limits_of(case)
        solution = formulation.solve(limits, scenario.whole_trucks)
        if solution.infeasible:
            raise InfeasibleError(why_no_plan(formulation, limits))
        if solution.values is None:
            raise InfeasibleError(
                f"no plan of whole trucks was found within max_nodes = {scenario.max_nodes}, though one may exist. "
                "Raise it, ease the limits, or set whole_trucks = false"
            )
        plan, accounts, diesel = self._compare_with_diesel(formulation.plan(limits, solution), limited=bool(limits))
        metrics = _metrics(plan, accounts, diesel)
        notes = [*case.notes, *self._outlook_notes(), *case.unused, *out_of_reach(formulation)]
        notes += _notes_on_surplus(case, accounts)
        if not scenario.whole_trucks:
            notes.append("Counts may be fractions. For a plan to buy from, add whole_trucks=true.")
        elif metrics["gap"] > scenario.max_gap + 1e-6:
            notes.append(f"The search ended at max_nodes: a plan up to {metrics['gap']:.2%} cheaper may exist.")
        charges_fast = scenario.charging == "fast" and case.network.facilities and not case.overnight
        if charges_fast and not scenario.fast_charge_shortens_range:
            notes.append(
                "A fast charge is credited with the full range, as in the paper. That flatters electric trucks: "
                "for your own case, set fast_charge_shortens_range=true."
            )
        return Explanation(_design(case, accounts), metrics, tables_of(case, plan, accounts, diesel), notes)

    def _compare_with_diesel(
        self, plan: ReplacementPlan, *, limited: bool
    ) -> tuple[ReplacementPlan, Accounts, Accounts]:
        """The plan to report, its accounts, and those of staying with diesel."""
        case, diesel_case = self.case, self.case.staying_with_diesel()
        if any(batch.kind != CHARGER and case.trucks[batch.kind].charges for batch in case.owned):
            diesel = _plan_without_limits(diesel_case)
        else:
            # The design matters only to trucks that charge, so one plan serves a whole search.
            key = ("with diesel", self.inputs.model_dump_json(exclude={"scenario": set(DESIGN)}))
            diesel = self.files.once(key, lambda: _plan_without_limits(diesel_case))
        # A search that stops at its gap can end dearer than staying with diesel, where that is allowed too.
        if case.scenario.whole_trucks and diesel.objective < plan.objective and not limited:
            allowed = {batch for batch in case.batches() if case.may_run(batch.kind)}
            if all(holding.batch in allowed for holding in diesel.holdings):
                plan = dataclasses.replace(diesel, bound=plan.bound)
        return plan, accounts_of(case, plan), accounts_of(diesel_case, diesel)

    def _outlook_notes(self) -> list[str]:
        outlook = self.case.outlook
        notes = []
        if outlook.tabled:
            notes.append(f"From the yearly table: {', '.join(outlook.tabled)}.")
        for name, growth in GROWTH_OF.items():
            first, last = getattr(outlook, name)[[0, -1]]
            if name not in outlook.tabled and last > _STEEP * first:
                notes.append(f"By {growth}, {name} goes from {first:g} to {last:,.0f} in year {outlook.years[-1]}.")
        if outside := [year for year in outlook.rows if year not in outlook.years]:
            notes.append(f"Outside the plan, and not used: {years_in_words(outside)} of the yearly table.")
        return notes


def _run_of(document: Mapping[str, Any], files: Files) -> StoredRun | None:
    """None also for keys that are not valid, which validation then reports."""
    folder, number, which = document.get("run"), document.get("run_result"), document.get("run_fleet", "electric")
    is_valid = which in ("electric", "best") and (number is None or (isinstance(number, int) and number > 0))
    return read_run(files, folder, number, which) if is_valid and isinstance(folder, str) else None


def _design(case: Case, accounts: Accounts) -> dict[str, Value]:
    """The scalars of the design, with the battery of the electric type that the plan uses most."""
    design: dict[str, Value] = {name: getattr(case.scenario, name) for name in DESIGN}
    if electric := [kind for kind, truck in enumerate(case.trucks) if truck.powertrain.battery_only]:
        design["battery_kwh"] = case.trucks[max(electric, key=lambda kind: accounts.held[kind].sum())].battery_kwh
    if case.overnight:
        return {"policy": design["policy"], "battery_kwh": design["battery_kwh"], "charging": "overnight"}
    return design


def _notes_on_surplus(case: Case, accounts: Accounts) -> list[str]:
    """Warns where hours of demand shrink today's fleet by over a tenth, which a regional fleet's owner cannot do."""
    owned = sum(batch.owned or 0 for batch in case.owned if batch.kind != CHARGER)
    kept = math.ceil(accounts.held[: len(case.trucks), 0].sum() - 1e-6)
    if case.overnight or kept >= 0.9 * owned:
        return []
    return [
        f"The plan keeps {counted(kept, 'truck')} in place of today's {owned:,}, because any truck may do any hour of "
        "demand_hours_per_day. If each truck has a day's work of its own and sleeps at its yard, give km_per_day. "
        "They then all stay, and can charge overnight."
    ]


def _plan_without_limits(case: Case) -> ReplacementPlan:
    formulation = Formulation(case)
    return formulation.plan([], formulation.solve([], case.scenario.whole_trucks))


def _metrics(plan: ReplacementPlan, accounts: Accounts, diesel: Accounts) -> dict[str, float]:
    return {
        "cost": accounts.cost,
        "co2_t": accounts.co2_t,
        "green_ratio": float(accounts.green_ratios.mean()),
        "final_green_ratio": float(accounts.green_ratios[-1]),
        # Adding zero turns -0.0 into 0.0.
        "saving": round(diesel.cost - accounts.cost, 2) + 0.0,
        "co2_saved_t": round(diesel.co2_t - accounts.co2_t, 4) + 0.0,
        "peak_capital": float(accounts.total(CAPITAL).max()),
        "public_cost": accounts.public_cost,
        "gap": max(plan.objective - plan.bound, 0.0) / max(abs(plan.objective), 1.0),
        **{f"cost_{item}": cost for item, cost in accounts.present_values.items()},
        "violation_no_solution": 0.0,
    }
