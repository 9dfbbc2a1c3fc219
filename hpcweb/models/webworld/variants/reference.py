"""The variants' readable twin: their equations in plain NumPy, integrated by SciPy's Radau method."""

import numpy as np
from scipy.integrate import Radau
from scipy.optimize import brentq

from hpcweb.models.webworld.variants.equations import System
from hpcweb.models.webworld.variants.rosenbrock import AT_REST, EXTINCTION, OUT_OF_TIME, STALLED, Limits
from hpcweb.steps import Steps

_TIGHTER = 0.01  # than integration_tolerance, so that the twin can serve as a check


def response(system: System, density: np.ndarray) -> np.ndarray:
    """g_ij, as the head of equations.py gives it."""
    crowding = system.competition @ (system.attack * density[:, None])
    encounters = system.attack * density
    encounters[:, 0] /= 1 + crowding[:, 0]
    interference = crowding * system.interference
    interference[:, 0] = 0
    return encounters / (1 + system.handling * encounters.sum(axis=1, keepdims=True) + interference)


def growth(system: System, logs: np.ndarray) -> np.ndarray:
    """Per-capita rates, from dN_i/dt = lambda N_i sum_j g_ij - sum_j N_j g_ji - (d + D_i) N_i."""
    density = np.exp(logs)
    eaten = response(system, density)
    rates = system.efficiency * eaten.sum(axis=1) - density @ eaten / density - system.death_rate
    rates -= system.direct_competition * system.competition[:, 1:] @ density[1:]
    rates[0] = 0
    return rates


def integrate(system: System, logs: np.ndarray, limits: Limits, time: float) -> Steps[tuple[int, float]]:
    """Advance `logs` to rest, to the first extinction or to the end of time. Returns which, and when."""
    solver = Radau(
        lambda _, point: growth(system, point),
        time,
        logs.copy(),
        limits.duration,
        rtol=1e-12,
        atol=_TIGHTER * limits.tolerance,
    )
    floor = limits.threshold - _TIGHTER * limits.tolerance
    while solver.status == "running":
        with np.errstate(all="ignore"):  # trial points may overflow, and are then rejected
            solver.step()
        if solver.status == "failed":
            return STALLED, solver.t
        time, logs[1:] = solver.t, solver.y[1:]
        if logs[1:].min() < floor:
            path = solver.dense_output()
            time = brentq(lambda moment, path=path: path(moment)[1:].min() - floor, solver.t_old, solver.t, xtol=1e-14)
            logs[1:] = path(time)[1:]
        if logs[1:].min() < limits.threshold:
            return EXTINCTION, time
        if (np.abs(growth(system, logs)) * (1 if limits.tight else np.exp(logs)) < limits.rest).all():
            return AT_REST, solver.t
        yield
    return OUT_OF_TIME, solver.t
