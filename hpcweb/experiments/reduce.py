"""The reduction sequence: lower R under a source community, and bring nothing back.

The dynamics are unchanged when R and every population are scaled together. So while R falls slowly and nobody dies,
a web at equilibrium only shrinks in proportion, and it needs stepping only where a species drops below the threshold.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.experiments.evolve import WORLD
from hpcweb.experiments.recording import LINK_THRESHOLD_OPTION, stored_web
from hpcweb.experiments.sources import (
    SOURCE_EVENTS,
    Source,
    check_source,
    open_source,
    source_runs,
    source_settings,
)
from hpcweb.experiments.task import Experiment, FinishedRun, RunSpec, StoredRun, Task
from hpcweb.models.webworld.cost import seconds_per_event
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.parameters import PARAMETER_SETTINGS, Parameters
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.world import draw_world
from hpcweb.record import Record, nest
from hpcweb.settings import Setting
from hpcweb.steps import Steps, finish

STEPS_PER_DECADE = Setting("steps_per_decade", 10_000, "steps in which R falls by a factor of ten", low=1, high=10**6)
# Each run starts from the next of these values of R above its own, so a sweep passes down the sequence about once.
_RELAYS_PER_DECADE = 2
_STRETCH_COST = 2_000  # speciation events


def _rung_below(R: float, per_decade: int) -> float:
    """The highest 10^(k / per_decade) below R."""
    highest = math.ceil(math.log10(R) * per_decade)
    return next(rung for k in range(highest, highest - 3, -1) if (rung := 10 ** (k / per_decade)) < R)


def _rung_above(R: float, per_decade: int) -> float:
    lowest = math.floor(math.log10(R) * per_decade)
    return next(rung for k in range(lowest, lowest + 3) if (rung := 10 ** (k / per_decade)) > R)


def _rescaled(state: WebState, R: float) -> WebState:
    shrunk = replace(state, populations=state.populations * (R / state.parameters.R))
    return shrunk.under(replace(state.parameters, R=R))


def _reached_web(spec: RunSpec, record: Record) -> WebState:
    return stored_web(Parameters.pick({**spec.parameters, "R": float(record["R"])}), record)


class ReduceTask(Task):
    def __init__(self, spec: RunSpec, source: Source, saved: Record | None) -> None:
        model = Parameters.pick(spec.parameters)
        self.source, self.target, self.per_decade = source, model.R, spec.parameters["steps_per_decade"]
        if saved is None:
            self.state = source.state.under(replace(model, R=source.state.parameters.R))
            self.steps = self.unsettled = 0
        else:
            self.state = _reached_web(spec, saved)
            self.steps, self.unsettled = int(saved["steps"]), int(saved["unsettled"])

    def work(self) -> Steps[None]:
        engine = engine_for(self.state)
        while not self.steps or self.state.parameters.R != self.target:
            # Step 0 settles the source where it stands: only a true equilibrium shrinks in proportion.
            engine.load(_rescaled(self.state, self._next_R()) if self.steps else self.state)
            trial = yield from engine.settle(tight=True)
            self.state, self.steps, self.unsettled = trial.state, self.steps + 1, self.unsettled + (not trial.settled)
            yield

    def save(self) -> Record:
        return {
            "world_key": np.array(self.source.world_key, np.int64),
            **nest("web", self.state.to_record()),
            "R": np.array(self.state.parameters.R),
            "source_R": np.array(self.source.top_R),
            "steps": np.array(self.steps),
            "unsettled": np.array(self.unsettled),
        }

    @property
    def progress(self) -> float:
        start = self.source.state.parameters.R
        if start == self.target:
            return float(self.steps > 0)
        return math.log(self.state.parameters.R / start) / math.log(self.target / start)

    def _next_R(self) -> float:
        """The first step at which the rarest species is below the threshold, or the target if that comes first."""
        if not self.state.species_count:
            return self.target
        model = self.state.parameters
        critical = model.R * min(model.min_population / self.state.populations[1:].min(), 1)
        return max(_rung_below(critical, self.per_decade), self.target)


class Reduce(Experiment):
    name = "reduce"
    parameters = (*PARAMETER_SETTINGS, replace(WORLD, default=1), *source_settings(SOURCE_EVENTS), STEPS_PER_DECADE)
    options = (LINK_THRESHOLD_OPTION,)

    def task(self, spec: RunSpec, inputs: Sequence[FinishedRun], saved: Record | None) -> Task:
        return ReduceTask(spec, open_source(inputs[0], Parameters.pick(spec.parameters)), saved)

    def requires(self, spec: RunSpec) -> Sequence[RunSpec | StoredRun]:
        # A stored source's own R is not known yet. A relay above it does no harm: scaling up loses nobody.
        relay = _rung_above(spec.parameters["R"], _RELAYS_PER_DECADE)
        if relay <= spec.parameters["source_R"]:
            return [replace(spec, parameters={**spec.parameters, "R": relay})]
        return source_runs(spec)

    def cost(self, spec: RunSpec) -> float:
        return _STRETCH_COST * seconds_per_event(Parameters.pick(spec.parameters))

    def check(self, spec: RunSpec) -> list[str]:
        check_source(spec, required=True)
        values = spec.parameters
        if not values["source"] and values["R"] > values["source_R"]:
            raise BadInput(
                f"R = {values['R']:g} is above source_R = {values['source_R']:g}, and a reduction only lowers R: "
                "lower R or raise source_R"
            )
        return []

    def warm_up(self, spec: RunSpec) -> None:
        model = Parameters.pick(spec.parameters)
        finish(engine_for(WebState.empty(model, draw_world(0, model))).settle(tight=True))

    def notes(self, run: FinishedRun) -> Mapping[str, int]:
        return {"unsettled reduction steps": int(run.record["unsettled"])}

    def web_state(self, run: FinishedRun) -> WebState:
        return _reached_web(run.spec, run.record)


EXPERIMENT = Reduce()
