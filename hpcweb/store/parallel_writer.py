"""A checkpoint that all ranks write at once through HDF5's mpio driver."""

import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hpcweb.store.checkpoint import KIND
from hpcweb.store.entries import POOLS, Entry
from hpcweb.store.sealed import USER_BLOCK, Extents, Shapes, create_datasets


class Share(NamedTuple):
    """One rank's part in a file."""

    path: Path
    shapes: Shapes
    starts: tuple[int, ...]  # where its entries begin in each pool


def has_mpio() -> bool:
    import h5py

    return bool(h5py.get_config().mpi)


def reserve(descriptor: int, shapes: Shapes) -> None:
    """Raise now if the file cannot fit: a collective write that fails half way is hard to leave cleanly."""
    size = (1 << 16) + sum(dtype.itemsize * length for dtype, length in shapes.values())
    room = os.fstatvfs(descriptor)
    if room.f_blocks and room.f_bavail * room.f_frsize < size:
        raise OSError("No space left on device")
    os.ftruncate(descriptor, size)
    os.ftruncate(descriptor, 0)


def write_share(comm: Any, share: Share, entries: Sequence[Entry], index: np.ndarray | None = None) -> Extents:
    """Collective. Rank 0 brings the index, and gets OSError if any rank's part did not reach the disk."""
    import h5py

    parts = [b"".join(entry.parts[pool] for entry in entries) for pool in range(len(POOLS))]
    _wait_asleep(comm.Ibarrier())
    extents: Extents = {}
    problem = ""
    try:
        with h5py.File(share.path, "w", driver="mpio", comm=comm, userblock_size=USER_BLOCK) as file:
            extents = create_datasets(file, KIND, share.shapes)
            if index is not None:
                file["index"][:] = index
            for (pool, dtype), start, part in zip(POOLS.items(), share.starts, parts, strict=True):
                if part:
                    file[pool][start : start + len(part) // dtype.itemsize] = np.frombuffer(part, dtype)
        _read_back(share, extents, parts)
    except (OSError, RuntimeError) as error:
        problem = f"rank {comm.rank}: {error}"
    problems = [problem for problem in comm.gather(problem) or [] if problem]
    if problems:
        raise OSError(problems[0])
    return extents


def _wait_asleep(request: Any) -> None:
    while not request.Test():
        time.sleep(0.0005)


def _read_back(share: Share, extents: Extents, parts: Sequence[bytes]) -> None:
    """Some MPI-IO layers report success on a full disk."""
    with share.path.open("r+b", buffering=0) as file:
        os.fsync(file.fileno())
        for (pool, dtype), start, part in zip(POOLS.items(), share.starts, parts, strict=True):
            if os.pread(file.fileno(), len(part), extents[pool][0] + start * dtype.itemsize) != part:
                raise OSError("what was written does not read back; the disk may be full")
