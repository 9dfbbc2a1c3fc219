"""What the experiments that act on a finished run's web have in common: how they name that run and find its web."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcweb.experiments.identity import changed_parameters
from hpcweb.experiments.recording import stored_web
from hpcweb.experiments.registry import experiment_named
from hpcweb.experiments.task import Experiment, FinishedRun, RunSpec
from hpcweb.models.webworld.cost import seconds_per_event
from hpcweb.models.webworld.engine import Tally
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.world import draw_world
from hpcweb.record import Record
from hpcweb.settings import Setting
from hpcweb.steps import finish

PARENT = Setting("parent", "", "the experiment and parameters of the run whose web is used, as JSON")
_EVENTS_PER_DELETION = 10  # in cost: most speciation events change nothing


def follow_up_spec(experiment: str, parent: RunSpec, **values: Any) -> RunSpec:
    """It shares its parent's seed and replicate and, like any identity, names only what differs from the defaults."""
    kind = experiment_named(experiment)
    values[PARENT.name] = json.dumps([parent.experiment, changed_parameters(parent)], sort_keys=True)
    parameters, options = _complete(kind.parameters, values), _complete(kind.options, values)
    return RunSpec(experiment, parent.seed, parameters, parent.replicate, options)


def parent_spec(spec: RunSpec) -> RunSpec:
    """Without options, which stands for the run as the job has it."""
    name, parameters = json.loads(spec.parameters[PARENT.name])
    return RunSpec(name, spec.seed, _complete(experiment_named(name).parameters, parameters), spec.replicate)


def settle_spec(parent: RunSpec) -> RunSpec:
    return follow_up_spec("settle", parent)


def parent_model(spec: RunSpec) -> Parameters:
    return Parameters.pick(parent_spec(spec).parameters)


def seconds_per_deletion(spec: RunSpec) -> float:
    return _EVENTS_PER_DELETION * seconds_per_event(parent_model(spec))


def final_state(run: FinishedRun) -> WebState | None:
    """None where the experiment's webs have no Webworld dynamics."""
    return experiment_named(run.spec.experiment).web_state(run)


@dataclass(frozen=True)
class SettledWeb:
    """A run's final web after tight settling. Users know its species by their numbers in the final web."""

    state: WebState
    numbers: np.ndarray  # [index in `state`]: number in the final web; the environment is 0 in both
    final_species: int  # before settling
    settled: bool

    @classmethod
    def of(cls, settling: FinishedRun) -> "SettledWeb":
        record = settling.record
        state = stored_web(parent_model(settling.spec), record)
        return cls(state, record["numbers"], int(record["final_species"]), bool(record["settled"]))


def settled_web(parent: RunSpec, result_of: Callable[[RunSpec], Record | None]) -> SettledWeb | None:
    spec = settle_spec(parent)
    record = result_of(spec)
    return None if record is None else SettledWeb.of(FinishedRun(spec, record))


class FollowUp(Experiment):
    def requires(self, spec: RunSpec) -> Sequence[RunSpec]:
        return (settle_spec(parent_spec(spec)),)

    def warm_up(self, spec: RunSpec) -> None:
        model = parent_model(spec)
        engine = engine_for(WebState.empty(model, draw_world(0, model)))
        finish(engine.speciate(0, range(1), Tally.zero()))
        finish(engine.settle(tight=True))
        if engine.state.species_count:
            finish(engine.delete(1))


def _complete(settings: Sequence[Setting], values: Mapping[str, Any]) -> dict[str, Any]:
    return {item.name: item.check(values[item.name]) if item.name in values else item.default for item in settings}
