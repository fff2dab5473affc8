"""The words and units of the transition model's fields."""

from collections.abc import Mapping, Sequence
from typing import Any

from evaluators.formatting import capitalised
from evaluators.transition.accounts import ITEMS
from explorer.output.vocabulary import FLEET_TERMS, FRACTION, IDENTIFIER, MONEY, MONEY_A_YEAR, Term, Vocabulary
from explorer.study.study import Study

_RESULTS = {
    "cost": Term("cost", MONEY),
    "saving": Term("saving against diesel", MONEY),
    "with_diesel": Term("staying with diesel", MONEY),
    "difference": Term("difference", MONEY),
    "green_ratio": Term("electric share", FRACTION),
    "final_green_ratio": Term("electric share in the last year", FRACTION),
    "peak_capital": Term("largest investment of one year", MONEY),
    "public_cost": Term("cost to the public", MONEY),
    "facilities": Term("charging sites"),
    "operating": Term("running cost", MONEY),
    "discounted_saving": Term("saving against diesel, as a present value", MONEY),
    "net_spending": Term("net spending", MONEY),
    "driving_co2_t": Term("CO2 of driving", "t"),
    "fuel_l_per_km": Term("fuel use", "L a km"),
    "fuel_kg_per_km": Term("fuel use", "kg a km"),
    "grant": Term("grant", MONEY),
    "stop_min": Term("one stop to charge or refuel", "minutes"),
    "productive_share": Term("productive time", FRACTION),
    "chargers_per_facility": Term("chargers at each site"),
    "cost_change": Term("change in cost", MONEY),
    "saving_change": Term("change in saving", MONEY),
    "co2_t_change": Term("change in CO2", "t"),
    "green_ratio_change": Term("change in electric share", FRACTION),
    **{f"cost_{item}": Term(line.words, MONEY) for item, line in ITEMS.items()},
}

_GROWING = {
    "demand": "demand",
    "wage": "wages",
    "diesel_price": "the diesel price",
    "electricity_price": "the electricity price",
    "carbon_price": "the carbon price",
    "grid_co2": "the CO2 of electricity",
    "truck_price": "truck prices",
    "battery_price": "the battery price",
    "fuel_economy": "fuel economy",
    "electric_maintenance": "electric trucks' maintenance",
}

_SCENARIO = {
    "spacing_km": Term("distance between charging sites", "km"),
    "waiting_min": Term("mean wait for a charger", "minutes"),
    "discount_rate": Term("discount rate", FRACTION),
    "inflation": Term("inflation", FRACTION),
    "area_km2": Term("area of the region", "km2"),
    "demand_hours_per_day": Term("demand", "driving hours a day"),
    "wage_per_hour": Term("cost of a driver", f"{MONEY} an hour"),
    "carbon_price_per_t": Term("carbon price", f"{MONEY} a tonne"),
    "truck_price": Term("price of a truck without a battery", MONEY),
    "charger_price": Term("price of a charger", MONEY),
    "electric_grant": Term("grant for an electric truck", MONEY),
    "maintenance_per_km": Term("maintenance of a new diesel truck", f"{MONEY} a km"),
    "maintenance_ageing": Term("rise in maintenance for each year of age", FRACTION),
    "electric_maintenance_share": Term("electric truck's maintenance against a diesel's", FRACTION),
    "toll_per_km": Term("toll", f"{MONEY} a km"),
    "other_cost_per_year": Term("insurance, tax and the like", MONEY_A_YEAR),
    "fast_charge_share": Term("share of the battery that a fast charge fills", FRACTION),
    "detour_per_spacing": Term("detour to charge", "times the distance between sites"),
    "facility_fee_per_year": Term("fee for a charging site", MONEY_A_YEAR),
    "facility_maintenance_per_year": Term("upkeep of a charging site", MONEY_A_YEAR),
    "min_green_ratio": Term("least electric share", FRACTION),
    "max_gap": Term("saving that the solver may leave unfound", FRACTION),
    **{f"{name}_growth": Term(f"yearly change in {words}", FRACTION) for name, words in _GROWING.items()},
    **{
        name: Term(name.replace("_", " "), IDENTIFIER)
        for name in ("first_year", "grant_until_year", "green_ratio_year", "co2_target_year", "co2_cut_until_year")
    },
}

_KEYWORDS = {
    ("policy", "optimal"): "Any truck may be bought.",
    ("policy", "diesel"): "Only diesel trucks are bought.",
    ("policy", "electric"): "Electric trucks do all the work from the first year.",
    ("charging", "fast"): "A truck charges most of its battery at each stop, at a site on the road.",
    ("charging", "full"): "A truck charges its whole battery at each stop, at a site on the road.",
    ("charging", "overnight"): "Trucks charge only at their own yard, at night.",
}


def _explain_keywords(study: Study, designs: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    used = {pair for design in designs for pair in design.items()}
    return {" ".join(pair): meaning for pair, meaning in _KEYWORDS.items() if pair in used}


VOCABULARY = Vocabulary(
    terms=FLEET_TERMS | _RESULTS | _SCENARIO,
    values={"item": {item: capitalised(line.words) for item, line in ITEMS.items()} | {"total": "Total"}},
    field_columns={"defaults": "default"},
    explain_codes=_explain_keywords,
)
