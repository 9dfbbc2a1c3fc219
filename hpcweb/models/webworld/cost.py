"""Rough run-time estimates, for ordering runs and sizing a job. Fitted to the shipped jobs' sweeps."""

import math

from hpcweb.models.webworld.equilibrium.limits import MAX_SPECIES
from hpcweb.models.webworld.parameters import EQUILIBRIUM, RATIO_DEPENDENT, Parameters

_STANDARD_SECONDS = 105e-6
_COLLAPSED_SECONDS = 28e-6
_VARIANT_SECONDS = 250e-6
_PLAIN_STEPS_FACTOR = 10
_REFERENCE_FACTOR = 400
_STANDARD_SPECIES = 66
_EQUILIBRIUM_SECONDS, _LEAST_EQUILIBRIUM_SECONDS = 11e-6, 3e-6
_NO_SHORTCUT_FACTOR = 1.5
_EQUILIBRIUM_REFERENCE_FACTOR = 30_000


def seconds_per_event(parameters: Parameters) -> float:
    """Mean cost of a speciation event over a whole run, on one core."""
    if parameters.dynamics == EQUILIBRIUM:
        return _equilibrium_seconds(parameters)
    seconds = _accelerated_seconds(parameters)
    if parameters.engine == "reference":
        return seconds * _REFERENCE_FACTOR
    return seconds if parameters.accelerate else seconds * _PLAIN_STEPS_FACTOR


def equilibrium_species(model: Parameters) -> float:
    """About how many species a mature web has under equilibrium dynamics."""
    capacity = math.log(model.environment_population / model.min_population / model.death_rate / 1e6)
    size = 0.22 * capacity + 0.0105 * max(capacity, 0) ** 2
    competition = (5 if model.c < 0.5 else 2) * (0.5 - model.c)
    return _STANDARD_SPECIES * math.exp(size + competition) / (1 + (model.b / 0.025) ** 2)


def _equilibrium_seconds(model: Parameters) -> float:
    size = (min(equilibrium_species(model), MAX_SPECIES) / _STANDARD_SPECIES) ** 1.2
    crowded = math.exp(5.5 * max(0.5 - model.c, 0))  # each prey has more predators
    closeness = (Parameters.equilibrium_tolerance / model.equilibrium_tolerance) ** 0.18
    seconds = max(_EQUILIBRIUM_SECONDS * size * crowded * closeness, _LEAST_EQUILIBRIUM_SECONDS)
    if model.engine == "reference":
        return seconds * _EQUILIBRIUM_REFERENCE_FACTOR
    return seconds if model.accelerate else seconds * _NO_SHORTCUT_FACTOR


def _accelerated_seconds(model: Parameters) -> float:
    if model.functional_response != RATIO_DEPENDENT:
        return _VARIANT_SECONDS
    if model.b > 0.045 or model.c > 0.65:
        return _COLLAPSED_SECONDS
    capacity = model.environment_population / model.min_population / 1e6
    size = capacity ** (0.3 if capacity < 1 else 0.45)
    # Efforts take longer to sink to a lower floor, and their links are computed until they do.
    low_floor = min(max(Parameters.min_effort / model.min_effort, 1) ** 0.2, 3)
    # Webs of hundreds of species appear at weak competition, and where the floor shelters rare species.
    crowded = min(math.exp(60 * max(0.5 - model.c, 0) ** 2), 40)
    sheltered = min(max(model.floor_ratio / 3, 1) ** 3.5, 65) if model.b < 0.02 else 1
    return max(_STANDARD_SECONDS * size * low_floor * crowded * sheltered, _COLLAPSED_SECONDS / 2)
