"""Diversity indices and species-abundance distributions of final webs."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from hpcweb.aggregate.assembly import ASSEMBLY_COLUMNS, assembly_of
from hpcweb.aggregate.ensemble import ENSEMBLE_COLUMNS, RUN_COLUMN, ensemble_table
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.experiments.colonise import ENDEMIC
from hpcweb.measures.catalogue import meanings, web_measures
from hpcweb.measures.diversity import DIVERSITY_MEASURES, abundance_indices, diversity, octave_counts
from hpcweb.models.webworld.model import Webworld
from hpcweb.statistics.means import mean_and_error

_ISLAND_MEASURES = ("pool_size", "endemic_fraction", "first_source_fraction")
_POINT_COLUMNS = {**ASSEMBLY_COLUMNS, "mean_species": "mean S at this point, for plotting against"}


def _island_measures(run: AnalysedRun) -> dict[str, float]:
    origins = run.record["origins"]
    return {
        "pool_size": int(run.record["pool_size"]),
        "endemic_fraction": np.mean(origins == ENDEMIC) if len(origins) else math.nan,
        "first_source_fraction": np.mean(origins == 0) if len(origins) else math.nan,
    }


def _by_position(point: int, rows: list[np.ndarray], key: str, first: int, missing: float) -> pd.DataFrame:
    """The ensemble at each position of rows that differ in length."""
    values = pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=float).fillna(missing)
    summary = mean_and_error(values).reset_index(drop=True)
    return pd.DataFrame({"point": point, key: summary.index + first, **summary})


class Diversity(Section):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[dict[str, Any]] = []
        self.octaves: dict[int, list[np.ndarray]] = defaultdict(list)
        self.ranked: dict[int, list[np.ndarray]] = defaultdict(list)

    def add(self, run: AnalysedRun) -> None:
        if (assembly := assembly_of(run.spec)) is None or run.network.populations is None:
            return
        model, populations = run.model, run.network.populations[1:]
        row: dict[str, Any] = {"point": run.point, "run": run.number, "assembly": assembly}
        if isinstance(model, Webworld):
            row["paper_R"] = model.point.environment_population
        web = run.food_web
        row |= abundance_indices(populations) if web is None else diversity(web, row.get("paper_R", math.nan))
        self.rows.append(row | _island_measures(run) if run.experiment.name == "colonise" else row)
        living = np.sort(populations[populations > 0])[::-1]
        threshold = model.min_population if model.can("min_population") else living.min(initial=math.inf)
        self.octaves[run.point].append(octave_counts(living, threshold))
        self.ranked[run.point].append(np.log10(living / populations.sum()))

    def tables(self) -> list[Table]:
        if not self.rows:
            return []
        runs = pd.DataFrame(self.rows)
        measures = web_measures(*(name for name in (*DIVERSITY_MEASURES, *_ISLAND_MEASURES) if name in runs))
        by_point = runs.groupby("point")
        points = by_point.first().filter(ASSEMBLY_COLUMNS).assign(mean_species=by_point["species"].mean())
        ensembles = [ensemble_table("diversity", "Diversity of the final webs", runs, measures), *self._abundances()]
        columns = RUN_COLUMN | ASSEMBLY_COLUMNS | meanings(measures)
        return [
            *(self._described(table, points) for table in ensembles if len(table.frame)),
            Table("diversity_runs", "Diversity of each final web", runs, columns),
        ]

    def _abundances(self) -> list[Table]:
        octaves = pd.concat(_by_position(point, rows, "octave", 0, 0) for point, rows in self.octaves.items())
        ranks = pd.concat(_by_position(point, rows, "rank", 1, math.nan) for point, rows in self.ranked.items())
        octave = "k, for populations from 2^k up to 2^(k + 1) times the extinction threshold, or the smallest if none"
        rank = "1 for a web's commonest species"
        return [
            Table("abundance", "Species in each octave of abundance", octaves, {"octave": octave, **ENSEMBLE_COLUMNS}),
            Table("rank_abundance", "log10 of each rank's share of N", ranks, {"rank": rank, **ENSEMBLE_COLUMNS}),
        ]

    @staticmethod
    def _described(table: Table, points: pd.DataFrame) -> Table:
        frame = points.reset_index().merge(table.frame[table.frame["count"] > 0].astype({"count": int}), on="point")
        return Table(table.name, table.description, frame, {**_POINT_COLUMNS, **table.columns})


SECTION = Diversity
