"""A day's plan as tables."""

import itertools
import math
from collections.abc import Mapping

from evaluators.corridor.drivers import drivers_needed, longest_drive_h
from evaluators.corridor.problem import Problem
from evaluators.corridor.replay import Day
from evaluators.explanation import Table
from searchspaces.variables import Value

Row = dict[str, Value | None]


def clock(hours: float) -> str:
    """Writes hours after midnight as 14:05, or as 02:30 +1 on the next day."""
    days, minutes = divmod(round(hours * 60), 1440)
    time = f"{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{time} +{days}" if days > 0 else time


def timetable(problem: Problem, day: Day) -> Table:
    """A row for each truck at each place, and another where it plugs in there a second time."""
    rows: list[Row] = []
    for trip, journey in zip(problem.trips, day.journeys, strict=True):
        for visit in journey.visits:
            place, stop, kwh = problem.places[visit.place], visit.stop, visit.arrive_kwh
            onward = visit.place < problem.legs
            for charge in visit.charges or (None,):
                charged_kwh = charge.kwh if charge else 0.0
                rows.append(
                    {
                        "truck": trip.name,
                        "place": place.name,
                        "position_km": place.km,
                        "arrive": clock(visit.arrive_h),
                        "depart": clock(stop.depart_h) if onward else None,
                        "arrive_h": visit.arrive_h,
                        "charge_from_h": charge.begin_h if charge else None,
                        "charge_until_h": charge.end_h if charge else None,
                        "depart_h": stop.depart_h if onward else None,
                        "charged_kwh": charged_kwh,
                        "charge_kw": charge.first_kw if charge else None,
                        "arrive_soc": kwh / trip.battery_kwh,
                        "depart_soc": (kwh + charged_kwh) / trip.battery_kwh if onward else None,
                        "platoon": None if stop.platoon is None else f"P{visit.place}-{stop.platoon}",
                        **({"break": visit.is_break} if problem.rules else {}),
                    }
                )
                kwh += charged_kwh
    return Table("timetable", "Timetable", rows, printed=False)


def truck_table(problem: Problem, day: Day) -> Table:
    """A row for each truck, with its times, energy and cost."""
    rows: list[Row] = []
    for trip, journey in zip(problem.trips, day.journeys, strict=True):
        length_km = problem.places[-1].km - problem.places[trip.start].km
        rows.append(
            {
                "truck": trip.name,
                "depart": clock(journey.visits[0].stop.depart_h),
                "arrive": clock(journey.visits[-1].arrive_h),
                "charges_at": ", ".join(problem.places[v.place].name for v in journey.visits if v.stop.charges),
                "enroute_kwh": journey.enroute_kwh,
                "hub_kwh": journey.hub_kwh,
                "platoon_share": journey.platoon_km / length_km if length_km else 0.0,
                "delay_h": journey.delay_h,
                "cost": journey.cost,
            }
        )
        if problem.rules:
            rows[-1]["breaks_at"] = ", ".join(problem.places[v.place].name for v in journey.visits if v.is_break)
            rows[-1]["longest_drive_h"] = longest_drive_h(journey, problem.rules)
            rows[-1]["drivers"] = drivers_needed(journey, problem.rules)
    return Table("trucks", "Trucks", rows)


def station_table(problem: Problem, day: Day) -> Table:
    """A row for each station, with the energy that it gives and its peak load."""
    rows: list[Row] = []
    for index, place in itertools.islice(enumerate(problem.places), 1, problem.legs):
        visits = [visit for journey in day.journeys for visit in journey.visits if visit.place == index]
        rows.append(
            {
                "station": place.name,
                "position_km": place.km,
                "charger_kw": place.charger_kw,
                "plugs": int(place.plugs) if math.isfinite(place.plugs) else None,
                "trucks_charged": sum(bool(visit.stop.charges) for visit in visits),
                "energy_kwh": math.fsum(visit.charged_kwh for visit in visits),
                "peak_plugs": day.peak_plugs[index],
                "peak_kw": day.peak_kw[index],
                "cost": math.fsum(visit.charge_cost for visit in visits),
            }
        )
    return Table("stations", "Stations", rows)


def baseline_table(days: Mapping[str, Day]) -> Table:
    """A row of totals for each way of planning the day."""
    names = ("cost", "cost_enroute", "cost_hub", "cost_delay", "enroute_kwh", "hub_kwh", "delay_h")
    rows: list[Row] = [{"plan": plan, **{name: day.total(name) for name in names}} for plan, day in days.items()]
    return Table("baselines", "Against the baselines", rows)
