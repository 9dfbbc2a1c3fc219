"""Maximum-likelihood fits of a probability that is itself a polynomial on [0, 1].

statsmodels' binomial GLM with the identity link steps outside (0, 1), and these curves run along both bounds. So the
likelihood, which is concave, is maximised here behind a barrier that fades away.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Legendre, Polynomial, legendre
from scipy import stats

from hpcweb.statistics.no_fit import NoFit, require_webs

MAX_ORDER = 8
SIGNIFICANCE = 0.05
_BARRIERS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
_NEWTON_STEPS = 100
_NEGLIGIBLE_GAIN = 1e-7  # in log likelihood


@dataclass(frozen=True)
class PolynomialFit:
    """Held in the Legendre basis, where the coefficients are well conditioned."""

    weights: np.ndarray
    covariance: np.ndarray  # clustered by web
    log_likelihood: float
    webs: int

    @property
    def order(self) -> int:
        return len(self.weights) - 1

    def coefficients(self) -> tuple[np.ndarray, np.ndarray]:
        """Of 1, x, x^2 and so on, and their standard errors."""
        to_powers = np.zeros((self.order + 1,) * 2)
        for degree in range(self.order + 1):
            to_powers[: degree + 1, degree] = Legendre.basis(degree, [0, 1]).convert(kind=Polynomial).coef
        return to_powers @ self.weights, self._errors(to_powers)

    def curve(self, x: np.ndarray) -> dict[str, np.ndarray]:
        """With a pointwise 95% confidence band."""
        basis = _basis(x, self.order)
        fitted, error = basis @ self.weights, self._errors(basis)
        margin = stats.t.ppf(0.975, self.webs - 1) * error
        bounded = {"probability": fitted, "lower": fitted - margin, "upper": fitted + margin}
        return {name: values.clip(0, 1) for name, values in bounded.items()} | {"se": error}

    def _errors(self, combinations: np.ndarray) -> np.ndarray:
        return np.sqrt(np.maximum(((combinations @ self.covariance) * combinations).sum(axis=1), 0))


def likelihood_ratio_p(lower: PolynomialFit, higher: PolynomialFit) -> float:
    return float(stats.chi2.sf(2 * (higher.log_likelihood - lower.log_likelihood), higher.order - lower.order))


def choose_polynomial(x: np.ndarray, died: np.ndarray, runs: np.ndarray) -> tuple[PolynomialFit, list[PolynomialFit]]:
    """Raise the order until one more coefficient does not help significantly. Returns the choice, and all tried."""
    require_webs(len(np.unique(runs)))
    if died.all() or not died.any():
        raise NoFit("every pair had the same outcome")
    highest = min(MAX_ORDER, len(np.unique(x.round(2))) - 1)
    tried = [fit_polynomial(x, died, runs, 0)]
    for order in range(1, highest + 1):
        tried.append(fit_polynomial(x, died, runs, order))
        if likelihood_ratio_p(*tried[-2:]) >= SIGNIFICANCE:
            return tried[-2], tried
    return tried[-1], tried


def fit_polynomial(x: np.ndarray, died: np.ndarray, runs: np.ndarray, order: int) -> PolynomialFit:
    basis, weights = _basis(x, order), np.append(0.5, np.zeros(order))
    for barrier in _BARRIERS:
        # Each pair counts a little for the other outcome too, which keeps its probability off 0 and 1.
        outcomes = np.where(died, 1 - barrier, barrier)
        weights = _maximise(basis, outcomes, weights)
    slopes, information = _derivatives(basis, outcomes, weights)
    webs, web_of_row = np.unique(runs, return_inverse=True)
    scores = np.column_stack([np.bincount(web_of_row, slopes * column) for column in basis.T])
    influence = np.linalg.lstsq(information, scores.T, rcond=None)[0]
    covariance = influence @ influence.T * len(webs) / (len(webs) - 1)
    return PolynomialFit(weights, covariance, _log_likelihood(basis @ weights, died.astype(float)), len(webs))


def _maximise(basis: np.ndarray, outcomes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Newton's method, halving any step that does not gain."""
    height = _log_likelihood(basis @ weights, outcomes)
    for _ in range(_NEWTON_STEPS):
        slopes, information = _derivatives(basis, outcomes, weights)
        gradient = slopes @ basis
        step = np.linalg.lstsq(information, gradient, rcond=None)[0]
        while step @ gradient > _NEGLIGIBLE_GAIN:
            if (higher := _log_likelihood(basis @ (weights + step), outcomes)) > height:
                weights, height = weights + step, higher
                break
            step /= 2
        else:
            break
    return weights


def _log_likelihood(fitted: np.ndarray, outcomes: np.ndarray) -> float:
    if fitted.min() <= 0 or fitted.max() >= 1:
        return -np.inf
    return float(outcomes @ np.log(fitted) + (1 - outcomes) @ np.log1p(-fitted))


def _derivatives(basis: np.ndarray, outcomes: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's slope of the log likelihood against its probability, and the observed information."""
    fitted = basis @ weights
    dead, alive = outcomes / fitted, (1 - outcomes) / (1 - fitted)
    return dead - alive, (basis.T * (dead / fitted + alive / (1 - fitted))) @ basis


def _basis(x: np.ndarray, order: int) -> np.ndarray:
    return legendre.legvander(2 * x - 1, order)
