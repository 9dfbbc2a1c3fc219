"""Web structure, averaged over each run's last window and then over the runs of each point."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from hpcweb.aggregate.ensemble import RUN_COLUMN, ensemble_table
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.measures.catalogue import LEVEL, meanings, web_measures

WEB = web_measures(
    "species",
    "links",
    "links_per_species",
    "omnivory",
    "mean_level",
    "max_level",
    "mean_height",
    "max_height",
    "basal_fraction",
    "intermediate_fraction",
    "top_fraction",
    "unpredated_fraction",
    "population",
    "speciation_success",
    "extinctions_per_event",
)
_LEVEL_KEY = {"level": "trophic level; 1 feeds on the environment"}
_EXTINCTION_COLUMNS = {
    "size": "earlier species lost in one event",
    "occurrences": "events of that size in the averaging windows of all runs",
    "share": "their share of all events",
}


class Structure(Section):
    def __init__(self) -> None:
        super().__init__()
        self._webs: list[dict[str, Any]] = []
        self._levels: list[tuple[int, int, np.ndarray]] = []
        self._extinctions: Counter[tuple[int, int]] = Counter()

    def add(self, run: AnalysedRun) -> None:
        has_events = "series/event" in run.record
        window = run.window
        if window is None:
            return
        averages, levels = window.web_averages(), window.level_averages()
        if has_events:
            self._extinctions.update({(run.point, size): n for size, n in enumerate(window.extinction_sizes()) if n})
        else:
            averages["speciation_success"] = averages["extinctions_per_event"] = np.nan
        self._webs.append({"point": run.point, "run": run.number, **averages})
        self._levels.append((run.point, run.number, np.column_stack([levels[name] for name in LEVEL])))

    def tables(self) -> list[Table]:
        if not self._webs:
            return []
        webs, levels = pd.DataFrame(self._webs, columns=["point", *RUN_COLUMN, *meanings(WEB)]), self._level_frame()
        tables = [
            ensemble_table("structure", "Web structure: ensembles of time averages", webs, WEB),
            Table("structure_runs", "Web structure: each run's time averages", webs, RUN_COLUMN | meanings(WEB)),
        ]
        if len(levels):
            tables += [
                ensemble_table(
                    "levels", "Trophic levels: ensembles of time averages", levels, LEVEL.values(), _LEVEL_KEY
                ),
                Table(
                    "level_runs",
                    "Trophic levels: each run's time averages",
                    levels,
                    RUN_COLUMN | _LEVEL_KEY | meanings(LEVEL.values()),
                ),
            ]
        if self._extinctions:
            rows = sorted((*key, count) for key, count in self._extinctions.items())
            sizes = pd.DataFrame(rows, columns=["point", "size", "occurrences"])
            sizes["share"] = sizes["occurrences"] / sizes.groupby("point")["occurrences"].transform("sum")
            tables.append(Table("extinction_sizes", "Species lost per event", sizes, _EXTINCTION_COLUMNS))
        return tables

    def _level_frame(self) -> pd.DataFrame:
        """A run that lacks one of its point's levels has no species there, which must count in the mean."""
        highest: Counter[int] = Counter()
        for point, _, levels in self._levels:
            highest[point] = max(highest[point], len(levels))
        absent = [0.0 if name in ("species", "population") else np.nan for name in LEVEL]
        rows = [
            (point, run, level + 1, *(levels[level] if level < len(levels) else absent))
            for point, run, levels in self._levels
            for level in range(highest[point])
        ]
        return pd.DataFrame(rows, columns=["point", *RUN_COLUMN, *_LEVEL_KEY, *LEVEL])


SECTION = Structure
