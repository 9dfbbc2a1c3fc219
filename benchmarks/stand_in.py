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
from contextlib import redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from hpcweb.experiments.task import Experiment, FinishedRun, RunSpec, Task
from hpcweb.mpi import joining
from hpcweb.mpi.mailbox import Mailbox
from hpcweb.mpi.stopping import StopSignals
from hpcweb.record import Record
from hpcweb.runner import master, messages, teams
from hpcweb.runner.serving import serve
from hpcweb.runner.session import Request, run_session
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


class MeteredMailbox(Mailbox):
    """Adds up the CPU time of those turns of the master's loop that had something to do."""

    since: float | None = None

    def send(self, rank: int, message: object) -> None:
        tally["heartbeats"] += isinstance(message, messages.Alive)
        tally["checkpoints"] += isinstance(message, messages.Save) and rank == 1
        super().send(rank, message)

    def receive(self) -> list[tuple[int, Any]]:
        arrived = super().receive()
        tally["team reports"] += sum(isinstance(message, messages.TeamReport) for _, message in arrived)
        return arrived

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


def install() -> None:
    sys.modules["hpcweb.experiments.sample"] = SimpleNamespace(EXPERIMENT=StandIn)  # type: ignore[assignment]
    master.MOST_RANKS_COMPUTING = 0  # as on a large job


def sweep(mailbox: Mailbox, signals: StopSignals, folder: Path, job: str, every: float, writer: str = "gather") -> None:
    """Every rank calls this."""
    if mailbox.rank:
        serve(mailbox, signals)
    else:
        folder.mkdir(parents=True)
        (folder / "job.toml").write_text(f'experiment = "sample"\n{job}')
        timing = master.Timing(every, math.inf, time.monotonic())
        request = Request(folder, folder / "job.toml", timing, writer, False, "", "")
        with redirect_stdout(None):
            master.release_workers(mailbox, messages.Exit(run_session(request, mailbox, signals)))
    mailbox.comm.Barrier()


def main(folder: Path, report: Path, record_bytes: int, seconds: float) -> None:
    install()
    os.fsync = metered_fsync  # type: ignore[assignment]
    with StopSignals() as signals:
        mailbox = MeteredMailbox(joining.join_world())
        workers = mailbox.size - 1
        tasks = workers * round(seconds / SHORT_RUN_SECONDS)
        short_runs = f"replicates = {tasks}\nseconds = {SHORT_RUN_SECONDS}\nbytes = {record_bytes}"
        jobs = {
            "quiet": (f"replicates = {workers}\nseconds = {seconds / 2}", math.inf),
            "saving": (f"replicates = {workers}\nseconds = {seconds}\nbytes = {record_bytes}", 0.5),
            "busy": (short_runs, math.inf),
            "teams": (short_runs, math.inf),
        }
        tallies = []
        for name, (job, every) in jobs.items():
            if name == "teams":
                teams.SMALLEST_TEAM = teams.LARGEST_TEAM = 4
            tally.clear()
            mailbox.since = None
            sweep(mailbox, signals, folder / name, job, every)
            tallies.append(tally.copy())
        joining.load_mpi().Finalize()
    if mailbox.rank == 0:
        # Each figure carries the whole of its job's time, heartbeats included, so all err on the high side.
        quiet, saving, busy, in_teams = tallies
        costs = {
            "heartbeat": quiet["seconds"] / quiet["heartbeats"],
            "checkpoint": saving["seconds"] / saving["checkpoints"],
            "task": busy["seconds"] / tasks,
            "team_report": in_teams["seconds"] / in_teams["team reports"],
        }
        report.write_text(json.dumps(costs))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4]))
