"""Says in the user's terms why no truck can carry a flow."""

import numpy as np

from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.fleet.duties.outfit import Outfit
from evaluators.haulage.fleet.planner.mission_days import lone_days, mission_days
from evaluators.haulage.fleet.planner.planner import Planner
from evaluators.haulage.fleet.planner.request import Request
from evaluators.haulage.fleet.search.days import Days
from evaluators.haulage.fleet.search.task import costed
from evaluators.haulage.model import Haulage
from evaluators.haulage.network.freight import Freight
from evaluators.readers.times import WEEKDAY_LABELS

_FURTHEST_FIRST = (
    "deadline",
    "opening times",
    "drivers",
    "night",
    "range",
    "tank",
    "no fuel",
    "hours",
    "hill",
    "handling",
    "no road",
    "payload",
    "shared",
    "too heavy",
    "body",
)
"""A truck that fails for an earlier of these causes has passed the checks of the later ones."""


def why_no_fleet(planner: Planner, request: Request) -> str | None:
    """None if some day carries each flow, so that only limits on the whole fleet can be at fault."""
    model, outfits = planner.maker.model, planner.kinds.at_depots(planner.kinds.first(request))
    flows = model.network.flows
    if not outfits:
        return f"{_no_fleet(model, flows[0])} The study has no truck to buy."
    p = planner.problems.of(outfits, request)
    lightest = [lone_days(p, flow, int(p.payload_t[:, flow].argmax()))[-1] for flow in range(len(flows))]
    days = Days.of(lightest)
    if not model.network.weekdays:
        days = Days.joined(
            [days, mission_days(p, model.network, planner.maker.choices.tours, planner.problems.workdays[0])]
        )
    possible = days.take(np.flatnonzero(np.isfinite(costed(p, days)[:, :, 0]).any(axis=1)))
    for flow in np.setdiff1d(np.arange(len(flows)), possible.errands["flow"]).tolist():
        if planner.lone_duty(p, outfits, flow, request) is None:
            tries = {
                outfit: planner.exact(p, outfits, lone_days(p, flow, kind)[-1], kind)
                for kind, outfit in enumerate(outfits)
            }
            return f"{_no_fleet(model, flows[flow])} {_cause(model, flows[flow], tries)}"
    return None


def _no_fleet(model: Haulage, flow: Freight) -> str:
    when = f"on {WEEKDAY_LABELS[flow.day]}" if model.network.weekdays else "a day"
    return f"no fleet carries the {flow.tonnes:g} t {when} from {flow.origin} to {flow.destination}."


def _cause(model: Haulage, flow: Freight, tries: dict[Outfit, Duty | Obstacle]) -> str:
    """The obstacle of the truck that comes nearest, with its lightest load."""
    met = [(obstacle, outfit) for outfit, obstacle in tries.items() if isinstance(obstacle, Obstacle)]
    if len(met) < len(tries):
        return "Trucks can do it, but none of them meets search.constraints. Loosen those."
    nearest = min(met, key=lambda one: (_FURTHEST_FIRST.index(one[0].cause), one[0].needed - one[0].available))
    return _in_words(model, flow, *nearest)


def _in_words(model: Haulage, flow: Freight, obstacle: Obstacle, outfit: Outfit) -> str:
    scenario, needed, available = model.inputs.scenario, obstacle.needed, obstacle.available
    overtime = f" with {scenario.overtime_hours:g} h of overtime" if scenario.overtime_hours else ""
    sites = model.network.sites
    hours = [
        f"{site.name} {site.opens:g} to {site.closes:g}"
        + f" and {site.opens_2} to {site.closes_2}" * bool(site.closes_2)
        for name in sorted({flow.origin, flow.destination, outfit.home})
        if (site := sites[name]).opens is not None
    ]
    if obstacle.cause == "payload" and flow.loads:
        each = f"{flow.tonnes / flow.loads:g} t and {flow.m3 / flow.loads:.4g} m3"
        return f"Each whole load has {each}, and no truck that suits it takes that. Check its mass and its volume."
    if obstacle.cause == "payload" and obstacle.available > 0 and not model.inputs.freight.split_loads:
        return "With split_loads = false it must ride on one truck, and none that may be used here takes it all."
    ready = f"earliest_h = {flow.terms.earliest_h:g}" if flow.terms.earliest_h >= 0 else "the midnight before"
    if_ready = f", if it is loaded after {ready}" if flow.terms.earliest_h >= 0 else ""
    return {
        "deadline": f"No truck can load it after {ready} and start to unload by deadline_h = {flow.terms.deadline_h:g}"
        + f", within the open hours ({'; '.join(hours)})" * bool(hours)
        + ". For a time on the next day, add 24.",
        "too heavy": f"{obstacle.place} admits trucks of up to {available:g} t, and the lightest that could do it "
        f"has a gross mass of {needed:g} t. Offer a smaller truck.",
        "body": f"No truck that may be bought has the body {obstacle.place}.",
        "shared": "Its whole loads cannot travel alone.",
        "hours": f"The round trip from {outfit.home} takes {needed:.1f} h even with a light load, and working_hours is "
        f"{scenario.working_hours:g}{overtime}.",
        "drivers": f"The round trip from {outfit.home} makes a working day of {needed:.1f} h, and driving_rules = "
        f'"{scenario.driving_rules}" allows {available:g} h.',
        "opening times": f"The round trip takes {needed:.1f} h, and no start fits the open hours ({'; '.join(hours)}) "
        f"within a day of {available:g} h{if_ready}.",
        "range": f"Even with a light load, the way between two chargers takes {needed:,.0f} kWh, and the battery holds "
        f"{available:,.0f} kWh. Allow a larger battery, a charger on the way, or public charging.",
        "no fuel": f'No site on its way has {obstacle.place}. Give one fuels = ["{obstacle.place}"], or may_build.',
        "tank": f"Even with a light load, the way between two places with {obstacle.place} takes {needed:.0f} kg, and "
        f"the tank gives {available:.0f} kg. Allow a larger tank, or a station on the way.",
        "night": f"The truck needs {needed:,.0f} kWh to start its day, and the chargers that {outfit.home} and the "
        f"other sites allow leave it with {available:,.0f} kWh. Allow more power, or give it more time at home.",
        "hill": f"Every truck stalls on the road from {obstacle.place}. Allow stronger engines or motors.",
        "handling": "None of the handling schemes in the study's space can load and unload it. Allow `wait`.",
        "no road": f"No road leads from {obstacle.place}.",
        "payload": "No truck in the study's space has room for its parts, carries freight and meets the performance "
        "standards. Allow stronger engines or motors, or fewer packs.",
    }[obstacle.cause]
