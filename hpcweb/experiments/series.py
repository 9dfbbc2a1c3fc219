"""A run's sampled history, and time averages over its last window.

Each sample holds the structure of the web after an event, and counts over the events since the sample before.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from hpcweb.errors import HpcwebError
from hpcweb.model import Model, State, Tally
from hpcweb.models.link_rule import LinkRule
from hpcweb.record import Record

if TYPE_CHECKING:
    import pandas as pd

_TALLY_COUNTS = ("established", "unsettled", "restarts")
_PER_SPECIES = {
    "links_per_species": "links",
    "omnivory": "omnivores",
    "basal_fraction": "basal",
    "top_fraction": "top",
    "unpredated_fraction": "unpredated",
}
_NOT_AVERAGED = {"event", *_TALLY_COUNTS, *_PER_SPECIES.values()} - {"links"}
_UNDEFINED_WITHOUT_LEVELS = ("mean_level", "mean_height", "max_height")
_FEWEST_ON_LEVEL = {"species": 0, "population": 0, "overlap": 2}  # for a measure to be defined; otherwise 1
_DERIVED = ("intermediate_fraction", "speciation_success", "extinctions_per_event", "events", "extinction_sizes")
# Job files and tables use these, so a model's setting or measure cannot.
RESERVED_NAMES = {"experiment", "seed", "replicates", "replicate", "point", "run", "runs", "finished", "level"}
RESERVED_NAMES |= {"measure", "mean", "sd", "se", "count"}
_TAKEN = {"extinctions", *RESERVED_NAMES, *_NOT_AVERAGED, *_PER_SPECIES, *_DERIVED}


class Series:
    """Samples as they are taken, after any that an earlier `to_record` holds."""

    def __init__(self, model: Model, link_rule: LinkRule, earlier: Record | None = None) -> None:
        self.model, self.link_rule = model, link_rule
        self._columns = dict(earlier or {})
        self._extinctions: list[list[int]] = self._columns.pop("extinctions", np.zeros(0)).tolist()
        self._rows: list[dict[str, Any]] = []

    def __len__(self) -> int:
        return len(self._columns.get("event", ())) + len(self._rows)

    def add(self, event: int, state: State, tally: Tally) -> None:
        """`tally` covers the events since the sample before."""
        sizes = tally.extinction_sizes
        self._extinctions += [[len(self), size, int(sizes[size])] for size in np.flatnonzero(sizes).tolist() if size]
        row = {"event": event, **self.link_rule.structure(self.model, state)}
        row |= {name: getattr(tally, name) for name in _TALLY_COUNTS}
        if self.model.measures or self.model.counts:
            row |= self._own_measures(state, tally, taken=_TAKEN | row.keys() | self.model.parameters.keys())
        self._rows.append(row)

    def pop(self) -> Tally:
        """Take back the last sample. Its counts then go on into the next."""
        columns, last = self._gathered(), len(self) - 1
        tally = Tally.zero()
        tally.established, tally.unsettled, tally.restarts = (int(columns[name][last]) for name in _TALLY_COUNTS)
        tally.counts.update(
            {item.name: int(columns[item.name][last]) for item in self.model.counts if item.name in columns}
        )
        while self._extinctions and self._extinctions[-1][0] == last:
            _, size, count = self._extinctions.pop()
            tally.add_extinction_sizes(np.bincount([size]) * count)
        levels = columns["max_level"][:last].max() if "max_level" in columns else 0
        self._columns = {name: rows[:last, :levels] if rows.ndim > 1 else rows[:last] for name, rows in columns.items()}
        return tally

    def to_record(self) -> Record:
        """An array for each measure with a row for each sample; `extinctions` has rows of sample, size and count."""
        return {**self._gathered(), "extinctions": np.array(self._extinctions, np.int32).reshape(-1, 3)}

    def _own_measures(self, state: State, tally: Tally, taken: set[str]) -> dict[str, float]:
        for measure in (*self.model.measures, *self.model.counts):
            if measure.name in taken or measure.name.startswith("level_"):
                raise HpcwebError(f"the model has a measure {measure.name}, a name that is taken: rename the measure")
        values = self.model.measure(state)
        measured = {measure.name: float(values[measure.name]) for measure in self.model.measures}
        return measured | {measure.name: int(tally.counts[measure.name]) for measure in self.model.counts}

    def _gathered(self) -> Record:
        """A measure that only the earlier or only the later samples have is NaN in the others."""
        if self._rows:
            old, new = self._columns, {name: _column([row[name] for row in self._rows]) for name in self._rows[0]}
            before, since = len(self) - len(self._rows), len(self._rows)
            joined = {name: _joined(old.get(name), before, new.get(name), since) for name in old | new}
            self._columns = {name: rows if name == "event" else _narrowed(rows) for name, rows in joined.items()}
            self._rows = []
        return self._columns


def series_frame(series: Record) -> "pd.DataFrame":
    """Indexed by event, with a column for each level of the measures that have levels."""
    import pandas as pd

    columns = {name: values for name, values in series.items() if values.ndim == 1}
    for name, values in series.items():
        if name.startswith("level_"):
            columns |= {f"{name}_{level}": column for level, column in enumerate(values.T, 1)}
    return pd.DataFrame(columns).set_index("event")


def _column(values: Sequence[Any]) -> np.ndarray:
    if not isinstance(values[0], np.ndarray):
        return np.array(values)
    column = np.zeros((len(values), max(map(len, values))), values[0].dtype)
    for row, levels in zip(column, values, strict=True):
        row[: len(levels)] = levels
    return column


def _joined(first: np.ndarray | None, first_rows: int, second: np.ndarray | None, second_rows: int) -> np.ndarray:
    known = [part for part in (first, second) if part is not None]
    if not first_rows:
        return known[0]
    levels = max(part.shape[1:] for part in known)
    parts = []
    for part, rows in ((first, first_rows), (second, second_rows)):
        if part is None:
            part = np.full((rows, *levels), np.nan)
        parts.append(np.pad(part, ((0, 0), (0, levels[0] - part.shape[1]))) if levels else part)
    return np.concatenate(parts)


def _narrowed(values: np.ndarray) -> np.ndarray:
    """Single precision halves the size of a sweep."""
    return values.astype(np.int32 if values.dtype.kind in "iu" else np.float32)


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.nan)


@dataclass(frozen=True)
class Window:
    """The samples taken during the last `length` events. Each weighs as many events as led up to it."""

    series: Mapping[str, np.ndarray]
    length: int
    counts: Sequence[str] = ()  # the columns that count over events, rather than describe a web
    has_events: bool = True

    @classmethod
    def of_one_web(cls, model: Model, state: State, link_rule: LinkRule) -> "Window":
        """For a run without a history: a window in which its web never changes."""
        series = Series(model, link_rule)
        for event in (0, 1):
            series.add(event, state, Tally.zero())
        return cls(series.to_record(), 1, [measure.name for measure in model.counts], has_events=False)

    @cached_property
    def first(self) -> int:
        """The sample at event 0 stands for no events, so it is never in the window."""
        events = self.series["event"]
        return max(1, int(np.searchsorted(events, events[-1] - self.length, side="right")))

    @cached_property
    def weights(self) -> np.ndarray:
        return np.diff(self.series["event"][self.first - 1 :])

    def web_values(self) -> dict[str, np.ndarray]:
        """Each measure of the whole web that the series holds, at each sample; NaN where it is undefined."""
        series, species = self.series, self._column("species")
        plain = [name for name in series if series[name].ndim == 1 and name not in {*_NOT_AVERAGED, *self.counts}]
        values = {name: self._column(name) for name in plain}
        values |= {
            name: _ratio(self._column(count), species) for name, count in _PER_SPECIES.items() if count in series
        }
        if "max_level" in series:
            values["intermediate_fraction"] = _ratio(species - self._column("basal") - self._column("top"), species)
            for name in values.keys() & _UNDEFINED_WITHOUT_LEVELS:
                values[name] = np.where(values["max_level"] > 0, values[name], np.nan)
        return values

    def web_averages(self) -> dict[str, float]:
        averages = {name: float(self._mean(values)) for name, values in self.web_values().items()}
        if not self.has_events:
            return averages
        sizes = self.extinction_sizes()
        events = max(sizes.sum(), 1)
        averages["speciation_success"] = float(self._column("established").sum() / events)
        averages["extinctions_per_event"] = float(sizes @ np.arange(len(sizes)) / events)
        counted = [name for name in self.counts if name in self.series]
        return averages | {name: float(self._mean(self._column(name) / self.weights)) for name in counted}

    def level_averages(self) -> dict[str, np.ndarray]:
        """From level 1. A mean over species counts only while the level has any, and overlap while it has two."""
        if "max_level" not in self.series:
            return {}
        highest = int(self._column("max_level").max(initial=0))
        names = [name.removeprefix("level_") for name in self.series if name.startswith("level_")]
        values = {name: self._column(f"level_{name}")[:, :highest] for name in names}
        return {
            name: self._mean(np.where(values["species"] >= _FEWEST_ON_LEVEL.get(name, 1), values[name], np.nan))
            for name in names
        }

    def extinction_sizes(self) -> np.ndarray:
        """[k]: events of the window after which k of the earlier species were gone."""
        extinctions = self.series["extinctions"]
        _, sizes, counts = extinctions[extinctions[:, 0] >= self.first].T
        histogram = np.bincount(sizes, counts, minlength=1).astype(np.int64)
        histogram[0] = self.weights.sum() - histogram.sum()
        return histogram

    def to_record(self) -> Record:
        return {
            "events": np.array(self.weights.sum()),
            "extinction_sizes": self.extinction_sizes(),
            **{name: np.array(value) for name, value in self.web_averages().items()},
            **{f"level_{name}": values for name, values in self.level_averages().items()},
        }

    def _column(self, name: str) -> np.ndarray:
        return self.series[name][self.first :].astype(float)

    def _mean(self, values: np.ndarray) -> np.ndarray:
        weights = np.where(np.isnan(values.T), 0, self.weights)
        return _ratio(np.nansum(weights * values.T, axis=-1), weights.sum(axis=-1))
