"""How the effort floor shelters rare species: a prey's losses against its own population."""

import numpy as np
import pandas as pd

import hpcweb
from hpcweb.models.webworld.reference import Dynamics
from hpcweb.models.webworld.state import WebState

POPULATIONS = np.geomspace(0.1, 100, 25)
FLOORS = (1e-6, 1e-7, 1e-9)
RARE = 5
_SAMPLED_SPECIES = 20
_ITERATIONS = 1500


def losses_to_predators(state: WebState, intakes: np.ndarray, prey: int, floor: float) -> np.ndarray:
    """Per individual, at each of POPULATIONS, once efforts on this prey have adapted.

    The rest of the web is held still, since a rare prey is next to nothing in any predator's intake.
    """
    predators = np.flatnonzero(state.scores[:, prey])
    scores, numbers = state.scores[predators, prey, None], state.populations[predators, None]
    competition = state.competition[np.ix_(predators, predators)]
    efforts = np.maximum(state.efforts[predators, prey, None], floor)
    for _ in range(_ITERATIONS):
        crowding = state.parameters.b * POPULATIONS + competition @ (scores * efforts * numbers)
        response = scores * efforts * POPULATIONS / crowding
        efforts = np.maximum(response / intakes[predators, None], floor)
    return (numbers * response).sum(axis=0) / POPULATIONS


def refuge_curves(community: hpcweb.Community) -> pd.DataFrame:
    """Mean losses of evenly spaced rare species, with a column for each floor. Empty if none is rare."""
    state = community._state
    rare = np.flatnonzero(state.populations < RARE)
    if not len(rare):
        return pd.DataFrame()
    sample = rare[:: max(len(rare) // _SAMPLED_SPECIES, 1)]
    intakes = Dynamics(state).response().sum(axis=1)
    curves = {
        floor: np.mean([losses_to_predators(state, intakes, prey, floor) for prey in sample], axis=0)
        for floor in FLOORS
    }
    return pd.DataFrame(curves, index=pd.Index(POPULATIONS, name="population"))
