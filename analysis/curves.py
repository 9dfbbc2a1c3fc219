"""Tests for claims that a paper makes in words about the shape of a curve."""

from typing import Any

import numpy as np
import pandas as pd
from claims import Finding
from common import select, some

RISES = "the last mean exceeds the first by over 2 standard errors, and no step falls by over 2"
FALLS = "the first mean exceeds the last by over 2 standard errors, and no step rises by over 2"


def curve(frame: pd.DataFrame, along: str, where: str = "", fewest: int = 2, **equalities: Any) -> pd.DataFrame:
    """The rows of an ensemble table that have an error, these values and meet the query, indexed by one setting."""
    rows = select(frame.query(f"count > 1 and ({where})" if where else "count > 1"), **equalities)
    return some(rows, fewest).set_index(along).sort_index()


def listed(values: pd.Series) -> str:
    return "; ".join(f"{key:.3g}: {value:.3g}" for key, value in values.items())


def finding(holds: bool, rows: pd.DataFrame) -> Finding:
    return Finding(holds, listed(rows["mean"]), rows["count"].min())


def rises(rows: pd.DataFrame, sign: int = 1) -> Finding:
    mean, se = sign * rows["mean"].to_numpy(), rows["se"].to_numpy()
    overall = mean[-1] - mean[0] > 2 * np.hypot(se[0], se[-1])
    return finding(overall and (np.diff(mean) >= -2 * np.hypot(se[:-1], se[1:])).all(), rows)


def falls(rows: pd.DataFrame) -> Finding:
    return rises(rows, -1)


def humped(rows: pd.DataFrame) -> Finding:
    return finding(0 < rows["mean"].argmax() < len(rows) - 1, rows)


def flat(rows: pd.DataFrame, factor: float) -> Finding:
    return finding(rows["mean"].max() <= factor * rows["mean"].min(), rows)


def within(rows: pd.DataFrame, low: float = -np.inf, high: float = np.inf) -> Finding:
    return finding(rows["mean"].between(low, high).all(), rows)
