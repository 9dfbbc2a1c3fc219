"""One rank of scaling.py's measurement of the master: real ranks and real checkpoints, with runs that only sleep.

stand_in.py FOLDER REPORT.json RECORD_BYTES SECONDS
"""

import json
import math
import os
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from hpcweb.experiments.task import Experiment, FinishedRun, RunSpec, Task
from hpcweb.mpi import joining
from hpcweb.mpi.mailbox import Mailbox
from hpcweb.mpi.stopping import StopSignals
from hpcweb.record import Record
from hpcweb.runner import master, messages
from hpcweb.runner.session import Request, run_session
from hpcweb.runner.worker import serve
from hpcweb.settings import Setting
from hpcweb.steps import Steps

NAP = 0.05
SHORT_RUN_SECONDS = 0.6  # just too long to be handed out in batches, so each costs its own messages
ARRAYS = 50  # about as many as an evolved run stores
tally: defaultdict[str, float] = defaultdict(float)


class Sleep(Task):
    def __init__(self, spec: RunSpec) -> None:
        self.naps, self.options = 0, spec.options

    def work(self) -> Steps[None]:
        while self.progress < 1:
            time.sleep(NAP)
            self.naps += 1
            yield

    def save(self) -> Record:
        return {f"series/{name}": np.ones(self.options["bytes"] // 8 // ARRAYS) for name in range(ARRAYS)}

    @property
    def progress(self) -> float:
        return min(1.0, self.naps * NAP / self.options["seconds"])


class StandIn(Experiment):
    name = "sample"
    parameters = ()
    options = (Setting("seconds", 1.0, "length of a run"), Setting("bytes", 0, "size of its record"))

    def task(self, spec: RunSpec, inputs: Sequence[FinishedRun], saved: Record | None) -> Task:
        return Sleep(spec)

    def cost(self, spec: RunSpec) -> float:
        return spec.options["seconds"]


class MeteredPost(Mailbox):
    """Adds up the CPU time of those turns of the master's loop that had something to do."""

    since: float | None = None

    def send(self, rank: int, message: object) -> None:
        tally["heartbeats"] += isinstance(message, messages.Alive)
        tally["checkpoints"] += isinstance(message, messages.Save) and rank == 1
        super().send(rank, message)

    def sleep_if_idle(self, active: bool, longest: float) -> None:
        if self.since is not None and (active or self.busy):
            tally["seconds"] += time.thread_time() - self.since
        super().sleep_if_idle(active, longest)
        self.since = time.thread_time()


def metered_fsync(descriptor: Any, fsync: Any = os.fsync) -> None:
    began, used = time.perf_counter(), time.thread_time()
    fsync(descriptor)
    if not os.readlink(f"/proc/self/fd/{descriptor}").endswith("lock"):  # noqa: PTH115 (that one has its own thread)
        tally["seconds"] += (time.perf_counter() - began) - (time.thread_time() - used)


def measure(mailbox: MeteredPost, signals: StopSignals, folder: Path, job: str, every: float) -> dict[str, float]:
    if mailbox.rank:
        serve(mailbox, signals)
        return tally
    folder.mkdir(parents=True)
    (folder / "job.toml").write_text(f'experiment = "sample"\n{job}')
    timing = master.Timing(every, math.inf, time.monotonic())
    tally.clear()
    mailbox.since = None
    master.stop_workers(
        mailbox, run_session(Request(folder, folder / "job.toml", timing, "gather", False, "", ""), mailbox, signals)
    )
    return tally.copy()


def main(folder: Path, report: Path, record_bytes: int, seconds: float) -> None:
    sys.modules["hpcweb.experiments.sample"] = SimpleNamespace(EXPERIMENT=StandIn)  # type: ignore[assignment]
    sys.stdout = Path(os.devnull).open("w")  # noqa: SIM115
    master.MOST_RANKS_COMPUTING = 0  # as on a large job
    os.fsync = metered_fsync  # type: ignore[assignment]
    with StopSignals() as signals:
        mailbox = MeteredPost(joining.join_world())
        workers = mailbox.size - 1
        tasks = workers * round(seconds / SHORT_RUN_SECONDS)
        jobs = {
            "quiet": (f"replicates = {workers}\nseconds = {seconds / 2}", math.inf),
            "saving": (f"replicates = {workers}\nseconds = {seconds}\nbytes = {record_bytes}", 0.5),
            "busy": (f"replicates = {tasks}\nseconds = {SHORT_RUN_SECONDS}\nbytes = {record_bytes}", math.inf),
        }
        tallies = []
        for name, (job, every) in jobs.items():
            tallies.append(measure(mailbox, signals, folder / name, job, every))
            mailbox.comm.Barrier()
        joining.load_mpi().Finalize()
    if mailbox.rank == 0:
        # Each figure carries the whole of its job's time, heartbeats included, so all three err on the high side.
        quiet, saving, busy = tallies
        costs = {
            "heartbeat": quiet["seconds"] / quiet["heartbeats"],
            "checkpoint": saving["seconds"] / saving["checkpoints"],
            "task": busy["seconds"] / tasks,
        }
        report.write_text(json.dumps(costs))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]))
