"""The sweep `islands`, as the comparison with Powell and McKane (2008) reads it. R is the paper's throughout."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd
from claims import Finding
from common import first_row, load_table, open_sweep_results, select, some

from hpcweb.measures.diversity import DIVERSITY_MEASURES, diversity
from hpcweb.models.link_rule import FLOW

EXPONENTS = {"immigration": "0.39", "evolution": "0.63", "reduction": "0.36"}
SOURCE_R = 1e6


@cache
def _by_flow(root: Path, runs: tuple[int, ...]) -> pd.DataFrame:
    with open_sweep_results(root, "islands") as results:
        communities = map(results.community, runs)
        return pd.DataFrame(diversity(each.food_web(link_rule=FLOW), each.populations[0]) for each in communities)


@dataclass
class Sweep:
    """`own_sources` picks the runs beyond the paper, in which each replicate has its own source."""

    root: Path
    by_flow: bool = False  # count the final webs' links again, by flow

    def runs(self, assembly: str, own_sources: bool = False) -> pd.DataFrame:
        runs = self._rows("diversity_runs", assembly, own_sources)
        return runs.assign(**_by_flow(self.root, tuple(runs["run"])).set_index(runs.index)) if self.by_flow else runs

    def fewest_runs(self, assembly: str) -> int:
        """Behind any one mean. A reduction draws no random numbers, and is one sequence as in the paper."""
        return self.runs(assembly).groupby("point").size().min()

    def means(self, assembly: str = "immigration") -> pd.DataFrame:
        """Indexed by the paper's R."""
        return self.runs(assembly).groupby("paper_R")[list(DIVERSITY_MEASURES)].mean()

    def two_levels(self) -> pd.DataFrame:
        """The means of islands past the onset of the second level."""
        return some(self.means().query("max_level >= 1.9"), 3)

    def fitted(self, assembly: str, own_sources: bool = False) -> pd.DataFrame:
        return self._rows("species_area_points", assembly, own_sources).query("fitted")

    def fit(self, assembly: str) -> pd.Series:
        return first_row(load_table(self.root, "islands", "species_area"), curve=self.fitted(assembly)["curve"].iloc[0])

    def found(self, holds: bool, ours: str, assembly: str = "immigration") -> Finding:
        return Finding(holds, ours, self.fewest_runs(assembly))

    def _rows(self, table: str, assembly: str, own_sources: bool) -> pd.DataFrame:
        frame = load_table(self.root, "islands", table, ("source_per_replicate",))
        rows = some(select(frame, assembly=assembly, source_per_replicate=own_sources))
        return rows.assign(paper_R=rows["paper_R"].round(3))
