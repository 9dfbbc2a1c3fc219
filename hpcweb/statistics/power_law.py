"""Maximum-likelihood fit of a power law on a bounded range."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

FEWEST_VALUES = 10
_STEEPEST = 500.0  # decay across the whole range, in e-folds


class PowerLaw(NamedTuple):
    """The density is proportional to x ** exponent. NaN where there are too few values."""

    exponent: float
    error: float
    values: int


def _moments(slope: float) -> tuple[float, float]:
    """Mean and variance of u on [0, 1] with a density proportional to exp(slope u)."""
    if abs(slope) < 1e-3:
        return 0.5 + slope / 12, 1 / 12
    return -1 / math.expm1(-slope) - 1 / slope, 1 / slope**2 - 0.25 / math.sinh(slope / 2) ** 2


def fit_power_law(groups: Iterable[np.ndarray], low: float, high: float) -> PowerLaw:
    """Fit the values between `low` and `high`.

    Values of one group, such as the links of one web, need not be independent. So the error is the larger of that
    for independent values and that from the scatter between groups.
    """
    span = math.log(high / low)
    positions = (np.log(group[(group > low) & (group <= high)] / low) / span for group in groups)
    counts, sums = np.fromiter(((len(each), each.sum()) for each in positions), np.dtype((float, 2))).T
    total = int(counts.sum())
    if total < FEWEST_VALUES or abs((mean := sums.sum() / total) - 0.5) >= _moments(_STEEPEST)[0] - 0.5:
        return PowerLaw(math.nan, math.nan, total)
    slope = brentq(lambda slope: _moments(slope)[0] - mean, -_STEEPEST, _STEEPEST)
    information = total * _moments(slope)[1]
    scatter = ((sums - counts * mean) ** 2).sum() * len(counts) / max(len(counts) - 1, 1)
    return PowerLaw(slope / span - 1, math.sqrt(max(information, scatter)) / information / span, total)
