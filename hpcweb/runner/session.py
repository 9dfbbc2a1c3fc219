"""One start of a sweep or of its follow-up tasks, from rank 0's point of view: prepare, run, say how it ended."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from hpcweb.console import command, counted, say, show_duration, warn
from hpcweb.errors import EXIT_RESUMABLE, BadInput
from hpcweb.job.job_file import read_job
from hpcweb.job.specs import show_spec
from hpcweb.mpi.mailbox import Mailbox
from hpcweb.mpi.stopping import Interrupted, StopSignals
from hpcweb.runner.listing import estimate, list_points
from hpcweb.runner.master import Master, Timing
from hpcweb.runner.preparation import FollowUps, Prepared, prepare_follow_ups, prepare_sweep
from hpcweb.runner.schedule import Schedule
from hpcweb.store.parallel_writer import has_mpio

_MOST_LISTED = 10


@dataclass(frozen=True)
class Request:
    folder: Path
    work: Path | FollowUps  # a job file, or what chooses the follow-up tasks
    timing: Timing
    writer: str
    dry_run: bool
    greeting: str
    resume_command: str

    @property
    def noun(self) -> str:
        return "run" if isinstance(self.work, Path) else "task"


def run_session(request: Request, mailbox: Mailbox, signals: StopSignals) -> int:
    """Returns the exit code."""
    if request.writer == "mpio" and not has_mpio():
        raise BadInput("--writer mpio needs an h5py that was built with MPI: build one, or leave the flag out")
    if request.greeting:
        say(request.greeting)
    with ExitStack() as cleanup:
        try:
            with signals.interruptible():
                prepared = _prepare(request, cleanup)
        except Interrupted:
            say(f"Stopped by {signals.cause} before any work. To resume:\n  {request.resume_command}")
            return EXIT_RESUMABLE
        if prepared.archive is None:
            _describe(request, prepared)
            return 0
        collective = request.writer != "gather" and mailbox.size > 1 and has_mpio()
        _announce(request, prepared.schedule, mailbox.size, collective)
        master = Master(mailbox, signals, prepared.schedule, prepared.archive, request.timing, collective)
        master.run()
        return _conclude(request, prepared, master)


def _prepare(request: Request, cleanup: ExitStack) -> Prepared:
    if not isinstance(request.work, Path):
        return prepare_follow_ups(request.work, request.folder, request.dry_run, cleanup)
    job = read_job(request.work)
    for warning in job.warnings[:_MOST_LISTED]:
        warn(warning)
    if len(job.warnings) > _MOST_LISTED:
        warn(f"and {len(job.warnings) - _MOST_LISTED:,} more like these")
    return prepare_sweep(job, request.folder, request.dry_run, cleanup)


def _describe(request: Request, prepared: Prepared) -> None:
    sweep, schedule = prepared.sweep, prepared.schedule
    for message in sweep.damage:
        warn(message)
    if isinstance(request.work, Path):
        say("\n".join(list_points(sweep.points)))
        say(f"{counted(schedule.total, 'run')} at {counted(len(sweep.points), 'parameter point')}.")
    if schedule.finished:
        say(f"Already finished in {request.folder}: {counted(schedule.finished, request.noun)}.")
    say("\n".join(estimate(schedule)))
    say(f"Dry run: nothing was written to {request.folder}.")


def _announce(request: Request, schedule: Schedule, ranks: int, collective: bool) -> None:
    if not schedule.open:
        return
    begun = sum(node.progress > 0 for node in schedule.open.values())
    resumed = f" Resuming: {schedule.finished:,} finished, {begun:,} partly done." if schedule.finished or begun else ""
    prerequisites = sum(not node.asked_for for node in schedule.open.values())
    extra = f" (and {counted(prerequisites, 'prerequisite')})" if prerequisites else ""
    say(
        f"{counted(schedule.total, request.noun)}{extra} on {counted(ranks, 'rank')}, into {request.folder}; "
        f"checkpoints every {request.timing.checkpoint_every:g} s ({'mpio' if collective else 'gather'}).{resumed}"
    )


def _conclude(request: Request, prepared: Prepared, master: Master) -> int:
    schedule = prepared.schedule
    tally = f"{schedule.finished:,} of {counted(schedule.total, request.noun)} finished"
    for fate, ended in (("failed", master.failed), ("stopped early", master.stopped)):
        for node, reason in ended[:_MOST_LISTED]:
            name = "a task" if node.number is None else f"run {node.number}"
            warn(f"{name} ({show_spec(node.run.spec)}) {fate}: {reason}")
        if ended:
            tally += f", {len(ended):,} {fate}"
    if schedule.open:
        say(f"Stopped by {master.stop_cause} with a checkpoint: {tally}. To resume:\n  {request.resume_command}")
        return EXIT_RESUMABLE
    say(f"{tally} in {request.folder} ({show_duration(time.monotonic() - request.timing.began)}).")
    if isinstance(request.work, Path):
        for remark, _ in prepared.sweep.remarks():
            say(remark)
    if master.failed:
        say(f"The same command tries the failed ones again. For their reasons: {command('status', request.folder)}")
    say(f"Next: {command('analyse', request.folder)}")
    return master.exit_code
