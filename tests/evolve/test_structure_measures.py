"""The compiled measures against plain ones on dense matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hpcweb.measures.trophic import omnivores, trophic_heights, trophic_levels
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.structure import LEVEL_MEASURES, WEB_MEASURES, measure_structure
from hpcweb.models.webworld.world import draw_world


def random_state(seed, species):
    """Random diets, with cycles and with species that no counted link feeds."""
    random, model = np.random.RandomState(seed), Parameters(K=25, L=5)
    world = draw_world(seed, model)
    features = np.array([world.environment, *(random.permutation(25)[:5] for _ in range(species))])
    populations = random.uniform(1, 100, species + 1)
    scores = WebState.from_efforts(model, world, features, populations, np.zeros((species + 1,) * 2)).scores
    efforts = (scores > 0) * random.rand(*scores.shape) ** 12
    efforts /= np.maximum(efforts.sum(axis=1, keepdims=True), 1e-300)
    return WebState.from_efforts(model, world, features, populations, efforts)


@given(st.integers(0, 10**6), st.integers(1, 25), st.sampled_from([0.01, 0.1, 0.4]))
def test_against_plain_measures(seed, species, threshold):
    state = random_state(seed, species)
    web = state.food_web(threshold)
    levels, heights = trophic_levels(web), trophic_heights(web)
    prey, predators, fed = web.links.sum(axis=1), web.links.sum(axis=0), max((levels > 0).sum(), 1)
    measured = measure_structure(state, threshold)
    assert dict(zip(WEB_MEASURES, measured.web, strict=True)) == pytest.approx(
        {
            "species": species,
            "links": web.links.sum(),
            "omnivores": omnivores(web, levels).sum(),
            "basal": (prey == 0).sum(),
            "top": ((prey > 0) & (predators == 0)).sum(),
            "unpredated": (predators == 0).sum(),
            "max_level": levels.max(),
            "mean_level": levels.sum() / fed,
            "mean_height": heights.sum() / fed,
            "max_height": heights.max(),
            "population": web.populations.sum(),
        }
    )
    scores = (state.efforts * state.scores).sum(axis=1)[1:]
    for level, column in enumerate(measured.levels.T, 1):
        on = levels == level
        pairs = state.overlaps[1:, 1:][np.triu(np.outer(on, on), 1)]
        assert dict(zip(LEVEL_MEASURES, column, strict=True)) == pytest.approx(
            {
                "species": on.sum(),
                "population": web.populations[on].sum(),
                "predators": predators[on].mean(),
                "prey": (prey + web.basal)[on].mean(),
                "score": scores[on].mean(),
                "overlap": pairs.mean() if len(pairs) else 0,
            },
            abs=1e-4,  # the floor's share of the score
        )


def test_the_empty_web():
    measured = measure_structure(random_state(1, 0), 0.01)
    assert not measured.web.any() and measured.levels.shape == (len(LEVEL_MEASURES), 0)
