"""What a search is given. Sites, flows and kinds are numbers, and all money is for a year of like days."""

from typing import NamedTuple

import numpy as np

from evaluators.arrays import Floats, Ints, Records, record_type

SLACK_T = 1e-7
CALL = -1
"""In place of a flow: a call at a hub, to load for the stops that follow and to unload from those before."""

ERRAND = record_type(real="tonnes", whole="flow site")
"""A day is a row of these. Each flow has a hub at one end, so a load needs only one errand of its own, at the other."""

FLOW = record_type(
    real="tonnes m3_per_t piece_t ready due weight trip_cost full_t",
    whole="hub customer",
    flags="outbound alone is_heavy",
)
"""Each load has exactly ``piece_t``, unless that is zero. ``weight`` multiplies the fine for leaving the flow.

A search sets the rest: the largest load, about what a trip with it costs, and whether the flow takes several.
"""

LEG = np.dtype(
    [
        (name, "f4")
        for name in [
            "hours",
            "least_cost",
            "hours_per_t",
            "cost",
            "litres",
            "litres_per_t",
            "kwh",
            "kwh_per_t",
            "hard_kwh",
            "hard_kwh_per_t",
            "dip_kwh",
            "most_t",
            "public_kw",
            "passes_pump",
        ]
    ]
)
"""One truck's way from a site to another, when empty and for each tonne more.

``cost`` is that of the km and the tolls, and ``least_cost`` adds the energy at its lowest price. A hybrid burns
``litres`` with an empty battery, and takes ``kwh`` from a full one. A heavier load than ``most_t`` stalls.
"""

KIND = record_type(
    real="fixed payload_t body_m3 per_paid_h per_litre per_night_away per_driving_h "
    "usable_kwh night_price road_price road_kw per_night_kw litres_per_kwh wear_step_kwh cooling_kw "
    "tank_l refuel_h",
    whole="table home most_lifted",
    flags="burns_fuel plugs_in loads_in_the_evening",
)
"""A truck with its depot, its handling and its plugs. Prices of electricity are for a kWh in the battery.

``tank_l`` is zero if it can fill up anywhere.
"""

PLACE = record_type(
    real="opens open_h opens_2 open_2_h plug_open_h service_h handling_h handling_h_per_m3 room_m3 kept_m3 "
    "equipment_cost plug_kw plug_price plug_cost",
    whole="curve",
    flags="driver_free lifts has_fuel",
)
"""What a site is to a kind. The costs are a visit's share of the equipment. Without a plug, ``curve`` is -1.

A second window has a length above zero. ``plug_open_h`` counts from the first one's start, and may cut both short.
"""

NIGHT_PLUG = record_type(real="cost", whole="curve")

SETTINGS = record_type(
    real="working_h overtime_penalty cooling_litres_per_kwh changeover_h day_cost lawful_h per_h_over",
    flags="has_returns has_times always_away",
)
"""``day_cost`` is about the most that a truck's days cost. Fines are set by it.

A search may let days last longer than ``lawful_h``, and then pays ``per_h_over`` for that.
"""

MEASURES = ("trucks", "litres", "stored_kwh", "home_kwh", "night_kw")
DAY = record_type(real="cost firm_h slack_h over_h driving_h heaviest_t " + " ".join(MEASURES), whole="size kind")
"""A day's totals. ``firm_h`` leaves out the waits, and ``slack_h`` is the paid time that more work could fill.

A day with any ``over_h`` is too long, and is only a step on the way to lawful ones.
"""

CAP = record_type(real="most fine step", flags="is_yearly")
"""A limit on a weighted sum of the days' measures. Passing it costs ``step``, and ``fine`` for each unit.

A yearly one limits the mean of several days.
"""


class Problem(NamedTuple):
    law: Records
    settings: Records
    flows: Records
    near: Ints
    """For each flow, the nearest flows, from itself outwards."""
    kinds: Records
    legs: Records
    """By a kind's table, the origin and the destination."""
    places: Records
    """By kind and site."""
    payload_t: Floats
    """By kind and flow: the most that a truck may carry on a day with that flow. Zero forbids it."""
    is_far: Records
    """By kind and flow: whether a day with that flow may last several."""
    curves: Floats
    """For each plug and battery, the hours from empty to evenly spaced levels."""
    night_plugs: Records
    """For each kind, from the weakest. The rest of its row has no curve."""
    wear: Floats
    """For each kind, the cost of new batteries at multiples of ``wear_step_kwh`` a day."""
    caps: Records
    weights: Floats
    """By kind, cap and measure."""
