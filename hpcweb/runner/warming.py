"""Compile kernels in the background, so that a rank still answers messages and signals."""

import threading
from collections.abc import Iterable
from contextlib import suppress

from hpcweb.experiments.registry import experiment_of
from hpcweb.experiments.task import RunSpec

THREAD_NAME = "hpcweb-warm-up"


def distinct_kinds(specs: Iterable[RunSpec]) -> list[RunSpec]:
    """One run for each set of kernels that these need."""
    points = {(spec.experiment, *spec.parameters.values()): spec for spec in specs}
    kinds = [experiment_of(spec).warm_up_spec(spec) for spec in points.values()]
    return list({(spec.experiment, *spec.parameters.values()): spec for spec in kinds}.values())


def start_warming(specs: Iterable[RunSpec]) -> threading.Thread:
    def warm() -> None:
        for spec in specs:
            with suppress(Exception):  # the run itself will fail, and be recorded with the reason
                experiment_of(spec).warm_up(spec)

    thread = threading.Thread(target=warm, name=THREAD_NAME, daemon=True)
    thread.start()
    return thread


def still_warming() -> bool:
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())
