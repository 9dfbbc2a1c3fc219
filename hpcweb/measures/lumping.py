"""Trophic species: groups that share all their prey and all their predators."""

import numpy as np

from hpcweb.foodweb import FoodWeb


def trophic_groups(web: FoodWeb) -> np.ndarray:
    """Each species' group, numbered in order of first appearance. The environment counts as a prey."""
    signatures = np.column_stack([np.packbits(web.links, axis=1), np.packbits(web.links, axis=0).T, web.basal])
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in signatures], dtype=int)


def merge_identical(web: FoodWeb) -> FoodWeb:
    """One species per group, with its members' names joined, populations summed and diets averaged."""
    groups = trophic_groups(web)
    _, first, sizes = np.unique(groups, return_index=True, return_counts=True)
    if len(first) == len(web):
        return web
    names = tuple(" + ".join(web.names[index] for index in np.flatnonzero(groups == group)) for group in groups[first])
    diet = None
    if web.diet is not None:
        diet = np.zeros((len(first), len(first)))
        np.add.at(diet, np.ix_(groups, groups), web.diet / sizes[groups, None])
    populations = None if web.populations is None else np.bincount(groups, web.populations)
    return FoodWeb(names, web.links[np.ix_(first, first)], web.basal[first], diet, populations)
