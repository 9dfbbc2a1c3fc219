"""Pooled ratios whose errors take the web as the unit of sampling, as deletions from one web are not independent."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

MIN_WEBS_FOR_FIT = 4


class NoFit(Exception):
    """The data cannot carry a fit. The message says why, to follow the fit's name."""


def require_webs(webs: int, least: int = MIN_WEBS_FOR_FIT) -> None:
    if webs < least:
        raise NoFit(f"too few webs, as it needs at least {least}; raise `replicates`")


def ratio_terms(top: ArrayLike, bottom: ArrayLike) -> tuple[float, np.ndarray]:
    """sum(top) / sum(bottom) over webs, and each web's linearised part in its error."""
    top, bottom = np.asarray(top, float), np.asarray(bottom, float)
    ratio = top.sum() / bottom.sum()
    return float(ratio), (top - ratio * bottom) / bottom.sum()


def standard_error(terms: np.ndarray) -> float:
    webs = len(terms)
    return float(np.sqrt(webs / (webs - 1) * (terms**2).sum())) if webs > 1 else np.nan


def pooled_mean(rows: pd.DataFrame, keys: Sequence[str], values: ArrayLike) -> pd.DataFrame:
    """By `keys`, the `mean` of `values` over all rows, with its `se`, and the `count` of rows and of `webs`."""
    keys = list(keys)
    frame = rows[[*keys, "run"]].assign(value=np.asarray(values, float))
    per_web = frame.groupby([*keys, "run"])["value"].agg(total="sum", count="size")
    pooled = per_web.groupby(keys).agg(total=("total", "sum"), count=("count", "sum"), webs=("count", "size"))
    pooled["mean"] = pooled["total"] / pooled["count"]
    sums = per_web.groupby(keys).transform("sum")
    terms = (per_web["total"] - per_web["count"] * sums["total"] / sums["count"]) / sums["count"]
    webs = pooled["webs"].where(pooled["webs"] > 1)
    pooled["se"] = np.sqrt((terms**2).groupby(keys).sum() * webs / (webs - 1))
    return pooled[["count", "webs", "mean", "se"]]


def pooled_histogram(runs: ArrayLike, bins: ArrayLike, size: int) -> pd.DataFrame:
    """For each of the bins 0 to size - 1, the `count` of rows in it, and their `share` of all rows with its `se`."""
    webs, web_of_row = np.unique(np.asarray(runs), return_inverse=True)
    counts = np.zeros((len(webs), size), int)
    np.add.at(counts, (web_of_row, np.asarray(bins)), 1)
    ratios = [ratio_terms(column, counts.sum(axis=1)) for column in counts.T]
    shares, errors = [share for share, _ in ratios], [standard_error(terms) for _, terms in ratios]
    return pd.DataFrame({"count": counts.sum(axis=0), "share": shares, "se": errors})
