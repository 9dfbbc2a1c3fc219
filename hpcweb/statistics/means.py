"""Means and their standard errors. Runs are independent, but the rows that come from one run are not."""

from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.typing import SeriesGroupBy


def mean_and_error(values: pd.DataFrame | SeriesGroupBy) -> pd.DataFrame:
    """`mean`, `sd`, `se` and `count` of independent values, with a row per column or group. NaN is left out."""
    sd, count = values.std(), values.count()
    return pd.DataFrame({"mean": values.mean(), "sd": sd, "se": sd / np.sqrt(count), "count": count})


def merged_means(one: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """The `mean_and_error` of two sets of values together, from that of each. Rows are matched by their index."""
    one, other = one.align(other)
    first, second = one["count"].fillna(0), other["count"].fillna(0)
    count, gap = first + second, other["mean"] - one["mean"]
    squares = sum(((part["count"] - 1) * part["sd"] ** 2).where(part["count"] > 1, 0) for part in (one, other))
    sd = np.sqrt((squares + gap**2 * first * second / count) / (count - 1))
    mean = (one["mean"] + gap * second / count).where(np.isfinite(gap), one["mean"] + other["mean"])
    both = pd.DataFrame({"mean": mean, "sd": sd, "se": sd / np.sqrt(count)})
    return both.mask(first == 0, other, axis=0).mask(second == 0, one, axis=0).assign(count=count.astype(int))


def batched_mean_and_error(batches: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """`mean_and_error` of each column, over the rows of all the batches."""
    return reduce(merged_means, map(mean_and_error, batches))


def ensemble_frame(runs: pd.DataFrame, measures: Sequence[str], keys: Sequence[str] = ("point",)) -> pd.DataFrame:
    """From a row per run and a column per measure, `mean_and_error` for each key and measure."""
    long = runs.melt(list(keys), list(measures), var_name="measure", value_name="_value")
    long = long.astype({"_value": float, "measure": pd.CategoricalDtype(list(measures))})
    frame = mean_and_error(long.groupby([*keys, "measure"], observed=True)["_value"])
    return frame.reset_index().astype({"measure": str})


def ratio_terms(top: ArrayLike, bottom: ArrayLike) -> tuple[float, np.ndarray]:
    """sum(top) / sum(bottom) over runs, and each run's linearised part in its error."""
    top, bottom = np.asarray(top, float), np.asarray(bottom, float)
    ratio = top.sum() / bottom.sum()
    return float(ratio), (top - ratio * bottom) / bottom.sum()


def standard_error(terms: np.ndarray) -> float:
    """From each run's part in the error."""
    runs = len(terms)
    return float(np.sqrt(runs / (runs - 1) * (terms**2).sum())) if runs > 1 else np.nan


def ratio_and_error(top: ArrayLike, bottom: ArrayLike) -> tuple[float, float]:
    ratio, terms = ratio_terms(top, bottom)
    return ratio, standard_error(terms)


def pooled_mean(rows: pd.DataFrame, keys: Sequence[str], values: ArrayLike) -> pd.DataFrame:
    """By `keys`, the `mean` of `values` over all rows, with its `se`, and the `count` of rows and of `webs`."""
    frame = rows[[*keys, "run"]].assign(value=np.asarray(values, float))
    per_run = frame.groupby([*keys, "run"])["value"].agg(["sum", "size"])
    groups = per_run.groupby(list(keys))
    pooled = groups["size"].agg(count="sum", webs="size")
    estimates = [ratio_and_error(runs["sum"], runs["size"]) for _, runs in groups]
    pooled[["mean", "se"]] = np.reshape(estimates, (-1, 2))
    return pooled


def pooled_histogram(runs: ArrayLike, bins: ArrayLike, size: int) -> pd.DataFrame:
    """For each of the bins 0 to size - 1, the `count` of rows in it, and their `share` of all rows with its `se`."""
    distinct, run_of_row = np.unique(np.asarray(runs), return_inverse=True)
    counts = np.zeros((len(distinct), size), int)
    np.add.at(counts, (run_of_row, np.asarray(bins)), 1)
    totals = counts.sum(axis=1)
    shares, errors = np.transpose([ratio_and_error(column, totals) for column in counts.T])
    return pd.DataFrame({"count": counts.sum(axis=0), "share": shares, "se": errors})
