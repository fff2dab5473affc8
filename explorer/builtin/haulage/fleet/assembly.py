"""Assembles fleets from candidates: the cheapest, the cheapest of one powertrain, and the front of cost and CO2."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from evaluators.errors import InfeasibleError
from evaluators.explanation import Table
from evaluators.haulage.model import Haulage
from evaluators.haulage.vehicle.drive_kernel import POWERTRAINS
from explorer.builtin.haulage.fleet.assignments import Assignment, Design, assignments_of
from explorer.builtin.haulage.fleet.audit import audit_fleet
from explorer.builtin.haulage.fleet.candidates import Candidates
from explorer.builtin.haulage.fleet.dominance import undominated
from explorer.builtin.haulage.fleet.milp import FleetProgram, FleetSolution, Limit, limits_of

_ROUGH_GAP = 0.005
_SHORTLIST_ABOVE = 600
_OF_EACH_SHARE = 2
_FRONT_STEPS = 10
_MOST_SPREAD_TYPES = 8


class Assembly:
    def __init__(self, model: Haulage, candidates: Candidates) -> None:
        self.model, self.candidates, self.large = model, candidates, candidates.large
        self.settings, self.limits = model.inputs.fleet, limits_of(model)
        self.gap = (_ROUGH_GAP if self.large else 1e-4) if self.settings.gap is None else self.settings.gap
        self._full_loads = not self.large if self.settings.full_loads is None else self.settings.full_loads
        self._allowed = model.listed("powertrain", POWERTRAINS)
        self.options = assignments_of(model, candidates.designs.values(), full_loads=self._full_loads)
        for cells in candidates.cells.values():
            # The diesel fleet is the yardstick, so it must not depend on a search's interest in diesels.
            if not candidates.of_setup(cells[0], "diesel"):
                self._extend(candidates.improved(cells[-1], [], fixed={"powertrain": "diesel"}))
        for row in model.owned_vehicles():
            self._extend(candidates.with_hardware(row.model_dump()))

    def allows(self, powertrain: str) -> bool:
        return powertrain in self._allowed

    def _extend(self, designs: Sequence[Design]) -> bool:
        new = self.candidates.add(designs)
        self.options += assignments_of(self.model, new, full_loads=self._full_loads)
        return bool(new)

    def program(
        self,
        limits: Sequence[Limit],
        powertrain: str | None = None,
        minimise: Limit | None = None,
        start: FleetSolution | None = None,
        *,
        shortlist: bool = False,
    ) -> FleetProgram:
        """With ``shortlist``, a long list keeps only the options that the relaxation prices best among their like."""
        allowed, needed = [powertrain] if powertrain else self._allowed, list(start.vehicles if start else ())
        options = [
            option
            for option in self.options
            if option.design["powertrain"] in allowed or (option.owned is not None and not powertrain)
        ]
        if self.settings.sharing:
            options = undominated(
                self.model, options, {limit.measure for limit in [*limits, *filter(None, [minimise])]}
            )
        program = FleetProgram(self.model, list(dict.fromkeys(options + needed)), limits, minimise)
        if not shortlist or len(options) <= _SHORTLIST_ABOVE or (prices := program.reduced_costs()) is None:
            return program
        alike: dict[object, list[Assignment]] = defaultdict(list)
        for row in np.argsort(prices, kind="stable").tolist():
            o = program.options[row]
            alike[o.mission, o.design["chassis"], o.trips, o.full or round(o.share, 9), o.owned].append(o)
        kept = [option for group in alike.values() for option in group[:_OF_EACH_SHARE]]
        return FleetProgram(self.model, list(dict.fromkeys(kept + needed)), limits, minimise)

    def _solve(
        self,
        limits: Sequence[Limit],
        powertrain: str | None = None,
        minimise: Limit | None = None,
        start: FleetSolution | None = None,
        *,
        rough: bool = False,
    ) -> FleetSolution | None:
        """A ``rough`` solve, and any of a large network, is over a shortlist wherever that holds a fleet."""
        gap, seconds = max(self.gap, _ROUGH_GAP * rough), self.settings.seconds
        few_types = any(limit.measure == "types" for limit in [*limits, *filter(None, [minimise])])
        try:
            if (rough or self.large) and not few_types:
                fleet = self.program(limits, powertrain, minimise, start, shortlist=True).solve(seconds, gap, start)
                if fleet is not None:
                    return fleet
            return self.program(limits, powertrain, minimise, start).solve(seconds, gap, start)
        except TimeoutError:
            raise InfeasibleError(f"no fleet was found within fleet.seconds = {seconds:g}. Allow more") from None

    def cheapest(self, powertrain: str | None = None, start: FleetSolution | None = None) -> FleetSolution | None:
        """Under the study's limits; or of one powertrain and under none, as a yardstick."""
        limits = [] if powertrain else self.limits
        if any(limit.measure == "types" for limit in limits):
            self._spread_types()
        fleet = self._solve(limits, powertrain, start=start, rough=True)
        for _ in range(2 if self.large else 3):
            if fleet is None or not self._extend(self.candidates.designs_using_shared_equipment(fleet, powertrain)):
                break
            fleet = self._solve(limits, powertrain, start=fleet, rough=True)
        if fleet is None or (self.large and self.gap >= _ROUGH_GAP):
            return fleet
        return self._solve(limits, powertrain, start=fleet)

    def _spread_types(self) -> None:
        """With few types allowed, each mission's best type must be tried on the others."""
        for limits, powertrain in (
            ([limit for limit in self.limits if limit.measure != "types"], None),
            ([], "diesel"),
        ):
            if fleet := self._solve(limits, powertrain, rough=True):
                by_cost = sorted(fleet.vehicles, key=lambda option: -option.cost * fleet.vehicles[option])
                for option in list({option.vehicle_type: option for option in by_cost}.values())[:_MOST_SPREAD_TYPES]:
                    self._extend(self.candidates.with_hardware(option.design))

    def unserved(self) -> list[str]:
        """The missions of a flow that no option carries."""
        working = {option.mission for option in self.options if option.design["powertrain"] in self._allowed}
        for flow in range(len(self.model.network.flows)):
            missions = [name for name, tour in self.model.network.tours.items() if flow in tour.flows]
            if working.isdisjoint(missions):
                return missions
        return []

    def conflict(self) -> str:
        """Which limits cannot be met together, and how near each can come while the others hold."""
        clashing = list(self.limits)
        for limit in self.limits:
            others = [other for other in clashing if other != limit]
            if self._solve(others, minimise=Limit("co2_t", 0), rough=True) is None:
                clashing = others
        lines = []
        for limit in clashing:
            others = [other for other in self.limits if other != limit]
            nearest, held = self._nearest(limit, others), "with the other limits held"
            if nearest is None:
                nearest, held = (
                    self._nearest(limit, [o for o in clashing if o != limit]),
                    "once the further limits are lifted",
                )
            assert nearest is not None
            scale = 1000 if limit.measure == "electric_share" else 10
            rounded = (
                np.floor(nearest * scale + 1e-9)
                if limit.measure == "electric_share"
                else np.ceil(nearest * scale - 1e-9)
            ) / scale
            lines.append(
                f"\n  {limit.name} = {limit.value:.15g}: the nearest that can be met is {rounded:.15g}"
                + f", {held}" * bool(others)
            )
        what = "this limit" if len(clashing) == 1 else "these limits together"
        return f"no fleet meets {what}:{''.join(lines)}"

    def _nearest(self, limit: Limit, others: Sequence[Limit]) -> float | None:
        value = 0.0
        while True:
            # A share is a ratio, so it is raised until no fleet beats it (Dinkelbach's method).
            fleet = self._solve(others, minimise=limit._replace(value=value))
            if fleet is None:
                return None
            reached = audit_fleet(self.model, fleet, others, costed=False).measure(limit)
            if limit.measure != "electric_share" or reached <= value + 1e-9:
                return reached if limit.measure != "electric_share" else value
            value = reached

    def front(self, cheapest: FleetSolution, *, rough: bool = False) -> Table:
        """Fleets from the cheapest to the cleanest, under the study's limits."""
        cleanest = self._solve(self.limits, minimise=Limit("co2_t", 0), rough=rough)
        assert cleanest is not None
        fleets = [(cheapest, audit_fleet(self.model, cheapest, self.limits))]
        least = audit_fleet(self.model, cleanest, self.limits, costed=False).measures["co2_t"]
        for cap in np.linspace(fleets[0][1].measures["co2_t"], least, _FRONT_STEPS // (1 + (rough and self.large)))[
            1:
        ].tolist():
            if fleets[-1][1].measures["co2_t"] > cap * (1 + 1e-6):
                limits = [*self.limits, Limit("co2_t", cap)]
                if fleet := self._solve(limits, start=cleanest, rough=rough):
                    fleets.append((fleet, audit_fleet(self.model, fleet, limits)))
        fleets = [one for i, one in enumerate(fleets) if all(one[1].cost < later[1].cost for later in fleets[i + 1 :])]
        first = fleets[0][1]
        rows: list[dict[str, Any]] = []
        for (_, before), (fleet, audit) in itertools.pairwise([fleets[0], *fleets]):
            row: dict[str, Any] = {
                "tco_per_year": audit.cost,
                "co2_t_per_year": audit.measures["co2_t"],
                "capital": audit.measures["capital"],
            }
            for name, other in (("cost_per_t_avoided", first), ("cost_per_further_t", before)):
                avoided = other.measures["co2_t"] - audit.measures["co2_t"]
                row[name] = (audit.cost - other.cost) / avoided if avoided > 0 else None
            rows.append(row | {"gap": gap_of(fleet), "vehicles": census(fleet.vehicles)})
        return Table("front", "The fleet's cost against its CO2", rows)


def gap_of(fleet: FleetSolution) -> float:
    return min(max(fleet.objective - fleet.bound, 0.0) / max(abs(fleet.objective), 1e-9), 1.0)


def census(vehicles: dict[Assignment, int]) -> str:
    """Such as "2 electric semi40, 1 diesel rigid26"."""
    counts: dict[str, int] = {}
    for option, count in vehicles.items():
        name = f"{option.design['powertrain']} {option.design['chassis']}"
        counts[name] = counts.get(name, 0) + count
    return ", ".join(f"{count} {name}" for name, count in sorted(counts.items(), key=lambda item: -item[1]))
