"""What the study's space allows at each site and on each truck."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from evaluators.haulage.fleet.duties.outfit import Schemes
from evaluators.haulage.inputs.parts import Chassis
from evaluators.haulage.inputs.study import Mission
from evaluators.haulage.model import Haulage
from evaluators.haulage.network.legs import Leg
from evaluators.haulage.network.tours import Tour
from evaluators.haulage.operation.design_space import HARDWARE, handling_name, handling_values, hardware_space
from evaluators.trucks.powertrains import DIESEL, USUAL_POWERTRAINS, powertrain_of
from searchspaces import Continuous, Space
from searchspaces.variables import Value, Variable


class Choices:
    def __init__(self, model: Haulage) -> None:
        self._model = model
        self._handling: dict[tuple[str, str], list[Schemes]] = {}
        self._sizes: dict[tuple[str, bool], list[float]] = {}
        self.tours = [model.tour(name) for name in model.listed("mission", list(model.network.tours))]
        speeds: dict[int, list[float]] = defaultdict(list)
        self._on_routes: dict[tuple[str, str], set[Leg]] = defaultdict(set)
        for tour in self.tours:
            for flow in tour.flows:
                speeds[flow].append(tour.gradeability_mps)
            for route in self.routes(tour):
                for ends, leg in zip(tour.ends, tour.routes[route], strict=True):
                    self._on_routes[ends].add(leg)
        usual_mps = Mission.model_fields["gradeability_speed_kmh"].default / 3.6
        self.gradeability_mps = [min(speeds[flow], default=usual_mps) for flow in range(len(model.network.flows))]
        """For each flow: the lowest speed at which any of its missions asks for the performance standards."""

    def routes(self, tour: Tour) -> list[str]:
        listed = [str(name) for name in self._model.listed("route", list(tour.routes)) if name in tour.routes]
        return listed or list(tour.routes)

    def legs(self, origin: str, destination: str) -> list[Leg]:
        """The roads that a truck may take, the shortest first. Where missions name some, only those."""
        legs = self._model.network.road_map.legs(origin, destination)
        if len(legs) == 1:
            return legs
        named = self._on_routes.get((origin, destination), legs)
        return sorted((leg for leg in legs if leg in named), key=lambda leg: leg.km)

    def chassis(self, option: str) -> list[Chassis]:
        """The chassis or whole trucks that can be had for a baseline. For diesel, there always are some."""
        showroom = self._model.showroom
        if option == DIESEL.name:
            return showroom.diesels
        if not showroom.has_whole_trucks and option in USUAL_POWERTRAINS:
            return showroom.on_offer
        return showroom.offered_as(option)

    def hardware(self, chassis: Chassis, option: str) -> dict[str, Sequence[Value]]:
        """The values of each part of a truck, whether or not the study's space has its powertrain."""
        kind, catalogue = powertrain_of(option), self._model.catalogue
        space: Space = hardware_space(chassis, catalogue, self._model.variables, kind.name)
        parts = {v.name: v.values for v in space if v.name in HARDWARE and not isinstance(v, Continuous)}
        if "engine" in parts:
            fitting = [engine.name for engine in catalogue.engines if kind.option(engine.fuel) == option]
            return {**parts, "engine": [name for name in parts["engine"] if name in fitting] or [*fitting]}
        return dict(parts)

    def handling(self, chassis: Chassis, site: str) -> list[Schemes]:
        """Every combination of schemes for the bodies, the plainest first."""
        if (chassis.name, site) not in self._handling:
            bodies = range(len(chassis.bodies_m3))
            listed = [
                handling_values(chassis, self._model.catalogue, site, body, self._model.variables) for body in bodies
            ]
            combined = [schemes for schemes in itertools.product(*listed) if set(schemes) != {"none"}]
            combined.sort(key=lambda schemes: [_PLAINNESS.index(scheme) for scheme in schemes])
            self._handling[chassis.name, site] = combined or [("none",) * len(bodies)]
        return self._handling[chassis.name, site]

    def schemes_in(self, design: Mapping[str, Value | None], chassis: Chassis, site: str) -> Schemes | None:
        """A design's schemes at a site, if it has any that the space allows."""
        schemes = tuple(str(design.get(handling_name(site, body))) for body in range(len(chassis.bodies_m3)))
        return schemes if schemes in self.handling(chassis, site) else None

    def day_sizes(self, site: str) -> list[float]:
        """The sizes of the plugs that a truck may use at a site during its day."""
        if (site, False) not in self._sizes:
            self._sizes[site, False] = self._up_to_the_grid(site, self._listed_by_day(site))
        return self._sizes[site, False]

    def night_sizes(self, site: str) -> list[float]:
        """The sizes of the plugs on which a truck may sleep."""
        if (site, True) not in self._sizes:
            self._sizes[site, True] = self._up_to_the_grid(site, self._model.catalogue.charger_sizes.tolist())
        return self._sizes[site, True]

    def offers(self, site: str, kw: float, *, at_night: bool = False) -> bool:
        """Whether the study allows a plug of this size, even one that is larger than the site's grid has use for."""
        if self._model.network.sites[site].max_grid_kw == 0:
            return False
        if isinstance(given := self._given_by_day(site), Continuous) and given.low <= kw <= given.high:
            return True
        sizes = [*self._listed_by_day(site), *self._owned_sizes(site)]
        return kw in sizes or (at_night and kw in self._model.catalogue.charger_sizes)

    def _given_by_day(self, site: str) -> Variable | None:
        variables = self._model.variables
        return variables.get(f"charger_kw.{site}", variables.get("charger_kw"))

    def _listed_by_day(self, site: str) -> list[float]:
        given, sizes = self._given_by_day(site), self._model.catalogue.charger_sizes
        if isinstance(given, Continuous):
            sizes = np.clip([0, *sizes, given.high], given.low, given.high)
        elif given is not None:
            sizes = np.array(given.values, dtype=np.float64)
        return [float(kw) for kw in sizes]

    def _owned_sizes(self, site: str) -> list[float]:
        return [row.power_kw for row in self._model.owned_chargers() if row.site == site]

    def _up_to_the_grid(self, site: str, sizes: Sequence[float]) -> list[float]:
        """Adds the owned sizes. Of those beyond the site's grid, only the smallest is of use, at reduced power."""
        rising = sorted({float(kw) for kw in (*sizes, *self._owned_sizes(site)) if kw > 0})
        grid_kw = self._model.network.sites[site].max_grid_kw
        if grid_kw is None:
            return rising
        most_kw = grid_kw * self._model.inputs.scenario.charger_efficiency
        return [kw for smaller, kw in itertools.pairwise([0, *rising]) if smaller < most_kw]


_PLAINNESS = ("wait", "swap", "carrier", "lift", "none")
