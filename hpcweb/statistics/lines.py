"""Species-area fits with R as the area: the power law S = k R^z, and Gleason's S = intercept + slope log10 R."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats

# Smaller webs are still gaining their first trophic levels, and follow no power law (Powell and McKane 2008).
LEAST_SPECIES = 10
LEAST_POINTS = 3
CONFIDENCE = 0.95


class Line(NamedTuple):
    slope: float
    intercept: float
    se: float  # of the slope, as are `low` and `high`; NaN where there is nothing to estimate it from
    low: float
    high: float
    r_squared: float


def fit_range(areas: np.ndarray, mean_species: np.ndarray, top: float) -> tuple[np.ndarray, str]:
    """Which of the ascending areas are fitted, and the rule in words. Above `top` an island can only saturate."""
    allowed = (areas <= top) & (mean_species > 0)
    small = areas[(areas <= top) & (mean_species < LEAST_SPECIES)]
    large = allowed & (areas > small.max(initial=0))
    limit = "" if math.isinf(top) else ", up to the source's R"
    if large.sum() >= LEAST_POINTS:
        return large, f"every R from which webs average {LEAST_SPECIES} species or more{limit}"
    return allowed, f"every R with species{limit}: fewer than {LEAST_POINTS} average {LEAST_SPECIES} species or more"


def power_law(areas: np.ndarray, species: np.ndarray) -> Line:
    """log10 of mean S against log10 R. `species` has a row per replicate and a column per area; NaN where not run."""
    return _fit(np.log10(areas), species, np.log10)


def gleason(areas: np.ndarray, species: np.ndarray) -> Line:
    """Mean S against log10 R."""
    return _fit(np.log10(areas), species, np.positive)


def _fit(x: np.ndarray, species: np.ndarray, transform: Callable[[np.ndarray], np.ndarray]) -> Line:
    """Least squares through the means, with the wider of two intervals.

    The scatter about the line sees curvature but not what all areas share. A jackknife over replicates sees that,
    such as a source for each replicate, but not curvature.
    """
    line = stats.linregress(x, transform(np.nanmean(species, axis=0)))
    errors = [(line.stderr, len(x) - 2), _jackknife(x, species, transform)]
    widths = [(se * stats.t.ppf((1 + CONFIDENCE) / 2, freedom), se) for se, freedom in errors if freedom > 0]
    width, se = max(widths, default=(math.nan, math.nan))
    return Line(line.slope, line.intercept, se, line.slope - width, line.slope + width, line.rvalue**2)


def _jackknife(x: np.ndarray, species: np.ndarray, transform: Callable[[np.ndarray], np.ndarray]) -> tuple[float, int]:
    """The slope's standard error from leaving out one replicate at a time, and its degrees of freedom."""
    present = ~np.isnan(species)
    with np.errstate(divide="ignore", invalid="ignore"):
        means = transform((np.nansum(species, axis=0) - np.nan_to_num(species)) / (present.sum(axis=0) - present))
    if not np.isfinite(means).all() or np.ptp(means, axis=0).max() == 0:
        return math.nan, 0
    slopes = np.polyfit(x, means.T, 1)[0]
    return float(slopes.std() * math.sqrt(len(slopes) - 1)), int(present.sum(axis=0).min()) - 1
