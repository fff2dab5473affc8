"""The haulage model's cells, their spaces, and their evaluation."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Self

import numpy as np

from evaluators.economy.country import BY_CLASS, COUNTRIES, is_a_country, read_country
from evaluators.economy.prices import Scalars
from evaluators.economy.terms import rate_per_km
from evaluators.economy.years import warn_of_replaced, without_columns
from evaluators.errors import InputError
from evaluators.haulage.costs.meters import todays_bill
from evaluators.haulage.costs.metrics import METRICS, cell_metrics
from evaluators.haulage.fuel_notes import check_electric_roads, check_fuels, fuel_lines
from evaluators.haulage.inputs.catalogue import read_catalogue
from evaluators.haulage.inputs.parts import NAMED_PARTS, Chassis
from evaluators.haulage.inputs.scenario import Economy
from evaluators.haulage.inputs.study import HaulageInputs, YearRow
from evaluators.haulage.inputs.whole_truck import WholeTruck
from evaluators.haulage.network.milk_runs import TruckSize
from evaluators.haulage.network.tours import Tour, load_network
from evaluators.haulage.operation.checks import depots_in_words
from evaluators.haulage.operation.design_batch import DesignBatch, MissionSetup, scalars_of, trips_to_carry
from evaluators.haulage.operation.design_space import (
    HARDWARE,
    check_variables,
    design_space,
    handling_name,
    read_choices,
)
from evaluators.haulage.operation.hill_check import blocking_hill
from evaluators.haulage.showroom import Showroom, vehicle_name
from evaluators.haulage.truck_notes import check_trucks, density_notes, price_notes, truck_lines
from evaluators.haulage.understood import mission_lines, road_lines, truck_lines_in_brief
from evaluators.haulage.vehicle.hardware import Hardware
from evaluators.model import Cell, Columns, Model
from evaluators.readers.files import Files
from evaluators.schema import changed
from evaluators.trucks.fuels import diesel_keys
from evaluators.trucks.powertrains import POWERTRAIN_NAMES
from searchspaces import Choice, Continuous, Designs, Space
from searchspaces.sampling import from_unit
from searchspaces.variables import Value, Variable

_LARGE_COUNTS = (1, 2, 3, 4, 6, 8, 12)
_HEAVY_POWERTRAIN_KG = 4000.0
_KEPT_SETUPS = 200
_KEPT_LEGS = 150_000


def _rough_payload_kg(chassis: Chassis, powertrain_kg: float) -> float:
    if isinstance(chassis, WholeTruck):
        return 1000 * chassis.row.payload_t
    capacity_kg = 1000 * (chassis.gross_mass_t - chassis.curb_mass_t)
    return max(capacity_kg - powertrain_kg, capacity_kg / 2)


class HaulageSearch(Model[HaulageInputs]):
    """All that the searches need of the model. ``Haulage`` adds what only the fleet stage reads."""

    schema = HaulageInputs
    revision = 4
    metrics = METRICS
    objectives = ("cost_per_tonne", "co2_kg_per_tonne")
    later_stage_keys = ("fleet", "freight.split_loads", "scenario.driving_time_spread")
    front_per = "powertrain"
    shared_front_keys = ("chassis", "truck", "vehicles")
    whole_variables = ("packs", "motors", "vehicles")
    unsweepable = dict.fromkeys(("trips", "loading"), "each design makes the trips that it can")
    side_objectives = (
        ("cost_per_tonne", "co2_kg_per_tonne"),
        ("vehicle_cost_per_tonne", "cost_per_tonne"),
        ("cost_per_tonne", "capital"),
        ("cost_per_tonne", "peak_grid_kw"),
    )

    def __init__(self, inputs: HaulageInputs, files: Files, variables: Mapping[str, Variable]) -> None:
        files.name_columns(inputs.columns)
        self._given, self.showroom = inputs, Showroom(inputs, files, variables)
        super().__init__(inputs.model_copy(update={"scenario": self.showroom.scenario}), files, variables)
        self.catalogue = self.showroom.catalogue
        self.network = load_network(self.inputs, files, self._truck_sizes())
        limits_t = {site.max_gross_mass_t for site in self.network.sites.values() if site.max_gross_mass_t}
        self.showroom.suit_to([(t.leg_t.max(), t.leg_m3.max()) for t in self.network.tours.values()], limits_t)
        self._setups: dict[tuple[Value, str, str], MissionSetup] = {}

    @classmethod
    def with_defaults(cls, document: Mapping[str, Any], files: Files) -> Mapping[str, Any]:
        name, given = document.get("catalogue", "current"), document.get("scenario", {})
        if not isinstance(name, str) or not isinstance(given, dict):
            return document
        # A run of the first release stored a copy of the paper's catalogue that lacks this key.
        rules = {"scheduling": "pooled"} if name == "paper" else {}
        usual = rules | read_catalogue(name, files).scenario
        kg_per_l = (usual | given).get("fuel_kg_per_l")
        usual |= diesel_keys(document, files, kg_per_l if isinstance(kg_per_l, int | float) else None)
        return {**document, "scenario": usual | given}

    @classmethod
    def from_revision(cls, revision: int, document: Mapping[str, Any], files: Files) -> Mapping[str, Any]:
        if revision > 2:
            return document
        # Roads were tolled all the way, and a country's rates were stored as if the user had typed them.
        name = document["catalogue"]
        usual = read_country(name, files).classes[-1] if name in COUNTRIES else None
        untyped = {key: None for key in BY_CLASS if usual and document["scenario"][key] == getattr(usual, key)}
        untyped.pop("toll_electric_per_km", None)  # Its figures rest on no toll in any year.
        # The usual limit on the clock was stored in the same way.
        fleet = {key: value for key, value in document["fleet"].items() if (key, value) != ("seconds", 60)}
        return {**document, "fleet": fleet, "scenario": {**document["scenario"], **untyped, "tolled_share": 1.0}}

    def scalar_in_force(self, name: str, design: Mapping[str, Value]) -> Any:
        if name not in BY_CLASS:
            return super().scalar_in_force(name, design)
        usual = getattr(self.showroom.chassis_of(design), "weight_class", self.catalogue.heaviest_class)
        return rate_per_km(name, dict(self.inputs.scenario), usual)

    @classmethod
    def usual_currency(cls, document: Mapping[str, Any], files: Files) -> str | None:
        name = str(document.get("catalogue"))
        return read_country(name, files).currency if is_a_country(name, files) else None

    def _truck_sizes(self) -> list[TruckSize]:
        """What a milk run must fit into: each chassis in the space, with a light powertrain and with a heavy one."""
        scenario, wait = self.inputs.scenario, self.catalogue.handling.wait
        lightest_kg = min(engine.mass_kg for engine in self.catalogue.engines)
        sizes = []
        for chassis in self.showroom.on_offer:
            for powertrain_kg in (1.5 * lightest_kg, _HEAVY_POWERTRAIN_KG):
                payload_t, body_m3 = _rough_payload_kg(chassis, powertrain_kg) / 1000, sum(chassis.bodies_m3)
                hours = 0.95 * (scenario.working_hours + scenario.overtime_hours) - scenario.break_minutes / 60
                handling = wait.minutes / 60, wait.minutes_per_33_m3 / 60 / 33
                sizes.append(TruckSize(payload_t, body_m3, hours, scenario.max_speed_kmh, *handling))
        return list(dict.fromkeys(sizes))

    def with_scenario(self, values: Mapping[str, Value]) -> Self:
        """The same model under other scalars. It keeps its missions, so that their designs still apply."""
        if not values:
            return self
        changes = {"scenario": changed(self._given.scenario, values), "missions": self.network.missions}
        changes["years"] = without_columns(self._given.years, YearRow, values, self.files)
        return type(self)(self._given.model_copy(update=changes), self.files, self.variables)

    def at_axes(self, values: Mapping[str, Value]) -> Self:
        """It makes its missions anew, unless only prices differ or the space names some."""
        if values.keys() <= set(self.column_scalars) or "mission" in self.variables:
            return self.with_scenario(values)
        changes = {"scenario": changed(self._given.scenario, values)}
        return type(self)(self._given.model_copy(update=changes), self.files, self.variables)

    @property
    def column_scalars(self) -> Collection[str]:
        return Economy.model_fields.keys()

    def variable_names(self) -> Collection[str]:
        sites = self.network.sites
        by_site = [name for site in sites for name in (f"charger_kw.{site}", *(handling_name(site, b) for b in (0, 1)))]
        truck = (
            ("truck", "vehicles", "powertrain")
            if self.showroom.has_whole_trucks
            else ("chassis", "vehicles", *HARDWARE)
        )
        return ["mission", *truck, "route", "charger_kw", "handling", *by_site]

    def check(self) -> None:
        self.check_variables(self.variables, f"{self.files.study}: space.")
        check_trucks(self.showroom, list(self.network.tours.values()), self.files)
        check_fuels(self.showroom, self.network.sites, self.files)
        check_electric_roads(self.showroom, self.network.listed_roads, self.files)
        self._check_flows()
        defaults = read_catalogue(self.inputs.catalogue, self.files).scenario
        warn_of_replaced(self._given.scenario, self.inputs.scenario, defaults, self.files)

    def check_variables(self, given: Mapping[str, Variable], where: str) -> None:
        check_variables(given, self.catalogue, list(self.network.tours.values()), list(self.showroom.rows), where)

    def _check_flows(self) -> None:
        """Each flow needs a mission in the space whose hills some truck can climb."""
        tours = [self.tour(name) for name in self.listed("mission", list(self.network.tours))]
        chassis = self.showroom.on_offer
        hills = {t: blocking_hill(t, chassis, self.catalogue, self.variables, self.inputs.scenario) for t in tours}
        for index, flow in enumerate(self.network.flows):
            serving = [hills[tour] for tour in tours if index in tour.flows]
            if not serving and not any(index in tour.flows for tour in self.network.tours.values()):
                continue  # A large network has missions for only some of its flows.
            if not serving:
                raise InputError(
                    f"{self.files.study}: space.mission leaves no mission to serve {flow.origin!r} to "
                    f"{flow.destination!r}. Add one that visits both"
                )
            if all(serving):
                raise InputError(serving[0])
        for hill in filter(None, hills.values()):
            self.files.warn(hill)

    def warm_up(self) -> None:
        cell = self.cells()[0]
        space = self.space(cell)
        self.evaluate(cell, Designs(space, from_unit(space, np.zeros((1, len(space))))))

    def listed(self, name: str, otherwise: Sequence[Value]) -> Sequence[Value]:
        """The values that the study's space lists for a variable."""
        variable = self.variables.get(name)
        return otherwise if variable is None or isinstance(variable, Continuous) else variable.values

    def tour(self, name: Value) -> Tour:
        return self.network.tours[str(name)]

    def cells(self) -> Sequence[Cell]:
        return self.cells_of(self.showroom.on_offer)

    def cells_of(self, trucks: Sequence[Chassis]) -> list[Cell]:
        """The cells of these chassis or whole trucks."""
        return [
            {"mission": mission, **chassis.as_design, "vehicles": int(vehicles)}
            for mission in self.listed("mission", list(self.network.tours))
            for chassis in trucks
            for vehicles in self.listed("vehicles", self._counts(self.tour(mission), chassis))
        ]

    def _counts(self, tour: Tour, chassis: Chassis) -> list[int]:
        """The numbers of vehicles to search: up to as many as carry everything even if they are heavy and slow."""
        scenario = self.inputs.scenario
        payload_kg = np.array([_rough_payload_kg(chassis, _HEAVY_POWERTRAIN_KG)])
        trips = math.ceil(trips_to_carry(tour, chassis, payload_kg)[0] - 1e-9)
        km = min(sum(leg.road.km for leg in legs) for legs in tour.routes.values())
        hours = km / min(scenario.max_speed_kmh, 60) + sum(
            max(tour.sites[at].service_min / 60, 0.6) for at in tour.stops
        )
        most = math.ceil(max(trips, 1) / max(math.floor(scenario.working_hours / hours), 1))
        return (
            list(range(1, most + 1))
            if most <= 6
            else sorted({n for n in _LARGE_COUNTS if n < most} | {min(most, 10_000)})
        )

    def cache_key(self, cell: Cell) -> tuple[Value, Value]:
        return cell["mission"], vehicle_name(cell)

    def setup(self, cell: Cell) -> MissionSetup:
        """The cell's mission and chassis. Cells that differ only in their number of vehicles share its driven legs."""
        chassis = self.showroom.chassis_of(cell)
        key = cell["mission"], chassis.variable, chassis.name
        setup = self._setups.pop(key, None)
        self._setups[key] = setup or MissionSetup(
            self.tour(key[0]), chassis, self.catalogue, self.inputs.scenario, self.network.sites
        )
        while setup is None and (
            len(self._setups) > _KEPT_SETUPS or sum(kept.remembered_legs for kept in self._setups.values()) > _KEPT_LEGS
        ):
            del self._setups[next(iter(self._setups))]
        return self._setups[key]

    def space(self, cell: Cell) -> Space:
        return design_space(self.tour(cell["mission"]), self.showroom.chassis_of(cell), self.catalogue, self.variables)

    def designs(self, cell: Cell, rows: Sequence[Mapping[str, Value | None]]) -> Designs:
        """Designs given by value, whether or not the study's space holds them."""
        setup = self.setup(cell)
        values = {
            name: list(dict.fromkeys(v for row in rows if (v := row.get(name)) is not None))
            for name in set().union(*rows)
        }
        given = {name: Choice(name, listed) for name, listed in values.items() if listed}
        space = design_space(setup.tour, setup.chassis, self.catalogue, given)
        return Designs(space, space.encode(rows))

    def hardware_of(self, truck: Mapping[str, Value | None]) -> Hardware:
        """The one truck that a whole truck's name, or a chassis and the values of ``HARDWARE`` describe."""
        parts = {name: [value] for name in (*HARDWARE, "lifts") if (value := truck.get(name))}
        return self.hardware_grid(self.showroom.chassis_of(truck), parts)

    def hardware_grid(self, chassis: Chassis, parts: Mapping[str, Sequence[Value]]) -> Hardware:
        """Every combination of these values of ``HARDWARE`` on a chassis. The last varies fastest."""
        names: dict[str, list[str]] = {
            "powertrain": list(POWERTRAIN_NAMES),
            **{kind: self.catalogue.names(kind) for kind in NAMED_PARTS},
        }
        codes = [[names[name].index(str(v)) if name in names else int(v) for v in parts[name]] for name in parts]
        columns = dict(zip(parts, (axis.ravel() for axis in np.meshgrid(*codes, indexing="ij")), strict=True))
        return Hardware.of(self.catalogue, chassis, columns)

    def batch(self, cell: Cell, designs: Designs, *, full: bool = False, scalars: Scalars | None = None) -> DesignBatch:
        setup = self.setup(cell)
        choices = read_choices(designs, setup.tour, setup.chassis, self.catalogue)
        return setup.batch(choices, scalars_of(self.inputs.scenario, scalars or designs), full=full)

    def evaluate(self, cell: Cell, designs: Designs) -> Columns:
        return cell_metrics(self.batch(cell, designs), int(cell["vehicles"]))

    def summary(self) -> list[str]:
        return self._understood(in_full=True)

    def overview(self) -> list[str]:
        return self._understood(in_full=False)

    def _understood(self, in_full: bool) -> list[str]:
        lines = road_lines(self.network.listed_roads, in_full)
        lines += self.network.notes
        if self.inputs.scenario.scheduling == "timetable":
            lines.append(depots_in_words(self.network))
        for name, meter in self.network.meters.items():
            if meter.profiles.building_kw:
                bill = todays_bill(self.network.sites[name], meter, scalars_of(self.inputs.scenario, {}))
                lines.append(meter.building_in_words(name, bill))
        lines += mission_lines(list(self.network.tours.values()), in_full)
        lines += truck_lines(self.showroom) if in_full else truck_lines_in_brief(truck_lines(self.showroom))
        trucks = [(chassis, _rough_payload_kg(chassis, 0.0) / 1000) for chassis in self.showroom.on_offer]
        densities = density_notes(self.showroom, self.network, trucks, list(self.network.tours.values()))
        return [*lines, *fuel_lines(self.showroom), *densities, *price_notes(self.showroom, self.showroom.on_offer)]
