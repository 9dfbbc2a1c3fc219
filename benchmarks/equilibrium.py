"""Equilibrium dynamics against a standard stepping run: whole sweeps on one rank, from the command to its exit.

    python benchmarks/equilibrium.py

Needs an otherwise idle machine. About seven minutes.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scaling import STANDARD_EVENTS, table

from hpcweb.sweep.stored import open_sweep

STEPPING_RUNS = 4
RUNS_BY_R = {1e5: 20, 1e6: 6, 1e7: 3, 1e8: 3, 1e9: 1, 5e9: 1}


class Timing(NamedTuple):
    seconds: float  # a run
    megabytes: float
    species: float  # averaged over each whole run, as the cost is
    final_species: float


def timed_sweep(scratch: Path, dynamics: str, R: float, runs: int, events: int, **environment: str) -> Timing:
    shutil.rmtree(scratch / "out", ignore_errors=True)
    job = f'replicates = {runs}\nevents = {events}\n[parameters]\nR = {R}\ndynamics = "{dynamics}"\n'
    (scratch / "job.toml").write_text(job)
    command = [sys.executable, "-m", "hpcweb", "sweep", "job.toml", "--out", "out", "--ranks", "1"]
    began = time.perf_counter()
    process = subprocess.Popen(command, cwd=scratch, env=os.environ | environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        raise SystemExit("the sweep failed")
    with open_sweep(scratch / "out") as stored:
        records = filter(None, (stored.result(run.spec) for run in stored.runs))
        species = np.array([record["series/species"] for record in records])
    return Timing(seconds / runs, usage.ru_maxrss / 1024, species.mean(), species[:, -1].mean())


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        # Each engine starts with an empty cache of its own, which its later sweeps then use.
        caches = {dynamics: str(scratch / dynamics) for dynamics in ("stepping", "equilibrium")}
        first = {name: timed_sweep(scratch, name, 1e5, 1, 200, NUMBA_CACHE_DIR=cache) for name, cache in caches.items()}
        unit = timed_sweep(
            scratch, "stepping", 1e5, STEPPING_RUNS, STANDARD_EVENTS, NUMBA_CACHE_DIR=caches["stepping"]
        ).seconds
        print(f"A standard stepping run takes {unit:.1f} s, the mean of {STEPPING_RUNS}.")
        table(
            "First start: a sweep of 200 events with an empty numba cache",
            ["Dynamics", "Seconds", "Standard runs", "Peak MB"],
            [[name, f"{t.seconds:.1f}", f"{t.seconds / unit:.2f}", f"{t.megabytes:.0f}"] for name, t in first.items()],
        )
        timings = {
            R: timed_sweep(scratch, "equilibrium", R, runs, STANDARD_EVENTS, NUMBA_CACHE_DIR=caches["equilibrium"])
            for R, runs in RUNS_BY_R.items()
        }
    rows = [
        [
            f"{R:.0e}",
            RUNS_BY_R[R],
            f"{timing.species:.0f}",
            f"{timing.final_species:.0f}",
            f"{timing.seconds:.3g}",
            f"{timing.seconds / unit:.2f}",
            f"{timing.megabytes:.0f}",
        ]
        for R, timing in timings.items()
    ]
    header = ["R", "Runs", "Mean species", "Final species", "Seconds a run", "Standard runs", "Peak MB"]
    table(f"Equilibrium dynamics, {STANDARD_EVENTS:,} events a run", header, rows)
    species, seconds = np.log([(timing.species, timing.seconds) for timing in timings.values()]).T
    print(f"\nThe cost of an event goes as species^{np.polyfit(species, seconds, 1)[0]:.2f}.")


if __name__ == "__main__":
    main()
