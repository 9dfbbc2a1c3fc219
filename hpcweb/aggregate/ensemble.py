"""The one shape of every ensemble table: a row per point and measure."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from hpcweb.aggregate.section import Table
from hpcweb.measures.catalogue import Measure, meanings
from hpcweb.statistics.means import ensemble_frame

_NO_KEYS: Mapping[str, str] = {}
RUN_COLUMN = {"run": "run number, from 0 in job order"}
ENSEMBLE_COLUMNS = {
    "mean": "mean over runs",
    "sd": "standard deviation over runs (n - 1 in the denominator); empty for one run",
    "se": "standard error of the mean, sd / sqrt(count)",
    "count": "runs in which the measure is defined",
}


def ensemble_table(
    name: str, description: str, runs: pd.DataFrame, measures: Iterable[Measure], keys: Mapping[str, str] = _NO_KEYS
) -> Table:
    """From a row per run and a column per measure. `keys` gives the meanings of further keys, such as the level."""
    defined = meanings(measures)
    frame = ensemble_frame(runs, list(defined), ["point", *keys]) if len(runs) else runs
    legend = "; ".join(f"{measure}: {meaning}" for measure, meaning in defined.items())
    return Table(name, description, frame, {**keys, "measure": legend, **ENSEMBLE_COLUMNS})


def ensemble_and_runs(
    names: tuple[str, str],
    subject: str,
    runs: pd.DataFrame,
    measures: Sequence[Measure],
    keys: Mapping[str, str] = _NO_KEYS,
) -> list[Table]:
    """The ensemble table, and the table of the runs behind it, under these two names."""
    columns = {**RUN_COLUMN, **keys, **meanings(measures)}
    return [
        ensemble_table(names[0], subject, runs, measures, keys),
        Table(names[1], f"{subject}, for each run", runs.filter(["point", *columns]), columns),
    ]
