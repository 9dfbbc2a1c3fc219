"""How many cores and how much memory a scheduler or a container has granted."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from hpcweb.mpi.launchers import attempt, insist

RANK_MB = 250  # the memory to allow for a rank; docs/cluster.md has the measurements
_OWN_GROUPS = Path("/proc/self/cgroup")
_ALL_GROUPS = Path("/sys/fs/cgroup")
_MB_IN = {"": 1, "M": 1, "G": 1 << 10, "T": 1 << 20}


class JobMemory(NamedTuple):
    """In MB. A Slurm job has at most one of these limits."""

    per_node: float = math.inf
    per_cpu: float = math.inf

    def ranks_on(self, cpus: int) -> int:
        """How many fit on a node where the job has so many CPUs."""
        cpus_each = max(1, math.ceil(RANK_MB / self.per_cpu))
        return max(1, int(min(cpus // cpus_each, self.per_node / RANK_MB)))


def job_memory(patient: bool = False) -> JobMemory:
    """Slurm is asked, since its variables may be those of the job from which this one was submitted."""
    if not (job := os.environ.get("SLURM_JOB_ID")):
        return JobMemory()
    answer = (insist if patient else attempt)("scontrol", "show", "job", job)
    stated = re.search(r"\bMinMemory(Node|CPU)=([\d.]+)([MGT]?)\s", answer.text)
    if not (stated and (megabytes := float(stated[2]) * _MB_IN[stated[3]])):  # 0 is all of the node's
        return JobMemory()
    return JobMemory(per_node=megabytes) if stated[1] == "Node" else JobMemory(per_cpu=megabytes)


def ranks_in_memory(cores: int) -> int:
    """How many of these cores can have a rank."""
    limits = [*_group_numbers("", "memory.max"), *_group_numbers("memory", "memory.limit_in_bytes")]
    in_groups = [max(1, limit // (RANK_MB << 20)) for [limit] in limits]
    return min([cores, job_memory().ranks_on(_count(os.environ.get("SLURM_CPUS_ON_NODE")) or cores), *in_groups])


def memory_shortage(ranks: int, cores: int) -> str:
    return f"the memory granted is enough for ranks on only {ranks} of {cores} cores: ask for {RANK_MB} MB a core"


def allowed_cores() -> int:
    """Those that the process may run on, or fewer under a quota or in a batch job."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [*_group_numbers("", "cpu.max"), *_group_numbers("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    in_groups = [math.ceil(quota / period) for quota, period in quotas]
    return min(count for count in (cores, *in_groups, *_granted_cores()) if count > 0)


def _granted_cores() -> Iterator[int]:
    """By each scheduler; 0 where it says nothing. A job's script runs on the first of its hosts."""
    for name in ("SLURM_CPUS_ON_NODE", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC", "NSLOTS"):
        yield _count(os.environ.get(name))
    # For LSF and Grid Engine those were totals. Their lists begin with the first host's name and its share.
    for hosts in (os.environ.get("LSB_MCPU_HOSTS", "").split(), _words_of_file("PE_HOSTFILE")):
        yield _count(hosts[1] if len(hosts) > 1 else None)
    # PBS gives the cores of one process, and names a host once for each process.
    if of_one_process := _count(os.environ.get("NCPUS")):
        hosts = _words_of_file("PBS_NODEFILE")
        yield max(of_one_process, hosts.count(hosts[0]) if hosts else 0)


def _count(text: str | None) -> int:
    return int(text) if text and text.isdecimal() else 0


def _words_of_file(variable: str) -> list[str]:
    with suppress(KeyError, OSError):
        return Path(os.environ[variable]).read_text(errors="replace").split()
    return []


def _group_numbers(controller: str, *names: str) -> Iterator[list[int]]:
    """What these files hold, for the process's control group and each above it. In version 2 the controller is ""."""
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text(errors="replace").splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                for group in (own, *own.parents):
                    with suppress(OSError, ValueError):  # "max" is no limit
                        files = (_ALL_GROUPS / controller / group / name for name in names)
                        yield [int(word) for file in files for word in file.read_text().split()]
