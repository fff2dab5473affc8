"""Says in the user's terms what is wrong with a round of today's plan."""

from evaluators.haulage.fleet.current.timing import overrun_h
from evaluators.haulage.fleet.duties.duty import Duty
from evaluators.haulage.fleet.duties.maker import DutyMaker
from evaluators.haulage.fleet.duties.obstacle import Obstacle
from evaluators.haulage.network.current_plan import PlannedRound
from evaluators.wording import counted


def plugs_not_offered(one: PlannedRound, maker: DutyMaker) -> list[str]:
    plugs = [(site, kw, False) for site, kw in one.day_plugs.items()]
    if one.night_kw and maker.model.inputs.scenario.overnight_charging != "free":
        plugs.append((one.calls[-1].site, one.night_kw, True))
    return [
        f"the study offers no plug of {kw:,g} kW at {site} {'at night' if at_night else 'by day'}"
        for site, kw, at_night in plugs
        if not maker.choices.offers(site, kw, at_night=at_night)
    ]


def too_short_stays(one: PlannedRound, duty: Duty) -> list[str]:
    """A plan's times are often rounded, so less than a minute is let pass."""
    if (minutes := 60 * overrun_h(one, duty)) < 1:
        return []
    return [f"its charging or loading needs {counted(round(minutes), 'minute')} beyond the plan's times"]


def obstacle_in_words(obstacle: Obstacle, one: PlannedRound) -> str:
    needed, available, place = obstacle.needed, obstacle.available, obstacle.place
    cause = {
        "range": f"the way between two chargers takes {needed:,.0f} kWh, and its battery holds {available:,.0f} kWh.",
        "night": f"it needs {needed:,.0f} kWh to start its day, and its charging leaves it with {available:,.0f} kWh.",
        "tank": f"the way between two places with {place} takes {needed:.0f} kg, and it holds {available:.0f} kg.",
        "no fuel": f"no site on its way has {place}.",
        "hill": f"it stalls on the road from {place}.",
        "no road": f"no road leads from {place}.",
        "handling": "none of the handling schemes in the study's space can load and unload it.",
        "payload": "its load is more than it can carry.",
        "too heavy": f"it is too heavy for {place}.",
        "body": f"it lacks the body {place}.",
        "shared": f"a whole load from {place} does not travel alone.",
    }.get(obstacle.cause, "its hours do not allow it.")
    is_held_to_plugs = one.names_plugs and obstacle.cause in ("range", "night")
    return cause + " The plan names its plugs in plug_kw, so no others were tried." * is_held_to_plugs
