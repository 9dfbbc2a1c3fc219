"""Joins the launcher's ranks from a child process, since a mismatched MPI library aborts or hangs its caller."""

import json
import os
import socket
import subprocess
import sys
from typing import NamedTuple

from hpcweb.errors import BadInput
from hpcweb.mpi import joining

WAIT_SECONDS = 120
_STARTED = "MPI started with every rank"


class Joined(NamedTuple):
    places: list[tuple[str, list[int]]]  # each rank's node, and the cores it may use
    failure: str = ""  # with its cure


def try_joining() -> Joined:
    try:
        # The launcher's connection may be an inherited descriptor.
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__], capture_output=True, close_fds=False, timeout=WAIT_SECONDS
        )
    except subprocess.TimeoutExpired as expired:
        return _failed(f"the ranks had not found each other after {WAIT_SECONDS} s", expired.stdout or b"")
    for line in child.stdout.splitlines():
        if line.startswith(b'{"places"'):
            return Joined(**json.loads(line))
    return _failed("MPI aborted as it started", child.stdout)


def _failed(symptom: str, output: bytes) -> Joined:
    if (mpi := joining.load_mpi()) is None:
        return Joined([], symptom)
    vendor = mpi.get_vendor()[0]
    return Joined([], joining.unreachable(vendor) if _STARTED.encode() in output else joining.mismatch(symptom, vendor))


def _join() -> Joined:
    try:
        comm = joining.join_world()
    except BadInput as error:
        return Joined([], str(error))
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
    place = (os.environ.get("SLURMD_NODENAME") or socket.gethostname(), sorted(cores))
    if comm is None:
        return Joined([place])
    print(_STARTED, flush=True)
    places = comm.allgather(place)
    joining.load_mpi().Finalize()
    return Joined(places)


if __name__ == "__main__":
    print(json.dumps(_join()._asdict()))
