"""Every run's final web as trophic species: its structure and its projection graphs. `compare` reads these tables."""

import numpy as np
import pandas as pd

from hpcweb.aggregate.ensemble import RUN_COLUMN, ensemble_table
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.measures.catalogue import GRAPH
from hpcweb.measures.comparable import COMPARABLE_MEASURES, WEB_MEASURES, comparable_measures
from hpcweb.measures.projection import SIDES

RUNS_TABLE = "trophic_web_runs"
MEASURED_CONNECTANCE = "web_connectance"  # in that table, `connectance` is the parameter of the static models
_BASIS = "final webs as unweighted links between trophic species, without the environment and isolated species"


class Projections(Section):
    def __init__(self) -> None:
        super().__init__()
        self._runs: list[tuple[int, int]] = []
        self._values: list[np.ndarray] = []

    def add(self, run: AnalysedRun) -> None:
        web = run.food_web
        if web is not None:
            self._runs.append((run.point, run.number))
            self._values.append(np.array(list(comparable_measures(web).values()), dtype=float))

    def tables(self) -> list[Table]:
        if not self._runs:
            return []
        values = pd.DataFrame(np.array(self._values), columns=list(COMPARABLE_MEASURES))
        runs = pd.DataFrame(self._runs, columns=["point", "run"]).join(values)
        graphs = pd.concat(_one_side(runs, side) for side in SIDES)
        side = {"side": "the graph of predators that share prey, or of prey that share predators"}
        renamed = {"connectance": MEASURED_CONNECTANCE}
        meanings = RUN_COLUMN | {renamed.get(name, name): text for name, text in COMPARABLE_MEASURES.items()}
        return [
            ensemble_table("trophic_webs", f"Structure of the {_BASIS}", runs, WEB_MEASURES),
            ensemble_table("projections", "Projection graphs of the final webs", graphs, GRAPH.values(), side),
            Table(RUNS_TABLE, f"Each of the {_BASIS}", runs.rename(columns=renamed), meanings),
        ]


def _one_side(runs: pd.DataFrame, side: str) -> pd.DataFrame:
    return runs[["point"]].assign(side=side, **{name: runs[f"{side}_{name}"] for name in GRAPH})


SECTION = Projections
