"""Whole commands against an earlier release, in turns: python -m benchmarks.whole_runs CHECKOUT [TURNS]

CHECKOUT is a folder with that release's source, as from `git worktree add ../release c8d3629`. Each command includes
the fleet and the report. A first run has no compiled kernels. Run it on a quiet machine; it exits with 1 on a miss.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

HERE = Path(__file__).parent.parent


class Case(NamedTuple):
    title: str
    example: str
    is_first: bool
    most: float
    """The greatest share of the release's time."""


CASES = (
    Case("`run shuttle`", "shuttle", is_first=False, most=0.6),
    Case("`run dryport`", "dryport", is_first=False, most=0.6),
    Case("A first `run shuttle`", "shuttle", is_first=True, most=0.7),
)


def seconds_of(source: Path, case: Case) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        environment = os.environ | {"PYTHONPATH": str(source)}
        if case.is_first:
            environment["NUMBA_CACHE_DIR"] = f"{scratch}/kernels"
        command = [sys.executable, "-m", "explorer", "run", case.example, "--out", f"{scratch}/run"]
        start = time.perf_counter()
        subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start


def main(release: Path, turns: int) -> bool:
    print("| What | Now | The release | Ratio |\n|---|---|---|---|")
    for source in (HERE, release):
        seconds_of(source, CASES[0])  # It compiles the kernels.
    met = True
    for case in CASES:
        now, before = np.transpose([[seconds_of(source, case) for source in (HERE, release)] for _ in range(turns)])
        ratio = np.median(now) / np.median(before)
        figures = f"{np.median(now):.1f} s | {np.median(before):.1f} s | {ratio:.2f}"
        print(f"| {case.title} | {figures}{'' if ratio <= case.most else f' (over {case.most})'} |", flush=True)
        met &= ratio <= case.most
    return met


if __name__ == "__main__":
    raise SystemExit(not main(Path(sys.argv[1]).resolve(), int(sys.argv[2]) if len(sys.argv) > 2 else 5))
