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

from hpcweb.mpi.limits import allowed_cores

JOB = Path("job.toml")
SWEEP = SCRIPTS / "sweep.sbatch"


@pytest.fixture(autouse=True)
def niche_webs(private_slurm):
    JOB.write_text('experiment = "sample"\nreplicates = 4\n[parameters]\nmodel = "niche"\n')


def sbatch(*options, script=SWEEP):
    return BatchJob(slurm("sbatch", "--parsable", *options, script, JOB))


def counting_ranks(options):
    """A job that has ended, whose stand-in for Python only named each rank's node."""
    script = f'[ "$2" = hpcweb ] && exec echo a rank on $SLURMD_NODENAME\nexec {sys.executable} "$@"'
    Path("python").write_text(f"#!/bin/sh\n{script}\n")
    Path("python").chmod(0o755)
    job = sbatch(*options.split(), "--export=ALL,HPCWEB_PYTHON=./python")
    assert job.outcome() == ("COMPLETED", 0, 0)
    return job


@pytest.mark.parametrize(
    ("options", "ranks"),
    [
        ("--nodes=2 --ntasks-per-node=5", 10),
        ("--exclusive --mem=0", 16),
        ("--nodes=2 --ntasks=3 --cpus-per-task=2", 6),
        ("", 1),
    ],
)
def test_every_allocated_cpu_gets_a_rank(options, ranks):
    job = counting_ranks(options)
    assert (job.log.count("a rank on"), int(job["NumCPUs"])) == (ranks, ranks)


@pytest.mark.parametrize(
    ("options", "on_nodes"),
    [
        ("--exclusive --ntasks=2 --mem=1G", [0, 4]),
        ("--nodes=2 --ntasks=19 --mem=1500M", [3, 6]),  # 3 and 16 CPUs
        ("--nodes=2 --ntasks=20 --mem-per-cpu=125M", [2, 8]),
    ],
)
def test_no_node_gets_more_ranks_than_its_memory_holds(options, on_nodes):
    log = counting_ranks(options).log
    assert sorted(log.count(f"a rank on {node}") for node in ("n1", "n2")) == on_nodes
    assert f"only {sum(on_nodes)} of" in log


@pytest.mark.parametrize(
    ("inherited", "options"),
    [
        ("SLURM_MEM_PER_CPU=1000 SLURM_MEM_PER_GPU=1000", "--ntasks=2 --mem=1G"),
        ("SLURM_MEM_PER_NODE=100 SLURM_GPUS=1 SLURM_GRES=gpu:1 SLURM_CPUS_PER_GPU=4", "--ntasks=2"),
    ],
)
def test_the_resources_of_the_submitting_job_are_not_asked_of_the_new_one(monkeypatch, inherited, options):
    for setting in inherited.split():
        monkeypatch.setenv(*setting.split("="))
    assert counting_ranks(options).log.count("a rank on") == 2


@pytest.mark.parametrize(
    ("options", "ranks"),
    [("--mpi=none", "2 ranks"), ("--mpi=pmi2", "2 ranks"), ("--mpi=pmix", "2 ranks"), ("--mem=300M", "1 rank")],
)
@pytest.mark.skipif(allowed_cores() < 2, reason="needs two cores")
def test_a_single_task_starts_ranks_on_its_cpus_as_memory_permits(options, ranks):
    output = slurm("srun", "-n1", "-c2", options, MPICH_PYTHON, "-m", "hpcweb", "sweep", JOB)
    assert f"4 runs on {ranks}" in output


def test_a_single_task_whose_mpi_cannot_start_more_ranks_works_alone():
    output = slurm("srun", "-n1", "-c2", "--mpi=pmix", sys.executable, "-m", "hpcweb", "sweep", JOB, "--ranks", "2")
    assert "4 runs on 1 rank" in output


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
    sweep = f"{MPICH_PYTHON} -m hpcweb sweep --out"
    Path("plain.sh").write_text(f"#!/bin/sh\n{sweep} plain\nexec {sweep} replaced\n")
    submit = f"sbatch --wait --nodes=2 {shlex.quote(str(SWEEP))} {JOB} --out scripted"
    [(_, code)] = typed_into("salloc -n 3 --mem=1G", submit)
    assert (code, progress(Path("scripted"))) == (0, [1] * 4)
    [(_, code)] = typed_into("srun -n 3 --mpi=pmi2 --pty bash", "sbatch --wait --ntasks=1 plain.sh")
    assert (code, progress(Path("plain")), progress(Path("replaced"))) == (0, [1] * 4, [1] * 4)
