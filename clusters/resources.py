"""What a worker needs, and what this machine has."""

import os
import shutil
import subprocess
from dataclasses import dataclass


@dataclass(frozen=True)
class Needs:
    """What each worker has to itself. Workers can share a GPU: 0.5 puts two on one."""

    cpus: int = 1
    gpus: float = 0

    def workers_within(self, cpus: float, gpus: float) -> int:
        """How many workers fit on one machine."""
        by_cpus = int(cpus // self.cpus)
        if not self.gpus:
            return by_cpus
        by_gpus = int(gpus // self.gpus) if self.gpus >= 1 else int(gpus) * int(1 / self.gpus + 1e-9)
        return min(by_cpus, by_gpus)

    def devices_of(self, worker: int, devices: list[str]) -> list[str]:
        """The GPUs of the worker with this number. Workers take them in turn."""
        count = max(int(self.gpus), 1)
        return [devices[(worker * count + offset) % len(devices)] for offset in range(count)]


def local_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def local_gpus() -> list[str]:
    """The NVIDIA devices that this process may use, as CUDA_VISIBLE_DEVICES names them."""
    if (visible := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        return [device.strip() for device in visible.split(",") if device.strip() not in ("", "-1")]
    if not shutil.which("nvidia-smi"):
        return []
    listing = subprocess.run(
        ["nvidia-smi", "--query-gpu=uuid", "--format=csv,noheader"], capture_output=True, text=True
    )
    return listing.stdout.split() if listing.returncode == 0 else []
