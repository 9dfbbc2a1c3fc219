"""Species against time, thinned to what a figure can show."""

import math

import numpy as np
import pandas as pd

from hpcweb.aggregate.ensemble import ENSEMBLE_COLUMNS
from hpcweb.aggregate.section import AnalysedRun, PointwiseSection, Table
from hpcweb.statistics.means import mean_and_error

MAX_SAMPLES = 300
COLUMNS = {"event": "events so far", **ENSEMBLE_COLUMNS, "first_run": "species in the point's first finished run"}


class Series(PointwiseSection[pd.Series]):
    def __init__(self) -> None:
        super().__init__()
        self._frames: list[pd.DataFrame] = []

    def measure(self, run: AnalysedRun) -> pd.Series | None:
        if "series/event" not in run.record:
            return None
        events, species = run.record["series/event"], run.record["series/species"]
        last = len(events) - 1
        kept = np.append(np.arange(0, last, math.ceil(last / MAX_SAMPLES)), last)
        return pd.Series(species[kept], index=events[kept])

    def summarise(self, point: int, measured: list[pd.Series]) -> None:
        runs = pd.DataFrame(np.array(measured), columns=measured[0].index.rename("event"))
        self._frames.append(mean_and_error(runs).assign(point=point, first_run=measured[0]).reset_index())

    def summaries(self) -> list[Table]:
        return [Table("series", "Number of species against time", pd.concat(self._frames), COLUMNS)]


SECTION = Series
