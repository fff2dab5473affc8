"""One haulage design in full: completed where the user left variables out, with its day and its costs."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from evaluators.errors import InputError, unknown
from evaluators.explanation import Explanation, Table
from evaluators.haulage.cell import cell_metrics
from evaluators.haulage.choices import check_variables, design_space, family_of, first_guesses
from evaluators.haulage.costs import ITEMS
from evaluators.haulage.day import MOST_TRIPS, logged
from evaluators.haulage.job import Plan
from evaluators.model import Cell, Columns
from evaluators.protocol import VIOLATION
from searchspaces import Choice, Designs, Space
from searchspaces.sampling import descend
from searchspaces.variables import Value

if TYPE_CHECKING:
    from evaluators.haulage.model import Haulage


def explain(model: "Haulage", settings: Mapping[str, Value]) -> Explanation:
    given = dict(settings)
    trips, loading = given.pop("trips", None), given.pop("loading", "even")
    if trips is not None and (isinstance(trips, str) or trips not in range(1, MOST_TRIPS + 1)):
        raise InputError(f"trips = {trips!r} must be a whole number from 1 to {MOST_TRIPS}")
    if loading not in ("even", "full"):
        raise InputError(unknown("loading", loading, ("even", "full")))
    cell, space = pinned(model, given)

    def metrics_of(designs: Designs) -> tuple[Plan, Columns]:
        plan = model.plan(cell, designs, full=loading == "full")
        return plan, cell_metrics(plan, int(cell["vehicles"]), None if trips is None else int(trips))

    best = descend(
        Designs(space, first_guesses(space)), lambda designs: ranking(metrics_of(designs)[1], "cost_per_tonne")
    )
    plan, columns = metrics_of(best)
    metrics = {name: float(columns[name][0]) for name in model.metrics}
    design = {**cell, **best.row(0)}
    chosen = [name for name in best.row(0) if len(getattr(space[name], "values", "..")) > 1]
    notes = [f"Not given, so set by a quick local search for low cost: {', '.join(chosen)}."] * bool(chosen)
    design |= {name: settings[name] for name in ("trips", "loading") if name in settings}
    costs: list[dict[str, Value | None]] = [
        {"item": item, "per_year": cost, "share_percent": 100 * cost / max(metrics["tco_per_year"], 1e-9)}
        for item in ITEMS
        if (cost := metrics[f"cost_{item}"])
    ]
    day = Table("day", "The busiest vehicle's day", day_rows(plan, int(metrics["trips_per_day"])))
    return Explanation(design, metrics, [Table("costs", "Cost by item", costs), day], notes)


def ranking(columns: Columns, objective: str) -> tuple[np.ndarray, np.ndarray]:
    """What ``descend`` minimises: first the violations, then the objective."""
    return np.sum([values for name, values in columns.items() if name.startswith(VIOLATION)], axis=0), columns[
        objective
    ]


def pinned(model: "Haulage", settings: Mapping[str, Value]) -> tuple[Cell, Space]:
    """The cell that the settings name, and its space with the named variables fixed."""
    names = model.variable_names()
    for name, value in settings.items():
        if name not in names:
            raise InputError(
                unknown("name", name, [*names, "trips", "loading", *type(model.inputs.scenario).model_fields])
            )
        if not isinstance(value, str) and not abs(value) < 1e15:
            raise InputError(f"{name} = {str(value)[:30]} is too large. Correct it")
    given = dict(settings)
    for name in ("mission", "route", "chassis", "engine", "motor", "pack"):
        if isinstance(number := given.get(name), int | float):
            given[name] = f"{number:.15g}"
    if "powertrain" not in given:
        battery = any(name.startswith(("motor", "pack", "charger_kw")) and value for name, value in given.items())
        usual = model.listed("powertrain", ["diesel"])[0]
        given["powertrain"] = ("hybrid" if "engine" in given else "electric") if battery else usual
    if given["powertrain"] == "diesel":  # An exported diesel row may say packs=0.
        given = {name: value for name, value in given.items() if value != 0 or name not in ("packs", "motors")}
    fixed = {name: Choice(name, [value]) for name, value in given.items()}
    check_variables(fixed, model.catalogue, list(model.network.tours.values()), "")
    first = model.cells()[0]
    chassis = model.listed("chassis", [max(model.catalogue.chassis, key=lambda part: part.gross_mass_t).name])[-1]
    cell = {"mission": given.get("mission", first["mission"]), "chassis": given.get("chassis", chassis)}
    cell["vehicles"] = int(given.get("vehicles", 1))
    job = model.job(cell)
    # A value for all sites also overrides what the study lists for one of them.
    kept = {name: variable for name, variable in model.variables.items() if family_of(name) not in fixed}
    space = design_space(job.tour, job.chassis, model.catalogue, kept | fixed)
    for name, value in given.items():
        used = name in cell or any(name in (other, family_of(other)) for other in space.names)
        if name == "route" and value not in job.tour.routes:
            raise InputError(f"mission {job.tour.name}: {unknown('route', value, job.tour.routes)}")
        if not used and value not in (0, "none"):
            truck = f"{given['powertrain']} {job.chassis.name}"
            raise InputError(f"{name} = {value!r} does not apply to a {truck} on mission {job.tour.name}. Leave it out")
    return cell, space


def day_rows(plan: Plan, trips: int) -> list[dict[str, Value | None]]:
    """A row for each leg of a single design's day."""
    tour, battery_kwh = plan.job.tour, float(plan.kinds.battery_kwh[0])
    legs = list(tour.routes.values())[plan.choices.route[0]]
    least = float(plan.kinds.of_pack("least_charge")[0])
    rows: list[dict[str, Value | None]] = []
    clock = 0.0
    for visit, entry in enumerate(logged(plan.duties[0], plan.job.cases[0].table, trips).tolist()):
        _, drive_h, arrive_kwh, stay_h, charged_kwh = entry
        trip, stop = divmod(visit, len(legs))
        rows.append(
            {
                "trip": trip + 1,
                "to": tour.sites[tour.stops[stop]].name,
                "km": legs[stop].road.km,
                "load_t": float(plan.share[0] * tour.leg_t[stop]),
                "arrives_h": clock + drive_h,
                "stays_min": 60 * stay_h,
            }
        )
        if battery_kwh:
            rows[-1] |= {"arrival_charge_percent": 100 * (least + arrive_kwh / battery_kwh), "charged_kwh": charged_kwh}
        clock += drive_h + stay_h
    return rows
