"""Kills actors, a node and the driver at random moments: python -m benchmarks.faults [ROUNDS [FIRST_SEED]]

Each round must end with the archive, the front, the Optuna fronts and the fleet of a run in one process. In the sweep,
one design also ends the process that evaluates it. It must be the only one stored as failed.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import explorer
from tests.clusters.local_cluster import LocalCluster, kill

SLOW = """
model = "tests.explorer.evaluators:{}"
[search]
method = "{}"
{}
[axes]
seconds = {}
"""
HAULAGE = """
flows = [{ from = "Depot", to = "Customer", mass_t_per_day = 150 }]
roads = [{ from = "Depot", to = "Customer", distance_km = 90, speed_kmh = 75 }]
[space]
chassis = ["semi40"]
vehicles = { min = 1, max = 8 }
[search]
method = "nsga2"
budget = 4000
"""
STUDIES = {
    "polish": SLOW.format("Slow", "polish", "budget = 1600", [0.0016, 0.0017, 0.0018, 0.0019]),
    "exhaustive": SLOW.format("SlowWithACrash", "exhaustive", "", [0.00035, 0.00036]),
    "nsga2": SLOW.format("Slow", "nsga2", "budget = 1600", [0.0016, 0.0017, 0.0018, 0.0019]),
    "haulage": HAULAGE,
}


def outcome(path: Path) -> tuple:
    run = explorer.open_run(path)
    fronts = {name: sorted(trial.values for trial in study.best_trials) for name, study in run.studies().items()}
    for study in run.studies().values():
        numbers = [trial.user_attrs["evaluation"] for trial in study.trials]
        assert len(numbers) == len(set(numbers)), "a trial is stored twice"
    fleets = [json.loads(file.read_bytes()) for file in path.glob("fleets.json")]
    return run.archive().to_csv(), run.front().to_csv(), fronts, fleets


def stored(path: Path) -> int:
    spans = (file.stem.split("-") for file in path.glob("shortlist/*/*.parquet"))
    return sum(int(stop) - int(start) for start, stop in spans)


def start(cluster: LocalCluster, study: Path, out: Path):
    return cluster.start("run", study, "--out", out, "--address", cluster.address, "--json")


def finish(driver, name: str) -> None:
    output, errors = driver.communicate(timeout=300)
    assert driver.returncode == 0, errors
    # It parses only if Ray's news of a kill stays out of it.
    assert json.loads(output)["failed"] == (1 if name == "exhaustive" else 0), errors


def disturbed_round(cluster: LocalCluster, folder: Path, seed: int) -> tuple[str, list[tuple[str, float]]]:
    """The study, and each kill with the share stored by then. Raises AssertionError if the result differs."""
    rng, name = np.random.default_rng(seed), list(STUDIES)[seed % len(STUDIES)]
    study, whole, out = folder / f"{name}.toml", folder / name, folder / f"round{seed}"
    if not whole.exists():
        study.write_text(STUDIES[name])
        explorer.run(study, whole, workers=0, settings={} if name == "haulage" else {"harmless": True})
    driver, kills, total = start(cluster, study, out), [], stored(whole)
    # Moments go by the share stored, so that they fall within the run on a slow machine as on a fast one.
    shares = np.sort(rng.uniform(-0.1, 0.7, 3))
    for fault, share, delay in zip(rng.permutation(["actor", "node", "driver"]), shares, rng.random(3), strict=True):
        while driver.poll() is None and (stored(out) < share * total or (fault != "driver" and not cluster.actors())):
            time.sleep(0.05)
        time.sleep(delay / 2)
        if driver.poll() is not None:
            break
        reached = stored(out) / total
        if fault == "actor":
            if not (actors := cluster.actors()):
                continue
            kill([actors[rng.integers(len(actors))]])
        elif fault == "node":
            cluster.kill_node(int(rng.integers(len(cluster.raylets))))
            cluster.add_node()
        else:
            driver.kill()
            driver.communicate()
            driver = start(cluster, study, out)
        kills.append((str(fault), reached))
    finish(driver, name)
    assert outcome(out) == outcome(whole), f"round {seed} differs"
    return name, kills


if __name__ == "__main__":
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 50
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    with tempfile.TemporaryDirectory() as scratch, LocalCluster() as local:
        for number in range(first, first + rounds):
            study_name, done = disturbed_round(local, Path(scratch), number)
            listed = ", ".join(f"{what} at {share:.0%}" for what, share in done)
            print(f"Seed {number}, {study_name}: identical. Killed: {listed or 'nothing'}", flush=True)
