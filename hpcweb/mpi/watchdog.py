"""A time limit for calls that wait for other ranks inside a library, where no Python code can run."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from hpcweb.mpi import stopping

# A process, because h5py keeps other threads from running. It counts in ticks, so time spent suspended does not count.
_WATCHDOG = f"""
import os, select, signal, sys
for number in {list(map(int, stopping.STOP_SIGNALS))}:
    signal.signal(number, signal.SIG_IGN)
if not any(select.select([0], [], [], 1)[0] for _ in range(int(sys.argv[2]))):
    print(sys.argv[3], file=sys.stderr, flush=True)
    select.select([0], [], [], 1)[0] or os.kill(int(sys.argv[1]), signal.SIGKILL)
"""


@contextmanager
def within_rank_timeout(what: str) -> Iterator[None]:
    """Kills this rank if the block outlasts the timeout. `what` completes "waited in vain to"."""
    seconds = stopping.TIMEOUT_SECONDS
    message = (
        f"hpcweb: a rank has waited {seconds} s in vain to {what}, and ends the job. "
        "The checkpoints are intact; run the same command again to resume"
    )
    words = [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(os.getpid()), str(seconds), message]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True) as watchdog:
        try:
            yield
        finally:
            watchdog.kill()
