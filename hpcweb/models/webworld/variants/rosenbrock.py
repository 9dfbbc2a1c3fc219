"""Adaptive integration of ln n by RODAS3, an L-stable Rosenbrock method of order 3 (Sandu et al. 1997).

Basal species turn over hundreds of times faster than the slow exclusions that decide an event, so explicit steps
would be either unstable or far too many. Logarithms keep populations positive and weigh rare species like common ones.
"""

from typing import NamedTuple

import numpy as np

from hpcweb.compiled import entry, kernel
from hpcweb.models.webworld.variants.equations import Feeding, System, feed, new_feeding, slopes

RUNNING, AT_REST, OUT_OF_TIME, EXTINCTION, STALLED = range(5)
_LANDING = 10.0  # a dying species is removed within this many tolerances below the threshold
_SHORTEST_STEP = 1e-200


class Limits(NamedTuple):
    threshold: float  # ln n below which a species is extinct
    rest: float  # on |dn/dt|, or on |dn/dt| / n if tight
    tight: bool
    duration: float
    tolerance: float


class _Work(NamedTuple):
    feeding: Feeding
    jacobian: np.ndarray
    matrix: np.ndarray
    pivots: np.ndarray
    stages: np.ndarray
    rates: np.ndarray
    trial: np.ndarray
    trial_rates: np.ndarray


@kernel
def _factorise(matrix: np.ndarray, pivots: np.ndarray) -> None:
    """LU in place, with partial pivoting. LAPACK's call would cost more than these small matrices do."""
    size = len(matrix)
    for column in range(size):
        best = column
        for row in range(column + 1, size):
            if abs(matrix[row, column]) > abs(matrix[best, column]):
                best = row
        pivots[column] = best
        for place in range(size):
            matrix[column, place], matrix[best, place] = matrix[best, place], matrix[column, place]
        for row in range(column + 1, size):
            matrix[row, column] /= matrix[column, column]
            factor = matrix[row, column]
            for place in range(column + 1, size):
                matrix[row, place] -= factor * matrix[column, place]


@kernel
def _solve(matrix: np.ndarray, pivots: np.ndarray, vector: np.ndarray) -> None:
    size = len(vector)
    for row in range(size):
        vector[row], vector[pivots[row]] = vector[pivots[row]], vector[row]
        for place in range(row):
            vector[row] -= matrix[row, place] * vector[place]
    for row in range(size - 1, -1, -1):
        for place in range(row + 1, size):
            vector[row] -= matrix[row, place] * vector[place]
        vector[row] /= matrix[row, row]


@kernel
def _try_step(system: System, logs: np.ndarray, step: float, work: _Work) -> float:
    """Put the next point in `work.trial`, and return the estimate of its largest error."""
    size, matrix, trial, rates = len(logs), work.matrix, work.trial, work.trial_rates
    first, second, third, fourth = work.stages[0], work.stages[1], work.stages[2], work.stages[3]
    for row in range(size):
        for column in range(size):
            matrix[row, column] = -work.jacobian[row, column]
        matrix[row, row] += 2 / step
        first[row] = work.rates[row]
    _factorise(matrix, work.pivots)
    _solve(matrix, work.pivots, first)
    for row in range(size):
        second[row] = work.rates[row] + 4 * first[row] / step
        trial[row] = logs[row] + 2 * first[row]
    _solve(matrix, work.pivots, second)
    feed(system, trial, work.feeding, rates)
    for row in range(size):
        third[row] = rates[row] + (first[row] - second[row]) / step
    _solve(matrix, work.pivots, third)
    for row in range(size):
        trial[row] += third[row]
    feed(system, trial, work.feeding, rates)
    for row in range(size):
        fourth[row] = rates[row] + (first[row] - second[row] - 8 / 3 * third[row]) / step
    _solve(matrix, work.pivots, fourth)
    error = 0.0
    for row in range(size):
        trial[row] += fourth[row]
        error = max(error, abs(fourth[row])) if np.isfinite(trial[row]) else np.inf
    return error


@kernel
def _share_before_extinction(logs: np.ndarray, step: float, work: _Work, limits: Limits) -> float:
    """How much of the tried step may be taken so that it ends on a crossing of the threshold, not beyond one."""
    share, margin = 1.0, _LANDING * limits.tolerance
    for species in range(1, len(logs)):
        start, end = logs[species] - limits.threshold, work.trial[species] - limits.threshold
        before, after = work.rates[species], work.trial_rates[species]
        if end < -margin:
            share = min(share, (start + margin / 2) / (start - end))
        elif before < 0 < after:
            turn = before / (before - after)  # a trough within the step, which may dip below and come back
            if start + before * step * turn / 2 < -margin:
                share = min(share, turn, 0.9)
    return share


@kernel
def _verdict(logs: np.ndarray, work: _Work, limits: Limits) -> int:
    verdict = AT_REST
    for species in range(1, len(logs)):
        if logs[species] < limits.threshold:
            return EXTINCTION
        if not abs(work.rates[species]) * (1.0 if limits.tight else work.feeding.density[species]) < limits.rest:
            verdict = RUNNING
    return verdict


@entry
def integrate(
    system: System, logs: np.ndarray, limits: Limits, time: float, step: float, attempts: int
) -> tuple[int, float, float]:
    """Advance `logs` until something happens or the attempts are used up. Returns the verdict, time and next step."""
    size = len(logs)
    work = _Work(
        new_feeding(size),
        np.empty((size, size)),
        np.empty((size, size)),
        np.empty(size, np.int64),
        np.empty((4, size)),
        np.empty(size),
        np.empty(size),
        np.empty(size),
    )
    feed(system, logs, work.feeding, work.rates)
    slopes(system, work.feeding, work.jacobian)
    for _ in range(attempts):
        remaining = limits.duration - time
        step = min(step, remaining)
        error = _try_step(system, logs, step, work) / limits.tolerance
        change = min(max(0.9 / max(error, 1e-9) ** (1 / 3), 0.2), 5.0)
        if error <= 1:
            feed(system, work.trial, work.feeding, work.trial_rates)
            share = _share_before_extinction(logs, step, work, limits)
            if share < 1:
                change = share
            else:
                for species in range(1, size):
                    logs[species], work.rates[species] = work.trial[species], work.trial_rates[species]
                time += step
                verdict = _verdict(logs, work, limits)
                if verdict != RUNNING or step == remaining:
                    return (OUT_OF_TIME if verdict == RUNNING else verdict), time, step
                slopes(system, work.feeding, work.jacobian)
        step *= change
        if not step > _SHORTEST_STEP:
            return STALLED, time, step
    return RUNNING, time, step
