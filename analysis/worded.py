"""Tests for claims that a paper makes in words about the shape of a curve."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from claims import Claim, not_run, statement
from common import select

RISES = "the last mean exceeds the first by over 2 standard errors, and no step falls by over 2"
FALLS = "the first mean exceeds the last by over 2 standard errors, and no step rises by over 2"

Verdict = tuple[str, bool]  # what we found, and whether the claim holds
Test = Callable[[pd.DataFrame], Verdict]


class Missing(Exception):
    """The results lack what a test needs."""


class Finding(NamedTuple):
    holds: bool
    ours: str
    n: int


class Worded(NamedTuple):
    quantity: str
    published: str
    test: str
    find: Callable[[], Finding]


def judge(paper: str, tests: Iterable[Worded]) -> list[Claim]:
    rows = []
    for quantity, published, test, find in tests:
        try:
            holds, ours, n = find()
        except Missing as missing:
            rows.append(not_run(paper, quantity, published, str(missing)))
        else:
            rows.append(statement(paper, quantity, published, ours, bool(holds), int(n), test))
    return rows


def deferred(
    test: Callable[[pd.DataFrame], Finding], rows: Callable[..., pd.DataFrame], *where: Any, **keys: Any
) -> Callable[[], Finding]:
    """`test(rows(...))`, put off until `judge` can catch what is missing."""
    return lambda: test(rows(*where, **keys))


def rows_of(frame: pd.DataFrame | None, where: str = "", fewest: int = 1, **equalities: Any) -> pd.DataFrame:
    """The rows with these values that also meet the pandas query `where`."""
    if frame is None:
        raise Missing("the sweep has not been run and analysed")
    rows = select(frame.query(where) if where else frame, **equalities)
    if len(rows) < fewest:
        raise Missing("the sweep has too few of the points that this needs")
    return rows


def curve(frame: pd.DataFrame | None, along: str, where: str = "", fewest: int = 2, **equalities: Any) -> pd.DataFrame:
    """The rows of an ensemble table that have an error, indexed by one setting."""
    rows = rows_of(frame, f"count > 1 and ({where})" if where else "count > 1", fewest, **equalities)
    return rows.set_index(along).sort_index()


def listed(values: pd.Series) -> str:
    return "; ".join(f"{key:.3g}: {value:.3g}" for key, value in values.items())


def finding(holds: bool, rows: pd.DataFrame) -> Finding:
    return Finding(holds, listed(rows["mean"]), rows["count"].sum())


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
