"""Known answers for every variant of the model, on both engines."""

import numpy as np
import pytest
from scipy import stats
from variants.designed import ENGINES, RESPONSES, designed_web

from hpcweb.models.webworld.engine import Tally
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.speciation import propose_child
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.world import draw_world
from hpcweb.steps import finish

DISTRIBUTIONS = {"normal": 3, "uniform": 1.8, "laplace": 6, "two-point": 1}  # and their fourth moments
VARIANTS = [
    {},
    {"parent_choice": "population"},
    {"K": 40, "L": 3},
    {"K": 1000, "L": 25},
    *({"score_distribution": name} for name in DISTRIBUTIONS if name != "normal"),
]

both_engines = pytest.mark.parametrize("engine", ENGINES)


def evolved(events, **settings):
    model = Parameters(**settings)
    engine = engine_for(WebState.empty(model, draw_world(1, model)))
    finish(engine.speciate(2, range(events), Tally.zero()))
    return engine


@both_engines
@pytest.mark.parametrize("variant", [*VARIANTS, {"b": 0.0}, {"efficiency": 0.3, "death_rate": 2.0}], ids=str)
def test_a_founder_rests_at_equation_7(variant, engine):
    """Powell and McKane print N / N_0 = lambda (1 / d - b / S), but their equations 2 and 3 give lambda / d - b / S."""
    state = finish(evolved(1, engine=engine, **variant).settle(tight=True)).state
    model = state.parameters
    score = state.world.feature_scores[np.ix_(*state.features[::-1])].sum() / model.L
    expected = model.efficiency / model.death_rate - model.b / score
    assert state.populations[1] / state.populations[0] == pytest.approx(expected, rel=1e-4)


@both_engines
@pytest.mark.parametrize("c", [0, 0.5, 0.9])
def test_equal_basal_species_share_the_environment_by_c(c, engine):
    state = designed_web({(1, 0): 2, (2, 0): 2, (3, 0): 2}, [10, 2e3, 5e4], c=c, engine=engine)
    expected = 1e6 * (0.1 - 0.005 / 2) / (1 + 2 * c)
    np.testing.assert_allclose(finish(engine_for(state).settle(tight=True)).populations[1:], expected, rtol=1e-3)


@both_engines
def test_lotka_volterra_with_attack_rate_one_over_b_is_the_standard_model_on_one_level(engine):
    standard, variant = (
        finish(engine_for(designed_web({(1, 0): 2, (2, 0): 1.5}, [1, 1], engine=engine, **settings)).settle(True))
        for settings in ({}, {"functional_response": "lotka-volterra", "attack_rate": 200})
    )
    assert standard.survivors.all()
    np.testing.assert_allclose(variant.populations, standard.populations, rtol=1e-4)


@both_engines
@pytest.mark.parametrize("variant", [*VARIANTS, *({"functional_response": name} for name in RESPONSES)], ids=str)
def test_scaling_R_with_the_thresholds_only_scales_the_populations(variant, engine):
    events, factor = (300 if engine == "numba" else 10), 1024  # a power of two, so that rounding is the same too
    scaled = {"R": 1e3 * factor, "min_population": factor, "child_population": factor, "rest_tolerance": 0.01 * factor}
    small, large = (evolved(events, engine=engine, **variant, **size).state for size in ({"R": 1e3}, scaled))
    founded = evolved(1, engine=engine, R=1e3, **variant).state
    descendants = set(map(tuple, small.features)) - set(map(tuple, founded.features))
    assert founded.species_count == 1 and descendants
    np.testing.assert_array_equal(large.features, small.features)
    np.testing.assert_allclose(large.populations, factor * small.populations, rtol=1e-6)


@pytest.mark.parametrize(("by_population", "shares"), [(False, [1 / 3] * 3), (True, [0.7, 0.2, 0.1])])
def test_parents_are_drawn_as_asked(by_population, shares):
    features, populations = np.arange(8, dtype=np.int32).reshape(4, 2), np.array([1e6, 700, 200, 100])
    scores, child = np.zeros((50, 50)), np.empty(2, np.int32)
    parents = [propose_child(features, populations, scores, 0.0, by_population, 5, n, child) for n in range(6000)]
    assert stats.chisquare(np.bincount(parents)[1:], np.multiply(shares, 6000)).pvalue > 1e-3


@both_engines
def test_the_parent_choice_reaches_the_engine(engine):
    # Feature 4 is the only child that can live, and the rare species dies of giving birth to it.
    def rare_parent_dies(key, parent_choice):
        state = designed_web({(1, 0): 1, (2, 0): 1, (4, 0): 1}, [1e5, 1.5], parent_choice=parent_choice, engine=engine)
        running = engine_for(state)
        finish(running.speciate(key, range(1), Tally.zero()))
        return 4 in running.state.features and 2 not in running.state.features

    assert any(rare_parent_dies(key, "uniform") for key in range(40))
    assert not any(rare_parent_dies(key, "population") for key in range(40))


@pytest.mark.parametrize(("name", "fourth_moment"), DISTRIBUTIONS.items())
def test_feature_scores_are_antisymmetric_with_unit_variance(name, fourth_moment):
    scores = draw_world(3, Parameters(score_distribution=name)).feature_scores
    np.testing.assert_array_equal(scores, -scores.T)
    drawn = scores[np.triu_indices(len(scores), 1)]
    assert drawn.mean() == pytest.approx(0, abs=0.015)
    assert drawn.var() == pytest.approx(1, rel=0.03)
    assert (drawn**4).mean() == pytest.approx(fourth_moment, rel=0.1)


@both_engines
def test_speciation_goes_on_when_every_possible_species_exists(engine):
    state = evolved(60, K=3, L=2, R=1e3, engine=engine).state
    assert len({tuple(row) for row in state.features}) == len(state.features) <= 3
