"""Colonise an island from a source community, with or without speciation on the island."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.experiments.evolve import WORLD, floor_warnings
from hpcweb.experiments.identity import run_stream
from hpcweb.experiments.recording import (
    AVERAGE_LAST,
    EVENTS,
    LINK_THRESHOLD_OPTION,
    SAMPLE_EVERY,
    SAVE_AT,
    RecordedExperiment,
    RecordedTask,
)
from hpcweb.experiments.registry import experiment_named
from hpcweb.experiments.sources import SOURCE_EVENTS, Source, check_source, open_source, source_runs, source_settings
from hpcweb.experiments.task import FinishedRun, RunSpec, StoredRun, Task
from hpcweb.models.webworld.cost import seconds_per_event
from hpcweb.models.webworld.engine import Tally, Trial
from hpcweb.models.webworld.parameters import PARAMETER_SETTINGS, Parameters
from hpcweb.models.webworld.state import WebState
from hpcweb.record import Record
from hpcweb.settings import Setting
from hpcweb.steps import Steps
from hpcweb.streams import stream_key

ENDEMIC = -1  # the origin of a species that no source holds
ISLAND_SETTINGS = (
    Setting("source_count", 1, "consecutive sources, counting from source_run, whose species are pooled", 1, 100),
    Setting("chain_position", 1, "1: colonised from the source; n: only from island n - 1 of its chain", 1, 50),
    Setting("speciation_share", 0.0, "chance that an event is a speciation rather than an immigration", 0, 1),
    Setting(
        "immigrants", "any", "who is drawn: any source species (a resident changes nothing), or only absent ones",
        choices=("any", "absent"),
    ),
)  # fmt: skip
_SECONDS_PER_ARRIVAL = 1e-4  # on top of the dynamics, since each is a call from Python


def _chance(key: int, event: int) -> float:
    """Uniform on [0, 1), and a function of its arguments alone, so a run can resume at any event."""
    return (stream_key(key, event) >> 10) / 2**53


class Pool:
    """The distinct species of all sources, each equally likely to arrive."""

    def __init__(self, sources: Sequence[Source]) -> None:
        if any(source.world_key != sources[0].world_key for source in sources):
            raise BadInput("the sources evolved in different worlds: pool only runs that share a `world` above 0")
        self.origins: dict[bytes, int] = {}
        for number, source in enumerate(sources):
            for features in source.state.features[1:]:
                self.origins.setdefault(features.tobytes(), number)
        self.species = list(self.origins)

    def origins_of(self, state: WebState) -> np.ndarray:
        """The first source that holds each species of a web."""
        return np.array([self.origins.get(features.tobytes(), ENDEMIC) for features in state.features[1:]], np.int32)


class ColoniseTask(RecordedTask):
    def __init__(self, spec: RunSpec, sources: Sequence[Source], saved: Record | None) -> None:
        self.pool, self.source_R = Pool(sources), min(source.top_R for source in sources)
        start = WebState.empty(Parameters.pick(spec.parameters), sources[0].state.world)
        super().__init__(spec, sources[0].world_key, start, saved)
        self.speciation_share = spec.parameters["speciation_share"]
        self.absent_only = spec.parameters["immigrants"] == "absent"
        self.history, self.kinds, self.arrivals = (run_stream(spec, name) for name in ("history", "kinds", "arrivals"))
        self._meet(self.state)

    def apply(self, events: range, tally: Tally) -> Steps[None]:
        for event in events:
            if self.engine.state is not self.known_state:
                self._meet(self.engine.state)
            if self.residents and self.speciation_share and _chance(self.kinds, event) < self.speciation_share:
                yield from self.engine.speciate(self.history, range(event, event + 1), tally)
            else:
                yield from self._immigrate(event, tally)

    def save(self) -> Record:
        return {
            **super().save(),
            "origins": self.pool.origins_of(self.state),
            "pool_size": np.array(len(self.pool.species)),
            "source_R": np.array(self.source_R),
        }

    def _meet(self, state: WebState) -> None:
        self.known_state = state
        self.residents = {features.tobytes() for features in state.features[1:]}
        self.repelled: dict[bytes, Trial] = {}  # the dynamics are deterministic, so these would only fail again

    def _immigrate(self, event: int, tally: Tally) -> Steps[None]:
        candidates = self.pool.species
        if self.absent_only:
            candidates = [species for species in candidates if species not in self.residents]
        species = candidates[int(_chance(self.arrivals, event) * len(candidates))] if candidates else None
        if species is None or species in self.residents:
            tally.add_extinction_sizes(np.ones(1, np.int64))
            return
        trial = self.repelled.get(species)
        if trial is None:
            trial = yield from self.engine.introduce(None, np.frombuffer(species, np.int32).copy())
        tally.count(trial)
        if trial.state is self.engine.state:
            self.repelled[species] = trial
        else:
            self.engine.load(trial.state)
        yield


class Colonise(RecordedExperiment):
    name = "colonise"
    parameters = (*PARAMETER_SETTINGS, replace(WORLD, default=1), *source_settings(SOURCE_EVENTS), *ISLAND_SETTINGS)
    options = (
        replace(EVENTS, default=500),
        replace(AVERAGE_LAST, default=100),
        replace(SAMPLE_EVERY, default=25),
        LINK_THRESHOLD_OPTION,
        SAVE_AT,
    )

    def task(self, spec: RunSpec, inputs: Sequence[FinishedRun], saved: Record | None) -> Task:
        model = Parameters.pick(spec.parameters)
        return ColoniseTask(spec, [open_source(run, model) for run in inputs], saved)

    def requires(self, spec: RunSpec) -> Sequence[RunSpec | StoredRun]:
        upstream = spec.parameters["chain_position"] - 1
        if upstream:
            return [replace(spec, parameters={**spec.parameters, "chain_position": upstream})]
        return source_runs(spec, spec.parameters["source_count"])

    def cost(self, spec: RunSpec) -> float:
        return spec.options["events"] * (_SECONDS_PER_ARRIVAL + seconds_per_event(Parameters.pick(spec.parameters)))

    def check(self, spec: RunSpec) -> list[str]:
        check_source(spec, required=True)
        values = spec.parameters
        if values["source_count"] > 1 and not values["source"] and not values["world"]:
            raise BadInput(
                f"source_count = {values['source_count']} needs sources from one world, "
                "but world = 0 gives each its own: set world = 1"
            )
        return [*super().check(spec), *floor_warnings(Parameters.pick(values))]

    def warm_up(self, spec: RunSpec) -> None:
        experiment_named("evolve").warm_up(spec)


EXPERIMENT = Colonise()
