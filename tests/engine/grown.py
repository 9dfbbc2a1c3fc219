"""Small webs grown for the tests."""

from dataclasses import replace
from functools import cache

import numpy as np

from hpcweb.models.webworld.engine import Tally
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.speciation import propose_child
from hpcweb.models.webworld.state import WebState
from hpcweb.models.webworld.world import draw_world
from hpcweb.steps import finish


def empty_web(seed=1, **settings):
    parameters = Parameters(**settings)
    return WebState.empty(parameters, draw_world(seed, parameters))


def evolve(state, events, key=1):
    engine, tally = engine_for(state), Tally.zero()
    finish(engine.speciate(key, events, tally))
    return engine.state, tally


@cache
def grown_web(seed=1, events=2000, **settings):
    return evolve(empty_web(seed, **settings), range(events), seed)[0]


def engine_with(state, **settings):
    return engine_for(state.under(replace(state.parameters, **settings)))


def proposals(state, count, by_population=False):
    for event in range(count):
        child = np.empty(state.parameters.L, np.int32)
        arrays = (state.features, state.populations, state.world.feature_scores)
        yield propose_child(*arrays, 0.05, by_population, 99, event, child), child


def same_bits(one, other):
    return all(np.array_equal(array, other.to_record()[name]) for name, array in one.to_record().items())
