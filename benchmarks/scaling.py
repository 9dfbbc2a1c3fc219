"""Start-up, checkpoint overhead, one rank against two, the master's costs, and a projection from those.

    python benchmarks/scaling.py [--quick]

Needs an otherwise idle machine with two cores, and MPICH (the `mpich` extra). About five minutes.
"""

import argparse
import json
import math
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from hpcweb.cli.running import DEFAULT_CHECKPOINT_SECONDS
from hpcweb.mpi import local_ranks
from hpcweb.runner.leader import REPORT_SECONDS
from hpcweb.runner.master import HEARTBEATS_PER_SECOND
from hpcweb.runner.teams import team_size
from hpcweb.sweep.stored import open_sweep

STAND_IN = Path(__file__).with_name("stand_in.py")
STANDARD_EVENTS = 120_000
FREQUENT_SECONDS = 0.1
NEVER = "1d"
RUNS_PER_RANK = 20  # on 50,000 ranks, the largest job
RUN_TIME_SCATTER = 0.5  # standard deviation over mean


class StandardRun(NamedTuple):
    seconds: float
    bytes: int


class MasterCosts(NamedTuple):
    """Seconds of rank 0's time."""

    ranks: int
    task: float
    checkpoint: float
    heartbeat: float
    team_report: float


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n### {title}\n\n" + "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines), flush=True)


def sweep(scratch: Path, job: str, ranks: int, every: object = NEVER) -> float:
    """Seconds from the command to its exit. The results are left in scratch/out."""
    shutil.rmtree(scratch / "out", ignore_errors=True)
    (scratch / "job.toml").write_text(job)
    words = ["sweep", "job.toml", "--out", "out", "--ranks", str(ranks), "--checkpoint-every", str(every)]
    began = time.perf_counter()
    command = [sys.executable, "-m", "hpcweb", *words]
    subprocess.run(command, cwd=scratch, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def start_up(scratch: Path) -> None:
    job = "replicates = 2\nevents = 200\naverage_last = 200\nsample_every = 200\n"
    rows = []
    sweep(scratch, job, 1)
    for ranks in (1, 2):
        rows.append([ranks, f"{statistics.median(sweep(scratch, job, ranks) for _ in range(3)):.2f}"])
    table("Start-up: a sweep of two 200-event runs, from command to exit", ["ranks", "seconds"], rows)


def two_ranks(scratch: Path, quick: bool) -> StandardRun:
    """Also measures checkpoints, by running the same job with very many of them."""
    job = "average_last = 1000\nevents = {}\nreplicates = {}"
    sweep(scratch, job.format(4000 if quick else STANDARD_EVENTS, 2), 2)
    standard = standard_run(scratch)
    # Many shorter runs, so that the last one's lonely end weighs little, as in a long job.
    events, replicates = (4000, 2) if quick else (STANDARD_EVENTS // 6, 36)
    job = job.format(events, replicates)
    one = sweep(scratch, job, 1)
    two = sweep(scratch, job, 2)
    rows = [[1, f"{one:.1f}", "1.00"], [2, f"{two:.1f}", f"{one / two:.2f}"]]
    table(
        f"Measured scaling: {replicates} runs of {events:,} events at R = 1e5", ["ranks", "seconds", "speed-up"], rows
    )
    frequent = sweep(scratch, job, 2, FREQUENT_SECONDS)
    files = int(max((scratch / "out").glob("checkpoints/*.h5")).stem)
    each = (frequent - two) / files
    table(
        f"Checkpoints: the same job on two ranks, with one every {FREQUENT_SECONDS:g} s",
        ["files written", "seconds", "extra ms per file", f"share at the default {DEFAULT_CHECKPOINT_SECONDS:g} s"],
        [[files, f"{frequent:.1f}", f"{1000 * each:.1f}", f"{each / DEFAULT_CHECKPOINT_SECONDS:.3%}"]],
    )
    return standard


def standard_run(scratch: Path) -> StandardRun:
    with open_sweep(scratch / "out") as stored:
        records = filter(None, (stored.result(run.spec) for run in stored.runs))
        sizes = [sum(array.nbytes for array in record.values()) for record in records]
        return StandardRun(statistics.mean(status.seconds for status in stored.statuses), int(statistics.mean(sizes)))


def master_costs(scratch: Path, ranks: int, record_bytes: int, seconds: float) -> MasterCosts:
    """From sleeping stand-in runs with records of the standard size: long ones, then many short ones."""
    out, report = scratch / f"ranks-{ranks}", scratch / "master.json"
    words = [sys.executable, str(STAND_IN), str(out), str(report), str(record_bytes), str(seconds)]
    if local_ranks.launch(ranks, words) != 0:
        raise SystemExit("the stand-in sweep failed")
    return MasterCosts(ranks, **json.loads(report.read_text()))


def projected(costs: MasterCosts, ranks: int, seconds: float) -> tuple[int, float, float, float]:
    """Teams, the load on a master and on rank 0, and the efficiency, for runs of this length."""
    teams = math.ceil((ranks - 1) / team_size(seconds))
    workers = ranks - teams - (teams > 1)
    per_task = workers / teams * costs.task / seconds
    fixed = ranks / teams * costs.checkpoint / costs.ranks / DEFAULT_CHECKPOINT_SECONDS
    fixed += HEARTBEATS_PER_SECOND * costs.heartbeat
    rank_0 = teams * costs.team_report / REPORT_SECONDS if teams > 1 else per_task + fixed
    # A master that cannot keep up serves only as many tasks as its remaining time allows.
    served = min(1, max(0, 1 - fixed) / per_task)
    # The job lasts as long as its unluckiest team: the largest of that many sums of run times.
    overrun = RUN_TIME_SCATTER * math.sqrt(2 * math.log(teams) / (RUNS_PER_RANK * ranks / teams))
    return teams, per_task + fixed, rank_0, served * workers / ranks / (1 + overrun)


def projection(costs: MasterCosts, run: StandardRun) -> None:
    rows = []
    for seconds in (run.seconds, 1.0):
        for ranks in (1000, 10_000, 50_000):
            teams, *shares = projected(costs, ranks, seconds)
            disk = ranks * run.bytes * (1 / seconds + 1 / DEFAULT_CHECKPOINT_SECONDS) / 1e6
            rows.append([f"{seconds:.0f}", f"{ranks:,}", teams, *(f"{share:.0%}" for share in shares), f"{disk:,.0f}"])
    table(
        f"Projection, not a measurement: records of {run.bytes / 1000:.0f} kB, gather writer",
        ["seconds a run", "ranks", "teams", "a master's load", "rank 0's load", "efficiency", "MB/s to disk"],
        rows,
    )
    print(
        f"\nIt scales the costs measured on {costs.ranks} ranks, each of which includes some of the others and so "
        "errs on the high side, and assumes that each master finds the file system as fast as this one. "
        "It leaves out network delays, start-up, and ranks that are idle while their team's last runs end."
    )


def main(quick: bool = False) -> None:
    if reason := local_ranks.obstacle():
        raise SystemExit(f"cannot start ranks: {reason}")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        start_up(scratch)
        run = two_ranks(scratch, quick)
        costs = [master_costs(scratch, ranks, run.bytes, 4 if quick else 6) for ranks in ((8,) if quick else (16, 64))]
        table(
            "The master's time (CPU and waiting for the disk), with oversubscribed ranks and sleeping runs",
            [
                "ranks",
                "ms per task",
                "ms per checkpoint",
                "ms per checkpoint and rank",
                "ms per heartbeat",
                "ms per team's report",
            ],
            [
                [
                    c.ranks,
                    *(
                        f"{1000 * t:.2f}"
                        for t in (c.task, c.checkpoint, c.checkpoint / c.ranks, c.heartbeat, c.team_report)
                    ),
                ]
                for c in costs
            ],
        )
        projection(costs[-1], run)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs; the figures mean little")
    main(parser.parse_args().quick)
