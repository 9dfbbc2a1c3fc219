"""Every structure measure of a web in one pass over its links, quick enough to repeat throughout a run.

Levels, heights and omnivory are those of `trophic.py`.
"""

from typing import Any, NamedTuple

import numpy as np

from hpcweb.compiled import entry, kernel
from hpcweb.foodweb import Network

# Basal species eat no other species; top species do, and have no predator; unpredated ones may be either.
_COUNTS = ("species", "links", "omnivores", "basal", "top", "unpredated", "max_level")
_REALS = ("mean_level", "mean_height", "max_height", "population")
_HEIGHT_TOLERANCE = 1e-9
_MAX_HEIGHT_SWEEPS = 10_000


class Structure(NamedTuple):
    # A mean over no species is 0. Those named level_* are arrays from level 1; their prey include the environment.
    measures: dict[str, Any]
    levels: np.ndarray  # of each species, as in `_Species`


class _Species(NamedTuple):
    """Index 0 is the environment."""

    level: np.ndarray  # -1 where no path of counted links leads to the environment
    predators: np.ndarray
    prey: np.ndarray  # without the environment, or its own kind
    omnivorous: np.ndarray
    height: np.ndarray
    cannibal: np.ndarray


def measure_size(web: Network, link_threshold: float) -> dict[str, Any]:
    """What can be said of any network, whatever its links mean."""
    measures = {"species": web.species, "links": len(web.species_links(link_threshold))}
    return measures if web.populations is None else measures | {"population": float(web.populations[1:].sum())}


def measure_structure(web: Network, link_threshold: float) -> Structure:
    """Of a food web. Where diet shares are unknown they are taken as equal."""
    links, shares = np.asarray(web.links, np.int32), web.weights
    if shares is None:
        shares = 1 / np.bincount(links[:, 0])[links[:, 0]]
    populations = np.full(web.species + 1, np.nan) if web.populations is None else web.populations
    counts, reals, by_level, levels = _measure(links, shares, populations, web.counted(link_threshold))
    measures = dict(zip(_COUNTS + _REALS, (*map(int, counts), *reals), strict=True))
    measures["level_species"] = by_level[0].astype(np.int32)
    measures["level_population"], measures["level_predators"], measures["level_prey"] = by_level[1:]
    return Structure(measures, levels)


@kernel
def _find_levels(links: np.ndarray, counted: np.ndarray, level: np.ndarray) -> int:
    """Breadth first from the environment. Returns the highest level."""
    for species in range(1, len(level)):
        level[species] = -1
    highest = 0
    while True:
        found = False
        for link in range(len(links)):
            predator, prey = links[link, 0], links[link, 1]
            if counted[link] and level[prey] == highest and level[predator] < 0:
                level[predator] = highest + 1
                found = True
        if not found:
            return highest
        highest += 1


@kernel
def _count_links(links: np.ndarray, counted: np.ndarray, each: _Species) -> None:
    for link in range(len(links)):
        predator, prey = links[link, 0], links[link, 1]
        if counted[link] and prey == predator:
            each.cannibal[predator] = 1
        elif counted[link] and prey > 0:
            each.prey[predator] += 1
            each.predators[prey] += 1
            if each.level[prey] >= each.level[predator] > 0:
                each.omnivorous[predator] = 1


@kernel
def _solve_heights(links: np.ndarray, efforts: np.ndarray, each: _Species, diet: np.ndarray, below: np.ndarray) -> None:
    """Iterate h = 1 + f h (Quince et al. 2005, eq. 7). Cannibalism and prey without a level count in no diet."""
    for link in range(len(links)):
        if each.level[links[link, 1]] < 0 or links[link, 0] == links[link, 1]:
            diet[links[link, 0]] += efforts[link]
    for _ in range(_MAX_HEIGHT_SWEEPS):
        for link in range(len(links)):
            if links[link, 0] != links[link, 1]:
                below[links[link, 0]] += efforts[link] * each.height[links[link, 1]]
        change = 0.0
        for species in range(1, len(below)):
            height = 1 + below[species] / (1 - diet[species]) if each.level[species] > 0 else 0.0
            change = max(change, height - each.height[species])
            each.height[species], below[species] = height, 0.0
        if change < _HEIGHT_TOLERANCE:
            return


@kernel
def _level_measures(each: _Species, populations: np.ndarray, out: np.ndarray) -> None:
    """Rows of `out`: species, their population, and their mean numbers of predators and prey."""
    for species in range(1, len(populations)):
        column = int(each.level[species]) - 1
        if column >= 0:
            out[0, column] += 1
            out[1, column] += populations[species]
            out[2, column] += each.predators[species]
            out[3, column] += each.prey[species] + (column == 0)
    for column in range(out.shape[1]):
        out[2, column] /= out[0, column]
        out[3, column] /= out[0, column]


@kernel
def _web_measures(each: _Species, populations: np.ndarray, highest: int) -> tuple:
    links = omnivores = basal = top = unpredated = fed = levels = heights = tallest = population = 0.0
    for species in range(1, len(populations)):
        links += each.prey[species] + each.cannibal[species]
        omnivores += each.omnivorous[species]
        basal += each.prey[species] == 0
        top += each.prey[species] > 0 and each.predators[species] == 0
        unpredated += each.predators[species] == 0
        population += populations[species]
        if each.level[species] > 0:
            fed += 1
            levels += each.level[species]
            heights += each.height[species]
            tallest = max(tallest, each.height[species])
    count, fed = len(populations) - 1.0, max(fed, 1.0)
    counts = (count, links, omnivores, basal, top, unpredated, float(highest))
    return counts, (levels / fed, heights / fed, tallest, population)


@entry
def _measure(links: np.ndarray, efforts: np.ndarray, populations: np.ndarray, counted: np.ndarray) -> tuple:
    rows = np.zeros((8, len(populations)))
    each = _Species(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])
    highest = _find_levels(links, counted, each.level)
    _count_links(links, counted, each)
    _solve_heights(links, efforts, each, rows[6], rows[7])
    by_level = np.zeros((4, highest))
    _level_measures(each, populations, by_level)
    counts, reals = _web_measures(each, populations, highest)
    return counts, reals, by_level, each.level
