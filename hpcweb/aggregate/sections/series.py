"""Species, and a model's own measures, against time, thinned to what a figure can show."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hpcweb.aggregate.ensemble import ENSEMBLE_COLUMNS
from hpcweb.aggregate.rows import in_batches
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.measures.catalogue import meanings
from hpcweb.statistics.means import batched_mean_and_error
from hpcweb.store.spool import Spool

MAX_SAMPLES = 300
COLUMNS = {"event": "events so far", **ENSEMBLE_COLUMNS, "first_run": "the value in the point's first finished run"}
_MEASURE = {"measure": "one of the model's own; a count is per event, over the events since the row before"}


class _Run(NamedTuple):
    events: np.ndarray
    columns: dict[str, np.ndarray]


class Series(Section[_Run]):
    def measure(self, run: AnalysedRun) -> _Run | None:
        if not run.experiment.has_events:
            return None
        series = run.series
        last = len(series["event"]) - 1
        kept = np.append(np.arange(0, last, math.ceil(last / MAX_SAMPLES)), last)
        events = series["event"][kept]
        columns = {name: series[name][kept] for name in ("species", *self.own_measures) if name in series}
        for name in columns.keys() & meanings(run.model.counts):
            columns[name] = np.append(np.nan, np.add.reduceat(series[name][1:], kept[:-1]) / np.diff(events))
        return _Run(events, columns)

    def summarise(self, point: int, measured: Spool[_Run]) -> None:
        firsts: dict[str, _Run] = {}
        for run in measured:
            firsts |= {name: run for name in run.columns if name not in firsts}
        for name, first in firsts.items():
            events = pd.Index(first.events, name="event")
            held = in_batches(run.columns[name] for run in measured if name in run.columns)
            means = batched_mean_and_error(pd.DataFrame(np.array(runs, dtype=float), columns=events) for runs in held)
            rows = means.assign(measure=name, first_run=first.columns[name]).reset_index()
            self.keep("series" if name == "species" else "measure_series", point, rows)

    def tables(self) -> Iterator[Table]:
        yield self.table("series", "Number of species against time", COLUMNS)
        yield self.table("measure_series", "The model's own measures against time", _MEASURE | COLUMNS)
