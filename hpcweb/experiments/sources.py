"""Source communities: the settings that name one, the runs that they stand for, and the web that those yield."""

from dataclasses import dataclass

from hpcweb.errors import BadInput
from hpcweb.experiments.registry import experiment_named
from hpcweb.experiments.task import FinishedRun, RunSpec, StoredRun
from hpcweb.models.webworld.parameters import PARAMETER_SETTINGS, Parameters
from hpcweb.models.webworld.state import WebState
from hpcweb.settings import Setting

# These decide the feature scores and the environment, so a web has meaning only under its own values of them.
WORLD_SHAPING = ("K", "L", "score_distribution")
# A grown source is a standard web even where the run that starts from it has another functional response.
NOT_INHERITED = ("functional_response", "attack_rate", "integration_tolerance")
SOURCE_R = 1e5
SOURCE_EVENTS = 50_000


def source_settings(events: int) -> tuple[Setting, ...]:
    """Parameters that name a source. With `events` 0, a run has no source unless the job gives it one."""
    return (
        Setting("source", "", "folder of an earlier sweep that holds the source community", seeds=False),
        Setting("source_run", 0, "the source's run number in that folder, or its replicate if grown", low=0, high=1e9),
        Setting("source_per_replicate", False, "give each replicate its own source, counting on from source_run"),
        Setting("source_R", SOURCE_R, "R of a source grown by this job", 0, 1e18, low_excluded=True, seeds=False),
        Setting("source_events", events, "speciation events of a source grown by this job", 0, 1e12, seeds=False),
    )


@dataclass(frozen=True)
class Source:
    state: WebState  # under the source's own parameters
    world_key: int  # goes into the record of every run that starts from it, as "world_key"
    top_R: float  # of the community at the head of a chain or a reduction


def has_source(spec: RunSpec) -> bool:
    return bool(spec.parameters["source"] or spec.parameters["source_events"])


def check_source(spec: RunSpec, required: bool) -> None:
    """Refuse settings that would be ignored, since the user expects something else of them."""
    defaults = {setting.name: setting.default for setting in experiment_named(spec.experiment).parameters}

    def changed(*names: str) -> list[str]:
        return [name for name in names if spec.parameters[name] != defaults[name]]

    if spec.parameters["source"]:
        for name in changed("source_R", "source_events", "world"):
            raise BadInput(f"{name} describes a source grown by this job, but `source` names a stored one: remove one")
    elif not has_source(spec):
        for name in [f'experiment "{spec.experiment}"'] if required else changed(*(s.name for s in source_settings(0))):
            raise BadInput(
                f"{name} needs a source: set source_events above 0, or `source` to an earlier sweep's folder"
            )


def source_runs(spec: RunSpec, count: int = 1) -> list[RunSpec | StoredRun]:
    """What `requires` returns: `count` consecutive runs, or none if the run has no source."""
    if not has_source(spec):
        return []
    values = spec.parameters
    first = values["source_run"] + (spec.replicate * count if values["source_per_replicate"] else 0)
    numbers = range(first, first + count)
    return [StoredRun(values["source"], number) if values["source"] else _grown(spec, number) for number in numbers]


def _grown(spec: RunSpec, replicate: int) -> RunSpec:
    evolve = experiment_named("evolve")
    parameters = {setting.name: setting.default for setting in evolve.parameters}
    inherited = [setting.name for setting in PARAMETER_SETTINGS if setting.name not in NOT_INHERITED]
    parameters |= {name: spec.parameters[name] for name in [*inherited, "world"]}
    parameters["R"] = spec.parameters["source_R"]
    options = {setting.name: setting.default for setting in evolve.options}
    options["events"] = spec.parameters["source_events"]
    return RunSpec("evolve", spec.seed, parameters, replicate, options)


def open_source(run: FinishedRun, model: Parameters) -> Source:
    """The final web of one of a task's `inputs`, checked against the parameters that it will live under."""
    state = experiment_named(run.spec.experiment).web_state(run)
    if state is None:
        raise BadInput(f'a "{run.spec.experiment}" run has no features, so it cannot be a source: name an evolved web')
    for name in WORLD_SHAPING:
        ours, theirs = getattr(model, name), getattr(state.parameters, name)
        if ours != theirs:
            raise BadInput(f"{name} = {ours!r} does not fit the source's world: set {name} = {theirs!r}")
    return Source(state, int(run.record["world_key"]), float(run.record.get("source_R", state.parameters.R)))
