"""The fleet stage of a run: candidates from its archive, then the fleet with its yardsticks."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

from evaluators.errors import InfeasibleError
from evaluators.formatting import listed
from evaluators.haulage.fleet.comparing.break_even import break_even, fuel_break_even
from evaluators.haulage.fleet.comparing.front import front_fleets, front_rows
from evaluators.haulage.fleet.comparing.turning_points import turning_points
from evaluators.haulage.fleet.comparing.uncertainty import spread
from evaluators.haulage.fleet.conflict import describe_conflict
from evaluators.haulage.fleet.fleet import Assembler, FleetT, broken_limits
from evaluators.haulage.fleet.limit_notes import limit_notes
from evaluators.haulage.fleet.pooled.assembly import PooledAssembler
from evaluators.haulage.fleet.pooled.assignments import design_key
from evaluators.haulage.fleet.pooled.candidates import Candidates, is_large
from evaluators.haulage.fleet.result import fleet_json, money_json
from evaluators.haulage.fleet.truck_notes import fleet_notes
from evaluators.haulage.model import Haulage
from evaluators.stage import IN_THIS_PROCESS, Workers
from evaluators.trucks.powertrains import USUAL_POWERTRAINS, option_in_words, powertrain_of
from explorer.builtin.haulage.stored_designs import StoredDesigns
from explorer.output.display import Display
from explorer.store.folder import RunFolder
from explorer.store.queries import why_none_feasible
from explorer.study.plan import SearchPlan
from explorer.study.study import Study
from searchspaces.variables import Value

LOOKING = "Fleet: looking for trucks' days"
_OF_EACH_FRONT = 6
_FEW_TRUCKS = 20
"""A larger baseline gets its last touches only where they may bring it within a limit."""


class Start(NamedTuple):
    """What a scenario's fleet takes from the archive."""

    designs: list[dict[str, Value]]
    why_none: dict[str, str]
    """Under the paper's rules: for each mission that has no design, what the closest one breaks."""


def start_of(folder: RunFolder, study: Study, searches: Sequence[SearchPlan]) -> Start:
    """``searches`` are those of one scenario."""
    model = cast(Haulage, study.model_at({name: searches[0].cell[name] for name in study.axes}))
    stored = StoredDesigns(model, folder, searches)
    if model.inputs.scenario.scheduling == "timetable":
        designs = stored.winners() if is_large(model) else stored.along_fronts(3)
        return Start(list({design_key(one): one for one in designs}.values()), {})
    picked = list(stored.promising() if is_large(model) else stored.along_fronts(_OF_EACH_FRONT))
    lacking = {plan.cell["mission"] for plan in searches} - {design["mission"] for design in picked}
    of_missions = {name: [plan for plan in searches if plan.cell["mission"] == name] for name in lacking}
    return Start(picked, {str(name): why_none_feasible(folder, plans) for name, plans in of_missions.items()})


def assembler_of(
    study: Study,
    point: Mapping[str, Value],
    start: Start,
    say: Callable[[str], None] = lambda message: None,
    workers: Workers = IN_THIS_PROCESS,
) -> Assembler[Any]:
    """What puts the fleets together at one value of each axis. Raises ``InfeasibleError`` if a flow has no truck."""
    model = cast(Haulage, study.model_at(point))
    if model.inputs.scenario.scheduling == "timetable":
        # It takes a third of a second to load, which a pooled study is spared.
        from evaluators.haulage.fleet.assembly import TimetableAssembler
        from evaluators.haulage.fleet.planner.planner import Helpers

        helpers = Helpers(study.settings.search.seed, workers, say)
        timetabled = TimetableAssembler(model, start.designs, study.goal, helpers)
        if reason := timetabled.why_no_fleet():
            raise InfeasibleError(reason)
        return timetabled
    candidates = Candidates(model, study.goal)
    candidates.add_small_spaces()
    candidates.add(design for design in start.designs if model.cache_key(design) not in candidates.whole)
    pooled = PooledAssembler(model, candidates)
    if missions := pooled.unserved():
        why = next((start.why_none[name] for name in missions if name in start.why_none), "no design is feasible")
        raise InfeasibleError(f"no fleet carries all the flows: on mission {' or '.join(missions)}, {why}")
    return pooled


def fleet_answer(
    assembler: Assembler[Any],
    study: Study,
    point: Mapping[str, Value],
    *,
    front: bool | None = False,
    mps: Path | None = None,
    say: Callable[[str], None] = lambda message: None,
) -> dict[str, Any]:
    """The cheapest fleet with its yardsticks, as a JSON object.

    The search for the front may find a cheaper fleet. With ``front=None``, it is made unless that is ruled out.
    """
    fleet, baselines = _fleet_and_baselines(assembler, with_all_baselines=front is not False, mps=mps, say=say)
    front = not fleet.is_the_cheapest if front is None else front
    fleets = []
    if front:
        say("Fleet: finding cleaner fleets")
        allowed = [one for name, one in baselines.items() if one and _is_allowed(assembler, name, one, study)]
        fleets = front_fleets(assembler, fleet, allowed)
        fleet = fleets[0]
    baselines = {name: assembler.revised(name, baseline) for name, baseline in baselines.items()}
    fleet = assembler.revised(None, fleet) or fleet
    fleet = assembler.finished(fleet)
    for name, baseline in baselines.items():
        if fleet.powertrains == {name} and (baseline is None or fleet.cost < baseline.cost * (1 + 1e-6)):
            baselines[name] = fleet
        elif baseline is not None and (baseline.size <= _FEW_TRUCKS or broken_limits(baseline, assembler.limits)):
            baselines[name] = assembler.finished(baseline)

    model = assembler.model
    own, further = fleet_json(model, fleet), assembler.further_answers(fleet)
    if "warnings" in further:
        further["warnings"] += own["warnings"]
    result: dict[str, Any] = own | {
        "currency": study.settings.currency,
        "scenario": dict(point),
        "limits": {limit.name: limit.value for limit in assembler.limits},
        **assembler.scope(),
        **further,
        "notes": [],
    }
    if study.searched:
        searched = listed([Display.of_study(study).words(name) for name in study.searched])
        result["notes"].append(f"The search varied the {searched}. The fleet is costed as [scenario] has it.")
    if model.inputs.fleet.full_loads is not None and model.inputs.scenario.scheduling == "timetable":
        result["notes"].append('fleet.full_loads has no effect here. It applies only with scheduling = "pooled".')
    for name, baseline in baselines.items():
        result[name] = baseline and fleet_json(model, baseline) | {"breaks": broken_limits(baseline, assembler.limits)}
        if baseline:
            result["notes"] += limit_notes(name, baseline, assembler.limits, study.settings.currency)
    diesel = baselines["diesel"]
    result |= money_json(model, result)
    result["notes"] += fleet_notes(model, fleet, diesel)
    batteries = fleet if any(powertrain_of(name).plugs_in for name in fleet.powertrains) else baselines.get("electric")
    if diesel is not None and batteries is not None:
        result["break_even"] = break_even(model, batteries, diesel)
        result["turning_points"] = turning_points(model, batteries, diesel)
    if others := [name for name in baselines if name not in USUAL_POWERTRAINS]:
        allowed_ones = {
            name: one for name, one in baselines.items() if one and _is_allowed(assembler, name, one, study)
        }
        result["other_baselines"] = others
        result["break_even"] = [*result.get("break_even", ()), *fuel_break_even(model, allowed_ones | {"fleet": fleet})]
        for name in (name for name in others if baselines[name] is None):
            why = assembler.why_no_fleet(name) or "None was found within the sites' limits."
            result.setdefault("warnings", []).append(f"There is no all-{option_in_words(name)} fleet: {why}")
    if model.inputs.fleet.uncertainty:
        say("Fleet: trying other futures")
        result["uncertainty"] = spread(assembler, fleet, diesel, study.settings.search.seed)
    if front:
        result["front"] = front_rows(
            [fleet, *(one for one in fleets if one.co2_t < fleet.co2_t * (1 - 1e-6) and one is not fleets[0])]
        )
    return result


def _fleet_and_baselines(
    assembler: Assembler[FleetT], *, with_all_baselines: bool, mps: Path | None, say: Callable[[str], None]
) -> tuple[FleetT, dict[str, FleetT | None]]:
    """The cheapest fleet, and the cheapest of each single powertrain."""
    baselines: dict[str, FleetT | None] = {}

    def add_baselines(names: Sequence[str]) -> None:
        for name in (name for name in names if name not in baselines):
            if name == "diesel" or assembler.allows(name):
                say(f"Fleet: planning the all-{option_in_words(name)} fleet")
            baselines[name] = assembler.cheapest(name)

    # The baselines come first, so that the fleet can draw on what was found for them.
    # Whole trucks are few, so even a large network of them has the time for all.
    is_slow = assembler.large and not assembler.model.showroom.has_whole_trucks
    names = assembler.model.showroom.baselines
    add_baselines([name for name in names if not (is_slow and powertrain_of(name).is_hybrid)])
    say("Fleet: planning the cheapest fleet")
    fleet = assembler.cheapest(start=assembler.first_guess(baselines))
    if mps is not None:
        assembler.write_program(fleet, mps)
    if fleet is None:
        say("Fleet: finding the limits that conflict")
        raise InfeasibleError(describe_conflict(assembler))
    add_baselines(names if with_all_baselines else ())
    # A large network gets its hybrid baseline last, and the answer must not be dearer than one that the study allows.
    if assembler.large and (rival := assembler.first_guess(baselines)) is not None and rival.cost < fleet.cost:
        fleet = assembler.cheapest(start=rival) or fleet
    return fleet, baselines


def _is_allowed(assembler: Assembler[FleetT], powertrain: str, baseline: FleetT, study: Study) -> bool:
    """Whether a baseline could also be the study's answer. The diesel fleet need not meet ``search.constraints``."""
    outside_constraints = powertrain == "diesel" and bool(study.settings.search.constraints)
    return assembler.allows(powertrain) and not outside_constraints and not broken_limits(baseline, assembler.limits)
