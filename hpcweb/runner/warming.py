"""Compile kernels in the background, so that a rank still answers messages and signals."""

import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from hpcweb.experiments.registry import JOB_EXPERIMENTS, experiment_named
from hpcweb.experiments.task import RunSpec

THREAD_NAME = "hpcweb-warm-up"


def distinct_kinds(specs: Iterable[RunSpec]) -> list[RunSpec]:
    """One spec for each combination of experiment and choices: numbers never decide which kernels run."""
    kinds: dict[tuple, RunSpec] = {}
    deciding: dict[str, list[str]] = {}
    for spec in specs:
        if spec.experiment not in deciding:
            settings = experiment_named(spec.experiment).parameters
            deciding[spec.experiment] = [s.name for s in settings if s.choices or isinstance(s.default, bool)]
        kinds.setdefault((spec.experiment, *(spec.parameters[name] for name in deciding[spec.experiment])), spec)
    return [_with_default_numbers(spec) if spec.experiment in JOB_EXPERIMENTS else spec for spec in kinds.values()]


def _with_default_numbers(spec: RunSpec) -> RunSpec:
    """A job's own numbers could make one event last for hours, and every rank would wait for it."""
    settings = experiment_named(spec.experiment).parameters
    defaults = {setting.name: setting.default for setting in settings if type(setting.default) in (int, float)}
    return replace(spec, parameters={**spec.parameters, **defaults})


def start_warming(specs: Iterable[RunSpec]) -> threading.Thread:
    def warm() -> None:
        for spec in specs:
            with suppress(Exception):  # the run itself will fail, and be recorded with the reason
                experiment_named(spec.experiment).warm_up(spec)

    thread = threading.Thread(target=warm, name=THREAD_NAME, daemon=True)
    thread.start()
    return thread


def still_warming() -> bool:
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())
