"""Evolve a web by speciation, from an empty world or from a source community."""

from collections.abc import Sequence

from hpcweb.experiments.identity import run_stream
from hpcweb.experiments.recording import RecordedExperiment, RecordedTask
from hpcweb.experiments.sources import check_source, open_source, source_runs, source_settings
from hpcweb.experiments.task import FinishedRun, RunSpec, StoredRun, Task
from hpcweb.models.webworld.cost import seconds_per_event
from hpcweb.models.webworld.engine import Tally
from hpcweb.models.webworld.parameters import PARAMETER_SETTINGS, Parameters
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.world import draw_world
from hpcweb.record import Record
from hpcweb.settings import Setting
from hpcweb.steps import Steps, finish
from hpcweb.streams import stream_key

WORLD = Setting(
    "world", 0, "0: each run draws its own feature scores and environment; runs with the same higher number share them",
    low=0, high=10**9,
)  # fmt: skip
_FLOOR_WARNING_RATIO = 2.5  # at 3 the floor already thins the first level, and at 10 the species count runs away
_WARM_UP_EVENTS = 3


def world_key(spec: RunSpec) -> int:
    shared = spec.parameters["world"]
    return stream_key("shared world", spec.seed, shared) if shared else run_stream(spec, "world")


def floor_warnings(model: Parameters) -> list[str]:
    """Links at the floor carry flow, and enough of it governs rare species."""
    ratio = model.floor_ratio
    if ratio <= _FLOOR_WARNING_RATIO:
        return []
    return [
        f"at R = {model.R:g} the effort floor shapes the result: min_effort * R / efficiency is {ratio:.3g} times "
        "min_population, so links at the floor decide which rare species live, and so the species count, which "
        f"at 10 times can run to hundreds; min_effort = {model.min_effort / ratio:.2g} or less avoids that"
    ]


class EvolveTask(RecordedTask):
    def __init__(self, spec: RunSpec, world: int, start: WebState, saved: Record | None) -> None:
        super().__init__(spec, world, start, saved)
        self.history = run_stream(spec, "history")

    def apply(self, events: range, tally: Tally) -> Steps[None]:
        if events.start == 0 and self.engine.state.species_count:
            # A source web was at rest under its own parameters, which need not be this run's.
            trial = yield from self.engine.settle()
            tally.unsettled += not trial.settled
            self.engine.load(trial.state)
        yield from self.engine.speciate(self.history, events, tally)


class Evolve(RecordedExperiment):
    name = "evolve"
    parameters = (*PARAMETER_SETTINGS, WORLD, *source_settings(0))

    def task(self, spec: RunSpec, inputs: Sequence[FinishedRun], saved: Record | None) -> Task:
        model = Parameters.pick(spec.parameters)
        if inputs:
            source = open_source(inputs[0], model)
            return EvolveTask(spec, source.world_key, source.state.under(model), saved)
        key = world_key(spec)
        return EvolveTask(spec, key, WebState.empty(model, draw_world(key, model)), saved)

    def requires(self, spec: RunSpec) -> Sequence[RunSpec | StoredRun]:
        return source_runs(spec)

    def cost(self, spec: RunSpec) -> float:
        return spec.options["events"] * seconds_per_event(Parameters.pick(spec.parameters))

    def check(self, spec: RunSpec) -> list[str]:
        check_source(spec, required=False)
        return [*super().check(spec), *floor_warnings(Parameters.pick(spec.parameters))]

    def warm_up(self, spec: RunSpec) -> None:
        model = Parameters.pick(spec.parameters)
        task = EvolveTask(spec, 0, WebState.empty(model, draw_world(0, model)), None)
        finish(task.apply(range(_WARM_UP_EVENTS), Tally.zero()))


EXPERIMENT = Evolve()
