"""One design in full: its plan, the order of replacing, the load curves, and all that as tables and words."""

from collections.abc import Mapping
from functools import cached_property

from evaluators.depot.accounts import Accounts
from evaluators.depot.answer import site_tables, tables, words
from evaluators.depot.answer.load_curves import LoadCurves, load_curves
from evaluators.depot.answer.log_with_levels import log_with_levels
from evaluators.depot.answer.metrics import metrics_of
from evaluators.depot.answer.order import Replacement, replacements
from evaluators.depot.assessor import Assessor
from evaluators.depot.choice.own_power import choose, without_trucks
from evaluators.depot.choice.request import request_of
from evaluators.depot.inputs import DepotInputs
from evaluators.economy.cash_flow import cash_flow_tables
from evaluators.explanation import Explanation
from searchspaces.variables import Value


class Answer:
    def __init__(self, assessor: Assessor, inputs: DepotInputs, design: Mapping[str, Value]) -> None:
        self.assessor, self.design, self._inputs = assessor, design, inputs
        self.fleet, self.today = assessor.fleet, assessor.today
        self.request = request_of(self.fleet, design)
        self.accounts = choose(assessor, self.request)

    @property
    def without_trucks(self) -> Accounts:
        return self.with_no_trucks(self.accounts)

    def with_no_trucks(self, plan: Accounts) -> Accounts:
        """The diesels with own power, where the plan has some and it pays alone. The trucks get no credit for that."""
        has_own_power = any(any(meter.own.sizes) for meter in plan.meters)
        return self._best_without_trucks if has_own_power else self.today

    @cached_property
    def _best_without_trucks(self) -> Accounts:
        return min(self.today, without_trucks(self.assessor, self.request), key=lambda accounts: accounts.tco)

    @cached_property
    def order(self) -> list[Replacement]:
        assessor = self.assessor.with_meters(self.accounts.meters)
        return replacements(assessor, self.request, self.accounts, self.without_trucks)

    @cached_property
    def curves(self) -> list[LoadCurves]:
        return load_curves(self.accounts)

    @cached_property
    def meter_years(self) -> list[site_tables.MeterYear]:
        return site_tables.meter_years(self.accounts)

    @cached_property
    def notes(self) -> words.Notes:
        return words.notes(self.accounts, self.today, self._inputs)

    @property
    def risks(self) -> list[str]:
        return words.risks_of_running(self.accounts)

    @property
    def headline(self) -> str:
        return words.headline(self.accounts, self.today, self.without_trucks, self.order, self._inputs.currency)

    @cached_property
    def explanation(self) -> Explanation:
        accounts = self.accounts
        found = [
            log_with_levels(accounts),
            tables.vehicles_table(accounts, self.order),
            tables.worst_days_table(self.fleet, self.order),
            tables.depots_table(accounts, self.curves),
            tables.costs_table(accounts.cost_by_item, self.today.cost_by_item),
            tables.load_table(self.fleet, self.curves),
            tables.charging_table(accounts),
            site_tables.plugs_table(accounts),
            site_tables.week_table(self.meter_years),
            site_tables.bill_table(self.meter_years),
            *cash_flow_tables(
                accounts.against(self.today)["cash_flow"], accounts.paid_by_item, {"diesel": self.today.paid_by_item}
            ),
        ]
        return Explanation(self.design, metrics_of(accounts, self.today), found, [self.headline, *self.notes.lines])
