"""What every run of numbered events keeps: a sampled series, its time averages, chosen webs and the latest web."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from hpcweb.experiments.series import Sample, Window, series_record, series_samples
from hpcweb.experiments.task import Experiment, FinishedRun, RunSpec, Task
from hpcweb.models.webworld.engine import Tally
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.state import LINK_THRESHOLD, WebState
from hpcweb.models.webworld.structure import measure_structure
from hpcweb.models.webworld.world import draw_world
from hpcweb.record import Record, nest, unnest
from hpcweb.settings import Setting
from hpcweb.steps import Steps

MAX_EVENTS = 10**12
EVENTS = Setting("events", 120_000, "events in each run", low=1, high=MAX_EVENTS, may_grow=True)
AVERAGE_LAST = Setting(
    "average_last", 20_000, "events at the end of a run that time averages cover",
    low=1, high=MAX_EVENTS, affects_result=False,
)  # fmt: skip
SAMPLE_EVERY = Setting("sample_every", 100, "events between samples of the web's structure", low=1, high=10**9)
LINK_THRESHOLD_OPTION = Setting("link_threshold", LINK_THRESHOLD, "effort above which a link counts", low=0, high=0.5)
SAVE_AT = Setting("save_at", (), "events after which the web is saved, besides the last", low=0, high=MAX_EVENTS)
RECORDING_OPTIONS = (EVENTS, AVERAGE_LAST, SAMPLE_EVERY, LINK_THRESHOLD_OPTION, SAVE_AT)

# A checkpoint holds the web as it was at the last chunk's end, so this is the most work that a stop can lose.
MAX_CHUNK = 200
_BYTES_PER_SAMPLE = 180
_BYTES_PER_WEB = 8_000
_MANY_SAMPLES = 100_000


def stored_web(parameters: Parameters, record: Mapping[str, np.ndarray], name: str = "web") -> WebState:
    """The web that a record holds under `name`, in the world drawn from the record's `world_key`."""
    world = draw_world(int(record["world_key"]), parameters)
    return WebState.from_record(parameters, world, unnest(name, record))


def saved_events(record: Mapping[str, np.ndarray]) -> list[int]:
    """The events after which a web was kept, under the name `saved/EVENT`."""
    return sorted({int(name.split("/")[1]) for name in record if name.startswith("saved/")})


class RecordedTask(Task):
    """Applies events chunk by chunk, and records between chunks. `start` is ignored when there is a `saved` record."""

    def __init__(self, spec: RunSpec, world_key: int, start: WebState, saved: Record | None) -> None:
        self.options, self.world_key = spec.options, world_key
        self.event, self.state = 0, start
        self.samples: list[Sample] = []
        self.unsampled = Tally.zero()  # of the events since the last sample
        self.webs: Record = {}
        if saved is None:
            self._record()
        else:
            self._restore(saved)
        self.engine = engine_for(self.state)

    @abstractmethod
    def apply(self, events: range, tally: Tally) -> Steps[None]:
        """Apply these events to `self.engine` and count each in `tally`. How they are chunked must not matter."""

    def work(self) -> Steps[None]:
        while self.event < self.options["events"]:
            stop = self._next_stop()
            tally = replace(self.unsampled, extinction_sizes=self.unsampled.extinction_sizes.copy())
            yield from self.apply(range(self.event, stop), tally)
            self.event, self.state, self.unsampled = stop, self.engine.state, tally
            self._record()
            yield

    def save(self) -> Record:
        closing = [] if self.samples[-1].event == self.event else [self._sample()]
        series = series_record(self.samples + closing)
        return {
            "world_key": np.array(self.world_key, np.int64),
            **nest("web", self.state.to_record()),
            **nest("saved", self.webs),
            **nest("series", series),
            **nest("averages", Window(series, self.options["average_last"]).to_record()),
        }

    @property
    def progress(self) -> float:
        return min(self.event / self.options["events"], 1.0)

    def _restore(self, saved: Record) -> None:
        self.samples, self.webs = series_samples(unnest("series", saved)), unnest("saved", saved)
        self.event, self.state = self.samples[-1].event, stored_web(self.state.parameters, saved)
        if self.event % self.options["sample_every"]:
            # A run that never stopped here has no such sample, so its counts go on into the next one.
            self.unsampled = self.samples.pop().tally

    def _next_stop(self) -> int:
        every = self.options["sample_every"]
        saves = [event for event in self.options["save_at"] if event > self.event]
        return min(self.options["events"], self.event + MAX_CHUNK, (self.event // every + 1) * every, *saves)

    def _sample(self) -> Sample:
        return Sample(self.event, measure_structure(self.state, self.options["link_threshold"]), self.unsampled)

    def _record(self) -> None:
        if self.event % self.options["sample_every"] == 0:
            self.samples.append(self._sample())
            self.unsampled = Tally.zero()
        if self.event in self.options["save_at"]:
            self.webs |= nest(str(self.event), self.state.to_record())


class RecordedExperiment(Experiment):
    """An experiment whose task is a `RecordedTask`."""

    options: ClassVar[tuple[Setting, ...]] = RECORDING_OPTIONS

    def stored_bytes(self, spec: RunSpec) -> float:
        samples = spec.options["events"] / spec.options["sample_every"] + 1
        return samples * _BYTES_PER_SAMPLE + (len(spec.options["save_at"]) + 1) * _BYTES_PER_WEB

    def check(self, spec: RunSpec) -> list[str]:
        events, every, warnings = spec.options["events"], spec.options["sample_every"], []
        if late := [event for event in spec.options["save_at"] if event > events]:
            warnings.append(f"save_at = {late[0]} lies beyond events = {events}, so that web will not be saved")
        if events / every > _MANY_SAMPLES:
            warnings.append(
                f"each run keeps {events // every:,} samples, about {self.stored_bytes(spec) / 1e6:,.0f} MB: "
                f"raise sample_every = {every} to keep fewer"
            )
        return warnings

    def notes(self, run: FinishedRun) -> Mapping[str, int]:
        return {"unsettled events": int(run.record["series/unsettled"].sum())}

    def web_state(self, run: FinishedRun) -> WebState:
        return stored_web(Parameters.pick(run.spec.parameters), run.record)
