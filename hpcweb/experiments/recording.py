"""What every run of numbered events keeps: a sampled series, its time averages, chosen webs and the latest web."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from hpcweb.ancestry import Ancestry, Change
from hpcweb.errors import BadInput
from hpcweb.experiments.series import Series, Window
from hpcweb.experiments.task import Experiment, FinishedRun, RunSpec, Task
from hpcweb.model import Model, State, Tally, Trial
from hpcweb.models import make_model
from hpcweb.models.link_rule import LINK_OPTIONS, LinkRule
from hpcweb.record import Record, nest, unnest
from hpcweb.settings import Setting
from hpcweb.steps import Steps, as_steps, finish
from hpcweb.streams import frozen_generator

MAX_EVENTS = 10**12
EVENTS = Setting("events", 120_000, "events in each run", low=1, high=MAX_EVENTS, may_grow=True)
AVERAGE_LAST = Setting(
    "average_last", 20_000, "events at the end of a run that time averages cover", 1, MAX_EVENTS, affects_result=False
)
SAMPLE_EVERY = Setting("sample_every", 100, "events between samples of the web's structure", low=1, high=10**9)
SAVE_AT = Setting("save_at", (), "events after which the web is saved, besides the last", low=0, high=MAX_EVENTS)
LINEAGES = Setting("lineages", False, "whether to record who descends from whom, and how long species last")
RECORDING_OPTIONS = (EVENTS, AVERAGE_LAST, SAMPLE_EVERY, *LINK_OPTIONS, SAVE_AT, LINEAGES)

# A checkpoint holds the web as it was at the last chunk's end, so this is the most work that a stop can lose.
MAX_CHUNK = 200
_BYTES_PER_SAMPLE = 180
_MANY_SAMPLES = 100_000
_USUAL_UNSETTLED_SHARE = 0.01
_MANY_UNSETTLED = (
    "So many may affect the results. To see whether they do, give the model longer in another sweep (in Webworld, "
    "raise max_steps, or max_sweeps with equilibrium dynamics)."
)
_WARM_UP_EVENTS = 3


def start_of(model: Model) -> State:
    return finish(as_steps(model.start(frozen_generator(model.world_key))))


def young_web(model: Model) -> State:
    """A few events old, for compiling kernels on."""
    return finish(as_steps(model.evolve(start_of(model), 0, range(_WARM_UP_EVENTS), Tally.zero())))


def _window(model: Model, series: Record, options: Mapping[str, int]) -> Window:
    return Window(series, options["average_last"], [measure.name for measure in model.counts])


class RecordedTask(Task):
    """Applies events chunk by chunk, and records between chunks.

    Without a `saved` record, it begins one at `start`, which is the run's state after `first_event` events.
    """

    def __init__(self, spec: RunSpec, model: Model, start: State, saved: Record | None, first_event: int = 0) -> None:
        self.options, self.model = spec.options, model
        self.series = Series(model, LinkRule.of(self.options), unnest("series", saved or {}))
        self.snapshots = unnest("saved", saved or {})
        self.unsampled = Tally.zero()  # of the events since the last sample
        if saved is None:
            self.event, self.state = first_event, start
            if self._between_samples:
                self.series.add(self.event, self.state, self.unsampled)
            self._record()
        else:
            self.event, self.state = int(saved["series/event"][-1]), model.restore(unnest("web", saved))
            if self._between_samples:
                self.unsampled = self.series.pop()
        self._ancestry: Ancestry | None = None
        self._changes: list[Change] = []  # of the chunk under way, which a checkpoint must not see
        if self.options["lineages"] and saved:
            self._ancestry = Ancestry.from_record(unnest("ancestry", saved))
        elif self.options["lineages"]:
            self._ancestry = Ancestry(model.web(start).species, first_event)

    @abstractmethod
    def apply(self, events: range, tally: Tally) -> Steps[State]:
        """What these events make of `self.state`, each counted in `tally`. How they are chunked must not matter."""

    def speciate(self, state: State, key: int, events: range, tally: Tally) -> Steps[State]:
        """The model's `evolve`. To trace lineages it is given one event at a time, which changes no result."""
        if self._ancestry is None:
            return (yield from as_steps(self.model.evolve(state, key, events, tally)))
        for event in events:
            before, arrivals, harmless = state, tally.established + tally.restarts, tally.extinction_sizes[0]
            state = yield from as_steps(self.model.evolve(state, key, range(event, event + 1), tally))
            # Most events add no species and remove none.
            if tally.established + tally.restarts > arrivals or tally.extinction_sizes[0] == harmless:
                self._changes.append(Change(event + 1, *self.model.descent(before, state, key, event)))
        return state

    def trace(self, event: int, before: State, trial: Trial) -> None:
        """Note what a trial during this event did to the species."""
        if self._ancestry is not None:
            self._changes.append(Change.of_survivors(event + 1, trial.survivors, self.model.web(before).species))

    def work(self) -> Steps[None]:
        while self.event < self.options["events"]:
            stop, tally = self._next_stop(), self.unsampled.copy()
            state = yield from self.apply(range(self.event, stop), tally)
            self.event, self.state, self.unsampled = stop, state, tally
            if self._ancestry is not None:
                for change in self._changes:
                    self._ancestry.apply(change)
                self._changes.clear()
            self._record()
            yield

    def save(self) -> Record:
        series = self.series.to_record()
        if self._between_samples:
            # A closing sample, which a run that goes on from here takes back.
            closed = Series(self.model, LinkRule.of(self.options), series)
            closed.add(self.event, self.state, self.unsampled)
            series = closed.to_record()
        return {
            "world_key": np.array(self.model.world_key, np.int64),
            **nest("web", self.model.save(self.state)),
            **nest("saved", self.snapshots),
            **nest("series", series),
            **nest("ancestry", self._ancestry.to_record() if self._ancestry else {}),
            **nest("averages", _window(self.model, series, self.options).to_record()),
        }

    @property
    def progress(self) -> float:
        return min(self.event / self.options["events"], 1.0)

    @property
    def _between_samples(self) -> bool:
        return bool(self.event % self.options["sample_every"])

    def _next_stop(self) -> int:
        every = self.options["sample_every"]
        saves = [event for event in self.options["save_at"] if event > self.event]
        return min(self.options["events"], self.event + MAX_CHUNK, (self.event // every + 1) * every, *saves)

    def _record(self) -> None:
        if not self._between_samples:
            self.series.add(self.event, self.state, self.unsampled)
            self.unsampled = Tally.zero()
        if self.event in self.options["save_at"]:
            self.snapshots |= nest(str(self.event), self.model.save(self.state))


class RecordedExperiment(Experiment):
    """An experiment whose task is a `RecordedTask`."""

    default_model = "webworld"
    has_events = True
    options: tuple[Setting, ...] = RECORDING_OPTIONS

    def cost(self, spec: RunSpec) -> float:
        return make_model(spec.parameters).seconds_to_grow(spec.options["events"])

    def stored_bytes(self, spec: RunSpec) -> float:
        samples = spec.options["events"] / spec.options["sample_every"] + 1
        return (
            samples * _BYTES_PER_SAMPLE
            + (len(spec.options["save_at"]) + 1) * make_model(spec.parameters).stored_bytes()
        )

    def check(self, spec: RunSpec) -> list[str]:
        events, every, warnings = spec.options["events"], spec.options["sample_every"], []
        if spec.options["lineages"] and not self.model_class.can("descent"):
            raise BadInput(f'the model "{self.model_name}" does not say who descends from whom: remove lineages')
        if late := [event for event in spec.options["save_at"] if event > events]:
            warnings.append(f"save_at = {late[0]} lies beyond events = {events}, so that web will not be saved")
        if events / every > _MANY_SAMPLES:
            warnings.append(
                f"each run keeps {events // every:,} samples, about {self.stored_bytes(spec) / 1e6:,.0f} MB: "
                f"raise sample_every = {every} to keep fewer"
            )
        return [*warnings, *make_model(spec.parameters).check()]

    def notes(self, run: FinishedRun) -> Mapping[str, int]:
        return {"unsettled events": int(run.record["series/unsettled"].sum())}

    def explain_note(self, name: str, count: int, runs: Sequence[RunSpec]) -> tuple[str, bool]:
        events = sum(spec.options["events"] for spec in runs)
        many = count > _USUAL_UNSETTLED_SHARE * events
        verdict = _MANY_UNSETTLED if many else "That is usual, and needs no action."
        return f"{count:,} of {events:,} events ended before the web came to rest. {verdict}", many

    def states(self, run: FinishedRun) -> dict[int, Record]:
        saved = sorted({int(name.split("/")[0]) for name in unnest("saved", run.record)})
        snapshots = {event: unnest(f"saved/{event}", run.record) for event in saved}
        return snapshots | {int(run.record["series/event"][-1]): unnest("web", run.record)}

    def window(self, run: FinishedRun) -> Window:
        return _window(run.model, run.series, run.spec.options)
