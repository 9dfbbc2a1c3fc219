from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from assembly.driving import (
    SMALL_SOURCE,
    assert_same_record,
    interrupted,
    result_of,
    run,
    spec_of,
    species_of,
    task_of,
    web_of,
)

from hpcweb.errors import BadInput
from hpcweb.experiments.registry import experiment_named
from hpcweb.experiments.task import FinishedRun
from hpcweb.models.webworld.engines import engine_for
from hpcweb.steps import finish

AREAS = (1e4, 5e3, 1e3, 400, 50, 10)


def reduction(R, **settings):
    return spec_of("reduce", R=R, **SMALL_SOURCE, **settings)


def sequence(**settings):
    return [species_of(web_of(run(reduction(R, **settings)))) for R in AREAS]


def source():
    return run(spec_of("evolve", R=1e4, events=8000, world=1))


def test_species_only_ever_leave():
    webs = [species_of(web_of(source())), *sequence()]
    assert all(later <= earlier for earlier, later in pairwise(webs))
    assert len(webs[0]) > 2 * len(webs[-2]) > 0
    assert web_of(run(reduction(0.5))).species_count == 0


@pytest.mark.parametrize("R", AREAS)
def test_each_reduced_web_is_at_rest_under_its_own_R(R):
    web = web_of(run(reduction(R)))
    assert web.parameters.R == R
    assert web.populations[0] == R / 0.1
    assert web.populations.min() >= 1
    reference = engine_for(web.under(replace(web.parameters, engine="reference")))
    np.testing.assert_allclose(finish(reference.settle()).populations, web.populations, rtol=1e-3)


@pytest.mark.parametrize("steps", [300, 1000, 10**6])
def test_the_step_size_does_not_matter(steps):
    assert sequence(steps_per_decade=steps) == sequence()


def test_lowering_only_the_environment_in_small_steps_gives_the_same_webs():
    engine = engine_for(web_of(source()))
    for R in np.geomspace(1e4, 1e3, 1001):
        engine.load(engine.state.under(replace(engine.state.parameters, R=R)))
        engine.load(finish(engine.settle(tight=True)).state)
    reduced = web_of(run(reduction(1e3)))
    assert reduced.species_count < web_of(source()).species_count
    np.testing.assert_array_equal(engine.state.features, reduced.features)
    np.testing.assert_allclose(engine.state.populations, reduced.populations, rtol=1e-2)


def test_relays_give_the_web_of_one_unbroken_descent():
    unbroken = FinishedRun(reduction(50), result_of(task_of(reduction(50), inputs=[source()])))
    assert species_of(web_of(unbroken)) == species_of(web_of(run(reduction(50))))


def test_interruptions_change_nothing():
    resumed, restarts = interrupted(reduction(50), pauses=1, inputs=[source()])
    assert restarts > 1
    assert_same_record(resumed, result_of(task_of(reduction(50), inputs=[source()])))


def test_R_above_the_source_is_refused():
    with pytest.raises(BadInput, match="raise source_R"):
        experiment_named("reduce").check(reduction(2e4))
