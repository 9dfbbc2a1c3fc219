"""Every structure measure of a Webworld web in one pass over its links, quick enough to repeat throughout a run.

Levels, heights and omnivory are those of `measures/trophic.py`.
"""

from typing import NamedTuple

import numpy as np

from hpcweb.compiled import entry, kernel
from hpcweb.models.webworld.state import WebState

# Basal species eat no other species; top species do, and have no predator; unpredated ones may be either.
WEB_COUNTS = ("species", "links", "omnivores", "basal", "top", "unpredated", "max_level")
WEB_MEASURES = (*WEB_COUNTS, "mean_level", "mean_height", "max_height", "population")
# Predators, prey (the environment included) and score are means over species; overlap is a mean over pairs.
LEVEL_MEASURES = ("species", "population", "predators", "prey", "score", "overlap")
_LEVEL_MEASURE_COUNT = len(LEVEL_MEASURES)
_HEIGHT_TOLERANCE = 1e-9
_MAX_HEIGHT_SWEEPS = 10_000


class Structure(NamedTuple):
    """A mean over no species, or no pairs, is 0."""

    web: np.ndarray  # in the order of WEB_MEASURES
    levels: np.ndarray  # (LEVEL_MEASURES, levels), from level 1


class _Species(NamedTuple):
    """Index 0 is the environment."""

    level: np.ndarray  # -1 where no path of counted links leads to the environment
    predators: np.ndarray
    prey: np.ndarray  # without the environment
    omnivorous: np.ndarray
    height: np.ndarray
    score: np.ndarray


def measure_structure(state: WebState, link_threshold: float) -> Structure:
    web, levels = _measure(
        state.links, state.link_efforts, state.features, state.populations, state.world.feature_scores, link_threshold
    )
    return Structure(np.array(web), levels)


@kernel
def _find_levels(links: np.ndarray, efforts: np.ndarray, threshold: float, level: np.ndarray) -> int:
    """Breadth first from the environment. Returns the highest level."""
    for species in range(1, len(level)):
        level[species] = -1
    highest = 0
    while True:
        found = False
        for link in range(len(links)):
            predator, prey = links[link, 0], links[link, 1]
            if efforts[link] > threshold and level[prey] == highest and level[predator] < 0:
                level[predator] = highest + 1
                found = True
        if not found:
            return highest
        highest += 1


@kernel
def _count_links(links: np.ndarray, efforts: np.ndarray, threshold: float, each: _Species) -> None:
    for link in range(len(links)):
        predator, prey = links[link, 0], links[link, 1]
        if efforts[link] > threshold and prey > 0:
            each.prey[predator] += 1
            each.predators[prey] += 1
            if each.level[prey] >= each.level[predator] > 0:
                each.omnivorous[predator] = 1


@kernel
def _solve_heights(links: np.ndarray, efforts: np.ndarray, each: _Species, diet: np.ndarray, below: np.ndarray) -> None:
    """Iterate h = 1 + f h (Quince et al. 2005, eq. 7). Prey without a level count in no diet."""
    for link in range(len(links)):
        if each.level[links[link, 1]] < 0:
            diet[links[link, 0]] += efforts[link]
    for _ in range(_MAX_HEIGHT_SWEEPS):
        for link in range(len(links)):
            below[links[link, 0]] += efforts[link] * each.height[links[link, 1]]
        change = 0.0
        for species in range(1, len(below)):
            height = 1 + below[species] / (1 - diet[species]) if each.level[species] > 0 else 0.0
            change = max(change, height - each.height[species])
            each.height[species], below[species] = height, 0.0
        if change < _HEIGHT_TOLERANCE:
            return


@kernel
def _mean_scores(
    links: np.ndarray, efforts: np.ndarray, features: np.ndarray, feature_scores: np.ndarray, score: np.ndarray
) -> None:
    """sum_j f_ij S_ij (eq. 8), over the efforts above the floor."""
    length = features.shape[1]
    for link in range(len(links)):
        predator, prey, total = links[link, 0], links[link, 1], 0.0
        for own in range(length):
            for other in range(length):
                total += feature_scores[features[predator, own], features[prey, other]]
        score[predator] += efforts[link] * total / length


@kernel
def _level_measures(
    each: _Species, features: np.ndarray, populations: np.ndarray, holders: np.ndarray, out: np.ndarray
) -> None:
    """`holders` counts the species so far with each feature on each level, which gives the shared ones per pair."""
    length = features.shape[1]
    for species in range(1, len(populations)):
        column = int(each.level[species]) - 1
        if column >= 0:
            out[0, column] += 1
            out[1, column] += populations[species]
            out[2, column] += each.predators[species]
            out[3, column] += each.prey[species] + (column == 0)
            out[4, column] += each.score[species]
            for place in range(length):
                out[5, column] += holders[column, features[species, place]]
                holders[column, features[species, place]] += 1
    for column in range(out.shape[1]):
        count = out[0, column]
        for row in range(2, 5):
            out[row, column] /= count
        out[5, column] /= max(count * (count - 1) / 2, 1.0) * length


@kernel
def _web_measures(each: _Species, populations: np.ndarray, highest: int) -> tuple[float, ...]:
    links = omnivores = basal = top = unpredated = fed = levels = heights = tallest = population = 0.0
    for species in range(1, len(populations)):
        links += each.prey[species]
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
    return (
        count, links, omnivores, basal, top, unpredated, float(highest), levels / fed, heights / fed, tallest,
        population,
    )  # fmt: skip


@entry
def _measure(
    links: np.ndarray,
    efforts: np.ndarray,
    features: np.ndarray,
    populations: np.ndarray,
    feature_scores: np.ndarray,
    threshold: float,
) -> tuple[tuple[float, ...], np.ndarray]:
    rows = np.zeros((8, len(populations)))
    each = _Species(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])
    highest = _find_levels(links, efforts, threshold, each.level)
    _count_links(links, efforts, threshold, each)
    _solve_heights(links, efforts, each, rows[6], rows[7])
    _mean_scores(links, efforts, features, feature_scores, each.score)
    levels = np.zeros((_LEVEL_MEASURE_COUNT, highest))
    _level_measures(each, features, populations, np.zeros((highest, len(feature_scores))), levels)
    return _web_measures(each, populations, highest), levels
