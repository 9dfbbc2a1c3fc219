"""Tells a launcher's variables that are meant for this process from those that it merely inherited.

Slurm describes a step in the environment of its tasks. Whatever a user starts from an interactive step's shell inherits
that description, and so does a batch job that is submitted from there. Neither is one of the step's ranks.
"""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

_OF_A_STEP = (
    *("PMI_", "PMIX_", "OMPI_COMM_WORLD_", "PALS_RANKID", "ALPS_APP_PE"),
    *("SLURM_STEP", "SLURM_PROCID", "SLURM_TASK_PID", "SLURM_PTY_", "SLURM_PMIX_"),
)
_SITE_SETTINGS = ("PMIX_MCA_",)
_OF_MPIEXEC = ("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS")


def without_step(environment: Mapping[str, str]) -> dict[str, str]:
    return {
        name: value
        for name, value in environment.items()
        if not name.startswith(_OF_A_STEP) or name.startswith(_SITE_SETTINGS)
    }


def started_by_mpiexec() -> bool:
    return any(name in os.environ for name in _OF_MPIEXEC)


def step_is_inherited() -> bool:
    if started_by_mpiexec() or "SLURM_STEP_NUM_TASKS" not in os.environ:
        return False
    task = os.environ.get("SLURM_TASK_PID", "")
    return _is_batch_script(task) or ("SLURM_PTY_PORT" in os.environ and _typed_at_a_shell(task))


def forget_inherited_step() -> None:
    """So that neither this process nor the ranks that it starts try to join that step."""
    if step_is_inherited():
        for name in os.environ.keys() - without_step(os.environ):
            del os.environ[name]


def _is_batch_script(task: str) -> bool:
    """Told by the daemon that started it, since `exec` changes its own command line.

    Where a site hides other users' processes, the control group still names the step.
    """
    parent = _process_file(task, "stat").rpartition(")")[2].split()[1:2]
    if parent and ".batch]" in _process_file(parent[0], "cmdline"):
        return True
    return "/step_batch" in _process_file("self", "cgroup")


def _process_file(process: str, name: str) -> str:
    with suppress(OSError):
        return Path("/proc", process, name).read_text(errors="replace")
    return ""


def _typed_at_a_shell(task: str) -> bool:
    """SLURM_PTY_PORT alone does not tell, since the steps that are started from the shell have it too.

    Their tasks have no terminal. And a task's wrapper script keeps its commands in its own process group, where an
    interactive shell gives each a new one.
    """
    try:
        has_terminal = str(Path(f"/proc/{task}/fd/0").readlink()).startswith("/dev/pts/")
        return has_terminal and os.getpgid(int(task)) != os.getpgid(0)
    except (OSError, ValueError):  # the task is out of sight, as from inside a container
        return any(map(os.isatty, (0, 1, 2)))
