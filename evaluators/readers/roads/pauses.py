"""Halts, gaps and jumps: the rules that all tracks and logs share."""

import numpy as np

from evaluators.arrays import Flags, Floats
from evaluators.wording import counted

FASTEST_MPS = 70.0
SLOWEST_TARGET_MPS = 10 / 3.6
LONGEST_STOP_S = 180.0
GAP_S = 300.0
FAR_M = 2000.0
_LEG_HALT_S = 600.0


def moved_unseen(length_m: Floats, seconds: Floats) -> Flags:
    """Where a track reappears far away: too soon to have driven there, or after it was switched off for long."""
    too_soon = (seconds > 0) & (length_m > FASTEST_MPS * seconds)
    switched_off = (seconds > GAP_S) & (length_m < SLOWEST_TARGET_MPS * seconds)
    return (length_m > FAR_M) & (too_soon | switched_off)


def ends_a_leg(stop_s: Floats) -> Flags:
    """Which halts are long enough for loading or a rest."""
    return stop_s >= _LEG_HALT_S


def without_long_halts(stop_s: Floats, repairs: list[str]) -> Floats:
    """Cuts long halts short, and leaves out parking at the two ends. A study counts loading and rests by itself."""
    is_long = stop_s > LONGEST_STOP_S
    if count := int(is_long[1:-1].sum()):
        repairs.append(f"cut {counted(count, 'long halt')} to {LONGEST_STOP_S:g} s")
    result = stop_s.clip(max=LONGEST_STOP_S)
    if parked := [end for end in (0, -1) if is_long[end]]:
        repairs.append(f"left out {np.sum(stop_s[parked]) / 60:.0f} min of parking at its ends")
        result[parked] = 0
    return result
