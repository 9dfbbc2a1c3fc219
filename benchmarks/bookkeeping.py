"""Time and memory of `status`, resuming and `analyse` on large sweeps.

    python benchmarks/bookkeeping.py [--quick]

Only one standard run is computed, with a sample every 1,000 events; the sweeps hold copies of its record. Needs 5 GB of
scratch disk and about 20 minutes.
"""

import argparse
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from hpcweb.job.job_file import read_job
from hpcweb.job.specs import spec_to_json
from hpcweb.record import Record
from hpcweb.runner.preparation import prepare_sweep
from hpcweb.steps import finish
from hpcweb.store.entries import Label, Stage, pack
from hpcweb.sweep.provenance import provenance
from hpcweb.sweep.stored import open_sweep

POINTS = 10
RUNS_PER_CHECKPOINT = 1000
# Linux starts a child's peak memory at its parent's, so each command gets a small parent of its own.
_METER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "used = resource.getrusage(resource.RUSAGE_CHILDREN); print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
)


def measure(*words: object) -> tuple[float, float]:
    """CPU seconds and peak MB of one hpcweb command."""
    used = subprocess.check_output([sys.executable, "-c", _METER, sys.executable, "-m", "hpcweb", *map(str, words)])
    seconds, peak = map(float, used.split())
    return seconds, peak / 1024


def fill(job: Path, folder: Path, record: Record) -> None:
    """Store the record as the result of every run, through the same commits and merges as a real sweep."""
    with ExitStack() as cleanup:
        prepared = prepare_sweep(read_job(job), folder, False, cleanup)
        assert prepared.archive is not None
        runs = [node.run for node in prepared.schedule.open.values()]
        for first in range(0, len(runs), RUNS_PER_CHECKPOINT):
            entries = []
            for run in runs[first : first + RUNS_PER_CHECKPOINT]:
                about = {"spec": spec_to_json(run.spec), "provenance": provenance()}
                entries.append(pack(Label(*run.key, True, Stage.FINISHED, 1.0, 0.0), about, record))
            finish(prepared.archive.commit(entries))
            finish(prepared.archive.tidy())


def main(quick: bool = False) -> None:
    length = "events = 4000\naverage_last = 1000\n" if quick else "events = 120000\nsample_every = 1000\n"
    print("\n### Large sweeps: CPU seconds and peak memory\n")
    print("| runs | files | MB on disk | status | resume | analyse |\n|---|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as name:
        job = Path(name, "job.toml")
        job.write_text(length)
        measure("sweep", job, "--out", Path(name, "one"), "--ranks", 1)
        with open_sweep(Path(name, "one")) as one:
            record = one.result(one.runs[0].spec)
        assert record is not None
        for runs in (100, 1000) if quick else (10_000, 100_000):
            folder = Path(name, str(runs))
            # The points differ in a setting under which the record is equally valid.
            grid = f"max_steps = {{ from = 20000, to = {20000 + POINTS - 1}, step = 1 }}"
            job.write_text(f"{length}replicates = {runs // POINTS}\n[parameters]\n{grid}\n")
            fill(job, folder, record)
            sizes = [path.stat().st_size for path in folder.glob("checkpoints/*.h5")]
            commands = (["status", folder], ["sweep", job, "--out", folder, "--ranks", 1], ["analyse", folder])
            cells = ["{:.1f} s, {:.0f} MB".format(*measure(*words)) for words in commands]
            print(f"| {runs:,} | {len(sizes)} | {sum(sizes) / 1e6:,.0f} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs; the figures mean little")
    main(parser.parse_args().quick)
