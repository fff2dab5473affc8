"""The words and units of the haulage model's fields."""

import dataclasses

from evaluators.formatting import capitalised
from evaluators.haulage.costs.vehicle import ITEMS
from explorer.builtin.haulage.part_names import explain_codes
from explorer.output.vocabulary import COUNT, FLEET_TERMS, FRACTION, MONEY, MONEY_A_YEAR, PERCENT, Term, Vocabulary

_OTHER_ITEMS = (
    "stack losses",
    *("breaks a limit", "air resistance", "rolling resistance", "auxiliaries", "engine losses", "transmission losses"),
    *("motor losses", "pack losses", "brakes and surplus engine power", "height gained", "speed gained"),
)

_DESIGN = {
    "packs": Term("battery packs", COUNT),
    "motors": Term("motors", COUNT),
    "pack": Term("kind of pack"),
    "motor": Term("kind of motor"),
    "handling": Term("loading"),
    "handling2": Term("loading of the second body"),
}

_RESULTS = {
    "cost_per_tonne": Term("cost", f"{MONEY} a tonne"),
    "vehicle_cost_per_tonne": Term("cost without the sites' equipment", f"{MONEY} a tonne"),
    "peak_grid_kw": Term("peak power at a site", "kW"),
    "tonnes_per_day": Term("freight", "t a day"),
    "trips_per_day": Term("trips a day"),
    "hours_per_day": Term("working day", "hours"),
    "vehicle_price": Term("price of a vehicle", MONEY),
    "fuel_l_per_year": Term("diesel", "L a year"),
    "per_year": Term("cost", MONEY_A_YEAR),
    "arrives_h": Term("arrives after", "hours"),
    "arrival_charge_percent": Term("charge on arrival", PERCENT),
    **{f"cost_{item}": Term(line.words, MONEY_A_YEAR) for item, line in ITEMS.items()},
}

_ONE_ROAD = {
    "kwh": Term("energy", "kWh"),
    "time_s": Term("time", "seconds"),
    "wheel_positive_kwh": Term("driving energy at the wheels", "kWh"),
    "aero_kwh": Term("air resistance", "kWh"),
    "rolling_kwh": Term("rolling resistance", "kWh"),
    "fuel_l": Term("diesel used", "L"),
    "height_m": Term("height", "m"),
    "fuel_kg": Term("fuel used", "kg"),
    "fuel_kg_per_100_km": Term("fuel use", "kg per 100 km"),
    "fuel_l_per_100_km": Term("diesel use", "L per 100 km"),
    "battery_kwh_per_km": Term("electricity use", "kWh a km"),
    "audit_residual_kwh": Term("energy that the audit cannot explain", "kWh"),
}

_FLEET = {
    "summary": Term("fleet"),
    "compared": Term("fleet"),
    "fleet": Term("this fleet"),
    "current": Term("today's plan"),
    "slack_min": Term("delay allowed at the start", "minutes"),
    "site_bill_per_year": Term("whole bill at the meter", MONEY_A_YEAR),
    "gap": Term("most that the other plans tried could save", FRACTION),
    "short_t": Term("freight left", "t"),
    "short_t_with_one_more": Term("left with one more truck", "t"),
    "diesel": Term("all diesel"),
    "electric": Term("all electric"),
    "hybrid": Term("all hybrid"),
    "fuel_cell": Term("all fuel-cell"),
    **{fuel: Term(f"all {fuel.upper()}") for fuel in ("hvo", "cng", "lng")},
    "road_kwh_per_year": Term("electricity from electric roads", "kWh a year"),
    "against": Term("cheapest rival"),
    "trucks": Term("names in the timetable"),
    "calls": Term("calls at"),
    "max_co2_t": Term("CO2 of at most", "t a year"),
    "max_capital": Term("an investment of at most", MONEY),
    "max_site_kw": Term("a site's power of at most", "kW"),
    "min_electric_share": Term("an electric share of at least", FRACTION),
    "max_types": Term("types of truck limited to"),
    "task": Term("what to do"),
    "on_board_t": Term("on board afterwards", "t"),
    "battery_percent": Term("battery afterwards", "%"),
    "trips": Term("trips a day"),
    "hours": Term("working day", "hours"),
    "at_the_sites": Term("loading and charging"),
    "cost_each_per_year": Term("cost of each", MONEY_A_YEAR),
    "saving_per_year": Term("saving against all diesel", MONEY_A_YEAR),
    "cost_per_t_avoided": Term("cost of the CO2 avoided", f"{MONEY} a tonne"),
    "cost_per_further_t": Term("cost of the step from the row above", f"{MONEY} a tonne"),
    "break_even": Term("break-even"),
    "batteries_win": Term("batteries are cheaper"),
    "turns_at": Term("break-even"),
    "p5": Term("1 in 20 futures costs less than", MONEY_A_YEAR),
    "median": Term("middle future", MONEY_A_YEAR),
    "p95": Term("1 in 20 futures costs more than", MONEY_A_YEAR),
    "mean": Term("mean", MONEY_A_YEAR),
    "cannot_carry": Term("futures with too much freight", FRACTION),
}

_PRICES = {
    "diesel_per_l": Term("diesel price", f"{MONEY} a litre"),
    "electricity_per_kwh": Term("mean electricity price", f"{MONEY} a kWh"),
    "battery_per_kwh": Term("battery price", f"{MONEY} a kWh"),
    "simulated fuel_l_per_km": Term("simulated diesel use", "L a km"),
    "simulated kwh_per_km": Term("simulated electricity use", "kWh a km"),
    "price of all chargers": Term("price of all chargers", MONEY),
    "price of all packs": Term("price of all battery packs", MONEY),
    "maintenance_energy_share": Term("maintenance as a share of the energy cost", FRACTION),
    "toll_hybrid_per_km": Term("toll for a hybrid truck", f"{MONEY} a km"),
    "subsidy_fuel_cell": Term("grant for a fuel-cell truck", MONEY),
    "station_upkeep_share": Term("upkeep of a fuel station", FRACTION),
    "subsidy_hybrid": Term("grant for a hybrid truck", MONEY),
    "night_away_cost": Term("cost of a night on the road", MONEY),
    "battery_price_factor": Term("factor on the battery price"),
    "demand_factor": Term("factor on the freight"),
    "freight_density_kg_m3": Term("density of the freight", "kg per m3"),
    "winter_capacity": Term("capacity in winter", FRACTION),
}

VOCABULARY = Vocabulary(
    terms=FLEET_TERMS | _DESIGN | _RESULTS | _ONE_ROAD | _FLEET | _PRICES,
    values={
        "item": {item: capitalised(line.words) for item, line in ITEMS.items()}
        | {"grid": "Grid connection and peaks"}
        | {"truck": "Trucks", "total a year": "Total a year", "capital": "Investment, paid once"}
        | {item: capitalised(item) for item in _OTHER_ITEMS},
        "batteries_win": {"above": "above the break-even", "below": "below the break-even"},
        "route": {"only": "as given"},
        "compared": {"fleet": "This fleet", "diesel": "All diesel"},
    },
    field_columns={"break_even": "price", "fuel_break_even": "price", "turning_points": "name"},
    explain_codes=explain_codes,
)

ONE_ROAD_VOCABULARY = dataclasses.replace(
    VOCABULARY, terms={**VOCABULARY.terms, "battery_kwh": Term("electricity used", "kWh")}
)
"""For ``simulate``, where ``battery_kwh`` is what the road takes and not what the battery holds."""
