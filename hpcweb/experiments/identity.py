"""A run's identity and random streams.

Both name only the parameters that differ from their defaults, so a release that adds a setting changes no run.
"""

from typing import Any

from hpcweb.experiments.registry import experiment_of
from hpcweb.experiments.task import RunSpec
from hpcweb.streams import stream_key


def changed_parameters(spec: RunSpec, seeding_only: bool = False) -> dict[str, Any]:
    return {
        setting.name: spec.parameters[setting.name]
        for setting in experiment_of(spec).parameters
        if spec.parameters[setting.name] != setting.default and (setting.seeds or not seeding_only)
    }


def run_id(spec: RunSpec) -> int:
    """The same in every job that holds this run, wherever in the job it stands."""
    return stream_key("run", spec.experiment, spec.seed, changed_parameters(spec), spec.replicate)


def run_stream(spec: RunSpec, purpose: str) -> int:
    """The key of one of the run's independent random streams, such as "world" or "history"."""
    return stream_key(purpose, spec.seed, changed_parameters(spec, seeding_only=True), spec.replicate)


def world_key(spec: RunSpec) -> int:
    """Of the stream that the run's start is drawn from."""
    shared = spec.parameters["world"]
    return stream_key("shared world", spec.seed, shared) if shared else run_stream(spec, "world")
