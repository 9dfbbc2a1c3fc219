"""Run specs as JSON, and in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hpcweb.errors import BadInput
from hpcweb.experiments.identity import changed_parameters
from hpcweb.experiments.registry import DEFAULT_EXPERIMENT, experiment_named
from hpcweb.experiments.task import RunSpec
from hpcweb.settings import Setting


def spec_to_json(spec: RunSpec) -> dict[str, Any]:
    """Parameters that have their defaults are left out."""
    return {**vars(spec), "parameters": changed_parameters(spec)}


def spec_from_json(stored: Mapping[str, Any]) -> RunSpec:
    """Settings that were added since it was stored get their defaults."""
    try:
        experiment = experiment_named(stored["experiment"], stored["parameters"].get("model", ""))
    except KeyError:
        raise BadInput(f"this sweep holds the experiment {stored['experiment']!r}: upgrade hpcweb to read it") from None
    parameters = _complete(stored["parameters"], experiment.parameters)
    options = _complete(stored["options"], experiment.options)
    return RunSpec(stored["experiment"], stored["seed"], parameters, stored["replicate"], options)


def _complete(values: Mapping[str, Any], settings: Sequence[Setting]) -> dict[str, Any]:
    defaults = {setting.name: setting.default for setting in settings}
    return defaults | {name: tuple(value) if isinstance(value, list) else value for name, value in values.items()}


def show_value(value: object) -> str:
    """As a job file would have it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(show_value, value))}]"
    if isinstance(value, str):
        return '"' + repr(value if len(value) <= 60 else value[:57] + "...")[1:-1] + '"'
    return str(value)


def show_settings(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {show_value(value)}" for name, value in values.items())


def show_changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """Of the settings that both have; empty if those are equal."""
    changed = [name for name in new if old.get(name, new[name]) != new[name]]
    return "; ".join(f"{name} was {show_value(old[name])} and is now {show_value(new[name])}" for name in changed)


def show_spec(spec: RunSpec) -> str:
    kind = "" if spec.experiment == DEFAULT_EXPERIMENT else f"{spec.experiment}, "
    return f"{kind}{show_settings(changed_parameters(spec)) or 'default parameters'}, replicate {spec.replicate}"


@dataclass(frozen=True)
class Point:
    """Runs that differ only in their replicate."""

    experiment: str
    seed: int
    parameters: Mapping[str, Any]
    options: Mapping[str, Any]
    replicates: int

    def spec(self, replicate: int = 0) -> RunSpec:
        return RunSpec(self.experiment, self.seed, self.parameters, replicate, self.options)


def point_labels(points: Sequence[Point]) -> list[str]:
    """Each point by the settings that are not the default everywhere."""
    shown = {name for point in points for name in changed_parameters(point.spec())}
    varied = [name for name in ("experiment", "seed") if len({getattr(point, name) for point in points}) > 1]
    return [
        show_settings(
            {name: getattr(point, name) for name in varied}
            | {name: value for name, value in point.parameters.items() if name in shown}
        )
        or "default parameters"
        for point in points
    ]
