"""What a checkpoint costs with each writer, on the file system that holds FOLDER.

    mpiexec -n 16 python benchmarks/writers.py FOLDER

Needs an h5py that was built with MPI. The runs only sleep, so there may be more ranks than cores. About a minute.
"""

import argparse
import math
import shutil
import statistics
import tempfile
import time
from pathlib import Path

import stand_in

from hpcweb.mpi import joining
from hpcweb.mpi.mailbox import Mailbox
from hpcweb.mpi.stopping import StopSignals
from hpcweb.store.parallel_writer import has_mpio

SECONDS, EVERY, REPEATS = 4, 0.25, 3


def delay_per_checkpoint(mailbox: Mailbox, signals: StopSignals, folder: Path, size: int, writer: str) -> float:
    """Seconds by which each checkpoint lengthens a job. Only rank 0's answer counts."""
    job = f"replicates = {mailbox.size - 1}\nseconds = {SECONDS}\nbytes = {size}"
    lasted, files = [], []
    for every in (math.inf, EVERY):
        began = time.perf_counter()
        stand_in.sweep(mailbox, signals, folder / "sweep", job, every, writer)
        lasted.append(time.perf_counter() - began)
        if mailbox.rank == 0:
            files.append(int(max(folder.glob("sweep/checkpoints/*.h5")).stem))
            shutil.rmtree(folder / "sweep")
    return (lasted[1] - lasted[0]) / (files[1] - files[0]) if files else 0.0


def main(parent: Path) -> None:
    stand_in.install()
    with StopSignals() as signals, tempfile.TemporaryDirectory(dir=parent) as folder:
        mailbox = Mailbox(joining.join_world() if joining.under_launcher() else None)
        if mailbox.size < 2 or not has_mpio():
            raise SystemExit("start this with mpiexec or srun, on several ranks, with an h5py that was built with MPI")
        for size in (233_000, 5_000_000):  # a standard run's record, and a web of thousands of species
            for writer in ("gather", "mpio"):
                delays = [delay_per_checkpoint(mailbox, signals, Path(folder), size, writer) for _ in range(REPEATS)]
                if mailbox.rank == 0:
                    delay = 1000 * statistics.median(delays)
                    print(f"{mailbox.size} ranks, {size / 1e6:g} MB each, {writer}: {delay:.1f} ms", flush=True)
        joining.load_mpi().Finalize()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    main(parser.parse_args().folder)
