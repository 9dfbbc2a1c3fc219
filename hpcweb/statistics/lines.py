"""Straight lines through ensemble means against log10 x, with intervals."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

CONFIDENCE = 0.95


class Line(NamedTuple):
    slope: float
    intercept: float
    se: float  # of the slope, as are `low` and `high`; NaN where there is nothing to estimate it from
    low: float
    high: float
    r_squared: float


def log_log_line(x: np.ndarray, values: np.ndarray) -> Line:
    """log10 of the mean against log10 x. `values` has a row per replicate and a column per x; NaN where not run."""
    return _fit(np.log10(x), values, np.log10)


def semilog_line(x: np.ndarray, values: np.ndarray) -> Line:
    """The mean itself against log10 x."""
    return _fit(np.log10(x), values, np.positive)


def _fit(x: np.ndarray, values: np.ndarray, transform: Callable[[np.ndarray], np.ndarray]) -> Line:
    """Least squares through the means, with the wider of two intervals.

    The scatter about the line sees curvature but not what all x share. A jackknife over replicates sees that,
    such as a source for each replicate, but not curvature.
    """
    line = stats.linregress(x, transform(np.nanmean(values, axis=0)))
    errors = [(line.stderr, len(x) - 2), _jackknife(x, values, transform)]
    widths = [(se * stats.t.ppf((1 + CONFIDENCE) / 2, freedom), se) for se, freedom in errors if freedom > 0]
    width, se = max(widths, default=(math.nan, math.nan))
    return Line(line.slope, line.intercept, se, line.slope - width, line.slope + width, line.rvalue**2)


def _jackknife(x: np.ndarray, values: np.ndarray, transform: Callable[[np.ndarray], np.ndarray]) -> tuple[float, int]:
    """The slope's standard error from leaving out one replicate at a time, and its degrees of freedom."""
    present = ~np.isnan(values)
    with np.errstate(divide="ignore", invalid="ignore"):
        means = transform((np.nansum(values, axis=0) - np.nan_to_num(values)) / (present.sum(axis=0) - present))
    if not np.isfinite(means).all() or np.ptp(means, axis=0).max() == 0:
        return math.nan, 0
    slopes = np.polyfit(x, means.T, 1)[0]
    return float(slopes.std() * math.sqrt(len(slopes) - 1)), int(present.sum(axis=0).min()) - 1
