"""Species, and a model's own measures, against time, thinned to what a figure can show."""

import math

import numpy as np
import pandas as pd

from hpcweb.aggregate.ensemble import ENSEMBLE_COLUMNS
from hpcweb.aggregate.section import AnalysedRun, PointwiseSection, Table
from hpcweb.measures.catalogue import meanings
from hpcweb.statistics.means import mean_and_error

MAX_SAMPLES = 300
COLUMNS = {"event": "events so far", **ENSEMBLE_COLUMNS, "first_run": "the value in the point's first finished run"}
_MEASURE = {"measure": "one of the model's own; a count is per event, over the events since the row before"}


class Series(PointwiseSection[pd.DataFrame]):
    def __init__(self) -> None:
        super().__init__()
        self._species: list[pd.DataFrame] = []
        self._own: list[pd.DataFrame] = []

    def measure(self, run: AnalysedRun) -> pd.DataFrame | None:
        if not run.experiment.has_events:
            return None
        series = run.series
        last = len(series["event"]) - 1
        kept = np.append(np.arange(0, last, math.ceil(last / MAX_SAMPLES)), last)
        events = pd.Index(series["event"][kept], name="event")
        columns = {name: series[name][kept] for name in ("species", *run.own_measures) if name in series}
        for name in columns.keys() & meanings(run.model.counts):
            columns[name] = np.append(np.nan, np.add.reduceat(series[name][1:], kept[:-1]) / np.diff(events))
        return pd.DataFrame(columns, index=events)

    def summarise(self, point: int, measured: list[pd.DataFrame]) -> None:
        for name in dict.fromkeys(name for run in measured for name in run):
            held = [run[name] for run in measured if name in run]
            runs = pd.DataFrame(np.array(held, dtype=float), columns=held[0].index)
            rows = mean_and_error(runs).assign(point=point, first_run=held[0]).reset_index()
            if name == "species":
                self._species.append(rows)
            else:
                self._own.append(rows.assign(measure=name)[["point", "measure", *COLUMNS]])

    def summaries(self) -> list[Table]:
        tables = [Table("series", "Number of species against time", pd.concat(self._species), COLUMNS)]
        if self._own:
            about = "The model's own measures against time"
            tables.append(Table("measure_series", about, pd.concat(self._own), _MEASURE | COLUMNS))
        return tables


SECTION = Series
