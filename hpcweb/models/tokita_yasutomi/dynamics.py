"""The replicator equation in compiled code. Arrays have room to spare, and `count` species are in use."""

import math
from typing import NamedTuple

import numpy as np

from hpcweb.compiled import inlined, kernel, lean_entry
from hpcweb.models.dormand_prince import FIRST_STEP, STAGES, Stepper, accept_step, next_step, set_stage, step_error
from hpcweb.models.tokita_yasutomi.state import Rules

LANES = 4  # doubles in a vector register; every array's length is a multiple
_SERIES = np.array([1 / math.factorial(power) for power in reversed(range(13))])
_LEAST_LOG = -64.0  # far below any extinction threshold


class Workspace(NamedTuple):
    effects: np.ndarray  # [j, i] = a_ij, so that the sums of a x run side by side in vector registers
    shares: np.ndarray
    serials: np.ndarray
    parents: np.ndarray
    fitness: np.ndarray
    stepper: Stepper


@lean_entry
def run_interval(work: Workspace, count: int, rules: Rules) -> int:
    """Integrate, and after each step remove the rare. Returns how many species are left."""
    stepper, left, step, stale = work.stepper, rules.interval, FIRST_STEP, True
    while left > 0 and count > 0:
        if stale:
            for i in range(count):
                stepper.logs[i] = math.log(work.shares[i])
        step = min(step, left)
        for stage in range(0 if stale else 1, STAGES):
            set_stage(stepper, count, stage, step)
            _set_shares(work, count)
            mean = find_fitness(work, count)
            for i in range(count):
                stepper.slopes[stage, i] = work.fitness[i] - mean
        error, stale = step_error(stepper, count, step), False
        if error <= rules.integration_tolerance:
            accept_step(stepper, count)  # the shares are those of the last stage, which is the step's result
            left -= step
            before, count = count, _remove_rare(work, count, rules.min_share)
            stale = count < before
        step = next_step(step, error, rules.integration_tolerance)
    return count


@kernel
def find_fitness(work: Workspace, count: int) -> float:
    """f = a x. Returns the mean fitness, x.f."""
    effects, x, fitness = work.effects, work.shares, work.fitness
    padded = _padded(count)
    for i in range(padded):
        fitness[i] = 0.0
    for quartet in range(count // 4):  # four columns to each load and store of f
        j = 4 * quartet
        a, b, c, d = effects[j], effects[j + 1], effects[j + 2], effects[j + 3]
        xa, xb, xc, xd = x[j], x[j + 1], x[j + 2], x[j + 3]
        for i in range(padded):
            fitness[i] += (a[i] * xa + b[i] * xb) + (c[i] * xc + d[i] * xd)
    for j in range(count - count % 4, count):
        a, xa = effects[j], x[j]
        for i in range(padded):
            fitness[i] += a[i] * xa
    mean = 0.0
    for i in range(count):
        mean += x[i] * fitness[i]
    return mean


@inlined
def _set_shares(work: Workspace, count: int) -> None:
    """From the logs of the stage in hand."""
    logs, powers, largest = work.stepper.trial, work.fitness, -np.inf
    for i in range(count):
        largest = max(largest, logs[i])
    for i in range(_padded(count)):
        powers[i] = max(logs[i] - largest, _LEAST_LOG) / 2**6
    _exp_of_64_times(powers, _padded(count), work.shares)
    normalise(work.shares, count)


@inlined
def _exp_of_64_times(powers: np.ndarray, count: int, values: np.ndarray) -> None:
    """A series, squared six times: within 1e-12 for any share above the least min_share.

    Unlike the library's, it runs in vector registers. Several short passes keep more of them busy than a long one.
    """
    for i in range(count):
        values[i] = _SERIES[0]
    for first in range(1, len(_SERIES), 3):
        a, b, c = _SERIES[first], _SERIES[first + 1], _SERIES[first + 2]
        for i in range(count):
            values[i] = ((values[i] * powers[i] + a) * powers[i] + b) * powers[i] + c
    for i in range(count):
        value = values[i]
        for _ in range(6):
            value *= value
        values[i] = value


@inlined
def _padded(count: int) -> int:
    """Numbers past `count` mean nothing, but spare a loop its scalar tail."""
    return -(-count // LANES) * LANES


@inlined
def normalise(shares: np.ndarray, count: int) -> None:
    total = 0.0
    for i in range(count):
        total += shares[i]
    scale = 1 / total
    for i in range(count):
        shares[i] *= scale


@inlined
def _remove_rare(work: Workspace, count: int, min_share: float) -> int:
    """The others keep their order. Returns their number."""
    before = count
    for species in range(before - 1, -1, -1):
        if work.shares[species] < min_share:
            count -= 1
            for later in range(species, count):
                work.shares[later] = work.shares[later + 1]
                work.serials[later], work.parents[later] = work.serials[later + 1], work.parents[later + 1]
                for i in range(count + 1):
                    work.effects[later, i] = work.effects[later + 1, i]
            for j in range(count):
                for later in range(species, count):
                    work.effects[j, later] = work.effects[j, later + 1]
    if count < before:
        normalise(work.shares, count)
    return count
