"""Warns of time averages taken while the number of species was still changing."""

from collections import defaultdict

import numpy as np
import pandas as pd

from hpcweb.aggregate.notices import at_points
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.models.webworld.model import Webworld
from hpcweb.statistics.trends import Drift, drift, significant, steady_scatters, trend_p_value

# A smaller change moves the average by less than most ensembles' standard error, however significant it is.
LEAST_RELATIVE_CHANGE = 0.03
# This early nearly every web is still growing, so a rise of a few standard errors is not needed to believe it.
EARLY_EVENTS, EARLY_SCATTERS = 5000, 1.3
COLUMNS = {
    "runs": "runs tested",
    "change": "mean change in species across the averaging window, by least squares",
    "relative_change": "the same as a share of the mean number of species",
    "p_value": "of there being no trend; allows for correlation in time",
    "early_growth": f"species rise in a window that begins less than {EARLY_EVENTS:,} events after the empty web",
    "trend": f"the change exceeds {LEAST_RELATIVE_CHANGE:.0%}, and is significant or is early growth",
}


class Trends(Section):
    def __init__(self) -> None:
        super().__init__()
        self._drifts: dict[int, list[Drift]] = defaultdict(list)
        self._early: set[int] = set()
        self._scatter_known: set[int] = set()

    def add(self, run: AnalysedRun) -> None:
        if not run.experiment.has_events or (window := run.window) is None:
            return
        series, start = window.series, window.first - 1
        self._drifts[run.point].append(drift(series["event"][start:], series["species"][start:]))
        if isinstance(run.model, Webworld):
            self._scatter_known.add(run.point)
            if series["event"][start] < EARLY_EVENTS and series["species"][0] == 0:
                self._early.add(run.point)

    def tables(self) -> list[Table]:
        if not self._drifts:
            return []
        frame = pd.DataFrame([self._row(point, drifts) for point, drifts in self._drifts.items()])
        real = significant(frame["p_value"].to_numpy()) | frame["early_growth"]
        frame["trend"] = real & (frame["relative_change"].abs() > LEAST_RELATIVE_CHANGE)
        if frame["trend"].any():
            self.warn(_warning(frame[frame["trend"]]))
        return [Table("trends", "Change in species across the averaging window", frame, COLUMNS)]

    def _row(self, point: int, drifts: list[Drift]) -> dict[str, float]:
        mean, change = np.mean(drifts, axis=0)
        return {
            "point": point,
            "runs": len(drifts),
            "change": float(change),
            "relative_change": float(change / mean) if mean else 0.0,
            "p_value": trend_p_value(drifts, point in self._scatter_known),
            "early_growth": point in self._early and steady_scatters(drifts) > EARLY_SCATTERS,
        }


def _warning(trending: pd.DataFrame) -> str:
    points = [f"{row.point} ({row.relative_change:+.0%})" for row in trending.itertuples()]
    return (
        f"The number of species still shows a trend in the averaging window {at_points(points)}, so those averages "
        "mislead. Raise `events` and sweep again, which continues the runs; tables/trends.csv has the tests."
    )


SECTION = Trends
