"""The haulage model: which trucks, chargers and handling carry a network's freight."""

import copy
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Self

from evaluators.errors import InputError, unknown
from evaluators.explanation import Explanation
from evaluators.haulage.cells import HaulageSearch
from evaluators.haulage.explain import explain
from evaluators.haulage.inputs.fleet import OwnedCharger, OwnedVehicle
from evaluators.haulage.network.current_plan import PlannedRound, read_current_plan
from evaluators.haulage.network.tours import with_dates
from evaluators.haulage.operation.checks import check_operation
from evaluators.haulage.operation.design_space import HARDWARE
from evaluators.readers.tables.rows import name_key, rows_of
from evaluators.schema import changed, validated
from evaluators.trucks.powertrains import powertrain_of
from searchspaces import Choice
from searchspaces.variables import Value


def _file_names(tables: Sequence[object]) -> set[str]:
    """The files among a study's tables, without the names of any sheets."""
    return {re.sub(r"(?i)(\.xls[xm])#.+", r"\1", table) for table in tables if isinstance(table, str)}


class Haulage(HaulageSearch):
    """The model with the inputs of its fleet stage: what is owned, today's plan, and the sites' limits."""

    def explain(self, settings: Mapping[str, Value]) -> Explanation:
        return explain(self, settings)

    def check(self) -> None:
        super().check()
        # Each of these refuses bad rows as it reads them.
        self.owned_chargers()
        self.current_plan()
        self.site_limits()
        check_operation(self.inputs, self.network, self.owned_vehicles(), self.files)
        for name, values in self.inputs.fleet.uncertainty.items():
            for value in values:
                changed(self.inputs.scenario, {name: value}, f"{self.files.study}: fleet.uncertainty")

    def later_stage_files(self) -> Collection[str]:
        inputs = self.inputs
        searched = [
            inputs.sites,
            inputs.roads,
            inputs.distances,
            inputs.times,
            inputs.flows,
            inputs.tariff,
            inputs.years,
            inputs.building_load,
            inputs.grid_limit,
            inputs.trucks,
            inputs.fuels,
            *dict(inputs.parts).values(),
        ]
        owned = [inputs.fleet.owned_vehicles, inputs.fleet.owned_chargers, inputs.fleet.current]
        return _file_names(owned) - _file_names(searched)

    def owned_vehicles(self) -> list[OwnedVehicle]:
        rows = list(rows_of(self.inputs.fleet.owned_vehicles, OwnedVehicle, self.files, "fleet.owned_vehicles"))
        for number, row in enumerate(rows, 1):
            where = f"{self.files.study}: fleet.owned_vehicles[{number}]."
            if row.truck is None:
                named = row.model_dump(exclude={"count", "age_years", "resale_value"}, exclude_none=True)
                self.check_variables({name: Choice(name, [value]) for name, value in named.items()}, where)
            else:
                truck = self.showroom.row_named(row.truck, f"{where}truck")
                rows[number - 1] = row.model_copy(update={"truck": truck.name, "powertrain": truck.powertrain})
        return rows

    def current_plan(self) -> list[tuple[PlannedRound, Mapping[str, Value]]]:
        """Each round of today's plan, with its truck."""
        file = self.inputs.fleet.current
        rounds = read_current_plan(file, self.network, self.files) if file else []
        trucks = {one.kind: self._truck_named(one.kind, f"{one.where}: kind") for one in reversed(rounds)}
        has_free_nights = self.inputs.scenario.overnight_charging == "free"
        for one in rounds:
            plugs_in = powertrain_of(str(trucks[one.kind]["powertrain"])).plugs_in
            for warning in one.plug_warnings(plugs_in=plugs_in, has_free_nights=has_free_nights):
                self.files.warn(warning)
        return [(one, trucks[one.kind]) for one in rounds]

    def _truck_named(self, kind: str, where: str) -> Mapping[str, Value]:
        """The reverse of ``kind_name``. With one quote, it needs no name."""
        quotes = self.showroom.quotes
        if not kind and len(quotes) != 1:
            raise InputError(f"{where} is missing. Give each truck the name of its quote")
        if not kind.startswith("chassis="):
            truck = self.showroom.row_named(kind, where) if kind else quotes[0]
            return {"truck": truck.name, "powertrain": truck.powertrain}
        pairs = (part.strip().partition("=") for part in kind.split(";"))
        row = validated(
            OwnedVehicle,
            {name: int(text) if name in ("motors", "packs") and text.isdigit() else text for name, _, text in pairs},
            where,
        )
        parts = row.model_dump(include={"chassis", *HARDWARE}, exclude_none=True)
        self.check_variables({name: Choice(name, [value]) for name, value in parts.items()}, f"{where}: ")
        return parts

    def with_dates(self, dates: Collection[int]) -> Self:
        """The same model with the shipments of these dates of its table, each of which is a day of its own."""
        model = copy.copy(self)
        model.network = with_dates(self.network, dates, self.inputs)
        return model

    def owned_chargers(self) -> list[OwnedCharger]:
        rows = rows_of(self.inputs.fleet.owned_chargers, OwnedCharger, self.files, "fleet.owned_chargers")
        if rows and not self.inputs.fleet.sharing:
            raise InputError(f"{self.files.study}: fleet.owned_chargers belong to a site, so they need sharing = true")
        return [row.model_copy(update={"site": self._site(row.site, "owned_chargers")}) for row in rows]

    def site_limits(self) -> dict[str, float]:
        """The kW that the sites table and the fleet's settings allow at single sites."""
        limits = {name: site.max_grid_kw for name, site in self.network.sites.items() if site.max_grid_kw is not None}
        given = self.inputs.fleet.max_site_kw
        return limits | {
            self._site(name, "max_site_kw"): kw for name, kw in (given if isinstance(given, dict) else {}).items()
        }

    def _site(self, name: str, field: str) -> str:
        sites = {name_key(site): site for site in self.network.sites}
        if name_key(name) not in sites:
            raise InputError(f"{self.files.study}: fleet.{field}: {unknown('site', name, self.network.sites)}")
        return sites[name_key(name)]
