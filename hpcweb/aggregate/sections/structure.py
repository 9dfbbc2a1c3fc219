"""Web structure, averaged over each run's last window and then over the runs of each point."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from hpcweb.aggregate.ensemble import ensemble_table
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.experiments.registry import experiment_named
from hpcweb.experiments.series import Sample, Window, series_record
from hpcweb.models.webworld.engine import Tally
from hpcweb.models.webworld.structure import measure_structure
from hpcweb.record import unnest

WEB = {
    "species": "species",
    "links": "links between species with an effort above link_threshold",
    "links_per_species": "links / species",
    "omnivory": "share of species that feed at more than one level",
    "mean_level": "mean trophic level, the shortest path to the environment",
    "max_level": "highest trophic level",
    "mean_height": "mean trophic height, the diet-weighted path length",
    "max_height": "greatest trophic height",
    "basal_fraction": "share of species that eat no other species",
    "intermediate_fraction": "share of species with both prey and predators",
    "top_fraction": "share of species with prey and no predator",
    "unpredated_fraction": "share of species with no predator, basal ones included",
    "population": "individuals of all species",
    "speciation_success": "share of events whose newcomer was alive at the event's end",
    "extinctions_per_event": "earlier species lost per event",
}
LEVEL = {
    "species": "species on the level",
    "population": "their total population",
    "predators": "predators per species",
    "prey": "prey per species, the environment included",
    "score": "mean over species of the effort-weighted score against their prey",
    "overlap": "mean share of features that two species of the level have in common",
}
_RUN = {"run": "run number, from 0 in job order"}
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
        window = Window(unnest("series", run.record), run.spec.options["average_last"]) if has_events else _still(run)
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
        webs, levels = pd.DataFrame(self._webs, columns=["point", *_RUN, *WEB]), self._level_frame()
        tables = [
            ensemble_table("structure", "Web structure: ensembles of time averages", webs, WEB),
            Table("structure_runs", "Web structure: each run's time averages", webs, _RUN | WEB),
        ]
        if len(levels):
            tables += [
                ensemble_table("levels", "Trophic levels: ensembles of time averages", levels, LEVEL, _LEVEL_KEY),
                Table("level_runs", "Trophic levels: each run's time averages", levels, _RUN | _LEVEL_KEY | LEVEL),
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
        return pd.DataFrame(rows, columns=["point", *_RUN, *_LEVEL_KEY, *LEVEL])


def _still(run: AnalysedRun) -> Window | None:
    """For a run without a history: a window in which its one web never changes."""
    state = experiment_named(run.spec.experiment).web_state(run)
    if state is None:
        return None
    structure = measure_structure(state, run.spec.options["link_threshold"])
    return Window(series_record([Sample(event, structure, Tally.zero()) for event in (0, 1)]), 1)


SECTION = Structure
