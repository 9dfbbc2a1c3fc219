"""The one shape of every ensemble table: a row per point and measure."""

from collections.abc import Iterable, Mapping

import pandas as pd

from hpcweb.aggregate.section import Table
from hpcweb.measures.catalogue import Measure, meanings
from hpcweb.statistics.means import ensemble_frame

RUN_COLUMN = {"run": "run number, from 0 in job order"}
ENSEMBLE_COLUMNS = {
    "mean": "mean over runs",
    "sd": "standard deviation over runs (n - 1 in the denominator); empty for one run",
    "se": "standard error of the mean, sd / sqrt(count)",
    "count": "runs in which the measure is defined",
}


def ensemble_table(
    name: str, description: str, runs: pd.DataFrame, measures: Iterable[Measure], keys: Mapping[str, str] | None = None
) -> Table:
    """From a row per run and a column per measure. `keys` gives the meanings of further keys, such as the level."""
    keys, defined = keys or {}, meanings(measures)
    frame = ensemble_frame(runs, list(defined), ["point", *keys])
    legend = "; ".join(f"{measure}: {meaning}" for measure, meaning in defined.items())
    return Table(name, description, frame, {**keys, "measure": legend, **ENSEMBLE_COLUMNS})
