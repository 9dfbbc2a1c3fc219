"""Compile kernels in the background, so that a rank still answers messages and signals."""

import threading
import time
from collections.abc import Iterable
from contextlib import suppress

from hpcweb.experiments.registry import experiment_of
from hpcweb.experiments.task import RunSpec
from hpcweb.mpi.stopping import RankTimeout

THREAD_NAME = "hpcweb-warm-up"


def distinct_kinds(specs: Iterable[RunSpec]) -> list[RunSpec]:
    """One run for each set of kernels that these need."""
    points = {(spec.experiment, *spec.parameters.values()): spec for spec in specs}
    kinds = [experiment_of(spec).warm_up_spec(spec) for spec in points.values()]
    return list({(spec.experiment, *spec.parameters.values()): spec for spec in kinds}.values())


class Warming:
    """Starts at once. Compiling may take any time, so only a thread that gets no CPU time counts as hung."""

    def __init__(self, specs: Iterable[RunSpec]) -> None:
        self._clock: int | None = None
        self._cpu_seconds = 0.0
        self._timeout = RankTimeout([0])
        self._thread = threading.Thread(target=self._warm, args=[specs], name=THREAD_NAME, daemon=True)
        self._thread.start()

    def _warm(self, specs: Iterable[RunSpec]) -> None:
        self._clock = _own_cpu_clock()
        for spec in specs:
            with suppress(Exception):  # the run itself will fail, and be recorded with the reason
                experiment_of(spec).warm_up(spec)

    def done(self) -> bool:
        """Raises RankLost once the thread has hung for the rank timeout."""
        if not self._thread.is_alive():
            return True
        with suppress(OSError):  # the clock goes with its thread
            if self._clock is not None and (used := time.clock_gettime(self._clock)) > self._cpu_seconds:
                self._cpu_seconds = used
                self._timeout.heard(0)
        self._timeout.check("loading the model's code, as from a cache on a stalled disk, has stood still")
        return False


def _own_cpu_clock() -> int:
    """macOS offers only the whole process's, which never stands still, so a hang there goes unnoticed."""
    if hasattr(time, "pthread_getcpuclockid"):
        return time.pthread_getcpuclockid(threading.get_ident())
    return time.CLOCK_PROCESS_CPUTIME_ID


def still_warming() -> bool:
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())
