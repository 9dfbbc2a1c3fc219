"""`python -m hpcweb.slurm`, which users' copies of the batch scripts call, against a Slurm that misbehaves.

tests/cluster has it on a real one.
"""

import signal
import subprocess
import sys

import pytest

from hpcweb.mpi.allocation import allocated_cpus

HASTY = "import hpcweb.mpi.launchers as l; l.PAUSES = (0.01, 0.02, 0.03); import hpcweb.slurm as s, sys"
RUNNING, RECORD = "echo RUNNING None", 'echo "$@" >> asked'
STOPPED = [sys.executable, "-c", "raise SystemExit(75)"]


def failing_once(name):
    return f"if [ ! -e {name}.failed ]; then : > {name}.failed; echo Socket timed out >&2; exit 1; fi"


@pytest.fixture
def batch(tmp_path):
    """Gives the exit code, and what the programs recorded."""

    def run_step(step, environment=(), **programs):
        for name, script in ({"squeue": RUNNING, "scontrol": RECORD} | programs).items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)
        (tmp_path / "asked").touch()
        variables = {"PATH": str(tmp_path), "SLURM_JOB_ID": "17", "SLURM_MPI_TYPE": "none", **dict(environment)}
        words = [sys.executable, "-c", f"{HASTY}; sys.exit(s.main(sys.argv[1:]))", *step]
        return subprocess.run(words, env=variables, cwd=tmp_path).returncode, (tmp_path / "asked").read_text()

    return run_step


@pytest.mark.parametrize(("code", "asked"), [(0, ""), (2, ""), (75, "requeue 17\n")])
def test_the_steps_exit_code_is_kept_and_a_stopped_step_is_requeued(batch, code, asked):
    assert batch([sys.executable, "-c", f"raise SystemExit({code})"]) == (code, asked)


@pytest.mark.parametrize(
    "programs",
    [
        {"squeue": f"{failing_once('q')}; {RUNNING}"},
        {"scontrol": f"{failing_once('c')}; {RECORD}"},
        {"squeue": "exit 1"},
    ],
    ids=["squeue once", "scontrol once", "squeue always"],
)
def test_a_busy_controller_does_not_end_the_requeues(batch, programs):
    assert batch(STOPPED, **programs) == (75, "requeue 17\n")


def test_a_job_that_may_have_been_cancelled_is_not_requeued_blindly(batch):
    step = [sys.executable, "-c", f"import os; os.kill(os.getppid(), {signal.SIGTERM:d}); raise SystemExit(75)"]
    assert batch(step, squeue="exit 1") == (75, "")


def test_where_slurm_refuses_a_rank_on_every_cpu_the_jobs_own_request_stands(batch):
    srun = "if [ $SLURM_NTASKS -gt 4 ]; then echo More processors requested >&2; exit 1; fi; echo $SLURM_NTASKS > asked"
    assert batch(["srun", "sweep"], {"SLURM_JOB_CPUS_PER_NODE": "8", "SLURM_NTASKS": "4"}, srun=srun) == (0, "4\n")


def test_cpus_are_counted_as_in_slurms_manual():
    assert allocated_cpus("72(x2),36") == [72, 72, 36]
