"""Every run's final web as trophic species: its structure and its projection graphs. `compare` reads these tables."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hpcweb.aggregate.ensemble import RUN_COLUMN, ensemble_table
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.measures.catalogue import GRAPH
from hpcweb.measures.comparable import COMPARABLE_MEASURES, WEB_MEASURES, comparable_measures
from hpcweb.measures.projection import SIDES
from hpcweb.store.spool import Spool

RUNS_TABLE = "trophic_web_runs"
MEASURED_CONNECTANCE = "web_connectance"  # in that table, `connectance` is the parameter of the static models
_BASIS = "final webs as unweighted links between trophic species, without the environment and isolated species"


class Projections(Section[dict[str, Any]]):
    def measure(self, run: AnalysedRun) -> dict[str, Any] | None:
        return None if (web := run.food_web) is None else {"run": run.number, **comparable_measures(web)}

    def summarise(self, point: int, measured: Spool[dict[str, Any]]) -> None:
        for batch in measured.batches():
            self.keep("runs", point, pd.DataFrame(batch, dtype=float).astype({"run": int}))

    def tables(self) -> Iterator[Table]:
        if not (runs := self.rows("runs")):
            return
        graphs = runs.map(lambda piece: pd.concat(_one_side(piece, side) for side in SIDES))
        side = {"side": "the graph of predators that share prey, or of prey that share predators"}
        renamed = {"connectance": MEASURED_CONNECTANCE}
        meanings = RUN_COLUMN | {renamed.get(name, name): text for name, text in COMPARABLE_MEASURES.items()}
        yield ensemble_table("trophic_webs", f"Structure of the {_BASIS}", runs, WEB_MEASURES)
        yield ensemble_table("projections", "Projection graphs of the final webs", graphs, GRAPH.values(), side)
        yield Table(
            RUNS_TABLE, f"Each of the {_BASIS}", runs.map(lambda piece: piece.rename(columns=renamed)), meanings
        )


def _one_side(runs: pd.DataFrame, side: str) -> pd.DataFrame:
    return runs[["point"]].assign(side=side, **{name: runs[f"{side}_{name}"] for name in GRAPH})
