"""Web structure, averaged over each run's last window and then over the runs of each point."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from hpcweb.aggregate.ensemble import ensemble_and_runs
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.measures.catalogue import EVENTS, LEVEL, WEB, Measure

# These come first, in this order. Any other measure that the runs hold follows them.
_SIZE = ("species", "links", "links_per_species")
_VERTICAL = ("omnivory", "mean_level", "max_level", "mean_height", "max_height")
_ROLES = ("basal_fraction", "intermediate_fraction", "top_fraction", "unpredated_fraction")
_ORDER = (*_SIZE, *_VERTICAL, *_ROLES, "population", *EVENTS)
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
        self._levels: list[tuple[int, int, dict[str, np.ndarray]]] = []
        self._extinctions: Counter[tuple[int, int]] = Counter()
        self._known: dict[str, Measure] = dict(WEB)

    def add(self, run: AnalysedRun) -> None:
        if (window := run.window) is None:
            return
        self._known |= run.own_measures
        self._webs.append(
            {"point": run.point, "run": run.number, **dict.fromkeys(EVENTS, np.nan), **window.web_averages()}
        )
        if levels := window.level_averages():
            self._levels.append((run.point, run.number, levels))
        if window.has_events:
            self._extinctions.update({(run.point, size): n for size, n in enumerate(window.extinction_sizes()) if n})

    def tables(self) -> list[Table]:
        if not self._webs:
            return []
        webs, levels = pd.DataFrame(self._webs), self._level_frame()
        held = [name for name in dict.fromkeys([*_ORDER, *webs]) if name in webs and name in self._known]
        measures = [self._known[name] for name in held]
        tables = ensemble_and_runs(("structure", "structure_runs"), "Time averages of the whole web", webs, measures)
        if len(levels):
            measures = [measure for name, measure in LEVEL.items() if name in levels]
            tables += ensemble_and_runs(
                ("levels", "level_runs"), "Time averages by level", levels, measures, _LEVEL_KEY
            )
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
            highest[point] = max(highest[point], len(levels["species"]))
        rows = []
        for point, run, levels in self._levels:
            empty = {name: 0.0 if name in ("species", "population") else np.nan for name in levels}
            for level in range(highest[point]):
                values = {name: levels[name][level] for name in levels} if level < len(levels["species"]) else empty
                rows.append({"point": point, "run": run, "level": level + 1, **values})
        return pd.DataFrame(rows)


SECTION = Structure
