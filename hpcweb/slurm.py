"""`python -m hpcweb.slurm srun ...`: run one step of a batch job, and requeue the job if the step stopped early.

The scripts in slurm/ call this, so that a user's edited copy of one holds only resources and a command.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence

from hpcweb.console import say, warn
from hpcweb.errors import EXIT_BAD_INPUT, EXIT_FAILED, EXIT_RESUMABLE
from hpcweb.mpi.launchers import ask, choose_plug_in

# Ends a job that never gets anywhere before it has eaten a whole allocation.
MAX_REQUEUES = 200
_SIGNALLED = 128  # a shell's exit code for a process that a signal killed is this plus the signal
_WARNED_WHILE_STARTING = _SIGNALLED + signal.SIGUSR1


def main(words: Sequence[str]) -> int:
    job = os.environ.get("SLURM_JOB_ID")
    if not (job and words):
        print("hpcweb: this runs only inside a Slurm job: submit the script with sbatch", file=sys.stderr)
        return EXIT_BAD_INPUT
    environment = dict(os.environ)
    if "SLURM_MPI_TYPE" not in environment and (plug_in := choose_plug_in()):
        environment["SLURM_MPI_TYPE"] = plug_in
    try:
        code = _run_step(words, environment)
    except OSError as error:
        print(f"hpcweb: cannot run {words[0]}: {error.strerror}", file=sys.stderr)
        return EXIT_FAILED
    if code not in (EXIT_RESUMABLE, _WARNED_WHILE_STARTING):
        return code
    if reason := _requeue(job):
        warn(f"job {job} was not requeued: {reason}. To resume, submit it again")
    # Never 0, which would release the jobs that wait for this one.
    return EXIT_RESUMABLE


def _run_step(words: Sequence[str], environment: Mapping[str, str]) -> int:
    # Slurm sends TERM to the ranks itself; passed on, it would make srun kill them before their checkpoint.
    signal.signal(signal.SIGTERM, lambda *_: None)
    with subprocess.Popen(words, env=environment) as step:
        signal.signal(signal.SIGUSR1, lambda number, _: step.send_signal(number))
        code = step.wait()
    return code if code >= 0 else _SIGNALLED - code


def _requeue(job: str) -> str:
    """Why not, or empty if the job is back in the queue."""
    # Ranks answer scancel as they do the warning, so only Slurm can tell the two apart.
    state, _, cause = ask("squeue", "--noheader", f"--jobs={job}", "--states=all", "--format=%T %r").partition(" ")
    if not state:
        return "Slurm did not answer"
    if state != "RUNNING" and cause != "TimeLimit":
        return "Slurm is already ending it. If it is not back in the queue, it was cancelled"
    if int(os.environ.get("SLURM_RESTART_COUNT", 0)) >= MAX_REQUEUES:
        return f"it has been requeued {MAX_REQUEUES} times"
    say(f"Requeueing job {job}, which will resume from the checkpoint.")
    return "Slurm refused" if subprocess.run(["scontrol", "requeue", job]).returncode else ""


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
