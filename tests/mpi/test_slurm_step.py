"""`python -m hpcweb.slurm`, which users' copies of the batch scripts call. tests/cluster has it on a real Slurm."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(("code", "asked"), [(0, ""), (2, ""), (75, "requeue 17\n")])
def test_the_steps_exit_code_is_kept_and_a_stopped_step_is_requeued(tmp_path, code, asked):
    for name, script in {"squeue": "echo RUNNING None", "scontrol": 'echo "$@" >> asked'}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "asked").touch()
    environment = {"PATH": str(tmp_path), "SLURM_JOB_ID": "17", "SLURM_MPI_TYPE": "none"}
    step = [sys.executable, "-c", f"raise SystemExit({code})"]
    assert (
        subprocess.run([sys.executable, "-m", "hpcweb.slurm", *step], env=environment, cwd=tmp_path).returncode == code
    )
    assert (tmp_path / "asked").read_text() == asked
