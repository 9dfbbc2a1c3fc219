"""Lotka-Volterra dynamics on a given competition kernel (Palamara et al., section 4).

dN_i/dt = N_i (1 - sum_j kernel_ij N_j): time is in units of 1 / r and populations in units of K, equal for all species.
"""

from dataclasses import dataclass

import numpy as np

from hpcweb.compiled import entry, kernel
from hpcweb.measures.lotka_volterra.outcomes import DIVERGENT, STEADY, UNDECIDED
from hpcweb.steps import Steps

CONSUMPTION_RATE = 0.1  # c_i of basal species; others take no resource
SINGULAR_CONDITION = 1e12

DIVERGED_POPULATION = 1e6
SURVIVING_POPULATION = 1e-3
STEADY_CHANGE = 1e-8  # of |dN/dt|
STEADY_GROWTH = 1e-6  # of dN/dt / N, so that a rare species on the rise is not overlooked
POPULATION_FLOOR = 1e-100  # spares dying species from underflow, after which they could never return
STEP_SHARE = 0.25  # of the fastest time scale
DRIFT_STEP_SHARE = 2.0  # in a slow drift only stability limits the step, and the scheme is stable up to 2.78
DRIFT_CHANGE = 1e-3  # largest |dN/dt| of a slow drift, as a share of the largest population
MAX_STEPS = 200_000
MAX_WORK = 1e10  # steps x S^2
PAUSE_WORK = 2e7


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Where an integration ended."""

    outcome: int
    time: float
    populations: np.ndarray

    @property
    def survivors(self) -> int:
        return int(np.count_nonzero(self.populations > SURVIVING_POPULATION))


def renewability(competition: np.ndarray, basal: np.ndarray) -> float | None:
    """y = sum_ij c_i inverse(kernel)_ij K_j (eq. 9), or None for a kernel without an inverse."""
    if not len(competition) or np.linalg.cond(competition, 1) > SINGULAR_CONDITION:
        return None
    return CONSUMPTION_RATE * float(np.linalg.solve(competition, np.ones(len(competition)))[basal].sum())


def integrate(competition: np.ndarray, start: np.ndarray, max_steps: int = MAX_STEPS) -> Steps[Trajectory]:
    """Fourth-order Runge-Kutta until the populations are steady or diverge, or the steps run out."""
    effects = np.ascontiguousarray(competition.T, dtype=float)
    populations = np.array(start, dtype=float)
    clock = np.zeros(1)
    size = max(effects.size, 1)
    steps_left = min(max_steps, int(MAX_WORK / size))
    outcome = UNDECIDED
    while outcome == UNDECIDED and steps_left:
        steps = min(steps_left, 1 + int(PAUSE_WORK / size))
        outcome = _advance(effects, populations, clock, steps)
        steps_left -= steps
        yield
    return Trajectory(outcome, float(clock[0]), populations)


@entry
def _advance(effects: np.ndarray, populations: np.ndarray, clock: np.ndarray, steps: int) -> int:
    """Step in place. `effects[j, i]` is the effect of j on i."""
    growth, trial, total = np.empty(len(populations)), np.empty(len(populations)), np.empty(len(populations))
    for _ in range(steps):
        _growth_rates(effects, populations, growth)
        outcome = _judge(populations, growth)
        if outcome != UNDECIDED:
            return outcome
        share = DRIFT_STEP_SHARE if _is_drifting(populations, growth) else STEP_SHARE
        step = share / _fastest_rate(effects, populations, growth, trial)
        _runge_kutta_step(effects, populations, growth, trial, total, step)
        clock[0] += step
    return UNDECIDED


@kernel
def _growth_rates(effects: np.ndarray, populations: np.ndarray, growth: np.ndarray) -> None:
    """1 - sum_j kernel_ij N_j (eq. 7)."""
    for i in range(len(growth)):
        growth[i] = 1.0
    for j in range(len(growth)):
        population = populations[j]
        for i in range(len(growth)):
            growth[i] -= effects[j, i] * population


@kernel
def _judge(populations: np.ndarray, growth: np.ndarray) -> int:
    outcome = STEADY
    for i in range(len(growth)):
        if populations[i] > DIVERGED_POPULATION:
            return DIVERGENT
        if not (abs(populations[i] * growth[i]) < STEADY_CHANGE and growth[i] < STEADY_GROWTH):
            outcome = UNDECIDED
    return outcome


@kernel
def _is_drifting(populations: np.ndarray, growth: np.ndarray) -> bool:
    change = largest = 0.0
    for i in range(len(growth)):
        change = max(change, abs(populations[i] * growth[i]))
        largest = max(largest, populations[i])
    return change < DRIFT_CHANGE * largest


@kernel
def _fastest_rate(effects: np.ndarray, populations: np.ndarray, growth: np.ndarray, rates: np.ndarray) -> float:
    """Gershgorin's bound on the Jacobian's eigenvalues. Divergence takes finite time, so no fixed step would do."""
    for i in range(len(growth)):
        rates[i] = abs(growth[i])
    for j in range(len(growth)):
        population = populations[j]
        for i in range(len(growth)):
            rates[i] += abs(effects[j, i]) * population
    fastest = 1.0
    for i in range(len(growth)):
        fastest = max(fastest, rates[i])
    return fastest


@kernel
def _runge_kutta_step(
    effects: np.ndarray, populations: np.ndarray, growth: np.ndarray, trial: np.ndarray, total: np.ndarray, step: float
) -> None:
    """The classical scheme. `growth` comes in at the present populations; `trial` and `total` are scratch."""
    for i in range(len(growth)):
        trial[i] = populations[i]
        total[i] = 0.0
    for weight, reach in ((1.0, 0.5), (2.0, 0.5), (2.0, 1.0)):
        for i in range(len(growth)):
            slope = trial[i] * growth[i]
            total[i] += weight * slope
            trial[i] = populations[i] + reach * step * slope
        _growth_rates(effects, trial, growth)
    for i in range(len(growth)):
        populations[i] = max(populations[i] + step / 6 * (total[i] + trial[i] * growth[i]), POPULATION_FLOOR)
