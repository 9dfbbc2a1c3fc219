"""Ensemble mean, standard deviation, standard error and count, in one tidy shape for every section."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from hpcweb.aggregate.section import Table

ENSEMBLE_COLUMNS = {
    "mean": "mean over runs",
    "sd": "standard deviation over runs (n - 1 in the denominator); empty for one run",
    "se": "standard error of the mean, sd / sqrt(count)",
    "count": "runs in which the measure is defined",
}


def ensemble_frame(runs: pd.DataFrame, measures: Sequence[str], keys: Sequence[str] = ("point",)) -> pd.DataFrame:
    """From a row per run and a column per measure, a row per key and measure. NaN means undefined in that run."""
    long = runs.melt(list(keys), list(measures), var_name="measure", value_name="_value")
    long["_value"] = long["_value"].astype(float)
    long["measure"] = pd.Categorical(long["measure"], categories=list(measures))
    frame = long.groupby([*keys, "measure"], observed=True)["_value"].agg(mean="mean", sd="std", count="count")
    frame.insert(2, "se", frame["sd"] / np.sqrt(frame["count"]))
    return frame.reset_index().astype({"measure": str})


def ensemble_table(
    name: str, description: str, runs: pd.DataFrame, measures: Mapping[str, str], keys: Mapping[str, str] | None = None
) -> Table:
    """`ensemble_frame` per point and any further `keys`, such as the level. Both mappings give meanings."""
    keys = keys or {}
    meanings = "; ".join(f"{measure}: {meaning}" for measure, meaning in measures.items())
    frame = ensemble_frame(runs, list(measures), ["point", *keys])
    return Table(name, description, frame, {**keys, "measure": meanings, **ENSEMBLE_COLUMNS})
