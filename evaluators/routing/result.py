"""Checked routes for one depot or several, with their totals."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from evaluators.explanation import Explanation, Table
from evaluators.routing.checker import CheckedRoute
from evaluators.routing.instance import Instance
from evaluators.routing.problem import Problem
from searchspaces.variables import Value

OPTIMAL_WITHIN = 1e-6


@dataclass(frozen=True)
class DepotRoutes:
    """One depot's checked routes, and a lower bound on their cost if the method gives one."""

    problem: Problem
    routes: Sequence[CheckedRoute]
    bound: float | None

    @property
    def cost(self) -> float:
        return math.fsum(route.cost for route in self.routes)

    def customers(self, route: CheckedRoute) -> list[str]:
        """A route's customers in order, with each superlocation spelt out."""
        members, ids = self.problem.members, self.problem.ids
        return [name for stop in route.stops for name in (members[stop] if members else [ids[stop]])]


@dataclass(frozen=True)
class RoutingResult:
    """The routes of all depots, in the forms that the terminal, the exports and the report need."""

    instance: Instance
    depots: Sequence[DepotRoutes]
    method: str
    seconds: float

    @property
    def cost(self) -> float:
        return math.fsum(depot.cost for depot in self.depots)

    @property
    def bound(self) -> float | None:
        """No plan costs less, given each customer's depot and superlocation."""
        bounds = [depot.bound for depot in self.depots if depot.bound is not None]
        return math.fsum(bounds) if len(bounds) == len(self.depots) else None

    @property
    def gap(self) -> float | None:
        """The most by which the cost can exceed the least possible, as a share of it."""
        if self.bound is None:
            return None
        return (self.cost - self.bound) / self.cost if self.cost else 0.0

    @property
    def optimal(self) -> bool:
        return self.gap is not None and self.gap <= OPTIMAL_WITHIN

    @property
    def _units(self) -> tuple[str, str]:
        """The names of distance and time in the output."""
        return ("km", "hours") if self.depots[0].problem.physical else ("distance", "duration")

    @cached_property
    def routes(self) -> list[dict[str, Any]]:
        """A row for each route. Stops go by the file's own ids: as numbers if all of them are, otherwise as text."""
        ids = [*self.instance.customers, *(depot.problem.ids[0] for depot in self.depots)]
        as_id = int if all(re.fullmatch(r"0|[1-9][0-9]{0,14}", name) for name in ids) else str
        routes = [(depot, route) for depot in self.depots for route in depot.routes]
        return [
            {
                "route": number,
                "depot": as_id(depot.problem.ids[0]),
                "vehicle": route.vehicle.name,
                **self._totals([route]),
                "stops": [as_id(name) for name in depot.customers(route)],
            }
            for number, (depot, route) in enumerate(routes, 1)
        ]

    def _totals(self, routes: Sequence[CheckedRoute]) -> dict[str, float]:
        km, hours = self._units
        fields = {"load": "load", hours: "duration", "distance_km" if km == "km" else km: "distance"}
        fields |= {f"electric_{km}": "electric_distance", f"fuel_{km}": "fuel_distance", "cost": "cost"}
        return {name: math.fsum(getattr(route, field) for route in routes) for name, field in fields.items()}

    def _metrics(self, routes: Sequence[CheckedRoute]) -> dict[str, float]:
        totals, (km, _) = self._totals(routes), self._units
        electric = [route for route in routes if route.vehicle.name in ("reev", "bev")]
        metrics = {"cost": totals["cost"], **totals, "vehicles": len(routes)}
        if km == "km":
            extender_km = math.fsum(route.fuel_distance for route in electric)
            metrics |= {"extender_km": extender_km, "diesel_km": max(metrics.pop("fuel_km") - extender_km, 0.0)}
            return metrics | {"electric_used": len(electric), "diesel_used": len(routes) - len(electric)}
        return {name: value for name, value in metrics.items() if not name.endswith("_distance")}

    @property
    def metrics(self) -> dict[str, float]:
        return self._metrics([route for depot in self.depots for route in depot.routes])

    def verdict(self) -> str:
        """A sentence on what is proved about the routes."""
        if self.bound is None:
            return "The routes keep every limit. They are the best found, and not proved optimal."
        fixed = len(self.depots) > 1 or any(
            len(group) > 1 for depot in self.depots for group in depot.problem.members or ()
        )
        given = ", given each customer's depot and superlocation" if fixed else ""
        if self.optimal:
            return f"The routes are proved optimal{given}."
        return f"No plan costs less than {self.bound:,.6g}{given}: the gap is {self.gap:.2%}."

    def explanation(self) -> Explanation:
        rows = [{**route, "depot": str(route["depot"]), "stops": _stops_text(route["stops"])} for route in self.routes]
        visits = [
            {"route": route["route"], "vehicle": route["vehicle"], "order": order, "stop": stop}
            for route in self.routes
            for order, stop in enumerate(route["stops"], 1)
        ]
        brief: list[dict[str, Value | None]] = [
            {**row, "stops": row["stops"] if len(row["stops"]) <= 70 else f"{len(route['stops'])} stops"}
            for row, route in zip(rows, self.routes, strict=True)
        ]
        depots: list[dict[str, Value]] = [
            {"depot": depot.problem.ids[0], **self._metrics(depot.routes)} for depot in self.depots
        ]
        tables = [
            Table("routes", "Routes", rows, printed=False),
            Table("overview", "Routes", brief, printed=len(rows) <= 60),
            Table("depots", "Depots", depots, printed=len(depots) > 1),
            Table("visits", "Visits", visits, printed=False),
        ]
        proof = {} if self.bound is None else {"bound": self.bound, "gap": self.gap or 0.0}
        return Explanation(self.instance.settings, self.metrics | proof, tables, [*self.instance.notes, self.verdict()])

    def as_json(self) -> dict[str, Any]:
        return {
            "cost": self.cost,
            "bound": self.bound,
            "gap": self.gap,
            "optimal": self.optimal,
            "method": self.method,
            "seconds": self.seconds,
            "settings": dict(self.instance.settings),
            "metrics": self.metrics,
            "notes": [*self.instance.notes, self.verdict()],
            "routes": self.routes,
        }


def _stops_text(stops: Sequence[str | int]) -> str:
    return (" > " if any(" " in str(stop) for stop in stops) else " ").join(map(str, stops))
