"""A sheet for each driver's day, to print and hand out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from evaluators.explanation import Table
from evaluators.formatting import clock_time
from evaluators.haulage.fleet.verdict import FleetJson
from explorer.builtin.haulage.rounds import steps_by_duty

Row = Mapping[str, Any]

_TASKS = {"drive": "Drive to", "handle": "Load or unload at", "wait": "Wait at", "refuel": "Refuel at"}
_MINUTE_H = 1 / 60


def drivers_sheets(fleet: FleetJson) -> Iterator[Table]:
    for (duty, steps), (_, charges) in zip(steps_by_duty(fleet), steps_by_duty(fleet, "charging"), strict=True):
        # A day starts with what the evening before has loaded.
        before_t = [step["load_t"] for step in (steps[-1], *steps[:-1])]
        rows = [_row(step, tonnes, duty, charges) for step, tonnes in zip(steps, before_t, strict=True)]
        at_night = [charge for charge in charges if charge["start_h"] > steps[-1]["end_h"] - _MINUTE_H]
        for driver in dict.fromkeys(filter(None, (step[key] for step in steps for key in ("driver", "second_driver")))):
            own = [at for at, step in enumerate(steps) if driver in (step["driver"], step["second_driver"])]
            sheet = [rows[at] | _as_seen_by(driver, steps[at], rows[at]) for at in own]
            if at_night and own[-1] == len(steps) - 1:
                sheet.append({"starts": rows[-1]["ends"], "task": f"Leave the truck on {at_night[0]['plug']}"})
            day = f"{duty['day']}: driver" if "day" in duty else "Driver"
            yield Table("sheet", f"{day} {driver} on {duty['truck']} ({steps[0]['kind']})", sheet)


def _task(step: Row, before_t: float) -> str:
    """The timetable has only the tonnes on board, so a truck that leaves with some may also have exchanged freight."""
    if step["activity"] == "handle" and bool(before_t) != bool(step["load_t"]):
        return f"{'Unload' if before_t else 'Load'} at {step['site']}"
    return f"{_TASKS[step['activity']]} {step['site']}" if step["activity"] in _TASKS else "Take a break or rest"


def _row(step: Row, before_t: float, duty: Row, charges: Sequence[Row]) -> dict[str, Any]:
    task = _task(step, before_t)
    plugs = [
        charge["plug"]
        for charge in charges
        if min(charge["end_h"], step["end_h"]) - max(charge["start_h"], step["start_h"]) > _MINUTE_H / 2
    ]
    usable_kwh = duty.get("usable_kwh")
    return {
        "starts": clock_time(step["start_h"]),
        "ends": clock_time(step["end_h"]),
        "task": task + (f", and charge on {plugs[0]}" if plugs else ""),
        "km": round(step["km"], 1) or None,
        "on_board_t": round(step["load_t"], 2),
        "battery_percent": round(100 * step["charge_kwh"] / usable_kwh) if usable_kwh else None,
    }


def _as_seen_by(driver: str, step: Row, row: Row) -> dict[str, Any]:
    return {} if step["driver"] == driver else {"task": f"{row['task']}, with {step['driver']} at work"}
