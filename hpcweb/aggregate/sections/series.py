"""Species, and a model's own measures, against time, thinned to what a figure can show."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from hpcweb.aggregate.ensemble import ENSEMBLE_COLUMNS
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.measures.catalogue import meanings
from hpcweb.statistics.means import mean_and_error

MAX_SAMPLES = 300
COLUMNS = {"event": "events so far", **ENSEMBLE_COLUMNS, "first_run": "the value in the point's first finished run"}
_MEASURE = {"measure": "one of the model's own; a count is per event, over the events since the row before"}


class Series(Section[pd.DataFrame]):
    def measure(self, run: AnalysedRun) -> pd.DataFrame | None:
        if not run.experiment.has_events:
            return None
        series = run.series
        last = len(series["event"]) - 1
        kept = np.append(np.arange(0, last, math.ceil(last / MAX_SAMPLES)), last)
        events = pd.Index(series["event"][kept], name="event")
        columns = {name: series[name][kept] for name in ("species", *self.own_measures) if name in series}
        for name in columns.keys() & meanings(run.model.counts):
            columns[name] = np.append(np.nan, np.add.reduceat(series[name][1:], kept[:-1]) / np.diff(events))
        return pd.DataFrame(columns, index=events)

    def summarise(self, point: int, measured: list[pd.DataFrame]) -> None:
        for name in dict.fromkeys(name for run in measured for name in run):
            held = [run[name] for run in measured if name in run]
            runs = pd.DataFrame(np.array(held, dtype=float), columns=held[0].index)
            rows = mean_and_error(runs).assign(measure=name, first_run=held[0]).reset_index()
            self.keep("series" if name == "species" else "measure_series", point, rows)

    def tables(self) -> Iterator[Table]:
        yield self.table("series", "Number of species against time", COLUMNS)
        yield self.table("measure_series", "The model's own measures against time", _MEASURE | COLUMNS)
