"""Joining the ranks that a launcher started."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from hpcweb.errors import BadInput
from hpcweb.mpi.inherited import started_by_mpiexec
from hpcweb.mpi.watchdog import within_rank_timeout

_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE")
INTEL_PMI_VARIABLE = "I_MPI_PMI_LIBRARY"
GET_MPI = "pip install mpich (on a cluster, load its MPI module instead)"


def _stated_size() -> int | None:
    """SLURM_NTASKS is no guide: a plain batch script has it too."""
    sizes = (os.environ.get(name, "") for name in _SIZE_VARIABLES)
    return next((int(size) for size in sizes if size.isdecimal()), None)


def launched_size() -> int:
    """How many ranks the launcher says it started."""
    return _stated_size() or 1


def launched_rank() -> int:
    """Known without MPI, and also where the ranks cannot join."""
    ranks = (os.environ.get(name, "") for name in (*_RANK_VARIABLES, "SLURM_PROCID"))
    return next((int(rank) for rank in ranks if rank.isdecimal()), 0)


def under_launcher() -> bool:
    """A step's only task has nobody to join, whatever srun's plug-in, and may start ranks on the step's CPUs."""
    if _stated_size() == 1 and "SLURM_STEP_NUM_TASKS" in os.environ and not started_by_mpiexec():
        return False
    return launched_size() > 1 or has_rank()


def has_rank() -> bool:
    """Whether a launcher has given this process a rank, be it the only one."""
    return any(name in os.environ for name in _RANK_VARIABLES)


def load_mpi() -> Any:
    """mpi4py's MPI module, not yet initialised, or None where there is no MPI library."""
    disable_mpi_autostart()
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError):
        return None
    return MPI


def disable_mpi_autostart() -> None:
    """An h5py that was built with MPI would start it on import, and open ports, even in a single process."""
    with suppress(ImportError):
        import mpi4py

        mpi4py.rc.initialize = False


def join_world() -> Any:
    """The communicator of all ranks, or None for a launcher's single process.

    That one leaves MPI alone, since a step can start it only once, and a script may hold several commands.
    """
    if _stated_size() == 1:
        return None
    mpi, expected = load_mpi(), launched_size()
    if mpi is None:
        if expected > 1:
            raise BadInput(f"{expected} processes were started, but there is no MPI library to join them: {GET_MPI}")
        return None
    vendor = mpi.get_vendor()[0]
    if expected > 1 and _would_abort(vendor):
        raise BadInput(mismatch(f"{expected} processes were started that cannot join each other", vendor))
    if not mpi.Is_initialized():
        if vendor == "Intel MPI":
            _name_slurms_pmi_library()
        with within_rank_timeout("join the others"):
            mpi.Init_thread(mpi.THREAD_FUNNELED)
    if mpi.COMM_WORLD.size == 1 and expected > 1:
        mpi.Finalize()
        raise BadInput(mismatch(f"{expected} processes were started, but each is alone in a world of size 1", vendor))
    return mpi.COMM_WORLD


def _name_slurms_pmi_library() -> None:
    """Under srun, Intel MPI finds the other ranks only through the library that this variable names."""
    srun = shutil.which("srun")
    if not srun or "SLURM_STEP_NUM_TASKS" not in os.environ or started_by_mpiexec():
        return
    name = "libpmix.so" if "PMIX_RANK" in os.environ else "libpmi2.so"
    for prefix in (Path(srun).resolve().parents[1], Path("/usr")):
        for folder in ("lib64", "lib", "lib/*-linux-gnu", "lib*/slurm*"):
            for library in sorted(prefix.glob(f"{folder}/{name}*")):
                os.environ.setdefault(INTEL_PMI_VARIABLE, str(library))
                return


def _would_abort(vendor: str) -> bool:
    """Under the wrong srun plug-in these abort as they start, with no word of the cure."""
    if "SLURM_STEP_NUM_TASKS" not in os.environ:
        return False
    if vendor == "Open MPI":
        return not any(name in os.environ for name in (*_RANK_VARIABLES, "PMI_FD"))
    if vendor == "MPICH" and "PMIX_RANK" in os.environ and "PMI_RANK" not in os.environ:
        return has_mpich_wheel()  # the wheel has no PMIx; a cluster's own build may
    return False


def has_mpich_wheel() -> bool:
    from importlib.metadata import distributions

    return any(distributions(name="mpich"))


def usual_plug_in(vendor: str) -> str:
    return "pmix" if vendor == "Open MPI" else "pmi2"


def mismatch(symptom: str, vendor: str) -> str:
    plug_in = usual_plug_in(vendor)
    intel = f", and set {INTEL_PMI_VARIABLE} to the path of Slurm's libpmi2.so" if vendor == "Intel MPI" else ""
    return (
        f"{symptom}, so the launcher does not match this MPI library ({vendor}). "
        f"With Slurm, use `srun --mpi={plug_in}` or set SLURM_MPI_TYPE={plug_in} "
        f"(`srun --mpi=list` shows the choices){intel}; otherwise use the mpiexec that came with the library"
    )


def unreachable(vendor: str) -> str:
    variable = "OMPI_MCA_btl_tcp_if_include" if vendor == "Open MPI" else "FI_TCP_IFACE or UCX_NET_DEVICES"
    return (
        f"the launcher suits this MPI library ({vendor}), but the ranks cannot reach each other over the network. "
        f"Load the cluster's own MPI module, or name an interface that joins the nodes in {variable}"
    )
