"""An analysed sweep for notebooks: its tables as DataFrames, and any stored web."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hpcweb.aggregate.file_format import AGGREGATE_NAME
from hpcweb.aggregate.reading import Aggregate
from hpcweb.aggregate.web_archive import NO_WORLD
from hpcweb.community import Community
from hpcweb.errors import BadInput
from hpcweb.measures.trophic import trophic_heights, trophic_levels
from hpcweb.record import unnest
from hpcweb.sweep.stored import open_sweep

if TYPE_CHECKING:
    import networkx


def open_results(path: str | PathLike[str]) -> "Results":
    """Open what `hpcweb analyse` wrote, given the sweep's folder or its aggregate.h5."""
    file = Path(path)
    if file.is_dir():
        file /= AGGREGATE_NAME
        if not file.exists():
            raise BadInput(f"{path} holds no {AGGREGATE_NAME}; `hpcweb analyse DIR` writes it into a sweep's folder")
    if not file.is_file():
        raise BadInput(f"{file} {'is not a file' if file.exists() else 'does not exist'}: name a sweep's folder")
    return Results(file)


class Results(Aggregate):
    """The aggregate as it was when opened. Runs count from 0 in job order; `event` picks a web kept by `save_at`."""

    def arrays(self, run: int, event: int | None = None) -> dict[str, np.ndarray]:
        """Links, basal, levels and heights; for evolved webs also diet and populations. Rows are predators."""
        web = self.food_web(run, event)
        arrays = {"links": web.links, "basal": web.basal, "diet": web.diet, "populations": web.populations}
        arrays |= {"levels": trophic_levels(web), "heights": trophic_heights(web)}
        return {name: array for name, array in arrays.items() if array is not None}

    def graph(self, run: int, event: int | None = None) -> "networkx.DiGraph":
        """Edges run from prey to predator."""
        return self.food_web(run, event).to_networkx()

    def community(self, run: int, event: int | None = None) -> Community:
        """The web with its dynamics."""
        row, record = self._stored(run, event)
        if row["world_key"] == NO_WORLD:
            raise BadInput(f"run {run} is a static web, which has no dynamics; use food_web({run})")
        return Community(self._state(row, record))

    def series(self, run: int) -> pd.DataFrame:
        """Every sample of one run, finished or not. This alone needs the sweep's folder around aggregate.h5."""
        with open_sweep(self.path.parent, verify=False) as sweep:
            series = unnest("series", sweep.latest(sweep.run(run).spec) or {})
        if not series:
            raise BadInput(f"run {run} has no time series: it has not started, or its experiment keeps none")
        columns = {name: values for name, values in series.items() if values.ndim == 1}
        for name, values in series.items():
            if name.startswith("level_"):
                columns |= {f"{name}_{level}": column for level, column in enumerate(values.T, 1)}
        return pd.DataFrame(columns).set_index("event")
