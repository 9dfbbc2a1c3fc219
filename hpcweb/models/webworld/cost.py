"""Rough run-time estimates, for ordering runs and sizing a job. Fitted to the validation and species-gap sweeps."""

import math

from hpcweb.models.webworld.parameters import RATIO_DEPENDENT, Parameters

_STANDARD_SECONDS = 105e-6
_COLLAPSED_SECONDS = 28e-6
_VARIANT_SECONDS = 250e-6
_PLAIN_STEPS_FACTOR = 10
_REFERENCE_FACTOR = 400


def seconds_per_event(parameters: Parameters) -> float:
    """Mean cost of a speciation event over a whole run, on one core."""
    seconds = _accelerated_seconds(parameters)
    if parameters.engine == "reference":
        return seconds * _REFERENCE_FACTOR
    return seconds if parameters.accelerate else seconds * _PLAIN_STEPS_FACTOR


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
