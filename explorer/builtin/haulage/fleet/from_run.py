"""The fleet stage of a run: candidates from its archive, then the fleet with its yardsticks."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evaluators.errors import InfeasibleError, InputError, unknown
from evaluators.haulage.model import Haulage
from evaluators.powertrains import POWERTRAIN_NAMES
from explorer.builtin.haulage.fleet.break_even import break_even
from explorer.builtin.haulage.fleet.conflict import describe_conflict
from explorer.builtin.haulage.fleet.fleet import Fleet
from explorer.builtin.haulage.fleet.front import front_fleets, front_rows
from explorer.builtin.haulage.fleet.pooled.assembly import PooledAssembler
from explorer.builtin.haulage.fleet.pooled.candidates import Candidates
from explorer.builtin.haulage.fleet.result import FleetResult, fleet_json
from explorer.builtin.haulage.fleet.uncertainty import spread
from explorer.output.exports import FORMATS, check_format, export, pairs
from explorer.store.folder import RunFolder
from explorer.store.queries import selected, why_none_feasible
from explorer.study.study import Study
from searchspaces.variables import Value

FLEETS = "fleets.json"


def assembler_of(folder: RunFolder, study: Study, point: Mapping[str, Value]) -> PooledAssembler:
    """What puts the fleets together at one value of each axis."""
    model = study.model_at(point)
    assert isinstance(model, Haulage)
    plans = selected(folder, point)
    candidates = Candidates(model, study.goal)
    candidates.add_small_spaces()
    candidates.add_archive(folder, plans)
    assembly = PooledAssembler(model, candidates)
    if missions := assembly.unserved():
        why = why_none_feasible(folder, [plan for plan in plans if plan.cell["mission"] in missions])
        raise InfeasibleError(f"no fleet carries all the flows: on mission {' or '.join(missions)}, {why}")
    return assembly


def assemble(
    folder: RunFolder,
    study: Study,
    point: Mapping[str, Value],
    *,
    front: bool = False,
    for_report: bool = False,
    mps: Path | None = None,
) -> dict[str, Any]:
    """The fleet's JSON object. A report also gets a quick front, and the hybrid fleet of a large network."""
    assembler = assembler_of(folder, study, point)
    model = assembler.model
    # The baselines come first, so that the fleet can draw on the designs found for them.
    baselines = {name: assembler.cheapest(name) for name in (["diesel"] if assembler.large else POWERTRAIN_NAMES)}
    fleet = assembler.cheapest(
        start=baselines["diesel"] if assembler.allows("diesel") and not assembler.limits else None
    )
    if mps is not None:
        assembler.write_program(fleet, mps)
    if fleet is None:
        raise InfeasibleError(describe_conflict(assembler))
    for name in baselines_to_show(fleet, for_report=for_report):
        if name not in baselines:
            baselines[name] = assembler.cheapest(name)
    for name, baseline in baselines.items():
        if fleet.powertrains == {name} and (baseline is None or fleet.cost < baseline.cost):
            baselines[name] = fleet

    result: dict[str, Any] = fleet_json(model, fleet) | {
        "currency": study.settings.currency,
        "scenario": dict(point),
        "limits": {limit.name: limit.value for limit in assembler.limits},
        **assembler.scope(),
        "notes": [],
    }
    if study.searched:
        result["notes"].append(f"The fleet is costed at the scenario's own {', '.join(study.searched)}.")
    result |= {name: baseline and fleet_json(model, baseline) for name, baseline in baselines.items()}
    diesel = baselines["diesel"]
    batteries = baselines.get("electric") if fleet.powertrains == {"diesel"} else fleet
    if diesel is not None and batteries is not None:
        result["break_even"] = break_even(model, batteries, diesel)
    if model.inputs.fleet.uncertainty:
        result["uncertainty"] = spread(assembler, fleet, diesel, study.settings.search.seed)
    if front or for_report:
        result["front"] = front_rows(front_fleets(assembler, fleet, rough=not front))
    return result


def baselines_to_show(fleet: Fleet, *, for_report: bool) -> list[str]:
    """The baselines that even a large network gets, besides the diesel fleet."""
    names = []
    if for_report:
        names.append("hybrid")
    if fleet.powertrains == {"diesel"}:
        names.append("electric")
    return names


def axis_points(folder: RunFolder, study: Study, cell: Mapping[str, Value] | None = None) -> list[dict[str, Value]]:
    """The combinations of the axes' values that the run searched."""
    points = dict.fromkeys(tuple(plan.cell[name] for name in study.axes) for plan in selected(folder, cell))
    return [dict(zip(study.axes, values, strict=True)) for values in points]


def assemble_for_report(folder: RunFolder, study: Study) -> list[dict[str, Any]]:
    """A fleet for each value of the axes. The report shows the first in full."""
    first, *others = axis_points(folder, study)
    return [assemble(folder, study, first, for_report=True), *(assemble(folder, study, at) for at in others)]


def reassemble(
    run: Path,
    limits: Mapping[str, Any],
    overrides: Mapping[str, Any],
    cell: Mapping[str, Value],
    *,
    front: bool = False,
    output: Path | None = None,
) -> dict[str, Any]:
    """The fleet of a stored run. ``limits`` are keys of the study's [fleet]; those that are None stay as they were."""
    folder = RunFolder(run)
    suffix = check_format(output, (*FORMATS, ".mps")) if output else None
    if folder.model != "haulage":
        raise InputError(f"{run} is a run of the {folder.model} model. Only haulage runs have a fleet")
    study = folder.study({**overrides, **{f"fleet.{key}": value for key, value in limits.items() if value is not None}})
    for name in cell:
        if name not in study.axes:
            raise InputError(f"--cell: {unknown('axis', name, study.axes)}")
    point, *others = axis_points(folder, study, cell)
    if others:
        example = " ".join(f"--cell {name}={value}" for name, value in point.items())
        raise InputError(f"{run} has a fleet for each value of {', '.join(study.axes)}. Choose one, as in {example}")
    result = assemble(folder, study, point, front=front, mps=output if suffix == ".mps" else None)
    if folder.unfinished:
        result["notes"].append("The run is unfinished, so a cheaper fleet may exist.")
    if any(not key.startswith("fleet.") for key in overrides):
        result["notes"].append(
            "The designs were searched under the run's own settings. A new run may find better ones."
        )
    if output and suffix != ".mps":
        tables = FleetResult(result).tables()
        totals = pairs(
            "summary", "Summary", {key: value for key, value in result.items() if isinstance(value, str | int | float)}
        )
        export(output, [*sorted(tables, key=lambda table: table.name != "front"), totals], result)
    return result
