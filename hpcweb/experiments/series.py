"""A run's sampled history, and time averages over its last window.

Each sample holds the structure of the web after an event, and counts over the events since the sample before.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hpcweb.models.webworld.engine import Tally
from hpcweb.models.webworld.structure import LEVEL_MEASURES, WEB_COUNTS, WEB_MEASURES, Structure
from hpcweb.record import Record

TALLY_COUNTS = ("established", "unsettled", "restarts")
_PER_SPECIES = {
    "links_per_species": "links",
    "omnivory": "omnivores",
    "basal_fraction": "basal",
    "top_fraction": "top",
    "unpredated_fraction": "unpredated",
}


class Sample(NamedTuple):
    event: int
    structure: Structure
    tally: Tally


def series_record(samples: Sequence[Sample]) -> Record:
    """One array per measure with a row per sample. Single precision halves the size of a sweep."""
    record: Record = {"event": np.array([sample.event for sample in samples], np.int64)}
    webs = np.array([sample.structure.web for sample in samples])
    for column, name in enumerate(WEB_MEASURES):
        record[name] = webs[:, column].astype(np.int32 if name in WEB_COUNTS else np.float32)
    levels = np.zeros((len(LEVEL_MEASURES), len(samples), record["max_level"].max()))
    for row, sample in enumerate(samples):
        levels[:, row, : sample.structure.levels.shape[1]] = sample.structure.levels
    for name, values in zip(LEVEL_MEASURES, levels, strict=True):
        record[f"level_{name}"] = values.astype(np.int32 if name == "species" else np.float32)
    for name in TALLY_COUNTS:
        record[name] = np.array([getattr(sample.tally, name) for sample in samples], np.int32)
    extinctions = [
        (row, size, count)
        for row, sample in enumerate(samples)
        for size, count in enumerate(sample.tally.extinction_sizes.tolist())
        if size and count
    ]
    record["extinctions"] = np.array(extinctions, np.int32).reshape(-1, 3)
    return record


def series_samples(record: Mapping[str, np.ndarray]) -> list[Sample]:
    """The inverse of `series_record`, up to its rounding."""
    webs = np.column_stack([record[name] for name in WEB_MEASURES])
    levels = np.stack([record[f"level_{name}"] for name in LEVEL_MEASURES], axis=1)
    counts = np.column_stack([record[name] for name in TALLY_COUNTS]).tolist()
    rows, sizes, numbers = record["extinctions"].T
    histograms = np.zeros((len(webs), sizes.max(initial=0) + 1), np.int64)
    histograms[rows, sizes] = numbers
    histograms[:, 0] = np.diff(record["event"], prepend=0) - histograms.sum(axis=1)
    return [
        Sample(event, Structure(web, level[:, :highest]), Tally(established, unsettled, restarts, histogram))
        for event, web, level, highest, (established, unsettled, restarts), histogram in zip(
            record["event"].tolist(), webs, levels, record["max_level"], counts, histograms, strict=True
        )
    ]


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.nan)


@dataclass(frozen=True)
class Window:
    """The samples taken during the last `length` events. Each weighs as many events as led up to it."""

    series: Mapping[str, np.ndarray]
    length: int

    @cached_property
    def first(self) -> int:
        """The sample at event 0 stands for no events, so it is never in the window."""
        events = self.series["event"]
        return max(1, int(np.searchsorted(events, events[-1] - self.length, side="right")))

    @cached_property
    def weights(self) -> np.ndarray:
        return np.diff(self.series["event"][self.first - 1 :])

    def web_values(self) -> dict[str, np.ndarray]:
        """Each measure of the whole web at each sample; NaN where it is undefined because the web was empty."""
        species = self._column("species")
        values = {name: self._column(name) for name in ("species", "links", "population", "max_level")}
        values |= {name: _ratio(self._column(count), species) for name, count in _PER_SPECIES.items()}
        values["intermediate_fraction"] = _ratio(species - self._column("basal") - self._column("top"), species)
        for name in ("mean_level", "mean_height", "max_height"):
            values[name] = np.where(values["max_level"] > 0, self._column(name), np.nan)
        return values

    def web_averages(self) -> dict[str, float]:
        averages = {name: float(self._mean(values)) for name, values in self.web_values().items()}
        sizes = self.extinction_sizes()
        events = max(sizes.sum(), 1)
        averages["speciation_success"] = float(self._column("established").sum() / events)
        averages["extinctions_per_event"] = float(sizes @ np.arange(len(sizes)) / events)
        return averages

    def level_averages(self) -> dict[str, np.ndarray]:
        """From level 1. A mean over species counts only while the level has any, and overlap while it has two."""
        highest = int(self._column("max_level").max(initial=0))
        values = {name: self._column(f"level_{name}")[:, :highest] for name in LEVEL_MEASURES}
        fewest = {"species": 0, "population": 0, "overlap": 2}
        return {
            name: self._mean(np.where(values["species"] >= fewest.get(name, 1), values[name], np.nan))
            for name in LEVEL_MEASURES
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
