"""The words and units of the corridor model's fields."""

from explorer.output.vocabulary import COUNT, FLEET_TERMS, FRACTION, MONEY, Term, Vocabulary

_RESULTS = {
    "cost": Term("cost", MONEY),
    "cost_enroute": Term("energy on the way", MONEY),
    "cost_hub": Term("energy at the destination", MONEY),
    "cost_delay": Term("delay", MONEY),
    "enroute_kwh": Term("charged on the way", "kWh"),
    "hub_kwh": Term("charged at the destination", "kWh"),
    "bound": Term("lower bound on the cost", MONEY),
    "bound_is_conditional": Term("whether it takes the day until an accident as given (1 for yes)"),
    "bound_unconditional": Term("lower bound even if an accident is foreseen", MONEY),
    "platoon_share": Term("driven in platoons", FRACTION),
    "infrastructure_cost": Term("investment", MONEY),
    "station_capital": Term("investment in stations", MONEY),
    "battery_capital": Term("investment in batteries", MONEY),
    "position_km": Term("distance from the start", "km"),
    "depart": Term("leaves"),
    "arrive": Term("arrives"),
    "peak_plugs": Term("most plugs in use"),
}

_SCENARIO = {
    "plugs": Term("plugs at a station", COUNT),
    "stations": Term("stations", COUNT),
    "trucks": Term("trucks", COUNT),
    "start_soc": Term("charge at the start", FRACTION),
    "min_soc": Term("lowest charge allowed", FRACTION),
    "max_soc": Term("highest charge on the way", FRACTION),
    "arrival_soc": Term("least charge on arrival", FRACTION),
    "max_charge_kw": Term("most charging power of a truck", "kW"),
    "min_charge_min": Term("shortest charge", "minutes"),
    "earliest_h": Term("first truck is ready", "hours after midnight"),
    "deadline_h": Term("deadline", "hours after midnight"),
    "delay_cost_per_h": Term("cost of being late", f"{MONEY} an hour"),
    "platoon_saving": Term("energy saved in a platoon", FRACTION),
    "max_platoon": Term("longest platoon", "trucks"),
    "price_per_kwh": Term("electricity price at stations", f"{MONEY} a kWh"),
    "hub_price_per_kwh": Term("electricity price at the destination", f"{MONEY} a kWh"),
    "station_price": Term("price of a station", MONEY),
    "plug_price": Term("price of a plug", MONEY),
    "charger_price_per_kw": Term("price of charging power", f"{MONEY} a kW"),
    "effort": Term("solver's effort", "rounds"),
    "target_gap": Term("saving that the solver may leave unfound", FRACTION),
}

VOCABULARY = Vocabulary(FLEET_TERMS | _RESULTS | _SCENARIO)
