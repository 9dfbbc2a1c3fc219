"""Webs with chosen scores. Each species is one feature, so S_ij is the feature score and alpha_ij is c."""

import numpy as np

from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.world import World

RESPONSES = ("lotka-volterra", "holling", "beddington")
ENGINES = ("numba", "reference")
FEATURES = 8


def designed_web(scores, populations, **settings):
    """`scores` maps (predator, prey) to S, with 0 the environment. Species 1, 2, ... have these populations."""
    model = Parameters(K=FEATURES, L=1, **settings)
    matrix = np.zeros((FEATURES, FEATURES))
    for pair, score in scores.items():
        matrix[pair] = score
    size = len(populations) + 1
    eats = matrix[:size, :size] > 0
    return WebState.from_efforts(
        model,
        World(matrix - matrix.T, np.zeros(1, np.int32)),
        np.arange(size)[:, None],
        [model.environment_population, *populations],
        eats / np.maximum(eats.sum(axis=1, keepdims=True), 1),
    )
