"""Run the benchmarks named on the command line, or all of them, each in a process of its own."""

import platform
import subprocess
import sys

import numpy as np
from threadpoolctl import threadpool_info

from bic_core.base.parallel import n_cores

from .measure import steal_meter

NAMES = (
    "results",
    "engine",
    "sweep",
    "large_sweep",
    "wide",
    "correction",
    "links",
    "direction",
    "controls",
    "comparing",
    "subjects",
    "groups",
    "high_order",
    "growth",
    "many_subjects",
    "odd",
    "recommended",
    "influence",
    "model_view",
    "compare_view",
    "start",
    "drag",
    "upload",
    "memory",
    "fairness",
    "load",
)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()}; choose from {', '.join(NAMES)}.")
    kernel = next((pool.get("architecture") for pool in threadpool_info()), "unknown")
    print(f"{n_cores()} cores, {platform.machine()}, NumPy {np.__version__}, BLAS kernel {kernel}")
    failed = False
    for name in names or NAMES:
        print(f"\n== {name} ==", flush=True)
        stolen = steal_meter()
        failed |= bool(subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode)
        print(stolen())
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
