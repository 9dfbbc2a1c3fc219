"""Species against time, thinned to what a figure can show."""

import math

import numpy as np
import pandas as pd

from hpcweb.aggregate.ensemble import ENSEMBLE_COLUMNS
from hpcweb.aggregate.section import AnalysedRun, PointwiseSection, Table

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
        species = np.array([run.to_numpy() for run in measured])
        sd = species.std(axis=0, ddof=1) if len(species) > 1 else np.nan
        values = (measured[0].index, species.mean(axis=0), sd, sd / np.sqrt(len(species)), len(species), species[0])
        self._frames.append(pd.DataFrame({"point": point, **dict(zip(COLUMNS, values, strict=True))}))

    def summaries(self) -> list[Table]:
        return [Table("series", "Number of species against time", pd.concat(self._frames), COLUMNS)]


SECTION = Series
