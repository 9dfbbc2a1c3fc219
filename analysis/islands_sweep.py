"""The sweep `islands`, as the comparison with Powell and McKane (2008) reads it. R is the paper's throughout."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from claims import Finding, Missing
from common import first_row, load_table, select, some

from hpcweb.measures.diversity import DIVERSITY_MEASURES

EXPONENTS = {"immigration": "0.39", "evolution": "0.63", "reduction": "0.36"}
SOURCE_R = 1e6


@dataclass
class Sweep:
    root: Path
    own_sources: bool = False  # the runs beyond the paper, in which each replicate has its own source

    def judging(self, assembly: str) -> "Sweep":
        """A reduction draws no random numbers, so only more sources give it more runs."""
        with suppress(Missing):
            if assembly == "reduction" and len((many := Sweep(self.root, own_sources=True)).runs(assembly)):
                return many
        return self

    def runs(self, assembly: str) -> pd.DataFrame:
        return self._rows("diversity_runs", assembly)

    def fewest_runs(self, assembly: str) -> int:
        """Behind any one mean."""
        return self.runs(assembly).groupby("point").size().min()

    def curves(self, assembly: str) -> pd.DataFrame:
        """Species by the paper's R, with a column for each replicate."""
        runs = self.runs(assembly)
        replicates = runs["run"] - runs.groupby("point")["run"].transform("min")
        return runs.assign(replicate=replicates).pivot(index="paper_R", columns="replicate", values="species")

    def means(self, assembly: str = "immigration") -> pd.DataFrame:
        """Indexed by the paper's R."""
        return self.runs(assembly).groupby("paper_R")[list(DIVERSITY_MEASURES)].mean()

    def two_levels(self) -> pd.DataFrame:
        """The means of islands past the onset of the second level."""
        return some(self.means().query("max_level >= 1.9"), 3)

    def fitted(self, assembly: str) -> pd.DataFrame:
        return self._rows("species_area_points", assembly).query("fitted")

    def fit(self, assembly: str) -> pd.Series:
        return first_row(load_table(self.root, "islands", "species_area"), curve=self.fitted(assembly)["curve"].iloc[0])

    def found(self, holds: bool, ours: str, assembly: str = "immigration") -> Finding:
        return Finding(holds, ours, self.judging(assembly).fewest_runs(assembly))

    def _rows(self, table: str, assembly: str) -> pd.DataFrame:
        frame = load_table(self.root, "islands", table, ("source_per_replicate",))
        rows = some(select(frame, assembly=assembly, source_per_replicate=self.own_sources))
        return rows.assign(paper_R=rows["paper_R"].round(3))
