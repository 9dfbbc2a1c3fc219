"""The sweep `islands`, as the comparison with Powell and McKane (2008) reads it. R is the paper's throughout."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from common import load_table
from worded import Missing, rows_of

from hpcweb.measures.diversity import DIVERSITY_MEASURES

EXPONENTS = {"immigration": "0.39", "evolution": "0.63", "reduction": "0.36"}
SOURCE_R = 1e6
PANELS = {
    "species": "species",
    "max_level": "trophic levels",
    "mean_level": "mean level by species",
    "mean_individual_level": "mean level by individual",
    "population_per_resource": "N / R",
    "level_1_fraction": "basal fraction",
    "unpredated_fraction": "unpredated fraction",
    "links_both_ways": "links per species, in plus out",
    "shannon": "Shannon H",
    "fisher_alpha": "Fisher's alpha",
    "simpson": "Simpson D",
    "equitability": "equitability",
}


def some(rows: pd.DataFrame | pd.Series, least: int = 1) -> pd.DataFrame | pd.Series:
    if len(rows) < least:
        raise Missing("the sweep has too few of the runs that this needs")
    return rows


@dataclass
class Sweep:
    """`own_sources` picks the runs beyond the paper, in which each replicate has its own source."""

    all_runs: pd.DataFrame | None
    all_points: pd.DataFrame | None
    all_fits: pd.DataFrame | None

    @classmethod
    def load(cls, root: Path) -> "Sweep":
        runs, points = (
            load_table(root, "islands", name, ("source_per_replicate",))
            for name in ("diversity_runs", "species_area_points")
        )
        return cls(runs, points, load_table(root, "islands", "species_area"))

    def runs(self, assembly: str, own_sources: bool = False) -> pd.DataFrame:
        return self._pick(self.all_runs, assembly, own_sources)

    def means(self, assembly: str) -> pd.DataFrame:
        """Indexed by the paper's R."""
        return self.runs(assembly).groupby("paper_R")[list(DIVERSITY_MEASURES)].mean()

    def fitted(self, assembly: str, own_sources: bool = False) -> pd.DataFrame:
        return self._pick(self.all_points, assembly, own_sources).query("fitted")

    def fit(self, assembly: str) -> pd.Series:
        curve = self.fitted(assembly)["curve"].iloc[0]
        return rows_of(self.all_fits).set_index("curve").loc[curve]

    @staticmethod
    def _pick(frame: pd.DataFrame | None, assembly: str, own_sources: bool) -> pd.DataFrame:
        rows = rows_of(frame, assembly=assembly, source_per_replicate=own_sources)
        return rows.assign(paper_R=rows["paper_R"].round(3))


def structured(sweep: Sweep) -> pd.DataFrame:
    """Islands past the onset of the second level."""
    return some(sweep.means("immigration").query("max_level >= 1.9"), 3)
