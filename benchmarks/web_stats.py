"""Time and memory of `hpcweb stats` on large webs, start-up and reading included.

    python benchmarks/web_stats.py

Each consumer has ten prey, drawn from the species before it. Takes about half a minute.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

PREY_EACH = 10
CASES = [(500, "--removals"), (1_000, "--removals"), (5_000, "--removals"), (5_000, "--projections")]


def write_web(species: int, path: Path) -> None:
    predators = np.repeat(np.arange(species // 20, species), PREY_EACH)
    prey = np.random.default_rng(0).integers(predators)
    path.write_text("prey,predator\n" + "".join(f"{one},{other}\n" for one, other in zip(prey, predators, strict=True)))


def measure(path: Path, flag: str) -> str:
    began = time.perf_counter()
    command = [sys.executable, "-m", "hpcweb", "stats", str(path), flag]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed")
    seconds, cpu_seconds = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    return f"{seconds:5.1f} s, {cpu_seconds:5.1f} s of CPU, {usage.ru_maxrss // 1024} MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "web.csv"
        write_web(100, path)
        measure(path, "--projections")  # compiles the kernels
        for species, flag in CASES:
            write_web(species, path)
            print(f"{flag:<14}{species:>6,} species  {measure(path, flag)}", flush=True)


if __name__ == "__main__":
    main()
