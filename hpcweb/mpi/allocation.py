"""The environment in which `srun` starts a rank on each CPU of a batch job that has memory for it, and its plug-in."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from hpcweb.console import say, warn
from hpcweb.mpi.inherited import without_step
from hpcweb.mpi.launchers import choose_plug_in, insist
from hpcweb.mpi.limits import job_memory, memory_shortage

# From these srun takes its size: the job's own request, or that of the shell from which the job was submitted.
_REQUEST = ("SLURM_NTASKS", "SLURM_NPROCS", "SLURM_CPUS_PER_TASK", "SRUN_CPUS_PER_TASK", "SLURM_TRES_PER_TASK")
# Without these a step gets all that its job has. Those of the submitting job would clash with that, or ask for more.
_RESOURCES = ("SLURM_MEM_PER_", "SLURM_GPUS", "SLURM_GRES", "SLURM_CPUS_PER_GPU", "SLURM_NTASKS_PER_GPU")
_OF_THE_SUBMITTING_STEP = (
    *("SLURM_CPU_BIND", "SLURM_MEM_BIND", "SLURM_DISTRIBUTION"),
    *("SLURM_HINT", "SLURM_THREADS_PER_CORE"),
)
_SIZE_FLAG = re.compile(r"-[nNc]\d*$|--(ntasks|nodes|cpus-per-task)")
_TOO_MANY = ("More processors requested", "configuration is not available", "Invalid generic resource")


def allocated_cpus(per_node: str) -> list[int]:
    """On each node, from Slurm's notation, in which 72(x2),36 is two nodes of 72 and one of 36."""
    groups = re.findall(r"(\d+)(?:\(x(\d+)\))?", per_node)
    return [int(cpus) for cpus, nodes in groups for _ in range(int(nodes or 1))]


def step_environment(words: Sequence[str]) -> dict[str, str]:
    """`words` is the command. Its own flags win over the environment."""
    environment = _without(without_step(os.environ), _RESOURCES)
    if "SLURM_STEP_ID" in os.environ:  # a batch script is no step, so the job was submitted from one
        environment = _without(environment, _OF_THE_SUBMITTING_STEP)
        if environment.get("SLURM_MPI_TYPE") == "none":  # salloc's choice for its shell
            del environment["SLURM_MPI_TYPE"]
    environment["SLURM_EXPORT_ENV"] = "ALL"  # or srun repeats sbatch's --export, and drops the script's modules
    if "SLURM_MPI_TYPE" not in environment and (plug_in := choose_plug_in(patient=True)):
        environment["SLURM_MPI_TYPE"] = plug_in
    if Path(words[0]).name == "srun" and not _has_own_size(words):
        return _on_every_cpu(words[0], environment)
    return environment


def _without(environment: dict[str, str], prefixes: tuple[str, ...]) -> dict[str, str]:
    return {name: value for name, value in environment.items() if not name.startswith(prefixes)}


def _has_own_size(words: Sequence[str]) -> bool:
    return any(_SIZE_FLAG.match(word) for word in words[: words.index("-m") if "-m" in words else None])


def _on_every_cpu(srun: str, environment: dict[str, str]) -> dict[str, str]:
    nodes = allocated_cpus(environment.get("SLURM_JOB_CPUS_PER_NODE", ""))
    if not (cpus := sum(nodes)):
        return environment
    if cpus == 1:
        say("This job has one CPU. For more, give sbatch an option such as --ntasks=64.")
    widened = _without(environment, _REQUEST) | {"SLURM_NTASKS": str(cpus), "SRUN_CPUS_PER_TASK": "1"}
    fitting = list(map(job_memory(patient=True).ranks_on, nodes))
    if (ranks := sum(fitting)) < cpus:
        warn(memory_shortage(ranks, cpus))
        # Spread out, so that no node gets more than it has memory for.
        cpus_each = min(on_node // fit for on_node, fit in zip(nodes, fitting, strict=True))
        widened["SRUN_CPUS_PER_TASK"], widened["SLURM_DISTRIBUTION"] = str(cpus_each), "block,NoPack"
        widened["SLURM_NTASKS"] = str(ranks)
    elif cpus == 1 or environment.get("SLURM_NTASKS") == str(cpus):
        return widened
    # Slurm may count CPUs that it will not give a task, such as second threads under --hint=nomultithread.
    trial = insist(srun, "--mpi=none", "true", environment=widened, final=_TOO_MANY)
    if trial.succeeded:
        return widened
    warn(f"Slurm will not start {ranks} ranks on the job's {cpus} CPUs, so it starts those asked for: {trial.text}")
    return environment
