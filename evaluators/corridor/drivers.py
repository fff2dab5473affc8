"""What a plan asks of its drivers. The solver keeps the law on breaks; the daily limits are only checked."""

from collections.abc import Sequence

from evaluators.corridor.problem import Problem
from evaluators.corridor.replay import Day, Journey
from evaluators.operations.driving_rules import EU, DrivingRules
from evaluators.wording import counted

_SLACK_H = 1e-4


def drivers_needed(journey: Journey, rules: DrivingRules) -> int | None:
    """One driver, or two who share the cab. None where even two must stop for a daily rest."""
    on_duty_h = journey.visits[-1].arrive_h - journey.visits[0].stop.depart_h
    for drivers, shift_h in ((1, rules.shift_h), (2, rules.team_shift_h)):
        if journey.driving_h <= drivers * rules.daily_driving_h + _SLACK_H and on_duty_h <= shift_h + _SLACK_H:
            return drivers
    return None


def longest_drive_h(journey: Journey, rules: DrivingRules) -> float:
    """The most driving between two stops that are long enough to be breaks."""
    longest_h = driven_h = journey.visits[0].since_break_h
    for visit, following in zip(journey.visits, journey.visits[1:], strict=False):
        if visit.is_break or visit.stop.depart_h - visit.arrive_h >= rules.break_h - _SLACK_H:
            driven_h = 0.0
        driven_h += following.arrive_h - visit.stop.depart_h
        longest_h = max(longest_h, driven_h)
    return longest_h


def notes_on_drivers(problem: Problem, day: Day) -> list[str]:
    """Warns of days that one driver may not work, and without rules of driving that the EU's would forbid."""
    if (rules := problem.rules) is None:
        count = sum(longest_drive_h(journey, EU) > EU.break_after_h + _SLACK_H for journey in day.journeys)
        words = (
            f"{count} of the drivers go more than {EU.break_after_h:g} h without a break of {EU.break_h * 60:g} "
            "minutes, which the EU forbids. To plan legal breaks, give driving_rules=eu or us."
        )
        return [words] if count else []
    return notes_on_long_days([drivers_needed(journey, rules) for journey in day.journeys], rules)


def notes_on_long_days(needed: Sequence[int | None], rules: DrivingRules) -> list[str]:
    """Warns of trips that are too long for one driver. ``needed`` has each trip's ``drivers_needed``."""
    notes = []
    if count := needed.count(2):
        notes.append(
            f"One driver may drive {rules.daily_driving_h:g} h in a day of {rules.shift_h:g} h. That is too little for "
            f"{counted(count, 'trip')}, which must have a second driver. The cost counts no drivers."
        )
    if count := needed.count(None):
        notes.append(
            f"Even two drivers need a daily rest on {counted(count, 'trip')}, and the plan has none. "
            "Change drivers on the way, or plan each day's part of the route by itself."
        )
    return notes
