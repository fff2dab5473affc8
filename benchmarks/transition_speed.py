"""The transition model against its speed targets: python -m benchmarks.transition_speed"""

import itertools
import statistics
import sys
import time
from collections.abc import Mapping
from typing import Any

from explorer.study.study import Study

LP_TARGET_MS = 30
WHOLE_TARGET_S = 30
WHOLE_GAP = 0.005
LIMITS = {"capital_budget": 30e6, "min_green_ratio": 0.5, "green_ratio_year": 8, "co2_cut_per_year": 0.02}
CASES = {"dense": {}, "sparse": {"area_km2": 640_000, "spacing_km": 60}, "dense, with limits": LIMITS}


def timed(study: Study, settings: Mapping[str, Any]) -> tuple[float, float, Mapping[str, float]]:
    """Seconds by the clock and of CPU, from the settings to the metrics: checks, building, solving and accounts."""
    clock, cpu = time.perf_counter(), time.process_time()
    metrics = study.model.with_scenario(settings).measure({})
    return time.perf_counter() - clock, time.process_time() - cpu, metrics


def main() -> int:
    study, met = Study.load("transition"), True
    timed(study, {})
    for name, case in CASES.items():
        # Another wage for each design, so that none reuses the plan of staying with diesel.
        designs = enumerate(itertools.product(range(10, 101, 10), (300, 600, 1000), ("fast", "full")))
        runs = [
            timed(study, {**case, "spacing_km": km, "battery_kwh": kwh, "charging": how, "wage_per_hour": 17 + i / 100})
            for i, (km, kwh, how) in designs
        ]
        clock_ms, cpu_ms = ([1000 * run[at] for run in runs] for at in (0, 1))
        met &= statistics.median(clock_ms) <= LP_TARGET_MS
        print(
            f"LP, {name}: median {statistics.median(clock_ms):.1f} ms of {len(runs)} designs (target {LP_TARGET_MS}); "
            f"CPU median {statistics.median(cpu_ms):.1f} ms, worst {max(cpu_ms):.1f} ms"
        )
    for (name, case), gap in itertools.product(CASES.items(), (WHOLE_GAP, study.model.inputs.scenario.max_gap)):
        clock_s, cpu_s, metrics = timed(study, {**case, "whole_trucks": True, "max_gap": gap})
        if gap == WHOLE_GAP:
            met &= clock_s <= WHOLE_TARGET_S and metrics["gap"] <= gap
        print(
            f"Whole trucks, {name}, max_gap {gap}: {clock_s:.2f} s (CPU {cpu_s:.2f} s), gap {metrics['gap']:.3%}, "
            f"{metrics['cost'] / timed(study, case)[2]['cost'] - 1:.3%} dearer than the LP"
        )
    print("Targets met." if met else "A target is missed.")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
