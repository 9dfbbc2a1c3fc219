"""Both engines against equilibria worked out by hand."""

import numpy as np
import pytest
from engine.grown import empty_web, evolve

from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.world import World
from hpcweb.steps import finish

ENGINES = [{"engine": "reference"}, {"engine": "numba"}, {"engine": "numba", "accelerate": False}]
each_engine = pytest.mark.parametrize("engine", ENGINES, ids=["reference", "numba", "plain-numba"])


def designed_web(scores, populations, **settings):
    """Species i has the one feature i, and eats j with scores[i, j]."""
    count = len(populations) + 1
    parameters = Parameters(K=count + 2, L=1, **settings)
    matrix = np.zeros((count + 2, count + 2))
    for place, score in scores.items():
        matrix[place] = score
    world = World(matrix - matrix.T, np.zeros(1, np.int32))
    everyone = [parameters.environment_population, *populations]
    return WebState.from_efforts(parameters, world, np.arange(count)[:, None], everyone, matrix[:count, :count] > 0)


def settled(state):
    trial = finish(engine_for(state).settle(tight=True))
    assert trial.settled
    return trial.populations[1:]


@each_engine
@pytest.mark.parametrize(("R", "b", "efficiency", "death_rate"), [(1e5, 0.005, 0.1, 1), (300, 0, 0.3, 0.5)])
def test_a_founder_reaches_the_one_species_equilibrium(engine, R, b, efficiency, death_rate):
    state, tally = evolve(empty_web(R=R, b=b, efficiency=efficiency, death_rate=death_rate, **engine), range(1))
    score = state.world.feature_scores[np.ix_(state.features[1], state.features[0])].sum() / 10
    assert (state.species_count, tally.restarts) == (1, 1)
    assert settled(state) == pytest.approx([R / death_rate - b * R / efficiency / score], rel=1e-5)


@each_engine
def test_two_competitors_share_the_environment(engine):
    # lambda S_i N_0 = b N_0 + S_i N_i + c S_k N_k for both.
    scores, c = np.array([2.0, 2.5]), 0.4
    crowding = np.linalg.solve([[1, c], [c, 1]], (0.1 * scores - 0.005) * 1e6)
    web = designed_web({(1, 0): 2.0, (2, 0): 2.5}, [10, 10], c=c, **engine)
    assert settled(web) == pytest.approx(crowding / scores, rel=1e-4)


@each_engine
def test_with_full_competition_the_better_forager_wins(engine):
    web = designed_web({(1, 0): 2.0, (2, 0): 2.5}, [1000, 10], c=1, **engine)
    assert settled(web) == pytest.approx([0, 1e5 - 5e3 / 2.5], rel=1e-5)


@each_engine
def test_a_chain_of_two(engine):
    # The predator takes N_2 = N_1 (lambda - b / S_21), and with it 10 N_2 of the prey per unit time.
    ratio = 0.1 - 0.005 / 3
    prey = 1e5 / (1 + 10 * ratio) - 5e3 / 2
    web = designed_web({(1, 0): 2.0, (2, 1): 3.0}, [100, 5], **engine)
    assert settled(web) == pytest.approx([prey, prey * ratio], rel=1e-5)


@each_engine
def test_a_predator_starves_without_its_prey(engine):
    web = designed_web({(1, 0): 2.0, (2, 1): 3.0}, [5e4, 5e3], **engine)
    trial = finish(engine_for(web).delete(1))
    assert trial.survivors.tolist() == [True, False, False]
    assert trial.settled
    assert trial.state.species_count == 0


@each_engine
def test_no_founder_where_none_can_live(engine):
    state, tally = evolve(empty_web(b=50, **engine), range(3))
    assert state.species_count == 0
    assert tally.extinction_sizes.tolist() == [3]


@each_engine
def test_an_event_that_runs_out_of_steps_counts_as_unsettled(engine):
    _, tally = evolve(empty_web(max_steps=5, **engine), range(1))
    assert tally.unsettled == 1
