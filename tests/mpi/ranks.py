"""Real ranks, under MPICH or Open MPI. Their own launchers listen on all interfaces, so they get a private network."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import h5py
import pytest
from campaign.toys import TOY_FOLDER

from hpcweb.errors import BadInput
from hpcweb.mpi import joining, local_ranks
from hpcweb.sweep.stored import open_sweep

PATIENCE = 240  # seconds after which a job counts as hung; a cold numba cache on a busy machine needs many
HPCWEB = [sys.executable, "-m", "hpcweb"]
MPI = joining.load_mpi()
OPEN_MPI = MPI is not None and MPI.get_vendor()[0] == "Open MPI"
CAN_START_BARE = not local_ranks.obstacle()
needs_bare_start = pytest.mark.skipif(not CAN_START_BARE, reason="hpcweb starts ranks itself only with MPICH")
OPEN_MPI_SETTINGS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}
# As between nodes, for either library. Shared memory needs no connections, and so hides the faults of a network.
OVER_TCP = {
    "OMPI_MCA_btl": "self,tcp",
    "OMPI_MCA_btl_tcp_if_include": "lo",
    "MPIR_CVAR_NOLOCAL": "1",
    "MPIR_CVAR_CH4_NETMOD": "ofi",
    "FI_PROVIDER": "tcp",
    "FI_TCP_IFACE": "lo",
}


@cache
def _unshare():
    for words in (["unshare", "-nm"], ["unshare", "-rnm"]):
        with suppress(OSError):
            if subprocess.run([*words, "ip", "link", "set", "lo", "up"], capture_output=True).returncode == 0:
                return words
    return None


def isolated(words, setup="true"):
    """The command in network and mount namespaces of its own."""
    if not _unshare():
        pytest.skip("needs unshare and ip, and leave to make namespaces")
    script = f'ip link set lo up && ip addr add 127.0.0.2/8 dev lo && {setup} && exec "$@"'
    return [*_unshare(), "sh", "-c", script, "sh", *words]


def mpiexec(ranks):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    names = ("mpiexec.openmpi", "mpiexec") if OPEN_MPI else ("mpiexec.hydra", "mpiexec")
    program = next(filter(None, (shutil.which(name, path=path) for name in names)), None)
    if not (MPI and program):
        pytest.skip("needs an MPI library and its mpiexec")
    return [program, "-n", str(ranks)]


def patched(code):
    """The command `hpcweb`, after this Python code."""
    return [sys.executable, "-c", f"import mpi4py; mpi4py.rc.initialize = False\n{code}\nimport hpcweb.__main__"]


def sweep_words(job, out, ranks, *flags, by_mpiexec=False):
    words = [*HPCWEB, "sweep", job, "--out", out, *flags]
    if h5py.get_config().mpi and "--writer" not in flags:  # so that the two installs test a writer each
        words += ["--writer", "mpio"]
    if ranks == 1 or (CAN_START_BARE and not by_mpiexec):
        return [*words, "--ranks", str(ranks)]
    return isolated([*mpiexec(ranks), *words])


def descendants(pid):
    found = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            for child in map(int, listing.read_text().split()):
                found += [child, *descendants(child)]
    return found


def alive(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return outcome


def progress(out):
    """Of each run, as of the last checkpoint."""
    with suppress(BadInput), open_sweep(out) as sweep:
        return [status.progress for status in sweep.statuses]
    return []


def toy_path():
    return os.pathsep.join(filter(None, [str(TOY_FOLDER), os.environ.get("PYTHONPATH")]))


class Job:
    """A command in the background. Whatever is left of it is killed on leaving the `with` block."""

    def __init__(self, words, **environment):
        self.process = subprocess.Popen(
            list(map(str, words)),
            env={**os.environ, **OPEN_MPI_SETTINGS, "PYTHONPATH": toy_path(), **environment},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        self.output = ""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.kill([*descendants(self.process.pid), self.process.pid])
        self.process.stdout.close()
        self.process.wait()

    def ranks(self):
        """Process ids, by rank."""
        found = {}
        for pid in descendants(self.process.pid):
            with suppress(OSError):
                for item in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"):
                    if item.startswith((b"PMI_RANK=", b"OMPI_COMM_WORLD_RANK=")):
                        found.setdefault(int(item.partition(b"=")[2]), pid)
        return [found[rank] for rank in sorted(found)]

    def kill(self, pids, number=signal.SIGKILL):
        for pid in pids:
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    def wait(self):
        """The exit code."""
        self.output = self.process.communicate(timeout=PATIENCE)[0]
        return self.process.returncode


def run(words, expect=0, **environment):
    with Job(words, **environment) as job:
        assert job.wait() == expect, job.output
        return job.output


def records(out):
    """Every run's result, in a form that compares bit for bit."""
    with open_sweep(out) as sweep:
        results = [sweep.result(planned.spec) for planned in sweep.runs]
    return [{name: (a.dtype.str, a.shape, a.tobytes()) for name, a in record.items()} for record in results]
