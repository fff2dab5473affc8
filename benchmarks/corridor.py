"""The corridor solver on the paper's case and others: python -m benchmarks.corridor [paper|mixed|large|small]"""

import sys
import time

import numpy as np

from explorer.study.study import Study

KM_PER_MILE = 1.609344
MODELS = (("eM2", 315, 1.4), ("eCascadia", 475, 1.9), ("Semi", 1000, 2.0))  # The paper's table 1: kWh, kWh a mile.
MIXED_GAP = 0.03
LIMIT_S = 60


def mixed(count, seed, hours_allowed=None, **scalars):
    """The paper's three trucks in equal shares, ready within four hours, and 1 to 8 plugs at each station.

    All are due at 17:00, as in the paper, or ``hours_allowed`` after they are ready.
    """
    random = np.random.default_rng(seed)
    fleet = []
    for number, ready_h in enumerate(random.uniform(0, 4, count).tolist()):
        name, battery_kwh, kwh_per_mile = MODELS[number % len(MODELS)]
        truck = {"name": f"{name} {number}", "battery_kwh": battery_kwh, "kwh_per_km": kwh_per_mile / KM_PER_MILE}
        fleet.append(
            truck | {"earliest_h": ready_h} | ({"deadline_h": ready_h + hours_allowed} if hours_allowed else {})
        )
    stations = Study.load("corridor").model.problem.places[1:-1]
    route = [{"name": place.name, "position_km": place.km, "plugs": int(random.integers(1, 9))} for place in stations]
    return Study.load("corridor", {"fleet": fleet, "route": route, "trucks": count, **scalars})


def timed(study):
    start, start_cpu = time.perf_counter(), time.process_time()
    found = study.explain({})
    return found, time.perf_counter() - start, time.process_time() - start_cpu


def paper():
    print("| Trucks | Platoons | Cost | Gap | Seconds | CPU seconds |\n|---|---|---|---|---|---|")
    met = True
    for count, limit_s in ((20, 5), (100, 30)):
        for saving, expected in ((0.13, 3828.21), (0.0, 5638.20)):
            found, seconds, cpu = timed(Study.load("corridor", {"trucks": count, "platoon_saving": saving}))
            cost, gap = found.metrics["cost"], found.metrics["gap"]
            print(f"| {count} | {'yes' if saving else 'no'} | {cost:,.2f} | {gap:.2%} | {seconds:.2f} | {cpu:.2f} |")
            met &= abs(cost * 20 / count - expected) < 0.005 and gap == 0 and seconds <= limit_s
    return met


def fleets(count, cases, **scalars):
    """Prints a row for each case, and returns the gaps and whether each beat both baselines in time."""
    print("| Trucks | Seed | Due | Cost | Bound | Gap | No platoons | No coordination | Seconds | CPU seconds |")
    print("|---" * 10 + "|")
    gaps, met = [], True
    for seed, hours_allowed in cases:
        study = mixed(count, seed, hours_allowed, **scalars)
        study.model.warm_up()
        found, seconds, cpu = timed(study)
        cost, alone, uncoordinated = (row["cost"] for row in found.table("baselines").rows)
        due = f"after {hours_allowed} h" if hours_allowed else "17:00"
        print(
            f"| {count} | {seed} | {due} | {cost:,.0f} | {found.metrics['bound']:,.0f} | {found.metrics['gap']:.2%} "
            f"| {alone:,.0f} | {uncoordinated:,.0f} | {seconds:.1f} | {cpu:.1f} |",
            flush=True,
        )
        gaps.append(found.metrics["gap"])
        met &= cost < min(alone, uncoordinated) and seconds <= LIMIT_S
    return gaps, met


def twenty():
    gaps, met = fleets(20, [(seed, hours) for hours in (None, 17) for seed in range(5)], target_gap=MIXED_GAP)
    return met and max(gaps) <= MIXED_GAP


def hundred():
    return fleets(100, [(0, None), (1, 17)])[1]


def small():
    from evaluators.corridor.solver.solve import Limits, solve
    from tests.evaluators.corridor.cases import seeded
    from tests.evaluators.corridor.paper import paper_cost

    worst, cases = 0.0, 60
    for seed in range(cases):
        problem = seeded(seed, trucks=2 + seed % 3, stations=3 + seed % 2)
        worst = max(worst, abs(solve(problem, Limits(gap=0)).day.cost / paper_cost(problem) - 1))
    print(f"On {cases} cases of 2 to 4 trucks, the cost differs from the paper's formulation's by at most {worst:.1e}.")
    return worst < 1e-6


PARTS = {"paper": paper, "mixed": twenty, "large": hundred, "small": small}

if __name__ == "__main__":
    outcomes = [PARTS[name]() for name in sys.argv[1:] or PARTS]
    raise SystemExit(not all(outcomes))
