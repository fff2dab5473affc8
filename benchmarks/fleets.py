"""Whole runs with busy fleets against an earlier release's shuttle: python -m benchmarks.fleets CHECKOUT [TURNS]

CHECKOUT is a folder with that release's source, as from `git worktree add ../release c8d3629`. Each run includes the
searches, the baselines, the front and the report. Run it on a quiet machine; it exits with 1 on a miss.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent.parent
MOST_RATIO, MOST_GAP = 3, 0.005
LANE = """
flows = [{{ from = "Works", to = "Port", mass_t_per_day = {tonnes} }}]
roads = [{{ from = "Works", to = "Port", distance_km = {km} }}]
scenario = {{ working_hours = {hours}, break_minutes = 45 }}
space = {{ chassis = "semi40" }}
"""
STUDIES = {
    "900 t a day over 80 km, in two shifts": LANE.format(tonnes=900, km=80, hours=22),
    "700 t a day over 110 km, in two shifts": LANE.format(tonnes=700, km=110, hours=20),
    "5,000 t a day over 80 km, in one shift": LANE.format(tonnes=5000, km=80, hours=10),
}


def timed_run(source: Path, text: str | None) -> tuple[float, dict]:
    """The seconds and the fleet of a study with this text, or else of the shuttle."""
    with tempfile.TemporaryDirectory() as scratch:
        study = Path(scratch, "study.toml")
        study.write_text(text or "")
        command = [sys.executable, "-m", "explorer", "run", str(study) if text else "shuttle", "--json"]
        command += ["--out", f"{scratch}/run"]
        environment, start = os.environ | {"PYTHONPATH": str(source)}, time.perf_counter()
        done = subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start, json.loads(done.stdout)["fleet"]


def main(release: Path, turns: int) -> bool:
    for source in (HERE, release):
        timed_run(source, None)  # It compiles the kernels.
    print("| Study | Trucks | Gap | Without clashes | Whole run | The release's shuttle | Ratio |\n" + "|---" * 7 + "|")
    met = True
    for title, text in STUDIES.items():
        pairs = [(timed_run(HERE, text), timed_run(release, None)) for _ in range(turns)]
        now, before = np.median([(ours[0], theirs[0]) for ours, theirs in pairs], axis=0)
        fleet = pairs[0][0][1]
        trucks = sum(row["count"] for row in fleet["vehicles"])
        gaps = f"{fleet['gap']:.2%} | {fleet['gap_without_clashes']:.2%}"
        print(f"| {title} | {trucks} | {gaps} | {now:.1f} s | {before:.1f} s | {now / before:.1f} |")
        met &= now <= MOST_RATIO * before and fleet["gap"] <= MOST_GAP
    return met


if __name__ == "__main__":
    raise SystemExit(not main(Path(sys.argv[1]).resolve(), int(sys.argv[2]) if len(sys.argv) > 2 else 3))
