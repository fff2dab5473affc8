"""Says in words which limits a fleet of one powertrain breaks."""

from collections.abc import Sequence

from evaluators.formatting import money, shown
from evaluators.haulage.fleet.fleet import Fleet
from evaluators.haulage.fleet.limits import Limit
from evaluators.trucks.powertrains import option_in_words
from evaluators.wording import percent


def limit_notes(powertrain: str, fleet: Fleet, limits: Sequence[Limit], currency: str) -> list[str]:
    """A note if the fleet breaks any of the limits."""
    reached = {limit: fleet.accounts.measure(limit) for limit in limits}
    faults = [_in_words(limit, value, currency) for limit, value in reached.items() if limit.is_broken_by(value)]
    return (
        [" ".join([f"The all-{option_in_words(powertrain)} fleet is shown only for comparison.", *faults])]
        if faults
        else []
    )


def _in_words(limit: Limit, reached: float, currency: str) -> str:
    match limit.measure:
        case "co2_t":
            return f"It emits {shown(reached)} t of CO2 a year, and the limit is {shown(limit.value)} t."
        case "capital":
            return f"Its investment is {money(reached, currency)}, and the limit is {money(limit.value, currency)}."
        case "site_kw":
            return (
                f"It draws {shown(reached)} kW at {limit.site or 'one site'}, and the limit is {shown(limit.value)} kW."
            )
        case "over_limit_kw":
            return f"It draws up to {shown(reached)} kW more at {limit.site} than grid_limit allows."
        case "types":
            return f"It has {shown(reached)} types of truck, and the limit is {shown(limit.value)}."
        case "electric_share":
            return f"{percent(reached)} of its trucks are electric, and at least {percent(limit.value)} must be."
