"""An analysed sweep for notebooks: its tables as DataFrames, and any stored web."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from hpcweb.aggregate.assembly import assembly_of
from hpcweb.aggregate.file_format import AGGREGATE_NAME
from hpcweb.aggregate.reading import Aggregate
from hpcweb.community import Community
from hpcweb.errors import BadInput
from hpcweb.experiments.task import FinishedRun
from hpcweb.measures.trophic import trophic_heights, trophic_levels
from hpcweb.models import make_model
from hpcweb.models.webworld.model import Webworld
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
        """Links and populations; for a food web basal, diet, levels and heights, and for another its weights.

        Those that the model lacks are left out. Rows are predators, or the species affected.
        """
        stored = self.stored_web(run, event)
        web = stored.network.food_web(stored.link_threshold)
        arrays = {"links": web.links, "weights": web.diet, "populations": web.populations}
        if stored.trophic:
            arrays |= {"basal": web.basal, "diet": arrays.pop("weights")}
            arrays |= {"levels": trophic_levels(web), "heights": trophic_heights(web)}
        return {name: array for name, array in arrays.items() if array is not None}

    def graph(self, run: int, event: int | None = None) -> "networkx.DiGraph":
        """Edges run from prey to predator, or from cause to effect."""
        stored = self.stored_web(run, event)
        if stored.trophic:
            return stored.network.food_web(stored.link_threshold).to_networkx()
        return stored.network.to_networkx(stored.link_threshold)

    def community(self, run: int, event: int | None = None) -> Community:
        """A Webworld web with its dynamics."""
        stored = self.stored_web(run, event)
        spec, web = self._spec(stored.point), stored.network
        if assembly_of(spec) is None:
            raise BadInput(f"run {run} is a static web, which has no dynamics; use food_web({run})")
        model = make_model(spec.parameters, stored.world_key)
        if not isinstance(model, Webworld):
            raise BadInput(f"run {run} is not of Webworld, so it is no Community; use network({run}) or state({run})")
        assert web.weights is not None
        held = web.weights > model.point.effort_floor  # a link at the floor is stored only for its flow
        arrays: dict[str, Any] = {
            "populations": web.populations,
            "links": web.links[held],
            "efforts": web.weights[held],
        }
        return Community(model.restore(arrays | stored.extras))

    def state(self, run: int, event: int | None = None) -> dict[str, np.ndarray]:
        """The arrays that the run's model saved. This needs the sweep's folder around aggregate.h5."""
        states = self._latest(run).states()
        if event is not None and event not in states:
            raise BadInput(f"run {run} has no state at event {event!r}; it has states at events {list(states)}")
        return states[max(states) if event is None else event]

    def series(self, run: int) -> pd.DataFrame:
        """Every sample of one run, finished or not. This needs the sweep's folder around aggregate.h5."""
        if not (series := self._latest(run).series):
            raise BadInput(f"run {run} has no time series, since its experiment keeps none")
        columns = {name: values for name, values in series.items() if values.ndim == 1}
        for name, values in series.items():
            if name.startswith("level_"):
                columns |= {f"{name}_{level}": column for level, column in enumerate(values.T, 1)}
        return pd.DataFrame(columns).set_index("event")

    def _latest(self, run: int) -> FinishedRun:
        with open_sweep(self.path.parent, verify=False) as sweep:
            spec = sweep.run(run).spec
            if not (record := sweep.latest(spec)):
                raise BadInput(f"run {run} has no time series or state: it has not started")
        return FinishedRun(spec, record)
