"""Every experiment by name. Each module's `EXPERIMENT`, a class, is imported on first use."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hpcweb.experiments.task import Experiment, RunSpec

DEFAULT_EXPERIMENT = "evolve"
JOB_EXPERIMENTS = ("evolve", "colonise", "reduce", "sample")
# Run by `hpcweb delete` on finished runs, never named in a job file.
FOLLOW_UP_EXPERIMENTS = ("settle", "delete", "sequence")


@cache
def experiment_named(name: str, model: str = "") -> "Experiment":
    """On this model, or else on its default one."""
    if name not in JOB_EXPERIMENTS + FOLLOW_UP_EXPERIMENTS:
        raise KeyError(name)
    kind = import_module(f"hpcweb.experiments.{name}").EXPERIMENT
    return kind(model or kind.default_model)


def experiment_of(spec: "RunSpec") -> "Experiment":
    return experiment_named(spec.experiment, spec.parameters.get("model", ""))
