"""Evolve a web event by event, from the model's own start or from a source community."""

from collections.abc import Mapping, Sequence

import numpy as np

from hpcweb.console import counted
from hpcweb.experiments.identity import run_stream, world_key
from hpcweb.experiments.recording import RecordedExperiment, RecordedTask, start_of, young_web
from hpcweb.experiments.sources import check_source, has_source, open_source, source_runs, source_settings
from hpcweb.experiments.task import LOST_AT_START, FinishedRun, RunSpec, StoredRun, Task
from hpcweb.model import Model, State, Tally
from hpcweb.models import make_model
from hpcweb.models.link_rule import LinkRule
from hpcweb.record import Record
from hpcweb.settings import Setting
from hpcweb.steps import Steps, as_steps

_LOST_NOTE = "species lost at the start"


class EvolveTask(RecordedTask):
    def __init__(self, spec: RunSpec, model: Model, start: State, saved: Record | None, first_event: int = 0) -> None:
        super().__init__(spec, model, start, saved, first_event)
        self.history, self.has_source = run_stream(spec, "history"), has_source(spec)
        self.start_record = {name: array for name, array in (saved or {}).items() if name == LOST_AT_START}

    def apply(self, events: range, tally: Tally) -> Steps[State]:
        state = self.state
        if events.start == 0 and self.has_source:
            state = yield from self._settle_source(state, tally)
        return (yield from self.speciate(state, self.history, events, tally))

    def save(self) -> Record:
        return super().save() | self.start_record

    def _settle_source(self, state: State, tally: Tally) -> Steps[State]:
        """A source web was at rest under its own parameters, which need not be this run's."""
        if species := self.model.web(state).species:
            trial = yield from as_steps(self.model.settle(state, tight=False))
            tally.unsettled += not trial.settled
            self.trace(0, state, trial)
            state = trial.state
        self.start_record = {LOST_AT_START: np.array(species - self.model.web(state).species)}
        return state


class Evolve(RecordedExperiment):
    name = "evolve"

    def declare_parameters(self, model: Setting) -> tuple[Setting, ...]:
        return (*self.model_class.settings, *source_settings(self.model_class, world=0, events=0), model)

    def task(self, spec: RunSpec, inputs: Sequence[FinishedRun], saved: Record | None) -> Task:
        if inputs:
            return EvolveTask(spec, *open_source(inputs[0], spec.parameters), saved)
        model = make_model(spec.parameters, world_key(spec))
        return EvolveTask(spec, model, None if saved else start_of(model), saved)

    def requires(self, spec: RunSpec) -> Sequence[RunSpec | StoredRun]:
        return source_runs(spec)

    def cost(self, spec: RunSpec) -> float:
        if has_source(spec):  # its web is mature from the start
            return spec.options["events"] * make_model(spec.parameters).seconds_per_event()
        return super().cost(spec)

    def check(self, spec: RunSpec) -> list[str]:
        check_source(spec, required=False)
        return super().check(spec)

    def notes(self, run: FinishedRun) -> Mapping[str, int]:
        lost = {} if run.lost_at_start is None else {_LOST_NOTE: run.lost_at_start}
        return {**super().notes(run), **lost}

    def explain_note(self, name: str, count: int, runs: Sequence[RunSpec]) -> tuple[str, bool]:
        if name != _LOST_NOTE:
            return super().explain_note(name, count, runs)
        return (
            f"{count:,} species in {counted(len(runs), 'run')} died out before the first event, as the source webs "
            "came to rest. They are counted apart from the events, in the table start_runs."
        ), False

    def warm_up(self, spec: RunSpec) -> None:
        model = make_model(spec.parameters)
        state = young_web(model)
        LinkRule.of(spec.options).structure(model, state)
        model.measure(state)


EXPERIMENT = Evolve
