"""Every final food web under the topological rule, which needs no dynamics and so suits real and static webs too."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hpcweb.aggregate.ensemble import ensemble_and_runs
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.aggregate.side_by_side import ROBUSTNESS_TABLE, TOPOLOGICAL_SIZES_TABLE
from hpcweb.measures.comparable import ROBUSTNESS_MEASURES, comparable_robustness
from hpcweb.store.spool import Spool

_BASIS = "of the final webs as trophic species, by the topological rule"
_SIZES = {"size": "species that died besides the deleted one", "share": "share of all deletions with that many"}


class _Web(NamedTuple):
    row: dict[str, Any]
    lost: np.ndarray


class Robustness(Section[_Web]):
    def measure(self, run: AnalysedRun) -> _Web | None:
        if (web := run.food_web) is None:
            return None
        measures, lost = comparable_robustness(web)
        return _Web({"run": run.number, **measures}, lost)

    def summarise(self, point: int, measured: Spool[_Web]) -> None:
        found: Counter[int] = Counter()
        for webs in measured.batches():
            self.keep("runs", point, pd.DataFrame([web.row for web in webs], dtype=float).astype({"run": int}))
            found.update(np.concatenate([web.lost for web in webs]).tolist())
        sizes = sorted(found)
        counts = np.array([found[size] for size in sizes])
        self.keep(TOPOLOGICAL_SIZES_TABLE, point, {"size": sizes, "share": counts / counts.sum()})

    def tables(self) -> Iterator[Table]:
        names = (ROBUSTNESS_TABLE, f"{ROBUSTNESS_TABLE}_runs")
        yield from ensemble_and_runs(names, f"Robustness {_BASIS}", self.rows("runs"), ROBUSTNESS_MEASURES)
        yield self.table(TOPOLOGICAL_SIZES_TABLE, f"Further extinctions after each deletion {_BASIS}", _SIZES)
