"""What the clock reads and writes."""

from evaluators.arrays import record_type

SLACK_H = 1e-9

LAW = record_type(
    real="truck_h min_paid_h break_h break_after_h daily_driving_h shift_h team_shift_h rest_h day_away_h "
    "pause_after_h least_pause_h pauses_h long_day_h long_pauses_h night_work_h "
    "weekly_rest_h weekly_work_h weekly_driving_h fortnight_driving_h rest_due_h",
    flags="binding",
)
"""A study's limits on a day, as in ``DrivingRules``. Limits that are not binding only say where to change drivers."""

VISIT = record_type(
    real="drive_h road_wait_h opens last_start opens_2 last_start_2 ready due work_h wait_h from_h until_h "
    "load_t loaded_m3 unloaded_m3 kwh dip_kwh road_kw charged_kwh",
    whole="site crew_that_ends",
    flags="is_home driver_free break_before break_after helps_before helps_after has_two_windows is_second_part",
)
"""One stay, with the drive that leads to it.

The clock reads ``drive_h`` and ``work_h``; the waits for charging on the road and after the work; the hours between
which the work may start, which are infinite at a site that never closes; the freight's own
``ready`` and ``due``, which do not come again each day; and whether the work leaves the driver free. It chooses where a
shift of one driver or of two ends, and which breaks are taken before they are due. No other day with these visits can
start the work outside ``from_h`` to ``until_h``. The second line of fields, and ``is_second_part``, are for the
search.
"""

CLOCK = record_type(
    real="first last span_h paid_h gate_wait_h added_break_h credit_h earliest_start latest_start "
    "began_h stint_began_h off_h paused_h since_break_h since_pause_h driven_h worked_h other_driven_h other_worked_h "
    "drive_left_h work_left_h least_pause_h "
    "week_began_h week_driven_h week_worked_h last_week_driven_h stays_left_h",
    whole="at crew nights logged fault",
    flags="away early_rests long_days ignores_breaks needs_breaks second_drives had_choice",
)
"""A day so far. It lasts ``span_h`` at the least, if it starts between ``first`` and ``last``.

``added_break_h`` is the time that breaks have added, and ``credit_h`` the free time that a break could have used.
The second and third lines belong to the present driver's day. ``off_h`` is the time since that driver last worked.
The fourth counts the weeks of a long trip.
With ``long_days``, a trip's driver may work more than night work allows, and must then keep clear of the night.
"""

NO_FAULT, TOO_LONG, CLOSED, SHIFT_TOO_LONG, NIGHT_WORK, LATE = range(6)

EVENT = record_type(real="hours", whole="kind at crew", flags="second_drives")
NEW_SHIFT, DRIVE, BREAK, WAIT, REST, STAY, BY_DAY_ONLY = range(7)
"""The kinds of event. Those after a visit's ``STAY`` follow its work, and those before it lie on the way there."""
