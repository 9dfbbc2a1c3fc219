"""The ways in which people ask for CPUs: sbatch's options, arrays, and interactive shells."""

import os
import pty
import re
import select
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from campaign.toys import TOY_FOLDER, starts, write_job
from cluster.batch import MPICH_PYTHON, SCRIPTS, BatchJob, slurm
from mpi.ranks import PATIENCE, progress, wait_for

JOB = Path("job.toml")
SWEEP = SCRIPTS / "sweep.sbatch"


@pytest.fixture(autouse=True)
def niche_webs(private_slurm):
    JOB.write_text('experiment = "sample"\nreplicates = 4\n[parameters]\nmodel = "niche"\n')


def sbatch(*options, script=SWEEP):
    return BatchJob(slurm("sbatch", "--parsable", *options, script, JOB))


@pytest.mark.parametrize(
    ("options", "ranks"),
    [
        ("--nodes=2 --ntasks-per-node=5", 10),
        ("--exclusive", 16),
        ("--nodes=2 --ntasks=3 --cpus-per-task=2", 6),
        ("", 1),
    ],
)
def test_every_allocated_cpu_gets_a_rank(options, ranks):
    # This stand-in for Python counts the ranks.
    Path("python").write_text(f'#!/bin/sh\n[ "$2" = hpcweb ] && exec echo a rank\nexec {sys.executable} "$@"\n')
    Path("python").chmod(0o755)
    job = sbatch(*options.split(), "--export=ALL,HPCWEB_PYTHON=./python")
    assert job.outcome() == ("COMPLETED", 0, 0)
    assert (job.log.count("a rank"), int(job["NumCPUs"])) == (ranks, ranks)


def test_a_copy_of_the_script_may_give_srun_a_size_of_its_own():
    Path("copy.sbatch").write_text(SWEEP.read_text().replace("slurm srun", "slurm srun --ntasks=2"))
    job = sbatch("--ntasks=2", "--cpus-per-task=2", script="copy.sbatch")
    assert job.outcome() == ("COMPLETED", 0, 0)
    assert "on 2 ranks" in job.log


def test_the_ranks_get_what_the_script_loads_even_if_the_job_exports_nothing():
    modules = f"export PYTHONPATH={TOY_FOLDER} TOY_LOG=toy.log HPCWEB_PYTHON={MPICH_PYTHON}\n# Load modules"
    Path("copy.sbatch").write_text(SWEEP.read_text().replace("# Load modules", modules))
    write_job(JOB, replicates=2)
    assert sbatch("--ntasks=2", "--export=NONE", script="copy.sbatch").outcome() == ("COMPLETED", 0, 0)
    assert len(starts(Path("toy.log"))) == 2


def test_the_chain_finds_its_python_on_a_site_that_exports_nothing(monkeypatch):
    monkeypatch.setenv("SBATCH_EXPORT", "NONE")
    monkeypatch.setenv("HPCWEB_PYTHON", str(MPICH_PYTHON))
    output = slurm(SCRIPTS / "chain.sh", "--no-delete", JOB, "out", "--ntasks=2")
    assert BatchJob(re.search(r"sweep: job (\d+)", output)[1]).outcome() == ("COMPLETED", 0, 0)


def test_one_task_of_an_array_requeues_only_itself(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(TOY_FOLDER))
    monkeypatch.setenv("TOY_LOG", "toy.log")
    write_job(JOB, steps=20_000, pause=0.05)
    Path("copy.sbatch").write_text(SWEEP.read_text().replace('"$@"', '"$@" --out out$SLURM_ARRAY_TASK_ID'))
    array = sbatch("--array=0-1", script="copy.sbatch").id
    wait_for(lambda: len(starts(Path("toy.log"))) == 2)
    other, last = BatchJob(f"{array}_0"), BatchJob(f"{array}_1")
    assert last["JobId"] == array
    slurm("scancel", "--signal=USR1", last.id)
    last.wait_for_requeue()
    assert (other["JobState"], other["Restarts"]) == ("RUNNING", "0")


def typed_into(shell, *commands):
    """Each command's output and exit code."""
    ours, theirs = pty.openpty()
    session = subprocess.Popen(
        ["setsid", "--ctty", "--wait", *shell.split()],
        stdin=theirs,
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"SHELL": "/bin/bash", "HOME": str(Path.cwd()), "TERM": "dumb"},
    )
    outcomes = []
    try:
        for command in ("true", *commands):
            os.write(ours, f'{command} </dev/null; echo "exit code $?"\n'.encode())
            output = ""
            while not (code := re.search(r"exit code (\d+)\s", output)):
                assert select.select([ours], [], [], PATIENCE)[0], output
                output += os.read(ours, 1 << 16).decode(errors="replace")
            outcomes.append((output, int(code[1])))
        os.write(ours, b"exit\n")
        session.wait(PATIENCE)
    finally:
        session.kill()
        os.close(ours)
        os.close(theirs)
    return outcomes[1:]


@pytest.mark.parametrize("shell", ["srun -n 2 --pty bash", "srun -n 2 --mpi=pmi2 --pty bash", "salloc -n 2"])
def test_in_an_interactive_shell_every_command_works_any_number_of_times(shell):
    hpcweb = f"{MPICH_PYTHON} -m hpcweb"
    outcomes = typed_into(
        shell,
        f"{hpcweb} sweep --dry-run",
        f"{hpcweb} sweep --out first --ranks 2",
        f"{hpcweb} sweep --out second --ranks 2",
        f"srun --overlap --mpi=pmi2 -n 2 {hpcweb} sweep --out third",
        f"{hpcweb} doctor",
        f"{hpcweb} status third",
    )
    assert [code for _, code in outcomes] == [0] * 6, outcomes
    assert all("4 runs on 2 ranks" in output for output, _ in outcomes[1:4])


def test_jobs_that_are_submitted_from_such_a_shell_inherit_nothing_that_harms_them():
    Path("plain.sh").write_text(f"#!/bin/sh\n{MPICH_PYTHON} -m hpcweb sweep --out plain\n")
    [(_, code)] = typed_into("salloc -n 3", f"sbatch --wait --nodes=2 {shlex.quote(str(SWEEP))} {JOB} --out scripted")
    assert (code, progress(Path("scripted"))) == (0, [1] * 4)
    [(_, code)] = typed_into("srun -n 3 --mpi=pmi2 --pty bash", "sbatch --wait --ntasks=1 plain.sh")
    assert (code, progress(Path("plain"))) == (0, [1] * 4)
