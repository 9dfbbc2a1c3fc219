"""Trophic levels, heights and omnivory."""

import numpy as np

from hpcweb.foodweb import FoodWeb

NO_LEVEL = 0  # of a consumer with no path to a basal species
_MOST_FOR_DENSE_SOLVE = 400  # species; up to here it is as quick as setting up a sparse system
_MOST_SUBSTITUTIONS = 2_000


def trophic_levels(web: FoodWeb) -> np.ndarray:
    """Links on the shortest path from each species to the environment; basal species have 1."""
    predators, prey = nonzero_pairs(web.links)
    levels = np.where(web.basal, 1, NO_LEVEL)
    for level in range(1, len(web)):
        reached = predators[(levels[prey] == level) & (levels[predators] == NO_LEVEL)]
        if not len(reached):
            break
        levels[reached] = level + 1
    return levels


def nonzero_pairs(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """np.nonzero of a matrix, many times faster on a large sparse one."""
    return np.divmod(np.flatnonzero(matrix.astype(bool, copy=False)), max(matrix.shape[1], 1))


def trophic_heights(web: FoodWeb, cannibalism: bool = False) -> np.ndarray:
    """h = 1 + f h (Quince et al. 2005, eq. 7), with equal shares where the diet is unknown.

    Cannibalism is left out of diets unless asked for. Species without a level get height 0, and count in no diet.
    """
    fed = trophic_levels(web) != NO_LEVEL
    diet = web.links if web.diet is None else web.diet
    environment = web.basal.astype(float) if web.diet is None else np.maximum(1 - web.diet.sum(axis=1), 0)
    predators, prey = nonzero_pairs(diet)
    counted = fed[predators] & fed[prey] & ((predators != prey) | cannibalism)
    predators, prey = predators[counted], prey[counted]
    places = np.cumsum(fed) - 1
    solve = _dense_heights if fed.sum() <= _MOST_FOR_DENSE_SOLVE else _sparse_heights
    heights = np.zeros(len(web))
    heights[fed] = solve(places[predators], places[prey], diet[predators, prey].astype(float), environment[fed])
    return heights


def _dense_heights(predators: np.ndarray, prey: np.ndarray, shares: np.ndarray, environment: np.ndarray) -> np.ndarray:
    diet = np.zeros((len(environment), len(environment)))
    diet[predators, prey] = shares
    total = diet.sum(axis=1) + environment
    return np.linalg.solve(np.eye(len(diet)) - diet / np.where(total > 0, total, 1)[:, None], np.ones(len(diet)))


def _sparse_heights(predators: np.ndarray, prey: np.ndarray, shares: np.ndarray, environment: np.ndarray) -> np.ndarray:
    """Substitution rises to the solution in about as many rounds as chains have links, and fills in nothing."""
    from scipy.sparse import csr_array, identity
    from scipy.sparse.linalg import spsolve

    count = len(environment)
    total = np.bincount(predators, shares, count) + environment
    diet = csr_array((shares / total[predators], (predators, prey)), shape=(count, count))
    heights = np.ones(count)
    for _ in range(_MOST_SUBSTITUTIONS):
        heights, earlier = 1 + diet @ heights, heights
        if np.array_equal(heights, earlier):
            return heights
    return spsolve(identity(count, format="csr") - diet, np.ones(count))


def omnivores(web: FoodWeb, levels: np.ndarray) -> np.ndarray:
    """Who feeds at more than one level, cannibalism aside.

    The environment is level 0, so one of those levels is always the own level less 1.
    """
    predators, prey = nonzero_pairs(web.links)
    feeds_higher = np.zeros(len(web), dtype=bool)
    feeds_higher[predators[(levels[prey] >= levels[predators]) & (predators != prey)]] = True
    return feeds_higher & (levels != NO_LEVEL)


def mean_prey_by_level(web: FoodWeb, levels: np.ndarray) -> list[float]:
    """Prey per species on levels 1, 2, ..., counting the environment and cannibalism."""
    prey = np.count_nonzero(web.links, axis=1) + web.basal
    return [float(prey[levels == level].mean()) for level in range(1, levels.max(initial=0) + 1)]
